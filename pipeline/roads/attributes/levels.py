"""How far above or below the ground each line runs.

Cities give a level for each end of a line, or one for the whole line, or only mark bridges and tunnels. They number
the ground 0, 1 or 13, or call it M; so the ground is whichever level most lines are on.
"""

import re
from dataclasses import dataclass

import numpy as np

from pipeline import words
from pipeline.geo import Array
from pipeline.roads.attributes.columns import NO, Attributes, Hint, code, end_named, is_named, some
from pipeline.roads.network import BRIDGE, GROUND, TUNNEL

_WORDS = (
    (TUNNEL, words.phrase_pattern("tunnel*|underground|below*|subway|tunel")),
    (BRIDGE, words.phrase_pattern("bridge*|overpass|flyover|viaduct|elevated|above*|pont|brucke|puente")),
    (GROUND, words.phrase_pattern("ground|at grade|grade|surface|street|normal|none|nc|no|n|false")),
)
_NOT_APPLICABLE = ("99", "-9", "-99", "999", "-999", "9999", "-9999", "*", "$")
_MOST_LEVELS = 26  # New York letters its levels; more values than that are heights
_ON_GROUND = 0.5  # at least this share of any file's lines are on the ground
# In a whole town far more are. A column called "level" that lifts more lines than this ranks them in some other way.
_TOWN_LINES, _MOST_OFF_GROUND = 50, 0.12


@dataclass(frozen=True)
class Levels:
    """By line, with 0 for the ground. `start` and `end` are NaN unless the file gives each end's own level."""

    middle: Array
    start: Array
    end: Array
    structure: Array


def read_levels(attributes: Attributes, classes: Array) -> Levels:
    """The levels that a table's columns give; `classes` may mark bridges and tunnels too."""
    structure = _structures(attributes, classes)
    if (ends := _end_levels(attributes)) is not None:
        start, end = ends
        # A line with an end on the ground is a slope, which can be driven on to from there.
        off_ground = np.where(start * end > 0, np.sign(start), GROUND).astype(int)
        middle = np.where(np.abs(start) > np.abs(end), start, end).astype(int)
        return Levels(middle, start, end, np.where(structure == GROUND, off_ground, structure))
    level = _line_levels(attributes)
    unstated = np.full(len(attributes), np.nan)
    middle = np.where(level == 0, structure, level)
    return Levels(middle, unstated, unstated, np.where(structure == GROUND, np.sign(level), structure))


def _structures(attributes: Attributes, classes: Array) -> Array:
    """Each line's GROUND, BRIDGE or TUNNEL, from its class, a column of structures, or columns that flag them."""
    structure = np.select([classes == "bridge", classes == "tunnel"], [BRIDGE, TUNNEL], GROUND)
    for column, _ in attributes.candidates("structure", Hint.SURE):
        if attributes.is_coded(column):
            worded = attributes.mapped(column, lambda value: _level_in_words(value) or GROUND, GROUND, int)
            if worded.any():
                attributes.roles["structure"] = (column,)
                structure = np.where(worded == GROUND, structure, worded)
                break
    for role, kind in (("bridge", BRIDGE), ("tunnel", TUNNEL)):
        for column, _ in attributes.candidates(role, Hint.SURE)[:1]:
            marked = attributes.mapped(column, lambda value: code(value) not in NO, False, bool)
            if not marked.all():
                attributes.roles[role] = (column,)
                structure = np.where(marked, kind, structure)
    return structure


def _level_in_words(value: str) -> int | None:
    """The GROUND, BRIDGE or TUNNEL that a value's words name, or None."""
    return next((level for level, pattern in _WORDS if pattern.search(words.plain(value))), None)


def _numbers(attributes: Attributes, columns: list[str], *, lettered: bool) -> Array | None:
    """Column x line levels above the commonest one; None if the values are not levels."""
    values = {value for column in columns for value in attributes.counts(column) if code(value) not in _NOT_APPLICABLE}
    levels: dict[str, int | None]
    if all(re.fullmatch(r"-?[0-9]{1,3}", code(value)) for value in values):
        levels = {value: int(code(value)) for value in values}
    elif lettered and all(len(value) == 1 and value.isalpha() for value in values):
        levels = {value: ord(value.lower()) for value in values}
    else:
        levels = {value: _level_in_words(value) for value in values}
    if None in levels.values() or len(levels) > _MOST_LEVELS:
        return None
    stated = np.array([attributes.mapped(c, lambda value: levels.get(value, np.nan), np.nan, float) for c in columns])
    if np.isnan(stated).mean() >= _ON_GROUND and not lettered:
        return np.nan_to_num(stated)  # only the lines off the ground are filled in
    ground = max(np.unique(stated[~np.isnan(stated)]), key=lambda n: ((stated == n).sum(), -abs(n)), default=0)
    above = np.nan_to_num(stated - ground)
    return above if (above == 0).mean() >= _ON_GROUND else None


def _end_levels(attributes: Attributes) -> Array | None:
    """2 x line: the levels of the starts and of the ends, if a pair of columns gives them."""
    pair = []
    for role, end in (("level_from", "from"), ("level_to", "to")):
        named = attributes.candidates(role, Hint.POSSIBLE, named_as="level")
        pair += [column for column, _ in named if role in attributes.chosen or end_named(column) == end][:1]
    if len(pair) < 2:
        return None
    is_lettered = all(value.isalpha() for value in list(attributes.counts(pair[0]))[:1])
    levels = _numbers(attributes, pair, lettered=is_lettered)
    if levels is None:
        if not _are_heights(attributes, pair[0]):
            _doubt_unread(attributes, pair)
        return None
    attributes.roles |= {"level_from": (pair[0],), "level_to": (pair[1],)}
    return levels if levels.any() else None


def _line_levels(attributes: Attributes) -> Array:
    """Each line's level from a column that gives one for the whole line; all 0 if there is none."""
    for column, strength in attributes.candidates("level", Hint.POSSIBLE):
        if "level" not in attributes.chosen and (end_named(column) or _are_heights(attributes, column)):
            continue
        levels = _numbers(attributes, [column], lettered=False)
        if levels is not None and (strength == Hint.SURE or _lifts_few(levels[0])):
            attributes.roles["level"] = (column,)
            return np.asarray(levels[0].astype(int))
        # "Layer" is also the name of a drawing's layer, which says nothing of height.
        could_be = strength == Hint.SURE or is_named(column, "level|lvl")
        if could_be and len(attributes.counts(column)) > 1:
            _doubt_unread(attributes, [column])
            break
    return np.zeros(len(attributes), dtype=int)


def _lifts_few(levels: Array) -> bool:
    """Whether few enough lines are off the ground for these to be levels, or the file is too small to tell."""
    return len(levels) < _TOWN_LINES or np.mean(levels != 0) <= _MOST_OFF_GROUND


def _are_heights(attributes: Attributes, column: str) -> bool:
    """Whether a column measures the terrain, which tells nothing of what passes over what."""
    values = attributes.counts(column)
    is_numeric = all(value.lstrip("-").replace(".", "", 1).isdecimal() for value in values)
    return is_numeric and (len(values) > _MOST_LEVELS or any("." in code(value) for value in values))


def _doubt_unread(attributes: Attributes, columns: list[str]) -> None:
    attributes.doubt(
        f"{' and '.join(columns)} may give the level of bridges and tunnels, but the values "
        f"({some(attributes.counts(columns[0]))}) are not understood. Engines may turn off a flyover wherever it "
        "shares a vertex with the road below. Number the levels with 0 for the ground, or set the level columns in "
        "reading.columns.",
        "reading.columns",
    )
