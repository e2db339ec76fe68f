"""Tables and layers as CSV, xlsx, GeoJSON and GeoPackage. Text is never written as a formula.

`credits` are the lines that the data's licences ask for. Every format carries them; a CSV cannot, so they stand in a
file beside it.
"""

import io
import json
import tempfile
import warnings
import zipfile
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely

from firecover.findings import Findings, Table
from pipeline.geo import WGS84, Array

_SHEET_ROWS, _SHEET_NAME_LETTERS = 1_048_575, 31
_FORMULA_STARTS = ("=", "+", "-", "@")


def tables_of(found: Iterable[Findings]) -> list[Table]:
    """Every table; where two have one name, the first."""
    named: dict[str, Table] = {}
    for table in (table for part in found for table in part.tables):
        named.setdefault(table.name, table)
    return list(named.values())


def _formula_escaped(value: Any) -> Any:
    """The value, after an apostrophe if it starts like a formula, which a spreadsheet would run."""
    return f"'{value}" if isinstance(value, str) and value.lstrip().startswith(_FORMULA_STARTS) else value


def to_csv(table: Table) -> bytes:
    """The table as CSV, with no text that a spreadsheet would run as a formula."""
    frame = table.plain.rename(columns=_formula_escaped)
    for name in frame.select_dtypes(exclude=["number", "bool"]):
        frame[name] = frame[name].astype(object).map(_formula_escaped)
    text = frame.to_csv(index=False, lineterminator="\n")
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")  # without the mark, Excel garbles accents


def to_xlsx(tables: Sequence[Table], credits: Sequence[str] = ()) -> bytes:
    """A sheet for each table, and a last one for any credits."""
    import xlsxwriter

    frames = {table.name: table.plain for table in tables}
    if credits:
        frames["credits"] = pd.DataFrame({"credit": credits})
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        for name, frame in frames.items():
            sheet = book.add_worksheet(name[:_SHEET_NAME_LETTERS])
            sheet.freeze_panes(1, 0)
            if len(frame) > _SHEET_ROWS:
                frame = pd.DataFrame({"note": [f"Too long for a sheet: see {name}.csv"]})
            for column, (head, values) in enumerate(frame.items()):
                sheet.write_string(0, column, str(head))
                _write_column(sheet, column, values)
    return buffer.getvalue()


def _write_column(sheet: Any, column: int, values: pd.Series) -> None:
    """Write a column's values below its heading.

    Choosing the writer by type, never by content, is what keeps text from becoming a formula.
    """
    if values.dtype.kind in "iufb":
        write = sheet.write_boolean if values.dtype.kind == "b" else sheet.write_number
        filled = np.isfinite(values.to_numpy(dtype=float, na_value=np.nan))
        cells = values[filled].tolist()
    else:
        write = sheet.write_string
        filled = (values.notna() & (values != "")).to_numpy()
        cells = list(map(str, values[filled].tolist()))
    for row, value in zip((np.flatnonzero(filled) + 1).tolist(), cells, strict=True):
        write(row, column, value)


def _shapes(table: Table) -> Array:
    """The table's shapes, None where a row has none, with outer rings anticlockwise as GeoJSON asks."""
    shapes = table.frame["shape"].to_numpy(dtype=object)
    return np.asarray(shapely.orient_polygons(np.where(shapely.is_geometry(shapes), shapes, None)))


def to_geojson(table: Table, credits: Sequence[str] = ()) -> bytes:
    properties = table.plain.to_json(orient="records", lines=True, double_precision=15).split("\n")
    features = ",\n".join(
        f'{{"type":"Feature","properties":{row},"geometry":{shape or "null"}}}'
        for row, shape in zip(properties, shapely.to_geojson(_shapes(table)), strict=False)
    )
    attribution = f'"attribution":{json.dumps(" ".join(credits), ensure_ascii=False)},' if credits else ""
    return f'{{"type":"FeatureCollection",{attribution}"features":[\n{features}\n]}}\n'.encode()


def to_frame(table: Table) -> pd.DataFrame:
    """A copy of the table: a GeoDataFrame in degrees if its rows have shapes, or a latitude and a longitude."""
    import geopandas

    plain = table.plain.reset_index(drop=True).copy()
    if "shape" in table.frame:
        return geopandas.GeoDataFrame(plain, geometry=_shapes(table), crs=WGS84)
    if {"lon", "lat"} <= set(plain):
        lonlat = plain[["lon", "lat"]].to_numpy(dtype=float, na_value=np.nan)
        points = np.where(np.isfinite(lonlat).all(axis=1), shapely.points(lonlat), np.array(None))
        return geopandas.GeoDataFrame(plain, geometry=points, crs=WGS84)
    return plain


def to_geopackage(tables: Sequence[Table], credits: Sequence[str] = ()) -> bytes:
    """A layer for each table. The credits are each layer's description, which QGIS shows."""
    options = {"DESCRIPTION": " ".join(credits)} if credits else {}
    with tempfile.TemporaryDirectory(prefix="firecover-") as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # GDAL remarks on layers that mix polygons and multipolygons
        path = Path(folder) / "layers.gpkg"
        for table in tables:
            to_frame(table).to_file(path, layer=table.name, driver="GPKG", layer_options=options)
        return path.read_bytes()


def workbook(tables: Sequence[Table], credits: Sequence[str]) -> dict[str, bytes]:
    """The workbook by its file name; nothing if no table belongs in it."""
    sheets = [table for table in tables if table.in_workbook]
    return {"tables.xlsx": to_xlsx(sheets, credits)} if sheets else {}


def csv_and_map_files(tables: Sequence[Table], credits: Sequence[str]) -> dict[str, bytes]:
    """Each table as CSV, each map layer as GeoJSON and in one GeoPackage, and any credits; by file name."""
    layers = [table for table in tables if "shape" in table.frame]
    files = {f"{table.name}.csv": to_csv(table) for table in tables}
    files |= {f"{table.name}.geojson": to_geojson(table, credits) for table in layers}
    if layers:
        files["layers.gpkg"] = to_geopackage(layers, credits)
    if credits:
        files["credits.txt"] = "".join(f"{credit}\n" for credit in credits).encode()
    return files


def to_zip(tables: Sequence[Table], credits: Sequence[str] = ()) -> bytes:
    """An archive of the tables in every format."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in (csv_and_map_files(tables, credits) | workbook(tables, credits)).items():
            archive.writestr(name, content)
    return buffer.getvalue()


def _json_ready(value: Any) -> Any:
    """The value in JSON's own types, with None for a number that is not finite."""
    if isinstance(value, dict):
        return {str(key): _json_ready(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_json_ready(item) for item in value]
    value = value.item() if isinstance(value, np.generic) else value
    return None if isinstance(value, float) and not np.isfinite(value) else value


def summary_json(found: Sequence[Findings], credits: Sequence[str] = ()) -> str:
    """Every part's summary fields, with the findings in words. A number that does not exist is null."""
    summary = {key: value for part in found for key, value in part.summary.items()}
    for name, field in (("findings", "sentences"), ("warnings", "warnings"), ("notes", "notes")):
        summary[name] = list(dict.fromkeys(text for part in found for text in getattr(part, field)))
    doubts = dict.fromkeys(doubt for part in found for doubt in part.doubts)
    summary["doubts"] = [{"about": doubt.about, "message": doubt.message} for doubt in doubts]
    if credits:
        summary["credits"] = list(credits)
    return json.dumps(_json_ready(summary), indent=2, allow_nan=False)
