"""The ranking of guesses, and the search for false equations that follows it."""

import numpy as np
import pytest
from scipy import sparse

from qafd.algebra.equations import EquationTable
from qafd.decoders import faults
from qafd.decoders.evidence import Evidence
from qafd.decoders.factors import factors_of
from qafd.decoders.ordered import OrderedStatistics
from qafd.decoders.propagation import Outcome
from qafd.decoders.reliability import Guesses, ranked_guesses
from tests.decoders.test_verdicts import one_block
from tests.support import code_of


def test_guesses_from_blocks_of_two_sizes_are_ranked_together():
    """A pair surely has ``c0 + 2 c1 = 2``, and the third symbol is measured alone."""
    table = EquationTable(np.array([[[1, 2]]]), np.array([[2]]), np.ones(1, int), np.zeros(1, bool))
    words, likelihood = np.array([[0, 1], [1, 2], [2, 0]]), np.array([[1.0, 6, 3]])
    pair = Evidence(np.array([[0, 1]]), np.zeros((1, 1), int), table, words, likelihood)
    factors = [factors_of(each, 3) for each in (pair, one_block([2], [[0], [1], [2]], [8, 1, 1]))]
    guesses = ranked_guesses(factors, [np.ones((1, 2, 3)), np.ones((1, 1, 3))], 0, 3)
    assert guesses.rows.toarray().tolist() == [[1, 2, 0], [0, 0, 1], [1, 0, 0], [0, 1, 0]]
    assert (guesses.values.tolist(), guesses.claims.tolist()) == ([2, 0, 1, 2], [2, -1, -1, -1])
    assert guesses.doubts == pytest.approx([0, 0.2, 0.4, 0.4])


def repaired(claims, doubts, *, values=None, q=3):
    """The messages from the search, when every guess is of the one symbol of the code."""
    decoder, rows = OrderedStatistics(code_of("0", q)), np.ones((len(claims), 1), int)
    arrays = np.array(values or claims), np.array(doubts, float), np.array(claims)
    guesses = Guesses(sparse.csr_array(rows), *arrays)
    return [each.item() for each in decoder._repair(guesses, decoder._of_message(guesses.rows))]


@pytest.mark.parametrize(("q", "true", "false"), [(2, 0, 1), (2, 1, 0), (3, 2, 0), (127, 5, 126)])
def test_the_search_outvotes_the_most_reliable_equation(q, true, false):
    assert repaired([false, true, true, true], [0.05, 0.1, 0.1, 0.1], q=q) == [true]


def test_the_search_gets_the_decided_claims_and_the_chance_that_each_is_false(monkeypatch):
    given = []

    def lightest_errors(relations, pivots, claims, falsity, q):
        given.extend([claims, falsity])
        return 0 * claims

    monkeypatch.setattr(faults, "lightest_errors", lightest_errors)
    repaired([0, -1, 2, 1, 1], [0.1, 0.1, 0.2, 0.3, np.inf], values=[0, 0, 0, 1, 1])
    assert np.array(given) == pytest.approx(np.array([[0, 2, 1], [0.1, 0.8, 0.3]]))


@pytest.mark.parametrize(
    ("doubts", "q", "searches"),
    [
        ([0, 0], 3, False),
        ([0, 1e-9], 3, True),
        ([0.25] * 100, 3, True),
        ([0.25] * 101, 3, False),
        ([0.25], 3, False),
        ([0.25] * 2, 131, False),
    ],
)
def test_the_search_needs_a_few_faults_a_spare_equation_and_a_small_field(doubts, q, searches):
    """The limits are a record of today's search."""
    assert repaired([1] * len(doubts), doubts, q=q) == ([1] if searches else [])


@pytest.mark.parametrize(("odds", "word"), [(0.5, 0), (1 + 1e-12, 0), (1 + 1e-6, 1)])
def test_the_searchs_codeword_wins_only_by_more_than_rounding(monkeypatch, odds, word):
    decoder = OrderedStatistics(code_of("0"))
    monkeypatch.setattr(decoder, "_most_reliable", lambda *_: [np.array([0])])
    monkeypatch.setattr(decoder, "_repair", lambda *_: [np.array([1])])
    factors = [factors_of(one_block([0], [[0], [1]], [1, odds]), 2)]
    outcome = Outcome(0, False, np.zeros(1, int), [np.ones((1, 1, 2))])
    assert decoder.rescue(factors, outcome).tolist() == [word]


def test_a_rescue_never_names_a_word_that_is_ruled_out(monkeypatch):
    decoder = OrderedStatistics(code_of("0"))
    monkeypatch.setattr(decoder, "_most_reliable", lambda *_: [np.array([0])])
    factors = [factors_of(one_block([0], [[0], [1]], [0, 1]), 2)]
    assert (
        decoder.rescue(factors, Outcome(0, False, np.zeros(1, int), [np.ones((1, 1, 2))])) is None
    )


def test_a_false_equation_is_found_even_if_none_is_in_doubt():
    relations, values = np.vstack([np.ones(3, int), np.eye(3, dtype=int)]), np.array([1, 0, 0, 0])
    with np.errstate(all="raise"):
        errors = faults.lightest_errors(relations, np.arange(1), values, np.zeros(4), 2)
    assert errors.tolist() == [1, 0, 0, 0]
