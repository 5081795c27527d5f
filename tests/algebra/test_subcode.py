"""The random subcode, from which the words of a very long binary code are drawn."""

import numpy as np
import pytest
from scipy import sparse

from qafd.algebra import sparse as elimination
from qafd.algebra import subcode
from qafd.algebra.sparse import as_csr
from qafd.algebra.words import layout


def one_check_repeated(rows, n):
    """Copies of a check on the first two symbols. They leave a core of rows - 1 by n - 1."""
    places = (np.repeat(np.arange(rows), 2), np.tile([0, 1], rows))
    return as_csr(sparse.csr_array((np.ones(2 * rows, int), places), (rows, n)))


@pytest.mark.parametrize("unknowns", [10, 63, 64, 65, 100, 128, 170])
def test_each_free_unknown_adds_a_dimension_to_the_subcode(monkeypatch, unknowns):
    monkeypatch.setattr(subcode, "_SPARE", unknowns)
    monkeypatch.setattr(elimination, "_WORDS_AT_ONCE", 1)
    monkeypatch.setattr(elimination, "_LEAST_WORDS", 1)
    space = subcode.RandomSubcode(one_check_repeated(1, 300), 300, 2)
    words = space.complete(np.eye(unknowns, dtype=np.uint8))
    assert np.array_equal(words[:, 0], words[:, 1])
    assert (
        elimination.NullSpace(as_csr(sparse.csr_array(words)), 300, 2).dimension == 300 - unknowns
    )


def test_the_mixture_is_zero_in_the_unused_bits_of_its_last_word():
    space = subcode.RandomSubcode(one_check_repeated(1, 300), 300, 2)
    mixture = np.hstack(list(space._unit_values(170, 128)))
    assert layout(2).unpack(mixture, 192).any(axis=0).tolist() == [True] * 170 + [False] * 22


def test_a_subcode_gives_the_words_that_it_always_gave():
    """A record of today's behaviour: the frames that a seed gives for a long code rest on it."""
    space = subcode.RandomSubcode(one_check_repeated(4, 24), 24, 2)
    [word] = space.complete(np.ones((1, len(space.free)), np.uint8))
    assert (len(space.free), "".join(map(str, word))) == (1091, "110011100110010101010001")


def test_a_subcode_takes_over_where_it_always_did():
    """A record of today's behaviour, since the two spaces give a seed different frames."""
    for n, is_subcode in ((32769, False), (32770, True)):
        space = subcode.codeword_space(one_check_repeated(4097, n), n, 2)
        assert (isinstance(space, subcode.RandomSubcode), space.dimension) == (is_subcode, n - 1)
