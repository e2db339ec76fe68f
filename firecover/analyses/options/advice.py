"""The recommendation: which of the options to take, by a stated rule.

An option is *justified* if its gain is clear of zero and it leaves no area beyond the outer limit. One that builds or
hires must also gain a material amount while the standard is missed, and one that gives up a station's place
needs a log that can bear that.

With prices, the advice is the best package for the budget, or without a budget the justified option that costs least
for each call gained. Without prices, it is every justified option that neither builds nor hires; and, if the standard
is still missed, one that does.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from firecover.analyses import log_limits
from firecover.analyses.options import packages, ranking, scoring
from firecover.analyses.options.ranking import Options, ScoredOption
from firecover.analyses.options.scoring import Score
from firecover.analyses.outcome import Outcome, outcome
from firecover.analyses.plan import site_rows
from firecover.planning.question import question
from firecover.planning.scenarios import scenario_plan
from firecover.settings import Scenario
from firecover.study.workspace import Workspace, step
from pipeline.doubts import Doubt

Objection = Literal["harm", "log", "unclear", "slight", "met", "loss"]
Rule = Literal["budget", "value", "no_prices"]

# In a small department a few calls are a large share, yet they justify no station.
LEAST_MATERIAL_CALLS = 25
# A crew goes before a move, and a move before a new station, if it gains this share of what the best of them does.
_NEARLY_AS_MUCH = 0.75
# A move that adds more than this to its old area's mean time goes last: without prices, nothing shows it worth that.
_HARMLESS_S = 30
_LEAST_CALLS = 0.5


@dataclass(frozen=True)
class Materiality:
    """A gain is material if it is `calls` a year, or `points` of the share and at least LEAST_MATERIAL_CALLS."""

    points: float
    calls: float

    def least_calls(self, score: Score) -> float:
        """The smallest gain that is material on this score's scale."""
        all_calls = score.calls / score.share_gained if score.share_gained else np.inf
        return float(min(self.calls, max(all_calls * self.points / 100, LEAST_MATERIAL_CALLS)))


@dataclass(frozen=True)
class Advice:
    """What to do.

    Attributes:
        taken: The options advised, those that neither build nor hire first. It may be empty.
        scenario, score, yearly_cost, fire_and_rescue_calls: Of all those together.
        outcome: That scenario beside today; None where the record alone scores the options.
        supports: For each site that it builds on, in the order of `taken`, the support and its radius in metres.
        objections: Why each option of `options.ranked` is not justified; None for one that is.
    """

    options: Options
    rule: Rule
    taken: list[ScoredOption]
    scenario: Scenario
    score: Score
    yearly_cost: float | None
    fire_and_rescue_calls: float
    outcome: Outcome | None
    supports: list[tuple[float, float]]
    objections: list[Objection | None]
    materiality: Materiality
    units: str
    volunteers_on_career_standard: bool
    doubts: list[Doubt]

    @property
    def kind(self) -> str:
        """An option's kind, `package` or `none`."""
        return "none" if not self.taken else "package" if len(self.taken) > 1 else self.taken[0].option.kind

    def objection(self, scored: ScoredOption) -> Objection | None:
        return next(why for each, why in zip(self.options.ranked, self.objections, strict=True) if each is scored)

    def takes(self, scored: ScoredOption) -> bool:
        return any(each is scored for each in self.taken)

    @property
    def gap_closed(self) -> float | None:
        """The share of the gap between today's record and the standard that it closes; None if there is no gap."""
        start = self.options.start
        if start is None or start.share >= start.target:
            return None
        return min(self.score.share_gained / (start.target - start.share), 1.0)


def objection(
    scored: ScoredOption, materiality: Materiality, *, may_vacate: bool, standard_met: bool
) -> Objection | None:
    """Why an option is not justified; None if it is."""
    option, score = scored.option, scored.score
    if score.is_barred:
        return "harm"
    if (option.builds or option.hires) and score.calls < materiality.least_calls(score):
        return "slight"
    if (option.builds or option.hires) and standard_met:
        return "met"
    if option.kind == "closure":
        return "loss" if may_vacate else "log"
    if option.vacates and not may_vacate:
        return "log"
    return None if score.is_clear and score.calls >= _LEAST_CALLS else "unclear"


@step()
def advice(work: Workspace) -> Advice:
    """The study's recommendation. Raises InputError for a study that has no options."""
    found, settings = ranking.options(work), work.study.options
    materiality = Materiality(settings.material_points, settings.material_calls)
    met = found.start is not None and found.start.share >= found.start.target
    objections = [objection(each, materiality, may_vacate=found.may_vacate, standard_met=met) for each in found.ranked]
    rule, taken = _by_rule(work, found, objections)
    taken.sort(key=lambda each: (each.option.builds, each.option.hires, each.option.kind == "move"))
    scenario = packages.together([each.option.scenario for each in taken], "Recommendation")
    result, supports, doubts = None, [], []
    if found.today is not None:
        result = outcome(scoring.view(work), scenario_plan(work, scenario))
        if any(each.option.kind in ("station", "move") for each in taken):
            rows = site_rows(work, question(work), result)
            supports = list(zip(rows["support"], rows["support_radius_m"], strict=True))
            doubts = log_limits.pile_doubts(work, result.plan, "The site advised")
    narrow = scoring.fire_and_rescue_view(work)
    return Advice(
        found,
        rule,
        taken,
        scenario,
        scoring.score(work, scenario),
        found.prices.total(each.option for each in taken),
        np.nan if narrow is None or not taken else scoring.calls_gained(narrow, scenario),
        result,
        supports,
        objections,
        materiality,
        work.study.units,
        work.study.standard == "nfpa1710" and result is not None and _is_mostly_volunteer(result),
        doubts,
    )


def _is_mostly_volunteer(result: Outcome) -> bool:
    stations = result.today.stations
    return bool(stations.frame["kind"][stations.own].eq("volunteer").mean() > 0.5)


def _by_rule(
    work: Workspace, found: Options, objections: Sequence[Objection | None]
) -> tuple[Rule, list[ScoredOption]]:
    """The rule that applies to the study's prices and budget, and the options that it advises."""
    justified = [each for each, why in zip(found.ranked, objections, strict=True) if why is None]
    if found.package is not None:
        return "budget", _within_budget(work, found, justified)
    if priced := [each for each in justified if each.yearly_cost is not None]:
        return "value", [min(priced, key=lambda each: (each.yearly_cost or 0) / each.score.calls)]
    return "no_prices", _without_prices(work, found, justified)


def _within_budget(work: Workspace, found: Options, justified: Sequence[ScoredOption]) -> list[ScoredOption]:
    """The best package, if all that it holds may be advised; otherwise the best of the justified options alone.

    A closure gains nothing itself, but may pay for what does.
    """
    assert found.package is not None
    allowed = [each.option for each in justified]
    allowed += [each.option for each in found.ranked if each.option.kind == "closure" and found.may_vacate]
    package: packages.BestPackage | None = found.package
    if found.package.score.is_barred or any(option not in allowed for option in found.package.spending.options):
        package, _ = ranking.best_packages(work, justified, found.prices.budget)
    if package is None or package.score.is_barred:
        return []
    return [each for each in found.ranked if each.option in package.spending.options]


def _without_prices(work: Workspace, found: Options, justified: Sequence[ScoredOption]) -> list[ScoredOption]:
    """The justified options that neither build nor hire, and one that does if the standard would still be missed.

    It is empty if the standard is met today. The user's own scenarios are left out: without a price, nothing says what
    it takes to carry one out.
    """
    start, offered = found.start, [each for each in justified if each.option.kind != "scenario"]
    if start is not None and start.share >= start.target:
        return []
    taken = [each for each in offered if not (each.option.builds or each.option.hires or each.option.vacates)]
    dear = [each for each in offered if each.option.builds or each.option.hires]
    if start is not None and taken and dear:
        first = scoring.score(work, packages.together([each.option.scenario for each in taken]))
        if start.share_with(first.share_gained) >= start.target:
            return taken
    if dear:
        close_to_best = [each for each in dear if each.score.calls >= _NEARLY_AS_MUCH * dear[0].score.calls]
        taken.append(min(close_to_best, key=_reluctance))
    return taken


def _reluctance(each: ScoredOption) -> tuple[bool, bool, bool]:
    """Sorts crews first, then a move that harms nobody, then a new station, then any other move."""
    harms = each.score.worst_hit is not None and each.score.worst_hit.added_s > _HARMLESS_S
    return each.option.builds, harms, each.option.kind == "station"
