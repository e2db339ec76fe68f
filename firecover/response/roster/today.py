"""Today's stations as a table: the file's or the log's, reconciled, and then corrected by the user."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from firecover import phrases
from firecover.geography import city
from firecover.reading import inputs
from firecover.response.roster import matching, names, staffing
from firecover.response.roster.logged import Logged, located, logged
from firecover.response.roster.matching import Disagreements
from firecover.response.roster.recorded_staffing import with_recorded_staffing
from firecover.settings.fleet import StationSettings
from firecover.study.workspace import Workspace, step
from pipeline.errors import InputError
from pipeline.geo import Array

_STAFFING = ("units", "kind", "turnout_s", "hours", "delay_s")


@dataclass(frozen=True)
class Roster:
    """Every station that the file, the log or the user names.

    Attributes:
        rows: The file's rows first, in their order. Besides the columns of `fleet.Stations` each has its `code` in the
            log (or -1), whether it is `in_service`, and whether the user has `settled` that or its place.
        listed: How many of the rows are the file's.
        disagreements: Between the file and the log; they are acted on unless `unrelated`.
        units_from_log: Whether the log gave any station's number of units.
    """

    rows: pd.DataFrame
    listed: int
    disagreements: Disagreements
    units_from_log: bool

    @property
    def in_service(self) -> pd.DataFrame:
        return self.rows[self.rows["in_service"]].drop(columns=["in_service", "settled"]).reset_index(drop=True)


def file_rows(work: Workspace, role: str) -> pd.DataFrame:
    """The points of one role's file, which may be none, with staffing as the file states it."""
    if (found := inputs.records(work, role)) is None:
        empty = {"name": pd.Series(dtype="str"), "lon": pd.Series(dtype=float), "lat": pd.Series(dtype=float)}
        return staffing.as_stated(work, pd.DataFrame(empty))
    city.refuse_elsewhere(work, found)
    return staffing.as_stated(work, found.frame.drop(columns=["file", "row"]))


@step(slots=2)
def roster(work: Workspace, until_day: float = np.inf) -> Roster:
    """Today's roster. With `until_day`, places and turnouts are learned from the calls before that day alone.

    Raises:
        InputError: For a correction that names no station and gives no place for a new one.
    """
    rows = file_rows(work, "stations")
    rows = rows.assign(named=rows.get("named", True), inferred=rows.get("inferred", False), code=-1, in_service=True)
    listed = len(rows)
    follows_log = work.study.fleet.reconcile if listed else work.study.fleet.infer
    log = logged(work) if follows_log else None

    disagreements = Disagreements()
    if listed and follows_log:
        if log is not None:
            rows["code"] = matching.match(rows, log)
        disagreements = matching.compare(rows, rows["code"].to_numpy(), log, _is_own(work, rows))
        rows.loc[list(disagreements.twice), "in_service"] = False
        if not disagreements.unrelated:
            rows.loc[[*disagreements.silent, *disagreements.closed], "in_service"] = False

    units_from_log, learned = False, False
    if log is not None:
        missing = np.array(disagreements.unlisted, dtype=int) if listed else log.working
        if len(missing):
            rows = _with_rows_added(
                rows, inferred(log, located(work, *_day_arguments(until_day))[0].loc[missing], set(rows["name"]))
            )
        counted = log.codes["units"].reindex(rows["code"]).set_axis(rows.index)
        if not log.code_of_unit:
            counted = counted.where(rows["units"].isna())  # a guess from pairs of engines yields to the file
        units_from_log = bool(counted.notna().any())
        rows["units"] = counted.fillna(rows["units"])
        learned = work.study.fleet.learn_staffing and not disagreements.unrelated

    rows = _as_corrected_kinds(work, rows)
    if learned:
        rows = with_recorded_staffing(work, rows, until_day)
    rows = _with_corrections(rows.assign(settled=False), work.study.fleet.stations)
    return Roster(staffing.completed(work, rows.drop(columns="named")), listed, disagreements, units_from_log)


def row_named(rows: pd.DataFrame, name: str) -> int | None:
    """The row of that very name, or else the only one that it could mean ("7" for "Fire Station 7")."""
    exact = np.flatnonzero(rows["name"] == name)
    fitting = exact if len(exact) else np.flatnonzero([names.key(each) == names.key(name) for each in rows["name"]])
    return int(fitting[0]) if len(fitting) == 1 else None


def rows_by_position(work: Workspace) -> dict[str, int | None]:
    """The roster's row for "Station 1", "Station 2" and so on down the stations file; None for a row that was dropped.

    Studies of version 1 call stations so where the file's own names had not been found.
    """
    if (found := inputs.records(work, "stations")) is None:
        return {}
    kept = {line: row for row, line in enumerate(found.frame["row"])}
    every = sorted([*kept, *found.dropped["row"]])
    return {f"Station {position}": kept.get(line) for position, line in enumerate(every, 1)}


def _day_arguments(day: float) -> tuple[float, ...]:
    """The arguments for a step that takes a day: none for the whole log, whose result is cached without one."""
    return () if day == np.inf else (day,)


def _as_corrected_kinds(work: Workspace, rows: pd.DataFrame) -> pd.DataFrame:
    """The rows with the kinds that the user gives. The file's turnout and hours belong to the kind that it stated."""
    rows = rows.copy()
    for name, given in work.study.fleet.stations.items():
        if given.kind is not None and (row := row_named(rows, name)) is not None:
            rows.loc[row, ["kind", "turnout_s", "hours"]] = given.kind, np.nan, None
    return rows


def _is_own(work: Workspace, rows: pd.DataFrame) -> Array:
    return np.asarray(_as_corrected_kinds(work, rows)["kind"] != "neighbour")


def _with_rows_added(rows: pd.DataFrame, more: pd.DataFrame) -> pd.DataFrame:
    """Both tables' rows. A yes-or-no column that the further rows lack is False for them."""
    flags = {column: False for column in rows.select_dtypes(bool) if column not in more}
    columns = list(dict.fromkeys([*rows.columns, *more.columns]))
    parts = [part for part in (rows, more.assign(**flags)) if len(part)]
    return pd.concat(parts, ignore_index=True).reindex(columns=columns).astype({"kind": object, "hours": object})


def inferred(log: Logged, places: pd.DataFrame, taken: set[str]) -> pd.DataFrame:
    """Rows for the codes that index `places`, in the order in which people would list them, with no name `taken`."""
    codes = places.index.to_numpy()
    labels = log.codes["label"].to_numpy()[codes]
    order = sorted(range(len(codes)), key=lambda index: (names.number(labels[index]).zfill(9), labels[index]))
    called = [names.station_name(label) for label in labels[order]]
    called = [f"{name} (from the log)" if name in taken else name for name in called]
    places = places.iloc[order].reset_index(drop=True)
    return places.assign(name=called, named=True, inferred=True, code=codes[order], in_service=True)


def _with_corrections(rows: pd.DataFrame, corrections: dict[str, StationSettings]) -> pd.DataFrame:
    """The rows with the user's corrections applied, and a row added for each new station that they place."""
    rows = rows.assign(uncertainty_m=rows.get("uncertainty_m", np.nan))
    for name, given in corrections.items():
        row = row_named(rows, name)
        if row is None and given.remove:
            continue  # the file or the log has changed since, and the station is gone as the user wished
        if row is None:
            if given.lat is None:
                known = f" Today's stations are {phrases.listed(rows['name'])}." if len(rows) else ""
                raise InputError(
                    f"fleet.stations names '{name}', which is not a station. Correct the name, or give its lat and "
                    f"lon to add it.{known}"
                )
            row = len(rows)
            added = {"name": name, "lon": given.lon, "lat": given.lat, "code": -1, "in_service": True}
            rows = _with_rows_added(rows, pd.DataFrame([added]))
        for column, value in _changes(given).items():
            rows.at[row, column] = value
    return rows


def _changes(given: StationSettings) -> dict[str, Any]:
    """The columns that one correction sets."""
    changes = {column: getattr(given, column) for column in _STAFFING if getattr(given, column) is not None}
    if given.lat is not None:
        changes |= {"lat": given.lat, "lon": given.lon, "inferred": False, "uncertainty_m": np.nan}
        changes |= {"in_service": True, "settled": True}
    if given.remove is not None:
        changes |= {"in_service": not given.remove, "settled": True}
    return changes


def station_of(work: Workspace, stations: pd.DataFrame, labels: pd.Series) -> Array:
    """For each of the log's labels of a station or its area, its row in `stations`, or -1.

    Args:
        work: The study.
        stations: Rows of the roster, with their `code`.
        labels: A column of the log.
    """
    row_of = {names.key(name): row for row, name in enumerate(stations["name"])}
    if (stations["code"] >= 0).any() and (log := logged(work)) is not None:
        # The match by code has been checked on the map, so it overrules the bare names.
        code_rows = _rows_of_codes(stations, log)
        row_of |= {names.key(label): row for label, row in zip(log.codes["label"], code_rows, strict=True)}
    return _rows_of_labels(labels, {label: row_of.get(names.key(str(label)), -1) for label in labels.dropna().unique()})


def station_of_unit(work: Workspace, stations: pd.DataFrame) -> dict[str, int]:
    """Each fire unit that the log names, to its row in `stations`. Units of other stations are absent."""
    if not (stations["code"] >= 0).any() or (log := logged(work)) is None:
        return {}
    code_rows = _rows_of_codes(stations, log)
    return {unit: int(code_rows[code]) for unit, code in log.code_of_unit.items() if code_rows[code] >= 0}


def came(work: Workspace, stations: pd.DataFrame, log: pd.DataFrame) -> Array:
    """For each incident of `log`, the row in `stations` of the station that arrived first, or -1."""
    rows = np.full(len(log), -1)
    if "first_unit" in log:
        rows = _rows_of_labels(log["first_unit"], station_of_unit(work, stations))
    if "first_station" in log:
        rows = np.where(log["first_station"].notna(), station_of(work, stations, log["first_station"]), rows)
    return rows


def _rows_of_codes(stations: pd.DataFrame, log: Logged) -> Array:
    rows = np.full(len(log.codes), -1)
    matched = np.flatnonzero(stations["code"] >= 0)
    rows[stations["code"].to_numpy(int)[matched]] = matched
    return rows


def _rows_of_labels(labels: pd.Series, row_of: dict[str, int]) -> Array:
    """Each label's row according to `row_of`; -1 for one that is missing or unknown."""
    position, found = pd.factorize(labels)
    return np.asarray(np.array([*(row_of.get(label, -1) for label in found), -1])[position])
