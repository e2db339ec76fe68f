"""The best sites, how many stations are worth building, and what each of today's is worth."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from firecover.analyses import log_limits, sites
from firecover.analyses.outcome import Outcome, by_district, on_time_today, outcome
from firecover.demand import risk
from firecover.planning import harm, measures, optimum, support
from firecover.planning.goal import Goal
from firecover.planning.harm import Closure
from firecover.planning.plan import Plan, today
from firecover.planning.question import Question, question
from firecover.planning.solving import solve
from firecover.response.timing import response_model
from firecover.study.workspace import Workspace, step
from pipeline.doubts import Doubt
from pipeline.errors import InputError
from solver.result import Solution
from solver.siting.fewest import knee

# Without a length of the user's own, the curve runs at least this far.
_USUAL_CURVE = 8


@dataclass(frozen=True)
class BestSites:
    """The answer to the study's siting question.

    Attributes:
        sites: A row for each added site, in build order, with its `support` and the `support_radius_m` of that.
        served: The share of the question's own demand that the plan serves, within any capacity.
        needless: Stations that were asked for, and would gain nothing.
        is_asked: Whether the user put this question. If not, the number of stations is only the default.
        units: Of distance, for the words.
    """

    question: Question
    outcome: Outcome
    solution: Solution
    sites: pd.DataFrame
    by_district: pd.DataFrame
    served: float
    needless: int
    is_asked: bool
    units: str
    doubts: list[Doubt]


def _share_served(asked: Question, plan: Plan) -> float:
    """The share of the question's demand that the plan serves, within any capacity."""
    assert plan.solution is not None
    if asked.goal.name == "coverage" and asked.goal.capacity is not None:
        return float(plan.solution.objective / asked.weight.sum())
    return asked.share(plan.sites)


def site_rows(work: Workspace, asked: Question, result: Outcome) -> pd.DataFrame:
    """The table of a plan's sites, with the calls that each adds and its support."""
    table = sites.sites_table(work, result.plan)
    if result.gain is not None:
        table["calls_gained_a_year"] = sites.calls_added(work, result.plan)
    supports = support.supports(work, asked, result.plan)
    return table.assign(
        support=np.array([each.share for each in supports], dtype=float),
        support_radius_m=np.array([each.radius_m for each in supports], dtype=float),
    )


def _best_sites(work: Workspace, plan: Plan) -> BestSites:
    asked, result = question(work), outcome(work, plan)
    assert plan.solution is not None
    goal = asked.goal
    is_default = goal == Goal(goal.name, goal.new) and work.study.siting.goal == "auto" and not len(asked.committed)
    return BestSites(
        asked,
        result,
        plan.solution,
        site_rows(work, asked, result),
        by_district(work, result),
        _share_served(asked, plan),
        needless=max(goal.new - (len(plan.new) - len(plan.moved)), 0),
        is_asked=work.study.new_asked or not is_default,
        units=work.study.units,
        doubts=log_limits.pile_doubts(work, plan),
    )


@step()
def best_sites(work: Workspace) -> BestSites:
    """The proven plan, or the best found in the time allowed."""
    return _best_sites(work, optimum.optimum(work))


@step()
def quick_sites(work: Workspace) -> BestSites | None:
    """The plan to show while the proof runs; None when there is nothing left to prove."""
    return _best_sites(work, optimum.quick(work)) if optimum.needs_proof(work) else None


@dataclass(frozen=True)
class StationCurve:
    """A row for each count of new stations. `measure` names the column that the goal is judged by.

    `shares` are that column as it is shown: a share on time starts from today's recorded one.
    """

    table: pd.DataFrame
    measure: str
    shares: pd.Series
    knee: int


@step()
def curve(work: Workspace) -> StationCurve:
    """Coverage for each number of new stations."""
    asked = question(work)
    if asked.goal.decides_count:
        raise InputError(
            "The coverage curve varies the number of stations, which a budget or the fewest-stations goal decides. "
            "Clear one of them."
        )
    most = min(work.study.siting.curve or max(_USUAL_CURVE, asked.goal.new), len(asked.free_sites))
    hurried = asked.with_time_limit(asked.time_limit_s / 2)
    rows, failure = [], None
    for count in range(0 if len(asked.given_sites) else 1, most + 1):
        work.progress(f"Planning for {count} of {most} new stations")
        try:
            if count == asked.goal.new:
                plan = optimum.optimum(work)
            else:
                plan = optimum.answer(work, hurried.with_goal(new=count), prove=False)
        except InputError as error:  # too few stations for the outer limit or the capacity
            failure = error
        else:
            rows.append({"new_stations": count} | _curve_point(work, asked, plan))
    if not rows:
        raise failure or InputError("There are no candidate sites to draw a curve with.")
    table, measure = pd.DataFrame(rows), _curve_measure(asked.goal)
    shares = table.set_index("new_stations")[measure]
    if measure == "on_time" and (start := on_time_today(work)) is not None:
        shares = (shares - measures.service_today(work, 1).share).map(start.share_with)
    return StationCurve(table, measure, shares, knee(table["new_stations"].tolist(), table[measure].tolist()))


def _curve_measure(goal: Goal) -> str:
    if goal.name == "on_time":
        return "on_time"
    return "served" if goal.name == "coverage" and goal.capacity is not None else "coverage"


def _curve_point(work: Workspace, asked: Question, plan: Plan) -> dict[str, float]:
    assert plan.solution is not None
    point = {
        "coverage": measures.coverage(work, plan),
        "mean_minutes": round(measures.mean_travel_s(work, plan) / 60, 2),
        "gap": plan.solution.gap,
    }
    if on_time_today(work) is not None:
        after, before = measures.service_of(work, plan), measures.service_today(work, 1)
        point |= {"on_time": after.share, "calls_gained_a_year": after.calls_on_time - before.calls_on_time}
    if _curve_measure(asked.goal) == "served":
        point["served"] = _share_served(asked, plan)
    return point


@dataclass(frozen=True)
class StationWorth:
    """What closing each of today's stations would lose, a row a station.

    `closures` are in the order of the table's rows. `yearly` is None where the loss is in reach and not in calls.
    """

    table: pd.DataFrame
    closures: list[Closure]
    yearly: bool | None
    units: str


@step()
def station_worth(work: Workspace) -> StationWorth:
    """What closing each of today's stations would cost, and do to its area; neighbours' are left out.

    On request it adds Chen's check: remove the station, and see how far away the model puts one back.
    """
    start, model, closures = today(work), response_model(work), harm.closures(work)
    own = np.flatnonzero(start.stations.own)
    in_reach = start.seconds <= start.baseline.limit_s[:, None]
    alone = in_reach & (in_reach.sum(axis=1) == 1)[:, None]
    table = pd.DataFrame({"station": start.stations.names[own], "loss_if_closed": (risk.risk(work).share @ alone)[own]})
    in_calls = model.on_record is not None and len(start.stations) > 1
    if in_calls:
        table["calls_lost_a_year"] = [each.calls_lost for each in closures]
    if work.study.siting.recover:
        table["recovered_within_m"] = [_recovered_m(work, station) for station in own.tolist()]
    table["inferred"] = start.stations.frame["inferred"].to_numpy()[own]
    return StationWorth(table, closures, model.yearly if in_calls else None, work.study.units)


def _recovered_m(work: Workspace, station: int) -> float:
    """The metres from a station to the site that the model chooses when that station is taken away.

    NaN where no site in its place would gain anything, or keep the goal's limits.
    """
    asked = question(work)
    work.progress(f"Removing and recovering station {station + 1} of {len(asked.today_sites)}")
    if asked.goal.decides_count or asked.goal.relocates:
        raise InputError(
            "The remove-and-recover check puts back exactly one station, so it cannot be combined with a budget, "
            "moves, closures or the fewest-stations goal. Clear one of them."
        )
    try:
        back = solve(asked.without_station(station).with_goal(new=1)).new
    except InputError:
        return np.nan
    return float(np.linalg.norm(back.spots.xy[0] - asked.sites.spots.xy[station]).round()) if len(back) else np.nan
