"""``--coherent``, ``--toffoli`` and ``--physical``, alone and with the other options."""

import os
import subprocess
import sys
from itertools import combinations

import pytest
from qiskit import qasm3

import qafd
from tests.support import SAMPLES, check_measurement


@pytest.fixture
def run(run_line):
    return run_line


def test_the_file_has_the_gates_that_both_commands_count(run):
    line = "spc:4 --coherent --json"
    written, counted = run(f"compile {line} --out d.qasm"), run(f"resources {line}")
    circuit = qasm3.load("d.qasm")
    for name in ("toffoli_count", "toffoli_depth", "t_count", "qubits"):
        assert written[name] == counted[name]
    assert (circuit.count_ops()["ccx"], circuit.num_qubits) == (
        written["toffoli_count"],
        written["qubits"],
    )


OPTIONS = [
    "--coherent", "--toffoli", "--clifford-t", "--precision 1e-3", "--dynamic", "--structured",
    "--measurement usd", "--give-up 0.3", "--field 3", "--blocks whole", "--physical",
    "--target line", "--per-frame", "--trade-off", "--unitary", "--codeword 1,1,0",
]  # fmt: skip
LACKS = {"compile": OPTIONS[10:14], "resources": OPTIONS[14:]}


@pytest.mark.parametrize(
    ("command", "pair"),
    [
        (command, pair)
        for command, lacks in LACKS.items()
        for pair in combinations([each for each in OPTIONS if each not in lacks], 2)
        if {"--coherent", "--toffoli", "--physical"} & set(pair)
    ],
    ids=str,
)
def test_a_pair_has_its_effect_or_is_refused(run, command, pair):
    out = "--out c.qasm" if command == "compile" else ""
    found = run(f"{command} spc:3 {' '.join(pair)} {out} --json", (0, 2))
    if isinstance(found, str):
        assert any(word.strip("-").lower() in found.lower() for word in " ".join(pair).split())
        return
    assert ("failure_bound" in found) == ("--coherent" in pair)
    assert ("physical_qubits" in found) == ("--physical" in pair)
    assert bool(found.get("gradient_t_count")) == ("--toffoli" in pair)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("compile gallager:3,4,1600 --coherent --out d.qasm", "resources --coherent counts"),
        ("compile gallager:3,4,80 --coherent", "a drawing takes up to"),
        ("compile spc:4 --blocks whole", "--blocks has no effect"),
        ("resources spc:4 --gate-time 1e-6", "give --physical"),
        ("resources spc:4 --physical --error-rate 0.02", "below 0.01"),
        ("resources spc:4 --physical --gate-time 1e-10", "whole nanoseconds"),
        ("resources spc:4 --toffoli --precision 1e-15", "too fine"),
        ("resources gallager:3,4,40 --toffoli --precision 1e-14", "precision 1e-14 is too fine"),
        ("compile spc:4 --toffoli --precision 5e-14 --out c.qasm", "precision 5e-14 is too fine"),
        ("resources gallager:3,4,800 --coherent --physical --gate-time 0.9", "290 years"),
        (f"resources {SAMPLES}/measurement-v2.json --coherent", "one block"),
        (f"experiment analyze {SAMPLES}/experiment-v2 --decoder coherent", "recorded shots"),
        ("decode spc:4 --decoder coherent --backend exact", "needs the backend"),
    ],
)
def test_a_refusal_names_its_cause(run, line, cause, tmp_path):
    assert cause in run(line, (2,))
    assert not list(tmp_path.iterdir())


def test_the_physical_cost_is_that_of_a_surface_code(run):
    """A patch of distance d has 2 d^2 - 1 qubits, and each T gate takes at least d rounds."""
    found = run("resources spc:5 --toffoli --precision 1e-6 --physical --json")
    assumed = found["assumptions"]
    assert (assumed["error_rate"], assumed["gate_time"]) == (1e-3, 50e-9)
    t_gates = 4 * assumed["toffolis"] + assumed["other_t_gates"]
    assert t_gates == found["t_count"] + found["gradient_t_count"]
    # The usual fit, 0.03 (p / 0.01)^((d + 1) / 2) for each patch and step, asks for this distance.
    volume = found["qubits"] * found["toffoli_count"]
    distance = next(d for d in range(3, 99, 2) if volume * 0.03 * 0.1 ** ((d + 1) / 2) < 1e-3)
    assert found["physical_qubits"] > found["qubits"] * (2 * distance**2 - 1)
    assert 1 < found["seconds"] / (t_gates * distance * 350e-9) < 10
    assert found["failure_chance"] <= 1e-3


def test_the_machine_takes_effect():
    cost = qafd.count_resources(qafd.compile_measurement(check_measurement(4, 0.86)))
    usual = qafd.estimate_physical(cost)
    slow = qafd.estimate_physical(cost, qafd.Machine(gate_time=50e-6, measurement_time=100e-6))
    assert slow.seconds == pytest.approx(1000 * usual.seconds)
    for better in (qafd.Machine(error_rate=1e-4), qafd.Machine(failure_budget=0.3)):
        cheaper = qafd.estimate_physical(cost, better)
        assert cheaper.physical_qubits * cheaper.seconds < usual.physical_qubits * usual.seconds


def test_the_estimators_telemetry_is_off_when_it_is_imported():
    """The import is stopped where it starts, so nothing can be sent if this test fails."""
    script = (
        "import os, sys\n"
        "from qafd.pipeline.physical import _import_without_telemetry\n"
        "class Stop:\n"
        "    def find_spec(self, name, *_):\n"
        "        if name == 'qdk': sys.exit(os.environ.get('QDK_PYTHON_TELEMETRY'))\n"
        "sys.meta_path.insert(0, Stop())\n"
        "_import_without_telemetry()"
    )
    environment = {name: value for name, value in os.environ.items() if "TELEMETRY" not in name}
    done = subprocess.run([sys.executable, "-c", script], env=environment, capture_output=True)
    assert done.stderr.strip() == b"none"


def test_the_estimator_agrees_that_its_telemetry_is_off(run):
    run("resources spc:3 --physical")
    assert not sys.modules["qdk.telemetry"].TELEMETRY_ENABLED


def test_a_frames_blocks_share_the_precision_and_one_gradient(run):
    frame = run("resources gallager:3,4,4000,0 --toffoli --json")
    block = run("resources spc:4 --toffoli --precision 1e-10 --json")
    [kind] = frame["per_block"]
    assert frame["t_count"] == 1000 * kind["t_count"] > 1000 * block["t_count"]
    assert frame["gradient_t_count"] == kind["gradient_t_count"]
    assert frame["qubits"] == 4000 + kind["qubits"] - 4


@pytest.mark.parametrize("line", ["spc:4", "gallager:3,4,40 --coherent", "gallager:3,4,4000"])
def test_the_precision_that_a_refusal_offers_fits(run, line):
    offered = run(f"resources {line} --toffoli --precision 1e-15", (2,)).split()[-2]
    assert run(f"resources {line} --toffoli --precision {offered} --json")["toffoli_count"] > 0


def test_a_gradient_is_as_small_as_the_angles_allow(run):
    for alpha in (1, 0.5):
        exact, form = (
            run(f"resources spc:4 --alpha {alpha} {flag} --json") for flag in ("", "--toffoli")
        )
        assert not form["gradient_t_count"] or form["gradient_t_count"] == 1
        assert form["qubits"] <= exact["qubits"] + (0 if alpha == 1 else 8)


def test_an_approximation_is_not_passed_off_as_a_finer_one():
    block = qafd.compile_measurement(check_measurement(3, 0.8))
    decoder = qafd.compile_decoder(block.measurement.code, block.measurement.channel)
    for exact in (block, decoder):
        with pytest.raises(qafd.QafdError, match="start from the exact one"):
            exact.to_clifford_t(0.1).to_clifford_t(1e-3)
