"""No paid job is sent twice, lost or left running unnamed, whatever the service answers."""

import json
import shutil

import pytest
from qiskit.primitives import BackendSamplerV2, StatevectorSampler
from qiskit.transpiler import Target
from qiskit_aer import AerSimulator
from qiskit_ibm_runtime import SamplerV2
from qiskit_ibm_runtime.api.exceptions import RequestsApiError

import qafd
from qafd.backends.sampler.jobs import split_jobs
from qafd.backends.simulated.devices import device_model
from qafd.circuits.device.routing import simple_target
from tests.hardware.service import Service
from tests.support import SAMPLES, code_of, two_level

CODE, CHANNEL, CIRCUITS = code_of("11"), two_level(0.6), 4
ONE_A_JOB = qafd.JobLimits(circuits=1)


@pytest.fixture(autouse=True)
def _no_pauses(monkeypatch):
    monkeypatch.setattr("qafd.backends.sampler.submission._PAUSES_BEFORE_ASKING_AGAIN", (0, 0))


def prepare(folder, code=CODE, **options):
    options = {"target": simple_target(3), "limits": ONE_A_JOB, "calibration": 200} | options
    return qafd.prepare_experiment(folder, code, CHANNEL, seed=0, **options)


@pytest.mark.parametrize(
    ("fate", "cause"), [("short", "too few shots"), ("Failed", "failed"), ("Cancelled", "failed")]
)
def test_one_bad_job_among_many_is_named_and_alone_goes_again(tmp_path, fate, cause):
    prepare(tmp_path)
    service = Service({1: fate})
    for _ in range(2):
        with pytest.raises(qafd.QafdError, match=rf"^job job1 .*{cause}.*resend=True"):
            qafd.run_experiment(tmp_path, service, retrieve=service.job)
    assert len(list((tmp_path / "results").iterdir())) == CIRCUITS - 1
    assert bool(json.loads((tmp_path / "jobs" / "0001.json").read_text())["unusable"]) == (
        fate == "short"
    )
    assert qafd.run_experiment(tmp_path, service, retrieve=service.job, resend=True).submitted == 1
    assert service.paid_circuits == CIRCUITS + 1
    assert qafd.analyze_experiment(tmp_path).false_shots == 0


def test_a_passing_outage_is_waited_out(tmp_path):
    prepare(tmp_path)
    service = Service()
    service.outages = 3
    assert qafd.run_experiment(tmp_path, service).submitted == service.paid_circuits == CIRCUITS


def test_a_long_outage_never_leads_to_a_second_payment(tmp_path):
    def unavailable(name):
        raise RequestsApiError("Service Unavailable", 503)

    prepare(tmp_path)
    service = Service()
    service.outages = 10**6
    for retrieve in (None, service.job, unavailable, None):
        with pytest.raises(qafd.QafdError, match=r"(job job\d .*){4}"):
            qafd.run_experiment(tmp_path, service, retrieve=retrieve, resend=True)
    service.outages = 0
    assert qafd.run_experiment(tmp_path, service, retrieve=service.job, resend=True).submitted == 0
    assert service.paid_circuits == CIRCUITS


@pytest.mark.parametrize("refusal", [ValueError("bad option"), RequestsApiError("No quota", 403)])
def test_a_refusal_before_sending_leaves_no_record(tmp_path, refusal):
    prepare(tmp_path)
    service = Service({2: refusal})
    with pytest.raises(qafd.QafdError, match="refused a job"):
        qafd.run_experiment(tmp_path, service)
    assert len(list(tmp_path.glob("jobs/*"))) == len(list(tmp_path.glob("results/*"))) == 2
    assert qafd.run_experiment(tmp_path, service).submitted == 2


def test_a_request_that_may_have_arrived_is_not_repeated_unasked(tmp_path):
    prepare(tmp_path)
    service = Service({0: RequestsApiError("Gateway Timeout", 504)})
    for _ in range(2):
        with pytest.raises(qafd.QafdError, match=r"the tag qafd-\w+-0"):
            qafd.run_experiment(tmp_path, service)
    assert service.paid_circuits == CIRCUITS - 1


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"dynamical_decoupling": {"enable": True}}, "decoupling"),
        ({"twirling": {"enable_gates": True}}, "gate twirling"),
        ({"execution": {"meas_type": "kerneled"}}, "classified"),
        (
            {
                "twirling": {
                    "enable_measure": True,
                    "num_randomizations": 4,
                    "shots_per_randomization": 16,
                }
            },
            "4 x 16",
        ),
    ],
)
def test_options_that_cannot_work_are_refused_before_any_job(tmp_path, options, cause):
    device = device_model("fake_manila")
    prepare(tmp_path, code_of("1111"), target=device, dynamic=True)
    with pytest.raises(qafd.QafdError, match=cause):
        qafd.run_experiment(tmp_path, SamplerV2(device, options=options))
    assert not list(tmp_path.glob("jobs/*"))


@pytest.mark.parametrize(
    ("target", "cause"),
    [
        ("fake_lima", "is for fake_lima"),
        (lambda d: d, "is for fake_lima"),
        (lambda d: d.target, "do not fit fake_manila"),
    ],
    ids=["by name", "device", "target"],
)
def test_a_folder_refuses_another_device(tmp_path, target, cause):
    target = target if isinstance(target, str) else target(device_model("fake_lima"))
    prepare(tmp_path, code_of("1111"), target=target)
    service = Service(device=device_model("fake_manila"))
    with pytest.raises(qafd.QafdError, match=cause):
        qafd.run_experiment(tmp_path, service)
    assert service.requests == 0


def test_a_folder_without_a_name_keeps_to_the_first_device_that_ran_it(tmp_path):
    lima, belem = device_model("fake_lima"), device_model("fake_belem")
    prepare(tmp_path, target=lima.target)
    with pytest.raises(qafd.QafdError, match="refused"):
        qafd.run_experiment(tmp_path, Service({1: ValueError()}, lima))
    with pytest.raises(qafd.QafdError, match="is for fake_lima"):
        qafd.run_experiment(tmp_path, Service(device=belem))


@pytest.mark.parametrize("fate", ["Failed", "short"])
def test_a_backend_cancels_its_other_jobs_when_one_fails(fate):
    service = Service({0: fate, 1: "Running"})
    backend = qafd.SamplerBackend(service, simple_target(2), limits=ONE_A_JOB)
    with pytest.raises(qafd.QafdError, match=r"^job job0 .*job job1 was cancelled"):
        qafd.decode(CODE, CHANNEL, backend=backend)
    assert service.states["job1"] == "Cancelled"


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda d: qafd.SamplerBackend(d, d.target), "not a sampler"),
        (lambda d: qafd.SamplerBackend(Service(), d), "must be a Target"),
        (lambda d: qafd.SamplerBackend(Service(), Target(num_qubits=None)), "number of qubits"),
        (lambda d: qafd.SamplerBackend(StatevectorSampler(), d.target), "all 27 qubits"),
        (
            lambda d: qafd.SamplerBackend(StatevectorSampler(), simple_target(4), dynamic=True),
            "no dynamic",
        ),
        (
            lambda d: qafd.SamplerBackend(
                Service(), d.target, limits=qafd.JobLimits(static_gates=5)
            ),
            "takes 5",
        ),
    ],
)
def test_a_sampler_that_cannot_work_is_a_clear_error(make, cause):
    with pytest.raises(qafd.QafdError, match=cause):
        qafd.decode(code_of("1111"), two_level(0.8), backend=make(device_model("fake_kolkata")))


def test_a_subclass_and_another_vendors_sampler_really_run():
    class Counting(BackendSamplerV2):
        calls = 0

        def run(self, pubs, *, shots=None):
            self.calls += 1
            return super().run(pubs, shots=shots)

    subclass, vendors = Counting(backend=AerSimulator()), Service(device=AerSimulator())
    for sampler in (subclass, vendors):
        backend = qafd.SamplerBackend(sampler, simple_target(2))
        assert qafd.decode(CODE, CHANNEL, backend=backend, decoder="ge", seed=0).false_shots == 0
    assert (subclass.calls, subclass.options.seed_simulator) == (2, None)
    assert vendors.requests > 0


def test_a_long_check_takes_two_jobs_and_branches_are_limited_by_their_broadcasts():
    shots, gates = [50] * 128 + [4000] * 128, [30_000] * 256
    assert len(split_jobs(shots, gates, qafd.JobLimits())) == 2
    wide = [qafd.backends.sampler.jobs.broadcast_cost(60)] * 400
    jobs = split_jobs([10] * 400, [1] * 400, qafd.JobLimits(), wide)
    assert [len(job.circuits) for job in jobs] == [300, 100]


@pytest.mark.parametrize("version", [1, 2, 3])
def test_each_version_of_a_folder_still_analyzes_and_runs(tmp_path, version):
    folder = shutil.copytree(SAMPLES / f"experiment-v{version}", tmp_path / "copy")
    result = qafd.analyze_experiment(folder)
    assert (result.frames, result.shots, result.false_shots) == (20, 20, 0)
    assert qafd.analyze_experiment(folder, decoder="bp").decoded == result.decoded
    (folder / "results" / "frames-s0-m1.json").unlink()
    assert qafd.run_experiment(folder).submitted == 1
