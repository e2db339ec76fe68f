"""A fit made ready to answer for any stations: the time to each cell, for one kind of call.

The fit is of single trips by free units. Put together with the workloads, it leaves out a little: units on the move,
and streets that make the second station the quicker. One shift of the share's clock and one of the mean, fitted on
today's stations, take that up. They are the same for every cell and every plan.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from firecover.geography import city, incidents
from firecover.response.arrivals.crews import Crews, Day, solve_periods
from firecover.response.arrivals.drives import drives
from firecover.response.arrivals.fitting import Fitted, TripFit
from firecover.response.arrivals.medians import Medians
from firecover.response.arrivals.record import as_recorded, by_stages, what_if_s
from firecover.response.fleet import Stations
from firecover.response.workload import Workload, hour_shares
from firecover.study.workspace import Workspace
from models.response.arrival import FirstArrival
from models.response.curve import SHORTEST_S, Scatter, fit_call_out, fit_scatter
from pipeline.geo import Array

# With fewer trips of their own, the counted calls take their scatter from all trips.
_FEWEST_FOR_SCATTER = 200
# The shift is fitted to the shares within these multiples of the limit, so it does not chase one noisy figure.
_BAND = (0.94, 1.0, 1.06)
# A shift beyond this share of the typical time would hide a fault that the held-out check should show.
_LARGEST_SHIFT = 0.25
_SHIFT_TOLERANCE_S = 0.1
_MANY_CELLS = 1000


@dataclass(frozen=True)
class Responder:
    """`offset_s` is added to every time when a share is asked for, and `mean_offset_s` when a mean is."""

    medians: Medians
    scatter: Scatter
    crews: Crews
    workload: Workload
    call_hours: Array
    offset_s: float = 0.0
    mean_offset_s: float = 0.0

    def start_s(self, stations: Stations) -> Array:
        """Each station's start, as a mean over the counted calls' hours; inf if it has no unit."""
        start_s = self.call_hours @ self.crews.stated_s(stations) + self.crews.learned_s(stations)
        return np.where(self.crews.units(stations, at_peak=True) > 0, start_s, np.inf)

    def called_out_s(self, stations: Stations) -> Array:
        """The part of `start_s` that is a paged crew's turnout; 0 for a station that is staffed for most calls."""
        by_hour_s = self.crews.called_out_s(stations)
        return np.where(self.call_hours @ (by_hour_s > 0) > 0.5, self.call_hours @ by_hour_s, 0)

    def day(self, stations: Stations, growth: float = 1, like: Day | None = None) -> Day:
        """First arrivals and workloads with these stations. A `like` day of theirs shortens the search."""
        periods = self.medians.periods(stations.spots, self.crews.shifts(stations))
        return solve_periods(periods, self.workload, self.call_hours, growth, like)

    def on_time(self, first: FirstArrival, threshold_s: Array) -> Array:
        """Each cell's chance of a first arrival within its threshold."""
        return first.within(self.scatter, threshold_s - self.offset_s)

    def mean_s(self, first: FirstArrival) -> Array:
        """Each cell's expected first arrival."""
        return np.asarray(np.maximum(first.mean_s(self.scatter) + self.mean_offset_s, SHORTEST_S))


def tuned(
    work: Workspace, found: Fitted, fit: TripFit, rows: Array, threshold_s: Array
) -> tuple[Responder, FirstArrival]:
    """The responder for one kind of call in the world as recorded, and today's first arrivals by it.

    Args:
        work: the study.
        found: its fits.
        fit: the one to use.
        rows: a mask of the log's rows that are of that kind, have usable times, and may be learned from.
        threshold_s: each cell's limit.
    """
    responder, first = untuned(work, found, fit, rows)
    cell, seconds = incidents.log(work).frame["cell"].to_numpy()[rows], found.record.seconds[rows]
    return replace(
        responder,
        offset_s=_calibration_offset_s(responder, first, found, cell, seconds, threshold_s, may_pool=by_stages(work)),
    ), first


def untuned(work: Workspace, found: Fitted, fit: TripFit, rows: Array) -> tuple[Responder, FirstArrival]:
    """As `tuned`, but calibrated to the recorded mean alone, and to no share on time."""
    work = as_recorded(work)
    log, xy = incidents.log(work).frame, city.grid(work).xy
    own = rows[fit.row]
    time_and_kind_s = fit.time_and_kind_s(own if own.any() else ~own)
    alike = own if own.sum() >= _FEWEST_FOR_SCATTER else np.ones(len(own), dtype=bool)
    like = fit.trips[alike]
    by_trip_s = fit.model.time_and_kind_s(like.when_s, like.conditions)
    median_s = fit.median_s[alike] - by_trip_s + by_trip_s.mean()
    scene_s = fit.model.curve.start_s + fit.model.access_s(xy) + time_and_kind_s
    responder = Responder(
        medians=Medians(drives(work, found.streets), fit.model.curve, scene_s, fit.model.pace(xy), fit.detours_s),
        scatter=_scatter(fit, alike, median_s),
        crews=fit.crews,
        workload=fit.workload,
        call_hours=hour_shares(log["when_s"].to_numpy()[rows]),
    )
    if by_stages(work):
        today = fit.crews.today
        trip_s = responder.medians.shortlist(today.spots, responder.start_s(today)).median_s
        responder = replace(responder, workload=replace(fit.workload, trip_s=trip_s))
    first = responder.day(fit.crews.today).first
    return replace(responder, mean_offset_s=_mean_offset_s(responder, first, found, fit, log)), first


def _scatter(fit: TripFit, chosen: Array, median_s: Array) -> Scatter:
    """The scatter of the chosen trips about these medians."""
    recorded_s, turnout_s = fit.trips.recorded_s[chosen], fit.staffed_turnout_s[chosen]
    scatter, timed = fit_scatter(median_s, recorded_s, fit.power), np.isfinite(turnout_s)
    if not (fit.called_out_s.size and timed.any()):
        return scatter
    rest = fit_scatter(median_s[timed] - fit.crews.usual_start_s, (recorded_s - turnout_s)[timed], fit.power)
    return replace(scatter, call_out=fit_call_out(rest, *fit.called_out_s))


def _mean_offset_s(responder: Responder, first: FirstArrival, found: Fitted, fit: TripFit, log: pd.DataFrame) -> float:
    """Seconds added so that the modelled mean arrival equals the recorded one.

    It is fitted on calls of every kind, as departments publish their mean times.
    """
    row = fit.row[fit.current(fit.trips.when_s)]
    shortfall_s = found.record.seconds[row] - first.mean_s(responder.scatter)[log["cell"].to_numpy()[row]]
    reached = np.isfinite(shortfall_s)
    return float(shortfall_s[reached].mean()) if reached.any() else 0.0


def _calibration_offset_s(
    responder: Responder,
    first: FirstArrival,
    found: Fitted,
    cell: Array,
    seconds: Array,
    threshold_s: Array,
    *,
    may_pool: bool,
) -> float:
    """Seconds added so that the modelled share of these calls on time equals the recorded one."""
    cells, calls = np.unique(cell, return_counts=True)
    first, limit_s, weight = first[cells], threshold_s[cells], calls / len(cell)
    if len(cells) > _MANY_CELLS and may_pool:
        first, limit_s = first.pooled(calls, limit_s)
        weight = np.ones(len(limit_s))
    band = (1.0,) if found.record.to_the_minute else _BAND  # such a clock shows nothing between whole minutes
    recorded = np.mean([(seconds <= part * threshold_s[cell]).mean() for part in band])

    def surplus(offset_s: float) -> float:
        shares = [first.within(responder.scatter, part * limit_s - offset_s) for part in band]
        return float(np.mean(shares, axis=0) @ weight - recorded)

    largest_s = _LARGEST_SHIFT * float(np.median(seconds))
    at_zero = surplus(0.0)
    if abs(at_zero) < 0.5 / len(seconds):
        return 0.0  # within half a call, as when every call is on time and the shift could be anything
    bound_s = float(np.copysign(largest_s, at_zero))
    if surplus(bound_s) * at_zero > 0:
        return bound_s
    return float(brentq(surplus, 0.0, bound_s, xtol=_SHIFT_TOLERANCE_S))


def under_what_ifs(work: Workspace, found: Fitted, responder: Responder) -> Responder:
    """The responder with the study's closures, congestion, turnout and handling on top of the fit."""
    added_s = what_if_s(work, found.record.clock)
    usual = responder.medians
    pace = usual.pace * work.study.travel.congestion
    return replace(
        responder,
        medians=Medians(drives(work, found.streets), usual.curve, usual.scene_s, pace, usual.detours_s),
        offset_s=responder.offset_s + added_s,
        mean_offset_s=responder.mean_offset_s + added_s,
    )
