"""What the calls before a date foretold of a change of stations on that date."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.spatial.distance import cdist

from firecover.geography import incidents
from firecover.response import fleet
from firecover.response.arrivals.fitting import fitted_within
from firecover.response.arrivals.record import CLOCKS, as_recorded, travel_clock
from firecover.response.arrivals.responder import untuned
from firecover.response.fleet import Stations
from firecover.response.roster import staffing, today
from firecover.response.roster.logged import DAY_S, Logged, logged, places
from firecover.response.roster.recorded_staffing import with_recorded_staffing
from firecover.study.workspace import Workspace
from models.base import ModelError
from models.stations.screening import FEWEST_CALLS, Verdict
from pipeline.geo import Array

_NEIGHBOURS = 8


def predicted_mean_s(
    work: Workspace,
    until_s: float,
    closed: Sequence[int] = (),
    opened: Sequence[int] = (),
    moved: Sequence[int] = (),
    clock: str | None = None,
    since_s: float = -np.inf,
) -> tuple[Array, Array]:
    """Each cell's mean first arrival before a change of stations and after it; inf where it is cut off.

    Args:
        work: The study.
        until_s: When the change was made. No later arrival is learned from, except to place a station that is new.
        closed, opened, moved: The stations, as rows of `logged(work).codes`.
        clock: "total", "response" or "travel"; by default that of `travel_clock`.
        since_s: No earlier arrival is learned from either.

    Raises:
        ModelError: With too few earlier calls, or if they name no station.
    """
    work, log = as_recorded(work), logged(work)
    if log is None:
        raise ModelError("The log names no stations.")
    day = until_s / DAY_S
    earlier, later = (log.trips.day >= since_s / DAY_S) & (log.trips.day < day), log.trips.day >= day
    still_open = np.flatnonzero((log.codes["verdict"] == Verdict.CLOSED) & (log.codes["stopped_day"] >= day))
    standing = np.setdiff1d(np.r_[log.working, still_open, closed, moved].astype(int), opened)
    rows = _roster_rows(work, log, _with_calls(log, standing, earlier), earlier, unlisted=moved)
    if work.study.fleet.learn_staffing:
        rows = with_recorded_staffing(work, rows, day)
    before, came = fleet.from_roster(work, rows)
    chosen = next((each for each in CLOCKS if each.name == clock), travel_clock(work))
    found = fitted_within(work, chosen, before, came, (since_s, until_s))

    gone = rows["name"][rows["code"].isin([*closed, *moved])]
    after = before[np.flatnonzero(~np.isin(before.names, gone))]
    if len(opened) + len(moved):
        after += _new_stations(work, log, np.setdiff1d(standing, closed), [*opened, *moved], rows, later)
    learned = np.isin(np.arange(len(incidents.log(work).frame)), found.sample.row)
    responder, first = untuned(work, found, found.whole, learned)
    return responder.mean_s(first), responder.mean_s(responder.day(after).first)


def _new_stations(
    work: Workspace, log: Logged, standing: Array, codes: Sequence[int], before: pd.DataFrame, later: Array
) -> Stations:
    """The stations that opened or moved, where their later responses put them. One that moved keeps its crew."""
    # The nearest others are placed with them, since a station is found by its borders.
    middles = log.codes[["x", "y"]].to_numpy()
    nearest = cdist(middles[list(codes)], middles[standing]).argsort(axis=1)[:, :_NEIGHBOURS]
    around = _with_calls(log, np.union1d(standing[nearest], codes).astype(int), later)
    built = _roster_rows(work, log, around, later, unlisted=())
    built = built[built["code"].isin(codes)]
    if work.study.fleet.learn_staffing:
        built = with_recorded_staffing(work, built, np.inf)
    built = built.assign(moved_from=built["code"].map(before.set_index("code")["name"]), name=built["name"] + ", new")
    return fleet.placed(work, staffing.completed(work, built.drop(columns="code")), new=True)


def _with_calls(log: Logged, codes: Array, responses: Array) -> Array:
    """Those of the codes that have enough of these responses to be placed; ModelError if none has."""
    calls = np.bincount(log.trips.code[responses], minlength=len(log.codes))
    if not len(found := codes[calls[codes] >= FEWEST_CALLS]):
        raise ModelError("No station has calls enough on both sides of that date.")
    return np.asarray(found)


def _roster_rows(work: Workspace, log: Logged, codes: Array, responses: Array, unlisted: Sequence[int]) -> pd.DataFrame:
    """A roster of these codes: where the file has them, unless `unlisted`, or else where these responses put them."""
    rows = today.inferred(log, places(log, codes, responses)[0], set()).drop(columns=["named", "in_service"])
    given = today.roster(work).rows
    given = given[~given["inferred"] & (given["code"] >= 0)].drop_duplicates("code").set_index("code")
    listed = rows["code"].isin(given.index) & ~rows["code"].isin(unlisted)
    for column in ("lon", "lat"):
        rows[column] = rows[column].mask(listed, rows["code"].map(given[column]))
    rows = rows.assign(
        inferred=~listed, units=rows["code"].map(log.codes["units"]), kind=rows["code"].map(given["kind"])
    )
    return staffing.with_columns(rows)
