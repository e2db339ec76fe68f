"""The world's towns, to say where a file lies and whether that is a place where people live.

They are GeoNames' places of over 1,000 people; see `data.generate_towns`.
"""

import functools
import threading
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet

import data
from pipeline import geo
from pipeline.errors import InputError
from pipeline.geo import Array
from pipeline.words import plain

_LOADING = threading.Lock()
DEGREE_M = 111_000
FARTHEST_M = 300_000  # towns are looked for within this distance
_TOWN_RADIUS_M = 3000  # within this a town is no nearer for being closer
_PULL_POWER = 2  # a town's claim to name a place is its people over this power of its distance
_CATCHMENT_M = 8000  # at this distance half of a town's people count as being around a point
_NEARBY_M = 50_000
_OUTSKIRTS_M = 10_000  # beyond a town's built-up land, a place is still known by its name
_PEOPLE_PER_KM2 = 3000
_NAMESAKES_LISTED = 8
_POINTS_JUDGED = 200


@dataclass(frozen=True)
class Towns:
    """Towns from south to north."""

    name: pa.Array
    state: pa.Array
    country: pa.Array
    country_code: pa.Array
    lon: Array
    lat: Array
    people: Array

    def around(self, lon: float, lat: float, within_m: float) -> tuple[Array, Array]:
        """The rows of the towns within a distance of a point, and the metres to each."""
        reach = within_m / DEGREE_M
        first, last = np.searchsorted(self.lat, np.array([lat - reach, lat + reach], np.float32))
        east = np.abs((self.lon[first:last] - lon + 180) % 360 - 180)
        widest = np.cos(np.radians(min(abs(lat) + reach, 90)))
        rows = first + np.flatnonzero(east * widest <= reach)
        distance_m = geo.great_circle_m(self.lon[rows].astype(float), self.lat[rows].astype(float), lon, lat)
        return rows[distance_m <= within_m], distance_m[distance_m <= within_m]


@dataclass(frozen=True)
class NamedTown:
    """`label` tells it from its namesakes, and `radius_m` is about how far its built-up land reaches."""

    label: str
    lon: float
    lat: float
    radius_m: float


def towns() -> Towns:
    """The gazetteer, which is loaded once, by whichever thread asks first."""
    with _LOADING:
        return _load_towns()


@functools.cache
def _load_towns() -> Towns:
    table = pyarrow.parquet.ParquetFile(data.FOLDER / "towns.parquet").read(use_threads=False)
    texts = (table[name].combine_chunks() for name in ("name", "state", "country", "country_code"))
    return Towns(*texts, *(table[name].to_numpy() for name in ("lon", "lat", "people")))


def _radius_m(people: Any) -> Any:
    return 1000 * np.sqrt(people / _PEOPLE_PER_KM2 / np.pi)


@functools.cache
def _plain_names() -> pa.Array:
    return _letters_only(towns().name)


def _letters_only(names: pa.Array) -> pa.Array:
    """In lower case, with letters only, and with one spelling of Saint."""
    lower = pc.replace_substring_regex(pc.utf8_lower(pc.utf8_normalize(names, "NFD")), r"^st\b", "saint")
    return pc.replace_substring_regex(lower, r"\PL", "")


def named(text: str) -> list[NamedTown]:
    """The towns that "Name", "Name, state", "Name, country" or a `NamedTown.label` may mean, the largest first."""
    every, (name, *regions) = towns(), text.split(",")
    rows = np.flatnonzero(pc.equal(_plain_names(), _letters_only(pa.array([name]))[0]).to_numpy(zero_copy_only=False))
    rows = rows[np.argsort(-every.people[rows], kind="stable")]
    columns = (every.name, every.state, every.country, every.country_code)
    described = list(zip(*(column.take(rows).to_pylist() for column in columns), strict=True))
    found = []
    for row, parts in zip(rows, described, strict=True):
        lon, lat = float(every.lon[row]), float(every.lat[row])
        label = ", ".join(filter(None, parts[:3])) + (f" ({lat:.2f} {lon:.2f})" if described.count(parts) > 1 else "")
        if label == text or {plain(region) for region in regions} <= {"", *map(plain, parts[1:])}:
            found.append(NamedTown(label, lon, lat, float(_radius_m(every.people[row]))))
    return found


def town(text: str) -> NamedTown:
    """The one town that a text names. Raises InputError if there is none, or several."""
    found = named(text)
    if not found:
        raise InputError(
            f"No town of over 1,000 people is called '{text[:60]}'. Name the nearest one, as in 'Gilroy, CA' or "
            "'Tartu, Estonia'."
        )
    if len(found) > 1:
        labels = "; ".join(each.label for each in found[:_NAMESAKES_LISTED])
        raise InputError(f"{len(found)} towns are called '{text[:60]}'. Name one in full: {labels}.")
    return found[0]


def middle(lon: Any, lat: Any) -> tuple[float, float]:
    """One of the points, from among the bulk of them."""
    lon, lat = np.atleast_1d(lon), np.atleast_1d(lat)
    step = len(lon) // _POINTS_JUDGED + 1
    lon, lat = lon[::step], lat[::step]
    distance_m = geo.great_circle_m(lon[:, None], lat[:, None], lon, lat)
    central = np.argmin(distance_m.sum(axis=1))
    return float(lon[central]), float(lat[central])


def nearest_town_m(lon: float, lat: float) -> float:
    """Metres from a point in degrees to the nearest town, up to FARTHEST_M."""
    return float(towns().around(lon, lat, FARTHEST_M)[1].min(initial=FARTHEST_M))


def people_around(lon: float, lat: float) -> float:
    """The people of the towns around a point, each counting for less the farther it is."""
    rows, distance_m = towns().around(lon, lat, FARTHEST_M)
    return float(np.sum(towns().people[rows] / (1 + (distance_m / _CATCHMENT_M) ** 3)))


def country_code(lon: float, lat: float) -> str | None:
    """The country of the nearest town, if there is one within FARTHEST_M."""
    rows, distance_m = towns().around(lon, lat, FARTHEST_M)
    return towns().country_code[rows[np.argmin(distance_m)]].as_py() if len(rows) else None


def near(lon: Any, lat: Any) -> str:
    """The town and country by which one would name a point, or the middle of several: "Tartu, Estonia".

    Where no town is near, the distance is given too: "49 km from Tartu, Estonia".
    """
    lon, lat = middle(lon, lat)
    rows, distance_m = towns().around(lon, lat, FARTHEST_M)
    if not len(rows):
        return f"open sea or empty land, over {FARTHEST_M // 1000} km from any town"
    # A border town is named in its own country, whatever lies across the river.
    codes = np.array(towns().country_code.take(rows).to_pylist())
    code = codes[np.argmin(distance_m)]
    pull = np.maximum(towns().people[rows], 1) / np.maximum(distance_m, _TOWN_RADIUS_M) ** _PULL_POWER
    is_eligible = (codes == code) & (distance_m <= distance_m.min() + _NEARBY_M)
    is_near = is_eligible & (distance_m <= _radius_m(towns().people[rows]) + _OUTSKIRTS_M)
    best = np.argmax(pull * (is_near if is_near.any() else is_eligible))
    name = f"{towns().name[rows[best]].as_py()}, {towns().country[rows[best]].as_py()}"
    return name if is_near.any() else f"{distance_m[best] / 1000:.0f} km from {name}"
