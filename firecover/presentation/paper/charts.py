"""Charts, drawn with matplotlib."""

import functools
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.collections import PolyCollection

from firecover import phrases
from firecover.document import INK, MM_A_POINT, QUIET_INK
from firecover.findings import Chart
from firecover.presentation import style
from firecover.presentation.paper import canvas
from firecover.presentation.paper.plain import letter_widths, shortened

_DPI = 200
# The room that an average letter and a line of a chart's type take.
_LETTER_MM, _LINE_MM = 4.3 * MM_A_POINT, 10 * MM_A_POINT
_MOST_TICKS = 6
_BAR_THICKNESS = 0.7
_NAMES_SHARE = 0.55  # of the width, at most, beside horizontal bars
_MANY_POINTS = 100  # more are drawn small
_SECONDS_STEPS = (1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 1200, 1800, 3600)
_IN_SECONDS = " (s)"


def draw(chart: Chart, width_mm: float, height_mm: float, *, horizontal: bool) -> bytes:
    """The chart as a PNG file. With `horizontal`, its x runs down the page."""
    with canvas.report_style():
        axes: Any = _axes(horizontal)
        axes.figure.set_size_inches(width_mm / canvas.MM_AN_INCH, height_mm / canvas.MM_AN_INCH)
        try:
            plot(axes, chart, horizontal=horizontal)
            return canvas.png(axes.figure)
        finally:
            _empty(axes)


@functools.cache
def _axes(horizontal: bool) -> Axes:
    """The axes that all charts of this direction share, since making axes and ticks takes longer than drawing."""
    return canvas.new_figure(1, 1, _DPI).add_axes((0, 0, 1, 1))


def _empty(axes: Any) -> None:
    """Take away all that `plot` added. Unlike `Axes.clear`, this keeps the ticks for use again."""
    for artist in [*axes.lines, *axes.collections, *axes.figure.texts]:
        artist.remove()
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(ticker.AutoLocator())
        axis.set_major_formatter(ticker.NullFormatter())
    axes.relim()
    axes.set_xlim(0, 1, auto=True)
    axes.set_ylim(0, 1, auto=True)


def plot(axes: Axes, chart: Chart, *, horizontal: bool) -> None:
    """Put the chart on empty axes. Bars of several series are stacked."""
    x_axis, y_axis = (axes.yaxis, axes.xaxis) if horizontal else (axes.xaxis, axes.yaxis)
    figure: Any = axes.figure
    width_mm = figure.get_figwidth() * canvas.MM_AN_INCH
    data = chart.drawable
    names = None
    if chart.kind == "bars" or not pd.api.types.is_numeric_dtype(data["x"]):
        data["x"], names = pd.factorize(data["x"].astype(str))
    data["bottom"] = data.groupby("x")["y"].cumsum() - data["y"]

    series = chart.data["series"].unique()
    for name, colour in zip(series, style.cycled(len(series)), strict=True):
        _plot_series(axes, chart.kind, data[data["series"] == name], colour, horizontal=horizontal)

    axes.autoscale_view()
    if chart.least_range:
        axes.set_ylim(chart.least_range)
    y_title = _number_ticks(y_axis, chart.y, data["y"], percent=chart.percent)
    y_axis.grid(True)
    if names is None:
        are_shares = chart.percent and data["x"].max() <= 1 and not pd.api.types.is_integer_dtype(data["x"])
        x_title = _number_ticks(x_axis, chart.x, data["x"], percent=are_shares)
    else:
        x_title = chart.x
        _name_ticks(x_axis, list(names), width_mm, horizontal=horizontal)
    if horizontal:
        _fit_in(axes, "", y_title)
    else:
        _fit_in(axes, y_title, x_title)


def _plot_series(axes: Axes, kind: str, rows: pd.DataFrame, colour: str, *, horizontal: bool) -> None:
    x, y = rows["x"].to_numpy(dtype=float), rows["y"].to_numpy(dtype=float)
    is_line = kind == "line" and len(rows) > 1
    if kind == "bars":
        axes.add_collection(_bars(x, rows["bottom"].to_numpy(dtype=float), y, colour, horizontal=horizontal))
    elif is_line:
        axes.plot(x, y, color=colour)
    else:
        axes.plot(x, y, "o", color=colour, markersize=2 if len(rows) > _MANY_POINTS else 5, markeredgewidth=0)
    if "low" in rows:
        low, high = rows["low"].to_numpy(dtype=float), rows["high"].to_numpy(dtype=float)
        if is_line:
            axes.fill_between(x, low, high, color=colour, alpha=0.2, linewidth=0)
        else:
            (axes.hlines if horizontal else axes.vlines)(x, low, high, color=INK, linewidth=1)


def _bars(x: Any, bottom: Any, height: Any, colour: str, *, horizontal: bool) -> PolyCollection:
    """A series' bars as one artist, which is several times quicker than `Axes.bar`."""
    across = x[:, None] + np.array([-1, 1, 1, -1]) * _BAR_THICKNESS / 2
    along = bottom[:, None] + np.array([0, 0, 1, 1]) * height[:, None]
    corners: Any = np.stack((along, across) if horizontal else (across, along), axis=-1)
    bars = PolyCollection(corners, facecolors=colour, linewidths=0)
    (bars.sticky_edges.x if horizontal else bars.sticky_edges.y).append(0)  # no margin below the bars' base
    return bars


def _number_ticks(axis: Axis, title: str, values: pd.Series, *, percent: bool) -> str:
    """Give an axis round ticks, with shares as percentages and seconds as m:ss. Returns its title."""
    are_whole = not percent and bool((values % 1 == 0).all())
    locator: ticker.Locator = ticker.MaxNLocator(_MOST_TICKS, steps=[1, 2, 5, 10], integer=are_whole, min_n_ticks=1)
    word: Callable[[float], str] = "{:z,.10g}".format
    if percent:
        word = _percentage
    elif title == "Year":
        word = "{:.0f}".format
    elif title.endswith(_IN_SECONDS):
        title, word = title.removesuffix(_IN_SECONDS), phrases.clock
        span = np.ptp(axis.get_data_interval())
        if step := next((step for step in _SECONDS_STEPS if span / step <= _MOST_TICKS), None):
            locator = ticker.MultipleLocator(step)
    axis.set_major_locator(locator)
    axis.set_major_formatter(lambda value, position: word(value))
    return title


def _percentage(share: float) -> str:
    return f"{round(100 * share, 9):z.6g}%"


def _name_ticks(axis: Axis, names: Sequence[str], width_mm: float, *, horizontal: bool) -> None:
    """Name every horizontal bar, from the top; along the bottom, as many of the names as fit."""
    names = [_in_installed_letters(shortened(name, int(_NAMES_SHARE * width_mm / _LETTER_MM))) for name in names]
    every = 1
    if horizontal:
        axis.axes.set_ylim(len(names) - 0.5, -0.5)
    else:
        axis.axes.set_xlim(-0.5, len(names) - 0.5)
        every = int(np.ceil((_width_mm(names) + 2 * _LETTER_MM) * len(names) / width_mm))
    axis.set_ticks(range(0, len(names), every), names[::every])


def _fit_in(axes: Axes, top_title: str, bottom_title: str) -> None:
    """Write the axes' titles, and leave room for them and the ticks. A layout engine would draw it all twice."""
    figure: Any = axes.figure
    width_mm, height_mm = figure.get_size_inches() * canvas.MM_AN_INCH
    left = (_width_mm(_tick_texts(axes.yaxis)) + 1.5 * _LETTER_MM) / width_mm
    right = 1 - (_width_mm(_tick_texts(axes.xaxis)[-1:]) / 2) / width_mm
    bottom, top = 2.5 * _LINE_MM / height_mm, 1 - (1.7 if top_title else 0.3) * _LINE_MM / height_mm
    axes.set_position((left, bottom, right - left, top - bottom))
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_label_coords(0, 0)  # spares a search for room for labels that are not used
    figure.text(0, 0.99, _in_installed_letters(top_title), color=QUIET_INK, va="top")
    figure.text(
        (left + right) / 2, 0.01, _in_installed_letters(bottom_title), color=QUIET_INK, ha="center", va="bottom"
    )


def _tick_texts(axis: Axis) -> list[str]:
    return axis.get_major_formatter().format_ticks(list(axis.get_majorticklocs()))


def _width_mm(texts: Sequence[str]) -> float:
    return _LETTER_MM * max(map(letter_widths, texts), default=0)


def _in_installed_letters(text: str) -> str:
    """The text with a question mark for each letter that no installed font has."""
    return "".join(letter if canvas.is_writable(letter) else "?" for letter in text)
