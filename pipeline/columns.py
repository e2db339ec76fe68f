"""Finding what each column means from its name, and applying the user's corrections."""

import functools
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import data
from pipeline import words
from pipeline.doubts import Doubt
from pipeline.errors import InputError
from pipeline.files.table import TextTable
from pipeline.mapping.schema import Filter, LogMapping

Roles = dict[str, tuple[str, ...]]

# For these roles one word among others is enough ("Start Latitude"); elsewhere "Unit Type" must not pass for "type".
_LOOSE = {
    "lat",
    "lon",
    "x",
    "y",
    "call",
    "dispatch",
    "enroute",
    "arrival",
    "clear",
    "injured",
    "dead",
    "density",
    "count",
    "address",
    "priority",
}


@dataclass(frozen=True)
class Reading:
    """The user's word on what a file leaves open. `columns` maps roles to column names; () switches one off.

    The fields from `mapping` on are a log's, and win over the mapping; `firecover.settings.reading` describes them.
    """

    crs: str | None = None
    encoding: str | None = None
    date_order: str | None = None
    timezone: str | None = None
    columns: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    emergency_priorities: tuple[str, ...] = ()
    hemisphere: str | None = None
    keep_unplaced: bool = False
    keep_zones: bool = False
    mapping: LogMapping | None = None
    filters: tuple[Filter, ...] = ()
    aid_given: str | None = None
    test_entries: str | None = None
    departments: tuple[str, ...] = ()
    unit_kinds: Mapping[str, str] = field(default_factory=dict)
    time_units: Mapping[str, str] = field(default_factory=dict)
    time_zones: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Choice:
    """The columns chosen for some roles, and a doubt for each role whose choice is unsure."""

    roles: Roles
    doubts: Mapping[str, Doubt] = field(default_factory=dict)


@dataclass(frozen=True)
class FileReport:
    """What one table was read as. `samples` has a few values of each column."""

    name: str
    how: str
    columns: tuple[str, ...]
    roles: Roles
    samples: Mapping[str, tuple[str, ...]] = field(default_factory=dict)


@functools.lru_cache(maxsize=4096)
def tokens(name: str) -> str:
    """A column's name as plain words, split at changes of case and at digits: "CallTime2" gives "call time 2"."""
    return words.plain(re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Za-z])(?=\d)|(?<=\d)(?=[A-Z][a-z])", " ", name))


@functools.cache
def _names(role: str) -> tuple[str, ...]:
    """A role's names, best first. Those in its row `vague <role>` come last."""
    rows = [row for row in data.vocabulary("columns") if row["role"] in (role, f"vague {role}")]
    return tuple(tokens(name) for row in rows for name in row["names"].split("|"))


@functools.cache
def _phrases(role: str) -> re.Pattern[str]:
    return words.phrase_pattern("|".join(row["names"] for row in data.vocabulary("name_words") if row["role"] == role))


@functools.lru_cache(maxsize=65_536)
def says(name: str, meaning: str) -> bool:
    """Whether a name has any of the words that vocabulary/name_words.csv lists for a meaning."""
    return bool(_phrases(meaning).search(tokens(name)))


def is_called(column: str, role: str) -> bool:
    """Whether a column's whole name is one of a role's."""
    fit = rank(column, role)
    return fit is not None and fit[1] == 0


@functools.cache
def _spellings(role: str) -> tuple[tuple[str, str, bool], ...]:
    """Each of a role's names: without spaces, as words inside a longer name, and whether it can be part of a word."""
    is_loose = role in _LOOSE
    spellings = []
    for name in _names(role):
        joined = name.replace(" ", "")
        if words.is_unspaced(name):
            spellings.append((joined, "", len(name) > (1 if is_loose else 3)))
        else:
            as_words = f" {name} " if is_loose or " " in name else ""
            spellings.append((joined, as_words, len(joined) >= (7 if is_loose else 10)))
    return tuple(spellings)


@functools.lru_cache(maxsize=4096)
def _forms(column: str) -> tuple[str, str, str]:
    """A column's name as words between spaces, without spaces, and without spaces or anything in brackets."""
    spaced = tokens(column)
    return f" {spaced} ", spaced.replace(" ", ""), tokens(re.sub(r"[(\[（].*", "", column)).replace(" ", "")


def is_vague(column: str, role: str) -> bool:
    """Whether a column fits a role only by a word as general as "date"."""
    fit = rank(column, role)
    return fit is not None and _names(role)[fit[0]] in _names(f"vague {role}")


@functools.lru_cache(maxsize=65_536)
def rank(column: str, role: str) -> tuple[int, int] | None:
    """How well a column's name fits a role, lower being better; None if it does not.

    Args:
        column: The column's name.
        role: A role of vocabulary/columns.csv, such as "arrival".

    Returns:
        The position among the role's names of the first that fits, and how many more characters the column's name has
        (0 if it is that name).
    """
    spaced, compact, bare = _forms(column)
    for priority, (joined, as_words, runs_on) in enumerate(_spellings(role)):
        if joined in (compact, bare):
            return priority, 0
        if (as_words and as_words in spaced) or (runs_on and joined in compact):
            return priority, len(compact) - len(joined)
    return None


def candidates(columns: Iterable[str], role: str) -> list[str]:
    """The columns whose names fit a role, best first."""
    ranked = [(fit, position, c) for position, c in enumerate(columns) if (fit := rank(c, role)) is not None]
    return [column for _, _, column in sorted(ranked)]


def corrected(found: Roles, table: TextTable, reading: Reading) -> Roles:
    """The roles that were `found`, with the user's corrections applied and the empty ones left out.

    A correction applies to each file that has its columns, so that files whose names drift still load.
    """
    spelled = {words.plain(column): column for column in table.columns} | {c: c for c in table.columns}
    roles = dict(found)
    for role, names in reading.columns.items():
        if present := [spelled[key] for n in names if (key := n if n in spelled else words.plain(n)) in spelled]:
            roles[role] = tuple(present)
        elif not names:
            roles.pop(role, None)
    return {role: names for role, names in roles.items() if names}


def refuse_unknown(tables: list[TextTable], reading: Reading, roles: Iterable[str]) -> None:
    """Raise InputError if the user set a role that is not among `roles`, or a column that no table has."""
    known = {words.plain(column) for table in tables for column in table.columns}
    for role, names in reading.columns.items():
        if role not in roles:
            raise InputError(f"'{role}' is not a column role for {tables[0].name}. Use one of: {', '.join(roles)}.")
        for name in names:
            if words.plain(name) not in known:
                raise InputError(
                    f"{tables[0].name} has no column '{name}' (set as {role}). Choose from: {listing(tables[0])}."
                )


def listing(table: TextTable) -> str:
    """A table's first 25 column names, for a message."""
    return ", ".join(name[:40] for name in table.columns[:25]) + (", ..." if len(table.columns) > 25 else "")
