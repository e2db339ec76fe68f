"""Service areas: today and a plan, station by station and district by district."""

import streamlit as st

from firecover.presentation.diagrams import DIAGRAMS
from firecover.ui.controls import settings
from firecover.ui.display import findings
from firecover.ui.pages import answering
from firecover.workflows import plan

AHEAD = (plan.evaluate,)


def page() -> None:
    if not answering.begin():
        return
    is_evaluated = findings.live(plan.evaluate, lead=True)
    settings.examined_plan()
    settings.expert("Service and travel settings", "service", "travel")
    if not is_evaluated:
        return
    kind = st.selectbox(
        "Draw service areas", list(DIAGRAMS), None, DIAGRAMS.__getitem__, placeholder="Choose a diagram", width=420
    )
    if kind is not None:
        findings.live(lambda work: plan.diagram(work, kind))
