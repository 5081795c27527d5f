"""A structured measurement as a dynamic circuit, on one flag wire.

A branch cannot add up measured bits, so ``t`` is kept on a few wires that only X gates change. They
are measured after each step, into scratch bits at the end of the register, which the branches test.
"""

from collections.abc import Mapping

import numpy as np

from qafd.circuits import counters
from qafd.circuits.gates import Gate
from qafd.circuits.qubits import Program, Section, without_idle_rotations
from qafd.circuits.steps import Rotation, Step
from qafd.circuits.structured_steps import StructuredSteps, from_zero, in_place


def dynamic_program(steps: StructuredSteps) -> Program:
    """The gates. The register holds the symbols, the kinds, the flags, and then scratch bits."""
    return _Writer(steps).program()


class _Writer:
    def __init__(self, steps: StructuredSteps) -> None:
        self.steps, self.sections, n = steps, list[Section](), steps.n
        self.flag, width = steps.counter[-1] + 1, steps.most_unrevealed.bit_length()
        self.to_leave = list(range(self.flag + 1, self.flag + 1 + width))
        self.kind_bits = range(n, n + len(steps.choices) - 1)
        self.flag_bits = range(self.kind_bits.stop, self.kind_bits.stop + (n if width else 0))
        # The first scratch bit also serves the counter, when that is cleared.
        self.scratch = range(self.flag_bits.stop, self.flag_bits.stop + max(width, 1))

    def program(self) -> Program:
        steps, n = self.steps, self.steps.n
        self.emit(Step.INVERSE_FOURIER, steps.transform())
        self.emit(Step.ADDITIONS, counters.differences(range(n)))
        self.emit(Step.COUNT, steps.count())
        dearest = self.choose_and_unfold()
        self.emit(Step.UNFOLD, counters.inverse(counters.differences(range(n))))
        for step in range(n if self.to_leave else 0):
            dearest = self.pass_over(step, dearest)
        self.clear_counter()
        last = [Gate("h", (wire,)) for wire in range(n)]
        self.emit(Step.FOURIER, last + [Gate("measure", (wire,), clbit=wire) for wire in range(n)])
        qubits = self.flag + len(self.to_leave) + (1 if self.kind_bits or self.to_leave else 0)
        path = frozenset(max(dearest.values(), key=self.cost))
        return Program(qubits, self.scratch.stop, tuple(self.sections), shift=0, dearest_path=path)

    def emit(
        self,
        step: Step,
        body: list[Gate],
        when: Mapping[int, int] | None = None,
        chance: float = 1.0,
    ) -> list[int]:
        """Add a section that runs if each of some bits has its value. Return its index, if any."""
        if not (kept := without_idle_rotations(body)):
            return []
        condition = sum(value << bit for bit, value in when.items()) if when else None
        mask = sum(1 << bit for bit in when) if when else None
        self.sections.append(Section(step, kept, condition, 0, chance if when else 1.0, mask))
        return [len(self.sections) - 1]

    def cost(self, path: list[int]) -> int:
        return sum(self.sections[index].two_qubit_gates for index in path)

    def choose_and_unfold(self) -> dict[int, list[int]]:
        """Steps 2 and 3. For each ``t``, return the sections of the dearest way to it."""
        steps, dearest = self.steps, dict[int, list[int]]()
        refused, choosing, conditions = dict[int, int](), list[int](), []
        for level, bit in enumerate(self.kind_bits):
            chance = sum(choice.probability for choice in steps.choices[level:])
            body = from_zero(steps.choosing(level), steps.counter, self.flag)
            choosing = choosing + self.emit(Step.CHOOSE, body, refused, chance)
            self.emit(Step.CHOOSE, [Gate("measure", (self.flag,), clbit=bit)])
            self.emit(
                Step.CHOOSE, [Gate("x", (self.flag,))], {bit: 1}, steps.choices[level].probability
            )
            conditions.append(({bit: 1}, choosing))
            refused = refused | {bit: 0}
        for choice, (when, path) in zip(
            steps.choices, [*conditions, (refused, choosing)], strict=True
        ):
            body = in_place(steps.unfolding(choice), steps.counter, steps.n - 1)
            if choice.unrevealed:
                body += steps.count_the_word() + self.flips(choice.unrevealed)
            path = path + self.emit(Step.UNFOLD, body, when, choice.probability)
            dearest[choice.unrevealed] = max(
                dearest.get(choice.unrevealed, []), path, key=self.cost
            )
        return dearest

    def pass_over(self, step: int, dearest: dict[int, list[int]]) -> dict[int, list[int]]:
        """Step 4 for one symbol. Once ``t`` is 0, nothing more runs."""
        steps, symbol = self.steps, self.steps.order[step]
        left, flag_bit = steps.n - step, self.flag_bits[symbol]
        pairs = zip(self.to_leave, self.scratch, strict=True)
        self.emit(Step.PASS, [Gate("measure", (wire,), clbit=bit) for wire, bit in pairs])
        law = {t: chance for t, chance in steps.still_to_leave_out(step).items() if t}
        paths, subtractions = {}, {}
        for t, chance in law.items():
            counter = steps.counter[: min(left - t, steps.counted).bit_length()]
            subtractions[t], signs = counters.subtract(symbol, counter, self.flag)
            if not steps.is_counted(step):
                subtractions[t], signs = [], np.abs(signs)
            counts, values, chances = steps.leaving_out(step, t)
            # Where the symbol is revealed, its amplitude cancels the sign of the subtraction.
            angles = 2 * np.arctan2(np.sqrt(chances), signs[counts, values] * np.sqrt(1 - chances))
            body = from_zero(Rotation(values + 2 * counts, angles), [symbol, *counter], self.flag)
            paths[t] = dearest[t] + self.emit(Step.PASS, body, self.holding(t), chance)
        self.emit(Step.PASS, [Gate("measure", (self.flag,), clbit=flag_bit)])
        ways = [(0, dearest[0])] if 0 in dearest else []
        for t, chance in law.items():
            if t < left:
                when = self.holding(t) | {flag_bit: 0}
                ways.append(
                    (
                        t,
                        paths[t]
                        + self.emit(Step.PASS, subtractions[t], when, chance * (1 - t / left)),
                    )
                )
            body, when = (
                [Gate("x", (self.flag,)), *self.flips(t ^ t - 1)],
                self.holding(t) | {flag_bit: 1},
            )
            ways.append((t - 1, paths[t] + self.emit(Step.PASS, body, when, chance * t / left)))
        return dict(sorted(ways, key=lambda way: self.cost(way[1])))

    def clear_counter(self) -> None:
        """Measure the counter in the Fourier basis, from the top bit down. That takes no CX.

        A result of 1 leaves a sign on that bit. The bit is the weight of the symbols that are still
        counted, less the lower bits, so phases on each of those undo the sign.
        """
        steps, bit = self.steps, self.scratch[0]
        for top, wire in reversed(list(enumerate(steps.counter))):
            self.emit(Step.FOURIER, [Gate("h", (wire,)), Gate("measure", (wire,), clbit=bit)])
            unit = np.pi / 2**top
            below = [Gate("rz", (w,), unit * 2**j) for j, w in enumerate(steps.counter[:top])]
            self.emit(Step.FOURIER, below, {bit: 1}, 0.5)
            for step, symbol in enumerate(steps.order):
                # A symbol is still counted if the pass had ended before it: no flag is set from it
                # on.
                later = (
                    [self.flag_bits[each] for each in steps.order[step:]] if self.flag_bits else []
                )
                chance = steps.still_to_leave_out(step).get(0, 0.0) / 2
                if chance and steps.is_counted(step):
                    when = {bit: 1} | dict.fromkeys(later, 0)
                    self.emit(Step.FOURIER, [Gate("rz", (symbol,), -unit)], when, chance)

    def holding(self, t: int) -> dict[int, int]:
        return {bit: t >> place & 1 for place, bit in enumerate(self.scratch)}

    def flips(self, bits: int) -> list[Gate]:
        return [Gate("x", (wire,)) for place, wire in enumerate(self.to_leave) if bits >> place & 1]
