"""Training on the past and scoring on what came later, every model beside plain past counts."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from models.base import Array
from models.evidence import History
from models.forecast import forecast
from models.scores import capture, deviance_explained, score

BASELINE = "counts"
_RESAMPLES = 300


@dataclass(frozen=True)
class Backtest:
    """`scores` has a row a model, averaged over the periods; `by_period` has them apart."""

    scores: pd.DataFrame
    by_period: pd.DataFrame
    curves: pd.DataFrame
    notes: tuple[str, ...]


def backtest(history: History, cuts: Sequence[float], models: Sequence[str]) -> Backtest:
    """Each period runs from one cut to the next, or to the end, and is foretold from all that came before it."""
    periods: list[tuple[Array, dict[str, Array]]] = []
    notes: list[str] = []
    for number, (start, end) in enumerate(zip(cuts, [*cuts[1:], np.inf], strict=True), 1):
        maps = {}
        for model in dict.fromkeys([*models, BASELINE]):
            history.report(f"Testing {model} on period {number} of {len(cuts)}")
            fitted = forecast(history.before(start), model)
            maps[model] = fitted.share
            notes += fitted.notes
        periods.append((history.counts(start, end), maps))
    by_period = pd.DataFrame(
        {"period": number, "model": model, **score(share, counts)}
        for number, (counts, maps) in enumerate(periods, 1)
        for model, share in maps.items()
    )
    scores = by_period.drop(columns="period").groupby("model", sort=False).mean()
    fractions = np.linspace(0, 1, 51)
    curves = {
        m: np.mean([capture(maps[m], counts, fractions) for counts, maps in periods], axis=0) for m in scores.index
    }
    scores = scores.join(_intervals(periods, history)).sort_values("deviance_explained", ascending=False, kind="stable")
    return Backtest(
        scores.reset_index(),
        by_period,
        pd.DataFrame({"share_of_cells": fractions, **curves}),
        tuple(dict.fromkeys(notes)),
    )


def _intervals(periods: list[tuple[Array, dict[str, Array]]], history: History) -> pd.DataFrame:
    """95% intervals from resampling blocks of neighbouring cells, the same blocks for every model."""
    rng, block = np.random.default_rng(history.seed), history.cells.blocks[0]
    models, size = list(periods[0][1]), block.max() + 1
    draws = np.empty((_RESAMPLES, 2, len(models)))
    for draw in draws:
        rows = np.repeat(np.arange(len(block)), np.bincount(rng.integers(0, size, size), minlength=size)[block])
        for column, model in enumerate(models):
            pairs = [(maps[model][rows], counts[rows]) for counts, maps in periods]
            draw[:, column] = np.mean(
                [(deviance_explained(*p), capture(*p, np.array([0.1]))[0]) for p in pairs], axis=0
            )
    lead = draws[:, 0] - draws[:, 0, [models.index(BASELINE)]]
    table = pd.DataFrame(index=models)
    for name, values in (("deviance", draws[:, 0]), ("top_10", draws[:, 1]), ("lead", lead)):
        table[f"{name}_low"], table[f"{name}_high"] = np.quantile(values, [0.025, 0.975], axis=0)
    table["against_counts"] = np.select(
        [table["lead_low"] > 0, table["lead_high"] < 0], ["better", "worse"], "within noise"
    )
    table.loc[BASELINE, "against_counts"] = "the baseline"
    return table
