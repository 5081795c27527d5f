"""Likelihoods by distance give what the table of the same likelihoods gives."""

from dataclasses import replace

import numpy as np
import pytest

import qafd
from qafd.algebra.distances import DistanceTable
from qafd.algebra.equations import EquationTable
from qafd.decoders.evidence import Evidence, Verdict
from qafd.decoders.factors import factors_of
from qafd.decoders.named_decoders import make_decoder

SYMBOLS, SUMS, NOTHING = range(3)


def long_evidence(words, n, *, seen, flip=0.0):
    """Each block reads a share ``seen`` of its symbols, or only their sums in pairs, or nothing."""
    rng, symbols = np.random.default_rng(0), np.arange(words.shape[1]).reshape(-1, n)
    local = words[:, symbols].reshape(-1, n).astype(int)
    kinds = rng.choice(3, len(local), p=[0.5, 0.45, 0.05])[:, None]
    compared = rng.random(local.shape) < seen
    compared[compared.all(axis=1), 0] = False
    read = (
        local
        ^ (rng.random(local.shape) < flip)
        ^ (kinds == SUMS) * rng.integers(2, size=kinds.shape)
    )
    distances, size = np.arange(n + 1), compared.sum(axis=1, keepdims=True)
    near, far = ((flip / (1 - flip)) ** abs(each) for each in (distances, size - distances))
    by_distance = np.where(kinds == NOTHING, 1.0, near + (kinds == SUMS) * far)
    rows = np.zeros((len(local), n - 1, n), dtype=int)
    for claims, kind, mask in zip(rows, kinds[:, 0], compared, strict=True):
        units = np.eye(n, dtype=int)[mask]
        claimed = (units, units[1:] + units[:1], units[:0])[kind]
        claims[: len(claimed)] = claimed
    values, counts = np.einsum("ren,rn->re", rows, read) % 2, rows.any(axis=2).sum(axis=1)
    return Evidence(
        symbols,
        np.arange(len(local)).reshape(len(words), -1),
        EquationTable(rows, values, counts, counts < 0),
        coins=rng.random(len(words)),
        distances=DistanceTable(read, compared, by_distance),
    )


def as_table(evidence):
    local = qafd.single_check(evidence.symbols.shape[1]).codewords()
    likelihood = evidence.distances.likelihood(local)
    return replace(evidence, distances=None, local_codewords=local, likelihood=likelihood)


def shares(masses):
    return masses / masses.sum(axis=1, keepdims=True)


@pytest.mark.parametrize("flip", [0, 0.05])
@pytest.mark.parametrize("n", [2, 5, 8])
def test_messages_and_posteriors_are_those_of_the_table(n, flip):
    rng, blocks = np.random.default_rng(n), 40
    word = qafd.single_check(n).random_codewords(blocks, 0).reshape(1, -1).astype(np.int64)
    evidence = long_evidence(word, n, seen=0.7, flip=flip)
    start = rng.dirichlet([0.5, 0.5], word.size)
    owners, rows = np.arange(400) % blocks, rng.integers(2, size=(400, n))
    results = []
    for factors in (factors_of(evidence, 2), factors_of(as_table(evidence), 2)):
        beliefs, sent, incoming = start.copy(), np.ones((blocks, n, 2)), np.empty((blocks, n, 2))
        factors.update(np.arange(blocks, dtype=float), sent, beliefs, incoming)
        results.append((sent, beliefs, shares(factors.masses(0, incoming, owners, rows))))
    for ours, expected in zip(*results, strict=True):
        np.testing.assert_allclose(ours, expected, rtol=1e-11)


def test_only_a_reading_makes_a_guess_certain():
    """The checks are so sure of the zero word that every other word's weight rounds to zero."""
    evidence = long_evidence(np.zeros((1, 180), int), 6, seen=0.6)
    incoming = np.tile([1.0, 1e-200], (30, 6, 1))
    owners, rows = np.repeat(np.arange(30), 6), np.tile(np.eye(6, dtype=int), (30, 1))
    ours, expected = (
        factors_of(each, 2).masses(0, incoming, owners, rows) > 0
        for each in (evidence, as_table(evidence))
    )
    assert np.array_equal(ours, expected)
    assert 0 < ours[:, 1].sum() < len(ours)


@pytest.mark.parametrize(("seen", "flip"), [(0.65, 0), (0.8, 0.02)])
@pytest.mark.parametrize(("name", "length"), [("bp", 60), ("bp-osd", 60), ("ml", 18)])
def test_decisions_are_those_of_the_table(name, length, seen, flip):
    code = qafd.Gallager(3, 6, length).draw(0)
    words, decoder = code.random_codewords(40, 0), make_decoder(name, code)
    evidence = long_evidence(words, 6, seen=seen, flip=flip)
    ours, expected = (decoder.decode([each]) for each in (evidence, as_table(evidence)))
    solved = expected.verdicts == Verdict.SOLVED
    assert decoder.takes_long_checks
    assert np.array_equal(ours.verdicts, expected.verdicts)
    assert np.array_equal(ours.codewords[solved], expected.codewords[solved])
    assert 0 < np.sum(solved & np.all(ours.codewords == words, axis=1)) < len(words)


def test_at_degree_32_ordered_statistics_without_noise_are_elimination():
    code = qafd.Gallager(3, 32, 320).draw(0)
    words = code.random_codewords(20, 0)
    evidence = [long_evidence(words, 32, seen=0.95)]
    ge, bp, osd = (make_decoder(name, code).decode(evidence) for name in ("ge", "bp", "bp-osd"))
    solved = ge.verdicts == Verdict.SOLVED
    assert np.array_equal(osd.verdicts, ge.verdicts)
    assert np.array_equal(osd.codewords[solved], words[solved])
    assert np.sum(bp.verdicts == Verdict.SOLVED) < solved.sum() < len(words)
