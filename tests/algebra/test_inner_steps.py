"""Choices that change no solution: the order of peeling, the sizes of parts, and the limits."""

import numpy as np
import pytest
from scipy import sparse as scipy_sparse

import qafd
from qafd.algebra import field, sparse, subcode
from qafd.algebra.generator import Generator, _aligned_zeros
from qafd.algebra.peeling import peel


def csr(matrix):
    return sparse.as_csr(scipy_sparse.csr_array(matrix))


def peeled_plainly(matrix):
    """The latest row of the least degree settles, or gives up, its column in the most rows."""
    is_open, times = np.ones(matrix.shape[1], bool), list(range(len(matrix)))
    steps = []
    while (degrees := matrix[:, is_open].sum(axis=1)).any():
        row = min(np.flatnonzero(degrees), key=lambda row: (degrees[row], -times[row]))
        column = np.argmax(matrix[row] * is_open * matrix.sum(axis=0))
        steps += [(row, column)] if degrees[row] == 1 else []
        is_open[column] = False
        for touched in np.flatnonzero(matrix[:, column]):
            times[touched] = max(times) + 1
    return steps


@pytest.mark.parametrize("ignored", [0, 1])
def test_peeling_takes_the_lightest_row_and_its_heaviest_column(ignored):
    for matrix in (np.random.default_rng(0).random((40, 12, 14)) < 0.3).astype(int):
        n = 14 - ignored
        found, steps = peel(*csr(matrix)[:2], n), peeled_plainly(matrix[:, :n])
        assert list(zip(found.rows, found.columns, strict=True)) == steps
        assert sorted([*found.columns, *found.inactive]) == list(range(n))
        assert sorted([*found.rows, *found.spare]) == list(range(12))


def test_the_largest_field_and_the_longest_list_are_taken(monkeypatch):
    assert field.check_field(2**31 - 1) == 2**31 - 1
    with pytest.raises(qafd.LimitError, match="up to 2147483647 fit"):
        field.check_field(2**31)
    for size in (True, 2.0, "2"):
        with pytest.raises(qafd.QafdError, match="must be a prime number"):
            field.check_field(size)
    for size in (0, 1, 4, 9, 25, 35):
        with pytest.raises(qafd.QafdError, match=f"{size} is not"):
            field.check_field(size)
    assert [field.symbol_dtype(q) for q in (251, 257)] == [np.uint8, np.int64]
    monkeypatch.setattr(field, "MAX_STATE_ENTRIES", 16)
    assert len(field.all_vectors(2, 4)) == 16
    for q, k in ((2, 5), (3, 3)):
        with pytest.raises(qafd.LimitError, match="up to 16 of them fit"):
            field.all_vectors(q, k)


@pytest.mark.parametrize("q", [2, 3, 5, 7, 11, 13, 17, 23, 31, 37, 41, 43, 71, 109, 191])
def test_the_primitive_root_is_the_least_one(q):
    roots = (g for g in range(1, q) if len({pow(g, power, q) for power in range(q)}) == q - 1)
    assert field.least_primitive_root(q) == next(roots)


@pytest.mark.parametrize("q", [2, 3, 5])
def test_solutions_do_not_depend_on_how_many_are_made_at_once(monkeypatch, q):
    rng = np.random.default_rng(q)
    matrix = rng.integers(q, size=(10, 150))
    whole = sparse.NullSpace(csr(matrix), 150, q)
    monkeypatch.setattr(sparse, "_WORDS_AT_ONCE", 1)
    monkeypatch.setattr(sparse, "_LEAST_WORDS", 1)
    in_parts = sparse.NullSpace(csr(matrix), 150, q)
    choices = rng.integers(q, size=(130, len(whole.free))).astype(np.uint8)
    words = in_parts.complete(choices)
    assert np.array_equal(words, whole.complete(choices))
    assert np.array_equal(words[:, whole.free], choices) and not np.any(words @ matrix.T % q)


def test_a_core_of_just_the_limit_is_eliminated(monkeypatch):
    monkeypatch.setattr(sparse, "MAX_CORE_WORDS", 2)
    assert sparse.NullSpace(csr(np.ones((9, 17), int)), 17, 2).dimension == 16
    with pytest.raises(qafd.LimitError, match="9 x 16 core; over F_2, up to 128 entries"):
        sparse.NullSpace(csr(np.ones((10, 17), int)), 17, 2)


@pytest.mark.parametrize(
    ("n", "q", "small", "is_subcode"),
    [(16, 2, 29, True), (16, 2, 30, False), (15, 2, 1, False), (16, 3, 1, False)],
)
def test_a_subcode_stands_in_only_for_a_large_wide_binary_core(
    monkeypatch, n, q, small, is_subcode
):
    # The core is 2 by n - 1.
    monkeypatch.setattr(subcode, "_SPARE", 5)
    monkeypatch.setattr(subcode, "_SMALL_CORE", small)
    space = subcode.codeword_space(csr(np.ones((3, n), int)), n, q)
    assert isinstance(space, subcode.RandomSubcode) == is_subcode
    assert len(space.free) == (7 if is_subcode else n - 1)


@pytest.mark.parametrize("k", [1, 5, 63, 64, 65, 130])
def test_a_generator_solves_as_plain_elimination_does(k):
    rng = np.random.default_rng(k)
    tail = rng.integers(2, size=(k, 4))
    basis = np.hstack([np.eye(k, dtype=int), tail])
    checks = np.hstack([tail.T, np.eye(4, 5, dtype=int)])
    for count, lie in ((k // 2 + 1, 0), (k + 20, 0), (k + 20, 1)):
        rows = rng.integers(2, size=(count, k + 4))
        sides = rows @ (rng.integers(2, size=k) @ basis) + lie * (np.arange(count) == 0)
        equations = np.column_stack([rows, sides % 2])
        system = np.vstack([checks, equations])
        found = Generator(basis).solve(*csr(equations)[:2])
        plain = sparse.solve(csr(system), k + 4, 2)
        assert (found.rank, found.values is None) == (plain.rank, plain.values is None)
        assert found.values is None or not np.any(system @ np.append(found.values, 1) % 2)


def test_a_system_lies_in_whole_aligned_stretches():
    for width, padded in ((1, 16), (16, 16), (17, 32)):
        room = _aligned_zeros(3, width)
        assert (room.shape, room.ctypes.data % 128) == ((3, padded), 0)
