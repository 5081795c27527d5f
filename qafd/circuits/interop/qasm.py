"""Circuits as OpenQASM text, in the forms that other toolchains load.

Every angle is written in full, where Qiskit's own writer would round one near a fraction of pi.
"""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from qiskit import QuantumCircuit

from qafd.circuits.interop.instructions import MEASUREMENTS, MID_CIRCUIT, Placed, leaves, listed
from qafd.circuits.interop.spelling import spelling_of
from qafd.circuits.ir.gates import Gate
from qafd.circuits.ir.program import Program, Register
from qafd.errors import QafdError, notice


class _Dialect(NamedTuple):
    """How one form declares its registers and measures, and which gates it has.

    Attributes:
        gates: The text of each gate that it writes other than by its name.
        known: The gates that it writes by their names. All others are spelt out.
    """

    header: str
    qubits: str
    bits: str
    measure: str
    gates: dict[str, str]
    known: str


_SX = "rx(1.5707963267948966) {0};"
_ECR = "s {0}; rx(1.5707963267948966) {1}; CX {0}, {1}; x {0};"
_RZZ = "CX {0}, {1}; rz({angle}) {1}; CX {0}, {1};"
_BRAKET_NAMES = {"sdg": "si {0};", "tdg": "ti {0};", "id": "i {0};", "ccx": "ccnot {0}, {1}, {2};"}
_DEFINITIONS = {
    "ecr": "gate ecr a, b { s a; sx b; cx a, b; x a; }",
    "rzz": "gate rzz(angle_) a, b { cx a, b; rz(angle_) b; cx a, b; }",
}


def _portable(cx: str) -> dict[str, str]:
    """No barrier, and only gates that every reader knows."""
    spelt = {"barrier": "", "cx": "CX {0}, {1};", "sx": _SX, "ecr": _ECR, "rzz": _RZZ}
    return {name: text.replace("CX", cx) for name, text in spelt.items()}


_COMMON = "h x y z s t rx ry rz cz"
_STANDARD_3 = "sdg tdg sx p id u1 u2 u3 cx cy cp crx cry crz ch cu swap ccx cswap reset barrier"
_VERSION_3 = ("qubit[{}] q;", "bit[{}] c;", "{bit} = {name} {qubit};")
DIALECTS = {
    "qasm3": _Dialect(
        'OPENQASM 3.0;\ninclude "stdgates.inc";',
        *_VERSION_3,
        {"u": "U({angle}) {0};"},
        f"{_COMMON} {_STANDARD_3} ecr rzz",
    ),
    "qasm2": _Dialect(
        'OPENQASM 2.0;\ninclude "qelib1.inc";',
        *("qreg q[{}];", "creg c[{}];", "measure {qubit} -> {bit};"),
        _portable("cx"),
        f"{_COMMON} sdg tdg id u1 u2 u3 cy ch ccx",
    ),
    "braket": _Dialect(
        "OPENQASM 3.0;", *_VERSION_3, _portable("cnot") | _BRAKET_NAMES, f"{_COMMON} cy swap cswap"
    ),
}


def to_qasm(circuit: QuantumCircuit, form: str = "qasm3", *, physical: bool = False) -> bytes:
    """The text of a circuit.

    Args:
        form: ``qasm3``; or, for static circuits, ``qasm2`` or Braket's dialect of version 3.
        physical: Name a device's own qubits, ``$5``, so that no toolchain moves them. Version 2
            cannot, and numbers its register as the device does.
    """
    items = listed(circuit)
    dialect, names = DIALECTS[form], {item.name for item in leaves(items)}
    if form != "qasm3" and (circuit.has_control_flow_op() or names & {"reset", MID_CIRCUIT}):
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
    lines += filter(None, _statements(items, qubits, dialect))
    return ("\n".join(lines) + "\n").encode()


class GateWriter:
    """Writes the table's gates on named registers, for a circuit too large for Qiskit.

    Attributes:
        qubits: The name of each qubit.
    """

    def __init__(self, form: str, registers: Sequence[Register], bits: int) -> None:
        self._dialect, self._registers, self._bits = DIALECTS[form], registers, bits
        self.qubits = [f"{name}[{index}]" for name, size, _ in registers for index in range(size)]

    def header(self) -> str:
        """All that comes before the gates."""
        declaration = re.sub(r"\bq\b", "{name}", self._dialect.qubits)
        lines = (declaration.format(size, name=name) for name, size, _ in self._registers)
        bits = [self._dialect.bits.format(self._bits)] if self._bits else []
        return "\n".join([self._dialect.header, *bits, *lines, ""])

    def lines(self, gates: Iterable[Gate]) -> str:
        """The statements of these gates."""
        lines = []
        for gate in gates:
            name = "ccx" if gate.name in ("and", "unand") else gate.name
            on = [self.qubits[qubit] for qubit in gate.qubits]
            if name == "measure":
                bit = f"c[{gate.clbit}]"
                lines.append(self._dialect.measure.format(bit=bit, name=name, qubit=on[0]))
            else:
                angles = [gate.angle] if gate.type.turns else []
                lines.append(_gate(name, angles, on, self._dialect))
        return "".join(f"{line}\n" for line in lines if line)

    def template(self, name: str, width: int) -> Callable[..., str]:
        """What gives the statement of a gate without an angle, from the names of its qubits."""
        return (_gate(name, [], ["{}"] * width, self._dialect) + "\n").format


def note_lost_barriers(program: Program, form: str) -> None:
    """Say so if the program has barriers between its gates, and the form writes none."""
    names = [gate.name for gate in program.gates() if gate.name != "measure"]
    has_inner_barrier = any(a == "barrier" and b != "barrier" for a, b in pairwise(names))
    if has_inner_barrier and DIALECTS[form].gates.get("barrier") == "":
        notice(
            f"the format {form} is written without barriers; tell your toolchain not to optimise "
            "the circuit, or use qasm3"
        )


def _statements(items: Iterable[Placed], qubits: list[str], dialect: _Dialect) -> Iterator[str]:
    written = set()
    for item in items:
        on = [qubits[qubit] for qubit in item.qubits]
        if item.name in MEASUREMENTS:
            written.add(item.clbits[0])
            yield dialect.measure.format(name=item.name, qubit=on[0], bit=f"c[{item.clbits[0]}]")
        elif item.when is not None:
            # A bit that was never written has no defined value, so only the others are tested.
            wanted = {bit: one for bit, one in item.when.bits.items() if bit in written}
            tests = [f"c[{bit}]" if one else f"!c[{bit}]" for bit, one in wanted.items()]
            yield " ".join(f"if ({test}) {{" for test in tests)
            yield from (f"  {line}" for line in _statements(item.blocks[0], qubits, dialect))
            yield "}" * len(tests)
        elif item.name in dialect.gates or item.name in dialect.known.split():
            yield _gate(item.name, item.operation.params, on, dialect)
        else:
            for gate in spelling_of(item.operation):
                angles = [gate.angle] if gate.type.turns else []
                yield _gate(gate.name, angles, [on[qubit] for qubit in gate.qubits], dialect)


def _gate(name: str, angles: Sequence[float], on: Sequence[str], dialect: _Dialect) -> str:
    numbers = ", ".join(_number(float(angle)) for angle in angles)
    if name in dialect.gates:
        return dialect.gates[name].format(*on, angle=numbers)
    return f"{name}({numbers}) {', '.join(on)};" if numbers else f"{name} {', '.join(on)};"


def _number(value: float) -> str:
    """Version 2 wants a decimal point in every real number."""
    text = repr(value)
    return text if "." in text else text.replace("e", ".0e")
