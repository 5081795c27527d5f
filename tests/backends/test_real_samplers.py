"""The samplers of Aer, Qiskit and the runtime, on one device model, with each option in turn."""

from functools import cache, partial

import numpy as np
import pytest
from qiskit.primitives import BackendSamplerV2
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel
from qiskit_aer.primitives import SamplerV2 as AerSampler
from qiskit_ibm_runtime import SamplerV2
from qiskit_ibm_runtime.executor.calculate_twirling_shots import calculate_twirling_shots

import qafd
from qafd.backends.named_backends import make_backend
from qafd.backends.sampler.jobs import split_jobs
from qafd.backends.sampler.sampler_traits import shots_taken
from qafd.backends.simulated.aer_law import circuit_law
from qafd.backends.simulated.aer_noise import AerNoise
from qafd.backends.simulated.devices import device_model, noise_on
from qafd.backends.simulated.relaxation import Idling
from qafd.circuits.device.fitting import fit_to_device
from qafd.circuits.device.latency import DEFAULT_LATENCY
from tests.hardware.service import Service
from tests.support import assert_follows, check_measurement, code_of, two_level

DEVICE, MEASUREMENT, MESSAGE = device_model("fake_fractional"), check_measurement(4, 0.8), 3
WORD = MEASUREMENT.code.codewords()[MESSAGE]


@cache
def device_law(dynamic):
    return make_backend(DEVICE.name, dynamic=dynamic).load(MEASUREMENT).law(MESSAGE)


def take_shots(sampler, shots, *, dynamic=False):
    """The counts of each reading, and their ideal law."""
    instrument = qafd.SamplerBackend(sampler, DEVICE.target, dynamic=dynamic).load(MEASUREMENT)
    taken = instrument.sample(np.tile(WORD, (shots, 1)), np.random.SeedSequence(0))
    ideal = instrument.ideal_likelihood(np.arange(instrument.possible_readings))[:, MESSAGE]
    return np.bincount(taken.readings[taken.entries], minlength=len(ideal)), ideal


def aer(**run_options):
    return AerSampler.from_backend(DEVICE, options={"run_options": run_options})


def runtime(device=DEVICE, **options):
    return SamplerV2(device, options=options)


def with_the_noise_alone(device=DEVICE):
    return AerSampler(options={"backend_options": {"noise_model": NoiseModel.from_backend(device)}})


SAMPLERS = {
    "aer": aer,
    "aer with the noise alone": with_the_noise_alone,
    "qiskit": lambda: BackendSamplerV2(backend=AerSimulator.from_backend(DEVICE)),
    "runtime": runtime,
}
SAME_PHYSICS = {
    "seed and shots": lambda: AerSampler.from_backend(DEVICE, seed=1, default_shots=7),
    "statevector": partial(aer, method="statevector", seed_simulator=1),
    "single precision": partial(aer, method="density_matrix", precision="single"),
    "runtime's seed and shots": partial(runtime, default_shots=7, simulator={"seed_simulator": 1}),
    "execution": partial(
        runtime, execution={"rep_delay": 1e-4, "scheduler_timing": True, "stretch_values": True}
    ),
    "environment": partial(
        runtime, environment={"job_tags": ["mine"], "private": True}, max_execution_time=100
    ),
}


@pytest.mark.parametrize(
    ("name", "dynamic"),
    [*((name, True) for name in SAMPLERS), *((name, False) for name in SAMPLERS | SAME_PHYSICS)],
)
def test_each_sampler_has_the_devices_law(name, dynamic):
    counts, _ = take_shots((SAMPLERS | SAME_PHYSICS)[name](), 2500, dynamic=dynamic)
    assert_follows(counts, device_law(dynamic))


def test_a_device_models_own_simulator_differs_only_by_its_lopsided_readout():
    fitted = fit_to_device(qafd.compile_measurement(MEASUREMENT), DEVICE.target)
    lane = fitted.lanes[0]
    model = noise_on(DEVICE.target, lane)
    for place, qubit in enumerate(lane):
        facts = DEVICE.properties().qubit_property(qubit)
        up, down = facts["prob_meas1_prep0"][0], facts["prob_meas0_prep1"][0]
        model.add_readout_error([[1 - up, up], [down, 1 - down]], [place], warnings=False)
    circuit = Idling.of(DEVICE.target, lane, DEFAULT_LATENCY).apply(fitted.bind(WORD)).circuit
    counts, _ = take_shots(BackendSamplerV2(backend=DEVICE), 10_000)
    assert_follows(counts, circuit_law(circuit, AerNoise(model)))


GATES = {"enable_gates": True, "group": "local_pauli"}


@pytest.mark.parametrize(
    "options",
    [
        {"twirling": GATES},
        {"twirling": GATES | {"enable_measure": True, "strategy": "all", "num_randomizations": 7}},
        {"twirling": {"enable_measure": True, "shots_per_randomization": 300}},
        {"dynamical_decoupling": {"enable": True}},
        {"dynamical_decoupling": {"enable": True, "sequence_type": "XY4"}},
    ],
    ids=str,
)
def test_an_option_that_reshapes_the_noise_keeps_the_ideal_law(options):
    perfect = AerSimulator.from_backend(DEVICE, noise_model=None)
    assert_follows(*take_shots(runtime(perfect, **options), 1000))


@pytest.mark.parametrize(
    ("make", "dynamic", "cause"),
    [
        (partial(runtime, twirling={"enable_gates": True}), False, "rzz only with"),
        (partial(runtime, twirling={"enable_measure": True}), True, "measurement twirling"),
        (partial(runtime, execution={"init_qubits": False}), False, "init_qubits"),
        (partial(runtime, twirling=GATES, simulator={"angle_decimals": 1}), False, "decimals"),
        (partial(aer, shot_branching_enable=True), False, "shot branching"),
        (lambda: AerSampler.from_backend(device_model("fake_lima")), False, "do not fit fake_lima"),
    ],
)
def test_an_option_that_cannot_work_is_refused_with_its_cause(make, dynamic, cause):
    with pytest.raises(qafd.QafdError, match=cause):
        take_shots(make(), 10, dynamic=dynamic)


def prepare(folder, **options):
    options = {"target": DEVICE, "frames": 2, "calibration": 100, "width": 2, "seed": 0} | options
    return qafd.prepare_experiment(folder, code_of("11"), two_level(0.6), **options)


def test_what_the_runtimes_client_cannot_prepare_leaves_no_record(tmp_path):
    class Client(Service):
        def run(self, circuits, *, shots):
            return runtime(twirling={"enable_gates": True}).run(circuits, shots=shots)

    qafd.prepare_experiment(tmp_path, code_of("1111"), two_level(0.8), target=DEVICE)
    with pytest.raises(qafd.QafdError, match="refused a job: BuildError"):
        qafd.run_experiment(tmp_path, Client())
    assert not list(tmp_path.glob("jobs/*"))


def test_a_folder_without_a_device_refuses_noise_without_its_times(tmp_path):
    prepare(tmp_path, target=DEVICE.target)
    with pytest.raises(qafd.QafdError, match="from_backend"):
        qafd.run_experiment(tmp_path, with_the_noise_alone())


@pytest.mark.parametrize("rounds", ["auto", 7, 5000])
@pytest.mark.parametrize("each", ["auto", 100])
def test_jobs_keep_to_their_limit_when_twirling_rounds_the_shots_up(rounds, each):
    twirling = {"num_randomizations": rounds, "shots_per_randomization": each}
    taken = partial(shots_taken, runtime(twirling=twirling | {"enable_measure": True}))
    for shots in (1, 64, 65, 2048, 2049, 78_125):
        assert taken(shots) == np.prod(calculate_twirling_shots(shots, rounds, each))
    for shots in ([78_125] * 128, [25_000_000]):
        jobs = split_jobs(shots, [0] * len(shots), qafd.JobLimits(), taken=taken)
        assert all(len(job.circuits) * taken(job.shots) <= 10**7 for job in jobs)
        assert sum(len(job.circuits) * job.shots for job in jobs) == sum(shots)


def test_a_backend_and_a_folder_count_the_shots_that_twirling_adds(tmp_path):
    service, limits = Service(), qafd.JobLimits(executions=200)
    service.options.twirling.enable_measure = True
    prepare(tmp_path / "fits", limits=limits)
    qafd.run_experiment(tmp_path / "fits", service)
    # Twirling makes 128 of each calibration circuit's 100 shots, so no two share a job.
    records = [path.read_text() for path in tmp_path.glob("fits/jobs/*")]
    assert max(record.count("calibration") for record in records) == 1
    prepare(tmp_path / "too many", limits=limits, calibration=200)
    with pytest.raises(qafd.QafdError, match="200 shots up to 256"):
        qafd.run_experiment(tmp_path / "too many", service)
    before, backend = service.requests, qafd.SamplerBackend(service, DEVICE.target, limits=limits)
    backend.load(MEASUREMENT).sample(np.tile(WORD, (200, 1)), np.random.SeedSequence(0))
    assert service.requests == before + 2
