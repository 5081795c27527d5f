"""The five steps on qubits.

Symbol ``i`` enters on qubits ``i*w`` to ``i*w + w - 1``, least significant bit first. The low
classical bits receive ``y``, and the flag follows.
"""

from dataclasses import dataclass

import numpy as np

from qafd.algebra.field import all_vectors
from qafd.circuits.ir.gates import Gate, inverse, two_qubit_cost
from qafd.circuits.ir.program import Program
from qafd.circuits.optimal.steps import (
    ADDITIONS,
    CLEAR,
    CLEAR_AND_FLAG,
    FLAG,
    FOURIER,
    INVERSE_FOURIER,
    Steps,
)
from qafd.circuits.synthesis import counters
from qafd.circuits.synthesis.drafting import Draft, measurements
from qafd.circuits.synthesis.gradient import GradientDraft
from qafd.circuits.synthesis.multiplexers import Walk, plain_walk, short_walk
from qafd.circuits.synthesis.rotations import Rotation, controlled_hadamard, diagonal, multiplex
from qafd.circuits.synthesis.symbols import bit_patterns, fourier, symbol_width
from qafd.circuits.synthesis.walsh import SAME_ANGLE
from qafd.limits import MAX_SIMULATED_CODEWORDS
from qafd.measurements.symmetric.orbits import is_symmetric


@dataclass(frozen=True)
class Lowered(Program):
    """The program of the five steps. Where flag bit 0 is 1, ``y`` is read XORed with ``shift``."""

    shift: int = 0


def lower(steps: Steps, *, optimize: bool) -> Lowered:
    """The gates of a measurement. Without ``optimize``, every multiplexer is the plain one."""
    return _Lowering(steps, optimize).program()


def lower_by_lookups(steps: Steps, precision: float) -> Program:
    """The gates of a measurement in Toffoli form. Its reading is never shifted."""
    lowering = _ByLookups(steps, precision)
    lowering.write_steps()
    return lowering.gradient.program(lowering.clbits).with_law(steps.flag_law)


class _Lowering:
    """Writes the steps out one after another, as sections of gates."""

    def __init__(self, steps: Steps, optimize: bool) -> None:
        self.steps, self.optimize = steps, optimize
        code = steps.measurement.code
        self.q, self.inputs = code.q, code.n * symbol_width(code.q)
        self.y_wires, self.z_wires = self.wires(*steps.y_symbols), self.wires(*steps.z_symbols)
        # The z wires are free after step 3, so they are the first flag wires.
        needed = min(steps.flags.bits, 1) if steps.dynamic else steps.flags.bits
        self.flag_wires = [*self.z_wires, *range(self.inputs, self.inputs + needed)][:needed]
        self.draft = Draft()
        self.shift, self.clbits = 0, max(1, steps.y_bits + steps.flags.bits)

    def program(self) -> Lowered:
        draft = self.draft
        self.write_steps()
        used = (qubit for each in draft.sections for gate in each.gates for qubit in gate.qubits)
        draft.register("symbols", self.inputs)
        draft.register("flags", len({*range(self.inputs), *self.flag_wires, *used}) - self.inputs)
        registers, sections = tuple(draft.registers), tuple(draft.sections)
        return Lowered(registers, self.clbits, sections, shift=self.shift).with_law(
            self.steps.flag_law
        )

    def write_steps(self) -> None:
        if not self.steps.is_plain_reading:
            self.transform_and_add()
            self.clear_z()
            self.prepare_flag()
            self.transform_y()
        measured = self.y_wires + ([] if self.steps.dynamic else self.flag_wires)
        # A code of dimension 0 has nothing to tell, but a simulator wants a measurement.
        self.draft.emit(FOURIER, measurements(measured or [0]))

    def wires(self, *symbols: int) -> list[int]:
        width = symbol_width(self.q)
        return [symbol * width + bit for symbol in symbols for bit in range(width)]

    def fourier(self, symbols: list[int], *, inverse: bool) -> list[Gate]:
        return [g for s in symbols for g in fourier(self.q, self.wires(s), inverse=inverse)]

    def walk(self, turn: Rotation, controls: int) -> Walk:
        return short_walk(*turn) if self.optimize else plain_walk(*turn, controls)

    def transform_and_add(self) -> None:
        """Steps 1 and 2."""
        steps, q = self.steps, self.q
        additions = steps.additions()
        # For q > 2, an addition is a diagonal gate while its target is still untransformed.
        targets = [] if q == 2 else sorted({addition.target for addition in additions})
        waiting = targets if steps.phases is None else []
        symbols = list(range(steps.measurement.code.n))
        self.draft.emit(
            INVERSE_FOURIER,
            self.fourier([s for s in symbols if s not in waiting], inverse=True),
        )
        if steps.phases is not None:
            for group in np.reshape(symbols, (-1, steps.measurement.channel.symbols)).tolist():
                self.draft.emit(INVERSE_FOURIER, diagonal(steps.phases, self.wires(*group)))
            self.draft.emit(ADDITIONS, self.fourier(targets, inverse=False))
        for source, target, factor in additions:
            if q == 2:
                self.draft.emit(ADDITIONS, [Gate("cx", (source, target))])
            else:
                angles = 2 * np.pi * factor * all_vectors(q, 2).prod(axis=1) / q
                phases = Rotation(bit_patterns(q, 2), angles)
                self.draft.emit(ADDITIONS, diagonal(phases, self.wires(source, target)))
        self.draft.emit(ADDITIONS, self.fourier(targets, inverse=True))

    def clear_z(self) -> None:
        """Step 3, bit by bit from the top. The last rotation goes straight on to flag bit 0."""
        steps, wires = self.steps, self.y_wires + self.z_wires
        for bit in reversed(range(steps.y_bits, len(wires))):
            merged = steps.clears_to_flag(bit)
            body = self.clearing(steps.clearing(bit), wires[:bit], wires[bit], to_flag=merged)
            self.draft.emit(CLEAR_AND_FLAG if merged else CLEAR, body)

    def clearing(
        self, turn: Rotation, controls: list[int], target: int, *, to_flag: bool
    ) -> list[Gate]:
        """A multiplexer of step 3. It ends in ``|0>``, or with ``to_flag`` in flag bit 0."""
        walk = self.walk(turn, len(controls))
        if counting := self.by_counting(turn, to_beat=walk.cost):
            return counting
        # A Z left on |0> does nothing. On the flag it is a parity of y, which over F_2 only shifts
        # the reading.
        if to_flag and self.q == 2:
            self.shift = walk.masks[-1]
        elif to_flag:
            walk = walk.closed()
        return multiplex(walk, controls, target)

    def flagging(self, turn: Rotation, controls: list[int], target: int) -> list[Gate]:
        """A multiplexer of step 4, whose target starts in ``|0>``."""
        return multiplex(self.walk(turn, len(controls)).reversed(), controls, target)

    def by_counting(self, turn: Rotation, to_beat: int) -> list[Gate] | None:
        """Step 3 of a binary check through the weight of ``y``, if that decides it and is shorter.

        The counter borrows flag wires that are not yet in use. Only a check too long to be
        simulated under noise gets further wires for it.
        """
        code, k = self.steps.measurement.code, self.steps.y_bits
        if not self.optimize or not is_symmetric(code, self.steps.measurement.channel):
            return None
        counter = list(range(self.inputs, self.inputs + k.bit_length()))
        if 2**k <= MAX_SIMULATED_CODEWORDS and not set(counter) <= set(self.flag_wires):
            return None
        weights, firsts, groups = np.unique(
            np.bitwise_count(turn.points).astype(np.int64), return_index=True, return_inverse=True
        )
        if np.abs(turn.angles - turn.angles[firsts][groups]).max() > SAME_ANGLE:
            return None
        count = counters.differences(self.y_wires) + counters.count(self.y_wires, counter)
        walk = short_walk(weights, turn.angles[firsts]).closed()
        body = count + multiplex(walk, counter, self.z_wires[0]) + inverse(count)
        return body if two_qubit_cost(body) < to_beat else None

    def prepare_flag(self) -> None:
        """Step 4."""
        steps = self.steps
        for level in range(steps.flags.bits):
            *earlier, target = self.flag_wires[: 1 if steps.dynamic else level + 1]
            controls = self.y_wires + earlier
            if steps.dynamic and level:
                self.draft.emit(FLAG, [Gate("reset", (target,))])
            # If there is a z, step 3 has set flag bit 0 already.
            turns = steps.flag_rotations(level) if level or not self.z_wires else {}
            for prefix, turn in turns.items():
                body = self.flagging(turn, controls, target)
                self.draft.emit(FLAG, body, steps.after_flags(prefix, level))
            if steps.dynamic:
                self.draft.emit(FLAG, [Gate("measure", (target,), clbit=steps.y_bits + level)])

    def transform_y(self) -> None:
        """Step 5."""
        for entry, symbol in enumerate(self.steps.y_symbols):
            if entry == self.steps.direct_wire:
                self.draft.emit(FOURIER, controlled_hadamard(self.flag_wires[0], symbol))
            else:
                self.draft.emit(FOURIER, self.fourier([symbol], inverse=False))


class _ByLookups(_Lowering):
    """The same steps, with each multiplexer as a lookup and an addition."""

    def __init__(self, steps: Steps, precision: float) -> None:
        super().__init__(steps, optimize=True)
        self.draft.register("symbols", self.inputs)
        self.draft.register("flags", sum(wire >= self.inputs for wire in self.flag_wires))
        merged = bool(self.z_wires) and steps.flags.bits > 0
        multiplexers = len(self.z_wires) + steps.flags.bits - merged
        self.gradient = GradientDraft(self.draft, precision, multiplexers)

    def clearing(
        self, turn: Rotation, controls: list[int], target: int, *, to_flag: bool
    ) -> list[Gate]:
        return self.gradient.rotate(turn, controls, target)

    def flagging(self, turn: Rotation, controls: list[int], target: int) -> list[Gate]:
        return self.gradient.rotate(turn, controls, target)
