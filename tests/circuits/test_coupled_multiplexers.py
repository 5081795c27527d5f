"""Multiplexers along couplers, against the rotation that they stand for."""

import numpy as np
import pytest
from qiskit.quantum_info import Operator

from qafd.circuits.interop.qiskit_form import to_circuit
from qafd.circuits.ir.gates import Gate, two_qubit_cost
from qafd.circuits.ir.program import Program, Register, Section
from qafd.circuits.synthesis import coupled_multiplexers, parity_networks
from qafd.circuits.synthesis.coupled_multiplexers import AnyTerms, GivenTerms, multiplex_along
from qafd.circuits.synthesis.multiplexers import Walk, short_walk
from qafd.circuits.synthesis.rotations import Rotation
from qafd.circuits.synthesis.walsh import signs
from tests.circuits.searching import line, make_ties_exact


def matrix_of(gates, width):
    program = Program((Register("q", width),), 0, (Section("", tuple(gates)),))
    return Operator(to_circuit(program)).data


def held(rows, point):
    """The basis state whose wires hold these parities of a pattern."""
    return sum((row & point).bit_count() % 2 << wire for wire, row in enumerate(rows))


def assert_turns(done, turn, rows, start):
    """The target moves to its seat, turns, and is left with a Z on the parity of the seat's row."""
    matrix = matrix_of(done.gates, len(rows))
    before, after = list(rows), list(done.rows)
    before[start], left, after[done.seat] = 0, after[done.seat], 0
    found, wanted = [], []
    for point, angle in zip(turn.points.tolist(), turn.angles, strict=True):
        columns = [held(before, point) | bit << start for bit in (0, 1)]
        images = [held(after, point) | bit << done.seat for bit in (0, 1)]
        cos, sin, sign = np.cos(angle / 2), np.sin(angle / 2), (-1) ** (left & point).bit_count()
        wanted.append([[cos, -sin], [sign * sin, sign * cos]])
        found.append(matrix[np.ix_(images, columns)])
    assert abs(np.vdot(wanted, found)) == pytest.approx(2 * len(turn.points))


def some_turn(variables, size):
    rng = np.random.default_rng(size)
    return Rotation(rng.choice(2**variables, size, replace=False), rng.uniform(-3, 3, size))


@pytest.mark.parametrize("with_zz", [False, True])
@pytest.mark.parametrize("is_given", [False, True])
@pytest.mark.parametrize("path", [[0], [0, 1, 2]])
def test_a_multiplexer_turns_its_target_with_gates_along_the_couplers(path, is_given, with_zz):
    turn, rows = some_turn(3, 6), [7, 1, 3, 4]
    terms = GivenTerms(short_walk(*turn), 3) if is_given else AnyTerms(turn, 3)
    done = multiplex_along(terms, rows, path, line(4), np.random.default_rng(0), with_zz=with_zz)
    assert_turns(done, turn, rows, 0)
    assert done.seat == path[-1]
    pairs = [gate for gate in done.gates if len(gate.qubits) == 2]
    assert all(abs(gate.qubits[0] - gate.qubits[1]) == 1 for gate in pairs)
    assert all(0 < gate.angle <= np.pi / 2 for gate in pairs if gate.name == "rzz")


def test_a_term_that_is_too_far_to_look_ahead_to_is_fetched_along_the_line():
    terms = GivenTerms(Walk((0, 1 << 6), (0.3, 0.4)), 7)
    rows = [0, *(1 << variable for variable in range(7))]
    done = multiplex_along(terms, rows, [0], line(8), np.random.default_rng(0), with_zz=False)
    assert (done.seat, done.rows[0]) == (0, 1 << 6)
    # Each of the six wires between relays the parity, and is added twice.
    assert two_qubit_cost(done.gates) == 2 * 6 + 1
    assert [gate.angle for gate in done.gates if gate.name == "rz"][1:-1] == [0.3, 0.4]


def test_multiplexers_along_couplers_have_their_recorded_costs(monkeypatch):
    """A record of today's search, with two-qubit gates and the wires' last rows."""
    make_ties_exact(monkeypatch)

    def found(seed, is_given, path, **options):
        turn, rng = some_turn(4, 9 + seed), np.random.default_rng(seed)
        terms = GivenTerms(short_walk(*turn), 4) if is_given else AnyTerms(turn, 4)
        done = multiplex_along(terms, [0, 1, 2, 4, 8], path, line(5), rng, **options)
        return two_qubit_cost(done.gates), *done.rows

    recorded = [
        found(0, False, [0, 1, 2], with_zz=False),
        found(1, False, [0, 1], with_zz=True, tidy_mask=3),
        found(2, True, [0, 1, 2], with_zz=True),
        found(3, True, [0, 1], with_zz=False, tidy_mask=3),
        found(4, False, [0], with_zz=False),
        found(5, True, [0, 1], with_zz=False),
    ]
    assert recorded == [
        (13, 1, 3, 12, 4, 8),
        (15, 1, 10, 2, 12, 8),
        (19, 1, 2, 12, 12, 8),
        (21, 1, 15, 4, 2, 8),
        (30, 12, 3, 6, 4, 8),
        (21, 1, 13, 6, 4, 8),
    ]


def test_given_terms_are_wanted_until_they_are_visited():
    terms = GivenTerms(Walk((0, 1, 3, 1), (0.5, 0.25, -0.75, -0.25)), 3)
    assert terms.worth.tolist() == [1, 0, 0, 1, 0, 0, 0, 0]
    terms.take(3)
    assert terms.worth.tolist() == [1, 0, 0, 0, 0, 0, 0, 0]
    assert terms.angles().tolist() == [0.5, 0, 0, -0.75, 0, 0, 0, 0]


def test_a_terms_worth_is_the_share_of_the_misfit_that_least_squares_would_lose():
    points, taken = np.array([0, 1, 2, 4, 7, 9, 12, 18, 21, 25, 30]), [0, 3, 12]
    angles = np.array([0.3, 0.5, -0.2, 0.9]) @ signs(np.array([*taken, 22]), points)

    def misfit(masks):
        matrix = signs(np.array(masks), points).T
        left = angles - matrix @ np.linalg.lstsq(matrix, angles)[0]
        return left @ left

    terms = AnyTerms(Rotation(points, angles), 5)
    for mask in taken:
        terms.take(mask)
    expected = 1 + 0.2 * (1 - np.array([misfit([*taken, m]) for m in range(32)]) / misfit(taken))
    # The term that finishes the fit saves eight others, of which five count.
    expected[22], expected[taken] = expected[22] + 5, 0
    assert terms.worth == pytest.approx(expected)
    assert terms.angles() is None


@pytest.mark.parametrize("angle", [-7, -np.pi, -2, -0.3, 0, 0.3, np.pi / 2, 2, 4, 2 * np.pi])
def test_a_zz_rotation_within_a_quarter_turn_is_the_same_gate(angle):
    gate = Gate("rzz", (0, 1), angle)
    bounded = matrix_of(coupled_multiplexers._within_bounds(gate), 2)
    assert Operator(bounded).equiv(matrix_of([gate], 2))


def test_rounding_never_takes_a_zz_rotation_past_a_quarter_turn():
    for quarters in range(-41, 42, 2):
        gates = coupled_multiplexers._within_bounds(Gate("rzz", (0, 1), quarters * np.pi / 2))
        [angle] = (gate.angle for gate in gates if gate.name == "rzz")
        assert np.pi / 2 - 1e-12 < angle <= np.pi / 2


def test_the_nearest_term_takes_the_fewest_wires():
    worth = np.isin(np.arange(16), [0b0111, 0b1001]).astype(float)
    assert coupled_multiplexers._nearest_term(np.array([2, 1, 4, 8]), 1, worth) == {3}
    assert coupled_multiplexers._nearest_term(np.array([2, 15, 4, 8]), 1, worth) == {3}


def test_looking_ahead_stops_at_the_first_wanted_parity():
    moves = np.array([(a, b, 0) for a, others in line(4).items() if a for b in others])

    def ahead(*wanted):
        worth = np.isin(np.arange(16), wanted).astype(float)
        return parity_networks.look_ahead(np.array([0, 1, 2, 4]), 0, moves, worth, 0, 0.0, 0)

    assert ahead(1, 2).tolist() == [[1, 0, 0]]
    assert ahead(7).tolist() == [[3, 2, 0], [2, 1, 0], [1, 0, 0]]
    assert ahead(8).shape == (0, 3)
