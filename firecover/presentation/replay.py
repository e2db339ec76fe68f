"""The replay with busy units, in words, charts and tables."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import pandas as pd

from firecover import phrases
from firecover.analyses.replay.measures import Replayed
from firecover.analyses.replay.runs import Replay
from firecover.findings import Chart, Findings, Metric, Table
from firecover.presentation.dispatch import needs_notes
from firecover.settings.analyses import ReplaySettings

_SHARES = (
    "growth",
    "on_time",
    "static_coverage",
    "utilisation",
    "first_due_share",
    "queued",
    "simultaneous",
    "on_time_low",
    "on_time_high",
)
_STAGES = {
    "call": "call to arrival",
    "dispatch": "dispatch to arrival",
    "turnout": "turnout, with any wait for a unit",
    "travel": "travel",
}
# A storm can open hundreds of calls at once, and would flatten the chart.
_MOST_BARS = 30


def replay_findings(result: Replay, settings: ReplaySettings, in_time: str, notes: Sequence[str]) -> Findings:
    """How many calls are on time when the log is replayed with busy units.

    Args:
        result: The replays.
        settings: The study's settings for them.
        in_time: Words for the travel limit, such as "in 4 minutes".
        notes: Those on the log and on travel.
    """
    first = result.as_logged[0]
    rows = [_row(replayed) for replayed in (*result.as_logged, *result.grown)]
    return Findings(
        "Replay with busy units",
        [_headline(result, in_time), *_growth_sentences(result), *_record_sentences(result)],
        [
            Metric("On time", f"{first.on_time.value:.1%}"),
            Metric("90th percentile", phrases.minutes(first.p90_s.value)),
            Metric("Units busy", f"{first.utilisation:.1%}"),
            Metric("Taken by the first-due station", f"{first.first_due_share:.1%}"),
        ],
        charts=[_on_time_chart(result), _open_calls_chart(first)],
        tables=_tables(result, pd.DataFrame(rows)),
        notes=[*_notes(result, settings), *notes],
        summary={"replays": rows, **_summary(result)},
    )


def _row(replayed: Replayed) -> dict[str, Any]:
    return {
        "layout": replayed.plan.name,
        "growth": replayed.growth,
        "on_time": replayed.on_time.value,
        "static_coverage": replayed.static_coverage,
        "p90_s": replayed.p90_s.value,
        "utilisation": replayed.utilisation,
        "first_due_share": replayed.first_due_share,
        "queued": replayed.queued,
        "simultaneous": replayed.simultaneous,
        "most_at_once": int(replayed.open_calls.index.max()),
        "on_time_low": replayed.on_time.low,
        "on_time_high": replayed.on_time.high,
        "p90_low_s": replayed.p90_s.low,
        "p90_high_s": replayed.p90_s.high,
        "cut_off": replayed.cut_off,
    }


def _summary(result: Replay) -> dict[str, Any]:
    summary: dict[str, Any] = {}
    if result.gain:
        summary["on_time_gain"] = asdict(result.gain)
    if result.record:
        whole = result.record[0]
        summary |= {"p90_recorded_s": whole.recorded_p90_s, "p90_replayed_s": whole.replayed_p90_s}
    return summary


def _headline(result: Replay, in_time: str) -> str:
    first, model = result.as_logged[0], result.on_record
    reached = f"{phrases.plural(result.counted, 'call')} are reached {in_time}"
    if model:
        limit = "within their zone's limit"
        if result.has_one_limit:
            limit = f"within {phrases.clock(model.limit_s)}"
        reached = f"{result.counted:,} {model.calls} are reached {limit}, {model.clock}"
    said = (
        f"With units sometimes busy, {first.on_time.value:.1%} of {reached} ({first.plan.name}; 95% interval "
        f"{first.on_time.low:.1%} to {first.on_time.high:.1%}), where a coverage map promises "
        f"{first.static_coverage:.1%}."
    )
    if result.gain:
        said += f" With the plan it is {result.as_logged[-1].on_time.value:.1%}."
    if first.cut_off:
        among = ", of every kind" if model else ""
        said += f" Missed for having no route from any station: {phrases.plural(first.cut_off, 'call')}{among}."
    return said


def _growth_sentences(result: Replay) -> list[str]:
    if not result.grown:
        return []
    shares = phrases.listed(f"{replayed.on_time.value:.1%} ({replayed.plan.name})" for replayed in result.grown)
    return [f"With {result.grown[0].growth:+.0%} calls: {shares}."]


def _record_sentences(result: Replay) -> list[str]:
    if not result.record:
        return []
    whole, *parts = result.record
    said = (
        f"From {whole.stage} to first arrival, the replayed 90th percentile is {_seconds(whole.replayed_p90_s)} and "
        f"the recorded one {_seconds(whole.recorded_p90_s)}."
    )
    if parts:
        worst = max(parts, key=lambda part: abs(part.recorded_p90_s - part.replayed_p90_s))
        said += (
            f" The stage that differs most is {_STAGES[worst.stage]}: {_seconds(worst.replayed_p90_s)} replayed, "
            f"{_seconds(worst.recorded_p90_s)} recorded."
        )
    if not result.has_scatter:
        said += " The replay has one fixed turnout and no traffic; calibrated times add the real scatter."
    return [said]


def _seconds(seconds: float) -> str:
    return "endless" if seconds == float("inf") else f"{seconds:.0f} s"


def _notes(result: Replay, settings: ReplaySettings) -> list[str]:
    if result.on_record:
        scope = (
            f"All {phrases.plural(len(result.calls), 'call')} that need a squad keep units busy, whatever the "
            "weighting; shares on time and percentiles are of the calls that the plan counts. A wait for a unit is "
            "added to the call's time."
        )
    else:
        scope = (
            "Every call that needs a squad is replayed, whatever the weighting. A call is on time when waiting and "
            f"travel fit in the limit; the 90th percentile adds {result.turnout_s:g} s of turnout."
        )
    notes = [*needs_notes(result.calls), scope]
    if result.recorded_on_scene is None:
        notes.append(f"The log has no clear times, so every call takes {settings.busy_minutes:g} minutes on scene.")
    else:
        notes.append(f"Time on scene is recorded for {result.recorded_on_scene:.0%} of calls, and fitted for the rest.")
    if not settings.units and not result.as_logged[-1].plan.stations.frame["units_known"].all():
        notes.append("Stations without a number of units have one each.")
    return notes


def _on_time_chart(result: Replay) -> Chart:
    bars = []
    for replayed in (*result.as_logged, *result.grown):
        name = f"{replayed.plan.name} {replayed.growth:+.0%}" if replayed.growth else replayed.plan.name
        share = replayed.on_time
        bars.append({"x": name, "y": share.value, "low": share.low, "high": share.high, "series": "on time"})
    shares = phrases.listed(f"{one.on_time.value:.0%} ({one.plan.name})" for one in result.as_logged)
    title = f"With busy units, the share on time is {shares}"
    return Chart(title, "bars", pd.DataFrame(bars), "Layout", "On time, with 95% intervals", percent=True)


def _open_calls_chart(replayed: Replayed) -> Chart:
    shares = replayed.open_calls.iloc[:_MOST_BARS]
    bars = pd.DataFrame({"x": shares.index.astype(str), "y": shares.to_numpy(), "series": "calls"})
    title = f"{replayed.simultaneous:.0%} of calls come while another is open"
    return Chart(title, "bars", bars, "Open when a call comes, itself included", "Share of calls", percent=True)


def _tables(result: Replay, replays: pd.DataFrame) -> list[Table]:
    tables = [Table("replay", "Each layout and level of demand", replays, percent=_SHARES)]
    if result.record:
        stages = pd.DataFrame([asdict(times) | {"stage": _STAGES[times.stage]} for times in result.record])
        tables.append(Table("replay_against_record", "Replayed beside recorded times", stages))
    by_plan = [one.stations.assign(layout=one.plan.name)[["layout", *one.stations]] for one in result.as_logged]
    stations = pd.concat(by_plan, ignore_index=True)
    return [*tables, Table("replay_stations", "Stations", stations, percent=("utilisation",), in_report=False)]
