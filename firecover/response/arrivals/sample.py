"""The log's calls that a fit learns from, each with its nearest stations."""

from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy.spatial import cKDTree

from firecover.geography import incidents
from firecover.response import routing
from firecover.response.arrivals.crews import Crews
from firecover.response.arrivals.record import MINUTE_S, Record
from firecover.response.fleet import Stations
from firecover.study.workspace import Workspace
from models.base import ModelError
from models.calibration import FEWEST, conditions_of
from models.response.arrival import Shortlist
from models.response.trips import Trips
from pipeline.classes import INCIDENT_CLASSES
from pipeline.geo import Array
from pipeline.roads.travel import Spots, Travel

HELD_OUT = 0.25
FEWEST_ARRIVALS = int(np.ceil(FEWEST / (1 - HELD_OUT)))
# Fixed, so that the study's seed does not change what is learned from the record.
SEED = 0
# Only the latest calls are fitted; more would cost time and change nothing.
_MOST_CALLS = 120_000
# A unit from further down a call's list of stations was seldom at its own station, so its drive is unknown.
_STATIONS_LISTED = 6
_PAIRS_AT_ONCE = 4_000_000


@dataclass(frozen=True)
class Sample:
    """The calls to learn from, in time order.

    `row` is each one's row of the log. `seconds` is its time, spread evenly over the minute if the clock is kept to the
    minute. `came` is the station that came, or -1. `station` and `drive_s` are call x position, for its nearest
    stations. `turnout_s` is NaN where the log has none.
    """

    row: Array
    seconds: Array
    turnout_s: Array
    came: Array
    station: Array
    drive_s: Array
    xy: Array
    when_s: Array
    conditions: Array

    def __len__(self) -> int:
        return len(self.row)

    def __getitem__(self, calls: Any) -> "Sample":
        return Sample(*(getattr(self, part.name)[calls] for part in fields(self)))

    @property
    def nearest(self) -> Shortlist:
        return Shortlist(self.station, self.drive_s)

    @cached_property
    def named(self) -> Array:
        """Whether the log names one of the call's nearest stations as the one that came."""
        return np.asarray((self.came >= 0) & (self.station == self.came[:, None]).any(axis=1))

    @cached_property
    def position(self) -> Array:
        """Where the station that came stands among the nearest; first, where it is not `named`."""
        return np.where(self.named, (self.station == self.came[:, None]).argmax(axis=1), 0)

    def station_at(self, position: Array) -> Array:
        """Each call's station at these positions."""
        return np.asarray(self.station[np.arange(len(self)), position])

    def at_hour(self, by_hour: Array, station: Array) -> Array:
        """From hour x station figures, each call's at these stations; the day's mean for an undated call."""
        hour = (np.nan_to_num(self.when_s) % 86_400 // 3600).astype(int)
        if station.ndim > 1:
            hour = hour[:, None]
        return np.where(
            np.isnan(self.when_s).reshape(hour.shape), by_hour.mean(axis=0)[station], by_hour[hour, station]
        )

    def start_s(self, crews: Crews, station: Array) -> Array:
        """The part of each call's recorded time that is these stations' known start."""
        if not crews.counts_turnout:
            return np.zeros(station.shape)
        return self.at_hour(crews.stated_s(crews.today) + crews.crew_s, station)

    def trips(self, position: Array, crews: Crews) -> Trips:
        """The calls as trips from the stations at these positions, less the stations' known starts."""
        station = self.station_at(position)
        drive_s, recorded_s = self.drive_s[np.arange(len(self)), position], self.seconds - self.start_s(crews, station)
        return Trips(drive_s, recorded_s, station, self.xy, self.when_s, self.conditions)


def sample_of(
    work: Workspace,
    recorded: Record,
    stations: Stations,
    came: Array,
    period_s: tuple[float, float] = (-np.inf, np.inf),
) -> Sample:
    """The latest calls of a period that have a usable arrival, an exact place, and a way there from some station.

    Args:
        work: The study.
        recorded: The log's times.
        stations: The stations that answered.
        came: For each row of the log, the one that arrived first, or -1.
        period_s: Its start and end. Undated calls are in any.

    Raises:
        ModelError: If there are too few.
    """
    log = incidents.log(work).frame
    when_s = log["when_s"].to_numpy()
    row = np.flatnonzero(
        recorded.usable & log["exact"].to_numpy() & ~((when_s < period_s[0]) | (when_s >= period_s[1]))
    )[-_MOST_CALLS:]
    scenes = routing.incident_spots(work)[row]
    if len(row) and len(stations):
        nearest = _nearest(routing.modelled(work), stations.spots, scenes)
    else:
        nearest = Shortlist.of(np.zeros((len(row), 0)))
    reached = nearest.station[:, 0] >= 0
    if reached.sum() < FEWEST_ARRIVALS:
        raise ModelError(
            f"Calibration needs {FEWEST_ARRIVALS} incidents with arrival times and exact places to learn from; "
            f"there are {reached.sum()}."
        )
    seconds = recorded.seconds[row]
    if recorded.to_the_minute:
        seconds = seconds + np.random.default_rng(SEED).uniform(-MINUTE_S / 2, MINUTE_S / 2, len(row))
    turnout_s = recorded.turnout_s[row]
    turnout_s = np.where((turnout_s >= 0) & (turnout_s <= recorded.seconds[row]), turnout_s, np.nan)
    conditions = conditions_of(when_s[row], log["kind"].cat.codes.to_numpy()[row], len(INCIDENT_CLASSES))
    routes = (nearest.station, nearest.median_s, scenes.xy)
    return Sample(row, seconds, turnout_s, came[row], *routes, when_s[row], conditions)[reached]


def rerouted(work: Workspace, sample: Sample, travel: Travel, stations: Stations) -> Sample:
    """The same calls with their nearest stations found again, by other speeds or from other places."""
    nearest = _nearest(travel, stations.spots, routing.incident_spots(work)[sample.row])
    return replace(sample, station=nearest.station, drive_s=nearest.median_s)


def _nearest(travel: Travel, stations: Spots, scenes: Spots) -> Shortlist:
    """Each scene's nearest stations by drive. Calls repeat at an address, so each is routed once."""
    address, places = pd.factorize(scenes.xy[:, 0] + 1j * scenes.xy[:, 1])
    first = np.zeros(len(places), dtype=int)
    first[address] = np.arange(len(address))
    if type(travel) is Travel and len(stations) > _STATIONS_LISTED:  # time is then a straight line in distance
        start_s, a_metre_s = travel.seconds(*(travel.locate(xy) for xy in (np.zeros((1, 2)), np.diag([0.0, 1]))))[:, 0]
        metres, station = cKDTree(stations.xy).query(scenes.xy[first], _STATIONS_LISTED)
        return Shortlist(station[address], start_s + (a_metre_s - start_s) * metres[address])
    parts = np.array_split(first, len(first) * len(stations) // _PAIRS_AT_ONCE + 1)
    lists = [Shortlist.of(travel.seconds(stations, scenes[part]), _STATIONS_LISTED) for part in parts]
    station, drive_s = np.vstack([part.station for part in lists]), np.vstack([part.median_s for part in lists])
    return Shortlist(station[address], drive_s[address])
