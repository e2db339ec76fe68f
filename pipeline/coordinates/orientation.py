"""Swapped axes and lost minus signs: in single rows, found against the others; in a whole log, against the towns."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pipeline import geo, reasons
from pipeline.coordinates import gazetteer
from pipeline.doubts import Doubt, Remarks
from pipeline.geo import Array

_ROWS_JUDGED = 2000
_POINTS_JUDGED = 9
_SMALLEST_REGION_M = 110_000
_FAR_M = 400_000  # nearer than this, as across the Greenwich meridian, a mirror image is an ordinary place
_SIGNED_SHARE = 0.05  # signs get lost, never gained, so this many rows that kept theirs speak for the rest
_INHABITED_M = 25_000
_DESERTED_M = 100_000
# How many times more people another reading must have around it: to replace a deserted one or one without signs,
# to cast doubt on an inhabited one, and to replace that. Only a city casts doubt.
_BETTER, _MUCH_BETTER, _OVERWHELMING = 3, 10, 100
_CITY_PEOPLE = 50_000


@dataclass(frozen=True)
class _Turn:
    """One way to read a point differently. `fault` is what the file did, and `lost` the axes that lost a minus."""

    fault: str
    apply: Callable[[Array, Array], tuple[Array, Array]]
    lost: tuple[int, ...] = ()


_SWAP = _Turn("latitude and longitude swapped", lambda lon, lat: (lat, lon))
_MIRRORS = (
    _Turn("no minus sign on the longitude", lambda lon, lat: (-np.abs(lon), lat), (0,)),
    _Turn("no minus sign on the latitude", lambda lon, lat: (lon, -np.abs(lat)), (1,)),
    _Turn("no minus signs", lambda lon, lat: (-np.abs(lon), -np.abs(lat)), (0, 1)),
)


def _sample_of_kept(reason: Array) -> Array:
    """The positions of an evenly spread sample of the kept rows."""
    placed = np.flatnonzero(reason == reasons.KEPT)
    return placed[:: len(placed) // _ROWS_JUDGED + 1]


def settle(lon: Array, lat: Array, reason: Array, file: str) -> list[str]:
    """Put right, in place, what one file's own rows show to be wrong, and drop what is out of range. Returns notes."""
    some = _sample_of_kept(reason)
    if not len(some):
        return []
    notes = []
    if np.median(np.abs(lat[some])) > 90:
        lon[:], lat[:] = lat.copy(), lon.copy()
        notes.append(f"{file}: latitude and longitude were the wrong way round, and have been swapped.")
    notes += [f"{file}: {note}" for note in turn_odd_rows(lon, lat, reason)]
    reason[(reason == reasons.KEPT) & ((np.abs(lat) > 90) | (np.abs(lon) > 180))] = reasons.OUT_OF_RANGE
    return notes


def turn_odd_rows(lon: Array, lat: Array, reason: Array) -> list[str]:
    """Move the rows that lie far off, but among the others once swapped or signed. Returns notes."""
    some = _sample_of_kept(reason)
    if not len(some):
        return []
    centre = gazetteer.middle(lon[some], lat[some])
    region_m = max(_SMALLEST_REGION_M, 3 * np.median(geo.great_circle_m(lon[some], lat[some], *centre)))
    for turn in _MIRRORS:
        mirrored = turn.apply(*map(np.array, centre))
        is_there = geo.great_circle_m(lon[some], lat[some], *mirrored) < region_m
        is_far = geo.great_circle_m(*centre, *mirrored) > max(_FAR_M, 2 * region_m)
        if is_far and is_there.sum() >= max(_SIGNED_SHARE * len(some), 3):
            centre = (float(mirrored[0]), float(mirrored[1]))
    far_degrees = max(_FAR_M, 2 * region_m) / gazetteer.DEGREE_M
    odd = np.flatnonzero((reason == reasons.KEPT) & (np.abs(lon - centre[0]) + np.abs(lat - centre[1]) > far_degrees))
    odd = odd[geo.great_circle_m(lon[odd], lat[odd], *centre) > _FAR_M]
    notes = []
    for turn in (_SWAP, *_MIRRORS):
        x, y = turn.apply(lon[odd], lat[odd])
        fits = (geo.great_circle_m(x, y, *centre) < region_m) & (np.abs(y) <= 90)
        if fits.any():
            lon[odd[fits]], lat[odd[fits]] = x[fits], y[fits]
            notes.append(f"{fits.sum():,} rows had {turn.fault}, and were put right.")
            odd = odd[~fits]
    return notes


@dataclass(frozen=True)
class _Surroundings:
    """What lies around a log under one reading: the usual distance to a town, and the people nearby."""

    town_m: float
    people: float
    lon: Array
    lat: Array

    @classmethod
    def of(cls, lon: Array, lat: Array) -> "_Surroundings":
        points = list(zip(lon, lat, strict=True))
        town_m = np.median([gazetteer.nearest_town_m(*point) for point in points])
        people = np.median([gazetteer.people_around(*point) for point in points])
        return cls(float(town_m), max(float(people), 1), lon, lat)

    @property
    def near(self) -> str:
        return gazetteer.near(self.lon, self.lat)


def orient_log(lon: Array, lat: Array, reason: Array, remarks: Remarks, *, signs: str, may_swap: bool) -> None:
    """Turn a whole log, in place, if it lies where nobody lives and another reading puts it in a town.

    `signs` is `PlaceReader.signs`. A turn is a doubt, and so is another reading that is nearly good enough for one.
    """
    some = _sample_of_kept(reason)
    some = some[:: len(some) // _POINTS_JUDGED + 1]
    if not len(some):
        return
    written = _Surroundings.of(lon[some], lat[some])
    others = [
        (turn, _Surroundings.of(*turn.apply(lon[some], lat[some])))
        for turn in _possible_turns(lon[some], lat[some], signs, may_swap)
    ]
    inhabited = [(turn, other) for turn, other in others if other.town_m <= _INHABITED_M]
    if not inhabited:
        return
    turn, other = max(inhabited, key=lambda entry: entry[1].people)
    ratio = other.people / written.people
    is_open = written.town_m > _INHABITED_M or (signs == "absent" and bool(turn.lost))
    is_city = other.people >= _CITY_PEOPLE
    if (is_open and ratio >= _BETTER) or (is_city and ratio >= _OVERWHELMING):
        lon[:], lat[:] = (axis.copy() for axis in turn.apply(lon.copy(), lat.copy()))
        message = (
            f"The log seems to have {turn.fault}, so all of it was moved to {other.near}. As written: {written.near}."
        )
    elif (is_open and ratio >= 1 / _MUCH_BETTER) or (is_city and ratio >= _MUCH_BETTER):
        message = f"All of the log was placed as written: {written.near}. If it has {turn.fault}, it is {other.near}."
    else:
        return
    if turn.lost:
        remarks.doubts.append(Doubt("places", f"{message} Set the hemisphere to settle it.", "reading.hemisphere"))
    else:
        remedy = "Set which column is the latitude and which the longitude to settle it."
        remarks.doubts.append(Doubt("places", f"{message} {remedy}", "reading.columns.incidents.lat"))


def _possible_turns(lon: Array, lat: Array, signs: str, may_swap: bool) -> list[_Turn]:
    """The sign changes and the swap that the points could need, and that would move them far."""
    is_positive = [bool(np.mean(axis > 0) > 0.9) for axis in (lon, lat)]
    turns = [turn for turn in _MIRRORS if signs != "sure" and all(is_positive[axis] for axis in turn.lost)]
    if may_swap and (np.abs(lon) <= 90).all():
        turns.append(_SWAP)
    return [turn for turn in turns if np.median(geo.great_circle_m(lon, lat, *turn.apply(lon, lat))) > _FAR_M]


def doubt_deserted(lon: Array, lat: Array, reason: Array, crs: str) -> list[Doubt]:
    """A doubt if the coordinate system that the user gave puts a log far from any town."""
    some = _sample_of_kept(reason)
    if not len(some) or gazetteer.nearest_town_m(*gazetteer.middle(lon[some], lat[some])) <= _DESERTED_M:
        return []
    message = (
        f"Under {crs} the whole log lies over {_DESERTED_M // 1000} km from any town. "
        "Check the coordinate system (--crs), and that x and y are not swapped."
    )
    return [Doubt("places", message, "crs")]
