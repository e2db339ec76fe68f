"""KML placemarks. The XML is parsed here, without entities or links, and never by GDAL."""

import html
import re
from collections.abc import Iterator
from typing import Any
from xml.etree.ElementTree import Element

import shapely

from pipeline.errors import InputError
from pipeline.files.source import Source
from pipeline.files.table import TextTable, table_of_features

# ArcGIS writes a feature's fields into its description, as an HTML table of names and values.
_TABLE_ROW = re.compile(r"<t[dh][^<>]*>([^<>]+)</t[dh]>\s*<td[^<>]*>([^<>]*)</td>", re.IGNORECASE)
_TEXT_FIELDS = {"name": "name", "description": "description", "address": "address", "time": "TimeStamp/{*}when"}


def read_kml(source: Source) -> TextTable:
    """A row for each placemark: its name, its folder, its data fields and its shape.

    Raises:
        InputError: If the XML is broken, or holds no placemark.
    """
    from defusedxml import ElementTree

    try:
        root = ElementTree.fromstring(source.whole().lstrip(), forbid_dtd=True)
        placemarks = list(_placemarks(root, ""))
    except (ElementTree.ParseError, ValueError, RecursionError) as error:
        raise InputError(f"{source.name} is not valid KML ({error}). Export it again.") from None
    if not placemarks and root.find(".//{*}NetworkLink") is not None:
        raise InputError(
            f"{source.name} holds only a link to a map elsewhere, and links are not followed. Export the map again "
            "with its placemarks."
        )
    if not placemarks:
        raise InputError(f"{source.name} holds no placemarks. Export it again with the points or areas.")
    records = [_fields(placemark, folder) for placemark, folder in placemarks]
    return table_of_features(source.name, "KML", records, [_shape(placemark) for placemark, _ in placemarks], None)


def _placemarks(parent: Element, folder: str) -> Iterator[tuple[Element, str]]:
    """Each placemark under an element, with the name of its folder."""
    for child in parent:
        tag = child.tag.rpartition("}")[2]
        if tag == "Placemark":
            yield child, folder
        elif tag == "Folder":
            yield from _placemarks(child, child.findtext("{*}name", ""))
        elif tag == "Document":
            yield from _placemarks(child, folder)


def _fields(placemark: Element, folder: str) -> dict[str, Any]:
    fields = {name: placemark.findtext("{*}" + path) for name, path in _TEXT_FIELDS.items()} | {"folder": folder}
    if rows := _TABLE_ROW.findall(fields["description"] or ""):
        del fields["description"]
        fields |= {html.unescape(name): html.unescape(value) for name, value in rows}
    fields |= {item.get("name", ""): item.findtext("{*}value") for item in placemark.iterfind(".//{*}Data")}
    fields |= {item.get("name", ""): item.text for item in placemark.iterfind(".//{*}SimpleData")}
    return {name: value for name, value in fields.items() if value}


def _shape(placemark: Element) -> Any:
    """A placemark's polygons, else its lines, else its points (which beside others only anchor a label)."""
    try:
        parts: list[Any] = [_polygon(polygon) for polygon in placemark.iterfind(".//{*}Polygon")]
        parts = parts or [shapely.LineString(_path(line)) for line in placemark.iterfind(".//{*}LineString")]
        parts = parts or [shapely.Point(_path(point)[0]) for point in placemark.iterfind(".//{*}Point")]
    except (ValueError, IndexError, shapely.errors.ShapelyError):
        return None  # the row is reported as having no place
    if len(parts) <= 1:
        return next(iter(parts), None)
    collect = {"Polygon": shapely.MultiPolygon, "LineString": shapely.MultiLineString, "Point": shapely.MultiPoint}
    return collect[parts[0].geom_type](parts)


def _polygon(polygon: Element) -> shapely.Polygon:
    outer = [_path(ring) for ring in polygon.iterfind("{*}outerBoundaryIs/{*}LinearRing")]
    return shapely.Polygon(outer[0], [_path(ring) for ring in polygon.iterfind("{*}innerBoundaryIs/{*}LinearRing")])


def _path(geometry: Element) -> list[tuple[float, float]]:
    text = re.sub(r",\s+", ",", geometry.findtext("{*}coordinates", ""))
    return [(float(lon), float(lat)) for lon, lat, *_ in (point.split(",") for point in text.split())]
