"""How a folder's jobs are numbered, sent, recorded and summed up."""

import json
import shutil
from contextlib import nullcontext
from types import SimpleNamespace as Stub

import pytest
from qiskit_aer.noise import NoiseModel
from qiskit_aer.primitives import SamplerV2 as AerSampler

import qafd
from qafd.circuits.device.routing import simple_target
from qafd.hardware import running
from qafd.hardware.job_records import read_records
from tests.backends.stubs import Device, Zeros, job_of, result_of, timed_target
from tests.refusals import refusal
from tests.support import code_of, two_level


@pytest.fixture(scope="module")
def prepared(tmp_path_factory):
    """Two calibration circuits of 8 shots, which share a job, and one shot of a frame."""
    folder = tmp_path_factory.mktemp("prepared")
    options = {"frames": 1, "calibration": 8, "limits": qafd.JobLimits(shots=8), "seed": 0}
    code, channel = code_of("11"), two_level(0.8)
    qafd.prepare_experiment(folder, code, channel, target=simple_target(2), **options)
    return folder


@pytest.fixture
def folder(prepared, tmp_path):
    return shutil.copytree(prepared, tmp_path / "copy")


def records(folder):
    return read_records(folder, qafd.Manifest.read(folder))


def answering(*shots):
    """A sampler whose every job gives results with so many shots."""
    return Stub(run=lambda *_, **__: job_of([result_of({"00": each}) for each in shots]))


def test_a_run_counts_its_circuits_and_jobs_and_reports_its_progress(folder, monkeypatch):
    done = []
    monkeypatch.setattr(running, "progress_bar", lambda *_, **__: nullcontext(done.append))
    assert qafd.run_experiment(folder, Zeros()) == running.RunSummary(3, 3, 2)
    assert qafd.run_experiment(folder, Zeros()) == running.RunSummary(3, 0, 0)
    assert done == [2, 1]
    assert [(r.number, r.identifier) for r in records(folder)] == [(0, "job0"), (1, "job1")]


def test_a_service_gets_all_jobs_at_once_and_a_simulator_one_at_a_time(folder, monkeypatch):
    """The seeds are a record of today's behaviour, on which a simulation's repeat depends."""
    saved, seeds = [], []

    def submit(sampler, circuits, shots, seed, *_):
        saved.append(len(list(folder.glob("results/*"))))
        seeds.append(seed)
        return Zeros().run(circuits, shots=shots)

    monkeypatch.setattr(running, "submit", submit)
    qafd.run_experiment(folder, Zeros())
    shutil.rmtree(folder / "results")
    (folder / "results").mkdir()
    qafd.run_experiment(folder, AerSampler())
    assert saved == [0, 0, 0, 1, 2]
    assert [record.number for record in records(folder)] == [0, 1, 2, 3, 4]
    assert (seeds[2], len(set(seeds[2:]))) == (372735091407816522, 3)


def test_a_job_with_too_few_results_keeps_them_and_goes_again_only_on_request(folder, caplog):
    cause = refusal(qafd.run_experiment, folder, answering(8))
    assert "calibration-s0-m0 gave 1 results for 2 circuits: resend=True" in cause
    assert records(folder)[0].unusable == {"result 0": {"00": 8}}
    assert refusal(qafd.run_experiment, folder, sampler := Zeros()) == cause
    assert not sampler.jobs and not caplog.messages
    assert qafd.run_experiment(folder, sampler, resend=True).submitted == 2
    assert caplog.messages == [
        "job job0 with circuit calibration-s0-m0 has no results; running it again"
    ]


def test_a_fetched_job_leaves_the_results_that_are_already_saved(folder):
    qafd.run_experiment(folder, Zeros())
    kept, lost = (folder / "results" / f"calibration-s0-m{m}.json" for m in (0, 1))
    lost.unlink()
    assert f"delete {records(folder)[0].path('')})" in refusal(qafd.run_experiment, folder, Zeros())
    qafd.run_experiment(folder, Zeros(), retrieve=lambda name: answering(9, 9).run())
    assert [json.loads(each.read_text())["counts"]["00"] for each in (kept, lost)] == [8, 9]


def test_twirling_must_give_the_longest_circuit_its_shots_within_a_jobs_limit(folder):
    def twirling(rounds, each):
        fixed = {"num_randomizations": rounds, "shots_per_randomization": each}
        return Zeros(twirling={"enable_measure": True} | fixed)

    assert "rounds 8 shots up to 9" in refusal(qafd.run_experiment, folder, twirling("auto", 3))
    assert "but a circuit needs 8" in refusal(qafd.run_experiment, folder, twirling(1, 7))
    assert qafd.run_experiment(folder, twirling("auto", 4)).submitted == 3


def test_a_folder_takes_only_a_sampler_and_on_its_own_chip_by_either_name(tmp_path):
    def on(name):
        return Zeros(Device(timed_target(), name))

    device = Device(timed_target(), "fake_chip")
    qafd.prepare_experiment(tmp_path, code_of("11"), two_level(0.8), target=device, calibration=1)
    assert "is a device, not a sampler" in refusal(qafd.run_experiment, tmp_path, device)
    assert "runs on ibm_other" in refusal(qafd.run_experiment, tmp_path, on("ibm_other"))
    assert qafd.run_experiment(tmp_path, on("ibm_chip")).submitted == 4
    assert qafd.run_experiment(tmp_path, Zeros()).submitted == 0


def test_a_devices_noise_alone_is_refused_if_any_station_has_times():
    def manifest(*durations):
        return Stub(device="", noise="latency=2", stations=[Stub(duration=d) for d in durations])

    model = NoiseModel.from_backend(Device(timed_target()))
    sampler = AerSampler(options={"backend_options": {"noise_model": model}})
    assert running._made_for(manifest(None, None), sampler) == (None, 2)
    assert "but not its times" in refusal(running._made_for, manifest(None, 1e-6), sampler)


def test_the_widest_station_with_all_its_lanes_must_fit_the_local_simulator():
    stations = [Stub(lanes=[range(5)] * lanes) for lanes in (1, 5)]
    manifest = Stub(backend="aer", noise="", stations=stations)
    assert "25 qubits are too many" in refusal(running._default_sampler, manifest)
