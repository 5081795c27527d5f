"""Circuits as files, each with the table that reads it."""

import io
from pathlib import Path
from textwrap import indent
from typing import TYPE_CHECKING

from numpy.typing import ArrayLike

from qafd.circuits.compiled import CompiledMeasurement
from qafd.circuits.interop.circuit_files import to_qpy
from qafd.circuits.interop.instructions import operations
from qafd.circuits.interop.qasm import DIALECTS, note_lost_barriers, to_qasm
from qafd.errors import LimitError, QafdError, check_choice
from qafd.support.atomic_files import PathLike, write_atomically
from qafd.support.documents import write_document

if TYPE_CHECKING:
    from qiskit import QuantumCircuit

SUFFIXES = {
    "qasm3": ".qasm",
    "qasm2": ".qasm2",
    "braket": ".braket",
    "qpy": ".qpy",
    "cirq": ".json",
    "text": ".txt",
    "png": ".png",
}
TABLE_FORMAT, TABLE_VERSION = "qafd-reading-table", 2
MOST_DRAWN_GATES = 2000


def format_of(path: PathLike) -> str:
    """The format that a file's name suggests."""
    suffix = Path(path).suffix.lower()
    for form, usual in SUFFIXES.items():
        if suffix in (usual, f".{form}"):
            return form
    raise QafdError(f"cannot tell a format from the name {path}; choose from {', '.join(SUFFIXES)}")


def render(
    compiled: CompiledMeasurement,
    form: str,
    *,
    codeword: ArrayLike | None = None,
    measure: bool = True,
) -> bytes:
    """The content of a file in the given format."""
    check_choice("format", form, SUFFIXES)
    if form == "cirq":
        import cirq

        return str(cirq.to_json(compiled.to_cirq(codeword, measure=measure), indent=None)).encode()
    circuit = compiled.to_qiskit(codeword, measure=measure, barriers=form in ("text", "png"))
    if form == "text":
        return text_drawing(circuit, str(compiled))
    if form in DIALECTS:
        note_lost_barriers(compiled.program, form)
        return to_qasm(circuit, form) + f"\n{indent(str(compiled), '// ')}\n".encode(
            errors="replace"
        )
    return to_qpy(circuit) if form == "qpy" else picture(circuit)


def export(
    compiled: CompiledMeasurement,
    path: PathLike,
    form: str,
    *,
    codeword: ArrayLike | None = None,
    measure: bool = True,
) -> Path:
    """Write the circuit, and beside it ``PATH.table.json``. Return the table's path."""
    write_atomically(path, render(compiled, form, codeword=codeword, measure=measure))
    table = Path(f"{path}.table.json")
    content = {"measured_qubits": compiled.measured_qubits, **compiled.reader.to_json()}
    # The oldest version that will do, so that an older qafd reads it.
    write_document(table, TABLE_FORMAT, compiled.reader.version, content)
    return table


def text_drawing(circuit: "QuantumCircuit", legend: str) -> bytes:
    """A drawing of the circuit in characters, with the legend below it."""
    return f"{circuit.draw('text', fold=120)}\n\n{legend}\n".encode()


def picture(circuit: "QuantumCircuit") -> bytes:
    """A drawing of the circuit, as PNG."""
    from matplotlib.figure import Figure

    gates = sum(1 for _ in operations(circuit))
    if gates > MOST_DRAWN_GATES:
        raise LimitError(
            f"{gates:,} gates are too many for a picture; up to {MOST_DRAWN_GATES:,} fit, "
            "or use the text format"
        )
    # A step's label is about three gates wide.
    labels = 3 * circuit.count_ops().get("barrier", 0)
    layers = labels + (gates if circuit.has_control_flow_op() else circuit.depth() + 5)
    fold = 40 if layers < 200 else 60
    figure = Figure(
        figsize=(0.5 * min(layers + 3, fold), (layers // fold + 1) * (circuit.num_qubits + 3) / 2)
    )
    circuit.draw("mpl", fold=fold, ax=figure.add_axes((0, 0, 1, 1)))
    stream = io.BytesIO()
    figure.savefig(stream, format="png", dpi=90, bbox_inches="tight", metadata={"Software": None})
    return stream.getvalue()
