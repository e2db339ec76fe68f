"""Places that a station is near on the map and never serves, because of something that the map lacks."""

import numpy as np
from scipy.spatial import cKDTree

from models.base import Array
from models.response.arrival import Shortlist

# A station is passed over at a call if the one that came was this many times as far.
_PASSED_OVER_FACTOR = 1.25
# A place is cut off from a station that was passed over at this share of so many calls around it.
_PASSED_SHARE, _CALLS_AROUND = 0.85, 10
# The way round is then taken to be this many times as long as that of the stations that came instead.
_DETOUR_FACTOR = 1.25


def detours(due: Shortlist, came: Array, drive_s: Array, xy: Array, places: Array, reach_m: float) -> dict[int, Array]:
    """For each station that is cut off from some places: by place, the least drive that the record allows, or 0.

    Args:
        due: Each call's nearest stations, in the order in which they would be sent.
        came: The station that came to each call, which is among them.
        drive_s: That station's drive.
        xy: Each call's place.
        places: The planar points to judge.
        reach_m: How far from a place its calls may lie.
    """
    answered = due.station == came[:, None]
    passed = _PASSED_OVER_FACTOR * due.median_s < due.median_s[answered][:, None]
    found = {}
    for station in np.unique(due.station[passed]).tolist():
        call, position = np.nonzero((due.station == station) & (answered | passed))
        if len(call) < _CALLS_AROUND:
            continue
        metres, around = cKDTree(xy[call]).query(places, _CALLS_AROUND, distance_upper_bound=reach_m)
        known = np.flatnonzero(np.isfinite(metres[:, -1]))
        cut_off = known[passed[call, position][around[known]].mean(axis=1) >= _PASSED_SHARE]
        if len(cut_off):
            found[station] = np.zeros(len(places), dtype=np.float32)
            found[station][cut_off] = _DETOUR_FACTOR * np.median(drive_s[call][around[cut_off]], axis=1)
    return found
