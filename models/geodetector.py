"""The four Geodetectors of Wang and others: factor, interaction, risk and ecological."""

import itertools
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from models.base import Array, ModelError


@dataclass(frozen=True)
class Factor:
    """`p_value` is the published noncentral-F test. Neither p allows for spatial autocorrelation."""

    q: float
    p_value: float
    p_permutation: float
    strata: int


def _values_and_codes(y: Any, strata: Any) -> tuple[Array, Array]:
    """`y` as floats, and the strata as codes from 0; ModelError if they do not match or hold NaN."""
    values = np.asarray(y, dtype=float)
    if values.ndim != 1 or np.shape(strata) != values.shape or not len(values):
        raise ModelError("y and strata must be two lists of the same, non-zero length.")
    codes = pd.factorize(pd.Series(strata), sort=True)[0]
    if not np.isfinite(values).all() or (codes < 0).any():
        raise ModelError("y or strata hold NaN or infinite values. Remove those rows.")
    return values, codes


def q_statistic(y: Array, codes: Array) -> float:
    """The share of y's variance that lies between strata: 1 - SSW / SST. A constant y gives 0."""
    if np.ptp(y) == 0:
        return 0.0
    centred = y - y.mean()
    between = (np.bincount(codes, centred) ** 2 / np.maximum(np.bincount(codes), 1)).sum()
    return min(float(between / (centred @ centred)), 1.0)


def geodetector_q(y: Any, strata: Any, *, permutations: int = 199, seed: int = 0) -> Factor:
    """How much of the variation in `y` the `strata` explain.

    Args:
        y: A number for each place.
        strata: A label of any kind for each place.
        permutations: How many shuffles of `y` give `p_permutation`.
        seed: For those shuffles.

    Returns:
        The q statistic, from 0 to 1, with its two p-values.

    Raises:
        ModelError: If the two differ in length, are empty, or hold NaN.
    """
    values, codes = _values_and_codes(y, strata)
    sizes, n, q = np.bincount(codes), len(values), q_statistic(values, codes)
    count = len(sizes)
    if count in (1, n) or np.ptp(values) == 0:
        return Factor(q, 1.0, 1.0, count)
    means = np.bincount(codes, values) / sizes
    shift = max((means @ means - (np.sqrt(sizes) @ means) ** 2 / n) / values.var(ddof=1), 0)
    published = 0.0
    if q < 1:
        f_statistic = (n - count) / (count - 1) * q / (1 - q)
        published = 1 - special.ncfdtr(count - 1, n - count, shift, f_statistic)
    rng = np.random.default_rng(seed)
    as_high = sum(q_statistic(rng.permutation(values), codes) >= q - 1e-12 for _ in range(permutations))
    return Factor(q, float(published), (1 + as_high) / (1 + permutations), count)


def interaction(y: Any, first: Any, second: Any) -> tuple[float, str]:
    """The q of two stratifications laid over each other, and how it compares with theirs."""
    (values, a), (_, b) = _values_and_codes(y, first), _values_and_codes(y, second)
    low, high = sorted((q_statistic(values, a), q_statistic(values, b)))
    both = q_statistic(values, a * (b.max() + 1) + b)
    # An overlay refines both stratifications, so the textbook's two weakening cases cannot arise.
    if np.isclose(both, low + high):
        return both, "independent"
    return both, "enhance, nonlinear" if both > low + high else "enhance, bivariate"


def ecological(y: Any, first: Any, second: Any) -> tuple[float, float]:
    """Whether two stratifications differ in power: the larger SSW over the smaller, and its p under F(N-1, N-1)."""
    (values, a), (_, b) = _values_and_codes(y, first), _values_and_codes(y, second)
    small, large = sorted((1 - q_statistic(values, a), 1 - q_statistic(values, b)))
    ratio = 1.0
    if small:
        ratio = large / small
    elif large:
        ratio = np.inf
    return ratio, float(special.fdtrc(len(values) - 1, len(values) - 1, ratio))


def risk_detector(y: Any, strata: Any) -> pd.DataFrame:
    """Each pair of strata with their means and Welch's p; NaN where a stratum has one member."""
    groups = pd.Series(_values_and_codes(y, strata)[0]).groupby(np.asarray(strata)).agg(["mean", "var", "size"])
    rows = []
    for (a, one), (b, two) in itertools.combinations(groups.iterrows(), 2):
        u, v = one["var"] / one["size"], two["var"] / two["size"]
        p = np.nan
        if u + v > 0:
            freedom = (u + v) ** 2 / (u**2 / (one["size"] - 1) + v**2 / (two["size"] - 1))
            p = 2 * special.stdtr(freedom, -abs(one["mean"] - two["mean"]) / np.sqrt(u + v))
        rows.append((a, b, one["mean"], two["mean"], p))
    return pd.DataFrame(rows, columns=["stratum_a", "stratum_b", "mean_a", "mean_b", "p_value"])
