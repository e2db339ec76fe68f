"""Maps, drawn with matplotlib, with roads or borders, names and a scale bar. Places are in a frame's pixels."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from matplotlib.artist import Artist
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.textpath import TextPath
from matplotlib.transforms import Affine2D, Bbox, IdentityTransform

from firecover.analyses.backdrop import Backdrop
from firecover.document import INK, POINTS_AN_INCH
from firecover.findings import Cells, Map, Marks, Shapes
from firecover.presentation import style
from firecover.presentation.paper import canvas
from firecover.presentation.paper.frame import MARGIN, SCALE_BAND, MapFrame
from firecover.presentation.paper.plain import shortened
from pipeline.geo import Array

_LAND, _EDGE, _ROAD, _PAPER = "#f3f3f0", "#7d838c", "#4a4f5766", "#ffffff"
# Land in more pieces than this, such as a country's villages, would be all outline.
_MANY_PIECES, _FAINT_EDGE = 100, "#c9ccd1"
_ROAD_PIXELS, _EDGE_PIXELS = 0.8, 1.2
_NAME_PT, _SCALE_PT, _HALO_PT = 6.5, 7, 1.8
_MOST_NAMES, _NAMES_TRIED, _NAME_LETTERS = 16, 60, 24
_NAME_SHIFTS = (0, -0.6, 0.6, -1.2, 1.2, -1.7, 1.7)  # up the page, in heights of the text
_MIDDLE_OF_CAPITALS = 0.36  # above the baseline, as a share of the size of the type
# More marks than this are drawn smaller, and with more numbered sites than this the numbers could not be read.
_MANY_MARKS, _MOST_CAPTIONS = 60, 30
_POINTS_A_MARK_SIZE, _POINTS_A_LINE_WIDTH = 0.36, 0.45
_CAPTIONED_RADIUS_PT = 5.5
_MILE_M = 1609.344


@dataclass(frozen=True)
class _SharedLayers:
    """What all maps in one frame have: the land, the corners of each cell, and an image of the roads and borders."""

    land: Path
    cell_corners: Path
    cell_of_corner: Array
    roads_and_borders: Array


class MapPainter:
    """Draws a study's maps. Their roads and borders are drawn only once, which keeps a report quick."""

    def __init__(self, backdrop: Backdrop, units: str) -> None:
        self._backdrop, self._units = backdrop, units
        self._shared: dict[tuple[object, ...], _SharedLayers] = {}

    def draw(self, picture: Map, frame: MapFrame, width_mm: float, named: Sequence[str] = ()) -> bytes:
        """The map as a PNG file, to be printed at this width. The places in `named` are labelled before any other."""
        dpi = frame.width / width_mm * canvas.MM_AN_INCH
        with _blank_map(frame, dpi) as figure:
            self.paint(figure, picture, frame, named)
            return canvas.png(figure)

    def paint(self, figure: Figure, picture: Map, frame: MapFrame, named: Sequence[str] = ()) -> None:
        """Put the map on a figure of the frame's size."""
        key = (id(frame.grid), frame.corner, frame.pixels_a_metre)
        if key not in self._shared:
            self._shared[key] = self._shared_layers(frame)
        shared = self._shared[key]
        _add_path(figure, shared.land, facecolor=_LAND)
        for cells in (layer for layer in picture.layers if isinstance(layer, Cells)):
            _add_cells(figure, cells, shared)
        figure.add_artist(_ReadyImage(shared.roads_and_borders))
        for shapes in (layer for layer in picture.layers if isinstance(layer, Shapes)):
            _add_shapes(figure, shapes, frame)
        marks = [layer for layer in picture.layers if isinstance(layer, Marks) and len(layer.tips)]
        is_crowded = sum(len(layer.tips) for layer in marks) > _MANY_MARKS
        numbered = [layer for layer in marks if 0 < len(layer.captions) <= _MOST_CAPTIONS]
        small, taken = [], []
        for layer in marks:
            if any(layer is other for other in numbered):
                taken += _add_numbered_marks(figure, layer, frame)
            else:
                small += _add_marks(figure, layer, frame, is_crowded=is_crowded)
        self._add_names(figure, frame, named, small, taken)
        self._add_scale_bar(figure, frame)

    def _shared_layers(self, frame: MapFrame) -> _SharedLayers:
        grid = frame.grid
        land = _path_of_shapes(frame, [grid.merged(slice(None))])
        with _blank_map(frame, POINTS_AN_INCH) as figure:  # where a point is a pixel
            figure.patch.set_visible(False)
            _add_path(figure, _path_of_shapes(frame, self._backdrop.roads), edgecolor=_ROAD, linewidth=_ROAD_PIXELS)
            is_patchy = np.count_nonzero(land.codes == Path.MOVETO) > _MANY_PIECES
            _add_path(figure, land, edgecolor=_FAINT_EDGE if is_patchy else _EDGE, linewidth=_EDGE_PIXELS)
            if grid is self._backdrop.grid:
                districts = _path_of_shapes(frame, [grid.merged(cells) for cells in self._backdrop.districts])
                _add_path(figure, districts, edgecolor=_EDGE, linewidth=_EDGE_PIXELS)
            image = np.array(canvas.rendered(figure))
        xy, cell = shapely.get_coordinates(grid.planar_shapes, return_index=True)
        return _SharedLayers(land, _path(frame.from_metres(xy), cell), cell, image)

    def _add_names(
        self, figure: Figure, frame: MapFrame, first: Sequence[str], small: list[Bbox], taken: list[Bbox]
    ) -> None:
        """Write the most important names that find room, each on or just beside its place.

        Names keep clear of each other and of what is `taken`. The `first` ones may cover a `small` mark if they must.
        """
        names, size = self._backdrop.names, _NAME_PT * _point(figure)
        names = names.iloc[np.argsort(~names["name"].isin(first).to_numpy(), kind="stable")[:_NAMES_TRIED]]
        written, small_extents = 0, np.reshape([box.extents for box in small], (-1, 4)).T
        for name, (x, y) in zip(names["name"], frame.from_degrees(names["lon"], names["lat"]).tolist(), strict=True):
            text = shortened(str(name), _NAME_LETTERS)
            is_in_view = 0 < x < frame.width and 0 < y < frame.height
            if written == _MOST_NAMES or not (is_in_view and text and all(map(canvas.is_writable, text))):
                continue
            half_width = _letters(text).vertices[:, 0].max() * size
            x = min(max(x, half_width), frame.width - half_width)
            spots = [_box(x, y + size * shift, half_width, size / 2) for shift in _NAME_SHIFTS]
            free = [spot for spot in spots if spot.y1 < frame.height and not spot.count_overlaps(taken)]
            clear = [spot for spot in free if not _overlaps(spot, small_extents)]
            if chosen := clear or (free if name in first else []):
                y = chosen[0].intervaly.mean()
                _add_text(figure, text, x, y, size, halo=True)
                taken.append(_box(x, y, half_width + size, 2 * size))  # names keep well apart
                written += 1

    def _add_scale_bar(self, figure: Figure, frame: MapFrame) -> None:
        """Draw the longest round distance that takes at most a quarter of the map's width."""
        unit_pixels = frame.pixels_a_metre * (_MILE_M if self._units == "miles" else 1000)
        most = frame.width / 4 / unit_pixels
        power = 10 ** np.floor(np.log10(most))
        length = next(step * power for step in (5, 2, 1) if step * power <= most)
        unit = "km"
        if self._units == "miles":
            unit = "mile" if length == 1 else "miles"
        point, text = _point(figure), f"{length:g} {unit}"
        y, end, tick, size = SCALE_BAND / 2, MARGIN + length * unit_pixels, 2.5 * point, _SCALE_PT * point
        bar = Path([(MARGIN, y + tick), (MARGIN, y), (end, y), (end, y + tick)])
        _add_path(figure, bar, edgecolor=INK, linewidth=1, label="scale bar")
        _add_text(figure, text, end + 3 * point + _letters(text).vertices[:, 0].max() * size, y + point, size)


class _ReadyImage(Artist):
    """An image of the figure's own size. matplotlib's images would resample it each time."""

    zorder = 1  # as a patch has, so that all are drawn in the order of their adding

    def __init__(self, rgba: Array) -> None:
        super().__init__()
        self._rgba = rgba

    def draw(self, renderer: Any) -> None:
        renderer.draw_image(renderer.new_gc(), 0, 0, self._rgba[::-1])


def _blank_map(frame: MapFrame, dpi: float) -> Any:
    mm_a_pixel = canvas.MM_AN_INCH / dpi
    return canvas.blank_figure((frame.width + 0.5) * mm_a_pixel, (frame.height + 0.5) * mm_a_pixel, dpi)


def _point(figure: Figure) -> float:
    """The pixels in a printer's point."""
    return figure.dpi / POINTS_AN_INCH


def _box(x: float, y: float, half_width: float, half_height: float) -> Bbox:
    return Bbox([[x - half_width, y - half_height], [x + half_width, y + half_height]])


def _overlaps(box: Bbox, extents: Array) -> bool:
    """Whether it overlaps any of many boxes, given as rows of their left, bottom, right and top edges."""
    left, bottom, right, top = extents
    return bool(((left < box.x1) & (box.x0 < right) & (bottom < box.y1) & (box.y0 < top)).any())


def _path(xy: Array, line: Array) -> Path:
    """One path from the corners of many lines, given the number of each corner's line."""
    return Path(xy, np.where(np.diff(line, prepend=-1) != 0, Path.MOVETO, Path.LINETO).astype(Path.code_type))


def _path_of_shapes(frame: MapFrame, shapes: Any) -> Path:
    """The lines and rings of shapes in degrees, as one path in pixels.

    A hole runs against its outer ring, so that it stays unfilled.
    """
    parts = shapely.get_parts(shapely.get_parts(np.array(shapes, dtype=object)))
    is_area = shapely.get_dimensions(parts) == 2
    lines = np.r_[shapely.get_rings(shapely.normalize(parts[is_area])), parts[~is_area]]
    lonlat, line = shapely.get_coordinates(lines, return_index=True)
    return _path(frame.from_degrees(*lonlat.T), line)


def _add_path(figure: Figure, path: Path, **look: Any) -> None:
    plain: dict[str, Any] = {"facecolor": "none", "edgecolor": "none", "linewidth": 0, "joinstyle": "round"}
    figure.add_artist(PathPatch(path, transform=IdentityTransform(), snap=False, **plain | look))


def _add_cells(figure: Figure, layer: Cells, shared: _SharedLayers) -> None:
    """Fill the cells with one path for each colour, within which no seams show."""
    corners: Any = shared.cell_corners
    codes = np.asarray(layer.codes)[shared.cell_of_corner]
    for code, (_, colour) in enumerate(layer.legend):
        _add_path(figure, Path(corners.vertices[codes == code], corners.codes[codes == code]), facecolor=colour)


def _add_shapes(figure: Figure, layer: Shapes, frame: MapFrame) -> None:
    colours, shapes = np.array(layer.colours()), np.array(layer.shapes, dtype=object)
    for colour in dict.fromkeys(layer.colours()):
        path = _path_of_shapes(frame, shapes[colours == colour])
        if layer.fill:
            _add_path(figure, path, facecolor=colour, alpha=layer.fill)
        _add_path(figure, path, edgecolor=colour, linewidth=layer.width * _POINTS_A_LINE_WIDTH)


def _add_dots(figure: Figure, xy: Array, radius_pt: float, colour: str, rim_pt: float) -> list[Bbox]:
    """Draw discs with a white rim, and return the room that each takes."""
    look = {"markersize": 2 * radius_pt + rim_pt, "markeredgewidth": rim_pt, "markeredgecolor": _PAPER}
    dots = Line2D(xy[:, 0], xy[:, 1], linestyle="none", marker="o", color=colour, transform=IdentityTransform())
    dots.set(zorder=1, **look)
    figure.add_artist(dots)
    reach = (radius_pt + rim_pt) * _point(figure)
    return [_box(x, y, reach, reach) for x, y in xy.tolist()]


def _add_marks(figure: Figure, layer: Marks, frame: MapFrame, *, is_crowded: bool) -> list[Bbox]:
    """Draw a layer's points, and return the room that each takes."""
    xy = frame.from_degrees(layer.lon, layer.lat)
    radius_pt = layer.size * _POINTS_A_MARK_SIZE * (0.7 if is_crowded else 1)
    room = _add_dots(figure, xy, radius_pt, layer.colour, 0.5)
    if layer.colour == style.INFERRED:  # a ring, as in the legend
        _add_dots(figure, xy, radius_pt / 2, _PAPER, 0)
    return room


def _add_numbered_marks(figure: Figure, layer: Marks, frame: MapFrame) -> list[Bbox]:
    """Draw a layer's points with their captions, and return the room that each takes."""
    radius = _CAPTIONED_RADIUS_PT * _point(figure)
    places = _set_apart(frame.from_degrees(layer.lon, layer.lat), 1.7 * radius)
    room = []
    for place, caption in reversed(list(zip(places, layer.captions, strict=True))):  # the first on top
        room += _add_dots(figure, place[None], _CAPTIONED_RADIUS_PT, layer.colour, 1)
        _add_text(figure, caption, place[0], place[1], 1.35 * radius, colour=_PAPER, bold=True)
    return room


def _set_apart(xy: Array, least: float) -> Array:
    """The points, each moved to `least` from the nearest earlier one if it is closer, so that both can be read."""
    placed = xy.copy()
    for position in range(1, len(xy)):
        offsets = placed[position] - placed[:position]
        distances = np.linalg.norm(offsets, axis=1)
        if distances[nearest := distances.argmin()] < least:
            angle = np.arctan2(offsets[nearest, 1], offsets[nearest, 0])
            placed[position] = placed[nearest] + least * np.array([np.cos(angle), np.sin(angle)])
    return placed


def _add_text(
    figure: Figure,
    text: str,
    x: float,
    y: float,
    size: float,
    *,
    colour: str = INK,
    bold: bool = False,
    halo: bool = False,
) -> None:
    """Write one line around a point. A halo keeps it legible over the map."""
    path = _letters(text, bold).transformed(Affine2D().scale(size).translate(x, y))
    if halo:
        _add_path(figure, path, edgecolor=_PAPER, linewidth=_HALO_PT, alpha=0.85)
    _add_path(figure, path, facecolor=colour, label=text)


@functools.lru_cache(maxsize=512)
def _letters(text: str, bold: bool = False) -> Any:
    """The outline of a text in type of size 1, around the origin. The same names stand on many maps."""
    outline: Any = TextPath((0, 0), text, 1, FontProperties(weight="bold" if bold else "normal"))
    inked = outline.vertices[outline.codes != Path.CLOSEPOLY, 0]
    middle = (inked.min() + inked.max()) / 2 if len(inked) else 0
    return Path(outline.vertices - (middle, _MIDDLE_OF_CAPITALS), outline.codes)
