"""On erasures, belief propagation is peeling: rounding and message floors decide nothing."""

from dataclasses import replace

import numpy as np
import pytest

import qafd
from qafd.algebra.equations import EquationTable
from qafd.decoders.evidence import Evidence, Verdict
from qafd.decoders.named_decoders import make_decoder

FRAMES = 60


def erasure_evidence(code, block, words, equations, seed):
    """Each block of consecutive symbols reveals some random equations, true of its word.

    The equations depend on ``seed`` alone. ``equations`` is the most that a block reveals.
    """
    q, rng = code.q, np.random.default_rng(seed)
    symbols = np.arange(code.n).reshape(-1, block.n)
    local = words[:, symbols].reshape(-1, block.n).astype(int)
    rows = rng.integers(q, size=(len(local), equations, block.n))
    counts = rng.integers(equations + 1, size=len(local))
    rows[np.arange(equations) >= counts[:, None]] = 0
    values = np.einsum("ren,rn->re", rows, local) % q
    table = EquationTable(rows, values, counts, np.zeros(len(local), dtype=bool))
    entries = np.arange(len(local)).reshape(len(words), -1)
    likelihood = table.satisfied_by(block.codewords(), q).astype(float)
    return Evidence(symbols, entries, table, block.codewords(), likelihood)


def peeling_solves(code, evidence, frame):
    """Strike out values that no word of some block or check allows, until none can be."""
    q = code.q
    every_word = qafd.single_check(evidence.symbols.shape[1], q).codewords()
    factors = [(np.flatnonzero(check), every_word) for check in code.checks.toarray()]
    for symbols, entry in zip(evidence.symbols, evidence.entries[frame], strict=True):
        factors.append((symbols, evidence.local_codewords[evidence.likelihood[entry] > 0]))
    allowed, before = np.ones((code.n, q), dtype=bool), None
    while allowed.sum() != before:
        before = allowed.sum()
        for symbols, words in factors:
            left = words[allowed[symbols, words].all(axis=1)]
            allowed[symbols] = False
            allowed[symbols, left] = True
    return allowed.sum() == code.n


@pytest.fixture(scope="module", params=[(2, 6, 8), (3, 4, 3)], ids=str)
def case(request):
    q, degree, equations = request.param
    code, block = qafd.Gallager(3, degree, 48, q).draw(0), qafd.single_check(degree, q)
    words = code.random_codewords(FRAMES, 0)
    return (
        code,
        words,
        erasure_evidence(code, block, words, equations, 0),
        erasure_evidence(code, block, 0 * words, equations, 0),
    )


def test_belief_propagation_on_erasures_is_peeling(case):
    code, words, evidence, _ = case
    decisions = make_decoder("bp", code).decode([evidence])
    solved = decisions.verdicts == Verdict.SOLVED
    assert solved.tolist() == [peeling_solves(code, evidence, frame) for frame in range(FRAMES)]
    assert 0 < solved.sum() < FRAMES
    assert np.array_equal(decisions.codewords[solved], words[solved])


def test_ordered_statistics_on_erasures_are_elimination(case):
    code, words, evidence, _ = case
    ge, osd = (make_decoder(name, code).decode([evidence]) for name in ("ge", "bp-osd"))
    solved = osd.verdicts == Verdict.SOLVED
    assert np.array_equal(osd.verdicts, ge.verdicts)
    assert np.array_equal(osd.codewords[solved], words[solved])


@pytest.mark.parametrize("name", ["bp", "bp-osd"])
def test_verdicts_ignore_the_word_sent_the_order_of_codewords_and_last_bits(case, name):
    code, _, evidence, of_zero = case
    rng, decoder = np.random.default_rng(0), make_decoder(name, code)
    order = rng.permutation(len(evidence.local_codewords))
    shuffled = replace(
        evidence,
        local_codewords=evidence.local_codewords[order],
        likelihood=evidence.likelihood[:, order],
    )
    jitter = rng.uniform(-3e-14, 3e-14, evidence.likelihood.shape)
    rounded = replace(evidence, likelihood=evidence.likelihood * (1 + jitter))
    expected = decoder.decode([evidence]).verdicts
    for other in (of_zero, shuffled, rounded):
        assert np.array_equal(decoder.decode([other]).verdicts, expected)


@pytest.mark.parametrize("q", [2, 3])
def test_certainty_survives_a_long_chain_of_deductions(q):
    """Each symbol follows from the two before it, and only the first two are read."""
    n = 400
    code = qafd.LinearCode(sum(np.eye(n - 2, n, shift) for shift in range(3)), q)
    word = code.codewords()[-1]
    known = (np.arange(q + 1) < q).astype(int)
    table = EquationTable(known[:, None, None], np.arange(q + 1)[:, None] % q, known, known < 0)
    entries = np.where(np.arange(n) < 2, word, q)[None]
    likelihood = np.vstack([np.eye(q), np.ones(q)])
    evidence = Evidence(np.arange(n)[:, None], entries, table, np.arange(q)[:, None], likelihood)
    decisions = make_decoder("bp", code).decode([evidence])
    assert decisions.verdicts[0] == Verdict.SOLVED
    assert np.array_equal(decisions.codewords[0], word)
