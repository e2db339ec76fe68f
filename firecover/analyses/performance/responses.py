"""The responses that performance is measured on: each emergency call's first unit, and the clocks of its stages."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.spatial import cKDTree

from firecover import phrases
from firecover.geography import city, incidents
from firecover.reading import inputs
from firecover.reading.zoning import has_places
from firecover.response import standards
from firecover.response.roster import names, staffing, today
from firecover.settings.standards import Clock
from firecover.study.workspace import Workspace, step
from pipeline.errors import InputError
from pipeline.geo import Array
from pipeline.records import Timing

HOUR_S, DAY_S = 3600, 86_400
MOMENTS = ("call", "dispatch", "enroute", "arrival")
_MOMENT_COLUMNS = [f"{moment}_s" for moment in MOMENTS]
# Each clock's first and last moment.
ENDS: dict[Clock, tuple[str, str]] = {
    "handling": ("call", "dispatch"),
    "turnout": ("dispatch", "enroute"),
    "travel": ("enroute", "arrival"),
    "response": ("dispatch", "arrival"),
    "total": ("call", "arrival"),
}


@dataclass(frozen=True)
class Removed:
    """What the outlier rules took out of one clock. The four counts add up to the calls counted."""

    kept: int
    blank: int
    too_short: int
    too_long: int
    shortest_s: float
    longest_s: float


@dataclass(frozen=True)
class FirstUnits:
    """The first unit at each emergency call.

    Attributes:
        frame: A row a call: the columns of `described`, and the first unit's moments (`call_s` to `arrival_s`, NaN
            where not recorded), raw.
        seconds: For each clock that the log records, every call's time; NaN where an outlier rule removed it.
        removed: For the same clocks, what each rule removed.
        by_priority: Whether the log tells emergencies apart. If not, every call counts.
        squads_only: Whether the first unit is the first engine, truck or squad, in a log that has other units too.
        other_calls: Incidents left out for not being emergencies.
        unattended: Emergencies at which no such unit is recorded as arriving, in a log of units.
    """

    frame: pd.DataFrame
    seconds: dict[Clock, Array]
    removed: dict[Clock, Removed]
    timing: Timing
    by_priority: bool
    squads_only: bool
    other_calls: int
    unattended: int


def timing(work: Workspace) -> Timing:
    return inputs.required(work, "incidents", "Performance").timing


def recorded_clocks(work: Workspace) -> list[Clock]:
    return [clock for clock, ends in ENDS.items() if set(ends) <= set(timing(work).recorded)]


def _shortest_s(work: Workspace, clock: Clock) -> float:
    """The shortest time that is believed.

    A stage of no seconds is a stamp set by hand or by the system. But on clocks kept to the minute, handling and
    turnout really do end within the minute in which they began.
    """
    return 0.0 if timing(work).to_the_minute and clock in ("handling", "turnout") else 1.0


def plausible(work: Workspace, clock: Clock, raw_s: Array) -> tuple[Array, Removed]:
    """The times with NaN for outliers, and how many were kept, blank, too short and too long."""
    shortest_s, longest_s = _shortest_s(work, clock), work.study.performance.longest_s
    short, long = raw_s < shortest_s, raw_s > longest_s
    kept = np.where(short | long, np.nan, raw_s)
    counts = int(np.isfinite(kept).sum()), int(np.isnan(raw_s).sum()), int(short.sum()), int(long.sum())
    return kept, Removed(*counts, shortest_s, longest_s)


def is_emergency(log: pd.DataFrame) -> Array:
    return log["emergency"].to_numpy(bool) if "emergency" in log else np.ones(len(log), dtype=bool)


def has_times_of_day(log: pd.DataFrame) -> bool:
    """False for a log of bare dates, in which every call has the same time."""
    return bool((log["when_s"] % DAY_S).nunique() > 1)


@step()
def unit_rows(work: Workspace) -> pd.DataFrame | None:
    """Every unit's response to the study's incidents, or None unless the log is one of units.

    Besides the reader's columns, each row has its `log_row` in `incidents.calls`, and `is_fire_unit` (all are, if the
    log gives no kinds).
    """
    found = inputs.required(work, "incidents", "Performance")
    if found.units is None:
        return None
    log = incidents.calls(work).frame
    log_row = np.full(len(found.frame), -1)
    log_row[log["incident"].to_numpy()] = np.arange(len(log))
    units = found.units.assign(log_row=log_row[found.units["incident"].to_numpy()])
    units = units[units["log_row"] >= 0].reset_index(drop=True)
    clocks = {f"{moment}_s": _seconds(units, f"{moment}_s") for moment in (*MOMENTS, "clear")}
    return units.assign(**clocks, is_fire_unit=units["kind"] == "squad" if "kind" in units else True)


def _seconds(table: pd.DataFrame, column: str) -> Array:
    return table[column].to_numpy(float) if column in table else np.full(len(table), np.nan)


def in_order_of_arrival(units: pd.DataFrame) -> pd.DataFrame:
    """The units that arrived, by incident and then by time."""
    return units[units["arrival_s"].notna()].sort_values(["log_row", "arrival_s"], kind="stable")


def zones_of(work: Workspace, log_rows: Array) -> Array:
    """The standard's zone for some calls. It is None without zones, and without a place unless the study names one.

    Raises:
        InputError: If the study names a zone that the standard lacks.
    """
    if not (known := [zone.name for zone in standards.chosen(work).zones]):
        return np.full(len(log_rows), None)
    unplaced = work.study.performance.unplaced_zone or None
    if unplaced not in (None, *known):
        raise InputError(
            f"performance.unplaced_zone is '{unplaced}', which is no zone of the standard. Use one of "
            f"{phrases.listed(known)}."
        )
    zones = standards.cell_zones(work) if has_places(work) else None
    return of_cells([] if zones is None else zones, incidents.calls(work).frame["cell"].to_numpy()[log_rows], unplaced)


def of_cells(labels: ArrayLike, cell: Array, unplaced: str | None = None) -> Array:
    """The label of each call's cell, or `unplaced` for a call that has none."""
    return np.asarray(np.append(np.asarray(labels, dtype=object), np.array([unplaced], dtype=object))[cell])


def described(work: Workspace, log_rows: Array) -> pd.DataFrame:
    """Some rows of `incidents.calls`, each with its `log_row`, `kind`, `cell`, `when_s` and the standard's `zone`."""
    frame = incidents.calls(work).frame[["kind", "cell", "when_s"]].take(log_rows).reset_index(drop=True)
    return frame.assign(log_row=log_rows, zone=pd.Series(zones_of(work, log_rows), dtype=object))


@step()
def first_units(work: Workspace) -> FirstUnits:
    """The first fire unit at each emergency call, or the first unit where the log does not tell kinds apart."""
    log, units = incidents.calls(work).frame, unit_rows(work)
    emergency = is_emergency(log)
    if units is not None and "arrival" in timing(work).recorded:
        return _first_to_arrive(
            work, units[units["is_fire_unit"]], emergency, from_first_dispatch="first_dispatch_s" in log
        )
    prefix = "squad_" if "squad_arrival_s" in log else ""
    moments = {column: _seconds(log, prefix + column)[emergency] for column in _MOMENT_COLUMNS[1:]}
    return _with_stage_times(work, described(work, np.flatnonzero(emergency)).assign(call_s=0.0, **moments), emergency)


@step(slots=2)
def first_at_medical_calls(work: Workspace, kinds: tuple[str, ...]) -> FirstUnits | None:
    """The first unit of these kinds at each medical emergency; None unless the log gives each unit's kind."""
    log, units = incidents.calls(work).frame, unit_rows(work)
    if units is None or "kind" not in units or "arrival" not in timing(work).recorded:
        return None
    return _first_to_arrive(
        work, units[units["kind"].isin(kinds)], is_emergency(log) & np.asarray(log["kind"] == "ems")
    )


def _first_to_arrive(
    work: Workspace, units: pd.DataFrame, counted: Array, *, from_first_dispatch: bool = False
) -> FirstUnits:
    """The first of `units` to arrive at each of the `counted` calls.

    With `from_first_dispatch` the response clock starts when the call's first fire unit was alerted: volunteers are
    paged once, and a truck is logged as dispatched only when it rolls.
    """
    first = in_order_of_arrival(units[counted[units["log_row"]]]).drop_duplicates("log_row")
    moments = {column: first[column].to_numpy() for column in _MOMENT_COLUMNS}
    if from_first_dispatch:
        moments["first_dispatch_s"] = incidents.calls(work).frame["first_dispatch_s"].to_numpy(float)[first["log_row"]]
    return _with_stage_times(work, described(work, first["log_row"].to_numpy()).assign(**moments), counted)


def _with_stage_times(work: Workspace, frame: pd.DataFrame, counted: Array) -> FirstUnits:
    """The calls of `frame` with their plausible times on each clock. `counted` masks the log's calls that count."""
    log, seconds, removed = incidents.calls(work).frame, {}, {}
    for clock in recorded_clocks(work):
        seconds[clock], removed[clock] = plausible(work, clock, stage_s(frame, clock))
    return FirstUnits(
        frame,
        seconds,
        removed,
        timing(work),
        by_priority="emergency" in log,
        squads_only="squad_arrival_s" in log,
        other_calls=int((~counted).sum()),
        unattended=int(counted.sum()) - len(frame),
    )


def stage_s(frame: pd.DataFrame, clock: Clock) -> Array:
    """The times on one clock of the rows of `FirstUnits.frame`, before any outlier rule."""
    start, end = ENDS[clock]
    if clock == "response" and "first_dispatch_s" in frame:
        start = "first_dispatch"
    return np.asarray(frame[f"{end}_s"] - frame[f"{start}_s"])


@dataclass(frozen=True)
class StationAreas:
    """Whose call each row of `incidents.calls` was, and who came, as rows of `stations` (-1 where unknown).

    Attributes:
        stations: Today's; for a log without places, those that it names, with NaN for `lon` and `lat`.
        of_unit: Each fire unit's station.
        from_log: Whether the log names station areas. A call for which it names none is given to the nearest station.
    """

    stations: pd.DataFrame
    first_due: Array
    came: Array
    of_unit: dict[str, int]
    from_log: bool


@step()
def areas(work: Workspace) -> StationAreas:
    """Each call's first-due station, and the station that arrived first."""
    if not has_places(work):
        return _areas_by_name(work)
    log, stations = incidents.calls(work).frame, today.roster(work).in_service
    first_due = today.station_of(work, stations, log["station"]) if "station" in log else np.full(len(log), -1)
    from_log = bool((first_due >= 0).any())
    own = np.flatnonzero(stations["kind"] != "neighbour")
    placed = np.asarray((log["cell"] >= 0) & (log["station"].isna() if from_log else True))
    if len(own) and placed.any():
        plane = city.grid(work).plane
        tree = cKDTree(plane.xy(stations["lon"].iloc[own], stations["lat"].iloc[own]))
        first_due[placed] = own[tree.query(plane.xy(log["lon"][placed], log["lat"][placed]))[1]]
    came = today.came(work, stations, log)
    return StationAreas(stations, first_due, came, today.station_of_unit(work, stations), from_log)


def _areas_by_name(work: Workspace) -> StationAreas:
    """The areas of a log without places. Only a column of stations says which came: a unit's number may mislead."""
    log = incidents.calls(work).frame
    columns = [column for column in ("station", "first_station") if column in log]
    labels = {names.key(str(label)): str(label) for column in columns for label in log[column].dropna().unique()}
    in_order = sorted(labels.values(), key=lambda label: (names.number(label).zfill(9), label))
    table = pd.DataFrame({"name": pd.Series(map(names.station_name, in_order), dtype="str")})
    stations = staffing.completed(work, table.assign(lon=np.nan, lat=np.nan, code=-1))
    first_due, came = (
        today.station_of(work, stations, log[column]) if column in log else np.full(len(log), -1)
        for column in ("station", "first_station")
    )
    return StationAreas(stations, first_due, came, {}, from_log=True)
