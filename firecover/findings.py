"""What an analysis returns. The app, the report and the exports all draw on this, and add nothing to it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np
import pandas as pd

from pipeline.doubts import Doubt
from pipeline.geo import Array
from pipeline.grid import Grid

_LEAST_SHARE_RANGE = 0.1


@dataclass(frozen=True)
class Metric:
    label: str
    value: str
    change: str | None = None


class Tips(Sequence[str]):
    """Tooltips, each worded when it is read, since a report shows none. `word` takes an entry of each column."""

    def __init__(self, word: Callable[..., str], *columns: Any) -> None:
        self._word, self._columns = word, columns

    def __len__(self) -> int:
        return len(self._columns[0])

    def __getitem__(self, position: Any) -> Any:
        entries = [column[position] for column in self._columns]
        return Tips(self._word, *entries) if isinstance(position, slice) else self._word(*entries)


@dataclass(frozen=True)
class Cells:
    """Cells coloured by class: `codes` index `legend`, a list of (label, colour); -1 is not drawn."""

    title: str
    grid: Grid
    codes: Array
    legend: Sequence[tuple[str, str]]
    tips: Sequence[str]


@dataclass(frozen=True)
class Marks:
    """A map layer of points. `ids` come back when one is clicked; `captions` are drawn on the marks."""

    title: str
    colour: str
    lon: Any
    lat: Any
    tips: Sequence[str]
    size: float = 8
    captions: Sequence[str] = ()
    ids: Sequence[str] = ()


@dataclass(frozen=True)
class Shapes:
    """Lines or areas in degrees, in one colour or one each. An empty `title` keeps them out of the legend."""

    title: str
    colour: str | Sequence[str]
    shapes: Any
    tips: Sequence[str] = ()
    fill: float = 0.0
    width: float = 2

    def colours(self) -> Sequence[str]:
        return [self.colour] * len(self.shapes) if isinstance(self.colour, str) else self.colour


@dataclass(frozen=True)
class Map:
    """A titled stack of layers. Neighbouring maps with the same `group` are shown side by side."""

    title: str
    layers: Sequence[Cells | Marks | Shapes]
    group: str = ""

    def legend(self) -> list[tuple[str, str, str]]:
        """(label, colour, symbol) entries; the symbol is heading, area, dot or line."""
        entries = []
        for layer in reversed(self.layers):
            if isinstance(layer, Cells):
                entries += [(layer.title, "", "heading"), *((label, colour, "area") for label, colour in layer.legend)]
            elif isinstance(layer, Marks):
                entries += [(layer.title, layer.colour, "dot")] * bool(len(layer.tips))
            elif layer.title and len(layer.shapes):
                entries.append((layer.title, layer.colours()[0], "area" if layer.fill else "line"))
        return entries


@dataclass(frozen=True)
class Chart:
    """A chart with the axis titles `x` and `y`.

    `data` has the columns `x`, `y` and `series`, and for intervals `low` and `high`. With `percent`, y is a share.
    """

    title: str
    kind: Literal["line", "points", "bars"]
    data: pd.DataFrame
    x: str
    y: str
    percent: bool = False

    @property
    def drawable(self) -> pd.DataFrame:
        """A copy of the rows whose `y` is a finite number."""
        return self.data[np.isfinite(self.data["y"].to_numpy(dtype=float))].reset_index(drop=True)

    @property
    def least_range(self) -> tuple[float, float] | None:
        """For a line of shares that hardly moves, the ends of an axis on which it does not look like a trend."""
        values = self.drawable.filter(["y", "low", "high"]).to_numpy(dtype=float)
        if not (self.percent and self.kind == "line" and values.size):
            return None
        lowest, highest = np.nanmin(values), np.nanmax(values)
        if highest - lowest >= _LEAST_SHARE_RANGE or lowest < 0 or highest > 1:
            return None
        bottom = float(np.clip((lowest + highest - _LEAST_SHARE_RANGE) / 2, 0, 1 - _LEAST_SHARE_RANGE))
        return bottom, bottom + _LEAST_SHARE_RANGE


@dataclass(frozen=True)
class Table:
    """A table of results, whose `name` is the exported file's.

    A `shape` column (in degrees) makes the table a map layer as well. `percent` names the columns that hold shares.
    """

    name: str
    title: str
    frame: pd.DataFrame
    percent: Sequence[str] = ()
    in_report: bool = True
    in_workbook: bool = True

    @property
    def plain(self) -> pd.DataFrame:
        """The rows without the `shape` column."""
        return self.frame.drop(columns="shape", errors="ignore")


@dataclass(frozen=True)
class Findings:
    """An analysis's result, ready to be shown or exported.

    `sentences` lead with the finding; `doubts` stand above it; `notes` are stand-ins and caveats that could not change
    it; `summary` goes to summary.json; `files` are for the user to edit and give back, such as mapping.toml.
    """

    title: str
    sentences: Sequence[str]
    metrics: Sequence[Metric] = ()
    maps: Sequence[Map] = ()
    charts: Sequence[Chart] = ()
    tables: Sequence[Table] = ()
    warnings: Sequence[str] = ()
    notes: Sequence[str] = ()
    summary: dict[str, Any] = field(default_factory=dict)
    doubts: Sequence[Doubt] = ()
    files: Mapping[str, bytes] = field(default_factory=dict)

    def table(self, name: str) -> pd.DataFrame:
        return {table.name: table.plain for table in self.tables}[name]


def merged(title: str, parts: Sequence[Findings]) -> Findings:
    """Several findings as one: tables of one name are stacked, and so are charts of one title."""

    def every(name: str) -> list[Any]:
        return [item for part in parts for item in getattr(part, name)]

    def stacked(name: str, key: str, rows: str) -> list[Any]:
        groups: dict[str, list[Any]] = {}
        for item in every(name):
            groups.setdefault(getattr(item, key), []).append(item)
        return [
            replace(items[0], **{rows: pd.concat([getattr(item, rows) for item in items], ignore_index=True)})
            for items in groups.values()
        ]

    groups = [picture.group for picture in every("maps")]
    return Findings(
        title,
        every("sentences"),
        every("metrics"),
        sorted(every("maps"), key=lambda picture: groups.index(picture.group)),
        stacked("charts", "title", "data"),
        stacked("tables", "name", "frame"),
        list(dict.fromkeys(every("warnings"))),
        list(dict.fromkeys(every("notes"))),
        {name: value for part in parts for name, value in part.summary.items()},
        list(dict.fromkeys(every("doubts"))),
        {name: content for part in parts for name, content in part.files.items()},
    )


def series(x: Any, lines: dict[str, Any]) -> pd.DataFrame:
    """Chart data from several lists of y over one list of x."""
    return pd.concat([pd.DataFrame({"x": x, "y": y, "series": name}) for name, y in lines.items()], ignore_index=True)
