"""Circuits in files: reading OpenQASM and QPY, and writing QPY."""

import io
import re
from pathlib import Path
from typing import TYPE_CHECKING

from qafd.codes.code_files import read_bytes
from qafd.errors import QafdError

if TYPE_CHECKING:
    from qiskit import QuantumCircuit


def read_circuit(path: Path) -> "QuantumCircuit":
    """The one circuit in a file, whose form is known by its content."""
    from qiskit import qasm2, qasm3, qpy

    content = read_bytes(path)
    try:
        if content.startswith(b"QISKIT"):
            circuits = qpy.load(io.BytesIO(content))
        elif re.search(r"^\s*OPENQASM\s+2", text := content.decode("utf-8-sig"), re.MULTILINE):
            circuits = [qasm2.loads(text, custom_instructions=qasm2.LEGACY_CUSTOM_INSTRUCTIONS)]
        else:
            circuits = [qasm3.loads(text)]
    # The three parsers raise errors of many unrelated types.
    except Exception as error:
        cause = " ".join(str(error).split())[:200] or type(error).__name__
        raise QafdError(f"{path} is no OpenQASM or QPY that Qiskit reads: {cause}") from error
    if len(circuits) != 1:
        raise QafdError(f"{path} holds {len(circuits)} circuits; a measurement is one")
    return circuits[0]


def to_qpy(circuit: "QuantumCircuit") -> bytes:
    """Qiskit's binary format, in the oldest version on offer, so that an older Qiskit reads it."""
    from qiskit import qpy

    stream = io.BytesIO()
    qpy.dump(circuit, stream, version=qpy.QPY_COMPATIBILITY_VERSION)
    return stream.getvalue()
