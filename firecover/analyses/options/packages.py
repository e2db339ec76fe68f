"""Options taken together. They overlap, so a package is scored as one plan and never as a sum."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from firecover.analyses.options import scoring
from firecover.analyses.options.menu import Option
from firecover.analyses.options.scoring import Score
from firecover.settings import Scenario
from firecover.settings.siting import Point
from firecover.study.workspace import Workspace
from pipeline.geo import great_circle_m
from solver.packages import Menu, Package, best_package, frontier, greedy_packages
from solver.result import Solution

_LISTS = ("add", "close", "move", "units", "peak_units", "staff", "aid")
_SAVINGS = ("faster_turnout_s", "faster_handling_s")
_PACKAGES_A_MESSAGE = 25
_SAME_SITE_M = 500


@dataclass(frozen=True)
class Spending:
    """A package: its options, what it costs a year, and the calls that it gains."""

    options: list[Option]
    yearly_cost: float
    calls: float


@dataclass(frozen=True)
class BestPackage:
    spending: Spending
    scenario: Scenario
    score: Score
    solution: Solution


def together(scenarios: Sequence[Scenario], name: str = "Package") -> Scenario:
    """One scenario that does all of these. Two savings of the same seconds do not add up."""
    lists = {field: [item for each in scenarios for item in getattr(each, field)] for field in _LISTS}
    savings = {field: max((getattr(each, field) for each in scenarios), default=0) for field in _SAVINGS}
    factors = max(scenarios, key=lambda each: each.faster_turnout_s).turnout_factors if scenarios else ()
    return Scenario.model_validate({"name": name, **lists, **savings, "turnout_factors": factors})


def _vacated_stations(scenario: Scenario) -> set[str]:
    return {*scenario.close, *(move.station for move in scenario.move)}


def _clash(one: Scenario, other: Scenario) -> bool:
    """Whether two scenarios cannot go in one package.

    A station can be vacated once, a closed one cannot be given more, and a site holds one station.
    """
    strengthened = {*other.units, *other.peak_units, *other.staff}
    same_site = one is not other and any(
        great_circle_m(here[1], here[0], there[1], there[0]) < _SAME_SITE_M
        for here in _sites(one)
        for there in _sites(other)
    )
    return bool(same_site or _vacated_stations(one) & _vacated_stations(other) or set(one.close) & strengthened)


def _sites(scenario: Scenario) -> list[Point]:
    return [*scenario.add, *(move.to for move in scenario.move)]


def menu_of(work: Workspace, options: Sequence[Option], costs: Sequence[float]) -> Menu:
    """The options as the solver sees them."""
    scenarios = [option.scenario for option in options]

    @functools.cache
    def gained(package: Package, vacated: frozenset[str]) -> float:
        if (tried := gained.cache_info().misses) % _PACKAGES_A_MESSAGE == 0:
            work.progress(f"Putting options together: {tried} packages tried")
        return scoring.calls_gained(work, together([scenarios[n] for n in sorted(package)]), vacated=vacated)

    def ceiling(chosen: Package, undecided: Package) -> float:
        """An upper bound on the calls gained by the `chosen` options with any of the `undecided` ones.

        More stations, units and speed never worsen service, so it takes them all, and shuts only the stations that
        the chosen ones vacate.
        """
        return gained(chosen | undecided, frozenset(name for n in chosen for name in _vacated_stations(scenarios[n])))

    clashes = np.array([[_clash(one, other) or _clash(other, one) for other in scenarios] for one in scenarios])
    return Menu(np.array(costs, dtype=float), clashes, lambda package: ceiling(package, Package()), ceiling)


def packages(
    work: Workspace, options: Sequence[Option], costs: Sequence[float], budget: float | None
) -> tuple[BestPackage | None, list[Spending]]:
    """The best package within the budget, if there is one, and the best found at each level of spending."""
    menu = menu_of(work, options, costs)

    def spending(package: Package) -> Spending:
        return Spending([options[n] for n in sorted(package)], menu.spent(package), menu.value(package))

    work.progress("Putting options together")
    found = [*greedy_packages(menu), *(Package({n}) for n in range(len(options)))]
    best = None
    if budget is not None:
        solution = best_package(menu, budget, work.study.time_limit / 2)
        found.append(Package(solution.sites))
        scenario = together([options[n].scenario for n in solution.sites])
        best = BestPackage(spending(found[-1]), scenario, scoring.score(work, scenario), solution)
    return best, [spending(package) for package in frontier(menu, found)]
