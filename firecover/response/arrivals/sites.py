"""The response model as the siting solver takes it: a chance for each cell and site, and a busy share for each site."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.spatial import cKDTree

from firecover.response.arrivals.responder import Responder
from firecover.response.fleet import Stations
from models.response.curve import Scatter
from models.response.workloads import erlang_loss
from pipeline.geo import Array
from pipeline.threads import side_by_side

# Lesser chances are mostly the record's stray button presses, and would fill the matrix.
_LEAST_CHANCE = 0.02
# A new site is of no use to a cell that has this many quicker stations, even if one of them closes.
_QUICKER_STATIONS = 3
# Routing stops at the drive that suffices for this share of calls; a few remote cells must not set it for all.
_CALLS_ROUTED = 0.99
_SITES_AT_ONCE = 1000
_DRIVE_STEPS = 200
# A new station takes about this share of its nearest neighbour's work.
_WORK_TAKEN = 0.6
# Chances are read from a table, with this many medians from zero to this many times the limit.
_TABLE_STEPS = 8192
_TABLE_LIMITS = 4


def chances(responder: Responder, sites: Stations, threshold_s: Array, calls: Array) -> sparse.csr_array:
    """Cell x site chances that a free unit from the site is on time. Pairs that cannot matter are absent.

    Args:
        responder: the model.
        sites: today's stations and candidates, in any order.
        threshold_s: each cell's limit.
        calls: each cell's calls.
    """
    medians = responder.medians
    limit_s, start_s = threshold_s - responder.offset_s, responder.start_s(sites)
    standing = np.flatnonzero(responder.crews.known(sites) >= 0)
    standing_s = medians.trip_s(sites.spots[standing]) + start_s[standing]
    table = _ChanceTable.of(responder.scatter, limit_s)
    slowest_s = table.slowest_useful_s()
    cell, column = np.nonzero(standing_s <= slowest_s[:, None])
    chance, called_out_s = table.chance(cell, standing_s[cell, column]), responder.called_out_s(sites[standing])[column]
    paged = np.flatnonzero(called_out_s)
    chance[paged] = responder.scatter.within(standing_s[cell, column][paged], limit_s[cell[paged]], called_out_s[paged])
    of_standing = sparse.csc_array((chance, (cell.astype(np.int32), column.astype(np.int32))), standing_s.shape)

    if len(standing) >= _QUICKER_STATIONS:
        slowest_s = np.minimum(slowest_s, np.sort(standing_s, axis=1)[:, _QUICKER_STATIONS - 1])
    moving_s = (slowest_s - medians.scene_s - start_s.min(initial=0)) / medians.pace
    drive_s = medians.curve.drive_s(float(np.quantile(moving_s, _CALLS_ROUTED, weights=calls, method="inverted_cdf")))
    # Most pairs are ruled out by their drive alone, before the curve is worked out for them.
    tried_s = np.linspace(0, drive_s + 1, _DRIVE_STEPS)
    step = np.searchsorted(medians.curve.moving_s(tried_s), moving_s, "right")
    longest_drive_s = np.minimum(tried_s[np.minimum(step, _DRIVE_STEPS - 1)], drive_s)

    def chances_of(some: Array) -> sparse.csc_array:
        routed = medians.drives.travel.by_origin(sites.spots[some], medians.drives.cells, longest_drive_s)
        cell = routed.indices.astype(np.intp)
        median_s = medians.curve.moving_s(routed.data)
        median_s *= medians.pace.take(cell)
        median_s += medians.scene_s.take(cell)
        median_s += np.repeat(start_s[some], np.diff(routed.indptr))
        useful = np.flatnonzero(median_s <= slowest_s.take(cell))
        chance, starts = table.chance(cell.take(useful), median_s.take(useful)), np.searchsorted(useful, routed.indptr)
        return sparse.csc_array((chance, routed.indices.take(useful), starts.astype(np.int32)), routed.shape)

    others = np.setdiff1d(np.arange(len(sites)), standing)
    blocks = side_by_side(chances_of, np.split(others, range(_SITES_AT_ONCE, len(others), _SITES_AT_ONCE)))
    by_site = sparse.hstack([of_standing, *blocks], format="csc")
    if (np.diff(order := np.r_[standing, others]) < 0).any():
        by_site = by_site[:, np.argsort(order)]
    return by_site.tocsr()


@dataclass(frozen=True)
class _ChanceTable:
    """`chances` is zone x median, in steps of `step_s`; `zone` is by cell. Millions of pairs are looked up in it."""

    chances: Array
    zone: Array
    step_s: float

    @classmethod
    def of(cls, scatter: Scatter, limit_s: Array) -> "_ChanceTable":
        limits_s, zone = np.unique(limit_s, return_inverse=True)
        step_s = _TABLE_LIMITS * max(float(limits_s[-1]), 1.0) / _TABLE_STEPS
        return cls(scatter.within((np.arange(_TABLE_STEPS) + 0.5) * step_s, limits_s[:, None]), zone, step_s)

    def chance(self, cell: Array, median_s: Array) -> Array:
        step = np.clip(median_s / self.step_s, 0, _TABLE_STEPS - 1).astype(np.int32)
        return np.asarray(self.chances.take(step + _TABLE_STEPS * self.zone.take(cell)))

    def slowest_useful_s(self) -> Array:
        """For each cell, the longest median that leaves a chance worth counting."""
        return np.asarray((self.chances >= _LEAST_CHANCE).sum(axis=1)[self.zone] * self.step_s)


def out_shares(responder: Responder, sites: Stations) -> Array:
    """The share of calls that find each site unable to answer: as now for today's stations, and for any other as if it
    took over part of its nearest neighbour's work.
    """
    crews = responder.crews
    standing = crews.known(sites) >= 0
    today = sites[np.flatnonzero(standing)] if standing.any() else crews.today
    day = responder.day(today)
    nearest = cKDTree(today.spots.xy).query(sites.spots.xy)[1]
    units = crews.units(sites)
    all_out = erlang_loss(units, _WORK_TAKEN * (day.busy * crews.units(today))[nearest])
    out = 1 - (1 - all_out) * (1 - crews.absent_with(sites, units))
    if standing.any():
        out[standing] = day.out
    return np.asarray(out)
