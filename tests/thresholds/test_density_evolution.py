"""The steps of density evolution, against the square-root measurement written out in matrices."""

from itertools import islice

import numpy as np
import pytest
from scipy.linalg import sqrtm
from scipy.optimize import brentq

import qafd
from qafd.codes.families import single_symbol
from qafd.thresholds import density_evolution as evolution
from tests.support import two_level

SKEWED = qafd.Channel.from_amplitudes([0.8, 0.48, 0.36])


def pgm_likelihood(block, channel):
    """``[r, c]``: the chance of reading codeword ``r`` when ``c`` was sent."""
    states = np.array([channel.state(word) for word in block.codewords()])
    return np.abs(sqrtm(states.conj() @ states.T)) ** 2


@pytest.mark.parametrize(
    ("block", "channel"),
    [
        (qafd.single_check(4), two_level(0.85)),
        (qafd.single_check(2, 3), SKEWED),
        (qafd.single_check(3, 3), SKEWED),
        (single_symbol(3), SKEWED),
    ],
)
def test_the_first_message_of_a_block_is_the_posterior_of_its_symbol(block, channel):
    likelihood, blocks = pgm_likelihood(block, channel), 20_000
    expected = 1 - likelihood[:, 0] @ likelihood @ np.mean(block.codewords() == 0, axis=1)
    errors = evolution._evolve_pgm(block, channel, 2, 4, blocks * block.n, 0)
    # The quantiles miss each reading's share by less than one block, whatever the seed.
    assert next(errors) == pytest.approx(expected, abs=len(likelihood) / blocks)


@pytest.mark.parametrize(("degree", "q"), [(3, 2), (5, 2), (4, 3)])
def test_blocks_with_one_more_check_are_stable_up_to_the_overlap_of_light_words(
    monkeypatch, degree, q
):
    monkeypatch.setattr(evolution, "_dies_out", lambda errors: True)
    block = qafd.single_check(degree, q)
    is_light = np.count_nonzero(block.codewords(), axis=1) == 2

    def growth(alpha):
        roots = np.sqrt(pgm_likelihood(block, qafd.Channel.two_level(alpha, q)))
        return (degree - 1) ** 2 * np.max(roots[:, 0] @ roots[:, is_light]) - 1

    edge = brentq(growth, 1 / q + 0.01, 0.95, xtol=1e-6)
    for step in (-1e-4, 1e-4):
        channel = qafd.Channel.two_level(edge + step, q)
        assert evolution.pgm_decodes(block, channel, 1, degree, 9, 0) == (step < 0)


def test_a_seed_gives_its_recorded_errors():
    """A record of today's behaviour. A published seed must give its threshold again."""
    runs = [
        evolution._evolve_pgm(single_symbol(2), two_level(0.8), 3, 5, 1000, 0),
        evolution._evolve_pgm(qafd.single_check(4, 3), SKEWED, 2, 4, 1000, 0),
        evolution._evolve_bpqm(two_level(0.8), 3, 5, 1000, 0),
    ]
    assert [list(islice(errors, 1, 3)) for errors in runs] == [
        pytest.approx([0.14718122668, 0.12134764451]),
        pytest.approx([0.03621239284, 0.00238397789]),
        pytest.approx([0.19904220739, 0.09748080599]),
    ]
