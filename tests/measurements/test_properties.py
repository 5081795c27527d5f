"""What a measurement says of itself, for each kind and on each side of each size."""

import json
from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import entropy

import qafd
from qafd.measurements import measurement, sdp, spectrum
from qafd.measurements.flats import value_of
from tests.support import check_measurement, two_level


@pytest.mark.parametrize("q", [2, 3])
def test_the_information_of_usd_is_a_symbols_bits_whenever_it_succeeds(q):
    usd = qafd.design_measurement(qafd.LinearCode([[0]], q), qafd.Channel.two_level(0.8, q))
    assert usd.mutual_information == pytest.approx(q * 0.2 / (q - 1) * np.log2(q))


def test_the_information_of_a_pgm_is_a_symbols_bits_less_those_of_its_errors():
    pgm = qafd.design_measurement(qafd.LinearCode([[0]]), two_level(0.8), kind="block-pgm")
    assert pgm.mutual_information == pytest.approx(1 - entropy([0.9, 0.1], base=2))


def test_outcomes_are_listed_up_to_degree_eight():
    short, long = (
        qafd.design_measurement(
            qafd.single_check(n), qafd.Channel.psk(0.3), kind="codeword", structured=True
        )
        for n in (8, 9)
    )
    assert short.unexpanded_orbits is None and short.bits_per_photon > 0
    assert long.mutual_information is long.bits_per_photon is None


def test_a_check_too_long_to_list_has_neither_prices_nor_information():
    long = check_measurement(14, 0.7, kind="codeword")
    assert not long.breaks_a_tie
    with pytest.raises(qafd.LimitError, match="codewords is too large"):
        _ = long.prices
    assert check_measurement(14, 0.7, kind="block-pgm", structured=True).mutual_information is None


@pytest.mark.parametrize("structured", [False, True])
def test_the_pgm_has_no_flats(structured):
    pgm = check_measurement(3, 0.8, kind="block-pgm", structured=structured)
    assert pgm.flats == () and not pgm.breaks_a_tie


@pytest.mark.parametrize(
    ("build", "is_weighed"),
    [
        (lambda: check_measurement(4, 0.8), True),
        (lambda: check_measurement(4, 1), False),
        (lambda: check_measurement(3, 0.8, 3), False),
        (lambda: check_measurement(4, 0.8, kind="codeword"), False),
        (lambda: check_measurement(4, 0.8, structured=True), False),
        (lambda: replace(each := check_measurement(4, 0.8), listed_flats=each.flats), False),
    ],
)
def test_a_tie_is_broken_only_for_a_fresh_design_of_a_short_check(monkeypatch, build, is_weighed):
    found = build()
    monkeypatch.setattr(measurement, "preferred_flats", lambda *given: given[-1][:1])
    assert found.breaks_a_tie == is_weighed
    assert (value_of(found.flats) < found.value - 1e-6) == is_weighed


def test_only_an_affine_filter_on_an_iid_channel_has_a_gain_over_usd():
    joint = qafd.Channel.joint(two_level(0.8).seed_state(3))
    assert qafd.design_measurement(qafd.single_check(3), joint).gain_kept is None
    filtering = check_measurement(3, 0.6, kind="codeword")
    assert filtering.value > filtering.symbolwise_value and filtering.gain_kept is None


@pytest.mark.parametrize(("structured", "version"), [(False, 1), (True, 2)])
def test_only_a_structured_measurement_is_saved_in_the_newer_version(tmp_path, structured, version):
    check_measurement(3, 0.8, structured=structured).save(tmp_path / "saved")
    assert json.loads((tmp_path / "saved").read_text())["version"] == version


def test_the_erasure_of_a_povm_claims_no_equation():
    assert check_measurement(2, 0.8).povm()[-1].equations.rows.shape == (0, 2)


@pytest.mark.parametrize("function", [qafd.design_measurement, qafd.sdp_value, spectrum.spectrum])
def test_a_block_and_a_channel_must_be_such_and_fit_each_other(function):
    for block, channel, cause in (
        ([[1, 1]], two_level(0.8), "the block must be a LinearCode"),
        (qafd.single_check(2), 0.8, "the channel must be a Channel"),
        (qafd.single_check(2, 3), two_level(0.8), "channel is over F_2"),
        (qafd.single_check(9, 3), two_level(0.8, 3), "too large"),
    ):
        with pytest.raises(qafd.QafdError, match=cause):
            function(block, channel)


def test_the_sdp_takes_a_block_of_just_its_limit_and_a_reward_that_is_often_zero(monkeypatch):
    monkeypatch.setattr(sdp, "_MOST_CODEWORDS", 4)
    found = qafd.sdp_value(qafd.single_check(3), two_level(0.8), reward=lambda rows: len(rows) - 1)
    # The whole codeword is read with four times the mass of the rarest point.
    assert found == pytest.approx(4 * 0.8 * 0.2, abs=1e-5)


def test_the_sdp_gains_nothing_from_a_negative_element_without_reward():
    def reward(rows):
        return len(rows) == 1

    best = check_measurement(3, 0.8, reward=reward)
    found = qafd.sdp_value(best.code, best.channel, reward=reward)
    assert found == pytest.approx(best.value, abs=1e-5)
