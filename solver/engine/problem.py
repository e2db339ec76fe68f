"""A siting problem as it shrinks, and the best plan found for it so far."""

import math
from dataclasses import dataclass, replace

import numpy as np

from solver.arrays import Array
from solver.engine.lagrange import Relaxation, relax
from solver.engine.limits import SiteLimits
from solver.engine.objectives.protocol import Objective, Sites
from solver.result import Deadline

# Values that differ by less than this share are equal: sums over many rows are no more exact.
NOISE = 1e-11
# A whole number must beat another by 1; a bound within this of doing so may only be short by rounding.
_WHOLE_MARGIN = 1e-6


@dataclass(frozen=True)
class BoundedPlan:
    """A plan, its value, and a bound that no plan exceeds."""

    sites: Array
    value: float
    bound: float

    @property
    def slack(self) -> float:
        return max(self.bound - self.value, 0.0)


@dataclass(frozen=True)
class Problem:
    """The plans that have the `opened` sites, which earn `earned`, and others from `columns` within `limits`.

    `opened` and `columns` index the sites of the whole problem; the objective and the limits index `columns`.
    """

    objective: Objective
    limits: SiteLimits
    multipliers: Array
    columns: Array
    opened: tuple[int, ...] = ()
    earned: float = 0.0

    def restrict(self, kept: Array) -> "Problem":
        """The plans that use only these of the sites."""
        if len(kept) == len(self.columns):
            return self
        objective, multipliers = self.objective.restrict(kept, self.multipliers)
        limits = self.limits.restrict(kept)
        return Problem(objective, limits, multipliers, self.columns[kept], self.opened, self.earned)

    def with_open(self, site: int, kept: Array) -> "Problem":
        """The plans that have this site, and otherwise only `kept` ones."""
        kept = kept[self.limits.addable([site])[kept]]
        objective, multipliers = self.objective.restrict(kept, self.multipliers, [site])
        limits = self.limits.after_opening(site).restrict(kept)
        opened = (*self.opened, int(self.columns[site]))
        earned = self.earned + self.objective.value([site])
        return Problem(objective, limits, multipliers, self.columns[kept], opened, earned)

    def relax(self, target: float, steps: int, deadline: Deadline) -> tuple["Problem", Relaxation]:
        """This problem with better multipliers, and its relaxation. `target` and the bound include `earned`."""
        relaxed = relax(
            self.objective, self.limits, self.multipliers, target=target - self.earned, steps=steps, deadline=deadline
        )
        return replace(self, multipliers=relaxed.multipliers), replace(relaxed, bound=relaxed.bound + self.earned)


class Incumbent:
    """The best plan so far. `integral` says that every plan's value is a whole number."""

    def __init__(self, sites: Array, value: float, *, integral: bool) -> None:
        self.sites, self.value = sites, value
        self._integral = integral

    @property
    def step(self) -> float:
        """The least amount by which a better plan is better."""
        noise = max(NOISE * abs(self.value), np.finfo(float).tiny)
        return max(1 - _WHOLE_MARGIN - noise, noise) if self._integral else noise

    @property
    def to_beat(self) -> float:
        """The least value of a better plan."""
        return self.value + self.step

    def offer(self, sites: Array, value: float) -> bool:
        """Keep the plan if it is better, and say whether it was."""
        better = value >= self.to_beat
        if better:
            self.sites, self.value = sites, value
        return better

    def offer_from(self, problem: Problem, sites: Sites) -> bool:
        """Offer the plan that these of the problem's sites complete."""
        plan = np.r_[problem.opened, problem.columns[np.asarray(sites, dtype=int)]].astype(int)
        return self.offer(plan, problem.earned + problem.objective.value(sites))

    def found(self, bound: float) -> BoundedPlan:
        """The result, given a bound on every plan that could be better."""
        if bound < self.to_beat:
            bound = self.value
        elif self._integral:
            bound = math.floor(bound * (1 + NOISE) + _WHOLE_MARGIN)
        return BoundedPlan(self.sites, self.value, float(bound))
