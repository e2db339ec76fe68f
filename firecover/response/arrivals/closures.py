"""Calls on time with each station closed in turn.

A closure changes the shortlists of the nearby cells alone, so only their trips are ranked and judged again. Its work
spreads further, so the workloads are solved for the whole area, starting from those before the closure.
"""

from dataclasses import replace

import numpy as np

from firecover.response.arrivals.crews import Period, solve_periods
from firecover.response.arrivals.medians import Medians
from firecover.response.arrivals.responder import Responder
from firecover.response.fleet import Stations
from models.response.curve import SHORTEST_S
from pipeline.geo import Array
from pipeline.roads.travel import Spots
from pipeline.threads import side_by_side


def without_each(
    responder: Responder, stations: Stations, closing: Array, threshold_s: Array, calls: Array
) -> list[tuple[float, Array]]:
    """The calls on time and each cell's mean first arrival if one station closes, for each of `closing`.

    Args:
        responder: the model.
        stations: those that are open before.
        closing: positions among them.
        threshold_s: each cell's limit.
        calls: each cell's calls.
    """
    limit_s = (threshold_s - responder.offset_s)[:, None]
    periods = responder.medians.periods(stations.spots, responder.crews.shifts(stations))
    before = solve_periods(periods, responder.workload, responder.call_hours)
    scatter = responder.scatter
    in_time_before = scatter.within(before.first.median_s, limit_s, before.first.called_out_s)
    mean_before_s = scatter.mean_s(before.first.median_s, before.first.called_out_s)
    cuts_the_day = np.ptp(responder.crews.stated_s(stations), axis=0) > 0

    def without(station: int) -> tuple[float, Array]:
        if cuts_the_day[station]:  # its staffed hours set where the shifts begin, so they must be laid out afresh
            others = stations[np.flatnonzero(np.arange(len(stations)) != station)]
            first = responder.day(others).first
            return float(calls @ responder.on_time(first, threshold_s)), responder.mean_s(first)
        closed = [_period_without(period, station, responder.medians, stations.spots) for period in periods]
        first = solve_periods(closed, responder.workload, responder.call_hours, like=before).first
        changed = np.flatnonzero((first.median_s != before.first.median_s).any(axis=1))
        in_time, mean_s, near = np.copy(in_time_before), np.copy(mean_before_s), first[changed]
        in_time[changed] = scatter.within(near.median_s, limit_s[changed], near.called_out_s)
        mean_s[changed] = scatter.mean_s(near.median_s, near.called_out_s)
        mean_s[~first.reached] = 0
        by_cell_s = np.maximum(np.einsum("ij,ij->i", first.chance, mean_s) + responder.mean_offset_s, SHORTEST_S)
        return float(calls @ np.einsum("ij,ij->i", first.chance, in_time)), np.where(first.reached, by_cell_s, np.inf)

    return side_by_side(without, closing)


def _period_without(period: Period, station: int, medians: Medians, spots: Spots) -> Period:
    """The period in which the station has no unit and never starts."""
    is_closed = np.arange(len(spots)) == station
    start_s = np.where(is_closed, np.inf, period.shifts[0].start_s)
    shifts = [replace(shift, start_s=start_s, units=np.where(is_closed, 0, shift.units)) for shift in period.shifts]
    return Period(medians.shortlist(spots, start_s), shifts)
