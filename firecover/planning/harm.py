"""What a closure or a move does to the area that it leaves.

A share on time cannot show this: a call that is late already costs nothing more, however much later it gets. So each
station's area is judged by its mean time before and after, against an outer limit.
"""

from dataclasses import dataclass

import numpy as np

from firecover.demand import risk
from firecover.planning import measures
from firecover.planning.plan import Plan, today
from firecover.response import standards
from firecover.response.timing import response_model
from firecover.study.workspace import Workspace, step
from pipeline.geo import Array

# An area that was beyond the outer limit already is harmed only if it waits this much longer.
_LEAST_HARM_S = 15
# Where a plan also builds, the part of an area that loses is judged on its own if it has this share of the area's
# calls. With more than the second share it is called the whole.
_LEAST_PART, _NEARLY_WHOLE = 0.05, 0.9


@dataclass(frozen=True)
class AreaHit:
    """The area of a station that closes or moves: the ground that it reaches first today.

    Attributes:
        station: That station's name.
        is_part: Whether this is only the part of its area that a new site does not serve as quickly.
        mean_s_before, mean_s_after: The mean first arrival at the area's calls, on the response model's clock.
        outer_s: The outer limit on that clock.
        beyond: Whether the change leaves the area beyond that limit.
        barred: Whether that keeps the change from being advised, since the study does not allow it.
    """

    station: str
    is_part: bool
    mean_s_before: float
    mean_s_after: float
    outer_s: float
    beyond: bool
    barred: bool

    @property
    def area(self) -> str:
        return f"part of {self.station} area" if self.is_part else f"{self.station} area"

    @property
    def added_s(self) -> float:
        return self.mean_s_after - self.mean_s_before


@dataclass(frozen=True)
class Closure:
    """One of today's stations closed alone: the calls on time that are lost a year, and what its area suffers."""

    station: str
    calls_lost: float
    hit: AreaHit


@dataclass(frozen=True)
class _FirstDueAreas:
    """Today's station areas. The arrays are by cell, but for `behind_s`.

    That is cell x station: how long after the first station each arrives; inf for a cell without calls or a route.
    """

    names: Array
    behind_s: Array
    calls: Array
    mean_s: Array
    outer_s: Array
    allows_beyond: bool

    def cells(self, station: int) -> Array:
        """The cells with calls that a station reaches first. For one that is first nowhere, where it comes closest."""
        behind_s = self.behind_s[:, station]
        return np.flatnonzero(np.isfinite(behind_s) & (behind_s == behind_s.min()))

    def hit(self, station: int, after_s: Array, slower: Array | None = None) -> AreaHit:
        """What happens to a station's area if its cells' mean times become `after_s`.

        `slower` marks the cells that lose, if the plan also builds.
        """
        cells, is_part = self.cells(station), False
        if not len(cells):
            return AreaHit(self.names[station], False, np.inf, np.inf, np.inf, beyond=False, barred=False)
        if slower is not None:
            losing = np.average(slower[cells], weights=self.calls[cells])
            if is_part := bool(_LEAST_PART <= losing < _NEARLY_WHOLE):
                cells = cells[slower[cells]]
        before, after, outer = (
            measures.mean_s(seconds[cells], self.calls[cells]) for seconds in (self.mean_s, after_s, self.outer_s)
        )
        beyond = after > max(outer, before + _LEAST_HARM_S)
        return AreaHit(self.names[station], is_part, before, after, outer, beyond, beyond and not self.allows_beyond)


def outer_travel_s(work: Workspace) -> Array:
    """Each cell's outer limit on travel: the study's own, or else the standard's for a full alarm.

    It is never shorter than the limit for the first unit.
    """
    minutes = work.study.siting.outer_minutes
    outer_s = standards.chosen(work).full_alarm_s if minutes is None else 60 * minutes
    return np.asarray(np.maximum(today(work).baseline.limit_s, outer_s))


@step(slots=2)
def _first_due_areas(work: Workspace) -> _FirstDueAreas:
    start, model = today(work), response_model(work)
    before_travel_s = model.cell_limit_s - start.baseline.limit_s
    # A study of places without a log counts no calls, so its risk weights the means.
    calls = model.calls_a_year if model.calls_a_year.any() else risk.risk(work).share
    mean_s = measures.service_today(work, 1).mean_s
    served = (calls > 0) & np.isfinite(mean_s) & np.isfinite(start.first_s)
    behind_s = np.full(start.seconds.shape, np.inf, dtype=np.float32, order="F")
    behind_s[served] = start.seconds[served] - start.first_s[served, None]
    return _FirstDueAreas(
        names=start.stations.names,
        behind_s=behind_s,
        calls=calls,
        mean_s=mean_s,
        outer_s=outer_travel_s(work) + before_travel_s,
        allows_beyond=work.study.siting.allow_beyond_outer,
    )


def _hits(work: Workspace, plan: Plan) -> list[AreaHit]:
    """What the plan does to the area of each station that it closes or moves."""
    if not len(plan.closing):
        return []
    after_s = measures.service_of(work, plan).mean_s if len(plan.stations) else np.full(len(plan.first_s), np.inf)
    slower = plan.first_s > today(work).first_s if len(plan.added) else None
    return [_first_due_areas(work).hit(station, after_s, slower) for station in plan.closing.tolist()]


def worst_hit(work: Workspace, plan: Plan) -> AreaHit | None:
    """The area whose mean time a plan lengthens most, one beyond the outer limit before any other.

    None if the plan closes and moves nothing.
    """
    return max(_hits(work, plan), key=lambda hit: (hit.beyond, hit.added_s), default=None)


def barred_stations(work: Workspace, plan: Plan) -> list[str]:
    """The stations whose areas the plan leaves beyond the outer limit, where the study does not allow that."""
    return [hit.station for hit in _hits(work, plan) if hit.barred]


@step(slots=2)
def closures(work: Workspace) -> list[Closure]:
    """Each of the service's own stations closed alone, in their order."""
    stations = today(work).stations
    own = np.flatnonzero(stations.own)
    if not len(own):
        return []
    work.progress("Trying the closure of each station")
    areas, before = _first_due_areas(work), measures.service_today(work, 1)
    if len(stations) == 1:
        without = [(0.0, np.full(len(before.mean_s), np.inf))]
    else:
        without = response_model(work).without_each(stations, own)
    return [
        Closure(areas.names[station], before.calls_on_time - on_time, areas.hit(station, mean_s))
        for station, (on_time, mean_s) in zip(own.tolist(), without, strict=True)
    ]


def least_harmful(every: list[Closure]) -> Closure:
    """The closure that loses fewest calls among those not barred; if all are, the one that adds least to a wait."""
    if allowed := [closure for closure in every if not closure.hit.barred]:
        return min(allowed, key=lambda closure: closure.calls_lost)
    return min(every, key=lambda closure: closure.hit.added_s)
