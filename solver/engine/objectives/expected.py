"""Graded service from sites that may be busy: a demand point pays the best benefit among the open sites that are free.

Site j is busy with chance q_j, independently of the others. With a point's open sites ranked by benefit, it is worth

    sum_k b_(k) (1 - q_(k)) prod_{l<k} q_(l)   =   the integral over t of (1 - prod of q_j over open j with b_j >= t)

**Open sites fold into the benefits.** Beside open sites, a free site of benefit b adds G(b): the integral from 0 to b
of the chance that all open sites of at least that benefit are busy. G rises with b, so what further sites add is
the same model with the benefits G(b) and nothing open. Fixed sites therefore cost the bound nothing.

**The bound.** Let q be the least busy share among a point's sites, and s the sum of 1 - q_j over some of them. The
chance that one of those is free is at most the broken line through the points (k (1 - q), 1 - q^k), which is at most

    sum_{k=1..K} c_k min(s, k (1 - q))  +  q^K s,        where c_k = q^(k-1) (1 - q)

Integrating, for any thresholds m_k from 0 to the point's top benefit, the point is worth at most

    sum_k c_k [k (1 - q) m_k + sum_j (1 - q_j) max(b_j - m_k, 0)]  +  q^K sum_j (1 - q_j) b_j

over open sites j. The thresholds are the multipliers. With one busy share this is the linear relaxation of Daskin's
expected covering, for up to K + 1 open sites at a point.
"""

import functools
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from solver import arrays
from solver.arrays import Array, Matrix
from solver.engine.limits import Fractional
from solver.engine.objectives.binary import BinaryCoverage
from solver.engine.objectives.combined import Combined
from solver.engine.objectives.protocol import Sites

# K. Each level costs a pass over the table, and new stations seldom stand more than three deep.
_LEVELS = 2
_DEPTH = np.arange(1, _LEVELS + 1)[:, None]
# The best first threshold is some share of what a good plan gives the point.
_SHARES_OF_PLAN = (0.0, 0.15, 0.3, 0.5, 0.7)
# A level whose c_k is smaller than this hardly counts, and its multipliers need not move faster to make up for it.
_LEAST_LEVEL_WEIGHT = 0.05
# Blocks this small stay in the processor's cache, and keep the interpolation's axis short enough to be exact.
_ROWS_PER_BLOCK = 128


def _ranked_by_benefit(open_benefit: Matrix, busy: Array) -> tuple[Array, Array]:
    """Each row's benefits, best first, and the chance that the sites up to and including each are all busy."""
    benefit, site = arrays.ranked_entries(open_benefit)
    return benefit, np.cumprod(np.append(busy, 1.0)[site], axis=1)


def expected_best(open_benefit: Matrix, busy: Array) -> Array:
    """Each row's expected best benefit among the free sites, when every site with an entry is open."""
    benefit, all_busy = _ranked_by_benefit(open_benefit, busy)
    first_free = -np.diff(all_busy, axis=1, prepend=1.0)
    return (benefit * first_free).sum(axis=1)


def folded(benefit: Matrix, top: Array, open_benefit: Matrix, busy: Array, weight: Array | None = None) -> Matrix:
    """G(b) for every entry of `benefit`, beside the sites in `open_benefit`, times its row's `weight`.

    No benefit of a row exceeds its `top`.
    """
    if not benefit.nnz or (not open_benefit.nnz and weight is None):
        return benefit
    ranked, all_busy = _ranked_by_benefit(open_benefit, busy)
    n_rows = len(top)
    corners = np.column_stack([np.zeros(n_rows), ranked[:, ::-1], top])
    steepness = np.column_stack([all_busy[:, ::-1], np.ones(n_rows)])
    heights = np.zeros(corners.shape)
    np.cumsum(steepness * np.diff(corners, axis=1), axis=1, out=heights[:, 1:])
    if weight is not None:
        heights *= weight[:, None]
    unit = np.where(top > 0, top, 1)
    corners /= unit[:, None]

    added, lengths = np.empty(benefit.nnz), np.diff(benefit.indptr)
    for first in range(0, n_rows, _ROWS_PER_BLOCK):
        rows = slice(first, min(first + _ROWS_PER_BLOCK, n_rows))
        entries = slice(benefit.indptr[rows.start], benefit.indptr[rows.stop])
        # Each row's broken line is laid on a stretch of its own along one axis, so that one interpolation serves all.
        offset = 2.0 * np.arange(rows.stop - rows.start)
        positions = benefit.data[entries] / np.repeat(unit[rows], lengths[rows]) + np.repeat(offset, lengths[rows])
        added[entries] = np.interp(positions, (corners[rows] + offset[:, None]).ravel(), heights[rows].ravel())
    return arrays.with_data(benefit, added)


def _level_weights(busy: Array) -> Array:
    """c_k for each level and each of these busy shares."""
    return busy ** (_DEPTH - 1) * (1 - busy)


@dataclass(frozen=True)
class _ThresholdedBenefits:
    """The benefits to which thresholds apply; c_k and c_k k (1 - q) by level and row; and site x row working space."""

    benefit: Matrix
    weight: Array
    charge: Array
    scratch: sparse.csc_array


class ExpectedBenefit:
    """`busy` holds one chance a site. The multipliers are K thresholds for each row, level by level."""

    integral = False

    def __init__(self, benefit: Matrix, busy: Array) -> None:
        self.benefit, self._live = arrays.positive_rows(benefit)
        self.by_site = self.benefit.T.tocsr()
        self.busy, self.free = busy, 1 - busy
        self.n_sites, self.n_entries = self.benefit.shape[1], self.benefit.nnz
        self.top = arrays.row_reduce(self.benefit, np.maximum, self.benefit.data, 0)
        self.ceiling = float(self.top.sum())
        self._gain_alone = self.free * arrays.row_reduce(self.by_site, np.add, self.by_site.data, 0)
        self._scored_sites = np.arange(self.n_sites)
        self.most_multipliers = np.tile(self.top, _LEVELS)
        typical_weight = _level_weights(busy.mean(keepdims=True) if len(busy) else np.zeros(1))
        self.multiplier_scale = (self.top / np.maximum(typical_weight, _LEAST_LEVEL_WEIGHT)).ravel()

    @functools.cached_property
    def _scored(self) -> _ThresholdedBenefits:
        benefit, busy = self.benefit, self.busy
        if len(self._scored_sites) < self.n_sites:
            benefit, busy = self._benefits_and_busy(self._scored_sites)
        least_busy = arrays.row_reduce(benefit, np.minimum, busy.take(benefit.indices), 1)
        weight = _level_weights(least_busy)
        scratch = arrays.with_data(benefit, np.empty(benefit.nnz)).T
        return _ThresholdedBenefits(benefit, weight, weight * _DEPTH * (1 - least_busy), scratch)

    def _benefits_and_busy(self, sites: Sites) -> tuple[Matrix, Array]:
        """The sites' columns of benefits, and their busy shares."""
        chosen = np.asarray(sites, dtype=int)
        return self.by_site[chosen].T.tocsr(), self.busy[chosen]

    def value(self, sites: Sites) -> float:
        return float(expected_best(*self._benefits_and_busy(sites)).sum())

    def gains(self, sites: Sites) -> Array:
        if not len(sites):
            return self._gain_alone.copy()
        return self.free * (np.ones(len(self.top)) @ folded(self.benefit, self.top, *self._benefits_and_busy(sites)))

    def tally(self, sites: Sites) -> "_ExpectedTally":
        return _ExpectedTally(self, sites)

    def guess_multipliers(self, plan: Sites) -> list[Array]:
        given = expected_best(*self._benefits_and_busy(plan))
        deeper_levels = np.zeros((_LEVELS - 1) * len(given))
        return [np.r_[share * given, deeper_levels] for share in _SHARES_OF_PLAN]

    def expect_at_least(self, least_scores: Array) -> None:
        """Apply thresholds only to the sites that gain at least this alone.

        The others keep the score that they have alone, which no threshold can raise.
        """
        self._scored_sites = np.flatnonzero(self._gain_alone >= least_scores)
        vars(self).pop("_scored", None)

    def scores(self, multipliers: Array) -> tuple[float, Array]:
        scored, thresholds = self._scored, multipliers.reshape(_LEVELS, -1)
        # max(b - m, 0) = b - min(b, m), and the weights on b add up to 1: a site scores its gain alone, less this.
        taken = np.zeros(len(self._scored_sites))
        for level in np.flatnonzero(thresholds.any(axis=1)):
            threshold = arrays.per_entry(scored.benefit, thresholds[level])
            np.minimum(threshold, scored.benefit.data, out=scored.scratch.data)
            taken += scored.scratch @ scored.weight[level]
        score = self._gain_alone.copy()
        score[self._scored_sites] -= self.free[self._scored_sites] * taken
        return float(scored.charge.ravel() @ multipliers), np.maximum(score, 0)

    def slope(self, multipliers: Array, choice: Fractional) -> Array:
        entries, lengths = arrays.entries_of(self.by_site, choice.sites)
        rows, benefit = self.by_site.indices[entries], self.by_site.data[entries]
        free = np.repeat(choice.fraction * self.free[choice.sites], lengths)
        free_above = [
            np.bincount(rows, free * (benefit > thresholds[rows]), len(self.top))
            for thresholds in multipliers.reshape(_LEVELS, -1)
        ]
        return (self._scored.charge - self._scored.weight * free_above).ravel()

    def given(self, opened: Sites, columns: Array) -> "ExpectedBenefit":
        """What the columns add to the `opened` sites."""
        benefit, busy = self._benefits_and_busy(columns)
        return ExpectedBenefit(folded(benefit, self.top, *self._benefits_and_busy(opened)), busy)

    def restrict(self, columns: Array, multipliers: Array, opened: Sites = ()) -> tuple["ExpectedBenefit", Array]:
        smaller = self.given(opened, columns)
        thresholds = multipliers.reshape(_LEVELS, -1)
        if len(opened):
            # With one site more open, each level takes the place of the one before it, on the rows that it reaches.
            reached = expected_best(*self._benefits_and_busy(opened)) > 0
            thresholds = np.where(reached, np.r_[thresholds[1:], np.zeros((1, len(self.top)))], thresholds)
        return smaller, np.minimum(thresholds[:, smaller._live], smaller.top).ravel()

    def requiring(self, required: Matrix, reward: float) -> Combined:
        """This objective, plus the reward for each row of `required` that an open site reaches, busy or not."""
        rewards = BinaryCoverage(required, np.full(required.shape[0], reward))
        # A required point moves the choice of sites by about what a site is worth, however large its reward.
        rewards.multiplier_scale = np.full(len(rewards.first), self._gain_alone.max(initial=0) or reward)
        return Combined(self, rewards)


class _ExpectedTally:
    def __init__(self, objective: ExpectedBenefit, sites: Sites) -> None:
        self._objective = objective
        self._is_open = arrays.marked(sites, objective.n_sites)

    def overlap(self, site: int) -> Array:
        """How much less each site gains with this one open.

        Two sites, when both are free, share the lesser of their benefits, so far as no other gives it.
        """
        objective = self._objective
        span = slice(objective.by_site.indptr[site], objective.by_site.indptr[site + 1])
        rows, benefit = objective.by_site.indices[span], objective.by_site.data[span]
        block = objective.benefit[rows]
        others = self._is_open.copy()
        others[site] = False
        lesser = arrays.with_data(block, np.minimum(block.data, arrays.per_entry(block, benefit)))
        shared = folded(lesser, benefit, arrays.keep_entries(lesser, others.take(block.indices)), objective.busy)
        return objective.free[site] * objective.free * (np.ones(len(rows)) @ shared)

    def set_open(self, site: int, is_open: bool) -> None:
        self._is_open[site] = is_open
