"""The gate table against Qiskit's matrices, and programs against their own laws."""

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.circuit.library import CRXGate, RXXGate, SwapGate, UGate
from qiskit.quantum_info import Operator

import qafd
from qafd.circuits.interop.from_qiskit import to_program
from qafd.circuits.interop.qiskit_form import to_circuit
from qafd.circuits.ir.basis_states import run_on_basis_states
from qafd.circuits.ir.conditions import ALWAYS, NEVER, Condition
from qafd.circuits.ir.gates import GATES, Action, Gate, spell, two_qubit_cost
from qafd.circuits.ir.program import Program, Register, Section

UNITARY = [name for name, row in GATES.items() if row.inverse and row.width]


def example(name, qubits=None):
    row = GATES[name]
    return Gate(name, qubits or tuple(range(row.width)), 0.7 * row.turns)


def program_of(gates, width=3, clbits=0):
    return Program((Register("q", width),), clbits, (Section("test", tuple(gates)),))


def matrix_of(gates, width=3):
    return Operator(to_circuit(program_of(gates, width))).data


def allowed_inputs(gate):
    """The basis states of three qubits that keep the gate's promise."""
    promises = {Action.COMPUTES: [0, 1, 2, 3], Action.UNCOMPUTES: [0, 1, 2, 7]}
    return promises.get(gate.type.action, list(range(8)))


def assert_equal_up_to_phase(one, other):
    assert abs(np.vdot(one, other)) == pytest.approx(one.shape[1], abs=1e-12)


@pytest.mark.parametrize("name", UNITARY)
def test_each_row_of_the_table_is_true_of_the_gates_matrix(name):
    gate = example(name)
    matrix, inputs, parts = matrix_of([gate]), allowed_inputs(gate), spell(gate)
    assert np.allclose(matrix_of([gate, gate.inverse()]), np.eye(8))
    assert_equal_up_to_phase(matrix_of(parts)[:, inputs], matrix[:, inputs])
    assert all(len(part.qubits) == 1 or part.name == "cx" for part in parts)
    if name != "rzz":  # It is native.
        assert two_qubit_cost(parts) == gate.two_qubit_gates
    if name not in ("unand", "rzz"):  # The first's T gates can be measured away.
        assert sum(part.name in ("t", "tdg") for part in parts) == gate.type.t_gates
    if gate.type.action is Action.MIXES:
        assert np.abs(matrix).max(axis=0).min() < 0.99
        with pytest.raises(qafd.QafdError, match="does not keep to basis states"):
            run_on_basis_states(program_of([gate]), {})
    else:
        outputs = run_on_basis_states(program_of([gate]), {"q": inputs})[0]["q"]
        assert np.allclose(np.abs(matrix[outputs, inputs]), 1)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: Gate("cnot", (0, 1)), "unknown gate 'cnot'; choose from h"),
        (lambda: Gate("cx", (0,)), "2 distinct"),
        (lambda: Gate("ccx", (0, 1, 1)), "3 distinct"),
        (lambda: Gate("foreign", (0,)), "its own operation"),
        (lambda: program_of([Gate("x", (3,))]), "outside 3 qubit"),
        (lambda: program_of([Gate("measure", (0,), clbit=1)], clbits=1), "into its 1 bit"),
        (lambda: program_of([Gate("reset", (0,))]).inverse(), "cannot be undone"),
        (lambda: Program((Register("a", 1),) * 2, 0, ()), "distinct names"),
        (lambda: program_of([]).wires("r"), "unknown register"),
        (lambda: program_of([]).then(program_of([], 2)), "needs 2 qubit"),
        (lambda: run_on_basis_states(program_of([]), {"q": [8]}), "of 3 bit"),
        (lambda: run_on_basis_states(program_of([example("and")]), {"q": [4]}), "is not 0"),
        (lambda: run_on_basis_states(program_of([example("unand")]), {"q": [3]}), "not hold"),
    ],
)
def test_what_is_no_circuit_is_refused(make, cause):
    with pytest.raises(qafd.QafdError, match=cause):
        make()


@pytest.mark.parametrize("seed", range(5))
def test_a_program_and_its_inverse_do_nothing(seed):
    rng = np.random.default_rng(seed)
    names = rng.choice(UNITARY, 30)
    gates = [example(n, tuple(rng.permutation(4)[: GATES[n].width].tolist())) for n in names]
    theirs = QuantumCircuit(4)
    for gate in (SwapGate(), RXXGate(0.3), CRXGate(1.1), UGate(0.1, 0.2, 0.3)):
        theirs.append(gate, rng.permutation(4)[: gate.num_qubits].tolist())
    program = program_of(gates, 4).then(to_program(theirs, "theirs"))
    both = program.then(program.inverse())
    assert np.allclose(Operator(to_circuit(both)).data, np.eye(16))
    assert [s.label for s in both.sections] == ["test", "theirs", "undo theirs", "undo test"]
    foreign = both.rewritten(lambda gate: spell(gate) if gate.foreign else [gate])
    assert_equal_up_to_phase(Operator(to_circuit(foreign)).data, np.eye(16))


def test_programs_join_by_their_registers_and_keep_their_own_bits():
    registers = (Register("pair", 2), Register("out", 1), Register("work", 1, ancilla=True))
    body = (Gate("and", (0, 1, 3)), Gate("cx", (3, 2)), Gate("unand", (0, 1, 3)))
    sections = (
        Section("and", (*body, Gate("measure", (2,)))),
        Section("clear", (Gate("x", (0,)),), Condition.on({0: 1})),
    )
    part = Program(registers, 1, sections).with_law({0: 0.75, 1: 0.25})
    whole = Program((Register("a", 4), Register("b", 2)), 0, ())
    whole = whole.then(part, pair=[0, 1], out=[4]).then(part, pair=[2, 3], out=[5])
    assert [(each.name, each.size) for each in whole.registers] == [("a", 4), ("b", 2), ("work", 1)]
    outputs, readings = run_on_basis_states(whole, {"a": [0b0011, 0b1101, 0b1111]})
    assert outputs == {"a": [0b0010, 0b1001, 0b1010], "b": [1, 2, 3], "work": [0, 0, 0]}
    assert readings == [1, 2, 3]
    assert sorted(path.chance for path in whole.paths) == [1 / 16, 3 / 16, 3 / 16, 9 / 16]
    assert whole.mean_cost(lambda gate: gate.name == "x") == 0.5
    assert whole.mean_cost(lambda gate: gate.type.t_gates) == 8
    dirty = Program(registers, 0, (Section("and", body[:2]),))
    with pytest.raises(qafd.QafdError, match="work are not 0 at the end"):
        run_on_basis_states(dirty, {"pair": [3]})


def test_conditions_are_the_sets_of_readings_that_they_name():
    readings = np.arange(8)
    every = [NEVER, *(Condition(m, v) for m in range(8) for v in range(8) if v & m == v)]
    for one in every:
        cases = sum((case.holds(readings) for case in one.otherwise()), np.zeros(8, int))
        assert np.array_equal(cases, ~one.holds(readings))
        assert one.is_possible == one.holds(readings).any()
        for other in every:
            both = one.holds(readings) & other.holds(readings)
            assert np.array_equal((one & other).holds(readings), both)
    assert ALWAYS.holds(readings).all()
