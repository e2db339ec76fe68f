"""How busy the service is: the hours of each unit, calls that overlap, and how often an area's own station comes."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from firecover.analyses.performance import responses
from firecover.analyses.performance.responses import HOUR_S
from firecover.geography import incidents
from firecover.response.roster import staffing, today
from firecover.response.roster.logged import fire_units_only
from firecover.study.workspace import Workspace, step
from pipeline.geo import Array


@dataclass(frozen=True)
class RecordedWorkload:
    """Each table is None where the log cannot give it. The first two count calls of every priority.

    Attributes:
        utilisation: A row a unit, busiest first: `unit`, `kind`, `station`, `responses`, `busy_h`, `staffed_h` and
            `utilisation`.
        untimed_responses: Left out of that for a missing time, or for lasting over `longest_call_hours`.
        simultaneous: `others_open` when a call was dispatched, and how many `calls` that held for.
        reliability: A row a station: the emergency `calls` in its area whose first station is known, how many of them
            it reached first (`own_first`), and that `share`.
        areas_from_log: False where an area is taken to be the calls nearest to a station.
    """

    utilisation: pd.DataFrame | None
    untimed_responses: int
    longest_call_hours: float
    simultaneous: pd.DataFrame | None
    reliability: pd.DataFrame | None
    areas_from_log: bool


def busy_times(work: Workspace, when_s: Array, dispatch_s: Array, clear_s: Array) -> tuple[Array, Array]:
    """When responses began and ended, in seconds since 1970; both NaN where their length is not plausible.

    One begins at its dispatch, or at the call in a log that records none.
    """
    start = when_s + dispatch_s if "dispatch" in responses.timing(work).recorded else when_s
    end = when_s + clear_s
    believed = (end > start) & (end - start <= work.study.performance.longest_call_hours * HOUR_S)
    return np.where(believed, start, np.nan), np.where(believed, end, np.nan)


def unit_busy_times(work: Workspace, units: pd.DataFrame) -> tuple[Array, Array]:
    """When each of these units' responses began and ended, as `busy_times` gives them."""
    when_s = incidents.calls(work).frame["when_s"].to_numpy()[units["log_row"]]
    return busy_times(work, when_s, units["dispatch_s"].to_numpy(), units["clear_s"].to_numpy())


def incident_busy_times(work: Workspace) -> tuple[Array, Array]:
    """When each incident's first unit was dispatched, and when its last was clear."""
    log, units = incidents.calls(work).frame, responses.unit_rows(work)
    clocks = log.reindex(columns=["dispatch_s", "clear_s"]).astype(float)
    if units is not None:
        clocks = units.groupby("log_row").agg({"dispatch_s": "min", "clear_s": "max"}).reindex(log.index)
    return busy_times(work, log["when_s"].to_numpy(), clocks["dispatch_s"].to_numpy(), clocks["clear_s"].to_numpy())


def has_busy_times(work: Workspace) -> bool:
    return "clear" in responses.timing(work).recorded and responses.has_times_of_day(incidents.calls(work).frame)


def stations_of_units(work: Workspace, units: pd.DataFrame) -> Array:
    """Each response's station, as a row of `responses.areas(work).stations`, or -1."""
    areas = responses.areas(work)
    if "station" in units:
        return today.station_of(work, areas.stations, units["station"])
    if "unit" not in units:
        return np.full(len(units), -1)
    return np.asarray(units["unit"].astype(object).map(areas.of_unit).fillna(-1), dtype=int)


@step()
def workload(work: Workspace) -> RecordedWorkload:
    """How busy the service is, as far as the log shows."""
    utilisation, untimed = _utilisation(work)
    longest_h, from_log = work.study.performance.longest_call_hours, responses.areas(work).from_log
    return RecordedWorkload(utilisation, untimed, longest_h, _simultaneous_calls(work), _reliability(work), from_log)


def _utilisation(work: Workspace) -> tuple[pd.DataFrame | None, int]:
    """The table of each unit's busy hours, or None; and how many responses were left out of it."""
    units, days = responses.unit_rows(work), incidents.span(work).days
    if units is None or "unit" not in units or not days or not has_busy_times(work):
        return None, 0
    start, end = unit_busy_times(work, units)
    timed = pd.DataFrame(
        {
            "unit": units["unit"].astype(object),
            "kind": units["kind"].astype(object) if "kind" in units else "squad",
            "station": stations_of_units(work, units),
            "busy_h": (end - start) / HOUR_S,
        }
    ).dropna(subset=["unit", "busy_h"])
    if timed.empty:
        return None, 0
    table = timed.groupby("unit", as_index=False).agg(
        kind=("kind", "first"), station=("station", "last"), responses=("busy_h", "size"), busy_h=("busy_h", "sum")
    )
    stations, home = responses.areas(work).stations, table["station"].to_numpy()
    hours_a_day = np.append(staffing.staffed_by_hour(stations).sum(axis=0), staffing.DAY_H)
    table["station"] = np.array([*stations["name"], ""], dtype=object)[home]
    table["staffed_h"] = days * hours_a_day[home]
    table["utilisation"] = table["busy_h"] / table["staffed_h"]
    return table.sort_values("utilisation", ascending=False, kind="stable", ignore_index=True), len(units) - len(timed)


def _simultaneous_calls(work: Workspace) -> pd.DataFrame | None:
    """How many calls were dispatched with each number of others open; None without busy times."""
    if not has_busy_times(work):
        return None
    start, end = incident_busy_times(work)
    start, end = np.sort(start[np.isfinite(start)]), np.sort(end[np.isfinite(end)])
    if not len(start):
        return None
    others = np.searchsorted(start, start, side="right") - np.searchsorted(end, start, side="right") - 1
    calls = np.bincount(others)
    return pd.DataFrame({"others_open": np.arange(len(calls)), "calls": calls})


def _reliability(work: Workspace) -> pd.DataFrame | None:
    """For each station, how many of its area's emergency calls it reached first; None if the log cannot tell."""
    areas, log = responses.areas(work), incidents.calls(work).frame
    first = log.reindex(columns=["first_station", "first_unit"])
    named = (
        first["first_station"].notna() | fire_units_only(first["first_unit"]).notna() | (areas.came >= 0)
    ).to_numpy()
    rows = responses.first_units(work).frame["log_row"].to_numpy()
    rows = rows[named[rows] & (areas.first_due[rows] >= 0)]
    if not (areas.came[rows] >= 0).any():
        return None
    due, count = areas.first_due[rows], len(areas.stations)
    calls, own_first = np.bincount(due, minlength=count), np.bincount(due[areas.came[rows] == due], minlength=count)
    table = pd.DataFrame({"station": areas.stations["name"], "calls": calls, "own_first": own_first})[calls > 0]
    return table.assign(share=table["own_first"] / table["calls"]).reset_index(drop=True)
