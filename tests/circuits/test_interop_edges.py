"""The rarer forms that a user's circuit takes on its way in and out."""

import cirq
import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.circuit import Delay, Instruction, library
from qiskit.circuit import Gate as QiskitGate
from qiskit.circuit.classical import expr, types
from qiskit.quantum_info import Clifford, Operator

import qafd
from qafd.circuits.interop.cirq_form import WRITTEN_AGAIN, _final_measurements, gate_operation
from qafd.circuits.interop.from_cirq import from_cirq
from qafd.circuits.interop.from_qiskit import to_program
from qafd.circuits.interop.qiskit_conditions import condition_of
from qafd.circuits.interop.qiskit_form import to_circuit
from qafd.circuits.interop.spelling import definition_of
from qafd.circuits.interop.vendor_gates import known_gates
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


def test_cirqs_zz_rotation_has_even_the_phase_of_qiskits():
    found = cirq.unitary(gate_operation(Gate("rzz", (0, 1), 0.7)))
    assert np.allclose(found, library.RZZGate(0.7).to_matrix())


@pytest.mark.parametrize(
    ("gate", "name"),
    [
        (cirq.X, "x"), (cirq.X**0.5, "sx"), (cirq.X**-0.5, "sxdg"), (cirq.S**-1, "sdg"),
        (cirq.T**-1, "tdg"), (cirq.CNOT, "cx"), (cirq.CCZ, "ccz"), (cirq.rx(np.pi), "rx"),
        (cirq.ry(np.pi), "ry"), (cirq.rz(np.pi / 2), "rz"), (cirq.CZ**0.5, "cp"),
    ],
)  # fmt: skip
def test_a_gate_of_cirq_gets_the_name_that_a_noise_model_knows_it_by(gate, name):
    circuit = from_cirq(cirq.Circuit(gate.on(*cirq.LineQubit.range(gate.num_qubits()))))
    assert [item.name for item in circuit.data] == [name]


def test_an_empty_circuit_of_cirq_has_one_qubit():
    assert from_cirq(cirq.Circuit()).num_qubits == 1


def test_a_result_replaces_only_an_earlier_one_of_its_own_size():
    a, b = cirq.LineQubit.range(2)
    for qubits, key, bits in (([b], "c_2", 1), ([a, b], "c_2", 3), ([b], "d_2", 2)):
        again = cirq.measure(*qubits, key=key).with_tags(WRITTEN_AGAIN)
        assert from_cirq(cirq.Circuit(cirq.measure(a, key="c"), again)).num_clbits == bits


def test_a_control_of_cirq_tests_up_to_eight_bits():
    def branches(bits):
        qubits = cirq.LineQubit.range(bits)
        test = cirq.BitMaskKeyCondition("m", target_value=5, equal_target=True)
        flip = cirq.X(qubits[0]).with_classical_controls(test)
        return from_cirq(cirq.Circuit(cirq.measure(*qubits, key="m"), flip)).count_ops()["if_else"]

    assert branches(8) == 1
    with pytest.raises(qafd.LimitError, match="control tests, 9, is too large; up to 8 fit"):
        branches(9)


def loop():
    circuit = QuantumCircuit(1)
    with circuit.for_loop(range(2)):
        circuit.x(0)
    return circuit.data[0].operation


@pytest.mark.parametrize("operation", [loop(), Instruction("peek", 1, 1, []), Delay(5)])
def test_a_loop_a_wait_and_an_instruction_on_bits_are_no_gates(operation):
    circuit = QuantumCircuit(1, 1)
    circuit.append(operation, [0], range(operation.num_clbits))
    with pytest.raises(qafd.QafdError, match=f"instruction {operation.name}, which is no gate"):
        to_program(circuit, "")


@pytest.mark.parametrize(("value", "is_kept"), [(1, True), (2, False), (3, False), (4, False)])
def test_a_branch_is_dropped_if_it_wants_a_1_in_a_bit_that_cannot_have_one(value, is_kept):
    circuit = QuantumCircuit(2, 2)
    circuit.measure(0, 0)
    with circuit.if_test((circuit.cregs[0], value)):
        circuit.x(1)
    circuit.measure(1, 1)
    assert any(gate.name == "x" for gate in to_program(circuit, "").gates()) == is_kept


def defined(name, step, convert=QuantumCircuit.to_gate):
    body = QuantumCircuit(1, name=name)
    getattr(body, step)(0)
    return convert(body)


@pytest.mark.parametrize(
    ("operation", "names"),
    [
        (defined("unitary", "x"), ["x"]),
        (library.QFTGate(1), ["h"]),
        (library.UnitaryGate(np.eye(2)), ["foreign"]),
        (defined("t", "reset", QuantumCircuit.to_instruction), ["reset"]),
    ],
    ids=["ours by name alone", "a circuit", "a matrix", "no unitary"],
)
def test_only_a_gate_that_a_noise_model_can_name_is_kept_whole(operation, names):
    circuit = QuantumCircuit(1)
    circuit.append(operation, [0])
    assert [gate.name for gate in to_program(circuit, "").gates()] == names


def test_a_standard_gate_that_is_defined_as_usual_stays_one_gate():
    body, circuit = QuantumCircuit(2, name="cz"), QuantumCircuit(2)
    body.h(1)
    body.cx(0, 1)
    body.h(1)
    circuit.append(body.to_gate(), [1, 0])
    assert list(to_program(circuit, "").gates()) == [Gate("cz", (1, 0))]


def test_a_variable_or_a_computed_value_is_no_condition_on_bits():
    [register] = (circuit := QuantumCircuit(1, 2)).cregs
    places = {bit: place for place, bit in enumerate(circuit.clbits)}
    variable = expr.Var.new("flag", types.Bool())
    for test in (variable, expr.equal(variable, True), expr.equal(expr.bit_not(register), 1)):
        assert condition_of(test, places) is None


def test_the_known_gates_are_unitaries_on_qubits_with_the_old_ones_of_qelib1():
    assert {"c3x", "u0"} <= known_gates().keys()
    assert known_gates().keys().isdisjoint({"measure", "reset", "delay", "global_phase"})


def test_an_operation_without_a_definition_is_synthesised():
    body = QuantumCircuit(2)
    body.h(0)
    body.cx(0, 1)
    assert Operator(definition_of(Clifford(body))).equiv(body)


def test_a_circuit_has_a_classical_register_only_if_it_measures():
    program = program_of(Section("", (Gate("measure", (0,)),)))
    assert [len(register) for register in to_circuit(program).cregs] == [3]
    assert to_circuit(program, measure=False).cregs == []
    assert to_circuit(Program((Register("q", 1),), 0, ())).cregs == []


@pytest.mark.parametrize(
    ("prepared", "barriers", "steps"),
    [
        (False, False, ["x", "x", "x"]),
        (True, False, ["h", "barrier", "x", "x", "x"]),
        (True, True, ["h", "one", "x", "x", "two", "x"]),
    ],
)
def test_one_barrier_follows_a_preparation_and_one_marks_each_new_label(prepared, barriers, steps):
    program = program_of(*(Section(label, (Gate("x", (0,)),)) for label in ("one", "one", "two")))
    circuit = to_circuit(program, [Gate("h", (0,))] * prepared, barriers=barriers)
    assert [item.label or item.name for item in circuit.data] == steps


def test_only_a_test_of_all_the_bits_so_far_is_a_test_of_the_register():
    measures, flip = tuple(Gate("measure", (bit,), clbit=bit) for bit in (0, 1)), (Gate("x", (2,)),)
    branches = (Section("", flip, Condition(mask, 2)) for mask in (0b10, 0b11))
    circuit = to_circuit(program_of(Section("", measures), *branches))
    conditions = [item.operation.condition for item in circuit.data[2:]]
    assert conditions == [(circuit.clbits[1], 1), (circuit.cregs[0], 2)]
