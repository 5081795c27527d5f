"""A structured measurement in Toffoli form: it counts with adders, and looks its angles up.

The steps are those of the static circuit, and so is the reading. Adders leave no signs. The pass
counts the zeros that are still to come, since a zero is hidden with the chance ``t / zeros``.
"""

import numpy as np

from qafd.circuits.ir.gates import Gate
from qafd.circuits.ir.program import Program
from qafd.circuits.structured.structured_static import choose_kind, load_t, unfolding
from qafd.circuits.structured.structured_steps import Label, StructuredSteps
from qafd.circuits.synthesis.arithmetic import decrement, toggle_weight
from qafd.circuits.synthesis.drafting import Draft, measurements
from qafd.circuits.synthesis.gradient import GradientDraft
from qafd.circuits.synthesis.rotations import Rotation


def toffoli_program(steps: StructuredSteps, precision: float) -> Program:
    """The gates, within ``precision`` in operator norm."""
    draft, n, passes = Draft(), steps.n, steps.most_unrevealed > 0
    symbols = draft.register("symbols", n)
    counter = draft.register("counter", max(len(steps.counter), n.bit_length()), ancilla=True)
    to_hide = draft.register("to_hide", steps.most_unrevealed.bit_length(), ancilla=True)
    kinds = draft.register("kinds", len(steps.choices) - 1)
    flags = draft.register("flags", n if passes else 0)
    gradient = GradientDraft(draft, precision, len(kinds) + 1 + len(flags))

    def rotate(turn: Rotation, controls: list[int], target: int) -> list[Gate]:
        """The steps give their patterns with an offset on the count, which adders do not need."""
        return gradient.rotate(Rotation(turn.points - steps.offset, turn.angles), controls, target)

    *y, z = symbols
    additions = [Gate("cx", (z, wire)) for wire in y]
    count = toggle_weight(y, counter, gradient.work)
    draft.emit(Label.INVERSE_FOURIER, steps.transform())
    draft.emit(Label.ADDITIONS, additions)
    draft.emit(Label.COUNT, count)
    draft.emit(Label.CHOOSE, choose_kind(steps, kinds, rotate))
    unfold = rotate(unfolding(steps, signed=False), steps.counter + kinds, z)
    draft.emit(Label.UNFOLD, unfold + count + additions)
    if passes:
        # With the symbols flipped, the zeros are counted as ones, and are controls.
        flips = [Gate("x", (wire,)) for wire in symbols]
        count = toggle_weight(symbols, counter, gradient.work)
        draft.emit(Label.PASS, flips + count + load_t(steps, kinds, to_hide))
        states = _first_states(steps)
        for step, (symbol, flag) in enumerate(zip(symbols, flags, strict=True)):
            zeros = counter[: (n - step).bit_length()]
            hidden = to_hide[: max(t for _, t in states).bit_length()]
            turn, states = _hiding(states, n - step, len(zeros))
            body = gradient.rotate(turn, [symbol, *zeros, *hidden], flag)
            body += decrement(symbol, zeros, gradient.work) + decrement(flag, hidden, gradient.work)
            draft.emit(Label.PASS, body)
        draft.emit(Label.PASS, flips)
    measured = symbols + kinds + flags
    draft.emit(Label.FOURIER, [Gate("h", (wire,)) for wire in symbols] + measurements(measured))
    return gradient.program(len(measured))


State = tuple[int, int]
"""Before a symbol of the pass: the zeros that are still to come, and how many of them to hide."""


def _first_states(steps: StructuredSteps) -> set[State]:
    return {
        (steps.n - int(weight), choice.unrevealed)
        for choice in steps.choices
        for weight in np.flatnonzero(choice.mass)
    }


def _hiding(states: set[State], left: int, counter_bits: int) -> tuple[Rotation, set[State]]:
    """The rotation of the next symbol's flag, with ``left`` symbols to go, and the next states."""
    chances, following = {}, set()
    for zeros, t in sorted(states):
        pattern = (zeros + (t << counter_bits)) << 1
        if zeros < left:  # The symbol may be a one, which is never hidden.
            chances[pattern] = 0.0
            following.add((zeros, t))
        if zeros:
            chances[pattern + 1] = t / zeros
            following |= {(zeros - 1, rest) for rest in (t, t - 1) if 0 <= rest < zeros}
    angles = 2 * np.arcsin(np.sqrt(list(chances.values())))
    return Rotation(np.array(list(chances)), angles), following
