"""Each line's class of road, its name, and whether it is built and in use."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

import data
from pipeline import words
from pipeline.columns import tokens
from pipeline.geo import Array
from pipeline.roads.attributes.columns import NO, Attributes, Hint, code, hint, is_named, some

_MAIN_ROADS = {"motorway", "trunk", "primary", "secondary", "tertiary"}
# The last words of street names. A column of these says nothing of class: Indian Trail is a street.
_SUFFIXES = re.compile(r"st|ave?|avenue|rd|dr|drive|ln|ct|court|pl|place|blvd|boulevard|cir|circle|way|terr?|terrace")
_NOT_IN_USE = words.phrase_pattern(
    "proposed|planned|future|paper|platted|unbuilt|not built|unconstructed|under construction|unopened|vacated"
    "|inactive|abandoned|demapped|retired|removed|closed|en projet|en construction"
)
_KNOWN_IF_NAMED = 0.5  # the share of a column's values that must be classes, if its name suggests that they are
_KNOWN_IF_UNNAMED = 0.9
_KNOWN_IF_NUMBERED = 0.85  # cities add codes of their own to the standard schemes
_SUFFIX_SHARE = 0.1
_MOST_UNUSED = 0.5  # of the rows: a column that closes more is about something else


@dataclass(frozen=True)
class _ClassColumn:
    """One column's class for each value that has one, and the share of all rows that this covers."""

    column: str
    hint: Hint
    classes: dict[str, str]
    share: float


def read_classes(attributes: Attributes) -> Array:
    """Each line's class: one of ROAD_CLASSES, or "ramp", "bridge", "tunnel", "path" or "none" (not a road)."""
    candidates = attributes.candidates("road_class", Hint.NONE)
    readings = [_reading(attributes, *pair) for pair in candidates if attributes.is_coded(pair[0])]
    best = max(filter(None, readings), key=_merit, default=None)
    if best is None:
        named = [column for column, strength in candidates if strength == Hint.SURE or is_named(column, "*class*")]
        if named:
            attributes.note(
                f"the classes in {named[0]} ({some(attributes.counts(named[0]))}) are not known, so all roads count "
                "as local."
            )
        return np.full(len(attributes), "local", dtype=object)
    attributes.roles["road_class"] = (best.column,)
    if unknown := round((1 - best.share) * len(attributes)):
        attributes.note(f"{unknown:,} roads have no class that firecover knows, and count as local.")
    return attributes.mapped(best.column, lambda value: best.classes.get(value, "local"), "local")


def _merit(reading: _ClassColumn) -> tuple[bool | int | float, ...]:
    """A sort key, greatest for the best column of classes."""
    kinds = set(reading.classes.values())
    is_well_known = reading.share > _KNOWN_IF_NAMED
    return len(kinds) > 1, is_well_known, bool(kinds & _MAIN_ROADS), reading.hint, len(kinds), reading.share


def _reading(attributes: Attributes, column: str, strength: Hint) -> _ClassColumn | None:
    """A column read as classes, or None if it cannot be one."""
    counts = attributes.counts(column)
    classes = _by_number(column, counts) or _by_words(counts)
    known, filled = sum(counts[value] for value in classes), sum(counts.values())
    reading = _ClassColumn(column, strength, classes, known / len(attributes))
    if "road_class" in attributes.chosen:
        return reading
    if _holds_suffixes(counts):
        return None
    if strength > Hint.NONE:
        return reading if known > _KNOWN_IF_NAMED * filled else None
    kinds = set(classes.values())
    is_hierarchy = "local" in kinds and bool(kinds & _MAIN_ROADS) and not is_named(column, "*name*|*street*|*nam")
    is_known = reading.share > _KNOWN_IF_NAMED and known >= _KNOWN_IF_UNNAMED * filled
    return reading if is_hierarchy and is_known else None


def _by_words(counts: dict[str, int]) -> dict[str, str]:
    rules = words.rules("road_classes")
    return {value: match["class"] for value in counts if (match := words.first_match(value, rules))}


def _by_number(column: str, counts: dict[str, int]) -> dict[str, str]:
    """A numbered scheme's classes, if the column has its name and its codes, and ordinary streets are commonest."""
    most = max(counts.values(), default=0)
    commonest = {code(value) for value, count in counts.items() if count == most}
    for scheme in data.vocabulary("road_codes"):
        if is_named(column, scheme["columns"]) and commonest.intersection(scheme["commonest"].split("|")):
            codes = dict(pair.split("=") for pair in scheme["codes"].split("|"))
            classes = {value: codes[code(value)] for value in counts if code(value) in codes}
            if sum(counts[value] for value in classes) >= _KNOWN_IF_NUMBERED * sum(counts.values()):
                return classes
    return {}


def _holds_suffixes(counts: dict[str, int]) -> bool:
    plain = {words.plain(value): count for value, count in counts.items()}
    suffixes = sum(count for value, count in plain.items() if _SUFFIXES.fullmatch(value))
    return suffixes > _SUFFIX_SHARE * sum(counts.values()) or {"street", "road"} <= plain.keys()


def read_unused(attributes: Attributes) -> Array:
    """Which lines a status column marks as not built, or no longer in use."""
    for column, _ in attributes.candidates("status", Hint.SURE):
        if attributes.is_coded(column):
            unused = attributes.mapped(column, _says_no if is_named(column, "active") else _says_unused, False, bool)
            if 0 < unused.mean() < _MOST_UNUSED:
                attributes.roles["status"] = (column,)
                return unused
    return np.zeros(len(attributes), dtype=bool)


def _says_no(value: str) -> bool:
    return code(value) in NO


def _says_unused(value: str) -> bool:
    return bool(_NOT_IN_USE.search(words.plain(value)))


def read_ramps(attributes: Attributes, classes: Array, names: Array) -> Array:
    """Which lines are slip roads: by their class, their name, or a column that flags them."""
    is_ramp = (classes == "ramp") | pd.Series(names, dtype="str").str.contains(r"(?i)\bramp\b").to_numpy(dtype=bool)
    for column in attributes.values:
        if tokens(str(column)) in ("ramp", "is ramp"):
            is_ramp |= attributes.mapped(str(column), lambda value: not _says_no(value), False, bool)
    return np.asarray(is_ramp)


def read_names(attributes: Attributes) -> Array:
    """Each line's street name, or "". A column of whole names goes before one that may lack "Ave" or "St"."""
    candidates = attributes.candidates("road_name", Hint.POSSIBLE)

    def merit(column: str) -> tuple[bool, bool, int]:
        counts = attributes.counts(column)
        worded = sum(count for value, count in counts.items() if not value.isdecimal())
        return worded > len(attributes) / 2, hint(column, "road_name") == Hint.SURE, worded

    if not candidates:
        return np.full(len(attributes), "", dtype=object)
    column = max((column for column, _ in candidates), key=merit)
    attributes.roles["road_name"] = (column,)
    return attributes.mapped(column, str, "")
