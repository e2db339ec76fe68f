"""Drive times from stations to every cell, remembered so that trying one more station routes only that one."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist

from firecover.response import routing
from firecover.study.workspace import Workspace, step
from models.response.speeds import StreetGrid
from pipeline.geo import Array
from pipeline.roads.router import Router
from pipeline.roads.speeds import KPH_PER_M_PER_S
from pipeline.roads.travel import Spots, Travel

EVERY_CELL = slice(None)
# Times kept for each travel model: 32 MB of them.
_MOST_KEPT = 8_000_000
# The straight line's time is at most this many times that along a grid.
_STRAIGHT_OVER_GRID = 1.3


@dataclass(frozen=True)
class LearnedStreets:
    """What the record shows of the streets: `factors` on the time in each class of road, or without roads a `grid`."""

    factors: tuple[tuple[str, float], ...] = ()
    grid: StreetGrid | None = None


class _AlongGrid(Travel):
    """Straight-line travel, longer across a grid of streets than along it."""

    def __init__(self, straight: Travel, grid: StreetGrid) -> None:
        super().__init__(straight.driving)
        self._grid = grid

    def _blocks_of(self, origins: Spots, scenes: Spots, limit_s: float | Array) -> Iterator[tuple[Array, Array]]:
        how, share, done = self.driving, self._grid.share, 0
        pace = KPH_PER_M_PER_S / how.even_kph * how.congestion * how.detour
        from_xy, to_xy = self._grid.along(origins.xy), self._grid.along(scenes.xy)
        straight_limit_s = limit_s / (1 - share + share / _STRAIGHT_OVER_GRID)
        for which, straight_s in super()._blocks_of(origins, scenes, straight_limit_s):
            seconds = cdist(from_xy[done : done + len(straight_s)], to_xy[which], "cityblock")
            done += len(straight_s)
            seconds *= pace
            seconds += how.start_s
            seconds -= straight_s
            seconds *= share
            seconds += straight_s
            yield which, seconds


class Drives:
    """A `travel` model and the `cells` that it is asked about."""

    def __init__(self, travel: Travel, cells: Spots) -> None:
        self.travel, self.cells = travel, cells
        self._kept: dict[bytes, Array] = {}

    def seconds(self, origins: Spots, cells: Array | slice = EVERY_CELL) -> Array:
        """Cell x origin drive times, inf where there is no way."""
        places = [xy.tobytes() for xy in origins.xy]
        kept = dict(self._kept)  # a copy, since the demo's users share one model
        if missing := [origin for origin, place in enumerate(places) if place not in kept]:
            routed = self.travel.seconds(origins[missing], self.cells).T
            kept |= {places[origin]: row.astype(np.float32) for origin, row in zip(missing, routed, strict=True)}
            if len(kept) * len(self.cells) > _MOST_KEPT:
                kept = {place: kept[place] for place in places}
            self._kept = kept
        rows = np.array([kept[place][cells] for place in places], dtype=np.float32)
        return np.ascontiguousarray(rows.reshape(len(places), len(self.cells.link[cells])).T)


def free_flowing(work: Workspace, streets: LearnedStreets) -> Travel:
    """The study's roads and closures at the learned speeds, before congestion."""
    travel = routing.modelled(work.but({"travel.congestion": 1}))
    if isinstance(travel, Router):
        return travel.scaled(dict(streets.factors)) if streets.factors else travel
    return _AlongGrid(travel, streets.grid) if streets.grid else travel


@step(slots=2)
def drives(work: Workspace, streets: LearnedStreets) -> Drives:
    """`free_flowing` drives to the study's cells."""
    return Drives(free_flowing(work, streets), routing.cell_spots(work.but({"travel.congestion": 1})))
