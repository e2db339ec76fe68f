"""What a replay's calls add up to. Ranges are 95% intervals from resampling whole days, since calls on one day
compete for the same units.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from firecover.analyses.unit_needs import Calls
from firecover.planning.plan import Plan
from firecover.response.arrivals.record import LONGEST_RECORDED_S, clock_s
from pipeline.geo import Array

_RESAMPLES = 100
_INTERVAL = (0.025, 0.975)
# Percentiles of fewer recorded times than this say nothing.
_FEWEST_RECORDED = 20


@dataclass(frozen=True)
class Estimate:
    value: float
    low: float
    high: float


@dataclass(frozen=True)
class Replayed:
    """One plan at one level of demand. Shares on time and times are of the counted calls; a cut-off one is missed.

    Attributes:
        growth: The share of calls added to the log's.
        on_time: The share whose wait for a unit and travel fit in the limit.
        p90_s: The 90th percentile from dispatch to the first arrival.
        static_coverage: The share whose nearest station's usual trip is within the limit.
        cut_off: How many of the log's calls no station has a route to.
        utilisation: The share of the units' staffed time that they spend on calls.
        first_due_share, queued: The shares of calls taken by their nearest station, and that found no unit free.
        open_calls: The share of calls by how many are open as they come in, themselves included.
        stations: A row for each: `station`, `units`, `calls_first_at` and `utilisation`.
    """

    plan: Plan
    growth: float
    on_time: Estimate
    p90_s: Estimate
    static_coverage: float
    cut_off: int
    utilisation: float
    first_due_share: float
    queued: float
    open_calls: pd.Series
    stations: pd.DataFrame

    @property
    def simultaneous(self) -> float:
        """The share of calls that come while another is open."""
        return float(self.open_calls[self.open_calls.index > 1].sum())


@dataclass(frozen=True)
class StageTimes:
    """One stage of the same calls, as recorded and as replayed.

    `stage` is "call" or "dispatch" for the time from then to the first arrival, "turnout" or "travel".
    """

    stage: str
    recorded_median_s: float
    replayed_median_s: float
    recorded_p90_s: float
    replayed_p90_s: float


def _resampled_weights(day: pd.Series, seed: int) -> Iterator[Array]:
    """For each resample of the days, how many times it holds each call."""
    rng = np.random.default_rng(seed)
    number, days = pd.factorize(day)
    for _ in range(_RESAMPLES):
        yield np.bincount(rng.integers(0, len(days), len(days)), minlength=len(days))[number]


def _estimate(value: float, draws: list[float]) -> Estimate:
    low, high = np.quantile(draws, _INTERVAL, method="nearest")
    return Estimate(float(value), float(low), float(high))


def on_time_and_p90(answers: pd.DataFrame, seed: int) -> tuple[Estimate, Estimate]:
    """The share on time and the 90th percentile of the response, each with its range.

    `answers` has a row for each counted call of each run, with its `day`, `response_s` and chance `on_time`.
    """
    quickest_first = answers.sort_values("response_s", kind="stable")
    on_time, response_s = quickest_first["on_time"].to_numpy(), quickest_first["response_s"].to_numpy()
    shares, percentiles = [], []
    for weight in _resampled_weights(quickest_first["day"], seed):
        running = np.cumsum(weight)
        shares.append(weight @ on_time / running[-1])
        percentiles.append(response_s[np.searchsorted(running, 0.9 * running[-1])])
    return _estimate(on_time.mean(), shares), _estimate(np.quantile(response_s, 0.9, method="higher"), percentiles)


def share_gained(before: pd.DataFrame, after: pd.DataFrame, seed: int) -> Estimate:
    """The rise in the share on time between two plans' answers to the same calls, with the same random draws."""
    gained = after["on_time"].to_numpy() - before["on_time"].to_numpy()
    draws = [np.average(gained, weights=weight) for weight in _resampled_weights(before["day"], seed)]
    return _estimate(gained.mean(), draws)


def against_record(calls: Calls, answers: pd.DataFrame, turnout_s: float, handling_s: float) -> tuple[StageTimes, ...]:
    """Recorded beside replayed times: the whole response, then each stage that the log has.

    It is empty if the log has too few arrivals.
    """
    dispatched_s, moving_s, arrived_s = (
        clock_s(calls.frame, moment)[answers["call"]] for moment in ("dispatch", "enroute", "arrival")
    )
    if np.isfinite(dispatched_s).any():
        whole = ("dispatch", arrived_s - dispatched_s, answers["response_s"])
    else:
        whole = ("call", arrived_s, answers["response_s"] + handling_s)
    believable = (whole[1] > 0) & (whole[1] <= LONGEST_RECORDED_S)
    if believable.sum() < _FEWEST_RECORDED:
        return ()
    turnout = ("turnout", moving_s - dispatched_s, answers["wait_s"] + turnout_s)
    travel = ("travel", arrived_s - moving_s, answers["travel_s"])
    stages = []
    for name, recorded_s, replayed_s in (whole, turnout, travel):
        rows = believable & (recorded_s >= 0)
        if rows.any():
            both_s = np.c_[recorded_s, replayed_s][rows]
            medians, percentiles = np.quantile(both_s, [0.5, 0.9], axis=0, method="higher")
            stages.append(StageTimes(name, *medians, *percentiles))
    return tuple(stages)
