"""Every set of columns that could be a table's coordinates, going by their names or by their values."""

import re
from difflib import SequenceMatcher

import numpy as np
import pyarrow as pa

from pipeline.columns import candidates, rank, tokens
from pipeline.coordinates import points
from pipeline.coordinates.sources import CoordinateSource
from pipeline.files.table import Batch
from pipeline.values import numbers, share_matching

_NUMBER_LIKE = r"^\W?\w?\W?\d[^(]*$"
_NUMBER_LIKE_SHARE = 0.3  # the rest may be masked, or a word for "unknown"
_FINE_DEGREES = r"^[-+]?\d{1,3}[.,]\d{3,}$|^-?\d{1,3}\s?[°º]"
_FINE_SHARE = 0.7
_WIDEST_DEGREES = 25  # between the first and last decile of a large country
_FEWEST_UNNAMED_ROWS = 3
_MOST_UNNAMED_COLUMNS = 8  # a table with more such columns is one of measurements
_NORTH_SOUTH = r"^[NS]\s?\d+[°º.,: ]\d|\d[°º.,: ]\s?\d.*[NS]$"
_EAST_WEST = r"^[EW]\s?\d+[°º.,: ]\d|\d[°º.,: ]\s?\d.*[EW]$"
_NOT_THE_SCENE = re.compile(
    r"station|deployed|\bunit\b|hydrant|hospital|destination|vehicle|caserne|wache|caller|phone|tower|anrufer"
)
_MINUTES = re.compile(r"\b(min\w*|m)\b|мин|分|분")
_SECONDS = re.compile(r"\b(se[ckg]\w*|s)\b|сек|秒|초")


def named_sources(sample: Batch) -> list[CoordinateSource]:
    """The sources that show themselves by name or by notation, the best named first."""
    text = {column: sample.text(column).drop_null() for column in sample.cells}
    whole = [column for column in text if points.holds_places(text[column])]
    numeric = [column for column in text if column not in whole and _is_numeric(text[column])]
    sources = _split_degrees(numeric, text)
    for xs, ys in (
        (_columns_matching(numeric, text, _EAST_WEST), _columns_matching(numeric, text, _NORTH_SOUTH)),
        (candidates(numeric, "lon"), candidates(numeric, "lat")),
        (candidates(numeric, "x"), candidates(numeric, "y")),
        _compass_letters(numeric),
    ):
        taken = {column for source in sources for column in source.columns}
        sources += _pair_by_name([x for x in xs if x not in taken], [y for y in ys if y not in taken])
    return sources + [CoordinateSource("point", (column,)) for column in whole]


def unnamed_sources(sample: Batch, taken: set[str]) -> list[CoordinateSource]:
    """Every pair of other columns that hold finely given, bunched degrees, read as latitude and then longitude."""
    columns = [
        column for column in sample.cells if column not in taken and _is_degrees(sample.text(column).drop_null())
    ]
    if len(columns) > _MOST_UNNAMED_COLUMNS:
        return []
    return [
        CoordinateSource("pair", (second,), (first,))
        for position, first in enumerate(columns)
        for second in columns[position + 1 :]
        if not sample.text(first).equals(sample.text(second))
    ]


def names_elsewhere(column: str) -> bool:
    """Whether a name speaks of some other place than the incident's."""
    return bool(_NOT_THE_SCENE.search(tokens(column)))


def _is_numeric(text: pa.Array) -> bool:
    """Whether a column's values look like numbers. A blank one counts, as it may be filled below the sample."""
    return not len(text) or share_matching(text, _NUMBER_LIKE) > _NUMBER_LIKE_SHARE


def _is_degrees(text: pa.Array) -> bool:
    if len(text) < _FEWEST_UNNAMED_ROWS or share_matching(text, _FINE_DEGREES) <= _FINE_SHARE:
        return False
    values = np.abs(numbers(text))  # some rows may have lost their sign
    values = values[np.isfinite(values) & (values != 0)]
    if not len(values):
        return False
    low, high = np.quantile(values, [0.1, 0.9])
    return bool(0 < high - low < _WIDEST_DEGREES and high <= 180)


def _columns_matching(columns: list[str], text: dict[str, pa.Array], pattern: str) -> list[str]:
    return [column for column in columns if share_matching(text[column], pattern) > 0.5]


def _compass_letters(columns: list[str]) -> tuple[list[str], list[str]]:
    """The x columns and the y columns whose names differ only in an E and an N."""
    by_name = {tuple(tokens(column).split()): column for column in columns}
    xs, ys = [], []
    for name, column in by_name.items():
        partner = tuple("n" if word == "e" else word for word in name)
        if partner != name and partner in by_name:
            xs.append(column)
            ys.append(by_name[partner])
    return xs, ys


def _pair_by_name(xs: list[str], ys: list[str]) -> list[CoordinateSource]:
    """Each x with the y whose name is most like its own."""
    left = list(ys)
    pairs = []
    for x in xs:
        if partners := [y for y in left if y != x and names_elsewhere(y) == names_elsewhere(x)]:
            likeness = [SequenceMatcher(None, tokens(x), tokens(y)).ratio() for y in partners]
            y = partners[int(np.argmax(likeness))]
            pairs.append(CoordinateSource("pair", (x,), (y,)))
            left = [other for other in left if other not in (x, y)]
    return pairs


def _split_degrees(numeric: list[str], text: dict[str, pa.Array]) -> list[CoordinateSource]:
    """Whole degrees followed by a column of minutes, and perhaps one of seconds, for both axes."""
    axes = []
    for role in ("lon", "lat"):
        whole = [c for c in candidates(numeric, role) if _is_whole(text[c]) and not _is_part(c)]
        runs = [_with_parts(column, numeric, text) for column in whole]
        axes.append(next((run for run in runs if len(run) > 1), ()))
    return [CoordinateSource("dms", *axes)] if all(axes) else []


def _with_parts(degrees: str, numeric: list[str], text: dict[str, pa.Array]) -> tuple[str, ...]:
    """A column of whole degrees, followed by those of its minutes and seconds if it has them.

    The parts come next, and are named as parts, or like the degrees, or not at all as under a merged heading.
    """
    run = [degrees]
    own_axis, other_axis = ("lon", "lat") if rank(degrees, "lon") else ("lat", "lon")
    for column in numeric[numeric.index(degrees) + 1 :][:2]:
        values = np.abs(numbers(text[column]))
        belongs = _is_part(column) or rank(column, own_axis) or re.fullmatch(r"column \d+", column)
        if not (belongs and not rank(column, other_axis) and len(values) and np.mean(values <= 60) > 0.9):
            break
        run.append(column)
    return tuple(run)


def _is_part(column: str) -> bool:
    return bool(_MINUTES.search(tokens(column)) or _SECONDS.search(tokens(column)))


def _is_whole(text: pa.Array) -> bool:
    return share_matching(text, r"^-?\d{1,3}([.,]0+)?°?$") > 0.9
