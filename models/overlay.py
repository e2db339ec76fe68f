"""Tian's risk overlay: factors weighted by how much of the incident pattern each explains."""

import itertools
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from models import geodetector
from models.base import Array
from models.evidence import PEOPLE, CellFactors, History, shares
from models.strata import METHODS, Cuts

ALL_PLACES = "all places"
# The factors' kernel, in cell spacings.
_WIDTH = 0.75
# This share of the risk is spread evenly, so that no cell is called impossible.
_FLOOR = 0.01
# A factor goes with incidents if it explains this much of their pattern, and if the fifth of the cells that has most of
# it has this many times its share of them, and this many standard deviations more than chance would give.
_LEAST_Q, _TOP, _LEAST_TIMES, _LEAST_DEVIATIONS = 0.05, 0.2, 1.3, 3.0


def two_level_weights(
    q_places: float, q_by_type: Mapping[str, float], q_others: Mapping[str, float]
) -> dict[str, float]:
    """Each factor's weight, adding up to 1, in proportion to its q.

    The types of place share out the q of all places, in proportion to their own qs.
    """
    within: Any = shares(np.array(list(q_by_type.values()), dtype=float)) * q_places if q_by_type else []
    weights = shares(np.r_[within, list(q_others.values())])
    return dict(zip([*q_by_type, *q_others], weights.tolist(), strict=True))


@dataclass(frozen=True)
class Overlay:
    """`density` is the incidents' surface that the factors explain; `strata` are each factor's codes against it."""

    index: Array
    weights: dict[str, float]
    density: Array
    strata: dict[str, Array]

    @property
    def share(self) -> Array:
        return (1 - _FLOOR) * shares(self.index) + _FLOOR / len(self.index)


def fit_overlay(history: History, methods: tuple[str, ...] = METHODS) -> Overlay:
    """A risk map that is a weighted sum of factors, with weights from the Geodetector.

    Roads count as a factor only where there are neither places nor people.

    Args:
        history: The incidents, and the cells with at least one factor.
        methods: The ways of cutting a factor into strata that are tried.
    """
    cells = history.cells
    names = cells.places + [name for name in cells.factors if name == PEOPLE] or list(cells.factors)
    width = _WIDTH * cells.spacing_m
    surfaces, density = {name: cells.surface(name, width) for name in names}, history.density(width)

    def codes(name: str, surface: Array, against: Array) -> Array:
        return cells.memo(("cuts", name, methods), lambda: Cuts(surface, methods)).best(against).codes

    strata = {name: codes(name, surface, density) for name, surface in surfaces.items()}
    q_places, q_by_type = 0.0, {}
    if cells.places:
        everything = np.sum([surfaces[name] for name in cells.places], axis=0)
        strata[ALL_PLACES] = codes(ALL_PLACES, everything, density)
        q_places = geodetector.q_statistic(density, strata[ALL_PLACES])
        for name in cells.places:
            q_by_type[name] = geodetector.q_statistic(everything, codes(name, surfaces[name], everything))
    q_others = {name: geodetector.q_statistic(density, strata[name]) for name in names if name not in q_by_type}
    weights = two_level_weights(q_places, q_by_type, q_others)
    scaled = {name: (s - s.min()) / max(np.ptp(s), 1e-300) for name, s in surfaces.items()}
    return Overlay(np.sum([weights[name] * scaled[name] for name in names], axis=0), weights, density, strata)


@dataclass(frozen=True)
class Association:
    """How far one factor goes with incidents.

    Attributes:
        q: The share of the variation in their density that its strata explain.
        times_the_average: The incidents in the fifth of the cells that has most of it, over those of average cells.
        is_clear: Whether it goes with more incidents, strongly enough to say so.
    """

    q: float
    times_the_average: float
    is_clear: bool


def associations(
    cells: CellFactors, amounts: Array, counts: Mapping[str, Array], methods: tuple[str, ...] = METHODS
) -> dict[str, Association]:
    """How far a factor goes with each of several classes of incident.

    Args:
        cells: The map.
        amounts: Of the factor, by cell.
        counts: Each class's incidents by cell, which must not all be 0.
        methods: The ways of cutting the factor into strata.
    """
    surface = cells.smooth(amounts, _WIDTH * cells.spacing_m)
    if not (top := surface > np.quantile(surface, 1 - _TOP)).any():
        return dict.fromkeys(counts, Association(0.0, 1.0, False))
    cuts, found = Cuts(surface, methods), {}
    for name, by_cell in counts.items():
        density = cells.smooth(by_cell, _WIDTH * cells.spacing_m)
        q = geodetector.q_statistic(density, cuts.best(density).codes)
        in_top, expected = by_cell[top].sum(), by_cell.sum() * top.mean()
        least = max(_LEAST_TIMES * expected, expected + _LEAST_DEVIATIONS * expected**0.5)
        found[name] = Association(q, float(in_top / expected), bool(q >= _LEAST_Q and in_top >= least))
    return found


def detector_tables(overlay: Overlay, seed: int) -> dict[str, pd.DataFrame]:
    """The four detectors: `factors`, `pairs` (interaction and ecological) and `strata` (risk).

    Args:
        overlay: What `fit_overlay` returned.
        seed: For the tests of significance.
    """
    y, strata = overlay.density, overlay.strata
    factors = [
        {"factor": name, "weight": overlay.weights.get(name), **vars(geodetector.geodetector_q(y, codes, seed=seed))}
        for name, codes in strata.items()
    ]
    pairs = [
        (a, b, *geodetector.interaction(y, strata[a], strata[b]), *geodetector.ecological(y, strata[a], strata[b]))
        for a, b in itertools.combinations(overlay.weights, 2)
    ]
    risks = {name: geodetector.risk_detector(y, codes + 1) for name, codes in strata.items()}
    return {
        "factors": pd.DataFrame(factors),
        "pairs": pd.DataFrame(
            pairs, columns=["factor_a", "factor_b", "q", "interaction", "ecological_f", "ecological_p"]
        ),
        "strata": pd.concat(risks, names=["factor"]).reset_index(level=0).reset_index(drop=True),
    }
