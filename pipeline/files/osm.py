"""OpenStreetMap data (XML, PBF, Overpass JSON) and GraphML as tables of roads or of places."""

import io
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import shapely

from pipeline.errors import InputError
from pipeline.files.source import Source
from pipeline.files.table import Table, table_of_features
from pipeline.geo import WGS84, parse_crs

OSM = "OpenStreetMap data, © OpenStreetMap contributors (ODbL)"
PLACE_TAGS = ("amenity", "shop", "office", "tourism", "healthcare", "industrial", "building")
_ROAD_TAGS = ("highway", "name", "maxspeed", "maxspeed:forward", "maxspeed:backward")
# Tags that describe street furniture or say nothing of a building's use.
_NOT_PLACES = re.compile(
    "yes|no|bench|waste_.*|recycling|.*parking.*|vending_machine|post_box|telephone|toilets|shelter|fountain|clock"
    "|atm|taxi|drinking_water|bicycle_.*|charging_station|artwork|information|viewpoint|roof|shed|garages?|fire_station"
)

Feature = tuple[dict[str, str], Any]


def table_of_osm(name: str, features: Iterable[Feature], wanted: str) -> Table:
    """Roads, fire stations or points of interest, as `wanted` says."""
    records, shapes = [], []
    for tags, shape in features:
        record: dict[str, Any] | None = None
        if wanted == "roads":
            if "highway" in tags and tags.get("area") != "yes" and shape.geom_type == "LineString":
                implied = tags.get("junction") in ("roundabout", "circular") or tags["highway"] == "motorway"
                record = {tag: tags.get(tag) for tag in _ROAD_TAGS} | {"oneway": tags.get("oneway", "yes" * implied)}
                if tags.get("emergency") in ("yes", "designated") and tags["highway"] in ("pedestrian", "path"):
                    record["highway"] = "service"
        elif wanted == "stations":
            record = {"name": tags.get("name")} if tags.get("amenity") == "fire_station" else None
        elif used := [tag for tag in PLACE_TAGS if tag in tags and not _NOT_PLACES.fullmatch(tags[tag])]:
            record = {"name": tags.get("name"), "category": f"{used[0]}={tags[used[0]]}"}
        if record is not None:
            records.append(record)
            shapes.append(shape)
    if not records:
        raise InputError(f"{name} holds no {wanted}. Use an OpenStreetMap extract that includes them.")
    return table_of_features(name, OSM, records, shapes, WGS84)


def table_of_overpass(name: str, elements: list[dict[str, Any]], wanted: str) -> Table:
    nodes = {e["id"]: (float(e["lon"]), float(e["lat"])) for e in elements if e["type"] == "node" and "lon" in e}
    features: list[Feature] = []
    for element in (e for e in elements if e.get("tags")):
        if element["type"] == "node" and element["id"] in nodes:
            features.append((element["tags"], shapely.Point(nodes[element["id"]])))
        # An extract's edge can cut a way; joining across the gap would invent a road.
        runs: list[list[tuple[float, float]]] = [[]]
        for node in element.get("nodes", ()):
            runs[-1].append(nodes[node]) if node in nodes else runs.append([])
        features += [(element["tags"], shapely.linestrings(run)) for run in runs if len(run) > 1]
    return table_of_osm(name, features, wanted)


def read_xml(source: Source, wanted: str) -> Table:
    from defusedxml import ElementTree

    content = source.whole()
    try:
        events = ElementTree.iterparse(io.BytesIO(content), ("start", "end"), forbid_dtd=True)
        root = next(events)[1].tag
        if root.endswith("graphml"):
            return _read_graphml(source.name, content)
        if root != "osm":
            raise InputError(f"{source.name} is XML, but not OpenStreetMap or GraphML. Save it as CSV or GeoJSON.")
        elements = []
        for event, element in events:
            if event == "end" and element.tag in ("node", "way"):
                tags = {tag.get("k"): tag.get("v") for tag in element.findall("tag")}
                nodes = [nd.get("ref") for nd in element.findall("nd")]
                elements.append({**element.attrib, "type": element.tag, "tags": tags, "nodes": nodes})
                element.clear()
        return table_of_overpass(source.name, elements, wanted)
    except InputError:
        raise
    except (ElementTree.ParseError, ValueError, KeyError, shapely.errors.ShapelyError) as error:
        raise InputError(
            f"{source.name} is not valid OpenStreetMap XML or GraphML ({error}). Export it again."
        ) from None


def _read_graphml(name: str, content: bytes) -> Table:
    import networkx as nx

    try:
        graph = nx.read_graphml(io.BytesIO(content))
    except nx.NetworkXError as error:
        raise ValueError(str(error)) from None
    places = {
        node: (float(a.get("x", a.get("lon", "x"))), float(a.get("y", a.get("lat", "y"))))
        for node, a in graph.nodes.items()
    }
    records, shapes = [], []
    waiting: dict[Any, dict[str, Any]] = {}
    for start, end, tags in graph.edges(data=True):
        line = (
            shapely.from_wkt(tags["geometry"])
            if "geometry" in tags
            else shapely.linestrings([places[start], places[end]])
        )
        # osmnx writes merged ways' tags as lists.
        record: dict[str, Any] = {
            k: str(tags[k]).strip("[]").split(",")[0].strip("'") for k in (*_ROAD_TAGS, "speed_kph") if k in tags
        }
        speed = record.pop("speed_kph", None) or record.get("maxspeed")
        if (twin := waiting.pop((end, start, line.reverse().wkb), None)) is not None:
            twin.update({"oneway": "no", "maxspeed:backward": speed})
            continue
        record |= {"maxspeed": speed, "oneway": "yes" if graph.is_directed() else "no"}
        waiting[start, end, line.wkb] = record
        records.append(record)
        shapes.append(line)
    stated = graph.graph.get("crs")
    return table_of_features(name, "GraphML", records, shapes, parse_crs(stated, name) if stated else None)


def read_pbf(name: str, path: Path, wanted: str) -> Table:
    import pyogrio

    features: list[Feature] = []
    for layer in ("lines",) if wanted == "roads" else ("points", "multipolygons"):
        for record in pyogrio.read_dataframe(path, layer=layer, on_invalid="ignore").to_dict("records"):
            tags = {key: value for key, value in record.items() if isinstance(value, str)}
            tags |= dict(re.findall(r'"([^"]+)"=>"((?:[^"\\]|\\.)*)"', tags.pop("other_tags", "")))
            if record["geometry"] is not None:
                features.append((tags, record["geometry"]))
    return table_of_osm(name, features, wanted)
