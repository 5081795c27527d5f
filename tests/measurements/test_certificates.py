"""The bound and the prices of each kind of design, and the rewards that its trade-offs use."""

import numpy as np
import pytest

import qafd
from qafd.measurements import design
from qafd.measurements.general import column_generation
from tests.support import check_measurement, code_of, two_level


@pytest.mark.parametrize(
    ("degree", "q", "structured"), [(4, 2, True), (9, 2, False), (3, 3, False)]
)
def test_codeword_filtering_is_proven_by_the_price_of_its_scarcest_point(degree, q, structured):
    best = check_measurement(degree, 0.8, q, kind="codeword", structured=structured)
    assert best.prices.mean() == pytest.approx(degree - 1)
    assert best.spectrum @ best.prices == pytest.approx(best.value)
    assert best.mutual_information >= best.value * np.log2(q)


def test_a_structured_measurement_has_the_bound_of_the_best_one():
    best, structured = (check_measurement(7, 0.6, structured=each) for each in (False, True))
    assert structured.value < best.value - 1e-3
    assert structured.upper_bound == pytest.approx(best.value)


def test_a_design_that_is_cut_short_is_not_called_optimal(monkeypatch):
    best = check_measurement(4, 0.9, 3)
    monkeypatch.setattr(column_generation, "_MOST_ROUNDS", 1)
    hurried = check_measurement(4, 0.9, 3)
    assert hurried.value < best.value < hurried.upper_bound and not hurried.optimal


@pytest.mark.parametrize("worth", [0, 2.5])
def test_a_block_of_one_dimension_earns_its_reward_when_usd_succeeds(worth):
    best = qafd.design_measurement(code_of("0", 3), two_level(0.8, 3), reward=lambda rows: worth)
    assert (best.value, best.spectrum @ best.prices) == pytest.approx((0.6 * worth,) * 2)
    assert len(best.flats) == (worth > 0)


def test_a_block_of_one_codeword_earns_no_reward():
    assert qafd.design_measurement(code_of("1"), two_level(0.8), reward=lambda rows: 1).value == 0


@pytest.mark.parametrize(
    ("block", "options"),
    [
        (qafd.single_check(14), {"kind": "block-pgm"}),
        (qafd.single_check(14), {"rewarded": True}),
        (qafd.single_check(9, 3), {"kind": "codeword"}),
    ],
)
def test_a_block_that_must_be_listed_is_refused_before_its_design(block, options):
    with pytest.raises(qafd.LimitError, match="too large"):
        design.check_designable(block, two_level(0.8, block.q), **options)


def test_a_long_check_that_is_to_give_up_a_share_is_refused_before_its_design(monkeypatch):
    monkeypatch.delattr(design, "solve_orbits")
    with pytest.raises(qafd.LimitError, match=r"2\^13 codewords is too large"):
        check_measurement(14, 0.8, give_up=0.1)


def test_a_mistyped_kind_or_block_is_named():
    with pytest.raises(qafd.QafdError, match="unknown kind of measurement 'best'"):
        check_measurement(3, 0.8, kind="best")
    with pytest.raises(qafd.QafdError, match="the block must be a LinearCode"):
        qafd.design_measurement([[1, 1]], two_level(0.8), structured=True)


def test_giving_up_all_of_nothing_leaves_a_measurement():
    assert check_measurement(3, 1, give_up=1).value == 0


@pytest.mark.parametrize(
    ("own", "passed", "adds"),
    [
        (None, False, True),
        (len, False, True),
        (lambda rows: len(rows) ** 2, True, True),
        (lambda rows: len(rows) + 0.01 * (len(rows) == 2), False, False),
        (lambda rows: len(rows) * (len(rows) == 1), False, False),
        (lambda rows: len(rows) - 0.01 * (len(rows) == 2), False, False),
    ],
)
def test_trade_offs_try_new_directions_only_if_their_rewards_are_known(
    monkeypatch, own, passed, adds
):
    asked = []
    monkeypatch.setattr(design, "cheaper_packings", lambda *_, add: asked.append(add) or [])
    design.trade_offs(check_measurement(3, 0.9, 3, reward=own), own if passed else None)
    assert asked == [adds]
