"""The symbols of points, as SVG. Kinds that could look alike to a colour-blind reader differ in shape too."""

import base64
import html
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from firecover.presentation import style

# The side of a symbol's square: about twice its size on the screen, which keeps it sharp on dense displays.
_SIDE = 56
_IN_A_ROW = 16
_DISC = '<circle cx="28" cy="28" r="24" fill="{colour}" stroke="white" stroke-width="5"/>'
_SHAPES = {
    style.INFERRED: _DISC + '<circle cx="28" cy="28" r="9" fill="white"/>',
    style.DRONE: '<path d="M28 1 55 28 28 55 1 28Z" fill="{colour}" stroke="white" stroke-width="4"/>',
}
_CAPTION = (
    '<text x="28" y="38" text-anchor="middle" font-family="sans-serif" font-size="28" font-weight="700" '
    'fill="white">{caption}</text>'
)


@dataclass(frozen=True)
class Symbol:
    colour: str
    caption: str = ""

    @property
    def name(self) -> str:
        return self.colour + self.caption

    def drawing(self) -> str:
        """The symbol as SVG elements."""
        shape = _SHAPES.get(self.colour, _DISC).format(colour=self.colour)
        return shape + _CAPTION.format(caption=html.escape(self.caption)) if self.caption else shape


def atlas(symbols: Sequence[Symbol]) -> tuple[str, dict[str, Any]]:
    """One picture of all the symbols, as a data address, and where in it each name lies."""
    places, drawings = {}, []
    for number, symbol in enumerate(symbols):
        row, column = divmod(number, _IN_A_ROW)
        places[symbol.name] = {"x": column * _SIDE, "y": row * _SIDE, "width": _SIDE, "height": _SIDE}
        drawings.append(f'<g transform="translate({column * _SIDE} {row * _SIDE})">{symbol.drawing()}</g>')
    width, height = (_SIDE + max(place[axis] for place in places.values()) for axis in "xy")
    svg = f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}">{"".join(drawings)}</svg>'
    return "data:image/svg+xml;base64," + base64.b64encode(svg.encode()).decode(), places
