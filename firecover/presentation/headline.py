"""The sentences and the figures that lead every plan, in the terminal, the app and the report alike."""

from typing import Any

import numpy as np
import pandas as pd

from firecover import phrases
from firecover.analyses.options.scoring import Score
from firecover.analyses.outcome import Gain, OnTimeToday, Outcome
from firecover.findings import Metric
from firecover.planning.harm import AreaHit
from firecover.planning.measures import CUT_OFF_S
from firecover.planning.plan import Plan
from firecover.presentation import yardstick

MODELLED_REACH = "This is modelled reach, and no record of performance."


def changes(plan: Plan) -> str:
    """Everything that a plan does: "2 new stations and closing Station 4"."""
    parts = []
    if built := len(plan.new) - len(plan.moved):
        parts.append(phrases.plural(built, "new station"))
    if len(plan.committed):
        parts.append(phrases.plural(len(plan.committed), "committed site"))
    if plan.moved:
        parts.append(f"moving {phrases.listed(plan.moved)}")
    if closed := [name for name in plan.closed.names if name not in plan.moved]:
        parts.append(f"closing {phrases.listed(closed)}")
    if plan.is_restaffed:
        parts.append("the changes to crews")
    if plan.faster_turnout_s:
        parts.append(f"turning out {plan.faster_turnout_s:g} s sooner")
    if plan.faster_handling_s:
        parts.append(f"handling calls {plan.faster_handling_s:g} s sooner")
    return phrases.listed(parts)


def lead(result: Outcome, subject: str = "") -> list[str]:
    """The headline, of at most 25 words, and beneath it the worst-hit area and what the figures mean.

    Args:
        result: Any plan beside today.
        subject: What to call the plan, such as "They". By default its changes are named.
    """
    gain, done = result.gain, phrases.sentence(changes(result.plan))
    meaning = [MODELLED_REACH] if gain is None else definition(gain.today)
    if not len(result.today.stations):
        if not done:
            return ["No stations are known, and this plan adds none, so nothing is reached.", *meaning]
        meaning.insert(0, "This plan is for a city without any stations, since none are known.")
    elif result.plan.is_today:
        return [today_sentence(result), *meaning]
    effect = effect_on_reach(result) if gain is None else effect_on_time(gain.today, gain)
    named, unnamed = f"{subject or done or 'No change'} would {effect}.", f"These changes would {effect}."
    if phrases.headline(named, unnamed) == named:
        return [named, *harm_sentences(result.worst_hit), *meaning]
    return [unnamed, f"They are {changes(result.plan)}.", *harm_sentences(result.worst_hit), *meaning]


def today_sentence(result: Outcome) -> str:
    """How today's stations do, in a sentence."""
    if result.gain is not None:
        return on_time_sentence(result.gain.today)
    when = "Today" if result.risk.year is None else "With today's stations,"
    return f"{when} {result.coverage_before:.1%} of the {result.risk.label} is reached {in_time(result.plan)}."


def on_time_sentence(start: OnTimeToday) -> str:
    verb = "are" if start.share == start.recorded_share else "would be"
    return f"{start.share:.1%} of calls {verb} on time {_when(start)}."


def _when(start: OnTimeToday) -> str:
    """Words for the baseline: "today", "in 2035 unchanged" or "with your changes to travel"."""
    if start.year is not None:
        return f"in {start.year} unchanged"
    return "today" if start.share == start.recorded_share else "with your changes to travel"


def effect_on_time(start: OnTimeToday, gain: Gain | Score) -> str:
    """The words after "would" in a headline: the calls gained, and the share on time beside today's."""
    return (
        f"mean {calls_gained(gain)}: {start.share_with(gain.share_gained):.1%}, against {start.share:.1%} "
        f"{_when(start)}"
    )


def effect_on_reach(result: Outcome) -> str:
    """The words after "would" in a headline, for a log without arrivals: the share of the risk brought into reach."""
    reached = f"the {result.risk.label} reached {in_time(result.plan)}"
    start = f" from {result.coverage_before:.1%}" if len(result.today.stations) else ""
    return f"bring {reached}{start} to {result.coverage_after:.1%}"


def definition(start: OnTimeToday) -> list[str]:
    """What "on time" means and which calls count; and the log's own share, if the headline starts from another."""
    said = [f"On time means {start.calls} reached {within(start)}."]
    if start.recorded is not None:
        said = [yardstick.definition(start.recorded)]
    if start.share != start.recorded_share:
        said.append(f"The log records {start.recorded_share:.1%}.")
    return said


def harm_words(hit: AreaHit) -> str:
    """The worst-hit area with its times: "Station 4 area waits 11:54 on average instead of 6:52"."""
    if not np.isfinite(hit.mean_s_after):
        return f"{hit.area} is left without a station that can reach it"
    after, before, outer = map(phrases.clock, (hit.mean_s_after, hit.mean_s_before, hit.outer_s))
    said = f"{hit.area} waits {after} on average instead of {before}"
    return f"{said}, beyond the outer limit of {outer}" if hit.beyond else said


def harm_sentences(hit: AreaHit | None) -> list[str]:
    """A sentence on the worst-hit area; nothing if there is none."""
    if hit is None:
        return []
    return [f"Worst hit: {harm_words(hit)}{', so this is not advised' if hit.barred else ''}."]


def harm_fields(hit: AreaHit | None) -> dict[str, Any]:
    """`worst_hit` for a summary; nothing unless a station closes or moves."""
    if hit is None:
        return {}
    times = {"mean_s_before": hit.mean_s_before, "mean_s_after": hit.mean_s_after, "outer_limit_s": hit.outer_s}
    finite = {name: seconds if np.isfinite(seconds) else None for name, seconds in times.items()}
    return {"worst_hit": {"area": hit.area, **finite, "beyond_outer_limit": hit.beyond}}


def harm_columns(hit: AreaHit | None) -> dict[str, Any]:
    """The worst-hit area as columns of a table's row; blank for a change that closes and moves nothing."""
    before, after = (np.nan, np.nan) if hit is None else (hit.mean_s_before, hit.mean_s_after)
    return {
        "worst_hit": "" if hit is None else hit.area,
        "mean_s_before": round(before, 1) if np.isfinite(before) else np.nan,
        "mean_s_after": round(after, 1) if np.isfinite(after) else np.nan,
        "beyond_outer_limit": hit is not None and hit.beyond,
    }


def in_time(plan: Plan) -> str:
    """The travel limit: "in 4 minutes"."""
    least, most = plan.baseline.limit_s.min() / 60, plan.baseline.limit_s.max() / 60
    if least != most:
        return f"in its zone's travel time ({least:.3g} to {most:.3g} minutes)"
    return "in 1 minute" if most == 1 else f"in {round(most, 2):g} minutes"


def within(start: OnTimeToday) -> str:
    """The limit and its clock: "within 4:00 (en route to arrival)"."""
    least, most = start.limits_s[0], start.limits_s[-1]
    if least != most:
        return f"within their zone's limit ({phrases.clock(least)} to {phrases.clock(most)}, {start.clock})"
    return f"within {phrases.clock(most)} ({start.clock})"


def calls_gained(gain: Gain | Score) -> str:
    """As in "about 120 more calls on time a year (likely 90 to 150)". A gain in reach has no range."""
    if not round(gain.calls):
        return f"less than one call's difference {period(gain.yearly)}"
    counted = phrases.calls(abs(gain.calls), "more" if gain.calls > 0 else "fewer")
    if np.isnan(gain.low):
        return f"about {counted} within modelled reach {period(gain.yearly)}"
    return f"about {counted} on time {period(gain.yearly)} (likely {likely(gain.low, gain.high)})"


def likely(low: float, high: float) -> str:
    """A range of calls gained or of calls lost, without signs."""
    if round(low) < 0 < round(high):
        return f"{phrases.about(-low)} fewer to {phrases.about(high)} more"
    return " to ".join(dict.fromkeys(map(phrases.about, sorted((abs(low), abs(high))))))


def period(yearly: bool) -> str:
    """Words for the span that a gain is counted over: a year, or else the log's own."""
    return "a year" if yearly else "in a log like this one"


def site_words(site: Any) -> str:
    """A site's name and place for a sentence, from its row of the sites table."""
    return f"{site['name']} ({site['place']})"


def on_time_metrics(start: OnTimeToday, gain: Gain | Score | None, label: str) -> list[Metric]:
    """Today as recorded, and then the share under `label` and the calls gained, unless `gain` is None."""
    shown = [Metric("On time today", f"{start.recorded_share:.1%}")]
    if start.share != start.recorded_share:
        shown.append(Metric(phrases.sentence(_when(start)), f"{start.share:.1%}"))
    if gain is not None:
        shown.append(Metric(label, f"{start.share_with(gain.share_gained):.1%}", phrases.points(gain.share_gained)))
        shown.append(Metric(f"Calls gained {period(gain.yearly)}", phrases.about(gain.calls)))
    return shown


def metrics(result: Outcome, label: str = "With this plan") -> list[Metric]:
    """The headline figures, today and under `label`: calls on time, or else reach and mean travel."""
    if (gain := result.gain) is not None:
        return on_time_metrics(gain.today, None if result.plan.is_today else gain, label)
    before, after, travel = result.coverage_before, result.coverage_after, phrases.clock(result.travel_after_s)
    if not len(result.today.stations):
        return [Metric(f"Reached {in_time(result.plan)} with this plan", f"{after:.1%}"), Metric("Mean travel", travel)]
    shown = [Metric(f"Reached {in_time(result.plan)} today", f"{before:.1%}")]
    if result.plan.is_today:
        return [*shown, Metric("Mean travel", travel)]
    shown += [
        Metric(label, f"{after:.1%}", phrases.points(after - before)),
        Metric("Mean travel", travel, f"{result.travel_after_s - result.travel_before_s:+z.0f} s"),
    ]
    if result.expected is not None:
        before, after = result.expected
        shown.append(Metric("Calls expected on time", f"{after:.1%}", phrases.points(after - before)))
    return shown


def baseline_notes(result: Outcome) -> list[str]:
    """A note with the model's own shares on time, which otherwise stand only in the tables.

    There is none for today's plan, or without a gain in calls on time.
    """
    if (gain := result.gain) is None or result.plan.is_today:
        return []
    return [
        f"Gains come from a model that is calibrated to the record. It has {gain.before.share:.1%} on time with "
        f"today's stations and {gain.after.share:.1%} with {changes(result.plan)}. Shares are given as the log's own "
        "plus that difference; the tables' columns `on_time`, `on_time_before` and `on_time_after` are the model's."
    ]


def outcome_fields(result: Outcome) -> dict[str, Any]:
    """The summary's fields on calls on time, which need a calibration, and on the worst-hit area."""
    fields = harm_fields(result.worst_hit)
    if (gain := result.gain) is not None:
        held_out = gain.record.held_out
        return (fields | gain_fields(gain)) | {
            "calls": gain.record.calls,
            "on_time_recorded": gain.today.recorded_share,
            "on_time_expected": gain.share_after,
            "recorded_calls": gain.today.timed_calls,
            "held_out": {"predicted": held_out.predicted, "observed": held_out.observed, "calls": held_out.n},
        }
    if result.expected is not None:
        return fields | dict(zip(("on_time_before", "on_time_after"), result.expected, strict=True))
    return fields


def gain_fields(gain: Gain) -> dict[str, Any]:
    return {
        "clock": gain.record.clock,
        "limit_s": gain.record.limit_s,
        "on_time_before": gain.before.share,
        "on_time_after": gain.after.share,
        "calls_gained_a_year": gain.calls if gain.yearly else None,
        "calls_gained_range": [gain.low, gain.high] if gain.yearly else None,
    }


def cut_off_warnings(result: Outcome) -> list[str]:
    if round(result.cut_off, 3) == 0:
        return []
    return [
        f"{result.cut_off:.1%} of the {result.risk.label} has no route from any station. It counts as missed, and as "
        f"a trip of at least {CUT_OFF_S // 60} minutes in the mean."
    ]


def gainers_and_losers(gained: pd.Series, most: int = 3) -> tuple[str, str]:
    """From calls gained by district: the districts that gain most, and those that lose most, each listed in words."""
    whole = gained.round()
    gainers, losers = whole[whole > 0].sort_values(ascending=False), whole[whole < 0].sort_values()

    def named(part: pd.Series) -> str:
        return phrases.listed((f"{name} ({calls:+,.0f})" for name, calls in part.items()), most)

    return named(gainers), named(losers)
