"""What a risk model learns from: the cells, what is in them, and the incidents in time order."""

import functools
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar, cast

import numpy as np
from scipy import sparse
from scipy.spatial import cKDTree

from models.base import Array

PEOPLE, ROADS, FAST_ROADS = "population", "roads", "fast roads"
# A longer log is thinned to this many incidents for `History.spill`: more would add time and no accuracy.
_MOST_SPILLING = 100_000
# In cell spacings: how near to a border an incident must be to count in part for the cell beyond it.
_SPILL_WIDTH = 0.3

_T = TypeVar("_T")


@dataclass(frozen=True)
class Effort:
    """How much time the models may take.

    Attributes:
        full: Whether every search runs to its end.
        pools_a_bandwidth: A kernel pools its sources into squares, of which this many span its bandwidth.
        kernel_reach: In bandwidths, where a kernel is cut off.
    """

    full: bool
    pools_a_bandwidth: float
    kernel_reach: float


# Stored studies of version 1 use FULL, and must keep their maps: change nothing that it computes.
QUICK, FULL = Effort(False, 1.0, 3.4), Effort(True, 1.5, 3.6)


@dataclass(frozen=True)
class _Smoother:
    """`spread` carries the amounts in each `pool` of cells to the cells around it."""

    pool: Array
    spread: sparse.coo_array
    own_share: Array


class Memo:
    """Keeps what several fits derive from the same cells or log. No caller may change what it is given."""

    def __init__(self) -> None:
        self._kept: dict[Hashable, Any] = {}

    def __call__(self, key: Hashable, compute: Callable[[], _T]) -> _T:
        if key not in self._kept:
            self._kept[key] = compute()
        return cast(_T, self._kept[key])


class CellFactors:
    """Cell centres in metres, with `factors` as amounts a cell. `blocks[k]` groups cells k + 1 levels coarser."""

    def __init__(
        self, xy: Array, spacing_m: float, factors: dict[str, Array], blocks: list[Array], effort: Effort = QUICK
    ) -> None:
        self.xy, self.spacing_m, self.blocks, self.effort = xy, spacing_m, blocks, effort
        self.factors = {name: values for name, values in factors.items() if np.ptp(values) > 0}
        self.constant = [name for name in factors if name not in self.factors]
        self.tree = cKDTree(xy)
        self._kernel = functools.cache(self._build_kernel)
        self.memo = Memo()

    def __len__(self) -> int:
        return len(self.xy)

    @property
    def places(self) -> list[str]:
        """The factors that count points of interest."""
        return [name for name in self.factors if name not in (PEOPLE, ROADS, FAST_ROADS)]

    @property
    def has_places_or_people(self) -> bool:
        return bool(self.places) or PEOPLE in self.factors

    def _build_kernel(self, bandwidth_m: float) -> _Smoother:
        # Wide kernels spread from pooled cells, which keeps the pairs a cell few at any bandwidth.
        pool_m, reach_m = bandwidth_m / self.effort.pools_a_bandwidth, self.effort.kernel_reach * bandwidth_m
        pool = np.unique(np.round(self.xy / pool_m) @ [1, 1j], return_inverse=True)[1]
        middles = np.column_stack([np.bincount(pool, axis) / np.bincount(pool) for axis in self.xy.T])
        pairs = self.tree.sparse_distance_matrix(cKDTree(middles), reach_m, output_type="ndarray")
        cell, source = pairs["i"].astype(np.int32), pairs["j"].astype(np.int32)
        weight = np.exp(-0.5 * (pairs["v"] / bandwidth_m) ** 2)
        weight /= np.bincount(source, weight)[source]
        own = pool[cell] == source
        spread = sparse.coo_array((weight, (cell, source)), shape=(len(self), len(middles)))
        return _Smoother(pool, spread, np.bincount(cell[own], weight[own], len(self)))

    def smooth(self, amounts: Array, bandwidth_m: float) -> Array:
        """A Gaussian kernel density. What would spill over the area's edge is kept inside (Diggle's correction)."""
        kernel = self._kernel(round(bandwidth_m))
        return np.atleast_1d(kernel.spread @ np.bincount(kernel.pool, amounts))

    def surface(self, factor: str, bandwidth_m: float) -> Array:
        """The kernel density of one of the `factors`."""
        return self.memo((factor, bandwidth_m), lambda: self.smooth(self.factors[factor], bandwidth_m))

    def own_share(self, bandwidth_m: float) -> Array:
        """How much of each cell's amount the kernel leaves in that cell."""
        return self._kernel(round(bandwidth_m)).own_share


@dataclass(frozen=True)
class History:
    """A log's incidents, as a model sees them.

    Attributes:
        cell, xy: Where each incident is.
        position: When it is, from 0 to 1 through the log.
        weight: How much it counts; 0 for the classes that are not planned for.
        report: Takes messages of progress.
        zone: For an incident known only by its zone, a column of `spread`; otherwise -1. None if all have a point.
        spread: Cell x zone: the share of a zone's incidents that falls in each cell.
    """

    cells: CellFactors
    cell: Array
    xy: Array
    position: Array
    weight: Array
    seed: int = 0
    report: Callable[[str], None] = field(default=lambda message: None)
    zone: Array | None = None
    spread: sparse.csc_array | None = None

    def counts(self, start: float = -np.inf, end: float = np.inf, *, fade: float = 0.0) -> Array:
        """Weight by cell in a period. With `fade`, the oldest incident counts exp(-fade) of the newest."""

        def count() -> Array:
            rows = self._counted
            rows = rows[(self.position[rows] >= start) & (self.position[rows] < end)]
            weight = self.weight[rows]
            if fade:
                weight = weight * np.exp(-fade * (1 - self.position[rows]))
            return np.bincount(self.cell[rows], weight, len(self.cells)).astype(float)

        return self.memo(("counts", start, end, fade), count).copy()

    def density(self, bandwidth_m: float) -> Array:
        """The kernel density of `counts`."""
        return self.memo(("density", round(bandwidth_m)), lambda: self.cells.smooth(self.counts(), bandwidth_m))

    @functools.cached_property
    def memo(self) -> Memo:
        return Memo()

    @functools.cached_property
    def _counted(self) -> Array:
        return np.flatnonzero(self.weight)

    @functools.cached_property
    def _borders(self) -> tuple[Array, Array]:
        """For each incident, the two next-nearest cells, and the share of the incident that counts for each."""
        near, part = np.zeros((len(self.cell), 2), dtype=np.int32), np.zeros((len(self.cell), 2))
        rows = self._counted[:: len(self._counted) // _MOST_SPILLING + 1]
        if len(self.cells) >= 3:
            metres, nearest = self.cells.tree.query(self.xy[rows], k=3)
            closeness = np.exp(-(metres**2 - metres[:, :1] ** 2) / (2 * (_SPILL_WIDTH * self.cells.spacing_m) ** 2))
            near[rows], part[rows] = nearest[:, 1:], closeness[:, 1:] / closeness.sum(axis=1, keepdims=True)
        return near, part

    @functools.cached_property
    def spill(self) -> Array:
        """What each cell gets from incidents just over its edges: an address near a border counts for both sides."""
        near, part = self._borders
        return np.bincount(near.ravel(), (part * self.weight[:, None]).ravel(), len(self.cells)).astype(float)

    def others(self) -> Array:
        """The incidents of the classes that are not counted, by cell."""
        return np.bincount(self.cell[self.weight == 0], minlength=len(self.cells)).astype(float)

    @property
    def size(self) -> int:
        return len(self._counted)

    def take(self, rows: Array, end: float = 1.0) -> "History":
        """Some of the incidents, which may repeat, as a log that ends at the position `end`."""
        cell, xy, position, weight = (
            values.take(rows, axis=0) for values in (self.cell, self.xy, self.position, self.weight)
        )
        zone = None if self.zone is None else self.zone[rows]
        part = replace(self, cell=cell, xy=xy, position=position / end, weight=weight, zone=zone)
        # Finding the borders is the slow part of a fit, so every part of a log shares those of the whole.
        vars(part)["_borders"] = tuple(values.take(rows, axis=0) for values in self._borders)
        return part

    def reporting(self, report: Callable[[str], None]) -> "History":
        """The same log, with its progress sent elsewhere."""
        other = replace(self, report=report)
        vars(other)["_borders"] = self._borders
        return other

    def resampled(self, number: int) -> "History":
        """A bootstrap sample of the incidents, which the seed and `number` fix."""
        count = len(self.cell)
        return self.take(np.sort(np.random.default_rng([self.seed, number]).integers(0, count, count)))

    def before(self, end: float) -> "History":
        """What was known at that position, and nothing later."""
        return self.take(np.flatnonzero(self.position < end), end)


def positions(when: Array, counted: Array, seed: int) -> Array:
    """Each incident's place in time, from 0 to 1, in the order of the counted ones.

    Args:
        when: Each incident's time; NaN if it has none.
        counted: Whether it counts towards the order.
        seed: For scattering the undated ones at random.
    """
    position = np.random.default_rng(seed).random(len(when))
    dated, marks = np.isfinite(when), np.sort(when[counted & np.isfinite(when)])
    if len(np.unique(marks)) > 3:
        position[dated] = np.minimum(np.searchsorted(marks, when[dated]), len(marks) - 1) / len(marks)
    return position


def shares(amounts: Array) -> Array:
    """The amounts scaled to add up to 1; equal shares if they are all 0."""
    return amounts / amounts.sum() if amounts.sum() > 0 else np.full(len(amounts), 1 / len(amounts))
