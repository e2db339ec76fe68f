"""Empirical Bayes: a cell's own record, trusted as far as its size warrants, against what its setting suggests."""

from dataclasses import dataclass

import numpy as np

from models.base import Array
from models.evidence import History, shares
from models.kernel import folds


def _setting(history: History, counts: Array) -> Array:
    """Share maps that say something of a cell while using little or none of its own record."""
    cells, step = history.cells, history.cells.spacing_m

    def around(amounts: Array, width: float) -> Array:
        return np.maximum(cells.smooth(amounts, width * step) - amounts * cells.own_share(width * step), 0)

    maps = [np.ones(len(cells)), history.spill, cells.smooth(history.counts(fade=4), 2 * step)]
    maps += [around(counts, width) for width in (0.45, 1.2, 3.5)]
    # Roots keep one busy address from lifting all its neighbours.
    maps += [around(np.sqrt(counts), width) ** power for width in (0.55, 1.2) for power in (1, 2)]
    for amounts in (history.others(), *cells.factors.values()):
        maps += [amounts, cells.smooth(amounts, 0.55 * step)]
    return np.array([shares(amounts) for amounts in maps])


def _posterior(prior: Array, counts: Array, shape: float, power: float) -> Array:
    """The gamma-Poisson mean. `power` lets quiet places vary more, or less, than busy ones."""
    expected = prior * counts.sum()
    belief = shape * (prior * len(prior)) ** power
    return shares(expected * (counts + belief) / (expected + belief))


@dataclass(frozen=True)
class Credibility:
    """`fade` discounts old incidents; `weights` blend the setting; `shape` is the prior's worth in incidents."""

    fade: float
    weights: Array
    shape: float
    power: float

    def predict(self, history: History) -> Array:
        counts = history.counts(fade=self.fade)
        return _posterior(self.weights @ _setting(history, counts), counts, self.shape, self.power)


def tuned_credibility(history: History) -> Credibility:
    """The settings under which each later period was likeliest, given only what came before it."""
    from scipy.optimize import minimize

    pairs, best, start = folds(history), None, None
    total = sum(later.sum() for _, later in pairs)
    for fade in (0.0, 1.0, 2.5):
        known = [(counts := past.counts(fade=fade), _setting(past, counts), later) for past, later in pairs]

        def loss(x: Array, known: list[tuple[Array, Array, Array]] = known) -> tuple[float, Array]:
            value, slope = 0.0, np.zeros(len(x))
            weights = shares(np.exp(x[2:]))
            for counts, setting, later in known:
                prior = weights @ setting
                expected, log_size = prior * counts.sum(), np.log(prior * len(prior))
                belief = np.exp(x[0] + x[1] * log_size)
                share = _posterior(prior, counts, np.exp(x[0]), x[1])
                surprise = later - later.sum() * share
                by_belief = surprise * belief * (1 / (counts + belief) - 1 / (expected + belief))
                by_weight = setting @ ((surprise * belief / (expected + belief) + x[1] * by_belief) / prior)
                value += later @ np.log(share)
                slope += np.r_[by_belief.sum(), by_belief @ log_size, weights * (by_weight - weights @ by_weight)]
            # A light pull towards equal weights, which matters only for short logs.
            pull = 0.1 * np.r_[x[0], 10 * x[1], x[2:]]
            return (0.5 * pull @ x - value) / total, (pull - slope) / total

        start = np.zeros(2 + len(known[0][1])) if start is None else start
        limits = [(-4, 6), (0, 1)] + [(-8, 8)] * (len(start) - 2)
        fit = minimize(loss, start, jac=True, method="L-BFGS-B", bounds=limits, options={"maxiter": 40})
        start = fit.x
        if best is None or fit.fun < best[0]:
            best = (fit.fun, Credibility(fade, shares(np.exp(fit.x[2:])), float(np.exp(fit.x[0])), float(fit.x[1])))
    assert best is not None
    return best[1]
