"""Some programs list only one of their paths. The precision must hold on the others too."""

import math

import numpy as np
from qiskit import QuantumCircuit
from qiskit.quantum_info import Operator

import qafd
from qafd.circuits.interop.qiskit_form import append_gates
from qafd.circuits.ir.conditions import Condition
from qafd.circuits.ir.gates import Gate
from qafd.circuits.ir.program import Program, Register, Section
from tests.support import check_measurement


def matrix_of_the_branch(compiled):
    [branch] = (section for section in compiled.program.sections if section.is_branch)
    circuit = QuantumCircuit(compiled.program.qubits)
    append_gates(circuit, branch.gates)
    return Operator(circuit).data


def test_a_branch_without_two_qubit_gates_shares_the_precision():
    circuit, best = QuantumCircuit(3, 2), check_measurement(3, 0.8)
    circuit.measure(0, 0)
    with circuit.if_test((circuit.clbits[0], 1)):
        for _ in range(20):
            circuit.rz(0.3, 1)
    circuit.measure([1, 2], [0, 1])
    exact = qafd.compile_measurement(qafd.circuit_measurement(circuit, best.code, best.channel))
    wanted, found = map(matrix_of_the_branch, (exact, exact.to_clifford_t(1e-3)))
    phase = np.exp(1j * np.angle(np.vdot(wanted, found)))
    assert np.linalg.norm(phase * wanted - found, 2) <= 1e-3


def test_the_phases_that_clear_a_measured_counter_share_the_precision():
    """The mean shot's rotations are a floor for those that share it."""
    pgm = check_measurement(12, 0.8, kind="block-pgm", structured=True)
    compiled = qafd.compile_measurement(pgm, dynamic=True)
    cost = qafd.count_resources(compiled, precision=1e-3)
    exact_t_gates = compiled.program.mean_cost(
        lambda gate: math.isclose(gate.angle / (np.pi / 4) % 2, 1)
    )
    assert cost.t_count - exact_t_gates >= 3 * cost.rotations * math.log2(cost.rotations / 1e-3)


def test_a_bound_on_a_shot_takes_one_of_the_branches_that_exclude_each_other():
    def branch(gates, bits):
        return Section("branch", (Gate("x", (0,)),) * gates, Condition.on(bits))

    measure = Section("measure", (Gate("measure", (0,)),))
    rivals = (branch(2, {0: 0}), branch(3, {0: 1}))
    sections = (measure, *rivals, branch(10, {1: 1}), measure, branch(100, {1: 0}))
    program = Program((Register("q", 1),), 2, sections)
    assert program.cost_bound(lambda gate: gate.name == "x") == 3 + 10 + 100
