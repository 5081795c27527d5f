"""What each simulator backend declares, which instrument it loads, and how that takes its shots."""

from contextlib import nullcontext
from types import SimpleNamespace

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit_aer.noise import NoiseModel, amplitude_damping_error, depolarizing_error
from qiskit_ibm_runtime.circuit import MidCircuitMeasure

import qafd
from qafd.backends.named_backends import make_backend
from qafd.backends.simulated import aer, aer_backend, devices, simulation, sparse_backend
from qafd.backends.simulated import cirq as on_cirq
from qafd.backends.simulated.aer import AerInstrument
from qafd.backends.simulated.aer_methods import Method
from qafd.backends.simulated.aer_noise import AerNoise
from qafd.backends.simulated.matrix_products import MatrixProductInstrument
from qafd.backends.simulated.relaxation import Idling
from qafd.backends.simulated.wide_trees import WideTreeInstrument
from qafd.circuits.compiled import compile_block
from qafd.circuits.device.schedule import Timing
from tests.backends.stubs import own_measurement, timed_target
from tests.refusals import refusal
from tests.support import check_measurement

PAIR, OWN, NOISE = check_measurement(2, 0.8), own_measurement(), "depolarizing=0.01"


def model_on(gate):
    model = NoiseModel()
    model.add_all_qubit_quantum_error(depolarizing_error(0.1, 1), gate)
    return model


@pytest.mark.parametrize(
    ("name", "options", "degrees"),
    [
        ("aer", {}, [9, 10, 11, 12]),
        ("aer", {"noise": NOISE}, []),
        ("aer", {"dynamic": True}, []),
        ("statevector", {}, []),
    ],
)
def test_long_checks_are_structured_by_default_only_where_that_is_fast(name, options, degrees):
    assert list(make_backend(name, **options).abilities.long_checks) == degrees


@pytest.mark.parametrize("name", ["aer", "cirq", "fake_lima"])
def test_each_simulator_refuses_a_large_block_before_its_design(name):
    assert "dimension 7 fits" in refusal(make_backend(name).check, qafd.single_check(9))


def test_only_aer_takes_a_noise_model():
    assert "only depolarizing" in refusal(make_backend, "cirq", noise=model_on("sx"))
    assert "its own noise" in refusal(make_backend, "fake_lima", noise=model_on("sx"))


def test_relaxation_alone_acts_under_gates_on_two_qubits_too():
    assert sorted(qafd.Noise(t1=1e-5).to_aer().noise_instructions) == ["cx", "sx", "x"]


def test_an_unknown_device_is_told_the_five_nearest_names_however_far_they_are():
    assert refusal(devices.device_model, "?").partition("names are")[2].count("fake_") == 5


def test_the_noise_of_some_qubits_of_a_device_has_their_new_numbers_or_their_old_ones():
    models = [devices.noise_on(timed_target(), [1], renumber=each) for each in (True, False)]
    assert [model.noise_qubits for model in models] == [[0], [1]]
    whole = AerNoise(devices.noise_on(timed_target(), [1, 0]))
    assert whole.noisy_gates == {"sx", "x", "cx"} and whole.readout(1)[0, 1] == 0.25


def test_a_wide_circuit_is_put_in_a_chain_unless_its_noise_names_qubits():
    def is_in_a_chain(model):
        instrument = make_backend("aer", noise=model).load(
            check_measurement(3, 0.8, structured=True)
        )
        instrument._take_shots = lambda circuit, *_, **__: circuit
        return instrument.draw(0, 1, 0) != instrument._scheduled(np.zeros(3, int))

    everywhere, on_one, damping = NoiseModel(), NoiseModel(), amplitude_damping_error(0.1)
    everywhere.add_all_qubit_quantum_error(damping, "measure")
    on_one.add_quantum_error(damping, "measure", [0])
    assert is_in_a_chain(everywhere) and not is_in_a_chain(on_one)


@pytest.mark.parametrize(
    ("options", "most", "kind"),
    [
        ({}, 3, MatrixProductInstrument),
        ({"noise": NOISE}, 3, WideTreeInstrument),
        ({"dynamic": True}, 3, WideTreeInstrument),
        ({"dynamic": True}, 2, MatrixProductInstrument),
    ],
)
def test_a_wide_circuit_with_noise_or_branches_is_a_tree_while_its_amplitudes_fit(
    monkeypatch, options, most, kind
):
    monkeypatch.setattr(aer_backend, "MAX_TREE_DEGREE", most)
    measurement = check_measurement(3, 0.8, structured=True)
    assert type(make_backend("aer", **options).load(measurement)) is kind


def test_sparse_takes_a_check_of_just_the_highest_degree(monkeypatch):
    monkeypatch.setattr(sparse_backend, "MAX_TREE_DEGREE", 3)
    instrument = make_backend("sparse").load(check_measurement(3, 0.8, structured=True))
    assert type(instrument) is WideTreeInstrument


def test_a_users_circuit_runs_for_each_codeword_and_is_prepared_in_any_gates(caplog):
    assert [make_backend("aer").load(m).circuits_simulated for m in (PAIR, OWN)] == [1, 2]
    make_backend("aer", noise=model_on("x")).load(OWN)
    assert "cannot prepare the channel's states" in caplog.text


@pytest.mark.parametrize(("name", "module"), [("aer", aer), ("cirq", on_cirq)])
def test_a_noisy_law_is_known_while_a_density_matrix_fits(monkeypatch, name, module):
    def has_model(noise, most):
        monkeypatch.setattr(module, "MAX_DENSITY_QUBITS", most)
        return make_backend(name, noise=noise).load(OWN).has_model

    assert [has_model(NOISE, 2), has_model(NOISE, 1), has_model(None, 1)] == [True, False, True]


def test_statevector_refuses_a_noisy_law_that_does_not_fit(monkeypatch):
    monkeypatch.setattr(aer, "MAX_DENSITY_QUBITS", 1)
    assert "at most 1 qubits (here 2)" in refusal(
        make_backend("statevector", noise=NOISE).load, OWN
    )


def test_a_circuit_is_too_wide_before_it_is_built_or_as_it_is_built(monkeypatch):
    compiled = compile_block(OWN, dynamic=False)
    assert "25 qubits" in refusal(AerInstrument, compiled, lambda _: QuantumCircuit(25), None)
    monkeypatch.setattr(simulation, "MAX_SIMULATED_QUBITS", 1)
    assert "2 qubits" in refusal(AerInstrument, compiled, None, None)
    assert "2 qubits" in refusal(make_backend("cirq").load, OWN)


def test_a_fitted_circuit_has_its_own_table_chances_and_mid_circuit_errors():
    circuit = QuantumCircuit(2, 2)
    circuit.append(MidCircuitMeasure(), [0], [0])
    with circuit.if_test((circuit.clbits[0], 1)):
        circuit.x(1)
    circuit.measure(1, 1)
    fitted = SimpleNamespace(reader=SimpleNamespace(bits=2), branch_chances=[0.25])
    idling = Idling(Timing(lambda name, _: float(name == "x"), 0), lambda _: (np.inf, np.inf))
    how = {"fitted": fitted, "idling": idling}
    compiled, noise = compile_block(OWN, dynamic=False), make_backend("aer", noise=NOISE).noise
    for errors, law in ((None, [1, 0, 0, 0]), ({0: 0.1}, [0.9, 0, 0, 0.1])):
        made = AerInstrument(compiled, lambda _: circuit, noise, mid_circuit_errors=errors, **how)
        assert (made.reader, made.duration) == (fitted.reader, 0.25)
        assert made.law(0) == pytest.approx(law)


@pytest.mark.parametrize(
    ("name", "measurement", "shots_by", "law_by"),
    [
        ("aer", PAIR, "run_on_aer", "static_law"),
        ("aer", OWN, "run_on_aer", "circuit_law"),
        ("statevector", PAIR, "draw_from", "circuit_law"),
    ],
)
def test_aer_takes_the_shots_or_else_computes_the_law(
    monkeypatch, name, measurement, shots_by, law_by
):
    def watched(name, function):
        return lambda *args, **keywords: used.append(name) or function(*args, **keywords)

    used = []
    for each in ("run_on_aer", "draw_from", "static_law", "circuit_law"):
        monkeypatch.setattr(aer, each, watched(each, getattr(aer, each)))
    instrument = make_backend(name, noise=NOISE).load(measurement)
    instrument.law(0)
    instrument.draw(0, 5, 0)
    assert used == [law_by, shots_by]


@pytest.mark.parametrize(
    ("noise", "on_aer", "as_a_tree", "seconds"),
    [(NOISE, 1, 0.5, 0.5), (NOISE, 1, 2, 1), (NOISE, 0.01, 0, 0.01), (None, 1, 0.5, 1),
     (NOISE, 1, None, 1)],
)  # fmt: skip
def test_a_tree_takes_noisy_shots_if_it_is_faster_and_worth_planning(
    monkeypatch, noise, on_aer, as_a_tree, seconds
):
    instrument = make_backend("aer", noise=noise).load(PAIR)
    monkeypatch.setattr(aer, "cheapest_method", lambda *_: Method(on_aer, {}))
    instrument._tree = None if as_a_tree is None else SimpleNamespace(seconds=lambda _: as_a_tree)
    assert instrument.seconds_for(100, with_law=False) == seconds


@pytest.mark.parametrize(
    ("dynamic", "shots", "from_the_end"),
    [(False, 1000, True), (False, 1, False), (True, 1000, False)],
)
def test_many_noisy_shots_of_a_static_circuit_start_from_its_final_state(
    dynamic, shots, from_the_end
):
    backend = make_backend("aer", noise=NOISE, dynamic=dynamic)
    instrument = backend.load(check_measurement(4, 0.87))
    instrument._take_shots, instrument._tree = lambda circuit, *_, **__: circuit.count_ops(), None
    assert ("set_density_matrix" in instrument.draw(0, shots, 0)) == from_the_end


@pytest.mark.parametrize(
    ("noise", "most", "is_drawn"), [(NOISE, 2, 1), (NOISE, 1, 0), (None, 2, 0)]
)
def test_cirq_takes_the_shots_itself_unless_it_has_a_noisy_law(monkeypatch, noise, most, is_drawn):
    monkeypatch.setattr(on_cirq, "MAX_DENSITY_QUBITS", most)
    monkeypatch.setattr(on_cirq, "draw_from", lambda *_: None)
    backend = make_backend("cirq", noise=noise)
    assert backend.noisy == bool(noise)
    assert (backend.load(OWN).draw(0, 2, 0) is None) == is_drawn


def test_a_simulator_reports_each_shot_and_each_codewords_law_as_progress(monkeypatch):
    done = []
    monkeypatch.setattr(simulation, "stage", lambda *_: nullcontext(done.append))
    instrument = make_backend("statevector", each_codeword=True).load(PAIR)
    instrument.sample(PAIR.code.codewords()[[0, 1, 0, 0, 1]], np.random.SeedSequence(0))
    instrument.likelihood(np.arange(2))
    assert done == [3, 2, 1, 1]
