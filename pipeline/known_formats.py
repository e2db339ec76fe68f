"""Recognising a publisher's or vendor's layout by its column names. The layouts are the files in data/formats/."""

import fnmatch
import functools
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import PurePosixPath
from typing import Literal

from pydantic import BaseModel, ConfigDict

import data
from pipeline.mapping.schema import Filter, Join, LogMapping, TableMapping, TimeUnit

AID_GIVEN = "aid given to a neighbour"
_FEWEST_MARKS = 2
_OPTIONAL = "?"
# An alternative that is filled less than half as often as another is one that the department does not use.
_LEAST_RELATIVE_FILL = 0.5
_NAME_PARTS = re.compile(r"[()\[\]]| [-–] ")


class KnownFormat(BaseModel):
    """One file of data/formats/. Names match columns whatever their case and punctuation.

    Attributes:
        source: What it was written from.
        marks: Names that other layouts do not have. A table with two of them is in this format.
        key: The columns on which its tables are joined.
        other_tables: The names, less their endings, of its files that list neither incidents nor responses.
        fields: For each field of the model, its alternatives, best first. An alternative is a name, or a list of
            names that hold the field together; one that ends in "?" may be absent.
        ignore: Names of columns that are of no use; * stands for any letters.
        aid_given: Values of the field `aid` whose rows are left out.
    """

    model_config = ConfigDict(frozen=True, extra="forbid")

    name: str
    source: str
    marks: tuple[str, ...]
    key: tuple[str, ...] = ()
    other_tables: tuple[str, ...] = ()
    fields: dict[str, tuple[str | tuple[str, ...], ...]]
    ignore: tuple[str, ...] = ()
    aid_given: tuple[str, ...] = ()
    emergency_priorities: tuple[str, ...] = ()
    time_units: dict[str, TimeUnit] = {}
    time_zones: dict[str, str] = {}
    time_zone: str | None = None
    date_order: Literal["dmy", "mdy"] | None = None
    crs: str | None = None


@functools.cache
def known_formats() -> tuple[KnownFormat, ...]:
    """Every format that ships with firecover."""
    return tuple(KnownFormat.model_validate(values) for values in data.formats())


def recognise(filled: Mapping[str, float]) -> LogMapping | None:
    """The mapping of a table in a known format, or None. Its one layout leaves the other columns to be proposed.

    Args:
        filled: Each of the table's columns, with the share of sampled rows in which it has a value.
    """
    by_name = _columns_by_name(filled)
    known = _format_of(by_name)
    if known is None:
        return None
    fields = {}
    passed_over: set[str] = set()
    for field, alternatives in known.fields.items():
        present = [columns for names in alternatives if (columns := _columns_of(names, by_name))]
        if present:
            fields[field] = _first_in_use(present, filled)
            passed_over.update(*present)
    used = {column for columns in fields.values() for column in columns}
    layout = TableMapping(
        source=known.name,
        fields=fields,
        ignore=tuple(c for c in filled if c not in used and (c in passed_over or _is_ignored(c, known))),
        propose_rest=True,
        time_units={field: unit for field, unit in known.time_units.items() if field in fields},
        time_zones={field: zone for field, zone in known.time_zones.items() if field in fields},
        date_order=known.date_order,
        crs=known.crs,
    )
    leaves_out_aid = known.aid_given and "aid" in fields
    return LogMapping(
        layouts=(layout,),
        filters=(Filter(reason=AID_GIVEN, column=fields["aid"][0], leave_out=known.aid_given),)
        if leaves_out_aid
        else (),
        emergency_priorities=known.emergency_priorities if "priority" in fields else (),
        time_zone=known.time_zone,
    )


def known_join(columns: Sequence[str], other_columns: Sequence[str]) -> Join | None:
    """How two different tables of one known format are joined; None if they are not such tables.

    Args:
        columns: Those of the table with a row for each incident.
        other_columns: Those of the other table.
    """
    ours, theirs = _columns_by_name(columns), _columns_by_name(other_columns)
    known = _format_of(ours | theirs)
    if known is None:
        return None
    key, other_key = _columns_of(known.key, ours), _columns_of(known.key, theirs)
    return Join(key=key, other_key=() if other_key == key else other_key) if key and other_key else None


def other_tables(columns: Mapping[str, Sequence[str]]) -> dict[str, str]:
    """Why some of a download's tables are not read: they are its format's other tables, such as that of patients.

    Args:
        columns: Those of each table, by its name.
    """
    if len(columns) < 2:
        return {}
    stems = {name: _compact(PurePosixPath(name).stem) for name in columns}
    why: dict[str, str] = {}
    for known in (known for known in known_formats() if known.other_tables):
        others = [name for name, stem in stems.items() if stem in known.other_tables]
        if others and any(_format_of(_columns_by_name(columns[name])) is known for name in columns.keys() - others):
            why |= {name: f"{name} is a table of the {known.name} that firecover does not use." for name in others}
    return why


def _compact(name: str) -> str:
    return re.sub(r"[^\w*]|_", "", name.casefold())


def _spellings(column: str) -> list[str]:
    """The names that a column answers to. "On Scene (eTimes.06)" has its whole name, "On Scene" and "eTimes.06"."""
    return [name for name in map(_compact, (column, *_NAME_PARTS.split(column))) if name]


def _columns_by_name(columns: Iterable[str]) -> dict[str, str]:
    """The column that each name stands for. A whole name goes before a part, and an earlier column before a later."""
    backwards = list(columns)[::-1]
    by_part = {name: column for column in backwards for name in _spellings(column)}
    return by_part | {_compact(column): column for column in backwards}


def _format_of(by_name: Mapping[str, str]) -> KnownFormat | None:
    """The known format with the most marks among some columns; None if none has enough."""

    def marked_columns(known: KnownFormat) -> int:
        return len({by_name[name] for name in map(_compact, known.marks) if name in by_name})

    marked = (known for known in known_formats() if marked_columns(known) >= _FEWEST_MARKS)
    return max(marked, key=marked_columns, default=None)


def _columns_of(names: str | Sequence[str], by_name: Mapping[str, str]) -> tuple[str, ...]:
    """The columns of one alternative; none unless all that it requires are there."""
    found = {name: by_name.get(_compact(name)) for name in ([names] if isinstance(names, str) else names)}
    if any(column is None and not name.endswith(_OPTIONAL) for name, column in found.items()):
        return ()
    return tuple(column for column in found.values() if column is not None)


def _first_in_use(alternatives: Sequence[tuple[str, ...]], filled: Mapping[str, float]) -> tuple[str, ...]:
    """The first alternative that is not filled far less often than the fullest."""
    shares = [max(filled[column] for column in columns) for columns in alternatives]
    return next(c for c, share in zip(alternatives, shares, strict=True) if share >= _LEAST_RELATIVE_FILL * max(shares))


def _is_ignored(column: str, known: KnownFormat) -> bool:
    return any(fnmatch.fnmatchcase(name, _compact(pattern)) for name in _spellings(column) for pattern in known.ignore)
