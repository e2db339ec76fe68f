"""Each target of the standard, against the record."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from firecover.analyses.performance import force, responses
from firecover.analyses.performance.figures import StageFigures, figures, in_zone
from firecover.geography import incidents
from firecover.reading.zoning import has_places
from firecover.response import standards
from firecover.response.roster import today
from firecover.settings.standards import Target
from firecover.study.workspace import Workspace
from pipeline.geo import Array

JudgedCalls = Literal["all", "medical", "not medical"]
_CAN_TREAT = ("squad", "ambulance")


@dataclass(frozen=True)
class TargetVerdict:
    """One target at some of the calls. `figures` is None where the log cannot measure it."""

    target: Target
    calls: JudgedCalls
    limit_s: float
    figures: StageFigures | None

    @property
    def met(self) -> bool | None:
        if self.figures is None:
            return None
        if self.target.statistic == "mean":
            return not self.figures.never and self.figures.mean_s <= self.limit_s
        return self.figures.within >= self.target.share


def verdicts(work: Workspace) -> tuple[TargetVerdict, ...]:
    """A verdict on each target, and a further one on its medical limit.

    Verdicts on medical calls are left out if the log has none.
    """
    has_medical = bool((incidents.calls(work).frame["kind"] == "ems").any())
    found = []
    for target in dict.fromkeys(each for zone in standards.zone_names(work) for each in standards.targets(work, zone)):
        if target.arrival == "ambulance":
            found += [_verdict(work, target, "medical", target.limit_s)] if has_medical else []
        elif target.medical_limit_s and has_medical and target.arrival != "force":
            found.append(_verdict(work, target, "not medical", target.limit_s))
            found.append(_verdict(work, target, "medical", target.medical_limit_s))
        else:
            found.append(_verdict(work, target, "all", target.limit_s))
    return tuple(found)


def _verdict(work: Workspace, target: Target, calls: JudgedCalls, limit_s: float) -> TargetVerdict:
    arrivals = _arrivals(work, target, calls)
    if arrivals is None or target.clock not in arrivals.seconds:
        return TargetVerdict(target, calls, limit_s, None)
    rows = in_zone(arrivals.frame, target.zone)
    if calls != "all":
        rows = rows & np.asarray((arrivals.frame["kind"] == "ems") == (calls == "medical"))
    if target.staffed_only:
        rows = rows & _from_staffed_station(work, arrivals.frame)
    found = figures(arrivals.seconds[target.clock][rows], np.full(rows.sum(), limit_s))
    return TargetVerdict(target, calls, limit_s, found if found.calls or found.never else None)


def _arrivals(work: Workspace, target: Target, calls: JudgedCalls) -> responses.FirstUnits | force.LaterArrival | None:
    """The arrivals that a target is about."""
    if target.arrival == "ambulance":
        return responses.first_at_medical_calls(work, ("ambulance",))
    if target.arrival == "second":
        return force.second_units(work)
    if target.arrival == "force":
        at_fires = force.forces(work).by_class.get("fire")
        return at_fires.arrival if at_fires else None
    treating = responses.first_at_medical_calls(work, _CAN_TREAT) if calls == "medical" else None
    return treating or responses.first_units(work)


def _from_staffed_station(work: Workspace, calls: pd.DataFrame) -> Array:
    """Which calls were first reached from a station that the stations file or the study calls a career one."""
    areas = responses.areas(work)
    stated = {name: given.kind for name, given in work.study.fleet.stations.items() if given.kind}
    if has_places(work):
        listed = today.file_rows(work, "stations")
        stated = dict(zip(listed["name"], listed["kind"], strict=True)) | stated
    rows = [today.row_named(areas.stations, name) for name, kind in stated.items() if kind == "career"]
    return np.isin(areas.came[calls["log_row"]], [row for row in rows if row is not None])
