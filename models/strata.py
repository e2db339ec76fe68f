"""Cutting a numeric factor into strata."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from models.base import Array

METHODS = ("natural", "quantile", "equal")
_BINS = 300
_MOST_STRATA = 8


@dataclass(frozen=True)
class Strata:
    """`codes` run from 0, the lowest stratum, to `count` - 1."""

    codes: Array
    count: int


def _natural_breaks(x: Array, most: int) -> list[Array]:
    """Fisher's exact optimum for each count up to `most`, over a few hundred bins if the values are many.

    mapclassify gives the same breaks, but takes seconds to import and compile, and the first map waits for this.
    """
    tops = np.unique(x)
    if len(tops) > _BINS:
        marks = np.r_[np.quantile(x, np.linspace(0, 1, _BINS // 2)), np.linspace(tops[0], tops[-1], _BINS // 2)]
        tops = tops[np.unique(np.searchsorted(tops, marks).clip(max=len(tops) - 1))]
    bins = np.searchsorted(tops, x)
    size, total = (np.r_[0, np.cumsum(np.bincount(bins, w, len(tops)))] for w in (None, x - x.mean()))
    members = size - size[:, None]
    between = np.where(members > 0, (total - total[:, None]) ** 2 / np.maximum(members, 1), -np.inf)
    best, choices = between[0], []
    for _ in range(min(most, len(tops)) - 1):
        options = best[:, None] + between
        choices.append(options.argmax(axis=0))
        best = options.max(axis=0)
    breaks = []
    for count in range(most):
        ends = [len(tops)]
        for choice in reversed(choices[:count]):
            ends.append(choice[ends[-1]])
        breaks.append(tops[np.array(ends[::-1]) - 1])
    return breaks


def _every_count(x: Array, most: int, method: str) -> Iterator[Strata]:
    """The values cut by one method into at most 1, 2 ... `most` strata, in turn."""
    if method == "natural":
        options = _natural_breaks(x, most)
    else:
        shares = [np.arange(1, count + 1) / count for count in range(1, most + 1)]
        options = [np.quantile(x, part) if method == "quantile" else x.min() + np.ptp(x) * part for part in shares]
    for cuts in options:
        codes = np.searchsorted(cuts[:-1], x)
        used = np.bincount(codes) > 0
        yield Strata((np.cumsum(used) - 1)[codes], int(used.sum()))


def stratify(x: Array, count: int, method: str = "natural") -> Strata:
    """Values cut into classes.

    Args:
        x: The values.
        count: The most classes; there are fewer when the values do not allow that many.
        method: One of `METHODS`.
    """
    return list(_every_count(x, count, method))[-1]


class Cuts:
    """Every way of cutting one factor: by each of the methods, into each number of strata from two up."""

    def __init__(self, x: Array, methods: tuple[str, ...] = METHODS) -> None:
        every = [strata for method in methods for strata in list(_every_count(x, _MOST_STRATA, method))[1:]]
        self._codes = np.array([strata.codes for strata in every], dtype=np.int8)
        self._counts = np.array([strata.count for strata in every])
        # Strata are runs of the places in the factor's order, so running totals give the sums of them all.
        self._order = np.argsort(x, kind="stable")
        self._sizes = np.array([np.bincount(strata.codes, minlength=_MOST_STRATA) for strata in every])

    def best(self, y: Array) -> Strata:
        """The cut with the best BIC for `y`: q always rises with more strata, so each must pay its way."""
        centred, q = y - y.mean(), np.zeros(len(self._counts))
        if np.ptp(y):
            running = np.r_[0, np.cumsum(centred[self._order])]
            sums = np.diff(running[np.cumsum(self._sizes, axis=1)], axis=1, prepend=0)
            q = np.minimum((sums**2 / np.maximum(self._sizes, 1)).sum(axis=1) / (centred @ centred), 1)
        best = np.argmin(len(y) * np.log(1 - q + 1e-12) + 2 * self._counts * np.log(len(y)))
        return Strata(self._codes[best].astype(int), int(self._counts[best]))
