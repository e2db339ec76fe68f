"""A source of coordinates: the columns, or the geometry, that give each row an x and a y."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pyarrow.compute as pc

from pipeline import reasons
from pipeline.columns import Roles
from pipeline.coordinates import points
from pipeline.files.table import Batch
from pipeline.geo import Array
from pipeline.values import flags, numbers

# The nth `lon` goes with the nth `lat`. A `_dms` role is the columns of degrees, minutes and perhaps seconds.
ROLES = ("lat", "lon", "point", "lat_dms", "lon_dms")

_NEARLY_ZERO = 0.01  # what (0, 0) becomes on its way through a projection
_LARGEST_DEGREES = 360
_EIGHT_DIGITS = 1e7
_MASKED = r"\d[.,]?[xX*#?_]+"
# A pair is packed when no minutes or seconds reach 60 among this many values, which chance all but rules out.
_FEWEST_PACKED_VALUES = 30
_FEWEST_PACKED_SECONDS = 15


@dataclass(frozen=True)
class CoordinateSource:
    """`x` and `y` name the columns; a "point" has one column, in `x`, and the "geometry" has none."""

    form: Literal["geometry", "pair", "dms", "point"]
    x: tuple[str, ...] = ()
    y: tuple[str, ...] = ()

    @property
    def columns(self) -> tuple[str, ...]:
        return (*self.x, *self.y)

    @property
    def name(self) -> str:
        return " and ".join((*self.x[:1], *self.y[:1])) or "the geometry"

    def read(self, batch: Batch) -> tuple[Array, Array]:
        """x and y as written, NaN where they cannot be read."""
        if self.form == "geometry":
            return points.middles(batch.shapes)
        if self.form == "point":
            return points.read_points(batch.text(self.x[0]))
        return _axis(batch, self.x), _axis(batch, self.y)

    def faults(self, batch: Batch, x: Array, y: Array) -> Array:
        """The reason why each row has no place here, or KEPT."""
        reason = np.where(np.isfinite(x + y), reasons.KEPT, reasons.MISSING).astype(np.int8)
        reason[is_zero(x, y)] = reasons.ZERO
        unread = np.flatnonzero(reason == reasons.MISSING)
        if len(unread) and self.columns:
            rows = batch.take(unread)
            texts = [rows.text(column) for column in (*self.x[:1], *self.y[:1])]
            is_given = np.all([flags(text.is_valid()) for text in texts], axis=0)
            is_masked = np.any([flags(pc.match_substring_regex(text, _MASKED)) for text in texts], axis=0)
            if self.form != "point":  # an address without its point is merely missing one
                reason[unread[is_given]] = reasons.UNREADABLE
            reason[unread[is_given & is_masked]] = reasons.MASKED
        return reason


def sources_of(roles: Roles, has_geometry: bool) -> list[CoordinateSource]:
    """A table's sources, in the order in which they are tried."""
    sources = [CoordinateSource("geometry")] if has_geometry else []
    for x, y in zip(roles.get("lon", ()), roles.get("lat", ()), strict=True):
        sources.append(CoordinateSource("pair", (x,), (y,)))
    if "lon_dms" in roles:
        sources.append(CoordinateSource("dms", roles["lon_dms"], roles["lat_dms"]))
    return sources + [CoordinateSource("point", (column,)) for column in roles.get("point", ())]


def roles_of(sources: list[CoordinateSource]) -> Roles:
    """The column roles that name some sources: the inverse of `sources_of`."""
    pairs = [source for source in sources if source.form == "pair"]
    roles = {
        "lon": tuple(pair.x[0] for pair in pairs),
        "lat": tuple(pair.y[0] for pair in pairs),
        "point": tuple(source.x[0] for source in sources if source.form == "point"),
    }
    for source in sources:
        if source.form == "dms":
            return roles | {"lon_dms": source.x, "lat_dms": source.y}
    return roles


def _axis(batch: Batch, columns: tuple[str, ...]) -> Array:
    """One axis as numbers: from one column, or from columns of degrees, minutes and perhaps seconds."""
    degrees = numbers(batch.text(columns[0]))
    if len(columns) == 1:
        return degrees
    minutes, *seconds = (np.abs(numbers(batch.text(column))) for column in columns[1:])
    return np.asarray(np.copysign(np.abs(degrees) + minutes / 60 + np.nan_to_num(sum(seconds)) / 3600, degrees))


def is_zero(x: Array, y: Array) -> Array:
    return np.asarray((np.abs(x) < _NEARLY_ZERO) & (np.abs(y) < _NEARLY_ZERO))


def is_given(x: Array, y: Array) -> Array:
    return np.asarray(np.isfinite(x + y) & ~is_zero(x, y))


def is_projected(x: Array, y: Array) -> bool:
    """Whether the points are too large for degrees."""
    size = np.maximum(np.abs(x), np.abs(y))[is_given(x, y)]
    return bool(len(size) and np.median(size) > _LARGEST_DEGREES)


def packing(x: Array, y: Array) -> float | None:
    """1 if the points are degrees, minutes and seconds run together as 401137, 10,000 if as 40.1137; else None."""
    scale = 1 if is_projected(x, y) else 10_000
    given = is_given(x, y)
    for axis, largest in ((x, 180), (y, 90)):
        degrees, minutes, seconds = _parts(np.unique(axis[given]), scale)
        if len(degrees) < _FEWEST_PACKED_VALUES or len(np.unique(seconds // 1)) < _FEWEST_PACKED_SECONDS:
            return None
        is_sound = (degrees <= largest) & (minutes < 60) & (seconds <= 60)
        if is_sound.mean() < 0.99 or len(np.unique(minutes)) < 3:
            return None
    return scale


def whole_parts(x: Array, y: Array) -> float | None:
    """The parts in a degree, if the points count millionths or the like, as 30302361; else None.

    No projected system has eight digits on both axes.
    """
    given = is_given(x, y)
    if not given.any():
        return None
    lon, lat = (float(np.median(np.abs(axis[given]))) for axis in (x, y))
    if min(lon, lat) < _EIGHT_DIGITS:
        return None
    return next((parts for parts in (1e6, 1e7) if lon <= 180 * parts and lat <= 90 * parts), None)


def unpacked(values: Array, scale: float) -> Array:
    """Decimal degrees, from degrees, minutes and seconds run together. `scale` is from `packing`."""
    degrees, minutes, seconds = _parts(values, scale)
    return np.asarray(np.copysign(degrees + minutes / 60 + seconds / 3600, values))


def _parts(values: Array, scale: float) -> tuple[Array, Array, Array]:
    """The degrees, the minutes and the seconds of values in which they are run together."""
    digits = np.round(np.abs(values) * scale, 4)
    return digits // 10_000, digits // 100 % 100, digits % 100
