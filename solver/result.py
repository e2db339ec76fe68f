"""A siting answer, and the clock that every search runs against."""

import time
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from solver.inputs import as_limit

DEFAULT_TIME_LIMIT_S = 60.0
# A plan within this share of its bound is the best possible: the rest is rounding.
TOLERANCE = 1e-9
# A problem of up to this many demand-site pairs takes milliseconds, so it gets them whatever the time limit.
TINY_PAIRS, _TINY_ALLOWANCE_S = 600, 2.0
# Longer than any run, and short enough for every timer.
_LONGEST_S = 1e6


@dataclass(frozen=True)
class Solution:
    """A plan, its score, and a bound that no plan can beat.

    Attributes:
        sites: The positions of all open sites among the columns, the fixed ones included.
        new_sites: The positions of the chosen sites alone.
        objective: The plan's score, which each solver defines.
        bound: The best score that any plan could have.
        gap: The distance from `objective` to `bound`, as a share of the larger of the two.
        optimal: Whether the gap is 0.
        assignment: Each demand point's site, where the model assigns every point to one site.
    """

    sites: tuple[int, ...]
    new_sites: tuple[int, ...]
    objective: float
    bound: float
    gap: float
    optimal: bool
    assignment: tuple[int, ...] | None = None

    @classmethod
    def of(
        cls, fixed: Any, chosen: Any, objective: float, slack: float, *, maximise: bool, assignment: Any = None
    ) -> "Solution":
        """The solution for a plan, with its bound and gap worked out from `slack`.

        Args:
            fixed: The open sites that are not new.
            chosen: The new sites.
            objective: The plan's score, worked out afresh from its sites.
            slack: The most by which any plan could be better.
            maximise: Whether a higher score is better.
            assignment: Each demand point's site, if the model assigns them.
        """
        slack = 0.0 if slack <= TOLERANCE * abs(objective) else float(slack)
        bound = objective + slack if maximise else max(objective - slack, 0.0)
        new = tuple(sorted(int(j) for j in chosen))
        return cls(
            sites=tuple(sorted({*new, *(int(j) for j in fixed)})),
            new_sites=new,
            objective=float(objective),
            bound=float(bound),
            gap=float(abs(bound - objective) / max(bound, objective)) if bound != objective else 0.0,
            optimal=bool(bound == objective),
            assignment=None if assignment is None else tuple(np.asarray(assignment).tolist()),
        )


class Deadline:
    """Searches count steps, so that they repeat; the clock only cuts them short."""

    def __init__(self, seconds: float) -> None:
        self._end = time.perf_counter() + min(as_limit(seconds, "time_limit_s"), _LONGEST_S)

    @classmethod
    def for_problem(cls, time_limit_s: float, n_pairs: int) -> "Deadline":
        """The deadline for a siting problem with this many demand-site pairs."""
        seconds = as_limit(time_limit_s, "time_limit_s")
        return cls(max(seconds, _TINY_ALLOWANCE_S) if n_pairs <= TINY_PAIRS else seconds)

    @property
    def left_s(self) -> float:
        return max(self._end - time.perf_counter(), 0.0)

    @property
    def passed(self) -> bool:
        return time.perf_counter() >= self._end

    def share(self, fraction: float) -> "Deadline":
        """An earlier deadline, at this fraction of the time left."""
        return Deadline(self.left_s * fraction)


@dataclass(frozen=True)
class SearchEffort:
    """How to search: until when, with which random choices, and whether to go beyond the quick plan.

    The quick plan may stop once it is within `enough_slack` of its bound. A proof with busy sites that turns out
    to be long may stop once it is within `settling_slack`.
    """

    deadline: Deadline
    seed: int = 0
    prove: bool = True
    enough_slack: float = 0.0
    settling_slack: float = 0.0

    def quick(self, fraction: float) -> "SearchEffort":
        """The same effort for the quick plan only, in this fraction of the time left."""
        return replace(self, deadline=self.deadline.share(fraction), prove=False)
