"""The accreditation table: each stage's 90th percentile for the first unit, overall and broken down."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from firecover import phrases
from firecover.analyses.performance import responses
from firecover.analyses.performance.figures import StageFigures, figures, limits_s
from firecover.analyses.performance.responses import DAY_S, HOUR_S, FirstUnits
from firecover.analyses.performance.verdicts import TargetVerdict, verdicts
from firecover.analyses.recorded import RecordedToday, recorded_today
from firecover.geography import incidents
from firecover.geography.districts import cell_districts
from firecover.reading import zoning
from firecover.response import standards, yardstick
from firecover.settings.standards import Clock
from firecover.study.workspace import Workspace, step
from pipeline.doubts import Doubt
from pipeline.geo import Array

# The rule against long times is in doubt when it moves the 90th percentile or the share on time by more than these.
_DOUBTFUL_P90_SHARE, _DOUBTFUL_ON_TIME = 0.05, 0.01


@dataclass(frozen=True)
class GroupTimes:
    """One group of calls: every emergency call's `stages`, and the calls that count as `on_time` or late."""

    stages: dict[Clock, StageFigures]
    on_time: StageFigures


@dataclass(frozen=True)
class RecordedTimes:
    """The first unit's recorded times at emergency calls.

    Attributes:
        calls: The responses measured, and what the outlier rules removed.
        overall: The figures on each clock that the log records.
        with_long_times: The same with the times that were too long, on the clocks that had any.
        on_time: The calls that count, against their limit; None if none has both a time and a limit.
        by: Each group of "class", "year", "station area", "zone", "district" and "hour", as far as the log gives them.
        standard: The standard's label, and `verdicts` its targets against the record.
        by_nearest_station: Whether a station's area is only the calls nearest to it.
        without_zone: How many calls have no limit, because the standard's go by zone and they have no place.
        notes: On which of the log's incidents count.
    """

    calls: FirstUnits
    overall: dict[Clock, StageFigures]
    with_long_times: dict[Clock, StageFigures]
    on_time: RecordedToday | None
    by: dict[str, dict[str, GroupTimes]]
    standard: str
    verdicts: tuple[TargetVerdict, ...]
    by_nearest_station: bool
    without_zone: int
    notes: Sequence[str]


def on_time(work: Workspace) -> RecordedToday | None:
    """The record on the study's yardstick; or of every emergency call, where `performance.on_yardstick` is off."""
    return recorded_today(work if work.study.performance.on_yardstick else work.but({"weighting": "all"}))


@step()
def times(work: Workspace) -> RecordedTimes:
    """The log's response times. It needs no places."""
    calls, record, rules = responses.first_units(work), on_time(work), standards.chosen(work)
    limits = {clock: limits_s(work, calls.frame, clock) for clock in calls.seconds}
    overall = {clock: figures(seconds, limits[clock]) for clock, seconds in calls.seconds.items()}
    by, by_nearest = {}, False
    if any(found.calls for found in overall.values()):
        counted = pd.DataFrame(columns=["seconds", "limit_s"], dtype=float) if record is None else record.rows
        counted = counted.reindex(calls.frame.index)
        by = {name: _breakdown(groups, calls, limits, counted) for name, groups in _groupings(work, calls).items()}
        by_nearest = not responses.areas(work).from_log and bool(len(responses.areas(work).stations))
    without_zone = int(calls.frame["zone"].isna().sum()) if rules.zones else 0
    notes = incidents.calls(work).notes
    with_long = {clock: _with_long_times(work, clock) for clock, removed in calls.removed.items() if removed.too_long}
    return RecordedTimes(
        calls, overall, with_long, record, by, rules.label, verdicts(work), by_nearest, without_zone, notes
    )


def _breakdown(
    groups: pd.Categorical, calls: FirstUnits, limits: dict[Clock, Array], counted: pd.DataFrame
) -> dict[str, GroupTimes]:
    rows_of = pd.Series(groups).groupby(groups, observed=True).indices
    counted_s, limit_s = counted["seconds"].to_numpy(), counted["limit_s"].to_numpy()

    def summed(rows: Array) -> GroupTimes:
        stages = {clock: figures(seconds[rows], limits[clock][rows]) for clock, seconds in calls.seconds.items()}
        return GroupTimes(stages, figures(counted_s[rows], limit_s[rows]))

    return {str(group): summed(rows_of[group]) for group in groups.categories if group in rows_of}


def _groupings(work: Workspace, calls: FirstUnits) -> dict[str, pd.Categorical]:
    """For each breakdown that the log allows, such as "class" or "hour", the group of each call."""
    rows, cell = calls.frame["log_row"].to_numpy(), calls.frame["cell"].to_numpy()
    log, has_places = incidents.calls(work).frame.iloc[rows], zoning.has_places(work)
    groupings = {"class": pd.Categorical(log["kind"])}
    if log["when_s"].notna().any():
        groupings["year"] = pd.Categorical(log["call"].dt.year.astype("Int64"))
    groupings["station area"] = _station_areas(work, log, rows)
    if has_places and (zones := standards.cell_zones(work)) is not None:
        named = dict.fromkeys([*filter(None, standards.zone_names(work)), *sorted(set(zones))])
        groupings["zone"] = pd.Categorical(responses.of_cells(zones, cell), list(named))
    if has_places and work.has("districts"):
        groupings["district"] = pd.Categorical(responses.of_cells(np.asarray(cell_districts(work)), cell))
    elif "district" in log:
        groupings["district"] = pd.Categorical(log["district"].astype("str"))
    if responses.has_times_of_day(log):
        groupings["hour"] = pd.Categorical((log["when_s"] % DAY_S // HOUR_S).astype("Int64"))
    return {name: groups for name, groups in groupings.items() if not pd.isna(groups).all()}


def _station_areas(work: Workspace, log: pd.DataFrame, rows: Array) -> pd.Categorical:
    """Each call's area, by its station's name. An area whose station is not today's keeps the log's label."""
    areas = responses.areas(work)
    codes, called = areas.first_due[rows], list(areas.stations["name"])
    if "station" in log and (areas.from_log or areas.stations.empty):
        other, labels = pd.factorize(log["station"].astype("str").where(codes < 0), sort=True)
        codes, called = np.where(other < 0, codes, len(called) + other), [*called, *labels]
    position, names = pd.factorize(np.array(called, dtype=object))
    return pd.Categorical.from_codes(np.append(position, -1)[codes], pd.Index(names))


def _with_long_times(work: Workspace, clock: Clock) -> StageFigures:
    """The figures on a clock if the times that were removed as too long are put back."""
    calls = responses.first_units(work)
    raw_s = responses.stage_s(calls.frame, clock)
    kept_s = np.where(raw_s >= calls.removed[clock].shortest_s, raw_s, np.nan)
    return figures(kept_s, limits_s(work, calls.frame, clock))


@step()
def doubts(work: Workspace) -> list[Doubt]:
    """A doubt if leaving out overlong times moves the yardstick's 90th percentile or its share on time."""
    if not work.has("incidents") or (clock := yardstick.clock(work)) is None:
        return []
    calls = responses.first_units(work)
    if clock not in calls.seconds or not (removed := calls.removed[clock]).too_long or not removed.kept:
        return []
    without = figures(calls.seconds[clock], limits_s(work, calls.frame, clock))
    with_them = _with_long_times(work, clock)
    moves_share = without.within - with_them.within > _DOUBTFUL_ON_TIME
    if not moves_share and with_them.p90_s <= (1 + _DOUBTFUL_P90_SHARE) * without.p90_s:
        return []
    shares = f", and {with_them.within:.1%} are on time, not {without.within:.1%}" if moves_share else ""
    message = (
        f"{removed.too_long:,} of {phrases.plural(with_them.calls, 'call')} took over "
        f"{phrases.clock(removed.longest_s)} from {standards.CLOCK_NAMES[clock]}, and are left out as errors. With "
        f"them, nine calls in ten take at most {phrases.clock(with_them.p90_s)}, not {phrases.clock(without.p90_s)}"
        f"{shares}. If such times are real, raise performance.longest_s."
    )
    return [Doubt("times", message, "performance.longest_s")]
