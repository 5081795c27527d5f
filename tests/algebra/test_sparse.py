import flint
import ldpc.mod2
import numpy as np
import pytest
from scipy import sparse

import qafd
from qafd.algebra import dense, four_russians
from qafd.algebra import sparse as elimination
from qafd.algebra.generator import Generator
from qafd.algebra.sparse import NullSpace, as_csr, solve
from qafd.algebra.subcode import RandomSubcode
from qafd.algebra.words import layout

FIELDS = [2, 3, 5, 257, 65521, 65537, 2**31 - 1]


def flint_rank(matrix, q):
    return flint.nmod_mat(*matrix.shape, matrix.ravel().tolist(), q).rank()


def times(matrix, vector, q):
    return (matrix.astype(object) @ vector.astype(object) % q).astype(np.int64)


def random_matrix(rng, q):
    rows, columns = rng.integers(1, 150, size=2)
    density = rng.choice([0.02, 0.05, 0.5])
    matrix = rng.integers(1, q, (rows, columns)) * (rng.random((rows, columns)) < density)
    if rng.random() < 0.5:
        matrix[rows // 2 :] = (matrix[: rows - rows // 2] * int(rng.integers(q))) % q
    return matrix


@pytest.mark.parametrize("q", FIELDS)
def test_rank_and_consistency_agree_with_flint(q):
    rng = np.random.default_rng(q)
    seen = set()
    for _ in range(60):
        matrix = random_matrix(rng, q)
        n = matrix.shape[1]
        right = times(matrix, rng.integers(q, size=n), q)
        if rng.random() < 0.4:
            right = rng.integers(q, size=len(matrix))
        augmented = np.column_stack([matrix, right])
        solution = solve(as_csr(sparse.csr_array(augmented)), n, q)
        assert solution.rank == flint_rank(matrix, q) == dense.rank(matrix, q)
        consistent = flint_rank(augmented, q) == solution.rank
        assert (solution.values is not None) == consistent
        if consistent:
            assert np.array_equal(times(matrix, solution.values, q), right)
        seen.add((consistent, solution.rank == n))
    assert {(True, True), (True, False), (False, False)} <= seen


def test_binary_rank_agrees_with_ldpc():
    rng = np.random.default_rng(0)
    for _ in range(10):
        matrix = sparse.csr_array((rng.random((500, 520)) < 0.01).astype(np.uint8))
        space = NullSpace(as_csr(matrix), 520, 2)
        assert 520 - len(space.free) == ldpc.mod2.rank(sparse.csr_matrix(matrix), method="dense")


@pytest.mark.parametrize("q", [2, 3])
def test_null_space_is_whole_when_built_in_chunks(q, monkeypatch):
    monkeypatch.setattr(elimination, "_WORDS_AT_ONCE", 1)
    monkeypatch.setattr(elimination, "_LEAST_WORDS", 8)
    rng = np.random.default_rng(1)
    matrix = rng.integers(1, q, (100, 700)) * (rng.random((100, 700)) < 0.1)
    space = NullSpace(as_csr(sparse.csr_array(matrix)), 700, q)
    basis = space.complete(np.eye(len(space.free), dtype=np.uint8)).astype(np.int64)
    assert not np.any(matrix @ basis.T % q)
    assert flint_rank(basis, q) == 700 - flint_rank(matrix, q)


@pytest.mark.parametrize("q", [65521, 131071, 43046623, 2**31 - 1])
def test_a_long_sum_of_the_largest_products_does_not_overflow(q):
    # The first symbol is minus the sum of the others, each of which is -1.
    row, first = as_csr(sparse.csr_array(np.ones((1, 20_001), int))), np.zeros(1, np.int32)
    values = np.full((20_001, 1), q - 1)
    values[0] = 0
    layout(q).substitute(row, first, first, values)
    assert values[0, 0] == 20_000


def test_a_system_without_rows_has_rank_zero():
    solution = solve(as_csr(sparse.csr_array((0, 4), dtype=int)), 3, 2)
    assert solution.rank == 0
    assert solution.values.tolist() == [0, 0, 0]


def test_solving_through_the_generator_agrees_with_flint():
    rng, seen = np.random.default_rng(2), set()
    for _ in range(80):
        matrix = random_matrix(rng, 2)
        n, split = matrix.shape[1], rng.integers(len(matrix) + 1)
        code = qafd.LinearCode(matrix[:split])
        right = matrix @ code.random_codewords(1, rng)[0] % 2
        right[split:] ^= rng.random(len(matrix) - split) < 0.02
        augmented = np.column_stack([matrix, right])
        solution = Generator(code.basis()).solve(*as_csr(sparse.csr_array(augmented[split:]))[:2])
        assert solution.rank == flint_rank(matrix, 2)
        consistent = flint_rank(augmented, 2) == solution.rank
        assert (solution.values is not None) == consistent
        assert not consistent or np.array_equal(matrix @ solution.values % 2, right)
        seen.add((consistent, solution.rank == n))
    assert len(seen) == 4


@pytest.mark.parametrize(
    ("rows", "columns", "rank"), [(300, 1300, 300), (700, 650, 500), (70, 64, 3), (80, 2700, 70)]
)
def test_the_four_russians_find_the_pivots_of_plain_elimination(rows, columns, rank):
    rng, bits = np.random.default_rng(rank), layout(2)
    matrix = rng.integers(2, size=(rows, rank)) @ rng.integers(2, size=(rank, columns)) % 2
    matrix[:, rng.random(columns) < 0.2] = 0
    matrix[:, 128:200] = matrix[:, :1]
    words, pivots = bits.pack(matrix), np.empty(rows, np.int64)
    found = four_russians.echelon(words, pivots)
    echelon = bits.unpack(words, columns)
    assert pivots[:found].tolist() == bits.echelon(bits.pack(matrix), columns).tolist()
    assert echelon[:found].argmax(axis=1).tolist() == pivots[:found].tolist()
    assert not echelon[found:].any()
    assert flint_rank(np.vstack([matrix, echelon]), 2) == flint_rank(matrix, 2) == found


def test_a_random_subcode_has_the_codes_dimension_and_spans_it(monkeypatch):
    monkeypatch.setattr(elimination, "_WORDS_AT_ONCE", 1)
    monkeypatch.setattr(elimination, "_LEAST_WORDS", 8)
    code = qafd.Gallager(3, 4, 2000).draw(0)
    space = RandomSubcode(as_csr(code.checks), code.n, 2)
    words = space.complete(
        np.random.default_rng(0).integers(2, size=(600, len(space.free)), dtype=np.uint8)
    )
    assert not np.any(code.checks @ words.T % 2)
    assert space.dimension == code.n - flint_rank(code.checks.toarray(), 2) == flint_rank(words, 2)
