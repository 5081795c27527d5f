import ldpc
import numpy as np
import pytest
from scipy import sparse

import qafd
from qafd.algebra.dense import null_space
from qafd.algebra.equations import EquationTable
from qafd.algebra.sparse import as_csr
from qafd.backends.named_backends import make_backend
from qafd.decoders import messages
from qafd.decoders.belief import BeliefPropagation
from qafd.decoders.evidence import Evidence, Verdict
from qafd.decoders.factors import factors_of
from qafd.decoders.faults import lightest_errors
from qafd.decoders.named_decoders import make_decoder
from qafd.pipeline.likelihoods import evidence_of
from qafd.pipeline.scoring import local_codewords
from qafd.pipeline.stations import lay_out
from tests.support import code_of, two_level


def measure(code, alpha, frames, **options):
    words, evidence, backend = code.random_codewords(frames, 0), [], make_backend("exact")
    for index, station in enumerate(
        lay_out(code, two_level(alpha, code.q), backend.check, **options)
    ):
        instrument = backend.load(station.measurement)
        shots = instrument.sample(local_codewords(station, words), np.random.SeedSequence(index))
        evidence.append(evidence_of(station, shots, instrument.likelihood))
    return words, evidence


def symbol_evidence(readings, likelihood):
    """Reading v says that the symbol is v, and reading q is an erasure."""
    q = likelihood.shape[1]
    known = (np.arange(q + 1) < q).astype(int)
    table = EquationTable(known[:, None, None], np.arange(q + 1)[:, None] % q, known, known < 0)
    symbols = np.arange(np.shape(readings)[1])[:, None]
    return [Evidence(symbols, np.array(readings), table, np.arange(q)[:, None], likelihood)]


def test_elimination_tells_its_three_verdicts_apart():
    evidence = symbol_evidence([[1, 3, 3], [3, 3, 3], [1, 3, 2]], np.eye(4, 3))
    decisions = make_decoder("ge", code_of("120 012", 3)).decode(evidence)
    assert decisions.verdicts.tolist() == [Verdict.SOLVED, Verdict.AMBIGUOUS, Verdict.INCONSISTENT]
    assert decisions.codewords[0].tolist() == [1, 1, 1]


@pytest.mark.parametrize("q", [2, 3])
def test_elimination_solves_exactly_when_one_codeword_is_left(q):
    code = code_of(f"11{q - 1}100000 0001{q - 1}1100 100010011 0100{q - 1}0101", q)
    words, evidence = measure(code, 0.85, 200)
    decisions, everything = make_decoder("ge", code).decode(evidence), code.codewords()
    for frame, verdict in enumerate(decisions.verdicts):
        left = np.ones(len(everything), dtype=bool)
        for group in evidence:
            for symbols, reading in zip(group.symbols, group.entries[frame], strict=True):
                left &= group.equations.satisfied_by(everything[:, symbols], q)[reading]
        assert verdict == (Verdict.SOLVED if left.sum() == 1 else Verdict.AMBIGUOUS)
    solved = decisions.verdicts == Verdict.SOLVED
    assert 0 < solved.sum() < 200
    assert np.array_equal(decisions.codewords[solved], words[solved])


@pytest.mark.parametrize(
    "code",
    [
        code_of("1110000 0011100 0000111"),
        code_of("1210000 0021100 0000122", 3),
        code_of("13200 00413", 5),
    ],
)
def test_beliefs_on_a_tree_are_the_exact_marginals(code):
    _, evidence = measure(code, 0.95, 1, measurement="block-pgm")
    decoder, factors = (
        BeliefPropagation(code),
        [factors_of(group, code.q) for group in evidence],
    )
    checks, words = decoder._outer_checks(factors), code.codewords()
    assert len(checks[0]) == 2
    beliefs, from_checks = np.full((code.n, code.q), 1 / code.q), np.ones((len(checks[1]), code.q))
    from_blocks = [np.ones((*each.symbols.shape, code.q)) for each in factors]
    for _ in range(3):
        for each, sent in zip(factors, from_blocks, strict=True):
            each.update(each.readings(0).astype(float), sent, beliefs, np.empty(sent.shape))
        messages.update_checks(*checks, from_checks, beliefs, np.empty((3, 4, code.q)))
    posterior = np.exp([sum(f.log_likelihood(word, 0) for f in factors) for word in words])
    exact = [np.bincount(column, posterior) / posterior.sum() for column in words.T]
    assert np.allclose(beliefs, exact)


def test_the_binary_kernel_is_the_general_one():
    checks = as_csr(qafd.Gallager(3, 6, 60).draw(0).checks)
    start, results = np.random.default_rng(0).dirichlet([1, 1], 60), []
    for update in (messages.update_checks, messages.update_binary_checks):
        beliefs, sent = start.copy(), np.ones((180, 2))
        for _ in range(4):
            update(*checks, sent, beliefs, np.empty((3, 7, 2)))
        results.append(beliefs)
    assert np.allclose(*results)


def test_binary_belief_propagation_agrees_with_ldpc():
    code, flip = qafd.Gallager(3, 6, 600).draw(0), 0.07
    received = (
        code.random_codewords(60, 0) ^ (np.random.default_rng(0).random((60, 600)) < flip)
    ).astype(np.uint8)
    likelihood = np.array([[1 - flip, flip], [flip, 1 - flip], [1, 1]])
    ours = make_decoder("bp", code).decode(symbol_evidence(received, likelihood))
    peer = ldpc.BpDecoder(
        sparse.csr_matrix(code.checks, dtype=np.uint8),
        error_rate=flip,
        max_iter=200,
        bp_method="product_sum",
    )
    theirs = np.array([peer.decode(word).copy() for word in received])
    converged, solved = np.array([word in code for word in theirs]), ours.verdicts == Verdict.SOLVED
    assert 30 < converged.sum() < 60
    assert np.count_nonzero(converged != solved) <= 3
    assert np.array_equal(ours.codewords[converged & solved], theirs[converged & solved])


@pytest.mark.parametrize(
    ("q", "alpha", "measurement"), [(2, 0.87, "affine"), (2, 0.86, "usd"), (3, 0.995, "affine")]
)
def test_without_noise_ordered_statistics_decode_all_that_elimination_does(q, alpha, measurement):
    code = qafd.Gallager(3, 4, 120, q).draw(0)
    words, evidence = measure(code, alpha, 80, measurement=measurement)
    ge, bp, osd = (make_decoder(name, code).decode(evidence) for name in ("ge", "bp", "bp-osd"))
    solved = ge.verdicts == Verdict.SOLVED
    assert np.any(solved & (bp.verdicts != Verdict.SOLVED))
    assert np.all(osd.verdicts[solved] == Verdict.SOLVED)
    assert np.array_equal(osd.codewords[solved], words[solved])


@pytest.mark.parametrize("name", ["bp", "bp-osd"])
@pytest.mark.parametrize("measurement", ["affine", "pgm"])
def test_a_channel_that_says_nothing_leaves_frames_ambiguous(name, measurement):
    code = qafd.Gallager(3, 4, 40).draw(0)
    decisions = make_decoder(name, code).decode(measure(code, 1, 5, measurement=measurement)[1])
    assert np.all(decisions.verdicts == Verdict.AMBIGUOUS)


@pytest.mark.parametrize("q", [2, 3, 7])
def test_planted_false_equations_are_found(q):
    rng = np.random.default_rng(q)
    generator = np.hstack([np.eye(60, dtype=int), rng.integers(q, size=(60, 50))])
    relations = null_space(generator[:, ::-1], q)[::-1, ::-1].T
    errors = np.zeros(110, dtype=int)
    errors[[3, 20, 41, 90]] = rng.integers(1, q, 4)
    values = (rng.integers(q, size=60) @ generator + errors) % q
    assert np.array_equal(
        lightest_errors(relations, np.arange(60), values, np.full(110, 0.04), q), errors
    )
