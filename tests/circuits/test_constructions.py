"""One harness for every construction: its gates must have its declared action and counts."""

import inspect
import pkgutil
from collections.abc import Callable
from importlib import import_module
from typing import NamedTuple

import numpy as np
import pytest
import qiskit.synthesis
from qiskit.quantum_info import Operator, Statevector, random_statevector

import qafd
from qafd.circuits import synthesis
from qafd.circuits.interop.qiskit_form import to_circuit
from qafd.circuits.ir.basis_states import run_on_basis_states
from qafd.circuits.ir.gates import Action, Gate, inverse
from qafd.circuits.ir.program import Program, Register, Section
from qafd.circuits.synthesis import arithmetic, counters, gradient, lookups, rotations, symbols
from qafd.circuits.synthesis.multiplexers import short_walk
from qafd.circuits.synthesis.rotations import Rotation


class Construction(NamedTuple):
    """Gates on ``width`` qubits, and what they are declared to do.

    Attributes:
        action: From each basis state in ``inputs`` to its image, as amplitudes by basis state. The
            images are right up to one common phase.
        two_qubit_gates, toffolis: The declared counts.
    """

    gates: list[Gate]
    width: int
    inputs: list[int]
    action: Callable[[int], dict[int, complex]]
    two_qubit_gates: int
    toffolis: int = 0


def check(construction):
    gates, width, inputs, action, two_qubit_gates, toffolis = construction
    program = Program((Register("q", width),), 0, (Section("it", tuple(gates)),))
    expected = np.zeros((2**width, len(inputs)), complex)
    for column, state in enumerate(inputs):
        for image, amplitude in action(state).items():
            expected[image, column] = amplitude
    circuit = to_circuit(program)
    matrix = np.array([Statevector.from_int(x, 2**width).evolve(circuit).data for x in inputs]).T
    phase = np.vdot(expected, matrix) / len(inputs)
    assert np.abs(matrix - phase * expected).max() < 1e-9
    assert program.mean_two_qubit_gates == two_qubit_gates
    assert program.mean_cost(lambda gate: gate.type.toffolis) == toffolis
    state = random_statevector(2**width, seed=0)
    assert state.evolve(to_circuit(program.then(program.inverse()))) == state
    if all(gate.type.action is not Action.MIXES for gate in gates):
        images = run_on_basis_states(program, {"q": inputs})[0]["q"]
        assert images == np.abs(expected).argmax(axis=0).tolist()


RNG = np.random.default_rng(0)
TURN = Rotation(np.array([0, 1, 3, 4, 6]), RNG.uniform(-3, 3, 5))
ANGLE = dict(zip(TURN.points.tolist(), TURN.angles, strict=True))
OCCURRING = [point | bit for point in ANGLE for bit in (0, 8)]


def turned(state):
    """The target, qubit 3, after a Y rotation by the angle of the pattern below it."""
    half = ANGLE[state % 8] / 2
    return {state: np.cos(half), state ^ 8: np.sin(half) * (-1 if state & 8 else 1)}


def multiplex():
    walk = short_walk(*TURN).closed()
    return Construction(rotations.multiplex(walk, [0, 1, 2], 3), 4, OCCURRING, turned, walk.cost)


def from_zero():
    cost = short_walk(*TURN, tries=1).cost
    return Construction(rotations.from_zero(TURN, [0, 1, 2], 3), 4, list(ANGLE), turned, cost)


def in_place():
    cost = short_walk(*TURN, tries=1).closed().cost
    return Construction(rotations.in_place(TURN, [0, 1, 2], 3), 4, OCCURRING, turned, cost)


def diagonal():
    angles = RNG.uniform(-3, 3, 8)
    gates = rotations.diagonal(Rotation(np.arange(8), angles), [0, 1, 2])
    return Construction(gates, 3, list(range(8)), lambda x: {x: np.exp(1j * angles[x])}, 2**3 - 2)


def prepare():
    state = RNG.normal(size=(4, 2)) @ [1, 1j]
    state /= np.linalg.norm(state)
    gates = rotations.prepare(np.arange(4), state, [0, 1])
    return Construction(gates, 2, [0], lambda _: dict(enumerate(state)), 1 + 2)


def controlled_hadamard():
    def action(x):
        return {1: 0.5**0.5, 3: 0.5**0.5 * (-1 if x & 2 else 1)} if x & 1 else {x: 1}

    return Construction(rotations.controlled_hadamard(0, 1), 2, [0, 1, 2, 3], action, 1)


def fourier():
    def action(x):
        return {j: np.exp(2j * np.pi * j * x / 3) / 3**0.5 for j in range(3)} if x < 3 else {3: 1}

    return Construction(symbols.fourier(3, [0, 1]), 2, [0, 1, 2, 3], action, 3)


def channel_gates():
    channel, word = qafd.Channel.from_amplitudes([0.8, 0.6j]), np.array([1, 0, 1])
    state = dict(enumerate(channel.state(word)))
    return Construction(symbols.channel_gates(channel, word), 3, [0], lambda _: state, 0)


def differences():
    return Construction(
        counters.differences(range(4)), 4, list(range(16)), lambda x: {x ^ x >> 1: 1}, 3
    )


def count():
    def action(x):
        weight = sum((x >> i).bit_count() % 2 for i in range(4))
        return {x | 2 + weight << 4: 1}

    # Bit 0 takes a gate for every other wire. Bit j takes one for each wire, and two for each
    # lower bit.
    cost = 2 + (4 + 2) + (4 + 4)
    return Construction(counters.count(range(4), [4, 5, 6], 2), 7, list(range(16)), action, cost)


def subtract():
    gates, signs = counters.subtract(0, [1, 2, 3, 4], 5)

    def action(x):
        value, bit = divmod(x, 2)
        return {2 * ((value - bit) % 16) + bit: signs[value, bit]}

    return Construction(gates, 6, list(range(32)), action, 18)


def add():
    gates = arithmetic.add([0, 1, 2], [3, 4, 5], [6, 7])
    return Construction(
        gates, 8, list(range(64)), lambda x: {x % 8 | (x + x // 8) % 8 << 3: 1}, 9 + 2 * 6, 2
    )


def decrement():
    gates = arithmetic.decrement(0, [1, 2, 3], [4, 5])
    return Construction(
        gates, 6, list(range(16)), lambda x: {(x - x % 2 * 2) % 16: 1}, 3 + 2 * 6, 2
    )


def toggle_weight():
    gates = arithmetic.toggle_weight([0, 1, 2], [3, 4], [5])
    return Construction(
        gates, 6, list(range(32)), lambda x: {x ^ (x % 8).bit_count() << 3: 1}, 12 + 6, 1
    )


def lookup():
    table = {0: 1, 1: 2, 3: 2, 4: 3, 6: 0}
    gates = lookups.lookup(TURN.points, np.array([*table.values()]), [0, 1, 2], [3, 4], [5, 6])
    inputs = [point | output << 3 for point in table for output in range(4)]
    # Four values take three forks, and the first fork is free.
    return Construction(gates, 7, inputs, lambda x: {x ^ table[x % 8] << 3: 1}, 8 + 2 * 6, 2)


def prepare_gradient():
    state = {k: np.exp(-2j * np.pi * k / 8) / 8**0.5 for k in range(8)}
    return Construction(gradient.prepare_gradient([0, 1, 2]), 3, [0], lambda _: state, 0)


def rotate_by_lookup():
    """By angles that a gradient of three bits holds exactly. It is made first, and then unmade."""
    turn = Rotation(np.array([0, 1]), np.array([1, -2]) * np.pi / 2)
    made = gradient.prepare_gradient([2, 3, 4])
    gates = gradient.rotate_by_lookup(turn, [0], 1, [2, 3, 4], [5, 6, 7], [8, 9])

    def action(x):
        half = turn.angles[x % 2] / 2
        return {x: np.cos(half), x ^ 2: np.sin(half) * (-1 if x & 2 else 1)}

    return Construction([*made, *gates, *inverse(made)], 10, [0, 1, 2, 3], action, 8 + 6 + 21, 2)


CONSTRUCTIONS = [
    multiplex, from_zero, in_place, diagonal, prepare, controlled_hadamard, fourier, channel_gates,
    differences, count, subtract, add, decrement, toggle_weight, lookup, prepare_gradient,
    rotate_by_lookup,
]  # fmt: skip


@pytest.mark.parametrize("construction", CONSTRUCTIONS)
def test_a_construction_has_its_declared_action_and_counts(construction):
    check(construction())


def test_every_construction_is_in_the_harness():
    makers = set()
    for found in pkgutil.iter_modules(synthesis.__path__, f"{synthesis.__name__}."):
        for name, function in inspect.getmembers(import_module(found.name), inspect.isfunction):
            returns = str(inspect.signature(function).return_annotation)
            if function.__module__ == found.name and f"list[{Gate.__module__}.Gate]" in returns:
                makers.add(name)
    public = {name for name in makers if not name.startswith("_")} - {"measurements"}
    assert public == {each.__name__ for each in CONSTRUCTIONS}


@pytest.mark.parametrize("q", [3, 5])
def test_a_fourier_transform_has_three_rotations_for_each_run_of_one_qubit_gates(q):
    width = symbols.symbol_width(q)
    gates = symbols.fourier(q, range(width))
    expected = np.eye(2**width, dtype=complex)
    expected[:q, :q] = np.exp(2j * np.pi * np.outer(range(q), range(q)) / q) / q**0.5
    program = Program((Register("q", width),), 0, (Section("it", tuple(gates)),))
    assert Operator(to_circuit(program)).equiv(expected)
    for wire in range(width):
        names = " ".join(gate.name for gate in gates if wire in gate.qubits)
        assert {run.strip() for run in names.split("cx")} <= {"", "rz ry rz"}


def test_a_fourier_transform_that_qiskit_has_rounded_is_refused(monkeypatch):
    exact = qiskit.synthesis.qs_decomposition

    def rounded(matrix):
        circuit = exact(matrix)
        circuit.rz(1e-8, 0)
        return circuit

    monkeypatch.setattr(qiskit.synthesis, "qs_decomposition", rounded)
    with pytest.raises(ArithmeticError, match=r"no exact circuit .* over F_3"):
        symbols._fourier.__wrapped__(3)
