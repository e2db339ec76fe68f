"""Why calls were late.

A call is late when it misses the yardstick's limit. That limit is the sum of an
allowance for each stage, so a late call overran at least one; it is shared among the stages that overran, in
proportion to their overruns. An overrun of the drive is put down to a busy unit when the area's own station was out on
another call and another station came, and otherwise to distance. Stages that the log does not separate stay together.
"""

import itertools
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from firecover.analyses.performance import responses, times, workload
from firecover.analyses.performance.responses import DAY_S, HOUR_S, MOMENTS, FirstUnits
from firecover.geography import city, incidents
from firecover.reading.zoning import has_places
from firecover.response import standards
from firecover.settings.standards import Clock
from firecover.study.workspace import Workspace, step
from pipeline.geo import Array
from pipeline.grid import Grid

# A cause is the stages between two recorded moments, such as ("turnout", "distance"), or one of these two.
Cause = tuple[str, ...]
BUSY: Cause = ("busy",)
UNKNOWN: Cause = ("unknown",)
_STAGES = ("handling", "turnout", "distance")

# What shows a busy unit: its own record of other calls, only the fact that another station came, or nothing.
BusyEvidence = Literal["recorded", "another station", "none"]


@dataclass(frozen=True)
class Lateness:
    """Late emergency calls, shared out among causes.

    Attributes:
        clock: On which they were late.
        limits_s: The limits on that clock, rising.
        calls: How many calls have a plausible time on it.
        causes: In the order of the columns of `shares`.
        shares: Late call x cause; each row sums to 1.
        cell: Each late call's cell, or -1.
        hour: Its hour of the day, or -1.
        calls_by_cell: How many of `calls` lie in each cell.
        grid: The cells; None if no call has a place.
        stations: Today's, for the map.
    """

    clock: Clock
    limits_s: tuple[float, ...]
    calls: int
    causes: tuple[Cause, ...]
    shares: Array
    cell: Array
    hour: Array
    calls_by_cell: Array
    busy_evidence: BusyEvidence
    grid: Grid | None
    stations: pd.DataFrame

    @property
    def late(self) -> int:
        return len(self.shares)

    @property
    def by_cause(self) -> Array:
        return np.asarray(self.shares.sum(axis=0))

    @property
    def by_cell(self) -> Array:
        """Cell x cause."""
        placed = self.cell >= 0
        return np.column_stack(
            [np.bincount(self.cell[placed], share, len(self.calls_by_cell)) for share in self.shares[placed].T]
        )

    @property
    def by_hour(self) -> Array:
        """Hour x cause."""
        timed = self.hour >= 0
        return np.column_stack(
            [np.bincount(self.hour[timed], share, DAY_S // HOUR_S) for share in self.shares[timed].T]
        )


@step()
def lateness(work: Workspace) -> Lateness | None:
    """The late calls and their causes; None if no call that counts has an arrival and a limit."""
    if not work.study.performance.on_yardstick:
        work = work.but({"yardstick.clock": "longest"})
    if (record := times.on_time(work)) is None:
        return None
    calls, clock, judged = responses.first_units(work), record.yardstick.clock, record.rows
    late_rows = judged[judged["seconds"] > judged["limit_s"]]
    late = calls.frame.loc[late_rows.index]

    overruns = _overruns_s(work, calls, late, late_rows["limit_s"].to_numpy(), clock)
    busy, evidence = _own_station_busy(work, late["log_row"].to_numpy())
    if evidence != "none":
        drive = list(overruns)[-1]
        overruns[BUSY], overruns[drive] = overruns[drive] * busy, overruns[drive] * ~busy
    excess = np.column_stack(list(overruns.values()))
    unexplained = ~(excess.sum(axis=1) > 0)
    excess[unexplained] = 0
    causes = list(overruns)
    if unexplained.any():
        excess, causes = np.column_stack([excess, unexplained]), [*causes, UNKNOWN]

    hour = (late["when_s"] % DAY_S // HOUR_S).fillna(-1).to_numpy(int)
    grid = city.grid(work) if has_places(work) else None
    cell = calls.frame["cell"].to_numpy()[judged.index]
    return Lateness(
        clock,
        record.limits_s,
        record.calls,
        tuple(causes),
        excess / excess.sum(axis=1, keepdims=True),
        late["cell"].to_numpy(),
        hour if responses.has_times_of_day(calls.frame) else np.full(len(hour), -1),
        np.bincount(cell[cell >= 0], minlength=0 if grid is None else len(grid)),
        evidence,
        grid,
        responses.areas(work).stations,
    )


def _overruns_s(
    work: Workspace, calls: FirstUnits, late: pd.DataFrame, limit_s: Array, clock: Clock
) -> dict[Cause, Array]:
    """How far each late call overran each stretch between recorded moments; NaN where its stamps are out of order."""
    rules = standards.chosen(work)
    allowance = {"handling": np.full(len(late), rules.handling_s), "turnout": np.full(len(late), rules.turnout_s)}
    first = MOMENTS.index(responses.ENDS[clock][0])
    allowance["distance"] = limit_s - sum(allowance[stage] for stage in _STAGES[first:-1])
    recorded = [index for index in range(first, len(MOMENTS)) if MOMENTS[index] in calls.timing.recorded]
    overruns = {}
    for start, end in itertools.pairwise(recorded):
        taken = (late[f"{MOMENTS[end]}_s"] - late[f"{MOMENTS[start]}_s"]).to_numpy()
        allowed = sum(allowance[stage] for stage in _STAGES[start:end])
        overruns[_STAGES[start:end]] = np.where(taken >= 0, np.maximum(taken - allowed, 0), np.nan)
    return overruns


def _own_station_busy(work: Workspace, log_rows: Array) -> tuple[Array, BusyEvidence]:
    """Which of these calls were answered from elsewhere because their own station was out, and what shows that."""
    areas = responses.areas(work)
    if not ((areas.came >= 0) & (areas.first_due >= 0)).any():
        return np.zeros(len(log_rows), dtype=bool), "none"
    due, came = areas.first_due[log_rows], areas.came[log_rows]
    from_elsewhere = (due >= 0) & (came >= 0) & (came != due)
    if not workload.has_busy_times(work):
        return from_elsewhere, "another station"

    start, end = workload.incident_busy_times(work)
    dispatched = np.where(np.isnan(start), incidents.calls(work).frame["when_s"], start)[log_rows]
    station = areas.came
    if (units := responses.unit_rows(work)) is not None:
        units = units[units["is_fire_unit"]]
        station, (start, end) = workload.stations_of_units(work, units), workload.unit_busy_times(work, units)
    was_out = np.zeros(len(log_rows), dtype=bool)
    for index in np.unique(due[from_elsewhere]):
        own, asked = (station == index) & np.isfinite(start), due == index
        left = np.searchsorted(np.sort(start[own]), dispatched[asked], side="left")
        back = np.searchsorted(np.sort(end[own]), dispatched[asked], side="right")
        was_out[asked] = left > back
    return from_elsewhere & was_out, "recorded"
