"""Working out a projected coordinate system from a town that the table names.

Of the systems meant for the town's part of the world, hardly any but the right one puts that town's rows in it.
"""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyproj
import pyproj.database
from pyproj.aoi import AreaOfInterest
from pyproj.enums import PJType

from pipeline.coordinates import gazetteer
from pipeline.coordinates.sources import is_given
from pipeline.coordinates.systems import System
from pipeline.files.table import Batch
from pipeline.geo import Array

_FEWEST_ROWS = 30  # the middle of fewer says little about where their town is
_COMMON_SHARE = 0.1  # of the rows: a rarer name is more likely a ward's, with a namesake elsewhere
_MOST_TOWNS = 6  # each costs a search of the systems, and adds to the chance of a false fit
_IN_TOWN_M = 12_000
_SAME_PLACE_M = 1000  # systems that differ only in their datum agree within this
_MODERN_ELLIPSOID_M = 6_378_137  # the radius of WGS 84 and of the datums that agree with it


@dataclass(frozen=True)
class TownFit:
    """A system under which the rows that name `town` lie around it, `miss_m` from its middle."""

    system: System
    town: str
    miss_m: float


def system_by_town(rows: Batch, x: Array, y: Array) -> TownFit | None:
    """The EPSG system that puts the points x, y of some rows in a town that they name; None if there is none."""
    middles = _common_values(rows, x, y)
    if not middles:
        return None
    towns = gazetteer.towns()
    names = _letters_only(towns.name)
    namesakes = np.flatnonzero(pc.is_in(names, pa.array(list(middles))).to_numpy(zero_copy_only=False))
    for town in namesakes[np.argsort(-towns.people[namesakes], kind="stable")][:_MOST_TOWNS]:
        middle = middles[names[town].as_py()]
        if fits := _fits(towns.name[town].as_py(), float(towns.lon[town]), float(towns.lat[town]), middle):
            least_m = min(fit.miss_m for fit in fits)
            return min((fit for fit in fits if fit.miss_m <= least_m + _SAME_PLACE_M), key=_unfamiliarity)
    return None


def _letters_only(text: pa.Array) -> pa.Array:
    """In lower case, with letters only."""
    return pc.replace_substring_regex(pc.utf8_lower(pc.utf8_normalize(text, "NFD")), r"\PL", "")


def _common_values(rows: Batch, x: Array, y: Array) -> dict[str, tuple[float, float]]:
    """Each word that many rows share in some column, with the middle of those rows."""
    placed = is_given(x, y)
    middles: dict[str, tuple[float, float]] = {}
    for column in rows.cells:
        values = _letters_only(rows.text(column).cast(pa.string())).to_pandas()[placed]
        counts = values[values != ""].value_counts()
        for value in counts.index[counts >= max(_FEWEST_ROWS, _COMMON_SHARE * len(values))]:
            own = values.index[values == value]
            middles.setdefault(value, (float(np.median(x[own])), float(np.median(y[own]))))
    return middles


def _fits(town: str, lon: float, lat: float, middle: tuple[float, float]) -> list[TownFit]:
    """The projected systems for a town's part of the world that put the point `middle` in it, in either axis order."""
    fits = []
    for info in pyproj.database.query_crs_info("EPSG", PJType.PROJECTED_CRS, AreaOfInterest(lon, lat, lon, lat)):
        try:
            crs = pyproj.CRS.from_epsg(info.code)
            place = pyproj.Transformer.from_crs(crs.geodetic_crs, crs, always_xy=True).transform(lon, lat)
        except pyproj.exceptions.ProjError:
            continue
        for swapped, point in enumerate((middle, middle[::-1])):
            miss_m = float(np.hypot(*np.subtract(place, point))) * crs.axis_info[0].unit_conversion_factor
            if miss_m <= _IN_TOWN_M:
                fits.append(TownFit(System(crs, bool(swapped)), town, miss_m))
    return fits


def _unfamiliarity(fit: TownFit) -> tuple[bool, bool, int]:
    """A sort key that puts first a modern datum, then a system that starts with x, then the oldest code.

    A town cannot tell datums apart.
    """
    ellipsoid = fit.system.crs.ellipsoid
    is_modern = ellipsoid is not None and ellipsoid.semi_major_metre == _MODERN_ELLIPSOID_M
    return not is_modern, fit.system.crs.axis_info[0].direction != "east", int(fit.system.crs.srs.partition(":")[2])
