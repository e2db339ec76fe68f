"""The findings on how firm the sites are: under resampling, and where later incidents fell."""

from dataclasses import replace

from firecover.analyses.compare import later_incidents, resampling
from firecover.findings import Findings
from firecover.geography import city
from firecover.presentation.compare import siting_warnings
from firecover.presentation.robustness import hold_out_findings, robustness_findings
from firecover.response import standards
from firecover.study.workspace import Workspace, step


@step()
def robustness(work: Workspace) -> Findings:
    """How often each site holds when the log is resampled or the risk model changed."""
    return robustness_findings(resampling.robustness(work), city.grid(work), work.study.siting)


@step()
def hold_out(work: Workspace) -> Findings:
    """The plan of each compared weighting, tried on later incidents."""
    result = later_incidents.hold_out(work)
    found = hold_out_findings(result, "hold_out", "Plans tested on later incidents", standards.in_time(work))
    return replace(found, warnings=[*found.warnings, *siting_warnings(work.study.siting)])


@step()
def plan_hold_out(work: Workspace) -> Findings:
    """The study's own plan, tried on later incidents."""
    result = later_incidents.plan_hold_out(work)
    return hold_out_findings(result, "plan_hold_out", "The plan tested on later incidents", standards.in_time(work))
