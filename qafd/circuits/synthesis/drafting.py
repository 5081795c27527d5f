"""A program while it is being written."""

from collections.abc import Iterable

from qafd.circuits.ir.conditions import ALWAYS, Condition
from qafd.circuits.ir.gates import Gate
from qafd.circuits.ir.program import BranchPath, Program, Register, Section
from qafd.circuits.synthesis.walsh import SAME_ANGLE


class Draft:
    """Hands out the qubits of named registers, and collects sections of gates."""

    def __init__(self) -> None:
        self.registers: list[Register] = []
        self.sections: list[Section] = []

    def register(self, name: str, size: int, *, ancilla: bool = False) -> list[int]:
        """Add a register, unless it is empty, and return its qubits."""
        start = sum(register.size for register in self.registers)
        if size:
            self.registers.append(Register(name, size, ancilla))
        return list(range(start, start + size))

    def emit(
        self, label: str, gates: Iterable[Gate], when: Condition = ALWAYS, chance: float = 1.0
    ) -> list[int]:
        """Add a section, unless it does nothing. Return its index in a list, or an empty list.

        Args:
            when, chance: For a branch, its condition and the share of the shots that meet it.
        """
        if not (kept := without_idle_rotations(gates)):
            return []
        self.sections.append(Section(label, kept, when, 1.0 if when == ALWAYS else chance))
        return [len(self.sections) - 1]

    def program(self, clbits: int = 0, paths: Iterable[BranchPath] = ()) -> Program:
        """What has been written."""
        return Program(tuple(self.registers), clbits, tuple(self.sections), tuple(paths))


def measurements(wires: Iterable[int]) -> list[Gate]:
    """Measure the wires into the classical bits 0, 1, and so on."""
    return [Gate("measure", (wire,), clbit=bit) for bit, wire in enumerate(wires)]


def without_idle_rotations(gates: Iterable[Gate]) -> tuple[Gate, ...]:
    """The gates, less the rotations by no angle."""
    return tuple(gate for gate in gates if not gate.type.turns or abs(gate.angle) > SAME_ANGLE)
