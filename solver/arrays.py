"""Checks on the solver's inputs, and the sparse-matrix operations that all models share."""

from collections.abc import Iterable
from typing import Any, TypeAlias

import numpy as np
from scipy import sparse

from solver.errors import SolverError

Array = np.ndarray[Any, np.dtype[Any]]
Matrix: TypeAlias = sparse.csr_array


def _floats(values: Any, name: str) -> Array:
    try:
        return np.asarray(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise SolverError(f"{name} must hold numbers: {error}.") from None


def _refuse_bad(values: Array, name: str, remedy: str) -> None:
    if np.isnan(values).any():
        raise SolverError(f"{name} holds NaN. {remedy}")
    if (values < 0).any():
        raise SolverError(f"{name} holds negative values. {remedy}")


def as_costs(cost: Any) -> Matrix:
    """A demand x site matrix whose stored entries, zeros included, are exactly the reachable pairs."""
    remedy = "Give costs of zero or more, and inf (or no entry in a sparse matrix) for unreachable pairs."
    given = cost if sparse.issparse(cost) else _floats(cost, "cost")
    if given.ndim != 2 or 0 in given.shape:
        raise SolverError(f"cost must be a demand x site table, at least 1 x 1; its shape is {given.shape}.")
    if sparse.issparse(given):
        matrix = sparse.csr_array(given, dtype=float)
        _refuse_bad(matrix.data, "cost", remedy)
        if not matrix.has_canonical_format:
            matrix = matrix.copy()
            matrix.sum_duplicates()
        return keep_entries(matrix, np.isfinite(matrix.data))
    _refuse_bad(given, "cost", remedy)
    finite = np.isfinite(given)
    starts = np.r_[0, np.cumsum(finite.sum(axis=1))]
    columns = np.broadcast_to(np.arange(given.shape[1], dtype=np.int32), given.shape)[finite]
    return sparse.csr_array((given[finite], columns, _narrow(starts)), shape=given.shape)


def as_amounts(values: Any, size: int, name: str) -> Array:
    """`size` finite, non-negative numbers; a single number stands for all."""
    amounts = _floats(values, name)
    if amounts.ndim == 0:
        amounts = np.full(size, amounts)
    if amounts.shape != (size,):
        raise SolverError(f"{name} must have {size} values; its shape is {amounts.shape}.")
    _refuse_bad(amounts, name, "Give numbers of zero or more.")
    if np.isinf(amounts).any():
        raise SolverError(f"{name} holds an infinite value. Give finite numbers.")
    return amounts


def as_limit(value: Any, name: str) -> float:
    """One non-negative number, which may be infinite."""
    limit = _floats(value, name)
    if limit.ndim:
        raise SolverError(f"{name} must be one number.")
    _refuse_bad(limit, name, "Give a number of zero or more.")
    return float(limit)


def as_count(value: Any, name: str) -> int:
    count = as_limit(value, name)
    if not count.is_integer():
        raise SolverError(f"{name} must be a whole number; it is {value}.")
    return int(count)


def split_sites(n_sites: int, fixed: Iterable[int], forbidden: Iterable[int]) -> tuple[Array, Array]:
    """The fixed sites, and those that are free to be chosen."""
    checked = []
    for name, given in (("fixed", fixed), ("forbidden", forbidden)):
        listed = np.asarray(list(given))
        indices = _floats(listed, name)
        if listed.dtype == bool or ((indices < 0) | (indices >= n_sites) | (indices != np.floor(indices))).any():
            raise SolverError(f"{name} must list site indices from 0 to {n_sites - 1}.")
        checked.append(np.unique(indices).astype(int))
    both = np.intersect1d(checked[0], checked[1])
    if both.size:
        raise SolverError(f"Site {both[0]} is both fixed and forbidden. Remove it from one list.")
    return checked[0], np.setdiff1d(np.arange(n_sites), np.concatenate(checked))


def as_site_count(p: Any, n_free: int) -> int:
    count = as_count(p, "p")
    if count > n_free:
        raise SolverError(
            f"{count} new stations were asked for, but there are only {n_free} candidate sites. "
            "Ask for fewer stations or offer more candidates."
        )
    return count


def _narrow(starts: Array) -> Array:
    return starts.astype(np.int32) if starts[-1] < 2**31 else starts


def keep_entries(matrix: Matrix, keep: Array) -> Matrix:
    """The entries marked in `keep`; unlike SciPy's own operations, this spares stored zeros."""
    if keep.all():
        return matrix
    starts = np.r_[0, np.cumsum(row_reduce(matrix, np.add, keep, 0, dtype=np.int32))]
    return sparse.csr_array((matrix.data[keep], matrix.indices[keep], _narrow(starts)), shape=matrix.shape)


def with_data(matrix: Matrix, data: Array) -> Matrix:
    return sparse.csr_array((data, matrix.indices, matrix.indptr), shape=matrix.shape)


def within(costs: Matrix, cutoff: float) -> Matrix:
    """True where a site reaches a demand point within the cutoff."""
    near = costs.data <= cutoff
    return keep_entries(with_data(costs, near), near)


def pattern(matrix: Any) -> tuple[Array, Array]:
    """A compressed matrix's starts and indices, unsigned because compiled loops then skip a sign check."""
    return matrix.indptr.astype(np.uint32), matrix.indices.astype(np.int32, copy=False).view(np.uint32)


def per_entry(matrix: Matrix, per_row: Array) -> Array:
    """One value a row, repeated for each of the row's entries."""
    return np.repeat(per_row, np.diff(matrix.indptr))


def row_reduce(matrix: Matrix, operation: np.ufunc, data: Array, empty: float, dtype: Any = float) -> Array:
    filled = np.diff(matrix.indptr) > 0
    result = np.full(matrix.shape[0], empty, dtype=dtype)
    if filled.any():
        result[filled] = operation.reduceat(data, matrix.indptr[:-1][filled], dtype=dtype)
    return result


def nearest(costs: Matrix, sites: Any) -> Array:
    """Each demand point's least cost to one of the sites; inf where none reaches it."""
    chosen = costs[:, np.asarray(sites, dtype=int)]
    return row_reduce(chosen, np.minimum, chosen.data, np.inf)


def dense_columns(costs: Matrix, sites: Any) -> Array:
    """A few columns as an ordinary array, with inf for unreachable pairs."""
    chosen = costs[:, np.asarray(sites, dtype=int)].tocoo()
    dense = np.full(chosen.shape, np.inf)
    dense[chosen.row, chosen.col] = chosen.data
    return dense


def reach_count(reach: Matrix, sites: Any) -> Array:
    """How many of the sites reach each demand point."""
    return np.diff(reach[:, np.asarray(sites, dtype=int)].indptr)


def identical_rows(reach: Matrix, label: Array | None = None) -> tuple[Array, Array]:
    """The first of each set of rows with one pattern (and one label), and each row's set."""
    # A sum of random 64-bit words: two different rows collide with a chance of 1 in 2**64.
    words = np.random.default_rng(0).integers(0, 2**64, reach.shape[1] + 1, dtype=np.uint64)
    keys = row_reduce(reach, np.add, words[reach.indices], 0, dtype=np.uint64)
    if label is not None:
        keys += label.astype(np.uint64) * (words[-1] | np.uint64(1))
    _, first, group = np.unique(keys, return_index=True, return_inverse=True)
    return first, group


def undominated(reach: Matrix, price: Array) -> Array:
    """Columns for which no other, at no higher price, reaches the same rows or more."""
    n_rows, n = reach.shape
    if n_rows * n > 4e7 or n > 5000:  # comparing all pairs would cost more than it saves
        return np.arange(n)
    dense = reach.astype(np.float32).toarray()
    size = dense.sum(axis=0)
    order = np.lexsort((np.arange(n), price, -size))
    dense, size, price = dense[:, order], size[order], price[order]
    inside = (dense.T @ dense == size[:, None]) & (price[None, :] <= price[:, None])
    return np.sort(order[~np.tril(inside, -1).any(axis=1)])


def pad(sites: Array, count: int, n_sites: int) -> Array:
    """Bring a plan up to `count` sites with the lowest unused indices."""
    return np.r_[sites, np.setdiff1d(np.arange(n_sites), sites)][:count].astype(int)
