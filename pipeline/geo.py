"""Coordinate systems: reading a user's, and a local one in true metres."""

import functools
import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyproj
import shapely

from pipeline.errors import InputError

Array = np.ndarray[Any, np.dtype[Any]]
WGS84 = "EPSG:4326"
_EARTH_M = 6_371_008.8


def parse_crs(text: str, where: str) -> pyproj.CRS:
    """The coordinate system that an authority code or WKT names. Raises InputError, naming `where`, for all else.

    PROJ strings and grid references are refused: they can name files.
    """
    text = text.strip()
    code = re.fullmatch(r"(?:urn:ogc:def:crs:)?(?:([A-Za-z]+):[\d.]*:|([A-Za-z]+):)?(\d+|CRS84)", text, re.I)
    try:
        if code:
            return pyproj.CRS.from_authority((code[1] or code[2] or "EPSG").upper(), code[3].upper())
        if re.match(r"[A-Za-z_]+\[", text) and not re.search(r"FILE\[|EXTENSION\[|\+\w+=", text, re.I):
            return pyproj.CRS.from_wkt(text)
    except pyproj.exceptions.CRSError:
        pass
    raise InputError(f"{where}: '{text[:60]}' is not a known coordinate system. Give a code such as EPSG:27700.")


@functools.lru_cache(maxsize=32)
def _transformer(source: Any, target: Any) -> pyproj.Transformer:
    return pyproj.Transformer.from_crs(source, target, always_xy=True)


def to_lonlat(x: Array, y: Array, crs: Any) -> tuple[Array, Array]:
    lon, lat = _transformer(crs, WGS84).transform(np.r_[x, 0, 0], np.r_[y, 0, 0])  # pyproj takes one point as a scalar
    return lon[:-2], lat[:-2]


def shapes_to_lonlat(shapes: Any, crs: Any) -> Any:
    return shapely.transform(shapes, lambda xy: np.column_stack(to_lonlat(xy[:, 0], xy[:, 1], crs)))


def great_circle_m(lon1: Any, lat1: Any, lon2: Any, lat2: Any) -> Array:
    """Metres over the globe between points given in degrees."""
    a, b = np.radians(lat1), np.radians(lat2)
    half = np.sin((b - a) / 2) ** 2 + np.cos(a) * np.cos(b) * np.sin(np.radians(lon2 - lon1) / 2) ** 2
    return np.asarray(2 * _EARTH_M * np.arcsin(np.sqrt(np.minimum(half, 1))))


def prepared(shape: Any) -> Any:
    """An indexed copy for many tests. GEOS's index is not safe to share between threads, so the original has none."""
    copy = shapely.from_wkb(shapely.to_wkb(shape))
    shapely.prepare(copy)
    return copy


def polygonal(shape: Any) -> Any:
    """The valid area of a shape, without the stray lines and points that repairs and cuts leave."""
    parts = shapely.get_parts(shapely.get_parts(shapely.make_valid(shape)))
    areas = parts[shapely.get_type_id(parts) == shapely.GeometryType.POLYGON]
    return shapely.union_all(areas) if len(areas) else shapely.Polygon()


def unwrapped(lon: Any) -> Array:
    """Longitudes that run on past 180 degrees where the places lie on both sides of it; otherwise unchanged."""
    lon = np.asarray(lon, dtype=float)
    if not lon.size or np.ptp(lon) <= 180:
        return lon
    return np.asarray(lon % 360 if np.ptp(lon % 360) < np.ptp(lon) else lon)


def wrapped(lon: float) -> float:
    """An unwrapped longitude, back between -180 and 180."""
    return float(lon - 360 if lon > 180 else lon)


def bounding_box(lon: Array, lat: Array) -> tuple[float, float, float, float]:
    """West, south, east and north of points in degrees. Across 180 degrees west is the greater, as in GeoJSON."""
    running = unwrapped(lon)
    return wrapped(running.min()), float(lat.min()), wrapped(running.max()), float(lat.max())


def cut_at_180(shapes: Any) -> Any:
    """Shapes in degrees, with any that crosses 180 degrees cut in two there, as GeoJSON asks."""
    every = np.array(shapes, dtype=object, ndmin=1)
    west, _, east, _ = shapely.bounds(every).T
    crossing = np.flatnonzero(east - west > 180)
    if not len(crossing):
        return shapes
    for row in crossing:
        running = shapely.transform(every[row], lambda xy: np.c_[xy[:, 0] % 360, xy[:, 1]])
        whole = shapely.make_valid(running, method="structure", keep_collapsed=False)
        eastern = whole & shapely.box(0, -90, 180, 90)
        western = shapely.transform(whole & shapely.box(180, -90, 360, 90), lambda xy: xy - [360, 0])
        parts = shapely.get_parts([eastern, western])
        every[row] = shapely.union_all(parts[shapely.get_dimensions(parts) == shapely.get_dimensions(whole)])
    return every[0] if isinstance(shapes, shapely.Geometry) else every


@dataclass(frozen=True)
class Plane:
    """Metres on an azimuthal equidistant projection centred on the study."""

    lon: float
    lat: float

    @classmethod
    def around(cls, lon: Any, lat: Any) -> "Plane":
        """The plane centred on the median of some places."""
        return cls(round(wrapped(np.median(unwrapped(lon))), 3), round(float(np.median(lat)), 3))

    @property
    def _crs(self) -> str:
        return f"+proj=aeqd +lon_0={self.lon} +lat_0={self.lat} +datum=WGS84"

    def xy(self, lon: Any, lat: Any) -> Array:
        return np.column_stack(_transformer(WGS84, self._crs).transform(np.r_[lon, 0, 0], np.r_[lat, 0, 0]))[:-2]

    def lonlat(self, xy: Array) -> tuple[Array, Array]:
        return to_lonlat(xy[:, 0], xy[:, 1], self._crs)

    def project(self, shapes: Any) -> Any:
        return shapely.transform(shapes, lambda lonlat: self.xy(lonlat[:, 0], lonlat[:, 1]))

    def unproject(self, shapes: Any) -> Any:
        """Planar shapes in degrees, cut where they cross 180 degrees."""
        return cut_at_180(shapes_to_lonlat(shapes, self._crs))
