"""Shots as a tree, on both simulators, and the static law: each against Aer's density matrices."""

from functools import cache

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.circuit.library import CRXGate, DiagonalGate, PauliGate, UnitaryGate
from qiskit.quantum_info import Operator
from qiskit_aer import noise
from scipy import stats

import qafd
from qafd.backends.named_backends import make_backend
from qafd.backends.simulated import aer, packed_states, qblaze_states, shot_tree
from qafd.backends.simulated.aer_law import circuit_law
from qafd.backends.simulated.aer_noise import AerNoise
from qafd.backends.simulated.itinerary import Collapse, Itinerary
from qafd.backends.simulated.matrix_products import MatrixProductInstrument
from qafd.backends.simulated.shared_shots import ON_AER, SharedShots
from qafd.backends.simulated.sparse_backend import ON_QBLAZE
from qafd.backends.simulated.static_law import has_static_law, static_law
from qafd.backends.simulated.wide_trees import WideTreeInstrument
from tests.support import FALSE_ALARM, check_measurement, two_level

SIMULATORS = pytest.mark.parametrize("simulator", [ON_AER, ON_QBLAZE], ids=["aer", "qblaze"])


def assert_drawn_from(law, readings, counts):
    """Each reading's count is binomial, at the rate FALSE_ALARM over all of them."""
    seen = np.bincount(readings, counts, minlength=len(law))
    binomial = stats.binom(counts.sum(), law.clip(0, 1))
    tails = np.minimum(binomial.cdf(seen), binomial.sf(seen - 1))
    assert tails.min() > FALSE_ALARM / (2 * len(law))


@cache
def structured(degree, alpha=0.7):
    return qafd.design_measurement(qafd.single_check(degree), two_level(alpha), structured=True)


def lopsided_model(*, pauli=True):
    """No error looks the same with its qubits exchanged, or on the other side of its gate."""
    model = noise.NoiseModel()
    on_pairs = noise.pauli_error([("II", 0.65), ("IX", 0.25), ("YZ", 0.07), ("ZI", 0.03)])
    on_one = noise.pauli_error([("I", 0.85), ("X", 0.15)])
    if not pauli:
        on_one = noise.amplitude_damping_error(0.2)
        on_pairs = on_pairs.compose(on_one.expand(noise.phase_damping_error(0.1)))
    model.add_all_qubit_quantum_error(on_pairs, "cx")
    model.add_all_qubit_quantum_error(on_one, ["measure", "reset"])
    model.add_quantum_error(on_one, "h", [2])
    model.add_all_qubit_readout_error([[0.95, 0.05], [0.2, 0.8]])
    model.add_readout_error([[0.8, 0.2], [0.1, 0.9]], [2], warnings=False)
    return model


def awkward_circuit(*, dynamic):
    """A target whose coherence shows on its control, a qubit never measured, and an idle one.

    Its angles are small, so that its law is far from uniform, and a wrong gate shows.
    """
    circuit = QuantumCircuit(5, 3)
    circuit.h([2, 3])
    circuit.ry(0.7, 0)
    circuit.cx(0, 1)
    circuit.append(UnitaryGate(Operator(CRXGate(1.2))), [1, 0])
    if dynamic:
        circuit.measure(1, 0)
        circuit.ry(0.5, 1)
        with circuit.if_test((circuit.clbits[0], 1)):
            circuit.reset(0)
            circuit.cx(1, 0)
        circuit.reset(1)
    circuit.cx(2, 3)
    circuit.h(2)
    circuit.rx(0.4, 0)
    circuit.s(0)
    circuit.ry(0.5, 0)
    circuit.measure([2, 0, 1], [0, 1, 2])
    return circuit


def shots_of(circuit, model, simulator, shots):
    itinerary = Itinerary(circuit, model, simulator.width)
    return shot_tree.take_shots(itinerary, simulator.start(1), shots, 0)


@SIMULATORS
@pytest.mark.parametrize("dynamic", [False, True])
@pytest.mark.parametrize("noisy", [False, True])
def test_a_tree_has_the_law_of_the_density_matrix(simulator, dynamic, noisy):
    circuit, model = awkward_circuit(dynamic=dynamic), AerNoise(lopsided_model()) if noisy else None
    shots = 2000 if noisy and simulator is ON_QBLAZE else 40_000
    assert_drawn_from(circuit_law(circuit, model), *shots_of(circuit, model, simulator, shots))


@SIMULATORS
def test_the_law_holds_when_branches_go_on_in_groups(monkeypatch, simulator):
    monkeypatch.setattr(shot_tree, "_MOST_AMPLITUDES", 8)
    monkeypatch.setattr(packed_states, "_MOST_ENTRIES", 16)
    monkeypatch.setattr(qblaze_states, "_LEAST_SIZE", 2)
    circuit = awkward_circuit(dynamic=True)
    assert_drawn_from(circuit_law(circuit), *shots_of(circuit, None, simulator, 40_000))


@pytest.mark.parametrize("name", ["aer", "sparse"])
@pytest.mark.parametrize("dynamic", [False, True])
def test_a_noisy_structured_circuit_has_the_law_of_its_density_matrix(name, dynamic):
    backend = make_backend(name, noise="depolarizing=0.02,readout=0.01", dynamic=dynamic)
    instrument, word = backend.load(structured(3, 0.8)), np.array([1, 0, 1])
    assert isinstance(instrument, WideTreeInstrument)
    shots = instrument.sample(
        np.tile(word, (4000 if name == "aer" else 1000, 1)), np.random.SeedSequence(0)
    )
    circuit = instrument._scheduled(word)
    law = (circuit_law if dynamic else static_law)(circuit, backend.noise)
    assert_drawn_from(law, shots.readings, np.bincount(shots.entries))


@SIMULATORS
def test_readings_of_more_than_62_bits_are_kept_whole(simulator):
    circuit = QuantumCircuit(1, 70)
    circuit.x(0)
    circuit.measure(0, 69)
    with circuit.if_test((circuit.clbits[69], 1)):
        circuit.x(0)
    circuit.measure(0, 0)
    readings, counts = shots_of(circuit, None, simulator, 3)
    assert (readings.tolist(), counts.tolist()) == ([2**69], [3])


def test_a_symbol_is_measured_as_soon_as_the_pass_has_left_it():
    compiled = qafd.compile_measurement(structured(6))
    steps = Itinerary(compiled.to_qiskit([0] * 6), None, 4).steps
    measured = [step.qubit for step in steps if isinstance(step, Collapse)]
    flags, order = compiled.program.wires("flags"), compiled.steps.order
    for symbol, later in zip(order[:-2], order[2:], strict=True):
        assert max(map(measured.index, (symbol, flags[symbol]))) < measured.index(flags[later])


def test_aer_takes_a_tree_where_that_is_cheaper_and_keeps_the_law(monkeypatch):
    instrument = make_backend("aer", noise="depolarizing=5e-3").load(check_measurement(2, 0.85, 3))
    monkeypatch.setattr(aer, "run_on_aer", None)
    monkeypatch.setattr(aer, "_TOO_QUICK_TO_BEAT", 0)
    monkeypatch.setattr(SharedShots, "seconds", lambda self, shots: 0)
    assert_drawn_from(instrument.law(5), *instrument.draw(5, 2000, 0))


@pytest.mark.parametrize("pauli", [True, False])
def test_the_static_law_is_that_of_aers_density_matrix(pauli):
    circuit, model = awkward_circuit(dynamic=False), AerNoise(lopsided_model(pauli=pauli))
    assert has_static_law(circuit, model)
    assert not has_static_law(awkward_circuit(dynamic=True), model)
    assert np.abs(static_law(circuit, model) - circuit_law(circuit, model)).max() < 1e-13


@pytest.mark.parametrize("text", ["depolarizing=0.01", "t1=2e-5,readout=0.02"])
def test_aer_and_statevector_have_one_table_of_likelihoods(monkeypatch, text):
    measurement = check_measurement(2, 0.85, 3)
    expected = make_backend("statevector", noise=text).load(measurement).law(5)
    monkeypatch.setattr(aer, "circuit_law", None)
    assert np.abs(make_backend("aer", noise=text).load(measurement).law(5) - expected).max() < 1e-13


def damping_model():
    model = noise.NoiseModel()
    model.add_all_qubit_quantum_error(noise.amplitude_damping_error(0.1), "measure")
    return model


@pytest.mark.parametrize("model", ["t1=1e-4", damping_model()], ids=["text", "model"])
def test_other_noise_is_refused_by_sparse_and_runs_on_matrix_products(model):
    with pytest.raises(qafd.QafdError, match=r"mixture of Paulis.*use aer"):
        make_backend("sparse", noise=model).load(structured(3, 0.8))
    instrument = make_backend("aer", noise=model).load(structured(3, 0.8))
    assert isinstance(instrument, MatrixProductInstrument)


def test_a_chain_keeps_the_noise_on_the_qubits_that_it_names():
    model = noise.NoiseModel()
    model.add_quantum_error(noise.reset_error(0, 1), "measure", [0])
    instrument = make_backend("aer", noise=model).load(structured(3, 0.8))
    assert np.all(instrument.draw(0, 20, 0)[0] & 1)


def test_sparse_refuses_a_check_with_too_many_amplitudes():
    pgm = qafd.design_measurement(
        qafd.single_check(19), two_level(0.6), kind="block-pgm", structured=True
    )
    with pytest.raises(qafd.LimitError, match="degree 18 fits"):
        make_backend("sparse").load(pgm)


def model_on(name):
    model = noise.NoiseModel()
    model.add_all_qubit_quantum_error(noise.depolarizing_error(0.5, 2), name)
    return model


@pytest.mark.parametrize(
    ("gate", "model"),
    [
        (CRXGate(1.2), "depolarizing=0.3"),
        (PauliGate("ZX"), "depolarizing=0.3"),
        (PauliGate("ZX"), model_on("pauli")),
        (DiagonalGate([1, 1, 1, -1]), model_on("diagonal")),
    ],
    ids=["crx", "pauli", "named pauli", "named diagonal"],
)
def test_on_sparse_a_gate_of_ones_own_meets_the_error_that_aer_gives_it(gate, model):
    circuit = QuantumCircuit(3)
    circuit.append(gate, [0, 1])
    circuit.sx(2)
    circuit.measure_all()
    own = qafd.circuit_measurement(circuit, qafd.single_check(3), two_level(0.8))
    expected = make_backend("statevector", noise=model).load(own).law(2)
    instrument = make_backend("sparse", noise=model).load(own)
    assert_drawn_from(expected, *instrument.draw(2, 600, 0))
