"""X-means for the number of drone bases and weighted k-means++ for their places.

Each step splits the cluster whose split scores best, by Pelleg and Moore's BIC for round Gaussian clusters of one
variance. Splitting goes on to the most clusters allowed even when the score falls, because evenly spaced blobs look
like one cluster until several splits have been made.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from solver import inputs
from solver.arrays import Array
from solver.errors import SolverError

# With fewer points a cluster, a perfect fit would always win.
_LEAST_POINTS_PER_CLUSTER = 3
# Points that spread this much less in one direction than in the widest lie on a line.
_COLLINEAR_SPREAD = 1e-6
# No cluster's variance counts as less than this share of the whole, or duplicates would score infinitely well.
_LEAST_VARIANCE = 1e-10
_RESTARTS_PER_STEP, _FINAL_RESTARTS = 2, 10


@dataclass(frozen=True)
class Clusters:
    """`labels` is each point's cluster. `bic[k - 1]` is the score of the best k clusters found; higher is better."""

    centres: Array
    labels: Array
    bic: Array


@dataclass(frozen=True)
class _Partition:
    """`labels` is each place's nearest centre, and `scatter` the sum of mass x squared distance to it."""

    centres: Array
    labels: Array
    scatter: float


def x_means(points: Any, weight: Any = 1.0, *, k: int | None = None, max_k: int = 16, seed: int = 0) -> Clusters:
    """Cluster planar points, choosing the number of clusters unless `k` sets it.

    Args:
        points: One row of coordinates for each point, in a plane.
        weight: One number for each point, or one for all. Their scale does not matter.
        k: The number of clusters; by default the one of the best score.
        max_k: The most clusters to try.
        seed: For k-means++.

    Returns:
        The `centres`, each point's cluster (`labels`), and the score of each number of clusters (`bic`).

    Raises:
        SolverError: An argument is malformed, every weight is zero, or there are fewer places than `k`.
    """
    import sklearn.cluster  # noqa: F401  (its threads can be limited only once it is loaded)
    from threadpoolctl import threadpool_limits

    with threadpool_limits(1):  # threads only slow fits this small, and make sums unrepeatable
        return _x_means(points, weight, k, max_k, seed)


def _x_means(points: Any, weight: Any, k: int | None, max_k: int, seed: int) -> Clusters:
    everything = np.asarray(points, dtype=float)
    if everything.ndim != 2 or not len(everything) or not np.isfinite(everything).all():
        raise SolverError("points must be a table of finite coordinates, one row a point.")
    weights = inputs.as_amounts(weight, len(everything), "weight")
    if not weights.any():
        raise SolverError("Every weight is zero, so there is nothing to cluster.")
    counted = weights[weights > 0]
    xy, place = np.unique(everything[weights > 0], axis=0, return_inverse=True)
    if k is not None and not 1 <= k <= len(xy):
        raise SolverError(f"{k} bases were asked for, but demand lies at {len(xy)} places. Ask for 1 to {len(xy)}.")
    # Scaled to Kish's effective sample size, so that the weights' unit cannot sway the score.
    mass = np.bincount(place, counted) * counted.sum() / (counted @ counted)
    most = max(k or 1, min(max_k, len(xy), len(counted) // _LEAST_POINTS_PER_CLUSTER))

    search = _SplitSearch(xy, mass, seed)
    fits = [search.fit(1)]
    while len(fits) < most:
        fits.append(search.one_more(fits[-1]))
    bic = np.array([search.bic(fit) for fit in fits])
    size = k or int(bic.argmax()) + 1
    centres = _with_least_scatter(fits[size - 1], search.fit(size, restarts=_FINAL_RESTARTS)).centres
    centres = centres[np.lexsort(centres.T)]
    return Clusters(centres, ((everything[:, None] - centres) ** 2).sum(axis=2).argmin(axis=1), bic)


def _k_means(xy: Array, mass: Array, start: int | Array, restarts: int, seed: int) -> _Partition:
    """Weighted k-means, from these centres or from so many chosen by k-means++."""
    from sklearn.cluster import KMeans

    k, init = (start, "k-means++") if isinstance(start, int) else (len(start), start)
    model = KMeans(k, init=init, n_init=restarts, random_state=seed).fit(xy, sample_weight=mass)
    return _Partition(model.cluster_centers_, model.labels_, float(model.inertia_))


def _with_least_scatter(*fits: _Partition) -> _Partition:
    return min(fits, key=lambda fit: fit.scatter)


_ALL = slice(None)


class _SplitSearch:
    """Fits and scores clusters of distinct places, or of some `members` of them."""

    def __init__(self, xy: Array, mass: Array, seed: int) -> None:
        self._xy, self._mass, self._seed = xy, mass, seed
        spread = np.linalg.svd(xy - xy.mean(axis=0), compute_uv=False)
        self._dimensions = max(int((spread > _COLLINEAR_SPREAD * spread[0]).sum()), 1)
        self._least_variance = _LEAST_VARIANCE * spread[0] ** 2 / len(xy) + np.finfo(float).tiny
        self._splits: dict[bytes, tuple[float, Array]] = {}

    def fit(self, k: int, members: Array | slice = _ALL, restarts: int = 1) -> _Partition:
        xy, mass = self._xy[members], self._mass[members]
        if k == 1:
            centre = np.average(xy, axis=0, weights=mass)
            scatter = float(mass @ ((xy - centre) ** 2).sum(axis=1))
            return _Partition(centre[None], np.zeros(len(xy), dtype=int), scatter)
        return _k_means(xy, mass, int(k), restarts, self._seed)

    def bic(self, fit: _Partition, members: Array | slice = _ALL) -> float:
        mass, dimensions = self._mass[members], self._dimensions
        sizes = np.bincount(fit.labels, mass)
        sizes, n = sizes[sizes > 0], mass.sum()
        variance = max(fit.scatter / (dimensions * max(n - len(sizes), 1)), self._least_variance)
        of_membership = sizes @ np.log(sizes / n)
        of_places = -n * dimensions / 2 * np.log(2 * np.pi * variance) - fit.scatter / variance / 2
        n_parameters = len(sizes) * (dimensions + 1)
        return float(of_membership + of_places - n_parameters / 2 * np.log(max(n, 2)))

    def _split(self, members: Array) -> tuple[float, Array]:
        """How much better these places score as two clusters than as one, and the two centres."""
        key = members.tobytes()
        if key not in self._splits:
            one, two = self.fit(1, members), self.fit(2, members)
            self._splits[key] = self.bic(two, members) - self.bic(one, members), two.centres
        return self._splits[key]

    def one_more(self, fit: _Partition) -> _Partition:
        """One cluster more: from the best split of one of these, or afresh if that is tighter."""
        size = len(fit.centres)
        groups = [np.flatnonzero(fit.labels == cluster) for cluster in range(size)]
        splits = {cluster: self._split(members) for cluster, members in enumerate(groups) if len(members) > 1}
        parent = max(splits, key=lambda cluster: splits[cluster][0])
        start = np.r_[np.delete(fit.centres, parent, axis=0), splits[parent][1]]
        from_split = _k_means(self._xy, self._mass, start, 1, self._seed)
        return _with_least_scatter(from_split, self.fit(size + 1, restarts=_RESTARTS_PER_STEP))
