"""Better borders: districts moved between brigades, so that the borders cost less. Znidar's Model 3."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.spatial import Delaunay, cKDTree

from firecover.analyses.dispatch.border_cost import ServiceBorders, service_borders
from firecover.analyses.dispatch.problem import DispatchProblem, dispatched_plan
from firecover.analyses.dispatch.territories import first_due
from firecover.geography import city
from firecover.geography.districts import district_at
from firecover.planning.plan import Plan
from firecover.reading import inputs
from firecover.study.workspace import Workspace, step
from pipeline.geo import Array
from pipeline.grid import area_of
from solver.operations.brigades import Territory, redraw

# Fewer places cannot be triangulated, and are all taken to touch.
_FEWEST_TO_TRIANGULATE = 4
# A link over twice as long as nearly all the others spans water or empty land, and joins no neighbours.
_USUAL_LINK_QUANTILE = 0.95
_LONGEST_LINK = 2


@dataclass(frozen=True)
class Redrawing:
    """The best borders near today's.

    Attributes:
        districts: A row for each: `district`, `brigade_today` and `brigade_after`.
        district_of_cell: Each cell's row in `districts`.
        recovered: The share of the travel that borders add which the moves win back; negative if trips lengthen.
        short_before, short_after: The squads that cannot be sent.
        optimal: Whether every allowed layout was considered.
        by_first_due: Whether stations' first-due areas stand in for districts.
    """

    plan: Plan
    districts: pd.DataFrame
    district_of_cell: Array
    recovered: float
    short_before: int
    short_after: int
    optimal: bool
    by_first_due: bool

    @property
    def moves(self) -> Array:
        """Which districts change brigade."""
        return np.asarray(self.districts["brigade_today"] != self.districts["brigade_after"])


@step()
def redrawn(work: Workspace) -> Redrawing | None:
    """Move a few districts between the squads' brigades; None without brigades, or if no district may move."""
    squads, settings = service_borders(work, "squads"), work.study.dispatch
    if squads is None or squads.problem.territories is None or not settings.max_moves:
        return None
    work.progress("Redrawing brigades")
    problem, borders = squads.problem, squads.problem.territories

    # Calls and stations are placed together, calls first. A district that a border cuts counts once on each side.
    xy = np.r_[problem.calls.spots.xy, problem.stations.spots.xy]
    brigade = np.r_[borders.of_call, borders.of_station]
    names = _district_names(work, xy)
    by_first_due = len(set(names)) <= len(set(brigade))
    if by_first_due:
        names = _first_due_names(problem)
    district, districts = pd.MultiIndex.from_arrays([names, brigade]).factorize(sort=True)
    of_call, of_station = np.split(district, [len(problem.calls)])
    today, brigades = pd.factorize(districts.get_level_values(1), sort=True)

    adjacent = _adjacent_districts(xy, district, len(districts))
    territory = Territory(problem.cost, problem.need, problem.day, problem.quota, of_call, of_station, adjacent)
    best = redraw(
        territory, today, max_moves=settings.max_moves, tolerance=settings.balance, time_limit_s=work.study.time_limit
    )
    new_borders = replace(borders, of_call=best.brigade[of_call], of_station=best.brigade[of_station])
    table = {
        "district": districts.get_level_values(0),
        "brigade_today": brigades[today],
        "brigade_after": brigades[best.brigade],
    }
    return Redrawing(
        dispatched_plan(work),
        pd.DataFrame(table),
        district_of_cell=district[cKDTree(xy).query(city.grid(work).xy)[1]],
        recovered=_share_recovered(squads, replace(problem, territories=new_borders)),
        short_before=best.before[0],
        short_after=best.after[0],
        optimal=best.optimal,
        by_first_due=by_first_due,
    )


def _district_names(work: Workspace, xy: Array) -> Array:
    table, shapes = inputs.areas(work, "districts"), city.planar_areas(work, "districts")
    if table is None or shapes is None:
        return district_at(work, xy)
    return np.asarray(table["name"].to_numpy()[area_of(xy, shapes, np.inf)])


def _first_due_names(problem: DispatchProblem) -> Array:
    station = np.r_[first_due(problem.cost, problem.calls, problem.stations), np.arange(len(problem.stations))]
    return np.asarray("Area of " + problem.stations.names[station])


def _adjacent_districts(xy: Array, district: Array, districts: int) -> Array:
    """Which districts touch, judged by neighbouring points that are not unusually far apart."""
    places, first = np.unique(xy.round(), axis=0, return_index=True)
    if len(places) < _FEWEST_TO_TRIANGULATE:
        return np.ones((districts, districts), dtype=bool)
    corners = Delaunay(places, qhull_options="QJ").simplices
    start, end = corners.ravel(), np.roll(corners, 1, axis=1).ravel()
    length_m = np.linalg.norm(places[start] - places[end], axis=1)
    near = length_m <= _LONGEST_LINK * np.quantile(length_m, _USUAL_LINK_QUANTILE)
    adjacent = np.zeros((districts, districts), dtype=bool)
    adjacent[district[first][start[near]], district[first][end[near]]] = True
    return np.asarray(adjacent | adjacent.T)


def _share_recovered(squads: ServiceBorders, after: DispatchProblem) -> float:
    """The share of the travel that today's borders add which the borders of `after` win back."""
    without_borders, today, moved = squads.problem.comparable_travel(
        squads.without_borders.dispatch, squads.with_borders.dispatch, after.send(within_borders=True)
    )
    return (today - moved) / (today - without_borders) if today > without_borders else 0.0
