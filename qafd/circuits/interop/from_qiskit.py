"""A Qiskit circuit as a program, with its own gates and barriers in their own order."""

from collections.abc import Iterable
from typing import Any

from qiskit import QuantumCircuit
from qiskit.circuit import Gate as QiskitGate
from qiskit.circuit.library import get_standard_gate_name_mapping

from qafd.circuits.interop.instructions import Placed, leaves, listed
from qafd.circuits.interop.spelling import definition_of, is_same_gate, spelling_of
from qafd.circuits.ir.conditions import ALWAYS, NEVER, Condition
from qafd.circuits.ir.gates import GATES, ForeignGate, Gate
from qafd.circuits.ir.program import Program, Register, Section
from qafd.errors import QafdError

_STANDARD = get_standard_gate_name_mapping()
# Qiskit's other gates that a noise model can name. Any gate besides is a circuit under a name.
_ALSO_WHOLE, _MOST_WHOLE_QUBITS = ("unitary", "diagonal", "pauli", "mcx", "mcphase"), 8


def to_program(circuit: QuantumCircuit, label: str) -> Program:
    """The program, with nested branches flattened. Only the bits that are measured are kept.

    Raises:
        QafdError: If the circuit is more than gates, resets, measurements, and branches that
            test the values of bits and hold no measurement.
    """
    return _Translation(circuit, label).program()


class _Translation:
    def __init__(self, circuit: QuantumCircuit, label: str) -> None:
        self._items, self._width, self._label = listed(circuit), circuit.num_qubits, label
        measured = {item.clbits[0] for item in leaves(self._items) if item.name == "measure"}
        self._places = {bit: place for place, bit in enumerate(sorted(measured))}
        self._written: set[int] = set()
        self._sections: list[Section] = []
        self._body: list[Gate] = []

    def program(self) -> Program:
        self._follow(self._items, ALWAYS)
        self._end_section(ALWAYS)
        return Program((Register("q", self._width),), len(self._places), tuple(self._sections))

    def _follow(self, items: Iterable[Placed], when: Condition) -> None:
        for item in items:
            if item.name == "if_else":
                self._end_section(when)
                self._branch(item, when)
            elif item.name == "measure":
                self._body.append(Gate("measure", item.qubits, clbit=self._write(item, when)))
            elif item.name in ("barrier", "reset"):
                self._body.append(Gate(item.name, item.qubits))
            elif item.blocks or item.clbits or item.name in ("delay", "store"):
                raise QafdError(f"the circuit has the instruction {item.name}, which is no gate")
            elif not item.qubits:
                continue  # A global phase.
            elif (gate := _whole_gate(item)) is not None:
                self._body.append(gate)
            else:
                self._follow(listed(definition_of(item.operation), item.qubits), when)

    def _end_section(self, when: Condition) -> None:
        if self._body:
            self._sections.append(Section(self._label, tuple(self._body), when))
            self._body = []

    def _write(self, item: Placed, when: Condition) -> int:
        [bit] = item.clbits
        if when != ALWAYS:
            raise QafdError("the circuit must measure outside its branches")
        self._written.add(bit)
        return self._places[bit]

    def _branch(self, item: Placed, outer: Condition) -> None:
        if item.when is None:
            raise QafdError("a branch must test the values of bits, with and but without or")
        for block, cases in zip(item.blocks, ([item.when], item.when.otherwise()), strict=False):
            for case in cases:
                if (when := outer & self._on_written_bits(case)).is_possible:
                    self._follow(block, when)
                    self._end_section(when)

    def _on_written_bits(self, condition: Condition) -> Condition:
        """The condition on the program's bits. A bit that is not measured yet holds 0."""
        wanted = condition.bits
        if not condition.is_possible or any(wanted[bit] for bit in wanted.keys() - self._written):
            return NEVER
        return Condition.on({self._places[b]: wanted[b] for b in wanted.keys() & self._written})


def _whole_gate(item: Placed) -> Gate | None:
    """The instruction as one gate, or ``None`` if it only stands for a circuit."""
    operation = _as_standard(item.operation)
    if operation is None:
        return None
    if operation.name in GATES and not operation.label:
        return Gate(
            operation.name, item.qubits, float(operation.params[0]) if operation.params else 0.0
        )
    return Gate("foreign", item.qubits, foreign=ForeignGate(operation, spelling_of(operation)))


def _as_standard(operation: Any) -> Any:
    """Qiskit's own gate of this name, if the operation is that: a file may define the name anew."""
    if not isinstance(operation, QiskitGate) or operation.num_qubits > _MOST_WHOLE_QUBITS:
        return None
    standard = _STANDARD.get(operation.name)
    if standard is None:
        is_qiskits = operation.base_class.__module__.startswith("qiskit.circuit.library")
        return operation.copy() if is_qiskits and operation.name in _ALSO_WHOLE else None
    if operation.base_class is standard.base_class:
        return operation.copy()
    if (operation.num_qubits, len(operation.params)) != (standard.num_qubits, len(standard.params)):
        return None
    named = standard.base_class(*operation.params, label=operation.label)
    is_opaque = operation.definition is None
    return named if is_opaque or is_same_gate(operation, named) else None
