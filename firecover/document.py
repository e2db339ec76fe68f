"""A report's content, laid out for paper. The HTML and the Word file both draw this, and add only its title."""

import functools
import itertools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from firecover.findings import Findings, Map, Metric, Table

# The part of a page that is printed on: what A4 (the narrower) and Letter (the shorter) have in common.
PAGE_WIDTH_MM, PAGE_HEIGHT_MM = 180, 249
COLUMN_GAP_MM = 6
POINTS_AN_INCH = 72
MM_A_POINT = 25.4 / POINTS_AN_INCH
INK, QUIET_INK = "#1d2129", "#555c68"

Voice = Literal["lead", "body", "item", "doubt", "note"]
TEXT_PT: dict[Voice, float] = {"lead": 13, "body": 10, "item": 9, "doubt": 9, "note": 8}
LINE_SPACING = 1.25
Symbol = Literal["heading", "area", "line", "dot", "ring"]


@dataclass(frozen=True)
class Heading:
    """A heading: level 1 is a section's, and level 2 that of a part of the appendix."""

    text: str
    level: Literal[1, 2] = 1


@dataclass(frozen=True)
class Paragraph:
    """A paragraph, whose `voice` sets its type. `opening` comes first, in bold."""

    text: str
    voice: Voice = "body"
    opening: str = ""


@dataclass(frozen=True)
class Bullets:
    items: Sequence[str]


@dataclass(frozen=True)
class Figures:
    """A few large numbers in a row."""

    metrics: Sequence[Metric]


@dataclass(frozen=True, eq=False)
class Picture:
    """A map or a chart under its title. It is drawn when first shown, and only once.

    Attributes:
        description: For readers who cannot see it.
        draw: Returns it as a PNG file.
        texts: The titles of its axes and the names along them.
    """

    title: str
    description: str
    width_mm: float
    height_mm: float
    draw: Callable[[], bytes]
    texts: Sequence[str] = ()

    @functools.cached_property
    def png(self) -> bytes:
        return self.draw()

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle it ready drawn, which is how a picture goes to another process."""
        drawn = functools.partial(bytes, self.png)
        return Picture, (self.title, self.description, self.width_mm, self.height_mm, drawn, self.texts)


@dataclass(frozen=True)
class Key:
    """One entry of a legend."""

    label: str
    colour: str
    symbol: Symbol


@dataclass(frozen=True)
class Legend:
    keys: Sequence[Key]


@dataclass(frozen=True)
class Columns:
    """Blocks side by side, which stay on one page. They hold no heading or table, so that those are easy to edit."""

    left: Sequence["Block"]
    right: Sequence["Block"]
    left_mm: float = (PAGE_WIDTH_MM - COLUMN_GAP_MM) / 2

    @property
    def right_mm(self) -> float:
        return PAGE_WIDTH_MM - COLUMN_GAP_MM - self.left_mm


Block = Heading | Paragraph | Bullets | Figures | Picture | Legend | Table | Columns


@dataclass(frozen=True)
class Exhibit:
    """One part of an appendix: its `findings`, whose maps and charts have become the `pictures`."""

    findings: Findings
    pictures: Sequence[Block]


@dataclass(frozen=True)
class Report:
    """A whole report as blocks. Each of `front`, `body` and `appendix` starts a page. Only the appendix is technical.

    Attributes:
        title: Used unless the study sets its own.
        parts: The findings behind it, without their maps and charts, and with every table in full.
        credits: What must accompany its data wherever that goes.
        paper: The size of the Word file's pages. The layout fits both.
    """

    title: str
    front: Sequence[Block]
    body: Sequence[Block]
    appendix: Sequence[Block]
    parts: Sequence[Findings]
    credits: Sequence[str]
    paper: Literal["A4", "Letter"]

    @property
    def pictures(self) -> list[Picture]:
        return pictures_in([*self.front, *self.body, *self.appendix])


def pictures_in(blocks: Sequence[Block]) -> list[Picture]:
    return [block for block in flattened(blocks) if isinstance(block, Picture)]


def flattened(blocks: Sequence[Block]) -> Iterator[Block]:
    """The blocks in reading order, with columns opened up."""
    for block in blocks:
        if isinstance(block, Columns):
            yield from flattened([*block.left, *block.right])
        else:
            yield block


def rows_of(maps: Sequence[Map]) -> list[list[Map]]:
    """Maps of one group in pairs; any other on its own."""
    rows = []
    for group, members in itertools.groupby(maps, lambda picture: picture.group):
        listed, width = list(members), 2 if group else 1
        rows += [listed[start : start + width] for start in range(0, len(listed), width)]
    return rows
