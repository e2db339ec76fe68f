"""The median time of a free unit from any station to each cell, and each cell's quickest stations."""

from collections import deque
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from firecover.response.arrivals.crews import Period, Shift, by_start
from firecover.response.arrivals.drives import EVERY_CELL, Drives
from models.response.arrival import DEPTH, Shortlist
from models.response.curve import TravelCurve
from pipeline.geo import Array
from pipeline.roads.travel import Spots

# One for each period of today's day, and as many for a plan that changes most stations.
_RANKINGS_KEPT = 4
# With more stations changed than this, most cells are touched.
_MOST_CHANGES = 8

# A station's place, and how much later than is usual it starts.
_Start = tuple[bytes, float]


@dataclass(frozen=True)
class _Ranking:
    """Every cell's `shortlist` of some stations, and each station's `position` among them."""

    position: dict[_Start, int]
    shortlist: Shortlist

    def renumbered(self, starts: list[_Start]) -> tuple[Array, Array]:
        """The listed stations by their positions in `starts`, or -1 if they are not there; and which starts are new."""
        before = np.array([self.position.get(start, -1) for start in starts])
        is_new = (before < 0) | pd.Index(before).duplicated()
        after = np.full(max(self.position.values()) + 2, -1)  # the last entry stands for the padding
        after[before[~is_new]] = np.flatnonzero(~is_new)
        return after.take(self.shortlist.station.T).T, is_new


class Medians:
    """median = scene_s + pace x curve.moving_s(drive) + the station's start, where `scene_s` and `pace` are by cell.

    `detours_s` is as in `TripFit`.
    """

    def __init__(
        self, drives: Drives, curve: TravelCurve, scene_s: Array, pace: Array, detours_s: Mapping[bytes, Array]
    ) -> None:
        self.drives, self.curve, self.scene_s, self.pace = drives, curve, scene_s, pace
        self.detours_s = detours_s
        self._rankings: deque[_Ranking] = deque(maxlen=_RANKINGS_KEPT)

    def trip_s(self, stations: Spots, cells: Array | slice = EVERY_CELL) -> Array:
        """Cell x station medians, without the stations' starts."""
        drive_s = self.drives.seconds(stations, cells)
        for station, xy in enumerate(stations.xy if self.detours_s else ()):
            if (least_s := self.detours_s.get(xy.tobytes())) is not None:
                drive_s[:, station] = np.maximum(drive_s[:, station], least_s[cells])
        trip_s = self.curve.moving_s(drive_s)
        trip_s *= self.pace[cells, None].astype(trip_s.dtype)
        trip_s += self.scene_s[cells, None].astype(trip_s.dtype)
        return trip_s

    def periods(self, stations: Spots, shifts: list[Shift]) -> list[Period]:
        """The shifts in periods, each with the cells' shortlists of these stations."""
        return [Period(self.shortlist(stations, alike[0].start_s), alike) for alike in by_start(shifts)]

    def shortlist(self, stations: Spots, start_s: Array) -> Shortlist:
        """Each cell's quickest of these stations, which start so many seconds later than is usual.

        Most plans change a station or two, so only the cells that those can touch are ranked again.
        """
        start_s = start_s.astype(np.float32)
        starts = [(xy.tobytes(), seconds) for xy, seconds in zip(stations.xy, start_s.tolist(), strict=True)]
        # A copy, since the demo's users share one model.
        like = max(self._rankings.copy(), key=lambda ranking: len(ranking.position.keys() & starts), default=None)
        if like is None or len(stations) <= DEPTH or len(like.position.keys() ^ starts) > _MOST_CHANGES:
            shortlist = Shortlist.of(self.trip_s(stations) + start_s)
            if len(stations) > DEPTH:
                self._rankings.append(_Ranking({start: number for number, start in enumerate(starts)}, shortlist))
            return shortlist
        station, is_new = like.renumbered(starts)
        median_s = np.copy(like.shortlist.median_s)
        has_lost_one = ((station < 0) & (like.shortlist.station >= 0)).any(axis=1)
        gains_one = (self.trip_s(stations[is_new]) + start_s[is_new] < median_s[:, -1:]).any(axis=1)
        touched = np.flatnonzero(has_lost_one | gains_one)
        again = Shortlist.of(self.trip_s(stations, touched) + start_s)
        station[touched], median_s[touched] = again.station, again.median_s
        return Shortlist(station, median_s)
