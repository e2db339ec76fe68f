"""The study's question, asked for each weighting that is compared."""

from dataclasses import dataclass, replace

import numpy as np

from firecover import phrases
from firecover.demand import risk
from firecover.demand.risk import Risk
from firecover.demand.weighting import chosen_weighting
from firecover.geography import incidents
from firecover.planning.optimum import answer, optimum
from firecover.planning.plan import Plan
from firecover.planning.question import Question, question
from firecover.response import timing, yardstick
from firecover.response.fleet import Stations
from firecover.study.workspace import Workspace, step
from pipeline.errors import InputError
from pipeline.geo import Array

# Checks ask a question many times, and what a longer search adds is lost in the chance of where incidents fall.
_LONGEST_CHECK_S = 5


@dataclass(frozen=True)
class Side:
    """One weighting, the study's question with its risk, and the answer."""

    weighting: str
    risk: Risk
    question: Question
    plan: Plan

    @property
    def name(self) -> str:
        return phrases.WEIGHTINGS[self.weighting]

    def share(self, sites: Array | tuple[int, ...]) -> float:
        """The share of all this side's risk that is in time with these sites open, any that its plan skips included."""
        return float(self.risk.share @ self.question.in_time(sites))


def serving_cells(work: Workspace) -> Workspace:
    """The study with risk as its demand. Places are the same for every weighting and period, so cannot be compared."""
    if work.study.siting.demand == "cells":
        return work
    goal = question(work).goal.name
    return work.but({"siting.demand": "cells", "siting.goal": goal, "siting.capacity": None})


def under(work: Workspace, weighting: str) -> Workspace:
    """The study with this weighting. If it is the study's own, nothing is changed, so that no step is done again."""
    work = serving_cells(work)
    return work if is_own(work, weighting) else work.but({"weighting": weighting})


def is_own(work: Workspace, weighting: str) -> bool:
    """Whether the study's own plan is the one for this weighting."""
    return weighting == chosen_weighting(work) and not yardstick.counts_every_emergency(work)


def question_for(work: Workspace, weighting: str) -> Question:
    """The question that a plan for this weighting asks.

    A weighting with too few arrivals for a response model of its own borrows the study's, so that all sides have
    one goal.
    """
    study = question(serving_cells(work))
    view = under(work, weighting)
    own = question(view.but({"siting.goal": "auto"}) if study.goal.name == "on_time" else view)
    return own if own.goal.name == study.goal.name else study.with_risk(risk.risk(view).values)


def asked_again(asked: Question, values: Array) -> Question:
    """The question with another risk by cell, for a check of its answer."""
    return asked.with_risk(values).with_time_limit(min(asked.time_limit_s, _LONGEST_CHECK_S))


def is_quickly_proven(asked: Question) -> bool:
    """Whether a supporting plan is worth a proof. With chances a proof is slow, and the quick plan has its bound."""
    return asked.chance is None


@step(slots=2)
def side(work: Workspace, weighting: str) -> Side:
    """One weighting's risk, question and plan. Raises InputError if the study asks for no new site."""
    asked, name = question_for(work, weighting), phrases.WEIGHTINGS[weighting]
    goal = asked.goal
    if not (goal.new or goal.move or goal.decides_count):
        raise InputError("There are no new sites to compare. Ask for at least one new station (--new).")
    work.progress(f"Planning for {name} risk")
    if is_own(work, weighting):
        plan = optimum(serving_cells(work))
    else:
        plan = answer(under(work, weighting), asked, prove=is_quickly_proven(asked))
    return Side(weighting, risk.risk(under(work, weighting)), asked, replace(plan, name=f"{name.capitalize()} plan"))


def sides(work: Workspace) -> tuple[Side, ...]:
    """Each weighting's own plan.

    Raises:
        InputError: Without a log, incidents of a weighting, or any site to choose.
    """
    incidents.log(work)  # raises without a log
    return tuple(side(work, weighting) for weighting in work.study.compare.weightings)


def seconds_between(work: Workspace, origins: Stations, others: Stations) -> Array:
    """Origin x other site: the trip between them, on the times that plans use."""
    seconds = timing.times(work).seconds(origins.spots, others.spots).T
    same_spot = (origins.spots.xy[:, None] == others.spots.xy).all(axis=2)
    return np.where(same_spot, 0, seconds)
