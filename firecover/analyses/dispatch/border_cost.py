"""What brigade borders cost in travel and in units that cannot be sent: Znidar's Model 1."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from firecover.analyses.dispatch.problem import (
    SERVICES,
    DispatchProblem,
    Service,
    dispatched_plan,
    has_own_stations,
    problem_today,
    under_plan,
)
from firecover.demand.weighting import chosen_weighting
from firecover.geography import city
from firecover.geography.districts import district_at
from firecover.planning.plan import Plan
from firecover.study.workspace import Workspace, step
from pipeline.geo import Array
from solver.operations.dispatch import Dispatch


@dataclass(frozen=True)
class DispatchedLog:
    """A whole log dispatched under one rule. `short_by_day` has the days that were not served in full."""

    dispatch: Dispatch
    short_by_day: pd.Series

    @property
    def travel(self) -> float:
        return float(self.dispatch.travel.sum())

    @property
    def units_sent(self) -> int:
        return int(self.dispatch.sent.sum())

    @property
    def units_short(self) -> int:
        return int(self.dispatch.short.sum())


@dataclass(frozen=True)
class BorderCost:
    """What borders add, over the days that are served as fully with them as without.

    Attributes:
        added_share: The extra travel, as a share of that without borders.
        by_cell: The extra travel.
        by_district: `incidents`, `extra_travel` and `extra_units_short`.
    """

    added_share: float
    by_cell: Array
    by_district: pd.DataFrame


@dataclass(frozen=True)
class ServiceBorders:
    """One service, dispatched both ways. Without brigades the two outcomes are the same, and `cost` is None."""

    problem: DispatchProblem
    from_own_stations: bool
    without_borders: DispatchedLog
    with_borders: DispatchedLog
    cost: BorderCost | None


@dataclass(frozen=True)
class Borders:
    """The services that any incident of the weighting needs, at the plan's stations."""

    plan: Plan
    weighting: str
    services: tuple[ServiceBorders, ...]


@step()
def borders(work: Workspace) -> Borders:
    """Dispatch the log with and without borders, at today's stations or those of the plan that the user names."""
    plan = dispatched_plan(work)
    found = [service_borders(work, service) for service in SERVICES]
    return Borders(plan, chosen_weighting(work), tuple(service for service in found if service))


@step(slots=2)
def service_borders(work: Workspace, service: Service) -> ServiceBorders | None:
    """One service's log dispatched with and without borders; None if no call needs the service."""
    plan = dispatched_plan(work)
    if (problem := problem_today(work, service)) is None:
        return None
    problem = under_plan(work, problem, plan)
    work.progress(f"Dispatching {service} day by day")
    free = _dispatched_log(problem, problem.send())
    own_stations = has_own_stations(work, service)
    if problem.territories is None:
        return ServiceBorders(problem, own_stations, free, free, None)
    bordered = _dispatched_log(problem, problem.send(within_borders=True))
    return ServiceBorders(problem, own_stations, free, bordered, _cost(work, problem, free.dispatch, bordered.dispatch))


def _dispatched_log(problem: DispatchProblem, dispatch: Dispatch) -> DispatchedLog:
    short = pd.Series(dispatch.short).groupby(problem.day).sum()
    short = short[short > 0]
    return DispatchedLog(dispatch, short.set_axis(pd.to_datetime(short.index, unit="D")))


def _cost(work: Workspace, problem: DispatchProblem, free: Dispatch, bordered: Dispatch) -> BorderCost | None:
    """What borders add in travel and in units short; None if the days that can be compared have no travel."""
    assert problem.territories is not None
    without, within = problem.comparable_travel(free, bordered)
    if not without:
        return None
    extra = np.where(bordered.short == free.short, bordered.travel - free.travel, 0)
    district = district_at(work, problem.calls.spots.xy)
    if not district[0]:
        district = problem.territories.of_call
    by_call = pd.DataFrame({"incidents": 1, "extra_travel": extra, "extra_units_short": bordered.short - free.short})
    return BorderCost(
        added_share=within / without - 1,
        by_cell=city.grid(work).total(problem.calls.column("cell"), extra),
        by_district=by_call.groupby(district).sum(),
    )
