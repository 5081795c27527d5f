import pytest

import qafd
from qafd.thresholds.search import capacity_alpha
from tests.reference import THRESHOLDS
from tests.support import code_of


@pytest.mark.parametrize("row", range(len(THRESHOLDS)))
def test_the_reference_thresholds_are_met(row):
    k, degree, usd, pgm, bpqm, affine, block_pgm = THRESHOLDS[row]

    def found(method):
        return qafd.threshold(k, degree, method=method, population=10_000, seed=0).threshold

    assert found("affine") == pytest.approx(affine, abs=1e-5)
    assert found("usd") == pytest.approx(0.5 + k / degree / 2) == pytest.approx(usd, abs=4e-5)
    # Density evolution is slow, so its three methods take the rows in turn.
    method, expected = [("block-pgm", block_pgm), ("bpqm", bpqm), ("pgm", pgm)][row % 3]
    assert found(method) == pytest.approx(expected, abs=0.005)


@pytest.mark.parametrize("k", [3, 4])
def test_the_ternary_thresholds_lie_on_the_boundary(k):
    found = qafd.threshold(k, k + 1, q=3, support=[0, 1])
    assert (found.threshold, found.status) == (1, "boundary")


@pytest.mark.parametrize("degree", [3, 8])
def test_cycle_codes_stop_at_their_stability_bound(degree):
    found = qafd.threshold(2, degree, method="pgm", population=5000, seed=0)
    assert found.threshold == pytest.approx((1 + 1 / (degree - 1)) / 2, abs=1e-3)


def test_no_threshold_is_reported_as_none():
    found = qafd.threshold(3, 4, q=5, support=[0, 1, 2, 3])
    assert (found.threshold, found.status) == (None, "none")
    assert str(found) == "affine: no threshold; decoding succeeds for every alpha up to 1"


def test_enough_equations_at_every_alpha_do_not_hide_where_elimination_stops():
    """The estimate is a record. Small open sets grow once over 1/9 of the blocks are erased."""
    found = qafd.threshold(2, 4, q=7, support=range(6), method="codeword")
    assert str(found).splitlines() == [
        "codeword: no threshold up to alpha = 1, by counting equations",
        "elimination stops at about 0.96500 (an estimate)",
    ]


def test_ternary_density_evolution_divides_long_codes_that_decode_from_those_that_fail():
    alpha = qafd.threshold(3, 5, method="pgm", q=3, population=5000, seed=0).threshold
    code = qafd.Gallager(3, 5, 5000, 3).draw(0)
    below, above = (
        qafd.decode(
            code, qafd.Channel.two_level(alpha + step, 3), measurement="pgm", frames=10, seed=0
        )
        for step in (-0.025, 0.025)
    )
    assert below.decoded >= 8 > 2 >= above.decoded


def test_two_overlapping_checks_lift_the_bound():
    assert qafd.threshold(3, 4, block=code_of("1111000 0001111")).threshold == pytest.approx(
        0.88458, abs=1e-5
    )


def test_an_unproven_threshold_comes_with_a_bound():
    found = qafd.threshold(10, 13)
    assert (
        qafd.threshold(10, 13, method="usd").threshold < found.threshold < found.upper_bound < 0.89
    )


def test_capacity_is_where_the_entropy_equals_the_rate():
    assert capacity_alpha(0.5, 2, [0]) == pytest.approx(0.889972, abs=1e-6)
    assert capacity_alpha(0.25, 3, [0, 1]) is None
