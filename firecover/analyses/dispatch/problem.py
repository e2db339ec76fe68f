"""What a service must do each day: its calls, its stations, their quotas and their borders."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd

from firecover.analyses.dispatch.territories import Territories, brigades_of_added, territories
from firecover.analyses.unit_needs import Calls, calls
from firecover.demand.weighting import is_counted
from firecover.planning.plan import Plan, today
from firecover.planning.scenarios import examined, names_a_plan
from firecover.response import fleet, routing, standards, timing
from firecover.response.fleet import Stations
from firecover.study.workspace import Workspace, step
from pipeline.errors import InputError
from pipeline.geo import Array
from pipeline.roads.travel import Travel
from solver.operations.dispatch import Dispatch, dispatch

Service = Literal["squads", "ambulances"]
SERVICES: tuple[Service, ...] = ("squads", "ambulances")
# A quota that nobody gave is enough for the busiest brigade on this share of days.
DAYS_SERVED_IN_FULL = 0.95


@dataclass(frozen=True)
class DispatchProblem:
    """One service's work. Trips are in seconds, or in metres if `by_distance`.

    Attributes:
        cost: Call x station trips; inf where there is no route.
        quota: The units that each station can send in a day.
        added_quota: What a new station gets: the median of today's.
        assumed_quota: What stations without a quota of their own were given; None if all have one.
        territories: None when the study has no borders.
    """

    service: Service
    calls: Calls
    stations: Stations
    cost: Array
    by_distance: bool
    quota: Array
    added_quota: int
    assumed_quota: int | None
    territories: Territories | None

    @property
    def need(self) -> Array:
        return self.calls.column(self.service)

    @property
    def day(self) -> Array:
        return self.calls.column("day")

    @property
    def cut_off(self) -> Array:
        """Which calls no station has a route to. Their units count as short."""
        return np.asarray(np.isinf(self.cost).all(axis=1))

    def send(self, *, within_borders: bool = False, limit: Array | None = None) -> Dispatch:
        """Dispatch every day's calls under the quotas.

        Args:
            within_borders: Whether a station may serve only its own brigade's calls.
            limit: Each call's longest trip that is in time, if the aim is to reach the most calls in time.
        """
        cost = self.cost
        if within_borders and self.territories:
            cost = np.where(self.territories.of_call[:, None] == self.territories.of_station, cost, np.inf)
        return dispatch(cost, self.need, self.day, self.quota, distinct=self.service == "squads", limit=limit)

    def comparable_travel(self, *results: Dispatch) -> list[float]:
        """Each result's travel on the days when all of them send as many units; a unit not sent travels nothing."""
        short = pd.DataFrame(np.column_stack([result.short for result in results]))
        short_that_day = short.groupby(self.day).transform("sum")
        served_alike = (short_that_day.min(axis=1) == short_that_day.max(axis=1)).to_numpy()
        return [float(result.travel[served_alike].sum()) for result in results]


def travel_model(work: Workspace) -> Travel:
    return routing.metres(work) if work.study.dispatch.limit_m else timing.times(work)


def late_start(work: Workspace, stations: Stations) -> Array:
    """What each station adds to its trips by setting out late; nothing when trips are distances."""
    return np.zeros(len(stations)) if work.study.dispatch.limit_m else fleet.extra_s(work, stations)


def limits(work: Workspace, served: Calls) -> Array:
    """The longest trip that is in time, for each call."""
    if limit_m := work.study.dispatch.limit_m:
        return np.full(len(served), limit_m)
    return np.asarray(standards.cell_limits_s(work)[served.column("cell")])


def _trips(work: Workspace, stations: Stations, served: Calls) -> Array:
    return np.asarray(travel_model(work).seconds(stations.spots, served.spots) + late_start(work, stations))


def dispatched_plan(work: Workspace) -> Plan:
    """The stations that dispatch works with: today's, unless the user names a plan."""
    return examined(work) if names_a_plan(work) else today(work)


def has_own_stations(work: Workspace, service: Service) -> bool:
    """Whether the service starts from stations of its own, which no plan changes."""
    return service == "ambulances" and work.has("ambulances")


@step(slots=2)
def problem_today(work: Workspace, service: Service) -> DispatchProblem | None:
    """The weighting's calls for one service, at today's stations; None if no call needs the service.

    Raises:
        InputError: If there are no stations, dates or incidents of the weighting, or a station is in no brigade.
    """
    every = calls(work)
    stations = fleet.existing(work, "Dispatch")
    served = every.where(is_counted(work)[every.column("log_row")] & (every.column(service) > 0))
    if not len(served):
        return None
    if has_own_stations(work, service):
        stations = fleet.stations(work, "ambulances")
    borders = territories(work, served, stations)
    quota = _stated_quotas(work, service, stations)
    assumed = _usual_quota(served, service, borders, len(stations)) if quota.isna().any() else None
    quotas = quota.fillna(assumed or 0).to_numpy(dtype=int)
    return DispatchProblem(
        service,
        served,
        stations,
        _trips(work, stations, served),
        by_distance=bool(work.study.dispatch.limit_m),
        quota=quotas,
        added_quota=int(np.median(quotas)),
        assumed_quota=assumed,
        territories=borders,
    )


def _stated_quotas(work: Workspace, service: Service, stations: Stations) -> pd.Series:
    """Each station's daily quota, from the study or else the stations file; NaN where neither gives one."""
    settings = work.study.dispatch
    for_all = settings.squad_quota if service == "squads" else settings.ambulance_quota
    column_applies = service == "squads" or has_own_stations(work, service)
    if for_all is None and column_applies and "quota" in stations.frame:
        return stations.frame["quota"]
    return pd.Series(for_all, stations.frame.index, dtype=float)


def _usual_quota(served: Calls, service: Service, borders: Territories | None, stations: int) -> int:
    """The quota to assume for a station: enough for the busiest brigade on `DAYS_SERVED_IN_FULL` of its days."""
    of_call = borders.of_call if borders else np.zeros(len(served))
    of_station = borders.of_station if borders else np.zeros(stations)
    daily_need = served.frame[service].groupby([of_call, served.column("day")]).sum()
    busy_day = daily_need.groupby(level=0).quantile(DAYS_SERVED_IN_FULL)
    per_station = busy_day / pd.Series(of_station).value_counts()
    return int(np.ceil(np.nan_to_num(per_station.max(), nan=1)))


def under_plan(work: Workspace, problem: DispatchProblem, plan: Plan) -> DispatchProblem:
    """Today's problem with a plan's stations. The calls, the borders and the other stations' quotas stay as they are.

    Raises:
        InputError: If the plan leaves no station.
    """
    if plan.is_today or has_own_stations(work, problem.service):
        return problem
    if not len(plan.stations):
        raise InputError(f"{plan.name} leaves no station to dispatch from. Keep one open, or add one.")
    kept = np.setdiff1d(np.arange(len(problem.stations)), plan.closing)
    borders = problem.territories
    if borders:
        of_added = brigades_of_added(work, borders, problem.stations, plan.added)
        borders = replace(borders, of_station=np.r_[borders.of_station[kept], of_added])
    return replace(
        problem,
        stations=plan.stations,
        cost=_trips(work, plan.stations, problem.calls),
        quota=np.r_[problem.quota[kept], np.full(len(plan.added), problem.added_quota)],
        territories=borders,
    )
