"""The `simple` calibration: one curve, fitted as if the nearest station always came, and no busy units."""

from dataclasses import dataclass

import numpy as np

from firecover.geography import incidents
from firecover.response import fleet, routing
from firecover.response.arrivals.record import LONGEST_RECORDED_S, as_recorded, recorded_clock
from firecover.study.workspace import Workspace, step
from models.calibration import Calibration, conditions_of, fit_calibration
from pipeline.classes import INCIDENT_CLASSES
from pipeline.geo import Array

# Only the latest calls are fitted, which bounds the call x station matrix.
_MOST_CALLS = 200_000


@dataclass(frozen=True)
class Arrivals:
    """Recorded times beside modelled ones, in time order. `before_s` is the allowance for the clock's other stages."""

    clock: str
    before_s: float
    recorded_s: Array
    drive_s: Array
    conditions: Array
    left_out: dict[str, int]


@step()
def arrivals(work: Workspace) -> Arrivals:
    """The log's usable times, each beside the drive from its nearest station.

    Raises:
        InputError: without arrival times, or without stations.
    """
    work = as_recorded(work)
    clock, recorded, before = recorded_clock(work)
    log, rows = incidents.log(work).frame, np.arange(len(recorded))[-_MOST_CALLS:]
    stations, scenes = fleet.existing(work, "Calibration"), routing.incident_spots(work)[rows]
    drive = routing.modelled(work).seconds(stations.spots, scenes).min(axis=1)
    recorded = recorded[rows]
    faults = {
        "no recorded time": np.isnan(recorded),
        "a time of zero or less": recorded <= 0,
        f"a time over {LONGEST_RECORDED_S // 60} minutes": recorded > LONGEST_RECORDED_S,
        "no road nearby": np.isinf(drive) & (recorded > 0) & (recorded <= LONGEST_RECORDED_S),
    }
    good = ~np.any(list(faults.values()), axis=0)
    conditions = conditions_of(
        log["when_s"].to_numpy()[rows], log["kind"].cat.codes.to_numpy()[rows], len(INCIDENT_CLASSES)
    )
    left_out = {cause: int(mask.sum()) for cause, mask in faults.items() if mask.any()}
    return Arrivals(clock, before, recorded[good], drive[good], conditions[good], left_out)


@step()
def calibration(work: Workspace) -> tuple[Calibration, float]:
    """The fitted curve, and the seconds of its clock that are not travel."""
    work.progress("Calibrating travel times")
    data = arrivals(work)
    return fit_calibration(data.drive_s, data.recorded_s, data.conditions), data.before_s
