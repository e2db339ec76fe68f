"""Maps and charts with their titles, legends and credits, as blocks of a report.

matplotlib is slow to import, so `charts` and `maps` are imported when the first picture is drawn.
"""

import functools
import itertools
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Literal

from firecover import document, phrases
from firecover.analyses.report_basis import ReportBasis
from firecover.document import Block, Columns, Exhibit, Key, Legend, Paragraph, Picture
from firecover.findings import Chart, Findings, Map
from firecover.presentation import style
from firecover.presentation.paper.frame import MapFrame

if TYPE_CHECKING:
    from firecover.presentation.paper.maps import MapPainter

HALF_MM = (document.PAGE_WIDTH_MM - document.COLUMN_GAP_MM) / 2
_MAP_MM = 112
_MAP_HEIGHT_MM = 85
_CHART_HEIGHT_MM, _BAR_MM, _UNDER_BARS_MM = 52, 4.8, 10
_LONGEST_NAME_IN_HALF = 32
# Bars are horizontal when a name has more letters than this, unless they are too many to list.
_LONGEST_UPRIGHT_NAME, _MOST_HORIZONTAL_BARS = 8, 20
_DATA_NAMES = {"incidents": "incident log", "pois": "places"}
_TOWNS_CREDIT = "Town names: GeoNames (CC BY 4.0)."
_ON_LETTER_PAPER = ("US", "CA", "MX", "PR", "PH", "CL", "CO")


class Layout:
    """Lays out one study's pictures."""

    def __init__(self, basis: ReportBasis) -> None:
        self.basis, self.credits, self._backdrop = basis, basis.credits, basis.backdrop
        sources = []
        if given := [_DATA_NAMES.get(role, role) for role in basis.mapped_roles]:
            whose = "the synthetic demo's" if basis.demo and not basis.own_log else "this study's"
            sources.append(f"Data: {whose} {phrases.listed(given)}.")
        if self._backdrop.names_towns:
            sources.append(_TOWNS_CREDIT)
        self._credit = Paragraph(" ".join([*sources, *self.credits]), "note")

    @property
    def paper(self) -> Literal["A4", "Letter"]:
        return "Letter" if self._backdrop.country in _ON_LETTER_PAPER else "A4"

    def map(self, picture: Map, height_mm: float = _MAP_HEIGHT_MM, named: Sequence[str] = ()) -> Columns:
        """A map, and beside it its legend and credits. `named` are places that the text mentions."""
        drawn = self._map_picture(picture, _MAP_MM, height_mm, named)
        return Columns([drawn], [Legend(map_keys(picture)), self._credit], max(drawn.width_mm, HALF_MM))

    def maps(self, pictures: Sequence[Map]) -> list[Block]:
        """Maps of one group in pairs, and any other beside its legend."""
        return [
            self.map(row[0]) if len(row) == 1 else Columns(self._half_map(row[0]), self._half_map(row[1]))
            for row in document.rows_of(pictures)
        ]

    def exhibit(self, part: Findings) -> Exhibit:
        """The findings as a part of an appendix."""
        return Exhibit(replace(part, maps=(), charts=()), [*self.maps(part.maps), *chart_pairs(part.charts)])

    def load_matplotlib(self) -> None:
        """Import matplotlib ahead of time, which the first map would otherwise do."""
        _ = self._painter

    def _half_map(self, picture: Map) -> list[Block]:
        return [self._map_picture(picture, HALF_MM, _MAP_HEIGHT_MM), Legend(map_keys(picture)), self._credit]

    def _map_picture(self, picture: Map, width_mm: float, height_mm: float, named: Sequence[str] = ()) -> Picture:
        shown = [key.label for key in map_keys(picture) if key.symbol != "area"]
        description = f"Map: {picture.title}. Its legend shows: {'; '.join(shown)}."
        frame = MapFrame.around(picture, self._backdrop.grid)
        width_mm = min(width_mm, height_mm * frame.width / frame.height)
        return Picture(
            picture.title,
            description,
            width_mm,
            width_mm * frame.height / frame.width,
            lambda: self._painter.draw(picture, frame, width_mm, named),
        )

    @functools.cached_property
    def _painter(self) -> "MapPainter":
        from firecover.presentation.paper.maps import MapPainter

        return MapPainter(self._backdrop, self.basis.units)


def map_keys(picture: Map) -> list[Key]:
    """A map's legend. An inferred station differs in shape too, so that it shows on a black and white print."""
    entries: list[tuple[str, str, Any]] = picture.legend()
    return [
        Key(label, colour, "ring" if (symbol, colour) == ("dot", style.INFERRED) else symbol)
        for label, colour, symbol in entries
    ]


def _chart(shown: Chart, width_mm: float) -> list[Block]:
    """A chart with its legend; nothing if it is empty."""
    x = shown.drawable["x"]
    if x.empty:
        return []
    names = x.astype(str).unique().tolist()
    horizontal = (
        shown.kind == "bars" and len(names) <= _MOST_HORIZONTAL_BARS and max(map(len, names)) > _LONGEST_UPRIGHT_NAME
    )
    height_mm = _BAR_MM * len(names) + _UNDER_BARS_MM if horizontal else _CHART_HEIGHT_MM

    def draw() -> bytes:
        from firecover.presentation.paper import charts

        return charts.draw(shown, width_mm, height_mm, horizontal=horizontal)

    description = f"Chart of {shown.y.lower()} by {shown.x.lower()}: {shown.title}."
    texts = [shown.y, *names] if horizontal else [shown.y, shown.x]
    picture = Picture(shown.title, description, width_mm, height_mm, draw, texts)
    series = shown.data["series"].unique()
    symbol: Any = {"line": "line", "points": "dot", "bars": "area"}[shown.kind]
    keys = [Key(str(name), colour, symbol) for name, colour in zip(series, style.cycled(len(series)), strict=True)]
    return [picture, Legend(keys)] if len(keys) > 1 else [picture]


def chart_pairs(every: Sequence[Chart]) -> list[Block]:
    """Charts side by side, after any whose bars have such long names that it needs the whole width."""
    blocks: list[Block] = []
    halves = []
    for shown in every:
        if shown.kind == "bars" and shown.data["x"].astype(str).str.len().max() > _LONGEST_NAME_IN_HALF:
            blocks += _chart(shown, document.PAGE_WIDTH_MM)
        elif half := _chart(shown, HALF_MM):
            halves.append(half)
    nothing: list[Block] = []
    pairs = itertools.zip_longest(halves[::2], halves[1::2], fillvalue=nothing)
    return [*blocks, *(Columns(left, right) for left, right in pairs)]
