"""Headers that are stacked over several rows of a sheet, as in forms made for printing."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from pipeline.files.table import header_row

Rows = Sequence[Sequence[str]]

_MOST_ROWS = 4  # of a header; what stands above them is a title
_FIGURE = re.compile(r"[-+(]?\d")
_FIGURE_SHARE = 0.8  # of a column's last cells, for it to be one of dates, numbers or coordinates


@dataclass(frozen=True)
class Header:
    """A name for each column, the header's `first` and `last` rows, and the row where the records start (from 0)."""

    names: Sequence[str]
    first: int
    last: int
    records: int


def find_header(rows: Rows) -> Header:
    """The header among the first rows of a sheet, which are all equally wide.

    A single row that names every column once is the header. Otherwise the rows of words that stand together above the
    first record are joined, column by column. A row that only numbers the columns is skipped.
    """
    at = header_row(rows)
    single = Header(rows[at], at, at, at + 1)
    start = _first_record(rows)
    if start is None:
        return single
    above = [n for n in range(start) if _count_filled(rows[n]) and not _numbers_columns(rows[n])]
    if not above:
        return single
    last = first = above[-1]
    used = [column for column in range(len(rows[0])) if any(row[column].strip() for row in rows[start:])]
    names = [rows[last][column].strip() for column in used]
    while first - 1 in above and _count_filled(rows[first - 1]) > 1 and last - first + 1 < _MOST_ROWS:
        first -= 1
    names_each_once = all(names) and len(set(names)) == len(names)
    if at == last and (first == last or names_each_once):
        return Header(rows[at], at, at, start if any(map(_numbers_columns, rows[at + 1 : start])) else at + 1)
    if at < last and all(rows[at][column].strip() for column in used):
        return single  # the rows between are records that lack their figures
    return Header(_stacked_names(rows[first : last + 1], used), first, last, start)


def _count_filled(row: Sequence[str]) -> int:
    return sum(bool(cell.strip()) for cell in row)


def _numbers_columns(row: Sequence[str]) -> bool:
    """Whether a row only numbers the columns: 1, 2, 3 and so on."""
    cells = [cell.strip() for cell in row if cell.strip()]
    return len(cells) > 2 and cells == [str(n + 1) for n in range(len(cells))]


def _first_record(rows: Rows) -> int | None:
    """The first row that has figures in most of the columns where the last rows have them."""
    filled = [row for row in rows if _count_filled(row)]
    body = filled[len(filled) // 2 :]
    figures = [
        column
        for column in range(len(rows[0]))
        if sum(bool(_FIGURE.match(row[column].strip())) for row in body) >= _FIGURE_SHARE * len(body)
    ]
    for number, row in enumerate(rows):
        found = sum(bool(_FIGURE.match(row[column].strip())) for column in figures)
        if found > len(figures) / 2 and not _numbers_columns(row):
            return number
    return None


def _stacked_names(rows: Rows, used: Sequence[int]) -> list[str]:
    """Each column's name, joined from the rows of a stacked header.

    A merged cell holds its text in its first column only, so a heading also covers the blanks to its right.
    """
    names = []
    headings = [""] * len(rows)
    for column in range(len(rows[0])):
        cells = [row[column].strip() for row in rows]
        own = next((level for level, cell in enumerate(cells) if cell), len(rows))
        # A column continues its neighbour's heading if that has headings beneath it, or if it has none of its own.
        continues = column in used and (own == len(rows) or any(headings[own:]))
        inherited = headings[:own] if continues else [""] * own
        headings = inherited + cells[own:]
        names.append(" ".join(dict.fromkeys(heading for heading in headings if heading)))
    return names
