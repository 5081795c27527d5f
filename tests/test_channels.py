import numpy as np
import pytest
from scipy import stats

import qafd


def test_a_state_is_the_shifted_fourier_transform_of_the_seed():
    seed = np.random.default_rng(0).normal(size=(9, 2)) @ [1, 1j]
    seed /= np.linalg.norm(seed)
    fourier = np.exp(2j * np.pi * np.outer(range(3), range(3)) / 3) / np.sqrt(3)
    shift = np.roll(np.eye(3), 1, axis=0)
    # Symbol 0 is the right-hand factor.
    expected = np.kron(shift @ shift @ fourier, shift @ fourier) @ seed
    assert np.allclose(qafd.Channel.joint(seed, 3).state([1, 2]), expected)


@pytest.mark.parametrize("alpha", [0, 0.3, 2 / 3, 1])
def test_holevo_information_is_the_entropy_of_the_average_state(alpha):
    channel = qafd.Channel.two_level(alpha, 3, [0, 2])
    states = np.array([channel.state([symbol]) for symbol in range(3)])
    spectrum = np.linalg.eigvalsh(states.T @ states.conj() / 3).clip(1e-300)
    assert channel.holevo_information == pytest.approx(-spectrum @ np.log2(spectrum), abs=1e-12)


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda: qafd.Channel.two_level(1.5), "from 0 to 1"),
        (lambda: qafd.Channel.two_level(float("nan")), "from 0 to 1"),
        (lambda: qafd.Channel.two_level(0.5, 4), "prime"),
        (lambda: qafd.Channel.two_level(0.5, 3, []), "empty"),
        (lambda: qafd.Channel.two_level(0.5, 2, [0, 1]), "full"),
        (lambda: qafd.Channel.two_level(0.5, 3, [3]), "0 to 2"),
        (lambda: qafd.Channel.two_level(0.5, 3, [1, 1]), "twice"),
        (lambda: qafd.Channel.from_amplitudes([1, 1]), "norm 1"),
        (lambda: qafd.Channel.from_amplitudes([np.nan, 1]), "norm 1"),
        (lambda: qafd.Channel.joint([1, 0, 0], 2), "power of 2"),
    ],
)
def test_a_bad_channel_is_refused_with_its_cause(build, cause):
    with pytest.raises(qafd.QafdError, match=cause):
        build()


def test_the_plain_constructor_checks_the_field_and_alpha_must_be_a_number():
    with pytest.raises(qafd.QafdError, match="prime"):
        qafd.Channel.from_amplitudes([0.5] * 4)
    with pytest.raises(qafd.QafdError, match="a number from 0 to 1"):
        qafd.Channel.two_level("0.8")


@pytest.mark.parametrize(("photons", "q"), [(1e-4, 2), (1e-3, 53), (3, 5)])
def test_phase_shift_keying_has_even_its_rarest_masses_to_full_precision(photons, q):
    masses = stats.poisson.pmf(np.arange(50 * q), photons).reshape(-1, q).sum(axis=0)
    found = np.abs(qafd.Channel.psk(photons, q).amplitudes) ** 2
    assert found == pytest.approx(masses, rel=1e-11, abs=1e-300)


def test_binary_keying_and_an_overlap_are_two_level_channels_on_zero():
    overlap = np.exp(-2 * 0.3)
    for channel in (qafd.Channel.psk(0.3), qafd.Channel.from_overlap(overlap)):
        assert (channel.q, channel.support) == (2, (0,))
        assert channel.alpha == pytest.approx((1 + overlap) / 2)


def test_channels_that_differ_in_the_sign_of_a_zero_are_one_key():
    assert len({qafd.Channel.from_amplitudes([1, zero]) for zero in (0.0, -0.0)}) == 1
