"""CSV and its relatives: the encoding, the separator and the header are found, then the rows streamed."""

import codecs
import csv
import io
import itertools
import re
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

import data
from pipeline import limits, words
from pipeline.errors import InputError
from pipeline.files.source import CHUNK_BYTES, Source
from pipeline.files.table import Batch, TextTable, batch_of_rows, header_row, is_number, too_many_rows, unique_names

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DOUBLE_BYTE = ("gb18030", "cp950", "cp932", "cp949")
_CODE_PAGES = ("cp1252", *_DOUBLE_BYTE, "cp1250", "cp1251", "cp1253", "cp1254", "cp1257", "cp850", "mac_roman")
_SEPARATORS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars", "^": "carets"}
_HEAD_BYTES = 2**19
_HEADER_LINES = 60  # a header is looked for within this many
# Later rows may be longer than the first, but not by this factor. Less far over the row limit, the lines are counted.
_SURELY_OVER = 2
_BLOCK_BYTES = 2**21
_BLOCKS_A_BATCH = 12
# R writes a geometry column as c(lon, lat) without quotes, so that its comma would start another cell.
_BARE_POINT = re.compile(
    r"(?:(?<=,)|^)c?\((?:[-\d.e]+|NaN|NA)(?:, ?(?:[-\d.e]+|NaN|NA)){1,2}\)(?=,|\r?$)", re.MULTILINE
)
_MATCH_IN_QUOTES = r'"\g<0>"'
csv.field_size_limit(2**24)  # a boundary written as WKT is one long cell


def find_encoding(source: Source, stated: str | None = None) -> str:
    """A text file's encoding: Unicode if its bytes show that, else the `stated` one, else a guessed code page."""
    head = source.head(4096)
    if marked := next((name for mark, name in _MARKS if head.startswith(mark)), None):
        return marked
    odd, even = head[1::2].count(0), head[::2].count(0)
    if max(odd, even) > max(len(head) / 20, 4 * min(odd, even)):
        return "utf-16-le" if odd > even else "utf-16-be"
    if b"\0" in head and len(re.findall(rb"[\x01-\x08\x0e-\x1a]", head)) > 2:
        raise InputError(f"{source.name} is not a table in a format that firecover reads. Save it as CSV or xlsx.")
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        for chunk in itertools.chain(source.chunks(), [b"\n"]):
            if not chunk.isascii() or decoder.getstate()[0]:
                decoder.decode(chunk)
    except UnicodeDecodeError:
        try:
            return codecs.lookup(stated).name if stated else _code_page(source)
        except LookupError:
            raise InputError(f"'{stated}' is not a known encoding. Use a name such as cp1252, gbk or big5.") from None
    return "utf-8-sig"


def _code_page(source: Source) -> str:
    """The code page under which most words are known ones; failing that, the likeliest text."""
    import charset_normalizer

    lines: list[bytes] = []
    for chunk in source.chunks():
        whole = chunk.splitlines() if len(chunk) < CHUNK_BYTES else chunk.splitlines()[bool(lines) : -1]
        lines += [line for line in whole if not line.isascii()]
        if len(lines) > 300:
            break
    sample = b"\n".join(lines[:: len(lines) // 300 + 1])
    phrases = [row["names"] for row in data.vocabulary("columns")]
    phrases += [row["phrases"] for name in ("incident_types", "poi_classes") for row in data.vocabulary(name)]
    vocabulary = words.phrase_pattern("|".join(p for row in phrases for p in row.split("|") if len(p.strip("*")) > 1))
    known = {}
    for page in _CODE_PAGES:
        try:
            foreign = [word for word in re.findall(r"[^\x00-@\[-`{-\x7f]+", sample.decode(page)) if not word.isascii()]
            # Only letters count: under a wrong code page a word falls into fragments, which may be words too.
            known[page] = len(set(vocabulary.findall(words.plain(" ".join(filter(str.isalpha, foreign))))))
        except UnicodeDecodeError:
            continue
    if max(known.values()):
        return max(known, key=known.__getitem__)
    runs = re.findall(rb"[\x80-\xff]+", sample)
    # Western European text has lone accented letters; other scripts come in runs.
    if (
        "cp1252" in known
        and sum(map(len, runs)) < 1.4 * len(runs)
        and not re.search(rb"[\x8c\x9c\x9f\xa5\xb3\xb9\xbf]\w", sample)
    ):
        return "cp1252"
    paired = [page for page in _DOUBLE_BYTE if page in known and all(len(run) % 2 == 0 for run in runs)]
    best = charset_normalizer.from_bytes(sample, cp_isolation=paired or list(known)).best()
    return best.encoding if best and sum(map(len, runs)) > 20 else next(iter(paired or known))


def refuse_too_many_rows(source: Source) -> None:
    """Raise InputError, without parsing the file, if its size and its first rows show it to be over the row limit."""
    head = source.head(_HEAD_BYTES)
    lines = head.count(b"\n")
    if len(head) < _HEAD_BYTES or not lines:
        return
    records = sum(part.count(b"\n") for part in head.split(b'"')[::2])  # a line break within quotes ends no row
    expected = source.size * records / len(head)
    if expected > limits.ROWS * _SURELY_OVER:
        raise too_many_rows(source.name)
    if expected > limits.ROWS:
        counted = 0
        for chunk in source.chunks():
            counted += chunk.count(b"\n")
            if (counted - _HEADER_LINES) * records / lines > limits.ROWS:
                raise too_many_rows(source.name)


def _layout(text: str, name: str) -> tuple[str, int, list[str]]:
    """The separator, the header's position among the records, and the header."""
    options = []
    for separator in _SEPARATORS:
        rows = list(
            itertools.islice(
                csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True), _HEADER_LINES
            )
        )
        if not any(cell.strip() for row in rows for cell in row):
            raise InputError(f"{name} is empty. Export it again with a header row and the records.")
        at = header_row(rows)
        widths = Counter(len(row) for row in rows[at:] if row)
        width = len(rows[at])
        fit = widths[width] / widths.total()
        options.append(
            (
                (width > 1, fit > 0.5, at < len(rows) - 1, not any(map(is_number, rows[at])), -at, width),
                separator,
                at,
                rows[at],
            )
        )
    return max(options, key=lambda option: option[0])[1:]


def read_delimited(source: Source, encoding: str) -> TextTable:
    text = source.head(_HEAD_BYTES).decode(encoding, errors="replace")
    has_bare_points = bool(_BARE_POINT.search(text))
    separator, at, header = _layout(_BARE_POINT.sub(_MATCH_IN_QUOTES, text), source.name)
    columns = unique_names(header, source.name)
    # Arrow cannot skip a space before a quote, nor a title that spans lines.
    lines = text.splitlines()
    simple = f'{separator} "' not in text and all(line.count('"') % 2 == 0 for line in lines[: at + 1])

    def reader() -> Iterator[Batch]:
        done = at + 1
        try:
            if simple and not has_bare_points:
                try:
                    for batch in _arrow_batches(source, encoding, separator, columns, done):
                        done += len(batch.rows)
                        yield _refuse_open_quote(batch, source.name, separator)
                    return
                except pa.ArrowInvalid:
                    pass  # uneven rows: carry on from here with the reader that tolerates them
            for batch in _python_batches(source, encoding, separator, columns, done):
                yield _refuse_open_quote(batch, source.name, separator)
        except (UnicodeError, csv.Error) as error:
            raise InputError(
                f"{source.name} cannot be read as {encoding} text after row {done} ({error}). "
                "Save it as UTF-8 CSV, or set reading.encoding."
            ) from None

    how = f"{encoding.removesuffix('-sig')} text with {_SEPARATORS[separator]}, header in row {at + 1}"
    return TextTable(source.name, how, columns, reader)


def _arrow_batches(
    source: Source, encoding: str, separator: str, columns: tuple[str, ...], skip: int
) -> Iterator[Batch]:
    """The batches after the first `skip` rows, by Arrow's reader, which raises ArrowInvalid at an uneven row."""
    reading = pyarrow.csv.ReadOptions(
        column_names=columns,
        skip_rows=skip,
        block_size=_BLOCK_BYTES,
        use_threads=False,
        encoding="utf8" if encoding == "utf-8-sig" else encoding,
    )
    parsing = pyarrow.csv.ParseOptions(delimiter=separator, newlines_in_values=True, ignore_empty_lines=False)
    converting = pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(columns, pa.string()), check_utf8=False)
    with (
        source.open() as stream,
        pyarrow.csv.open_csv(stream, reading, parsing, converting) as blocks,
        ThreadPoolExecutor(1) as ahead,  # parses the next batch while this one is in use
    ):

        def next_rows() -> pa.RecordBatch | None:
            """The next several blocks as one batch, or None at the end.

            Small blocks bound Arrow's read-ahead; joining several spreads each batch's fixed cost.
            """
            group = list(itertools.islice(blocks, _BLOCKS_A_BATCH))
            return pa.concat_batches(group) if group else None

        rows, is_first = next_rows(), True
        while rows is not None:
            coming = None if is_first else ahead.submit(next_rows)  # a sample reads no further than the first
            yield Batch(dict(zip(columns, rows.columns, strict=True)), skip + 1 + np.arange(len(rows)))
            skip += len(rows)
            rows, is_first = coming.result() if coming else next_rows(), False


def _python_batches(
    source: Source, encoding: str, separator: str, columns: tuple[str, ...], skip: int
) -> Iterator[Batch]:
    """The batches after the first `skip` rows, by Python's slower reader, which takes uneven rows."""
    with source.open() as stream, io.TextIOWrapper(stream, encoding, newline="") as text:
        lines = (line.rstrip("\x1a\0") for line in text)
        if separator == ",":
            lines = (_BARE_POINT.sub(_MATCH_IN_QUOTES, line) if "(" in line else line for line in lines)
        records = itertools.islice(csv.reader(lines, delimiter=separator, skipinitialspace=True), skip, None)
        while rows := list(itertools.islice(records, 50_000)):
            yield batch_of_rows(columns, rows, skip + 1)
            skip += len(rows)


def _refuse_open_quote(batch: Batch, name: str, separator: str) -> Batch:
    """The batch as it is. Raises InputError for a quote that is never closed, which would swallow later rows."""
    line = rf"[\r\n]([^\r\n]*{re.escape(separator)}){{{min(max(len(batch.cells) - 1, 1), 200)}}}"
    for cells in batch.cells.values():
        long = np.flatnonzero(pc.binary_length(cells).to_numpy() > 3 * len(batch.cells))
        hit = long[pc.match_substring_regex(cells.take(long), line).to_numpy(zero_copy_only=False)]
        if len(hit) and len(batch.cells) > 2:
            raise InputError(f'{name}, row {batch.rows[hit[0]]}: a quote (") is never closed. Close or remove it.')
    return batch
