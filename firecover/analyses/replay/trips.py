"""A plan as the replay needs it: its units, and how long a free one takes to each call.

Trips are the response model's for a free unit, so that only the replay makes units busy. A station's late start counts
as travel.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from firecover.analyses.unit_needs import Calls
from firecover.planning.plan import Plan
from firecover.response import fleet, routing, standards, timing
from firecover.response.arrivals.record import as_recorded
from firecover.response.fleet import Stations
from firecover.response.model import ResponseModel
from firecover.response.workload import demand_on_units
from firecover.study.workspace import Workspace
from pipeline.errors import InputError
from pipeline.geo import Array
from pipeline.roads.travel import Travel
from solver.operations.replay import DAY_S


@dataclass(frozen=True)
class Staffing:
    """By station: its units, the extra ones in the `peak_hours`, and the chance that it is absent on other duties."""

    units: Array
    peak_units: Array
    peak_hours: Array
    absent: Array
    absent_at_peak: Array

    @property
    def mean_units(self) -> Array:
        return np.asarray(self.units + self.peak_units * self.peak_hours.mean())


@dataclass(frozen=True)
class Judging:
    """How the replay times and judges a call.

    Attributes:
        turnout_s, handling_s: The usual stages before travel.
        limit_s: By call, what waiting for a unit and travel may add up to.
        counted: By call, whether it counts towards the share on time. Every call keeps units busy.
        scatter: Turns usual trips and as many uniform random numbers into trips such as the log records.
            It holds the scatter of every stage on the yardstick's clock, and decides who is on time.
        trip_scatter: The same on the clock nearest to travel alone, for the times that are reported.
    """

    turnout_s: float
    handling_s: float
    limit_s: Array
    counted: Array
    scatter: Callable[[Array, Array], Array] | None
    trip_scatter: Callable[[Array, Array], Array] | None


@dataclass(frozen=True)
class CallTrips:
    """`travel_s` is call x station. For a `cut_off` call, it is how long the call holds up the units that try."""

    travel_s: Array
    cut_off: Array


def hour_of(when_s: Array) -> Array:
    return np.asarray(when_s % DAY_S // 3600, dtype=int)


def staffing(work: Workspace, plan: Plan) -> Staffing:
    """The plan's units. Raises InputError if it has none."""
    stations = plan.stations
    units = fleet.units(work, stations)
    if work.study.replay.units:  # it replaces today's numbers; the units that the plan adds come on top
        added = fleet.units(work.but({"replay.units": None}), plan.standing) - plan.baseline.today.frame["units"]
        units = units + np.r_[np.delete(added, plan.closing), np.zeros(len(plan.added))].astype(int)
    if not units.any():
        raise InputError("No station has a unit. Correct the stations' units column, or set replay.units.")
    peak_units = np.nan_to_num(stations.frame.get("peak_units", np.zeros(len(stations)))).astype(int)
    model, staffed = timing.response_model(work), Stations(stations.frame.assign(units=units), stations.spots)
    peak_hours = demand_on_units(work).peak
    return Staffing(units, peak_units, peak_hours, model.absent(staffed), model.absent(staffed, at_peak=True))


def judging(work: Workspace, plan: Plan, calls: Calls) -> Judging:
    """How a plan's calls are timed and judged: with the response model's own calls, clock and limit.

    Stages outside its clock keep units busy, but are not judged.
    """
    model, usual_turnout_s = timing.response_model(work), standards.turnout_s(as_recorded(work))
    recorded_s = {"handling": 0.0, "turnout": usual_turnout_s, **model.stages}
    studied_s = {
        "handling": recorded_s["handling"] + work.study.travel.handling_s,
        "turnout": recorded_s["turnout"] + standards.turnout_s(work) - usual_turnout_s,
    }
    planned_s = {
        "handling": studied_s["handling"] - min(plan.faster_handling_s, recorded_s["handling"]),
        "turnout": studied_s["turnout"] - min(plan.faster_turnout_s, recorded_s["turnout"]),
    }
    on_the_clock = [stage for stage in studied_s if stage in model.stages]
    trips_model = model
    if "handling" in model.stages:
        trips_model = timing.response_model(work.but({"yardstick.clock": "standard"}))
    return Judging(
        turnout_s=max(planned_s["turnout"], 0),
        handling_s=planned_s["handling"],
        limit_s=model.cell_threshold_s[calls.column("cell")] - sum(planned_s[stage] for stage in on_the_clock),
        counted=model.counted[calls.column("log_row")],
        scatter=_scatter(model, studied_s),
        trip_scatter=_scatter(trips_model, studied_s),
    )


def _scatter(model: ResponseModel, stages_s: dict[str, float]) -> Callable[[Array, Array], Array] | None:
    """The model's random times, less the usual length of the stages that its clock has before travel."""
    draw_s, before_s = model.draw_s, sum(seconds for stage, seconds in stages_s.items() if stage in model.stages)
    return None if draw_s is None else lambda trip_s, uniform: draw_s(trip_s, uniform) - before_s


def trips(work: Workspace, stations: Stations, calls: Calls) -> CallTrips:
    """A free unit's trip from each station to each call, and which calls are cut off.

    A call with no route is missed, but still holds its units: otherwise a closure would free them for others.
    """
    travel_s = _travel_s(work, stations, calls)
    cut_off = np.asarray(np.isinf(travel_s).all(axis=1))
    if cut_off.any():
        lost = calls.where(cut_off)
        on_open_roads_s = _travel_s(work.but({"closures": None, "travel.slowed": {}}), stations, lost)
        overland_s = Travel(routing.driving(work)).seconds(stations.spots, lost.spots)
        travel_s[cut_off] = np.where(np.isfinite(on_open_roads_s), on_open_roads_s, overland_s)
    return CallTrips(travel_s, cut_off)


def _travel_s(work: Workspace, stations: Stations, calls: Calls) -> Array:
    hour = hour_of(calls.column("when_s"))
    return timing.response_model(work).trip_s(stations, calls.spots, calls.column("cell"), hour)
