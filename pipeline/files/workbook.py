"""Spreadsheets, through calamine."""

import io
import re
from collections.abc import Iterable

from pipeline import limits
from pipeline.errors import InputError
from pipeline.files.headers import find_header
from pipeline.files.source import Source
from pipeline.files.table import TextTable, as_text, batch_of_rows, unique_names

_HEADER_ROWS = 60  # enough for any title and header, with records below to tell them by
_FAR_CELL = re.compile(rb' r="(?:[A-Z]{2}|[A-Z]\d{7})')
_FILLED_CELL = re.compile(rb'c [^<>]*?\br="([A-Z]+)(\d+)"[^<>]*(?<!/)>')


def refuse_oversized(source: Source, parts: Iterable[Source]) -> None:
    """Raise InputError if a workbook's `parts` unpack to too much, or a sheet spans too many cells.

    A sheet is held as one rectangle, so a single value in its far corner would take all the memory.
    """
    size = 0
    for part in parts:
        content = part.whole()
        source.refuse_above(size := size + len(content), limits.DOCUMENT_BYTES)
        if not _FAR_CELL.search(content):
            continue
        columns, rows = set(), 0
        for cell in _FILLED_CELL.finditer(content):
            columns.add(cell[1][:8])
            rows = max(rows, int(cell[2][:12]))
        width = max((sum((c - 64) * 26**k for k, c in enumerate(name[::-1])) for name in columns), default=0)
        if rows * width > limits.SHEET_CELLS:
            raise InputError(
                f"{source.name} has a sheet of {rows:,} rows by {width:,} columns, over the limit of "
                f"{limits.SHEET_CELLS:,} cells. Delete stray values far from the table, or save it as CSV."
            )


def read_workbook(source: Source) -> list[TextTable]:
    """A table for each sheet that is not empty."""
    import python_calamine

    try:
        book = python_calamine.CalamineWorkbook.from_filelike(io.BytesIO(source.whole()))
        sheets = {name: book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in book.sheet_names}
    except python_calamine.CalamineError as error:
        raise InputError(
            f"{source.name} cannot be opened as a workbook ({error}). Save it again as xlsx or CSV."
        ) from None
    filled = {name: rows for name, rows in sheets.items() if rows}
    if not filled:
        raise InputError(f"{source.name} is empty. Export it again with a header row and the records.")
    tables = []
    for sheet, cells in filled.items():
        rows = [[as_text(cell) for cell in row] for row in cells]
        tables.append(_read_sheet(source.name if len(filled) == 1 else f"{source.name}/{sheet}", rows))
    return tables


def _read_sheet(name: str, rows: list[list[str]]) -> TextTable:
    header = find_header(rows[:_HEADER_ROWS])
    columns = unique_names(header.names, name)
    batches = [batch_of_rows(columns, rows[header.records :], header.records + 1)]
    where = f"row {header.last + 1}" if header.first == header.last else f"rows {header.first + 1} to {header.last + 1}"
    return TextTable(name, f"workbook, header in {where}", columns, batches.copy)
