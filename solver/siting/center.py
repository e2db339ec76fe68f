"""p-center: the sites that make the worst trip shortest.

The answer is one of the costs, so it is found by bisection. Each step asks whether an allowed plan has every point
within a limit. Local search usually finds one where it exists; a set-covering program proves that none does.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np

from solver import arrays, inputs
from solver.arrays import Array, Matrix
from solver.engine.compiled import loading
from solver.engine.limits import SiteLimits
from solver.engine.objectives.binary import BinaryCoverage
from solver.engine.program import Program
from solver.engine.proof import FEW_SITES, TRIVIAL_ENTRIES
from solver.engine.swaps import Swaps
from solver.errors import InfeasibleError, SolverError, name_points
from solver.inputs import SiteRoles
from solver.result import DEFAULT_TIME_LIMIT_S, Deadline, SearchEffort, Solution
from solver.siting.fewest import refuse_unreachable

_SWEEPS, _HEAT = 300, 0.05
# A few hard points usually settle the question, so the program grows by only this many of those missed.
_POINTS_PER_ROUND = 25


def p_center(
    cost: Any,
    *,
    p: int,
    fixed: Iterable[int] = (),
    forbidden: Iterable[int] = (),
    time_limit_s: float = DEFAULT_TIME_LIMIT_S,
    seed: int = 0,
) -> Solution:
    """Open `p` new sites so that the largest cost from a demand point to its nearest site is least.

    Args:
        cost: Demand x site. A pair is unreachable where an array holds inf, or a sparse matrix has no entry.
        p: How many sites to open beyond `fixed`.
        fixed: Sites that are always open.
        forbidden: Sites that are never open.
        time_limit_s: When to stop with the best plan so far.
        seed: For the search's random choices.

    Returns:
        A solution whose objective is the worst cost.

    Raises:
        SolverError: An argument is malformed, or no plan that reaches every point was found in time.
        InfeasibleError: No plan reaches every point.
    """
    costs = inputs.as_costs(cost)
    effort = SearchEffort(Deadline.for_problem(time_limit_s, costs.nnz), seed)
    roles = inputs.split_sites(costs.shape[1], fixed, forbidden)
    count = inputs.as_site_count(p, len(roles.free))
    limits = SiteLimits.count(len(roles.free), count)
    start = plan_within(costs, np.inf, roles, limits, effort)
    chosen, bound = _CoverTest(costs, roles, limits, seed).least_limit(start, effort.deadline)
    chosen = roles.free[arrays.pad(chosen, count, len(roles.free))]
    worst = arrays.nearest(costs, np.r_[roles.fixed, chosen]).max()
    return Solution.of(roles.fixed, chosen, worst, worst - bound, maximise=False)


def plan_within(costs: Matrix, limit: float, roles: SiteRoles, limits: SiteLimits, effort: SearchEffort) -> Array:
    """An allowed plan, as positions among the free sites, that has every point within the limit.

    Raises:
        InfeasibleError: There is none. It names the points missed, and a limit that would work.
        SolverError: None was found in time.
    """
    covers, deadline = _CoverTest(costs, roles, limits, effort.seed), effort.deadline
    plan, impossible = covers.find(limit, deadline)
    trips = covers.trips(plan)
    missed = np.flatnonzero((trips > limit) | np.isinf(trips))
    if not len(missed):
        return plan
    if not impossible:
        raise SolverError("No plan that reaches all demand was found in time. Raise the time limit or add stations.")
    n_demand = costs.shape[0]
    refuse_unreachable(covers.trips(np.arange(len(roles.free))), np.ones(n_demand), n_demand, np.inf)
    least = np.inf
    if limit < np.inf:
        widest, _ = covers.find(np.inf, deadline)
        if covers.worst(widest) < np.inf:
            least = covers.worst(covers.least_limit(widest, deadline)[0])
    remedy = f"A limit of {least:.6g} would work, as would more stations." if least < np.inf else "Add stations."
    within = f" within {limit:g}" if limit < np.inf else ""
    raise InfeasibleError(
        f"That many stations cannot reach all demand{within}; {name_points(missed)} would be missed. {remedy}",
        demand=missed,
        least_limit=least,
    )


class _CoverTest:
    """Answers whether an allowed plan can reach everyone within a limit."""

    def __init__(self, costs: Matrix, roles: SiteRoles, limits: SiteLimits, seed: int) -> None:
        self._options, self._today = arrays.columns(costs, roles.free), arrays.nearest(costs, roles.fixed)
        self._limits, self._rng = limits, np.random.default_rng(seed)
        self._hard = np.zeros(costs.shape[0], dtype=bool)

    def trips(self, plan: Array) -> Array:
        return np.minimum(self._today, arrays.nearest(self._options, plan))

    def worst(self, plan: Array) -> float:
        return float(self.trips(plan).max())

    def find(self, limit: float, deadline: Deadline, *, exact: bool = True) -> tuple[Array, bool]:
        """The plan that came nearest and, if it fails, whether it is certain that every plan does."""
        limit = min(limit, np.finfo(float).max)
        reach, waiting = arrays.within(self._options, limit), self._today > limit
        objective = BinaryCoverage(reach, waiting.astype(float))
        if not objective.n_entries or not self._limits.most_sites:
            return np.zeros(0, dtype=int), True
        swaps = Swaps(objective, self._limits).fill()
        if objective.ceiling < waiting.sum():
            return swaps.plan, True
        plan = self._improved_plan(objective, swaps, deadline)
        trial = plan
        while exact and self.worst(trial) > limit:
            missed = np.flatnonzero(self.trips(trial) > limit)
            fewest_options_first = np.argsort(np.diff(reach.indptr)[missed], kind="stable")
            self._hard[missed[fewest_options_first[:_POINTS_PER_ROUND]]] = True
            cover, impossible = self._cover(reach[self._hard & waiting], deadline)
            if cover is None:
                return plan, impossible
            trial = Swaps(objective, self._limits, cover).fill().plan
        return trial, False

    def _improved_plan(self, objective: BinaryCoverage, swaps: Swaps, deadline: Deadline) -> Array:
        """The plan of `swaps` if it reaches every row, or else one improved by annealing (if hard) or by swaps."""
        if objective.value(swaps.sites) == objective.ceiling:
            return swaps.plan
        is_hard = len(swaps.sites) > FEW_SITES and objective.n_entries > TRIVIAL_ENTRIES
        if is_hard and not deadline.passed and (annealing := loading.annealing(deadline)):
            return annealing.anneal(objective, self._limits, _SWEEPS, _HEAT, self._rng, deadline, swaps.sites)
        return swaps.descend(deadline).plan

    def _cover(self, rows: Matrix, deadline: Deadline) -> tuple[Array | None, bool]:
        """An allowed plan that reaches all these rows; if none is found, whether it is certain that there is none."""
        sites = BinaryCoverage(rows, np.ones(rows.shape[0])).undominated_sites(self._limits)
        program = Program()
        opened = self._limits.restrict(sites).add_to(program)
        program.constrain((rows[:, sites], opened), low=1)
        outcome = program.solve(deadline)
        if outcome.values is None:
            return None, outcome.proven
        cover = sites[outcome.chosen(opened)]
        return (cover if self._limits.allows(cover) else None), False

    def least_limit(self, plan: Array, deadline: Deadline) -> tuple[Array, float]:
        """Bisect on the limit, first by local search alone, then with proofs. Returns a plan and a bound."""
        with_every_site = self.worst(np.arange(self._options.shape[1]))
        cutoffs = np.unique(np.r_[self._options.data, self._today])
        proven = int(np.searchsorted(cutoffs, with_every_site))
        for exact in (False, True):
            low = proven
            while low < (high := int(np.searchsorted(cutoffs, self.worst(plan)))) and not deadline.passed:
                middle = (low + high) // 2
                rival, impossible = self.find(cutoffs[middle], deadline.share(0.5), exact=exact)
                if self.worst(rival) <= cutoffs[middle]:
                    plan = rival
                elif impossible:
                    low = proven = middle + 1
                else:
                    low = middle + 1
        return plan, float(cutoffs[proven])
