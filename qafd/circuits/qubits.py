"""The five steps on qubits.

Symbol ``i`` enters on qubits ``i*w`` to ``i*w + w - 1``, least significant bit first. The low
classical bits receive ``y``, and the flag follows.
"""

from dataclasses import dataclass

import numpy as np

from qafd.algebra.field import all_vectors
from qafd.channels import Channel
from qafd.circuits import counters, gates
from qafd.circuits.gates import Gate
from qafd.circuits.multiplexers import Walk, plain_walk, short_walk
from qafd.circuits.steps import Rotation, Step, Steps, bit_patterns, symbol_width
from qafd.circuits.walsh import SAME_ANGLE
from qafd.limits import MAX_SIMULATED_CODEWORDS
from qafd.measurements.symmetric.orbits import is_symmetric
from qafd.support.arrays import Ints


@dataclass(frozen=True)
class Section:
    """Gates of one step.

    With a ``condition``, they run only if the classical register has that value once ``level``
    flag bits are measured, which happens in a share ``probability`` of the shots. With a ``mask``,
    only those bits of the register are tested.
    """

    step: Step
    gates: tuple[Gate, ...]
    condition: int | None = None
    level: int = 0
    probability: float = 1.0
    mask: int | None = None

    @property
    def two_qubit_gates(self) -> int:
        """The number of two-qubit gates: CX, and on some devices ZZ rotations."""
        return sum(len(gate.qubits) == 2 for gate in self.gates)


@dataclass(frozen=True)
class Program:
    """A qubit circuit as plain data. Where flag bit 0 is 1, ``y`` is read XORed with ``shift``.

    Where the ways through the branches are too many to list, ``dearest_path`` has the indices of
    the sections on the one with the most two-qubit gates.
    """

    qubits: int
    clbits: int
    sections: tuple[Section, ...]
    shift: int
    dearest_path: frozenset[int] | None = None

    @property
    def branch_chances(self) -> list[float]:
        """The share of shots that take each branch, in the circuit's order."""
        return [each.probability for each in self.sections if each.condition is not None]

    @property
    def mean_two_qubit_gates(self) -> float:
        """The number of CX gates that a shot runs, on average."""
        return sum(section.probability * section.two_qubit_gates for section in self.sections)


def lower(steps: Steps, *, optimize: bool) -> Program:
    """The gates of a measurement. Without ``optimize``, every multiplexer is the plain one."""
    return _Lowering(steps, optimize).program()


def channel_gates(channel: Channel, codeword: Ints) -> list[Gate]:
    """Gates that prepare the state of ``codeword``. Another codeword changes only the angles."""
    points, width = bit_patterns(channel.q, channel.symbols), symbol_width(channel.q)
    qubits = np.arange(len(codeword) * width).reshape(-1, channel.symbols * width).tolist()
    return [
        gate
        for part, wires in zip(codeword.reshape(-1, channel.symbols), qubits, strict=True)
        for gate in gates.prepare(points, channel.state(part), wires)
    ]


def without_idle_rotations(body: list[Gate]) -> tuple[Gate, ...]:
    """The gates, less the rotations by no angle."""
    return tuple(g for g in body if g.name not in ("ry", "rz") or abs(g.angle) > SAME_ANGLE)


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
        self.sections: list[Section] = []
        self.shift = 0

    def program(self) -> Program:
        if not self.steps.is_plain_reading:
            self.transform_and_add()
            self.clear_z()
            self.prepare_flag()
            self.transform_y()
        measured = self.y_wires + ([] if self.steps.dynamic else self.flag_wires)
        self.emit(
            Step.FOURIER, [Gate("measure", (wire,), clbit=bit) for bit, wire in enumerate(measured)]
        )
        used = (qubit for each in self.sections for gate in each.gates for qubit in gate.qubits)
        qubits = len({*range(self.inputs), *self.flag_wires, *used})
        clbits = max(1, self.steps.y_bits + self.steps.flags.bits)
        if not measured:
            # A code of dimension 0 has nothing to tell, but a simulator wants a measurement.
            self.emit(Step.FOURIER, [Gate("measure", (0,))])
        return Program(qubits, clbits, tuple(self.sections), self.shift)

    def wires(self, *symbols: int) -> list[int]:
        width = symbol_width(self.q)
        return [symbol * width + bit for symbol in symbols for bit in range(width)]

    def emit(self, step: Step, body: list[Gate]) -> None:
        if kept := without_idle_rotations(body):
            self.sections.append(Section(step, kept))

    def fourier(self, symbols: list[int], *, inverse: bool) -> list[Gate]:
        return [g for s in symbols for g in gates.fourier(self.q, self.wires(s), inverse=inverse)]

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
        self.emit(
            Step.INVERSE_FOURIER,
            self.fourier([s for s in symbols if s not in waiting], inverse=True),
        )
        if steps.phases is not None:
            for group in np.reshape(symbols, (-1, steps.measurement.channel.symbols)).tolist():
                self.emit(Step.INVERSE_FOURIER, gates.diagonal(steps.phases, self.wires(*group)))
            self.emit(Step.ADDITIONS, self.fourier(targets, inverse=False))
        for source, target, factor in additions:
            if q == 2:
                self.emit(Step.ADDITIONS, [Gate("cx", (source, target))])
            else:
                angles = 2 * np.pi * factor * all_vectors(q, 2).prod(axis=1) / q
                phases = Rotation(bit_patterns(q, 2), angles)
                self.emit(Step.ADDITIONS, gates.diagonal(phases, self.wires(source, target)))
        self.emit(Step.ADDITIONS, self.fourier(targets, inverse=True))

    def clear_z(self) -> None:
        """Step 3, bit by bit from the top. The last rotation goes straight on to flag bit 0."""
        steps, wires = self.steps, self.y_wires + self.z_wires
        points = (
            steps.patterns | bit_patterns(self.q, len(steps.z_symbols))[:, None] << steps.y_bits
        )
        masses = steps.z_masses()
        for bit in reversed(range(steps.y_bits, len(wires))):
            occurring, angles = gates.bit_rotation(points.ravel(), masses.ravel(), bit)
            merged = bit == steps.y_bits and steps.flags.bits > 0
            if merged:
                flag = dict(zip(*steps.flag_rotations(0)[None], strict=True))
                angles = angles - [flag.get(point, 0.0) for point in occurring]
            walk = self.walk(Rotation(occurring, -angles), bit)
            step = Step.CLEAR_AND_FLAG if merged else Step.CLEAR
            if counting := self.by_counting(Rotation(occurring, -angles), to_beat=walk.cost):
                self.emit(step, counting)
                continue
            # A Z left on |0> does nothing. On the flag it is a parity of y, which over F_2 only
            # shifts the reading.
            if merged and self.q == 2:
                self.shift = walk.masks[-1]
            elif merged:
                walk = walk.closed()
            self.emit(step, gates.multiplex(walk, wires, wires[bit]))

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
        body = count + gates.multiplex(walk, counter, self.z_wires[0]) + counters.inverse(count)
        return body if sum(gate.name == "cx" for gate in body) < to_beat else None

    def prepare_flag(self) -> None:
        """Step 4."""
        steps, controls = self.steps, self.y_wires + self.flag_wires
        for level in range(steps.flags.bits):
            target = self.flag_wires[0 if steps.dynamic else level]
            if steps.dynamic and level:
                self.emit(Step.FLAG, [Gate("reset", (target,))])
            turns = steps.flag_rotations(level) if level or not self.z_wires else {}
            branches = steps.flags.branches(level)
            for prefix, turn in turns.items():
                walk = self.walk(turn, steps.y_bits + (0 if steps.dynamic else level))
                body = gates.multiplex(walk.reversed(), controls, target)
                if prefix is None:
                    self.emit(Step.FLAG, body)
                else:
                    condition, chance = prefix << steps.y_bits, float(branches[prefix].sum())
                    self.sections.append(
                        Section(Step.FLAG, without_idle_rotations(body), condition, level, chance)
                    )
            if steps.dynamic:
                self.emit(Step.FLAG, [Gate("measure", (target,), clbit=steps.y_bits + level)])

    def transform_y(self) -> None:
        """Step 5."""
        for entry, symbol in enumerate(self.steps.y_symbols):
            if entry == self.steps.direct_wire:
                self.emit(Step.FOURIER, gates.controlled_hadamard(self.flag_wires[0], symbol))
            else:
                self.emit(Step.FOURIER, self.fourier([symbol], inverse=False))
