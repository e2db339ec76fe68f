"""From a question to the plan that answers it."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy.optimize import linear_sum_assignment

from firecover.planning.plan import Plan
from firecover.planning.question import Question, Sites
from firecover.response.fleet import Stations
from pipeline.errors import InputError
from pipeline.geo import Array
from solver import arrays
from solver.errors import InfeasibleError
from solver.result import Solution
from solver.siting.center import p_center
from solver.siting.coverage import gradual_coverage, max_coverage, relocate
from solver.siting.expected import expected_coverage
from solver.siting.fewest import min_stations
from solver.siting.median import p_median

# A site that adds less than this share to the objective gains nothing: it would print as 0.00 points.
NO_GAIN = 5e-5


class NoSuchPlanError(InputError):
    """No plan keeps the goal's limits. `reason` is the solver's, and `rows` are the demand points that it was given."""

    def __init__(self, reason: InfeasibleError, rows: Array) -> None:
        super().__init__("No plan keeps these limits. Relax them, or allow more stations.")
        self.reason, self.rows = reason, rows


def solve(question: Question, *, prove: bool = True, name: str = "Plan") -> Plan:
    """The best plan for the question, without any site that gains nothing.

    With `prove=False` the search stops at a good plan and its bound. Raises NoSuchPlanError, an InputError.
    """
    rows = np.flatnonzero((question.demand.spots.link >= 0) & (question.weight > 0))
    if not len(rows):
        raise InputError("None of the demand is near a road. Check that the roads cover the study area.")
    goal = question.goal
    if goal.close and goal.close >= len(question.given_sites) and not goal.new and not goal.budget:
        raise InputError("That would close every station. Close fewer, or add new ones.")
    try:
        solution = _solution(question, rows, prove)
    except InfeasibleError as error:
        raise NoSuchPlanError(error, rows) from None
    solution = _without_idle_sites(question, rows, solution)
    return replace(plan_of(question, solution.sites, name), solution=solution)


def plan_of(question: Question, sites: Sites, name: str = "Plan") -> Plan:
    """The plan in which these columns of the question are open."""
    is_open = np.isin(question.today_sites, sites)
    order = _build_order(question, question.today_sites[is_open], np.setdiff1d(sites, question.today_sites).astype(int))
    added = question.sites[order]
    names = [given or f"Site {rank}" for rank, given in enumerate(added.names, 1)]
    closing = question.today_sites[~is_open]
    plan = Plan(
        name,
        question.baseline,
        question.baseline.today,
        Stations(added.frame.assign(name=names), added.spots),
        is_committed=np.isin(order, question.committed),
        closing=closing,
        sites=tuple(int(site) for site in np.sort(sites)),
    )
    return plan.with_moves(_shortest_moves(plan, min(len(closing) - question.goal.close, question.goal.move)))


def _shortest_moves(plan: Plan, count: int) -> dict[str, str]:
    """The `count` shortest moves, from the name of a closed station to that of its new site.

    The solver only closes and opens sites, so they are paired here.
    """
    if count <= 0:
        return {}
    old, new = plan.closed, plan.new
    metres = np.linalg.norm(old.spots.xy[:, None] - new.spots.xy, axis=2)
    pairs = sorted(zip(*linear_sum_assignment(metres), strict=True), key=lambda pair: metres[pair])
    return {old.names[source]: new.names[target] for source, target in pairs[:count]}


def _solution(question: Question, rows: Array, prove: bool) -> Solution:
    """The solver's answer for the question's goal, on these `rows` of its demand."""
    goal, weight = question.goal, question.weight[rows]
    common: dict[str, Any] = {
        "fixed": question.given_sites,
        "forbidden": question.barred,
        "time_limit_s": question.time_limit_s,
        "seed": question.seed,
    }
    if goal.relocates:
        standing = np.setdiff1d(question.today_sites, question.barred)
        common |= {"existing": standing, "move": goal.move, "close": goal.close}
        common |= {"fixed": np.r_[question.locked, question.committed]}
    allowed: dict[str, Any] = {"p": goal.new}
    if goal.budget is not None:
        allowed = {"budget": goal.budget, "site_cost": question.site_cost}

    if goal.name == "on_time":
        assert question.chance is not None
        outer = None if goal.outer_s is None else arrays.within(question.travel_s[rows], goal.outer_s)
        return expected_coverage(
            question.chance[rows], weight, busy=question.busy, within_outer=outer, prove=prove, **allowed, **common
        )
    if goal.name == "gradual":
        assert question.chance is not None
        return gradual_coverage(question.chance[rows], weight, p=goal.new, prove=prove, **common)
    if goal.name == "median":
        return p_median(question.travel_s[rows], weight, p=goal.new, capacity=goal.capacity, prove=prove, **common)
    if goal.name == "center":
        return p_center(question.travel_s[rows], p=goal.new, **common)

    judged_s, common["cutoff"] = question.judged_s[rows], question.limit_s
    if goal.name == "fewest":
        site_cost = question.site_cost if goal.priced else None
        return min_stations(judged_s, weight=weight, target=goal.target, site_cost=site_cost, **common)
    if goal.relocates:
        return relocate(judged_s, weight, p=goal.new, prove=prove, **common)
    limits: dict[str, Any] = {"capacity": goal.capacity, "backup": goal.backup, "outer_cutoff": goal.outer_s}
    return max_coverage(judged_s, weight, prove=prove, **limits, **allowed, **common)


def _build_order(question: Question, standing: Array, added: Array) -> Array:
    """The added sites, each the one that adds most to those before it."""
    order, waiting = list(range(len(standing))), list(range(len(standing), len(standing) + len(added)))
    narrow = _cut_to_demand_near(_cut_to_sites(question, np.r_[standing, added]), waiting)
    while len(waiting) > 1:
        best = max(waiting, key=lambda site: narrow.share([*order, site]))
        order.append(best)
        waiting.remove(best)
    return np.asarray(added[np.array([*order[len(standing) :], *waiting], dtype=int) - len(standing)])


def _cut_to_sites(question: Question, sites: Array) -> Question:
    """The question cut down to a few sites, numbered from 0, so that scoring sets of them is quick."""
    if question.chance is None or question.busy is None:
        return replace(question, travel_s=question.travel_s[:, sites])
    return replace(
        question, travel_s=question.travel_s[:, sites], chance=question.chance[:, sites], busy=question.busy[sites]
    )


def _cut_to_demand_near(question: Question, sites: Sites) -> Question:
    """The question with chances kept only for the demand that these sites can serve.

    It is quicker to score, and these sites gain as much in it.
    """
    if question.chance is None:
        return question
    is_near = arrays.reach_count(question.chance, sites) > 0
    return replace(question, chance=arrays.keep_entries(question.chance, arrays.per_entry(question.chance, is_near)))


def _without_idle_sites(question: Question, rows: Array, solution: Solution) -> Solution:
    """Take out new sites that the objective and the limits can do without. The bound still holds."""
    goal = question.goal
    if goal.name == "fewest" or goal.capacity is not None:
        return solution  # the first never opens a spare site; under a capacity, any site may carry load
    sites = np.array(solution.sites, dtype=int)
    narrow, is_open = _cut_to_sites(question, sites), np.ones(len(sites), dtype=bool)
    chosen = np.flatnonzero(np.isin(sites, question.free_sites))
    negligible = NO_GAIN * abs(_worth(narrow, rows, is_open))
    narrow = _cut_to_demand_near(narrow, chosen)
    full = _worth(narrow, rows, is_open)
    spare = len(sites) if goal.budget is not None else goal.new  # the others are where stations move to
    for site in chosen[::-1]:
        fewer = is_open & (np.arange(len(sites)) != site)
        if (~fewer).sum() <= spare and fewer.any() and _worth(narrow, rows, fewer) >= full - negligible:
            is_open = fewer
    if is_open.all():
        return solution
    lost = 0.0 if goal.name == "center" else full - _worth(narrow, rows, is_open)
    maximise = goal.name not in ("median", "center")
    objective = solution.objective - lost if maximise else solution.objective + lost
    new = np.intersect1d(solution.new_sites, sites[is_open])
    return Solution.of(sites[is_open], new, objective, abs(solution.bound - objective), maximise=maximise)


def _worth(question: Question, rows: Array, is_open: Array) -> float:
    """The goal's objective, signed so that more is better; -inf where a limit is broken.

    For the longest trip it is the total travel instead, so that a site which shortens anybody's trip is kept.
    """
    goal, sites, weight = question.goal, np.flatnonzero(is_open), question.weight[rows]
    first_s = arrays.nearest(question.travel_s, sites)[rows]
    if goal.outer_s is not None and (first_s > goal.outer_s).any():
        return -np.inf
    if goal.name == "center":
        return -float(first_s.sum())
    if goal.name == "median":
        return -float(weight @ first_s)
    backed_up = arrays.reach_count(question.reach, sites)[rows] > 1
    return float(weight @ (question.in_time(sites)[rows] + goal.backup * backed_up))
