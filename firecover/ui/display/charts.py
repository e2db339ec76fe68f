"""Charts through Altair."""

from typing import Any

import altair as alt
import pandas as pd

from firecover.findings import Chart
from firecover.presentation import style

_HEIGHT = 320
# Labels longer than this are slanted; longer than that, their bars lie on their side so that they can be read.
_SHORT_LABEL, _LONG_LABEL = 4, 16
_LONG_SERIES_NAME = 14
_MOST_POINTS_MARKED = 25


def altair_chart(chart: Chart) -> Any:
    data = chart.data.reset_index(drop=True)
    names = data["series"].unique().tolist()
    tips = [
        alt.Tooltip("series", title="Series"),
        alt.Tooltip("x", title=chart.x),
        alt.Tooltip("y", title=chart.y, format=".1%" if chart.percent else ",.3~f"),
    ]
    base = alt.Chart(data, height=_HEIGHT).encode(color=_colour(names), tooltip=tips)
    if chart.kind == "bars":
        return _bars(chart, data, base)
    base = base.encode(x=_x_encoding(chart), y=alt.Y("y:Q", **_values(chart)))
    if chart.kind == "points":
        is_first = alt.datum.series == names[0]
        return base.mark_circle().encode(size=alt.condition(is_first, alt.value(22), alt.value(90)))
    line = base.mark_line(point=len(data) <= _MOST_POINTS_MARKED)
    if "low" not in data:
        return line
    return base.mark_area(opacity=0.2).encode(y=alt.Y("low:Q", **_values(chart)), y2="high:Q") + line


def _bars(chart: Chart, data: pd.DataFrame, base: Any) -> Any:
    upright = _longest_label(chart) <= _LONG_LABEL
    if upright:
        labels = {"x": _x_encoding(chart)}
        bars = base.mark_bar().encode(**labels, y=alt.Y("y:Q", **_values(chart)))
        reach = {"y": "low:Q", "y2": "high:Q"}
    else:
        labels = {"y": alt.Y("x:N", title=None, sort=None, axis=alt.Axis(labelLimit=260))}
        bars = base.mark_bar().encode(**labels, x=alt.X("y:Q", **_values(chart)))
        reach = {"x": "low:Q", "x2": "high:Q"}
    if "low" not in data:
        return bars
    ranges: Any = alt.Chart(data).mark_rule(strokeWidth=3, color=style.CATEGORIES[1])
    return bars + ranges.encode(**labels, **reach)


def _longest_label(chart: Chart) -> int:
    labels = chart.data["x"]
    return 0 if pd.api.types.is_numeric_dtype(labels) else int(labels.astype(str).str.len().max())


def _values(chart: Chart) -> dict[str, Any]:
    """The title, scale and axis with which Altair is to encode the chart's y."""
    axis = alt.Axis(format="%") if chart.percent else alt.Axis()
    ends = chart.least_range
    scale = alt.Scale(domain=list(ends)) if ends else alt.Scale(zero=chart.kind == "bars")
    return {"title": chart.y, "scale": scale, "axis": axis}


def _x_encoding(chart: Chart) -> Any:
    """Altair's encoding of the chart's x along the horizontal axis."""
    values = chart.data["x"]
    if not pd.api.types.is_numeric_dtype(values):
        angle = -35 if _longest_label(chart) > _SHORT_LABEL else 0
        return alt.X("x:N", title=chart.x, sort=None, axis=alt.Axis(labelOverlap=True, labelAngle=angle))
    axis = alt.Axis()
    if pd.api.types.is_integer_dtype(values):
        axis = alt.Axis(format="d", tickMinStep=1)
    elif chart.percent and values.max() <= 1:
        axis = alt.Axis(format="%")
    return alt.X("x:Q", title=chart.x, scale=alt.Scale(zero=False), axis=axis)


def _colour(names: list[str]) -> Any:
    legend = None
    if len(names) > 1:
        columns = 2 if max(map(len, names)) > _LONG_SERIES_NAME else 5
        legend = alt.Legend(orient="top", title=None, columns=columns, labelLimit=220)
    return alt.Color("series:N", scale=alt.Scale(domain=names, range=style.cycled(len(names))), legend=legend)
