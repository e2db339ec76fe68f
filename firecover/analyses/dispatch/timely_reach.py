"""Who is reached in time under the quotas, today and with new stations: Znidar's Model 2."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from firecover.analyses.dispatch.problem import (
    DispatchProblem,
    late_start,
    limits,
    problem_today,
    travel_model,
    under_plan,
)
from firecover.geography import city
from firecover.planning.candidates import candidates
from firecover.planning.goal import goal_of
from firecover.planning.plan import Plan, today, with_late_start
from firecover.planning.question import question
from firecover.planning.scenarios import examined, names_a_plan
from firecover.response.fleet import Stations
from firecover.study.workspace import Workspace, step
from pipeline.geo import Array
from solver import arrays
from solver.result import Solution
from solver.siting.capacity import coverage_by_period

# The settings that shape a plan, but that a choice of sites under quotas cannot keep, each with its resting value.
_NOT_KEPT = {"demand": "cells", "move": 0, "close": 0, "capacity": None, "outer_minutes": None, "backup": 0}


@dataclass(frozen=True)
class Reach:
    """The calls that one plan's squads reach in time with the quotas in force, and the missed ones by cell."""

    plan: Plan
    reached: int
    share: float
    missed_by_cell: Array


@dataclass(frozen=True)
class TimelyReach:
    """Today beside a plan: the one that the user names, or else the best under the quotas.

    Attributes:
        problem: Today's.
        share_without_quotas: What today's stations would reach if squads never ran out.
        solution: The bound and gap of the choice of sites; None for a plan of the user's.
        settings_not_kept: The siting settings that the study has, and that the choice could not keep.
    """

    problem: DispatchProblem
    before: Reach
    after: Reach
    share_without_quotas: float
    solution: Solution | None
    settings_not_kept: tuple[str, ...]


@step()
def in_time(work: Workspace) -> TimelyReach | None:
    """Dispatch squads to reach the most calls in time, ignoring borders; None if no incident needs a squad."""
    named = examined(work) if names_a_plan(work) else None
    if (problem := problem_today(work, "squads")) is None:
        return None
    limit = limits(work, problem.calls)
    plan, solution = (named, None) if named else _best_under_quotas(work, problem, limit)
    return TimelyReach(
        problem,
        before=_reach(work, problem, today(work), limit),
        after=_reach(work, problem, plan, limit),
        share_without_quotas=float((problem.cost.min(axis=1) <= limit).mean()),
        solution=solution,
        settings_not_kept=() if named else _settings_not_kept(work),
    )


def _reach(work: Workspace, problem: DispatchProblem, plan: Plan, limit: Array) -> Reach:
    problem = under_plan(work, problem, plan)
    reached = problem.send(limit=limit).reached(problem.cost, limit)
    missed = city.grid(work).total(problem.calls.column("cell"), ~reached)
    return Reach(plan, int(reached.sum()), float(reached.mean()), missed)


def _settings_not_kept(work: Workspace) -> tuple[str, ...]:
    settings = work.study.siting
    names = [name for name, resting in _NOT_KEPT.items() if getattr(settings, name) != resting]
    if settings.goal not in ("auto", "coverage"):
        names.insert(0, "goal")
    return tuple(f"siting.{name}" for name in names)


def _best_under_quotas(work: Workspace, problem: DispatchProblem, limit: Array) -> tuple[Plan, Solution]:
    """The plan that reaches most calls in time under the quotas, and the solver's solution.

    It keeps the study's candidates, commitments and count or budget, and takes the log's own calls as the demand.
    """
    work = work.but({"siting.goal": "coverage"} | {f"siting.{name}": value for name, value in _NOT_KEPT.items()})
    work.progress("Choosing stations under quotas")
    offered = candidates(work)
    standing = len(problem.stations)
    sites = problem.stations + offered.sites
    committed = standing + np.flatnonzero(offered.committed)
    goal = goal_of(work, priced=offered.priced)
    allowed: dict[str, Any] = {"p": goal.new}
    if goal.budget is not None:
        allowed = {"budget": goal.budget, "site_cost": np.r_[np.zeros(standing), offered.cost]}
    solution = coverage_by_period(
        _timely_trips(work, problem, sites, limit),
        np.ones(len(problem.calls)),
        capacity=np.r_[problem.quota, np.full(len(offered.sites), problem.added_quota)],
        fixed=np.r_[np.arange(standing), committed],
        # The whole question costs a risk model and all its trips, and bars sites under this setting alone.
        forbidden=question(work).barred if work.study.siting.skip_lowest else (),
        time_limit_s=work.study.time_limit,
        period=problem.day,
        seed=work.study.seed,
        **allowed,
    )
    new = list(solution.new_sites)
    # The solver opens as many sites as it may, so once no more calls can be reached, some may gain nothing.
    if solution.optimal:
        for site in reversed(solution.new_sites):
            fewer = [other for other in new if other != site]
            if _reach(work, problem, _plan_with(work, sites, committed, fewer), limit).reached >= solution.objective:
                new = fewer
    return _plan_with(work, sites, committed, new), solution


def _plan_with(work: Workspace, sites: Stations, committed: Array, new: list[int]) -> Plan:
    """Today's stations with the `committed` and the `new` sites added. Both are positions in `sites`."""
    columns = np.r_[committed, new].astype(int)
    added = sites[columns]
    names = [given or f"Site {number}" for number, given in enumerate(added.names, 1)]
    return replace(
        today(work),
        name="With new stations",
        added=with_late_start(work, Stations(added.frame.assign(name=names), added.spots)),
        is_committed=np.isin(columns, committed),
    )


def _timely_trips(work: Workspace, problem: DispatchProblem, sites: Stations, limit: Array) -> arrays.Matrix:
    """Call x site: a sparse matrix of the trips that are within each call's limit, late starts allowed for."""
    trips = travel_model(work).matrix(sites.spots, problem.calls.spots, float(limit.max()))
    late = late_start(work, sites)
    if late.any() or np.ptp(limit):  # the matrix is large, and seldom needs this second pass
        trips = arrays.keep_entries(trips, trips.data + late[trips.indices] <= arrays.per_entry(trips, limit))
    return arrays.within(trips, float(limit.max()))
