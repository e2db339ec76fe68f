"""Opening any supported file. The format is judged from the content, never from the name.

GDAL can be made to read other files and URLs, so it only ever sees a private copy, under a name of ours,
of a file whose first bytes mark it as a shapefile, a GeoPackage or an OpenStreetMap PBF.
"""

import json
import sqlite3
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from pathlib import Path, PurePosixPath

import numpy as np
import pyarrow as pa
import shapely

from pipeline.errors import InputError
from pipeline.files import osm
from pipeline.files.delimited import find_encoding, read_delimited
from pipeline.files.features import read_json
from pipeline.files.source import Source
from pipeline.files.table import Batch, Table, text_columns, unique_names
from pipeline.files.workbook import read_workbook, refuse_oversized
from pipeline.geo import parse_crs

_SHAPEFILE = b"\x00\x00\x27\x0a"
_TABLES = {
    ".csv", ".tsv", ".txt", ".tab", ".xlsx", ".xls", ".parquet", ".geojson", ".json", ".gpkg",
    ".osm", ".pbf", ".graphml",
}  # fmt: skip


def open_tables(source: Source, wanted: str, encoding: str | None = None, packed: bool = False) -> list[Table]:
    """Every table in a file. `wanted` (such as "roads") picks what to take from OpenStreetMap data."""
    head = source.head(64)
    if head.startswith(b"\x1f\x8b") and not packed:
        return open_tables(source.gunzipped(), wanted, encoding, packed=True)
    if head.startswith(b"PK"):
        if head[2:4] in (b"\x03\x04", b"\x05\x06"):
            return _open_zip(source, wanted, encoding, packed)
    elif head.startswith(b"\xd0\xcf\x11\xe0"):
        return read_workbook(source)
    elif head.startswith(b"PAR1"):
        return [_read_parquet(source)]
    elif head.startswith(b"SQLite format 3\0"):
        return _read_geopackage(source)
    elif head.startswith(b"\0\0\0") and head[6:15] == b"OSMHeader":
        with _private_copy(source.name, {"layer.osm.pbf": source}) as folder:
            return [osm.read_pbf(source.name, folder / "layer.osm.pbf", wanted)]
    elif head.startswith(_SHAPEFILE):
        raise InputError(f"{source.name} is one part of a shapefile. Zip it with its .shx, .dbf and .prj files.")
    found = find_encoding(source, encoding)
    start = source.head(400).decode(found, errors="ignore").lstrip()
    if start.startswith("<"):
        return [osm.read_xml(source, wanted)]
    is_json = "".join(start.split()).startswith(("{", "[{", "[]"))
    table = read_json(source, found, wanted) if is_json else read_delimited(source, found)
    guess = f"{source.name} is not Unicode, and was read as {found}. If names look wrong, set --encoding."
    return [table if encoding or found.startswith("utf") else replace(table, notes=(guess,))]


def _open_zip(source: Source, wanted: str, encoding: str | None, packed: bool) -> list[Table]:
    members = {name.lower(): member for name, member in source.members().items()}
    if {"xl/workbook.xml", "xl/workbook.bin", "content.xml"} & set(members):
        refuse_oversized(source, members.values())
        return read_workbook(source)
    tables = []
    for name, member in sorted(members.items()):
        path = PurePosixPath(name)
        if packed or path.name.startswith((".", "readme", "licen", "metadata")):
            continue
        if path.suffix == ".shp":
            parts = {s: members[n] for s in (".shp", ".shx", ".dbf", ".prj", ".cpg") if (n := name[:-4] + s) in members}
            tables.append(_read_shapefile(source.name, parts, encoding))
        elif path.suffix in _TABLES:
            tables += open_tables(member, wanted, encoding, packed=True)
    if not tables:
        raise InputError(
            f"{source.name} holds no table or shapefile (archives inside archives are not opened). Zip the "
            "files themselves."
        )
    return tables


@contextmanager
def _private_copy(name: str, files: dict[str, Source]) -> Iterator[Path]:
    import pyogrio.errors

    with tempfile.TemporaryDirectory(prefix="firecover-") as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # GDAL's remarks name the private copy, and mean nothing to the user
        for ours, source in files.items():
            with (Path(folder) / ours).open("wb") as copy:
                copy.writelines(source.chunks())
        try:
            yield Path(folder)
        except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError, sqlite3.Error, OSError) as error:
            cause = str(error).replace(folder, "")
            raise InputError(f"{name} is damaged or incomplete ({cause}). Export it again.") from None


def _read_layer(name: str, how: str, path: Path, layer: str | None, encoding: str | None = None) -> Table:
    import pyogrio

    meta, arrow = pyogrio.read_arrow(path, layer=layer, encoding=encoding)
    shapes, column = None, meta["geometry_name"] or "wkb_geometry"
    if column in arrow.column_names:
        shapes = shapely.force_2d(shapely.from_wkb(arrow[column].to_numpy(), on_invalid="ignore"))
        arrow = arrow.drop_columns(column)
    names = unique_names(arrow.column_names, name)
    batch = Batch(text_columns(arrow, names), 1 + np.arange(len(arrow if shapes is None else shapes)), shapes)
    stated = meta["crs"] if meta["crs"] and "Undefined" not in meta["crs"] else None
    return Table(name, how, names, lambda: [batch], parse_crs(stated, name) if stated else None)


def _read_shapefile(name: str, parts: dict[str, Source], encoding: str | None) -> Table:
    if ".shx" not in parts or parts[".shp"].head(4) != _SHAPEFILE:
        raise InputError(f"{name} does not hold a whole shapefile. Zip the .shp, .shx, .dbf and .prj files together.")
    with _private_copy(name, {f"layer{suffix}": part for suffix, part in parts.items()}) as folder:
        return _read_layer(name, "shapefile", folder / "layer.shp", None, None if ".cpg" in parts else encoding)


def _read_geopackage(source: Source) -> list[Table]:
    with _private_copy(source.name, {"layer.gpkg": source}) as folder:
        with closing(sqlite3.connect(folder / "layer.gpkg")) as database:
            schema = database.execute("select type, name, lower(sql), rootpage from sqlite_master").fetchall()
            # Views and virtual tables run code that can open other files; a spatial index is the safe one.
            for kind, table, sql, page in schema:
                index = sql and sql.replace('"', "").startswith(f"create virtual table {table.lower()} using rtree(")
                if kind == "view" or (kind == "table" and not page and not (index and table.isidentifier())):
                    raise InputError(
                        f"{source.name} holds a view or virtual table. Export the layer to a new GeoPackage."
                    )
            layers = database.execute("select table_name from gpkg_contents where data_type = 'features'").fetchall()
        if not layers:
            raise InputError(f"{source.name} holds no layer of features. Export the layer to a new GeoPackage.")
        names = [source.name if len(layers) == 1 else f"{source.name}/{layer}" for (layer,) in layers]
        return [
            _read_layer(n, "GeoPackage", folder / "layer.gpkg", layer)
            for n, (layer,) in zip(names, layers, strict=True)
        ]


def _read_parquet(source: Source) -> Table:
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
    return Table(source.name, "Parquet", columns, reader, crs)
