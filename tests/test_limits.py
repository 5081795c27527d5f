"""The limits on sizes, and those of a channel."""

import math

from pytest import approx

import qafd
from qafd import limits
from tests.refusals import refusal


def test_no_limit_moves_unnoticed():
    powers_of_two = {
        "FILE_BYTES": 28, "DENSE_WORDS": 27, "CORE_WORDS": 28, "STATE_ENTRIES": 24,
        "LISTED_CODEWORDS": 12, "SIMULATED_CODEWORDS": 7, "CODEWORD_CIRCUITS": 11,
        "ML_CODEWORDS": 16, "PRANGE_ENTRIES": 28,
    }  # fmt: skip
    others = {
        "FIELD": 2_147_483_647, "LENGTH": 2e6, "NONZEROS": 5e7, "BLOCK_LENGTH": 64, "FLATS": 1e7,
        "LP_POINTS": 1400, "PROVEN_DEGREE": 12, "BOUNDED_DEGREE": 32, "COMPILED_FIELD": 61,
        "COMPILED_QUBITS": 16, "SIMULATED_QUBITS": 24, "DENSITY_QUBITS": 12, "TREE_DEGREE": 18,
        "EXPERIMENT_SYMBOLS": 1e8, "EXPERIMENT_CIRCUITS": 2e4, "CALIBRATION_SHOTS": 1e6,
        "ML_LENGTH": 64, "RECEIVER_BITS": 14, "PHOTONS": 1e4, "ESTIMATED_DEGREE": 16,
        "EXPORTED_GATES": 2e7, "HELD_GATES": 1e6, "ESTIMATED_QUBITS": 2e6, "REDUCTION_QUBITS": 26,
        "SEARCHED_VARIABLES": 26,
    }  # fmt: skip
    expected = others | {name: 2**power for name, power in powers_of_two.items()}
    assert {name: getattr(limits, f"MAX_{name}") for name in expected} == expected


def test_a_channel_takes_the_ends_of_each_range_and_nothing_beyond(monkeypatch):
    channel = qafd.Channel
    assert [channel.from_overlap(each, 3).alpha for each in (-0.5, 0.25, 1)] == [0, 0.5, 1]
    for overlap in (-0.51, 1.01, "1"):
        assert refusal(channel.from_overlap, overlap, 3).startswith("the overlap must be from -0.5")
    for photons in (0, 0.3, 10**4):
        assert channel.psk(photons).alpha == approx((1 + math.exp(-2 * photons)) / 2, abs=1e-12)
    for photons in (-0.1, 10**4 + 1, "1"):
        assert refusal(channel.psk, photons).startswith("photons must be a number from 0 to 10,000")
    assert repr(channel.psk(1, 3)) == "Channel.psk(1.0, q=3)"
    assert channel.joint([0, 1 + 5e-7]).amplitudes[1] == approx(1, abs=1e-12)
    assert "not 1" in refusal(channel.joint, [1])
    assert "flat list" in refusal(channel.joint, [[1, 0]])
    for symbol in (-1, 0.0):
        assert "the symbols are 0 to 2" in refusal(channel.two_level, 0.5, 3, [symbol])
    pair = channel.joint([0.5] * 4)
    assert (pair.holevo_information, pair == 1) == (1, False)
    assert refusal(pair.seed_state, 3) == "the channel spans 2 symbols, but the block has 3"
    monkeypatch.setattr("qafd.channels.MAX_STATE_ENTRIES", 4)
    assert len(channel.two_level(0.5).seed_state(2)) == 4
    assert channel.two_level(0.5, 3).q == channel.psk(0.5, 3).q == 3
    assert refusal(channel.two_level(0.5).seed_state, 3).endswith("2^3 amplitudes; up to 4 fit")
    for build in (channel.two_level, channel.psk):
        assert "5^1 amplitudes" in refusal(build, 0.5, 5)
