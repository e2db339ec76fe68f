"""Risk from past incidents alone: plain counts, and kernel density with a validated bandwidth."""

from dataclasses import dataclass

import numpy as np

from models.base import Array
from models.evidence import History, shares

BANDWIDTHS = (0.3, 0.37, 0.45, 0.55, 0.75, 1.2, 2.0, 3.5, 6.0)  # in cell spacings
# A fold knows the log up to its origin, and predicts the next sixth.
ORIGINS = (0.5, 2 / 3, 5 / 6)
HORIZON = 1 / 6 + 1e-9
FEWEST_TO_VALIDATE = 30
_FLOORS = np.array([0.003, 0.01, 0.03, 0.1, 0.3])
_UNTESTED_WIDTH, _UNTESTED_FLOOR = 2.0, 0.1
# Wide kernels are the slow ones, so the search ends after this many widths that bring no gain.
_PATIENCE = 3
MIXTURE_STEPS = 200

Fold = tuple[History, Array]


def folds(history: History) -> list[Fold]:
    """Pairs of a past and the counts that came next."""
    if history.size < FEWEST_TO_VALIDATE:
        return []
    pairs = [(history.before(origin), history.counts(origin, origin + HORIZON)) for origin in ORIGINS]
    return [(past, later) for past, later in pairs if past.size and later.any()]


def past_counts(history: History) -> Array:
    """The baseline map: each cell's share of past incidents, with half an incident added so none is impossible."""
    return shares(history.counts() + 0.5)


@dataclass(frozen=True)
class Kernel:
    """`floor` is the share of risk spread evenly, for incidents that will come where none has been near."""

    bandwidth_m: float
    floor: float

    def predict(self, history: History) -> Array:
        density = shares(history.density(self.bandwidth_m))
        return (1 - self.floor) * density + self.floor / len(density)


def tuned_kernel(history: History, pairs: list[Fold] | None = None) -> Kernel:
    """The kernel under which later incidents were likeliest; a wide one if there are too few to tell.

    Args:
        history: The log.
        pairs: The folds, of which the last two are used; by default the log's own.
    """
    spacing, pairs = history.cells.spacing_m, (pairs or folds(history))[-2:]
    if not pairs:
        return Kernel(_UNTESTED_WIDTH * spacing, _UNTESTED_FLOOR)
    best, best_likelihood, worse = Kernel(spacing, 0), -np.inf, 0
    for width in BANDWIDTHS:
        likelihoods = sum(_likelihoods(Kernel(width * spacing, 0).predict(past), later) for past, later in pairs)
        worse += 1
        if np.max(likelihoods) > best_likelihood:
            best = Kernel(width * spacing, float(_FLOORS[np.argmax(likelihoods)]))
            best_likelihood, worse = np.max(likelihoods), 0
        if worse == _PATIENCE and not history.cells.effort.full:
            break
    return best


def _likelihoods(density: Array, later: Array) -> Array:
    """The log-likelihood of the later counts under each floor."""
    hit, floors = later > 0, _FLOORS[:, None]
    return np.asarray(np.log((1 - floors) * density[hit] + floors / len(density)) @ later[hit])


def mixture_weights(parts: Array, counts: Array, head_start: Array | float = 0.0, steps: int = MIXTURE_STEPS) -> Array:
    """The blend of share maps under which the counts are likeliest, by EM.

    Args:
        parts: A map in each row.
        counts: The incidents by cell.
        head_start: For each map, incidents that are credited to it beforehand (a Dirichlet prior).
        steps: Of the search.
    """
    parts, counts = parts[:, counts > 0], counts[counts > 0]
    weights = np.full(len(parts), 1 / len(parts))
    for _ in range(steps):
        credited = weights * (parts @ (counts / (weights @ parts))) + head_start
        weights = credited / credited.sum()
    return weights
