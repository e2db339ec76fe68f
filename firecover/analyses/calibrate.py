"""Modelled times against recorded ones, on the last quarter of the log, which the fit has not seen."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from firecover.demand import growth
from firecover.geography import city
from firecover.response import routing, standards, timing
from firecover.response.arrivals import simple
from firecover.response.arrivals.fitting import fitted
from firecover.response.arrivals.holdout import HeldOut, held_out, later_errors_s
from firecover.response.arrivals.on_time import calls_in_words
from firecover.response.arrivals.record import as_recorded, required_clocks, travel_clock
from firecover.response.roster.recorded_staffing import turnout_by_hour
from firecover.response.roster.today import roster
from firecover.study.workspace import Workspace, step
from models.calibration import fit_calibration
from pipeline.geo import Array

CALIBRATED = "calibrated"
AS_IN_PLANS = "calibrated, hour and kind of call unknown (as in plans)"
UNCALIBRATED = "uncalibrated"
CONSTANT = "one constant time"


@dataclass(frozen=True)
class Calibrated:
    """Predicted and recorded times of the held-out `calls`, on the `clock` that was fitted.

    Attributes:
        errors_s: the mean error of the calibrated model and of each rival.
        limit_s: the travel limit, which the next two shares apply to the whole clock.
        on_time_predicted: the share that the model expects within it.
        on_time_observed: the share that was recorded within it.
        left_out: how many of the log's rows were not used, by cause.
        headline: the test on the study's own yardstick; None unless the model counts calls on time.
        class_factors: the learned factor on the time in each class of road, if any.
        turnouts: a row for each station with recorded turnouts: its kind, and their medians by time of day.
    """

    clock: str
    calls: str
    predicted_s: Array
    recorded_s: Array
    errors_s: Mapping[str, float]
    limit_s: float
    on_time_predicted: float
    on_time_observed: float
    left_out: Mapping[str, int]
    notes: Sequence[str]
    headline: HeldOut | None = None
    class_factors: Sequence[tuple[str, float]] = ()
    turnouts: pd.DataFrame = field(default_factory=pd.DataFrame)

    @property
    def on_time_yes_or_no(self) -> float:
        """The share whose median is within the limit, which is what plain coverage would claim."""
        return float((self.predicted_s <= self.limit_s).mean())


@step()
def calibrate(work: Workspace) -> Calibrated:
    """Check the calibration, whether or not the study uses it. What-ifs play no part.

    Raises:
        InputError: without arrival times, or without stations.
        ModelError: with too few arrivals, or if they do not grow with distance from the stations.
    """
    required_clocks(work)
    work.progress("Fitting travel times to recorded arrivals")
    work = as_recorded(growth.as_logged(work)).but({"travel.calibrated": True})
    return _test_simple_calibration(work) if work.study.response.method == "simple" else _test_response_model(work)


def _test_response_model(work: Workspace) -> Calibrated:
    """The test of the response model that is fitted to the record."""
    found, limit_s = fitted(work, travel_clock(work)), standards.limit_s(work)
    record, later = found.record, found.later
    recorded_s = record.seconds[later.row]
    scenes = routing.incident_spots(work)[later.row]
    nearest_s = routing.modelled(work).seconds(found.earlier.crews.today.spots, scenes).min(axis=1)
    misses_s = {
        CALIBRATED: later_errors_s(found),
        AS_IN_PLANS: later_errors_s(found, conditions_known=False),
        UNCALIBRATED: nearest_s + sum({**record.recorded_stages_s, **record.allowed_stages_s}.values()) - recorded_s,
        CONSTANT: np.median(record.seconds[found.earlier.row]) - recorded_s,
    }
    threshold_s = record.threshold_s(np.full(len(city.grid(work)), limit_s))
    check = held_out(work, found, record.usable, threshold_s, calls_in_words("all", record))
    model = timing.response_model(work).on_record
    return Calibrated(
        clock=record.clock.words,
        calls=check.calls,
        predicted_s=recorded_s + misses_s[CALIBRATED],
        recorded_s=recorded_s,
        errors_s={name: float(np.abs(miss_s).mean()) for name, miss_s in misses_s.items()},
        limit_s=limit_s,
        on_time_predicted=check.predicted,
        on_time_observed=check.observed,
        left_out=record.left_out,
        notes=timing.notes(work),
        headline=None if model is None else model.held_out,
        class_factors=found.streets.factors,
        turnouts=_turnouts(work),
    )


def _turnouts(work: Workspace) -> pd.DataFrame:
    stations = roster(work).in_service[["name", "kind", "code"]].rename(columns={"name": "station"})
    return stations.join(turnout_by_hour(work), on="code", how="inner").drop(columns="code").reset_index(drop=True)


def _test_simple_calibration(work: Workspace) -> Calibrated:
    """The test of the simple calibration, fitted to the first three quarters of the arrivals."""
    data, limit_s = simple.arrivals(work), standards.limit_s(work)
    cut = len(data.recorded_s) * 3 // 4
    fit = fit_calibration(data.drive_s[:cut], data.recorded_s[:cut], data.conditions[:cut])
    drive_s, recorded_s = data.drive_s[cut:], data.recorded_s[cut:]
    predicted_s = fit.median_s(drive_s, data.conditions[cut:])
    rivals = {
        CALIBRATED: predicted_s,
        AS_IN_PLANS: fit.median_s(drive_s),
        UNCALIBRATED: drive_s + data.before_s,
        CONSTANT: np.median(data.recorded_s[:cut]),
    }
    return Calibrated(
        clock=data.clock,
        calls="calls of every kind",
        predicted_s=predicted_s,
        recorded_s=recorded_s,
        errors_s={name: float(np.abs(times_s - recorded_s).mean()) for name, times_s in rivals.items()},
        limit_s=limit_s,
        on_time_predicted=float(fit.on_time(predicted_s, limit_s, conditions_known=True).mean()),
        on_time_observed=float((recorded_s <= limit_s).mean()),
        left_out=data.left_out,
        notes=timing.notes(work),
    )
