"""Service areas, drawn: one map and one table for today, and the same for the examined plan."""

from collections.abc import Sequence
from dataclasses import asdict

import pandas as pd

from firecover import phrases
from firecover.analyses.diagrams import NO_ROUTE, ServiceAreas
from firecover.analyses.evaluate import suffixes
from firecover.findings import Findings, Map, Marks, Shapes, Table
from firecover.presentation import drawing, style

DIAGRAMS = {
    "time": "Quickest station (time-weighted, directed)",
    "network": "Nearest by road (network)",
    "order": "Same nearest few (order-h)",
    "ordinary": "Nearest in a straight line (ordinary)",
    "isochrones": "Minutes from a station (isochrones)",
    "hulls": "Hulls of the demand reached",
    "circles": "7 km² circles",
}


def service_areas(results: Sequence[ServiceAreas], kind: str, units: str) -> Findings:
    """One of the DIAGRAMS, for each plan. `units` is "km" or "miles"."""
    sentences, maps, tables, summary = [], [], [], {}
    for suffix, result in zip(suffixes([result.plan for result in results]), results, strict=True):
        name, areas = result.plan.name, _in_minutes(result.areas)
        if kind != "isochrones":
            sentences.append(f"{name}: {_finding(result, areas, units)}.")
        if result.overlap:
            summary[f"{kind}_{suffix}"] = asdict(result.overlap)
        layers = _bands(areas) if kind == "isochrones" else _areas(areas)
        maps.append(Map(name, [*layers, *drawing.station_marks(result.plan)], kind))
        rows = areas.reset_index(drop=True)
        tables.append(Table(f"areas_{kind}_{suffix}", f"{DIAGRAMS[kind]}: {name}", rows, in_report=False))
    return Findings(DIAGRAMS[kind], sentences, maps=maps, tables=tables, summary=summary)


def _in_minutes(areas: pd.DataFrame) -> pd.DataFrame:
    if "slowest_s" not in areas:
        return areas
    return areas.assign(slowest_s=drawing.in_minutes(areas["slowest_s"])).rename(
        columns={"slowest_s": "slowest_minutes"}
    )


def _finding(result: ServiceAreas, areas: pd.DataFrame, units: str) -> str:
    """A clause on the areas: their cover and overlap, or else the slowest point, or else the largest area."""
    if result.overlap:
        return (
            f"together they cover {phrases.area(result.overlap.inside_km2, units)} of the study area, and overlap by "
            f"{phrases.area(result.overlap.overlap_km2, units)}"
        )
    if "slowest_minutes" in areas and areas["slowest_minutes"].notna().any():
        slowest = areas.loc[areas["slowest_minutes"].idxmax()]
        said = f"the slowest point is {slowest['slowest_minutes']:.1f} minutes from {slowest['name']}"
        cut_off_km2 = areas.loc[areas["name"] == NO_ROUTE, "area_km2"].sum()
        if cut_off_km2:
            said += f", apart from {phrases.area(cut_off_km2, units)} that no station has a route to"
        return said
    largest = areas.loc[areas["area_km2"].idxmax()]
    return (
        f"the largest of {phrases.plural(len(areas), 'area')} is that of {largest['name']}, "
        f"at {phrases.area(largest['area_km2'], units)}"
    )


def _bands(areas: pd.DataFrame) -> list[Shapes | Marks]:
    near_to_far = (*style.COOL[:0:-1], *style.WARM)
    far_first = areas.iloc[::-1]
    return [
        Shapes(name, near_to_far[band], [shape], [name], fill=0.7, width=0)
        for band, name, shape in zip(far_first.index, far_first["name"], far_first["shape"], strict=True)
    ]


def _areas(areas: pd.DataFrame) -> list[Shapes | Marks]:
    shapes = Shapes("", style.cycled(len(areas)), areas["shape"].to_numpy(), areas["name"].tolist(), fill=0.35, width=1)
    if "slowest_minutes" not in areas:
        return [shapes]
    slow = areas.dropna(subset="slowest_minutes")
    tips = [f"Slowest point of {row.name}: {row.slowest_minutes} min" for row in slow.itertuples()]
    lon, lat = slow["slowest_lon"].to_numpy(), slow["slowest_lat"].to_numpy()
    return [shapes, Marks("Slowest point", style.ALERT, lon, lat, tips, size=4)]
