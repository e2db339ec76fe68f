"""Every option scored and priced, the best first."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from firecover import phrases
from firecover.analyses import log_limits
from firecover.analyses.options import scoring
from firecover.analyses.options.menu import Kind, Lack, Option, offer
from firecover.analyses.options.packages import BestPackage, Spending, packages
from firecover.analyses.options.prices import PriceList, price_list
from firecover.analyses.options.scoring import Score
from firecover.analyses.outcome import OnTimeToday
from firecover.planning import harm
from firecover.planning.plan import Plan, today
from firecover.planning.scenarios import scenario_plan
from firecover.study.workspace import Workspace, step


@dataclass(frozen=True)
class ScoredOption:
    """An option with its gain and its cost.

    Attributes:
        grown_calls: Its gain when calls have grown, against today's stations with the same growth.
        fire_and_rescue_calls: Its gain when only those count; NaN where the yardstick counts no others.
    """

    option: Option
    score: Score
    grown_calls: float
    fire_and_rescue_calls: float
    yearly_cost: float | None

    @property
    def cost_a_call(self) -> float:
        """The yearly cost of each call gained.

        It is NaN without a price, and for an option that gains nothing or costs less than nothing.
        """
        if self.yearly_cost is None or self.yearly_cost < 0 or self.score.calls <= 0:
            return np.nan
        return self.yearly_cost / self.score.calls


@dataclass(frozen=True)
class MoveAdvantage:
    """Why a move gains more than any new station: its `units` or its quick `crew` go with it, or its old place is so
    `spare` that closing it loses nothing, or else its `site` suits the stations that are left."""

    station: str
    cause: Literal["units", "crew", "spare", "site"]
    units: int


@dataclass(frozen=True)
class Options:
    """The study's options.

    Attributes:
        start: Today on their scale; None for a log without arrivals, whose options are scored by reach.
        today: Today's stations; None where the record alone scores them, for want of places or stations.
        ranked: By calls gained.
        may_vacate: Whether the log can bear a closure or a move.
    """

    start: OnTimeToday | None
    today: Plan | None
    ranked: list[ScoredOption]
    lacking: dict[Kind, Lack]
    prices: PriceList
    growth_percent: float
    package: BestPackage | None
    curve: list[Spending]
    may_vacate: bool
    move_advantage: MoveAdvantage | None

    def best(self, kind: Kind) -> ScoredOption | None:
        return next((each for each in self.ranked if each.option.kind == kind), None)

    @property
    def best_value(self) -> ScoredOption | None:
        priced = [each for each in self.ranked if np.isfinite(each.cost_a_call) and not each.score.is_barred]
        return min(priced, key=lambda each: each.cost_a_call, default=None)

    @property
    def ranked_when_grown(self) -> list[ScoredOption]:
        return sorted(self.ranked, key=lambda each: -each.grown_calls)


@step()
def options(work: Workspace) -> Options:
    """The study's options. Raises InputError without a log, or with nothing in it to improve on."""
    by_record = scoring.by_record_alone(work)
    prices, growth_percent = price_list(work), work.study.options.growth_percent
    work.progress("Finding the options")
    offered, narrow = offer(work), scoring.fire_and_rescue_view(work)
    scenarios = [option.scenario for option in offered.options]
    work.progress("Scoring the options")
    scores = [scoring.score(work, scenario) for scenario in scenarios]
    grown = scoring.calls_gained_by_each(work, scenarios, 1 + growth_percent / 100)
    narrowed = [np.nan] * len(scenarios) if narrow is None else scoring.calls_gained_by_each(narrow, scenarios)
    costs = [prices.yearly_cost(option) for option in offered.options]
    scored = [ScoredOption(*figures) for figures in zip(offered.options, scores, grown, narrowed, costs, strict=True)]
    ranked = sorted(scored, key=lambda each: -each.score.calls)
    package, curve = best_packages(work, [each for each in ranked if not each.score.is_barred], prices.budget)
    return Options(
        scoring.starting_point(work),
        None if by_record else today(work),
        ranked,
        offered.lacking,
        prices,
        growth_percent,
        package,
        curve,
        may_vacate=not log_limits.doubts(work),
        move_advantage=_move_advantage(work, ranked),
    )


def best_packages(
    work: Workspace, among: Sequence[ScoredOption], budget: float | None
) -> tuple[BestPackage | None, list[Spending]]:
    """The best package within the budget, and the best found at each level of spending, of the priced options.

    The first is None without a budget, or if no option has a price.
    """
    priced = [(each.option, each.yearly_cost) for each in among if each.yearly_cost is not None]
    return packages(work, [each for each, _ in priced], [cost for _, cost in priced], budget) if priced else (None, [])


def _move_advantage(work: Workspace, ranked: Sequence[ScoredOption]) -> MoveAdvantage | None:
    """Why the best move beats every new station; None if it does not, or their gains round to the same figure."""
    building = [each for each in ranked if each.option.kind in ("station", "move")]
    if len(building) < 2 or building[0].option.kind != "move":
        return None
    if phrases.about(building[0].score.calls) == phrases.about(building[1].score.calls):
        return None
    move, station = (each.option for each in building[:2])
    moved, new = (scenario_plan(work, each.scenario).added.frame.iloc[0] for each in (move, station))
    cause: Literal["units", "crew", "spare", "site"] = "site"
    if moved["units"] > new["units"] and scoring.starting_point(work) is not None:
        cause = "units"
    elif moved["late_s"] < new["late_s"]:
        cause = "crew"
    elif any(each.station == move.station and each.calls_lost <= 0 for each in harm.closures(work)):
        cause = "spare"
    return MoveAdvantage(move.station, cause, int(moved["units"]))
