"""A log run in time order against units that are busy while they work.

The model: a station holds a number of like units. Each call, in the order received, takes the nearest free units, as
many as it needs. When none is free it takes the first that becomes so, and waits for it: first come, first served.
A unit is busy from dispatch through turnout, travel and its time on scene, and then counts as being at its station.
"""

import heapq
from dataclasses import dataclass

import numpy as np

from solver.arrays import Array

DAY_S = 86_400
NO_STATION = -1
# Calls held as Python lists at a time. Longer lists would make the garbage collector's passes grow with the log.
_BLOCK = 256


@dataclass(frozen=True)
class SimulatedCalls:
    """What happened to each call, and to each station.

    Attributes:
        wait_s: By call, the wait for the first unit to be free; inf if none can come.
        travel_s: By call, that unit's trip; inf if none can come.
        station: By call, where that unit came from, or NO_STATION.
        first_due: By call, whether that is the nearest station with any unit.
        end_s: By call, when its last unit is free again.
        busy_s: By station, the time that its units spent on calls, added up.
    """

    wait_s: Array
    travel_s: Array
    station: Array
    first_due: Array
    end_s: Array
    busy_s: Array


def replay(
    call_s: Array, travel_s: Array, on_scene_s: Array, need: Array, units: Array, *, turnout_s: float = 0.0
) -> SimulatedCalls:
    """Run the calls against the stations' units.

    Args:
        call_s: When each call comes, in any order.
        travel_s: Call x station trips; inf where a station cannot answer.
        on_scene_s: How long each call holds a unit after it arrives.
        need: How many units each call takes.
        units: How many units each station has; may be inf.
        turnout_s: The time from dispatch until a unit moves.
    """
    board = _UnitAvailability(np.minimum(units, need.sum()), turnout_s)
    outcomes = np.empty((len(call_s), 4))
    nearest = np.empty(len(call_s), dtype=int)
    in_order = np.argsort(call_s, kind="stable")
    for start in range(0, len(call_s), _BLOCK):
        calls = in_order[start : start + _BLOCK]
        trips = np.where(units > 0, travel_s[calls], np.inf)
        ranked = np.argsort(trips, axis=1, kind="stable")
        columns = (call_s[calls], on_scene_s[calls], need[calls], ranked, np.isfinite(trips).sum(axis=1))
        rows = zip(trips, *(column.tolist() for column in columns), strict=True)
        outcomes[calls] = [
            board.answer(now_s, scene_s, wanted, stations[:reachable], trip_s)
            for trip_s, now_s, scene_s, wanted, stations, reachable in rows
        ]
        nearest[calls] = ranked[:, 0]
    wait_s, first_trip_s, station, end_s = outcomes.T
    return SimulatedCalls(wait_s, first_trip_s, station.astype(int), station == nearest, end_s, np.array(board.busy_s))


class _UnitAvailability:
    """The dispatcher's board: for each station, a heap of the times at which its units are next free."""

    def __init__(self, units: Array, turnout_s: float) -> None:
        self._free_at = [[-np.inf] * int(count) for count in units]
        self._turnout_s = turnout_s
        self.busy_s = [0.0] * len(units)

    def _next_station(self, now_s: float, stations: list[int]) -> int:
        free_at = self._free_at
        for station in stations:
            if free_at[station] and free_at[station][0] <= now_s:
                return station
        with_units = (station for station in stations if free_at[station])
        return min(with_units, key=lambda station: free_at[station][0], default=NO_STATION)

    def answer(
        self, now_s: float, scene_s: float, wanted: int, stations: list[int], trip_s: Array
    ) -> tuple[float, float, int, float]:
        """Send units from `stations`, nearest first. Gives the first arrival's wait, trip and station, and the end."""
        first_wait_s, first_trip_s, first_station = np.inf, np.inf, NO_STATION
        sent = []
        for _ in range(wanted):
            station = self._next_station(now_s, stations)
            if station == NO_STATION:
                break
            wait_s = max(heapq.heappop(self._free_at[station]) - now_s, 0.0)
            drive_s = trip_s.item(station)
            if wait_s + drive_s < first_wait_s + first_trip_s:
                first_wait_s, first_trip_s, first_station = wait_s, drive_s, station
            self.busy_s[station] += self._turnout_s + drive_s + scene_s
            sent.append((station, now_s + wait_s + self._turnout_s + drive_s + scene_s))
        end_s = now_s
        for station, free_s in sent:  # only after all are chosen, so that no unit answers one call twice
            heapq.heappush(self._free_at[station], free_s)
            end_s = max(end_s, free_s)
        return first_wait_s, first_trip_s, first_station, end_s


def calls_under_way(call_s: Array, end_s: Array) -> Array:
    """For each call, how many are open as it comes in, itself included.

    Args:
        call_s, end_s: When each call comes in, and when it ends.
    """
    opened = np.empty(len(call_s), dtype=int)
    opened[np.argsort(call_s, kind="stable")] = np.arange(1, len(call_s) + 1)
    closed = np.searchsorted(np.sort(end_s), call_s, side="right")
    return np.maximum(opened - closed, 1)


def grow_demand(call_s: Array, growth: float, rng: np.random.Generator) -> tuple[Array, Array]:
    """The log with more or fewer calls.

    Args:
        call_s: When each call of the log comes.
        growth: The share of calls to add, as copies moved by whole days; a negative share thins the log.
        rng: Chooses the calls and the days.

    Returns:
        For each call to replay, its row in the log and its time.
    """
    count = len(call_s)
    if growth <= 0:
        kept = np.sort(rng.permutation(count)[: max(round(count * (1 + growth)), 1)])
        return kept, call_s[kept]
    copied, day_of = rng.integers(0, count, (2, round(count * growth)))
    moved_s = call_s[day_of] // DAY_S * DAY_S + call_s[copied] % DAY_S
    return np.r_[np.arange(count), copied], np.r_[call_s, moved_s]
