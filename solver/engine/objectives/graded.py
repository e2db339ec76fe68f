"""Graded service: each demand point pays the best benefit among the open sites.

Time saved (p-median) and the chance of arriving on time (gradual coverage) both take this form. A pair's *regret* is
the point's top benefit less the pair's. For any multiplier m_i from 0 to top_i,

    the best open benefit  <=  top_i - m_i + the sum over open sites j of max(m_i - regret_ij, 0)

so a point supports just the sites whose regret is below its multiplier, and those are few.
"""

import numpy as np
from scipy import sparse

from solver import arrays
from solver.arrays import Array, Matrix
from solver.engine.limits import Fractional
from solver.engine.objectives.protocol import Sites
from solver.engine.program import Program, sum_by

# The table of small regrets leaves room for multipliers to grow, so that it is seldom rebuilt.
_HEADROOM, _HEADROOM_OF_SCALE = 1.3, 0.2
# The best multiplier lies between the regrets of a good plan's best and second-best site.
_TOWARDS_SECOND_BEST = (0.5, 0.25, 0.0)


class GradedBenefit:
    """`scale` is a typical regret for each row; by default a quarter of its top benefit."""

    def __init__(self, benefit: Matrix, scale: Array | None = None) -> None:
        self.benefit, self._live = arrays.positive_rows(benefit)
        self.by_site = self.benefit.T.tocsr()
        self.n_sites, self.n_entries = self.benefit.shape[1], self.benefit.nnz
        self.top = arrays.row_reduce(self.benefit, np.maximum, self.benefit.data, 0)
        self.ceiling = float(self.top.sum())
        self.integral = arrays.all_whole(self.benefit.data)
        self.most_multipliers = self.top
        self.multiplier_scale = self.top / 4 if scale is None else scale[self._live]
        self._trimmed_at = np.full(len(self.top), -1.0)
        self._small_regrets = self.by_site

    def best(self, sites: Sites) -> Array:
        """Each row's best benefit among the sites."""
        entries, _ = arrays.entries_of(self.by_site, sites)
        best = np.zeros(len(self.top))
        np.maximum.at(best, self.by_site.indices[entries], self.by_site.data[entries])
        return best

    def value(self, sites: Sites) -> float:
        return float(self.best(sites).sum())

    def _added_benefits(self, sites: Sites) -> Matrix:
        """The benefits, less what the sites give already."""
        if not len(sites):
            return self.benefit
        extra = self.benefit.data - arrays.per_entry(self.benefit, self.best(sites))
        return arrays.with_data(self.benefit, np.maximum(extra, 0, out=extra))

    def gains(self, sites: Sites) -> Array:
        return np.ones(len(self.top)) @ self._added_benefits(sites)

    def tally(self, sites: Sites) -> "_GradedTally":
        return _GradedTally(self, sites)

    def guess_multipliers(self, plan: Sites) -> list[Array]:
        ranked, _ = arrays.ranked_entries(self.by_site[np.asarray(plan, dtype=int)].T.tocsr(), least_width=2)
        best, second_best = ranked[:, 0], ranked[:, 1]
        spread = np.minimum(best - second_best, 2 * self.multiplier_scale)
        guesses = [self.top - best + share * spread for share in _TOWARDS_SECOND_BEST]
        return [np.minimum(guess, self.top) for guess in (*guesses, self.multiplier_scale)]

    def expect_at_least(self, least_scores: Array) -> None:
        """Ignore the hint: trimming the regrets makes scores cheap without it."""

    def _trim(self, multipliers: Array) -> None:
        """Rebuild the table of small regrets: the pairs that these multipliers, or somewhat larger ones, support."""
        self._trimmed_at = _HEADROOM * multipliers + _HEADROOM_OF_SCALE * self.multiplier_scale
        small = self.by_site.data > (self.top - self._trimmed_at).take(self.by_site.indices)
        kept = arrays.keep_entries(self.by_site, small)
        self._small_regrets = arrays.with_data(kept, self.top.take(kept.indices) - kept.data)

    def scores(self, multipliers: Array) -> tuple[float, Array]:
        if (multipliers > self._trimmed_at).any():
            self._trim(multipliers)
        regret = self._small_regrets
        support = multipliers.take(regret.indices)
        support -= regret.data
        np.maximum(support, 0, out=support)
        return float((self.top - multipliers).sum()), arrays.row_reduce(regret, np.add, support, 0)

    def slope(self, multipliers: Array, choice: Fractional) -> Array:
        entries, lengths = arrays.entries_of(self._small_regrets, choice.sites)
        rows = self._small_regrets.indices[entries]
        supports = self._small_regrets.data[entries] < multipliers[rows]
        return np.bincount(rows, supports * np.repeat(choice.fraction, lengths), len(multipliers)) - 1.0

    def restrict(self, columns: Array, multipliers: Array, opened: Sites = ()) -> tuple["GradedBenefit", Array]:
        given = self.best(opened)
        kept = self.by_site[columns].T.tocsr()
        smaller = GradedBenefit(
            arrays.with_data(kept, kept.data - arrays.per_entry(kept, given)), self.multiplier_scale
        )
        least_supported = (self.top - multipliers - given)[smaller._live]
        return smaller, np.clip(smaller.top - least_supported, 0, smaller.top)

    def usable_pairs(self, multipliers: Array, leeway: Array) -> Matrix:
        """The benefits, less those pairs whose use would cost the bound more than their site's `leeway`."""
        excess = arrays.per_entry(self.benefit, self.top - multipliers) - self.benefit.data
        return arrays.keep_entries(self.benefit, excess <= leeway[self.benefit.indices])

    def add_to(self, program: Program, opened: Array, pairs: Matrix | None = None) -> None:
        """Write the objective, given the sites' variables; with `pairs`, over those benefits only.

        There is one variable for each point and level of benefit: is a site at least this good open?
        """
        entries = (self.benefit if pairs is None else pairs).tocoo()
        order = np.lexsort((-entries.data, entries.row))
        row, site, benefit = entries.row[order], entries.col[order], entries.data[order]
        starts_level = (np.diff(row, prepend=-1) != 0) | (np.diff(benefit, prepend=-1) != 0)
        level = np.cumsum(starts_level) - 1
        row, benefit = row[starts_level], benefit[starts_level]
        n_levels = len(row)
        has_lower = np.flatnonzero(row[1:] == row[:-1])
        step = benefit.copy()
        step[has_lower] -= benefit[has_lower + 1]
        reached = program.variables(step)
        higher = sparse.coo_array((np.ones(len(has_lower)), (has_lower + 1, has_lower)), shape=(n_levels, n_levels))
        rise = sparse.eye_array(n_levels) - higher
        program.constrain((rise, reached), (sum_by(level, n_levels, -1), opened[site]), high=0)


class _GradedTally:
    def __init__(self, objective: GradedBenefit, sites: Sites) -> None:
        self._objective = objective
        self._best = objective.best(sites)
        self._is_open = arrays.marked(sites, objective.n_sites)

    def _rows_served_best_by(self, site: int) -> tuple[Array, Array]:
        """The rows on which no open site beats this one, and its benefits there."""
        by_site = self._objective.by_site
        span = slice(by_site.indptr[site], by_site.indptr[site + 1])
        rows, benefit = by_site.indices[span], by_site.data[span]
        leads = benefit >= self._best[rows]
        return rows[leads], benefit[leads]

    def _best_without(self, site: int, rows: Array, block: Matrix) -> Array:
        if not self._is_open[site]:
            return self._best[rows]
        others = self._is_open.copy()
        others[site] = False
        return arrays.row_reduce(block, np.maximum, block.data * others.take(block.indices), 0)

    def overlap(self, site: int) -> Array:
        rows, benefit = self._rows_served_best_by(site)
        block = self._objective.benefit[rows]
        without = self._best_without(site, rows, block)
        shared = np.minimum(block.data, arrays.per_entry(block, benefit))
        shared -= arrays.per_entry(block, without)
        return np.bincount(block.indices, np.maximum(shared, 0, out=shared), block.shape[1])

    def set_open(self, site: int, is_open: bool) -> None:
        rows, benefit = self._rows_served_best_by(site)
        self._best[rows] = benefit if is_open else self._best_without(site, rows, self._objective.benefit[rows])
        self._is_open[site] = is_open
