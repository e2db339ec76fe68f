"""Each line's posted speed, in km/h and by direction."""

import functools
import re

import numpy as np
import shapely

import data
from pipeline.coordinates import gazetteer
from pipeline.geo import Array
from pipeline.roads.attributes.columns import Attributes, Hint, is_named, some
from pipeline.roads.speeds import KPH_PER_MPH

_KPH_PER_UNIT = {"mph": KPH_PER_MPH, "knots": 1.852, "kph": 1.0, "km/h": 1.0, "kmh": 1.0}
_NUMBER = re.compile(r"(-?\d+(?:[.,]\d+)?) ?(mph|knots|kph|km/h|kmh)?")
_ZONE = re.compile(r"(?:([a-z-]+):)?zone:?(\d+)")
# Words for a limit that varies or does not exist. They are no fault, and the class's speed stands in.
_NO_FIXED_LIMIT = ("none", "signals", "variable", "unposted", "implicit", "default", "unknown")
_SLOWEST_KPH, _FASTEST_KPH = 4.0, 140.0  # walking pace, and the highest limit in common use
_PLACEHOLDER = 99  # plausible in km/h, but no sign shows it
_FASTEST_MPH = 85
_HIGHEST_CATEGORY = 14  # a column with no larger number ranks speeds; it does not state them
# The United States and the United Kingdom, with their territories and the other places that sign speeds in mph.
_SIGNS_IN_MILES = (
    "US", "PR", "GU", "VI", "AS", "MP", "GB", "IM", "JE", "GG", "FK", "KY", "VG", "AI", "MS", "TC", "BS", "BZ", "AG",
    "DM", "GD", "KN", "LC", "VC", "LR",
)  # fmt: skip
_FORWARD, _BACKWARD = "forward|fwd|ft|ab|from to", "backward|bwd|tf|ba|to from"
_USUAL_LIMITS = (25, 30, 35, 40, 50)  # of ordinary streets, in either unit
# Other things that come in fives.
_MEASURES = "*width*|*wid*|row|*len*|*ft|feet|id|*code|*class*|*type*|year|pci|*index|*rating|*score|*weight*|*height*"


def read_limits(attributes: Attributes, shapes: Array, unit: str | None) -> tuple[Array, Array]:
    """The forward and backward limits in km/h; NaN where there is none that can be believed.

    Args:
        attributes: The table, whose account gains the columns used, notes and doubts.
        shapes: The lines in degrees, whose country may tell the unit.
        unit: The unit of bare numbers, "mph" or "kph", if it is known.
    """
    columns = _columns(attributes)
    if not columns:
        for column, _ in attributes.candidates("speed", Hint.SURE)[:1]:
            if ignored := [value for value in attributes.counts(column) if value.lower() not in _NO_FIXED_LIMIT]:
                attributes.note(f"{column} ({some(ignored)}) holds no usable speeds, and was ignored.")
        return np.full(len(attributes), np.nan), np.full(len(attributes), np.nan)
    unit = unit or _unit(attributes, list(columns.values()), shapes)
    kph = {role: _kph(attributes, column, unit) for role, column in columns.items()}
    either = kph.get("speed", np.full(len(attributes), np.nan))
    forward, backward = (kph.get(role, either) for role in ("speed_forward", "speed_backward"))
    return np.where(np.isnan(forward), either, forward), np.where(np.isnan(backward), either, backward)


def _columns(attributes: Attributes) -> dict[str, str]:
    """The column for each of speed_forward, speed_backward and speed that has one."""
    found = {}
    for role, way in (("speed_forward", _FORWARD), ("speed_backward", _BACKWARD), ("speed", "*")):
        named = attributes.candidates(role, Hint.POSSIBLE, named_as="speed")
        if role not in attributes.chosen:
            named = [pair for pair in named if is_named(pair[0], way) and _count_speeds(attributes, pair[0])]
        if named:
            found[role] = max(named, key=lambda pair: (pair[1], _count_speeds(attributes, pair[0])))[0]
            attributes.roles[role] = (found[role],)
    if not found and "speed" not in attributes.chosen and (column := _unnamed_speed_column(attributes)):
        found["speed"] = column
        attributes.roles["speed"] = (column,)
        attributes.doubt(
            f"no column is named as a speed, but {column} ({some(attributes.counts(column))}) looks like one and "
            "gives the roads their limits. Set the speed column in reading.columns to confirm it, or to none.",
            "reading.columns",
        )
    return found


def _count_speeds(attributes: Attributes, column: str) -> int:
    """How many rows of a column could be speeds."""
    counts = attributes.counts(column)
    if len(counts) > 1 and all(_bare_number(value) <= _HIGHEST_CATEGORY for value in counts):
        return 0
    return sum(count for value, count in counts.items() if _is_believable(_parse(value, "kph")))


def _unnamed_speed_column(attributes: Attributes) -> str | None:
    """A column whose values can hardly be anything but limits: several, all in fives, and mostly a street's."""
    for column, _ in attributes.candidates("speed", Hint.NONE):
        if attributes.is_coded(column) and not is_named(column, _MEASURES):
            values = [value for value in attributes.counts(column) if value != "0"]
            in_fives = all(value.isdecimal() and int(value) % 5 == 0 and int(value) <= _FASTEST_KPH for value in values)
            if len(values) > 2 and in_fives and int(values[0]) in _USUAL_LIMITS:
                return column
    return None


def _unit(attributes: Attributes, columns: list[str], shapes: Array) -> str:
    """The unit of bare numbers: as the column's name says, or else as the country's signs are."""
    if any(is_named(column, "*mph") for column in columns):
        return "mph"
    if any(is_named(column, "*kph|*kmh|km") for column in columns):
        return "kph"
    bare = np.concatenate([attributes.mapped(column, _bare_number, np.nan, float) for column in columns])
    bare = bare[(bare >= _SLOWEST_KPH) & (bare <= _FASTEST_KPH) & (bare != _PLACEHOLDER)]
    if not len(bare):
        return "kph"
    unit = "mph" if np.quantile(bare, 0.99) <= _FASTEST_MPH and _country(shapes) in _SIGNS_IN_MILES else "kph"
    attributes.note(f"speeds state no unit, and were read as {unit}. Set reading.speed_unit if not.")
    return unit


def _country(shapes: Array) -> str:
    """The country code of the town nearest to the middle of the roads; "" if there is none."""
    towns = gazetteer.towns()
    rows, distance_m = towns.around(*gazetteer.middle(*shapely.get_coordinates(shapes).T), gazetteer.FARTHEST_M)
    return str(towns.country_code[rows[distance_m.argmin()]].as_py()) if len(rows) else ""


def _bare_number(value: str) -> float:
    number = _NUMBER.fullmatch(value)
    return float(number[1].replace(",", ".")) if number and not number[2] else np.nan


@functools.cache
def _zones() -> dict[str, float]:
    return {row["zone"]: float(row["kph"]) for row in data.vocabulary("road_speed_zones")}


def _parse(value: str, unit: str) -> float:
    """A limit in km/h from any of its documented forms (50, 30 mph, 5 knots, RU:urban, DE:zone30, walk), or NaN."""
    text = re.split(r"[;|]", value.lower())[0].strip()
    if zone := _ZONE.fullmatch(text):
        return float(zone[2]) * (KPH_PER_MPH if zone[1] in ("gb", "uk") else 1)
    if number := _NUMBER.match(text):
        amount = float(number[1].replace(",", "."))
        stated = next((name for name in _KPH_PER_UNIT if name in text), unit)
        return np.nan if amount == _PLACEHOLDER else amount * _KPH_PER_UNIT[stated]
    return _zones().get(text, _zones().get(text.rpartition(":")[2], np.nan))


def _is_believable(kph: float) -> bool:
    return _SLOWEST_KPH <= kph <= _FASTEST_KPH


def _kph(attributes: Attributes, column: str, unit: str) -> Array:
    """Each line's limit in km/h from one column; NaN where none can be believed. Ignored values are noted."""
    counts = attributes.counts(column)
    limits = {value: kph for value in counts if _is_believable(kph := _parse(value, unit))}
    ignored = {value: n for value, n in counts.items() if value not in limits and value.lower() not in _NO_FIXED_LIMIT}
    if ignored:
        attributes.note(
            f"placeholders and implausible speeds in {column} ({some(ignored)}) were ignored. Roads that take their "
            f"class's speed instead: {sum(ignored.values()):,}."
        )
    return attributes.mapped(column, lambda value: limits.get(value, np.nan), np.nan, float)
