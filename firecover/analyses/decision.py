"""What a council weighs: the recommendation, the sites that were asked for, and the user's own choice."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

from firecover.analyses.compare.sides import is_own, is_quickly_proven
from firecover.analyses.options import scoring
from firecover.analyses.options.advice import Advice, advice
from firecover.analyses.options.menu import Option
from firecover.analyses.options.prices import PriceList, price_list
from firecover.analyses.outcome import Outcome, outcome
from firecover.analyses.plan import BestSites, best_sites
from firecover.errors import USER_ERRORS
from firecover.planning.plan import Plan
from firecover.planning.question import question
from firecover.planning.scenarios import examined, names_a_plan
from firecover.settings import Scenario
from firecover.study.workspace import Workspace, step

_T = TypeVar("_T")
_SUPPORTING_S = 3
_NO_DETAILS = Scenario(name="")


@dataclass(frozen=True)
class SitesCost:
    """What the best sites cost.

    Attributes:
        yearly: By the prices of the options; None if one that it needs was not given.
        of_sites: The sum of the sites' own costs, where the candidates have any or the plan keeps to a budget.
    """

    prices: PriceList
    yearly: float | None
    of_sites: float | None


@dataclass(frozen=True)
class Decision:
    """All that the report's first page weighs.

    An exception stands for a part that the data cannot support, and says why. `choice` is None if none was made.
    """

    advice: Advice | Exception
    sites: BestSites
    sites_cost: SitesCost | None
    choice: Outcome | Exception | None

    @property
    def shows_sites(self) -> bool:
        """Whether page one maps the best sites: they were asked for, or there is no advice on stations."""
        if not isinstance(self.advice, Advice) or self.advice.outcome is None:
            return True
        return self.sites.is_asked and (not self.sites.outcome.plan.is_today or bool(self.sites.needless))

    @property
    def shown(self) -> Outcome:
        """The plan that page one maps."""
        if self.shows_sites:
            return self.sites.outcome
        assert isinstance(self.advice, Advice) and self.advice.outcome is not None
        return self.advice.outcome


def for_support(work: Workspace) -> Workspace:
    """The study with a short time limit, for the plans that only serve as checks on its own.

    It is left as it is where those are never proven, or where one of them is its own plan, which must not be solved a
    second time.
    """
    if not is_quickly_proven(question(work)) or any(is_own(work, each) for each in work.study.compare.weightings):
        return work
    return work.but({"time_limit": min(work.study.time_limit, _SUPPORTING_S)})


@step()
def cost(work: Workspace) -> SitesCost:
    """The cost of the study's best sites. Raises InputError for prices that cannot be used."""
    found, prices = best_sites(work), price_list(work)
    asked, plan = found.question, found.outcome.plan
    of_sites = None
    if asked.candidates.priced or asked.goal.budget is not None:
        of_sites = float(sum(asked.site_cost[site] for site in plan.sites if site not in asked.committed))
    return SitesCost(prices, prices.total(_as_options(plan)), of_sites)


def _as_options(plan: Plan) -> list[Option]:
    """An option for each station that the plan builds, moves or closes, with only the details that pricing needs."""
    closed = plan.closed.frame[~plan.closed.frame["name"].isin(plan.moved)]
    return [
        *[Option("station", _NO_DETAILS)] * (len(plan.added) - len(plan.moved)),
        *[Option("move", _NO_DETAILS)] * len(plan.moved),
        *(Option("closure", _NO_DETAILS, station_kind=kind) for kind in closed["kind"]),
    ]


def _choice(work: Workspace) -> Outcome | None:
    """The scenario or the sites that the study names, on the options' scale."""
    if not names_a_plan(work) or (plan := examined(work)).is_today:
        return None
    return outcome(scoring.view(work), plan)


def _or_error(analysis: Callable[[Workspace], _T], work: Workspace) -> _T | Exception:
    try:
        return analysis(work)
    except USER_ERRORS as error:
        return error


@step()
def decision(work: Workspace) -> Decision:
    """All that page one weighs. Raises InputError only if the siting question has no answer."""
    sites, priced = best_sites(work), _or_error(cost, work)
    sites_cost = priced if isinstance(priced, SitesCost) else None
    return Decision(_or_error(advice, work), sites, sites_cost, _or_error(_choice, work))
