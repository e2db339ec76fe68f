"""A town's address points and named streets, read from a city's own layer, OpenAddresses, TIGER or OpenStreetMap."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import shapely

from pipeline.addresses import parsing
from pipeline.columns import FileReport, Reading, Roles, listing, tokens
from pipeline.coordinates import sources
from pipeline.errors import InputError
from pipeline.files.source import Source
from pipeline.files.table import Batch, TextTable
from pipeline.geo import Array
from pipeline.layers import read_rows
from pipeline.records import Opened, open_all
from pipeline.values import share_matching

_RANGE_ROLES = ("left_from", "left_to", "right_from", "right_to")
ROLES = ("street", "other_names", "house_number", "address", *_RANGE_ROLES, "postcode", "town")

# Column names, in lower case and without spaces.
_STREET = r"(?:street|str?|road|rd)"
_LEFT, _RIGHT = r"(?:l|lf|lt|lft|left)", r"(?:r|rt|rgt|rigt|right)"
_SIDE = rf"(?:{_LEFT}|{_RIGHT})"
_FROM = r"(?:f|fr|frm|from|lo|low|min|start|begin|beg|first|addr?1)"
_TO = r"(?:t|to|hi|high|max|end|last|addr?2)"
_NUMBER = r"(?:address|addr?|adrs?|a|house|hnum|hn|number|num|range|block)"
_NAMES = {
    "whole": rf"full{_STREET}?(?:name?|nm)|fullst(?:reet?)?|{_STREET}?(?:name?)?(?:full|all)|complete{_STREET}?name"
    rf"|(?:whole|{_STREET})(?:label|stname)|lfname|linearnamefull|{_STREET}concat",
    "before": rf"(?:lst|{_STREET})?(?:pre(?:fix)?(?:dir\w*)?|dirpre\w*|prd|fedirp)",
    "type before": rf"{_STREET}?pre(?:fix)?typ\w*",
    "name": rf"(?:addr|lst|{_STREET})(?:name?|nm)(?:ord|lab|label)?|(?:addr)?street|road|fename"
    r"|strasse(?:nname)?|strname|nomvoie|voie"
    r"|rue|calle|nombrevia|straatnaam|stnamebase",
    "type": rf"(?:lst|{_STREET})(?:name)?(?:pos|post|suf)?typ\w*|(?:pos|post|suf|suffix)typ\w*|fetype|type"
    rf"|{_STREET}?(?:suf|suffix|sfx)",
    "after": rf"(?:lst|{_STREET})?(?:(?:suf|suffix|pos|post)dir\w*|dirsuf\w*|quad\w*|fedirs)",
    "vague name": r"name|label|nom|nombre",
    "other_names": rf"(?:alt|alias|old){_STREET}?(?:name?)?\d*",
    "house_number": r"(?:addr|add|address|house|street|st|civic|addrhouse|site|situs)?(?:number|num|no|nbr|nr)"
    r"|hausn(?:umme)?r|hnr|numero|huisnummer|house|anumber",
    "address": r"(?:full|site|situs|street|complete)?(?:address|addr|adresse|direccion)(?:full|1)?|fulladd",
    "postcode": rf"{_SIDE}?(?:zip(?:code)?5?|(?:addr)?post(?:al)?code|plz|codepostal|codigopostal){_SIDE}?",
    "town": rf"{_SIDE}?(?:(?:addr)?city|town|muni(?:cipality)?|incmuni|postcomm|ort|nomcommune|municipio)"
    rf"(?:name)?{_SIDE}?",
}
_MOSTLY = 0.5


@dataclass(frozen=True)
class Directory:
    """Where a town's addresses are.

    Attributes:
        points: A row an address: `street`, `number`, `lon`, `lat`, `postcode` and `town`.
        lines: A row for each side of a piece of street, under each of its names: `street`, `shape` (degrees), the
            house numbers at its ends, `first` and `last` (NaN if not known), `postcode` and `town`.
        files: What each file was read as.
    """

    points: pd.DataFrame
    lines: pd.DataFrame
    files: tuple[FileReport, ...]

    @property
    def name(self) -> str:
        return " and ".join(dict.fromkeys(file.name for file in self.files))

    @property
    def has_numbers(self) -> bool:
        return bool(len(self.points) or self.lines["first"].notna().any())


def joined(directories: Sequence[Directory]) -> Directory:
    """Several directories as one."""
    points, lines = ([getattr(each, part) for each in directories] for part in ("points", "lines"))
    return Directory(
        pd.concat([part for part in points if len(part)] or points[:1], ignore_index=True),
        pd.concat([part for part in lines if len(part)] or lines[:1], ignore_index=True),
        tuple(file for each in directories for file in each.files),
    )


def read_directory(source: Source, reading: Reading) -> Directory:
    """The address points and the named streets in a file.

    Args:
        source: Points or parcels with addresses, centrelines, or OpenStreetMap data.
        reading: The user's word on the coordinate system, and on which columns play which of ROLES.

    Raises:
        InputError: If the file cannot be read, or holds neither.
    """
    opened, notes = open_all([source], "addresses", reading, ROLES, find_columns)
    tables = [_read_table(item, reading, notes) for item in opened if item.roles.keys() & {"street", "address"}]
    if not any(len(table.points) or len(table.lines) for table in tables):
        raise InputError(
            f"{source.name} holds no street names with house numbers or lines. Give address points or street "
            f"centrelines, or set its `street` and `house_number` columns. Its columns are: {listing(opened[0].table)}."
        )
    return joined(tables)


def find_columns(table: TextTable, sample: Batch) -> Roles:
    """The columns for each of ROLES. `street` may be several, in reading order."""
    filled = {column: sample.text(column).drop_null() for column in table.columns}
    compact = {column: tokens(column).replace(" ", "") for column in table.columns}

    def named(kind: str) -> tuple[str, ...]:
        return tuple(column for column, name in compact.items() if re.fullmatch(_NAMES[kind], name))

    def worded(kind: str) -> tuple[str, ...]:
        return tuple(c for c in named(kind) if len(filled[c]) and share_matching(filled[c], r"\pL") > _MOSTLY)

    def range_of(side: str) -> list[tuple[str, ...]]:
        """The columns of a side's first and last numbers, if it has both."""
        patterns = [
            f"{_NUMBER}*(?:{side}{_NUMBER}*{end}|{end}{_NUMBER}*{side}){_NUMBER}*"
            if side
            else f"{_NUMBER}+{end}|{end}{_NUMBER}+"
            for end in (_FROM, _TO)
        ]
        found = [tuple(c for c, name in compact.items() if re.fullmatch(pattern, name))[:1] for pattern in patterns]
        return found if all(found) else [(), ()]

    street = worded("whole")[:1]
    if not street and (name := worded("name") or (() if worded("address") else worded("vague name"))):
        types = tuple(column for column in worded("type") if parsing.are_street_words(filled[column].to_pylist()))
        fullest = max(name, key=lambda column: pc.sum(pc.utf8_length(filled[column])).as_py())
        street = (*named("before")[:1], *named("type before")[:1], fullest, *types[:2], *named("after")[:1])
    ends = range_of(_LEFT) + range_of(_RIGHT)
    if not any(ends):
        ends = range_of("") * 2
    return dict(zip(_RANGE_ROLES, ends, strict=True)) | {
        "street": street,
        "other_names": named("other_names"),
        "house_number": tuple(column for column in named("house_number") if len(filled[column]))[:1],
        "address": worded("address")[:1],
        "postcode": _left_then_right(named("postcode"), compact),
        "town": _left_then_right(worded("town"), compact),
    }


def _left_then_right(columns: tuple[str, ...], compact: dict[str, str]) -> tuple[str, ...]:
    """A pair of columns for the two sides of a street, or else the first column."""
    left, right = ([c for c in columns if re.search(f"^{side}|{side}$", compact[c])] for side in (_LEFT, _RIGHT))
    return (left[0], right[0]) if left and right else columns[:1]


def _read_table(item: Opened, reading: Reading, notes: list[str]) -> Directory:
    roles = item.roles
    geometry = replace(item, roles={role: names for role, names in roles.items() if role in sources.ROLES})
    rows, reason = read_rows([geometry], reading, notes, shapes=True)
    used = {column for role in ROLES for column in roles.get(role, ())}
    texts = [{column: batch.text(column) for column in used} for batch in item.table.batches()]
    cells = pd.DataFrame({c: pa.chunked_array([text[c] for text in texts]).to_pandas() for c in used}).fillna("")
    shapes = np.where(shapely.is_geometry(rows["shape"]), rows["shape"], np.array(None))
    is_line = (shapely.get_dimensions(shapes) == 1) & (shapely.length(shapes) > 0)
    is_point = ~is_line & (reason == 0)
    return Directory(
        _points(cells[is_point].reset_index(drop=True), roles, rows["lon"][is_point], rows["lat"][is_point]),
        _lines(cells[is_line].reset_index(drop=True), roles, shapes[is_line]),
        (item.report,),
    )


def _column(cells: pd.DataFrame, roles: Roles, role: str, side: int = 0) -> pd.Series:
    """A role's text; blank if the file lacks it. `side` is 0 for the left of a street and -1 for the right."""
    if role not in roles:
        return pd.Series("", index=cells.index, dtype="str")
    return _street_names(cells[list(dict.fromkeys(roles[role]))]) if role == "street" else cells[roles[role][side]]


def _points(cells: pd.DataFrame, roles: Roles, lon: Array, lat: Array) -> pd.DataFrame:
    """The rows of `Directory.points`. An address with a hyphenated number has a row for each meaning."""
    if "address" in roles and not {"street", "house_number"} <= roles.keys():
        number, street = _split(_column(cells, roles, "address"))
    else:
        number, street = _column(cells, roles, "house_number"), _column(cells, roles, "street")
    areas = {role: _column(cells, roles, role) for role in ("postcode", "town")}
    points = pd.DataFrame({"street": street, "lon": lon, "lat": lat, **areas})
    meanings = [points.assign(number=value)[value.notna() & (street != "")] for value in _house_numbers(number)]
    return pd.concat(meanings, ignore_index=True)


def _lines(cells: pd.DataFrame, roles: Roles, shapes: Array) -> pd.DataFrame:
    """The rows of `Directory.lines`: one for each name of each line's left side, and of its right if numbered."""
    every_name = [_column(cells, roles, "street"), *(cells[name] for name in roles.get("other_names", ()))]
    sides = []
    for side, ends in zip((0, -1), (_RANGE_ROLES[:2], _RANGE_ROLES[2:]), strict=True):
        # Files write 0 for an end that has no number.
        first, last = (_range_ends(_column(cells, roles, end)).replace(0, np.nan) for end in ends)
        first = first.fillna(last // parsing.BLOCK_SIZE * parsing.BLOCK_SIZE + last % 2)
        areas = {role: _column(cells, roles, role, side) for role in ("postcode", "town")}
        of_side = pd.DataFrame({"shape": shapes, "first": first, "last": last.fillna(first), **areas})
        sides += [of_side.assign(street=names)[(names != "") & ((side == 0) | first.notna())] for names in every_name]
    lines = pd.concat(sides, ignore_index=True)
    return lines.assign(street=lines["street"].str.split(";")).explode("street", ignore_index=True)


def _street_names(parts: pd.DataFrame) -> pd.Series:
    """Each row's parts as one name. A part that the longest already has is not repeated."""

    def whole(row: tuple[str, ...]) -> str:
        longest = max(row, key=len)
        return " ".join(part for part in row if part is longest or (part and part not in longest.split()))

    codes = parts.groupby(list(parts), sort=False).ngroup().to_numpy(int)
    names = pd.Series([whole(row) for row in parts.drop_duplicates().itertuples(index=False)], dtype="str")
    return names.take(codes).reset_index(drop=True)


def _split(addresses: pd.Series) -> tuple[pd.Series, pd.Series]:
    """The house numbers and the streets of whole addresses."""
    pairs = [parsing.number_and_street(address) for address in addresses]
    return pd.Series([number for number, _ in pairs], dtype="str"), pd.Series([name for _, name in pairs], dtype="str")


def _house_numbers(texts: pd.Series) -> tuple[pd.Series, pd.Series]:
    """Each row's plain number, and its meaning as a hyphenated one such as 37-12; NaN where it has none."""
    codes, distinct = texts.factorize()
    read = [parsing.house_number(text) for text in distinct]
    values = np.array([(n.value, n.hyphenated or np.nan) if n else (np.nan, np.nan) for n in read]).reshape(-1, 2)
    return pd.Series(values[codes, 0]), pd.Series(values[codes, 1])


def _range_ends(texts: pd.Series) -> pd.Series:
    """The house number at one end of each range, read as hyphenated where it can be; NaN for a negative or none."""
    plain, hyphenated = _house_numbers(texts.where(~texts.str.startswith("-"), ""))
    return hyphenated.fillna(plain)
