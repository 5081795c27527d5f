"""What every family of block circuits must meet, and that a new one needs no other change."""

import json
import re
from dataclasses import dataclass
from functools import cached_property

import cirq
import numpy as np
import pytest
from qiskit import QuantumCircuit

import qafd
from qafd.backends.simulated.aer_law import noiseless_law
from qafd.circuits import known_families as families
from qafd.circuits.family import BlockCircuit, Family, Request
from qafd.circuits.ir.gates import Gate
from qafd.circuits.reading import Reader
from qafd.circuits.synthesis.drafting import Draft, measurements
from qafd.cli.main import main
from tests.support import ROOT, assert_follows, check_measurement, code_of, two_level

PAIR, CHANNEL = qafd.single_check(2), two_level(0.8)


@dataclass(frozen=True, eq=False)
class PairCircuit(BlockCircuit):
    """The PGM of the code {00, 11}, as one step of belief propagation with quantum messages."""

    measurement: qafd.Measurement
    dynamic = False

    @cached_property
    def program(self):
        draft, (zero, one) = Draft(), np.abs(self.measurement.channel.amplitudes) ** 2
        y, z = draft.register("symbols", 2)
        draft.emit("add", [Gate("h", (y,)), Gate("h", (z,)), Gate("cx", (z, y))])
        even, odd, flip = np.arctan2(one, zero), np.pi / 4, Gate("cx", (y, z))
        draft.emit(
            "clear", [Gate("ry", (z,), -even - odd), flip, Gate("ry", (z,), odd - even), flip]
        )
        draft.emit("read", [Gate("h", (y,)), *measurements([y])])
        return draft.program(clbits=1)

    @cached_property
    def reader(self):
        case = {"match": ".", "rows": [[1, 0]], "keys": [[1]], "constants": [0]}
        return Reader.from_json(
            {"field": 2, "length": 2, "dimension": 1, "bits": 1, "cases": [case]}
        )


class PairFamily(Family):
    name = "pair"

    def takes(self, block, channel, request):
        return block == PAIR and request.kind == "block-pgm"

    def design(self, block, channel, request):
        return qafd.design_measurement(block, channel, kind="block-pgm")

    def owns(self, measurement):
        return measurement.code == PAIR and measurement.kind == "block-pgm"

    def compile(self, measurement, *, dynamic, optimize):
        return PairCircuit(measurement)

    def label(self, measurement_name):
        return f"pair {measurement_name}"


@pytest.fixture
def fourth_family():
    families.FAMILIES.insert(0, PairFamily())
    yield
    families.FAMILIES.pop(0)


@pytest.mark.usefixtures("fourth_family")
@pytest.mark.parametrize("way", ["aer", "statevector", "cirq", "exact", "fake_manila", "folder"])
def test_a_fourth_family_runs_on_every_path(way, tmp_path):
    how = {"measurement": "block-pgm", "frames": 3000, "seed": 0}
    if way == "folder":
        qafd.prepare_experiment(tmp_path, PAIR, CHANNEL, target="aer", calibration=600, **how)
        qafd.run_experiment(tmp_path)
        result = qafd.analyze_experiment(tmp_path)
    else:
        result = qafd.decode(PAIR, CHANNEL, backend=way, **how)
    assert "pair block-pgm + bp" in str(result)
    helstrom = (1 + np.sqrt(1 - 0.6**4)) / 2
    if way == "fake_manila":
        assert 0.8 < result.decoded / 3000 < helstrom
    else:
        assert_follows([result.decoded, result.failures], [helstrom, 1 - helstrom])


@pytest.mark.usefixtures("fourth_family")
def test_a_fourth_family_reaches_the_commands(capsys, tmp_path):
    def run(command):
        with pytest.raises(SystemExit):
            main([*command.split(), "--measurement", "block-pgm", "--json"])
        return json.loads(capsys.readouterr().out)

    assert run("info gallager:1,2,20")["measured"] == "pair block-pgm"
    # The five steps would take 2 gates a block.
    assert run("resources gallager:1,2,20")["two_qubit_gates"] == 30
    assert run(f"compile spc:2 --out {tmp_path}/pair.qasm")["two_qubit_gates"] == 3
    assert run("sweep spc:2 --alpha 0.8 --frames 5")["points"][0]["measured"] == "pair block-pgm"


def test_no_module_outside_a_family_tells_the_families_apart():
    telling = re.compile(r"StructuredSteps|StructuredCircuit|OptimalCircuit|OwnCircuit|\bSteps\b")
    for path in (ROOT / "qafd").rglob("*.py"):
        if path.parent.name not in ("optimal", "structured", "own"):
            assert not telling.search(path.read_text()), path


def own_measurement():
    circuit = QuantumCircuit(3, 3)
    circuit.cry(0.9, 0, 1)
    circuit.measure(0, 0)
    with circuit.if_test((circuit.clbits[0], 1)):
        circuit.rxx(0.4, 1, 2)
    circuit.measure([1, 2], [1, 2])
    return qafd.circuit_measurement(circuit, code_of("111"), CHANNEL)


@pytest.mark.parametrize(
    ("measurement", "dynamic"),
    [
        *((check_measurement(4, 0.76), dynamic) for dynamic in (False, True)),
        *((check_measurement(3, 0.7, structured=True), dynamic) for dynamic in (False, True)),
        (own_measurement(), False),
    ],
    ids=["optimal", "optimal, dynamic", "structured", "structured, dynamic", "own"],
)
def test_the_forms_of_a_block_circuit_agree(measurement, dynamic):
    compiled, word = (
        qafd.compile_measurement(measurement, dynamic=dynamic),
        measurement.code.codewords()[1],
    )
    program, law = compiled.program, noiseless_law(compiled.to_qiskit(word))
    assert compiled.reader.bits == program.clbits
    assert sorted(compiled.steps.chain()) == list(range(program.qubits))
    assert sum(path.chance for path in program.paths) == pytest.approx(1)
    counts = compiled.reader.equations(np.arange(len(law))).counts
    assert np.bincount(counts, law, measurement.code.k + 1) == pytest.approx(
        measurement.equation_law, abs=1e-9
    )
    result = cirq.Simulator(dtype=np.complex128, seed=0).run(
        compiled.to_cirq(word), repetitions=150
    )
    seen = np.bincount(compiled.cirq_readings(result.measurements), minlength=len(law))
    assert not seen[law == 0].any()
    assert_follows(seen[law > 0], law[law > 0])


def test_a_family_refuses_by_default_what_the_lp_cannot_design():
    request = Request(kind="affine", law_of=noiseless_law)
    PairFamily().check(qafd.single_check(32), CHANNEL, request)
    with pytest.raises(qafd.LimitError, match="degree 33 is too large"):
        PairFamily().check(qafd.single_check(33), CHANNEL, request)
    assert not request.long_checks
