"""How a user's noise model meets a circuit, and small channels against Qiskit's own algebra."""

import math
from itertools import product

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.circuit.library import CXGate, DiagonalGate, PauliGate, XGate
from qiskit.quantum_info import Kraus, Operator, Pauli, SuperOp
from qiskit_aer import noise as aer
from qiskit_ibm_runtime.circuit import MidCircuitMeasure

from qafd.backends.simulated.aer_law import circuit_law
from qafd.backends.simulated.aer_noise import AerNoise, tagged_by_width
from qafd.backends.simulated.aer_runs import runnable
from qafd.backends.simulated.pauli_noise import fault_gates, pauli_error
from qafd.backends.simulated.probe import with_probe
from qafd.backends.simulated.relaxation import relaxation
from qafd.backends.simulated.static_law import has_static_law, static_law
from qafd.backends.simulated.superoperators import blind_to_coherence, superoperator
from qafd.circuits.compiled import compile_block
from qafd.circuits.interop.instructions import Placed, listed
from tests.backends.stubs import circuit_of, own_measurement
from tests.refusals import refusal


def noise_on(*gates, width=1):
    model = aer.NoiseModel()
    for gate in gates:
        size = 2 if gate in ("cx", "cz", "ecr", "swap") else width
        model.add_all_qubit_quantum_error(aer.depolarizing_error(0.1, size), gate)
    return AerNoise(model)


@pytest.mark.parametrize(
    ("noisy", "gates"),
    [
        (["cx"], {"ry", "cx"}),
        (["measure"], {"ry", "cx"}),
        (["cz"], {"cz", "sx", "rz"}),
        (["cz", "ecr"], {"cz", "sx", "rz"}),
        (["p"], {"cx", "sx", "p"}),
        (["p", "u1"], {"cx", "sx", "p"}),
        (["u"], {"cx", "u"}),
    ],
)
def test_a_circuit_is_rewritten_in_the_first_gates_of_each_kind_that_carry_noise(noisy, gates):
    circuit = circuit_of("ry(0.3) q[0]; cx q[0],q[1];")
    lowered = noise_on(*noisy).lower(circuit)
    assert lowered.count_ops().keys() == gates
    assert Operator(lowered).equiv(Operator(circuit))


def test_of_several_noisy_gates_of_a_kind_only_the_first_is_used():
    lowered = noise_on("cx", "cz", "p", "u1").lower(circuit_of("u1(0.3) q[0]; cz q[0],q[1];"))
    assert lowered.count_ops().keys() == {"cx", "sx", "p"}


def test_a_quantum_error_makes_a_measurement_imperfect():
    assert [noise_on(each).has_perfect_measurements for each in ("cx", "measure")] == [True, False]


def test_rewriting_keeps_small_rotations_and_resets():
    circuit = circuit_of("reset q[0]; cx q[0],q[1]; ry(1e-6) q[0]; rz(1e-6) q[1]; cx q[0],q[1];")
    counts = noise_on("cz").lower(circuit).count_ops()
    assert (counts["cz"], counts["reset"]) == (2, 1)


def test_a_model_that_cannot_reach_our_circuits_is_refused_with_its_gates():
    circuit = circuit_of("ry(0.3) q[0]; cx q[0],q[1];")
    assert "its noisy ones, x, cz, cannot" in refusal(noise_on("cz", "x").lower, circuit)
    on_both, model = QuantumCircuit(2), noise_on("sx").model
    on_both.x([0, 1])
    model.add_all_qubit_quantum_error(aer.QuantumError([(on_both, 1.0)]), "swap")
    assert "acts on swap, which" in refusal(AerNoise(model).lower, circuit)
    assert AerNoise(aer.NoiseModel()).lower(circuit) == circuit


def test_a_models_digest_has_16_digits():
    """A record of today's length, since stored results hold the digest."""
    assert len(noise_on("cx").digest) == 16


@pytest.mark.parametrize(
    ("noisy", "is_told"), [(["cx"], False), (["sx"], True), (["measure"], False)]
)
def test_a_notice_names_the_gates_of_a_users_circuit_that_the_noise_misses(caplog, noisy, is_told):
    noise_on(*noisy).as_written(compile_block(own_measurement(), dynamic=False).program)
    notice = "the noise model has no error on your circuit's cx; such gates run perfectly"
    assert caplog.messages == [notice] * is_told


def test_each_gate_passes_for_the_noisy_one_of_its_width_and_kind():
    circuit = circuit_of("cz q[0],q[1]; cx q[0],q[1]; t q[0]; h q[0]; reset q[0];")
    labels = [item.label for item in tagged_by_width(circuit).data]
    assert labels == ["cx", None, "rz", "sx", None]


def test_a_gate_runs_as_a_matrix_only_if_aer_lacks_it_or_would_lose_its_tag():
    circuit, labelled = QuantumCircuit(1), DiagonalGate([1, 1j])
    labelled.label, own = "mine", QuantumCircuit(1, name="own").to_gate()
    for gate in (XGate(label="mine"), DiagonalGate([1, 1j]), labelled, PauliGate("Z"), own):
        circuit.append(gate, [0])
    assert [(item.name, item.tag) for item in listed(runnable(circuit))] == [
        ("x", "mine"),
        ("diagonal", "diagonal"),
        ("unitary", "mine"),
        ("unitary", "pauli"),
        ("unitary", "own"),
    ]


def test_a_final_measurement_overwrites_its_bit_and_only_the_waits_before_it_count():
    circuit, model = QuantumCircuit(2, 3), aer.NoiseModel()
    model.add_all_qubit_quantum_error(aer.amplitude_damping_error(0.25), "delay")
    circuit.x([0, 1])
    circuit.measure(0, 2)
    circuit.x(0)
    circuit.delay(1, 1)
    circuit.measure([0, 1], [2, 0])
    circuit.delay(1, 1)
    assert circuit_law(circuit, AerNoise(model)) == pytest.approx([0.25, 0.75, *[0] * 6])


def test_the_probe_is_fresh_for_each_measurement_and_other_qubits_are_read_plainly():
    circuit = QuantumCircuit(2, 3)
    circuit.x([0, 1])
    for bit, qubit in enumerate([1, 1, 0]):
        circuit.append(MidCircuitMeasure(), [qubit], [bit])
    law = circuit_law(with_probe(circuit, {1: 0.25}), noise_on("cx"))
    assert law == pytest.approx([0, 0, 0, 0, 1 / 16, 3 / 16, 3 / 16, 9 / 16])
    assert [with_probe(circuit, errors).num_qubits for errors in ({}, {1: 0.25})] == [2, 3]


@pytest.mark.parametrize("t2", [0.5, 2, 4])
def test_relaxation_is_aers_thermal_channel_at_zero_temperature(t2):
    ours = SuperOp(Kraus(relaxation(2, t2, 0.3).params))
    assert ours == SuperOp(aer.thermal_relaxation_error(2, t2, 0.3))
    assert relaxation(math.inf, math.inf, 0.3) is None


def test_each_fault_of_a_mixture_of_paulis_has_its_chance_and_its_gates():
    labels, chances = ["".join(each) for each in product("IXYZ", repeat=2)], np.arange(1, 17) / 136
    kraus = np.array([c**0.5 * Pauli(p).to_matrix() for p, c in zip(labels, chances, strict=True)])
    error = pauli_error(kraus, Placed(CXGate(), (5, 7)))
    assert error.chance * error.shares == pytest.approx([0, *chances[1:]])
    for fault, label in enumerate(labels):
        gates = {gate.qubits: gate.name.upper() for gate in fault_gates(fault, (5, 7))}
        assert gates.get((7,), "I") + gates.get((5,), "I") == label


def test_an_error_that_does_nothing_is_none_and_one_that_is_no_mixture_is_refused():
    one, two = Placed(XGate(), (0,)), Placed(CXGate(), (0, 1))
    assert pauli_error(np.eye(2)[None], one) is None
    assert "only some qubits of cx" in refusal(pauli_error, np.eye(2)[None], two)
    assert "this model's error on x" in refusal(pauli_error, np.diag([1, 1j])[None], one)


@pytest.mark.parametrize(
    ("kraus", "blind"),
    [
        ([[[0, 1], [1, 0]]], {5}),
        ([[[1, 1], [1, -1]]], set()),
        ([[[1, 0], [1, 0]], [[0, 1], [0, 1]]], {5}),
        ([CXGate().to_matrix()], {5}),
        ([np.kron([[1, 1], [1, -1]], np.eye(2))], {5}),
        ([np.kron(np.eye(2), [[1, 1], [1, -1]])], {7}),
    ],
    ids=["x", "h", "a reset to plus", "cx", "h on the second", "h on the first"],
)
def test_a_channel_is_blind_to_a_qubits_coherence_if_that_feeds_none_of_its_populations(
    kraus, blind
):
    kraus = np.array(kraus)
    assert blind_to_coherence(superoperator(kraus), (5, 7)[: len(kraus[0]) // 2]) == blind


def test_the_static_law_needs_gates_and_errors_of_one_width_on_at_most_two_qubits():
    labelled, waiting = QuantumCircuit(2), QuantumCircuit(1, 1)
    labelled.append(CXGate(label="mine"), [0, 1])
    assert [has_static_law(labelled, noise_on("mine", width=n)) for n in (1, 2)] == [False, True]
    assert not has_static_law(circuit_of("ccx q[0],q[1],q[2];"), noise_on("cx"))
    waiting.x(0)
    waiting.append(relaxation(1, 1, math.log(4)), [0])
    waiting.measure(0, 0)
    assert has_static_law(waiting, noise_on("cx"))
    assert static_law(waiting, noise_on("cx")) == pytest.approx([0.75, 0.25])
