"""Cutting a numeric factor into strata."""

from dataclasses import dataclass

import numpy as np

from models.base import Array
from models.geodetector import q_statistic

METHODS = ("natural", "quantile", "equal")
_BINS = 300


@dataclass(frozen=True)
class Strata:
    """`codes` run from 0 (lowest); `tops` is each stratum's largest value."""

    codes: Array
    tops: Array
    method: str


def _natural_breaks(x: Array, count: int) -> Array:
    """Fisher's exact optimum, over a few hundred bins when there are more distinct values than that.

    mapclassify gives the same breaks, but takes seconds to import and compile, and the first map waits for this.
    """
    tops = np.unique(x)
    if len(tops) > _BINS:
        marks = np.r_[
            np.quantile(x, np.linspace(0, 1, _BINS // 2)), np.linspace(tops[0], tops[-1], _BINS // 2)
        ]
        tops = tops[np.unique(np.searchsorted(tops, marks).clip(max=len(tops) - 1))]
    bins = np.searchsorted(tops, x)
    size, total = (np.r_[0, np.cumsum(np.bincount(bins, w, len(tops)))] for w in (None, x - x.mean()))
    members = size - size[:, None]
    between = np.where(members > 0, (total - total[:, None]) ** 2 / np.maximum(members, 1), -np.inf)
    best, choices = between[0], []
    for _ in range(min(count, len(tops)) - 1):
        options = best[:, None] + between
        choices.append(options.argmax(axis=0))
        best = options.max(axis=0)
    ends = [len(tops)]
    for choice in reversed(choices):
        ends.append(choice[ends[-1]])
    return tops[np.array(ends[::-1]) - 1]


def stratify(x: Array, count: int, method: str = "natural") -> Strata:
    """Up to `count` strata; fewer when the values do not allow that many."""
    if method == "natural":
        cuts = _natural_breaks(x, count)
    else:
        shares = np.arange(1, count + 1) / count
        cuts = np.quantile(x, shares) if method == "quantile" else x.min() + np.ptp(x) * shares
    codes = np.unique(np.searchsorted(cuts[:-1], x), return_inverse=True)[1]
    return Strata(codes, np.array([x[codes == code].max() for code in range(codes.max() + 1)]), method)


def best_strata(x: Array, y: Array, methods: tuple[str, ...] = METHODS) -> Strata:
    """The method and count with the best BIC: q always rises with more strata, so each must pay its way."""

    def bic(strata: Strata) -> float:
        return float(
            len(y) * np.log(1 - q_statistic(y, strata.codes) + 1e-12) + 2 * len(strata.tops) * np.log(len(y))
        )

    return min((stratify(x, count, method) for method in methods for count in range(2, 9)), key=bic)
