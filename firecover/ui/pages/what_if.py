"""What if? The user's own plan, edited by clicking on the map."""

from typing import Any

import streamlit as st

from firecover.analyses.whatif import clicked
from firecover.findings import Findings
from firecover.planning.plan import today
from firecover.settings import Scenario
from firecover.study.workspace import Workspace
from firecover.ui.display import findings, messages
from firecover.ui.display.messages import fold
from firecover.ui.display.running import computed
from firecover.ui.display.text import plain
from firecover.ui.pages import answering
from firecover.ui.session import DRAFT, session
from firecover.workflows import plan as planning

_MOST_UNDO = 100
_ADD_OR_CLOSE, _MOVE = "Add or close", "Move a station"
_MODE, _NAME = "click-mode", "scenario-name"
_LONGEST_SAVING_S = 1800.0


def _what_if_unchanged(work: Workspace) -> Findings:
    return planning.what_if(work, DRAFT)


AHEAD = (_what_if_unchanged,)


def page() -> None:
    current = session()
    if not answering.begin():
        return
    _toolbar()
    found = computed(lambda work: planning.what_if(work, current.drafts[-1]), "Trying your plan")
    if found is not None:
        findings.findings(found, lead=True, on_click=_click)
    fold("Change crews and clocks", "groups", _crews)
    with st.form("keep-scenario", border=False), st.container(horizontal=True, vertical_alignment="bottom"):
        st.text_input("Keep this plan as", key=_NAME, placeholder="A name", max_chars=60)
        st.form_submit_button("Keep", on_click=_keep)
    messages.refusal(_NAME)
    if current.study.scenarios:
        findings.live(planning.scenarios)
    for number, scenario in enumerate(current.study.scenarios):
        with st.container(horizontal=True, vertical_alignment="center"):
            st.markdown(plain(scenario.name), width="content")
            st.button("Edit", key=f"edit:{number}", type="tertiary", on_click=_draft, args=(scenario,))
            delete = current.delete_scenario
            st.button("Delete", key=f"delete:{number}", type="tertiary", on_click=delete, args=(scenario.name,))


def _toolbar() -> None:
    current = session()
    with st.container(horizontal=True, vertical_alignment="center"):
        mode = st.segmented_control(
            "A click will", [_ADD_OR_CLOSE, _MOVE], default=_ADD_OR_CLOSE, key=_MODE, label_visibility="collapsed"
        )
        st.button("Undo", icon=":material/undo:", disabled=len(current.drafts) == 1, on_click=_undo)
        st.button("Start again", disabled=current.drafts[-1] == DRAFT, on_click=_draft, args=(DRAFT,))
        if mode != _MOVE:
            current.moving = None
            st.caption("Click a cell to add a station there, or a station to close it.")
        else:
            st.caption("Now click the cell to move it to." if current.moving else "Click the station to move.")


def _draft(scenario: Scenario) -> None:
    """Make the scenario the latest draft, keeping the earlier ones for undo."""
    current = session()
    current.drafts, current.moving = [*current.drafts[-_MOST_UNDO:], scenario], None


def _click(target: str) -> None:
    """Pick the station to move, or else apply the click to the latest draft."""
    current = session()
    current.revision += 1
    if st.session_state.get(_MODE) == _MOVE and target.startswith(("station:", "added:")):
        current.moving = target
    else:
        _draft(clicked(current.drafts[-1], target, current.moving))


def _undo() -> None:
    current = session()
    current.drafts, current.moving = current.drafts[:-1] or [DRAFT], None


def _keep() -> None:
    """Keep the latest draft as a scenario, under the name that was typed."""
    current, name = session(), st.session_state[_NAME].strip()
    if name in ("", "optimum", "today"):
        current.refusals[_NAME] = "Give the scenario a name of its own; optimum and today are taken."
        return
    if name == current.chosen:
        current.chosen = None  # it is the user's own from here on
    current.keep_scenario(current.drafts[-1].model_copy(update={"name": name}))


def _crews() -> None:
    """Draw the form for the parts of a scenario that have no place on the map: units, staffing, aid and times saved."""
    if (plan := computed(today)) is None:
        return
    stations, draft = plan.stations, session().drafts[-1]
    part_time = stations.frame["kind"].isin(("volunteer", "day")).to_numpy()
    choices = {
        "units": ("Another unit, all day, at", stations.own),
        "peak_units": ("Another unit, for the busiest 12 hours, at", stations.own),
        "staff": ("Staff around the clock", part_time),
        "aid": ("Send a neighbour without delay", ~stations.own),
    }
    with st.form(f"crews:{hash(draft)}", border=False):
        places = st.columns(2)
        given: dict[str, Any] = {}
        for number, (part, (label, fits)) in enumerate(choices.items()):
            held = list(dict.fromkeys(getattr(draft, part)))
            names = list(dict.fromkeys([*stations.names[fits], *held]))
            picked = places[number % 2].multiselect(label, names, held, disabled=not names, select_all=False)
            if picked != held:  # a name may stand twice in a study file, for two more units
                given[part] = tuple(picked)
        savings = {"faster_turnout_s": "Turn out sooner by (s)", "faster_handling_s": "Handle calls sooner by (s)"}
        for place, (part, label) in zip(places, savings.items(), strict=True):
            given[part] = place.number_input(label, 0.0, _LONGEST_SAVING_S, float(getattr(draft, part)), 5.0, "%g")
        if st.form_submit_button("Try these changes"):
            _draft(draft.model_copy(update=given))
            st.rerun()
