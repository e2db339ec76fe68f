"""Who serves whom: each demand point gets one facility, ground or drone, under balanced loads."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from firecover import phrases
from firecover.analyses.drones.demand import SERVICES, DemandPoints, Service, demand_points
from firecover.analyses.drones.ground import Ground, ground, named_plan
from firecover.analyses.drones.siting import Bases, bases, bases_frame, flights
from firecover.geography import city, districts
from firecover.reading import inputs
from firecover.study.workspace import Workspace, step
from pipeline.errors import InputError
from pipeline.geo import Array
from solver.assignment import balance
from solver.assignment.bottleneck import balanced_assignment, gini, lorenz
from solver.errors import InfeasibleError

# A drone's head start over a vehicle that never comes, or the reverse, is counted as this long.
_NEVER_S = 1e5


@dataclass(frozen=True)
class Facilities:
    """One service's ground stations, then its drone bases.

    Attributes:
        frame: Their `name`, `lat`, `lon` and `kind` ("ground" or "drone").
        response_s: Demand point x facility, from dispatch.
        cost: What the assignment makes least: the same times, or distances.
    """

    frame: pd.DataFrame
    response_s: Array
    cost: Array


@dataclass(frozen=True)
class Stage:
    """One assignment. A point that no facility can reach has an endless response, and is in nobody's load."""

    facility: Array
    response_s: Array
    loads: Array

    @property
    def mean_s(self) -> float:
        return float(self.response_s.mean())

    @property
    def p90_s(self) -> float:
        return float(np.quantile(self.response_s, 0.9, method="higher"))

    @property
    def worst_s(self) -> float:
        return float(self.response_s.max())

    @property
    def gini(self) -> float:
        return gini(self.loads)

    @property
    def lorenz(self) -> tuple[Array, Array]:
        """The Lorenz curve: the share of facilities, least loaded first, and the share of the load that they carry."""
        return lorenz(self.loads)


@dataclass(frozen=True)
class HeadStart:
    """The share of demand that a drone reaches before any vehicle, its median lead there, and the lead by cell."""

    share: float
    median_s: float
    by_cell_s: Array


@dataclass(frozen=True)
class ServicePlan:
    """One service from before to after. Without ground stations, `ground_only` and `head_start` are None."""

    service: Service
    demand: DemandPoints
    ground: Ground
    bases: Bases
    facilities: pd.DataFrame
    capacity: Array
    ground_only: Stage | None
    nearest_first: Stage
    balanced: Stage
    head_start: HeadStart | None


@dataclass(frozen=True)
class CapacitySearch:
    """The capacity rules that were tried, those that no other beats, and the one in use."""

    trials: list[balance.Trial]
    front: list[balance.Trial]
    chosen: balance.Trial


@dataclass(frozen=True)
class DronePlan:
    """Each service's bases and assignments.

    Attributes:
        search: None with a fixed capacity.
        beside: The name of the user's plan of fire stations, if it is not today's.
        no_fly: The no-fly areas, in degrees.
        candidates_given: Whether the study has candidate sites, which do not bind drone bases.
    """

    services: tuple[ServicePlan, ...]
    search: CapacitySearch | None
    beside: str | None
    no_fly: Array
    candidates_given: bool


@step()
def drones(work: Workspace) -> DronePlan:
    """Place each service's bases, and share its demand between them and the ground stations.

    Raises:
        InputError: If some demand is out of all range, or a fixed capacity is too small.
    """
    plan, capacity = named_plan(work), work.study.drones.capacity
    search = _search(work) if capacity is None else None
    services = []
    for number, service in enumerate(SERVICES):
        cost = _facilities(work, service).cost
        if search is None:
            room = np.full(cost.shape[1], capacity)
        else:
            room = balance.capacities(cost, search.chosen.factors[number], search.chosen.minimums[number])
        services.append(_service_plan(work, service, room))
    no_fly = inputs.areas(work, "no_fly")
    return DronePlan(
        tuple(services),
        search,
        beside=plan.name if plan and not plan.is_today else None,
        no_fly=np.zeros(0, dtype=object) if no_fly is None else no_fly["shape"].to_numpy(),
        candidates_given=work.has("candidates"),
    )


@step(slots=2)
def _facilities(work: Workspace, service: Service) -> Facilities:
    stations, sites, points = ground(work, service), bases(work, service), demand_points(work, service).xy
    flight_m, flight_s = flights(work, sites.xy, points)
    response_s = np.c_[stations.travel_s + stations.turnout_s, flight_s]
    unreached = np.isinf(response_s).all(axis=1)
    if unreached.any():
        raise InputError(
            f"{unreached.mean():.1%} of {service} demand ({phrases.plural(unreached.sum(), 'point')} "
            f"{districts.whereabouts(work, points[unreached])}) is out of all range. "
            "Raise the range or the number of bases, add ground stations, or shrink the no-fly areas."
        )
    frames = [stations.frame.assign(kind="ground"), bases_frame(work, sites.xy, service).assign(kind="drone")]
    cost = response_s if work.study.drones.measure == "time" else np.c_[stations.metres, flight_m]
    return Facilities(pd.concat([frame for frame in frames if len(frame)], ignore_index=True), response_s, cost)


@step()
def _trials(work: Workspace) -> list[balance.Trial]:
    count = work.study.drones.trials
    return balance.search_capacities(
        [_facilities(work, service).cost for service in SERVICES],
        count,
        seed=work.study.seed,
        on_trial=lambda done: work.progress(f"Balancing loads: trial {done} of {count}"),
    )


def _search(work: Workspace) -> CapacitySearch:
    """The capacity rules tried, and the one to use: the study's pick of the Pareto front, or else its middle."""
    trials, pick = _trials(work), work.study.drones.pick
    front = balance.front(trials)
    position = min(pick, len(front)) - 1 if pick else balance.middle_of(front)
    return CapacitySearch(trials, front, front[position])


def _service_plan(work: Workspace, service: Service, capacity: Array) -> ServicePlan:
    facilities, stations = _facilities(work, service), ground(work, service)
    response_s, cost, on_ground = facilities.response_s, facilities.cost, len(stations)
    ground_only, head_start = None, None
    if on_ground:
        ground_only = _stage(response_s[:, :on_ground], cost[:, :on_ground].argmin(axis=1))
        head_start = _head_start(work, service, *np.hsplit(response_s, [on_ground]))
    return ServicePlan(
        service,
        demand_points(work, service),
        stations,
        bases(work, service),
        facilities.frame,
        capacity,
        ground_only,
        nearest_first=_stage(response_s, cost.argmin(axis=1)),
        balanced=_stage(response_s, _balanced_facilities(work, service, capacity)),
        head_start=head_start,
    )


def _stage(response_s: Array, facility: Array) -> Stage:
    taken_s = response_s[np.arange(len(facility)), facility]
    return Stage(facility, taken_s, np.bincount(facility[np.isfinite(taken_s)], minlength=response_s.shape[1]))


def _balanced_facilities(work: Workspace, service: Service, capacity: Array) -> Array:
    """Each demand point's facility under these capacities. Raises InputError if they are too small."""
    try:
        return balanced_assignment(_facilities(work, service).cost, capacity).assignment
    except InfeasibleError as error:
        points = demand_points(work, service).xy
        raise InputError(
            f"The {service} facilities lack room for {error.missing:,.0f} of {len(points):,} demand points, "
            f"{districts.whereabouts(work, points[list(error.demand)])}. A capacity of {error.least_capacity:,.0f} "
            "each would do."
        ) from None


def _head_start(work: Workspace, service: Service, by_road_s: Array, by_air_s: Array) -> HeadStart:
    area = city.grid(work)
    lead_s = by_road_s.min(axis=1, initial=_NEVER_S) - by_air_s.min(axis=1, initial=_NEVER_S)
    first = lead_s > 0
    cell = area.locate(*area.plane.lonlat(demand_points(work, service).xy))
    return HeadStart(
        share=float(first.mean()),
        median_s=float(np.median(lead_s[first])) if first.any() else 0.0,
        by_cell_s=pd.Series(lead_s).groupby(cell).mean().reindex(range(len(area))).to_numpy(),
    )
