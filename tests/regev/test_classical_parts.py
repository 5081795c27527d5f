"""The classical rivals and the choice of a seed, step by step."""

import math
from types import SimpleNamespace

import numpy as np
import pytest

import qafd
from qafd.codes.blocks import StationBlocks
from qafd.regev import best_seeds, ensembles, flips, local_search, optimizing, prange, simulating
from qafd.regev.instances import XorSat
from qafd.regev.mixtures import Mixture, Piece
from qafd.regev.setting import single_check_blocks

TRIANGLE = XorSat([[1, 1], [1, 0], [0, 1]], [1, 1, 1])


def annealed_plainly(instance, sweeps, rng):
    matrix = instance.matrix.toarray()
    assignment = rng.integers(2, size=instance.variables, dtype=np.uint8)
    state, best = int(rng.integers(1, 2**63, dtype=np.uint64)), assignment.copy()
    for beta in [*np.linspace(1.2, 3, sweeps), *[1e3] * (sweeps // 100 + 2)]:
        for variable in range(instance.variables):
            cost = int(matrix[:, variable] @ (1 - 2 * instance.violated(assignment).astype(int)))
            state = (state * 6364136223846793005 + 1442695040888963407) % 2**64
            chance = 1 if cost < 0 else 0.5 if cost == 0 else math.exp(-beta * cost)
            assignment[variable] ^= state >> 32 < int(chance * 2**32)
        best = max(best, assignment.copy(), key=instance.satisfied)
    return best


@pytest.mark.parametrize("sweeps", [1, 4, 15])
def test_annealing_is_metropolis_sweeps_and_a_descent(sweeps):
    for seed in range(3):
        rng = np.random.default_rng(seed)
        instance = XorSat(rng.random((90, 40)) < 0.08, rng.integers(2, size=90))
        found = local_search.anneal(instance, sweeps, np.random.default_rng(seed))
        expected = annealed_plainly(instance, sweeps, np.random.default_rng(seed))
        assert found.tolist() == expected.tolist()


def test_the_optimum_tries_every_assignment_up_to_its_limit(monkeypatch):
    monkeypatch.setattr(local_search, "MAX_SEARCHED_VARIABLES", 3)
    for sides in np.ndindex(2, 2, 2):
        assert local_search.optimum(XorSat(np.eye(3, dtype=int), sides)) == 3
    assert local_search.optimum(XorSat(np.eye(4, dtype=int), [0] * 4)) is None


def test_prange_and_the_flips_run_up_to_their_limits(monkeypatch):
    rng, blocks = np.random.default_rng(0), single_check_blocks(TRIANGLE.code)
    monkeypatch.setattr(prange, "MAX_PRANGE_ENTRIES", 3)
    monkeypatch.setattr(flips, "MAX_COMPILED_QUBITS", 1)
    # Each of the three constraints is the one that is freed in some run, but for a chance of 1e-10.
    violated = TRIANGLE.violated(prange.prange(TRIANGLE, [], 60, rng))
    assert np.unique(violated, axis=0).tolist() == [[0, 0, 1], [0, 1, 0], [1, 0, 0]]
    assert (
        TRIANGLE.satisfied(flips.flip_blocks(TRIANGLE, blocks, np.zeros((1, 2), np.uint8))[0]) == 2
    )
    monkeypatch.setattr(flips, "MAX_COMPILED_QUBITS", 0)
    with pytest.raises(qafd.LimitError, match="1 variables; up to 0 fit"):
        prange.prange(TRIANGLE, blocks, 1, rng)
    monkeypatch.setattr(prange, "MAX_PRANGE_ENTRIES", 2)
    with pytest.raises(qafd.LimitError, match="up to 2 entries"):
        prange.prange(TRIANGLE, [], 1, rng)


@pytest.mark.parametrize(
    ("effort", "pieces"),
    [(0, [(0, 1)]), (0.4, [(3, 0.3), (2, 0.1), (0, 0.6)]), (1.6, [(3, 0.9), (2, 0.1)]),
     (2, [(3, 1)])],
)  # fmt: skip
def test_effort_first_makes_a_block_tell_and_then_tell_all(effort, pieces):
    mixture = best_seeds._mixture(qafd.single_check(4), effort, 0.25)
    assert [(len(piece.rows), round(piece.weight, 9)) for piece in mixture.pieces] == pieces
    assert all(len(p.rows) != 2 or not np.any(p.rows.sum(axis=1) % 2) for p in mixture.pieces)
    mean = best_seeds._mean_equations([(mixture, np.zeros((5, 4)))])
    assert mean == pytest.approx(5 * sum(rows * weight for rows, weight in pieces))


@pytest.mark.parametrize(("constraints", "trials"), [(10, 400), (4000, 100), (10**6, 15)])
def test_the_effort_is_the_least_that_has_enough_trials_accepted(monkeypatch, constraints, trials):
    def twin(instance, stations):
        tells = stations[0].mixture.pieces[0].weight
        return SimpleNamespace(accepts=lambda rng: rng.random() < tells)

    monkeypatch.setattr(best_seeds, "Twin", twin)
    instance = SimpleNamespace(constraints=constraints, code=TRIANGLE.code)
    station = StationBlocks(qafd.single_check(4), np.arange(4)[None])
    tuned, fixed = best_seeds._tuned(instance, [station], [station], 0.0)
    draws = sorted(np.random.default_rng(trial).random() for trial in range(trials))
    least = math.ceil(draws[round(0.56 * trials) - 1] * 2**14) / 2**14
    assert tuned.mixture.pieces[0].weight == least
    assert [(len(piece.rows), piece.weight) for piece in fixed.mixture.pieces] == [(3, 1)]


def test_an_instances_entries_are_read_in_the_binary_field():
    assert XorSat([[-1, 0], [1, 1]], [1, 0]).satisfied([1, 1]) == 2
    with pytest.raises(qafd.QafdError, match=r"entry 2 in row 0, column 1 .* F_2"):
        XorSat([[1, 2]], [1])


def test_short_codewords_and_even_words_are_found_where_they_are():
    repeated = XorSat([[1, 1], [0, 0], [1, 0], [1, 1]], [0] * 4)
    assert best_seeds._on_short_codewords(repeated).tolist() == [False, True, False, True]

    def share(code):
        return best_seeds._share_of_even(XorSat.of_code(code), single_check_blocks(code))

    sizes = [(3, 6), (3, 4), (2, 4), (3, 5), (1, 4)]
    assert [round(share(qafd.Gallager(k, d, 60).draw(0)), 4) for k, d in sizes] == [
        0.2625,
        0.0,
        0.0,
        0.0,
        0.0,
    ]
    assert share(repeated.code) == 0


def test_the_plain_flats_have_their_mean_weights():
    weights = [{n: f.weight for n, f in ensembles.plain_flats(d).items()} for d in (2, 3, 4)]
    assert weights == [
        {"zero": 0, "whole": 0.5},
        {"zero": 0, "whole": 0.75},
        {"zero": 0, "whole": 1.25, "even": 1.5},
    ]
    shares = ensembles.EnsembleShares(satisfied=0.75, fgum=0.5, two_level=None, prange=0.25)
    assert shares.table()[1:] == [["best seed", "0.7500"], ["FGUM", "0.5000"], ["Prange", "0.2500"]]


@pytest.mark.parametrize(
    ("k", "degree", "cause"), [(1, 4, "K must"), (2, 2, "D, or all"), (3, 65, "up to 64 fit")]
)
def test_an_ensemble_without_shares_is_refused(k, degree, cause):
    with pytest.raises(qafd.QafdError, match=cause):
        ensembles.ensemble_shares(k, degree)


@pytest.mark.parametrize(("budget", "runs"), [(10**9, 200), (30, 10), (1, 2)])
def test_the_rivals_get_the_runs_of_their_budgets(monkeypatch, budget, runs):
    monkeypatch.setattr(optimizing, "_PRANGE_CONSTRAINTS", budget)
    monkeypatch.setattr(optimizing, "_VISITS", budget * 80)
    result = qafd.optimize(TRIANGLE, qafd.Channel.two_level(0.6), backend="twin", shots=5, seed=0)
    assert [len(each.satisfied) for each in result.rivals.values()] == [runs, runs, 4]
    assert result.settings["sweeps"] == {200: 200_000, 10: 300, 2: 100}[runs]


def test_aer_is_the_default_up_to_just_its_width(monkeypatch):
    reduction = qafd.compile_reduction(TRIANGLE, qafd.Channel.two_level(0.6))
    setting, width = (
        SimpleNamespace(instance=TRIANGLE, reduction=reduction),
        reduction.clean_qubits.start,
    )
    for most, backend in ((width, "aer"), (width - 1, "twin")):
        monkeypatch.setattr(simulating, "MAX_REDUCTION_QUBITS", most)
        assert optimizing._default_backend(setting) == backend


@pytest.mark.parametrize(
    ("options", "cause"),
    [({"shots": 10**8 // 3 + 1}, "33,333,333"), ({"sweeps": 10**8 + 1}, "100,000,000"),
     ({"backend": "exact"}, "backend"), ({"blocks": "whole"}, "blocks of one variable"),
     ({"structured": True}, "brings its own"),
     ({"measurement": "usd", "blocks": "greedy"}, "no blocks")],
)  # fmt: skip
def test_an_option_that_cannot_serve_is_refused(options, cause):
    with pytest.raises(qafd.QafdError, match=cause):
        qafd.optimize(TRIANGLE, **options)


def test_a_seed_puts_each_points_amplitude_on_its_lighter_word():
    code, no_rows = qafd.single_check(4), np.zeros((0, 4), np.int64)

    def seed_of(*word):
        mixture = Mixture(code, (Piece(no_rows, np.array(word), 1.0),))
        return np.flatnonzero(mixture.as_measurement().channel.amplitudes).tolist()

    assert seed_of(1, 1, 1, 1) == [0]
    assert seed_of(1, 1, 0, 1) == seed_of(0, 0, 1, 0) == [4]
    assert seed_of(1, 0, 0, 1) == seed_of(0, 1, 1, 0)
