"""Doubts, each with the control that settles it."""

from collections.abc import Sequence

import streamlit as st

from firecover.analyses import doubts
from firecover.settings import FILE_ROLES, Study
from firecover.ui import navigation
from firecover.ui.controls import classes, columns, downloads, filters, mapping, settings, uploads
from firecover.ui.controls.stations import CORRECTIONS
from firecover.ui.display import messages
from firecover.ui.display.running import computed
from firecover.ui.session import session
from pipeline.doubts import Doubt

STATIONS_FOLD = "Correct the stations"
_COLUMNS = "reading.columns"
_OF_ADDRESSES = ("placing.town", "placing.corrections")
_DOWNLOAD = ("osm", "travel.refresh_osm")


def beside_their_controls(found: Sequence[Doubt], place: str) -> None:
    """Draw each doubt beside its control: for the check of the data, where settling doubts is the point."""
    with st.container():
        for number, doubt in enumerate(found):
            left, right = st.columns([3, 2], vertical_alignment="center")
            with left:
                messages.warning(doubt.message)
            with right:
                control(doubt.setting, _place(place, found, number))


def above(stages: Sequence[doubts.Stage] = doubts.OF_PLANS) -> None:
    """The doubts of these stages, to stand above an answer. Their controls open on request."""
    with st.container():
        found = computed(lambda work: doubts.doubts(work, stages), "Checking the data") or []
        for number, doubt in enumerate(found):
            place = _place("above", found, number)
            with st.container(horizontal=True, vertical_alignment="center", wrap=False):
                messages.warning(doubt.message)
                if doubt.setting in _DOWNLOAD:
                    downloads.try_again(place)
                elif doubt.setting == CORRECTIONS:
                    _stations(place)
                elif doubt.setting:
                    with st.popover("Settle this", key=f"settle:{place}", on_change="rerun") as box:
                        if box.open:
                            control(doubt.setting, place)


def _place(place: str, found: Sequence[Doubt], number: int) -> str:
    """A name for a doubt's control that holds while other doubts come and go, so that an upload into it is not lost."""
    setting = found[number].setting
    return f"{place}-{setting}-{sum(other.setting == setting for other in found[:number])}"


def control(setting: str, place: str) -> None:
    """The control for the setting that a doubt names; nothing if it names none."""
    if not setting:
        return
    if setting in FILE_ROLES:
        uploads.box(setting, place=place)
    elif setting.startswith(_COLUMNS):
        _columns(setting.split(".")[2:], place)
    elif setting == "reading.types":
        classes.unrecognised(place)
    elif setting == "reading.unit_kinds":
        mapping.unit_kinds(place)
    elif setting == "reading.filters":
        filters.form(place)
    elif setting == "reading.departments":
        filters.departments(place)
    elif setting == CORRECTIONS:
        _stations(place)
    elif setting in _OF_ADDRESSES:
        if session().mirror.page != navigation.DATA.title:  # which has their controls just below
            navigation.link(navigation.DATA, "Correct the addresses")
    elif setting in _DOWNLOAD:
        downloads.try_again(place)
        if setting != "osm":
            downloads.refresh(place)
    else:
        settings.setting(setting, place)


def _columns(path: list[str], place: str) -> None:
    """Draw the form for a file's columns, or the box to upload that file if the study lacks it.

    `path` is a file's role and perhaps a part. Without either, the doubt is about the column of a log's zones.
    """
    role, *parts = path or ["incidents", "zone"]
    if not session().workspace().has(role):
        uploads.box(role, f"Your own file: {Study.model_fields[role].title}", place)
    else:
        columns.picker(role, ["lat", "lon"] if parts == ["lat"] else parts, place)


def _stations(place: str) -> None:
    """Draw a button that opens the editor of stations on the Data page."""

    def open_editor() -> None:
        st.session_state[f"fold:{STATIONS_FOLD}"] = True

    is_elsewhere = session().mirror.page != navigation.DATA.title
    if st.button(STATIONS_FOLD, key=f"stations:{place}", on_click=open_editor) and is_elsewhere:
        navigation.go_to(navigation.DATA)
