"""The table of gates: the width, the inverse, the cost and the action on basis states of each.

A gate's controls come first among its qubits, and its target last.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any, NamedTuple

from qafd.errors import QafdError, check_choice


class Action(Enum):
    """What a gate does to a basis state.

    Attributes:
        KEEPS: It leaves the state as it is, up to a phase.
        FLIPS: It flips its target if all its controls are 1.
        COMPUTES: The same, for a target that is promised to hold 0.
        UNCOMPUTES: The same, for a target that is promised to end at 0.
        MEASURES: It copies its qubit to a classical bit.
        RESETS: It sets its qubit to 0.
        MIXES: It may give a superposition.
    """

    KEEPS = auto()
    FLIPS = auto()
    COMPUTES = auto()
    UNCOMPUTES = auto()
    MEASURES = auto()
    RESETS = auto()
    MIXES = auto()


class GateType(NamedTuple):
    """A row of the table.

    Attributes:
        width: Its number of qubits, or ``None`` if that varies.
        inverse: The gate that undoes it, with the opposite angle. ``None`` if none does.
        action: What it does to a basis state.
        turns: Whether it takes an angle. The T gates of a rotation depend on the precision.
        two_qubit_gates: Its cost in those.
        t_gates: Its cost in those.
        toffolis: Its cost in those. This counts the same work as ``t_gates`` in another unit.
    """

    width: int | None
    inverse: str | None
    action: Action
    turns: bool = False
    two_qubit_gates: int = 0
    t_gates: int = 0
    toffolis: int = 0


GATES = {
    "h": GateType(1, "h", Action.MIXES),
    "x": GateType(1, "x", Action.FLIPS),
    "z": GateType(1, "z", Action.KEEPS),
    "s": GateType(1, "sdg", Action.KEEPS),
    "sdg": GateType(1, "s", Action.KEEPS),
    "t": GateType(1, "tdg", Action.KEEPS, t_gates=1),
    "tdg": GateType(1, "t", Action.KEEPS, t_gates=1),
    "ry": GateType(1, "ry", Action.MIXES, turns=True),
    "rz": GateType(1, "rz", Action.KEEPS, turns=True),
    "cx": GateType(2, "cx", Action.FLIPS, two_qubit_gates=1),
    "cz": GateType(2, "cz", Action.KEEPS, two_qubit_gates=1),
    "rzz": GateType(2, "rzz", Action.KEEPS, turns=True, two_qubit_gates=1),
    "ccx": GateType(3, "ccx", Action.FLIPS, two_qubit_gates=6, t_gates=7, toffolis=1),
    # An AND is a Toffoli on a fresh qubit, which is cheaper. A measurement can undo it with no T
    # gate (Gidney 2018). Its two-qubit gates are those of the unitary, which is what we write.
    "and": GateType(3, "unand", Action.COMPUTES, two_qubit_gates=3, t_gates=4, toffolis=1),
    "unand": GateType(3, "and", Action.UNCOMPUTES, two_qubit_gates=3),
    "measure": GateType(1, None, Action.MEASURES),
    "reset": GateType(1, None, Action.RESETS),
    "barrier": GateType(None, "barrier", Action.KEEPS),
    # Any other gate of a user's circuit. It brings its own inverse and cost, in a ForeignGate.
    "foreign": GateType(None, "foreign", Action.MIXES),
}


@dataclass(frozen=True, eq=False)
class ForeignGate:
    """A gate that a user wrote and that the table lacks. It is kept whole, to run as written.

    Attributes:
        operation: The gate as Qiskit holds it, with its label.
        spelling: The same in one-qubit gates and CX, on the qubits 0, 1, and so on.
    """

    operation: Any
    spelling: tuple["Gate", ...]


class _GateFields(NamedTuple):
    name: str
    qubits: tuple[int, ...]
    angle: float = 0.0
    clbit: int = 0
    foreign: ForeignGate | None = None


class Gate(_GateFields):
    """A gate of the table on some qubits. A measurement writes to ``clbit``.

    >>> Gate("t", (0,)).inverse().name
    'tdg'
    """

    __slots__ = ()

    def __new__(
        cls,
        name: str,
        qubits: tuple[int, ...],
        angle: float = 0.0,
        clbit: int = 0,
        foreign: ForeignGate | None = None,
    ) -> "Gate":
        """Refuse a name that the table lacks, and qubits that do not fit the gate."""
        if name not in GATES:
            check_choice("gate", name, GATES)
        width = GATES[name].width or len(qubits)
        if len(qubits) != width or len(set(qubits)) != width:
            raise QafdError(f"the gate {name} takes {width} distinct qubit(s), not {qubits}")
        if (name == "foreign") != (foreign is not None):
            raise QafdError("a foreign gate, and no other, comes with its own operation")
        return super().__new__(cls, name, qubits, angle, clbit, foreign)

    @property
    def type(self) -> GateType:
        """Its row of the table."""
        return GATES[self.name]

    @property
    def two_qubit_gates(self) -> int:
        """Its cost in those. Any gate on two qubits is one."""
        if self.foreign is None:
            return self.type.two_qubit_gates
        return 1 if len(self.qubits) == 2 else two_qubit_cost(self.foreign.spelling)

    def inverse(self) -> "Gate":
        """The gate that undoes it."""
        if self.foreign is not None:
            spelling = tuple(inverse(self.foreign.spelling))
            return self._replace(foreign=ForeignGate(self.foreign.operation.inverse(), spelling))
        if self.type.inverse is None:
            raise QafdError(f"a {self.name} cannot be undone")
        return self._replace(name=self.type.inverse, angle=-self.angle if self.type.turns else 0.0)


def inverse(gates: Sequence[Gate]) -> list[Gate]:
    """The gates that undo these."""
    return [gate.inverse() for gate in reversed(gates)]


def on_wires(gates: Iterable[Gate], wires: Sequence[int]) -> list[Gate]:
    """The gates, with each qubit ``i`` replaced by ``wires[i]``."""
    return [gate._replace(qubits=tuple(wires[qubit] for qubit in gate.qubits)) for gate in gates]


def two_qubit_cost(gates: Iterable[Gate]) -> int:
    """Their cost in two-qubit gates."""
    return sum(gate.two_qubit_gates for gate in gates)


def spell(gate: Gate) -> list[Gate]:
    """The gate as a unitary of CX and the table's one-qubit gates, up to a global phase."""
    if gate.foreign is not None:
        return on_wires(gate.foreign.spelling, gate.qubits)
    if gate.name == "rzz":
        parity = Gate("cx", gate.qubits)
        return [parity, Gate("rz", gate.qubits[1:], gate.angle), parity]
    if gate.name in _SPELLINGS:
        return on_wires(_SPELLINGS[gate.name], gate.qubits)
    return [gate]


def _parse(text: str) -> list[Gate]:
    """Gates from words such as ``cx:12``, with a digit for each qubit."""
    words = (word.split(":") for word in text.split())
    return [Gate(name, tuple(map(int, qubits))) for name, qubits in words]


_AND = _parse("h:2 t:2 cx:12 tdg:2 cx:02 t:2 cx:12 tdg:2 h:2 sdg:2")
_SPELLINGS = {
    "cz": _parse("h:1 cx:01 h:1"),
    "ccx": _parse("h:2 cx:12 tdg:2 cx:02 t:2 cx:12 tdg:2 cx:02 t:1 t:2 h:2 cx:01 t:0 tdg:1 cx:01"),
    "and": _AND,
    "unand": inverse(_AND),
}
