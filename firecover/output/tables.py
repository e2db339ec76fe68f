"""Tables for people: headings in words, rounded numbers, times as m:ss, and a width that fits the page."""

import functools
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from markupsafe import Markup

from firecover import phrases
from firecover.findings import Table
from firecover.output.text import templates

MOST_ROWS = 60
_KM2_A_SQUARE_MILE = 2.589988
_UNITS = {"km2": "(km²)", "s": "(s)", "m": "(m)"}
_NUMBER = re.compile(r"[-+]?[\d,.:]+%?( million)?( to [-+]?[\d,.:]+)?|no price|not recorded|")
# So many letters of a table's type fit across the page, counting this many for the gap between columns.
_LETTERS_ACROSS, _GAP_LETTERS = 114, 2
# Text wraps, so a column of it need be no wider than this; and a longer word is broken.
_WRAPPED_LETTERS, _LONGEST_WORD = 17, 16
_FEW_LINES = 3  # longer text gets a wider column, so as to take no more lines than this


@dataclass(frozen=True)
class Printed:
    """A table as text. `widths` are shares of the page, and `more` counts the rows that are left out."""

    title: str
    head: Sequence[str]
    rows: Sequence[Sequence[str]]
    numeric: Sequence[bool]
    widths: Sequence[float]
    more: int


@dataclass(frozen=True)
class _PrintedColumn:
    head: str
    cells: list[str]

    @property
    def is_numeric(self) -> bool:
        return all(_NUMBER.fullmatch(cell) for cell in self.cells)

    @functools.cached_property
    def letters(self) -> int:
        """The least width that reads well."""
        longest_word = max(map(len, self.head.split()), default=0)
        longest_cell = max(map(len, self.cells), default=0)
        wrapped = max(_WRAPPED_LETTERS, min(longest_cell // _FEW_LINES, _LETTERS_ACROSS // 4))
        return _GAP_LETTERS + max(min(longest_word + 1, _LONGEST_WORD), min(longest_cell, wrapped))

    @property
    def unwrapped_letters(self) -> int:
        return _GAP_LETTERS + min(max(map(len, [self.head, *self.cells])), _LETTERS_ACROSS // 2)


def heading(column: str) -> str:
    """A column's name for people."""
    first, *others = column.split("_")
    return phrases.sentence(" ".join([first, *(_UNITS.get(word, word) for word in others)]).strip())


def in_units(table: Table, units: str) -> pd.DataFrame:
    """The table for display; exported files always keep metric units."""
    frame = table.plain
    if units != "miles":
        return frame
    areas = {name: f"{name.removesuffix('_km2')} (sq mi)" for name in map(str, frame) if name.endswith("_km2")}
    return frame.assign(**{name: frame[name] / _KM2_A_SQUARE_MILE for name in areas}).rename(columns=areas)


def _cell(value: Any, column: str, is_share: bool) -> str:
    """One value as a table prints it; blank if it is missing."""
    if pd.isna(value):
        return ""
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if is_share:
        return f"{value:z.1%}"
    if isinstance(value, float) and column in ("lat", "lon"):
        return f"{value:.5f}"
    if isinstance(value, float):
        return f"{value:z,.0f}" if value.is_integer() else phrases.amount(value)
    return f"{value:,}" if isinstance(value, int) and column != "year" else str(value)


def _column(name: str, values: pd.Series, table: Table) -> _PrintedColumn:
    """A column as text under its heading. One whose name says minutes or seconds is given as m:ss."""
    words = name.split("_")
    if values.dtype.kind in "iuf" and ("minutes" in words or "s" in words[1:]):
        seconds = 60 * values if "minutes" in words else values
        rest = [word for word in words if word not in ("minutes", "s")] or ["time"]
        clocks = ["" if pd.isna(value) else phrases.clock(value) for value in seconds]
        return _PrintedColumn(f"{heading('_'.join(rest))} (m:ss)", clocks)
    return _PrintedColumn(heading(name), [_cell(value, name, name in table.percent) for value in values.tolist()])


def _columns(table: Table, units: str) -> list[_PrintedColumn]:
    """The printed columns of the table's first rows, without the empty ones unless all are."""
    shown = in_units(table, units)[:MOST_ROWS]
    columns = [_column(str(name), values, table) for name, values in shown.items()]
    return [column for column in columns if any(column.cells)] or columns


def _printed(title: str, columns: Sequence[_PrintedColumn], more: int) -> Printed:
    """The columns as one table. Each gets its least width, and the room left goes to those that would wrap."""
    least = np.array([column.letters for column in columns], dtype=float)
    wanted = np.maximum([column.unwrapped_letters for column in columns] - least, 0)
    widths = least + wanted * np.clip((_LETTERS_ACROSS - least.sum()) / max(wanted.sum(), 1), 0, 1)
    return Printed(
        title,
        [column.head for column in columns],
        list(zip(*(column.cells for column in columns), strict=True)),
        [position > 0 and column.is_numeric for position, column in enumerate(columns)],
        (widths / widths.sum()).tolist(),
        more,
    )


def for_paper(table: Table, units: str) -> list[Printed]:
    """The table's first rows. One too wide for the page continues below, with its first column repeated."""
    first, *others = _columns(table, units)
    groups = [[first]]
    for column in others:
        if sum(each.letters for each in groups[-1]) + column.letters > _LETTERS_ACROSS:
            groups.append([first])
        groups[-1].append(column)
    more = max(len(table.frame) - MOST_ROWS, 0)
    titles = [table.title, *[f"{table.title} (continued)"] * (len(groups) - 1)]
    return [_printed(title, group, more) for title, group in zip(titles, groups, strict=True)]


def table_html(table: Table, units: str) -> Markup:
    """The table's first rows in one piece, for a screen."""
    whole = _printed(table.title, _columns(table, units), max(len(table.frame) - MOST_ROWS, 0))
    return Markup(templates().get_template("table.html").render(table=whole, fixed=False))
