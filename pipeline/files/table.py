"""The one shape that every format is read into: named text columns, in batches."""

import datetime
import itertools
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pipeline import limits
from pipeline.doubts import Doubt
from pipeline.errors import InputError
from pipeline.geo import Array

BLANKS = (
    "", "null", "na", "n/a", "#n/a", "nan", "none", "missing", "nil", "nat", "<null>", "(null)", "(blank)",
    "-", "--", "\\n", "?", ".",
    "not recorded", "not applicable", "not reporting", "7701001", "7701003", "7701005",  # NEMSIS's words and codes
)  # fmt: skip
_BLANKS = pa.array(sorted({form for b in BLANKS for form in (b, b.upper(), b.title(), "NaN", "NaT", "<Null>")}))
_HEADER_FILL = 0.8  # of the cells that a record fills; a title has far fewer
_SAMPLE_ROWS = 2000
_SAMPLE_RUN = 20  # neighbouring rows are sampled together, so that those of one incident are seen together


@dataclass(frozen=True)
class Batch:
    """`rows` are numbered as a spreadsheet would show them; `ragged` marks those with too many cells."""

    cells: dict[str, pa.Array]
    rows: Array
    shapes: Array | None = None
    ragged: Array | None = None

    def text(self, column: str) -> pa.Array:
        """A column without padding, and with every spelling of "nothing" as null."""
        trimmed = pc.utf8_trim(self.cells[column], " \0\t\r\n\u00a0\u3000\u200b\ufeff")
        return pc.if_else(pc.is_in(trimmed, _BLANKS), None, trimmed)

    def take(self, rows: Array) -> "Batch":
        extras = (None if extra is None else extra[rows] for extra in (self.shapes, self.ragged))
        return Batch({name: cells.take(rows) for name, cells in self.cells.items()}, self.rows[rows], *extras)

    def only(self, columns: Iterable[str]) -> "Batch":
        return Batch({name: self.cells[name] for name in columns}, self.rows, self.shapes, self.ragged)

    def spread(self, count: int) -> "Batch":
        """At most this many rows, evenly spaced."""
        if len(self.rows) <= count:
            return self
        return self.take(np.linspace(0, len(self.rows) - 1, count).astype(int))

    def without_filler(self) -> "Batch":
        """The batch less the rows that are empty or repeat the header, which are not records."""
        suspects = np.arange(len(self.rows)) if self.shapes is None else np.flatnonzero(self.shapes == None)  # noqa: E711
        for name, cells in self.cells.items():
            trimmed = pc.utf8_trim_whitespace(cells.take(suspects)).fill_null("")
            suspects = suspects[pc.is_in(trimmed, pa.array(["", name])).to_numpy(zero_copy_only=False)]
        return self.take(np.setdiff1d(np.arange(len(self.rows)), suspects)) if len(suspects) else self


@dataclass(frozen=True)
class ReplyPage:
    """A server's reply as a part of a download: its `records`, the `total` if stated, and its doubt if it is a part."""

    records: int
    total: int | None
    is_first: bool
    is_last: bool
    doubt: Doubt | None = None


@dataclass(frozen=True)
class TextTable:
    """`crs` is the coordinate system that the file itself states; `how` says how the file was decoded."""

    name: str
    how: str
    columns: tuple[str, ...]
    reader: Callable[[], Iterable[Batch]]
    crs: Any = None
    notes: tuple[str, ...] = ()
    doubts: tuple[Doubt, ...] = ()
    encoding: str = "utf-8"
    page: ReplyPage | None = None

    def batches(self) -> Iterator[Batch]:
        count = 0
        for batch in self.reader():
            count += len(batch.rows)
            if count > limits.ROWS:
                raise too_many_rows(self.name)
            if len((records := batch.without_filler()).rows):
                yield records

    def resumable(self) -> "TextTable":
        """The same table, which keeps its first batch and its file open after a sample, until it is read whole."""
        paused: list[tuple[list[Batch], Iterator[Batch]]] = []

        def reader() -> Iterator[Batch]:
            first, rest = paused.pop() if paused else ([], iter(self.reader()))
            first = first or list(itertools.islice(rest, 1))
            paused.append((first, rest))
            yield from first
            paused.clear()
            del first
            yield from rest

        return replace(self, reader=reader)

    def sample(self, awaited: Iterable[str] = ()) -> Batch:
        """Runs of rows spread over the first batch, from which the columns' roles are judged.

        If an `awaited` column is blank there, rows of the first later batch that fills it are added.
        """
        batches = self.batches()
        first = next(batches, None)
        if first is None:
            raise InputError(f"{self.name} has no rows below its header. Export it again with the records.")
        samples = [_runs(first)]
        blank = _blank_columns(samples[0], awaited)
        while blank and (batch := next(batches, None)) is not None:
            later = _runs(batch)
            if (still_blank := _blank_columns(later, blank)) != blank:
                samples.append(later)
                blank = still_blank
        return pooled(samples)


def _runs(batch: Batch) -> Batch:
    """A sample of a batch, as evenly spaced runs of neighbouring rows."""
    if len(batch.rows) <= _SAMPLE_ROWS:
        return batch
    starts = np.linspace(0, len(batch.rows) - _SAMPLE_RUN, _SAMPLE_ROWS // _SAMPLE_RUN).astype(int)
    return batch.take((starts[:, None] + np.arange(_SAMPLE_RUN)).ravel())


def _blank_columns(batch: Batch, columns: Iterable[str]) -> list[str]:
    return [column for column in columns if batch.text(column).null_count == len(batch.rows)]


def too_many_rows(file: str) -> InputError:
    return InputError(f"{file} has more than the limit of {limits.ROWS:,} rows. Use fewer years.")


def pooled(samples: Sequence[Batch]) -> Batch:
    """One sample from those of several tables with the same columns."""
    if len(samples) == 1:
        return samples[0]
    share = max(2 * _SAMPLE_ROWS // len(samples), _SAMPLE_RUN)
    parts = [sample.take(np.arange(min(share, len(sample.rows)))) for sample in samples]
    cells = {name: pa.concat_arrays([part.cells[name] for part in parts]) for name in parts[0].cells}
    shapes = [part.shapes for part in parts if part.shapes is not None]
    return Batch(cells, np.concatenate([part.rows for part in parts]), np.concatenate(shapes) if shapes else None)


def unique_names(header: Sequence[str], file: str) -> tuple[str, ...]:
    """The `header` with repeated names told apart. Raises InputError, naming the `file`, if it is too wide."""
    if len(header) > limits.COLUMNS:
        raise InputError(f"{file} has more than the limit of {limits.COLUMNS:,} columns. Drop those not needed.")
    seen: Counter[str] = Counter()
    names = []
    for position, raw in enumerate(header, 1):
        name = " ".join(raw.replace("\ufeff", "").split()) or f"column {position}"
        seen[name] += 1
        names.append(name if seen[name] == 1 else f"{name} ({seen[name]})")
    return tuple(names)


def is_number(cell: str) -> bool:
    return bool(re.fullmatch(r"[-+\d.,:;|/\s]*\d[-+\d.,:;|/\s]*", cell))


def header_row(rows: Sequence[Sequence[str]]) -> int:
    """The position of the header, below any titles: the first row of words that is about as full as the fullest."""
    filled = [[cell for cell in row if cell.strip()] for row in rows]
    widest = max(map(len, filled), default=0)
    usual = sorted(map(len, filled))[len(filled) * 3 // 4] if filled else 0
    for index, cells in enumerate(filled):
        numbers = sum(map(is_number, cells))
        names = len(set(cells))
        if names > 1 and not numbers and len(rows[index]) == names + 1 and not rows[index][0].strip():
            names += 1  # R and pandas leave the column of row numbers unnamed
        if names >= max(min(2, widest), _HEADER_FILL * usual, 1) and numbers <= len(cells) / 2:
            return index
    return next((index for index, cells in enumerate(filled) if cells), 0)


def as_text(value: Any) -> str:
    """A typed cell as the text that a CSV export would hold."""
    if value is None or value != value:
        return ""
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    if isinstance(value, datetime.timedelta):
        seconds = round(value.total_seconds())
        return f"{seconds // 3600}:{seconds // 60 % 60:02}:{seconds % 60:02}"
    return str(value)


def batch_of_rows(columns: Sequence[str], rows: Sequence[Sequence[str]], first_number: int) -> Batch:
    """Rows of cells as a batch, padded or cut to the columns. One that loses a value is marked ragged."""
    width = len(columns)
    padded = [row if len(row) == width else [*row, *[""] * width][:width] for row in rows]
    cells = [pa.array(column, pa.string()) for column in zip(*padded, strict=True)] or [
        pa.array([], pa.string())
    ] * width
    ragged = np.array([len(row) > width and any(cell.strip() for cell in row[width:]) for row in rows], dtype=bool)
    return Batch(dict(zip(columns, cells, strict=True)), first_number + np.arange(len(rows)), None, ragged)


def text_columns(arrow: Any, names: Sequence[str]) -> dict[str, pa.Array]:
    """Typed Arrow columns as text."""
    cells = {}
    for name, column in zip(names, arrow.columns, strict=True):
        try:
            text = pc.cast(column, pa.string())
        except (pa.ArrowNotImplementedError, pa.ArrowInvalid):
            text = pa.array([as_text(value) for value in column.to_pylist()], pa.string())
        cells[name] = text.combine_chunks() if isinstance(text, pa.ChunkedArray) else text
    return cells


def table_of_features(name: str, how: str, records: Sequence[dict[str, Any]], shapes: Any, crs: Any) -> TextTable:
    """A table with a row for each record and a column for each key, with `shapes` if there are any."""
    keys = list(dict.fromkeys(key for record in records for key in record))
    names = unique_names([str(key) for key in keys], name)
    cells = {n: pa.array([as_text(r.get(k)) for r in records], pa.string()) for n, k in zip(names, keys, strict=True)}
    geometry = np.array(shapes, dtype=object) if any(shape is not None for shape in shapes) else None
    batch = Batch(cells, 1 + np.arange(len(records)), geometry)
    return TextTable(name, how, names, lambda: [batch], crs)
