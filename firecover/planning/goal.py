"""What a plan aims for, and within which limits."""

from dataclasses import dataclass

from firecover import phrases
from firecover.response.timing import response_model
from firecover.response.travel_times import travel_times
from firecover.settings.siting import GoalName
from firecover.study.workspace import Workspace
from pipeline.errors import InputError

# The optional limits that each goal can keep.
_SUPPORTED: dict[GoalName, set[str]] = {
    "on_time": {"move", "close", "budget", "outer_minutes"},
    "coverage": {"move", "close", "budget", "outer_minutes", "capacity", "backup"},
    "median": {"capacity"},
}
_RELOCATION = {"move", "close"}
_AIMS: dict[GoalName, str] = {
    "on_time": "the most calls on time",
    "coverage": "coverage",
    "gradual": "the share expected on time",
    "fewest": "the number of stations",
    "median": "mean travel time",
    "center": "the longest trip",
}


@dataclass(frozen=True)
class Goal:
    """A plan's aim and limits. `new` counts new stations, unless a `budget` or the "fewest" goal decides that."""

    name: GoalName
    new: int
    move: int = 0
    close: int = 0
    budget: float | None = None
    capacity: float | None = None
    outer_s: float | None = None
    backup: float = 0
    target: float = 1
    priced: bool = False  # the candidates have costs of their own, so "fewest" means cheapest

    @property
    def relocates(self) -> bool:
        return bool(self.move or self.close)

    @property
    def decides_count(self) -> bool:
        return self.name == "fewest" or self.budget is not None

    @property
    def is_plain_coverage(self) -> bool:
        return self == Goal("coverage", self.new)

    @property
    def words(self) -> str:
        """The aim with every limit on it, so that "the best possible" claims no more than was solved."""
        aim = _AIMS[self.name]
        if self.name == "fewest":
            spent = "the cost of the" if self.priced else "the number of"
            aim = f"{spent} stations needed to reach {self.target:.0%} of the demand"
        limits = []
        if self.backup:
            limits.append(f"a second station in reach worth {self.backup:.0%} of the first")
        if self.outer_s is not None:
            limits.append(f"everyone within {self.outer_s / 60:g} minutes")
        if self.capacity is not None:
            limits.append(f"a capacity of {self.capacity:,g} a station")
        if self.budget is not None:
            limits.append(f"a budget of {self.budget:,.10g}")
        if self.move:
            limits.append(f"up to {phrases.plural(self.move, 'move')}")
        if self.close:
            limits.append(phrases.plural(self.close, "closure"))
        return f"{aim} with {phrases.listed(limits)}" if limits else aim


def goal_of(work: Workspace, *, priced: bool) -> Goal:
    """The study's goal. Raises InputError for a limit that the goal cannot keep.

    Args:
        work: The study.
        priced: Whether the candidates have costs of their own.
    """
    settings, limits = work.study.siting, _limits_set(work)
    name = _automatic_goal(work, limits) if settings.goal == "auto" else settings.goal
    _refuse_unsupported(work, name, limits)
    fewest = name == "fewest"
    return Goal(
        name,
        new=0 if fewest or settings.budget is not None else work.study.new,
        move=settings.move,
        close=settings.close,
        budget=settings.budget,
        capacity=settings.capacity,
        outer_s=None if settings.outer_minutes is None else 60 * settings.outer_minutes,
        backup=settings.backup,
        target=settings.target if fewest else 1,
        priced=priced and fewest,
    )


def _limits_set(work: Workspace) -> set[str]:
    settings = work.study.siting
    counts = {name for name in ("move", "close", "backup") if getattr(settings, name)}
    amounts = {name for name in ("budget", "capacity", "outer_minutes") if getattr(settings, name) is not None}
    return counts | amounts


def _automatic_goal(work: Workspace, limits: set[str]) -> GoalName:
    """The goal for "auto": calls on time if the record is modelled and limits and demand allow it, else coverage."""
    on_time_fits = limits <= _SUPPORTED["on_time"] and work.study.siting.demand == "cells"
    return "on_time" if on_time_fits and response_model(work).on_record else "coverage"


def _refuse_unsupported(work: Workspace, name: GoalName, limits: set[str]) -> None:
    if stray := limits - _SUPPORTED.get(name, set()):
        raise InputError(f"The {name} goal does not use siting.{min(stray)}. Clear it, or choose the coverage goal.")
    if name == "coverage" and limits & _RELOCATION and (stray := limits - _RELOCATION):
        raise InputError(f"Moving or closing stations cannot be combined with siting.{min(stray)}. Clear one of them.")
    if {"move", "budget"} <= limits:
        raise InputError("Moving stations cannot be combined with siting.budget. Clear one of them.")
    if name == "gradual" and not travel_times(work).is_calibrated:
        raise InputError(
            "The gradual goal uses calibrated chances of arriving on time. Switch on calibrated times (--calibrated)."
        )
    if name == "on_time" and work.study.siting.demand != "cells":
        raise InputError("The on_time goal counts calls, so it cannot serve places. Choose the coverage goal.")
    if name == "on_time" and not response_model(work).on_record:
        raise InputError(
            "The on_time goal needs travel times fitted to the record: a log with arrival times, today's stations, "
            'and response.method = "record" with calibration on. Supply those, or choose the coverage goal.'
        )
