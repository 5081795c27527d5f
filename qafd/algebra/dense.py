"""Plain elimination over F_q, for the small matrices of a block."""

import numpy as np
from numpy.typing import ArrayLike

from qafd.support.arrays import Ints


def row_reduce(matrix: ArrayLike, q: int) -> tuple[Ints, Ints]:
    """The reduced row echelon form without its zero rows, and the pivot columns."""
    reduced = np.array(matrix, dtype=np.int64) % q
    pivots: list[int] = []
    for column in range(reduced.shape[1]):
        row = len(pivots)
        candidates = np.flatnonzero(reduced[row:, column])
        if candidates.size == 0:
            continue
        reduced[[row, row + candidates[0]]] = reduced[[row + candidates[0], row]]
        reduced[row] = reduced[row] * pow(int(reduced[row, column]), -1, q) % q
        others = np.flatnonzero(reduced[:, column])
        others = others[others != row]
        reduced[others] = (reduced[others] - np.outer(reduced[others, column], reduced[row])) % q
        pivots.append(column)
    return reduced[: len(pivots)], np.array(pivots, dtype=np.int64)


def rank(matrix: ArrayLike, q: int) -> int:
    """The number of independent rows."""
    return len(row_reduce(matrix, q)[1])


def null_space(matrix: ArrayLike, q: int) -> Ints:
    """Rows that span ``{v : matrix @ v = 0}``, in reduced row echelon form."""
    reduced, pivots = row_reduce(matrix, q)
    free = np.setdiff1d(np.arange(reduced.shape[1]), pivots)
    basis = np.zeros((len(free), reduced.shape[1]), dtype=np.int64)
    basis[np.arange(len(free)), free] = 1
    basis[:, pivots] = -reduced[:, free].T % q
    return row_reduce(basis, q)[0]
