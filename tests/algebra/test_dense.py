"""Plain elimination, against FLINT."""

import flint
import numpy as np
import pytest

from qafd.algebra import dense


@pytest.mark.parametrize("q", [2, 3, 5, 7, 2**31 - 1])
def test_any_integers_are_reduced_as_flint_reduces_them(q):
    rng = np.random.default_rng(q)
    for rows, columns in [(1, 1), (1, 4), (3, 6), (6, 3), (4, 4)] * 4:
        matrix = rng.integers(q, size=(rows, columns)) * (rng.random((rows, columns)) < 0.6)
        expected, rank = flint.nmod_mat(rows, columns, matrix.ravel().tolist(), q).rref()
        unreduced = matrix + q * rng.integers(-2, 3, size=matrix.shape)
        reduced, pivots = dense.row_reduce(unreduced, q)
        assert reduced.tolist() == np.array(expected.tolist(), dtype=np.int64)[:rank].tolist()
        assert pivots.tolist() == [np.flatnonzero(row)[0] for row in reduced]
        null = dense.null_space(unreduced, q)
        assert len(null) == dense.rank(null, q) == columns - rank
        assert not np.any(matrix.astype(object) @ null.T % q)
