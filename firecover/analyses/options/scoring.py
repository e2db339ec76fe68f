"""The one scale on which options are compared: calls gained a year, on the study's yardstick.

The response model scores them. A log without places or stations has none, but can still say what quicker turnout and
call handling would gain: each recorded call is judged again with those seconds taken off.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from firecover.analyses.options import sizing
from firecover.analyses.outcome import OnTimeToday, districts, gain_of, on_longest_clock, on_time_today
from firecover.analyses.performance import responses
from firecover.analyses.recorded import recorded_today
from firecover.demand import weighting
from firecover.demand.weighting import chosen_weighting
from firecover.geography import incidents
from firecover.planning import harm, measures
from firecover.planning.harm import AreaHit
from firecover.planning.plan import Plan, today
from firecover.planning.scenarios import scenario_plan
from firecover.reading import inputs
from firecover.reading.zoning import has_places
from firecover.response import fleet, standards, yardstick
from firecover.response.timing import response_model
from firecover.settings import Scenario
from firecover.study.workspace import Workspace, step
from pipeline.errors import InputError
from pipeline.threads import side_by_side

# A range reaches this many standard errors either way, and so holds the truth 9 times in 10.
_RANGE = 1.645
_MINUTE_S = 60
_STAGES_ON_CLOCK = {"total": ("handling", "turnout"), "response": ("turnout",), "travel": ()}


@dataclass(frozen=True)
class Score:
    """What a change gains.

    Attributes:
        calls: More calls on time a year; for a log without arrivals, more calls within modelled reach.
        low, high: Its 90% range; NaN for reach.
        is_clear: Whether the gain is more than chance: the range, or for reach that of the count, lies above zero.
        yearly: False for a log that spans no period. The calls are then the log's.
        share_gained: The change in the share on time, or in reach.
        seconds_saved: On the average call.
        by_district: The calls gained in each, from the greatest gain to the greatest loss.
        worst_hit: None unless a station closes or moves.
    """

    calls: float
    low: float
    high: float
    is_clear: bool
    yearly: bool
    share_gained: float
    seconds_saved: float
    by_district: pd.Series = field(default_factory=lambda: pd.Series(dtype=float))
    worst_hit: AreaHit | None = None

    @property
    def is_barred(self) -> bool:
        """Whether it leaves an area beyond the outer limit, which the study does not allow."""
        return self.worst_hit is not None and self.worst_hit.barred


def view(work: Workspace) -> Workspace:
    """The study as options are scored in it."""
    return on_longest_clock(work) if work.study.options.clock == "longest" else work


@step()
def by_record_alone(work: Workspace) -> bool:
    """Whether the study lacks places or stations, so that only turnout and call handling can be scored.

    Raises:
        InputError: If it lacks a log, or those times as well.
    """
    inputs.required(work, "incidents", "Comparing options")
    if not has_places(work) and _recorded_stages(view(work)):
        return True
    if len(today(work).stations):
        return False
    if not _recorded_stages(view(work)):
        raise InputError(
            "Options are changes to today's stations, and none are known. Give a file of stations (--stations), or a "
            "log with a station or unit column."
        )
    return True


def _recorded_stages(work: Workspace) -> list[str]:
    """The stages before travel that are on the yardstick's clock and that the log times."""
    if (recorded := recorded_today(work)) is None:
        return []
    timed = responses.first_units(work).seconds
    return [stage for stage in _STAGES_ON_CLOCK[recorded.yardstick.clock] if stage in timed]


def stages(work: Workspace) -> Collection[str]:
    """The stages on the yardstick's clock whose shortening can be scored."""
    return _recorded_stages(view(work)) if by_record_alone(work) else response_model(view(work)).stages


def starting_point(work: Workspace) -> OnTimeToday | None:
    """Today on the options' scale; None where they are scored by reach."""
    if not by_record_alone(work):
        return on_time_today(view(work))
    recorded = recorded_today(view(work))
    assert recorded is not None
    clock, share = standards.CLOCK_NAMES[recorded.yardstick.clock], recorded.share
    limits_s, limit_s = recorded.limits_s, float(recorded.rows["limit_s"].mode()[0])
    return OnTimeToday(clock, "calls", limits_s, limit_s, share, share, recorded.calls, recorded.target, recorded)


def score(work: Workspace, scenario: Scenario) -> Score:
    """A scenario against today. Raises InputError if it names a station that does not exist or may not change."""
    if by_record_alone(work):
        return _score_by_record(view(work), scenario)
    work, plan = view(work), scenario_plan(work, scenario)
    model, before, after = response_model(work), measures.service_today(work, 1), measures.service_of(work, plan)
    by_cell = model.calls_a_year * (after.on_time - before.on_time)
    calls = after.calls_on_time - before.calls_on_time
    if (gain := gain_of(work, plan)) is not None:
        low, high, is_clear = gain.low, gain.high, gain.low > 0
        mean_s = [measures.mean_s(each.mean_s, model.calls_a_year) for each in (before, after)]
    else:
        low = high = np.nan
        is_clear = calls > _RANGE * np.sqrt(np.abs(by_cell).sum() / (incidents.span(work).years or 1))
        mean_s = [measures.mean_travel_s(work, each) for each in (today(work), plan)]
    return Score(
        calls,
        low,
        high,
        bool(is_clear),
        model.yearly,
        after.share - before.share,
        mean_s[0] - mean_s[1],
        pd.Series(by_cell).groupby(districts(work)).sum().sort_values(ascending=False),
        harm.worst_hit(work, plan),
    )


def calls_gained(work: Workspace, scenario: Scenario, vacated: Collection[str] | None = None) -> float:
    """The calls that a scenario gains a year: a score's `calls` alone, which is quicker.

    `vacated` are the stations that shut, if not the scenario's own.
    """
    if by_record_alone(work):
        return _score_by_record(view(work), scenario).calls
    plan = scenario_plan(work, scenario)
    if vacated is not None and len(vacated) != len(plan.closing):
        plan = replace(plan, closing=fleet.to_close(work, vacated, "A package"))
    return _gained_by_plans(view(work), [plan], 1)[0]


def calls_gained_by_each(work: Workspace, scenarios: Sequence[Scenario], growth: float = 1) -> list[float]:
    """`calls_gained` for several scenarios, on several cores. `growth` is a factor on every call, today's too."""
    if by_record_alone(work):
        return [growth * calls_gained(work, scenario) for scenario in scenarios]
    return _gained_by_plans(view(work), [scenario_plan(work, scenario) for scenario in scenarios], growth)


def _gained_by_plans(work: Workspace, plans: Sequence[Plan], growth: float) -> list[float]:
    model, before = response_model(work), measures.service_today(work, growth).calls_on_time
    return side_by_side(lambda plan: measures.service(model, plan, growth=growth).calls_on_time - before, plans)


def fire_and_rescue_view(work: Workspace) -> Workspace | None:
    """The study with only fires and rescues counted; None if it counts no others, or they are too few to score."""
    if not yardstick.counts_every_emergency(work) or chosen_weighting(work) != "emergency":
        return None
    if np.isin(inputs.incident_classes(work)[0], weighting.CLASSES["emergency"]).all():
        return None
    narrow = work.but({"yardstick.calls": "fire_and_rescue"})
    try:
        return None if starting_point(narrow) is None or starting_point(work) is None else narrow
    except InputError:
        return None


def _score_by_record(work: Workspace, scenario: Scenario) -> Score:
    """The score of faster turnout and call handling, from judging each recorded call again with those seconds off."""
    if scenario.changes_stations:
        raise InputError(
            f"The scenario {scenario.name} changes stations, which needs a log with places and today's stations. "
            "Add those, or keep the scenario to faster turnout and call handling."
        )
    recorded, first = recorded_today(work), responses.first_units(work)
    assert recorded is not None
    wanted_s = {"handling": scenario.faster_handling_s, "turnout": scenario.faster_turnout_s}
    if scenario.turnout_factors:
        factors = sizing.first_stations(work)["name"].map(dict(scenario.turnout_factors))
        wanted_s["turnout"] *= factors.astype(float).fillna(0).to_numpy()
    saved_s = np.zeros(len(first.frame))
    for stage in _recorded_stages(work):
        saved_s += np.fmin(first.seconds[stage], wanted_s[stage])  # type: ignore[index]
    saved_s = saved_s[recorded.rows.index]
    spare_s = (recorded.rows["limit_s"] - recorded.rows["seconds"]).to_numpy()
    if first.timing.to_the_minute:  # a recorded minute stands for any time within half a minute of it
        after, before = (np.clip(each / _MINUTE_S + 0.5, 0, 1) for each in (spare_s + saved_s, spare_s))
        gained = float((after - before).sum())
    else:
        gained = float(((spare_s < 0) & (spare_s + saved_s >= 0)).sum())
    years = incidents.span(work).years
    a_year = recorded.yardstick.counts(first.frame["kind"]).sum() / recorded.calls / (years or 1)
    margin = _RANGE * np.sqrt(gained)
    low, high = max(gained - margin, 0) * a_year, (gained + margin) * a_year
    return Score(gained * a_year, low, high, low > 0, years is not None, gained / recorded.calls, float(saved_s.mean()))
