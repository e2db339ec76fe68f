"""The accreditation table, and whether the standard is met."""

from typing import Any

import numpy as np
import pandas as pd

from firecover import phrases
from firecover.analyses.performance.figures import StageFigures
from firecover.analyses.performance.responses import ENDS
from firecover.analyses.performance.times import GroupTimes, RecordedTimes
from firecover.analyses.performance.verdicts import TargetVerdict
from firecover.analyses.recorded import RecordedToday
from firecover.findings import Chart, Findings, Metric, Table, series
from firecover.presentation import yardstick
from firecover.presentation.performance import words
from firecover.response.standards import CLOCK_NAMES
from firecover.settings.standards import Clock
from models import chance

TITLE = "How we perform"
TABLED: tuple[Clock, ...] = ("handling", "turnout", "travel", "total")
HOUR_AXIS = "Hour of the day"
FEWEST_TO_CHART = 20  # calls; the share of a smaller group is mostly chance
HEAVY_LOSS_SHARE = 0.1  # of a clock's recorded times; an outlier rule that removes more shapes the figure
_ARRIVALS = {
    "first": "First unit",
    "second": "Second unit",
    "force": "Full force at a structure fire",
    "ambulance": "Ambulance",
}
_AT_CALLS = {"all": "", "medical": " at medical calls", "not medical": " at non-medical calls"}
_RESULTS = {True: "met", False: "missed", None: words.NOT_RECORDED}


def times_findings(found: RecordedTimes, *, in_brief: bool = False) -> Findings:
    """The share on time, each stage's 90th percentile, and the verdicts. `in_brief` prints no breakdowns."""
    shown = _shown_clocks(found)
    stages = pd.DataFrame([words.stage_row(clock, found.overall.get(clock)) for clock in shown])
    tables = [
        Table("performance", "First unit: 90th percentiles", stages, words.SHARE_COLUMNS),
        Table("standard", found.standard, pd.DataFrame(map(_verdict_row, found.verdicts))),
    ]
    if found.by:
        tables += [*_breakdown_tables(found, shown, in_report=not in_brief), _outliers_table(found)]
    return Findings(
        TITLE,
        _sentences(found, shown),
        _metrics(found, shown),
        charts=_charts(found),
        tables=tables,
        warnings=_warnings(found),
        notes=_notes(found),
        summary=_summary(found),
    )


def _shown_clocks(found: RecordedTimes) -> list[Clock]:
    """The four usual stages, and dispatch to arrival where a limit is on it or it stands in for two of them."""
    limited = [each.target.clock for each in found.verdicts] + [found.on_time.yardstick.clock if found.on_time else ""]
    needed = "response" in found.overall and ("response" in limited or "travel" not in found.overall)
    return [clock for clock in ENDS if clock in TABLED or needed]


def _timed_stages(found: RecordedTimes, clocks: list[Clock]) -> dict[Clock, StageFigures]:
    """The figures of those of these clocks for which any call has a time."""
    return {clock: found.overall[clock] for clock in clocks if clock in found.overall and found.overall[clock].calls}


def _sentences(found: RecordedTimes, shown: list[Clock]) -> list[str]:
    timed = _timed_stages(found, shown)
    if not timed:
        return [
            "The log has no usable dispatch or arrival times, so response times are not recorded. Export it with "
            "those times, or say which columns hold them."
        ]
    said = [] if found.on_time is None else [headline(found.on_time), yardstick.definition(found.on_time)]
    stages = [f"{words.time(each.p90_s)} for {CLOCK_NAMES[clock]}" for clock, each in timed.items()]
    of_all = "Of all kinds, nine" if found.on_time and found.on_time.yardstick.weighting != "all" else "Nine"
    said.append(f"{of_all} calls in ten took at most {phrases.listed(stages)}.")
    if missing := [CLOCK_NAMES[clock] for clock in TABLED if clock not in timed]:
        said.append(f"Not recorded in this log: {phrases.listed(missing)}.")
    if found.without_zone:
        said.append(
            f"The standard's limits go by zone, which leaves {phrases.plural(found.without_zone, 'call')} without a "
            "place unjudged. Give their zone in performance.unplaced_zone."
        )
    return [*said, *standard_sentences(found), *_ranking(found, "station area")]


def headline(record: RecordedToday) -> str:
    """The share on time, in at most 25 words."""
    calls = phrases.plural(record.calls, yardstick.counted_calls(record).removesuffix("s"))
    return f"We reached {record.share:.1%} of {calls} {yardstick.time_allowed(record)}; the aim is {record.target:.0%}."


def standard_sentences(found: RecordedTimes) -> list[str]:
    """How many of the standard's targets are met; nothing if the log can measure none."""
    if not (measured := [each for each in found.verdicts if each.met is not None]):
        return []
    name, met = found.standard.partition(" (")[0], sum(bool(each.met) for each in measured)
    if len(measured) == 1:
        result = "meets" if met else "misses"
        return [f"The service {result} the one target of {name} that the log can measure."]
    count = "all" if met == len(measured) else f"{met or 'none'} of the"
    said = [f"The service meets {count} {len(measured)} targets of {name} that the log can measure."]
    missed = dict.fromkeys(_topic(each) for each in measured if not each.met)
    return [*said, f"It falls short on {phrases.listed(missed)}."] if missed else said


def _topic(verdict: TargetVerdict) -> str:
    """What a target is about, in words: a stage before travel, or else the unit or force that is to arrive."""
    if ENDS[verdict.target.clock][1] != "arrival":
        return CLOCK_NAMES[verdict.target.clock]
    return f"the {_ARRIVALS[verdict.target.arrival].lower()}"


def _ranking(found: RecordedTimes, grouping: str) -> list[str]:
    """A sentence on the groups whose share on time stands out, or that none does; nothing if it cannot be told."""
    groups = found.by.get(grouping, {})
    lowest, highest = _standing_out(groups)
    if found.on_time is None or len(groups) < 2:
        return []
    if lowest is None and highest is None:
        return [f"No {grouping}'s share on time differs from the others by more than chance."]
    named = [
        f"{word} in the area of {name} ({groups[name].on_time.within:.0%})"
        for word, name in (("low", lowest), ("high", highest))
        if name is not None
    ]
    return [f"The share on time stands out as {phrases.listed(named)}."]


def _standing_out(groups: dict[str, GroupTimes]) -> tuple[str | None, str | None]:
    """Of the groups whose share on time chance does not explain, the lowest and the highest, by name or None."""
    names, calls = list(groups), np.array([each.on_time.calls for each in groups.values()])
    shares = np.nan_to_num([each.on_time.within for each in groups.values()])
    low, high = chance.standing_out(shares * calls, calls)
    return None if low is None else names[low], None if high is None else names[high]


def _measure_name(verdict: TargetVerdict) -> str:
    target, at_calls = verdict.target, _AT_CALLS[verdict.calls]
    name = f"{CLOCK_NAMES[target.clock].capitalize()}{at_calls}"
    if target.arrival != "first" or ENDS[target.clock][1] == "arrival":
        is_treating = target.arrival == "first" and verdict.calls == "medical"
        unit = "First unit that can treat" if is_treating else _ARRIVALS[target.arrival]
        name = f"{unit}{at_calls}, {CLOCK_NAMES[target.clock]}"
    if target.staffed_only:
        name += ", from staffed stations"
    if target.statistic == "mean":
        name += ", on average"
    return f"{name} ({target.zone})" if target.zone else name


def _verdict_row(verdict: TargetVerdict) -> dict[str, Any]:
    target, found, limit = verdict.target, verdict.figures, phrases.clock(verdict.limit_s)
    if target.statistic == "mean":
        aim, recorded = f"average within {limit}", words.time(found.mean_s) if found else ""
    else:
        aim, recorded = f"{target.share:.0%} within {limit}", f"{found.within:.1%}" if found else ""
    return {
        "measure": _measure_name(verdict),
        "target": aim,
        "recorded": recorded,
        "calls": found.calls + found.never if found else 0,
        "result": _RESULTS[verdict.met],
    }


def _metrics(found: RecordedTimes, shown: list[Clock]) -> list[Metric]:
    metrics = [
        Metric(f"{words.STAGE_TITLES[clock]}, 9 in 10", words.time(each.p90_s))
        for clock, each in _timed_stages(found, shown).items()
    ]
    return metrics if found.on_time is None else [Metric("On time", f"{found.on_time.share:.1%}"), *metrics]


def _breakdown_tables(found: RecordedTimes, shown: list[Clock], *, in_report: bool) -> list[Table]:
    """A table to read for each grouping, and one that holds every figure of them all."""
    clocks = list(_timed_stages(found, shown))
    tables = []
    every = [{"by": "all", "group": "all", **words.stage_figures(clock, found.overall[clock])} for clock in clocks]
    for name, groups in found.by.items():
        rows = []
        for key, each in groups.items():
            group = phrases.CLASSES[key] if name == "class" else key
            p90s = {words.STAGE_TITLES[clock].lower(): words.time(each.stages[clock].p90_s) for clock in clocks}
            judged = each.on_time if found.on_time else each.stages[clocks[-1]]
            counts = {"calls": judged.calls, "target": words.limits(judged.limits_s), "on time": judged.within}
            rows.append({name: group, **p90s, **counts})
            every += [
                {"by": name, "group": group, **words.stage_figures(clock, each.stages[clock])} for clock in clocks
            ]
        counted = CLOCK_NAMES[found.on_time.yardstick.clock if found.on_time else clocks[-1]]
        calls = yardstick.counted_calls(found.on_time) if found.on_time else "calls"
        title = f"By {name}: 90th percentiles, and the share of {calls} on time ({counted})"
        file_name = f"performance_by_{name.replace(' ', '_')}"
        tables.append(Table(file_name, title, pd.DataFrame(rows), ("on time",), in_report))
    detail = Table("performance_detail", "Every stage of every group", pd.DataFrame(every), words.SHARE_COLUMNS, False)
    return [*tables, detail]


def _outliers_table(found: RecordedTimes) -> Table:
    rows = [
        {
            "stage": words.STAGE_TITLES[clock],
            "rule": f"{removed.shortest_s:g} to {removed.longest_s:,g} s",
            "kept": removed.kept,
            "no time": removed.blank,
            "too short": removed.too_short,
            "too long": removed.too_long,
        }
        for clock, removed in found.calls.removed.items()
    ]
    return Table("performance_outliers", "Outlier rules, and what each removed", pd.DataFrame(rows))


def _charts(found: RecordedTimes) -> list[Chart]:
    lines = [
        _line(found.by.get("hour", {}), "hour", HOUR_AXIS, "around {:02d}:00"),
        _line(found.by.get("year", {}), "year", "Year", "in {}"),
    ]
    return [chart for chart in (_stages_chart(found), *lines) if chart is not None]


def _stages_chart(found: RecordedTimes) -> Chart | None:
    timed = _timed_stages(found, _shown_clocks(found))
    held = {clock: each for clock, each in timed.items() if np.isfinite(each.within)}
    if len(held) < 2:
        return None
    shares, calls = np.array([(each.within, each.calls) for each in held.values()]).T
    is_one_stage = np.array([clock not in ("response", "total") for clock in held])
    stages = [words.STAGE_TITLES[clock] for clock in held]
    lowest, _ = chance.standing_out(shares * calls, calls * is_one_stage)
    title = "Calls within each stage's target"
    if lowest is not None and shares[lowest] == shares[is_one_stage].min():
        title = f"{stages[lowest]} is the stage that meets its target least often: at {shares[lowest]:.0%} of calls"
    data = series(stages, {"Within target": shares})
    return Chart(title, "bars", data, "Stage", "Calls within target", percent=True)


def _line(groups: dict[str, GroupTimes], noun: str, axis: str, when: str) -> Chart | None:
    """The share on time by hour or year. `when` is a format that names one of them."""
    charted = {name: each for name, each in groups.items() if each.on_time.calls >= FEWEST_TO_CHART}
    if len(charted) < 2:
        return None
    named = [
        f"{word} {when.format(int(name))} ({charted[name].on_time.within:.0%})"
        for word, name in zip(("low", "high"), _standing_out(charted), strict=True)
        if name is not None
    ]
    title = f"The share on time is {phrases.listed(named)}" if named else f"No {noun} stands out for calls on time"
    data = series([int(name) for name in charted], {"On time": [each.on_time.within for each in charted.values()]})
    return Chart(title, "line", data, axis, "On time", percent=True)


def _warnings(found: RecordedTimes) -> list[str]:
    said = []
    if found.calls.timing.to_the_minute and found.overall:
        said.append(
            "The log's clocks are only to the minute. Each time may be up to a minute out, so percentiles fall on "
            "whole minutes and the shares within a target are rough."
        )
    for clock in _shown_clocks(found):
        if (removed := found.calls.removed.get(clock)) is None:
            continue
        lost = removed.too_short + removed.too_long
        if lost > HEAVY_LOSS_SHARE * (lost + removed.kept):
            remedy = (
                " Raise performance.longest_s if such times are real." if removed.too_long > removed.too_short else ""
            )
            said.append(
                f"The outlier rules removed {lost / (lost + removed.kept):.0%} of the recorded times for "
                f"{CLOCK_NAMES[clock]}: {removed.too_short:,} too short, and {removed.too_long:,} over "
                f"{phrases.clock(removed.longest_s)}.{remedy}"
            )
    return said


def _notes(found: RecordedTimes) -> list[str]:
    calls, said = found.calls, list(found.notes)
    if not found.by:
        return said
    if calls.by_priority:
        said.append(f"Left out for not being emergency responses: {phrases.plural(calls.other_calls, 'call')}.")
    else:
        said.append("The log does not tell emergency responses from others, so every call counts.")
    if calls.unattended:
        unit = "engine, truck or squad" if calls.squads_only else "unit"
        said.append(f"Left out because no {unit} is recorded as arriving: {phrases.plural(calls.unattended, 'call')}.")
    said.append("Each stage's percentile comes from its own plausible times, so the stages do not add up to the total.")
    for clock, each in _timed_stages(found, _shown_clocks(found)).items():
        with_them, removed = found.with_long_times.get(clock, each), calls.removed[clock]
        if words.time(with_them.p90_s) != words.time(each.p90_s):
            said.append(
                f"Left out of {CLOCK_NAMES[clock]} for being over {phrases.clock(removed.longest_s)}: "
                f"{phrases.plural(removed.too_long, 'time')}. Otherwise its 90th percentile would be "
                f"{words.time(with_them.p90_s)}, not {words.time(each.p90_s)}."
            )
    stated = {each.target.clock for each in found.verdicts if each.target.arrival == "first"}
    implied = [
        f"{CLOCK_NAMES[clock]} {words.limits(each.limits_s)}"
        for clock, each in _timed_stages(found, _shown_clocks(found)).items()
        if each.limits_s and clock not in stated
    ]
    if implied:
        said.append(
            f"Targets that the standard implies for the first unit, but does not state: {phrases.listed(implied)}."
        )
    if any(each.target.arrival == "ambulance" and each.figures for each in found.verdicts):
        said.append("The log does not say which units give advanced life support, so any ambulance counts for that.")
    if found.by_nearest_station:
        said.append("The log names no station areas, so each call counts in the area of its nearest station.")
    return said


def _summary(found: RecordedTimes) -> dict[str, Any]:
    def each_stage(figure: str) -> dict[str, float | None]:
        return {clock: words.number(getattr(found.overall.get(clock), figure, None)) for clock in TABLED}

    response = found.overall.get("response")
    summary = {
        "p90_s": each_stage("p90_s"),
        "within_target": each_stage("within"),
        "calls_timed": {clock: found.overall[clock].calls if clock in found.overall else 0 for clock in TABLED},
        "p90_dispatch_to_arrival_s": words.number(response.p90_s if response else np.nan),
        "to_the_minute": found.calls.timing.to_the_minute,
    }
    if found.on_time is None:
        return summary | {"on_time": None}
    return summary | {"judged_on": CLOCK_NAMES[found.on_time.yardstick.clock], "on_time": found.on_time.share}
