"""Maps as pydeck decks.

Each kind of layer costs the browser a shader, which is slow to compile without a graphics card. So a plan is drawn with
three kinds: hexagons, straight lines, and icons that carry their own captions.
"""

import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import h3
import numpy as np
import pydeck as pdk
import shapely
from pydeck.bindings.json_tools import default_serialize
from pydeck.types import String

from firecover.findings import Cells, Map, Marks, Shapes
from firecover.output.symbols import Symbol, atlas
from pipeline import geo
from pipeline.grid import Grid
from pipeline.resolution import FINEST

Row = dict[str, Any]
Serve = Callable[[str, bytes], str]

# pydeck's placeholder for a style. Given this, Streamlit draws no basemap and asks no server for one.
_NO_BASEMAP = "__MAP_STYLE__"
# Roads and tiles show through the cells.
CELL_OPACITY = 0.72
_TILE_PIXELS, _CITY_ZOOM = 512, 11
# The view has room for a cell's width around the outermost centres.
_METRES_A_DEGREE = 111_000
# Streamlit parses a deck with a slow parser, on every change. Layers with more rows than this are fetched apart.
_MOST_ROWS_INLINE = 1500
_LINES = {"get_source_position": "a", "get_target_position": "b", "get_color": "c", "get_width": "w"}
_HEXAGONS = {"get_hexagon": "id", "get_fill_color": "c", "extruded": False, "stroked": False}
_TOOLTIP = {"text": "{tip}", "style": {"whiteSpace": "pre-line", "fontSize": "0.85rem", "color": "white"}}
_ROAD = {"c": [60, 66, 78, 170], "w": 0.9}
_BORDER = {"c": [60, 66, 78, 230], "w": 1.4}
_INVISIBLE = "\N{WORD JOINER}"
_DECIMALS = 5  # about a metre


@dataclass(frozen=True)
class Underlay:
    """What lies beneath a study's maps. `lines` is JSON: the rows of a line layer. `area` is None without cells."""

    area: Grid | None
    lines: bytes
    credits: tuple[str, ...]

    @classmethod
    def of(cls, area: Grid | None, borders: Any, roads: Any, credits: Sequence[str]) -> "Underlay":
        """The underlay with these borders and roads, which are shapes in degrees, and their `credits`."""
        rows = [
            {"a": start, "b": end, **look}
            for shapes, look in ((borders, _BORDER), (roads, _ROAD))
            for start, end, _ in zip(*_segments(shapes), strict=True)
        ]
        return cls(area, json.dumps(rows, separators=(",", ":")).encode(), tuple(credits))


class _CompactDeck(pdk.Deck):
    def to_json(self) -> str:
        """The deck as unindented JSON, which is several times smaller and quicker to make."""
        return json.dumps(self, default=default_serialize, separators=(",", ":"))


def _segments(shapes: Any) -> tuple[list[Any], list[Any], list[int]]:
    """The starts and ends of all straight pieces of lines and outlines, and the shape that each belongs to."""
    shapes = np.array(shapes, dtype=object)
    areas = shapely.get_dimensions(shapes) == 2
    shapes[areas] = shapely.boundary(shapes[areas])
    lines, owner = shapely.get_parts(shapes, return_index=True)
    xy, line = shapely.get_coordinates(lines, return_index=True)
    joined = np.flatnonzero(line[1:] == line[:-1])
    return xy[joined].round(_DECIMALS).tolist(), xy[joined + 1].round(_DECIMALS).tolist(), owner[line[joined]].tolist()


def _rgba(colour: str, opacity: float = 1.0) -> list[int]:
    """Red, green, blue and alpha (0-255) from #rrggbb, or from #rrggbbaa for a colour that is fainter still."""
    red, green, blue, alpha = bytes.fromhex(colour[1:].ljust(8, "f"))
    return [red, green, blue, round(alpha * opacity)]


def _text(value: Any) -> str:
    """The value as text, after an invisible character if it starts with @@, which deck.gl would read as code."""
    return f"{_INVISIBLE}{value}" if str(value).startswith("@@") else str(value)


@dataclass
class _LayerRows:
    """A map's content, gathered by the kind of layer that draws it."""

    cells: list[Row] = field(default_factory=list)
    areas: list[Row] = field(default_factory=list)
    lines: list[Row] = field(default_factory=list)
    marks: list[Row] = field(default_factory=list)
    symbols: dict[str, Symbol] = field(default_factory=dict)

    def add_cells(self, layer: Cells) -> None:
        colours = [_rgba(colour, CELL_OPACITY) for _, colour in layer.legend]
        names, codes = layer.grid.names, layer.codes.tolist()
        for cell in np.flatnonzero(layer.codes >= 0).tolist():
            self.cells.append({"id": names[cell], "c": colours[codes[cell]], "tip": _text(layer.tips[cell])})

    def add_marks(self, layer: Marks) -> None:
        for number, (lon, lat, tip) in enumerate(zip(layer.lon, layer.lat, layer.tips, strict=True)):
            symbol = Symbol(layer.colour, str(layer.captions[number]) if len(layer.captions) else "")
            self.symbols[symbol.name] = symbol
            row = {"p": [float(lon), float(lat)], "tip": _text(tip), "icon": symbol.name, "size": 2 * layer.size + 6}
            if len(layer.ids):
                row["id"] = layer.ids[number]
            self.marks.append(row)

    def add_shapes(self, layer: Shapes) -> None:
        tips = [{"tip": _text(tip)} for tip in layer.tips] or [{} for _ in layer.shapes]
        if layer.fill:
            for shape, colour, tip in zip(layer.shapes, layer.colours(), tips, strict=True):
                for part in shapely.get_parts(shape):
                    rings = [
                        xy.round(_DECIMALS).tolist() for xy in map(shapely.get_coordinates, shapely.get_rings(part))
                    ]
                    self.areas.append({"p": rings, "c": _rgba(colour, layer.fill), **tip})
        if layer.width:
            colours = [_rgba(colour) for colour in layer.colours()]
            for start, end, shape in zip(*_segments(layer.shapes), strict=True):
                tip = {} if layer.fill else tips[shape]
                self.lines.append({"a": start, "b": end, "c": colours[shape], "w": layer.width, **tip})

    def make_safe_in_a_script(self) -> None:
        """Drop the marks' ids, and put an invisible character after each "<" in a tooltip.

        pydeck's own page holds the rows in a script element, which "</script>" in users' text would end.
        """
        for mark in self.marks:
            mark.pop("id", None)  # only the app takes clicks
        for row in (row for rows in (self.cells, self.areas, self.lines, self.marks) for row in rows if "tip" in row):
            row["tip"] = row["tip"].replace("<", f"<{_INVISIBLE}")


def _layer_rows(picture: Map) -> _LayerRows:
    rows = _LayerRows()
    for layer in picture.layers:
        if isinstance(layer, Cells):
            rows.add_cells(layer)
        elif isinstance(layer, Marks):
            rows.add_marks(layer)
        else:
            rows.add_shapes(layer)
    rows.marks.sort(key=lambda row: bool(rows.symbols[row["icon"]].caption))  # so that nothing hides a site's number
    return rows


def view_of(area: Grid, width: int, height: int) -> pdk.ViewState:
    """The view that fits the area into so many pixels, also where it lies across 180 degrees."""
    lon, margin = geo.unwrapped(area.lon), area.spacing_m / _METRES_A_DEGREE
    middle = (area.lat.min() + area.lat.max()) / 2
    stretch = 1 / np.cos(np.radians(middle))
    across, up = np.ptp(lon) + 2 * margin * stretch, (np.ptp(area.lat) + 2 * margin) * stretch
    degrees_a_pixel = max(across / width, up / height)
    return pdk.ViewState(
        latitude=float(middle),
        longitude=geo.wrapped((lon.min() + lon.max()) / 2),
        zoom=float(np.log2(360 / _TILE_PIXELS / degrees_a_pixel)),
    )


def _layers(rows: _LayerRows, beneath: Any, ground_size: int, serve: Serve | None, tag: str) -> list[pdk.Layer]:
    """The deck's layers, from the bottom up.

    A layer's id changes with its size, so that it is made anew: deck.gl can garble one that grows by a fetch.
    """

    def layer(kind: str, name: str, given: list[Row], **look: Any) -> pdk.Layer:
        has_tips = any("tip" in row for row in given)
        content: Any = given
        if serve and len(given) > _MOST_ROWS_INLINE:
            content = serve(name, json.dumps(given, separators=(",", ":")).encode())
        layer_id = f"{name}-{len(given)}"
        if has_tips:
            layer_id += tag
        return pdk.Layer(kind, content, id=layer_id, pickable=has_tips, **look)

    layers = [pdk.Layer("LineLayer", beneath, id=f"ground-{ground_size}", pickable=False, **_LINES)]
    if rows.cells:
        layers.append(layer("H3HexagonLayer", "cells", rows.cells, **_HEXAGONS))
    if rows.areas:
        layers.append(layer("SolidPolygonLayer", "areas", rows.areas, get_polygon="p", get_fill_color="c"))
    if rows.lines:
        layers.append(layer("LineLayer", "lines", rows.lines, **_LINES))
    if rows.marks:
        image, places = atlas(list(rows.symbols.values()))
        icons = {"icon_atlas": String(image), "icon_mapping": places, "get_icon": "icon", "get_size": "size"}
        layers.append(layer("IconLayer", "marks", rows.marks, get_position="p", alpha_cutoff=0, **icons))
    return layers


def _deck_of_layers(layers: list[pdk.Layer], view: pdk.ViewState, style_url: str | None, *, repeat: bool) -> pdk.Deck:
    return _CompactDeck(
        layers,
        views=[pdk.View("MapView", controller=True, repeat=repeat)],
        initial_view_state=view,
        map_provider="maplibre" if style_url else None,
        map_style=style_url or _NO_BASEMAP,
        tooltip=_TOOLTIP,
    )


def deck(
    picture: Map, ground: Underlay, *, size: tuple[int, int], style_url: str | None, serve: Serve | None, tag: str = ""
) -> pdk.Deck:
    """A map over the study's roads and borders.

    Args:
        picture: What to draw. The view fits its cells, or else the study's.
        ground: What lies beneath.
        size: The width and height in pixels.
        style_url: The basemap, or None for no tiles.
        serve: Takes a layer's name and its rows as JSON, and returns an address from which the browser can fetch them.
            With None, the deck holds every row itself.
        tag: A new one clears the selection.
    """
    area = next((layer.grid for layer in picture.layers if isinstance(layer, Cells)), ground.area)
    assert area is not None, "a map has cells of its own, or is of a study that has"
    rows = _layer_rows(picture)
    if serve is None:
        rows.make_safe_in_a_script()
    beneath = serve("ground", ground.lines) if serve else json.loads(ground.lines)
    layers = _layers(rows, beneath, len(ground.lines), serve, tag)
    # Across 180 degrees, half of the city is on the next copy of the world.
    return _deck_of_layers(layers, view_of(area, *size), style_url, repeat=bool(np.ptp(area.lon) > 180))


def blank_deck() -> pdk.Deck:
    """A deck that draws each kind of layer of a plan, with nothing to see."""
    clear, symbol = [0, 0, 0, 0], Symbol("none")
    rows = _LayerRows(
        cells=[{"id": h3.latlng_to_cell(0, 0, FINEST), "c": clear}],
        marks=[{"p": [0, 0], "icon": symbol.name, "size": 0}],
        symbols={symbol.name: symbol},
    )
    layers = _layers(rows, [{"a": [0, 0], "b": [0.01, 0], "c": clear, "w": 1}], 1, None, "")
    return _deck_of_layers(layers, pdk.ViewState(0, 0, _CITY_ZOOM), None, repeat=False)
