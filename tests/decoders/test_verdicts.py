"""What each decoder concludes, and after how many steps, on frames worked out by hand."""

from dataclasses import replace

import numpy as np
import pytest

import qafd
from qafd.algebra.equations import EquationTable
from qafd.decoders import belief, likeliest, ordered
from qafd.decoders.belief import BeliefPropagation
from qafd.decoders.evidence import Evidence, Verdict
from qafd.decoders.factors import factors_of
from qafd.decoders.named_decoders import default_decoder, make_decoder
from tests.decoders.test_decoders import symbol_evidence
from tests.support import code_of


def certain(q):
    """The likelihoods of readings that are true or erased."""
    return np.vstack([np.eye(q), np.ones(q)])


def one_block(symbols, words, likelihood):
    """One frame of one block, whose reading claims no equation."""
    none, n = np.zeros(1, int), len(symbols)
    table = EquationTable(np.zeros((1, 1, n), int), none[None], none, none > 0)
    arrays = np.array(words), np.array([likelihood], float)
    return Evidence(np.array([symbols]), none[None], table, *arrays)


@pytest.mark.parametrize(("options", "steps"), [({"iterations": 3}, 3), ({}, 100)])
@pytest.mark.parametrize("q", [2, 3])
def test_each_iteration_takes_one_step_against_the_order_of_the_checks(q, options, steps):
    """All symbols are equal, and only the last is read."""
    for n, verdict in ((steps + 1, Verdict.SOLVED), (steps + 2, Verdict.AMBIGUOUS)):
        code = qafd.LinearCode(np.eye(n - 1, n) + (q - 1) * np.eye(n - 1, n, 1), q)
        evidence = symbol_evidence([[q] * (n - 1) + [q - 1]], certain(q))
        assert make_decoder("bp", code, **options).decode(evidence).verdicts == [verdict]


def test_a_block_of_two_symbols_passes_on_what_a_check_tells_it():
    evidence = [one_block([0, 1], [[0, 0], [1, 1]], [1, 1]), one_block([2], [[0], [1]], [0, 1])]
    decisions = make_decoder("bp", code_of("110 011")).decode(evidence)
    assert (decisions.verdicts, decisions.codewords.tolist()) == ([Verdict.SOLVED], [[1, 1, 1]])


def test_a_codeword_that_one_reading_rules_out_is_only_a_guess():
    evidence = symbol_evidence([[1, 1, 0]], certain(2))
    decisions = make_decoder("bp", code_of("101 011")).decode(evidence)
    assert (decisions.verdicts, decisions.codewords.tolist()) == ([Verdict.AMBIGUOUS], [[1, 1, 1]])


def test_a_rescue_is_told_what_the_checks_say_of_single_symbols():
    outcomes = []

    class Listening(BeliefPropagation):
        def rescue(self, factors, outcome):
            outcomes.append(outcome)

    likelihood = np.array([[0.6, 0.4], [0.4, 0.6], [1, 1]])
    Listening(code_of("111")).decode(symbol_evidence([[1, 1, 1]], likelihood))
    [outcome] = outcomes
    # Just one of the two other symbols is 1 with the chance 2 * 0.6 * 0.4.
    assert outcome.incoming[0] == pytest.approx(np.tile([0.52, 0.48], (3, 1, 1)))


def test_a_check_passes_messages_unless_one_block_enforces_it():
    code = code_of("111000 110000 000110 001001")
    block = one_block([0, 1, 2], qafd.single_check(3).codewords(), [1] * 4)
    starts, symbols, _ = BeliefPropagation(code)._outer_checks([factors_of(block, 2)])
    assert (starts.tolist(), symbols.tolist()) == ([0, 2, 4, 6], [0, 1, 3, 4, 2, 5])


@pytest.mark.parametrize(
    ("length", "frames", "threads"), [(999, 99, 1), (1000, 31, 1), (1000, 32, 2), (1000, 99, 3)]
)
def test_only_many_long_frames_get_threads_and_no_more_than_allowed(
    monkeypatch, length, frames, threads
):
    """The sizes are a record of today's tuning."""
    asked = []
    monkeypatch.setenv("OMP_NUM_THREADS", "3")
    monkeypatch.setattr(belief, "share_out", lambda work, *counts: asked.append(counts))
    evidence = symbol_evidence(np.zeros((frames, length), int), certain(2))
    BeliefPropagation(qafd.single_check(length)).decode(evidence)
    assert asked == [(frames, threads)]


def test_the_candidate_of_a_subclass_must_suit_every_station():
    class Guessing(BeliefPropagation):
        def candidates(self, factors, checks, frame):
            yield np.array([1, 1])

    for likelihood, verdict, word in (([1, 1], Verdict.SOLVED, 1), ([1, 0], Verdict.AMBIGUOUS, 0)):
        evidence = [one_block([0], [[0], [1]], [1, 1]), one_block([1], [[0], [1]], likelihood)]
        decisions = Guessing(code_of("11")).decode(evidence)
        assert (decisions.verdicts, decisions.codewords.tolist()) == ([verdict], [[word, word]])


@pytest.mark.parametrize("scores_at_once", [1, 10, 1000])
def test_maximum_likelihood_gives_each_tied_word_an_equal_share_of_the_coin(
    monkeypatch, scores_at_once
):
    monkeypatch.setattr(likeliest, "_SCORES_AT_ONCE", scores_at_once)
    # Three values tie, but for rounding.
    likelihood = np.tile([0.5, 0.9, 0.2, 0.9 + 1e-13, 0.9], (6, 1))
    [evidence] = symbol_evidence(np.zeros((7, 1), int), likelihood)
    decoder, coins = make_decoder("ml", code_of("0", 5)), [0.99, 0, 0.33, 0.34, 0.66, 0.67, 0.1]
    tossed = decoder.decode([replace(evidence, coins=np.array(coins))])
    assert tossed.codewords.ravel().tolist() == [4, 1, 1, 3, 3, 4, 1]
    assert decoder.decode([evidence]).codewords.ravel().tolist() == [1] * 7


def test_maximum_likelihood_says_when_every_codeword_is_ruled_out():
    evidence = symbol_evidence([[0, 1], [2, 1]], certain(2))
    verdicts = make_decoder("ml", code_of("11")).decode(evidence).verdicts
    assert verdicts.tolist() == [Verdict.INCONSISTENT, Verdict.SOLVED]


def test_an_unknown_decoder_is_refused():
    with pytest.raises(qafd.QafdError, match="unknown decoder 'osd'; choose from ge, bp, bp-osd"):
        make_decoder("osd", code_of("11"))


def test_a_noisy_code_too_long_for_ordered_statistics_gets_bp_and_a_notice(monkeypatch, caplog):
    monkeypatch.setattr(ordered, "MAX_DENSE_WORDS", 12)
    names = [default_decoder(qafd.single_check(n), certain=True, noisy=True) for n in (4, 5)]
    assert names == ["bp-osd", "bp"]
    [message] = caplog.messages
    assert message.startswith("decoding with bp: bp-osd needs a dense 4 x 5 generator")
