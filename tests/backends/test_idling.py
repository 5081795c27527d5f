import math

import numpy as np
import pytest
from qiskit import QuantumCircuit, transpile
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel

import qafd
from qafd.backends.named_backends import make_backend
from qafd.backends.simulated.aer import AerInstrument
from qafd.backends.simulated.aer_law import circuit_law
from qafd.backends.simulated.aer_noise import AerNoise
from qafd.backends.simulated.devices import device_model, noise_on
from qafd.backends.simulated.relaxation import Idling
from qafd.circuits.device.fitting import fit_to_device
from qafd.circuits.device.routing import route
from tests.support import assert_follows, check_measurement, code_of, two_level


@pytest.mark.parametrize("name", ["fake_guadalupe", "fake_fractional"], ids=["cx", "cz"])
def test_a_static_law_is_that_of_aers_own_model_of_the_scheduled_circuit(name):
    device, measurement = device_model(name), check_measurement(4, 0.76)
    fitted = fit_to_device(qafd.compile_measurement(measurement), device.target)
    circuit = fitted.side_by_side(measurement.code.codewords()[5], 1, device.num_qubits)
    layout = list(range(device.num_qubits))
    timed = transpile(
        circuit, device, initial_layout=layout, optimization_level=0, scheduling_method="alap"
    )
    unmeasured, measured = timed.copy_empty_like(), {}
    for item in timed.data:
        qubit = timed.find_bit(item.qubits[0]).index
        if item.name == "measure":
            measured[timed.find_bit(item.clbits[0]).index] = qubit
        elif qubit in fitted.lanes[0] and qubit not in measured.values():
            unmeasured.append(item)
    unmeasured.save_probabilities([measured[bit] for bit in range(4)])
    simulator = AerSimulator(noise_model=NoiseModel.from_backend(device), method="density_matrix")
    law = simulator.run(unmeasured, shots=1).result().data()["probabilities"]
    for bit, qubit in measured.items():
        flip = device.target["measure"][qubit,].error
        law = (1 - flip) * law + flip * law[np.arange(16) ^ 1 << bit]
    instrument = make_backend(name).load(measurement)
    assert "delay" in unmeasured.count_ops()
    on_aer = circuit_law(instrument.circuit(5), AerNoise(noise_on(device.target, fitted.lanes[0])))
    assert on_aer == pytest.approx(law, abs=1e-9)
    # Aer drops an error's least likely terms, so its law falls short of 1. The table has them all.
    assert instrument.law(5).sum() == pytest.approx(1, abs=1e-12)
    assert np.all(instrument.law(5) > on_aer - 1e-12)
    assert 1 - on_aer.sum() < 1e-7
    assert instrument.duration == pytest.approx(timed.estimate_duration(device.target))


def test_a_qubit_decays_through_a_measurement_a_reset_the_latency_and_a_branch():
    noise = qafd.Noise(t1=1e-5, time1=1e-7, time_measure=1e-6, time_reset=2e-6, latency=3e-6)
    circuit = QuantumCircuit(2, 2)
    circuit.x(1)
    circuit.barrier()
    circuit.measure(0, 0)
    circuit.reset(0)
    for value in (0, 1):
        with circuit.if_test((circuit.cregs[0], value)):
            circuit.x(0)
    circuit.measure(1, 1)
    scheduled = noise.idling().apply(circuit)
    law = circuit_law(scheduled.circuit, AerNoise(noise.to_aer()))
    # The reset runs within the latency, and only the first branch is taken.
    waited = 1e-7 + 1e-6 + 3e-6 + 1e-7
    assert law[0b10] == pytest.approx(math.exp(-waited / 1e-5))
    assert scheduled.mean_seconds([1, 0]) == pytest.approx(waited + 1e-6)


def false_rate(instrument):
    readings = np.arange(instrument.possible_readings)
    holds = instrument.reader.equations(readings).satisfied_by(instrument.codewords, 2)
    return (instrument.likelihood(readings) * ~holds).sum() / len(instrument.codewords)


def test_latency_costs_only_a_dynamic_circuit():
    measurement = check_measurement(4, 0.76)
    static, dynamic = (
        [
            false_rate(make_backend("fake_fez", noise=noise, dynamic=dynamic).load(measurement))
            for noise in ("latency=0", "latency=2e-6")
        ]
        for dynamic in (False, True)
    )
    assert static[0] == static[1]
    assert dynamic[1] > dynamic[0] + 0.005


def test_a_circuit_made_for_the_device_gives_fewer_false_shots_than_a_routed_one():
    made = make_backend("fake_boston").load(check_measurement(4, 0.8))
    target = device_model("fake_boston").target
    routed = route(made.compiled, target)
    noise, idling = (
        AerNoise(noise_on(target, routed.lanes[0])),
        Idling.of(target, routed.lanes[0], 0),
    )
    assert false_rate(made) < false_rate(
        AerInstrument(made.compiled, routed.bind, noise, idling=idling)
    )


@pytest.mark.parametrize(
    ("backend", "noise"),
    [("aer", "t1=2e-5"), ("fake_guadalupe", None), ("fake_fez", "latency=2e-6")],
)
def test_a_folder_idles_as_decode_does(tmp_path, backend, noise):
    options = {"noise": noise, "dynamic": backend != "fake_guadalupe"}
    code, channel = code_of("111"), two_level(0.7)
    qafd.prepare_experiment(
        tmp_path,
        code,
        channel,
        target=backend,
        width=3,
        frames=4000,
        calibration=1,
        seed=0,
        **options,
    )
    qafd.run_experiment(tmp_path)
    result = qafd.analyze_experiment(tmp_path, decoder="ge")
    instrument = make_backend(backend, **options).load(check_measurement(3, 0.7))
    rate = false_rate(instrument)
    assert_follows([result.false_shots, result.shots - result.false_shots], [rate, 1 - rate])
    assert result.to_json()["stations"][0]["duration"] == pytest.approx(
        instrument.duration, rel=0.1
    )
