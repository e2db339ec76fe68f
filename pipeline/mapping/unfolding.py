"""Nested records that a program wrote out flat: lists of objects inside cells, and lists as numbered columns."""

import ast
import json
import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pipeline.files import nested
from pipeline.files.table import Batch, TextTable, table_of_features
from pipeline.mapping.shapes import in_memory, whole
from pipeline.records import Opened
from pipeline.values import flags

_FIRST_IS_PRIMARY = re.compile(r"(?i)(?P<stem>.+[ _])1(?P<flag>[ _](is_)?primary)")
_YES, _NO = r"(?i)^(true|t|yes|y|1(\.0)?)$", r"(?i)^(false|f|no|n|0(\.0)?)$"
_ROW = "\0row"


def unfolded(item: Opened) -> Opened:
    """The table as its nested original would be read: a row for each unit, and the primary type first."""
    table = item.table
    lists = [name for name in table.columns if _holds_list(name, item.sample)]
    if lists and item.sample.shapes is None:
        table = _with_lists_read(table, lists)
    for found in filter(None, map(_FIRST_IS_PRIMARY.fullmatch, table.columns)):
        if {f"{found['stem']}1", f"{found['stem']}2"} <= set(table.columns):
            table = _with_primary_first(table, found["stem"], found["flag"])
    return item if table is item.table else replace(item, table=table, sample=table.sample())


def _holds_list(name: str, sample: Batch) -> bool:
    cells = sample.cells[name]
    first = pc.index(pc.starts_with(cells, "[{"), True).as_py()
    return first >= 0 and nested.is_read(name.replace(".", " "), _parse_cell(cells[first].as_py()))


def _parse_cell(text: str | None) -> Any:
    """A cell written as JSON or as Python prints it; any other stays text."""
    if text is None or not text.startswith("["):
        return text
    for parse in (json.loads, ast.literal_eval):
        try:
            return parse(text)
        except (ValueError, SyntaxError, TypeError, MemoryError, RecursionError):
            continue
    return text


def _point(pair: Any) -> str | None:
    """A GeoJSON position, which has its longitude first, as WKT."""
    return f"POINT ({pair[0]} {pair[1]})" if isinstance(pair, list) and len(pair) > 1 else None


def _with_lists_read(table: TextTable, lists: list[str]) -> TextTable:
    """The table with the cells of the columns `lists` parsed, and a row for each unit that they list."""
    rows = whole(table)
    columns = {name: cells.to_pylist() for name, cells in rows.cells.items() if name not in lists}
    columns |= {name.replace(".", " "): list(map(_parse_cell, rows.text(name).to_pylist())) for name in lists}
    for name in [name for name in columns if name.endswith(".geometry.coordinates")]:
        columns[name] = [_point(_parse_cell(text)) for text in columns[name]]
    columns[_ROW] = rows.rows.tolist()
    records = [dict(zip(columns, values, strict=True)) for values in zip(*columns.values(), strict=True)]
    flat, notes = nested.response_rows(table.name, records)
    numbers = np.array([record.pop(_ROW) for record in flat])
    (batch,) = table_of_features(table.name, table.how, flat, [], None).reader()
    return replace(in_memory(table, replace(batch, rows=numbers)), notes=(*table.notes, *notes))


def _with_primary_first(table: TextTable, stem: str, flag: str) -> TextTable:
    """The table with the primary type in the first of its numbered columns.

    Where `type_1` is marked as not primary, it takes the first later type that is marked as primary or has no flag.
    """
    later = [f"{stem}{number}" for number in range(2, len(table.columns)) if f"{stem}{number}" in table.columns]
    first = f"{stem}1"

    def is_marked(batch: Batch, column: str, pattern: str) -> Any:
        return flags(pc.match_substring_regex(batch.text(column + flag), pattern))

    def reader() -> Iterator[Batch]:
        for batch in table.reader():
            primary, is_open = batch.cells[first], is_marked(batch, first, _NO)
            for name in later:
                is_it = is_open & flags(batch.text(name).is_valid())
                if name + flag in batch.cells:
                    is_it &= is_marked(batch, name, _YES)
                primary, is_open = pc.if_else(pa.array(is_it), batch.cells[name], primary), is_open & ~is_it
            yield replace(batch, cells=batch.cells | {first: primary})

    return replace(table, reader=reader)
