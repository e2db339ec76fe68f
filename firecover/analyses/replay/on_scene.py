"""How long each call holds a unit after it arrives. No plan or what-if changes that."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from firecover.analyses.unit_needs import Calls
from firecover.response import fleet, standards, timing
from firecover.response.arrivals.record import as_recorded, clock_s
from firecover.study.workspace import Workspace
from pipeline.geo import Array

# A call that is open for longer was never closed in the dispatch system.
_LONGEST_S = 24 * 3600
# Shorter times are taken as this long in the fit, since a logarithm would give them too much weight.
_SHORTEST_FITTED_S = 30


@dataclass(frozen=True)
class TimeOnScene:
    """By call: `fixed_s`, or where that is NaN, a log-normal draw with the mean and spread of the call's class.

    `recorded_share` is the share of calls whose time is the log's own; None when the log has no clear times.
    """

    fixed_s: Array
    log_mean: Array
    log_spread: Array
    recorded_share: float | None

    @property
    def is_random(self) -> bool:
        return bool(np.isnan(self.fixed_s).any())

    def draw(self, rng: np.random.Generator) -> Array:
        if self.recorded_share is None:
            return self.fixed_s
        drawn_s = np.minimum(rng.lognormal(self.log_mean, self.log_spread), _LONGEST_S)
        return np.where(np.isnan(self.fixed_s), drawn_s, self.fixed_s)


def time_on_scene(work: Workspace, calls: Calls) -> TimeOnScene:
    """Each call's time on scene: recorded, or drawn from a fit to its class; without clear times, a fixed one."""
    cleared_s = clock_s(calls.frame, "clear")
    arrived_s = clock_s(calls.frame, "arrival")
    unrecorded = np.isnan(arrived_s) & np.isfinite(cleared_s)
    if unrecorded.any():
        arrived_s = arrived_s.copy()
        arrived_s[unrecorded] = _likely_arrival_s(as_recorded(work), calls.where(unrecorded))
    seconds = np.maximum(cleared_s - arrived_s, 0)
    known = seconds < _LONGEST_S
    if not known.any():
        assumed_s = np.full(len(calls), 60 * work.study.replay.busy_minutes, dtype=float)
        return TimeOnScene(assumed_s, np.zeros(0), np.zeros(0), None)
    logs = pd.Series(np.log(np.maximum(seconds, _SHORTEST_FITTED_S))).where(known)
    by_class = logs.groupby(calls.column("kind"))
    recorded = known & (work.study.replay.busy == "recorded")
    return TimeOnScene(
        fixed_s=np.where(recorded, seconds, np.nan),
        log_mean=by_class.transform("mean").fillna(logs.mean()).to_numpy(),
        log_spread=by_class.transform("std").fillna(0).to_numpy(),
        recorded_share=float(recorded.mean()),
    )


def _likely_arrival_s(work: Workspace, calls: Calls) -> Array:
    """When the nearest of today's stations would have arrived, counted from the call."""
    travel_s = timing.times(work).seconds(fleet.stations(work).spots, calls.spots).min(axis=1, initial=np.inf)
    dispatched_s = np.nan_to_num(clock_s(calls.frame, "dispatch"))
    return np.asarray(dispatched_s + standards.turnout_s(work) + np.nan_to_num(travel_s, posinf=0))
