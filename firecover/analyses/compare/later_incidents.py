"""The study's question, answered from the earlier incidents alone and scored on those that came later."""

from dataclasses import dataclass

from firecover import phrases
from firecover.analyses.compare.sides import asked_again, is_quickly_proven, question_for, serving_cells, under
from firecover.demand import evidence, risk
from firecover.demand.periods import FEWEST_TO_TEST, later_periods
from firecover.demand.weighting import chosen_weighting
from firecover.geography.incidents import log
from firecover.planning.optimum import answer, optimum
from firecover.planning.plan import Plan
from firecover.planning.question import Question, question
from firecover.study.workspace import Workspace, step
from models.evidence import shares
from pipeline.geo import Array

_NO_GAIN = 0.0005


@dataclass(frozen=True)
class LaterIncidents:
    """One weighting's plan, tried where later incidents fell. The shares are the model's, and score no arrival.

    Attributes:
        period: Which incidents are the later ones, in words.
        on_chance: Whether the shares are those expected on time; otherwise they are those in reach.
        for_places: Whether the plan serves places, and so has seen no incident.
        plan: The plan made from the risk model of the earlier incidents; `from_model` is its share.
        from_raw_counts: The share of a plan made from the earlier incidents as they lie.
        in_hindsight: The share of a plan made from the later incidents themselves.
        plan_shown: The share of the study's own plan, which has seen the later incidents; None for another's.
    """

    weighting: str
    period: str
    later_incidents: int
    on_chance: bool
    for_places: bool
    plan: Plan
    today: float
    from_model: float
    from_raw_counts: float
    in_hindsight: float
    plan_shown: float | None

    @property
    def share_of_hindsight(self) -> float | None:
        """The plan's gain on today over that of one made in hindsight; None if even that gains next to nothing."""
        possible = self.in_hindsight - self.today
        return (self.from_model - self.today) / possible if possible > _NO_GAIN else None


@dataclass(frozen=True)
class HoldOut:
    """A test for each weighting. `too_few` gives the number of incidents of each that could not be tested."""

    tests: tuple[LaterIncidents, ...]
    too_few: dict[str, int]


@step()
def hold_out(work: Workspace) -> HoldOut:
    """Test the plan of each of `compare.weightings`.

    Raises:
        InputError: Without a log, or if it cannot be split into earlier and later.
    """
    log(work)  # raises without a log
    tests = []
    too_few: dict[str, int] = {}
    for weighting in work.study.compare.weightings:
        view = under(work, weighting)
        if (incidents := evidence.history(view).size) < FEWEST_TO_TEST:
            too_few[weighting] = incidents
        else:
            tests.append(_test_on_later_incidents(view, question_for(work, weighting), None))
    return HoldOut(tuple(tests), too_few)


@step()
def plan_hold_out(work: Workspace) -> HoldOut:
    """Test the study's own plan: its weighting, goal and limits. Raises InputError as `hold_out` does."""
    log(work)  # raises without a log
    if (incidents := evidence.history(work).size) < FEWEST_TO_TEST:
        return HoldOut((), {chosen_weighting(work): incidents})
    return HoldOut((_test_on_later_incidents(work, question(serving_cells(work)), optimum(work)),), {})


def _test_on_later_incidents(work: Workspace, asked: Question, shown: Plan | None) -> LaterIncidents:
    """The shares of later incidents that plans for this question serve. `shown` is the study's own plan, or None."""
    weighting, past = chosen_weighting(work), evidence.history(work)
    work.progress(f"Testing the {phrases.WEIGHTINGS[weighting]} plan on later incidents")
    (cut,), period = later_periods(work, past, 1)
    later = risk.later(work, cut)

    def planned(values: Array) -> Plan:
        return answer(work, asked_again(asked, values), prove=is_quickly_proven(asked))

    def score(sites: Array | tuple[int, ...]) -> float:
        return float(shares(later) @ asked.in_time(sites))

    # A plan for places has seen no incident, and is tested as it stands.
    for_places = work.study.siting.demand == "pois"
    plan = shown if shown and for_places else planned(risk.earlier(work, cut))
    raw_counts = risk.scale(work)(shares(past.before(cut).counts()))
    return LaterIncidents(
        weighting,
        period,
        later_incidents=int(((past.position >= cut) & (past.weight > 0)).sum()),
        on_chance=asked.chance is not None,
        for_places=for_places,
        plan=plan,
        today=score(asked.today_sites),
        from_model=score(plan.sites),
        from_raw_counts=score(planned(raw_counts).sites),
        in_hindsight=score(planned(later).sites),
        plan_shown=score(shown.sites) if shown else None,
    )
