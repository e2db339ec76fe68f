"""Today's stations, and any others that a study names, tied to the roads."""

import functools
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from firecover import phrases
from firecover.geography import city, incidents
from firecover.reading import inputs
from firecover.response import standards
from firecover.response.roster import remarks, staffing, today
from firecover.response.routing import cell_spots, modelled
from firecover.study.workspace import Workspace, step
from pipeline.doubts import Doubt
from pipeline.errors import InputError
from pipeline.geo import Array
from pipeline.roads.travel import Spots

_OFF_ROAD = "Left out for being over"


@dataclass(frozen=True)
class Stations:
    """Stations or sites, and where each meets the roads.

    `frame` has whatever the file gave, and always these columns:

    - `name`, `lon`, `lat`, and `new` (False for today's);
    - `inferred`, for one placed from the log, and then `uncertainty_m`;
    - `units`, and `units_known` (False where 1 is only assumed);
    - `kind`: career, volunteer, day or neighbour;
    - `turnout_s` within its staffed hours (NaN for the usual), `staffed_from_h` and `staffed_to_h`;
    - `delay_s`, before a neighbour's unit is dispatched;
    - from the log, or else NaN: `staffed_turnout_s` of a crew in the house, `called_out_s` outside a day-staffed
      station's hours, and `turnout_error`, the standard error of its turnout as a share.

    A station that a plan moves also has `moved_from`, the name that it has today.
    """

    frame: pd.DataFrame
    spots: Spots
    notes: Sequence[str] = ()

    def __len__(self) -> int:
        return len(self.frame)

    def __getitem__(self, rows: Any) -> "Stations":
        return Stations(self.frame.iloc[rows].reset_index(drop=True), self.spots[rows], self.notes)

    def __add__(self, other: "Stations") -> "Stations":
        frames = [part.frame for part in (self, other) if len(part)] or [self.frame]
        return Stations(pd.concat(frames, ignore_index=True), self.spots + other.spots, [*self.notes, *other.notes])

    @functools.cached_property
    def names(self) -> Array:
        return np.asarray(self.frame["name"], dtype=object)

    @property
    def own(self) -> Array:
        """Which are the service's own. The others are neighbours', which are never moved or closed."""
        return np.asarray(self.frame["kind"] != "neighbour")


def placed(work: Workspace, table: pd.DataFrame, *, new: bool) -> Stations:
    """A table of points (`name`, `lon`, `lat`) as stations. Any that no road comes near is left out, with a note.

    Args:
        work: The study.
        table: The points. Staffing that it does not state is the study's default.
        new: Whether they are sites to be built, and not stations that stand today.
    """
    spots = _spots(work, table)
    off = spots.link < 0
    notes = []
    if off.any():
        cap = work.study.travel.max_snap_m
        notes.append(f"{_OFF_ROAD} {cap:g} m from any connected road: {phrases.listed(table['name'][off])}.")
    shared = table["name"][table[["lon", "lat"]].round(4).duplicated().to_numpy() & ~off]
    if len(shared):
        notes.append(f"On the same spot as another station, so adding no reach: {phrases.listed(shared)}.")
    return Stations(staffing.completed(work, table).assign(new=new), spots, notes)[np.flatnonzero(~off)]


def _spots(work: Workspace, table: pd.DataFrame) -> Spots:
    return modelled(work).locate(city.grid(work).plane.xy(table["lon"], table["lat"]))


@step(slots=2)
def stations(work: Workspace, role: str = "stations") -> Stations:
    """Today's stations, or the points of another role's file. There may be none.

    Today's are the file's, reconciled with the log, or else the log's own; then the user's corrections apply.

    Raises:
        InputError: If the file lies elsewhere, or nothing in it is near a road.
    """
    if role == "stations":
        table = _inferred_on_roads(work, today.roster(work).in_service).drop(columns="code")
    else:
        table = today.file_rows(work, role)
    result = placed(work, table, new=role in ("candidates", "sites"))
    if len(table) and not len(result) and (found := inputs.records(work, role)) is not None:
        raise InputError(
            f"Nothing in {found.name} is near a connected road. Check the two files, or raise travel.max_snap_m."
        )
    return result


def stations_before(work: Workspace, until_day: float) -> tuple[Stations, Array]:
    """Today's stations with places and turnouts learned from the calls before a day, and `responding` for them."""
    return from_roster(work, today.roster(work, until_day).in_service)


def from_roster(work: Workspace, rows: pd.DataFrame) -> tuple[Stations, Array]:
    """Rows of a roster as stations, and for each row of the log the index of the one that came first, or -1."""
    found = placed(work, _inferred_on_roads(work, rows), new=False)
    came = today.came(work, found.frame, incidents.log(work).frame)
    return replace(found, frame=found.frame.drop(columns="code")), came


def _inferred_on_roads(work: Workspace, table: pd.DataFrame) -> pd.DataFrame:
    """Move a station that was inferred to stand in a park or a bay to the nearest cell with a road, if one is close."""
    if not table["inferred"].any():
        return table
    adrift = np.flatnonzero(table["inferred"].to_numpy() & (_spots(work, table).link < 0))
    if not len(adrift) or not len(served := np.flatnonzero(cell_spots(work).link >= 0)):
        return table
    area, table = city.grid(work), table.copy()
    for row, xy in zip(adrift, area.plane.xy(table["lon"].iloc[adrift], table["lat"].iloc[adrift]), strict=True):
        apart = np.hypot(*(area.xy[served] - xy).T)
        if apart.min() <= table["uncertainty_m"].iloc[row] + work.study.travel.max_snap_m:
            cell = served[apart.argmin()]
            table.loc[row, ["lon", "lat"]] = area.lon[cell], area.lat[cell]
    return table


def existing(work: Workspace, purpose: str) -> Stations:
    """Today's stations, for a `purpose` that makes no sense without any. Raises InputError if there are none."""
    if not len(stations(work)):
        raise InputError(
            f"{purpose} needs a file of stations, or a log that names the station or unit at each call. Add one on the "
            "Data page, or with --stations."
        )
    return stations(work)


def _with_codes(work: Workspace) -> pd.DataFrame:
    """The roster's rows for today's stations, in their order."""
    return today.roster(work).in_service.set_index("name").loc[stations(work).names].reset_index()


@step()
def responding(work: Workspace) -> Array:
    """For each row of the log, the index of today's station that arrived first; -1 where the log does not say."""
    return today.came(work, _with_codes(work), incidents.log(work).frame)


@step()
def first_due(work: Workspace) -> Array:
    """For each row of the log, the index of today's station in whose area it lies; -1 where the log does not say."""
    log = incidents.log(work).frame
    return today.station_of(work, _with_codes(work), log["station"]) if "station" in log else np.full(len(log), -1)


def unit_stations(work: Workspace) -> dict[str, int]:
    """Each fire unit that the log names, to the index of its station among today's."""
    return today.station_of_unit(work, _with_codes(work))


def to_close(work: Workspace, names: Iterable[str], purpose: str) -> Array:
    """The indices among today's stations of those that a user names for closing.

    Any name in the stations file will do. A repeated row stands for its station, and one that is out of service
    already closes nothing.

    Raises:
        InputError: For an unknown name or a neighbour's station. The message begins with `purpose`.
    """
    roster = today.roster(work)
    closing = []
    for name in names:
        row = today.row_named(roster.rows, name)
        if row is None and work.study.fleet.rows_as_names:
            by_position = today.rows_by_position(work)
            if name in by_position and by_position[name] is None:
                continue
            row = by_position.get(name)
        if row is None:
            raise InputError(
                f"{purpose} closes {name}, which the stations file lacks and the log does not show. Edit the scenario."
            )
        if not roster.rows["in_service"].iloc[row]:
            row = roster.disagreements.twice.get(row, row)
        if roster.rows["kind"].iloc[row] == "neighbour":
            raise InputError(f"{purpose} closes {name}, which is a neighbour's station. Edit the scenario.")
        closing.append(roster.rows["name"].iloc[row])
    return np.flatnonzero(np.isin(stations(work).names, closing))


def units(work: Workspace, among: Stations) -> Array:
    """The units at each station; `replay.units` replaces them all."""
    given = work.study.replay.units
    return np.full(len(among), given) if given else among.frame["units"].to_numpy().astype(int)


@dataclass(frozen=True)
class Turnouts:
    """The turnout of a usual career station in the study and in the standard, and that of volunteers."""

    usual_s: float
    allowance_s: float
    volunteer_s: float

    def by_hour_s(self, among: Stations) -> Array:
        """Hour x station: its turnout. Outside its hours a day-staffed station turns out as volunteers do."""
        own, called_out_s = (among.frame[name].to_numpy(float) for name in ("turnout_s", "called_out_s"))
        own = np.where(np.isnan(own), self.usual_s, own)
        called_out_s = np.where(np.isnan(called_out_s), self.volunteer_s, called_out_s)
        staffed = staffing.staffed_by_hour(among.frame)
        return np.asarray(own + (1 - staffed) * np.maximum(called_out_s - own, 0))

    def extra_s(self, among: Stations, hour: int | None = None) -> Array:
        """How much later than a usual career station each is on the road, in one hour of the day or on average.

        It is measured from the standard's allowance, so that slower career crews never flatter the volunteers.
        """
        turnout_s = replace(self, usual_s=self.allowance_s).by_hour_s(among)
        later = turnout_s - self.allowance_s + among.frame["delay_s"].to_numpy(float)
        return np.asarray(later.mean(axis=0) if hour is None else later[hour])


def turnouts(work: Workspace) -> Turnouts:
    return Turnouts(standards.turnout_s(work), standards.chosen(work).turnout_s, work.study.fleet.volunteer_turnout_s)


def extra_s(work: Workspace, among: Stations, hour: int | None = None) -> Array:
    """How much later than a usual career station each is on the road, in one hour of the day or on average.

    It is `Turnouts.extra_s` under the study's settings.
    """
    return turnouts(work).extra_s(among, hour)


def notes(work: Workspace) -> list[str]:
    """How today's stations were found, and how they are staffed."""
    if not len(stations(work)):
        return ["No stations were given, so the plan starts from none.", *stations(work).notes]
    return [*remarks.notes(work), *(note for note in stations(work).notes if not note.startswith(_OFF_ROAD))]


def doubts(work: Workspace) -> list[Doubt]:
    """Doubts about today's stations, any that no road comes near among them."""
    found, listed = remarks.doubts(work), today.roster(work).in_service["name"]
    if len(dropped := listed[~listed.isin(stations(work).names)]):
        message = (
            f"{_OFF_ROAD} {work.study.travel.max_snap_m:g} m from any connected road: "
            f"{phrases.listed(dropped)}. Today's service is understated there, and a site may be proposed next to a "
            "station that exists. Check the coordinates, give roads that reach there, or raise travel.max_snap_m."
        )
        found.append(Doubt("stations", message, "travel.max_snap_m"))
    return found
