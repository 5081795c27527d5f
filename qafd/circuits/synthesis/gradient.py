"""Multiplexed rotations by lookups and adders, as a fault-tolerant computer would make them.

A *phase gradient* of ``b`` qubits is the state with the phase ``exp(-2 pi i k / 2**b)`` on each
``|k>``. Adding ``a`` to it leaves it as it is, and gives the phase ``exp(2 pi i a / 2**b)``. So a
rotation is a lookup of its angle, one addition, and the lookup again. The gradient is made once.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from qafd.circuits.ir.conditions import bits_of
from qafd.circuits.ir.gates import Gate, inverse, on_wires
from qafd.circuits.ir.program import Program, Section
from qafd.circuits.synthesis.arithmetic import add
from qafd.circuits.synthesis.clifford_t import (
    TooFineError,
    check_precision,
    shared_by,
    synthesise_rotations,
)
from qafd.circuits.synthesis.drafting import Draft
from qafd.circuits.synthesis.lookups import lookup
from qafd.circuits.synthesis.rotations import Rotation

GRADIENT = "gradient"
"""The name of the gradient's register, and the label of the section that prepares it."""

SHARED = (GRADIENT, "angle", "carries")
"""The registers that a circuit leaves as it found them, so that blocks can use them in turn."""

# The shares of the precision for the looked-up angles, any other rotations, and the gradient.
_FOR_LOOKUPS, _FOR_OTHERS, _FOR_THE_GRADIENT = 0.5, 0.25, 0.25
# An angle is a double, and so has no more bits than this.
_MOST_BITS = 50
# More work wires than any construction takes. Only those that are used become a register.
_ANY_NUMBER = 2**20


def prepare_gradient(wires: Sequence[int]) -> list[Gate]:
    """From zeros to the phase gradient."""
    turns = (-2 * np.pi * 2.0 ** (bit - len(wires)) for bit in range(len(wires)))
    pairs = zip(wires, turns, strict=True)
    return [
        gate for wire, turn in pairs for gate in (Gate("h", (wire,)), Gate("rz", (wire,), turn))
    ]


def rotate_by_lookup(
    turn: Rotation,
    controls: Sequence[int],
    target: int,
    gradient: Sequence[int],
    angle: Sequence[int],
    work: Sequence[int],
) -> list[Gate]:
    """A multiplexed Y rotation, within ``pi / 2**b`` for a gradient and an angle of ``b`` bits."""
    size = 2 ** len(gradient)
    steps = np.round(-turn.angles / (4 * np.pi) * size).astype(np.int64) % size
    if not steps.any():
        return []
    # Low bits that are 0 in every angle need no adder.
    low = bits_of(int(np.bitwise_or.reduce(steps)))[0]
    look_up = lookup(turn.points, steps, controls, angle, work)
    # The target's 1 gets the opposite phase, as adding to a number's complement is subtracting.
    signs = [Gate("cx", (target, wire)) for wire in gradient[low:]]
    y_to_z = [Gate("sdg", (target,)), Gate("h", (target,))]
    about_z = [*signs, *add(angle[low:], gradient[low:], work), *signs]
    return [*look_up, *y_to_z, *about_z, *inverse(y_to_z), *look_up]


class GradientDraft:
    """Adds a gradient to a draft that has all its other registers, and makes its rotations.

    Args:
        precision: The error of the whole circuit, in operator norm.
        multiplexers: The most that a shot runs.

    Attributes:
        work: As many clean wires as any construction needs.
    """

    def __init__(self, draft: Draft, precision: float, multiplexers: int) -> None:
        check_precision(precision)
        each = _FOR_LOOKUPS * precision / max(multiplexers, 1)
        bits = math.ceil(math.log2(np.pi / each)) if multiplexers else 0
        if bits > _MOST_BITS:
            raise TooFineError(precision, 2.0 ** (bits - _MOST_BITS))
        self._draft, self._precision = draft, precision
        self._gradient = draft.register(GRADIENT, bits)
        self._angle = draft.register("angle", bits, ancilla=True)
        first = sum(register.size for register in draft.registers)
        self.work = range(first, first + _ANY_NUMBER)

    def rotate(self, turn: Rotation, controls: Sequence[int], target: int) -> list[Gate]:
        """A multiplexed Y rotation."""
        return rotate_by_lookup(turn, controls, target, self._gradient, self._angle, self.work)

    def program(self, clbits: int) -> Program:
        """The draft behind the gradient's preparation, with its other rotations in T gates."""
        draft = self._draft
        used = {qubit for each in draft.sections for gate in each.gates for qubit in gate.qubits}
        draft.register("carries", max(0, max(used) + 1 - self.work.start), ancilla=True)
        with shared_by(1 / _FOR_OTHERS, self._precision) as share:
            program = synthesise_rotations(draft.program(clbits), share)
        # Coarse angles leave the lowest bits idle. The top of a gradient is a smaller gradient.
        idle = sum(wire not in used for wire in self._gradient)
        dropped = {*self._gradient[:idle], *self._angle[:idle]}
        wires = np.cumsum([wire not in dropped for wire in range(program.qubits)]) - 1
        start = Section(GRADIENT, tuple(prepare_gradient(self._gradient[idle:])))
        sections = (start, *program.sections) if start.gates else program.sections
        return replace(
            program,
            registers=tuple(
                each._replace(size=each.size - idle) if each.name in (GRADIENT, "angle") else each
                for each in program.registers
            ),
            sections=tuple(
                replace(each, gates=tuple(on_wires(each.gates, wires.tolist())))
                for each in sections
            ),
        )


def without_gradient(program: Program) -> Program:
    """The program for a gradient that is there already. Its sections keep their places."""
    sections = (replace(s, gates=()) if s.label == GRADIENT else s for s in program.sections)
    return replace(program, sections=tuple(sections))


def shared_sizes(programs: Iterable[Program]) -> dict[str, int]:
    """The qubits of each ``SHARED`` register, for programs that use it in turn.

    The largest serves them all. For the gradient, that is because its top is a smaller gradient.
    """
    programs = list(programs)
    return {name: max(program.size_of(name) for program in programs) for name in SHARED}


def gradient_t_count(programs: Iterable[Program], precision: float) -> int | None:
    """The T gates that prepare the one gradient of these programs, or ``None`` if they have none.

    Args:
        precision: That of all the programs together, as the gradient is made only once.
    """
    bits = shared_sizes(programs)[GRADIENT]
    if not bits:
        return None
    draft = Draft()
    draft.emit(GRADIENT, prepare_gradient(draft.register(GRADIENT, bits)))
    with shared_by(1 / _FOR_THE_GRADIENT, precision) as share:
        program = synthesise_rotations(draft.program(), share)
    return sum(gate.type.t_gates for gate in program.gates())
