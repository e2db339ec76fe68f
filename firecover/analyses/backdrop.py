"""What a map on paper shows beneath its subject, so that a reader can find the way: roads, borders and names."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from firecover.analyses.outcome import district_name
from firecover.errors import USER_ERRORS
from firecover.geography import city, streets
from firecover.geography.districts import NO_DISTRICT, cell_districts
from firecover.response import fleet
from firecover.study.workspace import Workspace, step
from pipeline.coordinates import gazetteer
from pipeline.geo import Array
from pipeline.grid import Grid

# Fewer towns than this say nothing of where in a city one is, and more districts than this make a mesh of borders.
_FEWEST_TOWNS = 4
_MOST_BORDERED = 80


@dataclass(frozen=True)
class Backdrop:
    """Places are in degrees.

    Attributes:
        grid: The study area; None if the study has none that can be built.
        districts: A mask of each district's cells, for its border; none where there are roads to show.
        names: `name`, `lon` and `lat` of districts, or else of towns or stations; the most important first.
        names_towns: Whether the names come from the list of the world's towns, which asks for a credit.
        country: The code of the country that the area lies in.
    """

    grid: Grid | None = None
    roads: Array = field(default_factory=lambda: np.zeros(0, dtype=object))
    districts: Sequence[Array] = ()
    names: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=["name", "lon", "lat"]))
    names_towns: bool = False
    country: str | None = None


@step()
def backdrop(work: Workspace) -> Backdrop:
    """The study's backdrop; an empty one for files that `check` can describe but that make no study area."""
    try:
        grid, roads, districts = city.grid(work), streets.backdrop(work), cell_districts(work)
    except USER_ERRORS:
        return Backdrop()
    is_real = not work.study.demo
    country = gazetteer.country_code(grid.plane.lon, grid.plane.lat) if is_real else None
    if districts is not None and districts.nunique() > 1:
        cells = {name: rows for name, rows in districts.groupby(districts).indices.items() if name != NO_DISTRICT}
        bordered = [] if len(roads) or len(cells) > _MOST_BORDERED else list(cells.values())
        masks = [np.bincount(rows, minlength=len(grid)) > 0 for rows in bordered]
        return Backdrop(grid, roads, masks, _districts(grid, cells), country=country)
    if is_real and len(towns := _towns(grid)) >= _FEWEST_TOWNS:
        return Backdrop(grid, roads, names=towns, names_towns=True, country=country)
    try:
        stations = fleet.stations(work).frame[["name", "lon", "lat"]]
    except USER_ERRORS:
        return Backdrop(grid, roads, country=country)
    return Backdrop(grid, roads, names=stations, country=country)


def _districts(grid: Grid, cells: dict[object, Array]) -> pd.DataFrame:
    """Each district's name at its most central cell, the largest first."""
    named = []
    for name, rows in sorted(cells.items(), key=lambda district: -len(district[1])):
        middle = rows[np.linalg.norm(grid.xy[rows] - np.median(grid.xy[rows], axis=0), axis=1).argmin()]
        named.append((district_name(str(name)), grid.lon[middle], grid.lat[middle]))
    return pd.DataFrame(named, columns=["name", "lon", "lat"])


def _towns(grid: Grid) -> pd.DataFrame:
    """The towns in the study area, the largest first."""
    towns = gazetteer.towns()
    rows, _ = towns.around(grid.plane.lon, grid.plane.lat, np.linalg.norm(grid.xy, axis=1).max())
    rows = rows[grid.locate(towns.lon[rows], towns.lat[rows]) >= 0]
    rows = rows[np.argsort(-towns.people[rows], kind="stable")]
    return pd.DataFrame({"name": towns.name.take(rows).to_pylist(), "lon": towns.lon[rows], "lat": towns.lat[rows]})
