"""Filters, and finding the rows that may not belong: aid given, tests, and other departments' calls."""

import datetime
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

import data
from pipeline import words
from pipeline.columns import Reading, says
from pipeline.doubts import About, Doubt, Remarks
from pipeline.errors import InputError
from pipeline.geo import Array
from pipeline.incident_types.wording import is_test_entry
from pipeline.known_formats import AID_GIVEN
from pipeline.mapping.schema import Filter, LogMapping
from pipeline.timestamps import DAY_S
from pipeline.values import label

TEST_ENTRY, OTHER_DEPARTMENT = "a test, training or out-of-service entry", "another department's call"

_AREAS = ("district", "station", "brigade", "town")
_MANY_ELSEWHERE = 0.01  # of the rows: so many in one wrong place can draw a site
_MANY_TESTS = 0.03  # those known by their type count as neither fire nor rescue, and only swell the totals
_MOST_TYPES = 5000  # more are free text, in which "test" may mean anything
_NFIRS_AID = re.compile(r"([1-5n0])\b.*")
_NFIRS_GIVEN = ("3", "4", "5")
_VALUES_NAMED = 3
_FEWEST_ROWS = 8
_EPOCH = datetime.date(1970, 1, 1)


@dataclass(frozen=True)
class _Suspects:
    """Values of one column whose rows may not belong.

    Attributes:
        setting: The name of the setting that says whether they do.
        least_share: The share of the rows from which keeping them is a doubt.
        is_sure: Whether they are left out unasked.
    """

    column: str
    values: tuple[str, ...]
    reason: str
    setting: str
    about: About
    least_share: float
    is_sure: bool = False


def _columns(mapping: LogMapping, fields: Iterable[str]) -> list[str]:
    return list(dict.fromkeys(name for f in fields for layout in mapping.layouts for name in layout.fields.get(f, ())))


def watched_columns(mapping: LogMapping) -> list[str]:
    """The columns that the mapping's filters name, and those that could show a row not to belong."""
    named = [each.column for each in mapping.filters if each.column]
    return list(dict.fromkeys(named + _columns(mapping, ("aid", "department", "type", *_AREAS))))


def combined(stored: Sequence[Filter], own: Sequence[Filter]) -> tuple[Filter, ...]:
    """Both sets of filters, where one of `own` replaces those of `stored` on its column, or on the period."""
    return (*(each for each in stored if all(each.column != other.column for other in own)), *own)


def settle(
    mapping: LogMapping, values: Mapping[str, pd.Categorical], reading: Reading, *, is_confirmed: bool
) -> tuple[Filter, ...]:
    """The mapping's filters, and those for the rows that do not belong.

    Args:
        mapping: The log's mapping, with the user's own filters.
        values: Each row's value in each of the `watched_columns`.
        reading: The user's word on aid, tests and departments.
        is_confirmed: Whether the mapping is the user's, so that nothing is left out unasked.
    """
    used = combined(mapping.filters, _of_departments(mapping, values, reading))
    for found in _suspects(mapping, values):
        answer = getattr(reading, found.setting)
        existing = [each for each in used if each.column == found.column]
        leaving = Filter(reason=found.reason, column=found.column, leave_out=found.values)
        if answer == "keep":
            used = tuple(each for each in used if (each.column, each.reason) != (found.column, found.reason))
            used = used if any(each.column == found.column for each in used) else (*used, Filter(column=found.column))
        elif (answer == "leave_out" and not any(each.reason == found.reason for each in existing)) or (
            not existing and found.is_sure and not is_confirmed
        ):
            used = (*used, leaving)
    if reading.aid_given == "leave_out" and not _columns(mapping, ["aid"]):
        raise InputError("No column is known to mark aid given. Set reading.columns.incidents.aid, or use a filter.")
    return used


def remark_on_kept(mapping: LogMapping, values: Mapping[str, pd.Categorical], remarks: Remarks) -> None:
    """Add to `remarks` the kept rows that may not belong, in the columns on which the mapping has no filter."""
    filtered = {each.column for each in mapping.filters}
    for found in _suspects(mapping, values):
        if found.column not in filtered:
            _remark_on_suspects(found, values[found.column], remarks)
    for column in _columns(mapping, ["department"]):
        counts = values[column].value_counts().sort_values(ascending=False, kind="stable")
        counts = counts[[count > 0 and label(str(name)) != "0" for name, count in counts.items()]]
        if column not in filtered and counts.iloc[1:].sum() > _MANY_ELSEWHERE * counts.sum():
            largest = counts.iloc[:_VALUES_NAMED].items()
            shown = ", ".join(f'"{str(name)[:40]}" ({count:,} rows)' for name, count in largest)
            message = (
                f"{column} names {len(counts):,} departments, which were read as one service: {shown}. Set "
                "reading.departments to the one to study, or to all of them."
            )
            remarks.doubts.append(Doubt("places", message, "reading.departments"))


def _suspects(mapping: LogMapping, values: Mapping[str, pd.Categorical]) -> Iterator[_Suspects]:
    """The values whose rows may not belong, column by column: aid given, test areas and test types."""
    for column in _columns(mapping, ["aid"]):
        stated = [name for each in mapping.filters if each.reason == AID_GIVEN for name in each.leave_out]
        if given := _aid_given(column, list(values[column].categories)) or tuple(stated):
            yield _Suspects(column, given, AID_GIVEN, "aid_given", "places", _MANY_ELSEWHERE)
    (test_areas,) = (row["names"].split("|") for row in data.vocabulary("name_words") if row["role"] == "test area")
    for column in _columns(mapping, _AREAS):
        names = values[column].categories
        if tests := tuple(name for name in names if words.plain(name) in test_areas):
            yield _Suspects(
                column, tests, TEST_ENTRY, "test_entries", "places", _MANY_ELSEWHERE, len(tests) < len(names)
            )
    for column in _columns(mapping, ["type"]):
        names = values[column].categories
        if len(names) <= _MOST_TYPES and (tests := tuple(filter(is_test_entry, names))):
            yield _Suspects(column, tests, TEST_ENTRY, "test_entries", "types", _MANY_TESTS)
            break


def _aid_given(column: str, names: list[str]) -> tuple[str, ...]:
    """The values of a column of mutual aid that mean aid given: by their words, as NFIRS's codes, or as a yes."""

    def is_given(text: str) -> bool:
        return says(text, "aid given") and not says(text, "aid received")

    codes = {name: _NFIRS_AID.fullmatch(words.plain(label(name))) for name in names}
    if worded := tuple(filter(is_given, names)):
        return worded
    if all(codes.values()) and (coded := tuple(n for n, code in codes.items() if code and code[1] in _NFIRS_GIVEN)):
        return coded
    return tuple(name for name in names if is_given(column) and name.lower() in ("y", "yes", "true", "1"))


def _remark_on_suspects(found: _Suspects, rows: pd.Categorical, remarks: Remarks) -> None:
    count = int(_is_among(rows, found.values).sum())
    shown = " or ".join(f'"{name[:40]}"' for name in found.values[:_VALUES_NAMED])
    message = (
        f"{count:,} of {len(rows):,} rows ({count / len(rows):.0%}) have {shown} in {found.column}, which marks "
        f"{found.reason}. They count as the department's own calls. Set reading.{found.setting} to leave_out or keep."
    )
    if count > max(found.least_share * len(rows), _FEWEST_ROWS):
        remarks.doubts.append(Doubt(found.about, message, f"reading.{found.setting}"))
    elif count:
        remarks.notes.append(message)


def _of_departments(mapping: LogMapping, values: Mapping[str, pd.Categorical], reading: Reading) -> list[Filter]:
    """The filters that keep the departments that the user chose."""
    columns = _columns(mapping, ["department"])
    if reading.departments and not columns:
        raise InputError("No column is known to name the department. Set reading.columns.incidents.department.")
    for name in reading.departments:
        if not any(_is_among(values[column], [name]).any() for column in columns):
            there = ", ".join(values[columns[0]].categories[:20])
            raise InputError(f"The log has no department '{name}'. Set reading.departments to some of: {there}.")
    chosen = reading.departments
    return [Filter(reason=OTHER_DEPARTMENT, column=column, keep=chosen) for column in columns if chosen]


def _is_among(rows: pd.Categorical, wanted: Iterable[str]) -> Array:
    """Whether each row has one of some values, whatever their case, punctuation or leading zeros; "" is a blank."""
    spellings = {words.plain(label(name)) for name in wanted}
    return np.array([*(words.plain(label(name)) in spellings for name in rows.categories), "" in spellings])[rows.codes]


def first_to_leave_out(
    used: Sequence[Filter], values: Mapping[str, pd.Categorical], call_s: Array, has: Callable[[str], Array]
) -> Array:
    """For each row, the position of the first filter that leaves it out, or -1. An undated row is in no period.

    Args:
        used: The filters.
        values: Each row's value in each filtered column.
        call_s: Each row's call, in seconds since 1970.
        has: Whether each row's table has a column. A filter passes over the tables that lack its column.
    """
    first = np.full(len(call_s), -1, np.int16)
    for position, each in reversed(list(enumerate(used))):
        if each.column is None:
            start = ((each.first or datetime.date.min) - _EPOCH).days
            end = ((each.last or datetime.date.max) - _EPOCH).days
            is_out = ~((call_s // DAY_S >= start) & (call_s // DAY_S <= end))
        else:
            is_out = _is_among(values[each.column], each.leave_out)
            if each.keep:
                is_out |= ~_is_among(values[each.column], each.keep)
            is_out &= has(each.column)
        first[is_out] = position
    return first
