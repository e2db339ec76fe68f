"""The programme: what to do and in which year, to hold or reach the standard up to the horizon."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from firecover.analyses import log_limits, sites
from firecover.analyses.options import scoring
from firecover.analyses.options.advice import LEAST_MATERIAL_CALLS, Materiality
from firecover.analyses.options.menu import Option, offer
from firecover.analyses.options.packages import together
from firecover.analyses.options.prices import PriceList, price_list
from firecover.demand import growth, risk
from firecover.demand.growth import Outlook
from firecover.geography import city
from firecover.planning import measures
from firecover.planning.goal import Goal
from firecover.planning.harm import AreaHit, worst_hit
from firecover.planning.plan import Plan, today
from firecover.planning.question import question
from firecover.planning.scenarios import scenario_plan
from firecover.planning.solving import solve
from firecover.response import standards
from firecover.response.model import OnRecord
from firecover.response.timing import response_model
from firecover.settings import Scenario
from firecover.settings.growth import GrowthCase
from firecover.study.workspace import Workspace, step
from pipeline.geo import Array
from solver.programme import Steps, Timetable, best_programme

# A step that neither builds nor hires must bring this share of a year's calls on time. The others must be material.
LEAST_SHARE = 0.001
# Without prices, such a step counts for this much of one that does, when two programmes are otherwise equal.
_MINOR_COST = 0.1
# These bring a quicker crew to some ground, so two of them on the same ground gain no more than the better one.
_OVERLAPPING = ("station", "move", "staffing", "aid")
_NEVER_ADVISED = ("closure", "scenario")
# As many options are compared as make no more than this many sets of steps.
_MOST_SETS, _MOST_OPTIONS = 15_000, 24
# New stations that are this many cells apart, or fewer, are the same step.
_SAME_SITE_CELLS = 2.5
_OTHER_CASES: tuple[GrowthCase, ...] = ("low", "high")


@dataclass(frozen=True)
class ProgrammeStep:
    """An option, taken in a year.

    Attributes:
        calls_gained: On time in that year, beyond what the earlier steps give.
        year_if: The year in which the best programme for low growth, and for high, takes it; None if it does not.
        worst_hit: What a move does to the area that it leaves, with the earlier steps in force.
    """

    year: int
    option: Option
    yearly_cost: float | None
    calls_gained: float
    year_if: dict[GrowthCase, int | None]
    worst_hit: AreaHit | None


@dataclass(frozen=True)
class Programme:
    """The steps, and the share of calls on time in each of the `years`: `doing_nothing`, and `with_steps`.

    Attributes:
        target: The share that the standard asks for; where its zones differ, the mean over the calls.
        counts_people: Whether people stand in for calls, for want of a log.
        on_record: None if "on time" only means "within reach".
        only_if_high: The (year, option) pairs that only high growth calls for.
        compared: How many options were weighed, and `gap` how far from the best programme of them this may be.
        left_out: The kinds of option that were not, since a budget is set and they have no price.
        committed: How many sites of the candidates file are taken as built in every year.
    """

    years: Array
    doing_nothing: Array
    with_steps: Array
    target: float
    counts_people: bool
    on_record: OnRecord | None
    steps: tuple[ProgrammeStep, ...]
    only_if_high: tuple[tuple[int, Option], ...]
    prices: PriceList
    compared: int
    gap: float
    left_out: tuple[str, ...]
    committed: int
    most_steps: int
    years_to_build: int
    materiality: Materiality


class _TownByYear:
    """The study's response model in each year of the programme, with any options in force."""

    def __init__(self, work: Workspace, horizon: int) -> None:
        self._work, self._growth = work, growth.growth(work)
        self.model = response_model(growth.as_logged(work))
        self.years = np.arange(min(_first_year(work, horizon), horizon), horizon + 1)
        # Without a log, people stand in for calls.
        self._calls = self.model.calls_a_year if work.has("incidents") else risk.risk(growth.as_logged(work)).values
        asked = question(work)
        self.committed = _points(asked.sites[asked.committed].frame)
        record = self.model.on_record
        self.shift = 0.0 if record is None else record.recorded.share - record.share_today

    def outlooks(self, case: GrowthCase) -> list[Outlook]:
        return [self._growth.in_year(year, case) for year in self.years.tolist()]

    def calls(self, outlook: Outlook) -> Array:
        return outlook.grown(self._calls)

    def plan(self, options: Sequence[Option]) -> Plan:
        decided = Scenario(name="", add=tuple(self.committed))
        return scenario_plan(self._work, together([decided, *(option.scenario for option in options)]))

    def on_time(self, plan: Plan, outlook: Outlook) -> Array:
        """Each cell's chance of being on time, with the units as busy as that year's calls make them."""
        return measures.service(self.model.grown(outlook), plan).on_time

    def share(self, plan: Plan, outlook: Outlook) -> float:
        """The share of that year's calls on time: the recorded share, plus the change that the model expects."""
        return float(np.clip(np.average(self.on_time(plan, outlook), weights=self.calls(outlook)) + self.shift, 0, 1))


def _first_year(work: Workspace, horizon: int) -> int:
    """The programme's first year: the study's own, or else the year after the log ends.

    Without a log, it is early enough to build before the first development opens, or else before the horizon.
    """
    settings, found = work.study.growth, growth.growth(work)
    if settings.first_year is not None:
        return settings.first_year
    if found.last_year is not None:
        return found.last_year + 1
    return min((each.year for each in found.developments), default=horizon) - settings.years_to_build


def _points(frame: pd.DataFrame) -> list[tuple[float, float]]:
    return list(zip(frame["lat"], frame["lon"], strict=True))


@step()
def programme(work: Workspace) -> Programme | None:
    """The best programme up to the study's horizon; None without one.

    Raises:
        InputError: If the growth, the prices or the siting settings cannot be used.
    """
    if (horizon := growth.outlook(work).year) is None:
        return None
    if work.study.siting.demand != "cells":
        work = work.but({"siting.demand": "cells"})  # growth is known by cell
    work.progress("Finding the options for a programme")
    settings, town, prices = work.study.growth, _TownByYear(work, horizon), price_list(work)
    options, left_out = _options(work, town, prices)
    target = _target(work, town.calls(growth.outlook(work)))
    work.progress("Choosing the steps and their years")
    schedules = _schedules(work, town, options, prices, target)
    taken = {case: [(int(town.years[year]), options[n]) for year, n in each.taken] for case, each in schedules.items()}

    own, outlooks = taken[settings.case], town.outlooks(settings.case)
    plans = [town.plan([option for _, option in own[:count]]) for count in range(len(own) + 1)]
    in_force = np.searchsorted([year for year, _ in own], town.years, side="right")
    doing_nothing = np.array([town.share(plans[0], outlook) for outlook in outlooks])
    with_steps = np.array(
        [town.share(plans[count], outlooks[n]) if count else doing_nothing[n] for n, count in enumerate(in_force)]
    )
    steps = []
    for count, (year, option) in enumerate(own):
        outlook = outlooks[year - town.years[0]]
        gained = town.calls(outlook) @ (town.on_time(plans[count + 1], outlook) - town.on_time(plans[count], outlook))
        year_if = {case: _year_of(work, option, taken[case]) for case in _OTHER_CASES}
        hit = worst_hit(work, plans[count + 1]) if option.vacates else None
        steps.append(ProgrammeStep(year, option, prices.yearly_cost(option), float(gained), year_if, hit))
    return Programme(
        town.years,
        doing_nothing,
        with_steps,
        target,
        not work.has("incidents"),
        town.model.on_record,
        tuple(steps),
        only_if_high=tuple(pair for pair in taken["high"] if _year_of(work, pair[1], own) is None),
        prices=prices,
        compared=len(options),
        gap=schedules[settings.case].gap,
        left_out=left_out,
        committed=len(town.committed),
        most_steps=settings.most_steps,
        years_to_build=settings.years_to_build,
        materiality=_materiality(work),
    )


def _materiality(work: Workspace) -> Materiality:
    """The least gain that is material, as for the recommendation.

    Where people stand in for calls, only the threshold on the share applies.
    """
    settings = work.study.options
    return Materiality(settings.material_points, settings.material_calls if work.has("incidents") else np.inf)


def _target(work: Workspace, calls: Array) -> float:
    """The standard's share; where its zones differ, the mean over the calls."""
    shares = {zone: standards.planned_target(work, zone).share for zone in standards.zone_names(work)}
    if (zones := standards.cell_zones(work)) is None:
        return float(next(iter(shares.values())))
    return float(np.average([shares[zone] for zone in zones], weights=calls))


def _options(work: Workspace, town: _TownByYear, prices: PriceList) -> tuple[list[Option], tuple[str, ...]]:
    """The options to choose among, and the kinds that a budget rules out for want of a price."""
    most_steps = min(work.study.growth.most_steps, len(town.years))
    room = max(n for n in range(_MOST_OPTIONS + 1) if sum(math.comb(n, k) for k in range(most_steps + 1)) <= _MOST_SETS)
    offered = offer(work).options if work.has("incidents") and len(today(work).stations) else []
    others = [each for each in offered if each.kind not in ("station", *_NEVER_ADVISED) and _may_be_advised(work, each)]
    rank_in_kind = [sum(earlier.kind == each.kind for earlier in others[:n]) for n, each in enumerate(others)]
    others = [others[n] for n in np.argsort(rank_in_kind, kind="stable")[: room // 2]]
    options = [*_new_stations(work, town, most_steps, room - len(others)), *others]
    unpriced = [each for each in options if prices.budget is not None and prices.yearly_cost(each) is None]
    return [each for each in options if each not in unpriced], tuple(dict.fromkeys(each.kind for each in unpriced))


def _may_be_advised(work: Workspace, option: Option) -> bool:
    """Whether an option may enter the programme.

    A move may not if the log is too short or too narrow, or if it leaves an area beyond the outer limit.
    """
    return not option.vacates or not (log_limits.doubts(work) or scoring.score(work, option.scenario).is_barred)


def _new_stations(work: Workspace, town: _TownByYear, most_steps: int, room: int) -> list[Option]:
    """The sites of the best plans of several sizes, for the first year, the last, and all the years together."""
    asked = question(work)
    chosen = asked.free_sites.tolist()
    if len(chosen) > room:
        calls = [town.calls(outlook) for outlook in town.outlooks("expected")]
        first, last, overall = calls[0], calls[-1], np.sum(calls, axis=0)
        trials = [(last, 1), (first, 1), (last, 2), (overall, most_steps), (overall, 1), (last, 3), (overall, 2)]
        chosen = []
        for weight, count in trials:
            goal = Goal("on_time" if asked.goal.name == "on_time" else "coverage", min(count, most_steps))
            plan = solve(replace(asked.with_risk(weight), goal=goal), prove=False)
            chosen += [site for site in plan.sites if site not in (*asked.given_sites, *chosen)]
            if len(chosen) >= room:
                break
    found = asked.sites[chosen[:room]]
    places = sites.places(work, found.spots.xy)
    crew = "career" if (today(work).stations.frame["kind"].isin(("volunteer", "day"))).any() else ""
    return [
        Option("station", Scenario(name=str(point), add=(point,)), "", f"at {name}" if name else place, crew)
        for name, point, place in zip(found.names, _points(found.frame), places, strict=True)
    ]


def _schedules(
    work: Workspace, town: _TownByYear, options: list[Option], prices: PriceList, target: float
) -> dict[GrowthCase, Timetable]:
    """The best schedule in each case of growth.

    Each option is modelled alone, in the quietest year and the busiest. Every cell is then two demand points, and a
    year's calls are split between them by how busy that year is.
    """
    outlooks = {case: town.outlooks(case) for case in ("expected", *_OTHER_CASES)}
    every = sorted((each for years in outlooks.values() for each in years), key=lambda outlook: outlook.total)
    levels = [every[0], every[-1]] if town.model.on_record and every[-1].total > every[0].total else every[:1]
    plans = [town.plan([]), *(town.plan([option]) for option in options)]
    late = np.array([np.concatenate([1 - town.on_time(plan, level) for level in levels]) for plan in plans])

    def weight_of(outlook: Outlook) -> Array:
        parts = [np.interp(outlook.total, [level.total for level in levels], row) for row in np.eye(len(levels))]
        return np.outer(parts, town.calls(outlook)).ravel()

    schedules = {}
    for case, years in outlooks.items():
        weight = np.array([weight_of(outlook) for outlook in years])
        schedules[case] = best_programme(
            late[0],
            weight,
            (target - town.shift) * weight.sum(axis=1),
            _steps(work, options, prices, late, weight.sum(axis=1)),
            most_steps=work.study.growth.most_steps,
            budget=np.inf if prices.budget is None else prices.budget,
            time_limit_s=work.study.time_limit / len(outlooks),
        )
    return schedules


def _steps(work: Workspace, options: list[Option], prices: PriceList, late: Array, calls: Array) -> Steps:
    """The options as the solver takes them.

    Args:
        work: The study.
        options: What may be done.
        prices: Their prices.
        late: Each point's chance of being late: a row for doing nothing, then one for each option alone.
        calls: Each year's calls.
    """
    before, alone = late[0], late[1:]
    ratio = np.divide(alone, before, out=np.ones_like(alone), where=before > 0)
    overlaps = np.array([option.kind in _OVERLAPPING for option in options], dtype=bool)[:, None]
    is_major = np.array([option.builds or option.hires for option in options], dtype=bool)
    costs, material = [prices.yearly_cost(option) for option in options], _materiality(work)
    least_calls = np.minimum(np.maximum(calls * material.points / 100, LEAST_MATERIAL_CALLS), material.calls)
    return Steps(
        late_alone=np.where(overlaps, alone, 1.0),
        factor=np.where(overlaps, 1.0, np.minimum(ratio, 1)),
        harm=np.maximum(alone - before, 0),
        cost=np.where(is_major, 1.0, _MINOR_COST) if None in costs else np.maximum(np.array(costs, dtype=float), 0),
        earliest=np.array([option.builds for option in options]) * work.study.growth.years_to_build,
        least_gain=np.where(is_major[:, None], least_calls, LEAST_SHARE * calls),
    )


def _year_of(work: Workspace, option: Option, taken: Sequence[tuple[int, Option]]) -> int | None:
    """The year in which a programme takes this option, or builds a station close by it."""
    area = city.grid(work)

    def is_same(other: Option) -> bool:
        if option.kind != "station" or other.kind != "station":
            return other == option
        lat, lon = np.array([option.scenario.add[0], other.scenario.add[0]]).T
        return bool(np.linalg.norm(np.diff(area.plane.xy(lon, lat), axis=0)) <= _SAME_SITE_CELLS * area.spacing_m)

    return next((year for year, other in taken if is_same(other)), None)
