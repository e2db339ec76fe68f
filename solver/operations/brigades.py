"""Redrawing brigades: moving a few districts so that borders cost less (Znidar et al. 2023, Model 3).

The model: a layout gives each district, with its stations, to one brigade, and a station serves only its own brigade.
A layout's score is that of the best dispatch inside its borders: the units short, then the total travel. The least
score is wanted among layouts that move few districts and keep each brigade whole and its load near the mean.

The score without quotas is a floor under the real one, and is far cheaper, so layouts are tried in its order.
"""

import functools
import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.sparse.csgraph import connected_components

from solver.arrays import Array
from solver.operations.dispatch import dispatch
from solver.result import Deadline

# So many floors take about a second; beyond that a local search takes over.
EXHAUSTIVE_LAYOUTS = 3000
# The local search scores only this many of a step's moves, those with the lowest floors.
_MOVES_SCORED = 4
# Travel is compared to this many decimals, so that the order of a sum cannot pass for a gain.
_DECIMALS = 6

Score = tuple[int, float]


@dataclass(frozen=True)
class Territory:
    """A log and its stations, by district.

    Attributes:
        cost, need, day, quota: As for `dispatch`.
        incident_district: Each incident's district.
        station_district: Each station's district; a station belongs to the brigade of its district.
        adjacent: District x district, whether they touch.
    """

    cost: Array
    need: Array
    day: Array
    quota: Array
    incident_district: Array
    station_district: Array
    adjacent: Array


@dataclass(frozen=True)
class Redrawn:
    """`before` and `after` are (units short, total travel); `optimal` means that every layout was considered."""

    brigade: Array
    before: Score
    after: Score
    optimal: bool


def redraw(territory: Territory, brigade: Array, *, max_moves: int, tolerance: float, time_limit_s: float) -> Redrawn:
    """Find the best layout near today's. No brigade may vanish or fall into more pieces than it has.

    Args:
        territory: The log, the stations and the districts.
        brigade: Each district's brigade today, numbered from 0.
        max_moves: The most districts that may change brigade.
        tolerance: How far a brigade's load may be from the mean, as a share of it. One that is further off today
            may stay so.
        time_limit_s: When to stop with the best layout so far.
    """
    deadline = Deadline(time_limit_s)
    layouts = _BorderSearch(territory, brigade, tolerance)
    if layouts.count_within(max_moves) <= EXHAUSTIVE_LAYOUTS:
        best, optimal = _try_all(layouts, max_moves, deadline)
    else:
        best, optimal = _descend(layouts, max_moves, deadline), False
    return Redrawn(best, layouts.score(brigade), layouts.score(best), optimal)


def _try_all(layouts: "_BorderSearch", max_moves: int, deadline: Deadline) -> tuple[Array, bool]:
    """The best allowed layout within so many moves, and whether the search ended before the deadline."""
    best = layouts.today
    for layout in sorted(filter(layouts.allowed, layouts.within(max_moves)), key=layouts.floor):
        if layouts.floor(layout) >= layouts.score(best):
            break
        if deadline.passed:
            return best, False
        best = min(best, layout, key=layouts.score)
    return best, True


def _descend(layouts: "_BorderSearch", max_moves: int, deadline: Deadline) -> Array:
    """The layout at which moving one district at a time stops helping, or the best by the deadline."""
    best = layouts.today
    while not deadline.passed:
        near_today = (layout for layout in layouts.steps(best) if (layout != layouts.today).sum() <= max_moves)
        promising = sorted(filter(layouts.allowed, near_today), key=layouts.floor)[:_MOVES_SCORED]
        rival = min([best, *promising], key=layouts.score)
        if rival is best:
            break
        best = rival
    return best


class _BorderSearch:
    """Lists, checks and scores layouts. A brigade's score depends on its own districts alone, so it is remembered."""

    def __init__(self, territory: Territory, today: Array, tolerance: float) -> None:
        self._territory = territory
        self.today = today
        self._brigades = range(int(today.max()) + 1)
        self._district_load = np.bincount(territory.incident_district, territory.need, len(today))
        loads = np.bincount(today, self._district_load)
        self._leeway = np.maximum(tolerance * loads.mean(), np.abs(loads - loads.mean())) + 1e-9
        self._pieces_today = [self._connected_parts(today == brigade) for brigade in self._brigades]
        self._brigade_score = functools.cache(self._dispatch_within)
        self._district_floors = functools.cache(self._dispatch_without_quotas)

    def _connected_parts(self, members: Array) -> int:
        return int(connected_components(self._territory.adjacent[np.ix_(members, members)])[0])

    def allowed(self, layout: Array) -> bool:
        """Whether every brigade keeps a district and a load near enough to the mean, in no more pieces than today."""
        loads = np.bincount(layout, self._district_load, len(self._brigades))
        if (np.abs(loads - loads.mean()) > self._leeway).any():
            return False
        return all(
            (layout == brigade).any() and self._connected_parts(layout == brigade) <= self._pieces_today[brigade]
            for brigade in self._brigades
        )

    def count_within(self, moves: int) -> int:
        districts, other_brigades = len(self.today), len(self._brigades) - 1
        return sum(math.comb(districts, moved) * other_brigades**moved for moved in range(min(moves, districts) + 1))

    def within(self, moves: int) -> Iterator[Array]:
        """Every layout in which 1 to `moves` districts have changed brigade."""
        for moved in range(1, min(moves, len(self.today)) + 1):
            for districts in map(list, itertools.combinations(range(len(self.today)), moved)):
                for shifts in itertools.product(self._brigades[1:], repeat=moved):
                    layout = self.today.copy()
                    layout[districts] = (layout[districts] + shifts) % len(self._brigades)
                    yield layout

    def steps(self, layout: Array) -> Iterator[Array]:
        """Each district joining each brigade that it touches."""
        for district, touching in enumerate(self._territory.adjacent):
            for brigade in sorted(set(layout[touching]) - {layout[district]}):
                yield np.where(np.arange(len(layout)) == district, brigade, layout)

    def _dispatch_within(self, members: bytes) -> Score:
        area = self._territory
        inside = np.frombuffer(members, dtype=bool)
        rows, columns = inside[area.incident_district], inside[area.station_district]
        result = dispatch(area.cost[np.ix_(rows, columns)], area.need[rows], area.day[rows], area.quota[columns])
        return int(result.short.sum()), float(result.travel.sum())

    def _dispatch_without_quotas(self, stations: bytes) -> Array:
        """The units short and the travel of every district, were these stations to serve it."""
        area = self._territory
        columns = np.frombuffer(stations, dtype=bool)
        one_day = np.zeros(len(area.need))
        result = dispatch(area.cost[:, columns], area.need, one_day, np.full(columns.sum(), np.inf))
        return np.array(
            [np.bincount(area.incident_district, part, len(self.today)) for part in (result.short, result.travel)]
        )

    def score(self, layout: Array) -> Score:
        scores = [self._brigade_score((layout == brigade).tobytes()) for brigade in self._brigades]
        return sum(short for short, _ in scores), round(sum(travel for _, travel in scores), _DECIMALS)

    def floor(self, layout: Array) -> Score:
        """The score without quotas, which the real one cannot beat."""
        owner = layout[self._territory.station_district]
        short, travel = sum(
            (self._district_floors((owner == brigade).tobytes()) @ (layout == brigade) for brigade in self._brigades),
            start=np.zeros(2),
        )
        return int(short), round(float(travel), _DECIMALS)
