"""Fitting modelled drive times to recorded ones, with their spread."""

from dataclasses import dataclass

import numpy as np

from models.base import Array, ModelError

FEWEST = 40


@dataclass(frozen=True)
class Calibration:
    """log(recorded) = intercept + slope x sqrt(drive) + the effects of the call's conditions + a residual.

    A plan does not know the hour or kind of a future call, so `spread` (sorted) holds effects and residuals
    together, centred on their median; `residuals` (sorted) holds what is left when the conditions are known.
    Few calls are driven further than `far_s`, so beyond it times grow in proportion, not along the curve.
    """

    intercept: float
    slope: float
    far_s: float
    effects: Array
    offset: float
    spread: Array
    residuals: Array

    def median_s(self, drive_s: Array, conditions: Array | None = None) -> Array:
        """The median recorded time for these drives, under their rows of `conditions_of` or else typical conditions."""
        known = self.offset if conditions is None else conditions @ self.effects
        curve = np.exp(self.intercept + self.slope * np.sqrt(np.minimum(drive_s, self.far_s)) + known)
        return np.asarray(curve * np.maximum(drive_s / self.far_s, 1))

    def drive_s(self, median_s: float) -> float:
        """The longest drive whose median is at most this."""
        if (beyond := median_s / float(self.median_s(np.array(self.far_s)))) > 1:
            return beyond * self.far_s
        return float(max((np.log(median_s) - self.intercept - self.offset) / self.slope, 0) ** 2)

    def on_time(self, median_s: Array, limit_s: float, *, conditions_known: bool = False) -> Array:
        """The chance of arriving within the limit, for calls with these medians.

        Args:
            median_s: Each call's median time.
            limit_s: The limit, on the same clock.
            conditions_known: Whether the medians allow for each call's hour and kind, which leaves less scatter.
        """
        errors = self.residuals if conditions_known else self.spread
        return np.searchsorted(errors, np.log(limit_s) - np.log(np.maximum(median_s, 1e-9)), side="right") / len(errors)


def conditions_of(when_s: Array, kind: Array, n_kinds: int) -> Array:
    """A row for each call: the time of day as two daily waves, and one column for each kind of call.

    Args:
        when_s: Each call's time in seconds; NaN if unknown.
        kind: Each call's kind, numbered from 0.
        n_kinds: How many kinds there are.
    """
    angle = when_s % 86_400 / 86_400 * 2 * np.pi
    waves = np.nan_to_num([wave(k * angle) for k in (1, 2) for wave in (np.sin, np.cos)])
    return np.c_[waves.T, np.eye(n_kinds)[kind]]


def fit_calibration(drive_s: Array, recorded_s: Array, conditions: Array) -> Calibration:
    """Recorded times as a function of modelled ones, by a median regression, which a few wrong times cannot bend.

    Args:
        drive_s: Each call's modelled drive.
        recorded_s: Its recorded time.
        conditions: Its row of `conditions_of`.
    """
    if len(drive_s) < FEWEST:
        raise ModelError(
            f"Calibration needs {FEWEST} incidents with arrival times to learn from; there are {len(drive_s)}."
        )
    design, y = np.c_[np.ones(len(drive_s)), np.sqrt(drive_s), conditions], np.log(recorded_s)
    shrink = np.diag(np.r_[1e-9, 1e-9, np.full(conditions.shape[1], 50.0)])  # keeps a rare kind's effect small
    weight = np.ones(len(y))
    for _ in range(40):
        fit = np.linalg.solve(design.T @ (design * weight[:, None]) + shrink, design.T @ (y * weight))
        weight = 1 / np.maximum(np.abs(y - design @ fit), 1e-3)
    if fit[1] < 1e-4:
        raise ModelError(
            "Recorded times do not grow with distance from the stations, so there is nothing to calibrate. "
            "Check that the stations and the arrival times belong to this log."
        )
    unexplained = y - design[:, :2] @ fit[:2]
    offset = float(np.median(unexplained))
    return Calibration(
        float(fit[0]),
        float(fit[1]),
        max(float(np.quantile(drive_s, 0.99)), 1.0),
        fit[2:],
        offset,
        np.sort(unexplained - offset),
        np.sort(y - design @ fit),
    )
