"""How units are used: dispatch under quotas and borders, drones beside ground units, and the replay."""

from firecover.analyses.dispatch import border_cost, redrawing, timely_reach
from firecover.analyses.drones import assignment
from firecover.analyses.replay import runs
from firecover.findings import Findings
from firecover.geography import city, incidents
from firecover.presentation import dispatch as dispatch_words
from firecover.presentation import redrawing as redrawing_words
from firecover.presentation.drones import drone_bases
from firecover.presentation.replay import replay_findings
from firecover.response import standards, timing
from firecover.study.workspace import Workspace, step


@step()
def borders(work: Workspace) -> Findings:
    """What dispatching within brigade borders costs."""
    result, log_notes = border_cost.borders(work), incidents.log(work).notes
    return dispatch_words.border_cost(result, work.study.units, city.grid(work), log_notes, timing.notes(work))


@step()
def in_time(work: Workspace) -> Findings:
    """Who is reached in time under daily quotas."""
    return dispatch_words.timely_reach(timely_reach.in_time(work), work.study, city.grid(work), standards.in_time(work))


@step()
def redrawn(work: Workspace) -> Findings:
    """Borders that would cost less."""
    return redrawing_words.better_borders(redrawing.redrawn(work), city.grid(work))


@step()
def drones(work: Workspace) -> Findings:
    """Drone bases, and their loads beside ground units'."""
    return drone_bases(assignment.drones(work), work.study.drones, city.grid(work), timing.notes(work))


@step()
def replay(work: Workspace) -> Findings:
    """The log replayed with units that can be busy."""
    result = runs.replay(work)
    notes = [*incidents.log(work).notes, *timing.notes(work)]
    return replay_findings(result, work.study.replay, standards.in_time(work), notes)
