"""The fewest (or cheapest) stations that reach all demand, or a target share of it.

    minimise    the sum of the open sites' prices
    subject to  the weight within the cutoff of an open site >= the target

A greedy plan comes first. With equal prices, maximal covering with one site fewer then either finds a better plan or
proves that there is none. What that leaves undecided goes to a mixed-integer program.
"""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from solver import arrays, inputs
from solver.arrays import Array, Matrix
from solver.engine.limits import SiteLimits
from solver.engine.maximise import maximise
from solver.engine.objectives.binary import BinaryCoverage
from solver.engine.program import Program
from solver.errors import InfeasibleError, SolverError, name_points
from solver.result import DEFAULT_TIME_LIMIT_S, TOLERANCE, Deadline, SearchEffort, Solution

# A plan that meets the target on paper may miss it by a rounding error.
_ROUNDING = 1e-12
# SCIP's bound is exact only to about this.
_BOUND_TOLERANCE = 1e-6
# Up to this many entries the program alone is quicker than maximal covering first.
_PROGRAM_ALONE_ENTRIES = 3000
# Comparing all pairs of rows costs more than it saves beyond these sizes.
_MOST_ROWS_TO_COMPARE, _MOST_CELLS_TO_COMPARE = 5000, 4e7


def min_stations(
    cost: Any,
    *,
    cutoff: float,
    fixed: Iterable[int] = (),
    forbidden: Iterable[int] = (),
    weight: Any = None,
    target: float = 1.0,
    site_cost: Any = None,
    time_limit_s: float = DEFAULT_TIME_LIMIT_S,
    seed: int = 0,
) -> Solution:
    """The fewest new sites that bring the `target` share of weight within `cutoff`.

    Args:
        cost: Demand x site. A pair is unreachable where an array holds inf, or a sparse matrix has no entry.
        cutoff: The highest cost that counts as reached.
        fixed: Sites that are always open.
        forbidden: Sites that are never open.
        weight: One number for each demand point; by default all count alike. A point of weight 0 may be missed.
        target: The share of the weight to reach, from 0 to 1.
        site_cost: Each site's cost, to find the cheapest sites and not the fewest.
        time_limit_s: When to stop with the best plan so far.
        seed: For the search's random choices.

    Returns:
        A solution whose objective counts the new sites, or adds up their `site_cost`.

    Raises:
        SolverError: An argument is malformed.
        InfeasibleError: All sites together miss the target; `least_limit` is a cutoff that would work.
    """
    costs = inputs.as_costs(cost)
    effort = SearchEffort(Deadline.for_problem(time_limit_s, costs.nnz), seed)
    n_demand, n_sites = costs.shape
    weight, _ = inputs.in_own_unit(inputs.as_amounts(1 if weight is None else weight, n_demand, "weight"))
    price = inputs.as_amounts(1 if site_cost is None else site_cost, n_sites, "site_cost")
    kept, free = inputs.split_sites(n_sites, fixed, forbidden)
    cutoff = inputs.as_limit(cutoff, "cutoff")
    if inputs.as_limit(target, "target") > 1:
        raise SolverError(f"target is a share from 0 to 1; it is {target}. For 90%, give 0.9.")
    if target == 1:
        weight = (weight > 0).astype(float)
    needed = target * weight.sum() * (1 - _ROUNDING)
    refuse_unreachable(arrays.nearest(costs, np.r_[kept, free]), weight, needed, cutoff)

    reach = arrays.within(costs, cutoff)
    covered = arrays.reach_count(reach, kept) > 0
    needed -= weight[covered].sum()
    if needed <= 0:
        return Solution.of(kept, (), 0, 0, maximise=False)
    relative_price, unit = inputs.in_own_unit(price[free])
    if target == 1:
        chosen, bound = _cheapest_full_cover(reach[~covered & (weight > 0)][:, free], relative_price, effort)
    else:
        objective = BinaryCoverage(reach[:, free], np.where(covered, 0, weight))
        chosen, bound = _cheapest_sites(objective, relative_price, min(needed, objective.ceiling), effort)
    slack = unit * (relative_price[chosen].sum() - bound)
    return Solution.of(kept, free[chosen], price[free[chosen]].sum(), slack, maximise=False)


def knee(counts: Sequence[int], coverage: Sequence[float]) -> int:
    """The number of stations beyond which more stop paying.

    It is where the curve of coverage stands highest above the straight line between its ends.

    Args:
        counts: Numbers of stations, rising.
        coverage: The coverage with each.
    """
    x, y = np.asarray(counts, dtype=float), np.asarray(coverage, dtype=float)
    if y[-1] <= y[0]:
        return int(x[0])
    lift = (y - y[0]) / (y[-1] - y[0]) - (x - x[0]) / (x[-1] - x[0])
    return int(x[np.argmax(lift)] if lift.max() > TOLERANCE else x[-1])


def refuse_unreachable(best: Array, weight: Array, needed: float, cutoff: float) -> None:
    """Raise unless opening every site, which gives the costs `best`, brings `needed` weight within the cutoff."""
    beyond = (best > cutoff) | np.isinf(best)
    if weight[~beyond].sum() >= needed:
        return
    missed = np.flatnonzero(beyond & (weight > 0))
    order = np.argsort(best, kind="stable")
    last_needed = min(int(np.searchsorted(np.cumsum(weight[order]), needed)), len(best) - 1)
    least = float(best[order][last_needed])
    remedy = f"The least limit that would work is {least:.6g}." if least < np.inf else "No limit would help."
    within = f" within {cutoff:g}" if cutoff < np.inf else ""
    raise InfeasibleError(
        f"No site reaches {name_points(missed)}{within}. {remedy} Add candidate sites or leave that demand out.",
        demand=missed,
        least_limit=least,
    )


def _cheapest_full_cover(reach: Matrix, price: Array, effort: SearchEffort) -> tuple[Array, float]:
    """Columns that cover every row, and a lower bound on their price. Every row must be coverable."""
    sites = np.arange(reach.shape[1])
    while not effort.deadline.passed:
        shape = reach.shape
        reach = _hardest_rows(reach[arrays.identical_rows(reach)[0]])
        useful = arrays.undominated(reach, price[sites])
        reach, sites = reach[:, useful], sites[useful]
        if reach.shape == shape:
            break
    objective = BinaryCoverage(reach, np.ones(reach.shape[0]))
    chosen, bound = _cheapest_sites(objective, price[sites], objective.ceiling, effort)
    return sites[chosen], bound


def _hardest_rows(reach: Matrix) -> Matrix:
    """Drop each row that is covered whenever some other row is. The rows must be distinct."""
    if reach.shape[0] > _MOST_ROWS_TO_COMPARE or reach.shape[0] * reach.shape[1] > _MOST_CELLS_TO_COMPARE:
        return reach
    dense = reach.astype(np.float32).toarray()
    contains = dense @ dense.T == dense.sum(axis=1)[None, :]
    return reach[contains.sum(axis=1) == 1]


def _greedy(objective: BinaryCoverage, price: Array, needed: float) -> Array:
    """Add the best value for money until there is enough, then drop the sites that later ones made needless."""
    limits = SiteLimits.of(price, np.inf)
    chosen: list[int] = []
    while (value := objective.value(chosen)) < needed:
        useful_gain = np.minimum(objective.gains(chosen), needed - value)
        useful_gain[chosen] = -1
        chosen.append(int(np.argmax(limits.per_price(useful_gain))))
    for site in reversed(chosen.copy()):
        if objective.value([other for other in chosen if other != site]) >= needed:
            chosen.remove(site)
    return np.array(chosen, dtype=int)


def _cheapest_sites(
    objective: BinaryCoverage, price: Array, needed: float, effort: SearchEffort
) -> tuple[Array, float]:
    """Sites that earn `needed`, and a lower bound on their price."""
    best = _greedy(objective, price, needed)
    if not price[best].any():
        return best, 0.0
    searching = effort.quick(0.5)
    while (price == 1).all() and objective.n_entries > _PROGRAM_ALONE_ENTRIES and len(best) > 1:
        found = maximise(objective, SiteLimits.count(len(price), len(best) - 1), searching)
        if found.bound < needed:
            return best, len(best)
        if found.value < needed:
            break
        best = found.sites

    # No site gains more beside others than it does alone.
    alone = objective.gains(())
    bound = needed * float(np.min(price[alone > 0] / alone[alone > 0]))
    program = Program()
    affordable = price <= price[best].sum()
    opened = program.variables(np.where(affordable, -price, 0), upper=affordable, integer=True)
    objective.add_floor_to(program, opened, needed)
    while (outcome := program.solve(effort.deadline, cuts=False)).values is not None:
        rival = outcome.chosen(opened)
        bound = max(bound, -outcome.bound)
        if objective.value(rival) >= needed:
            best = min(best, rival, key=lambda sites: price[sites].sum())
            return best, price[best].sum() if outcome.proven else _rounded_up(bound, price)
        # Short by less than SCIP's tolerance: some other site must open too.
        program.constrain((~arrays.marked(rival, len(price)), opened), low=1)
    return best, _rounded_up(bound, price)


def _rounded_up(bound: float, price: Array) -> float:
    return math.ceil(bound - _BOUND_TOLERANCE) if arrays.all_whole(price) else bound
