import galois
import numpy as np
import pytest
from scipy import sparse

import qafd
from qafd.algebra import dense, subcode
from tests.support import assert_follows, code_of

CHECKS = [[1, 2, 0, 1], [0, 1, 1, 2]]


@pytest.mark.parametrize(
    "convert",
    [np.array, np.float32, sparse.csc_matrix, sparse.coo_array, sparse.dok_array, sparse.lil_array],
)
def test_every_kind_of_matrix_gives_the_same_code(convert):
    assert qafd.LinearCode(convert(np.array(CHECKS)), 3) == qafd.LinearCode(CHECKS, 3)


def test_half_precision_repeated_places_and_stored_zeros_are_taken_as_their_values():
    assert qafd.LinearCode(np.float16(CHECKS), 3) == qafd.LinearCode(CHECKS, 3)
    untidy = sparse.csr_array(([1, 1, 0, 1, -2], [3, 1, 2, 1, 0], [0, 5]), shape=(1, 4))
    assert qafd.LinearCode(untidy, 3) == code_of("1201", 3)


def test_a_galois_array_brings_its_field():
    assert qafd.LinearCode(galois.GF(3)(CHECKS)) == qafd.LinearCode(CHECKS, 3)
    assert qafd.LinearCode(galois.GF(3)(CHECKS), 3) == qafd.LinearCode(CHECKS, 3)
    with pytest.raises(qafd.QafdError, match="GF"):
        qafd.LinearCode(galois.GF(3)(CHECKS), 5)
    with pytest.raises(qafd.QafdError, match="prime"):
        qafd.LinearCode(galois.GF(4)(CHECKS))


def test_the_generator_spans_the_null_space_that_galois_finds():
    checks = np.random.default_rng(0).integers(5, size=(4, 9))
    assert np.array_equal(qafd.LinearCode(checks, 5).generator, galois.GF(5)(checks).null_space())


@pytest.mark.parametrize(
    ("checks", "cause"),
    [
        (CHECKS, "entry 2 in row 0, column 1"),
        ([[0.5, 1]], "0.5"),
        ([[np.nan, 1]], "nan"),
        ([1, 1], "shape"),
        ([[1, 1], [1]], "same length"),
        ([["1"]], "integers"),
        (sparse.coo_array((1, 10**12)), "too large"),
        (sparse.coo_array((10**12, 1)), "too large"),
    ],
)
def test_a_bad_matrix_is_refused_with_its_cause(checks, cause):
    with pytest.raises(qafd.QafdError, match=cause):
        qafd.LinearCode(checks)


@pytest.mark.parametrize("code", [code_of("11100 01110 10010"), code_of("1201 0112", 3)])
def test_random_codewords_are_uniform(code):
    words = code.random_codewords(5000, 0)
    assert all(word in code for word in words[:100])
    size = code.q**code.k
    assert_follows(np.bincount(code.message_indices(words), minlength=size), [1 / size] * size)


def test_membership_needs_every_check():
    code = code_of("110 011")
    assert [1, 1, 1] in code
    assert all(word not in code for word in ([1, 1, 0], [0, 1, 0], [2, 2, 2], [1, 1]))


def test_membership_is_exact_in_the_largest_field():
    q = 2**31 - 1
    code = qafd.LinearCode([[q - 1] * 7], q)
    assert [q - 1] * 6 + [6] in code and [q - 1] * 6 + [5] not in code


def test_codewords_are_numbered_by_their_messages_with_the_first_digit_least():
    code = code_of("1000 0112", 3)
    words = [[0, a, b, (a + b) % 3] for b in range(3) for a in range(3)]
    assert (code.k, code.rank, code.information_set.tolist()) == (2, 2, [1, 2])
    assert code.codewords().tolist() == code.codewords_of(np.arange(9)).tolist() == words
    assert code.message_indices(np.array(words)).tolist() == list(range(9))


def test_the_basis_spans_the_whole_code_where_words_are_drawn_from_a_subcode(monkeypatch):
    monkeypatch.setattr(subcode, "_SPARE", 5)
    monkeypatch.setattr(subcode, "_SMALL_CORE", 1)
    basis = qafd.LinearCode(np.ones((3, 70))).basis()
    assert len(basis) == dense.rank(basis, 2) == 69 and not np.any(basis.sum(axis=1) % 2)


def test_a_code_without_checks_shows_its_length_and_equals_nothing_but_a_code():
    free = qafd.LinearCode(np.zeros((0, 3)), 5, name="free")
    assert (repr(free), repr(code_of("1"))) == (
        "<LinearCode free: length 3 over F_5>",
        "LinearCode([[1]], q=2)",
    )
    assert repr(qafd.LinearCode(np.ones((2, 33)), name="c")) == "<LinearCode c: length 33 over F_2>"
    assert free != "free"


@pytest.mark.parametrize("q", [2, 3])
def test_a_gallager_code_is_regular_and_starts_with_a_partition(q):
    code = qafd.Gallager(3, 4, 400, q).draw(1)
    checks = code.checks.toarray()
    assert set(checks.sum(axis=0)) == {3}
    assert set(checks.sum(axis=1)) == {4}
    assert set(checks[:100].sum(axis=0)) == {1}
    assert code.rank == np.linalg.matrix_rank(galois.GF(q)(checks))
    assert code == qafd.Gallager(3, 4, 400, q).draw(1) != qafd.Gallager(3, 4, 400, q).draw(2)
