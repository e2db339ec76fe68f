"""The calls that a development will bring, learned from the built town.

The model has two parts, each of which sees only the factors that it is given: people, and kinds of place.

- Rates. A cell's calls are Poisson, with a mean that is the sum over the factors of amount x rate.
- The greenfield trees, which also learn that crowded land has more or fewer calls a head than open land.

The estimate is the geometric mean of the two. Its range is found by trial: patches of the built town, as large and
about as busy as the development, are predicted in the same way by trees that never saw them, and the range spans nine
tenths of the ratios of their real calls to those predicted.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from models.base import Array, ModelError
from models.boosting import Greenfield, fit_greenfield
from models.evidence import PEOPLE, CellFactors
from models.kernel import mixture_weights

CONFIDENCE = 0.9
_FEWEST_CALLS = 30
# Trees cannot predict beyond what they have seen, so their figure is kept within this factor of the rates'.
_MOST_TREE_FACTOR = 2.0
_MOST_PATCHES = 600
# A patch is at most this share of the town, or the patches would all be the same one.
_LARGEST_PATCH = 0.1
# New housing is not quite like any of the old, so a range reaches at least this factor either way. One place differs
# from another of its kind far more.
_LEAST_RANGE_FACTOR, _LEAST_RANGE_FACTOR_OF_PLACES = 1.3, 3.0


@dataclass(frozen=True)
class CallRange:
    """The `expected` calls, and the ends of their 90% range."""

    low: float
    expected: float
    high: float


@dataclass(frozen=True)
class CallModel:
    """What the built town shows of the calls that people and places bring, over the whole time of its log.

    Attributes:
        factors: The amounts in each cell today.
        counts: The calls in each cell.
        built: The cells that were learned from.
        rates: The calls that one of each factor brings.
    """

    factors: Mapping[str, Array]
    counts: Array
    built: Array
    rates: Mapping[str, float]
    greenfield: Greenfield

    def calls_of(self, planned: Mapping[str, Array]) -> CallRange:
        """The calls of a development, given the amounts by cell that it adds to some of the factors."""
        by_rates = self._by_rates(planned)
        if not by_rates.any():
            return CallRange(0.0, 0.0, 0.0)
        expected, least_factor = float(by_rates.sum()), _LEAST_RANGE_FACTOR_OF_PLACES
        if PEOPLE in planned:  # one place alone is too little for the trees to see
            together = {name: today + planned.get(name, 0) for name, today in self.factors.items()}
            own_part = by_rates / np.maximum(self._by_rates(together), 1e-300)
            expected = float(_joint_estimate(by_rates.sum(), self.greenfield.predict(together) @ own_part))
            least_factor = _LEAST_RANGE_FACTOR
        ratios = self._trial_ratios(by_rates.sum() ** 2 / (by_rates @ by_rates), expected)
        low, high = np.quantile(ratios, [(1 - CONFIDENCE) / 2, (1 + CONFIDENCE) / 2]).tolist()
        return CallRange(expected * min(low, 1 / least_factor), expected, expected * max(high, least_factor))

    def _by_rates(self, amounts: Mapping[str, Array]) -> Array:
        return np.asarray(np.sum([self.rates[name] * values for name, values in amounts.items()], axis=0))

    def _trial_ratios(self, size: float, expected: float) -> Array:
        """Real over predicted calls, in the half of the patches of `size` cells nearest to `expected` calls."""
        built = np.flatnonzero(self.built)
        xy = self.greenfield.cells.xy[built]
        cells_a_patch = int(max(min(round(size), _LARGEST_PATCH * len(built)), 1))
        middles = xy[:: len(xy) // _MOST_PATCHES + 1]
        patch = built[cKDTree(xy).query(middles, cells_a_patch)[1].reshape(len(middles), -1)]
        by_rates, by_trees, real = (
            values[patch].sum(axis=1) for values in (self._by_rates(self.factors), self.greenfield.unseen, self.counts)
        )
        predicted = _joint_estimate(by_rates, by_trees) + 0.5
        unlike = np.abs(np.log(predicted / (expected + 0.5)))
        return np.asarray(((real + 0.5) / predicted)[unlike <= np.median(unlike)])


def _joint_estimate(by_rates: Array, by_trees: Array) -> Array:
    """The geometric mean of the two estimates, with the trees' kept within `_MOST_TREE_FACTOR` of the rates'."""
    return np.asarray(np.sqrt(by_rates * np.clip(by_trees, by_rates / _MOST_TREE_FACTOR, by_rates * _MOST_TREE_FACTOR)))


def fit_call_model(cells: CellFactors, factors: Mapping[str, Array], counts: Array, seed: int) -> CallModel:
    """Learn the calls that people and places bring.

    Args:
        cells: The map.
        factors: Amounts by cell. Cells that hold none of any are not built, and teach nothing.
        counts: The calls in each cell.
        seed: For the trees.

    Raises:
        ModelError: If the built cells have too few calls.
    """
    amounts = np.array(list(factors.values()))
    built = np.asarray(amounts.any(axis=0))
    # A census point stands for the streets around it, so the rates are learned on blocks of cells.
    block = cells.blocks[0]
    by_block, block_counts = np.array([np.bincount(block, each) for each in amounts]), np.bincount(block, counts)
    block_counts[~by_block.any(axis=0)] = 0
    if counts[built].sum() < _FEWEST_CALLS:
        raise ModelError(f"Fewer than {_FEWEST_CALLS} calls lie where the people and places are.")
    totals = amounts.sum(axis=1)
    rates = mixture_weights(by_block / totals[:, None], block_counts) * block_counts.sum() / totals
    greenfield = fit_greenfield(cells, factors, counts, built, seed)
    return CallModel(factors, counts, built, dict(zip(factors, rates.tolist(), strict=True)), greenfield)
