"""One plan for several weightings: the least worst loss against each weighting's own best plan.

    minimise  the largest, over weightings k, of ideal_k - (the weight under k that the plan reaches)

The worst loss is at least any blend of the losses, and the least blended loss is a maximal covering. A few blends,
each leaning towards the weighting that loses most, give good plans and a bound. The tightest blend then rules out
sites, and a program settles the rest.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from solver import arrays, inputs
from solver.arrays import Array, Matrix
from solver.engine.lagrange import relax
from solver.engine.limits import SiteLimits
from solver.engine.maximise import maximise
from solver.engine.objectives.binary import BinaryCoverage
from solver.engine.problem import NOISE
from solver.engine.program import Program
from solver.result import Deadline, SearchEffort, Solution

# Each blend multiplies the losing weighting's share by e to a power that starts at the first and shrinks by the second.
_BLENDS, _FIRST_EXPONENT, _EXPONENT_DECAY = 7, 1.2, 0.6
_BOUND_STEPS = 400
# SCIP's bound is exact only to about this share of the weights.
_BOUND_TOLERANCE = 1e-7


@dataclass(frozen=True)
class LeastRegret:
    """`solution.objective` is the worst loss. `plans` are all those met on the way, with `values` by weighting."""

    solution: Solution
    plans: tuple[tuple[int, ...], ...]
    values: Array


def least_regret(
    reach: Matrix,
    weights: Array,
    own_plans: list[Array],
    fixed: Array,
    p: int,
    time_limit_s: float,
    *,
    forbidden: Any = (),
    seed: int = 0,
    prove: bool = True,
) -> LeastRegret:
    """The `p` new sites whose worst loss of coverage, over the weightings, is least.

    Args:
        reach: Demand x site, with an entry where the site reaches the point.
        weights: Weighting x demand, on comparable scales.
        own_plans: Each weighting's best new sites, against which its loss is measured.
        fixed: Sites that are always open.
        p: How many sites to open beyond `fixed`.
        time_limit_s: When to stop with the best plan so far.
        forbidden: Sites that are never open.
        seed: For the search's random choices.
        prove: Whether to go on from the blends' plan and bound to the program.

    Raises:
        SolverError: A list of sites or the time limit is malformed.
    """
    effort = SearchEffort(Deadline.for_problem(time_limit_s, reach.nnz), seed)
    free = inputs.split_sites(reach.shape[1], fixed, forbidden).free
    covered = arrays.reach_count(reach, fixed) > 0
    search = _RegretSearch(
        reach[~covered][:, free], weights[:, ~covered], [np.searchsorted(free, own) for own in own_plans], p
    )
    blend, bound = search.try_blends(effort.quick(0.6))
    if prove and search.worst_loss > bound and not effort.deadline.passed:
        bound = max(bound, search.solve_exactly(blend, effort.deadline))
    slack = search.worst_loss - bound
    if slack <= _BOUND_TOLERANCE * weights.sum():
        slack = 0.0
    return LeastRegret(
        Solution.of(fixed, free[list(search.best)], search.worst_loss, slack, maximise=False),
        tuple(tuple(free[list(plan)].tolist()) for plan in search.gains),
        np.array(list(search.gains.values())) + weights[:, covered].sum(axis=1),
    )


class _RegretSearch:
    """Over the free sites and the demand that no fixed site reaches. `gains` holds every plan met, by weighting."""

    def __init__(self, reach: Matrix, weights: Array, own_plans: list[Array], p: int) -> None:
        self._reach, self._weights, self._p = reach, weights, p
        self._limits = SiteLimits.count(reach.shape[1], p)
        self.gains: dict[tuple[int, ...], Array] = {}
        self._ideal = np.array([self._record(plan)[weighting] for weighting, plan in enumerate(own_plans)])

    def _record(self, sites: Array) -> Array:
        """Record a plan, and return its gains."""
        plan = tuple(np.sort(arrays.pad(sites, self._p, self._reach.shape[1])).tolist())
        return self.gains.setdefault(plan, self._weights @ (arrays.reach_count(self._reach, plan) > 0))

    @property
    def best(self) -> tuple[int, ...]:
        return min(self.gains, key=lambda plan: ((self._ideal - self.gains[plan]).max(), -self.gains[plan].sum()))

    @property
    def worst_loss(self) -> float:
        return max(float((self._ideal - self.gains[self.best]).max()), 0.0)

    def try_blends(self, effort: SearchEffort) -> tuple[Array, float]:
        """The blend that gave the highest bound on the worst loss, and that bound."""
        blend = tightest = np.full(len(self._ideal), 1 / len(self._ideal))
        bound = 0.0
        for step in range(_BLENDS):
            if self.worst_loss <= bound or effort.deadline.passed:
                break
            found = maximise(BinaryCoverage(self._reach, blend @ self._weights), self._limits, effort)
            if blend @ self._ideal - found.bound > bound:
                bound, tightest = blend @ self._ideal - found.bound, blend
            loss = self._ideal - self._record(found.sites)
            blend = blend * np.exp(_FIRST_EXPONENT * _EXPONENT_DECAY**step * (loss == loss.max()))
            blend /= blend.sum()
        return tightest, bound

    def solve_exactly(self, blend: Array, deadline: Deadline) -> float:
        """Solve over the sites that a better plan could have under this blend, and return a bound on the worst loss."""
        blended = BinaryCoverage(self._reach, blend @ self._weights)
        floor = blend @ self._ideal - self.worst_loss
        relaxed = relax(
            blended, self._limits, blended.first / 2, target=floor, steps=_BOUND_STEPS, deadline=deadline.share(0.3)
        )
        kept = relaxed.sites_that_may_reach(floor - NOISE * blended.ceiling)
        kept = kept[arrays.undominated(self._reach[:, kept], np.ones(len(kept)))]
        reach = self._reach[:, kept]

        first, group = arrays.identical_rows(reach)
        unit = self._weights.sum() / len(first)  # the back end's tolerances are absolute
        merged = np.array([np.bincount(group, weight / unit) for weight in self._weights])
        program = Program()
        opened = self._limits.restrict(kept).add_to(program)
        reached = program.variables(np.zeros(len(first)))
        loss = program.variables(-np.ones(1), upper=np.inf)
        program.constrain((sparse.eye_array(len(first)), reached), (-reach[first].astype(float), opened), high=0)
        program.constrain((merged, reached), (np.ones((len(merged), 1)), loss), low=self._ideal / unit)
        outcome = program.solve(deadline)
        if outcome.values is None:
            return 0.0
        self._record(kept[outcome.chosen(opened)])
        return float(-outcome.bound * unit)
