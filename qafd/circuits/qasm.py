"""Circuits as OpenQASM text, in the forms that other toolchains load.

Every angle is written in full, where Qiskit's own writer would round one near a fraction of pi.
"""

from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

from qafd.errors import QafdError

if TYPE_CHECKING:
    from qiskit import QuantumCircuit


class _Dialect(NamedTuple):
    """How one form declares its registers, measures, and spells gates other than by their name."""

    header: str
    qubits: str
    bits: str
    measure: str
    gates: dict[str, str]


_SX = "rx(1.5707963267948966) {0};"
_ECR = "s {0}; rx(1.5707963267948966) {1}; CX {0}, {1}; x {0};"
_RZZ = "CX {0}, {1}; rz({angle}) {1}; CX {0}, {1};"
_DEFINITIONS = {
    "ecr": "gate ecr a, b { s a; sx b; cx a, b; x a; }",
    "rzz": "gate rzz(angle_) a, b { cx a, b; rz(angle_) b; cx a, b; }",
}


def _portable(cx: str) -> dict[str, str]:
    """No barrier, and only gates that every reader knows."""
    spelt = {"barrier": "", "cx": "CX {0}, {1};", "sx": _SX, "ecr": _ECR, "rzz": _RZZ}
    return {name: text.replace("CX", cx) for name, text in spelt.items()}


_VERSION_3 = ("qubit[{}] q;", "bit[{}] c;", "{bit} = measure {qubit};")
DIALECTS = {
    "qasm3": _Dialect('OPENQASM 3.0;\ninclude "stdgates.inc";', *_VERSION_3, {}),
    "qasm2": _Dialect(
        'OPENQASM 2.0;\ninclude "qelib1.inc";',
        *("qreg q[{}];", "creg c[{}];", "measure {qubit} -> {bit};"),
        _portable("cx"),
    ),
    "braket": _Dialect("OPENQASM 3.0;", *_VERSION_3, _portable("cnot")),
}


def to_qasm(circuit: "QuantumCircuit", form: str = "qasm3", *, physical: bool = False) -> bytes:
    """The text of a circuit.

    Args:
        form: ``qasm3``; or, for static circuits, ``qasm2`` or Braket's dialect of version 3.
        physical: Name a device's own qubits, ``$5``, so that no toolchain moves them. Version 2
            cannot, and numbers its register as the device does.
    """
    from qafd.circuits.lanes import operations

    dialect, names = DIALECTS[form], {name for name, _ in operations(circuit)}
    if form != "qasm3" and (circuit.has_control_flow_op() or "reset" in names):
        raise QafdError(
            f"the format {form} holds static circuits only; use qasm3 for a dynamic one"
        )
    physical = physical and form != "qasm2"
    lines = [dialect.header]
    lines += [text for name, text in _DEFINITIONS.items() if name in names - set(dialect.gates)]
    if circuit.num_clbits:
        lines.append(dialect.bits.format(circuit.num_clbits))
    if not physical:
        lines.append(dialect.qubits.format(circuit.num_qubits))
    qubits = [f"${i}" if physical else f"q[{i}]" for i in range(circuit.num_qubits)]
    lines += filter(None, _statements(circuit, qubits, dialect))
    return ("\n".join(lines) + "\n").encode()


def _statements(circuit: "QuantumCircuit", qubits: list[str], dialect: _Dialect) -> Iterator[str]:
    from qafd.circuits.conditions import tested_bits

    written = set()
    for item in circuit.data:
        on = [qubits[circuit.find_bit(qubit).index] for qubit in item.qubits]
        if item.name == "measure":
            written.add(bit := circuit.find_bit(item.clbits[0]).index)
            yield dialect.measure.format(qubit=on[0], bit=f"c[{bit}]")
        elif item.name == "if_else":
            # A bit that was never written has no defined value, so only the others are tested.
            wanted = tested_bits(item.operation.condition) or {}
            values = {circuit.find_bit(bit).index: value for bit, value in wanted.items()}
            bits = sorted(written & values.keys())
            tests = [f"c[{bit}]" if values[bit] else f"!c[{bit}]" for bit in bits]
            yield " ".join(f"if ({test}) {{" for test in tests)
            yield from (f"  {line}" for line in _statements(item.operation.blocks[0], on, dialect))
            yield "}" * len(tests)
        else:
            angles = ", ".join(_number(float(angle)) for angle in item.params)
            if item.name in dialect.gates:
                yield dialect.gates[item.name].format(*on, angle=angles)
            else:
                gate = f"{item.name}({angles})" if angles else item.name
                yield f"{gate} {', '.join(on)};"


def _number(value: float) -> str:
    """Version 2 wants a decimal point in every real number."""
    text = repr(value)
    return text if "." in text else text.replace("e", ".0e")
