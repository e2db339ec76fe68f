"""Roads, places, fire stations and addresses from OpenStreetMap, tile by tile, through a cache.

All that is sent is a bounding box, rounded outwards to about a kilometre. Each tile of each layer is cached as it
arrives, so that another try asks only for what is missing.
"""

import datetime
import hashlib
import itertools
import json
import math
import os
import tempfile
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import numpy as np
import platformdirs

from pipeline.files.osm import tags
from pipeline.files.osm.documents import map_date
from pipeline.files.osm.tables import PLACE_TAGS
from pipeline.files.source import Source
from pipeline.roads.overpass import QUERY_TIMEOUT_S, DownloadError, Server

Box = tuple[float, float, float, float]  # west, south, east, north
Layer = Literal["roads", "places", "addresses"]

ENDPOINT = "https://overpass-api.de/api"
MAX_KM2 = 5000
_KM_PER_DEGREE = 111.2
_TILE_KM = 30  # a side: a dense city's worth, which Overpass answers within its time limit
_CACHE_BYTES = 2**30
_BUILDINGS = ("apartments", "residential", "industrial", "warehouse")


@dataclass(frozen=True)
class Download:
    """A cached file in the form that Overpass sends. `stale` is why a refresh failed, if older tiles stand in."""

    path: Path
    stale: str = ""

    @property
    def source(self) -> Source:
        """The file, under the name by which users know it."""
        cached = Source.of_path(self.path)
        return Source("OpenStreetMap", cached.opener, cached.room)


def download(
    bounds: Box, layer: Layer, *, refresh: bool = False, progress: Callable[[str], None] = lambda message: None
) -> Download:
    """One layer of everything within some bounds.

    The endpoint and the cache belong to whoever runs firecover, not to a study, so they come from the
    environment: FIRECOVER_OVERPASS_URL and FIRECOVER_CACHE.

    Args:
        bounds: In degrees. Across the 180th meridian, east is above 180 or west below -180.
        layer: "roads"; "places", which includes fire stations; or "addresses", which includes named streets.
        refresh: Whether to ask again for tiles that are cached.
        progress: Told of each request.

    Raises:
        DownloadError: If the area is too large, the cache cannot be used, or any tile is missing.
    """
    endpoint = os.environ.get("FIRECOVER_OVERPASS_URL", ENDPOINT).rstrip("/").removesuffix("/interpreter")
    cache = Path(os.environ.get("FIRECOVER_CACHE") or platformdirs.user_cache_dir("firecover"))
    queries = [_query(layer, tile) for tile in tiles(bounds)]
    paths = [_cache_path(cache, endpoint, query) for query in queries]
    try:
        cache.mkdir(parents=True, exist_ok=True)
        stale = ""
        for number, (query, path) in enumerate(zip(queries, paths, strict=True), 1):
            if path.is_file() and not refresh:
                continue
            progress(f"Downloading {layer} from OpenStreetMap, part {number} of {len(paths)}")
            try:
                _fetch(Server(endpoint, cache), query, path)
            except DownloadError as error:
                stale = _stale_cause_or_raise(error, paths)
                break
        whole = _join_tiles(cache, paths)
        _prune(cache, keep={whole, *paths})
    except OSError as error:
        raise DownloadError(
            f"the cache folder {cache} cannot be used ({error.strerror}); set FIRECOVER_CACHE to a folder that can be "
            "written to"
        ) from None
    return Download(whole, stale)


def box_around(lon: float, lat: float, reach_m: float) -> Box:
    """The west, south, east and north, in degrees, that lie `reach_m` from a point on every side."""
    north = reach_m / 1000 / _KM_PER_DEGREE
    east = north / math.cos(math.radians(lat))
    return lon - east, lat - north, lon + east, lat + north


def tiles(bounds: Box) -> list[Box]:
    """Boxes that cover the bounds, none across the 180th meridian. Raises DownloadError above MAX_KM2."""
    west, south = (math.floor(edge * 100) / 100 for edge in bounds[:2])
    east, north = (math.ceil(edge * 100) / 100 for edge in bounds[2:])
    south, north = max(south, -90), min(north, 90)
    km_east = _KM_PER_DEGREE * math.cos(math.radians((south + north) / 2))
    km2 = (east - west) * km_east * (north - south) * _KM_PER_DEGREE
    if km2 > MAX_KM2:
        raise DownloadError(
            f"the area ({km2:,.0f} km²) is over the download limit of {MAX_KM2:,} km²; give an .osm.pbf extract"
        )

    def edges(low: float, high: float, km_per_degree: float) -> list[float]:
        count = max(math.ceil((high - low) * km_per_degree / _TILE_KM), 1)
        return [round(float(edge), 2) for edge in np.linspace(low, high, count + 1)]

    meridians = sorted({*edges(west, east, km_east), *(line for line in (-180, 180) if west < line < east)})
    boxes = []
    for left, right in itertools.pairwise(meridians):
        turn = 360 * math.floor((left + 180) / 360)
        for bottom, top in itertools.pairwise(edges(south, north, _KM_PER_DEGREE)):
            boxes.append((round(left - turn, 2), bottom, round(right - turn, 2), top))
    return boxes


def _query(layer: Layer, tile: Box) -> str:
    west, south, east, north = tile
    box = f"({south:.2f},{west:.2f},{north:.2f},{east:.2f})"
    if layer == "roads":
        path = f'way["highway"~"^({"|".join(tags.PATHS)})$"]'
        wanted = [
            f'way["highway"~"^({"|".join(tags.ROADS)})$"]["service"!~"parking_aisle|drive-through"]',
            'way["highway"]["emergency"]',
            'way["highway"]["service"="emergency_access"]',
            'way["highway"="pedestrian"]["motor_vehicle"]',
            *(f'{path}["{key}"~"emergency"]' for key in tags.ACCESS_KEYS[1:]),
        ]
        output = "(._;>;);out;"  # with the ways' nodes, whose tags mark the barriers
    elif layer == "addresses":
        streets = "".join(f'way["highway"]["{key}"]{box};' for key in ("name", "ref"))
        return (
            f'[out:json][timeout:{QUERY_TIMEOUT_S}];({streets});out tags geom;nwr["addr:housenumber"]{box};out center;'
        )
    else:
        wanted = [f'nwr["{key}"]' for key in PLACE_TAGS if key != "building"]
        wanted.append(f'nwr["building"~"^({"|".join(_BUILDINGS)})$"]')
        output = "out center;"
    return f"[out:json][timeout:{QUERY_TIMEOUT_S}];({''.join(f'{part}{box};' for part in wanted)});{output}"


def _cache_path(cache: Path, *key: object) -> Path:
    """The path in the cache of the file for a key, whether or not it exists."""
    return cache / f"osm-{hashlib.sha256(repr(key).encode()).hexdigest()[:16]}.json"


def _fetch(server: Server, query: str, path: Path) -> None:
    tempfile.TemporaryFile(dir=path.parent).close()  # ask for nothing that could not be kept
    reply = server.ask(query)
    _write(path, map_date(reply) or datetime.date.today().isoformat(), reply["elements"])


def _stale_cause_or_raise(error: DownloadError, paths: list[Path]) -> str:
    """The cause of a failure, if older tiles can stand in for all that is missing; otherwise raise it."""
    kept = sum(path.is_file() for path in paths)
    if kept == len(paths):
        return str(error)
    if kept:
        raise DownloadError(f"{error}; {kept} of {len(paths)} parts arrived, and are kept for the next try") from None
    raise error


def _write(path: Path, date: str, elements: Iterable[Any]) -> None:
    """Write elements as an Overpass reply: whole or not at all, since another run may be reading the cache."""
    with tempfile.TemporaryDirectory(dir=path.parent) as folder:
        draft = Path(folder) / path.name
        with draft.open("w", encoding="utf-8") as file:
            file.write(f'{{"osm3s":{{"timestamp_osm_base":"{date}"}},"elements":[')
            for position, element in enumerate(elements):
                file.write(("," if position else "") + json.dumps(element))
            file.write("]}")
        draft.replace(path)


def _join_tiles(cache: Path, paths: list[Path]) -> Path:
    """The tiles as one file, dated by the oldest. What lies in two of them is taken once."""
    if len(paths) == 1:
        return paths[0]
    whole = _cache_path(cache, [(path.name, path.stat().st_mtime_ns) for path in paths])
    if whole.is_file():
        return whole
    dates, elements = [], {}
    for path in paths:
        try:
            document = json.loads(path.read_bytes())
        except ValueError:
            path.unlink()
            raise DownloadError("a part in the cache was damaged, and has been removed") from None
        dates.append(map_date(document))
        elements.update({(element["type"], element["id"]): element for element in document["elements"]})
    _write(whole, min(dates), elements.values())
    return whole


def _prune(cache: Path, keep: set[Path]) -> None:
    """Remove the oldest files beyond the cache's size."""
    total = 0
    for path in sorted(cache.glob("osm-*.json"), key=lambda path: -path.stat().st_mtime):
        total += path.stat().st_size
        if total > _CACHE_BYTES and path not in keep:
            path.unlink(missing_ok=True)
