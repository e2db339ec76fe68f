"""How well a map of shares foretold the counts that came later."""

import numpy as np
from scipy.special import xlogy

from models.base import Array

TOPS = (0.05, 0.1, 0.2)


def deviance_explained(share: Array, counts: Array) -> float:
    """The share of Poisson deviance that a map explains: 1 is perfect, 0 no better than an even spread.

    Args:
        share: Each cell's predicted risk. Only the pattern is judged: the total is taken as known.
        counts: Each cell's incidents.
    """
    total, saturated = counts.sum(), xlogy(counts, counts).sum()
    null = saturated - xlogy(total, counts.mean())
    return float(1 - (saturated - xlogy(counts, share / share.sum() * total).sum()) / null) if null > 1e-12 else 0.0


def capture(share: Array, counts: Array, fractions: Array) -> Array:
    """The share of incidents in the riskiest fractions of the cells. Cells of equal risk share equally.

    Args:
        share: Each cell's predicted risk.
        counts: Each cell's incidents.
        fractions: The shares of the cells to look at, from 0 to 1.
    """
    level = np.unique(-share, return_inverse=True)[1]
    cells, caught = (np.r_[0, np.cumsum(np.bincount(level, weight))] for weight in (None, counts))
    return np.asarray(np.interp(fractions, cells / cells[-1], caught / max(caught[-1], 1e-300)))


def score(share: Array, counts: Array) -> dict[str, float]:
    """A map's scores by name: deviance explained, and for each of `TOPS` the share of incidents caught, PAI and PEI.

    PAI is the share caught over the share of area; PEI is the share caught over the most that was possible.

    Args:
        share: Each cell's predicted risk.
        counts: Each cell's incidents.
    """
    caught, possible = (capture(ranking, counts, np.array(TOPS)) for ranking in (share, counts))
    result = {"deviance_explained": deviance_explained(share, counts)}
    for top, got, most in zip(TOPS, caught, possible, strict=True):
        result |= {f"top_{top * 100:.0f}": got, f"pai_{top * 100:.0f}": got / top, f"pei_{top * 100:.0f}": got / most}
    return result
