"""JSON: GeoJSON, Esri JSON and plain records. Parsed here, not by GDAL, which would follow links that a file names."""

import contextlib
import json
from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from pipeline.errors import InputError
from pipeline.files import nested, pages, wrappers
from pipeline.files.osm.documents import table_of_overpass
from pipeline.files.source import Source
from pipeline.files.table import TextTable, table_of_features
from pipeline.geo import parse_crs

_MALFORMED_ERRORS = (
    ValueError,
    TypeError,
    KeyError,
    AttributeError,
    IndexError,
    RecursionError,
    shapely.errors.ShapelyError,
)
_LAST_EPSG_CODE = 32767  # Esri numbers its own systems above it


def read_json(source: Source, encoding: str, wanted: str) -> TextTable:
    """The features or records of a JSON document, or of one document a line.

    Raises:
        InputError: If the text is not JSON, holds no records, or is a server's error message.
    """
    try:
        document = _parse(source.whole().decode(encoding))
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{source.name} is not valid GeoJSON or JSON: it is cut short or damaged ({error}). Export it again."
        ) from None
    try:
        return _interpret(source.name, document, wanted)
    except InputError:
        raise
    except _MALFORMED_ERRORS as error:
        raise InputError(f"{source.name} is not valid GeoJSON or Esri JSON ({error}). Export it again.") from None


def _parse(text: str) -> Any:
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        if error.msg != "Extra data":
            raise
        return [json.loads(line) for line in text.splitlines() if line.strip()]


def _interpret(name: str, document: Any, wanted: str) -> TextTable:
    """The table in a parsed JSON document: an Overpass reply, features, or records in any wrapper."""
    outermost = document if isinstance(document, dict) else {}
    if _is_overpass(outermost):
        return table_of_overpass(name, document, wanted)
    if outermost.get("type") == "Topology":
        raise InputError(f"{name} is TopoJSON, which is not read. Convert it to GeoJSON.")
    replies = pages.replies(document)
    if outermost.get("type") == "Feature":
        records = [document]
    elif "type" in outermost and outermost.keys() & {"coordinates", "geometries"}:
        records = [{"type": "Feature", "geometry": document}]
    elif isinstance(outermost.get("features"), list):
        records = document["features"]
    else:
        records = [record for reply in replies for record in wrappers.find_records(reply)]
    if not records:
        raise _without_records(name, outermost)
    return pages.with_page(_table(name, document, records, wanted), replies, len(records), wanted)


def _is_overpass(document: dict[str, Any]) -> bool:
    elements = document.get("elements")
    return isinstance(elements, list) and all(
        e.get("type") in ("node", "way", "relation", "area") for e in elements[:1]
    )


def _without_records(name: str, document: dict[str, Any]) -> InputError:
    """The error for a document that has no records, quoting the server's message if it holds one."""
    if error := document.get("error"):
        said = error.get("message", error) if isinstance(error, dict) else document.get("message", error)
        return InputError(f'{name} holds a server\'s error message ("{str(said)[:200]}"), not data. Download it again.')
    return InputError(
        f"{name} is JSON, but has no rows: it holds no list of records. Export it again with the records."
    )


def _table(name: str, document: Any, records: list[dict[str, Any]], wanted: str) -> TextTable:
    """The records as a table. Features go by their format's rules, wherever they stand; others are flattened."""
    wrapper = {key: value for key, value in wrappers.members(document) if key in ("crs", "spatialReference")}
    if any(r.get("type") == "Feature" or r.keys() >= {"geometry", "properties"} for r in records):
        stated = ((wrapper.get("crs") or {}).get("properties") or {}).get("name")
        how, key, read = "GeoJSON", "properties", _shapes
    elif any("attributes" in r and r.keys() <= {"attributes", "geometry", "centroid", "symbol"} for r in records):
        own = ((record.get("geometry") or {}).get("spatialReference") for record in records)
        stated = _esri_system(wrapper.get("spatialReference") or next(filter(None, own), {}))
        how, key, read = "Esri JSON", "attributes", _esri_shapes
    elif wanted == "incidents":
        rows, notes = nested.response_rows(name, records)
        how = "JSON records" if len(rows) == len(records) else "JSON records, with a row for each unit's response"
        return replace(table_of_features(name, how, rows, [], None), notes=tuple(notes))
    else:
        return table_of_features(name, "JSON records", [wrappers.flattened(record) for record in records], [], None)
    shapes = read([record.get("geometry") for record in records])
    crs = parse_crs(stated, name) if stated else None
    return table_of_features(name, how, [record.get(key) or {} for record in records], shapes, crs)


def _esri_system(system: dict[str, Any]) -> str | None:
    code = system.get("latestWkid") or system.get("wkid")
    if not code:
        return system.get("wkt")
    return f"ESRI:{code}" if code > _LAST_EPSG_CODE else f"EPSG:{code}"


def _shapes(geometries: list[Any]) -> Any:
    """GeoJSON geometries as shapes, with None for a broken one.

    Points and lines, which come by the hundred thousand, are built in bulk.
    """
    shapes = np.full(len(geometries), None)
    points: list[int] = []
    lines: list[int] = []
    for row, geometry in enumerate(geometries):
        kind, size = (geometry["type"], len(geometry.get("coordinates") or ())) if geometry else (None, 0)
        if kind in ("Point", "LineString") and size > 1:
            (points if kind == "Point" else lines).append(row)
        elif geometry:
            with contextlib.suppress(ValueError, TypeError, shapely.errors.ShapelyError):
                shapes[row] = shapely.geometry.shape(geometry)
    if points:
        xy = np.array([geometries[row]["coordinates"][:2] for row in points], dtype=np.float64)
        shapes[points] = shapely.points(xy)
    if lines:
        paths = [geometries[row]["coordinates"] for row in lines]
        xy = np.array([point[:2] for path in paths for point in path], dtype=float)
        shapes[lines] = shapely.linestrings(xy, indices=np.repeat(np.arange(len(paths)), list(map(len, paths))))
    return shapes


def _esri_shapes(geometries: list[Any]) -> Any:
    return [_esri_shape(geometry) if geometry else None for geometry in geometries]


def _esri_shape(geometry: dict[str, Any]) -> Any:
    if "rings" in geometry:
        return shapely.build_area(
            shapely.node(shapely.MultiLineString([[p[:2] for p in r] for r in geometry["rings"]]))
        )
    if "paths" in geometry:
        return shapely.MultiLineString([[point[:2] for point in path] for path in geometry["paths"]])
    if "points" in geometry:
        return shapely.MultiPoint([point[:2] for point in geometry["points"]])
    return shapely.Point(geometry["x"], geometry["y"]) if isinstance(geometry.get("x"), int | float) else None
