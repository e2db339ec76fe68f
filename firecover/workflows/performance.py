"""How do we perform? Each analysis of the record, joined to its words. None of them needs places."""

from dataclasses import replace

from firecover.analyses.performance import force, times, workload
from firecover.analyses.performance.changes import station_changes
from firecover.analyses.performance.lateness import lateness as late_calls
from firecover.document import Block
from firecover.findings import Findings
from firecover.geography.trend import call_trend
from firecover.presentation.performance.brief import brief
from firecover.presentation.performance.changes import changes_findings
from firecover.presentation.performance.lateness import lateness_findings
from firecover.presentation.performance.times import times_findings
from firecover.presentation.performance.trend import trend_findings
from firecover.presentation.performance.units import units_findings
from firecover.study.workspace import Workspace, step


@step()
def response_times(work: Workspace) -> Findings:
    """The share on time, the stages' percentiles, and the verdicts of the standard."""
    return replace(times_findings(times.times(work)), doubts=times.doubts(work))


def times_in_brief(work: Workspace) -> Findings:
    """`response_times` without the pages of breakdowns, which the `performance` command's own report has."""
    return replace(times_findings(times.times(work), in_brief=True), doubts=times.doubts(work))


@step()
def lateness(work: Workspace) -> Findings:
    """Why calls were late."""
    return lateness_findings(late_calls(work))


@step()
def changes(work: Workspace) -> Findings:
    """Did it work? The recorded effect of stations that opened, closed or moved."""
    return changes_findings(station_changes(work))


@step()
def units(work: Workspace) -> Findings:
    """Later arrivals, and how busy units are."""
    return units_findings(force.second_units(work), force.forces(work), workload.workload(work))


@step()
def demand(work: Workspace) -> Findings:
    """The trend in calls."""
    return trend_findings(call_trend(work))


def council_blocks(work: Workspace) -> list[Block]:
    """The section of the council's report on today's performance. Raises InputError without a log."""
    if not work.study.performance.on_yardstick:
        work = work.but({"performance.on_yardstick": True})
    return brief(times.times(work), lateness(work), station_changes(work))
