"""A structured measurement as a static circuit.

After the counter come a second counter for ``t``, a wire for each kind of outcome but the last, and
a flag for each symbol. The first counter ends at zero, and the second with the last flag.
"""

from collections.abc import Callable

import numpy as np

from qafd.circuits.ir.gates import Gate, inverse
from qafd.circuits.ir.program import Program
from qafd.circuits.structured.structured_steps import Label, StructuredSteps
from qafd.circuits.synthesis import counters
from qafd.circuits.synthesis.drafting import Draft, measurements
from qafd.circuits.synthesis.rotations import Rotation, from_zero, in_place
from qafd.measurements.symmetric.structured import on_points


def static_program(steps: StructuredSteps) -> Program:
    """The gates. The register holds the symbols, then the kinds, then the flags."""
    draft, n, passes = Draft(), steps.n, steps.most_unrevealed > 0
    symbols = draft.register("symbols", n)
    draft.register("counter", len(steps.counter), ancilla=True)
    spare = draft.register("spare", int(passes), ancilla=True)
    to_hide = draft.register("to_hide", steps.most_unrevealed.bit_length())
    kinds = draft.register("kinds", len(steps.choices) - 1)
    flags = draft.register("flags", n if passes else 0)
    draft.emit(Label.INVERSE_FOURIER, steps.transform())
    draft.emit(Label.ADDITIONS, counters.differences(symbols))
    draft.emit(Label.COUNT, steps.count())
    draft.emit(Label.CHOOSE, choose_kind(steps, kinds, from_zero))
    draft.emit(Label.UNFOLD, in_place(unfolding(steps), steps.counter + kinds, n - 1))
    undo = inverse(counters.differences(symbols))
    if passes:
        draft.emit(Label.UNFOLD, undo + steps.count_the_word() + load_t(steps, kinds, to_hide))
        for step in range(n):
            draft.emit(Label.PASS, _pass(steps, step, to_hide, flags, spare[0]))
    else:
        draft.emit(Label.UNFOLD, inverse(steps.count()) + undo)
    measured = symbols + kinds + flags
    draft.emit(Label.FOURIER, [Gate("h", (wire,)) for wire in symbols] + measurements(measured))
    return draft.program(len(measured))


def choose_kind(
    steps: StructuredSteps,
    kinds: list[int],
    rotate: Callable[[Rotation, list[int], int], list[Gate]],
) -> list[Gate]:
    """Set the wire of at most one kind, with these multiplexers. None set is the last kind."""
    body, width = list[Gate](), len(steps.counter)
    for level, wire in enumerate(kinds):
        points, angles = ([part] for part in steps.choosing(level))
        for earlier, choice in enumerate(steps.choices[:level]):
            points.append(steps.offset + np.flatnonzero(on_points(choice)) + (1 << width + earlier))
            angles.append(np.zeros(len(points[-1])))
        turn = Rotation(np.concatenate(points), np.concatenate(angles))
        body += rotate(turn, steps.counter + kinds, wire)
    return body


def unfolding(steps: StructuredSteps, *, signed: bool = True) -> Rotation:
    """The rotation of ``z`` for every kind, by the counter and then the wires of the kinds."""
    points, angles = [], []
    for level, choice in enumerate(steps.choices):
        turn, is_last = steps.unfolding(choice, signed=signed), choice is steps.choices[-1]
        points.append(turn.points + (0 if is_last else 1 << len(steps.counter) + level))
        angles.append(turn.angles)
    return Rotation(np.concatenate(points), np.concatenate(angles))


def load_t(steps: StructuredSteps, kinds: list[int], to_hide: list[int]) -> list[Gate]:
    """Write the chosen kind's ``t`` into its counter."""
    *earlier, last = (choice.unrevealed for choice in steps.choices)
    body = [Gate("x", (wire,)) for bit, wire in enumerate(to_hide) if last >> bit & 1]
    for kind, t in zip(kinds, earlier, strict=True):
        body += [Gate("cx", (kind, w)) for bit, w in enumerate(to_hide) if (t ^ last) >> bit & 1]
    return body


def _pass(
    steps: StructuredSteps, step: int, to_hide: list[int], flags: list[int], spare: int
) -> list[Gate]:
    """One symbol: set its flag, and take it off both counters."""
    symbol, possible = steps.order[step], steps.still_to_hide(step)
    largest = min(steps.n - step - min(possible), steps.counted)
    counter, to_hide = (
        steps.counter[: largest.bit_length()],
        to_hide[: max(possible).bit_length()],
    )
    subtract, signs = counters.subtract(symbol, counter, spare)
    if not steps.is_counted(step):
        subtract, signs = [], np.abs(signs)
    points, angles = [], []
    for t in possible:
        counts, values, chances = steps.hiding(step, t)
        points.append(values + 2 * counts + (t << 1 + len(counter)))
        # A further turn by 2 pi cancels the sign that the subtraction will give.
        angles.append(2 * np.arcsin(np.sqrt(chances)) + np.pi * (1 - signs[counts, values]))
    turn = Rotation(np.concatenate(points), np.concatenate(angles))
    body = from_zero(turn, [symbol, *counter, *to_hide], flags[symbol]) + subtract
    # The signs of this subtraction depend only on what will be measured, and so do no harm.
    return body + (
        counters.subtract(flags[symbol], to_hide, spare)[0] if step < steps.n - 1 else []
    )
