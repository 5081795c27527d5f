"""Packed arithmetic over F_3, against FLINT and against one residue to a word."""

import flint
import numpy as np
import pytest

import qafd
from qafd.algebra import sparse as elimination
from qafd.algebra import words
from qafd.algebra.words import layout

AROUND_WORDS = [1, 31, 32, 33, 63, 64, 65, 97]


def flint_reduced(matrix):
    reduced, rank = flint.nmod_mat(*matrix.shape, matrix.ravel().tolist(), 3).rref()
    return np.array(reduced.tolist(), dtype=np.int64)[:rank]


@pytest.mark.parametrize("width", AROUND_WORDS)
def test_unpacking_undoes_packing(width):
    elements, trits = np.random.default_rng(width).integers(3, size=(width, 20)).T, layout(3)
    assert np.array_equal(trits.unpack(trits.pack(elements), width), elements)


@pytest.mark.parametrize("width", AROUND_WORDS)
def test_echelon_form_and_null_space_agree_with_flint(width):
    rng, trits = np.random.default_rng(width), layout(3)
    for rows, rank in [(width + 9, width + 9), (width, width // 2), (33, 32), (5, 0)]:
        matrix = rng.integers(3, size=(rows, rank)) @ rng.integers(3, size=(rank, width)) % 3
        matrix[:, rng.random(width) < 0.1] = 0
        expected, packed = flint_reduced(matrix), trits.pack(matrix)
        pivots = trits.echelon(packed, width)
        echelon = trits.unpack(packed, width)
        assert pivots.tolist() == (expected != 0).argmax(axis=1).tolist()
        assert np.array_equal(flint_reduced(echelon), expected)
        assert np.array_equal(np.tril(echelon[: len(pivots), pivots]), np.eye(len(pivots)))
        assert not echelon[len(pivots) :].any()

        free = np.setdiff1d(np.arange(width), pivots)
        null = trits.zeros(width, len(free))
        trits.set_units(null, free)
        trits.back_substitute(packed, pivots, null)
        null = trits.unpack(null, len(free))
        assert np.array_equal(null[free], np.eye(len(free)))
        assert not np.any(matrix @ null % 3)


def test_a_seed_gives_the_same_codewords_in_either_layout(monkeypatch):
    packed = qafd.Gallager(3, 4, 400, 3).draw(0).random_codewords(70, 0)
    monkeypatch.setattr(elimination, "layout", words._Residues)
    assert np.array_equal(qafd.Gallager(3, 4, 400, 3).draw(0).random_codewords(70, 0), packed)
