"""What a new folder holds by default, and what is refused before it is written."""

from pathlib import Path

import pytest

import qafd
from qafd.circuits.device.routing import simple_target
from qafd.hardware import preparing
from qafd.hardware.folder import load_circuit
from tests.backends.stubs import Device, circuit_of, timed_target
from tests.refusals import refusal
from tests.support import code_of, two_level

PAIR = code_of("11")


def prepare(folder, code=PAIR, **options):
    options = {"target": simple_target(2), "calibration": 1, "seed": 0} | options
    return qafd.prepare_experiment(folder, code, two_level(0.8), **options)


def test_by_default_a_simulation_sends_100_frames_on_8_qubits(tmp_path):
    manifest = prepare(tmp_path, target="aer")
    assert (manifest.frames, manifest.backend, manifest.device) == (100, "aer", "")
    assert (manifest.settings["width"], manifest.settings["target"]) == (8, "aer")
    assert (manifest.limits, len(manifest.identity)) == (qafd.JobLimits(), 16)
    assert load_circuit(tmp_path, manifest.circuits[0]).num_qubits == 8
    assert "qiskit-ibm-runtime" not in manifest.settings["versions"]


def test_a_seed_fixes_the_codewords(tmp_path):
    """A record of today's behaviour, on which the repeat of a stored folder depends."""
    codewords = prepare(tmp_path, frames=12).codewords(tmp_path)
    assert "".join(map(str, codewords[:, 0])) == "111101011000"


def test_a_folder_for_a_device_has_its_name_and_its_times(tmp_path):
    manifest = prepare(tmp_path, target=Device(timed_target()))
    assert (manifest.backend, manifest.device, manifest.settings["target"]) == ("", "chip", "chip")
    assert 1e-6 < manifest.stations[0].duration < 2e-6


def test_a_simulations_shot_lasts_as_long_as_its_noise_says(tmp_path):
    noise = "t1=1,time1=1e-12,time2=1e-12,time_measure=0.25"
    assert prepare(tmp_path, target="aer", noise=noise).stations[0].duration == pytest.approx(0.25)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"code": "11"}, "the code must be a LinearCode"),
        ({"turn_inputs": True}, "--turn-inputs has no effect"),
        ({"format": "quil"}, "unknown format 'quil'; choose from"),
        ({"noise": "readout=0.1"}, "only a local simulation takes noise"),
        ({"target": "aer", "noise": "latency=1e-6", "dynamic": True}, "a latency matters only"),
        ({"target": "cirq"}, "runs on aer or a device model such as fake_fez, not 'cirq'"),
        ({"frames": 1, "limits": qafd.JobLimits(two_qubit_gates=1)}, "a job takes 1 in one"),
    ],
)
def test_what_cannot_be_prepared_is_refused_and_leaves_nothing(tmp_path, options, cause):
    assert cause in refusal(prepare, tmp_path / "new", **options)
    assert not any(tmp_path.iterdir())


def test_a_folder_takes_no_noise_model(tmp_path):
    model = qafd.Noise(readout=0.1).to_aer()
    assert "as text or a Noise" in refusal(prepare, tmp_path, target="aer", noise=model)


def test_a_folder_holds_just_the_most_symbols(tmp_path, monkeypatch):
    monkeypatch.setattr(preparing, "MAX_EXPERIMENT_SYMBOLS", 6)
    cause = "4 frames are too many for one folder; up to 3 fit"
    assert refusal(prepare, tmp_path, frames=4) == cause
    assert prepare(tmp_path, frames=3).frames == 3


def test_a_format_without_barriers_says_that_it_loses_those_of_a_users_circuit(tmp_path, caplog):
    circuit = circuit_of("h q[0]; barrier q; h q[0]; measure q[0]->a[0]; measure q[1]->b[0];")
    prepare(tmp_path, target="aer", width=3, circuit=circuit, format="braket")
    assert "barrier" in caplog.text


def test_a_file_is_no_place_for_a_folder(tmp_path):
    (file := tmp_path / "file").write_text("mine")
    assert "exists and is not an empty folder" in refusal(prepare, file)
    assert refusal(prepare, file / "new") == f"cannot write {file / 'new'}: Not a directory"
    assert list(tmp_path.iterdir()) == [file]


def test_an_empty_folder_is_filled_in_place_with_its_manifest_last(tmp_path, monkeypatch):
    moved, rename, inode = [], Path.rename, tmp_path.stat().st_ino
    monkeypatch.setattr(Path, "rename", lambda a, b: moved.append(a.name) or rename(a, b))
    prepare(tmp_path)
    assert (moved[-1], tmp_path.stat().st_ino) == ("manifest.json", inode)
