"""Properties of seeded random programs, judged by a simulator that follows every branch."""

from itertools import product

import cirq
import numpy as np
import pytest
from qiskit.quantum_info import Operator

from qafd.circuits.interop.circuit_files import read_circuit, to_qpy
from qafd.circuits.interop.cirq_form import to_cirq
from qafd.circuits.interop.from_qiskit import to_program
from qafd.circuits.interop.qasm import to_qasm
from qafd.circuits.interop.qiskit_form import to_circuit
from qafd.circuits.ir.basis_states import run_on_basis_states
from qafd.circuits.ir.conditions import Condition
from qafd.circuits.ir.gates import GATES, Gate
from qafd.circuits.ir.program import Program, Register, Section

WIDTH = 4
# An AND is left out: random gates would not keep its promise.
UNITARY = [name for name, row in GATES.items() if row.inverse and row.width and "and" not in name]
WRITERS = {
    "qasm3": lambda program: to_qasm(to_circuit(program), "qasm3"),
    "qasm2": lambda program: to_qasm(to_circuit(program), "qasm2"),
    "braket": lambda program: to_qasm(to_circuit(program), "braket"),
    "qpy": lambda program: to_qpy(to_circuit(program)),
    "cirq": lambda program: cirq.to_json(
        to_cirq(program, {f"c{bit}": [bit] for bit in range(program.clbits)})
    ).encode(),
}


def random_gates(rng, count, names=UNITARY):
    def gate(name):
        qubits = tuple(rng.permutation(WIDTH)[: GATES[name].width].tolist())
        return Gate(name, qubits, rng.uniform(-7, 7) if GATES[name].turns else 0.0)

    return tuple(gate(str(name)) for name in rng.choice(names, count))


def program_of(*sections, clbits=0):
    return Program((Register("q", WIDTH),), clbits, sections)


def random_program(rng, *, dynamic):
    """It ends by measuring every qubit. If dynamic, it first branches on two early results."""
    spread = tuple(Gate("ry", (qubit,), rng.uniform(1, 2)) for qubit in range(WIDTH))
    sections = [Section("first", spread + random_gates(rng, 12))]
    if dynamic:
        early = (Gate("measure", (0,), clbit=WIDTH), Gate("measure", (1,), clbit=WIDTH + 1))
        sections.append(Section("look", (*early, Gate("reset", (0,)))))
        for _ in range(3):
            bits = rng.permutation(2)[: rng.integers(1, 3)].tolist()
            when = Condition.on({WIDTH + bit: int(rng.integers(2)) for bit in bits})
            sections.append(Section("branch", random_gates(rng, 4), when))
    last = tuple(Gate("measure", (qubit,), clbit=qubit) for qubit in range(WIDTH))
    return program_of(*sections, Section("last", spread + last), clbits=WIDTH + 2 * dynamic)


def dense_law(program):
    """The law of the register. A branch is a register with its state, which is not normalised."""
    branches, law = [(0, np.eye(2**WIDTH)[0])], np.zeros(2**program.clbits)
    for section in program.sections:
        running = [each for each in branches if section.when.holds(each[0])]
        for gate in section.gates:
            running = list(after(gate, running))
        branches = running + [each for each in branches if not section.when.holds(each[0])]
    for register, state in branches:
        law[register] += np.vdot(state, state).real
    return law


def after(gate, branches):
    if gate.name not in ("measure", "reset"):
        matrix = Operator(to_circuit(program_of(Section("one", (gate,))))).data
        yield from ((register, matrix @ state) for register, state in branches)
        return
    basis, [qubit] = np.arange(2**WIDTH), gate.qubits
    for (register, state), value in product(branches, (0, 1)):
        part = state * (basis >> qubit & 1 == value)
        if gate.name == "reset":
            yield register, part[basis ^ value << qubit]
        else:
            yield register | value << gate.clbit, part


@pytest.mark.parametrize("seed", range(10))
def test_the_inverse_is_the_adjoint_and_its_own_inverse_is_the_program(seed):
    rng = np.random.default_rng(seed)
    program = program_of(Section("a", random_gates(rng, 9)), Section("b", random_gates(rng, 9)))
    matrix, undone = (Operator(to_circuit(each)).data for each in (program, program.inverse()))
    assert np.allclose(undone, matrix.conj().T)
    assert list(program.inverse().inverse().gates()) == list(program.gates())
    assert program.inverse().mean_two_qubit_gates == program.mean_two_qubit_gates


@pytest.mark.parametrize("seed", range(10))
def test_a_reversible_program_moves_basis_states_as_its_matrix_does(seed):
    gates = random_gates(np.random.default_rng(seed), 20, ["x", "cx", "ccx", "cz", "t"])
    program = program_of(Section("a", gates))
    images = np.abs(Operator(to_circuit(program)).data).argmax(axis=0)
    assert run_on_basis_states(program, {"q": range(2**WIDTH)})[0]["q"] == images.tolist()


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(
    ("form", "dynamic"),
    [(form, False) for form in WRITERS] + [("qasm3", True), ("qpy", True), ("cirq", True)],
)
def test_an_exported_program_comes_back_with_its_law(form, dynamic, seed, tmp_path):
    program = random_program(np.random.default_rng(seed), dynamic=dynamic)
    (path := tmp_path / "circuit").write_bytes(WRITERS[form](program))
    back = to_program(read_circuit(path), "theirs")
    assert dense_law(back) == pytest.approx(dense_law(program), abs=1e-10)
