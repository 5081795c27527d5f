"""The three stages of the search for disjoint checks: greedy, the relaxation, and annealing."""

import math

import numpy as np
import pytest
import scipy.optimize
from scipy import sparse

from qafd.codes import disjoint_checks
from qafd.codes.disjoint_checks import best_packing
from tests.support import code_of

TRIANGLE = "110 011 101"


def random_supports(seed, checks, symbols):
    rng = np.random.default_rng(seed)
    matrix = np.zeros((checks, symbols))
    for row in matrix:
        row[rng.choice(symbols, rng.integers(2, 5), replace=False)] = 1
    return sparse.csr_array(matrix), rng.uniform(0.2, 1, checks)


def annealed_plainly(supports, weights, moves):
    """The Metropolis rule on a set of checks. Numba's generator draws as NumPy's old one does."""
    rng, chosen = np.random.RandomState(0), set()
    symbols = [set(np.flatnonzero(row)) for row in supports.toarray()]
    for move in range(moves):
        check = rng.randint(len(weights))
        rivals = {other for other in chosen if symbols[other] & symbols[check]}
        change = weights[check] - sum(weights[rival] for rival in rivals)
        temperature = math.sqrt(1 - move / moves) / 4
        if change >= 0 or rng.random_sample() <= math.exp(change / temperature):
            chosen = chosen - rivals | {check}
    owners = np.full(supports.shape[1], -1)
    for check in chosen:
        owners[list(symbols[check])] = check
    return owners


@pytest.fixture
def stages(monkeypatch):
    """The stages that run after the greedy pass. Annealing is given by its number of moves."""
    ran, linprog = [], scipy.optimize.linprog

    def relax(*arguments, **options):
        ran.append("relaxation")
        return linprog(*arguments, **options)

    monkeypatch.setattr(scipy.optimize, "linprog", relax)
    monkeypatch.setattr(disjoint_checks, "_anneal", lambda *arguments: ran.append(arguments[-1]))
    return ran


@pytest.mark.parametrize(("checks", "moves"), [(3, 2), (3, 9), (6, 30), (40, 100), (40, 600)])
def test_annealing_follows_the_metropolis_rule_move_for_move(checks, moves):
    for seed in range(6):
        supports, weights = random_supports(seed, checks, checks + 2)
        owners = np.full(checks + 2, -1)
        disjoint_checks._anneal(supports.indptr, supports.indices, weights, owners, moves)
        assert owners.tolist() == annealed_plainly(supports, weights, moves).tolist()


def test_annealing_starts_from_no_check_and_with_a_heaviest_weight_of_one(monkeypatch):
    def anneal(indptr, indices, weights, owners, moves):
        seen.append((weights.tolist(), owners.tolist()))

    seen = []
    monkeypatch.setattr(disjoint_checks, "_anneal", anneal)
    best_packing(code_of(TRIANGLE).checks, np.array([6.0, 8.0, 7.0]))
    assert seen == [([0.75, 1, 0.875], [-1, -1, -1])]


@pytest.mark.parametrize("unit", [1e-9, 1, 1e9])
@pytest.mark.parametrize(
    ("checks", "weights", "chosen", "needed"),
    [
        ("1100 0011 0110", [2, 3, 2], [0, 1], []),
        ("0110 1100 0011", [3, 2, 2], [1, 2], ["relaxation"]),
        ("0110 1100 0011", [5, 2, 2], [0], ["relaxation"]),
        (TRIANGLE, [2, 2, 2], [0], ["relaxation", 12_000]),
    ],
)
def test_the_search_stops_as_soon_as_a_bound_proves_its_choice_the_best(
    stages, unit, checks, weights, chosen, needed
):
    """The number of moves is a record of today's effort."""
    found = best_packing(code_of(checks).checks, unit * np.array(weights, float))
    assert (np.flatnonzero(found).tolist(), stages) == (chosen, needed)


def test_a_bound_that_is_missed_only_by_rounding_is_met(stages):
    for degree in range(2, 30):
        supports = sparse.csr_array(np.kron(np.eye(5), np.ones(degree)))
        assert best_packing(supports, np.full(5, 0.7)).all()
    assert stages == []


def test_the_relaxations_bound_allows_for_rounding_too(stages):
    supports = sparse.block_diag([code_of("0110 1100 0011").checks] * 4, "csr")
    for seed in range(12):
        weights = np.random.default_rng(seed).uniform(0.6, 1, 12)
        assert best_packing(supports, weights).tolist() == [False, True, True] * 4
    assert stages == ["relaxation"] * 12


@pytest.mark.parametrize(
    ("count", "needed"),
    [(4000, ["relaxation", 16_000_000]), (4001, [16_004_000]), (25_001, [100_000_000])],
)
def test_the_effort_on_a_long_code_is_bounded(stages, count, needed):
    """A record of today's behaviour: the blocks that a code gets rest on these counts."""
    supports = sparse.block_diag([code_of(TRIANGLE).checks, sparse.eye_array(count - 3)], "csr")
    assert best_packing(supports, np.ones(count)).sum() == count - 2
    assert stages == needed
