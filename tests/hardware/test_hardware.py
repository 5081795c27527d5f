import json
import shutil

import pytest
from qiskit import qasm3
from qiskit_aer import AerSimulator
from qiskit_aer.primitives import SamplerV2 as AerSampler
from qiskit_ibm_runtime import SamplerV2
from scipy import stats

import qafd
from qafd.backends.simulated.devices import device_model
from qafd.circuits.device.routing import simple_target
from qafd.circuits.interop.circuit_files import to_qpy
from tests.support import FALSE_ALARM, code_of, two_level

CODE = code_of("1111000 0011110 1010101")


class Service:
    """Stands in for a remote service: jobs outlive the caller, who may be interrupted."""

    def __init__(self, stop_at_result=None, stop_at_run=None):
        self.jobs, self.circuits, self.results = {}, 0, 0
        self.stop_at_result, self.stop_at_run = stop_at_result, stop_at_run

    def run(self, circuits, *, shots):
        result = AerSampler(seed=10**6 * len(self.jobs)).run(circuits, shots=shots).result()
        job = self.jobs[f"job{len(self.jobs)}"] = Job(self, f"job{len(self.jobs)}", result)
        self.circuits += len(circuits)
        if len(self.jobs) == self.stop_at_run:
            raise KeyboardInterrupt
        return job


class Job:
    def __init__(self, service, name, outcome):
        self.service, self.name, self.outcome = service, name, outcome

    def job_id(self):
        return self.name

    def result(self):
        self.service.results += 1
        if self.service.results == self.service.stop_at_result:
            raise KeyboardInterrupt
        return self.outcome


def prepare(folder, **options):
    options = {"target": "aer", "frames": 300, "calibration": 400, "seed": 0} | options
    return qafd.prepare_experiment(folder, CODE, two_level(0.6), **options)


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("finished")
    prepare(folder, noise="depolarizing=0.002")
    qafd.run_experiment(folder)
    return folder


@pytest.fixture
def folder(finished, tmp_path):
    return shutil.copytree(finished, tmp_path / "copy")


def test_a_moved_folder_decodes_the_same_and_needs_no_second_run(finished, folder):
    result = qafd.analyze_experiment(folder)
    assert result == qafd.analyze_experiment(finished)
    assert (result.frames, result.blocks, result.leftover_symbols, result.shots) == (
        300,
        1,
        3,
        1200,
    )
    assert result.decoded > 270
    assert qafd.run_experiment(folder).submitted == 0


def test_an_interrupted_simulation_ends_with_the_same_results(finished, folder):
    for path in sorted((folder / "results").iterdir())[::3]:
        path.unlink()
    assert qafd.run_experiment(folder).submitted == 7
    for path in (finished / "results").iterdir():
        assert path.read_text() == (folder / "results" / path.name).read_text()


def test_the_runtimes_sampler_runs_a_folder_on_a_device_model(tmp_path):
    device = device_model("fake_manila")
    qafd.prepare_experiment(
        tmp_path, code_of("111"), two_level(0.55), target=device.target, calibration=200, seed=0
    )
    with pytest.raises(qafd.QafdError, match="with its sampler"):
        qafd.run_experiment(tmp_path)
    assert qafd.run_experiment(tmp_path, SamplerV2(device)).submitted == 8
    result = qafd.analyze_experiment(tmp_path)
    assert result.decoded > 50
    assert result.false_shots > 0


def test_jobs_that_were_sent_are_fetched_and_never_resubmitted(tmp_path):
    limits = qafd.JobLimits(circuits=3, shots=250)
    manifest, service = (
        prepare(tmp_path, target=simple_target(8), limits=limits),
        Service(stop_at_result=3),
    )
    with pytest.raises(KeyboardInterrupt):
        qafd.run_experiment(tmp_path, service)
    assert 0 < len(list((tmp_path / "results").iterdir())) < len(manifest.circuits)
    with pytest.raises(qafd.QafdError, match=r"job job\d+ with circuit .*nothing was resubmitted"):
        qafd.run_experiment(tmp_path, service)
    qafd.run_experiment(tmp_path, service, retrieve=service.jobs.get)
    assert service.circuits == len(manifest.circuits)
    assert qafd.analyze_experiment(tmp_path, decoder="ge").false_shots == 0


def test_a_job_cut_off_while_being_sent_is_resent_only_on_request(tmp_path):
    manifest = prepare(tmp_path, target=simple_target(8), limits=qafd.JobLimits(circuits=1))
    service = Service(stop_at_run=2)
    with pytest.raises(KeyboardInterrupt):
        qafd.run_experiment(tmp_path, service)
    with pytest.raises(qafd.QafdError, match="while it was being sent"):
        qafd.run_experiment(tmp_path, service, retrieve=service.jobs.get)
    assert service.circuits == len(manifest.circuits)
    assert qafd.run_experiment(tmp_path, service, resend=True).submitted == 1


@pytest.mark.parametrize("dynamic", [False, True])
def test_counts_from_elsewhere_decode(tmp_path, dynamic):
    # Qiskit is slow to read OpenQASM 3, so the block is small. Two still stand side by side.
    code, channel, counts = code_of("1110 0111"), two_level(0.7), {}
    options = {"target": "aer", "width": 6, "frames": 300, "calibration": 1, "dynamic": dynamic}
    manifest = qafd.prepare_experiment(tmp_path, code, channel, seed=0, **options)
    for seed, entry in enumerate(manifest.circuits):
        circuit = qasm3.load(tmp_path / "circuits" / f"{entry.name}.qasm")
        job = AerSimulator().run(circuit, shots=entry.shots, seed_simulator=10**6 * seed)
        counts[entry.name] = job.result().get_counts()
    (tmp_path / "mine.json").write_text(json.dumps(counts))
    result = qafd.analyze_experiment(tmp_path, counts=tmp_path / "mine.json")
    assert result == qafd.analyze_experiment(tmp_path, counts=counts)
    assert result.decoded + result.ambiguous == 300 > result.decoded
    exact = qafd.decode(code, channel, frames=3000, backend="exact", seed=0)
    table = [[each.decoded, each.failures] for each in (result, exact)]
    assert stats.fisher_exact(table).pvalue > FALSE_ALARM


def other_counts(folder):
    return json.loads((folder / "results" / "calibration-s0-m6.json").read_text())


@pytest.mark.parametrize(
    ("replacement", "cause"),
    [
        (None, "no results"),
        (lambda folder: {"0" * 8: 3}, "short: 3 shots of 400"),
        (lambda folder: {"0" * 7: 400}, "8 bits"),
        (lambda folder: {"0" * 8: 400.5}, "whole numbers"),
        (lambda folder: [], "whole numbers"),
        (other_counts, "those of calibration-s0-m6"),
        (lambda folder: other_counts(folder)["counts"], "fit the codeword"),
        (lambda folder: other_counts(folder) | {"experiment": "x"}, "another experiment"),
    ],
)
def test_bad_results_name_their_circuit(folder, replacement, cause):
    path = folder / "results" / "calibration-s0-m1.json"
    path.unlink()
    if replacement:
        path.write_text(json.dumps(replacement(folder)))
    with pytest.raises(qafd.QafdError, match=cause) as caught:
        qafd.analyze_experiment(folder)
    assert "calibration-s0-m1" in str(caught.value)


def test_preparing_never_overwrites_and_leaves_nothing_when_it_fails(folder, tmp_path):
    before = sorted(tmp_path.rglob("*"))
    with pytest.raises(qafd.QafdError, match="not an empty folder"):
        prepare(folder)
    with pytest.raises(qafd.LimitError):
        prepare(tmp_path / "new", target=simple_target(2))
    assert sorted(tmp_path.rglob("*")) == before


def test_a_circuit_from_a_newer_qiskit_is_named_and_nothing_is_sent(tmp_path, monkeypatch):
    def from_the_future(circuit):
        return (content := to_qpy(circuit))[:6] + b"\xff" + content[7:]

    monkeypatch.setattr("qafd.hardware.preparing.to_qpy", from_the_future)
    folder, service = tmp_path / "run", Service()
    prepare(folder)
    with pytest.raises(qafd.QafdError, match=r"s0-m\d\.qpy.*version"):
        qafd.run_experiment(folder, service)
    assert not service.jobs
    assert not list(folder.glob("jobs/*"))


@pytest.mark.parametrize("measurement", ["affine", "block-pgm"])
def test_calibration_shots_reveal_noise_that_was_not_planned(tmp_path, caplog, measurement):
    code, channel = qafd.Gallager(3, 4, 100).draw(0), two_level(0.75)
    options = {"target": "aer", "width": 4, "measurement": measurement, "seed": 0}
    qafd.prepare_experiment(clean := tmp_path / "clean", code, channel, **options)
    noise = "depolarizing=5e-3"
    qafd.prepare_experiment(noisy := tmp_path / "noisy", code, channel, noise=noise, **options)
    qafd.run_experiment(noisy)
    declared = qafd.analyze_experiment(noisy)
    assert not caplog.text
    counts = {p.stem: json.loads(p.read_text())["counts"] for p in (noisy / "results").iterdir()}
    found = qafd.analyze_experiment(clean, counts=counts)
    assert "the shots are noisy" in caplog.text
    assert found.counts() == declared.counts()
    assert (found.decoder, found.trusted) == (declared.decoder, False)
    assert (found.backend, found.noise, declared.backend) == ("external", "", "aer")
    assert found.decoded > 85
