"""What a file of stations says besides their places: their names, which are open, and how they are staffed."""

import datetime
import re
from collections.abc import Callable, Iterable, Sequence
from string import ascii_uppercase
from typing import Any

import numpy as np
import pandas as pd

from pipeline import words
from pipeline.columns import Roles, candidates, rank, tokens
from pipeline.files.table import Batch, TextTable
from pipeline.geo import Array

ROLES = ("number", "status", "kind", "turnout_s", "hours", "delay_s", "inferred")

_MOST_SHARE = 0.8  # of a column's values: a few odd ones do not change what the column is
_LONGEST_NAME = 80
_NOT_A_NAME = re.compile(r"https?:|@|^\W*[0-9a-fA-F-]{32,}\W*$|^\d+\w? \w+ \w|^[A-Z]+ ?\(|^\d{4}-\d\d|^(node|way)/")
_HOURS = re.compile(r"\d.*(-|–|to).*\d")
_DATE = re.compile(r"[\d\W]*\b(?:1[89]|2\d)\d\d|.*\b(?:1[89]|2\d)\d\d$")


def _says(topic: str, text: str) -> str | None:
    """What the station vocabulary makes of a column's name or a value, on one topic."""
    rules = [(pattern, row) for pattern, row in words.rules("stations") if row["topic"] == topic]
    row = words.first_match(text, rules)
    return row["meaning"] if row else None


def _values(sample: Batch, column: str) -> list[str]:
    return list(sample.text(column).drop_null().to_pylist())


def _most_are_true(checks: Iterable[Any]) -> bool:
    passed = [bool(check) for check in checks]
    return bool(passed) and sum(passed) >= _MOST_SHARE * len(passed)


def find_name(table: TextTable, sample: Batch) -> tuple[str, ...]:
    """The column of names: one that tells the rows apart, called a name or else holding words that could be names."""

    def tells_apart(column: str) -> bool:
        values = _values(sample, column)
        return len(values) >= len(sample.rows) / 2 and len(set(values)) >= _MOST_SHARE * len(values)

    def could_be_names(column: str) -> bool:
        if rank(column, "address") is not None or _says("column", tokens(column)) not in (None, "name", "number"):
            return False
        values = _values(sample, column)
        return _most_are_true(
            re.search(r"[^\W\d]", v) and len(v) <= _LONGEST_NAME and not _NOT_A_NAME.search(v) for v in values
        )

    def evidence(column: str) -> tuple[bool, bool]:
        return _most_are_true(_says("station", v) for v in _values(sample, column)), _says(
            "column", tokens(column)
        ) == "name"

    named = [column for column in candidates(table.columns, "name") if _values(sample, column)]
    telling = [column for column in named if tells_apart(column)]
    by_value = [column for column in table.columns if tells_apart(column) and could_be_names(column)]
    numbered = [c for c in table.columns if _says("column", tokens(c)) == "number" and tells_apart(c)]
    if named and not telling:
        by_value = [column for column in by_value if any(evidence(column))]
    return tuple((telling + sorted(by_value, key=evidence, reverse=True) + numbered + named)[:1])


def find_columns(table: TextTable, sample: Batch) -> Roles:
    """The column for each of ROLES that the file has, and the one of names."""
    fits: dict[str, Callable[[str], Any]] = {
        "number": lambda value: re.search(r"\d", value),
        "kind": lambda value: _says("kind", value),
        "hours": _HOURS.match,
        "turnout_s": lambda value: value[0].isdigit(),
        "delay_s": lambda value: value[0].isdigit(),
        "inferred": lambda value: _says("answer", value),
    }
    roles = {"name": find_name(table, sample), "status": _find_status(table, sample)}
    for role, fit in fits.items():
        named = [column for column in table.columns if _says("column", tokens(column)) == role]
        roles[role] = tuple(column for column in named if _most_are_true(map(fit, _values(sample, column))))[:1]
    if roles["number"] == roles["name"]:
        del roles["number"]
    return roles


def _find_status(table: TextTable, sample: Batch) -> tuple[str, ...]:
    """A column of words such as "Open" and "Closed"; failing that one of closing dates, or a flag such as "Active"."""
    stated, implied = [], []
    for column in table.columns:
        values, role = _values(sample, column), _says("column", tokens(column))
        states = [_says("status", value) for value in values]
        if (role == "status" and any(states)) or (_most_are_true(states) and {"open", "closed"} <= set(states)):
            stated.append(column)
        is_flag = role in ("closed", "open") and _most_are_true(_says("answer", value) for value in values)
        if is_flag or (role == "closed" and _most_are_true(map(_DATE.match, values))):
            implied.append(column)
    return tuple((stated + implied)[:1])


def is_closed(status: str, column: str) -> bool:
    """Whether a value of the status column means that a station is closed, or not yet built."""
    role = _says("column", tokens(column))
    if role in ("closed", "open") and (answer := _says("answer", status)):
        return (role, answer) in (("closed", "yes"), ("open", "no"))
    if role == "closed" and (year := re.search(r"(1[89]|2\d)\d\d", status)):
        return int(year[0]) <= datetime.datetime.now(datetime.UTC).year
    return _says("status", status) == "closed"


def is_named_closed(name: str) -> bool:
    """Whether a name ends in a remark such as "(closed)"."""
    remark = re.search(r"(?:[(\[]| - )([^(\[]+)$", name)
    return remark is not None and _says("status", remark[1]) == "closed"


def kinds(values: Sequence[Any]) -> Array:
    """Each station's staffing: "career", "volunteer", "day-staffed", "neighbour", or None if it is not known."""
    return np.array([_says("kind", value) if isinstance(value, str) else None for value in values], dtype=object)


def unknown_kinds(values: Sequence[Any]) -> list[str]:
    """The values of a column of kinds that name none."""
    return sorted({value for value in values if isinstance(value, str) and _says("kind", value) is None})


def answers(values: Sequence[Any]) -> Array:
    """A column of yes and no, in which a blank is no."""
    return np.array([pd.notna(value) and _says("answer", value) == "yes" for value in values], dtype=bool)


def letters(number: int) -> str:
    """The letters for a made-up name, which must not pass for a department's number: A, B, ... Z, AA for 0, 1, ..."""
    ahead, last = divmod(number, len(ascii_uppercase))
    return (letters(ahead - 1) if ahead else "") + ascii_uppercase[last]
