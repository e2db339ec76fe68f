"""Speeds by road class, or without roads the lie of the street grid, learned from recorded trips.

    median = curve(sum over classes of factor x modelled seconds in the class)

The factors' logarithms have a normal prior about zero, so a class that few trips use keeps its given speed. The curve
takes up the overall speed, and the factors say only how the classes differ.
"""

from dataclasses import dataclass

import numpy as np

from models.base import Array
from models.response.curve import TravelCurve, curve_columns, fit_curve, robust_weights

_PRIOR = 0.3
_ROUNDS = 4
_FEWEST = 300
_LARGEST_FACTOR = 3.0
# Along a square grid, the mean trip is this many times the straight line, and its fourth harmonic this share of that.
_GRID_DETOUR, _GRID_HARMONIC = 4 / np.pi, -2 / 15
# A grid is believed on so many standard errors, if so large a share of the streets follow it.
_GRID_EVIDENCE, _LEAST_GRID_SHARE = 4.0, 0.3


@dataclass(frozen=True)
class StreetGrid:
    """A `share` of the streets run at `angle` (radians from east) or square to it; the rest run any way."""

    angle: float
    share: float

    def along(self, xy: Array) -> Array:
        """Planar points on the grid's axes, scaled so that city-block distance is on average the straight one."""
        cos, sin = np.cos(self.angle), np.sin(self.angle)
        return np.asarray(xy @ np.array([[cos, -sin], [sin, cos]]) / _GRID_DETOUR)


def street_grid(way_m: Array, drive_s: Array, recorded_s: Array) -> StreetGrid | None:
    """The grid that makes trips slower in some directions than in others; None if they are much alike.

    Args:
        way_m: Trip x 2, metres east and north from the station to the call.
        drive_s: Each trip's modelled drive along the straight line.
        recorded_s: Its recorded time.
    """
    if len(drive_s) < _FEWEST:
        return None
    curve = fit_curve(drive_s, recorded_s)
    median_s, fourfold = _median_s(curve, drive_s), 4 * np.arctan2(way_m[:, 1], way_m[:, 0])
    stretch_s = _GRID_HARMONIC * (curve.slope * drive_s + curve.root * np.sqrt(drive_s) / 2)
    design = np.column_stack([stretch_s * np.cos(fourfold), stretch_s * np.sin(fourfold), curve_columns(drive_s)])
    terms = np.zeros(design.shape[1])
    for _ in range(_ROUNDS):
        weighted = design.T * robust_weights(recorded_s, median_s + design @ terms)
        covariance = np.linalg.pinv(weighted @ design)
        terms = covariance @ (weighted @ (recorded_s - median_s))
    cos, sin = terms[:2]
    share, error = float(np.hypot(cos, sin)), np.sqrt(covariance.diagonal()[:2].mean())
    if share < max(_LEAST_GRID_SHARE, _GRID_EVIDENCE * error):
        return None
    return StreetGrid(float(np.arctan2(sin, cos)) / 4, min(share, 1.0))


def class_factors(seconds: Array, recorded_s: Array) -> Array | None:
    """The factor on the time in each class, or None if such factors do not help on the latest third of the trips.

    Args:
        seconds: trip x class modelled seconds, in time order.
        recorded_s: each trip's recorded time.
    """
    if len(seconds) < _FEWEST:
        return None
    cut = len(seconds) * 2 // 3

    def later_error_s(factors: Array) -> float:
        curve = fit_curve(seconds[:cut] @ factors, recorded_s[:cut])
        return float(np.abs(_median_s(curve, seconds[cut:] @ factors) - recorded_s[cut:]).mean())

    if later_error_s(_factors(seconds[:cut], recorded_s[:cut])) >= later_error_s(np.ones(seconds.shape[1])):
        return None
    return _factors(seconds, recorded_s)


def _median_s(curve: TravelCurve, drive_s: Array) -> Array:
    return np.asarray(curve.start_s + curve.moving_s(drive_s))


def _factors(seconds: Array, recorded_s: Array) -> Array:
    """The factor on the time in each class, by Gauss-Newton steps on its logarithm, refitting the curve at each."""
    classes = seconds.shape[1]
    logs = np.zeros(classes)
    for _ in range(_ROUNDS):
        scaled = seconds * np.exp(logs)
        drive_s = scaled.sum(axis=1)
        curve = fit_curve(drive_s, recorded_s)
        median_s = _median_s(curve, drive_s)
        steepness = curve.slope + curve.root / (2 * np.sqrt(np.maximum(drive_s, 1)))
        design = np.column_stack([scaled * steepness[:, None], curve_columns(drive_s)])
        weighted = design.T * robust_weights(recorded_s, median_s)
        gram, moments = weighted @ design, weighted @ (recorded_s - median_s)
        gram[:classes, :classes] += np.eye(classes) / _PRIOR**2
        moments[:classes] -= logs / _PRIOR**2
        logs += np.linalg.lstsq(gram, moments)[0][:classes]
        logs = np.clip(logs, -np.log(_LARGEST_FACTOR), np.log(_LARGEST_FACTOR))
    return np.exp(logs)
