from itertools import combinations

import numpy as np
import pytest

import qafd
from qafd.algebra.dense import rank
from qafd.algebra.field import all_vectors
from qafd.algebra.subspaces import flat_points, reduce_over_flats
from qafd.measurements.design import trade_offs
from tests.reference import LOCAL_CODES, SINGLE_CHECKS
from tests.support import check_measurement, code_of, random_case, two_level


def assert_certified(measurement):
    """The flats fit under the spectrum, the prices pay for every flat, and the two meet."""
    q, k, p = measurement.code.q, measurement.code.k, measurement.spectrum
    load = np.zeros(len(p))
    for flat in measurement.flats:
        points = flat_points(flat.direction, flat.offset, q)
        load[points] += flat.weight / len(points)
    assert np.all(load <= p * (1 + 1e-13))
    for family, sums in reduce_over_flats(measurement.prices, q, k, np.add):
        assert sums.min() / q**family.dimension >= family.dimension - 1e-9
    primal = sum(flat.weight * len(flat.direction) for flat in measurement.flats)
    assert [primal, p @ measurement.prices] == pytest.approx([measurement.value] * 2, rel=1e-8)
    assert measurement.optimal


@pytest.mark.parametrize(("q", "support", "checks", "alpha", "usd", "value"), LOCAL_CODES)
def test_the_appendix_values_are_met(q, support, checks, alpha, usd, value):
    best = qafd.design_measurement(code_of(checks, q), qafd.Channel.two_level(alpha, q, support))
    assert best.value == pytest.approx(value, abs=1e-6)
    assert best.symbolwise_value == pytest.approx(usd, abs=1e-6)
    assert_certified(best)


@pytest.mark.parametrize(("q", "support", "degree", "alpha", "value"), SINGLE_CHECKS)
def test_the_single_check_values_are_met(q, support, degree, alpha, value):
    best = check_measurement(degree, alpha, q)
    assert list(best.channel.support) == support
    assert best.value == pytest.approx(value, abs=1e-6)
    assert_certified(best)


@pytest.mark.parametrize("alpha", [0, 1e-300, 1e-40, 1e-9, 0.5, 0.5001, 0.999, 1 - 1e-12, 1])
@pytest.mark.parametrize(("degree", "q"), [(7, 2), (4, 3)])
def test_extreme_channels_are_certified(degree, q, alpha):
    assert_certified(check_measurement(degree, alpha, q))


def test_the_largest_promised_blocks_are_certified():
    assert_certified(check_measurement(6, 0.9, 3))
    assert_certified(qafd.design_measurement(code_of("1111100000 0001111111"), two_level(0.8)))


@pytest.mark.parametrize("seed", range(12))
def test_the_lp_equals_the_sdp(seed):
    code, channel = random_case(seed, most=9)
    best = qafd.design_measurement(code, channel)
    assert best.value == pytest.approx(qafd.sdp_value(code, channel), abs=1e-5)
    assert_certified(best)


def test_a_users_reward_is_optimised():
    def reward(rows):
        return 3.0 * (rank([*rows, [1, 0, 0, 0]], 2) == len(rows)) + 0.1 * len(rows)

    code, channel = qafd.single_check(4), two_level(0.8)
    best = qafd.design_measurement(code, channel, reward=reward)
    assert best.optimal
    assert best.value == pytest.approx(qafd.sdp_value(code, channel, reward=reward), abs=1e-5)
    tiny = qafd.sdp_value(code, channel, reward=lambda rows: 1e-9 * reward(rows))
    assert tiny * 1e9 == pytest.approx(best.value, abs=1e-5)
    with pytest.raises(qafd.QafdError, match="finite number"):
        qafd.design_measurement(code, channel, reward=lambda rows: -1)


@pytest.mark.parametrize("seed", range(4))
def test_the_spectrum_is_that_of_the_gram_matrix(seed):
    code, channel = random_case(seed)
    states = np.array([channel.state(word) for word in code.codewords()])
    p = qafd.design_measurement(code, channel).spectrum
    assert np.allclose(np.linalg.eigvalsh(states @ states.conj().T), np.sort(p) * len(p))


@pytest.mark.parametrize(("degree", "q"), [(4, 2), (3, 3)])
def test_a_two_level_spectrum_is_best_served_by_codeword_filtering(degree, q):
    code, least = qafd.single_check(degree, q), 0.4
    size = q**code.k
    y = all_vectors(q, degree) @ code.generator.T % q
    masses = np.where(y.any(axis=1), least, size - least * (size - 1)) / size / q
    channel = qafd.Channel.joint(np.sqrt(masses), q)
    for kind in ("affine", "codeword"):
        best = qafd.design_measurement(code, channel, kind=kind)
        assert best.value == pytest.approx(least * code.k)
        assert [len(flat.direction) for flat in best.flats] == [code.k]


def test_the_perturbed_lp_tends_to_the_rank_deficient_one():
    limit = check_measurement(4, 1, 3)
    assert np.any(limit.spectrum == 0)
    errors = [abs(check_measurement(4, 1 - e, 3).value - limit.value) for e in (1e-2, 1e-5, 1e-8)]
    assert errors[0] > 100 * errors[1] > 10_000 * errors[2] > 0


def test_the_symbolwise_value_is_the_mean_rank_of_the_revealed_symbols():
    for code in (
        code_of("11100 11100"),
        code_of("10110 01011"),
        code_of("110 011"),
        code_of("000"),
    ):
        mean = sum(
            0.4**size * 0.6 ** (code.n - size) * rank(code.generator[:, shown], 2)
            for size in range(1, code.n + 1)
            for shown in map(list, combinations(range(code.n), size))
        )
        assert qafd.design_measurement(code, two_level(0.8)).symbolwise_value == pytest.approx(mean)


def test_the_pgm_of_a_symbol_is_helstroms():
    best = qafd.design_measurement(code_of("0"), two_level(0.9), kind="block-pgm")
    assert best.value == pytest.approx((1 + np.sqrt(1 - 0.8**2)) / 2)


@pytest.mark.parametrize("share", [0.05, 0.3, 1])
def test_giving_up_a_share_keeps_the_rest_with_fewer_directions(share):
    best, cheap = check_measurement(6, 0.8), check_measurement(6, 0.8, give_up=share)
    assert (1 - share) * best.value <= cheap.value < cheap.upper_bound == best.upper_bound
    assert len(cheap.outcomes) < len(best.outcomes) / 2
    assert not cheap.optimal


def test_each_trade_off_is_worth_less_than_the_one_before():
    values = [each.expected_equations for each in trade_offs(check_measurement(4, 0.95, 3))]
    assert len(values) > 4
    assert np.all(np.diff(values) < 0)


@pytest.mark.parametrize(
    ("code", "channel", "cause"),
    [
        (qafd.single_check(33), two_level(0.8), "up to 32"),
        (qafd.single_check(200), two_level(0.8), "up to 64"),
        (qafd.single_check(6, 5), two_level(0.8, 5), "degree 5"),
        (qafd.single_check(3, 3), two_level(0.8), "F_3.*F_2"),
        (qafd.single_check(3), qafd.Channel.joint([1, 0, 0, 0]), "spans 2"),
    ],
)
def test_a_block_that_does_not_fit_is_refused(code, channel, cause):
    with pytest.raises(qafd.QafdError, match=cause):
        qafd.design_measurement(code, channel)


def test_a_reward_of_ones_own_is_not_compared_with_usds_equations():
    assert check_measurement(4, 0.87).gain_kept == pytest.approx(1)
    assert check_measurement(4, 0.87, reward=lambda rows: len(rows) ** 2).gain_kept is None
