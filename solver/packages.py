"""The best package of options within a budget, when options overlap.

Model: choose a set S of options to maximise value(S), subject to sum of cost over S <= budget, and to no two
options in S clashing. A cost may be negative: a closure saves money. `value` is a black box that scores a package as
a whole; it need not be additive or submodular.

The search is a depth-first branch and bound. A node has chosen some options and left others undecided, and the
caller's `ceiling(chosen, undecided)` must be at least the value of every package between the two. When time runs
out, the highest ceiling among the nodes not yet searched bounds every package that was not seen.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from solver.arrays import Array
from solver.result import Deadline, Solution

Package = frozenset[int]


@dataclass(frozen=True)
class Menu:
    """The options: each one's `cost`, and the symmetric option x option matrix of those that `clash`."""

    cost: Array
    clash: Array
    value: Callable[[Package], float]
    ceiling: Callable[[Package, Package], float]

    def spent(self, package: Package) -> float:
        return float(self.cost[sorted(package)].sum())

    def fits_with(self, option: int, package: Package) -> bool:
        return not self.clash[option, sorted(package)].any()


@dataclass(frozen=True)
class _Node:
    chosen: Package
    undecided: tuple[int, ...]
    ceiling: float  # inherited from its parent


def best_package(menu: Menu, budget: float, time_limit_s: float) -> Solution:
    """The package of most value within the budget; of equal ones, the cheapest seen.

    `sites` of the solution are the options chosen. With no time, it is the greedy package, with a bound.

    Args:
        menu: The options' costs, and the value of any set of them.
        budget: The most that may be spent.
        time_limit_s: How long to search.
    """
    deadline = Deadline(time_limit_s)

    def merit(package: Package) -> tuple[float, float]:
        return menu.value(package), -menu.spent(package)

    best = max(greedy_packages(menu, budget), key=merit)
    order = tuple(sorted(range(len(menu.cost)), key=lambda option: _value_for_money(menu, option), reverse=True))
    stack = [_Node(Package(), order, menu.ceiling(Package(), Package(order)))]
    while stack and not deadline.passed:
        node = stack.pop()
        if node.ceiling <= menu.value(best):
            continue
        undecided = _still_possible(menu, node, budget)
        if not undecided:
            if menu.spent(node.chosen) <= budget:
                best = max(best, node.chosen, key=merit)
            continue
        ceiling = menu.ceiling(node.chosen, Package(undecided))
        stack.append(_Node(node.chosen, undecided[1:], ceiling))
        stack.append(_Node(node.chosen | {undecided[0]}, undecided[1:], ceiling))
    bound = max([menu.value(best), *(node.ceiling for node in stack)])
    return Solution.of((), best, menu.value(best), bound - menu.value(best), maximise=True)


def _value_for_money(menu: Menu, option: int) -> float:
    """Value for money. What costs nothing or saves money comes first, since it decides how much there is to spend."""
    cost = menu.cost[option]
    return np.inf if cost <= 0 else float(menu.value(Package({option})) / cost)


def _still_possible(menu: Menu, node: _Node, budget: float) -> tuple[int, ...]:
    """The undecided options that clash with none chosen, and could be paid for if every saving were taken."""
    fitting = [option for option in node.undecided if menu.fits_with(option, node.chosen)]
    left = budget - menu.spent(node.chosen) - np.minimum(menu.cost[fitting], 0).sum()
    return tuple(option for option in fitting if max(menu.cost[option], 0) <= left)


def greedy_packages(menu: Menu, budget: float = np.inf) -> list[Package]:
    """From nothing, each package adds the affordable option that gains most for its cost, while any gains at all.

    Args:
        menu: The options' costs, and the value of any set of them.
        budget: The most that may be spent.
    """
    packages = [Package()]
    while True:
        last, rates = packages[-1], {}
        for option in sorted(set(range(len(menu.cost))) - last):
            if menu.fits_with(option, last) and menu.spent(last | {option}) <= budget:
                gain, cost = menu.value(last | {option}) - menu.value(last), menu.cost[option]
                if gain > 0:
                    rates[option] = gain / cost if cost > 0 else np.inf
        if not rates:
            return packages
        packages.append(last | {max(rates, key=rates.__getitem__)})


def frontier(menu: Menu, packages: list[Package]) -> list[Package]:
    """Those of the `packages` that no cheaper one matches in the `menu`'s value, from the cheapest up."""
    kept: list[Package] = []
    for package in sorted(packages, key=lambda package: (menu.spent(package), -menu.value(package))):
        if not kept or menu.value(package) > menu.value(kept[-1]):
            kept.append(package)
    return kept
