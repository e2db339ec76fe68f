"""Risk from past incidents alone: plain counts, and kernel density with a validated bandwidth."""

from dataclasses import dataclass

import numpy as np

from models.base import Array
from models.evidence import History, shares

BANDWIDTHS = (0.3, 0.37, 0.45, 0.55, 0.75, 1.2, 2.0, 3.5, 6.0)  # in cell spacings
ORIGINS = (0.5, 2 / 3, 5 / 6)
HORIZON = 1 / 6 + 1e-9
FEWEST_TO_VALIDATE = 30


def folds(history: History) -> list[tuple[History, Array]]:
    """Pairs of a past and the counts that came next."""
    pairs = [(history.before(origin), history.counts(origin, origin + HORIZON)) for origin in ORIGINS]
    return [(past, later) for past, later in pairs if past.size and later.any() and history.size >= FEWEST_TO_VALIDATE]


def past_counts(history: History) -> Array:
    """The baseline. Half an incident everywhere keeps an empty cell from being called impossible."""
    return shares(history.counts() + 0.5)


@dataclass(frozen=True)
class Kernel:
    """`floor` is the share of risk spread evenly, for incidents that will come where none has been near."""

    bandwidth_m: float
    floor: float

    def predict(self, history: History) -> Array:
        density = shares(history.cells.smooth(history.counts(), self.bandwidth_m))
        return (1 - self.floor) * density + self.floor / len(density)


def tuned_kernel(history: History) -> Kernel:
    """The kernel under which later incidents were likeliest; a wide one if there are too few to tell."""
    spacing, pairs = history.cells.spacing_m, folds(history)[-2:]
    if not pairs:
        return Kernel(2 * spacing, 0.1)
    likelihood = {}
    for width in BANDWIDTHS:
        densities = [(Kernel(width * spacing, 0).predict(past), later) for past, later in pairs]
        for floor in (0.003, 0.01, 0.03, 0.1, 0.3):
            scores = (later @ np.log((1 - floor) * density + floor / len(later)) for density, later in densities)
            likelihood[Kernel(width * spacing, floor)] = sum(scores)
    return max(likelihood, key=likelihood.__getitem__)


def mixture_weights(parts: Array, counts: Array, steps: int = 200) -> Array:
    """The blend of share maps (rows of `parts`) under which the counts are likeliest, by EM."""
    parts, counts = parts[:, counts > 0], counts[counts > 0]
    weights = np.full(len(parts), 1 / len(parts))
    for _ in range(steps):
        weights *= parts @ (counts / (weights @ parts)) / counts.sum()
    return weights
