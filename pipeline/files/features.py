"""GeoJSON and Esri JSON. They are parsed here, not by GDAL, which would follow links that a file names."""

import contextlib
import json
from typing import Any

import numpy as np
import shapely

from pipeline.errors import InputError
from pipeline.files.osm import table_of_overpass
from pipeline.files.source import Source
from pipeline.files.table import Table, table_of_features
from pipeline.geo import parse_crs


def read_json(source: Source, encoding: str, wanted: str) -> Table:
    try:
        text = source.whole().decode(encoding)
        try:
            document = json.loads(text)
        except json.JSONDecodeError as error:
            if error.msg != "Extra data":
                raise
            document = [json.loads(line) for line in text.splitlines() if line.strip()]
        return _interpret(source.name, document, wanted)
    except InputError:
        raise
    except (
        ValueError,
        TypeError,
        KeyError,
        AttributeError,
        IndexError,
        RecursionError,
        shapely.errors.ShapelyError,
    ) as error:
        raise InputError(f"{source.name} is not valid GeoJSON or Esri JSON ({error}). Export it again.") from None


def _interpret(name: str, document: Any, wanted: str) -> Table:
    if isinstance(document, list):
        if not any(item.get("type") == "Feature" for item in document):
            return table_of_features(name, "JSON records", document, [], None)
        document = {"features": document}
    if "elements" in document:
        return table_of_overpass(name, document["elements"], wanted)
    if "features" not in document:
        document = {"features": [document if document["type"] == "Feature" else {"geometry": document}]}
    features = document["features"]
    if any("attributes" in feature for feature in features):
        system = document.get("spatialReference") or {}
        code = system.get("latestWkid") or system.get("wkid")
        stated = f"{'ESRI' if code > 32767 else 'EPSG'}:{code}" if code else system.get("wkt")
        how, key, read = "Esri JSON", "attributes", _esri_shapes
    else:
        stated = ((document.get("crs") or {}).get("properties") or {}).get("name")
        how, key, read = "GeoJSON", "properties", _shapes
    shapes = read([feature.get("geometry") for feature in features])
    crs = parse_crs(stated, name) if stated else None
    return table_of_features(name, how, [f.get(key) or {} for f in features], shapes, crs)


def _shapes(geometries: list[Any]) -> Any:
    """Points and lines, which come by the hundred thousand, are built in bulk. A broken shape becomes None."""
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
