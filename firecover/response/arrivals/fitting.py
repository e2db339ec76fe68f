"""The trip model fitted to a study's log: once on the earlier three quarters, to be checked, and once on all of it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from firecover.geography import city, incidents
from firecover.response import fleet, routing
from firecover.response.arrivals.crews import Crews, Day, Period, by_start, solve_periods
from firecover.response.arrivals.drives import LearnedStreets, drives, free_flowing
from firecover.response.arrivals.record import ArrivalClock, Record, as_recorded, by_stages, record
from firecover.response.arrivals.sample import HELD_OUT, SEED, Sample, rerouted, sample_of
from firecover.response.fleet import Stations
from firecover.response.workload import HOURS, Workload, demand_on_units
from firecover.study.workspace import Workspace, step
from models.response.answering import absent_shares, busier_than_recorded, bypassed, likely_positions
from models.response.arrival import Shortlist
from models.response.curve import fit_curve, scatter_power
from models.response.detours import detours
from models.response.speeds import class_factors, street_grid
from models.response.trips import TripModel, Trips, fit_trips
from pipeline.geo import Array
from pipeline.roads.router import Router
from pipeline.roads.speeds import TRIP_PARTS

_DAY_S = 86_400
_MOST_FOR_SPEEDS = 20_000
# The shares of the workload that are tried, in turn.
_LOAD_SCALES = (1.0, 0.8, 0.6, 0.45, 0.3, 0.2, 0.1, 0.05, 0.02, 0.005)
_SHORTEST_REACH_M = 300.0
# The side of the squares in which a station may be found never to come, in typical distances to a call.
_SQUARE_REACHES = 0.4
_RUN_CARD_ERROR = 0.3
# Without roads, detours are learned once this share of calls bypass their nearest station.
_FEWEST_BYPASSING = 0.004
# Beyond this share of calls with several units, the others are too few to judge absences by.
_MOSTLY_RACED = 0.6
# The standard's allowance counts as so many recorded crews in what is expected of a new one.
_ALLOWANCE_CREWS = 0.4
# With fewer recorded turnouts of crews in the house, theirs are taken to be lognormal with this spread.
_FEWEST_STAFFED, _STAFFED_SPREAD = 30, 0.35


@dataclass(frozen=True)
class TripFit:
    """A model, and the `trips` behind it with their medians and rows of the log. `power` is their scatter's.

    Where turnout is a stage of its own, each trip is as if a crew in the house had made it, with the turnout in
    `staffed_turnout_s`. `called_out_s` then has the paged crews' recorded turnouts, and below them their medians.
    `bypassed` marks the trips to places that the nearest station does not serve. `detours_s` has,
    for the place of each such station, the least drive from it to each cell.
    """

    model: TripModel
    crews: Crews
    trips: Trips
    median_s: Array
    row: Array
    power: float
    workload: Workload
    staffed_turnout_s: Array
    called_out_s: Array
    bypassed: Array
    detours_s: Mapping[bytes, Array]

    def current(self, when_s: Array) -> Array:
        """Which calls stand for today: all, or those of the last 12 months if times drift over the years."""
        if "drift" not in self.model.effects:
            return np.ones(len(when_s), dtype=bool)
        return np.asarray(np.isfinite(when_s) & (self.model.layout.year(when_s) == 0))

    @property
    def current_trips(self) -> Trips:
        return self.trips[self.current(self.trips.when_s)]

    def time_and_kind_s(self, chosen: Array) -> float:
        """The mean effect of hour, kind and year on the chosen trips."""
        return float(self.model.time_and_kind_s(self.trips.when_s[chosen], self.trips.conditions[chosen]).mean())


@dataclass(frozen=True)
class Fitted:
    """The `earlier` fit has not seen the `later` calls; the `whole` one has seen the entire `sample`."""

    record: Record
    sample: Sample
    later: Sample
    streets: LearnedStreets
    earlier: TripFit
    whole: TripFit

    @cached_property
    def later_errors_s(self) -> Array:
        """The earlier fit's median less the recorded time, for each of the later calls."""
        trips = self.later.trips(self.later.position, self.earlier.crews)
        median_s = self.earlier.model.median_s(trips) + self.later.seconds - trips.recorded_s
        return np.asarray(median_s - self.record.seconds[self.later.row])

    @cached_property
    def start_s(self) -> float:
        """The median time of today's trips, less the part that grows with the drive."""
        trips = self.whole.current_trips
        return float(np.median(trips.recorded_s - self.whole.model.curve.moving_s(trips.drive_s)))

    @property
    def before_s(self) -> dict[str, float]:
        """The typical seconds of each stage ahead of travel. An allowance that stands in for an unrecorded stage is cut
        to what a trip of no distance leaves room for.
        """
        recorded_s, allowed_s = self.record.recorded_stages_s, self.record.allowed_stages_s
        room_s = max(self.start_s - sum(recorded_s.values()), 0)
        cut = min(room_s / max(sum(allowed_s.values()), 1), 1)
        stages_s = {**recorded_s, **{stage: cut * seconds for stage, seconds in allowed_s.items()}}
        return {stage: stages_s[stage] for stage in self.record.clock.before}


def fitted(work: Workspace, clock: ArrivalClock) -> Fitted:
    """Fit the log's times on this clock, in the world as it was recorded.

    Raises:
        InputError: without stations.
        ModelError: with too few arrivals, or if they do not grow with distance from the stations.
    """
    return _fitted(as_recorded(work), clock)


@step(slots=2)
def _fitted(work: Workspace, clock: ArrivalClock) -> Fitted:
    today, recorded = fleet.existing(work, "Calibration"), record(work, clock)
    work.progress("Calibrating travel times")
    sample = sample_of(work, recorded, today, fleet.responding(work))
    cut = int(len(sample) * (1 - HELD_OUT))
    streets = _streets(work, sample[:cut], _plain_crews(work, recorded, sample[:cut], today))
    if streets != LearnedStreets():
        sample = rerouted(work, sample, free_flowing(work, streets), today)
    crews = _plain_crews(work, recorded, sample, today)
    workload, day = _scaled_workload(work, sample[:cut], crews, streets)
    seen, earlier_crews = sample, crews
    if by_stages(work) and np.isfinite(until_s := sample.when_s[cut]):
        stations, came = fleet.stations_before(work, float(until_s) / _DAY_S)
        if np.array_equal(stations.names, today.names):
            if not np.array_equal(stations.spots.xy, today.spots.xy):
                seen = rerouted(work, replace(sample, came=came[sample.row]), free_flowing(work, streets), stations)
            earlier_crews = _plain_crews(work, recorded, seen[:cut], stations)
    earlier = _fit(work, seen[:cut], earlier_crews, workload, day, None)
    whole = _fit(work, sample, crews, workload, day, earlier.model)
    return Fitted(recorded, sample, seen[cut:], streets, earlier, whole)


def fitted_within(
    work: Workspace, clock: ArrivalClock, stations: Stations, came: Array, period_s: tuple[float, float]
) -> Fitted:
    """One fit, to the calls of one period and the stations of those days. It has no later calls.

    Args and Raises: as for `sample_of`.
    """
    recorded = record(work, clock)
    sample = sample_of(work, recorded, stations, came, period_s)
    streets = _streets(work, sample, _plain_crews(work, recorded, sample, stations))
    if streets != LearnedStreets():
        sample = rerouted(work, sample, free_flowing(work, streets), stations)
    crews = _plain_crews(work, recorded, sample, stations)
    fit = _fit(work, sample, crews, *_scaled_workload(work, sample, crews, streets), None)
    return Fitted(recorded, sample, sample[:0], streets, fit, fit)


def _streets(work: Workspace, sample: Sample, crews: Crews) -> LearnedStreets:
    """The speeds by class of road, or without roads the street grid, learned from these calls where that helps."""
    router, sample = routing.modelled(work), sample[-_MOST_FOR_SPEEDS:]
    trips, spots = sample.trips(sample.position, crews), crews.today.spots
    if not isinstance(router, Router):
        way_m = trips.xy - spots.xy[trips.station]
        return LearnedStreets(grid=street_grid(way_m, trips.drive_s, trips.recorded_s) if by_stages(work) else None)
    by_class_s = router.seconds_by_class(spots, routing.incident_spots(work)[sample.row], trips.station)
    factors = class_factors(by_class_s, trips.recorded_s if by_stages(work) else sample.seconds)
    return LearnedStreets(() if factors is None else tuple(zip(TRIP_PARTS, factors.tolist(), strict=True)))


def _plain_crews(work: Workspace, recorded: Record, sample: Sample, stations: Stations) -> Crews:
    """Crews before the fit: the stations' known starts, the usual start, and the typical distance to a call."""
    station, none = sample.station_at(sample.position), np.zeros(len(stations))
    reach_m = float(np.median(np.linalg.norm(sample.xy - stations.spots.xy[station], axis=1)))
    crews = Crews(
        today=stations,
        turnouts=fleet.turnouts(work),
        counts_turnout="turnout" in recorded.clock.before,
        by_stage=False,
        peak=demand_on_units(work).peak,
        reach_m=max(reach_m, _SHORTEST_REACH_M),
        usual_start_s=0.0,
        crew_s=none,
        own_s=none,
        absent=none,
        usually_absent=0.0,
    )
    is_learned = "turnout" in recorded.recorded_stages_s and stations.frame["turnout_error"].notna().any()
    if not (by_stages(work) and is_learned):
        return replace(crews, usual_start_s=float(np.median(sample.start_s(crews, station))))
    staffed_s = stations.frame["staffed_turnout_s"]
    usual_s = crews.turnouts.usual_s
    if seen := staffed_s.count():
        usual_s += (float(staffed_s.dropna().median()) - usual_s) * seen / (seen + _ALLOWANCE_CREWS)
    return replace(
        crews,
        turnouts=replace(crews.turnouts, usual_s=usual_s),
        by_stage=True,
        usual_start_s=usual_s,
        crew_s=(staffed_s - usual_s).where(stations.frame["turnout_s"].isna()).fillna(0).to_numpy(),
    )


def _first_due(sample: Sample, crews: Crews) -> Shortlist:
    """Each call's nearest stations in the order of dispatch, with a later start than the first's added to the drive."""
    if not crews.by_stage or not np.ptp(stated_s := crews.stated_s(crews.today)):
        return sample.nearest
    trips = sample.trips(sample.position, crews)
    start_s = sample.at_hour(stated_s, sample.station)
    due_s = fit_curve(trips.drive_s, trips.recorded_s).moving_s(sample.drive_s) + start_s
    order = np.argsort(due_s, axis=1, kind="stable")
    station, due_s, start_s = (np.take_along_axis(part, order, 1) for part in (sample.station, due_s, start_s))
    # Dispatchers know a paged crew's turnout only roughly, so a lead within that error is none.
    unsure_s = _RUN_CARD_ERROR * sample.at_hour(crews.called_out_s(crews.today), station).max(axis=1, keepdims=True)
    return Shortlist(station, np.maximum(due_s - unsure_s, due_s[:, :1]) - start_s[:, :1])


def _scaled_workload(work: Workspace, sample: Sample, crews: Crews, streets: LearnedStreets) -> tuple[Workload, Day]:
    """The workload, eased until today's stations are no busier than the record allows, and their day under it."""
    drive_s, due = drives(work, streets).seconds(crews.today.spots), _first_due(sample, crews)
    cell = incidents.log(work).frame["cell"].to_numpy()[sample.row]
    cell = cell[np.isfinite(drive_s.min(axis=1))[cell]]
    periods = [Period.of(drive_s, alike) for alike in by_start(crews.shifts(crews.today))]
    for scale in _LOAD_SCALES:
        workload = replace(demand_on_units(work), scale=scale)
        day = solve_periods(periods, workload, workload.by_hour / HOURS)
        waiting = day.waiting[cell].sum() / len(sample)
        if not busier_than_recorded(due, sample.came, sample.seconds, day.all_out, waiting):
            break
    return workload, day


def _fit(
    work: Workspace, sample: Sample, crews: Crews, workload: Workload, day: Day, like: TripModel | None
) -> TripFit:
    """The trip model fitted to the sample, with the stations' absences and detours. `like` is as for `fit_trips`."""
    due, came, passed = _first_due(sample, crews), sample.came, np.zeros(len(sample), dtype=bool)
    if by_stages(work):
        corner = (sample.xy // (_SQUARE_REACHES * crews.reach_m)).astype(np.int64)
        passed = bypassed(due, came, pd.factorize(corner[:, 0] * 2**31 + corner[:, 1])[0])
        # Where several units race, the nearest may well have answered and lost.
        raced = workload.units[sample.row] > 1
        came = np.where(passed | (raced & (raced.mean() < _MOSTLY_RACED)), -1, came)
    absent, usually_absent = absent_shares(due, came, day.all_out)
    position, unnamed = sample.position.copy(), ~sample.named
    if unnamed.any():
        out = 1 - (1 - day.all_out) * (1 - absent)
        recorded_s = sample.trips(position, crews).recorded_s
        some = np.arange(len(sample))
        if by_stages(work):  # a few of the named calls will do to time the others by
            some = np.flatnonzero(unnamed | (some % (len(sample) // _MOST_FOR_SPEEDS + 1) == 0))
        position[some] = likely_positions(
            sample[some].nearest, recorded_s[some], position[some], unnamed[some], out, np.random.default_rng(SEED)
        )
    trips, staffed_turnout_s, called_out_s = _as_if_staffed(sample, crews, sample.trips(position, crews))
    model = fit_trips(trips, len(crews.today), crews.reach_m, like, every_effect=by_stages(work))
    learned = replace(crews, own_s=model.station_s, absent=absent, usually_absent=usually_absent)
    median_s = model.median_s(trips)
    if by_stages(work):  # the long tail of slow trips draws a robust fit a few seconds above the median
        bias_s = float(np.median(trips.recorded_s - median_s))
        model, median_s = model.later_by(bias_s), median_s + bias_s
    power = scatter_power(median_s, trips.recorded_s)
    detours_s = _detours_s(work, sample, crews, due) if passed.mean() > _FEWEST_BYPASSING else {}
    turnouts = (staffed_turnout_s, called_out_s)
    return TripFit(model, learned, trips, median_s, sample.row, power, workload, *turnouts, passed, detours_s)


def _detours_s(work: Workspace, sample: Sample, crews: Crews, due: Shortlist) -> dict[bytes, Array]:
    """`TripFit.detours_s`, learned from the calls that name the station that came; empty where there are roads."""
    if isinstance(routing.modelled(work), Router):
        return {}
    named, drive_s = sample.named, sample.drive_s[np.arange(len(sample)), sample.position]
    due = Shortlist(due.station[named], due.median_s[named])
    found = detours(due, sample.came[named], drive_s[named], sample.xy[named], city.grid(work).xy, crews.reach_m)
    return {crews.today.spots.xy[station].tobytes(): least_s for station, least_s in found.items()}


def _as_if_staffed(sample: Sample, crews: Crews, trips: Trips) -> tuple[Trips, Array, Array]:
    """The trips with each paged crew's turnout exchanged for a staffed crew's; then `staffed_turnout_s` and
    `called_out_s`, as in `TripFit`.
    """
    median_s = sample.at_hour(crews.called_out_s(crews.today), trips.station)
    timed = np.isfinite(sample.turnout_s)
    paged, staffed = timed & (median_s > 0), timed & (median_s == 0)
    turnout_s = np.where(staffed, sample.turnout_s - crews.crew_s[trips.station], np.nan)
    if not paged.any():
        return trips, turnout_s, np.zeros((2, 0))
    rng = np.random.default_rng(SEED)
    if staffed.sum() >= _FEWEST_STAFFED:
        turnout_s[paged] = rng.choice(turnout_s[staffed], paged.sum())
    else:
        turnout_s[paged] = crews.usual_start_s * rng.lognormal(0, _STAFFED_SPREAD, paged.sum())
    exchanged_s = (turnout_s - crews.usual_start_s) - (sample.turnout_s - median_s)
    trips = replace(trips, recorded_s=trips.recorded_s + np.where(paged, exchanged_s, 0))
    return trips, turnout_s, np.array([sample.turnout_s[paged], median_s[paged]])
