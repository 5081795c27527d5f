"""Circuits in files: reading OpenQASM, QPY and the JSON of Cirq and pytket, and writing QPY."""

import io
import json
import re
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from qafd.codes.code_files import read_bytes
from qafd.codes.formats.text import decode
from qafd.errors import QafdError, import_extra

if TYPE_CHECKING:
    from qiskit import QuantumCircuit


def read_circuit(path: Path) -> "QuantumCircuit":
    """The one circuit in a file, whose form is known by its content."""
    content = read_bytes(path)
    if content.startswith(b"QISKIT"):
        form, parse = "QPY that Qiskit reads", partial(_from_qpy, content)
    else:
        text = _text_of(content, path)
        if text.lstrip().startswith("{"):
            form, parse = "JSON of Cirq or pytket", partial(_from_json, text)
        else:
            form, parse = "OpenQASM that can be read", partial(_from_qasm, text)
    try:
        return parse()
    except QafdError as error:
        raise type(error)(f"{path}: {error}") from error
    # The parsers raise errors of many unrelated types.
    except Exception as error:
        cause = " ".join(str(error).split())[:200] or type(error).__name__
        raise QafdError(f"{path} is no {form}: {cause}") from error


def _text_of(content: bytes, path: Path) -> str:
    try:
        text = decode(content, str(path))
    except QafdError as error:
        raise QafdError(f"{path} is no circuit: it is neither text nor QPY") from error
    if not re.sub(r"//.*", "", text).strip():
        raise QafdError(f"{path} is empty, and holds no circuit")
    if "\N{BOX DRAWINGS LIGHT HORIZONTAL}" in re.sub(r"//.*", "", text):
        raise QafdError(f"{path} is a drawing of a circuit; write it as OpenQASM, QPY or JSON")
    return text


def _from_qpy(content: bytes) -> "QuantumCircuit":
    from qiskit import qpy

    circuits = qpy.load(io.BytesIO(content))
    if len(circuits) != 1:
        raise QafdError(f"it holds {len(circuits)} circuits; a measurement is one")
    return circuits[0]


def _from_qasm(text: str) -> "QuantumCircuit":
    from qafd.circuits.interop.from_qasm import from_qasm

    return from_qasm(text)


def _from_json(text: str) -> "QuantumCircuit":
    """Each library reads its own JSON."""
    content = json.loads(text)
    if "cirq_type" in content:
        import cirq

        from qafd.circuits.interop.from_cirq import from_cirq

        return from_cirq(cirq.read_json(json_text=text))
    if not {"commands", "qubits"} <= content.keys():
        raise QafdError("it is JSON, but no circuit of Cirq or pytket")
    pytket = import_extra("pytket", extra="pytket", purpose="a circuit in pytket's JSON")
    from pytket.passes import DecomposeBoxes
    from pytket.qasm import circuit_to_qasm_str

    circuit = pytket.Circuit.from_dict(content)
    DecomposeBoxes().apply(circuit)
    # Of the two libraries of gates that pytket writes, this one has the more.
    return _from_qasm(circuit_to_qasm_str(circuit, header="hqslib1", maxwidth=circuit.n_bits + 32))


def to_qpy(circuit: "QuantumCircuit") -> bytes:
    """Qiskit's binary format, in the oldest version on offer, so that an older Qiskit reads it."""
    from qiskit import qpy

    stream = io.BytesIO()
    qpy.dump(circuit, stream, version=qpy.QPY_COMPATIBILITY_VERSION)
    return stream.getvalue()
