"""Is my data right? What the files were read as, on one screen, and every way to correct that."""

from collections.abc import Mapping, Sequence

import streamlit as st

import data
from firecover.analyses import doubts as gathering
from firecover.errors import USER_ERRORS
from firecover.findings import Findings
from firecover.response import fleet, routing
from firecover.response.roster.today import roster
from firecover.settings import FILE_ROLES
from firecover.study.workspace import Workspace
from firecover.ui import navigation
from firecover.ui.controls import addresses, classes, columns, doubts, downloads, mapping, settings, stations, uploads
from firecover.ui.display import findings, messages, tables
from firecover.ui.display.messages import fold
from firecover.ui.display.running import computed
from firecover.ui.display.text import plain
from firecover.ui.maps import show as maps
from firecover.ui.session import session
from firecover.workflows.check import check
from pipeline.doubts import Doubt

_MAIN_ROLES = ("stations", "roads", "pois", "population", "boundary", "districts", "addresses", "developments")
_COLUMNS_FOLD = "Correct the columns of any file, or give a field several"
_ABREAST = 3
# These have controls of their own on this page.
_OWN_CONTROLS = tuple(f"reading.{name}" for name in ("columns", "types", "poi_classes", "filters", "unit_kinds"))

AHEAD = (check,)


def page() -> None:
    current, found = session(), None
    # Each container is one element however much it says: an upload box below that moved would drop its upload.
    with st.container():
        st.markdown("#### Check your data")
        unusable = uploads.vet()
        if "incidents" in unusable:
            _refused_log(unusable)
        else:
            found = _check(unusable)
    with st.container():
        mapping.screen(unusable)
    with st.container():
        if found is not None and not unusable and found.summary.get("placed") != 0:
            _stations(found.doubts)
    _files(unusable)
    findings.title("Corrections")
    fold(_COLUMNS_FOLD, "view_column", columns.any_file)
    with st.container():
        if found is not None:
            fold("Correct the classes of all types and places", "category", lambda: classes.every_class(found))
            fold("What was read as what, and what was dropped", "fact_check", lambda: _what_was_read(found))
        reading = [path for path in settings.paths_under("reading") if path not in _OWN_CONTROLS]
        settings.expert("Coordinate system, dates and encoding", "crs", *reading)
        settings.expert("Calls without coordinates", "placing")
        settings.expert("How stations are found and staffed", "fleet")
    uploads.study_box()
    with st.container(horizontal=True):
        for path in sorted(data.DEMO.glob("*.csv")):
            tables.download(plain(f"Template: {path.name}"), path.read_bytes, path.name, path.name, type="tertiary")
    if not current.study.demo:
        st.button("Discard my files and return to the demo", on_click=current.return_to_demo)


def _refused_log(unusable: Mapping[str, str]) -> None:
    """The refusal, beside the log's box and whatever could mend it."""
    message = unusable["incidents"]
    left, right = st.columns([3, 2])
    with left:
        messages.error(message)
    with right:
        uploads.box("incidents", "Another log", "refused")
        if session().study.mapping:
            uploads.box("mapping", "Another mapping", "refused")
    for place, path in zip(st.columns(_ABREAST), ("crs", "reading.date_order", "reading.encoding"), strict=True):
        with place:
            settings.setting(path, "refused")


def _check(unusable: Mapping[str, str]) -> Findings | None:
    """Draw the check of the usable files, and return its findings; None if there are none."""
    for role in unusable:
        names = ", ".join(session().study.file_names(role))
        messages.error(f"{names} cannot be used. The reason is beside it, under “Your files”.")
    if not any(session().workspace().has(role) for role in FILE_ROLES if role not in unusable):
        st.info("Upload your incident log, in the sidebar. It is the only file that is needed.")
        return None
    found = computed(lambda work: check(uploads.without(work, unusable)))
    if found is None:
        return None
    doubts.beside_their_controls(found.doubts, "check")
    findings.answer(found)
    if not found.metrics:
        return found
    addresses.section()
    left, right = st.columns(2, gap="medium")
    with right:
        st.markdown("**The commonest types.** Change any class that is wrong.")
        classes.rows(found.table("commonest_types"))
        navigation.link(navigation.PERFORMANCE, f"It looks right. {navigation.PERFORMANCE.title}")
    with left:
        findings.figures(found.metrics)
        if found.maps:
            maps.one(found.maps[0], "check", maps.SMALL)
        for table in found.tables:
            if table.name == "clocks":
                tables.table(table)
    return found


def _stations(already_shown: Sequence[Doubt]) -> None:
    def stations_and_doubts(work: Workspace) -> tuple[str, list[Doubt]]:
        found = gathering.doubts(work, (routing.doubts, fleet.doubts))
        try:
            return stations.summary(roster(work).rows), found
        except USER_ERRORS as error:
            return str(error), found

    findings.title("Today's stations and roads")
    sentence, found = computed(stations_and_doubts, "Placing the stations") or ("", [])
    doubts.beside_their_controls([doubt for doubt in found if doubt not in already_shown], "stations")
    st.markdown(plain(sentence))
    fold(doubts.STATIONS_FOLD, "edit_location_alt", stations.editor)


def _files(unusable: Mapping[str, str]) -> None:
    findings.title("Your files")
    st.caption("The incident log, in the sidebar, is enough. Each of these improves the answer.")
    _boxes(_MAIN_ROLES, unusable)
    others = [role for role in FILE_ROLES if role not in (*_MAIN_ROLES, "incidents")]
    more = "More files: ambulances, candidate sites, excluded land, no-fly areas and others"
    with st.expander(more, expanded=not unusable.keys().isdisjoint(others), icon=":material/folder:"):
        _boxes(others, unusable)
    with st.container():
        if not session().study.demo:
            downloads.switch()


def _boxes(roles: Sequence[str], unusable: Mapping[str, str]) -> None:
    for start in range(0, len(roles), _ABREAST):
        for place, role in zip(st.columns(_ABREAST), roles[start : start + _ABREAST], strict=False):
            with place:
                uploads.box(role)
                if role in unusable:
                    messages.error(unusable[role])


def _what_was_read(found: Findings) -> None:
    findings.charts(found.charts)
    for table in found.tables:
        if table.in_report:
            tables.table(table)
    findings.notes_and_tables(found)
