"""What a station's evidence and factors give for readings at the edges of their range."""

from dataclasses import replace

import numpy as np
import pytest

import qafd
from qafd.algebra.distances import DistanceTable
from qafd.algebra.equations import EquationTable
from qafd.decoders.evidence import Evidence
from qafd.decoders.factors import factors_of
from tests.decoders.test_decoders import symbol_evidence
from tests.decoders.test_long_checks import as_table, shares

FORMS = pytest.mark.parametrize("form", [lambda each: each, as_table], ids=["distances", "table"])


def zeros_read(by_distance):
    """One block reads all its symbols as 0."""
    none, n = np.zeros(1, int), len(by_distance) - 1
    equations = EquationTable(np.zeros((1, 1, n), int), none[None], none, none > 0)
    table = DistanceTable(np.zeros((1, n), int), np.ones((1, n), bool), np.array([by_distance]))
    return Evidence(np.arange(n)[None], none[None], equations, distances=table)


@FORMS
@pytest.mark.parametrize("scale", [1e-200, 0.2, 1e200])
def test_likelihoods_count_relative_to_the_largest_and_odd_words_have_none(form, scale):
    factors = factors_of(form(zeros_read(scale * np.array([4, 2, 1, 0.5]))), 2)
    logs = [factors.log_likelihood(word, 0) for word in np.array([[0, 0, 0], [1, 0, 1], [1, 0, 0]])]
    assert logs == pytest.approx([0, np.log(1 / 4), -np.inf])


@FORMS
def test_a_reading_that_no_word_can_give_rules_everything_out(form):
    factors, one = factors_of(form(zeros_read(np.zeros(4))), 2), np.eye(1, 3, dtype=int)
    with np.errstate(divide="raise", invalid="raise"):
        assert factors.log_likelihood(np.zeros(3, int), 0) == -np.inf
        assert not factors.masses(0, np.full((1, 3, 2), 0.5), np.zeros(1, int), one).any()


def test_a_table_keeps_the_odds_of_words_that_the_checks_all_but_rule_out():
    evidence = as_table(zeros_read([1.0, 0, 3, 0]))
    incoming, first = np.full((1, 3, 2), 1e-150), np.eye(1, 3, dtype=int)
    masses = factors_of(evidence, 2).masses(0, incoming, np.zeros(1, int), first)
    assert shares(masses).ravel() == pytest.approx([0.4, 0.6])


def test_masses_by_distance_are_chances():
    factors, first = factors_of(zeros_read([1.0, 0, 3, 0]), 2), np.eye(1, 3, dtype=int)
    masses = factors.masses(0, np.full((1, 3, 2), 0.5), np.zeros(1, int), first)
    assert masses.ravel() == pytest.approx([0.4, 0.6])


def test_every_symbol_of_the_longest_block_counts_in_a_score():
    factors = factors_of(zeros_read(0.5 ** np.arange(65)), 2)
    scores = factors.scorer(np.tri(64, dtype=int)[1::2])(np.zeros(1, int))
    assert scores.ravel() == pytest.approx(np.log(0.5) * np.arange(2, 65, 2))


@pytest.mark.parametrize("missing", ["local_codewords", "likelihood"])
def test_a_soft_decoder_refuses_evidence_without_its_table(missing):
    [evidence] = symbol_evidence([[0]], np.ones((3, 2)))
    with pytest.raises(qafd.QafdError, match="needs the likelihood"):
        factors_of(replace(evidence, **{missing: None}), 2)


def test_entries_are_numbered_afresh_only_if_they_outnumber_the_readings():
    [evidence] = symbol_evidence([[2], [2], [2], [0]], np.ones((3, 2)))
    assert evidence.of_frames(slice(3)).entries.tolist() == [[2], [2], [2]]
    assert evidence.of_frames(slice(2)).entries.tolist() == [[0], [0]]
