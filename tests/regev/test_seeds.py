"""Mixtures of flats as seeds, and the choice of one for an instance or an ensemble."""

from contextlib import nullcontext
from types import SimpleNamespace

import numpy as np
import pytest

import qafd
from qafd.algebra.field import all_vectors, to_indices
from qafd.codes.blocks import StationBlocks
from qafd.regev import best_seeds, ensembles, mixtures
from qafd.regev.instances import XorSat
from qafd.regev.mixtures import Mixture, Piece
from qafd.regev.setting import single_check_blocks
from tests.support import check_measurement, code_of


def words_of(piece):
    return (all_vectors(2, len(piece.rows)) @ piece.rows + piece.offset) % 2


def dimensions_of(mixture):
    return [len(piece.rows) for piece in mixture.pieces]


@pytest.mark.parametrize("structured", [False, True])
@pytest.mark.parametrize(
    ("degree", "alpha", "kind"),
    [(5, 0.7, "affine"), (4, 1, "affine"), (9, 0.8, "affine"), (4, 0.8, "codeword")],
)
def test_a_measurements_pieces_add_up_to_its_spectrum(degree, alpha, kind, structured):
    measurement = check_measurement(degree, alpha, kind=kind, structured=structured)
    mixture, masses = Mixture.of(measurement), np.zeros(2 ** (degree - 1))
    for piece in mixture.pieces:
        points = to_indices(words_of(piece) @ measurement.code.generator.T % 2, 2)
        masses[points] += piece.weight / len(points)
    assert mixture.is_shuffled == (structured or degree == 9)
    if mixture.is_shuffled:
        ones = all_vectors(2, degree - 1).sum(axis=1)
        classes = np.minimum(ones, degree - ones)
        masses = (np.bincount(classes, masses) / np.bincount(classes))[classes]
    assert masses == pytest.approx(measurement.spectrum)
    assert mixture.weights.min() > 0


def test_a_mixture_becomes_the_measurement_of_its_own_spectrum():
    code, units = qafd.single_check(5), np.eye(5, dtype=int)
    pieces = (
        Piece(units[:2] + units[2:4], np.array([1, 0, 1, 1, 1]), 0.5),
        Piece(units[4:] + units[0], np.array([0, 1, 0, 1, 0]), 0.3),
        Piece(units[:0], units[2] + units[4], 0.2),
    )
    measurement, spectrum = Mixture(code, pieces).as_measurement(), np.zeros(16)
    for piece, flat in zip(pieces, [*measurement.flats, None], strict=True):
        points = to_indices(words_of(piece) @ code.generator.T % 2, 2)
        spectrum[points] += piece.weight / len(points)
        assert flat is None or to_indices(flat.offset, 2) == points.min()
    assert measurement.spectrum == pytest.approx(spectrum)
    assert (measurement.value, measurement.upper_bound) == pytest.approx((1.3, 4))
    assert np.bitwise_count(np.flatnonzero(measurement.channel.amplitudes)).max() == 2


def test_a_seed_has_circuits_up_to_its_degree(monkeypatch):
    monkeypatch.setattr(mixtures, "MAX_PROVEN_DEGREE", 4)
    assert best_seeds._mixture(qafd.single_check(4), 0.5, 0).as_measurement().value == 1.5
    with pytest.raises(qafd.LimitError, match="up to 4 constraints, not 5"):
        best_seeds._mixture(qafd.single_check(5), 0.5, 0).as_measurement()


@pytest.mark.parametrize("split_is_better", [False, True])
def test_the_block_of_a_repeated_constraint_may_always_tell(monkeypatch, split_is_better):
    asked = []

    def tuned(instance, stations, always_telling, even):
        asked.append([[each.symbols.tolist() for each in x] for x in (stations, always_telling)])
        effort = 0.2 if bool(always_telling) == split_is_better else 0.4
        return [(best_seeds._mixture(stations[0].code, effort, even), np.zeros((1, 2)))]

    monkeypatch.setattr(best_seeds, "_tuned", tuned)
    instance = XorSat.of_code(code_of("1100 0011 1000"))
    blocks = [StationBlocks(qafd.single_check(2), np.array([[0, 1], [2, 3]]))]
    [(mixture, _)] = best_seeds.best_seed(instance, blocks, all_or_nothing=True)
    assert asked == [[[[[0, 1], [2, 3]]], []], [[[[0, 1]]], [[[2, 3]]]]]
    assert mixture.weights == pytest.approx([0.2, 0.8])


@pytest.mark.parametrize("even", [0, 0.25])
def test_where_no_trial_is_accepted_a_block_tells_all(monkeypatch, even):
    totals, done = [], []
    monkeypatch.setattr(best_seeds, "Twin", lambda *_: SimpleNamespace(accepts=lambda rng: False))
    monkeypatch.setattr(
        best_seeds, "stage", lambda _, total: totals.append(total) or nullcontext(done.append)
    )
    code = qafd.single_check(4)
    instance = SimpleNamespace(constraints=10**6, code=code)
    [(mixture, _)] = best_seeds._tuned(instance, single_check_blocks(code), [], even)
    assert (dimensions_of(mixture), mixture.weights.tolist()) == ([3], [1])
    assert totals == [sum(done)]


def test_only_a_regular_instance_gets_even_words():
    """The share for the (3,6) ensemble is a record of today's LP."""

    def share(checks, stations=1):
        blocks = [StationBlocks(qafd.single_check(6), np.arange(6)[None])] * stations
        return best_seeds._share_of_even(XorSat.of_code(code_of(checks)), blocks)

    three = "111111 " * 3
    assert share(three) == share(three + "000000") == pytest.approx(0.2625, abs=1e-4)
    assert share("111111 " * 2) > 0
    uneven = "111111000 " * 3 + "000111111 " * 3
    assert share(three, 2) == share(uneven) == share("111111 111111 111000 000111") == 0
    assert share("111111") == share(three * 2) == 0


def test_past_its_limits_an_ensemble_has_only_plain_flats_and_no_two_level_share(monkeypatch):
    monkeypatch.setattr(ensembles, "threshold", lambda k, degree: SimpleNamespace(elimination=0.75))
    monkeypatch.setattr(ensembles.bethe, "_GRID", np.linspace(2e-3, 1, 50))
    found = []
    for most in (4, 3):
        monkeypatch.setattr(ensembles, "_MOST_CENSUS_DEGREE", most)
        monkeypatch.setattr(ensembles, "MAX_ESTIMATED_DEGREE", most)
        found.append(ensembles.ensemble_shares(2, 4))
    # Of 256 words, 108 + 12 have one symbol against three, and 54 have two against two.
    assert [each.two_level for each in found] == [pytest.approx(1 - 228 / 256 / 4), None]
    assert found[0].satisfied > found[1].satisfied + 0.01


def test_flats_that_cannot_decode_have_no_best_mixture():
    with pytest.raises(ArithmeticError, match="LP for the best seed has failed"):
        ensembles.best_mixture([ensembles.plain_flats(4)["zero"]], 3, 4)
