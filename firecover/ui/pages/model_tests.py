"""Tests of the models: each prediction against records that it has not seen."""

from firecover.ui.display import findings
from firecover.ui.pages import answering
from firecover.workflows import risk, robustness, trust

AHEAD = (trust.calibration,)


def page() -> None:
    if not answering.begin():
        return
    findings.on_request("Checking travel times against recorded arrivals", trust.calibration, lead=True)
    findings.on_request("Test the risk map on later incidents", risk.backtest)
    findings.on_request("Test the plan on later incidents", robustness.plan_hold_out)
