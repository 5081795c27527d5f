import io
import json

import cirq
import numpy as np
import pytest
from matplotlib.figure import Figure
from qiskit import QuantumCircuit, qasm3, qpy
from qiskit_aer import AerSimulator

import qafd
from qafd.backends.simulated.aer_law import circuit_law
from qafd.circuits.export import export, picture, render
from qafd.circuits.interop.qiskit_form import append_gates
from qafd.circuits.optimal.qudits import channel_operations
from qafd.circuits.reading import Reader
from qafd.circuits.synthesis.symbols import channel_gates
from tests.support import ROOT, SAMPLES, assert_exact, check_measurement

GALLERY = sorted(
    path
    for path in (ROOT / "circuits").glob("*/circuit.*")
    if path.suffix in (".qasm", ".json") and "table" not in path.name
)


def follow_the_rule(table, reading):
    n, kinds = table["length"], table["kinds"]
    bits, unit = [reading >> i & 1 for i in range(table["bits"])], np.eye(n, dtype=int)
    kind = kinds[[*bits[n : n + len(kinds) - 1], 1].index(1)]
    flags = bits[n + len(kinds) - 1 :] if kind["flags"] else unit[-1]
    sides = [(unit[i], bits[i]) for i in range(n) if not flags[i]]
    if kind["reveals"] == "sums":
        return [(row + sides[0][0], value + sides[0][1]) for row, value in sides[1:]]
    return sides if kind["reveals"] == "symbols" else []


def read_by_hand(table, reading):
    """The equations, by the rule that docs/formats.md gives."""
    if "kinds" in table:
        return follow_the_rule(table, reading)
    key, width = f"{reading:0{table['bits']}b}", (table["field"] - 1).bit_length()
    [case] = [
        c
        for c in table["cases"]
        if all(m in (".", b) for m, b in zip(c["match"], key, strict=True))
    ]
    r = [(reading >> width * i) % 2**width for i in range(table["dimension"])]
    sides = zip(case["rows"], case["keys"], case["constants"], strict=True)
    return [(row, np.dot(keys, r) + constant) for row, keys, constant in sides]


@pytest.mark.parametrize("dynamic", [False, True])
@pytest.mark.parametrize("form", ["qasm3", "qpy"])
def test_an_exported_circuit_is_still_exact(tmp_path, form, dynamic):
    best, word = check_measurement(5, 0.9), np.array([1, 1, 0, 1, 1])
    table = export(
        qafd.compile_measurement(best, dynamic=dynamic), tmp_path / "file", form, codeword=word
    )
    with (tmp_path / "file").open("rb") as stream:
        circuit = qasm3.loads(stream.read().decode()) if form == "qasm3" else qpy.load(stream)[0]
    assert_exact(circuit_law(circuit), Reader.from_json(json.loads(table.read_text())), best, word)


def test_qpy_is_written_in_a_version_that_qiskit_2_2_reads():
    content = render(qafd.compile_measurement(check_measurement(2, 0.7)), "qpy")
    assert qpy.get_qpy_version(io.BytesIO(content)) <= 16


def test_the_gallery_has_static_dynamic_and_qudit_circuits():
    assert len(GALLERY) >= 10
    assert {path.suffix for path in GALLERY} == {".qasm", ".json"}
    assert any("if (" in path.read_text() for path in GALLERY)


@pytest.mark.parametrize("path", GALLERY, ids=lambda path: f"{path.parent.name}{path.suffix}")
def test_a_gallery_circuit_runs_and_its_equations_hold(path):
    best = qafd.load_measurement(path.parent / "measurement.json")
    table = json.loads(path.with_suffix(".table.json").read_text())
    word, q, shots = best.code.codewords()[-2], best.code.q, 2000
    if path.suffix == ".qasm":
        body = qasm3.loads(path.read_text())
        append_gates(circuit := body.copy_empty_like(), channel_gates(best.channel, word))
        result = (
            AerSimulator()
            .run(circuit.compose(body), shots=shots, seed_simulator=0, memory=True)
            .result()
        )
        readings = [int(key, 2) for key in result.get_memory()]
    else:
        circuit = cirq.Circuit(channel_operations(best.channel, word)) + cirq.read_json(path)
        seen = (
            cirq.Simulator(dtype=np.complex128, seed=0).run(circuit, repetitions=shots).measurements
        )
        y, width = seen.pop("y").astype(int), (q - 1).bit_length()
        flags = sum(bits[:, 0].astype(int) << int(key[4:]) for key, bits in seen.items())
        readings = y @ 2 ** (width * np.arange(y.shape[1])) + (flags << width * y.shape[1])
    equations = [each for reading in readings for each in read_by_hand(table, int(reading))]
    assert all((row @ word - value) % q == 0 for row, value in equations)
    # Hoeffding's bound, for a false alarm in 1e6.
    assert abs(len(equations) / shots - best.value) < best.code.k * np.sqrt(7.3 / shots)


def test_version_1_of_the_table_still_reads():
    table = json.loads((SAMPLES / "reading-table-v1.json").read_text())
    equations = Reader.from_json(table).equations(np.array([0b1011]))[0]
    assert equations.values.tolist() == [value % 2 for _, value in read_by_hand(table, 0b1011)]
    assert len(equations) == 3


def test_an_unknown_format_is_refused():
    with pytest.raises(qafd.QafdError, match="unknown format 'quil'; choose from qasm3"):
        render(qafd.compile_measurement(check_measurement(2, 0.7)), "quil")


def test_openqasm_ends_with_the_table_as_a_comment():
    compiled = qafd.compile_measurement(check_measurement(2, 0.7))
    legend = [f"// {line}" for line in str(compiled).splitlines()]
    assert render(compiled, "qasm2").decode().splitlines()[-len(legend) :] == legend


@pytest.mark.parametrize(
    ("form", "steps", "is_told"),
    [
        ("qasm2", "h barrier h", True),
        ("braket", "barrier barrier h", True),
        ("qasm3", "h barrier h", False),
        ("qasm2", "h h barrier barrier", False),
    ],
)
def test_a_user_is_told_of_barriers_between_gates_that_a_format_loses(form, steps, is_told, caplog):
    best, circuit = check_measurement(2, 0.7), QuantumCircuit(2, 2)
    for name in steps.split():
        getattr(circuit, name)(0)
    circuit.measure([0, 1], [0, 1])
    render(
        qafd.compile_measurement(qafd.circuit_measurement(circuit, best.code, best.channel)), form
    )
    assert (f"the format {form} is written without barriers" in caplog.text) == is_told


def test_a_picture_has_90_dots_an_inch_and_no_room_for_labels_that_it_lacks(monkeypatch):
    """A record of today's style."""
    drawn, circuit = [], QuantumCircuit(1)
    circuit.x([0] * 4)
    monkeypatch.setattr(QuantumCircuit, "draw", lambda _, form, ax, fold: drawn.append(ax.figure))
    monkeypatch.setattr(Figure, "savefig", lambda _, stream, dpi, **options: drawn.append(dpi))
    picture(circuit)
    figure, dots = drawn
    assert (*figure.get_size_inches(), dots) == (6, 2, 90)


def test_a_picture_takes_up_to_2000_gates(monkeypatch):
    monkeypatch.setattr(QuantumCircuit, "draw", lambda *given, **options: None)
    monkeypatch.setattr(Figure, "savefig", lambda _, stream, **options: stream.write(b"drawn"))
    circuit = QuantumCircuit(1)
    circuit.x([0] * 2000)
    assert picture(circuit) == b"drawn"
    circuit.x(0)
    with pytest.raises(qafd.LimitError, match=r"^2,001 gates are too many .* up to 2,000 fit"):
        picture(circuit)
