"""What all backends share: dealing shots, drawing from a law, and learning from calibration."""

from types import SimpleNamespace

import numpy as np
import pytest

import qafd
from qafd.algebra.distances import DistanceTable
from qafd.backends import exact
from qafd.backends.abilities import Abilities, abilities_of, facts_of
from qafd.backends.calibration import CalibrationPlan
from qafd.backends.flip_model import FLIP_CHANCES, FlipModel
from qafd.backends.protocol import deal_readings, draw_from, without_rounding_error
from qafd.circuits.structured.rule import Rule
from tests.support import assert_follows, check_measurement

SEED = np.random.SeedSequence(0)


@pytest.mark.parametrize("last", [4095, 4096, 10**6])
def test_each_block_is_dealt_a_shot_of_its_own_codeword_however_many_there_are(last):
    messages = np.array([last, 0, 7, last, 0])
    entries, readings = deal_readings(messages, lambda m, shots, _: ([m + 1], [shots]), SEED)
    assert readings[entries].tolist() == (messages + 1).tolist()


def test_the_seeds_of_codewords_are_far_apart_and_leave_aer_room_to_add_to_them():
    """Two of 64 seeds lie within 1e8 of each other with a chance of 1e-7."""
    seeds = []
    deal_readings(np.arange(64), lambda m, shots, seed: seeds.append(seed) or ([0], [1]), SEED)
    assert np.diff(sorted(seeds)).min() > 10**8 and max(seeds) < 2**62


def test_shots_are_drawn_from_a_law_that_falls_short_of_one_as_if_it_were_whole():
    readings, counts = draw_from(np.array([0, 0.1, 0, 0.3]), 4000, 0)
    assert readings.tolist() == [1, 3]
    assert_follows(counts, [0.25, 0.75])


def test_rounding_error_becomes_zero_without_noise_and_rules_nothing_out_with_it():
    law = np.array([-1e-17, 0, 1e-19, 1e-17, 0.5])
    assert without_rounding_error(law, noisy=False).tolist() == [0, 0, 0, 1e-17, 0.5]
    safe = without_rounding_error(law, noisy=True)
    assert safe.min() > 1e-16 and safe == pytest.approx(law, abs=1e-13)


def test_a_backend_of_an_earlier_release_declares_its_abilities_in_two_members():
    assert abilities_of(SimpleNamespace()) == Abilities()
    assert not Abilities().long_checks
    older = SimpleNamespace(long_checks=range(5, 8), noise_is_known=True)
    expected = Abilities(runs_wide=True, long_checks=range(5, 8), noise_is_known=True)
    assert abilities_of(older) == expected


def test_exact_reads_by_a_rule_only_a_structured_check_with_too_many_codewords(monkeypatch):
    def load(degree, structured):
        return exact.ExactBackend().load(check_measurement(degree, 0.7, structured=structured))

    monkeypatch.setattr(exact, "MAX_SIMULATED_CODEWORDS", 4)
    assert facts_of(load(3, True)).reader is None
    assert facts_of(load(4, False)).reader is None
    wide = load(4, True)
    assert wide.possible_readings == 1 << facts_of(wide).reader.bits


def test_what_the_orbits_of_a_long_check_leave_is_erased():
    shapes = [SimpleNamespace(rows=rows) for rows in ([[1, 0, 0]], [[1, 0, 0], [0, 1, 0]])]
    orbits = SimpleNamespace(weights=np.array([0.5, 0.2]), shapes=shapes)
    instrument = exact._OrbitInstrument(orbits, qafd.single_check(3))
    shots = instrument.sample(np.zeros((2000, 3), int), SEED)
    assert_follows(np.bincount(shots.equations.counts), [0.3, 0.5, 0.2])


def test_every_run_calibrates_a_long_check_on_the_same_codewords():
    """A record of today's sample, on which stored results depend."""
    plan = CalibrationPlan.of(qafd.single_check(6), Rule(6, 6, (("symbols", 0),)), None)
    assert plan.messages.tolist() == [0, 1, 4, 5, 6, 9, 11, 14, 17, 18, 21, 23, 25, 28, 30, 31]


@pytest.mark.parametrize("by_distance", [[0.4, 0.1, 0.05, 0.15], [1, 0, 0, 1]])
def test_a_flip_model_blurs_a_law_as_flips_of_each_symbol_would(by_distance):
    """The second law is that of a misflagged reading, and is known only up to a factor."""
    patterns = np.arange(8)
    errors = np.array([pattern.bit_count() for pattern in range(8)])
    flips = errors[patterns[:, None] ^ patterns]
    before = np.array(by_distance)[errors] / np.array(by_distance)[errors].sum()
    ideal = DistanceTable(np.zeros((1, 3), int), np.ones((1, 3), bool), np.array([by_distance]))
    for weights, p in zip(np.eye(len(FLIP_CHANCES)), FLIP_CHANCES, strict=True):
        blurred = FlipModel({0: weights}, 0, 0).blur(ideal, np.array([0]))
        after = before @ (p**flips * (1 - p) ** (3 - flips))
        assert blurred.by_distance[0, errors] == pytest.approx(after)
