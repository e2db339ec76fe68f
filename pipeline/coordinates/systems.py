"""Working out a projected coordinate system from rows that also give their place in degrees."""

from dataclasses import dataclass

import numpy as np
import pyproj
import pyproj.database
from pyproj.aoi import AreaOfInterest
from pyproj.enums import PJType

from pipeline import geo
from pipeline.coordinates import gazetteer
from pipeline.geo import Array

_POINTS_JUDGED = 50
_DATUM_SHIFT_M = 1000  # the first, quick pass ignores datums, which move a point by less than this
_FINALISTS = 6
_FITS_M = 200  # allows for rounding to 100 m squares
_SAME_FIT_M = 2  # versions of one system differ by less; the oldest code is the familiar one
_LEAST_CORRELATION = 0.9  # the correlation between an axis in metres and the same axis in degrees
_FEWEST_POINTS = 5
# Systems that are often exported without their name, and the ranges of x and y that mark them.
_COMMON_SYSTEMS = (
    ("EPSG:27700", (5e4, 7e5), (0, 1.25e6)),
    ("EPSG:28992", (0, 3e5), (2.9e5, 6.3e5)),
    ("EPSG:2056", (2.48e6, 2.84e6), (1.07e6, 1.3e6)),
    ("EPSG:2154", (1e5, 1.25e6), (6.04e6, 7.12e6)),
    ("EPSG:3857", (-2e7, -5e6), (-8e6, 1.2e7)),
    ("EPSG:3857", (7.5e6, 2e7), (-8e6, 1.2e7)),
)
_INHABITED_M = 10_000


@dataclass(frozen=True)
class System:
    """A coordinate system for a pair of columns; `swapped` if the one called x holds the northing."""

    crs: pyproj.CRS
    swapped: bool = False

    def to_lonlat(self, x: Array, y: Array) -> tuple[Array, Array]:
        return geo.to_lonlat(y, x, self.crs) if self.swapped else geo.to_lonlat(x, y, self.crs)

    def error_m(self, x: Array, y: Array, lon: Array, lat: Array) -> float:
        """How far, usually, the points x and y come out from lon and lat."""
        found_lon, found_lat = np.nan_to_num(self.to_lonlat(x, y), posinf=0, neginf=0)
        return float(np.median(geo.great_circle_m(found_lon, found_lat, lon, lat)))

    def fits(self, x: Array, y: Array, lon: Array, lat: Array) -> bool:
        return self.error_m(*_sample_points(x, y, lon, lat)) <= _DATUM_SHIFT_M

    @property
    def name(self) -> str:
        return f"{self.crs.srs} ({self.crs.name})"


def _sample_points(*axes: Array) -> list[Array]:
    return [axis[:: len(axis) // _POINTS_JUDGED + 1] for axis in axes]


def discover(x: Array, y: Array, lon: Array, lat: Array) -> System | None:
    """The EPSG system under which the points x, y are the points lon, lat; None if there is none."""
    x, y, lon, lat = _sample_points(x, y, lon, lat)
    middle_lon, middle_lat = gazetteer.middle(lon, lat)
    if abs(middle_lat) > 90 or abs(middle_lon) > 180:
        return None
    area = AreaOfInterest(middle_lon, middle_lat, middle_lon, middle_lat)
    near_misses = []
    for info in pyproj.database.query_crs_info("EPSG", PJType.PROJECTED_CRS, area):
        try:
            crs = pyproj.CRS.from_epsg(info.code)
            east, north = pyproj.Transformer.from_crs(crs.geodetic_crs, crs, always_xy=True).transform(
                np.r_[lon, lon],
                np.r_[lat, lat],  # pyproj takes one point as a scalar
            )
        except pyproj.exceptions.ProjError:
            continue
        for swapped, (first, second) in enumerate(((x, y), (y, x))):
            miss = np.median(np.hypot(east[: len(x)] - first, north[: len(x)] - second))
            if (miss_m := miss * crs.axis_info[0].unit_conversion_factor) <= _DATUM_SHIFT_M:
                near_misses.append((round(miss_m), int(info.code), System(crs, bool(swapped))))
    finalists = sorted(near_misses, key=lambda entry: entry[:2])[:_FINALISTS]
    errors = [(system.error_m(x, y, lon, lat), code, system) for _, code, system in finalists]
    least_m = min((error_m for error_m, _, _ in errors), default=np.inf)
    if least_m > _FITS_M:
        return None
    return min((entry for entry in errors if entry[0] <= least_m + _SAME_FIT_M), key=lambda entry: entry[1])[2]


def lost_signs(x: Array, y: Array, lon: Array, lat: Array) -> tuple[int, int] | None:
    """The signs, 1 or -1, that make lon and lat grow with x and y; None when the points cannot tell.

    Eastings grow to the east in any system, so a positive longitude that falls as they rise has lost its minus.
    """
    x, y, lon, lat = _sample_points(x, y, lon, lat)
    if len(x) < _FEWEST_POINTS or not all(np.ptp(axis) for axis in (x, y, lon, lat)):
        return None
    signs = []
    for metres, degrees in ((x, lon), (y, lat)):
        correlation = np.corrcoef(metres.argsort().argsort(), degrees.argsort().argsort())[0, 1]
        if abs(correlation) < _LEAST_CORRELATION or (correlation < 0 and np.median(degrees) < 0):
            return None
        signs.append(1 if correlation > 0 else -1)
    # A few national grids count west and south, and would pass for both signs lost.
    return None if signs == [-1, -1] else (signs[0], signs[1])


def suggestions(x: Array, y: Array) -> list[str]:
    """Common systems under which a point lies in a town, each in a sentence that names the town."""
    middle_x, middle_y = np.median(x), np.median(y)
    found = []
    for code, (west, east), (south, north) in _COMMON_SYSTEMS:
        if west < middle_x < east and south < middle_y < north:
            lon, lat = geo.to_lonlat(np.array([middle_x]), np.array([middle_y]), code)
            if gazetteer.nearest_town_m(lon[0], lat[0]) <= _INHABITED_M:
                found.append(f"If they lie near {gazetteer.near(lon, lat)}, it is {code}.")
    return found
