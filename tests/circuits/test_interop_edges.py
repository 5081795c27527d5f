"""The rarer forms that a user's circuit takes on its way in and out."""

import cirq
import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.circuit import Gate as QiskitGate
from qiskit.circuit import library

import qafd
from qafd.circuits.interop.cirq_form import _final_measurements
from qafd.circuits.interop.from_cirq import from_cirq
from qafd.circuits.interop.from_qiskit import to_program
from qafd.circuits.ir.basis_states import run_on_basis_states
from qafd.circuits.ir.conditions import Condition
from qafd.circuits.ir.gates import Gate
from qafd.circuits.ir.program import Program, Register, Section
from qafd.circuits.own.own_family import _turned
from qafd.circuits.synthesis.symbols import fourier


def program_of(*sections):
    return Program((Register("q", 4),), 3, sections)


@pytest.mark.parametrize(
    ("qubits", "places"),
    [
        (cirq.LineQubit.range(0, 4, 3), [0, 3]),
        (cirq.LineQid.range(1, 4, 2, dimension=2), [1, 3]),
        (cirq.LineQubit.range(-1, 4, 4), [0, 1]),
        ([cirq.NamedQubit("b"), cirq.NamedQubit("a")], [1, 0]),
        ([cirq.GridQubit(5, 2), cirq.GridQubit(5, 3)], [0, 1]),
    ],
)
def test_line_qubits_keep_their_places_and_others_are_taken_in_order(qubits, places):
    circuit = from_cirq(cirq.Circuit(cirq.CNOT(*qubits)))
    assert [circuit.find_bit(qubit).index for qubit in circuit.data[0].qubits] == places
    assert circuit.num_qubits == 1 + max(places)


def test_an_inverted_result_leaves_its_qubit_as_it_was():
    source = cirq.Circuit(cirq.measure(cirq.LineQubit(0), invert_mask=(True,)))
    assert [item.name for item in from_cirq(source).data] == ["x", "measure", "x"]


@pytest.mark.parametrize(
    "gate",
    [
        cirq.bit_flip(0.1),
        cirq.WaitGate(cirq.Duration(nanos=1)),
        cirq.MeasurementGate(1, "m", confusion_map={(0,): np.eye(2)}),
    ],
)
def test_what_is_no_gate_of_cirq_is_refused(gate):
    with pytest.raises(qafd.QafdError, match="which is no gate"):
        from_cirq(cirq.Circuit(gate.on(cirq.LineQubit(0))))


def test_a_measurement_is_final_only_if_its_qubit_and_its_bit_are_then_idle():
    measures = tuple(Gate("measure", (wire,), clbit=wire) for wire in range(3))
    branch = Section("", (Gate("x", (0,)), Gate("barrier", (2,))), Condition.on({1: 1}))
    assert _final_measurements(program_of(Section("", measures), branch)) == {(0, 2)}


@pytest.mark.parametrize("width", [8, 9])
def test_a_gate_is_kept_whole_up_to_eight_qubits(width):
    circuit = QuantumCircuit(width)
    circuit.append(library.PauliGate("X" * width), range(width))
    names = [gate.name for gate in to_program(circuit, "").gates()]
    assert names == (["foreign"] if width == 8 else ["x"] * 9)


def test_a_standard_name_counts_only_with_its_standard_meaning():
    circuit, other = QuantumCircuit(2), QuantumCircuit(1, name="h")
    other.x(0)
    circuit.append(other.to_gate(), [0])
    circuit.append(QiskitGate("cz", 2, []), [0, 1])
    circuit.append(library.GlobalPhaseGate(1), [])
    circuit.x(1, label="mine")
    assert [gate.name for gate in to_program(circuit, "").gates()] == ["x", "cz", "foreign"]


@pytest.mark.parametrize(
    ("name", "qubits"), [("cx", (0,)), ("h", (0, 1)), ("cx", (0, 0)), ("cx", (0, 1, 1))]
)
def test_a_gate_takes_just_its_number_of_distinct_qubits(name, qubits):
    with pytest.raises(qafd.QafdError, match="distinct qubit"):
        Gate(name, qubits)


@pytest.mark.parametrize(
    "gate", [Gate("x", (4,)), Gate("x", (-1,)), Gate("measure", (0,), clbit=3)]
)
def test_a_program_keeps_within_its_qubits_and_bits(gate):
    with pytest.raises(qafd.QafdError, match="outside"):
        program_of(Section("", (gate,)))


@pytest.mark.parametrize("value", [-1, 16])
def test_an_input_must_fit_its_register(value):
    assert run_on_basis_states(program_of(), {"q": [0, 15]})[0] == {"q": [0, 15]}
    with pytest.raises(qafd.QafdError, match="4 bit"):
        run_on_basis_states(program_of(), {"q": [0, value]})


def test_inputs_are_turned_on_all_the_qubits_of_each_symbol():
    turned = _turned(program_of(), qafd.single_check(2, 3))
    expected = [gate for wires in ([0, 1], [2, 3]) for gate in fourier(3, wires, inverse=True)]
    assert list(turned.gates()) == expected
