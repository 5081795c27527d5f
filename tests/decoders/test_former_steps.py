"""The steps of the soft decoders, called as the release c1022ab had them."""

import numpy as np
import pytest

import qafd
from qafd.algebra.sparse import as_csr
from qafd.codes.code_files import parse_code
from qafd.decoders import belief, messages, reliability
from qafd.decoders.belief import BeliefPropagation
from qafd.decoders.evidence import Verdict
from qafd.decoders.ordered import OrderedStatistics
from tests.support import two_level

CODE = parse_code("gallager:3,4,40,1")
RUN = {"backend": "exact", "frames": 20, "seed": 0}


@pytest.fixture(scope="module")
def evidence():
    seen = []

    class Listening(BeliefPropagation):
        def decode(self, evidence):
            seen.extend(evidence)
            return super().decode(evidence)

    qafd.decode(CODE, two_level(0.84), decoder=Listening, **RUN)
    return seen


@pytest.mark.parametrize("kind", [BeliefPropagation, OrderedStatistics])
def test_a_subclass_that_hands_on_the_candidates_decodes_as_its_parent(evidence, kind):
    class Same(kind):
        def candidates(self, factors, checks, frame):
            yield from super().candidates(factors, checks, frame)

    ours, theirs = kind(CODE).decode(evidence), Same(CODE).decode(evidence)
    assert set(ours.verdicts) == {Verdict.SOLVED, Verdict.AMBIGUOUS}
    assert np.array_equal(ours.verdicts, theirs.verdicts)
    assert np.array_equal(ours.codewords, theirs.codewords)


def test_a_subclass_is_asked_for_its_candidates_and_gets_no_long_checks():
    class Hopeless(BeliefPropagation):
        def candidates(self, factors, checks, frame):
            yield from ()

    assert qafd.decode(CODE, two_level(0.6), decoder=Hopeless, **RUN).ambiguous == 20
    assert not Hopeless(CODE).takes_long_checks


def test_guesses_are_ranked_by_what_the_candidates_left_in_the_factors(evidence):
    factors = [belief.StationFactors.of(each, 2) for each in evidence]
    decoder, checks = BeliefPropagation(CODE), as_csr(CODE.checks[10:])
    frame = int(np.argmax(decoder.decode(evidence).verdicts == Verdict.SOLVED))
    assert np.isinf(reliability.rank_guesses(factors, frame, CODE.n, 2).doubts).any()
    [word] = decoder.candidates(factors, checks, frame)
    guesses = reliability.rank_guesses(factors, frame, CODE.n, 2)
    assert guesses.doubts.max() < 0.01 and np.array_equal(guesses.rows @ word % 2, guesses.values)


@pytest.mark.parametrize("update", [messages.update_checks, messages.update_binary_checks])
def test_the_kernels_still_take_whole_numbers_as_readings_and_as_the_word(evidence, update):
    [each], decoder = map(belief.StationFactors.of, evidence, [2]), BeliefPropagation(CODE)
    decisions, checks = decoder.decode(evidence), as_csr(CODE.checks[10:])
    frame, word = int(np.argmax(decisions.verdicts == Verdict.SOLVED)), np.empty(40, np.int64)
    table = each.symbols, each.readings(frame), each.codewords, each.likelihood
    beliefs, sent, from_checks = np.full((40, 2), 0.5), np.ones((10, 4, 2)), np.ones((80, 2))
    for _ in range(30):
        messages.update_blocks(*table, sent, beliefs, each.incoming)
        update(*checks, from_checks, beliefs, np.empty((3, 5, 2)))
    assert messages.decide(*as_csr(CODE.checks), beliefs, word)
    assert np.array_equal(word, decisions.codewords[frame])
    assert messages.log_likelihood(*table, word) > -np.inf
