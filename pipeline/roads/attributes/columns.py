"""A road file's columns, and what their names hint at. A name is only a hint: the values decide."""

import functools
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any

import numpy as np
import pandas as pd

import data
from pipeline import words
from pipeline.columns import Roles, tokens
from pipeline.doubts import Doubt
from pipeline.geo import Array

# A column with more different values than this holds names, ids or measurements, not codes.
MOST_CODES = 60
NO = ("0", "n", "no", "f", "false", "nein", "non")  # as `code` writes them
# The words by which a column's name says which end of a line, or which way along it, it is about.
_FROM = re.compile(r"\b(f|fr|frm|from|start|begin|beg)\b|^(f(?=z|elev|lev|lvl)|from)|from$")
_TO = re.compile(r"\b(t|to|end)\b|^(t(?=z|elev|lev|lvl)|to(?!tal))|to$")


class Hint(IntEnum):
    """How strongly a column's name suggests a role."""

    NEVER = -1
    NONE = 0
    POSSIBLE = 1
    SURE = 2


def is_named(column: str, phrases: str) -> bool:
    """Whether a column's name holds one of some phrases, as the vocabularies write them."""
    return bool(_pattern(phrases).search(tokens(column)))


@functools.cache
def _pattern(phrases: str) -> re.Pattern[str]:
    return words.phrase_pattern(phrases)


def hint(column: str, role: str) -> Hint:
    """How strongly a column's name suggests a role, by vocabulary/road_columns.csv."""
    row = next(row for row in data.vocabulary("road_columns") if row["role"] == role)
    for strength in (Hint.NEVER, Hint.SURE, Hint.POSSIBLE):
        if is_named(column, row[strength.name.lower()]):
            return strength
    return Hint.NONE


def end_named(column: str) -> str | None:
    """Which end of a line a column is about: "from", "to", or None for the whole line."""
    if _FROM.search(tokens(column)):
        return "from"
    return "to" if _TO.search(tokens(column)) else None


@dataclass
class Attributes:
    """One table's columns as categories, and the account of how they are read, which grows as each role is settled.

    `chosen` holds the user's word: a role's column, or () for none.
    """

    name: str
    values: pd.DataFrame
    chosen: Roles
    roles: Roles = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    doubts: list[Doubt] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.values)

    def candidates(self, role: str, weakest: Hint, named_as: str | None = None) -> list[tuple[str, Hint]]:
        """The columns that could play a role, best named first; or the user's choice alone.

        `named_as` is the role whose names to go by, if another.
        """
        if role in self.chosen:
            return [(column, Hint.SURE) for column in self.chosen[role]]
        taken = {column for roles in (self.roles, self.chosen) for columns in roles.values() for column in columns}
        free = (column for column in self.values if column not in taken and self.values[column].notna().any())
        hinted = ((str(column), hint(str(column), named_as or role)) for column in free)
        return sorted((pair for pair in hinted if pair[1] >= weakest), key=lambda pair: -pair[1])

    def counts(self, column: str) -> dict[str, int]:
        """How many rows have each value, commonest first. Blanks are left out."""
        return {str(value): int(count) for value, count in self.values[column].value_counts().items() if count}

    def is_coded(self, column: str) -> bool:
        return len(self.values[column].cat.categories) <= MOST_CODES

    def mapped(self, column: str, meaning: Callable[[str], Any], blank: Any, dtype: Any = object) -> Array:
        """Each row's meaning, worked out once for each different value."""
        coded = self.values[column].cat
        meanings = np.array([*map(meaning, coded.categories), blank], dtype=dtype)
        return np.asarray(meanings[coded.codes.to_numpy()])

    def note(self, message: str) -> None:
        self.notes.append(f"{self.name}: {message}")

    def doubt(self, message: str, setting: str) -> None:
        self.doubts.append(Doubt("roads", f"{self.name}: {message}", setting))


def code(value: str) -> str:
    """A value as the vocabularies write codes: in lower case, and 1 for 01 or 1.0."""
    number = re.fullmatch(r"(-?)0*(\d+)(\.0+)?", value)
    return number[1] + number[2] if number else value.lower()


def some(values: Iterable[str]) -> str:
    """A few of a column's values, for a message."""
    every = [value[:30] for value in values]
    return ", ".join(every[:5]) + (", ..." if len(every) > 5 else "")
