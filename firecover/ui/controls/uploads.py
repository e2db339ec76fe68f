"""Boxes for a study and its files. Several may be busy at once, so each is emptied by its own upload alone."""

from typing import Any

import streamlit as st
from streamlit.runtime import forward_msg_queue
from streamlit.runtime.scriptrunner import get_script_run_ctx

from firecover.errors import USER_ERRORS
from firecover.geography import city
from firecover.reading import directory, files, inputs
from firecover.settings import FILE_ROLES, Study
from firecover.study.workspace import Workspace
from firecover.ui.display import messages
from firecover.ui.display.running import computed
from firecover.ui.display.text import plain
from firecover.ui.session import STUDY_BOX, session

_PREFIX = "upload"
# The analyses refuse these files if they are of another place.
_OF_THE_CITY = ("stations", "roads", "pois", "population")
# Stations and the log may be placed by other files, so they are judged once those are known to be sound.
_JUDGED_LAST = ("stations", "incidents")


def keep_replies() -> None:
    """Stop Streamlit from losing an upload that starts as a run begins.

    Streamlit 1.68 discards its unsent reply to a starting upload when a run begins, and that file never comes. No
    option governs this, so the reply joins Streamlit's private set of the messages that it keeps, if it has one.
    """
    names = vars(forward_msg_queue)
    if "_LIFECYCLE_MSG_TYPES" in names:
        names["_LIFECYCLE_MSG_TYPES"] = frozenset({*names["_LIFECYCLE_MSG_TYPES"], "file_urls_response"})


def _key(role: str, place: str) -> str:
    """A box's widget key. It changes, which empties the box, each time that its files are taken."""
    name = f"{_PREFIX}:{role}:{place}"
    return f"{name}:{session().taken.setdefault(name, 0)}"


def take() -> None:
    """Move whatever the boxes hold into the study. A callback would be skipped when the next upload interrupts it."""
    current = session()
    with current.taking:  # a new run starts before the one that it interrupts has stopped
        for name, count in list(current.taken.items()):
            if not (given := st.session_state.get(f"{name}:{count}")):
                continue
            role, uploaded = name.split(":")[1], given if isinstance(given, list) else [given]
            if role == STUDY_BOX:
                current.open(given.name, given.getvalue())
            else:
                current.set_files(role, [(file.name, file.getvalue()) for file in uploaded])
            current.taken[name] += 1
            _release(uploaded)


def _release(uploaded: list[Any]) -> None:
    """Drop Streamlit's own copy of each file, which it would keep until the session ends."""
    context = get_script_run_ctx()
    if context is not None and (remove := getattr(context.uploaded_file_mgr, "remove_file", None)):
        for file in uploaded:
            remove(context.session_id, file.file_id)


def vet() -> dict[str, str]:
    """Read the study's files. Returns why each role's cannot be used, which its box then shows."""
    current = session()
    if (study := current.study) != current.vetted:
        current.unusable, current.vetted = computed(_unusable_files) or {}, study
    return current.unusable


def without(work: Workspace, roles: Any) -> Workspace:
    """The study less the files of these roles."""
    return work.but({role: Study.model_fields[role].default for role in roles})


def _unusable_files(work: Workspace) -> dict[str, str]:
    """Why each role's files cannot be used, by role: they cannot be read, or are of another place."""
    found: dict[str, str] = {}
    for role in filter(work.has, (*(role for role in FILE_ROLES if role not in _JUDGED_LAST), *_JUDGED_LAST)):
        try:
            _read(without(work, found), role)
        except USER_ERRORS as error:
            found[role] = str(error)
    usable = without(work, found)
    try:
        city.grid(usable)
    except USER_ERRORS:
        return found  # no one file is at fault, and without an area none can lie outside it
    for role in filter(usable.has, _OF_THE_CITY):
        try:
            city.refuse_elsewhere(usable, inputs.required(usable, role, "This"))
        except USER_ERRORS as error:
            found[role] = str(error)
    return found


def _read(work: Workspace, role: str) -> None:
    if role == "addresses":
        directory.given(work, role)
    elif role == "mapping":
        files.given_mapping(work)
    else:
        inputs.records(work, role)


def study_box() -> None:
    with st.container():
        st.file_uploader(
            "Open a saved study",
            help="A .firecover file, or a study.toml for files that you have uploaded.",
            key=_key(STUDY_BOX, ""),
        )
        messages.refusal(STUDY_BOX)


def box(role: str, label: str | None = None, place: str = "") -> None:
    """The box for one role's files, with their names. `place` tells apart two boxes of a role on one page."""
    current, field = session(), Study.model_fields[role]
    st.file_uploader(
        label or str(field.title),
        accept_multiple_files=isinstance(getattr(current.study, role), tuple),
        help=field.description,
        key=_key(role, place),
    )
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        if names := current.study.file_names(role):
            st.caption(plain(", ".join(names)))
            key = f"remove:{role}:{place}"
            st.button("Remove", key=key, type="tertiary", on_click=current.set_files, args=(role, []))
