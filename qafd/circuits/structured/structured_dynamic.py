"""A structured measurement as a dynamic circuit, on one flag wire.

A branch cannot add up measured bits, so ``t`` is kept on a few wires that only X gates change. They
are measured after each step, into scratch bits at the end of the register, which the branches test.
"""

import numpy as np

from qafd.circuits.ir.conditions import ALWAYS, Condition, bits_of
from qafd.circuits.ir.gates import Gate, inverse
from qafd.circuits.ir.program import BranchPath, Program
from qafd.circuits.structured.structured_steps import Label, StructuredSteps
from qafd.circuits.synthesis import counters
from qafd.circuits.synthesis.drafting import Draft, measurements
from qafd.circuits.synthesis.rotations import Rotation, from_zero, in_place


def dynamic_program(steps: StructuredSteps) -> Program:
    """The gates. The register holds the symbols, the kinds, the flags, and then scratch bits."""
    return _Writer(steps).program()


class _Writer:
    def __init__(self, steps: StructuredSteps) -> None:
        self.steps, self.draft, n = steps, Draft(), steps.n
        self.emit, width = self.draft.emit, steps.most_unrevealed.bit_length()
        self.kind_bits = range(n, n + len(steps.choices) - 1)
        self.draft.register("symbols", n)
        self.draft.register("counter", len(steps.counter))
        self.flag = steps.counter[-1] + 1
        self.draft.register("flag", 1 if self.kind_bits or width else 0)
        self.to_hide = self.draft.register("to_hide", width)
        self.flag_bits = range(self.kind_bits.stop, self.kind_bits.stop + (n if width else 0))
        # The first scratch bit also serves the counter, when that is cleared.
        self.scratch = range(self.flag_bits.stop, self.flag_bits.stop + max(width, 1))

    def program(self) -> Program:
        steps, n = self.steps, self.steps.n
        self.emit(Label.INVERSE_FOURIER, steps.transform())
        self.emit(Label.ADDITIONS, counters.differences(range(n)))
        self.emit(Label.COUNT, steps.count())
        dearest = self.choose_and_unfold()
        self.emit(Label.UNFOLD, inverse(counters.differences(range(n))))
        for step in range(n if self.to_hide else 0):
            dearest = self.pass_over(step, dearest)
        self.clear_counter()
        last = [Gate("h", (wire,)) for wire in range(n)]
        self.emit(Label.FOURIER, last + measurements(range(n)))
        path = BranchPath(frozenset(max(dearest.values(), key=self.cost)), 1.0)
        return self.draft.program(self.scratch.stop, [path])

    def cost(self, path: list[int]) -> int:
        return sum(self.draft.sections[index].two_qubit_gates for index in path)

    def choose_and_unfold(self) -> dict[int, list[int]]:
        """Steps 2 and 3. For each ``t``, return the sections of the dearest way to it."""
        steps, dearest = self.steps, dict[int, list[int]]()
        refused, choosing, conditions = ALWAYS, list[int](), []
        for level, bit in enumerate(self.kind_bits):
            chance = sum(choice.probability for choice in steps.choices[level:])
            body = from_zero(steps.choosing(level), steps.counter, self.flag)
            choosing = choosing + self.emit(Label.CHOOSE, body, refused, chance)
            self.emit(Label.CHOOSE, [Gate("measure", (self.flag,), clbit=bit)])
            chosen, choice = Condition.on({bit: 1}), steps.choices[level]
            self.emit(Label.CHOOSE, [Gate("x", (self.flag,))], chosen, choice.probability)
            conditions.append((chosen, choosing))
            refused &= Condition.on({bit: 0})
        for choice, (when, path) in zip(
            steps.choices, [*conditions, (refused, choosing)], strict=True
        ):
            body = in_place(steps.unfolding(choice), steps.counter, steps.n - 1)
            if choice.unrevealed:
                body += steps.count_the_word() + self.change_t(0, choice.unrevealed)
            path = path + self.emit(Label.UNFOLD, body, when, choice.probability)
            dearest[choice.unrevealed] = max(
                dearest.get(choice.unrevealed, []), path, key=self.cost
            )
        return dearest

    def pass_over(self, step: int, dearest: dict[int, list[int]]) -> dict[int, list[int]]:
        """Step 4 for one symbol. Once ``t`` is 0, nothing more runs.

        ``dearest`` has, for each ``t``, the sections on the way to it with the most two-qubit
        gates. The same is returned for the next symbol.
        """
        steps, symbol = self.steps, self.steps.order[step]
        left, flag_bit = steps.n - step, self.flag_bits[symbol]
        pairs = zip(self.to_hide, self.scratch, strict=True)
        self.emit(Label.PASS, [Gate("measure", (wire,), clbit=bit) for wire, bit in pairs])
        law = {t: chance for t, chance in steps.still_to_hide(step).items() if t}
        paths, subtractions = {}, {}
        for t, chance in law.items():
            counter = steps.counter[: min(left - t, steps.counted).bit_length()]
            subtractions[t], signs = counters.subtract(symbol, counter, self.flag)
            if not steps.is_counted(step):
                subtractions[t], signs = [], np.abs(signs)
            counts, values, chances = steps.hiding(step, t)
            # Where the symbol is revealed, its amplitude cancels the sign of the subtraction.
            angles = 2 * np.arctan2(np.sqrt(chances), signs[counts, values] * np.sqrt(1 - chances))
            body = from_zero(Rotation(values + 2 * counts, angles), [symbol, *counter], self.flag)
            paths[t] = dearest[t] + self.emit(Label.PASS, body, self.holding(t), chance)
        self.emit(Label.PASS, [Gate("measure", (self.flag,), clbit=flag_bit)])
        ways = [(0, dearest[0])] if 0 in dearest else []
        for t, chance in law.items():
            revealed, hidden = (self.holding(t) & Condition.on({flag_bit: one}) for one in (0, 1))
            if t < left:
                taken = self.emit(Label.PASS, subtractions[t], revealed, chance * (1 - t / left))
                ways.append((t, paths[t] + taken))
            body = [Gate("x", (self.flag,)), *self.change_t(t, t - 1)]
            ways.append((t - 1, paths[t] + self.emit(Label.PASS, body, hidden, chance * t / left)))
        # Of two ways to one t, the dearer comes later and so is the one that is kept.
        return dict(sorted(ways, key=lambda way: self.cost(way[1])))

    def clear_counter(self) -> None:
        """Measure the counter in the Fourier basis, from the top bit down. That takes no CX.

        A result of 1 leaves a sign on that bit. The bit is the weight of the symbols that are still
        counted, less the lower bits, so phases on each of those undo the sign.
        """
        steps, bit = self.steps, self.scratch[0]
        for top, wire in reversed(list(enumerate(steps.counter))):
            self.emit(Label.FOURIER, [Gate("h", (wire,)), Gate("measure", (wire,), clbit=bit)])
            unit = np.pi / 2**top
            below = [Gate("rz", (w,), unit * 2**j) for j, w in enumerate(steps.counter[:top])]
            self.emit(Label.FOURIER, below, Condition.on({bit: 1}), 0.5)
            for step, symbol in enumerate(steps.order):
                # A symbol is still counted if the pass had ended before it: no flag is set from
                # it on.
                later = (
                    [self.flag_bits[each] for each in steps.order[step:]] if self.flag_bits else []
                )
                chance = steps.still_to_hide(step).get(0, 0.0) / 2
                if chance and steps.is_counted(step):
                    when = Condition.on({bit: 1} | dict.fromkeys(later, 0))
                    self.emit(Label.FOURIER, [Gate("rz", (symbol,), -unit)], when, chance)

    def holding(self, t: int) -> Condition:
        """That the scratch bits, as last measured, spell ``t``."""
        return Condition.on({bit: t >> place & 1 for place, bit in enumerate(self.scratch)})

    def change_t(self, before: int, after: int) -> list[Gate]:
        """A branch knows what the wires of ``t`` hold, so it flips just the bits that differ."""
        return [Gate("x", (self.to_hide[place],)) for place in bits_of(before ^ after)]
