"""The forms that OpenStreetMap data comes in: Overpass JSON, XML and PBF.

GDAL reads PBF. It is not given XML, since it would keep the ways that an editor marked as deleted and pass over a
server's report that its reply is incomplete.
"""

import io
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import shapely

from pipeline.errors import InputError
from pipeline.files.osm.graphml import read_graphml
from pipeline.files.osm.tables import Feature, is_street, is_wanted, table_of_osm
from pipeline.files.source import Source
from pipeline.files.table import TextTable

Element = dict[str, Any]
Position = tuple[float, float]
_PBF_LAYERS = {"roads": ("points", "lines"), "addresses": ("points", "lines", "multipolygons")}
_OTHER_TAG = re.compile(r'"([^"]+)"=>"((?:[^"\\]|\\.)*)"')  # how GDAL packs the tags that have no column


def failure_remark(document: dict[str, Any]) -> str | None:
    """Overpass's own word that a reply is incomplete. It sends that with status 200, after the data so far."""
    remark = str(document.get("remark") or "").strip()
    return remark if "error" in remark.lower() else None


def map_date(document: dict[str, Any]) -> str:
    """The day on which the map was as the document shows it, or "" if it does not say."""
    stamp = re.match(r"\d{4}-\d\d-\d\d", str((document.get("osm3s") or {}).get("timestamp_osm_base")))
    return stamp[0] if stamp else ""


def table_of_overpass(name: str, document: dict[str, Any] | list[Element], wanted: str) -> TextTable:
    """The roads, stations or places in an Overpass reply, or in a bare list of its elements.

    Raises InputError if the reply says that it is incomplete, or holds none of what is wanted.
    """
    if isinstance(document, list):
        document = {"elements": document}
    if remark := failure_remark(document):
        raise InputError(f"{name} is incomplete: the server remarked '{remark[:200]}'. Download it again.")
    return table_of_osm(name, _features(document["elements"], wanted), wanted, map_date(document))


def _position(point: Element | None) -> Position | None:
    return (float(point["lon"]), float(point["lat"])) if point and "lon" in point else None


def _features(elements: list[Element], wanted: str) -> Iterator[Feature]:
    """The wanted elements with their shapes, whether the reply gives nodes, whole geometries or only centres."""
    nodes = {element["id"]: _position(element) for element in elements if element["type"] == "node"}
    ways = {element["id"]: element for element in elements if element["type"] == "way"}

    def runs(way: Element) -> list[list[Position]]:
        """A way's unbroken runs of positions. An extract's edge can cut it, and joining the gap would invent a road."""
        positions = map(_position, way["geometry"]) if way.get("geometry") else map(nodes.get, way.get("nodes", ()))
        found: list[list[Position]] = [[]]
        for position in positions:
            if position is None:
                found.append([])
            else:
                found[-1].append(position)
        return [run for run in found if len(run) > 1]

    def outline(element: Element) -> list[list[Position]]:
        if element["type"] == "way":
            return runs(element)
        members = (m for m in element.get("members", ()) if m["type"] == "way" and m.get("role") != "inner")
        return [run for member in members for run in runs(ways.get(member["ref"], member))]

    seen: set[tuple[str, Any]] = set()
    for element in elements:
        tags, identity = element.get("tags"), (element["type"], element["id"])
        if not tags or not is_wanted(tags, wanted) or identity in seen:
            continue
        seen.add(identity)
        if element["type"] == "way" and (wanted == "roads" or (wanted == "addresses" and is_street(tags))):
            yield from ((tags, shapely.linestrings(run)) for run in runs(element))
        elif position := _position(element) or _position(element.get("center")) or _middle(outline(element)):
            yield tags, shapely.Point(position)


def _middle(runs: list[list[Position]]) -> Position | None:
    """The centre of the box around some lines, as Overpass gives it."""
    if not runs:
        return None
    lon, lat = zip(*(position for run in runs for position in run), strict=True)
    return (min(lon) + max(lon)) / 2, (min(lat) + max(lat)) / 2


def read_xml(source: Source, wanted: str) -> TextTable:
    """The table of an OpenStreetMap XML or a GraphML file. Raises InputError for any other XML."""
    from defusedxml import ElementTree

    content = source.whole()
    try:
        events = ElementTree.iterparse(io.BytesIO(content), ("start", "end"), forbid_dtd=True)
        root = next(events)[1]
        if root.tag.endswith("graphml"):
            return read_graphml(source.name, content)
        if root.tag != "osm":
            raise InputError(f"{source.name} is XML, but not OpenStreetMap or GraphML. Save it as CSV or GeoJSON.")
        document = _as_overpass(root.get("timestamp"), (part for event, part in events if event == "end"))
        return table_of_overpass(source.name, document, wanted)
    except InputError:
        raise
    except (ElementTree.ParseError, ValueError, KeyError, shapely.errors.ShapelyError) as error:
        raise InputError(
            f"{source.name} is not valid OpenStreetMap XML or GraphML ({error}). Export it again."
        ) from None


def _as_overpass(timestamp: str | None, parts: Iterable[Any]) -> dict[str, Any]:
    """XML elements in the form of Overpass's JSON, less the deleted ones."""
    elements, remark = [], None
    for part in parts:
        if part.tag == "meta":
            timestamp = part.get("osm_base")
        elif part.tag == "remark":
            remark = part.text
        elif part.tag in ("node", "way", "relation"):
            if part.get("action") != "delete" and part.get("visible") != "false":
                elements.append(_element(part))
            part.clear()
    return {"elements": elements, "remark": remark, "osm3s": {"timestamp_osm_base": timestamp}}


def _element(part: Any) -> Element:
    element: Element = {"type": part.tag} | {key: part.get(key) for key in ("id", "lon", "lat") if key in part.attrib}
    if tags := part.findall("tag"):
        element["tags"] = {tag.attrib["k"]: tag.get("v", "") for tag in tags}
    if part.tag == "node":
        return element
    if (centre := part.find("center")) is not None:
        element["center"] = dict(centre.attrib)
    element["members"] = [_way_parts(member) | dict(member.attrib) for member in part.findall("member")]
    return element | _way_parts(part)


def _way_parts(way: Any) -> Element:
    """A way's vertices in Overpass's form: `geometry` if they have coordinates, or else the ids of its `nodes`."""
    vertices = way.findall("nd")
    if any("lon" in vertex.attrib for vertex in vertices):
        return {"geometry": [dict(vertex.attrib) for vertex in vertices]}
    return {"nodes": [vertex.get("ref") for vertex in vertices]}


def read_pbf(name: str, path: Path, wanted: str) -> TextTable:
    """The table of an OpenStreetMap PBF file."""
    import pyogrio

    features: list[Feature] = []
    for layer in _PBF_LAYERS.get(wanted, ("points", "multipolygons")):
        meta, table = pyogrio.read_arrow(path, layer=layer)
        for batch in table.to_batches():
            for record in batch.to_pylist():
                tags = {key: value for key, value in record.items() if isinstance(value, str)}
                packed = _OTHER_TAG.findall(tags.pop("other_tags", ""))
                tags |= {key: value.replace('\\"', '"') for key, value in packed}
                if is_wanted(tags, wanted):
                    shape = shapely.from_wkb(record[meta["geometry_name"] or "wkb_geometry"], on_invalid="ignore")
                    if shape is not None:
                        features.append((tags, shape))
    return table_of_osm(name, features, wanted)
