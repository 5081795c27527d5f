"""A device's mid-circuit measurement has its own time and its own error, on every path."""

import json

import numpy as np
import pytest
from qiskit import QuantumCircuit, qasm3
from qiskit.circuit.classical import types
from qiskit.transpiler import InstructionProperties
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel
from qiskit_aer.primitives import SamplerV2 as AerSampler
from qiskit_ibm_runtime import SamplerV2
from qiskit_ibm_runtime.circuit import MidCircuitMeasure
from qiskit_ibm_runtime.fake_provider import FakeFractionalBackend

import qafd
from qafd.backends.named_backends import make_backend
from qafd.backends.sampler import local
from qafd.backends.simulated import devices
from qafd.backends.simulated.aer_law import circuit_law
from qafd.backends.simulated.aer_noise import AerNoise
from qafd.backends.simulated.probe import with_probe
from qafd.circuits.compiled import compile_block
from qafd.circuits.device.fitting import fit_to_device
from qafd.hardware.folder import load_circuit
from qafd.pipeline import keys
from qafd.pipeline.keys import _without_designs
from qafd.pipeline.task import Task
from tests.support import assert_follows, check_measurement, code_of, two_level

NAME, SECONDS, ERROR = "fake_fractional", 1e-6, 0.25
PLAIN = devices.device_model(NAME)


def small_device(errors=(ERROR,) * 5):
    """The models that have a mid-circuit measurement are too large for a quick test."""
    device = FakeFractionalBackend()
    properties = {(i,): InstructionProperties(SECONDS, error) for i, error in enumerate(errors)}
    device.target.add_instruction(MidCircuitMeasure(), properties)
    return device


@pytest.fixture
def device(monkeypatch):
    device = small_device()
    for module in (devices, local):
        monkeypatch.setattr(module, "device_model", lambda name: device)
    return device


def own_circuit(*, branches=True):
    circuit = QuantumCircuit(2, 2)
    circuit.h(0)
    circuit.measure(0, 0)
    if branches:
        with circuit.if_test((circuit.clbits[0], 1)):
            circuit.x(1)
    else:
        circuit.cx(0, 1)
    circuit.measure(1, 1)
    return circuit


def test_it_collapses_its_qubit_and_misreports_with_its_own_chance_alone():
    circuit = QuantumCircuit(2, 3)
    circuit.ry(2 * np.arcsin(np.sqrt(0.2)), 0)
    circuit.append(MidCircuitMeasure(), [0], [0])
    with circuit.if_test((circuit.clbits[0], 1)):
        circuit.x(1)
    circuit.h(0)
    circuit.measure([1, 0], [1, 2])
    model = NoiseModel()
    model.add_readout_error([[0.7, 0.3], [0, 1]], [0])
    one = 0.2 * 0.9 + 0.8 * 0.1
    expected = np.outer([0.35, 0.65], [1 - one, 0, 0, one]).ravel()
    assert circuit_law(with_probe(circuit, {0: 0.1}), AerNoise(model)) == pytest.approx(expected)


def test_only_a_measurement_that_is_not_final_gets_it_and_a_shot_is_shorter(device):
    static, dynamic = (
        qafd.compile_measurement(check_measurement(4, 0.8), dynamic=each) for each in (False, True)
    )
    assert "measure_2" not in fit_to_device(static, device.target).template.count_ops()
    assert fit_to_device(dynamic, device.target).template.count_ops()["measure_2"] == 1
    before, after = (qafd.count_resources(dynamic, target=d.target) for d in (PLAIN, device))
    saved = PLAIN.target["measure"][0,].duration - SECONDS
    assert before.duration - after.duration == pytest.approx(saved)
    assert (before.two_qubit_gates, before.depth) == (after.two_qubit_gates, after.depth)


def test_it_goes_to_the_qubit_where_it_errs_least():
    task = Task(code=code_of("11"), channel=two_level(0.8), circuit=own_circuit(branches=False))
    dynamic = qafd.compile_measurement(task.plan.stations[0].measurement)
    for good in (0, 3):
        target = small_device([0.001 if qubit == good else 0.4 for qubit in range(5)]).target
        fitted = fit_to_device(dynamic, target)
        [item] = fitted.template.get_instructions("measure_2")
        assert fitted.lanes[0][fitted.template.find_bit(item.qubits[0]).index] == good


@pytest.mark.parametrize("make", [None, AerSampler.from_backend, SamplerV2])
def test_shots_follow_the_exact_law_on_a_model_and_on_samplers(device, make):
    measurement = check_measurement(4, 0.8)
    instrument = make_backend(NAME, dynamic=True).load(measurement)
    law = instrument.law(3)
    if make is not None:
        backend = qafd.SamplerBackend(make(device), device.target, dynamic=True)
        instrument = backend.load(measurement)
    words = np.tile(measurement.code.codewords()[3], (1500, 1))
    shots = instrument.sample(words, np.random.SeedSequence(0))
    assert_follows(np.bincount(shots.readings[shots.entries], minlength=len(law)), law)


@pytest.mark.parametrize(
    "make",
    [AerSampler, lambda: SamplerV2(AerSimulator.from_backend(small_device(), noise_model=None))],
)
def test_a_sampler_without_noise_gets_none_from_it(device, make):
    backend = qafd.SamplerBackend(make(), device.target, dynamic=True)
    instrument = backend.load(check_measurement(4, 0.8))
    shots = instrument.sample(np.zeros((300, 4), int), np.random.SeedSequence(0))
    assert instrument.ideal_likelihood(shots.readings)[:, 0].all()


def noise_alone(device):
    return AerSampler(options={"backend_options": {"noise_model": NoiseModel.from_backend(device)}})


@pytest.mark.parametrize("make", [lambda device: None, AerSampler.from_backend, noise_alone])
def test_a_users_circuit_has_one_law_in_a_folder_with_any_sampler(device, tmp_path, make):
    options = {"circuit": own_circuit(), "noise": "latency=1e-4"}
    code, channel = code_of("11"), two_level(0.99)
    qafd.prepare_experiment(
        tmp_path, code, channel, target=NAME, frames=1, calibration=1000, seed=0, **options
    )
    qafd.run_experiment(tmp_path, make(device))
    counts = json.loads((tmp_path / "results" / "calibration-s0-m0.json").read_text())["counts"]
    task = Task(code=code, channel=channel, backend=NAME, **options)
    law = task.make_backend().load(task.plan.stations[0].measurement).law(0)
    assert_follows([counts.get(f"{reading:02b}", 0) for reading in range(4)], law)


def test_a_folders_files_name_it_as_qiskit_does(device, tmp_path):
    def prepare(folder, **options):
        return qafd.prepare_experiment(
            tmp_path / folder, code_of("11"), two_level(0.8), target=device, width=2, **options
        )

    circuit = own_circuit(branches=False)
    entry = prepare("3", circuit=circuit).circuits[0]
    defcal = qasm3.DefcalInstruction("measure_2", 0, 1, types.Bool())
    qiskits = qasm3.dumps(
        load_circuit(tmp_path / "3", entry), implicit_defcals={"measure_2": defcal}
    )
    [line] = (line for line in qiskits.splitlines() if "measure_2" in line)
    text = (tmp_path / "3" / "circuits" / f"{entry.name}.qasm").read_text()
    assert line.replace("q[", "$").replace("];", ";") in text.splitlines()
    with pytest.raises(qafd.QafdError, match="static circuits only"):
        prepare("2", circuit=circuit, format="qasm2")


def final_measurements_only():
    circuit = QuantumCircuit(2)
    circuit.measure_all()
    return circuit


@pytest.mark.parametrize(
    ("checks", "options", "changes"),
    [
        ("1111", {"dynamic": True}, True),
        ("11", {"circuit": own_circuit()}, True),
        ("1111", {}, False),
        ("111", {"dynamic": True}, False),
        ("1111", {"dynamic": True, "measurement": "codeword"}, False),
        ("1111", {"dynamic": True, "measurement": "usd"}, False),
        ("11", {"circuit": final_measurements_only()}, False),
    ],
)
def test_stored_counts_go_on_exactly_where_it_is_not_used(monkeypatch, checks, options, changes):
    def task_on(device):
        monkeypatch.setattr(devices, "device_model", lambda name: device)
        return Task(code=code_of(checks), channel=two_level(0.8), backend=NAME, **options)

    stored = {task_on(PLAIN).key}
    task = task_on(small_device())
    assert (task.key not in stored and keys.earlier_keys(task, stored) is None) == changes
    circuits = (
        compile_block(each.measurement, dynamic=task.dynamic) for each in task.plan.stations
    )
    templates = [fit_to_device(each, small_device().target).template for each in circuits]
    assert any("measure_2" in each.count_ops() for each in templates) == changes


@pytest.mark.parametrize("measurement", ["affine", "codeword"])
def test_only_a_flag_that_is_needed_again_gives_a_key_the_mid_circuit_revision(measurement):
    how = {"backend": "fake_boston", "dynamic": True, "measurement": measurement}
    task = Task(code=qafd.single_check(3), channel=qafd.Channel.two_level(0.8), **how)
    assert _without_designs(task).mid_circuit == (measurement == "affine")
