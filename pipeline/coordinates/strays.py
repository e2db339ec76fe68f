"""Points that lie far from the rest: a geocoder's errors and mangled values go, and real remote towns stay."""

import numpy as np
import pandas as pd

from pipeline import geo, reasons
from pipeline.coordinates import gazetteer
from pipeline.geo import Array

_FEWEST_POINTS = 4
_ROWS_JUDGED = 50_000
_NEAREST_STRAY_M = 25_000
_USUAL_DISTANCES = 6  # a stray lies beyond this many times the distance that holds three quarters of the points
_ABROAD_LIMITS = 20  # beyond this many times that limit, only a town of the same country is believed
_OCEAN_M = 1_500_000  # this far from the rest and far from any town, a point is at sea however many join it
_TOWN_DEGREES = 0.25
_INHABITED_M = 60_000
# A real town has many different places, where a geocoder's default is one place many times.
_FEWEST_SPOTS, _SPOTS_SHARE, _PLENTY_OF_SPOTS = 5, 0.002, 50
_FEWEST_HOME_SPOTS, _HOME_SHARE = 3, 0.01  # in a short log, a town of the same country needs less company


def mark_strays(lon: Array, lat: Array, reason: Array) -> None:
    """Set `reason` to FAR, in place, for the points that are far from the bulk and not in a real town."""
    placed = np.flatnonzero(reason == reasons.KEPT)
    if len(placed) < _FEWEST_POINTS:
        return
    at_sea = _at_sea(lon[placed], lat[placed])
    reason[placed[at_sea]] = reasons.FAR
    placed = placed[~at_sea]

    some = placed[:: len(placed) // _ROWS_JUDGED + 1]
    centre = gazetteer.middle(lon[some], lat[some])
    usual_m = np.quantile(geo.great_circle_m(lon[some], lat[some], *centre), 0.75, method="lower")
    limit_m = max(_NEAREST_STRAY_M, _USUAL_DISTANCES * usual_m)
    rough_m = (np.abs(lon[placed] - centre[0]) + np.abs(lat[placed] - centre[1])) * gazetteer.DEGREE_M
    suspects = placed[rough_m > 0.99 * limit_m]
    distance_m = geo.great_circle_m(lon[suspects], lat[suspects], *centre)
    is_far = distance_m > limit_m
    if not is_far.any():
        return
    fewest_spots = max(_FEWEST_SPOTS, min(_SPOTS_SHARE * len(placed), _PLENTY_OF_SPOTS))
    square, company = _places_around(lon[suspects], lat[suspects])
    is_real = (company >= fewest_spots) & (distance_m <= _ABROAD_LIMITS * limit_m)
    may_be_real = company >= min(fewest_spots, max(_FEWEST_HOME_SPOTS, _HOME_SHARE * len(placed)))
    unsure = np.flatnonzero(may_be_real & ~is_real)
    for rows in pd.Series(unsure).groupby(square[unsure]).indices.values():
        point = suspects[unsure[rows[0]]]
        is_real[unsure[rows]] = _is_home_town(lon[point], lat[point], centre)
    reason[suspects[is_far & ~is_real]] = reasons.FAR


def _at_sea(lon: Array, lat: Array) -> Array:
    """The points an ocean away from those on land. A log with next to none on land is left as it is."""
    is_lost = np.zeros(len(lon), bool)
    if (np.ptp(lon) + np.ptp(lat)) * gazetteer.DEGREE_M < _OCEAN_M:
        return is_lost
    square, squares = pd.factorize(np.round(lon) + 1j * np.round(lat))
    on_land = np.array([gazetteer.nearest_town_m(s.real, s.imag) < gazetteer.FARTHEST_M for s in squares])[square]
    if on_land.mean() >= 0.3:
        centre = gazetteer.middle(lon[on_land], lat[on_land])
        is_lost[~on_land] = geo.great_circle_m(lon[~on_land], lat[~on_land], *centre) > _OCEAN_M
    return is_lost


def _places_around(lon: Array, lat: Array) -> tuple[Array, Array]:
    """Each point's square, and the number of different places in that square and the eight around it."""
    corner = np.round(lon / _TOWN_DEGREES) + 1j * np.round(lat / _TOWN_DEGREES)
    square, squares = pd.factorize(corner)
    is_new_spot = ~pd.Series(lon + 1j * lat).duplicated().to_numpy()
    spots = pd.Series(np.bincount(square[is_new_spot], minlength=len(squares)), squares)
    steps = [east + 1j * north for east in (-1, 0, 1) for north in (-1, 0, 1)]
    around = sum(spots.reindex(squares + step, fill_value=0).to_numpy() for step in steps)
    return square, np.asarray(around)[square]


def _is_home_town(lon: float, lat: float, centre: tuple[float, float]) -> bool:
    is_inhabited = gazetteer.nearest_town_m(lon, lat) <= _INHABITED_M
    return is_inhabited and gazetteer.country_code(lon, lat) == gazetteer.country_code(*centre)
