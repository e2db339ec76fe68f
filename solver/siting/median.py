"""p-median: the sites that make weighted travel least.

    minimise  sum_i weight_i x (the least cost from i to an open site)

The engine maximises the saving instead. Each point gets a *worst case*, weighted travel that no good plan exceeds
for it, and a site's benefit is what it saves against that.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np
from scipy import sparse

from solver import arrays, inputs
from solver.arrays import Array, Matrix
from solver.engine.limits import SiteLimits
from solver.engine.maximise import maximise
from solver.engine.objectives.graded import GradedBenefit
from solver.inputs import SiteRoles
from solver.result import DEFAULT_TIME_LIMIT_S, Deadline, SearchEffort, Solution
from solver.siting.capacitated_median import CapacitatedMedian
from solver.siting.center import plan_within

# When one point's worst case is this many times a whole plan's travel, rounding in the savings could hide a better one.
_MAX_SCALE_RATIO = 100
# A typical regret is about this share of the distance between a point's nearest site and its worst case.
_TYPICAL_REGRET = 0.25
_LEAST_SHARE_OF_WORST_CASE = 1e-3


def p_median(
    cost: Any,
    weight: Any,
    *,
    p: int,
    fixed: Iterable[int] = (),
    forbidden: Iterable[int] = (),
    capacity: Any = None,
    load: Any = None,
    start: Iterable[int] = (),
    time_limit_s: float = DEFAULT_TIME_LIMIT_S,
    seed: int = 0,
    prove: bool = True,
) -> Solution:
    """Open `p` new sites so that the sum of weight x cost is least.

    Args:
        cost: Demand x site. A pair is unreachable where an array holds inf, or a sparse matrix has no entry.
        weight: One number for each demand point, or one for all.
        p: How many sites to open beyond `fixed`.
        fixed: Sites that are always open.
        forbidden: Sites that are never open.
        capacity: The load that a site can take: one for each site, or one for all. Each point then goes whole to one.
        load: What each point takes of a capacity; by default its weight.
        start: Sites from which the search begins.
        time_limit_s: When to stop with the best plan so far.
        seed: For the search's random choices.
        prove: False stops at the quick plan, which has a bound too. It has no effect with `capacity`.

    Returns:
        A solution whose objective is the weighted travel. With `capacity` it has an `assignment`.

    Raises:
        SolverError: An argument is malformed, or no plan that serves every point was found in time.
        InfeasibleError: No plan reaches every point of some weight, or fits the capacities.
    """
    costs = inputs.as_costs(cost)
    effort = SearchEffort(Deadline.for_problem(time_limit_s, costs.nnz), seed, prove)
    n_demand, n_sites = costs.shape
    weight = inputs.as_amounts(weight, n_demand, "weight")
    roles = inputs.split_sites(n_sites, fixed, forbidden)
    limits = SiteLimits.count(len(roles.free), inputs.as_site_count(p, len(roles.free)))
    first_sites = np.flatnonzero(np.isin(roles.free, list(start)))
    median = _Median(costs, weight, roles, limits)
    if capacity is None:
        return median.solve(first_sites, effort)
    capacities = inputs.as_amounts(capacity, n_sites, "capacity")
    loads = weight if load is None else inputs.as_amounts(load, n_demand, "load")
    relaxed = median.solve(first_sites, effort.quick(0.2))
    travel = arrays.with_data(costs, costs.data * arrays.per_entry(costs, weight))
    return CapacitatedMedian(travel, loads, capacities, roles, limits.most_sites).solve(relaxed, effort)


class _Median:
    """Travel is weighted by the weights in their own unit."""

    def __init__(self, costs: Matrix, weight: Array, roles: SiteRoles, limits: SiteLimits) -> None:
        self._costs, self._roles, self._limits = costs, roles, limits
        self._given_weight = weight
        self._weight, self._unit = inputs.in_own_unit(weight)
        self._options = arrays.columns(costs, roles.free)

    def _travel(self, weight: Array, plan: Array) -> float:
        trips = arrays.nearest(self._costs, np.r_[self._roles.fixed, self._roles.free[plan]])
        return float(weight[weight > 0] @ trips[weight > 0])

    def _longest_trips(self) -> Array:
        """Each point's longest possible trip under any plan; inf if some plan misses it, 0 if it has no weight."""
        options, n_free = self._options, len(self._roles.free)
        always_reached = (np.diff(options.indptr) == n_free) & (self._limits.most_sites > 0)
        farthest = np.where(always_reached, arrays.row_reduce(options, np.maximum, options.data, 0), np.inf)
        return np.where(self._weight > 0, np.minimum(arrays.nearest(self._costs, self._roles.fixed), farthest), 0)

    def _plan_reaching(self, points: Array, effort: SearchEffort) -> Array:
        """A plan that reaches the marked points. An extra fixed site serves the rest, so errors name the right rows."""
        extra = sparse.csr_array((~points)[:, None].astype(float))
        widened = sparse.hstack([self._costs, extra], format="csr")
        roles = SiteRoles(np.array([self._costs.shape[1]]), self._roles.free)
        return plan_within(widened, np.inf, roles, self._limits, effort)

    def _savings(self, worst_case: Array) -> GradedBenefit:
        """The objective: the weighted travel that each free site saves against each point's `worst_case`."""
        options = self._options
        travel = options.data * arrays.per_entry(options, self._weight)
        least = arrays.row_reduce(options, np.minimum, travel, 0)
        regret = _TYPICAL_REGRET * np.maximum(worst_case - least, _LEAST_SHARE_OF_WORST_CASE * worst_case)
        return GradedBenefit(arrays.with_data(options, arrays.per_entry(options, worst_case) - travel), regret)

    def solve(self, start: Array, effort: SearchEffort) -> Solution:
        count, n_free = self._limits.most_sites, len(self._roles.free)
        worst_case = self._weight * self._longest_trips()
        plan, travel, slack = start, np.inf, 0.0
        if np.isinf(worst_case).any():
            plan = arrays.pad(self._plan_reaching(np.isinf(worst_case), effort), count, n_free)
            travel = self._travel(self._weight, plan)
        while travel > 0:
            # A plan in which one point travels twice as much as all do in a known plan is no rival to it.
            worst_case = np.minimum(worst_case, 2 * travel)
            found = maximise(self._savings(worst_case), self._limits, effort, start=plan)
            plan, slack = arrays.pad(found.sites, count, n_free), found.slack
            travel = self._travel(self._weight, plan)
            if worst_case.max() <= _MAX_SCALE_RATIO * travel:
                break
        total = self._travel(self._given_weight, plan)
        return Solution.of(self._roles.fixed, self._roles.free[plan], total, self._unit * slack, maximise=False)
