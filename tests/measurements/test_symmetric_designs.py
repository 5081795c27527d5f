"""Designs for a binary check: their orbits, the structured family, and the choice among optima."""

from dataclasses import replace

import numpy as np
import pytest

import qafd
from qafd.algebra.field import all_vectors
from qafd.measurements.flats import shares_of, value_of
from qafd.measurements.general import column_generation
from qafd.measurements.general.packing_lp import PackingLP
from qafd.measurements.spectrum import spectrum
from qafd.measurements.symmetric import orbits, structured, tie_break
from qafd.measurements.symmetric.census import all_representatives
from qafd.measurements.symmetric.distance_laws import pattern_chances
from tests.support import check_measurement, code_of, two_level


def test_only_one_binary_check_on_all_symbols_of_an_iid_channel_is_symmetric():
    for checks in ("11", "111", "1111 1111"):
        assert orbits.is_symmetric(code_of(checks), two_level(0.8))
    for checks in ("1", "00", "110", "1100 0011"):
        assert not orbits.is_symmetric(code_of(checks), two_level(0.8))
    assert not orbits.is_symmetric(code_of("12", 3), two_level(0.8, 3))
    assert not orbits.is_symmetric(code_of("11"), qafd.Channel.joint([0.5] * 4))


@pytest.mark.parametrize("n", [4, 5])
def test_an_orbit_is_spread_evenly_over_the_points_of_each_class(n):
    ones = all_vectors(2, n - 1).sum(axis=1)
    classes = np.minimum(ones, n - ones)
    for orbit in all_representatives(n):
        flats = orbits.Orbits((orbit,), np.ones(1), np.zeros(3)).spread_flats(qafd.single_check(n))
        shares = shares_of(flats, 2, n - 1)
        load = shares @ [flat.weight for flat in flats]
        assert load == pytest.approx((orbit.profile / np.bincount(classes))[classes])
        # A flat is named by its first point, and so is listed once.
        first_points = np.argmax(shares.toarray() > 0, axis=0)
        assert np.array_equal([flat.offset for flat in flats], all_vectors(2, n - 1)[first_points])


def test_flats_are_found_by_the_lp_while_it_fits_even_from_poor_prices(monkeypatch):
    best = check_measurement(4, 0.87)
    monkeypatch.setattr(column_generation, "MAX_LP_POINTS", 8)
    monkeypatch.setattr(orbits, "MOST_CANDIDATES", 0)
    flats = replace(best.orbits, prices=np.full(3, 3.0)).list_flats(best.code, best.spectrum)
    assert value_of(flats) == pytest.approx(best.value)


def test_up_to_the_proven_degree_even_an_inexact_solvers_prices_pay_for_every_flat(monkeypatch):
    solve = PackingLP.solve
    monkeypatch.setattr(PackingLP, "solve", lambda lp: [0.9 * each for each in solve(lp)])
    monkeypatch.setattr(orbits, "MAX_PROVEN_DEGREE", 5)
    monkeypatch.delattr(orbits, "direct_sum_representatives")
    prices = orbits.solve_orbits(5, two_level(0.8)).prices
    assert all(flat.profile @ prices >= len(flat.rows) - 1e-9 for flat in all_representatives(5))


@pytest.mark.parametrize("n", [3, 4, 5, 6])
def test_each_kind_of_structured_outcome_has_the_mass_of_its_listed_flats(n):
    code, channel, ones = qafd.single_check(n), two_level(0.6), all_vectors(2, n - 1).sum(axis=1)
    for flat in structured._family(n):
        alone = orbits.Orbits((flat,), np.array([0.01]), np.zeros(n // 2 + 1))
        flats = alone.spread_flats(code)
        load = shares_of(flats, 2, n - 1) @ [each.weight for each in flats]
        erasure, choice = structured.choices_of(n, channel, alone)
        assert structured.on_points(choice)[ones] == pytest.approx(load)
        assert structured.on_points(erasure)[ones] == pytest.approx(spectrum(code, channel) - load)
        assert (choice.probability, erasure.probability) == pytest.approx((0.01, 0.99))
        assert (choice.unrevealed == 0) == (len(flats) == 1)


def test_the_structured_family_has_both_halves_of_a_subcube():
    halves = [flat for flat in structured._family(5) if flat.rows.sum() == 2 * len(flat.rows)]
    assert [flat.offset.sum() for flat in halves] == [0, 1] * 3


def test_a_structured_design_keeps_outcomes_however_rare_they_are():
    channel = two_level(1 - 1e-12)
    best = structured.solve_structured(2, channel)
    assert best.value == pytest.approx(4e-12, rel=1e-3, abs=0)
    [erasure] = structured.choices_of(2, channel, replace(best, shapes=(), weights=np.zeros(0)))
    assert erasure.mass[1] == pytest.approx(2e-12, rel=1e-3, abs=0)
    # Two symbols' PGM errs as one symbol's does, on the squared overlap.
    [pgm] = structured.choices_of(2, two_level(0.8), None)
    error = (1 - np.sqrt(1 - 0.6**4)) / 2
    assert pattern_chances(pgm._replace(mass=1e-30 * pgm.mass)) == pytest.approx([1 - error, error])


def scaled(flats, weight, reward=1):
    return tuple(replace(f, weight=weight * f.weight, reward=reward * f.reward) for f in flats)


@pytest.mark.parametrize(
    ("offer", "is_taken"),
    [
        (lambda flats: flats, True),
        (lambda flats: scaled(flats, 1 - 1e-13), True),
        (lambda flats: scaled(flats, 1 - 1e-9), False),
        (lambda flats: scaled(flats, 0.5) * 2, False),
        (lambda flats: scaled(flats, 0.8, 1.25), False),
    ],
    ids=["better", "rounded", "worth less", "dearer", "closes no more"],
)
def test_another_optimum_must_close_more_at_the_same_value_and_cost(monkeypatch, offer, is_taken):
    best = check_measurement(4, 0.87)
    first, other = scaled(best.flats, 0.8), offer(best.flats)
    monkeypatch.setattr(tie_break, "thin", lambda *_: other)
    chosen = tie_break.preferred_flats(best.code, best.channel, best.orbits, first)
    assert chosen is (other if is_taken else first)
