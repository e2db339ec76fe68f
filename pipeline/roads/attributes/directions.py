"""Which way each line may be driven.

One letter means different things in different cities: T is "to-from" in Chicago, "two-way" in New York and "true"
elsewhere. So a column is read by the one coding scheme that fits all its values best, and the columns compete.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import shapely

import data
from pipeline import words
from pipeline.geo import Array
from pipeline.roads.attributes.columns import Attributes, Hint, code, is_named, some

_SIGNS = {"forward": 1, "backward": -1}
_MEANINGS = ("forward", "backward", "both", "closed")
_MEANING_IN_WORDS = {
    "forward": "one-way as drawn",
    "backward": "one-way against the drawing",
    "both": "two-way",
    "closed": "closed",
}
_COMPASS = {"n": 1j, "e": 1, "s": -1j, "w": -1, "ne": 1 + 1j, "nw": -1 + 1j, "se": 1 - 1j, "sw": -1 - 1j}
_POINTS = re.compile(r"([nsewo]|[ns][ewo])b?|(north|south|east|west|nor[dt]|su[dr]|o?u?est).*")
# What shows a column to be a direction whatever its name: one of these words, or all the codes of one of these sets.
_DIRECTION_WORDS = ("one way", "one-way", "oneway", "sens ", "direction")
_UNMISTAKABLE_CODES = ({"ft", "tf"}, {"b", "f", "t"}, {"w", "a", "t"})
_LEAST_EXPLAINED = 0.9  # of the filled rows: a scheme that explains fewer is not the column's
_FEW_ROWS = 0.01  # of all rows: so few read wrongly could not move a plan
_FEWEST_TWO_WAY = 0.25  # for each one-way street: with fewer, a "direction" is that of the survey
_MOST_DIRECTION_CODES = 8


@dataclass(frozen=True)
class _DirectionColumn:
    """One column read by one scheme. `meanings` and `counts` go by value, and `rows` counts each meaning's rows."""

    column: str
    hint: Hint
    scheme: str
    is_guess: bool
    meanings: dict[str, str]
    counts: dict[str, int]
    rows: dict[str, int]

    @property
    def unknown(self) -> dict[str, int]:
        return {value: count for value, count in self.counts.items() if value not in self.meanings}

    @property
    def one_way_rows(self) -> int:
        return self.rows["forward"] + self.rows["backward"]


def read_directions(attributes: Attributes, shapes: Array, given: Mapping[str, str]) -> tuple[Array, Array]:
    """Each line's direction (1 as drawn, -1 against, 0 both ways), and whether it is closed to vehicles.

    Args:
        attributes: The table, whose account gains the column used, notes and doubts.
        shapes: The lines in degrees, for columns that give a compass direction.
        given: The user's meaning (forward, backward, both or closed) for any of the column's values.
    """
    given = {code(value): meaning for value, meaning in given.items()}
    candidates = [pair for pair in attributes.candidates("oneway", Hint.NONE) if attributes.is_coded(pair[0])]
    readings = [_best_reading(attributes, column, hint, given) for column, hint in candidates]
    best = max(filter(None, readings), key=_merit, default=None)
    if best is None or not best.one_way_rows:
        _doubt_unread(attributes, [pair for pair, found in zip(candidates, readings, strict=True) if found is None])
    if best is None:
        return np.zeros(len(attributes), dtype=int), np.zeros(len(attributes), dtype=bool)

    attributes.roles["oneway"] = (best.column,)
    _remark_on_reading(attributes, best)
    meaning = attributes.mapped(best.column, lambda value: best.meanings.get(value, "both"), "both")
    direction = np.select([meaning == name for name in _SIGNS], list(_SIGNS.values()), 0)
    if best.scheme == "compass":
        direction *= _along_compass(attributes, best.column, shapes)
    return direction, meaning == "closed"


def _merit(reading: _DirectionColumn) -> tuple[bool | int, ...]:
    """A sort key, greatest for the best column of directions.

    A column that tells which way is better than a mere flag, and the line's own direction than the compass.
    """
    by_compass = reading.scheme == "compass"
    tells_way = by_compass or reading.rows["backward"] > 0
    return reading.one_way_rows > 0, reading.hint, not reading.is_guess, tells_way, not by_compass


def _best_reading(attributes: Attributes, column: str, hint: Hint, given: Mapping[str, str]) -> _DirectionColumn | None:
    """A column read by the coding scheme that fits it best; None if no scheme is plausible."""
    counts = attributes.counts(column)
    rules = words.rules("road_direction_words")
    worded = {value: match["direction"] for value in counts if (match := words.first_match(value, rules))}
    stated = {value: given[code(value)] for value in counts if code(value) in given and hint > Hint.NONE}
    readings = []
    for scheme in data.vocabulary("road_directions"):
        if scheme["columns"] and not is_named(column, scheme["columns"]):
            continue
        codes = {letter: meaning for meaning in _MEANINGS for letter in scheme[meaning].split("|")}
        coded = {value: codes[code(value)] for value in counts if code(value) in codes}
        meanings = worded | coded | stated
        rows = {name: sum(counts[value] for value in meanings if meanings[value] == name) for name in _MEANINGS}
        rows["both"] += len(attributes) - sum(counts.values())
        is_guess = bool(scheme["guess"]) and not coded.keys() <= stated.keys()
        reading = _DirectionColumn(column, hint, scheme["scheme"], is_guess, meanings, counts, rows)
        if stated.keys() == counts.keys() or _is_plausible(reading):
            readings.append(reading)
    # The first of equals wins, so the vocabulary's order settles ties.
    return max(readings, key=_fit, default=None)


def _fit(reading: _DirectionColumn) -> tuple[bool | int, ...]:
    """How well a scheme fits: by the rows that it explains, then by leaving the town some two-way streets."""
    mostly_two_way = reading.is_guess and reading.rows["both"] > reading.one_way_rows
    return -sum(reading.unknown.values()), not reading.is_guess, mostly_two_way, reading.rows["both"] > 0


def _is_plausible(reading: _DirectionColumn) -> bool:
    """Whether a reading could be true. The less the column's name says, the more its values must."""
    if not _fits_scheme(reading):
        return False
    if reading.hint == Hint.SURE:
        return True
    values, two_way_rows = {code(value) for value in reading.counts}, reading.rows["both"]
    if reading.scheme == "compass" or _is_compass(reading.counts):
        # Plain N, S, E and W are part of the street's name, unless the column is known to be about traffic.
        is_bound = all(value.endswith(("b", "bound")) for value in values)
        return reading.hint == Hint.POSSIBLE and is_bound and two_way_rows > reading.one_way_rows
    if reading.hint == Hint.POSSIBLE:
        return two_way_rows > _FEWEST_TWO_WAY * reading.one_way_rows
    says_so = any(word in value for value in values for word in _DIRECTION_WORDS)
    is_unmistakable = says_so or any(letters <= values for letters in _UNMISTAKABLE_CODES)
    return is_unmistakable and not reading.unknown and reading.one_way_rows > 0 and two_way_rows > 0


def _fits_scheme(reading: _DirectionColumn) -> bool:
    rows, filled = reading.rows, sum(reading.counts.values())
    if sum(reading.unknown.values()) > (1 - _LEAST_EXPLAINED) * filled or rows["closed"] > rows["both"]:
        return False
    if reading.scheme == "true-false":
        return sum(rows.values()) == filled  # beside blanks, F and T are "from" and "to"
    if reading.scheme == "from-to":
        return rows["closed"] <= reading.one_way_rows  # a commoner N is "no", not "neither way"
    if reading.scheme == "signed":
        return rows["backward"] > 0  # without a -1, a 2 may mean anything
    return True


def _is_compass(counts: Mapping[str, int]) -> bool:
    return sum(count for value, count in counts.items() if _POINTS.fullmatch(code(value))) >= _LEAST_EXPLAINED * sum(
        counts.values()
    )


def _along_compass(attributes: Attributes, column: str, shapes: Array) -> Array:
    """1 where a line is drawn towards its compass direction, and -1 where it is drawn away from it."""

    def heading(value: str) -> complex:
        letters = code(value)
        return _COMPASS.get(letters, _COMPASS.get(letters[0], 0))

    wanted = attributes.mapped(column, heading, 0, complex)
    lonlat, line = shapely.get_coordinates(shapes, return_index=True)
    step, inside = np.diff(lonlat, axis=0), np.diff(line) == 0
    east = np.bincount(line[1:], step[:, 0] * np.cos(np.radians(lonlat[1:, 1])) * inside, len(shapes))
    north = np.bincount(line[1:], step[:, 1] * inside, len(shapes))
    return np.where(east * wanted.real + north * wanted.imag >= 0, 1, -1)


def _remark_on_reading(attributes: Attributes, reading: _DirectionColumn) -> None:
    """Add to `attributes` the notes and doubts on a reading: guessed codes, closed lines and unknown values."""
    remedy = "Set travel.oneway_values to say what each value means."
    if reading.is_guess and reading.one_way_rows:
        read_as = ", ".join(
            f"{value} as {_MEANING_IN_WORDS[meaning]}" for value, meaning in sorted(reading.meanings.items())
        )
        attributes.doubt(
            f"cities number directions differently, and {reading.column} was read with {read_as}. That makes "
            f"{reading.one_way_rows / len(attributes):.0%} of the roads one-way. {remedy}",
            "travel.oneway_values",
        )
    if closed := [value for value, meaning in reading.meanings.items() if meaning == "closed"]:
        attributes.note(
            f"lines left out as closed to vehicles ({reading.column} {some(closed)}): {reading.rows['closed']:,}."
        )
    if unknown := sum(reading.unknown.values()):
        message = (
            f"the values {some(reading.unknown)} of {reading.column} are not known, so their {unknown:,} roads "
            f"count as two-way. {remedy}"
        )
        if unknown > _FEW_ROWS * len(attributes):
            attributes.doubt(message, "travel.oneway_values")
        else:
            attributes.note(message)


def _doubt_unread(attributes: Attributes, unread: list[tuple[str, Hint]]) -> None:
    """Raise a doubt about the first column that looks like a direction of travel."""
    for column, hint in unread:
        counts = attributes.counts(column)
        could_be = hint == Hint.POSSIBLE and 1 < len(counts) <= _MOST_DIRECTION_CODES and not _is_compass(counts)
        if hint == Hint.SURE or could_be:
            attributes.doubt(
                f"{column} looks like the direction of travel, but its values ({some(counts)}) are not understood, so "
                f"all {len(attributes):,} roads are driven both ways and times may be too short. Set "
                "travel.oneway_values to say what each value means, or reading.columns to use another column or none.",
                "travel.oneway_values",
            )
            return
