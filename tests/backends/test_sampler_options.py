"""What is learnt from a sampler's class, device and options, and what is set for a single job."""

import json
from types import SimpleNamespace

import pytest
from qiskit import QuantumCircuit
from qiskit.primitives import BackendSamplerV2, StatevectorSampler
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.transpiler import InstructionProperties
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel, pauli_error
from qiskit_aer.primitives import SamplerV2 as AerSampler
from qiskit_ibm_runtime.circuit import MidCircuitMeasure

from qafd.backends.sampler import submission
from qafd.backends.sampler.sampler_checks import check_can_run
from qafd.backends.sampler.sampler_traits import aer_option, device_name
from qafd.backends.sampler.simulators import (
    MadeFor,
    for_simulator,
    has_only_a_devices_noise,
    is_simulator,
)
from tests.backends.stubs import Device, Zeros, circuit_of, job_of, result_of, timed_target
from tests.refusals import refusal


class Runtimes(Zeros):
    __module__ = "qiskit_ibm_runtime.sampler"


def aer_with(model=None, **run_options):
    options = {"backend_options": {"noise_model": model}, "run_options": run_options}
    return AerSampler(options=options)


def flipping(name):
    model = NoiseModel()
    model.add_all_qubit_quantum_error(pauli_error([("X", 0.1), ("I", 0.9)]), name)
    return model


def measured_on_the_way():
    circuit = QuantumCircuit(2, 1)
    circuit.append(MidCircuitMeasure(), [0], [0])
    return circuit


def rounding_to(decimals, device):
    return Runtimes(device, twirling={"enable_gates": True}, simulator={"angle_decimals": decimals})


def simulating(target, **options):
    return AerSampler.from_backend(AerSimulator.from_backend(Device(target), **options))


PLAIN, BRANCH = circuit_of("x q[0];"), circuit_of("if(a==1) x q[0];")
DECOUPLING, SHARING = {"dynamical_decoupling": {"enable": True}}, {"shot_branching_enable": True}

# Each case: the sampler, the circuit, and the cause of its refusal, if it is refused.
CASES = {
    "24 qubits": (StatevectorSampler, QuantumCircuit(24), None),
    "25 qubits": (StatevectorSampler, QuantumCircuit(25), "all 25 qubits"),
    "a branch": (StatevectorSampler, BRANCH, "no dynamic circuit"),
    "a reset": (StatevectorSampler, circuit_of("reset q[0];"), "no dynamic circuit"),
    "no options": (Zeros, BRANCH, None),
    "decoupling": (lambda: Zeros(**DECOUPLING), PLAIN, None),
    "decoupling a branch": (lambda: Zeros(**DECOUPLING), BRANCH, "decoupling"),
    "twirled gates": (lambda: Zeros(twirling={"enable_gates": True}), BRANCH, "twirling"),
    "twirled measurements": (
        lambda: Zeros(twirling={"enable_measure": True}),
        measured_on_the_way(),
        "twirling",
    ),
    "4 decimals": (lambda: rounding_to(4, AerSimulator()), PLAIN, "to 4 decimals"),
    "5 decimals": (lambda: rounding_to(5, AerSimulator()), PLAIN, None),
    "no decimals": (lambda: rounding_to(None, AerSimulator()), PLAIN, None),
    "decimals on a device": (lambda: rounding_to(4, None), PLAIN, None),
    "sharing": (lambda: aer_with(**SHARING), PLAIN, None),
    "sharing noisy gates": (lambda: aer_with(flipping("x"), **SHARING), PLAIN, None),
    "sharing noisy reads": (lambda: aer_with(flipping("measure"), **SHARING), PLAIN, "wrong law"),
    "sharing on a device": (
        lambda: simulating(timed_target(), noise_model=None, **SHARING),
        PLAIN,
        "wrong law",
    ),
    "feed-forward": (lambda: Zeros(Device(timed_target())), BRANCH, None),
    "none needed": (lambda: Zeros(Device(timed_target(branches=False))), PLAIN, None),
    "none there": (lambda: Zeros(Device(timed_target(branches=False))), BRANCH, "no feed-forward"),
    "a qubit too many": (
        lambda: Zeros(Device(timed_target())),
        circuit_of("x q;"),
        "chip, which has no x on qubits [2]",
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_a_circuit_is_refused_just_where_the_sampler_would_get_it_wrong(case):
    make, circuit, cause = CASES[case]
    if cause is None:
        check_can_run(make(), circuit, 1)
    else:
        assert cause in refusal(check_can_run, make(), circuit, 1)


def test_a_simulator_has_the_name_of_its_device_and_a_runs_option_goes_first():
    chip = Device(timed_target())
    devices = (None, AerSimulator(), chip, AerSimulator.from_backend(chip))
    assert [device_name(device) for device in devices] == ["", "", "chip", "chip"]
    standing = {"backend_options": {"method": "statevector", "precision": "single"}}
    sampler = AerSampler(options=standing | {"run_options": {"method": "stabilizer"}})
    assert [aer_option(sampler, name) for name in ("method", "precision")] == [
        "stabilizer",
        "single",
    ]


def test_only_qiskits_and_the_runtimes_samplers_on_a_model_are_known_to_simulate():
    devices = (AerSimulator(), GenericBackendV2(2, seed=0), Device(timed_target()))
    for make in (Runtimes, lambda device: BackendSamplerV2(backend=device)):
        assert [is_simulator(make(device)) for device in devices] == [True, True, False]
    assert not any(is_simulator(Zeros(device)) for device in devices)


def test_a_simulator_of_a_device_is_told_the_waits_in_ticks():
    def waits(sampler, made_for=None):
        circuit = QuantumCircuit(2)
        circuit.x(0)
        circuit.cx(0, 1)
        ready = for_simulator(circuit, sampler, MadeFor(made_for))
        return [item.params[0] for item in ready.get_instructions("delay")]

    target = timed_target()
    whole, alone = simulating(target), aer_with(NoiseModel.from_backend(Device(target)))
    assert [has_only_a_devices_noise(each) for each in (whole, alone, aer_with())] == [0, 1, 0]
    assert waits(whole) == waits(alone, target) == [10]
    assert waits(aer_with(), target) == waits(Runtimes(Device(timed_target(delays=False)))) == []


@pytest.mark.parametrize(
    ("reported", "modelled", "is_probed"),
    [(0.25, 0.25, True), (0.25, 0.5, False), (None, 0.5, False)],
)
def test_a_users_own_readout_error_stands_in_a_mid_circuit_measurement(
    reported, modelled, is_probed
):
    target, model = timed_target(readout=reported), NoiseModel()
    target.add_instruction(MidCircuitMeasure(), {(0,): InstructionProperties(1e-7, 0.1)})
    model.add_readout_error([[1 - modelled, modelled], [0, 1]], [0])
    ready = for_simulator(measured_on_the_way(), simulating(target, noise_model=model), MadeFor())
    assert ready.num_qubits == 2 + is_probed


def test_a_simulator_has_the_seed_and_the_target_for_one_job_and_can_only_refuse(monkeypatch):
    class Simulator(AerSampler):
        def run(self, circuits, *, shots):
            return job_of([self.seed / shots, *circuits])

    monkeypatch.setattr(submission, "for_simulator", lambda circuit, sampler, made_for: made_for)
    sampler, slow = Simulator(seed=1), MadeFor(latency=1.0)
    assert submission.submit(sampler, [PLAIN], 1, 7).result() == [7, MadeFor()]
    assert submission.submit(sampler, [PLAIN], 1, 7, None, slow).result() == [7, slow]
    with pytest.raises(submission.RefusedError, match="ZeroDivisionError"):
        submission.submit(sampler, [PLAIN], 0, 7)
    assert sampler.seed == 1


@pytest.mark.parametrize(
    ("kind", "own", "tag", "sent"),
    [
        (Runtimes, ["mine"], "ours", ["mine", "ours"]),
        (Runtimes, None, "ours", ["ours"]),
        (Runtimes, ["mine"], None, ["mine"]),
        (Zeros, ["mine"], "ours", ["mine"]),
    ],
)
def test_the_runtime_gets_a_jobs_tag_beside_the_users_own(kind, own, tag, sent):
    sampler = kind(environment={"job_tags": own})
    sampler.run = lambda *_, **__: sampler.options.environment.job_tags
    assert submission.submit(sampler, [PLAIN], 1, 0, tag) == sent
    assert sampler.options.environment.job_tags == own


def test_an_answer_that_cannot_be_parsed_leaves_a_job_unsettled():
    sampler = SimpleNamespace(run=lambda *_, **__: json.loads("<html>"))
    with pytest.raises(submission.UnsettledError, match="JSONDecodeError"):
        submission.submit(sampler, [PLAIN], 1, 0)


def test_every_register_of_a_result_must_hold_bits():
    mixed = SimpleNamespace(data={"c": result_of({"0": 1}).data.c, "signal": 0.5j})
    assert "gave no bits" in refusal(submission.counts_of, job_of([mixed]))
