"""A structured measurement as a static circuit.

After the counter come a second counter for ``t``, a wire for each kind of outcome but the last, and
a flag for each symbol. The second counter ends at zero, and so does the first.
"""

from itertools import pairwise

import numpy as np

from qafd.circuits import counters
from qafd.circuits.gates import Gate
from qafd.circuits.qubits import Program, Section, without_idle_rotations
from qafd.circuits.steps import Rotation, Step
from qafd.circuits.structured_steps import StructuredSteps, from_zero, in_place
from qafd.measurements.symmetric.structured import on_points


def static_program(steps: StructuredSteps) -> Program:
    """The gates. The register holds the symbols, then the kinds, then the flags."""
    n, counter, passes = steps.n, steps.counter, steps.most_unrevealed > 0
    sizes = [
        int(passes),
        steps.most_unrevealed.bit_length(),
        len(steps.choices) - 1,
        n if passes else 0,
    ]
    ends = np.cumsum([counter[-1] + 1, *sizes]).tolist()
    spare, to_leave, kinds, flags = (list(range(a, b)) for a, b in pairwise(ends))
    parts = [
        (Step.INVERSE_FOURIER, steps.transform()),
        (Step.ADDITIONS, counters.differences(range(n))),
        (Step.COUNT, steps.count()),
        (Step.CHOOSE, _choose(steps, kinds)),
        (Step.UNFOLD, _unfold(steps, kinds)),
    ]
    undo = counters.inverse(counters.differences(range(n)))
    if passes:
        parts.append((Step.UNFOLD, undo + steps.count_the_word() + _load(steps, kinds, to_leave)))
        parts += [(Step.PASS, _pass(steps, step, to_leave, flags, spare[0])) for step in range(n)]
    else:
        parts.append((Step.UNFOLD, counters.inverse(steps.count()) + undo))
    measured = [*range(n), *kinds, *flags]
    last = [Gate("h", (wire,)) for wire in range(n)]
    last += [Gate("measure", (wire,), clbit=bit) for bit, wire in enumerate(measured)]
    sections = (
        Section(step, without_idle_rotations(body)) for step, body in [*parts, (Step.FOURIER, last)]
    )
    return Program(ends[-1], len(measured), tuple(each for each in sections if each.gates), shift=0)


def _choose(steps: StructuredSteps, kinds: list[int]) -> list[Gate]:
    """Set the wire of at most one kind. None set is the last kind."""
    body, width = list[Gate](), len(steps.counter)
    for level, wire in enumerate(kinds):
        points, angles = ([part] for part in steps.choosing(level))
        for earlier, choice in enumerate(steps.choices[:level]):
            points.append(steps.offset + np.flatnonzero(on_points(choice)) + (1 << width + earlier))
            angles.append(np.zeros(len(points[-1])))
        turn = Rotation(np.concatenate(points), np.concatenate(angles))
        body += from_zero(turn, steps.counter + kinds, wire)
    return body


def _unfold(steps: StructuredSteps, kinds: list[int]) -> list[Gate]:
    points, angles = [], []
    for level, choice in enumerate(steps.choices):
        turn = steps.unfolding(choice)
        points.append(turn.points + (1 << len(steps.counter) + level if level < len(kinds) else 0))
        angles.append(turn.angles)
    turn = Rotation(np.concatenate(points), np.concatenate(angles))
    return in_place(turn, steps.counter + kinds, steps.n - 1)


def _load(steps: StructuredSteps, kinds: list[int], to_leave: list[int]) -> list[Gate]:
    """Write the chosen kind's ``t`` into its counter."""
    *earlier, last = (choice.unrevealed for choice in steps.choices)
    body = [Gate("x", (wire,)) for bit, wire in enumerate(to_leave) if last >> bit & 1]
    for kind, t in zip(kinds, earlier, strict=True):
        body += [Gate("cx", (kind, w)) for bit, w in enumerate(to_leave) if (t ^ last) >> bit & 1]
    return body


def _pass(
    steps: StructuredSteps, step: int, to_leave: list[int], flags: list[int], spare: int
) -> list[Gate]:
    """One symbol: set its flag, and take it off both counters."""
    symbol, possible = steps.order[step], steps.still_to_leave_out(step)
    largest = min(steps.n - step - min(possible), steps.counted)
    counter, to_leave = (
        steps.counter[: largest.bit_length()],
        to_leave[: max(possible).bit_length()],
    )
    subtract, signs = counters.subtract(symbol, counter, spare)
    if not steps.is_counted(step):
        subtract, signs = [], np.abs(signs)
    points, angles = [], []
    for t in possible:
        counts, values, chances = steps.leaving_out(step, t)
        points.append(values + 2 * counts + (t << 1 + len(counter)))
        # A further turn by 2 pi cancels the sign that the subtraction will give.
        angles.append(2 * np.arcsin(np.sqrt(chances)) + np.pi * (1 - signs[counts, values]))
    turn = Rotation(np.concatenate(points), np.concatenate(angles))
    body = from_zero(turn, [symbol, *counter, *to_leave], flags[symbol]) + subtract
    # The signs of this subtraction depend only on what will be measured, and so do no harm.
    return body + (
        counters.subtract(flags[symbol], to_leave, spare)[0] if step < steps.n - 1 else []
    )
