"""The searches for a threshold, around stand-ins whose answers are known."""

from contextlib import nullcontext
from itertools import chain, islice, repeat

import numpy as np
import pytest

import qafd
from qafd.codes.families import single_symbol
from qafd.thresholds import bethe, search
from qafd.thresholds import density_evolution as evolution
from qafd.thresholds.search import Threshold
from tests.support import code_of, two_level


@pytest.mark.parametrize(
    ("root", "expected"),
    [(0.4, (0.5, "boundary")), (0.5, (0.5, "boundary")), (0.7, (0.7, "interior")),
     (1 - 1e-10, (1, "boundary")), (1 + 1e-10, (1, "boundary")), (1 + 1e-8, (None, "none"))],
)  # fmt: skip
def test_a_root_is_placed_within_or_at_an_end_of_the_range(root, expected):
    assert search._root(lambda alpha: root - alpha, 0.5) == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize(
    ("edge", "alpha", "status", "calls"),
    [(0.3, 0.5, "boundary", 10), (0.7, 0.5 + 409.5 / 2048, "interior", 10),
     (0.99999, 1, "boundary", 11), (2, None, "none", 11)],
)  # fmt: skip
def test_bisection_halves_the_range_ten_times(monkeypatch, edge, alpha, status, calls):
    asked = []

    def decodes(channel, *settings):
        asked.append(settings)
        return channel.alpha < edge

    monkeypatch.setattr(search, "bpqm_decodes", decodes)
    assert qafd.threshold(3, 5, method="bpqm", seed=7) == Threshold("bpqm", alpha, status, seed=7)
    assert asked == [(3, 5, 20_000, 7)] * calls
    assert qafd.threshold(1, 2, method="bpqm") == Threshold("bpqm", 0.5, "boundary")


def test_a_threshold_is_printed_with_all_that_qualifies_it():
    assert str(Threshold("pgm", 0.5, "boundary", seed=0)) == (
        "pgm threshold: alpha = 0.500, on the boundary of alpha's range (density evolution, seed 0)"
    )
    assert str(Threshold("affine", 0.75, "interior", 0.875, elimination=0.625)) == (
        "affine threshold: alpha = 0.750000 for the best measurement found; none can exceed "
        "0.875000, by counting equations\nelimination stops at about 0.62500 (an estimate)"
    )


@pytest.mark.parametrize(
    ("k", "degree", "options", "cause"),
    [
        (3, 3, {}, "no positive rate"),
        (1, 1, {}, "D must be"),
        (3, 4, {"method": "best"}, "method"),
        (3, 4, {"method": "usd", "block": code_of("111")}, "applies to the method affine"),
        (1, 4, {"block": code_of("110 011")}, "dimension 1 can never give the 2.25 equations"),
        (1, 101, {"method": "pgm"}, "degrees up to 100, not 101"),
        (1, 4, {"method": "bpqm", "q": 3}, "F_2 only"),
        (1, 4, {"method": "pgm", "population": 999}, "population"),
        (1, 4, {"method": "block-pgm", "population": 2**23 + 1}, "up to 8,388,608 fits"),
        (1, 14, {"method": "block-pgm"}, "codewords"),
    ],
)
def test_a_search_past_a_limit_is_refused(k, degree, options, cause):
    with pytest.raises(qafd.QafdError, match=cause):
        qafd.threshold(k, degree, **options)


def test_a_search_at_a_limit_is_taken():
    assert qafd.threshold(1, 100, method="pgm", population=1000).threshold == 0.5
    assert qafd.threshold(1, 4, method="block-pgm", population=2**23).threshold == 0.5


@pytest.mark.parametrize(("edge", "expected"), [(0.3, 0.5), (0.6234, 0.6234), (0.9, 0.8)])
def test_elimination_stops_where_its_margin_ends(monkeypatch, edge, expected):
    monkeypatch.setattr(bethe, "after_usd", lambda revealed, degree: 1 - revealed / 2)
    monkeypatch.setattr(bethe, "margin", lambda alpha, k, degree: edge - alpha)
    assert qafd.threshold(3, 5, method="usd").elimination == pytest.approx(expected, abs=2e-6)


def test_an_unproven_bound_lies_just_past_the_true_threshold(monkeypatch):
    proven = qafd.threshold(3, 4).threshold
    monkeypatch.setattr(search, "MAX_PROVEN_DEGREE", 4)
    monkeypatch.setattr(search, "MAX_ESTIMATED_DEGREE", 4)
    at_the_limits = qafd.threshold(3, 4)
    assert at_the_limits.upper_bound is None and at_the_limits.elimination
    monkeypatch.setattr(search, "MAX_PROVEN_DEGREE", 3)
    monkeypatch.setattr(search, "MAX_ESTIMATED_DEGREE", 3)
    found = qafd.threshold(3, 4)
    assert found.elimination is None
    assert found.upper_bound - proven == pytest.approx(0.01 / 32, abs=1e-7)


def test_evolution_ends_when_it_is_solved_stalled_or_too_long():
    def after(stall):
        return chain([0.5, 0.4], repeat(0.4, stall), [0.0])

    assert [evolution._dies_out(after(stall)) for stall in (40, 41)] == [True, False]
    for length in (999, 1000):
        falling = chain(np.linspace(0.5, 0.1, length), [0.0])
        assert evolution._dies_out(falling) == (length == 999)
    assert [evolution._dies_out(repeat(error)) for error in (9e-7, 1e-6)] == [True, False]


def test_an_unstable_fixed_point_fails_without_evolving(monkeypatch):
    monkeypatch.setattr(evolution, "_dies_out", lambda errors: True)
    symbol, check = single_symbol(2), qafd.single_check(5)
    # With two checks of degree 5, the overlap 2 alpha - 1 may reach 1/4, or 1/2 if it is squared.
    for step in (-1e-3, 1e-3):
        assert evolution.pgm_decodes(symbol, two_level(0.625 + step), 2, 5, 9, 0) == (step < 0)
        assert evolution.bpqm_decodes(two_level(0.75 + step), 2, 5, 9, 0) == (step < 0)
    assert evolution.bpqm_decodes(two_level(0.99), 3, 5, 9, 0)
    found = [evolution.pgm_decodes(check, two_level(0.9), checks, 5, 9, 0) for checks in (1, 2)]
    assert found == [False, True]


def test_the_first_errors_of_evolution_are_those_of_the_channel():
    # One symbol's PGM errs with the chance 0.1, and the quantiles give just that share.
    errors = evolution._evolve_pgm(single_symbol(2), two_level(0.8), 3, 5, 1000, 0)
    assert next(errors) == pytest.approx(0.18, abs=1e-3)
    # A check of degree 2 passes a message on, so the overlap goes from s to 0.6 s**2.
    overlaps = list(islice(evolution._evolve_bpqm(two_level(0.8), 3, 2, 10, 0), 3))
    assert overlaps == pytest.approx([0.6**2, 0.6**6, 0.6**14])
    normalised = evolution._normalised(np.array([[3.0, 0], [1, 0], [-1, 0]]))
    assert normalised.T.ravel() == pytest.approx([0.75, 0.25, 0, 1 / 3, 1 / 3, 1 / 3])
    assert normalised[2, 0] == pytest.approx(0.75e-30, rel=1e-9, abs=0)


@pytest.mark.parametrize(("method", "length", "checks"), [("pgm", 1, 3), ("block-pgm", 4, 2)])
def test_a_block_takes_in_one_check_of_each_symbol(monkeypatch, method, length, checks):
    asked = set()

    def decodes(block, channel, *settings):
        asked.add((block.n, block.q, channel.support, *settings))
        return channel.alpha < 0.8

    monkeypatch.setattr(search, "pgm_decodes", decodes)
    found = qafd.threshold(3, 4, method=method, q=3, support=[0, 2], population=1000, seed=7)
    assert asked == {(length, 3, (0, 2), checks, 4, 1000, 7)}
    assert found.threshold == pytest.approx(0.8, abs=2.5e-4)


def test_the_bar_of_a_bisection_ends_full(monkeypatch):
    bars, done = [], []

    def bar(label, total, shown):
        bars.append((label, total, shown))
        return nullcontext(done.append)

    monkeypatch.setattr(search, "progress_bar", bar)
    monkeypatch.setattr(search, "bpqm_decodes", lambda channel, *_: channel.alpha < 0.7)
    qafd.threshold(3, 5, method="bpqm", progress=True)
    assert (bars, sum(done)) == ([("evolving", 10, True)], 10)


def test_the_smallest_ensemble_and_a_block_of_just_the_rate_are_taken():
    assert qafd.threshold(1, 2).threshold == 0.5
    # Three symbols of the (2,3) ensemble need one equation, so the block must never be erased.
    assert qafd.threshold(2, 3, block=code_of("110 011")) == Threshold("affine", 0.5, "boundary")


def test_capacity_is_in_symbols_of_the_field():
    alpha = search.capacity_alpha(0.5, 5, [1, 3])
    masses = np.array([alpha / 2] * 2 + [(1 - alpha) / 3] * 3)
    assert alpha > 0.4 and -masses @ np.log(masses) / np.log(5) == pytest.approx(0.5)
