"""A log run in time order against units that are busy while they work."""

import heapq
from dataclasses import dataclass

import numpy as np

from solver.arrays import Array


@dataclass(frozen=True)
class Replay:
    """For each call, the first unit's wait and travel (inf if none can come); for each station, time busy."""

    wait_s: Array
    travel_s: Array
    station: Array
    first_due: Array
    end_s: Array
    busy_s: Array


def replay(
    call_s: Array, travel_s: Array, on_scene_s: Array, need: Array, units: Array, *, turnout_s: float = 0.0
) -> Replay:
    """Send each call, in turn, its nearest free units; when none is free, the first that becomes so.

    `travel_s` is call x station. A unit is busy from dispatch through turnout, travel and its time on scene,
    and then counts as being at its station.
    """
    n = len(call_s)
    travel = np.where(units > 0, travel_s, np.inf)
    free_at = [[-np.inf] * int(min(count, need.sum())) for count in units]  # a heap for each station
    wait, trip, end = [np.inf] * n, [np.inf] * n, call_s.astype(float).tolist()
    taken, busy = [-1] * n, [0.0] * len(units)
    ordered = np.argsort(call_s, kind="stable")
    for calls in np.array_split(ordered, n // 5000 + 1):  # in blocks, so that few rankings are held as lists
        ranks = np.argsort(travel[calls], axis=1, kind="stable").tolist()
        reachable = np.isfinite(travel[calls]).sum(axis=1).tolist()
        columns = (calls.tolist(), call_s[calls].tolist(), on_scene_s[calls].tolist(), need[calls].tolist())
        for call, now, work, wanted, rank, count in zip(*columns, ranks, reachable, strict=True):
            options, sent = rank[:count], []
            for _ in range(wanted):
                station = next((s for s in options if free_at[s] and free_at[s][0] <= now), -1)
                if station < 0:
                    station = min((s for s in options if free_at[s]), key=lambda s: free_at[s][0], default=-1)
                if station < 0:
                    break
                delay, drive = max(heapq.heappop(free_at[station]) - now, 0.0), travel.item(call, station)
                if delay + drive < wait[call] + trip[call]:
                    wait[call], trip[call], taken[call] = delay, drive, station
                busy[station] += turnout_s + drive + work
                sent.append((station, now + delay + turnout_s + drive + work))
            for station, done in sent:  # only now, so that no unit answers one call twice
                heapq.heappush(free_at[station], done)
                end[call] = max(end[call], done)
    answered = np.array(taken, dtype=int)
    return Replay(
        np.array(wait), np.array(trip), answered, answered == travel.argmin(axis=1), np.array(end), np.array(busy)
    )


def calls_under_way(call_s: Array, end_s: Array) -> Array:
    """For each call, how many are open as it comes in, itself included."""
    opened = np.empty(len(call_s), dtype=int)
    opened[np.argsort(call_s, kind="stable")] = np.arange(1, len(call_s) + 1)
    return np.maximum(opened - np.searchsorted(np.sort(end_s), call_s, side="right"), 1)


def grow_demand(call_s: Array, growth: float, rng: np.random.Generator) -> tuple[Array, Array]:
    """Which calls to replay and when: the log, plus copies moved by whole days; a negative growth thins it."""
    n = len(call_s)
    if growth <= 0:
        kept = np.sort(rng.permutation(n)[: max(round(n * (1 + growth)), 1)])
        return kept, call_s[kept]
    copies, days = rng.integers(0, n, (2, round(n * growth)))
    moved = call_s[days] // 86400 * 86400 + call_s[copies] % 86400
    return np.r_[np.arange(n), copies], np.r_[call_s, moved]
