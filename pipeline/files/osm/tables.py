"""OpenStreetMap's tagged shapes as a table of roads, fire stations, addresses or points of interest."""

import re
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from pipeline.errors import InputError
from pipeline.files.osm import tags as meaning
from pipeline.files.osm.tags import Tags
from pipeline.files.table import TextTable, table_of_features
from pipeline.geo import WGS84, Array, great_circle_m

OSM = "OpenStreetMap data, © OpenStreetMap contributors (ODbL)"
_DATED = ", as of "
PLACE_TAGS = ("amenity", "shop", "office", "tourism", "healthcare", "industrial", "building")
# Tags that describe street furniture or say nothing of a building's use.
_NOT_PLACES = re.compile(
    "yes|no|bench|waste_.*|recycling|.*parking.*|vending_machine|post_box|telephone|toilets|shelter|fountain|clock"
    "|atm|taxi|drinking_water|bicycle_.*|charging_station|artwork|information|viewpoint|roof|shed|garages?|fire_station"
)
_BARRIER_GAP_M = 1.0  # each side: wider than the distance at which two vertices count as one
_SAME_STATION_M = 100.0  # a station's point, building and grounds lie within this of each other

Feature = tuple[Tags, Any]


class NothingMappedError(InputError):
    """The data is sound, but holds nothing of the kind wanted."""


def is_wanted(tags: Tags, wanted: str) -> bool:
    """Whether an element belongs in the table of "roads", of "stations", of "addresses", or else of places."""
    if wanted == "addresses":
        return "addr:housenumber" in tags or is_street(tags)
    if wanted == "roads":
        is_way = "highway" in tags and tags.get("area") != "yes"
        return is_way or meaning.blocks(tags)
    if wanted == "stations":
        return tags.get("amenity") == "fire_station"
    return _category(tags) is not None


def is_street(tags: Tags) -> bool:
    """Whether an element is a way that an address could name."""
    return tags.get("highway") in (*meaning.ROADS, "pedestrian") and ("name" in tags or "ref" in tags)


def table_of_osm(name: str, features: Iterable[Feature], wanted: str, date: str = "") -> TextTable:
    """The table of features that `is_wanted` chose. `date` is the day of the map, if the file states it.

    Raises NothingMappedError if there are none.
    """
    chosen = list(features)
    records: list[dict[str, Any]]
    notes: list[str] = []
    if wanted == "roads":
        chosen, notes = _roads(name, chosen)
        records = [{key: tags[key] for key in meaning.ROAD_KEYS if key in tags} for tags, _ in chosen]
    elif wanted == "stations":
        chosen, notes = _stations(name, chosen)
        records = [{"name": tags.get("name") or tags.get("ref")} for tags, _ in chosen]
    elif wanted == "addresses":
        records = [_address(tags) for tags, _ in chosen]
    else:
        records = [{"name": tags.get("name"), "category": _category(tags)} for tags, _ in chosen]
    if not records:
        raise NothingMappedError(f"{name} holds no {wanted}. Use an OpenStreetMap extract that includes them.")
    how = f"{OSM}{_DATED}{date}" if date else OSM
    table = table_of_features(name, how, records, [shape for _, shape in chosen], WGS84)
    return replace(table, notes=tuple(notes))


def date_in(how: str) -> str:
    """The map's date in a table's `how`, or "" if it has none."""
    return how.partition(_DATED)[2]


def _address(tags: Tags) -> dict[str, Any]:
    if is_street(tags):
        others = ("alt_name", "old_name", "official_name", "short_name", "ref")
        return {"street": tags.get("name")} | {f"alias {n}": tags.get(key) for n, key in enumerate(others, 1)}
    return {
        "street": tags.get("addr:street") or tags.get("addr:place"),
        "number": tags["addr:housenumber"],
        "postcode": tags.get("addr:postcode"),
        "town": tags.get("addr:city"),
    }


def _category(tags: Tags) -> str | None:
    """A place's first telling tag, as "key=value"; None if it has none."""
    return next((f"{key}={tags[key]}" for key in PLACE_TAGS if not _NOT_PLACES.fullmatch(tags.get(key, "no"))), None)


def _roads(name: str, features: list[Feature]) -> tuple[list[Feature], list[str]]:
    """The ways, cut at the nodes that stop an engine; and a note if any was cut."""
    ways = [(tags, shape) for tags, shape in features if "highway" in tags and isinstance(shape, shapely.LineString)]
    stops = [shape for tags, shape in features if isinstance(shape, shapely.Point) and meaning.blocks(tags)]
    if not ways or not stops:
        return ways, []
    barriers = _as_numbers(shapely.get_coordinates(stops))
    vertices, way = shapely.get_coordinates([shape for _, shape in ways], return_index=True)
    barred = set(way[np.isin(_as_numbers(vertices), barriers)])
    roads: list[Feature] = []
    count = 0
    for number, (tags, shape) in enumerate(ways):
        if number in barred and meaning.highway(tags) in meaning.ROADS:
            roads.append((tags, _cut(shapely.get_coordinates(shape), barriers)))
            count += 1
        else:
            roads.append((tags, shape))
    return roads, [f"{name}: roads cut by a barrier that stops an engine: {count:,}."] if count else []


def _as_numbers(lonlat: Array) -> Array:
    """Each point as one complex number, so that points can be looked up with `np.isin`."""
    return np.asarray(lonlat[:, 0] + 1j * lonlat[:, 1])


def _cut(vertices: Array, barriers: Array) -> Any:
    """A line with a gap at each vertex that is a barrier, so that both sides can still be driven up to it."""
    is_barrier = np.isin(_as_numbers(vertices), barriers)

    def short_of(barrier: int, neighbour: int) -> list[Array]:
        if not 0 <= neighbour < len(vertices):
            return []
        metres = great_circle_m(*vertices[barrier], *vertices[neighbour])
        if metres <= 2 * _BARRIER_GAP_M:
            return []
        return [vertices[barrier] + (vertices[neighbour] - vertices[barrier]) * _BARRIER_GAP_M / metres]

    pieces: list[list[Array]] = [[]]
    for position, vertex in enumerate(vertices):
        if is_barrier[position]:
            pieces[-1] += short_of(position, position - 1)
            pieces.append(short_of(position, position + 1))
        else:
            pieces[-1].append(vertex)
    return shapely.MultiLineString([piece for piece in pieces if len(piece) > 1])


def _stations(name: str, features: list[Feature]) -> tuple[list[Feature], list[str]]:
    """Each station in use, once, and notes on those left out. Mappers often tag both a point and its building."""
    in_use = [(tags, shape) for tags, shape in features if not meaning.is_gone(tags)]
    in_use.sort(key=lambda feature: "name" not in feature[0])
    names = np.array([tags.get("name", "") for tags, _ in in_use], dtype=object)
    lon, lat = shapely.get_coordinates(shapely.centroid([shape for _, shape in in_use])).T
    kept: list[int] = []
    for station in range(len(in_use)):
        near = great_circle_m(lon[kept], lat[kept], lon[station], lat[station]) < _SAME_STATION_M
        if names[station]:
            near &= names[kept] == names[station]
        if not near.any():
            kept.append(station)
    left_out = {"disused": len(features) - len(in_use), "mapped twice": len(in_use) - len(kept)}
    notes = [f"{name}: fire stations left out as {cause}: {count:,}." for cause, count in left_out.items() if count]
    return [in_use[station] for station in kept], notes
