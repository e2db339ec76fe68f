"""Which sets of sites may open together."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from solver.arrays import Array
from solver.engine.program import Program

# Prices that add up to the budget on paper may pass it by a rounding error.
_ROUNDING = 1e-12
# A free site is ranked as if it cost this share of the cheapest other, so that free sites still differ by gain.
_FREE_SITE_PRICE = 1e-9


@dataclass(frozen=True)
class Fractional:
    """A choice in which the last site may open in part. `rate` is what one more unit of budget would score."""

    sites: Array
    fraction: Array
    rate: float

    def total(self, score: Array) -> float:
        return float(score[self.sites] @ self.fraction)


@dataclass(frozen=True)
class SiteLimits:
    """The open sites' prices add up to `budget` at most, and at most `quota[g]` sites of group g open.

    A number of stations is a budget with every price 1. The two groups are today's stations (0) and candidates (1)
    when stations move or close; otherwise all sites are in group 0, whose quota never binds.
    """

    price: Array
    budget: float
    group: Array
    quota: tuple[int, int]

    @classmethod
    def of(cls, price: Array, budget: float) -> "SiteLimits":
        """Any sites whose prices fit the budget."""
        return cls(price, min(budget, float(price.sum())), np.zeros(len(price), dtype=int), (len(price), 0))

    @classmethod
    def count(cls, n_sites: int, p: int) -> "SiteLimits":
        """Any `p` of the sites."""
        return cls.of(np.ones(n_sites), p)

    @functools.cached_property
    def has_quotas(self) -> bool:
        return bool((np.bincount(self.group, minlength=2) > self.quota).any())

    @functools.cached_property
    def is_count(self) -> bool:
        """Whether only the number of sites is limited."""
        return bool((self.price == 1).all()) and not self.has_quotas

    @functools.cached_property
    def spendable(self) -> float:
        return self.budget * (1 + _ROUNDING)

    @functools.cached_property
    def most_sites(self) -> int:
        """A number of sites that no allowed plan exceeds."""
        affordable = np.searchsorted(np.cumsum(np.sort(self.price)), self.spendable, side="right")
        return min(int(affordable), sum(self.quota))

    @functools.cached_property
    def _ranking_price(self) -> Array:
        paid = self.price[self.price > 0]
        return np.maximum(self.price, _FREE_SITE_PRICE * paid.min()) if len(paid) else np.ones(len(self.price))

    def per_price(self, gain: Array) -> Array:
        """Each site's value for money."""
        return gain / self._ranking_price

    def restrict(self, sites: Array) -> "SiteLimits":
        """The same limits over these sites only."""
        return SiteLimits(self.price[sites], self.budget, self.group[sites], self.quota)

    def after_opening(self, site: int) -> "SiteLimits":
        """What is left of the limits once the site has opened."""
        quota = list(self.quota)
        quota[self.group[site]] -= 1
        budget = max(self.budget - self.price[site], 0.0)
        if not self.is_count:
            budget += _ROUNDING * self.price[site]
        return SiteLimits(self.price, budget, self.group, (quota[0], quota[1]))

    def allows(self, sites: Array) -> bool:
        within_quotas = (np.bincount(self.group[sites], minlength=2) <= self.quota).all()
        return bool(within_quotas and self.price[sites].sum() <= self.spendable)

    def addable(self, sites: Sequence[int] = ()) -> Array:
        """For each site, whether it may open beside these."""
        opened = np.asarray(sites, dtype=int)
        allowed = self.price <= self.spendable - self.price[opened].sum()
        if self.has_quotas:
            has_room = np.bincount(self.group[opened], minlength=2) < self.quota
            allowed &= has_room[self.group]
        allowed[opened] = False
        return allowed

    def best_fractional(self, score: Array) -> Fractional:
        """A choice whose total score no allowed plan exceeds. Scores must not be negative."""
        if self.is_count and 0 < self.most_sites < len(score):
            sites = np.argpartition(score, -self.most_sites)[-self.most_sites :]
            return Fractional(sites, np.ones(len(sites)), float(score[sites[0]]))
        rate = np.divide(score, self.price, out=np.where(score > 0, np.inf, 0.0), where=self.price > 0)
        if self.has_quotas:
            rate[self._beyond_quota(score)] = 0
        # One site more than can open whole, because the last may open in part.
        leading = min(self.most_sites + 1, len(score)) if not self.has_quotas else len(score)
        sites = np.argpartition(-rate, leading - 1)[:leading]
        sites = sites[np.argsort(-rate[sites], kind="stable")]
        sites = sites[rate[sites] > 0]
        price = self.price[sites]
        left = self.budget - (np.cumsum(price) - price)
        fraction = np.divide(left, price, out=np.ones(len(sites)), where=price > 0).clip(0, 1)
        sites, fraction = sites[fraction > 0], fraction[fraction > 0]
        budget_binds = len(sites) > 0 and self.price[sites[-1]] > 0 and price.sum() >= self.budget
        return Fractional(sites, fraction, float(rate[sites[-1]]) if budget_binds else 0.0)

    def _beyond_quota(self, score: Array) -> Array:
        """Sites that a full quota of better ones keeps out. Only a group of one price can be ranked so."""
        beyond = np.zeros(len(score), dtype=bool)
        for group, quota in enumerate(self.quota):
            members = np.flatnonzero(self.group == group)
            if len(members) > quota and np.ptp(self.price[members]) == 0:
                beyond[members[np.argsort(-score[members], kind="stable")[quota:]]] = True
        return beyond

    def add_to(self, program: Program) -> Array:
        """Add a yes-or-no variable for each site, under these limits, and return the variables."""
        affordable = self.addable()
        opened = program.variables(np.zeros(len(self.price)), upper=affordable, integer=True)
        price = np.where(affordable, self.price, 0)
        unit = price.max(initial=0) or 1.0  # the back end's tolerances are absolute
        program.constrain((price / unit, opened), high=self.budget / unit)
        if self.has_quotas:
            for group, quota in enumerate(self.quota):
                program.constrain((self.group == group, opened), high=quota)
        return opened
