"""The study's own plan: first a quick one with a bound, then the proven one."""

from dataclasses import replace

import numpy as np

from firecover import phrases
from firecover.geography import districts
from firecover.planning import harm
from firecover.planning.measures import weighted_quantile
from firecover.planning.plan import Plan
from firecover.planning.question import Question, question, trips
from firecover.planning.solving import NoSuchPlanError, solve
from firecover.study.workspace import Workspace, step
from pipeline.errors import InputError
from pipeline.geo import Array
from solver import arrays
from solver.siting.center import p_center

# Looking for a limit that would work is a courtesy, so it gets little time.
_REMEDY_SEARCH_S = 5
# A search whose plan leaves an area beyond the outer limit is repeated, with that station kept, at most so many times.
_MOST_REPEATS = 6


def answer(work: Workspace, asked: Question, *, prove: bool = True) -> Plan:
    """The plan that `solve` gives. If there is none, InputError says what cannot be served, and a limit that would do.

    Unless the study allows it, no station is closed or moved if that leaves an area beyond the outer limit. Where no
    plan was found that avoids it, the plan that ignores the limit is returned, and its `worst_hit` is barred.
    """
    if asked.goal.move and not asked.goal.close and work.study.fleet.learn_staffing:
        # The search takes every new place for a career station, so it would credit moved volunteers with that turnout.
        is_career = asked.baseline.today.frame["kind"].eq("career").to_numpy()
        asked = asked.keeping_open(np.flatnonzero(~is_career & is_career.any()))
    try:
        if asked.goal.relocates and not work.study.siting.allow_beyond_outer:
            return _within_outer_limit(work, asked, prove)
        return solve(asked, prove=prove)
    except NoSuchPlanError as error:
        raise InputError(_why_not(work, asked, error)) from None


def _within_outer_limit(work: Workspace, asked: Question, prove: bool) -> Plan:
    """The best plan found that leaves no area beyond the outer limit; failing that, the best that ignores the limit."""
    goal, names = asked.goal, asked.baseline.today.names
    only_closes = not (goal.new or goal.move or goal.budget or len(asked.committed))
    spared = [each.station for each in harm.closures(work) if each.hit.barred] if only_closes else []
    sparing_none = None
    for _ in range(_MOST_REPEATS):
        narrowed = asked.keeping_open(np.flatnonzero(np.isin(names, spared)))
        if len(np.setdiff1d(narrowed.today_sites, np.r_[narrowed.locked, narrowed.barred])) < max(goal.close, 1):
            break
        try:
            plan = solve(narrowed, prove=False)
        except NoSuchPlanError:
            break
        if not (harmed := harm.barred_stations(work, plan)):
            if prove and not harm.barred_stations(work, proven := solve(narrowed)):
                plan = proven
            return replace(plan, spared=tuple(spared))
        if not spared:
            sparing_none = plan
        spared += harmed
    return solve(asked, prove=prove) if prove or sparing_none is None else sparing_none


@step()
def quick(work: Workspace) -> Plan:
    """The best plan that the heuristics find, without a proof."""
    asked = question(work)
    work.progress("Choosing sites")
    return answer(work, asked, prove=False)


def needs_proof(work: Workspace) -> bool:
    """Whether a longer search could still improve the quick plan or its bound."""
    goal, solution = question(work).goal, quick(work).solution
    assert solution is not None
    searched_in_full = goal.name in ("fewest", "center") or goal.capacity is not None
    return not solution.optimal and not searched_in_full


@step()
def optimum(work: Workspace) -> Plan:
    """The study's best plan, proven as far as its time limit allows."""
    if not needs_proof(work):
        return quick(work)
    work.progress("Proving the plan, or finding a better one")
    return answer(work, question(work))


def _why_not(work: Workspace, asked: Question, error: NoSuchPlanError) -> str:
    """The message for a question that has no plan: what cannot be served, and the remedy."""
    reason = error.reason
    if reason.least_limit is None:
        said = f"The stations cannot carry a load of {asked.weight[error.rows].sum():,.0f}."
        if reason.least_capacity:
            said += f" Each station needs a capacity of at least {reason.least_capacity:.1f}."
        return f"{said} Raise the capacity or add stations."
    least_s = reason.least_limit if np.isfinite(reason.least_limit) else _workable_limit_s(work, asked, error.rows)
    remedy = "Add stations"
    if np.isfinite(least_s):
        remedy = f"A limit of {np.ceil(least_s / 6) / 10:g} minutes would work"
    missed = asked.demand.spots.xy[error.rows[list(reason.demand)]]
    return (
        f"No such plan exists: {phrases.plural(len(missed), 'demand point')} {districts.whereabouts(work, missed)} "
        f"cannot be reached. {remedy}; or offer more sites, or leave out the lowest risk class."
    )


def _workable_limit_s(work: Workspace, asked: Question, rows: Array) -> float:
    """A travel limit under which a plan would exist; inf where none is found.

    The question's trips stop at the limit that failed, so this times longer ones.
    """
    goal, travel_s = asked.goal, trips(work, np.inf)[rows]
    best_s = arrays.nearest(travel_s, np.r_[asked.given_sites, asked.free_sites])
    if goal.name == "fewest":
        return weighted_quantile(best_s, asked.weight[rows], goal.target)
    if goal.budget is not None or goal.close or np.isinf(best_s).any() or not len(asked.given_sites) + goal.new:
        return np.inf
    search_s = min(asked.time_limit_s, _REMEDY_SEARCH_S)
    return p_center(
        travel_s, p=goal.new, fixed=asked.given_sites, forbidden=asked.barred, time_limit_s=search_s
    ).objective
