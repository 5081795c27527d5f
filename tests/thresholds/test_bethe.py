"""The open dimensions of the Bethe estimate, against ranks over every set of known symbols."""

from itertools import product

import numpy as np
import pytest

import qafd
from qafd.algebra.dense import rank
from qafd.thresholds import bethe
from tests.support import check_measurement

UNKNOWN = np.array([0, 0.3, 0.7, 1])


def mean_open_dimension(code, direction, unknown):
    total = 0
    for is_known in map(np.array, product((False, True), repeat=code.n)):
        chance = (1 - unknown) ** is_known.sum() * unknown ** (~is_known).sum()
        fixed = np.vstack([np.zeros(code.k, int), direction, code.generator.T[is_known]])
        total += chance * (code.k - rank(fixed, code.q))
    return total


@pytest.mark.parametrize(("degree", "q"), [(4, 2), (3, 3)])
def test_the_open_dimension_is_what_equations_and_known_symbols_leave(degree, q):
    best = check_measurement(degree, 0.87, q)
    expected = sum(
        each.probability * mean_open_dimension(best.code, each.direction, UNKNOWN)
        for each in best.outcomes
    )
    assert bethe.after(best)(UNKNOWN) == pytest.approx(expected)


def test_the_closed_forms_are_those_of_a_bare_check():
    code, nothing = qafd.single_check(4), np.zeros((0, 3), int)
    bare = mean_open_dimension(code, nothing, UNKNOWN)
    assert bethe.after_codeword_filtering(0.4, 4)(UNKNOWN) == pytest.approx(0.4 * bare)
    thinned = mean_open_dimension(code, nothing, 0.6 * UNKNOWN)
    assert bethe.after_usd(0.4, 4)(UNKNOWN) == pytest.approx(thinned)


def test_orbits_leave_open_what_their_flats_do(monkeypatch):
    best = check_measurement(5, 0.75, structured=True)
    listed = bethe.after(best)(UNKNOWN)
    monkeypatch.setattr("qafd.measurements.measurement.MAX_SIMULATED_CODEWORDS", 1)
    assert best.unexpanded_orbits is not None
    assert bethe.after(best)(UNKNOWN) == pytest.approx(listed)


def test_the_estimate_ends_at_the_count_of_equations():
    # Of a block's 5 dimensions 0.3 stay open, and its share of the other checks fixes 2.
    assert bethe.excess(bethe.after_codeword_filtering(0.3, 6), 3, 6)[-1] == pytest.approx(-0.5)
