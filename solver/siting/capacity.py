"""Maximal covering when a station can serve only so much, in all or in each period.

`capacity_flow.py` states the model. The search starts from the plan that ignores capacity, whose bound also holds
here, and swaps sites as the flow's minimum cut suggests. Small problems then go to a program, and large ones get a
Lagrangian bound.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from solver import arrays, inputs
from solver.arrays import Array, Matrix
from solver.engine.lagrange import relax
from solver.engine.limits import SiteLimits
from solver.engine.maximise import maximise
from solver.engine.objectives.binary import BinaryCoverage
from solver.inputs import SiteRoles
from solver.result import DEFAULT_TIME_LIMIT_S, TOLERANCE, Deadline, SearchEffort, Solution
from solver.siting.capacity_flow import PeriodCapacities
from solver.siting.choice import new_site_limits

# Up to this many point-site pairs, the program finishes in a normal time limit.
EXACT_ENTRIES = 30_000
# SCIP keeps capacities only to about this share, so its bound may pass the true flow by as much.
_FLOW_TOLERANCE = 1e-6
# Each site tried costs a maximum flow.
_SITES_TRIED = 6
_WORTH_TRYING = 1 + 1e-4
_BOUND_STEPS = 200
# The first offers, as shares of a point's weight: high where the plan leaves demand waiting.
_OFFER_IF_UNDERSERVED, _OFFER_IF_SERVED = 0.9, 0.1


@dataclass(frozen=True)
class Capacities:
    """What each site can serve. With `period`, a label for each demand point, the capacity renews in every period."""

    each_site: Array
    period: Array | None = None


def coverage_by_period(
    reach: Any,
    weight: Any,
    *,
    capacity: Any,
    period: Any = None,
    p: int | None = None,
    fixed: Iterable[int] = (),
    forbidden: Iterable[int] = (),
    budget: float | None = None,
    site_cost: Any = None,
    time_limit_s: float = DEFAULT_TIME_LIMIT_S,
    seed: int = 0,
) -> Solution:
    """Open `p` new sites, or sites within a `budget`, so that the most weight is served within their capacities.

    Args:
        reach: Demand x site, true where the site may serve the point.
        weight: One number for each demand point, or one for all. A point may be shared between sites.
        capacity: The weight that a site can serve in a period: one for each site, or one for all.
        period: A label for each demand point; by default all are in one period.
        p: How many sites to open beyond `fixed`.
        fixed: Sites that are always open.
        forbidden: Sites that are never open.
        budget: What the new sites may cost in all, in place of `p`.
        site_cost: Each site's cost, with `budget`.
        time_limit_s: When to stop with the best plan so far.
        seed: For the search's random choices.

    Returns:
        A solution whose objective is the weight served.

    Raises:
        SolverError: An argument is malformed.
    """
    reach = inputs.as_flags(reach, np.shape(reach), "reach")
    effort = SearchEffort(Deadline.for_problem(time_limit_s, reach.nnz), seed)
    n_demand, n_sites = reach.shape
    roles = inputs.split_sites(n_sites, fixed, forbidden)
    limits = new_site_limits(p, budget, site_cost, n_sites, roles.free)
    capacities = Capacities(inputs.as_amounts(capacity, n_sites, "capacity"), period)
    return most_served_within(reach, inputs.as_amounts(weight, n_demand, "weight"), capacities, roles, limits, effort)


def most_served_within(
    reach: Matrix, weight: Array, capacities: Capacities, roles: SiteRoles, limits: SiteLimits, effort: SearchEffort
) -> Solution:
    """`coverage_by_period`, for arguments that have been checked."""
    affordable = np.flatnonzero(limits.addable())
    fixed, free, limits = roles.fixed, roles.free[affordable], limits.restrict(affordable)
    sites = np.r_[fixed, free].astype(int)
    amounts, unit = inputs.in_own_unit(np.r_[weight, np.minimum(capacities.each_site[sites], weight.sum())])
    weight, capacity = np.split(amounts, [len(weight)])
    period = np.zeros(len(weight), dtype=int)
    if capacities.period is not None:
        period = np.unique(capacities.period, return_inverse=True)[1]
    periods = PeriodCapacities(arrays.columns(reach, sites), weight, capacity, period, len(fixed))

    covered = arrays.reach_count(reach, fixed) > 0
    unlimited = maximise(BinaryCoverage(reach[:, free], np.where(covered, 0, weight)), limits, effort.quick(0.3))
    bound = weight[covered].sum() + unlimited.bound
    plan = _improve(periods, limits, unlimited.sites.tolist(), bound, effort.deadline.share(0.6))
    if limits.is_count:
        plan = arrays.pad(plan, limits.most_sites, len(free))
    served = periods.serve(plan)
    if not len(free):
        bound = served.weight
    elif served.weight < bound * (1 - TOLERANCE) and periods.n_entries <= EXACT_ENTRIES:
        rival, exact_bound = periods.solve_exactly(limits, effort.deadline)
        if limits.is_count:
            rival = arrays.pad(rival, limits.most_sites, len(free))
        plan = max(plan, rival, key=lambda sites: periods.serve(sites).weight)
        served, bound = periods.serve(plan), min(bound, exact_bound)
    elif served.weight < bound * (1 - TOLERANCE):
        offers = periods.weight * np.where(served.underserved, _OFFER_IF_UNDERSERVED, _OFFER_IF_SERVED)
        relaxed = relax(periods, limits, offers, target=served.weight, steps=_BOUND_STEPS, deadline=effort.deadline)
        bound = min(bound, relaxed.bound)
    if periods.integral:
        bound = np.floor(bound * (1 + TOLERANCE))
    slack = bound - served.weight if bound > served.weight * (1 + _FLOW_TOLERANCE) else 0.0
    return Solution.of(fixed, free[plan], unit * served.weight, unit * slack, maximise=True)


def _improve(
    periods: PeriodCapacities, limits: SiteLimits, start: list[int], bound: float, deadline: Deadline
) -> Array:
    """The best plan found by filling and swapping, from the plan `start` and from nothing."""
    best, best_value = start, periods.serve(start).weight
    for plan in (start.copy(), []):
        value, stayed = periods.serve(plan).weight, 0
        while stayed <= len(plan) and best_value < bound and limits.most_sites and not deadline.passed:
            filling = stayed == 0 and limits.addable(plan).any()
            others = plan if filling else plan[1:]
            site, rival = _best_addition(periods, limits, others)
            if site is not None and rival > value * (1 + TOLERANCE):
                plan, value, stayed = [*others, site], rival, 0
            else:
                plan, stayed = plan[1:] + plan[:1], stayed + 1
            if value > best_value:
                best, best_value = plan, value
    return np.array(best, dtype=int)


def _best_addition(periods: PeriodCapacities, limits: SiteLimits, plan: list[int]) -> tuple[int | None, float]:
    """The site of best value for money among the few that could gain most, or None; and the weight then served."""
    served = periods.serve(plan)
    gain_bound = limits.per_price(periods.most_added(served) * limits.addable(plan))
    per_weight = limits.per_price(np.ones(len(gain_bound)))
    best, best_value, best_rate = None, served.weight, 0.0
    for site in np.argsort(-gain_bound, kind="stable")[:_SITES_TRIED].tolist():
        if gain_bound[site] <= best_rate * _WORTH_TRYING:
            break
        value = periods.serve([*plan, site]).weight
        rate = (value - served.weight) * per_weight[site]
        if rate > best_rate:
            best, best_value, best_rate = site, value, rate
    return best, best_value
