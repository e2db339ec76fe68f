"""Columns that hold a whole point or shape in each cell: WKT, "(lat, lon)", GeoJSON, or R's c(lon, lat)."""

import re
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import shapely

from pipeline.geo import Array
from pipeline.values import flags, numbers, share_matching

WKT = r"(?i)^(SRID=\d+;)?\s*(MULTI)?(POINT|LINESTRING|POLYGON)\s*Z?M?\s*\("
_NUMBER = r"[-+]?\d+(?:\.\d+)?(?:[eE][-+]?\d+)?"
_ANGLE = r"\d+\s*[°º][\d\s.,'′’\"″”]*"
_PAIRS = (
    rf"(?i)(?:POINT\s*Z?M?\s*\(|coordinates\W+\[+|^c\()\s*(?P<x>{_NUMBER})[\s,]+(?P<y>{_NUMBER})",
    r"(?:^|[(\[])\s*(?P<y>[-+]?\d+\.\d+)°?\s*[,; ]\s*(?P<x>[-+]?\d+\.\d+)°?\s*(?:[)\]]|$)",
    r"(?:^|[(\[])\s*(?P<y>[-+]?\d+,\d+)\s*(?:[; ]|, )\s*(?P<x>[-+]?\d+,\d+)\s*(?:[)\]]|$)",
    rf"(?i)lat(?:itude)?['\"]?\s*[:=]\s*['\"]?(?P<y>{_NUMBER}).*?(?:lon|lng)\w*['\"]?\s*[:=]\s*['\"]?(?P<x>{_NUMBER})",
    rf"^(?P<y>(?:{_ANGLE}|[\d.]+ ?)[NS])[\s,;]*(?P<x>(?:{_ANGLE}|[\d.]+ ?)[EW])$",
)
_ANY = "|".join(re.sub(r"\?P<.>|\(\?i\)", "", pattern) for pattern in (WKT, *_PAIRS))
_VALUES_JUDGED = 200


def holds_places(text: pa.Array) -> bool:
    """Whether most of a column's values are points or shapes."""
    return share_matching(text.drop_null()[:_VALUES_JUDGED], f"(?i){_ANY}") > 0.5


def holds_shapes(text: pa.Array) -> bool:
    """Whether a column has lines or polygons."""
    return share_matching(text.drop_null()[:_VALUES_JUDGED], r"(?i)LINESTRING|POLYGON") > 0


def read_points(text: pa.Array) -> tuple[Array, Array]:
    """x and y of each value, or of its middle if it is a shape; NaN where it is neither."""
    x, y = np.full((2, len(text)), np.nan)
    gaps = np.flatnonzero(flags(text.is_valid()))
    for pattern in _PAIRS:
        found = pc.extract_regex(text.take(gaps), pattern)
        hit = flags(found.is_valid())
        x[gaps[hit]], y[gaps[hit]] = (numbers(found.field(axis).filter(hit)) for axis in "xy")
        gaps = gaps[~hit]
    x[gaps], y[gaps] = middles(read_shapes(text.take(gaps)))
    return x, y


def read_shapes(text: pa.Array) -> Array:
    """WKT as flat geometries, with None for anything else."""
    wkt = pc.replace_substring_regex(text, r"^SRID=\d+;", "").to_numpy(zero_copy_only=False)
    return np.asarray(shapely.force_2d(shapely.from_wkt(wkt, on_invalid="ignore")))


def finite(shapes: Any) -> Array:
    """The shapes, with None for any that has a coordinate which is not a number."""
    xy, owner = shapely.get_coordinates(shapes, return_index=True)
    sound = np.array(shapes, dtype=object)
    sound[owner[~np.isfinite(xy).all(axis=1)]] = None
    return sound


def middles(shapes: Any) -> tuple[Array, Array]:
    """The x and the y of each shape's centroid; NaN for a missing, empty or broken shape."""
    centres = shapely.centroid(finite(shapes))
    centres[shapely.is_empty(centres)] = None
    return shapely.get_x(centres), shapely.get_y(centres)
