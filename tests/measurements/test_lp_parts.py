"""The packing LP's parts on cases worked out by hand, and the design's limits at their edges."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse

import qafd
from qafd.measurements import design, povm, sdp, spectrum
from qafd.measurements.flats import value_of
from qafd.measurements.general import column_generation, packing_lp
from qafd.measurements.general.column_generation import FlatLP
from qafd.measurements.symmetric import orbits, structured, tie_break
from qafd.measurements.symmetric.census import all_representatives
from tests.support import check_measurement, code_of, two_level

SHARES = sparse.csc_array(np.array([[1, 0.5, 0], [0, 0.5, 1]]))
CAPACITY = np.array([0.75, 0.25])


def test_caps_overloads_and_lifted_prices():
    assert packing_lp.caps_of(SHARES, CAPACITY) == pytest.approx([0.75, 0.5, 0.25])
    shrunk = packing_lp.make_feasible(SHARES, CAPACITY, np.array([0.25, 0.5, 0.25]))
    assert shrunk == pytest.approx([0.25, 0.25, 0.125])
    prices, capacity = np.array([1.0, 2, 3]), np.array([0.5, 0.01, 0])
    assert packing_lp.lift_prices(prices, capacity, 0.25, 9) == pytest.approx([1.5, 9, 9])
    assert packing_lp.lift_prices(prices, capacity, -1, 9) == pytest.approx([1, 2, 9])
    assert [packing_lp.meets(100 - gap, 100) for gap in (-1, 9e-7, 11e-7)] == [True, True, False]


def test_the_lp_follows_each_change_to_its_columns():
    lp = packing_lp.packing_of(CAPACITY, SHARES, np.array([1.0, 3, 2]))
    assert lp.resolution == pytest.approx(1.5e-11, rel=1e-9, abs=0)
    assert np.concatenate(lp.solve()) == pytest.approx([0.5, 0.5, 0, 1, 5])
    lp._solve_afresh()
    assert lp._highs.getOptionValue("solver")[1] == "simplex"
    assert lp._highs.getSolution().col_value == pytest.approx([2 / 3, 1, 0], abs=1e-7)
    lp.forbid(np.array([1]))
    assert np.concatenate(lp.solve()) == pytest.approx([0.75, 0, 0.25, 1, 2])
    lp.keep(np.array([True, False, True]))
    lp.minimise(np.ones(2))
    lp.fill(np.array([1]))
    assert lp.solve()[0] == pytest.approx([0, 0.25])


def test_pricing_finds_the_flats_that_could_add_most():
    # The plane can add 0.8. The lines through 0.1 can add 0.2, and the others 0.4, 0.4 and 0.6.
    lp = FlatLP(np.array([0.4, 0.3, 0.2, 0.1]), 2, 2)
    joining, deficit = lp._most_profitable(np.zeros(4), 1e-9)
    assert (lp.unit, deficit) == pytest.approx((0.8, 0.8))
    assert sorted(flat.reward for flat in joining) == [1, 1, 1, 2]
    assert len(lp._most_profitable(np.zeros(4), 0.5)[0]) == 2
    assert sorted(len(flat.direction) for flat in lp.promising_directions(np.zeros(4))) == [1, 2]
    assert lp.promising_directions(np.full(4, 2.0)) == []
    assert [lp.is_bounded_by(np.full(4, price)) for price in (1.99, 2)] == [False, True]
    assert [flat.reward for flat in lp.tight_flats(np.full(4, 2.0))] == [2]


@pytest.mark.parametrize("rounds", [0, 1])
def test_a_search_that_is_cut_short_still_proves_its_bound(monkeypatch, rounds):
    monkeypatch.setattr(column_generation, "_MOST_ROUNDS", rounds)
    lp = FlatLP(np.random.default_rng(0).dirichlet(np.ones(8)), 2, 3)
    assert lp.is_bounded_by(lp.solve()[1])


def test_the_limits_of_a_design_hold_at_their_edges(monkeypatch):
    design.check_designable(qafd.single_check(32), two_level(0.8))
    with pytest.raises(qafd.LimitError, match="degree 33 is too large; degrees up to 32 fit"):
        design.check_designable(qafd.single_check(33), two_level(0.8))
    monkeypatch.setattr(column_generation, "MAX_LP_POINTS", 27)
    design.check_designable(qafd.single_check(4, 3), two_level(0.8, 3))
    design.check_designable(qafd.single_check(5, 3), two_level(0.8, 3), kind="codeword")
    with pytest.raises(qafd.LimitError, match="dimension 3 fits, as in a check of degree 4"):
        design.check_designable(qafd.single_check(5, 3), two_level(0.8, 3))
    flats = column_generation.count_flats(2, 3)
    for most in (flats - 1, flats):
        monkeypatch.setattr(column_generation, "MAX_FLATS", most)
        assert column_generation.can_price(2, 3) == (most == flats)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"give_up": -0.1}, "from 0 to 1"),
        ({"give_up": 1.1}, "from 0 to 1"),
        ({"give_up": "all"}, "from 0 to 1"),
        ({"kind": "best"}, "kind of measurement"),
        ({"reward": 3}, "must be a function"),
        ({"reward": lambda rows: np.inf}, "finite number"),
        ({"reward": lambda rows: -0.5}, "finite number"),
        ({"reward": lambda rows: "one"}, "finite number"),
        ({"kind": "codeword", "give_up": 0.1}, "applies to kind"),
        ({"kind": "codeword", "reward": len}, "applies to kind"),
        ({"structured": True, "give_up": 0.1}, "neither"),
        ({"structured": True, "reward": len}, "neither"),
    ],
)
def test_each_misused_option_of_a_design_is_refused(options, cause):
    with pytest.raises(qafd.QafdError, match=cause):
        check_measurement(3, 0.8, **options)


def test_a_share_or_a_reward_may_lie_at_the_end_of_its_range():
    assert check_measurement(3, 0.8, give_up=1).value > 0
    assert check_measurement(3, 0.8, reward=lambda rows: 0).value == 0
    assert qafd.design_measurement(code_of("10 01"), two_level(0.8), reward=len).value == 0


def test_a_field_in_which_only_one_dimension_fits_is_told_so(monkeypatch):
    monkeypatch.setattr(column_generation, "MAX_LP_POINTS", 3)
    with pytest.raises(qafd.LimitError, match="dimension 1 fits, as in a check of degree 2"):
        design.check_designable(qafd.single_check(3, 3), two_level(0.8, 3))
    monkeypatch.setattr(column_generation, "MAX_LP_POINTS", 2)
    design.check_designable(qafd.single_check(2, 3), two_level(0.8, 3))


def test_a_tie_is_broken_by_a_small_bonus_for_what_a_flat_closes(monkeypatch):
    best, rewards = check_measurement(3, 0.8), []

    def packing_of(capacity, shares, given):
        rewards.extend(given)
        return packing_lp.packing_of(capacity, shares, given)

    monkeypatch.setattr(tie_break, "packing_of", packing_of)
    assert not best.breaks_a_tie
    # One symbol closes a dimension if it and another are unknown. Two close a second if all are.
    one = 0.7 * (1 - 0.3**2)
    bonuses = [
        reward - len(flat.rows)
        for reward, flat in zip(rewards, all_representatives(3), strict=True)
    ]
    closed = [
        one if len(flat.rows) == 1 else 3 * 0.7 - 1 + 0.3**3 for flat in all_representatives(3)
    ]
    assert bonuses == pytest.approx(1e-4 * np.array(closed))


def test_a_block_of_just_the_limits_is_measured(monkeypatch):
    spectrum.check_block(qafd.single_check(64), two_level(0.8))
    with pytest.raises(qafd.LimitError, match="65 symbols"):
        spectrum.check_block(qafd.single_check(65), two_level(0.8))
    monkeypatch.setattr(spectrum, "MAX_LISTED_CODEWORDS", 243)
    spectrum.check_measurable(243)
    spectrum.check_listable(qafd.single_check(6, 3))
    with pytest.raises(qafd.LimitError, match="which is dimension 5 over F_3"):
        spectrum.check_listable(qafd.single_check(7, 3))
    with pytest.raises(qafd.LimitError, match="F_251 is too large"):
        spectrum.check_block(qafd.single_check(2, 251), two_level(0.8))
    with pytest.raises(qafd.LimitError, match="up to 27 codewords"):
        sdp.sdp_value(qafd.single_check(6), two_level(0.8))
    # Three complex matrices of size 4.
    monkeypatch.setattr(povm, "MAX_DENSE_WORDS", 96)
    assert len(check_measurement(2, 0.8).povm()) == 3
    monkeypatch.setattr(povm, "MAX_DENSE_WORDS", 95)
    with pytest.raises(qafd.LimitError, match="3 matrices of size 4 are too large; 47 entries"):
        check_measurement(2, 0.8).povm()


def test_a_measurement_is_tabulated_by_its_number_of_equations():
    # The overlap of the two codewords' states is 0.6**2.
    pair = check_measurement(2, 0.8)
    assert pair.table()[1:] == [["1", "0.64", "1"], ["0", "0.36", "erasure"]]
    assert check_measurement(3, 0.8, kind="block-pgm").table()[1:] == [["2", "1", "1"]]
    assert check_measurement(4, 0.87).table()[1:] == [
        ["3", "0.204666", "1"],
        ["2", "0.247734", "1"],
        ["0", "0.5476", "erasure"],
    ]
    long = check_measurement(14, 0.7, kind="codeword")
    chance = 2**14 * 0.21**7
    assert long.equation_law == pytest.approx([1 - chance, *[0] * 12, chance])
    assert [row[::2] for row in long.table()[1:]] == [["13", "orbit"], ["0", "erasure"]]
    assert long.mutual_information is long.gain_kept is pair.gain_kept is None
    best = check_measurement(4, 0.87)
    assert replace(
        best, value=(3 * best.value + best.symbolwise_value) / 4
    ).gain_kept == pytest.approx(0.75)


def test_designs_and_their_trade_offs_have_their_recorded_directions():
    def ladder(*arguments):
        steps = design.trade_offs(check_measurement(*arguments))
        return [(len(each.outcomes), round(each.value, 5)) for each in steps]

    assert ladder(4, 0.87) == [(3, 1.10947), (2, 0.9048)]
    assert ladder(5, 0.9) == [
        (7, 1.0944),
        (6, 0.9792),
        (5, 0.864),
        (4, 0.7488),
        (3, 0.6336),
        (2, 0.5184),
    ]
    assert ladder(3, 0.9, 3) == [(5, 1.54675), (5, 1.461), (3, 1.42425), (2, 1.0935)]
    designs = check_measurement(6, 0.91), check_measurement(6, 0.7), check_measurement(4, 0.9, 3)
    assert [(len(each.outcomes), len(each.flats)) for each in designs] == [
        (9, 8),
        (20, 20),
        (9, 12),
    ]


def test_orbits_are_listed_up_to_a_limit_and_proven_up_to_a_degree(monkeypatch):
    code, channel = qafd.single_check(5), two_level(0.9)
    best = orbits.solve_orbits(5, channel)
    assert value_of(best.spread_flats(code)) == pytest.approx(best.value)
    [first, *_] = best.representatives
    count = len(best._expand(code, [first]))
    monkeypatch.setattr(orbits, "MOST_CANDIDATES", count)
    best._expand(code, [first])
    monkeypatch.setattr(orbits, "MOST_CANDIDATES", count - 1)
    with pytest.raises(qafd.LimitError, match="too many to list"):
        best._expand(code, [first])
    monkeypatch.setattr(orbits, "MAX_PROVEN_DEGREE", 5)
    assert orbits.solve_orbits(5, channel, bound=False).prices == pytest.approx(best.prices)
    assert orbits.solve_orbits(6, channel, bound=False).prices.tolist() == [5] * 4
    assert structured.solve_structured(6, channel).prices.tolist() == [5] * 4


def test_the_structured_family_is_the_subcubes_and_their_halves():
    flats = list(structured._family(5))
    assert [len(flat.rows) for flat in flats] == [4, 3, 3, 3, 2, 2, 2, 1, 1, 1]
    for flat in flats:
        messages = np.array(list(np.ndindex((2,) * len(flat.rows))))
        weights = ((messages @ flat.rows + flat.offset) % 2).sum(axis=1)
        counts = np.bincount(np.minimum(weights, 5 - weights), minlength=3)
        assert flat.profile == pytest.approx(counts / len(messages))
