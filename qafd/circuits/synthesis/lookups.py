"""Look a number up by the pattern of some controls, through a decision tree.

This is the unary iteration of Babbush et al. (2018), on a tree in place of the whole cube. Only the
patterns that occur need a place, and those with equal numbers can share a leaf.
"""

from collections.abc import Sequence

import numpy as np

from qafd.circuits.ir.conditions import bits_of
from qafd.circuits.ir.gates import Gate, inverse
from qafd.support.arrays import Ints


def lookup(
    points: Ints, values: Ints, controls: Sequence[int], output: Sequence[int], work: Sequence[int]
) -> list[Gate]:
    """XOR ``values[i]`` into the output where the controls spell ``points[i]``.

    Any other pattern gets one of the values too. The gates are their own inverse, and have one AND
    for each fork of the tree but the first. The ``work`` wires hold 0 before and after.
    """

    def walk(among: Ints, active: int | None, depth: int) -> list[Gate]:
        """For the patterns ``among``, under a wire that is set for just those."""
        if np.all(values[among] == values[among[0]]):
            name, on = ("x", ()) if active is None else ("cx", (active,))
            return [Gate(name, (*on, output[bit])) for bit in bits_of(int(values[among[0]]))]
        bit = _best_fork(points[among], values[among])
        is_set = points[among] >> bit & 1 == 1
        if active is None:
            wire, enter, switch = controls[bit], [], Gate("x", (controls[bit],))
        else:
            wire, depth = work[depth], depth + 1
            enter, switch = [Gate("and", (active, controls[bit], wire))], Gate("cx", (active, wire))
        one, zero = (walk(among[side], wire, depth) for side in (is_set, ~is_set))
        return [*enter, *one, switch, *zero, switch, *inverse(enter)]

    return walk(np.arange(len(points)), None, 0)


def _best_fork(points: Ints, values: Ints) -> int:
    """The control that leaves the fewest distinct values on its two sides.

    Among equals, it is the one that sets most patterns apart for good, or else the least even one.
    """

    def badness(bit: int) -> tuple[int, int, int]:
        sides = [values[points >> bit & 1 == one] for one in (0, 1)]
        distinct = [len(np.unique(side)) for side in sides]
        settled = sum(len(side) for side, count in zip(sides, distinct, strict=True) if count == 1)
        return sum(distinct), -settled, min(distinct)

    return min(bits_of(int(np.bitwise_or.reduce(points ^ points[0]))), key=badness)
