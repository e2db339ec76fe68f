"""The work that the log's calls give the fire units. Every call counts, whatever the plan's weighting."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from firecover.geography import city, incidents
from firecover.response.arrivals.record import by_stages, clock_s
from firecover.study.workspace import Workspace, step
from models.response.trips import YEAR_S
from pipeline.geo import Array

HOURS = 24
PEAK_HOURS = 12
# A call recorded as open for longer was not closed in the system, or was relieved by other crews.
_LONGEST_BUSY_S = 8 * 3600
# Further units come from too far off to change who is free near the call.
_MOST_UNITS = 6
# The drive back is without lights and sirens, and so half as long again as the drive out.
_ROUND_TRIP = 2.5
# However short the trip, a call takes this share of its usual time.
_SHORTEST_BUSY = 0.5
# Dispatch to arrival, for a call that has no time of its own.
_USUAL_RESPONSE_S = 300


@dataclass(frozen=True)
class Workload:
    """`units` (fire units sent) and `busy_s` (dispatch to clear, for each of them) are by row of the log.

    `load` is cell x n: how many units are at work, on average, as the first, second ... n-th unit of the cell's calls.
    `by_hour` is each hour's load over the day's mean, and `peak` marks the busiest 12 hours in a row. `scale` is the
    share of the load that holds up other calls: less than 1 where the record shows more units free than are known of.
    With `in_company`, it is allowed for that a call's units are all out at the same time.
    `trip_s` is cell x n, the median arrival of those units with today's stations. With it, a call holds its units for
    as much longer as their trips, there and back, become.
    """

    units: Array
    busy_s: Array
    recorded: bool
    load: Array
    by_hour: Array
    peak: Array
    in_company: bool
    scale: float = 1.0
    trip_s: Array | None = None

    def load_with(self, trip_s: Array) -> Array:
        """`load` where each cell's first, second ... n-th units take this long to arrive."""
        if self.trip_s is None:
            return self.load
        nth = np.arange(self.load.shape[1])
        now_s, today_s = (each[:, np.minimum(nth, each.shape[1] - 1)] for each in (trip_s, self.trip_s))
        longer_s = np.subtract(now_s, today_s, out=np.zeros(self.load.shape), where=np.isfinite(now_s + today_s))
        return np.asarray(self.load * np.maximum(1 + _ROUND_TRIP * longer_s / self.mean_busy_s, _SHORTEST_BUSY))

    @cached_property
    def mean_busy_s(self) -> float:
        """The mean time for which a call holds a unit."""
        return float(self.busy_s.mean())


def hour_shares(when_s: Array, weight: Array | None = None) -> Array:
    """The share of these calls in each hour of the day; equal shares if none has a time of day."""
    timed = np.isfinite(when_s) & (np.nan_to_num(when_s) % 86_400 > 0)
    hour = (when_s[timed] % 86_400 // 3600).astype(int)
    totals = np.bincount(hour, None if weight is None else weight[timed], HOURS)
    return np.asarray(totals / totals.sum()) if totals.any() else np.full(HOURS, 1 / HOURS)


@step()
def demand_on_units(work: Workspace) -> Workload:
    """How many units each call took and for how long. A log that spans no period gives no load."""
    log, cells = incidents.log(work).frame, len(city.grid(work))
    units = np.nan_to_num(log["squads"].to_numpy(float), nan=1) if "squads" in log else np.ones(len(log))
    dispatch_s = np.nan_to_num(clock_s(log, "dispatch"))
    busy_s = clock_s(log, "clear") - dispatch_s
    known = busy_s >= 0
    recorded = bool((busy_s > 0).sum() > (units > 0).sum() / 2)
    if recorded:
        busy_s = np.minimum(busy_s, _LONGEST_BUSY_S)
        busy_s[~known] = busy_s[known].mean()
    else:
        response_s = clock_s(log, "arrival") - dispatch_s
        typical_s = np.median(response_s[response_s > 0]) if (response_s > 0).any() else _USUAL_RESPONSE_S
        busy_s = np.full(len(log), typical_s + 60 * work.study.replay.busy_minutes)

    load = np.zeros((cells, int(np.clip(units.max(), 1, _MOST_UNITS))))
    if years := incidents.span(work).years:
        for earlier_units in range(load.shape[1]):
            work_s = np.where(units > earlier_units, busy_s, 0)
            load[:, earlier_units] = np.bincount(log["cell"], work_s, cells) / (years * YEAR_S)
    when_s = log["when_s"].to_numpy()
    calls_by_hour = hour_shares(when_s, units)
    windows = (np.arange(HOURS)[:, None] + np.arange(PEAK_HOURS)) % HOURS
    peak = np.isin(np.arange(HOURS), windows[calls_by_hour[windows].sum(axis=1).argmax()])
    in_company = by_stages(work)
    return Workload(units, busy_s, recorded, load, calls_by_hour * HOURS, peak, in_company)
