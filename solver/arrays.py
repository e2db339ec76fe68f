"""Sparse-matrix operations that all models share. Unlike SciPy's own, they treat a stored zero as an entry."""

from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from scipy import sparse

Array = np.ndarray[Any, np.dtype[Any]]
Matrix: TypeAlias = sparse.csr_array

# Every large enough float is a whole number. Beyond this, sums of them are too coarse to be rounded to one.
LARGEST_WHOLE = 1e9
# Comparing columns takes a byte for each cell of the table, and as many again for each pair compared at once.
_MOST_CELLS_TO_COMPARE, _COLUMNS_AT_ONCE = 5e7, 128
# Places along a column's rows, from its first (0) to its last (1).
_ROWS_PROBED = (1.0, 0.5, 0.25, 0.75, 0.1, 0.9, 0.4, 0.6)


def all_whole(values: Array) -> bool:
    """Whether these non-negative values are whole numbers, and small enough for that to matter."""
    return bool(values.max(initial=0) <= LARGEST_WHOLE and (np.floor(values) == values).all())


def marked(indices: Sequence[int] | Array, size: int) -> Array:
    """True at the indices."""
    flags = np.zeros(size, dtype=bool)
    flags[np.asarray(indices, dtype=int)] = True
    return flags


def pad(sites: Array, count: int, n_sites: int) -> Array:
    """Bring a plan up to `count` sites with the lowest unused indices."""
    return np.r_[sites, np.flatnonzero(~marked(sites, n_sites))][:count].astype(int)


def _starts(lengths: Array) -> Array:
    starts = np.zeros(len(lengths) + 1, dtype=np.int32 if lengths.sum() < 2**31 else np.int64)
    np.cumsum(lengths, out=starts[1:])
    return starts


def from_dense(table: Array, keep: Array) -> Matrix:
    """The cells of an ordinary table that are marked in `keep`."""
    n_rows, n_columns = table.shape
    if keep.all():
        columns = np.tile(np.arange(n_columns, dtype=np.int32), n_rows)
        return sparse.csr_array((table.ravel(), columns, _starts(np.full(n_rows, n_columns))), shape=table.shape)
    cells = np.flatnonzero(keep)
    row_starts = n_columns * np.arange(n_rows + 1)
    lengths = np.diff(np.searchsorted(cells, row_starts))
    columns = (cells - np.repeat(row_starts[:-1], lengths)).astype(np.int32)
    return sparse.csr_array((table.take(cells), columns, _starts(lengths)), shape=table.shape)


def with_data(matrix: Matrix, data: Array) -> Matrix:
    """A matrix with the entries of `matrix`, and `data` as their values."""
    return sparse.csr_array((data, matrix.indices, matrix.indptr), shape=matrix.shape)


def keep_entries(matrix: Matrix, keep: Array) -> Matrix:
    """The `matrix` with only the entries marked in `keep`."""
    if keep.all():
        return matrix
    kept = np.flatnonzero(keep)
    starts = np.searchsorted(kept, matrix.indptr).astype(matrix.indptr.dtype)
    return sparse.csr_array((matrix.data.take(kept), matrix.indices.take(kept), starts), shape=matrix.shape)


def positive_rows(matrix: Matrix) -> tuple[Matrix, Array]:
    """The positive entries without the rows that have none, and which rows remain."""
    matrix = keep_entries(matrix, matrix.data > 0)
    live = np.flatnonzero(np.diff(matrix.indptr))
    starts = np.append(matrix.indptr[live], matrix.indptr[-1])
    return sparse.csr_array((matrix.data, matrix.indices, starts), shape=(len(live), matrix.shape[1])), live


def columns(matrix: Matrix, sites: Any) -> Matrix:
    """The columns `sites` of the `matrix`, in that order; no copy is made when they are all of them."""
    chosen = np.asarray(sites, dtype=int)
    if len(chosen) == matrix.shape[1] and (chosen == np.arange(len(chosen))).all():
        return matrix
    return matrix[:, chosen]


def within(costs: Matrix, cutoff: float) -> Matrix:
    """True where `costs` has a site reach a demand point within the `cutoff`."""
    near = costs.data <= cutoff
    return keep_entries(with_data(costs, near), near)


def pattern(matrix: Matrix) -> tuple[Array, Array]:
    """A matrix's starts and indices, unsigned because compiled loops then skip a sign check."""
    return matrix.indptr.astype(np.uint32), matrix.indices.astype(np.int32, copy=False).view(np.uint32)


def per_entry(matrix: Matrix, per_row: Array) -> Array:
    """The values `per_row`, each repeated for its row's entries in the `matrix`."""
    return np.repeat(per_row, matrix.indptr[1:] - matrix.indptr[:-1])


def entries_of(matrix: Matrix, rows: Sequence[int] | Array) -> tuple[Array, Array]:
    """Where these rows' entries lie in the matrix's arrays, row after row, and how many each row has."""
    chosen = np.asarray(rows, dtype=int)
    starts = matrix.indptr[chosen]
    lengths = matrix.indptr[chosen + 1] - starts
    entries = np.repeat(starts - (lengths.cumsum() - lengths), lengths)
    return entries + np.arange(len(entries)), lengths


def row_reduce(matrix: Matrix, operation: np.ufunc, data: Array, empty: float, dtype: Any = float) -> Array:
    """The operation over each row's `data`, one value an entry; `empty` for a row without entries."""
    filled = matrix.indptr[1:] > matrix.indptr[:-1]
    result = np.full(matrix.shape[0], empty, dtype=dtype)
    if len(data):
        result[filled] = operation.reduceat(data, matrix.indptr[:-1][filled], dtype=dtype)
    return result


def ranked_entries(matrix: Matrix, least_width: int = 1) -> tuple[Array, Array]:
    """Each row's non-negative values, highest first, and their columns; short rows end in 0 and column -1."""
    lengths = np.diff(matrix.indptr)
    filled = np.arange(lengths.max(initial=least_width)) < lengths[:, None]
    values, column = np.zeros(filled.shape), np.full(filled.shape, -1)
    values[filled], column[filled] = matrix.data, matrix.indices
    order = np.argsort(-values, axis=1, kind="stable")
    order += filled.shape[1] * np.arange(len(order))[:, None]
    return values.take(order), column.take(order)


def nearest(costs: Matrix, sites: Any) -> Array:
    """Each demand point's least cost to one of the sites; inf where none reaches it."""
    chosen = columns(costs, sites)
    return row_reduce(chosen, np.minimum, chosen.data, np.inf)


def dense_columns(costs: Matrix, sites: Any) -> Array:
    """A few columns as an ordinary array, with inf for unreachable pairs."""
    chosen = columns(costs, sites).tocoo()
    dense = np.full(chosen.shape, np.inf)
    dense[chosen.row, chosen.col] = chosen.data
    return dense


def reach_count(reach: Matrix, sites: Any) -> Array:
    """How many of the sites reach each demand point."""
    return np.diff(columns(reach, sites).indptr)


def identical_rows(reach: Matrix, label: Array | None = None) -> tuple[Array, Array]:
    """The first of each set of rows with one pattern (and one label), and each row's set."""
    # A sum of random 64-bit words: two different rows collide with a chance of 1 in 2**64.
    words = np.random.default_rng(0).integers(0, 2**64, reach.shape[1] + 1, dtype=np.uint64)
    keys = row_reduce(reach, np.add, words.take(reach.indices), 0, dtype=np.uint64)
    if label is not None:
        keys += label.astype(np.uint64) * (words[-1] | np.uint64(1))
    _, first, group = np.unique(keys, return_index=True, return_inverse=True)
    return first, group


def undominated(reach: Matrix, price: Array) -> Array:
    """Columns for which no other, at no higher price, reaches the same rows or more; all, if they are too many."""
    n_rows, n_columns = reach.shape
    if n_rows * n_columns > _MOST_CELLS_TO_COMPARE or not reach.nnz:
        return np.arange(n_columns)
    by_column = reach.T.tocsr()
    size = np.diff(by_column.indptr)
    filled = np.flatnonzero(size)
    rank = np.argsort(np.lexsort((np.arange(n_columns), price, -size)))
    flags = by_column.astype(bool).toarray()
    bits = np.packbits(flags, axis=1)

    def row_at(share: float, of: Array) -> Array:
        return by_column.indices[by_column.indptr[of] + (share * (size[of] - 1)).astype(int)]

    dominated = size == 0
    for some in np.array_split(filled, len(filled) // _COLUMNS_AT_ONCE + 1):
        # Only a column that reaches one row of another can outdo it. A few more rows thin out those pairs cheaply.
        entries, lengths = entries_of(reach, row_at(0.0, some))
        weaker, stronger = np.repeat(some, lengths), reach.indices[entries]
        may = (rank[stronger] < rank[weaker]) & (price[stronger] <= price[weaker])
        for share in _ROWS_PROBED:
            weaker, stronger = weaker[may], stronger[may]
            may = flags[stronger, row_at(share, weaker)]
        dominated[weaker[~(bits[weaker] & ~bits[stronger]).any(axis=1)]] = True
    return np.flatnonzero(~dominated)
