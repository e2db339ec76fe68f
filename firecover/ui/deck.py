"""Maps as pydeck decks."""

import json
from typing import Any

import numpy as np
import pydeck as pdk
import shapely
from pydeck.bindings.json_tools import default_serialize

from firecover.findings import Cells, Map, Marks, Shapes
from firecover.output.svg import parts_of
from pipeline.geo import Array
from pipeline.grid import Grid

# Streamlit asks CARTO for a style unless it is given one; this one is empty and needs no network.
_NO_TILES = 'data:application/json,{"version":8,"sources":{},"layers":[]}'
Row = dict[str, Any]


class _Deck(pdk.Deck):
    def to_json(self) -> str:
        """Unindented, which is several times smaller and quicker to make."""
        return json.dumps(self, default=default_serialize, separators=(",", ":"))


def _rgba(colour: str, opacity: float = 1.0) -> list[int]:
    return [*bytes.fromhex(colour[1:]), round(255 * opacity)]


def _text(value: Any) -> str:
    """deck.gl reads a string that starts with @@ as code."""
    return f"\u2060{value}" if str(value).startswith("@@") else str(value)


def _segments(shapes: Any) -> tuple[list[Any], list[Any], list[int]]:
    """The starts and ends of all straight pieces of lines and outlines, and the shape that each belongs to."""
    shapes = np.array(shapes, dtype=object)
    areas = shapely.get_dimensions(shapes) == 2
    shapes[areas] = shapely.boundary(shapes[areas])
    lines, owner = shapely.get_parts(shapes, return_index=True)
    xy, line = shapely.get_coordinates(lines, return_index=True)
    joined = np.flatnonzero(line[1:] == line[:-1])
    return xy[joined].round(5).tolist(), xy[joined + 1].round(5).tolist(), owner[line[joined]].tolist()


def _shape_rows(layer: Shapes) -> tuple[list[Row], list[Row]]:
    """Rows for the filled areas, and for the lines."""
    tips, colours = [{"tip": _text(tip)} for tip in layer.tips] or [{}] * len(layer.shapes), layer.colours()
    areas = [
        {"p": [ring.round(5).tolist() for ring in parts_of(part)], "c": _rgba(colour, layer.fill), **tip}
        for shape, colour, tip in zip(layer.shapes if layer.fill else (), colours, tips, strict=False)
        for part in shapely.get_parts(shape)
    ]
    rgba = [_rgba(colour) for colour in colours]
    pieces = zip(*_segments(layer.shapes if layer.width else ()), strict=True)
    return areas, [
        {"a": a, "b": b, "c": rgba[k], "w": layer.width, **({} if layer.fill else tips[k])} for a, b, k in pieces
    ]


def _mark_rows(layer: Marks) -> list[Row]:
    look = {"c": _rgba(layer.colour), "r": layer.size + 1}
    rows: list[Row] = [
        {"p": [float(x), float(y)], "tip": _text(tip), **look}
        for x, y, tip in zip(layer.lon, layer.lat, layer.tips, strict=True)
    ]
    for key, values in (("id", layer.ids), ("caption", layer.captions)):
        for row, value in zip(rows, values, strict=False):
            row[key] = value
    return rows


def _cell_rows(layer: Cells, opacity: float) -> list[Row]:
    colours = [_rgba(colour, opacity) for _, colour in layer.legend]
    return [
        {"id": layer.grid.names[k], "c": colours[layer.codes[k]], "tip": _text(layer.tips[k])}
        for k in np.flatnonzero(layer.codes >= 0).tolist()
    ]


def _view(area: Grid, width: int, height: int) -> pdk.ViewState:
    (west, east), (south, north) = ((axis.min() - 0.003, axis.max() + 0.003) for axis in (area.lon, area.lat))
    middle = (south + north) / 2
    across = max((east - west) / width, (north - south) / np.cos(np.radians(middle)) / height)
    return pdk.ViewState(
        latitude=float(middle), longitude=float(west + east) / 2, zoom=float(np.log2(360 / 512 / across)) - 0.05
    )


def deck(
    picture: Map, area: Grid, roads: Array | None, *, dark: bool, size: tuple[int, int], tag: str = ""
) -> pdk.Deck:
    """With `roads` the map draws those and asks for no tiles. A new `tag` clears the selection."""
    cells: list[Row] = []
    areas: list[Row] = []
    lines: list[Row] = []
    marks: list[Row] = []
    for layer in picture.layers:
        if isinstance(layer, Cells):
            cells += _cell_rows(layer, 0.62 if roads is None else 0.85)
        elif isinstance(layer, Marks):
            marks += _mark_rows(layer)
        else:
            filled, drawn = _shape_rows(layer)
            areas, lines = areas + filled, lines + drawn
    streets = [{"a": a, "b": b} for a, b, _ in zip(*_segments(() if roads is None else roads), strict=True)]
    grey, white = [170, 175, 185, 110] if dark and not cells else [70, 75, 85, 80], [255] * 4
    ends = {"get_source_position": "a", "get_target_position": "b"}
    ring = {"stroked": True, "get_line_color": white, "line_width_min_pixels": 2, "radius_units": "'pixels'"}
    font = {"get_size": 14, "font_family": "'sans-serif'", "font_weight": 700}
    # One layer of each kind, and plain lines for paths: every layer costs a shader, which is slow without a GPU.
    kinds: list[tuple[str, list[Row], Row]] = [
        (
            "H3HexagonLayer",
            cells,
            {"get_hexagon": "id", "get_fill_color": "c", "extruded": False, "stroked": False, "pickable": True},
        ),
        ("LineLayer", streets, {**ends, "get_color": grey, "get_width": 0.8}),
        (
            "SolidPolygonLayer",
            areas,
            {"get_polygon": "p", "get_fill_color": "c", "pickable": any("tip" in row for row in areas)},
        ),
        (
            "LineLayer",
            lines,
            {**ends, "get_color": "c", "get_width": "w", "pickable": any("tip" in row for row in lines)},
        ),
        (
            "ScatterplotLayer",
            marks,
            {"get_position": "p", "get_fill_color": "c", "get_radius": "r", "pickable": True, **ring},
        ),
        (
            "TextLayer",
            [row for row in marks if "caption" in row],
            {"get_position": "p", "get_text": "caption", "get_color": white, **font},
        ),
    ]
    layers = [
        pdk.Layer(kind, rows, id=f"layer{number}" + tag * look.get("pickable", False), **look)
        for number, (kind, rows, look) in enumerate(kinds)
        if rows
    ]
    basemap = _NO_TILES if roads is not None else pdk.map_styles.CARTO_DARK if dark else pdk.map_styles.CARTO_LIGHT
    tooltip = {"text": "{tip}", "style": {"whiteSpace": "pre-line", "fontSize": "0.85rem", "color": "white"}}
    return _Deck(layers, initial_view_state=_view(area, *size), map_style=basemap, tooltip=tooltip)
