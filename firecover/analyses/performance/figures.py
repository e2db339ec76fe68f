"""Recorded times held against the standard's targets."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from firecover.response import standards
from firecover.settings.standards import ARRIVAL_CLOCKS, Arrival, Clock, Target
from firecover.study.workspace import Workspace
from pipeline.geo import Array

PERCENTILE = 0.9


@dataclass(frozen=True)
class StageFigures:
    """Some calls' times on one clock.

    Attributes:
        calls: How many have a plausible time. The figures are NaN when none has.
        limits_s: The limits that apply to them, rising: several where zones or medical calls differ, none if the
            standard sets none.
        within: The share that met their own limit, of those and the calls that were `never` reached.
        never: Calls at which the arrival never happened, or took longer than is plausible.
    """

    calls: int
    p90_s: float
    mean_s: float
    limits_s: tuple[float, ...]
    within: float
    never: int = 0


def figures(seconds: Array, limit_s: Array) -> StageFigures:
    """Sum up `seconds` (NaN where not plausible, inf for never) against each call's limit (NaN where there is none)."""
    held = ~np.isnan(seconds) & np.isfinite(limit_s)
    within = float(np.mean(seconds[held] <= limit_s[held])) if held.any() else np.nan
    limits, never = tuple(np.unique(limit_s[held]).tolist()), int(np.isinf(seconds).sum())
    timed_s = seconds[np.isfinite(seconds)]
    if not len(timed_s):
        return StageFigures(0, np.nan, np.nan, limits, within, never)
    return StageFigures(
        len(timed_s), float(np.quantile(timed_s, PERCENTILE)), float(timed_s.mean()), limits, within, never
    )


def _own_limits_s(target: Target, calls: pd.DataFrame) -> Array:
    return np.where(calls["kind"] == "ems", target.medical_limit_s or target.limit_s, target.limit_s)


def in_zone(calls: pd.DataFrame, zone: str | None) -> Array:
    """Which calls lie in one of the standard's zones; all of them if `zone` is None."""
    return np.ones(len(calls), dtype=bool) if zone is None else np.asarray(calls["zone"] == zone)


def limits_s(work: Workspace, calls: pd.DataFrame, clock: Clock, arrival: Arrival = "first") -> Array:
    """Each call's limit on a clock, from its `kind` and `zone`; NaN where the standard implies none.

    A target on that very clock holds. Otherwise one on a shorter clock is lengthened by the standard's allowances.
    The first unit is held to the limit that plans use, even where the standard only counts a later arrival.
    """
    limits = np.full(len(calls), np.nan)
    for zone in standards.zone_names(work):
        rows = in_zone(calls, zone)
        fitting = [each for each in standards.targets(work, zone) if each.arrival == arrival]
        fitting = [each for each in fitting if each.statistic == "share" and not each.staffed_only]
        if arrival == "first":
            fitting.append(standards.planned_target(work, zone))
        stated = [each for each in fitting if each.clock == clock]
        shorter = [each for each in fitting if _is_shorter(each.clock, clock)]
        if stated:
            limits[rows] = _own_limits_s(stated[0], calls[rows])
        elif shorter:
            limits[rows] = standards.limit_on(work, shorter[0], clock)
    return limits


def _is_shorter(first: Clock, second: Clock) -> bool:
    on_arrival = first in ARRIVAL_CLOCKS and second in ARRIVAL_CLOCKS
    return on_arrival and ARRIVAL_CLOCKS.index(first) < ARRIVAL_CLOCKS.index(second)
