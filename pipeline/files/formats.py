"""Opening any supported file. The format is judged from the content, never from the name."""

import codecs
import json
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import PurePosixPath

import numpy as np
import pyarrow as pa
import shapely

from pipeline import limits
from pipeline.errors import InputError
from pipeline.files import gdal
from pipeline.files.delimited import find_encoding, read_delimited, refuse_too_many_rows
from pipeline.files.features import read_json
from pipeline.files.kml import read_kml
from pipeline.files.nemsis import read_nemsis
from pipeline.files.osm.documents import read_pbf, read_xml
from pipeline.files.source import Source
from pipeline.files.table import Batch, TextTable, text_columns, too_many_rows, unique_names
from pipeline.files.workbook import read_workbook, refuse_oversized
from pipeline.geo import parse_crs

_TABLES = {
    ".csv", ".tsv", ".txt", ".tab", ".xlsx", ".xls", ".ods", ".parquet", ".geojson", ".json", ".jsonl", ".ndjson",
    ".gpkg", ".kml", ".osm", ".pbf", ".graphml",
}  # fmt: skip
_ARCHIVES = {".zip", ".gz", ".kmz", ".7z", ".rar", ".tar"}
_SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
_REFUSALS = {
    gdal.SHAPEFILE: "is one part of a shapefile. Zip it with its .shx, .dbf and .prj files.",
    b"%PDF-": "is a PDF, which is made for printing. Export the records as CSV or xlsx.",
    b"7z\xbc\xaf": "is a 7-Zip archive. Unpack it, or pack it as a zip.",
    b"Rar!\x1a": "is a RAR archive. Unpack it, or pack it as a zip.",
    b"\0\x01\0\0Standard ": "is an Access database. Export the table as CSV or xlsx.",
}
_START_BYTES = 2000  # enough to pass an XML declaration and a comment


def open_tables(source: Source, wanted: str, encoding: str | None = None, packed: bool = False) -> list[TextTable]:
    """Every table in a file.

    Args:
        source: The file.
        wanted: What to take from OpenStreetMap data, such as "roads".
        encoding: The code page of text that is not Unicode; None to guess it.
        packed: Whether the file came out of an archive, in which case no further archive is opened.

    Raises:
        InputError: If the file is damaged, over a limit, or in a format that is not read.
    """
    head = source.head(64)
    if head.startswith(b"\x1f\x8b") and not packed:
        return open_tables(source.gunzipped(), wanted, encoding, packed=True)
    if head.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return _open_zip(source, wanted, encoding, packed)
    if head.startswith(b"\xd0\xcf\x11\xe0"):
        return read_workbook(source)
    if head.startswith(b"PAR1"):
        return [_read_parquet(source)]
    if head.startswith(b"SQLite format 3\0"):
        return gdal.read_geopackage(source)
    if head.startswith(b"\0\0\0") and head[6:15] == b"OSMHeader":
        with gdal.private_copy(source.name, {"layer.osm.pbf": source}) as folder:
            return [read_pbf(source.name, folder / "layer.osm.pbf", wanted)]
    for mark, refusal in _REFUSALS.items():
        if head.startswith(mark):
            raise InputError(f"{source.name} {refusal}")
    return [_read_text(source, wanted, encoding)]


def _read_text(source: Source, wanted: str, encoding: str | None) -> TextTable:
    if not source.head(_START_BYTES).removeprefix(codecs.BOM_UTF8).lstrip().startswith((b"<", b"{", b"[")):
        refuse_too_many_rows(source)
    found = find_encoding(source, encoding)
    start = source.head(_START_BYTES).decode(found, errors="ignore").lstrip()
    if start.startswith("<"):
        return _read_markup(source, start, wanted)
    is_json = "".join(start.split()).startswith(("{", "[{", "[]", "[["))
    table = read_json(source, found, wanted) if is_json else read_delimited(source, found)
    table = replace(table, encoding=found)
    guess = f"{source.name} is not Unicode, and was read as {found}. If names look wrong, set --encoding."
    return table if encoding or found.startswith("utf") else replace(table, notes=(*table.notes, guess))


def _read_markup(source: Source, start: str, wanted: str) -> TextTable:
    if re.search(r"<(\w+:)?kml\b", start):
        return read_kml(source)
    if re.search(r"<(\w+:)?EMSDataSet\b", start):
        return read_nemsis(source)
    if re.search(r"<(!doctype html|html|table)\b", start, re.IGNORECASE):
        raise InputError(
            f"{source.name} is a web page, not a data file. Download the data itself, or open the page in a "
            "spreadsheet and save it as CSV."
        )
    return read_xml(source, wanted)


def _open_zip(source: Source, wanted: str, encoding: str | None, packed: bool) -> list[TextTable]:
    members = {name.lower(): member for name, member in source.members().items()}
    if {"xl/workbook.xml", "xl/workbook.bin", "content.xml"} & set(members):
        refuse_oversized(source, members.values())
        return read_workbook(source)
    paths = {PurePosixPath(name): member for name, member in sorted(members.items())}
    tables = []
    for path, member in paths.items():
        if packed or path.name.startswith((".", "readme", "licen", "metadata")):
            continue
        if path.suffix == ".shp":
            parts = {s: paths[path.with_suffix(s)] for s in _SHAPEFILE_PARTS if path.with_suffix(s) in paths}
            tables.append(gdal.read_shapefile(source.name, parts, encoding))
        elif path.name == gdal.GEODATABASE_CATALOGUE:
            folder = {other.name: part for other, part in paths.items() if other.parent == path.parent}
            tables += gdal.read_geodatabase(source.name, folder)
        elif path.suffix in _TABLES:
            tables += open_tables(member, wanted, encoding, packed=True)
    if tables:
        return tables
    suffixes = {path.suffix or path.name for path in paths}
    if packed or suffixes & _ARCHIVES:
        raise InputError(
            f"{source.name} holds no table or shapefile (archives inside archives are not opened). Zip the "
            "files themselves."
        )
    held = f"only {', '.join(sorted(suffixes)[:5])} files" if suffixes else "no files"
    raise InputError(f"{source.name} holds {held}, and no table or map layer. Export the data as CSV or GeoPackage.")


def _read_parquet(source: Source) -> TextTable:
    import pyarrow.parquet

    @contextmanager
    def opened() -> Iterator[pyarrow.parquet.ParquetFile]:
        try:
            with source.open() as stream, pyarrow.parquet.ParquetFile(stream) as file:
                yield file
        except (pa.ArrowException, OSError) as error:
            raise InputError(f"{source.name} is not a valid Parquet file ({error}). Export it again.") from None

    with opened() as file:
        meta, schema = file.metadata, file.schema_arrow
    if meta.num_rows > limits.ROWS:
        raise too_many_rows(source.name)
    source.refuse_above(sum(meta.row_group(g).total_byte_size for g in range(meta.num_row_groups)), source.room)
    geo = json.loads((schema.metadata or {}).get(b"geo", "{}"))
    geometry = geo.get("primary_column")
    code = (geo.get("columns", {}).get(geometry, {}).get("crs") or {}).get("id")
    fields = [name for name in schema.names if name != geometry]
    columns = unique_names(fields, source.name)

    def reader() -> Iterator[Batch]:
        done = 0
        with opened() as file:
            for batch in file.iter_batches(150_000):
                wkb = batch[geometry].to_numpy(zero_copy_only=False) if geometry else None
                shapes = None if wkb is None else shapely.from_wkb(wkb, on_invalid="ignore")
                yield Batch(text_columns(batch.select(fields), columns), done + 1 + np.arange(len(batch)), shapes)
                done += len(batch)

    crs = parse_crs(f"{code['authority']}:{code['code']}", source.name) if code else None
    return TextTable(source.name, "Parquet", columns, reader, crs)
