"""Did it work? The recorded effect of a change of stations, beside what the calls before it predicted.

The *affected area* is where the earlier calls predict a clear change in the first arrival, so the later calls have no
say in it. The recorded effect is the change in the mean there, less the change where next to none is predicted.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import get_args

import numpy as np
import pandas as pd
from scipy.spatial import cKDTree
from scipy.special import ndtri

from firecover import phrases
from firecover.analyses.performance import responses
from firecover.errors import USER_ERRORS
from firecover.geography import city, incidents
from firecover.reading.zoning import has_places
from firecover.response import yardstick
from firecover.response.arrivals.earlier import predicted_mean_s
from firecover.response.roster import names, today
from firecover.response.roster.logged import Logged, logged
from firecover.settings.standards import Clock
from firecover.study.workspace import Workspace, step
from models.station_changes import Kind, StationEvent, StationResponses, find_changes
from models.stations.screening import Verdict
from pipeline.errors import InputError
from pipeline.geo import Array
from pipeline.span import DAY_S

CONFIDENCE = 0.9
AFFECTED_S, UNAFFECTED_S = 20.0, 5.0  # of predicted change
FEWEST_CALLS = 10  # on each side of the date, for a mean
MOST_DATES = 3  # the latest are judged, since each needs a fit of its own
_SPEED_M_S = 8.0  # in a straight line; it only draws the affected area where the earlier calls cannot be fitted


@dataclass(frozen=True)
class BeforeAndAfter:
    """The mean first arrival at some calls on each side of a change, and the variance of the difference."""

    calls_before: int
    calls_after: int
    before_s: float
    after_s: float
    variance: float

    @property
    def change_s(self) -> float:
        return self.after_s - self.before_s


@dataclass(frozen=True)
class Effect:
    """What happened in an area. `elsewhere` is None without unaffected calls, and `predicted_s` without a fit."""

    area: BeforeAndAfter
    elsewhere: BeforeAndAfter | None
    predicted_s: float | None

    @property
    def recorded_s(self) -> float:
        """The change in the area, less the change elsewhere."""
        return self.area.change_s - (self.elsewhere.change_s if self.elsewhere else 0)

    @property
    def range_s(self) -> tuple[float, float]:
        """The 90% range of `recorded_s`, from the number of calls and their scatter."""
        variance = self.area.variance + (self.elsewhere.variance if self.elsewhere else 0)
        margin = float(ndtri(0.5 + CONFIDENCE / 2) * np.sqrt(variance))
        return self.recorded_s - margin, self.recorded_s + margin


@dataclass(frozen=True)
class StationChange:
    """Stations that changed in one way at one time.

    Attributes:
        kind: "closed", "opened" or "moved"; "changed" for stations that the user named and that did none of these.
        stations: Their names. With none, the user gave a date alone and the effect is that on the whole service.
        earliest_s: It happened between this moment and `latest_s`.
        effect: None if the affected area has too few timed calls on one side of the date.
        sides: For a move, the effect where the station came nearer and where it went farther; either may be None.
    """

    kind: str
    stations: tuple[str, ...]
    earliest_s: float
    latest_s: float
    effect: Effect | None
    sides: tuple[Effect | None, ...] = ()


@dataclass(frozen=True)
class StationChanges:
    """The changes, the latest first.

    Attributes:
        clock: Of the arrivals; None if the log has none.
        was_searched: False if the log cannot show changes, for want of places, dates or the stations that came.
        earlier_dates: How many dates with changes were too long ago to be judged.
    """

    changes: tuple[StationChange, ...]
    clock: Clock | None
    was_searched: bool
    earlier_dates: int = 0


@step()
def station_changes(work: Workspace) -> StationChanges:
    """The changes that the log shows, or the one on the study's date.

    Raises:
        InputError: If that date is outside the log, or a station that the study names is not in it.
    """
    clock, on_day = yardstick.clock(work), _given_day(work)
    log = logged(work) if has_places(work) else None
    if log is not None and not np.isfinite(log.trips.day).any():
        log = None
    named = _named_codes(work, log)
    groups = [] if log is None else find_changes(_dated_responses(work, log), _real_codes(log), on_day)
    if clock is None or clock not in responses.first_units(work).seconds:
        clock = None

    if on_day is not None:
        events = groups[0] if groups else []
        others = [code for code in named if code not in {event.station for event in events}]
        calls = _calls(work, clock, -np.inf, on_day, on_day, np.inf)
        if log is None or not (events or others):
            everywhere = _effect(calls, np.ones(len(calls), dtype=bool), None)
            changes = [StationChange("changed", (), on_day * DAY_S, on_day * DAY_S, everywhere)]
        else:
            changes = _changes_with_effects(work, log, calls, events, others, (on_day, on_day))
        return StationChanges(tuple(changes), clock, log is not None)

    changes = []
    for position in reversed(range(len(groups))[-MOST_DATES:]):
        assert log is not None
        days = groups[position][0].earliest_day, groups[position][0].latest_day
        since = groups[position - 1][0].latest_day if position else -np.inf
        until = groups[position + 1][0].earliest_day if position + 1 < len(groups) else np.inf
        changes += _changes_with_effects(
            work, log, _calls(work, clock, since, *days, until), groups[position], [], days
        )
    return StationChanges(tuple(changes), clock, log is not None, max(len(groups) - MOST_DATES, 0))


def _given_day(work: Workspace) -> float | None:
    """The study's date of a change, in days since 1970, or None. Raises InputError if it is outside the log."""
    if not (given := work.study.performance.changed_on):
        if work.study.performance.changed_stations:
            raise InputError("performance.changed_stations needs the date of the change. Set performance.changed_on.")
        return None
    when_s, span = pd.Timestamp(given).timestamp(), incidents.span(work)
    if not span.first_s < when_s < span.last_s:
        covers = f"runs from {incidents.day(span.first_s)} to {incidents.day(span.last_s)}" if span.periods else ""
        raise InputError(
            f"performance.changed_on is {given}, but the log {covers or 'has no dates'}. Give calls from both before "
            "and after the change, or correct the date."
        )
    return when_s / DAY_S


def _real_codes(log: Logged) -> Array:
    """The log's station codes that stand for real stations, open or closed."""
    return np.flatnonzero(log.codes["verdict"].isin([Verdict.STATION, Verdict.CLOSED]))


def _dated_responses(work: Workspace, log: Logged) -> StationResponses:
    """The responses of real stations within the log's span. Only emergencies with an exact place keep their times."""
    trips = log.trips
    rows = incidents.span(work).holds(trips.day * DAY_S) & np.isin(trips.code, _real_codes(log))
    seconds = np.where(trips.exact & trips.emergency, trips.seconds, np.nan)
    return StationResponses(trips.xy[rows], trips.code[rows], seconds[rows], trips.day[rows])


def _station_names(work: Workspace, log: Logged) -> dict[int, str]:
    """Each real code's name: the stations file's, or else the log's."""
    listed = today.roster(work).rows.query("code >= 0")
    own = {code: names.station_name(log.codes["label"].iloc[code]) for code in _real_codes(log).tolist()}
    return own | {code: name for code, name in zip(listed["code"], listed["name"], strict=True) if code in own}


def _named_codes(work: Workspace, log: Logged | None) -> list[int]:
    """The codes of the stations in `performance.changed_stations`. Raises InputError for one that the log lacks."""
    if not (given := work.study.performance.changed_stations):
        return []
    called = {} if log is None else _station_names(work, log)
    table = pd.DataFrame({"name": list(called.values())})
    rows = [today.row_named(table, name) for name in given]
    if None in rows:
        remedy = f"Its stations are {phrases.listed(called.values(), 12)}."
        if not called:
            remedy = "Export it with places and the station or unit that came, or give the date alone."
        raise InputError(
            f"performance.changed_stations names '{given[rows.index(None)]}', which is no station of the log. {remedy}"
        )
    return [list(called)[row] for row in rows if row is not None]


def _calls(work: Workspace, clock: Clock | None, *days: float) -> pd.DataFrame:
    """The timed emergency calls between the first two days and between the last two, with `seconds` and `is_after`."""
    first = responses.first_units(work)
    since, earliest, latest, until = days
    day = first.frame["when_s"] / DAY_S
    calls = first.frame.assign(seconds=first.seconds[clock] if clock else np.nan, is_after=day >= latest)
    return calls[(day.between(since, earliest, "left") | day.between(latest, until)) & calls["seconds"].notna()]


def _changes_with_effects(
    work: Workspace,
    log: Logged,
    calls: pd.DataFrame,
    events: Sequence[StationEvent],
    others: Sequence[int],
    days: tuple[float, float],
) -> list[StationChange]:
    """A change for each kind among one date's `events`, and one for the `others`, which changed in an unknown way."""
    calls, grid = calls[calls["cell"] >= 0], city.grid(work)
    xy = log.plane.xy(grid.lon, grid.lat)
    predicted_s = _predicted_s(work, events, calls["when_s"].min(), days[0] * DAY_S) if events and len(calls) else None
    cell = calls["cell"].to_numpy()
    shift_s = (_by_distance_s(log, events, xy) if predicted_s is None else predicted_s)[cell]
    calls = calls.assign(predicted_s=np.nan if predicted_s is None else shift_s)
    in_others = np.isin(_real_codes(log)[_nearest(_middles(log, _real_codes(log)), xy)[1]], others)[cell]
    elsewhere = _before_and_after(calls[(np.abs(shift_s) < UNAFFECTED_S) & ~in_others])
    called, moments = _station_names(work, log), (days[0] * DAY_S, days[1] * DAY_S)

    changes = []
    sites = [(each.kind, place) for each in events for place in (each.old_xy, each.new_xy) if place is not None]
    for kind in dict.fromkeys(kind for kind, _ in sites):
        nearest = _nearest(np.array([place for _, place in sites]), xy)[1][cell]
        area = np.array([each == kind for each, _ in sites])[nearest] & (np.abs(shift_s) > AFFECTED_S) & ~in_others
        parts = (shift_s < 0, shift_s > 0) if kind == "moved" else ()
        sides = tuple(_effect(calls, area & part, elsewhere) for part in parts)
        stations = tuple(sorted(called[each.station] for each in events if each.kind == kind))
        changes.append(StationChange(kind, stations, *moments, _effect(calls, area, elsewhere), sides))
    if others:
        effect = _effect(calls.assign(predicted_s=np.nan), in_others, elsewhere)
        changes.append(StationChange("changed", tuple(called[code] for code in others), *moments, effect))
    return sorted(changes, key=lambda change: -len(change.stations))


def _predicted_s(work: Workspace, events: Sequence[StationEvent], since_s: float, until_s: float) -> Array | None:
    """Each cell's change in mean arrival, by the calls of a period; NaN if cut off, None if they give no fit."""
    closed, opened, moved = ([each.station for each in events if each.kind == kind] for kind in get_args(Kind))
    try:
        before_s, after_s = predicted_mean_s(work, until_s, closed, opened, moved, yardstick.clock(work), since_s)
    except USER_ERRORS:
        return None
    reached = np.isfinite(before_s) & np.isfinite(after_s)
    return np.asarray(np.subtract(after_s, before_s, out=np.full(len(reached), np.nan), where=reached))


def _middles(log: Logged, codes: Array) -> Array:
    return np.asarray(log.codes[["x", "y"]].to_numpy()[codes])


def _nearest(places: Array, xy: Array) -> tuple[Array, Array]:
    """The distance from each point to the nearest of the places, and its position among them."""
    distance_m, position = cKDTree(places).query(xy)
    return np.asarray(distance_m), np.asarray(position)


def _by_distance_s(log: Logged, events: Sequence[StationEvent], xy: Array) -> Array:
    """A rough change in arrival at each point, from the distance to its nearest station alone."""
    unchanged = list(_middles(log, np.setdiff1d(log.working, [each.station for each in events]).astype(int)))
    old = unchanged + [each.old_xy for each in events if each.old_xy is not None]
    new = unchanged + [each.new_xy for each in events if each.new_xy is not None]
    if not old or not new:
        return np.zeros(len(xy))
    return np.asarray((_nearest(np.array(new), xy)[0] - _nearest(np.array(old), xy)[0]) / _SPEED_M_S)


def _effect(calls: pd.DataFrame, in_area: Array, elsewhere: BeforeAndAfter | None) -> Effect | None:
    """The change in mean arrival at the calls `in_area`; None with too few on either side of the date."""
    affected = calls[in_area]
    if (area := _before_and_after(affected)) is None:
        return None
    predicted_s = affected["predicted_s"][affected["is_after"]].mean() if "predicted_s" in calls else np.nan
    return Effect(area, elsewhere, float(predicted_s) if np.isfinite(predicted_s) else None)


def _before_and_after(calls: pd.DataFrame) -> BeforeAndAfter | None:
    before, after = calls["seconds"][~calls["is_after"]], calls["seconds"][calls["is_after"]]
    if min(len(before), len(after)) < FEWEST_CALLS:
        return None
    variance = float(np.var(before, ddof=1) / len(before) + np.var(after, ddof=1) / len(after))
    return BeforeAndAfter(len(before), len(after), float(before.mean()), float(after.mean()), variance)
