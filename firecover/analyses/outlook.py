"""The town in its horizon year: how its calls grow, and what each development brings."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from firecover.demand import growth
from firecover.demand.growth import Growth
from firecover.geography import city, streets
from firecover.reading import developments
from firecover.study.workspace import Workspace, step
from pipeline.geo import Array
from pipeline.grid import Grid
from pipeline.land import grid_of_boundary
from pipeline.roads.assumed import cells_with_assumed_streets

# New housing often lies beyond today's calls, so land can be picked this far out, in widths of the study area.
_OUTSKIRTS = 0.25
# Assumed streets are mentioned where they serve more than this share of a development.
_NOTABLE_PART = 0.01


@dataclass(frozen=True)
class TownToCome:
    """The growth up to the `horizon`.

    Attributes:
        calls: The horizon's calls of every kind in each case of growth; without a log, its people.
        without_roads: The developments in which streets were assumed; None if the study has no roads at all.
        people_a_home: As assumed for the developments that are given in homes; None if there are none.
    """

    horizon: int
    growth: Growth
    calls: dict[str, float]
    without_roads: tuple[str, ...] | None
    people_a_home: float | None


@step()
def town_to_come(work: Workspace) -> TownToCome | None:
    """The town's growth up to the horizon; None without one. Raises InputError as `growth.outlook` does."""
    if (horizon := growth.outlook(work).year) is None:
        return None
    found, rows = growth.growth(work), developments.table(work)
    calls = {str(case): found.in_year(horizon, case).total * found.logged_calls for case in found.rates}
    without_roads = None
    if (roads := streets.network(work)) is not None:
        cell = city.grid(work).tree.query(cells_with_assumed_streets(roads))[1]
        without_roads = tuple(each.name for each in found.open_by(horizon) if each.share[cell].sum() > _NOTABLE_PART)
    in_homes = rows is not None and rows["homes"].notna().any()
    return TownToCome(horizon, found, calls, without_roads, work.study.growth.people_a_home if in_homes else None)


@dataclass(frozen=True)
class BuildingLand:
    """The study area with its outskirts, which of those cells are `in_study`, and the table of `developments`."""

    grid: Grid
    in_study: Array
    developments: pd.DataFrame | None


@step()
def building_land(work: Workspace) -> BuildingLand:
    """The land on which a development can be placed with a click."""
    area = city.grid(work)
    margin_m = _OUTSKIRTS * float(np.ptp(area.xy, axis=0).min()) + area.spacing_m
    around = area.plane.unproject(np.array([area.outline.simplify(area.spacing_m).buffer(margin_m)]))
    wider = Grid.of([*area.cells, *grid_of_boundary(around, area.resolution).cells], area.resolution)
    return BuildingLand(wider, area.index(wider.cells) >= 0, developments.table(work))
