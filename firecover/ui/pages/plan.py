"""What should we do? The recommendation, the best sites, and every other way to do better."""

import time
from dataclasses import replace

import streamlit as st

from firecover.analyses import doubts
from firecover.findings import Findings, Table
from firecover.reading.zoning import has_places
from firecover.study.workspace import Workspace
from firecover.ui import navigation
from firecover.ui.controls import growth, settings
from firecover.ui.display import findings, tables
from firecover.ui.display.running import computed
from firecover.ui.display.text import plain
from firecover.ui.hosting import demo
from firecover.ui.maps import show as maps
from firecover.ui.pages import answering, options
from firecover.ui.session import session
from firecover.workflows import plan
from firecover.workflows.growth import programme

AHEAD = (doubts.doubts, plan.sites, plan.options, programme)

# About what a browser without a graphics card takes to load the map's code and draw it.
_FIRST_MAP_S = 2.5
_SENTENCES_ABOVE_MAP = 3
_HAS_SEEN_THE_MAP = "has-seen-the-map"
_SITE_COLUMNS = ("name", "place", "calls_gained_a_year", "gain", "support", "lat", "lon")


def page() -> None:
    if session().study.demo and not demo.is_warm():
        _wait_for_the_demo()
    if not answering.begin():
        return
    top = _top()
    found = computed(_soonest_sites, "Choosing sites")
    if found is not None:
        _sites(found)
        _let_the_first_map_draw()
    settings.expert("Goal and limits", "siting", "time_limit")
    settings.expert("Travel times", "travel", "response")
    if found is None:
        if computed(_lacks_places):
            options.section(top)
        return
    if session().workspace().known(plan.sites) is None and computed(plan.sites) is not None:
        st.rerun()  # that was the quick plan, and here is the proven one
    options.section(top)
    findings.title("More about the stations")
    findings.on_request("How many stations are worth it?", plan.curve)
    findings.on_request("What is each station worth?", plan.closing)
    growth.section()


def _top() -> options.Top:
    """The place of the recommendation, which takes longer than the sites. The demo's is stored, and shows at once."""
    top = options.Top.here()
    if session().study == demo.DEMO:
        top.show(demo.stored_answer())
    return top


def _lacks_places(work: Workspace) -> bool:
    return work.has("incidents") and not has_places(work)


def _wait_for_the_demo() -> None:
    """Show the stored answer. It is laid out as the plan is, so that the browser keeps the map that it has readied."""
    found = demo.stored_answer()
    st.container()
    _top()
    st.empty()
    if session().study == demo.DEMO:
        _sites_lead(found)
        findings.figures(found.metrics)
        maps.blank(found.title)
    with st.spinner("Drawing the map"):
        demo.warm()
    st.rerun()


def _let_the_first_map_draw() -> None:
    """Pause once for the demo's first map to draw, since its results are at hand and would all arrive at once."""
    if session().study.demo and _HAS_SEEN_THE_MAP not in st.session_state:
        st.session_state[_HAS_SEEN_THE_MAP] = True
        time.sleep(_FIRST_MAP_S)


def _soonest_sites(work: Workspace) -> Findings:
    """The proven plan if it is at hand or takes no longer, and otherwise the quick one."""
    proven: Findings | None = work.known(plan.sites)
    return proven or plan.quick_sites(work) or plan.sites(work)


def _sites_lead(found: Findings) -> None:
    warnings = [*(doubt.message for doubt in found.doubts), *found.warnings]
    findings.answer(replace(found, sentences=found.sentences[:_SENTENCES_ABOVE_MAP], warnings=warnings))


def _sites(found: Findings) -> None:
    _sites_lead(found)
    findings.figures(found.metrics)
    maps.several(found.maps, found.title)
    st.markdown("\n".join(f"- {plain(sentence)}" for sentence in found.sentences[_SENTENCES_ABOVE_MAP:]))
    navigation.link(navigation.COMPARE, "Fire against rescue: do the sites change?")
    tables.table(_sites_in_brief(next(table for table in found.tables if table.name == "sites")))
    findings.detail(found)


def _sites_in_brief(sites: Table) -> Table:
    """Where each site is, and what it gains in the headline's own measure."""
    names = [name for name in _SITE_COLUMNS if name in sites.frame]
    if "calls_gained_a_year" in names:
        names.remove("gain")
    return replace(sites, frame=sites.frame[names])
