"""LightGBM with a Poisson loss: on history and setting, or for districts not yet built on setting alone."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from models.base import Array
from models.credibility import NEARBY, OTHER_CALLS, PAST, RECENT, Credibility
from models.evidence import CellFactors, History, shares
from models.kernel import Fold, folds

# Few, small trees: they only correct a good baseline. From the setting alone there is more to learn.
_CORRECTING_ROUNDS, _GREENFIELD_ROUNDS = 50, 120
# Unbuilt land is tested in this many parts, each of at least two blocks of the map.
_SPATIAL_FOLDS = 5
# A driver is named when it raises a cell's risk by about 2% or more.
_LEAST_EFFECT = 0.02

Features = list[tuple[str, Array]]


def _setting(cells: CellFactors, factors: Mapping[str, Array]) -> Features:
    """Each factor's amount in a cell, and around it."""
    return [
        (name, surface)
        for name, amounts in factors.items()
        for surface in (amounts, cells.smooth(amounts, 1.2 * cells.spacing_m))
    ]


def _features(past: History) -> Features:
    """The trees' named features by cell: all known at the end of `past`, and scaled so its length does not matter."""
    cells, counts, others = past.cells, past.counts(), past.others()
    maps = [(PAST, counts), (RECENT, past.counts(fade=4)), (NEARBY, past.spill)]
    maps += [(NEARBY, past.density(width * cells.spacing_m)) for width in (0.75, 2.0, 6.0)]
    maps += [(OTHER_CALLS, amounts) for amounts in (others, cells.smooth(others, 0.75 * cells.spacing_m))]
    setting = cells.memo("setting", lambda: _setting(cells, cells.factors))
    return [(name, shares(amounts) * len(cells)) for name, amounts in maps] + setting


def _table(features: Features) -> Array:
    return np.column_stack([values for _, values in features])


def _feature_table(past: History) -> Array:
    return past.memo("features", lambda: _table(_features(past)))


def _train(table: Array, counts: Array, offset: Array, rounds: int, seed: int) -> Any:
    # LightGBM imports scikit-learn. Threads that enter a package by different modules can deadlock, so this enters it
    # as the clustering does.
    import sklearn.cluster  # noqa: F401, I001
    import lightgbm

    settings = {
        "objective": "poisson",
        "learning_rate": 0.06,
        "num_leaves": 8,
        "min_data_in_leaf": int(np.clip(len(counts) // 60, 5, 100)),
        "lambda_l2": 30.0,
        "feature_fraction": 0.6,
        "max_bin": 63,
        "feature_pre_filter": False,
        "num_threads": 1,
        "deterministic": True,
        "force_row_wise": True,
        "seed": seed,
        "verbosity": -1,
    }
    return lightgbm.train(settings, lightgbm.Dataset(table, counts, init_score=offset), rounds)


@dataclass(frozen=True)
class Boosted:
    """`effects` is each driver's contribution to each cell's log risk."""

    share: Array
    effects: pd.DataFrame


def _map_with_effects(model: Any, features: Features, base: Array) -> Boosted:
    """The map that the trees make of the `base` map, with each driver's part in each cell's log risk."""
    parts = model.predict(_table(features), pred_contrib=True, num_threads=1)[:, :-1]
    effects = pd.DataFrame(parts.T).groupby(np.array([name for name, _ in features])).sum().T
    return Boosted(shares(base * np.exp(parts.sum(axis=1))), effects)


def _correcting_trees(pairs: list[Fold], baseline: Credibility, seed: int) -> Any:
    """Trees that correct `baseline.predict`. Each row pairs what was known at a time with what came after it."""
    table = np.concatenate([_feature_table(past) for past, _ in pairs])
    offset = np.concatenate([np.log(baseline.predict(past) * later.sum()) for past, later in pairs])
    return _train(table, np.concatenate([later for _, later in pairs]), offset, _CORRECTING_ROUNDS, seed)


def boosted_correction(history: History, pairs: list[Fold], baseline: Credibility) -> Array:
    """The factor on each cell of `baseline.predict(history)` that trees learn from these folds."""
    return _correction(_correcting_trees(pairs, baseline, history.seed), _feature_table(history))


def fit_boosted(history: History, baseline: Credibility) -> Boosted:
    """`baseline.predict` as trees correct it, with each driver's part."""
    model = _correcting_trees(folds(history), baseline, history.seed)
    base = baseline.predict(history)
    result = _map_with_effects(model, _features(history), base)
    own = np.where(history.counts() > history.counts().mean(), 1.0, 0.0)
    for name, part in ((PAST, own), (NEARBY, 1 - own)):
        result.effects[name] += part * np.log(base * len(base))
    return result


@dataclass(frozen=True)
class Greenfield:
    """Trees that predict a cell's incidents from what is in and around it, without its history.

    Attributes:
        mean: The count in a built cell, from which the trees start.
        unseen: Each cell's expected count, from trees that never saw its block of the map.
    """

    cells: CellFactors
    trees: Any
    mean: float
    unseen: Array

    def predict(self, factors: Mapping[str, Array]) -> Array:
        """Each cell's expected count if it held these amounts, which are given in the order of the fit's."""
        return self.mean * _correction(self.trees, _table(_setting(self.cells, factors)))

    def explained(self) -> Boosted:
        """The map for the factors of the cells themselves, with each one's part in it."""
        return _map_with_effects(self.trees, _setting(self.cells, self.cells.factors), np.ones(len(self.cells)))


def _correction(trees: Any, table: Array) -> Array:
    """The factor by which the trees multiply each row's starting count."""
    return np.asarray(np.exp(trees.predict(table, raw_score=True, num_threads=1)))


def fit_greenfield(
    cells: CellFactors, factors: Mapping[str, Array], counts: Array, built: Array, seed: int
) -> Greenfield:
    """Learn the incidents of a cell from its places, people and roads alone.

    Args:
        cells: The map.
        factors: The amounts by cell to learn from.
        counts: The incidents by cell.
        built: Which cells to learn on.
        seed: For the trees, and for the blocks that are held back.
    """
    table = _table(_setting(cells, factors))

    def train(rows: Array) -> tuple[Any, float]:
        mean = max(counts[rows].mean(), 1e-9)
        return _train(table[rows], counts[rows], np.full(rows.sum(), np.log(mean)), _GREENFIELD_ROUNDS, seed), mean

    blocks = next((b for b in cells.blocks[1::-1] if b.max() + 1 >= 2 * _SPATIAL_FOLDS), np.arange(len(cells)))
    fold = np.random.default_rng(seed).permutation(blocks.max() + 1)[blocks] % _SPATIAL_FOLDS
    unseen = np.full(len(cells), counts[built].mean())
    for held in (fold == k for k in np.unique(fold)):
        if counts[built & ~held].any():
            trees, mean = train(built & ~held)
            unseen[held] = mean * _correction(trees, table[held])
    return Greenfield(cells, *train(built), unseen)


def main_drivers(effects: pd.DataFrame, most: int = 3) -> list[str]:
    """For each cell, a phrase that names the drivers that raise its risk most.

    Args:
        effects: Cell x driver effects on the risk.
        most: How many drivers to name.
    """
    values, names = effects.to_numpy(), effects.columns.to_numpy()
    order = np.argsort(-values, axis=1, kind="stable")[:, :most]
    order[np.take_along_axis(values, order, axis=1) <= _LEAST_EFFECT] = -1
    ranking = (order + 1) @ (len(names) + 1) ** np.arange(order.shape[1])
    _, first, which = np.unique(ranking, return_index=True, return_inverse=True)
    lists = np.array([", ".join(names[best[best >= 0]]) for best in order[first]], dtype=object)
    return list(lists[which])
