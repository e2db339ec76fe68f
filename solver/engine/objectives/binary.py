"""Yes-or-no coverage: a demand point pays `first` when an open site reaches it, and `second` when another does.

    maximise    sum_i first_i y_i + second_i z_i
    subject to  y_i + z_i <= the number of open sites that reach i,    0 <= y, z <= 1

With a multiplier m_i from 0 to first_i on that constraint, no plan is worth more than
sum_i (first_i - m_i) + max(second_i - m_i, 0), plus for each open site the sum of m over the points that it reaches.
"""

import functools

import numpy as np
from scipy import sparse

from solver import arrays
from solver.arrays import Array, Matrix
from solver.engine.limits import Fractional, SiteLimits
from solver.engine.objectives.protocol import Sites
from solver.engine.program import Program

# Below this many entries a product with the whole table is too quick to be worth a second table.
_LEAST_FOR_DIFFERENCES = 100_000
_USEFUL_SHRINKAGE = 0.6
# A required point outweighs all others, but its multiplier should move like that of a merely heavy one.
_HEAVY_POINT = 50
# The best multipliers are much more even than the weights, so the weights capped at a quantile start well.
_CAP_QUANTILES = (0.1, 0.3, 0.5, 0.7, 0.9)


class BinaryCoverage:
    """Rows that pay nothing or that no site reaches are dropped, and identical rows merged."""

    def __init__(self, reach: Matrix, first: Array, second: Array | None = None) -> None:
        self._live = np.flatnonzero((first > 0) & (np.diff(reach.indptr) > 0))
        if len(self._live) < len(first):
            reach = reach[self._live]
        kept, self._merged_into = arrays.identical_rows(reach)
        self.first = self._merge(first)
        self.second = np.zeros(len(kept)) if second is None else self._merge(second)
        self.has_second = bool(self.second.any())
        self.reach = reach[kept].astype(bool, copy=False)
        self.by_site = self.reach.T.tocsr()
        self.n_sites, self.n_entries = self.reach.shape[1], self.reach.nnz
        self.ceiling = float(self.first.sum() + self.second.sum())
        self.integral = arrays.all_whole(self.first) and arrays.all_whole(self.second)
        self.most_multipliers = self.first
        self.multiplier_scale = np.minimum(self.first, _HEAVY_POINT * np.median(self.first) if len(kept) else 0)

    def _merge(self, amounts: Array) -> Array:
        """One amount for each row given, added up for each row kept."""
        return np.bincount(self._merged_into, amounts[self._live]).astype(float)

    @functools.cached_property
    def _summing_table(self) -> tuple[Matrix, bool]:
        """The table that sums over each site's rows, and whether it holds differences.

        It is the site x row table, or if much smaller each site's rows less those of the site before.
        Sites that follow each other are mostly neighbours, which reach nearly the same points.
        """
        if self.n_entries >= _LEAST_FOR_DIFFERENCES:
            sites = self.by_site.astype(np.int8)
            differences = sparse.vstack([sites[:1], sites[1:] - sites[:-1]], format="csr")
            if differences.nnz < _USEFUL_SHRINKAGE * self.n_entries:
                return differences.astype(float), True
        return arrays.with_data(self.by_site, np.ones(self.n_entries)), False

    def _site_totals(self, amounts: Array) -> Array:
        """For each site, the sum of the amounts on its rows."""
        table, is_differences = self._summing_table
        totals = table @ amounts
        return np.maximum(np.cumsum(totals), 0) if is_differences else totals

    def rows_of(self, site: int) -> Array:
        return self.by_site.indices[self.by_site.indptr[site] : self.by_site.indptr[site + 1]]

    def count(self, sites: Sites, fraction: Array | None = None) -> Array:
        """How many of the sites reach each row, each counting its `fraction`."""
        entries, lengths = arrays.entries_of(self.by_site, sites)
        shares = None if fraction is None else np.repeat(fraction, lengths)
        return np.bincount(self.by_site.indices[entries], shares, len(self.first))

    def marginal_reward(self, count: Array, rows: Array | slice = slice(None)) -> Array:
        """What the rows pay for one more site when `count` reach them already."""
        return self.first[rows] * (count == 0) + self.second[rows] * (count == 1)

    def value(self, sites: Sites) -> float:
        count = self.count(sites)
        return float(self.first[count > 0].sum() + self.second[count > 1].sum())

    def gains(self, sites: Sites) -> Array:
        return self._site_totals(self.marginal_reward(self.count(sites)))

    def tally(self, sites: Sites) -> "_CoverageTally":
        return _CoverageTally(self, sites)

    def guess_multipliers(self, plan: Sites) -> list[Array]:
        caps = np.quantile(self.first, _CAP_QUANTILES)
        return [self.first, self.first / 2, *(np.minimum(self.first, cap) for cap in caps)]

    def expect_at_least(self, least_scores: Array) -> None:
        """Ignore the hint: scores are cheap enough without it."""

    def scores(self, multipliers: Array) -> tuple[float, Array]:
        constant = (self.first - multipliers).sum()
        if self.has_second:
            constant += np.maximum(self.second - multipliers, 0).sum()
        return float(constant), self._site_totals(multipliers)

    def slope(self, multipliers: Array, choice: Fractional) -> Array:
        slope = self.count(choice.sites, choice.fraction) - 1.0
        return slope - (self.second > multipliers) if self.has_second else slope

    def restrict(self, columns: Array, multipliers: Array, opened: Sites = ()) -> tuple["BinaryCoverage", Array]:
        count = self.count(opened)
        first, second = self.marginal_reward(count), self.marginal_reward(count + 1)
        smaller = BinaryCoverage(self.by_site[columns].T.tocsr(), first, second)
        return smaller, smaller._merge(np.minimum(multipliers, first))

    def requiring(self, required: Matrix, reward: float) -> "BinaryCoverage":
        """This objective, plus the reward for each row of `required` that an open site reaches."""
        rewards = np.full(required.shape[0], reward)
        reach = sparse.vstack([self.reach, required], format="csr")
        return BinaryCoverage(reach, np.r_[self.first, rewards], np.r_[self.second, np.zeros(len(rewards))])

    def undominated_sites(self, limits: SiteLimits) -> Array:
        """Sites among which some best plan lies."""
        if self.has_second:  # a weaker site can still be the best backup for the one that outdoes it
            return np.arange(self.n_sites)
        kept = []
        for group in np.unique(limits.group):
            members = np.flatnonzero(limits.group == group)
            kept.append(members[arrays.undominated(self.reach[:, members], limits.price[members])])
        return np.sort(np.concatenate(kept))

    def _add_rows_to(self, program: Program, opened: Array, *, paying: bool) -> list[tuple[Array, Array]]:
        """Write y, and z if it pays anything, as part of the program's gain or not. Returns each with its pay."""
        pays = [self.first, self.second] if self.has_second else [self.first]
        terms = [(pay, program.variables(pay if paying else np.zeros(len(pay)))) for pay in pays]
        one = sparse.eye_array(len(self.first))
        program.constrain((-self.reach.astype(float), opened), *((one, reached) for _, reached in terms), high=0)
        return terms

    def add_to(self, program: Program, opened: Array) -> None:
        """Write the objective, given the sites' variables."""
        self._add_rows_to(program, opened, paying=True)

    def add_floor_to(self, program: Program, opened: Array, value: float) -> None:
        """Write the condition that the plan is worth at least `value`."""
        if not self.has_second and value > self.ceiling - self.first.min():
            program.constrain((self.reach.astype(float), opened), low=1)
            return
        unit = self.first.mean()
        terms = self._add_rows_to(program, opened, paying=False)
        program.constrain(*((pay / unit, reached) for pay, reached in terms), low=value / unit)


class _CoverageTally:
    def __init__(self, objective: BinaryCoverage, sites: Sites) -> None:
        self._objective = objective
        self._count = objective.count(sites)
        self._is_open = arrays.marked(sites, objective.n_sites)

    def overlap(self, site: int) -> Array:
        objective = self._objective
        rows = objective.rows_of(site)
        others = self._count[rows] - self._is_open[site]
        lost = objective.marginal_reward(others, rows) - objective.marginal_reward(others + 1, rows)
        entries, lengths = arrays.entries_of(objective.reach, rows[lost > 0])
        return np.bincount(objective.reach.indices[entries], np.repeat(lost[lost > 0], lengths), objective.n_sites)

    def set_open(self, site: int, is_open: bool) -> None:
        self._count[self._objective.rows_of(site)] += 1 if is_open else -1
        self._is_open[site] = is_open
