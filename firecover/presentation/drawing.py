"""Map layers and tables that several analyses share."""

import functools
import operator
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import shapely

from firecover import phrases
from firecover.analyses.outcome import Outcome
from firecover.demand import risk
from firecover.demand.risk import Risk
from firecover.findings import Cells, Marks, Shapes, Table, Tips
from firecover.planning.plan import Plan
from firecover.presentation import style
from firecover.response.fleet import Stations
from pipeline.geo import Array
from pipeline.grid import Grid


def marks(title: str, colour: str, stations: Stations, **options: Any) -> Marks:
    """Stations as a map layer. `options` are further fields of `Marks`."""
    tips = [_station_tip(station) for station in stations.frame.to_dict("records")]
    return Marks(title, colour, stations.frame["lon"].to_numpy(), stations.frame["lat"].to_numpy(), tips, **options)


def _station_tip(station: dict[Any, Any]) -> str:
    if station.get("inferred") is not True:
        return str(station["name"])
    sure = station["uncertainty_m"]
    how_sure = f", to about {phrases.about(sure)} m" if np.isfinite(sure) else ""
    return f"{station['name']}\nInferred from the log{how_sure}"


def station_marks(plan: Plan, title: str = "Proposed site") -> list[Marks]:
    """Closed, known, inferred and new stations. Their ids say which is which, for clicks."""
    is_inferred = plan.kept.frame["inferred"].eq(True).to_numpy()
    known, inferred = plan.kept[np.flatnonzero(~is_inferred)], plan.kept[np.flatnonzero(is_inferred)]
    numbers = range(len(plan.added))
    return [
        marks("Closed station", style.GREY, plan.closed, size=7, ids=[f"closed:{name}" for name in plan.closed.names]),
        marks("Fire station", style.STATION, known, size=7, ids=[f"station:{name}" for name in known.names]),
        marks(
            "Station inferred from the log",
            style.INFERRED,
            inferred,
            size=7,
            ids=[f"station:{name}" for name in inferred.names],
        ),
        marks(
            title,
            style.PROPOSED,
            plan.added,
            size=11,
            captions=[str(number + 1) for number in numbers],
            ids=[f"added:{number}" for number in numbers],
        ),
    ]


def reach_layers(grid: Grid, found: Risk, before: Plan, after: Plan) -> list[Cells | Shapes]:
    """The risk, under the land that is in reach today and the land that the plan wins or loses."""
    tips = Tips(_travel_tip, after.first_s.tolist(), before.first_s.tolist())
    return [
        risk_layer(grid, found, tips),
        outline(grid, "Reached today", style.GREY, before.reached, width=1.5),
        outline(grid, "Newly reached", style.PROPOSED, after.reached & ~before.reached, width=2.5),
        outline(grid, "No longer reached", style.CATEGORIES[3], before.reached & ~after.reached, width=3),
    ]


def _travel_tip(after_s: float, today_s: float) -> str:
    tip = f"\nTravel: {phrases.clock(after_s)}"
    return tip if after_s == today_s else f"{tip} (today {phrases.clock(today_s)})"


def district_gains(result: Outcome, gains: pd.DataFrame) -> Table:
    """Who gains and who loses, with columns named for what was counted."""
    if result.gain is None:
        names = {"demand": "risk", "before": "coverage_before", "after": "coverage_after", "gained": "risk_gained"}
    else:
        names = {
            "demand": "calls_a_year",
            "before": "on_time_before",
            "after": "on_time_after",
            "gained": "calls_gained_a_year",
        }
    shares = (names["before"], names["after"])
    return Table("gains_by_district", "Who gains and who loses", gains.rename(columns=names), percent=shares)


def outline(grid: Grid, title: str, colour: str, chosen: Array, **options: Any) -> Shapes:
    """The edge of a set of cells."""
    return Shapes(title, colour, shapely.get_parts(grid.merged(chosen)), **options)


def time_layer(grid: Grid, seconds: Array, limit_s: float) -> Cells:
    """Each cell's travel time, in classes around the limit."""
    cuts = [limit_s * factor for factor in (0.5, 1, 1.25, 1.5)]
    labels = [*(f"up to {cut / 60:.3g}" for cut in cuts), "more"]
    colours = (style.COOL[3], style.COOL[1], style.WARM[1], style.WARM[2], style.WARM[3])
    return style.banded(
        "Minutes of travel", grid, seconds, cuts, labels, colours, Tips(phrases.clock, seconds.tolist())
    )


def cell_frame(grid: Grid, **columns: Any) -> pd.DataFrame:
    """A row for each cell, with its name, these columns, its centre and its shape."""
    return pd.DataFrame(
        {"h3": grid.names, **columns, "lat": grid.lat.round(6), "lon": grid.lon.round(6), "shape": grid.shapes}
    )


def with_points(frame: pd.DataFrame) -> pd.DataFrame:
    """A table with `lon` and `lat` as a map layer."""
    return frame.assign(shape=shapely.points(frame[["lon", "lat"]].to_numpy(dtype=float)))


def in_minutes(seconds: Any) -> Any:
    """Seconds as minutes to two decimals, for tables; NaN, and so blank, where unreachable."""
    return np.where(np.isfinite(seconds), np.round(np.asarray(seconds) / 60, 2), np.nan)


def risk_layer(grid: Grid, found: Risk, extra_tips: Sequence[str] = ()) -> Cells:
    """The risk map's cells."""
    tops = [found.values[found.classes == code].max() for code in range(found.classes.max() + 1)]
    spread = np.linspace(0, 4, len(tops)).round().astype(int)
    legend = [(f"up to {phrases.amount(top)}", style.WARM[step]) for top, step in zip(tops, spread, strict=True)]
    classes = [risk.CLASS_NAMES[step] for step in spread[found.classes].tolist()]
    tips = Tips(functools.partial(_risk_tip, found.unit), found.values.tolist(), classes, found.drivers)
    if extra_tips:
        tips = Tips(operator.add, tips, extra_tips)
    return Cells(f"{found.unit.capitalize()} a cell", grid, found.classes, legend, tips)


def _risk_tip(unit: str, value: float, class_name: str, drivers: str) -> str:
    tip = f"{phrases.amount(value)} {unit} ({class_name})"
    return f"{tip}\nRaised by: {drivers}" if drivers else tip
