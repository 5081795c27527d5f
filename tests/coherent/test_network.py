"""The reversible elimination on basis states: against ``ge``, against its bound, and its size."""

from itertools import product

import numpy as np
import pytest
from scipy import stats

import qafd
from qafd.algebra.dense import row_reduce
from qafd.coherent.layers import NO_CONTROL, run_gates
from qafd.coherent.oblivious import Oblivious, Shape
from tests.support import FALSE_ALARM, code_of, two_level

LANES = np.arange(64, dtype=np.uint64)


def eliminate(shape, matrices):
    """For 64 matrices with right sides: whether each is solved, and its unknowns."""
    solver = Oblivious(shape, 0)
    state = np.zeros(solver.end + 1, np.uint64)
    state[NO_CONTROL] = ~np.uint64(0)
    entries = matrices.reshape(64, -1).astype(np.uint64)
    state[: entries.shape[1]] = np.bitwise_or.reduce(entries << LANES[:, None])
    for layer in solver.layers:
        for gates in layer.gates():
            run_gates(gates, state)
    wires = [solver.is_solved, *(solver.entry(j, shape.unknowns) for j in range(shape.unknowns))]
    bits = (state[wires] >> LANES[:, None] & np.uint64(1)).astype(int)
    return bits[:, 0] == 1, bits[:, 1:]


def systems(rng, rows, unknowns, density=0.5):
    left = (rng.random((64, rows, unknowns)) < density).astype(np.int64)
    solutions = rng.integers(2, size=(64, unknowns))
    return np.concatenate([left, left @ solutions[..., None] % 2], axis=2), solutions


@pytest.mark.parametrize(("unknowns", "rows"), [(1, 1), (2, 3), (5, 7), (12, 14), (21, 24)])
def test_a_full_search_solves_just_the_systems_of_full_rank(unknowns, rows):
    matrices, solutions = systems(np.random.default_rng(rows), rows, unknowns, density=0.35)
    solved, found = eliminate(Shape(unknowns, rows, rows, False), matrices)
    ranks = [len(row_reduce(each[:, :-1], 2)[1]) for each in matrices]
    assert solved.tolist() == [rank == unknowns for rank in ranks]
    assert 0 < solved.sum() < 64
    assert np.array_equal(found[solved], solutions[solved])


@pytest.mark.parametrize("reach", [3, 6])
def test_a_short_search_fails_on_random_matrices_as_often_as_the_proof_says(reach):
    rng, shape, solved = np.random.default_rng(reach), Shape(16, 16 + reach, reach, True), 0
    for _ in range(40):
        matrices, solutions = systems(rng, shape.rows, shape.unknowns)
        is_solved, found = eliminate(shape, matrices)
        assert np.array_equal(found[is_solved], solutions[is_solved])
        assert is_solved.tolist() == [shape.finds_every_pivot(each[:, :-1]) for each in matrices]
        solved += int(is_solved.sum())
    chance = (1 - 2.0 ** -(reach + 1)) ** shape.unknowns
    assert stats.binomtest(solved, 40 * 64, chance).pvalue > FALSE_ALARM
    assert 1 - chance <= shape.failure_bound


@pytest.mark.parametrize(
    ("code", "alpha", "options"),
    [
        (qafd.Gallager(3, 4, 80).draw(0), 0.88, {}),
        (qafd.Gallager(3, 4, 40), 0.86, {"frames": 30}),
        (qafd.Gallager(3, 6, 60).draw(0), 0.72, {"structured": True}),
        (qafd.Gallager(2, 10, 40).draw(0), 0.55, {}),
        (qafd.Gallager(3, 4, 60).draw(0), 0.85, {"measurement": "codeword", "backend": "cirq"}),
        (qafd.Gallager(3, 4, 60).draw(0), 0.86, {"measurement": "usd", "backend": "statevector"}),
        (code_of("111000000 001111100 100001011 010010110"), 0.75, {}),
    ],
)
def test_it_decodes_the_frames_that_elimination_decodes(code, alpha, options):
    options = {"frames": 200, "seed": 0} | options
    classical = qafd.decode(code, two_level(alpha), decoder="ge", **options)
    coherent = qafd.decode(code, two_level(alpha), decoder="coherent", **options)
    assert (coherent.decoder, coherent.erasures) == ("coherent", classical.erasures)
    assert 0 < classical.decoded < classical.frames
    assert coherent.wrong == coherent.inconsistent == 0
    most_lost = stats.binom.isf(FALSE_ALARM, classical.decoded, 1e-3)
    assert 0 <= classical.decoded - coherent.decoded <= most_lost


def test_a_mixing_that_would_lose_every_noiseless_frame_is_passed_over():
    code = qafd.Gallager(3, 4, 56).draw(2114)
    assert qafd.decode(code, two_level(0.5), decoder="coherent", frames=5, seed=0).decoded == 5


def test_the_papers_code_fits_its_budget():
    decoder = qafd.compile_decoder(qafd.Gallager(3, 4, 1600).draw(0), two_level(0.86))
    assert decoder.network.count(2, with_loading=False) <= 2 * 15_000_000
    assert decoder.qubits <= 185_000
    assert decoder.failure_bound <= 1e-3
    with pytest.raises(qafd.LimitError, match="resources --coherent counts"):
        decoder.to_qiskit()


def test_the_depth_is_about_the_square_of_the_dimension():
    code = qafd.Gallager(3, 4, 400).draw(0)
    cost = qafd.count_resources(qafd.compile_decoder(code, two_level(0.86)))
    assert not cost.depth_is_a_bound
    assert cost.toffoli_depth / 2 < 1.5 * code.k**2


def test_every_small_elimination_solves_its_systems_and_keeps_to_its_own_wires():
    rng = np.random.default_rng(0)
    for unknowns, extra, reach in product(range(1, 8), (0, 1, 3, 6), (1, 9)):
        shape = Shape(unknowns, unknowns + extra, reach, True)
        matrices, solutions = systems(rng, shape.rows, unknowns)
        solved, found = eliminate(shape, matrices)
        assert solved.tolist() == [shape.finds_every_pivot(each[:, :-1]) for each in matrices]
        assert np.array_equal(found[solved], solutions[solved])
        solver = Oblivious(shape, 5)
        wires = np.vstack([gates for layer in solver.layers for gates in layer.gates()])
        assert wires[wires != NO_CONTROL].min() == 5
        assert wires.max() < solver.end


def test_two_columns_are_cleared_at_once_just_where_that_takes_fewer_toffolis(monkeypatch):
    def toffolis(shape, pairs):
        monkeypatch.setattr(Oblivious, "_is_worth_pairing", lambda _, j: pairs and j == 0)
        return sum(layer.count(2) for layer in Oblivious(shape, 0).layers)

    shapes = [Shape(k, rows, 0, True) for k in range(3, 10) for rows in range(k, 12)]
    chosen = [Oblivious(shape, 0)._is_worth_pairing(0) for shape in shapes]
    # Three columns on, a larger matrix has the same shape left.
    larger = (Shape(shape.unknowns + 3, shape.rows + 3, 0, True) for shape in shapes)
    assert chosen == [Oblivious(shape, 0)._is_worth_pairing(3) for shape in larger]
    assert chosen == [toffolis(shape, True) < toffolis(shape, False) for shape in shapes]


def test_up_to_four_mixings_are_tried_on_the_fullest_frame(monkeypatch):
    tried = []
    monkeypatch.setattr(Shape, "finds_every_pivot", lambda _, matrix: tried.append(matrix))
    network = qafd.compile_decoder(qafd.Gallager(3, 4, 56).draw(0), two_level(0.8)).network
    slots = list(network._slots())
    mixing = network._mixing(slots)
    given = [slot.is_in_fullest for slot in slots]
    left_sides = np.array([slot.left_side for slot in slots], int)
    assert sum(given) == 14 * 3 < len(slots)
    assert np.array_equal(tried[-1], mixing[given].T @ left_sides[given] % 2)
    assert len({matrix.tobytes() for matrix in tried}) == 4
