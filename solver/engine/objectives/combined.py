"""The sum of two objectives over the same sites. Its multipliers are the first's, then the second's."""

import numpy as np

from solver.arrays import Array
from solver.engine.limits import Fractional
from solver.engine.objectives.protocol import Objective, Sites, Tally


class Combined:
    def __init__(self, main: Objective, extra: Objective) -> None:
        self._main, self._extra = main, extra
        self.n_sites = main.n_sites
        self.n_entries = main.n_entries + extra.n_entries
        self.ceiling = main.ceiling + extra.ceiling
        self.integral = main.integral and extra.integral
        self.most_multipliers = np.r_[main.most_multipliers, extra.most_multipliers]
        self.multiplier_scale = np.r_[main.multiplier_scale, extra.multiplier_scale]

    def _split(self, multipliers: Array) -> list[Array]:
        return np.split(multipliers, [len(self._main.most_multipliers)])

    def value(self, sites: Sites) -> float:
        return self._main.value(sites) + self._extra.value(sites)

    def gains(self, sites: Sites) -> Array:
        return self._main.gains(sites) + self._extra.gains(sites)

    def tally(self, sites: Sites) -> "_CombinedTally":
        return _CombinedTally(self._main.tally(sites), self._extra.tally(sites))

    def guess_multipliers(self, plan: Sites) -> list[Array]:
        """The main objective's guesses, each taking the extra one at its ceiling."""
        nothing = np.zeros(len(self._extra.most_multipliers))
        return [np.r_[guess, nothing] for guess in self._main.guess_multipliers(plan)]

    def expect_at_least(self, least_scores: Array) -> None:
        """Pass the hint to the main objective, less what each site gains in the extra one, which may get it chosen."""
        self._main.expect_at_least(least_scores - self._extra.gains(()))

    def scores(self, multipliers: Array) -> tuple[float, Array]:
        for_main, for_extra = self._split(multipliers)
        main_constant, main_score = self._main.scores(for_main)
        extra_constant, extra_score = self._extra.scores(for_extra)
        return main_constant + extra_constant, main_score + extra_score

    def slope(self, multipliers: Array, choice: Fractional) -> Array:
        for_main, for_extra = self._split(multipliers)
        return np.r_[self._main.slope(for_main, choice), self._extra.slope(for_extra, choice)]

    def restrict(self, columns: Array, multipliers: Array, opened: Sites = ()) -> tuple["Combined", Array]:
        for_main, for_extra = self._split(multipliers)
        main, for_main = self._main.restrict(columns, for_main, opened)
        extra, for_extra = self._extra.restrict(columns, for_extra, opened)
        extra.multiplier_scale = np.full(len(for_extra), self._extra.multiplier_scale.max(initial=0))
        return Combined(main, extra), np.r_[for_main, for_extra]


class _CombinedTally:
    def __init__(self, main: Tally, extra: Tally) -> None:
        self._main, self._extra = main, extra

    def overlap(self, site: int) -> Array:
        return self._main.overlap(site) + self._extra.overlap(site)

    def set_open(self, site: int, is_open: bool) -> None:
        self._main.set_open(site, is_open)
        self._extra.set_open(site, is_open)
