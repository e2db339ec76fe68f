"""Each chosen site as a region to build in: Tian's conditions, and the land that keeps most of the site's gain."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd
import shapely

from firecover.analyses.compare.sides import Side, sides
from firecover.geography import city, streets
from firecover.planning.plan import today
from firecover.response import routing, timing
from firecover.study.workspace import Workspace, step
from pipeline import geo
from pipeline.geo import Array
from solver import arrays
from solver.siting.expected import expected_on_time

# Tian's conditions: within this distance of a street that is in this top share for closeness.
TOP_SHARE = 0.2
NEAR_STREET_M = 300
_M2_PER_KM2 = 1e6
# A cell can be built in when a road passes through it, or for small cells close by.
_ROAD_WITHIN_SPACINGS = 0.6
_ROAD_WITHIN_M = 100

# The condition that leaves a site without a region.
Obstacle = Literal["lowest_class", "reached_today", "no_connected_street", "excluded"]


@dataclass(frozen=True)
class SiteRegion:
    """Where one site could be built instead. Shapes are planar, and arrays are by cell.

    Attributes:
        around: The cells that the site reaches.
        gain_kept: The share of the site's gain that building in a cell keeps, the other sites staying put.
        region: The land around that meets Tian's conditions; `in_region` marks its cells.
        obstacle: What leaves the region empty, if it is.
        zone: The land around that keeps `compare.keep_gain` of the gain.
    """

    site: str
    around: Array
    gain_kept: Array
    region: Any
    in_region: Array
    obstacle: Obstacle | None
    zone: Any

    @property
    def best_gain_kept(self) -> float:
        return float(self.gain_kept[self.in_region].max()) if self.in_region.any() else np.nan

    @property
    def region_km2(self) -> float:
        return float(self.region.area / _M2_PER_KM2)

    @property
    def zone_km2(self) -> float:
        return float(self.zone.area / _M2_PER_KM2)

    @property
    def zone_in_region_km2(self) -> float:
        return float((self.zone & self.region).area / _M2_PER_KM2)


@dataclass(frozen=True)
class SideRegions:
    """One side's regions. `gain_kept` is by cell, the most for any site that reaches it; NaN where none does."""

    side: Side
    sites: tuple[SiteRegion, ...]
    gain_kept: Array


@dataclass(frozen=True)
class Regions:
    """Every side's regions. `streets` has each road link's `closeness`, `fifth` (0 to 4) by that, and `planar` line."""

    sides: tuple[SideRegions, ...]
    keep_gain: float
    streets: pd.DataFrame | None


@step()
def regions(work: Workspace) -> Regions:
    """Draw a region for every new site of each weighting's plan. Raises InputError as `sides` does."""
    distinct = {side.weighting: side for side in sides(work)}.values()
    found = tuple(_side_regions(work, side) for side in distinct)
    return Regions(found, work.study.compare.keep_gain, _closeness(work))


@step()
def _closeness(work: Workspace) -> pd.DataFrame | None:
    if (roads := streets.network(work)) is None:
        return None
    from models.closeness import angular_closeness

    work.progress("Measuring how well connected each street is")
    lines = roads.links["shape"].to_numpy()
    closeness = pd.Series(angular_closeness(lines, work.study.compare.radius_m))
    fifth = np.minimum((closeness.rank(pct=True).fillna(0) * 5).astype(int), 4)
    return pd.DataFrame({"closeness": closeness, "fifth": fifth, "planar": lines})


def _side_regions(work: Workspace, side: Side) -> SideRegions:
    area, plan = city.grid(work), side.plan
    near_road_m = max(_ROAD_WITHIN_SPACINGS * area.spacing_m, _ROAD_WITHIN_M)
    buildable = routing.cell_spots(work).snap_m <= near_road_m
    sites, best_kept = [], np.full(len(area), np.nan)
    for number in np.flatnonzero(~plan.is_committed).tolist():
        name, column = plan.added.names[number], len(plan.kept) + number
        work.progress(f"Drawing the region of {name} ({side.name})")
        around = plan.seconds[:, column] <= plan.baseline.limit_s
        gain_kept = _gain_kept(work, side, column, around)
        region, obstacle = _region(work, side, around)
        # Shrinking the region a little leaves out the cells that only touch it.
        in_region = around & shapely.intersects(region.buffer(-1), area.planar_shapes)
        keeps_enough = around & buildable & (gain_kept >= work.study.compare.keep_gain)
        zone = _less_excluded(work, area.plane.project(area.merged(keeps_enough)))
        sites.append(SiteRegion(name, around, gain_kept, region, in_region, obstacle, zone))
        best_kept = np.fmax(best_kept, np.where(around, gain_kept, np.nan))
    return SideRegions(side, tuple(sites), best_kept)


def _gain_kept(work: Workspace, side: Side, column: int, around: Array) -> Array:
    """By cell, the gain of building there, as a share of the best gain at the site or in the cells `around` it.

    `column` is the site's among the plan's stations.
    """
    gains, own = (
        _reach_gains(work, side, column) if side.question.chance is None else _chance_gains(work, side, column, around)
    )
    best = max(own, gains[around].max(initial=0))
    return np.asarray(gains / best) if best > 0 else np.zeros(len(gains))


@step()
def _cell_reach(work: Workspace) -> arrays.Matrix:
    """Cell x cell: whether a station in the column's reaches the row's in time."""
    spots, limit_s = routing.cell_spots(work), today(work).baseline.limit_s
    trips = timing.times(work).matrix(spots, spots, float(limit_s.max()))
    return arrays.within(arrays.keep_entries(trips, trips.data <= arrays.per_entry(trips, limit_s)), np.inf)


def _reach_gains(work: Workspace, side: Side, column: int) -> tuple[Array, float]:
    """The risk that a station in each cell, and the site itself, would add to the plan's other stations' reach."""
    reaches = side.plan.seconds <= side.plan.baseline.limit_s[:, None]
    unreached = side.question.weight * ~np.delete(reaches, column, axis=1).any(axis=1)
    return unreached @ _cell_reach(work), float(unreached @ reaches[:, column])


def _chance_gains(work: Workspace, side: Side, column: int, around: Array) -> tuple[Array, float]:
    """The risk expected on time that a station in each cell, and the site itself, would add to the plan's others.

    Only candidates have chances, so a cell's gain is its best candidate's.
    """
    asked, area = side.question, city.grid(work)
    assert asked.chance is not None and asked.busy is not None
    added = np.setdiff1d(side.plan.sites, asked.today_sites)
    site = added[(asked.sites.spots.xy[added] == side.plan.stations.spots.xy[column]).all(axis=1)][-1]
    others = np.setdiff1d(side.plan.sites, site)
    cell = area.locate(*area.plane.lonlat(asked.sites.spots.xy))
    rivals = np.union1d([rival for rival in asked.free_sites if cell[rival] >= 0 and around[cell[rival]]], [site])
    rivals = np.setdiff1d(rivals, others).astype(int)

    # Only the demand that some rival can serve is affected, and a small matrix makes each trial quick.
    rows = np.unique(asked.chance[:, rivals].nonzero()[0])
    columns = np.r_[others, rivals]
    chance, busy, weight = asked.chance[rows][:, columns], asked.busy[columns], asked.weight[rows]
    standing = np.arange(len(others))
    without = weight @ expected_on_time(chance, busy, standing)
    trials = (np.r_[standing, rival] for rival in range(len(others), len(columns)))
    gain = np.array([weight @ expected_on_time(chance, busy, trial) for trial in trials]) - without
    gains, inside = np.zeros(len(area)), cell[rivals] >= 0
    np.maximum.at(gains, cell[rivals][inside], gain[inside])
    return gains, float(gain[rivals == site][0])


def _region(work: Workspace, side: Side, around: Array) -> tuple[Any, Obstacle | None]:
    """The land `around` a site that meets Tian's conditions, and the condition that empties it, if any."""
    area = city.grid(work)
    cells = around & (side.risk.classes > 0)
    if not cells.any():
        return shapely.Polygon(), "lowest_class"
    cells &= ~today(work).reached
    if not cells.any():
        return shapely.Polygon(), "reached_today"
    region = geo.polygonal(area.plane.project(area.merged(cells)))
    if (links := _closeness(work)) is not None:
        connected = links["planar"][links["closeness"] >= links["closeness"].quantile(1 - TOP_SHARE)].to_numpy()
        nearby = connected[shapely.dwithin(connected, region.envelope, NEAR_STREET_M)]
        region = geo.polygonal(region & shapely.union_all(shapely.buffer(nearby, NEAR_STREET_M, quad_segs=4)))
        if region.is_empty:
            return region, "no_connected_street"
    region = _less_excluded(work, region)
    return region, "excluded" if region.is_empty else None


def _less_excluded(work: Workspace, shape: Any) -> Any:
    excluded = city.zone(work, "exclude")
    return geo.polygonal(shape if excluded is None else geo.polygonal(shape) - excluded)
