"""The exact law of dynamic circuits, against a plain walk and against the simulators' shots."""

import cirq
import numpy as np
import pytest
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister
from qiskit.circuit.classical import expr
from qiskit_aer import AerSimulator, noise

import qafd
from qafd.backends.named_backends import make_backend
from qafd.backends.simulated import branches
from qafd.backends.simulated.aer_law import circuit_law
from qafd.backends.simulated.aer_noise import AerNoise
from qafd.former import to_readings
from tests.support import assert_follows, check_measurement, code_of, reading_law, two_level

BEST = check_measurement(4, 0.76)
QUTRITS = qafd.design_measurement(code_of("111", 3), two_level(0.85, 3))


def table_of(instrument):
    return instrument.likelihood(np.arange(instrument.possible_readings))


def winding_circuit():
    """Conditions on a bit and on a second register, else, nesting, and bits written twice."""
    low, high = ClassicalRegister(1), ClassicalRegister(2)
    circuit = QuantumCircuit(QuantumRegister(3), low, high)
    circuit.ry(1.1, 0)
    circuit.ry(2.0, 1)
    circuit.cx(1, 2)
    circuit.reset(1)
    circuit.measure(0, high[1])
    circuit.barrier()
    with circuit.if_test((high, 2)) as otherwise:
        circuit.ry(0.7, 2)
        circuit.measure(2, low[0])
        with circuit.if_test((low[0], False)):
            circuit.x(1)
    with otherwise:
        circuit.cx(2, 0)
    circuit.delay(100, 0)
    circuit.measure(0, high[0])
    circuit.delay(100, 0)
    circuit.ry(0.4, 1)
    circuit.measure(1, high[1])
    return circuit


def harsh_model():
    model = noise.NoiseModel()
    model.add_all_qubit_quantum_error(noise.depolarizing_error(0.05, 2), "cx")
    model.add_all_qubit_quantum_error(noise.pauli_error([("X", 0.15), ("I", 0.85)]), "reset")
    model.add_all_qubit_quantum_error(noise.amplitude_damping_error(0.2), "measure")
    model.add_all_qubit_quantum_error(noise.amplitude_damping_error(0.3), "delay")
    model.add_all_qubit_readout_error([[0.95, 0.05], [0.2, 0.8]])
    model.add_readout_error([[0.7, 0.3], [0.1, 0.9]], [2], warnings=False)
    return model


@pytest.mark.parametrize("measurement", [BEST, check_measurement(5, 0.75), QUTRITS])
def test_the_noiseless_law_is_that_of_a_plain_walk(measurement):
    aer, other = (make_backend(name, dynamic=True).load(measurement) for name in ("aer", "cirq"))
    assert aer.has_model and other.has_model
    assert aer.circuit(3).has_control_flow_op()
    expected = reading_law(aer.circuit(3))
    for instrument in (aer, other):
        assert np.abs(instrument.law(3) - expected).max() < 1e-12
        assert np.array_equal(instrument.law(3) > 0, expected > 1e-20)


@pytest.mark.parametrize("model", [None, harsh_model()], ids=["noiseless", "noisy"])
def test_any_branching_circuit_gets_the_law_of_aers_shots(model):
    circuit = winding_circuit()
    law = circuit_law(circuit, model and AerNoise(model))
    result = AerSimulator(noise_model=model).run(circuit, shots=20_000, seed_simulator=0).result()
    assert law.sum() == pytest.approx(1, abs=1e-12)
    assert_follows([result.data()["counts"].get(hex(r), 0) for r in range(8)], law)


@pytest.mark.parametrize(
    ("name", "model"),
    [("aer", harsh_model()), ("aer", "readout=0.1,t1=2e-6"), ("fake_fez", None)],
    ids=["errors on measure and reset", "relaxation", "device"],
)
def test_the_noisy_law_predicts_aers_shots(name, model):
    instrument = make_backend(name, noise=model, dynamic=True).load(BEST)
    shots = instrument.sample(BEST.code.codewords()[[5] * 4000], np.random.SeedSequence(0))
    counts = np.bincount(shots.readings[shots.entries], minlength=instrument.possible_readings)
    assert instrument.has_model
    assert instrument.law(5).min() > 0
    assert_follows(counts, instrument.law(5))


def test_cirq_and_aer_agree_under_depolarizing_noise():
    aer, other = (
        make_backend(name, noise="depolarizing=0.02", dynamic=True).load(BEST)
        for name in ("aer", "cirq")
    )
    assert np.abs(table_of(aer) - table_of(other)).max() < 1e-12


def test_the_noisy_law_of_qudits_predicts_cirqs_shots():
    measurement = qafd.design_measurement(code_of("11", 3), two_level(0.8, 3))
    instrument = make_backend("cirq", noise="depolarizing=0.2", dynamic=True).load(measurement)
    result = cirq.Simulator(seed=0).run(instrument.circuit(1), repetitions=400)
    readings = to_readings(instrument.compiled.steps, result.measurements)
    assert_follows(np.bincount(readings, minlength=instrument.possible_readings), instrument.law(1))


def test_the_law_does_not_depend_on_how_branches_are_batched(monkeypatch):
    model = AerNoise(harsh_model())
    together = circuit_law(winding_circuit(), model)
    monkeypatch.setattr(branches, "_BATCH_ENTRIES", 1)
    assert np.abs(circuit_law(winding_circuit(), model) - together).max() < 1e-14


def test_a_condition_that_cannot_be_followed_is_refused():
    circuit = QuantumCircuit(1, 2)
    with circuit.if_test(expr.logic_or(circuit.clbits[0], circuit.clbits[1])):
        circuit.x(0)
    with pytest.raises(qafd.QafdError, match="value of a register or of some bits"):
        circuit_law(circuit)
