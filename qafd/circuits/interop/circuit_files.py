"""Circuits in files: reading OpenQASM, QPY and the JSON of Cirq and pytket, and writing QPY."""

import io
import json
import re
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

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
            form, parse = "JSON circuit that can be read", partial(_from_json, text)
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
    return _from_qasm(_pytket_as_qasm(pytket.Circuit.from_dict(content)))


def _pytket_as_qasm(circuit: Any) -> str:
    """Pytket's own writer lacks some of its gates, and conditions on a part of a register."""
    from pytket import OpType
    from pytket.passes import AutoRebase, DecomposeBoxes

    from qafd.circuits.interop.vendor_gates import PYTKET_NAMES

    if names := sorted(map(str, circuit.free_symbols())):
        raise QafdError(f"it has free parameters ({', '.join(names[:5])}); assign them first")
    DecomposeBoxes().apply(circuit)
    AutoRebase({getattr(OpType, name) for name in PYTKET_NAMES}).apply(circuit)
    lines = ["OPENQASM 3;"]
    for kind, units in (("qubit", circuit.qubits), ("bit", circuit.bits)):
        if odd := [unit for unit in units if len(unit.index) != 1]:
            raise QafdError(f"its {kind} {odd[0]} must have a single index")
        sizes = {unit.reg_name: unit.index[0] + 1 for unit in sorted(units)}
        lines += [f"{kind}[{size}] {name};" for name, size in sizes.items()]
    # Pytket compares a register with a number into a spare bit, and then tests that bit.
    compared: dict[Any, tuple[list[Any], int] | None] = {}
    for command in circuit.get_commands():
        operation, units = command.op, command.args
        if operation.type == OpType.RangePredicate:
            if operation.lower != operation.upper:
                raise QafdError("it tests a range of values; a branch must test a single value")
            if compared.keys() & set(units[:-1]):
                raise QafdError("it compares the result of a comparison; test the measured bits")
            compared[units[-1]] = units[:-1], operation.lower
            continue
        lines.append(_pytket_statement(operation, units, compared))
        if operation.type == OpType.Measure:
            compared.pop(units[1], None)
            compared |= {
                bit: None for bit, test in compared.items() if test and units[1] in test[0]
            }
    return "\n".join(lines)


def _pytket_statement(operation: Any, units: list[Any], compared: dict[Any, Any]) -> str:
    from qafd.circuits.interop.vendor_gates import PYTKET_NAMES

    kind = operation.type.name
    if kind == "Conditional":
        test = _pytket_test(units[: operation.width], operation.value, compared)
        body = _pytket_statement(operation.op, units[operation.width :], compared)
        return f"if ({test}) {{ {body} }}"
    if kind == "Measure":
        return f"{units[1]} = measure {units[0]};"
    if kind == "Phase":
        return ""
    qubits = ", ".join(str(unit) for unit in units if unit.type.name == "qubit")
    if kind in ("Reset", "Barrier"):
        return f"{kind.lower()} {qubits};" if qubits else ""
    if kind not in PYTKET_NAMES:
        raise QafdError(f"it has pytket's {kind}; only gates are read, and no classical arithmetic")
    angles = ", ".join(f"{float(half_turns)!r} * pi" for half_turns in operation.params)
    return f"{PYTKET_NAMES[kind]}({angles}) {qubits};"


def _pytket_test(bits: list[Any], value: int, compared: dict[Any, Any]) -> str:
    """That the bits, lowest first, have this value."""
    tests = []
    for place, bit in enumerate(bits):
        one = value >> place & 1
        if bit not in compared:
            tests.append(f"{bit} == {one}")
        elif (comparison := compared[bit]) is None:
            raise QafdError(f"it tests {bit}, which compares a bit that has been measured again")
        else:
            tests.append(f"{'' if one else '!'}({_pytket_test(comparison[0], comparison[1], {})})")
    if value >> len(bits):
        tests += [f"{bits[0]} == 0", f"{bits[0]} == 1"]  # The value is too large ever to be met.
    return " && ".join(tests)


def to_qpy(circuit: "QuantumCircuit") -> bytes:
    """Qiskit's binary format, in the oldest version on offer, so that an older Qiskit reads it."""
    from qiskit import qpy

    stream = io.BytesIO()
    qpy.dump(circuit, stream, version=qpy.QPY_COMPATIBILITY_VERSION)
    return stream.getvalue()
