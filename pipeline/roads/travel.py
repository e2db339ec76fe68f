"""Travel times from stations to scenes: what all models share, and the estimate for when there are no roads."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
import shapely
from scipy import sparse
from scipy.spatial.distance import cdist

from pipeline import limits
from pipeline.errors import InputError
from pipeline.geo import Array
from pipeline.roads.speeds import KPH_PER_M_PER_S, Driving

# Origins are searched in batches of at most this many, and this many numbers, so that memory stays small.
_BATCH_ORIGINS, _BATCH_NUMBERS = 96, 4_000_000
_ROUNDING_M = 1e-6


@dataclass(frozen=True)
class Spots:
    """Points tied to the roads: which link (-1 if none is near enough), how far along it, and how far off it."""

    xy: Array
    link: Array
    fraction: Array
    snap_m: Array

    def __len__(self) -> int:
        return len(self.link)

    def __getitem__(self, rows: Any) -> "Spots":
        return Spots(*(getattr(self, part.name)[rows] for part in fields(self)))

    def __add__(self, other: "Spots") -> "Spots":
        return Spots(*(np.concatenate([getattr(self, part.name), getattr(other, part.name)]) for part in fields(self)))


class Travel:
    """Straight-line distance times a detour factor, or with `blocks` the distance along a square street grid."""

    def __init__(self, driving: Driving, *, blocks: bool = False) -> None:
        self.driving, self._blocks = driving, blocks

    def locate(self, xy: Array, max_snap_m: float | None = None) -> Spots:
        """The spots of planar points. A `max_snap_m` above the usual one lets them lie that far from a road."""
        return Spots(xy, np.zeros(len(xy), dtype=int), np.zeros(len(xy)), np.zeros(len(xy)))

    def _blocks_of(self, origins: Spots, scenes: Spots, limit_s: float | Array) -> Iterator[tuple[Array, Array]]:
        """For each batch of origins: the scenes that may be within their limit, and origin x those scenes' seconds."""
        pace = KPH_PER_M_PER_S / self.driving.even_kph * self.driving.congestion
        if not self._blocks:
            pace *= self.driving.detour
        reach_m = limit_s / pace + _ROUNDING_M
        x, y = np.ascontiguousarray(scenes.xy.T)
        for some in batches(origins, len(scenes)):
            (west, south), (east, north) = some.xy.min(axis=0), some.xy.max(axis=0)
            across, along = x - np.clip(x, west, east), y - np.clip(y, south, north)
            which = np.flatnonzero(~(np.sqrt(across**2 + along**2) > reach_m))
            times = cdist(some.xy, scenes.xy[which], "cityblock" if self._blocks else "euclidean")
            times *= pace
            times += self.driving.start_s
            yield which, times

    def seconds(self, origins: Spots, scenes: Spots) -> Array:
        """Scene x origin times, inf where there is no way."""
        _refuse_too_many(len(origins) * len(scenes))
        blocks = (block for _, block in self._blocks_of(origins, scenes, np.inf))
        return np.concatenate([np.zeros((0, len(scenes))), *blocks]).T

    def matrix(self, origins: Spots, scenes: Spots, limit_s: float) -> sparse.csr_array:
        """Scene x origin times of at most the limit; the other pairs are absent."""
        return self.by_origin(origins, scenes, limit_s).tocsr()

    def by_origin(self, origins: Spots, scenes: Spots, limit_s: float | Array) -> sparse.csc_array:
        """As `matrix`, stored an origin at a time, in which order the times are found. Each scene may have a limit."""
        limits_s = np.broadcast_to(np.minimum(limit_s, np.finfo(float).max), len(scenes))
        values, rows, counts = [np.zeros(0)], [np.zeros(0, np.int32)], [np.zeros(1, int)]
        for which, block in self._blocks_of(origins, scenes, limit_s):
            near = np.flatnonzero(block <= limits_s[which])
            row_starts = len(which) * np.arange(len(block) + 1)
            counts.append(np.diff(np.searchsorted(near, row_starts)))
            values.append(block.take(near))
            rows.append(which.astype(np.int32).take(near - np.repeat(row_starts[:-1], counts[-1])))
            _refuse_too_many(sum(map(len, values)))
        starts = np.cumsum(np.concatenate(counts)).astype(np.int32)
        shape = (len(scenes), len(origins))
        return sparse.csc_array((np.concatenate(values), np.concatenate(rows), starts), shape)

    def route(self, origin: Spots, scene: Spots, limit_s: float = np.inf) -> Any:
        """The way from one spot to another, as a planar line. Knowing a limit on its time saves searching."""
        return shapely.linestrings(np.r_[origin.xy, scene.xy])


def batches(origins: Spots, width: int) -> Iterator[Spots]:
    """The origins, few enough at a time that a row of `width` numbers for each stays small."""
    step = int(np.clip(_BATCH_NUMBERS // max(width, 1), 1, _BATCH_ORIGINS))
    return (origins[at : at + step] for at in range(0, len(origins), step))


def _refuse_too_many(pairs: int) -> None:
    if pairs > limits.TRAVEL_PAIRS:
        raise InputError(
            f"This needs more than the limit of {limits.TRAVEL_PAIRS:,} travel times. "
            "Use a lower --resolution, fewer --minutes, fewer years or a smaller area."
        )


class Rescaled(Travel):
    """Another model's times put through a rising function, such as a calibration, whose inverse is known."""

    def __init__(self, base: Travel, function: Callable[[Array], Array], inverse: Callable[[float], float]) -> None:
        super().__init__(base.driving)
        self._base, self._function, self._inverse = base, function, inverse

    def locate(self, xy: Array, max_snap_m: float | None = None) -> Spots:
        return self._base.locate(xy, max_snap_m)

    def _blocks_of(self, origins: Spots, scenes: Spots, limit_s: float | Array) -> Iterator[tuple[Array, Array]]:
        longest_s = self._inverse(float(np.max(limit_s, initial=0))) + 1e-6
        for which, block in self._base._blocks_of(origins, scenes, longest_s):
            yield which, self._function(block)

    def route(self, origin: Spots, scene: Spots, limit_s: float = np.inf) -> Any:
        return self._base.route(origin, scene, self._inverse(limit_s))
