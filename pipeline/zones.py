"""Matching a log's names or codes of districts, wards or postcodes to polygons, for rows that have no point.

Every likely column of the log is tried against every column of the polygons. A pair of columns is judged by how much
it tells: the more rows it matches, and the smaller their zones, the better. Where other rows of the log do have
points, those test the pair. Small numbers match anything, so without that test they are the last resort.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely

from pipeline import words
from pipeline.columns import candidates
from pipeline.files.table import TextTable
from pipeline.geo import Array

Zone = frozenset[int]  # rows of the polygons' file
_NOWHERE: Zone = frozenset()
_Index = tuple[dict[str, set[int]], dict[str, set[int]]]

# Words that say what kind of area a name is for. One file often has them and the other not.
_KINDS = {
    "the", "of", "and", "ward", "district", "borough", "london", "county", "city", "town", "township", "parish",
    "neighborhood", "neighbourhood", "zone", "area", "station", "sta", "no", "bezirk", "stadtteil", "stadtbezirk",
    "ortsteil", "gemeinde", "quartier", "arrondissement", "commune", "distrito", "barrio", "bairro", "comuna",
    "municipio", "freguesia", "quartiere", "comune", "wijk", "buurt", "gemeente", "dzielnica", "gmina", "mahalle",
    "mahallesi", "mah", "mh", "ilce", "ilcesi", "vald", "linn", "linnaosa", "kommun", "kommune",
}  # fmt: skip
_SPELLINGS = {"saint": "st", "sainte": "ste", "mount": "mt", "north": "n", "south": "s", "east": "e", "west": "w"}
_ROW_NUMBERS = re.compile(r"(?i)(object_?id|o?fid|ogc_fid|gid|index|cartodb_id)(_\d+)?")
# A pair must match this share of the rows that have a value.
_LEAST_MATCHED = 0.3
# With this many points to test on, this share of them must lie in the zone that their row names.
_FEWEST_POINTS, _MOST_POINTS, _LEAST_AGREEING = 20, 2000, 0.6
# Codes no longer than this could as well be priorities, hours or unit numbers.
_SHORT_CODE = 3
# Among such guesses, a heading that names no kind of area, or the polygons' own row numbers, count this much less.
_UNLIKELY_WEIGHT = 0.01
# Under such a heading, the numbers must also name this share of the polygons.
_LEAST_COVERED = 0.8
_AREA_ROLES = ("zone", "district", "station", "brigade")
# A further pair is used if it agrees with the best on this share of the rows that both match.
_LEAST_CONSISTENT = 0.9


@dataclass(frozen=True)
class Matching:
    """Where the rows without a point belong.

    Attributes:
        zone: For each row of the log, a position in `shapes`; -1 if it has a point or matched nothing.
        shapes: Each zone, in degrees. A name that several polygons bear has them all.
        column: The log's column that decided, and `key` the polygons' column that it matched.
        guessed: Whether they matched only as short numbers under different headings, which may be chance.
        unmatched: The values of `column` that left rows unplaced, with their counts, commonest first.
    """

    zone: Array
    shapes: Array
    column: str
    key: str
    guessed: bool
    unmatched: dict[str, int]


@dataclass(frozen=True)
class _Name:
    """A name or code, ready to compare.

    Attributes:
        strict: Without case, accents, spaces or leading zeros.
        loose: The same, without the words for kinds of area.
        code: The first part of a full postcode, or of a code followed by its name.
    """

    strict: str
    loose: str
    code: str

    @classmethod
    def of(cls, text: str) -> "_Name":
        plain = words.plain(re.sub(r"^(\d+)\.0$", r"\1", text)).replace("\N{LATIN SMALL LETTER DOTLESS I}", "i")
        parts = [re.sub(r"^0+(?=\d)", "", part) for part in plain.split()]
        loose = "".join(_SPELLINGS.get(part, part) for part in parts if part not in _KINDS)
        has_code = len(parts) > 1 and re.search(r"\d", parts[0]) and len(parts[0]) > 1
        return cls("".join(parts), loose, parts[0] if has_code else "")

    @property
    def is_short(self) -> bool:
        return len(self.strict) == 1 or (self.strict.isdigit() and len(self.strict) <= _SHORT_CODE)

    def zone(self, index: _Index) -> Zone:
        """The polygons that bear this name: by its strict form, else its loose one, else its code."""
        by_strict, by_loose = index
        return frozenset(by_strict.get(self.strict) or by_loose.get(self.loose) or by_strict.get(self.code) or ())


@dataclass(frozen=True)
class _ZoneColumn:
    """A column of the log: its different `names`, and each row's position in them; one past the end for a blank."""

    heading: str
    names: list[_Name]
    codes: Array

    @classmethod
    def of(cls, heading: str, values: pd.Series) -> "_ZoneColumn":
        names = [_Name.of(str(text)) for text in values.cat.categories]
        return cls(heading, names, values.cat.codes.to_numpy().astype(np.int32) % (len(names) + 1))


@dataclass(frozen=True)
class _Pair:
    """`zones` has an entry for each category of the log's column, then one for a blank; `codes` index it by row."""

    column: str
    key: str
    codes: Array
    zones: list[Zone]
    information: float
    guessed: bool


def labels_of(tables: Iterable[TextTable], polygons: pd.DataFrame) -> dict[str, list[str | None]]:
    """Every column of the polygons' file as text, by its name.

    Args:
        tables: The tables of that file.
        polygons: The rows that were kept, which name their `file` and `row`.
    """
    parts = [
        pd.DataFrame({name: batch.text(name).to_pylist() for name in table.columns}, dtype=object).set_axis(
            pd.MultiIndex.from_product([[number], batch.rows])
        )
        for number, table in enumerate(tables)
        for batch in table.batches()
    ]
    kept = pd.concat(parts).reindex(pd.MultiIndex.from_frame(polygons[["file", "row"]]))
    return {str(name): [text if isinstance(text, str) else None for text in kept[name]] for name in kept}


def match_zones(
    values: Mapping[str, pd.Series], lon: Array, lat: Array, shapes: Array, labels: Mapping[str, list[str | None]]
) -> Matching | None:
    """Find the zones of the rows whose `lon` is NaN; None if no column fits.

    Args:
        values: The log's columns that may hold a zone, by name, as categories.
        lon: Each row's longitude.
        lat: Each row's latitude.
        shapes: The polygons, in degrees.
        labels: The polygons' columns, by name.
    """
    indexes = {key: _index(texts) for key, texts in labels.items()}
    columns = [_ZoneColumn.of(name, series) for name, series in values.items()]
    found = (_pair(column, key, index, lon, lat, shapes) for column in columns for key, index in indexes.items())
    pairs = sorted(filter(None, found), key=lambda pair: (pair.guessed, -pair.information))
    if not pairs:
        return None
    best, unplaced = pairs[0], np.flatnonzero(np.isnan(lon))
    used = [best]
    for pair in pairs[1:]:
        if not pair.guessed and all(pair.column != p.column for p in used) and _pairs_agree(best, pair, unplaced):
            used.append(pair)
    combinations, which = np.unique([pair.codes[unplaced] for pair in used], axis=1, return_inverse=True)
    zones = [_narrowest_zone(p.zones[code] for p, code in zip(used, codes, strict=True)) for codes in combinations.T]
    numbers = {zone: number for number, zone in enumerate(dict.fromkeys(filter(None, zones)))}
    zone = np.full(len(lon), -1, dtype=np.int32)
    zone[unplaced] = np.array([numbers.get(one, -1) for one in zones])[which.ravel()]
    missed = values[best.column].iloc[unplaced[zone[unplaced] < 0]].value_counts()
    merged = np.array([shapely.union_all(shapes[sorted(one)]) for one in numbers], dtype=object)
    return Matching(zone, merged, best.column, best.key, best.guessed, missed[missed > 0].to_dict())


def _index(texts: list[str | None]) -> _Index:
    """The polygons that bear each strict form of a name, and each loose one."""
    index: _Index = (defaultdict(set), defaultdict(set))
    for row, text in enumerate(texts):
        name = _Name.of(text or "")
        for by_form, form in zip(index, (name.strict, name.loose), strict=True):
            if form:
                by_form[form].add(row)
    return index


def _pair(column: _ZoneColumn, key: str, index: _Index, lon: Array, lat: Array, shapes: Array) -> _Pair | None:
    """A column of the log and one of the polygons as a pair, or None if they do not belong together."""
    zones, codes = [*(name.zone(index) for name in column.names), _NOWHERE], column.codes
    rows, known = np.bincount(codes[np.isnan(lon)], minlength=len(zones)), np.array([bool(zone) for zone in zones])
    if not rows[known].any() or rows[known].sum() < _LEAST_MATCHED * rows[:-1].sum():
        return None
    if len(shapes) > 1 and all(len(zone) in (0, len(shapes)) for zone in zones):
        return None  # such as the city's name on every row and every polygon
    tested = np.flatnonzero(~np.isnan(lon) & known[codes])
    if len(tested) >= _FEWEST_POINTS:
        tested = tested[:: len(tested) // _MOST_POINTS + 1]
        polygon, point = shapely.STRtree(shapely.points(lon[tested], lat[tested])).query(shapes, "intersects")
        agreeing = sum(row in zones[code] for row, code in zip(polygon.tolist(), codes[tested[point]], strict=True))
        if agreeing < _LEAST_AGREEING * len(tested):
            return None
    short = all(name.is_short for name, zone in zip(column.names, zones, strict=False) if zone)
    guessed = short and len(tested) < _FEWEST_POINTS and _Name.of(column.heading) != _Name.of(key)
    named_like_area = any(candidates([column.heading], role) for role in _AREA_ROLES)
    if guessed and not named_like_area and len(_NOWHERE.union(*zones)) < _LEAST_COVERED * len(shapes):
        return None
    areas = shapely.area(shapes)
    told = [np.log(1 + areas.sum() / areas[list(zone)].sum()) if zone else 0 for zone in zones]
    information = float(rows @ told)
    if guessed and not named_like_area:
        information *= _UNLIKELY_WEIGHT
    if guessed and _ROW_NUMBERS.fullmatch(key):
        information *= _UNLIKELY_WEIGHT
    return _Pair(column.heading, key, codes, zones, information, guessed)


def _pairs_agree(best: _Pair, other: _Pair, rows: Array) -> bool:
    """Whether two pairs give overlapping zones for nearly all of the `rows` that both match."""
    combinations, counts = np.unique([best.codes[rows], other.codes[rows]], axis=1, return_counts=True)
    both = agreeing = 0
    for (first, second), count in zip(combinations.T, counts, strict=True):
        if best.zones[first] and other.zones[second]:
            both += count
        if best.zones[first] & other.zones[second]:
            agreeing += count
    return agreeing >= _LEAST_CONSISTENT * both


def _narrowest_zone(zones: Iterable[Zone]) -> Zone:
    """The first zone, narrowed by each later one that overlaps it: a ward's name may recur in several boroughs."""
    found = _NOWHERE
    for zone in zones:
        found = found & zone or found or zone
    return found
