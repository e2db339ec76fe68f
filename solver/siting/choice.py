"""What a caller may ask for: so many new stations or a budget, and stations to move or close."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from solver import arrays, inputs
from solver.arrays import Array
from solver.engine.limits import SiteLimits
from solver.engine.objectives.protocol import Objective
from solver.engine.problem import NOISE
from solver.errors import SolverError


def new_site_limits(p: int | None, budget: float | None, site_cost: Any, n_sites: int, candidates: Array) -> SiteLimits:
    """The limits over the `candidates` for `p` new sites, or for a `budget` and every site's cost."""
    if (p is None) == (budget is None) or (site_cost is None) != (budget is None):
        raise SolverError("Give either p (a number of new stations), or both budget and site_cost.")
    if p is not None:
        return SiteLimits.count(len(candidates), inputs.as_site_count(p, len(candidates)))
    price = inputs.as_amounts(site_cost, n_sites, "site_cost")
    return SiteLimits.of(price[candidates], inputs.as_limit(budget, "budget"))


def standing_among(free: Array, existing: Iterable[int], n_sites: int) -> Array:
    """For each free site, whether a station stands on it today."""
    return np.isin(free, inputs.as_sites(existing, n_sites, "existing"))


@dataclass(frozen=True)
class Relocation:
    """Exactly `close` of the `standing` sites close, up to `move` more move to candidates, and `additions` open.

    `standing` has a flag for each free site; the others are the candidates, over which `additions` is the limits.
    `p` is the number of additions, or None when a budget limits them.
    """

    standing: Array
    move: int
    close: int
    additions: SiteLimits
    p: int | None

    @classmethod
    def checked(cls, standing: Array, move: Any, close: Any, additions: SiteLimits, p: int | None) -> "Relocation":
        """The relocation asked for, with no more moves than there are stations to move and candidates to take them.

        Raises `SolverError` if more stations are to close than may, or moves are asked for with a budget.
        """
        moves, closures = inputs.as_count(move, "move"), inputs.as_count(close, "close")
        n_standing = int(standing.sum())
        if closures > n_standing:
            raise SolverError(f"{closures} stations are to close, but only {n_standing} may. Close fewer.")
        if p is None:
            if moves:
                raise SolverError("A budget pays for new stations, not for moves. Give p in its place, or move none.")
            return cls(standing, 0, closures, additions, None)
        spare_candidates = len(additions.price) - int(p)
        return cls(standing, min(moves, n_standing - closures, spare_candidates), closures, additions, int(p))

    @property
    def most_staying(self) -> int:
        return int(self.standing.sum()) - self.close

    @property
    def may_build(self) -> bool:
        return self.candidate_limits(self.move).most_sites > 0

    def closures_only(self) -> "Relocation":
        """The same closures, over the standing sites alone."""
        return Relocation(self.standing[self.standing], 0, self.close, SiteLimits.count(0, 0), 0)

    def candidate_limits(self, moves: int) -> SiteLimits:
        """The limits over the candidates alone, when this many stations move."""
        return replace(self.additions, budget=self.additions.budget + moves)

    def limits(self, moves: int | None = None) -> SiteLimits:
        """The limits over all free sites; with `moves`, if only that many may move."""
        group = np.where(self.standing, 0, 1)
        if self.p is None:
            price = np.zeros(len(group))
            price[~self.standing] = self.additions.price
            return SiteLimits(price, self.additions.budget, group, (self.most_staying, len(self.additions.price)))
        quota = (self.most_staying, self.p + (self.move if moves is None else moves))
        return SiteLimits(np.ones(len(group)), self.most_staying + self.p, group, quota)

    def completed(self, objective: Objective, plan: Array) -> Array:
        """The plan with the exact numbers of stations asked for, and without the moves that gain nothing."""
        staying, new = plan[self.standing[plan]].tolist(), plan[~self.standing[plan]].tolist()
        unused = ~arrays.marked(plan, len(self.standing))
        closed = np.flatnonzero(unused & self.standing).tolist()
        n_added = len(new) if self.p is None else self.p
        new += np.flatnonzero(unused & ~self.standing)[: max(n_added - len(new), 0)].tolist()
        while len(staying) + len(new) < self.most_staying + n_added:
            staying.append(closed.pop(0))
        enough = objective.value(staying + new) * (1 - NOISE / 10)
        for site in new.copy():
            if len(new) == n_added:
                break
            others = [other for other in new if other != site]
            home = next((home for home in closed if objective.value([*staying, home, *others]) >= enough), None)
            if home is not None:
                closed.remove(home)
                staying, new = [*staying, home], others
        return np.array(staying + new, dtype=int)
