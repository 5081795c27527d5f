"""The steps of a tree of shots, its states and its branches, on cases that need no statistics."""

from contextlib import nullcontext

import cirq
import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.circuit.library import CXGate, HGate, RYGate, XGate
from qiskit_aer import noise as aer

from qafd.backends.simulated import packed_states, shot_tree
from qafd.backends.simulated.aer_law import circuit_law
from qafd.backends.simulated.aer_methods import CircuitSize
from qafd.backends.simulated.aer_noise import AerNoise
from qafd.backends.simulated.cirq_law import cirq_law
from qafd.backends.simulated.itinerary import Collapse, Itinerary
from qafd.backends.simulated.shared_shots import ON_AER
from qafd.backends.simulated.shot_tree import SKIPS
from qafd.backends.simulated.sparse_backend import ON_QBLAZE
from qafd.circuits.interop.instructions import Placed
from tests.backends.stubs import circuit_of

SIMULATORS = pytest.mark.parametrize("simulator", [ON_AER, ON_QBLAZE], ids=["aer", "qblaze"])


def steps_of(circuit):
    """The gates by name, and each measurement as its qubit."""
    return " ".join(
        str(step.qubit) if isinstance(step, Collapse) else " ".join(g.name for g in step.gates)
        for step in Itinerary(circuit, None, 4).steps
    )


@pytest.mark.parametrize(
    ("text", "steps"),
    [
        ("measure q[0]->a[0]; if(a==1) z q[1];", "0 z"),
        ("s q[0]; t q[1]; cz q[1],q[2]; z q[0];", "s z t cz"),
        ("t q[2]; cz q[0],q[1]; s q[2]; cz q[1],q[2];", "t cz s cz"),
        ("cz q[1],q[2]; s q[0]; measure q[0]->a[0]; t q[0];", "cz s 0 t"),
        ("ccx q[0],q[1],q[2];", "ccx 2"),
    ],
)
def test_only_the_plain_gates_that_end_a_wire_move_and_a_control_needs_no_measuring(text, steps):
    assert steps_of(circuit_of(text)) == steps


@SIMULATORS
def test_states_are_copied_run_and_projected_each_on_its_own(simulator):
    def chances():
        return np.array([states.chances_of_one(qubit) for qubit in (1, 3)])

    bell = [Placed(RYGate(np.pi / 3), (1,)), Placed(CXGate(), (1, 3))]
    start = simulator.start(1)
    kept = start.take(np.array([0]), keep=True)
    kept.run([1], np.array([0]), [[Placed(XGate(), (1,))]])
    states = start.take(np.zeros(4, int), keep=False)
    states.run([1, 3], np.array([SKIPS, 0, 0, 1]), [bell, [Placed(HGate(), (3,))]])
    assert chances() == pytest.approx(np.array([[0, 0.25, 0.25, 0], [0, 0.25, 0.25, 0.5]]))
    states = states.take(np.array([1, 3, 2, 2]), keep=False)
    states.project(3, np.array([1, SKIPS, 0, SKIPS]))
    assert chances() == pytest.approx(np.array([[1, 0, 0, 0.25], [1, 0.5, 0, 0.25]]))
    assert kept.chances_of_one(1) == pytest.approx([1])


def test_packed_states_hold_only_the_amplitudes_that_are_not_zero():
    states = ON_AER.start(1)
    for size in (2, 1):
        states.run([0], np.array([0]), [[Placed(HGate(), (0,))]])
        assert states.sizes.tolist() == [size]


@pytest.mark.parametrize("count", [1, 7, 500])
def test_rows_are_numbered_as_their_pairs_first_occur(count):
    """Pairs that agree in one half are many, so they meet in the hash table."""
    rng = np.random.default_rng(0)
    halves = [np.zeros(count, np.int64), rng.choice(rng.integers(2**40, size=count), count)]
    branches, others = np.concatenate(halves), np.concatenate(halves[::-1])
    pairs = list(zip(branches.tolist(), others.tolist(), strict=True))
    numbers = {pair: number for number, pair in enumerate(dict.fromkeys(pairs))}
    row_of, firsts = packed_states._number_rows(branches, others)
    assert row_of.tolist() == [numbers[pair] for pair in pairs]
    assert firsts.tolist() == [pairs.index(pair) for pair in numbers]


def test_each_fault_follows_its_own_gate():
    gates = [Placed(HGate(), (0,)), Placed(CXGate(), (0, 1)), Placed(HGate(), (1,))]
    struck = shot_tree._with_faults(gates, [(0, 2), (1, 0b1101)])
    assert [gate.name for gate in struck] == ["h", "y", "cx", "x", "z", "h"]


@SIMULATORS
def test_a_bit_measured_again_is_overwritten_and_every_step_is_progress(monkeypatch, simulator):
    totals, done = [], []
    monkeypatch.setattr(
        shot_tree, "stage", lambda _, n: totals.append(n) or nullcontext(done.append)
    )
    text = "x q[0]; measure q[0]->b[0]; measure q[0]->c[0]; measure q[1]->b[0]; reset q[0];"
    circuit = circuit_of(text + "if(c==1) x q[1]; if(b==1) x q[0]; measure q[0]->a[0];")
    readings, counts = shot_tree.take_shots(Itinerary(circuit, None, 4), simulator.start(1), 5, 0)
    assert (readings.tolist(), counts.tolist(), totals) == ([0b100], [5], [sum(done)])
    assert circuit_law(circuit)[0b100] == pytest.approx(1)


def test_a_group_of_branches_goes_on_from_the_next_step(monkeypatch):
    """All 64 shots have the same fault, or none, with a chance of 2**-63."""
    monkeypatch.setattr(shot_tree, "_MOST_AMPLITUDES", 1)
    model = aer.NoiseModel()
    model.add_all_qubit_quantum_error(aer.pauli_error([("X", 0.5), ("I", 0.5)]), "z")
    circuit = circuit_of("z q[0]; x q[1]; measure q[0]->a[0]; measure q[1]->b[0];")
    itinerary = Itinerary(circuit, AerNoise(model), 4)
    assert shot_tree.take_shots(itinerary, ON_AER.start(1), 64, 0)[0].tolist() == [0b10, 0b11]


def test_a_measurement_on_the_way_ends_the_coherence_of_a_mixed_state():
    circuit = circuit_of("h q[0]; measure q[0]->a[0]; h q[0]; measure q[0]->b[0];")
    assert circuit_law(circuit, AerNoise(aer.NoiseModel()))[:4] == pytest.approx([0.25] * 4)


@pytest.mark.parametrize("mixed", [False, True])
def test_cirqs_reset_leaves_zero_in_a_pure_state_and_in_a_mixed_one(mixed):
    qubit = cirq.LineQubit(0)
    circuit = cirq.Circuit(cirq.H(qubit), cirq.reset(qubit), cirq.measure(qubit, key="y"))
    results, masses = cirq_law(circuit, mixed=mixed)
    assert not results["y"].any() and masses.sum() == pytest.approx(1)


def test_a_circuits_size_counts_each_gate_of_a_branch_and_any_reset():
    circuit = QuantumCircuit(1, 1)
    with circuit.if_test((circuit.clbits[0], 1)):
        circuit.x([0, 0, 0])
    assert CircuitSize.of(circuit, [0.5]).gates == 1 + 1.5
    assert CircuitSize.of(circuit_of("x q[0]; reset q[0];"), []).histories == 2
