"""A result says what ran, and that is enough to run it again."""

import json

import numpy as np
import pytest
from qiskit import QuantumCircuit, qasm3
from qiskit_aer import noise as aer

import qafd
from tests.support import SAMPLES, check_measurement, code_of, two_level

CODE = qafd.Gallager(3, 4, 16).draw(3)


def own_circuit():
    circuit = QuantumCircuit(3, 3)
    circuit.rxx(0.3, 0, 1)
    circuit.barrier()
    circuit.measure(0, 0)
    with circuit.if_test((circuit.clbits[0], 1)):
        circuit.cz(1, 2)
    circuit.measure([1, 2], [1, 2])
    return circuit


def rich_model():
    model = aer.NoiseModel()
    model.add_all_qubit_quantum_error(aer.depolarizing_error(0.05, 2), ["cx"])
    model.add_all_qubit_quantum_error(aer.amplitude_damping_error(0.1), ["sx", "x"])
    model.add_quantum_error(aer.coherent_unitary_error(np.diag([1, 1j])), ["measure"], [1])
    model.add_all_qubit_quantum_error(aer.thermal_relaxation_error(5, 3, 1), ["reset"])
    model.add_readout_error([[0.9, 0.1], [0.2, 0.8]], [0])
    return model


RUNS = {
    "defaults": (CODE, two_level(0.8), {}),
    "ensemble": (qafd.Regular(2, 3, 24), two_level(0.8), {"blocks": "greedy", "backend": "exact"}),
    "cheaper": (CODE, two_level(0.86), {"give_up": 0.3, "dynamic": True, "each_codeword": True}),
    "ternary": (code_of("1210 0112", 3), two_level(0.9, 3), {"blocks": [[1]], "backend": "cirq"}),
    "structured": (
        CODE,
        qafd.Channel.psk(0.3),
        {"structured": True, "decoder": "bp", "iterations": 3},
    ),
    "joint": (
        code_of("11"),
        qafd.Channel.joint([0.8, 0.36j, 0, -0.48]),
        {"measurement": "codeword"},
    ),
    "saved": (CODE, two_level(0.8), {"designs": [check_measurement(4, 0.8, give_up=0.2)]}),
    "own": (code_of("111"), two_level(0.7), {"circuit": own_circuit(), "noise": "t1=1e-6"}),
    "model": (CODE, two_level(0.7), {"noise": rich_model(), "calibration": 30}),
    "misnamed": (
        qafd.LinearCode([[1, 0, 1]], name="spc:3"),
        two_level(0.7),
        {"measurement": "usd"},
    ),
}


def through_json(result):
    return json.loads(json.dumps(result.to_json()))["settings"]


@pytest.mark.parametrize("name", RUNS)
def test_a_result_runs_again_from_its_settings_alone(name):
    code, channel, options = RUNS[name]
    result = qafd.decode(code, channel, frames=60, **options)
    settings = through_json(result)
    again = qafd.repeat(settings)
    assert again.all_counts() == result.all_counts()
    assert np.array_equal(again.stations[0].tallies, result.stations[0].tallies)
    assert str(again) == str(result)
    assert {"field", "support", "give_up", "dynamic", "structured", "blocks"} <= settings.keys()
    assert settings["versions"]["qafd"] == qafd.__version__


def test_an_experiment_runs_again_from_its_settings_alone(tmp_path):
    how = {"give_up": 0.3, "dynamic": True, "noise": "readout=0.02", "calibration": 20}
    qafd.prepare_experiment(tmp_path, CODE, two_level(0.8), target="aer", frames=20, **how)
    qafd.run_experiment(tmp_path)
    result = qafd.analyze_experiment(tmp_path, decoder="bp", iterations=4)
    assert "give-up 0.3, dynamic, calibration 20, iterations 4" in str(result).splitlines()[0]
    assert qafd.repeat(through_json(result)).all_counts() == result.all_counts()


@pytest.mark.parametrize("version", [1, 2, 3])
def test_a_stored_folder_gives_the_settings_that_it_has(version):
    settings = through_json(qafd.analyze_experiment(SAMPLES / f"experiment-v{version}"))
    assert (settings["command"], settings["field"]) == ("analyze", 2)
    assert settings["give_up"] == (0 if version == 3 else None)
    if version < 3:
        with pytest.raises(qafd.QafdError, match="analyze the folder itself"):
            qafd.repeat(settings)


def test_a_code_that_the_settings_cannot_hold_is_asked_for_and_checked():
    code = qafd.LinearCode(qafd.Gallager(3, 4, 17_000).draw(0).checks, name="long")
    result = qafd.decode(code, two_level(0.6), backend="exact", frames=1)
    with pytest.raises(qafd.QafdError, match="give it as code"):
        qafd.repeat(result.settings)
    with pytest.raises(qafd.QafdError, match="not the code long"):
        qafd.repeat(result.settings, code=CODE)
    assert qafd.repeat(result.settings, code=code) == result


@pytest.fixture
def run(run_line, tmp_path):
    (tmp_path / "plain.qasm").write_text(
        'OPENQASM 2.0; include "qelib1.inc"; qreg q[3]; creg c[3]; measure q -> c;'
    )
    (tmp_path / "own.qasm").write_text(qasm3.dumps(own_circuit()))
    return run_line


def test_the_title_names_what_is_not_the_default(run):
    text = run("decode gallager:3,4,16,0 --give-up 0.3 --dynamic --frames 5")
    assert text.startswith(
        "gallager:3,4,16,0 at alpha 0.86: affine + ge on aer, give-up 0.3, dynamic\n"
    )
    assert "0.9632 from the design" in text
    assert "1.1951 from the LP" in run("decode gallager:3,4,16,0 --frames 5")
    title = run("resources spc:3 --field 3 --support 0,1 --target line").splitlines()[0]
    assert title == "spc:3 at alpha 0.86: affine, field 3, support 0,1, target line"


@pytest.mark.parametrize(
    "line",
    [
        "spc:4 --give-up 0.3 --dynamic --target line --precision 1e-4",
        "gallager:3,4,40 --photons 0.2 --structured --blocks greedy",
        "spc:3 --circuit own.qasm --amplitudes 0.8,0.6j --clifford-t --precision 1e-3",
    ],
)
def test_resources_are_counted_again_from_their_settings_alone(run, line):
    first = run(f"resources {line} --json")
    words = [first["settings"]["code"]]
    for name, value in first["settings"].items():
        described = ("command", "code", "length", "code_sha256", "checks", "circuit_qpy")
        if value not in (None, False, []) and name not in (*described, "measured", "versions"):
            text = ",".join(map(str, value)) if isinstance(value, list) else value
            words.append(f"--{name.replace('_', '-')}" + ("" if value is True else f" {text}"))
    assert run(f"resources {' '.join(words)} --json") == first


def test_the_resources_of_a_saved_design_name_it(run):
    run("design spc:5 --alpha 0.7 --give-up 0.3 --out saved.json")
    [design] = run("resources saved.json --json")["settings"]["designs"]
    assert design == json.loads(json.dumps(qafd.load_measurement("saved.json").to_json()))
    assert "1 saved design(s)" in run("resources saved.json")


def test_an_equation_whose_side_is_zero_prints_a_zero(run):
    assert "c0 = 0" in run("compile spc:3 --circuit plain.qasm")


def test_a_backend_of_ones_own_is_asked_for():
    settings = qafd.decode(CODE, two_level(0.6), backend="exact", frames=1).settings
    with pytest.raises(qafd.QafdError, match="give it as backend"):
        qafd.repeat(settings | {"backend": "sampler"})


def test_one_receiver_has_one_information_for_the_whole_code(run):
    line = "decode spc:3 --photons 1 --decoder ml --frames 10"
    ours, own = (
        run(f"{line} {way} --json") for way in ("--measurement pgm", "--circuit plain.qasm")
    )
    assert (ours["information"], own["information"]) == ("uncoded", "whole code")
    assert ours["code_bits_per_symbol"] == pytest.approx(own["bits_per_symbol"])
    assert own["code_bits_per_symbol"] == pytest.approx(0.659, abs=1e-3)
    assert "0.9577 a photon, uncoded" in run(f"{line} --measurement pgm")
    run("sweep spc:3 --photons 1 --measurement pgm --circuit plain.qasm --frames 5 --out runs.csv")
    legend = qafd.plot_sweep(qafd.read_sweep("runs.csv"), y="mutual_information").legends[0]
    labels = [text.get_text() for text in legend.get_texts()]
    assert labels[0].endswith(", uncoded") and labels[1].endswith(", whole code")


def test_info_has_the_plan_of_decode(run, tmp_path):
    (tmp_path / "code.txt").write_text("0 0 1\n1 1 0\n")
    (tmp_path / "blocks.txt").write_text("0 1\n")
    line = "code.txt --blocks blocks.txt --amplitudes 0.7071,0,0,0,0.7071,0,0,0 --json"
    assert run(f"info {line}")["expected_equations"] == 0
    assert run(f"decode {line}")["expected_equations_per_block"] == 0
    (tmp_path / "code.txt").write_text("1 1 1 0 0 0\n0 0 0 1 1 1\n0 0 1 1 0 0\n")
    line = "code.txt --amplitudes 0.6,0,0,0,0.8,0,0,0 --json"
    assert run(f"info {line}")["measured"] == run(f"decode {line}")["measured"] == "affine"


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("gallager:3,33,66 --structured --measurement block-pgm", "--structured applies to no"),
        ("gallager:3,12,48 --give-up 0.1", "--give-up applies to no"),
        ("spc:4 --structured --measurement usd", "--structured has no effect"),
        ("spc:3 --structured --field 3", "needs F_2"),
        ("spc:3 --structured --backend cirq", "not run on cirq"),
        ("spc:3 --blocks greedy --measurement usd", "--blocks has no effect"),
        ("spc:3 --dynamic --circuit plain.qasm", "as it was written"),
        ("spc:3 --measurement affine --circuit plain.qasm", "--measurement affine"),
        ("spc:3 --noise time2=1e-7", "without t1 or t2"),
        ("spc:3 --noise latency=1e-5 --dynamic", "whose qubits relax"),
        ("spc:3 --noise depolarizing=0.01,latency=1e-5 --dynamic", "whose qubits relax"),
        ("gallager:3,4,400,0 --decoder ml", "codewords"),
        ("spc:4 --amplitudes 0.6,0,0,0,0.8,0,0,0", "left over"),
        ("spc:3 --code-format alist", "is no file"),
    ],
)
@pytest.mark.parametrize("command", ["decode", "info"])
def test_an_option_that_cannot_take_effect_is_refused(run, command, line, cause):
    assert cause in run(f"{command} {line}", status=2)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("design spc:4 --structured --measurement usd", "--structured has no effect"),
        ("compile spc:3 --circuit plain.qasm --dynamic", "as it was written"),
        ("compile spc:3 --circuit plain.qasm --measurement affine", "no other"),
        ("compile spc:3 --precision 1e-3", "without --clifford-t"),
        ("resources spc:3 --latency 1e-6", "--latency has no effect"),
        ("resources spc:3 --circuit plain.qasm --target fake_manila --latency 1e-6", "no effect"),
        ("resources spc:3 --measurement usd --blocks greedy", "--blocks has no effect"),
        ("decode spc:3 --iterations 5", "the decoder is ge"),
        ("decode spc:12 --calibration 5 --backend exact", "up to 128 codewords"),
        ("sweep spc:3 --alpha 0.8 --measurement usd,pgm --structured", "--structured has no"),
        ("experiment prepare spc:8 --out new --structured --backend aer", "the device has 24"),
    ],
)
def test_the_other_commands_refuse_such_options_too(run, line, cause):
    assert cause in run(line, status=2)


def test_a_pgm_says_that_its_dynamic_form_is_the_static_one(caplog):
    qafd.decode(CODE, two_level(0.8), measurement="pgm", dynamic=True, frames=1)
    assert "pgm has no flag" in caplog.text


def test_a_sweep_keeps_what_it_is_given(run):
    def points(line):
        return run(f"sweep spc:3 {line} --frames 5 --json")["points"]

    named = points("--alpha 0.8 --measurement affine --circuit plain.qasm")
    assert [each["measured"] for each in named] == ["affine", "circuit"]
    assert [each["measured"] for each in points("--alpha 0.8 --circuit plain.qasm")] == ["circuit"]
    both = points("--alpha 0.8 --measurement affine,usd --structured")
    assert [each["measured"] for each in both] == ["structured affine", "usd"]
    run("design spc:3 --alpha 0.8 --give-up 0.5 --out cheap.json")
    saved = points("--alpha 0.7,0.8 --design cheap.json")
    assert ["designs=" in each["options"] for each in saved] == [False, True]
    assert points("--design cheap.json")[0]["key"] == saved[1]["key"]
    assert "fits no point" in run("sweep spc:4 --design cheap.json", status=2)


def test_a_keyword_of_another_stage_is_a_qafd_error(tmp_path):
    for keyword, cause in {"decoder": "analyze_experiment", "backend": "as target"}.items():
        with pytest.raises(qafd.QafdError, match=cause):
            qafd.prepare_experiment(tmp_path, CODE, two_level(0.8), **{keyword: "x"})
    with pytest.raises(qafd.QafdError, match="did you mean designs"):
        qafd.sweep(CODE, 0.8, design=[])
