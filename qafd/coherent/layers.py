"""Millions of X, CX and Toffoli gates, held as a few small patterns that repeat over grids.

Counting needs only the patterns. Whatever needs the gates themselves gets them as arrays, with a
row for each gate: two controls, of which an absent one is -1, and then the target.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from qafd.algebra.jit import kernel
from qafd.support.arrays import Ints

NO_CONTROL = -1
GATE_NAMES = ("x", "cx", "ccx")
"""By the number of controls."""

_GATES_AT_ONCE = 2**18


class Wires(NamedTuple):
    """The wire ``by_row[i] + by_column[j]`` at the place ``(i, j)`` of a grid.

    A single number stands for itself in every row, or in every column.
    """

    by_row: int | range | Ints
    by_column: int | range | Ints = 0


Pattern = Sequence[tuple[Wires, ...]]
"""Gates, each as its controls and then its target."""


@dataclass(frozen=True, eq=False)
class Layer:
    """A pattern of gates, repeated at each place of a grid of ``rows`` by ``columns``.

    The places are taken in *steps*. Within a step, each gate of the pattern runs at all its places
    before the next does, and no two places share a wire of a Toffoli.

    Attributes:
        together: Whether all places are one step. Otherwise each step is a wrapped diagonal, whose
            places differ in both their row and their column. A single column is so taken in order.
    """

    pattern: Pattern
    rows: int
    columns: int = 1
    together: bool = False

    def count(self, controls: int | None = None) -> int:
        """Its gates with so many controls, or all its gates."""
        each = sum(controls in (None, len(gate) - 1) for gate in self.pattern)
        return each * self.rows * self.columns

    @property
    def steps(self) -> int:
        """How many there are."""
        if not self.rows * self.columns:
            return 0
        return 1 if self.together else max(self.rows, self.columns)

    @property
    def toffoli_depth(self) -> int:
        """A bound: the Toffolis of the pattern, for each step."""
        return self.steps * sum(len(gate) == 3 for gate in self.pattern)

    def gates(self, *, backwards: bool = False) -> Iterator[Ints]:
        """Its gates in order, some steps at a time. Backwards, they undo it."""
        if not self.count():
            return
        by_row = np.zeros((len(self.pattern), 3, self.rows), np.int32)
        by_column = np.zeros((len(self.pattern), 3, self.columns), np.int32)
        for index, gate in enumerate(self.pattern):
            by_row[index, : 3 - len(gate)] = NO_CONTROL
            for place, wires in enumerate(gate, 3 - len(gate)):
                by_row[index, place], by_column[index, place] = map(_as_array, wires)
        a_step = self.count() // self.steps
        starts = range(0, self.steps, max(1, _GATES_AT_ONCE // a_step))
        for start in reversed(starts) if backwards else starts:
            stop = min(start + starts.step, self.steps)
            gates = np.empty(((stop - start) * a_step, 3), np.int32)
            _write_steps(by_row, by_column, self.together, start, stop, gates)
            yield gates[::-1] if backwards else gates


def _as_array(wires: int | range | Ints) -> int | Ints:
    return np.arange(wires.start, wires.stop, wires.step) if isinstance(wires, range) else wires


@kernel
def _write_steps(
    by_row: Ints, by_column: Ints, together: bool, start: int, stop: int, gates: Ints
) -> None:
    rows, columns, count = by_row.shape[2], by_column.shape[2], 0
    places = rows * columns if together else min(rows, columns)
    for step in range(start, stop):
        for gate in range(len(by_row)):
            row, column = (step, 0) if rows > columns else (0, step)
            for _ in range(places):
                for part in range(3):
                    gates[count, part] = by_row[gate, part, row] + by_column[gate, part, column]
                count += 1
                column = column + 1 if column + 1 < columns else 0
                if not together or column == 0:
                    row = row + 1 if row + 1 < rows else 0


@kernel
def run_gates(gates: Ints, state: Ints) -> None:
    """Apply the gates to 64 basis states at once: bit ``f`` of ``state[wire]`` is that of state f.

    The last entry of ``state`` is all ones, so that an absent control is always met.
    """
    for index in range(len(gates)):
        state[gates[index, 2]] ^= state[gates[index, 0]] & state[gates[index, 1]]


@kernel
def follow_depths(gates: Ints, depths: Ints) -> None:
    """Update each wire's Toffoli depth. The last entry of ``depths`` is for absent controls."""
    for index in range(len(gates)):
        first, second, target = gates[index, 0], gates[index, 1], gates[index, 2]
        depth = max(depths[first], depths[second], depths[target]) + (first != NO_CONTROL)
        depths[first] = depths[second] = depths[target] = depth
        depths[NO_CONTROL] = 0
