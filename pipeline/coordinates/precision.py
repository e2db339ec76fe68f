"""Coordinates that are coarser than they look: rounded, the middles of districts, or a geocoder's default."""

import numpy as np
import pandas as pd

from pipeline.coordinates.gazetteer import DEGREE_M
from pipeline.doubts import Doubt, Remarks
from pipeline.geo import Array

_ROWS_JUDGED = 50_000
_FEWEST_TO_ROUND = 20
_ROUNDED_SHARE = 0.9
_FINEST_NOTED_DECIMALS = 3  # about a block, which moves no site
_FEWEST_TO_PILE = 200
_ROWS_A_PLACE = 20  # a log with this many incidents a place, and few places, gives the middles of areas
_FEW_PLACES = 100
_PILE_SHARE = 0.1  # the busiest real address has a few per cent of a town's calls
_LONE_PILE_SHARE, _LONE_PILE_RATIO = 0.05, 5  # and a real one has others not far behind it


def remark_on_precision(lon: Array, lat: Array, remarks: Remarks) -> None:
    """Add a note, or a doubt where the coarseness could move a site. The points are the incidents'."""
    step = len(lon) // _ROWS_JUDGED + 1
    lon, lat = lon[::step], lat[::step]
    decimals = _decimals(lon, lat)
    if decimals is not None:
        message = f"Coordinates are rounded to {decimals} decimals, about {DEGREE_M / 10**decimals:,.0f} m."
        if decimals < _FINEST_NOTED_DECIMALS:
            remedy = "Sites and response times are no finer than that. Export the log with more decimals."
            remarks.doubts.append(Doubt("places", f"{message} {remedy}"))
            return
        remarks.notes.append(message)
    if len(lon) < _FEWEST_TO_PILE:
        return
    places = pd.Series(lon + 1j * lat).value_counts()
    if len(places) <= min(_FEW_PLACES, len(lon) / _ROWS_A_PLACE):
        message = (
            f"The incidents lie at only {len(places)} different points, as the middles of districts or stations "
            "would, so sites are drawn to those points. Use the incidents' own coordinates if the log has them."
        )
        remarks.doubts.append(Doubt("places", message, "reading.columns.incidents.lat"))
    elif _is_pile(places.to_numpy()):
        pile = complex(places.index[0])
        message = (
            f"{places.iloc[0] / len(lon):.0%} of the incidents lie at one point ({pile.imag:.5f}, {pile.real:.5f}), "
            "which may be a default for unknown addresses and draws sites to it. If so, blank it in the file."
        )
        remarks.doubts.append(Doubt("places", message))


def _is_pile(counts: Array) -> bool:
    """Whether the first of the places' counts, which come largest first, is too large for an address."""
    share = counts[0] / counts.sum()
    return bool(share > _PILE_SHARE or (share > _LONE_PILE_SHARE and counts[0] > _LONE_PILE_RATIO * counts[1]))


def _decimals(lon: Array, lat: Array) -> int | None:
    """The number of decimals to which nearly all the points are rounded; None if they are finer, or too few to tell."""
    if len(lon) <= _FEWEST_TO_ROUND:
        return None
    for decimals in range(_FINEST_NOTED_DECIMALS + 1):
        is_round = np.abs(lat.round(decimals) - lat) + np.abs(lon.round(decimals) - lon) < 1e-9
        if is_round.mean() > _ROUNDED_SHARE:
            return decimals
    return None
