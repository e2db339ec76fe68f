"""What the user should know about how today's stations were arrived at."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from firecover import phrases
from firecover.response.roster import names
from firecover.response.roster.logged import Logged, located, logged
from firecover.response.roster.today import Roster, roster
from firecover.study.workspace import Workspace
from models.stations import housing
from models.stations.screening import Verdict
from pipeline.doubts import Doubt
from pipeline.geo import great_circle_m

CORRECTIONS = "fleet.stations"
VAGUE_M = 800.0  # over a minute's drive: a typical error this large changes who is reached
UNPLACED_SHARE = 0.05  # of responses, from codes that were not believed; above it real stations are probably missing
THIN_TRIPS = 30  # of a typical station; a quiet one then has about as few as a slip of the hand
# A listed station is elsewhere if its trips put it this far off, and so many times the error of that placing.
DISPLACED_M, DISPLACED_ERRORS = 700.0, 3.0
DISPLACED_SHARE = 0.03  # of responses; stations that make fewer cannot move the headline

_BASES = {"responding": "the station that came", "unit": "the units that came", "area": "each call's station area"}
_LEFT_OUT_HEADINGS = {
    Verdict.STRAY: "Not taken for stations, having too few calls or no ground of their own",
    Verdict.NEIGHBOUR: "Taken for neighbours' and left out",
}
_KINDS = {
    "volunteer": "Volunteer",
    "day": "Staffed for part of the day",
    "neighbour": "Neighbours, never moved or closed",
}


def notes(work: Workspace) -> list[str]:
    """How today's stations were found and are staffed, which seem a little misplaced, and which were corrected."""
    today = roster(work)
    stations, said = today.in_service, []
    log = logged(work) if (today.rows["code"] >= 0).any() else None
    if log is not None and not today.listed:
        said += _inference_notes(work, log, stations)
    if today.units_from_log:
        said.append(f"The log gives the stations' units: {stations['units'].sum():,.0f} in all.")
    for kind, heading in _KINDS.items():
        if len(of_kind := stations[stations["kind"] == kind]):
            said.append(f"{heading}: {phrases.listed(map(_with_turnout, of_kind.to_dict('records')))}.")
    if 0 < (displaced := _displaced_stations(work, today))["share"].sum() <= DISPLACED_SHARE:
        said.append(f"{_displaced_words(work, displaced)}.")
    if corrected := work.study.fleet.stations:
        said.append(f"Corrected in this study's settings: {phrases.listed(corrected)}.")
    return said


def _with_turnout(station: Mapping[Hashable, Any]) -> str:
    """A station's name, with what the log shows of its turnout."""
    name, turnout = str(station["name"]), station["turnout_s"]
    if np.isnan(station["turnout_error"]) or np.isnan(turnout):
        return name
    if station["kind"] != "day" or np.isnan(station["called_out_s"]):
        return f"{name} (turnout {phrases.clock(turnout)})"
    hours = f"{station['staffed_from_h']:g} to {station['staffed_to_h']:g} h"
    return f"{name} (turnout {phrases.clock(turnout)} from {hours}, else {phrases.clock(station['called_out_s'])})"


def _inference_notes(work: Workspace, log: Logged, stations: pd.DataFrame) -> list[str]:
    said = []
    if len(inferred := stations[stations["inferred"]]):
        times = " and from how long trips took" if located(work)[1] else ""
        said.append(
            f"No stations file was given: {phrases.plural(len(inferred), 'station')} placed from "
            f"{_BASES[log.basis]}{times}, typically to within {inferred['uncertainty_m'].median():,.0f} m. "
            "To be exact, correct stations_today.csv and give it as the stations file."
        )
    codes = log.codes.sort_values("trips", ascending=False, kind="stable")
    for verdict, heading in _LEFT_OUT_HEADINGS.items():
        if len(out := codes[codes["verdict"] == verdict]):
            said.append(
                f"{heading}: {phrases.listed(out['as_written'])} ({phrases.plural(out['trips'].sum(), 'response')})."
            )
    return said


def _displaced_stations(work: Workspace, today: Roster) -> pd.DataFrame:
    """The file's stations that the times of their trips put elsewhere: `name`, `apart_m`, and `share` of responses."""
    rows = today.rows.drop(index=list(today.disagreements.misplaced))
    rows = rows[rows["in_service"] & ~rows["inferred"] & ~rows["settled"] & (rows["code"] >= 0)]
    log = logged(work) if len(rows) and not today.disagreements.unrelated else None
    if log is None or log.basis == "area" or not np.isfinite(log.trips.seconds).any() or not located(work)[1]:
        return pd.DataFrame({"name": [], "apart_m": [], "share": []})
    found = located(work)[0].reindex(rows["code"])
    apart_m = great_circle_m(*(table[axis].to_numpy() for table in (rows, found) for axis in ("lon", "lat")))
    share = (log.codes["trips"] / log.codes["trips"].sum()).to_numpy()[rows["code"].to_numpy(int)]
    far = apart_m > np.maximum(DISPLACED_M, DISPLACED_ERRORS * found["uncertainty_m"].to_numpy())
    table = pd.DataFrame({"name": rows["name"], "apart_m": apart_m, "share": share})
    return table[far].sort_values("share", ascending=False, kind="stable")


def _displaced_words(work: Workspace, displaced: pd.DataFrame) -> str:
    apart = (phrases.distance(round(metres, -2), work.study.units) for metres in displaced["apart_m"])
    each = (f"{name} ({distance} off)" for name, distance in zip(displaced["name"], apart, strict=True))
    return (
        f"The recorded arrivals put {phrases.plural(len(displaced), 'station')} elsewhere than the stations file does: "
        f"{phrases.listed(each)}. The file's places are used"
    )


def doubts(work: Workspace) -> list[Doubt]:
    """Doubts about the roster: it is empty, the file and the log disagree, or the inferred stations are unsure."""
    today = roster(work)
    if today.in_service.empty:
        return [_no_stations(work, today)]
    if today.listed:
        return _file_doubts(work, today)
    log = logged(work) if (today.rows["code"] >= 0).any() else None
    return [] if log is None else _inference_doubts(work, today, log)


def _no_stations(work: Workspace, today: Roster) -> Doubt:
    if len(today.rows):
        cause = "Every station has been removed"
    elif not work.study.fleet.infer:
        cause = "No stations file was given, and fleet.infer is off"
    elif logged(work) is not None:
        cause = "No stations file was given, and no station code in the log has enough calls on ground of its own"
    else:
        cause = "No stations file was given, and no log names the station or unit at each call"
    return Doubt(
        "stations",
        f"{cause}. The plan is for a city without any stations, and says nothing of today's service. Add a stations "
        "file (--stations), or say which column of the log holds the station.",
        "stations",
    )


def _with_last_call(name: str, stopped_day: float) -> str:
    return f"{name} (until {pd.Timestamp(stopped_day, unit='D'):%B %Y})"


def _inference_doubts(work: Workspace, today: Roster, log: Logged) -> list[Doubt]:
    found = []
    closed = log.codes[log.codes["verdict"] == Verdict.CLOSED]
    if len(closed):
        stations = map(_with_last_call, closed["as_written"], closed["stopped_day"])
        message = (
            f"Left out as closed, since the log shows them to stop answering: {phrases.listed(stations)}. If one is "
            "open today, add it under the station corrections, or give a stations file."
        )
        found.append(Doubt("stations", message, CORRECTIONS))
    stray = log.codes[log.codes["verdict"] == Verdict.STRAY].sort_values("trips", ascending=False, kind="stable")
    share = stray["trips"].sum() / log.codes["trips"].sum()
    if share > UNPLACED_SHARE:
        message = (
            f"{share:.0%} of the log's responses come from codes that could not be placed as stations "
            f"({phrases.listed(stray['as_written'])}), so today's service may be understated. Give a stations file."
        )
        found.append(Doubt("stations", message, "stations"))
    elif _is_thin(log, len(stray)):
        message = (
            f"The log has only about {log.codes['trips'][log.working].median():,.0f} responses a station, too few to "
            f"tell quiet stations from stray codes. {phrases.plural(len(stray), 'code')} could not be placed "
            f"({phrases.listed(stray['as_written'])}), so today's service may be understated. Give a longer log, or a "
            "stations file."
        )
        found.append(Doubt("stations", message, "stations"))
    if len(twins := _possibly_one_station(log)) > 1:
        message = (
            f"The log names units by call signs that do not show their stations. Of the {len(log.working)} stations "
            f"found, {len(twins)} work much the same ground as another ({phrases.listed(twins)}), so some may be one "
            "station, and today's service overstated. Give a stations file, or remove those that are not stations."
        )
        found.append(Doubt("stations", message, CORRECTIONS))
    typical_m = today.in_service["uncertainty_m"].fillna(0).median()
    if typical_m > VAGUE_M:
        message = (
            f"The stations are placed from the log, and only to within about "
            f"{phrases.distance(typical_m, work.study.units)}. That could move the sites. Give a stations file, or "
            "correct their places."
        )
        found.append(Doubt("stations", message, CORRECTIONS))
    return found


def _possibly_one_station(log: Logged) -> list[str]:
    """The stations that rest on a call sign alone, and share their ground with another."""
    if log.basis != "unit":
        return []
    working = log.codes.iloc[log.working]
    is_crowded = housing.crowded(working[["x", "y"]].to_numpy(), working["radius_m"].to_numpy())
    labels = working["label"][is_crowded]
    return [label for label in labels if names.is_call_sign(label) and label in log.code_of_unit]


def _is_thin(log: Logged, strays: int) -> bool:
    """Whether real stations may be among the stray codes, in numbers that matter, for want of calls."""
    is_short = log.codes["trips"][log.working].median() < THIN_TRIPS
    return bool(is_short and strays > UNPLACED_SHARE * len(log.working))


def _file_doubts(work: Workspace, today: Roster) -> list[Doubt]:
    """One doubt for each way in which file and log disagree, less what the user has settled."""
    rows, differing = today.rows, today.disagreements
    name = rows["name"].to_numpy()

    def open_rows(among: Iterable[int]) -> list[int]:
        return [row for row in among if not rows["settled"].iloc[row]]

    messages = []
    if twice := open_rows(differing.twice):
        pairs = (f"{name[row]} is {name[differing.twice[row]]} again" for row in twice)
        messages.append(
            f"Listed twice in the stations file, and counted once: {phrases.listed(pairs)}. If they are separate "
            "stations, keep both under the station corrections (remove = false)."
        )
    if differing.unrelated:
        message = (
            f"The stations file and the log do not match: {len(differing.silent)} of the file's "
            f"{today.listed} stations never appear in the log ({phrases.listed(name[list(differing.silent)], 3)}). The "
            "file is used as it stands. Check that both are for the same service and years, and which column of the "
            "log holds the station; or turn fleet.reconcile off."
        )
        return [
            *(Doubt("stations", text, CORRECTIONS) for text in messages),
            Doubt("stations", message, "fleet.reconcile"),
        ]
    keep = "If a station is in service today, keep it under the station corrections (remove = false)."
    if silent := open_rows(differing.silent):
        messages.append(
            f"In the stations file, but never responding in the log, and so left out: {phrases.listed(name[silent])}. "
            f"{keep}"
        )
    if (closed := open_rows(differing.closed)) and (log := logged(work)) is not None:
        stopped = log.codes["stopped_day"].to_numpy()[rows["code"].to_numpy(int)[closed]]
        stations = map(_with_last_call, name[closed], stopped)
        messages.append(
            f"Left out as closed, since the log shows them to stop answering: {phrases.listed(stations)}. {keep}"
        )
    if unlisted := open_rows(np.flatnonzero(rows["code"].isin(differing.unlisted))):
        added = (f"{name[row]} (to within {rows['uncertainty_m'].iloc[row]:,.0f} m)" for row in unlisted)
        messages.append(
            f"Responding in the log, but not in the stations file, and so placed from the log: "
            f"{phrases.listed(added)}. Add each to the file, or move or remove it under the station corrections."
        )
    if misplaced := open_rows(differing.misplaced):
        units = work.study.units
        distant = (f"{name[row]} ({phrases.distance(differing.misplaced[row], units)})" for row in misplaced)
        messages.append(
            f"The stations file puts these far from the calls that they answer: {phrases.listed(distant)}. They are "
            "used where the file has them. Check their coordinates and names."
        )
    if (displaced := _displaced_stations(work, today))["share"].sum() > DISPLACED_SHARE:
        messages.append(
            f"{_displaced_words(work, displaced)}, so the sites and their gains may be wrong. Check their coordinates, "
            "or leave the file out to have them placed from the log."
        )
    return [Doubt("stations", message, CORRECTIONS) for message in messages]
