"""The proof that one circuit stands for all codewords, on circuits of three qubits.

The code is {00, 11}, so the operator that is carried starts as X on the first two qubits.
"""

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.circuit.classical import expr
from qiskit.circuit.library import CXGate, HGate, SGate
from qiskit_aer import noise as aer

import qafd
from qafd.backends.simulated import symmetry
from qafd.backends.simulated.aer_law import circuit_law
from qafd.backends.simulated.aer_noise import AerNoise
from qafd.backends.simulated.carried_operator import CarriedOperator, Factor
from qafd.backends.simulated.relaxation import relaxation
from tests.backends.stubs import circuit_of
from tests.support import check_measurement, code_of, two_level

PAIR = check_measurement(2, 0.8)
READ = "measure q[0]->a[0]; measure q[1]->b[0];"
READ_ALL = READ + "measure q[2]->c[0];"
FLIP, DAMPING = aer.pauli_error([("X", 0.1), ("I", 0.9)]), aer.reset_error(1e-8)
EVEN, UNEVEN = [[0.9, 0.1], [0.1, 0.9]], [[1, 0], [1e-8, 1 - 1e-8]]
X, Z, ONE = np.eye(2)[::-1] + 0j, np.diag([1, -1 + 0j]), np.eye(2) + 0j


def noise_of(readout=(), **errors):
    model = aer.NoiseModel()
    for gate, error in errors.items():
        model.add_all_qubit_quantum_error(error, gate)
    for qubit, matrix in dict(readout).items():
        model.add_readout_error(matrix, [qubit])
    return AerNoise(model)


def has_a_true_shift(body, noise=None):
    """Whether a shift is found. One that is must give the law of the other codeword's circuit."""
    body = circuit_of(body) if isinstance(body, str) else body

    def prepared(word):
        start = "ry(0.4) q[0]; ry(0.9) q[1]; ry(1.3) q[2];" + "x q[0]; x q[1];" * int(word[0])
        return circuit_of(start + "barrier q;").compose(body)

    shifts = symmetry.find_shifts(PAIR, prepared, noise)
    if shifts is not None:
        of_zero, of_one = (circuit_law(prepared([value]), noise) for value in (0, 1))
        assert of_one[shifts.apply(np.arange(8), np.array(1))] == pytest.approx(of_zero)
    return shifts is not None


@pytest.mark.parametrize(
    ("text", "noise", "is_found"),
    [
        ("z q[0];" + READ, {"z": FLIP}, True),
        ("z q[0];" + READ, {"z": DAMPING}, False),
        ("z q[2];" + READ_ALL, {"z": DAMPING}, True),
        ("h q[0]; z q[0]; h q[0];" + READ, {"z": DAMPING}, True),
        ("h q[0]; z q[0]; h q[0]; z q[0];" + READ, {"z": DAMPING}, False),
        (READ, {"x": DAMPING}, False),
        (READ, {"measure": DAMPING}, False),
        (READ, {"readout": {0: EVEN, 2: UNEVEN}}, True),
        (READ, {"readout": {1: UNEVEN}}, False),
        ("ccx q[0],q[2],q[1];" + READ_ALL, {"readout": {1: EVEN}}, True),
        ("ccx q[0],q[2],q[1];" + READ_ALL, {"readout": {2: EVEN}}, False),
        ("ccx q[0],q[2],q[1];" + READ, {}, False),
        ("ccx q[0],q[2],q[1]; reset q[2];" + READ_ALL, {}, False),
        ("ccx q[0],q[1],q[2];" + READ_ALL, {}, True),
        ("cry(0.3) q[2],q[0];" + READ_ALL, {}, False),
        (READ + "measure q[2]->a[0]; if(c==1) x q[2];", {}, False),
        ("ry(1e-6) q[0];" + READ, {}, False),
        ("measure q[2]->c[0]; ccx q[0],q[2],q[1];" + READ, {}, False),
        ("h q[0]; measure q[0]->c[0]; h q[0];" + READ, {}, True),
        ("measure q[0]->a[0]; h q[2]; measure q[2]->c[0]; measure q[1]->b[0];", {}, True),
        ("measure q[2]->c[0]; if(c==1) z q[0];" + READ, {}, True),
        ("measure q[2]->c[0]; if(c==1) s q[1];" + READ, {}, False),
        ("measure q[2]->c[0]; if(c==1) reset q[1];" + READ, {}, False),
    ],
)
def test_a_shift_is_found_only_if_every_gate_and_error_keeps_it(text, noise, is_found):
    assert has_a_true_shift(text, noise_of(**noise)) == is_found


def test_noise_is_checked_on_up_to_the_most_qubits_of_a_channel(monkeypatch):
    text = "ccx q[0],q[2],q[1]; crz(0) q[0],q[1];" + READ_ALL
    model = noise_of(crz=aer.pauli_error([("IX", 0.1), ("II", 0.9)]))

    def prepared(word):
        return circuit_of("x q[0]; x q[1];" * int(word[0]) + "barrier q;" + text)

    assert symmetry.find_shifts(PAIR, prepared, model) is not None
    monkeypatch.setattr(symmetry, "MOST_QUBITS", 2)
    assert symmetry.find_shifts(PAIR, prepared, model) is None


@pytest.mark.parametrize(("t1", "is_found"), [(np.inf, True), (1, False)])
def test_a_wait_keeps_the_shift_if_it_only_dephases(t1, is_found):
    body = circuit_of("")
    body.append(relaxation(t1, 1, 0.1), [0])
    assert has_a_true_shift(body.compose(circuit_of(READ)), noise_of()) == is_found


def test_a_branch_within_a_branch_or_on_an_expression_is_not_followed():
    nested, opaque = circuit_of(""), circuit_of("")
    with nested.if_test((nested.clbits[2], 1)), nested.if_test((nested.clbits[1], 1)):
        nested.x(2)
    with opaque.if_test(expr.logic_or(*opaque.clbits[1:])):
        opaque.x(2)
    assert not any(has_a_true_shift(each.compose(circuit_of(READ))) for each in (nested, opaque))


def test_neither_a_delay_nor_a_branch_that_also_measures_is_followed():
    waiting, measuring = circuit_of(""), circuit_of("")
    waiting.delay(1, 0)
    with measuring.if_test((measuring.clbits[2], 1)):
        measuring.x(2)
        measuring.measure(2, 2)
    for body in (waiting, measuring):
        assert not has_a_true_shift(body.compose(circuit_of(READ)))


def test_qutrits_that_are_read_as_they_are_shift_by_the_codeword_but_not_under_noise():
    def prepared(word):
        circuit = QuantumCircuit(4)
        for qubit in range(4):
            if word[qubit // 2] >> qubit % 2 & 1:
                circuit.x(qubit)
        circuit.measure_all()
        return circuit

    measurement = check_measurement(2, 0.8, 3)
    shifts = symmetry.find_shifts(measurement, prepared, None)
    for start in ([0, 0], [2, 1]):
        expected = (start + measurement.code.codewords()) % 3 @ [1, 4]
        assert shifts.apply(np.array(np.dot(start, [1, 4])), np.arange(3)).tolist() == list(
            expected
        )
    assert symmetry.find_shifts(measurement, prepared, noise_of()) is None


def test_a_joint_state_or_a_single_codeword_has_no_shift():
    def prepared(word):
        return circuit_of("x q[0]; x q[1];" * int(word[0]) + "barrier q;" + READ)

    joint = qafd.Channel.joint([0.8, 0, 0, 0.6], 2)
    for code, channel in ((code_of("11"), joint), (code_of("10 01"), two_level(0.8))):
        measurement = qafd.design_measurement(code, channel)
        assert symmetry.find_shifts(measurement, prepared, None) is None


def test_factors_are_equal_only_if_each_of_their_matrices_is():
    def factor(*matrices):
        return Factor((0,), np.array(matrices))

    turned = np.diag([1, np.exp(1e-4j)]) @ X
    assert factor(HGate().to_matrix(), X).equals(factor(-HGate().to_matrix(), X))
    assert not factor(X, X).equals(factor(X, Z)) and not factor(X).equals(factor(turned))


def test_a_projector_is_carried_until_a_gate_turns_its_qubit():
    def after(gate, qubits):
        operator = CarriedOperator([Factor((0,), np.diag([1, 0j])[None])])
        operator.conjugate(gate, qubits)
        return [factor.qubits for factor in operator.factors()]

    assert after(SGate().to_matrix(), (0,)) == [(0,)]
    assert after(HGate().to_matrix(), (0,)) == after(X, (0,)) == []
    assert after(np.kron(ONE, X), (0, 1)) == [(0,)]


def test_a_product_splits_into_its_symbols_and_keeps_its_size():
    cycle = np.roll(np.eye(4), 1, axis=0) @ np.kron(HGate().to_matrix(), ONE)
    factors = [Factor((0, 1), cycle[None]), Factor((2, 3), cycle.T[None])]
    operator, cx = CarriedOperator(factors), CXGate().to_matrix()
    for expected in ([(0, 1, 2, 3)], [(0, 1), (2, 3)]):
        operator.conjugate(cx, (1, 2))
        assert [factor.qubits for factor in operator.factors()] == expected
    assert all(map(Factor.equals, operator.factors(), factors))
