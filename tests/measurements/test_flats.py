"""Directions in their standard form, and the outcomes and equations that flats stand for."""

import numpy as np
import pytest

import qafd
from qafd.measurements.flats import Flat, canonical, equation_rows, outcomes_of, pivots_of


def test_each_row_of_a_direction_ends_in_a_one_that_is_alone_in_its_column():
    direction = np.array([[2, 1, 0, 0, 0], [4, 0, 3, 1, 0]])
    for mixing in ([[1, 2], [3, 2]], [[0, 4], [3, 0]]):
        assert canonical(mixing @ direction % 5, 5).tolist() == direction.tolist()
    assert pivots_of(direction).tolist() == [1, 3]


def test_outcomes_come_largest_first_and_the_erasure_keeps_a_rare_point():
    line, origin = np.array([[1, 0]]), np.zeros(2, int)
    flats = [Flat(line, origin, 1, 0.5), Flat(np.eye(2, dtype=int), origin, 2, 4e-12)]
    p = np.array([0.25 + 1e-10, 0.25 + 1e-12, 0.5, 3e-12])
    outcomes = outcomes_of(flats, p, 2, 2)
    assert [len(each.direction) for each in outcomes] == [2, 1, 0]
    assert outcomes[-1].mass == pytest.approx([0, 0, 0.5, 2e-12], rel=1e-9, abs=0)


@pytest.mark.parametrize(("q", "factor"), [(2, 1), (5, 1), (5, 3)])
def test_an_equation_is_as_sparse_as_the_checks_can_make_it(q, factor):
    code = qafd.LinearCode([[1, q - 1, 1, q - 1, 0]], q)
    for row in factor * np.eye(5, dtype=int):
        assert equation_rows(code, row[None] @ code.generator.T % q).tolist() == [row.tolist()]
