"""What a risk model learns from: the cells, what is in them, and the incidents in time order."""

import functools
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np
from scipy import sparse
from scipy.spatial import cKDTree

from models.base import Array

PEOPLE, ROADS, FAST_ROADS = "population", "roads", "fast roads"


class Cells:
    """Cell centres in metres, with `factors` as amounts a cell. `blocks[k]` groups cells k + 1 levels coarser."""

    def __init__(self, xy: Array, spacing_m: float, factors: dict[str, Array], blocks: list[Array]) -> None:
        self.xy, self.spacing_m, self.blocks = xy, spacing_m, blocks
        self.factors = {name: values for name, values in factors.items() if np.ptp(values) > 0}
        self.constant = [name for name in factors if name not in self.factors]
        self.tree = cKDTree(xy)
        self._kernel = functools.cache(self._build_kernel)

    def __len__(self) -> int:
        return len(self.xy)

    @property
    def places(self) -> list[str]:
        """The factors that count points of interest."""
        return [name for name in self.factors if name not in (PEOPLE, ROADS, FAST_ROADS)]

    def _build_kernel(self, bandwidth_m: float) -> tuple[Array, sparse.csr_array]:
        # Wide kernels spread from pooled cells, which keeps the pairs a cell few at any bandwidth.
        pool = np.unique(np.round(self.xy / (bandwidth_m / 1.5)) @ [1, 1j], return_inverse=True)[1]
        middles = np.column_stack([np.bincount(pool, axis) / np.bincount(pool) for axis in self.xy.T])
        pairs = self.tree.sparse_distance_matrix(cKDTree(middles), 3.6 * bandwidth_m, output_type="ndarray")
        weight = np.exp(-0.5 * (pairs["v"] / bandwidth_m) ** 2)
        weight /= np.bincount(pairs["j"], weight)[pairs["j"]]
        return pool, sparse.csr_array((weight, (pairs["i"], pairs["j"])), shape=(len(self), len(middles)))

    def smooth(self, amounts: Array, bandwidth_m: float) -> Array:
        """A Gaussian kernel density. What would spill over the area's edge is kept inside (Diggle's correction)."""
        pool, kernel = self._kernel(round(bandwidth_m))
        return np.asarray(kernel @ np.bincount(pool, amounts))

    def own_share(self, bandwidth_m: float) -> Array:
        """How much of each cell's amount the kernel leaves in that cell."""
        pool, kernel = self._kernel(round(bandwidth_m))
        return np.asarray(kernel[np.arange(len(pool)), pool])


@dataclass(frozen=True)
class History:
    """Incidents by `cell`. `position` runs from 0 to 1 through the log; `weight` is 0 for the other classes."""

    cells: Cells
    cell: Array
    xy: Array
    position: Array
    weight: Array
    seed: int = 0
    report: Callable[[str], None] = field(default=lambda message: None)

    def counts(self, start: float = -np.inf, end: float = np.inf, *, fade: float = 0.0) -> Array:
        """Weight by cell in a period. With `fade`, the oldest incident counts exp(-fade) of the newest."""
        rows = (self.position >= start) & (self.position < end)
        weight = self.weight[rows] * np.exp(-fade * (1 - self.position[rows])) if fade else self.weight[rows]
        return np.bincount(self.cell[rows], weight, len(self.cells)).astype(float)

    @functools.cached_property
    def spill(self) -> Array:
        """What each cell gets from incidents just over its edges: an address near a border speaks for both sides."""
        rows = np.flatnonzero(self.weight)[-100_000:]
        metres, near = self.cells.tree.query(self.xy[rows], k=[1, 2, 3][: len(self.cells)])
        closeness = np.exp(-(metres**2 - metres[:, :1] ** 2) / (2 * (0.3 * self.cells.spacing_m) ** 2))
        share = closeness / closeness.sum(axis=1, keepdims=True) * self.weight[rows, None]
        return np.bincount(near[:, 1:].ravel(), share[:, 1:].ravel(), len(self.cells)).astype(float)

    def others(self) -> Array:
        return np.bincount(self.cell[self.weight == 0], minlength=len(self.cells)).astype(float)

    @property
    def size(self) -> int:
        return int(np.count_nonzero(self.weight))

    def before(self, end: float) -> "History":
        """What was known at that position, and nothing later."""
        rows = self.position < end
        return replace(
            self, cell=self.cell[rows], xy=self.xy[rows], position=self.position[rows] / end, weight=self.weight[rows]
        )


def positions(when: Array, counted: Array, seed: int) -> Array:
    """Each incident's place in the order of the counted ones. Undated (NaN) ones are scattered at random."""
    position = np.random.default_rng(seed).random(len(when))
    dated, marks = np.isfinite(when), np.sort(when[counted & np.isfinite(when)])
    if len(np.unique(marks)) > 3:
        position[dated] = np.minimum(np.searchsorted(marks, when[dated]), len(marks) - 1) / len(marks)
    return position


def observed_years(when_s: Array) -> float | None:
    """The time that the log covers, less gaps too long to be chance; None without dates."""
    days = np.unique(when_s[np.isfinite(when_s)] // 86_400)
    if len(days) < 2:
        return None
    gaps = np.diff(days)
    usual = gaps[gaps <= max(45, 20 * np.median(gaps))]
    return float(usual.mean() * len(days) / 365.25)


def shares(amounts: Array) -> Array:
    """Scaled to add up to 1; even when there is nothing."""
    return amounts / amounts.sum() if amounts.sum() > 0 else np.full(len(amounts), 1 / len(amounts))
