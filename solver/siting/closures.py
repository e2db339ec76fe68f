"""Which stations to close or move: branch and bound on the set that closes.

The engine's bound is loose where many open sites of unequal busyness overlap, as today's stations do. Here they are
never relaxed: a node is a set of closed stations, all the others fold into the objective, and the engine chooses among
the candidates alone. Two facts bound a node and all sets that contain it:

- Closing more never helps, so none is worth more than this node with every new site allowed.
- If no site may open, a station's loss only grows as others close, so the least losses are still to be paid.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from solver.arrays import Array
from solver.engine.maximise import maximise
from solver.engine.objectives.protocol import Objective
from solver.engine.problem import BoundedPlan, Incumbent
from solver.engine.swaps import Swaps
from solver.result import Deadline, SearchEffort
from solver.siting.choice import Relocation

# Work is counted in entries handed to the engine, and so many more for each call. A search that may settle for a small
# gap does so after a few seconds' worth.
_WORK_PER_CALL, _WORK_BEFORE_SETTLING = 50_000, 50_000_000

# The stations that may close next, least missed first, each with what closing it is sure to cost.
_Options = dict[int, float]


def best_relocation(
    objective: Objective, relocation: Relocation, effort: SearchEffort, start: Array | None = None
) -> BoundedPlan:
    """The best plan over the free sites, with a bound. It is worth no less than the allowed plan `start`."""
    standing = np.flatnonzero(relocation.standing)
    today, _ = objective.restrict(standing, np.zeros(len(objective.most_multipliers)))
    if not relocation.may_build and not relocation.standing.all():
        start = None if start is None else np.searchsorted(standing, start)
        found = best_relocation(today, relocation.closures_only(), effort, start)
        return replace(found, sites=standing[found.sites])
    all_open = _with_all_standing(today, relocation.closures_only())
    losses = {int(site): max(all_open.gains_without(index)[index], 0.0) for index, site in enumerate(standing)}

    state = _with_all_standing(objective, relocation)
    plan = _first_plan(state.copy(), relocation, losses, effort.deadline.share(0.5))
    if start is not None and objective.value(start) > objective.value(plan):
        plan = Swaps(objective, relocation.limits(), start).fill().descend(effort.deadline.share(0.5)).plan
    incumbent = Incumbent(plan, objective.value(plan), integral=False)
    return incumbent.found(_ClosureTree(state, relocation, losses, incumbent, effort).search())


def _with_all_standing(objective: Objective, relocation: Relocation) -> Swaps:
    return Swaps(objective, replace(relocation, close=0).limits(), np.flatnonzero(relocation.standing))


def _take_best(scores: dict[int, float], rescore: Callable[[int], float]) -> int:
    """Remove and return the site of the highest score, scoring afresh only those that lead."""
    fresh: set[int] = set()
    while (leader := max(scores, key=scores.__getitem__)) not in fresh:
        scores[leader] = rescore(leader)
        fresh.add(leader)
    del scores[leader]
    return leader


def _first_plan(swaps: Swaps, relocation: Relocation, losses: dict[int, float], deadline: Deadline) -> Array:
    """Close the stations missed least, add the best sites, make the best moves, then improve by swaps."""
    change = {site: -loss for site, loss in losses.items()}
    for _ in range(relocation.close):
        swaps.close(_take_best(change, lambda site: -swaps.gains_without(site)[site]))
    swaps.limits = relocation.limits(moves=0)
    swaps.fill()
    swaps.limits = relocation.limits()

    def gain_by_moving(site: int) -> float:
        return 0.0 if deadline.passed else swaps.best_move(site, swaps.gains_without(site))[1]

    gains = dict.fromkeys(change, np.inf)
    for _ in range(relocation.move):
        site = _take_best(gains, gain_by_moving)
        place, _ = swaps.best_move(site, swaps.gains_without(site))
        swaps.close(site)
        swaps.open(place)
    changes = relocation.close + relocation.candidate_limits(relocation.move).most_sites
    return swaps.descend(deadline).plan if changes > 1 else swaps.plan


class _ClosureTree:
    """Depth first. `state` has the standing sites open, but for those that the node in hand closes."""

    def __init__(
        self, state: Swaps, relocation: Relocation, losses: dict[int, float], incumbent: Incumbent, effort: SearchEffort
    ) -> None:
        self._state, self._objective, self._relocation = state, state.objective, relocation
        self._losses, self._incumbent, self._effort = losses, incumbent, effort
        self._candidates = np.flatnonzero(~relocation.standing)
        self._may_build = relocation.may_build
        self._work, self._bound = 0, np.inf

    def search(self) -> float:
        """Improve the incumbent, and return a bound on every better plan."""
        options = self._in_order(self._losses)
        most = self._most_with(self._relocation.move, self._effort.quick(0.5)).bound
        self._bound = most - sum(list(options.values())[: self._relocation.close])
        if self._effort.prove and self._bound >= self._incumbent.to_beat:
            return min(self._bound, self._visit(0, options, most))
        return self._bound

    def _in_order(self, losses: dict[int, float]) -> _Options:
        """The stations, least missed first, each with the loss that closing it is sure to bring.

        A new site could make up for any loss, so a loss is sure only if none may open.
        """
        return {site: 0.0 if self._may_build else losses[site] for site in sorted(losses, key=losses.__getitem__)}

    @property
    def _must_stop(self) -> bool:
        may_settle = self._bound - self._incumbent.value <= self._effort.settling_slack
        return self._effort.deadline.passed or (may_settle and self._work > _WORK_BEFORE_SETTLING)

    def _most_by_gains(self, value: float, gains: Array, moves: int) -> float:
        """A bound from the candidates' separate gains, which is exact for one new site."""
        limits, gains = self._relocation.candidate_limits(moves), np.maximum(gains[self._candidates], 0)
        return value + (limits.best_fractional(gains).total(gains) if limits.most_sites else 0.0)

    def _most_with(self, moves: int, effort: SearchEffort) -> BoundedPlan:
        """The best plan that keeps the open stations, and adds the new sites that this many moves allow."""
        staying, limits = self._state.plan, self._relocation.candidate_limits(moves)
        value = self._objective.value(staying)
        most = self._most_by_gains(value, self._state.gains, moves)
        if most < self._incumbent.to_beat or not limits.most_sites:
            return BoundedPlan(staying, value, most)
        if limits.most_sites == 1 and limits.is_count:
            return BoundedPlan(
                np.r_[staying, self._candidates[self._state.gains[self._candidates].argmax()]], most, most
            )
        self._work += self._objective.n_entries + _WORK_PER_CALL
        no_multipliers = np.zeros(len(self._objective.most_multipliers))
        added, _ = self._objective.restrict(self._candidates, no_multipliers, staying)
        found = maximise(added, limits, effort, floor=self._incumbent.value - value)
        return BoundedPlan(
            np.r_[staying, self._candidates[found.sites]], value + found.value, min(value + found.bound, most)
        )

    def _visit(self, n_closed: int, options: _Options, most: float) -> float:
        """Search this node and the sets that add some of `options`; return a bound on what is left unsearched.

        `most` bounds the node with every new site allowed.
        """
        relocation, incumbent = self._relocation, self._incumbent
        moves, unsearched = n_closed - relocation.close, -np.inf
        if moves >= 0:
            found = self._most_with(moves, self._effort)
            incumbent.offer(found.sites, self._objective.value(found.sites))
            unsearched = found.bound if found.slack > incumbent.step else -np.inf
        if moves == relocation.move:
            return unsearched

        n_more = max(-moves - 1, 0)  # closures still due after the next
        least_losses = list(options.values())[: n_more + 1]
        most_without: dict[int, float] = {}
        for position, (site, sure_loss) in enumerate(options.items()):
            if self._must_stop:
                return most - sum(least_losses)
            others_lose = sum(least_losses) - least_losses[min(position, n_more)]
            if most - sure_loss - others_lose >= incumbent.to_beat:
                bound = self._most_without(site, most, is_last=moves + 1 == relocation.move)
                if bound - others_lose >= incumbent.to_beat:
                    most_without[site] = bound

        later = self._in_order({site: most - bound for site, bound in most_without.items()})
        while len(later) > n_more:
            site = next(iter(later))
            del later[site]
            bound = most_without[site] - sum(list(later.values())[:n_more])
            if bound >= incumbent.to_beat and not self._must_stop:
                with self._state.closing(site):
                    bound = min(bound, self._visit(n_closed + 1, later, most_without[site]))
            unsearched = max(unsearched, bound)
        return unsearched

    def _most_without(self, site: int, most: float, *, is_last: bool) -> float:
        """A bound on the node that also closes this site. A last closure is solved in full later, so needs no more."""
        self._work += _WORK_PER_CALL
        if not self._may_build:
            return most - max(float(self._state.gains_without(site)[site]), 0.0)
        with self._state.closing(site):
            if is_last:
                value = self._objective.value(self._state.sites)
                return min(most, self._most_by_gains(value, self._state.gains, self._relocation.move))
            return min(most, self._most_with(self._relocation.move, self._effort.quick(1.0)).bound)
