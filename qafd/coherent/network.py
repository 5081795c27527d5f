"""The reversible network that takes a frame's readings to its message, and cleans up after itself.

It only permutes basis states. So running it on measured readings gives exactly the law that its
output has inside the unitary.
"""

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from qafd.circuits.ir.conditions import bits_of
from qafd.circuits.reading import ReadsEquations
from qafd.codes.linear import LinearCode
from qafd.coherent.block_equations import BlockEquations
from qafd.coherent.layers import Layer, Wires
from qafd.coherent.oblivious import Oblivious, shape_for
from qafd.limits import MAX_STATE_ENTRIES
from qafd.support.arrays import Bools, Ints

# The random sums of equations are part of the construction, so their seeds are fixed.
_MIXING_SEEDS = range(4)
# At 12 bytes a gate, a network that is kept takes up to 60 MB.
_MOST_KEPT_GATES = 5 * 10**6


class ReadingWires(NamedTuple):
    """The blocks of one station: how they are read, and where.

    Attributes:
        symbols: ``(B, n)``, each block's positions in the frame.
        wires: ``(B, bits)``, the wire that holds each bit of its reading.
    """

    reader: ReadsEquations
    symbols: Ints
    wires: Ints


class _FrameSlot(NamedTuple):
    """A block's ``Slot`` in the frame: its left side in terms of the message, and its wires."""

    left_side: Ints
    is_given: int
    right_side: int
    is_in_fullest: bool


class Network:
    """Solve, copy the message out if it is solved, and undo the solving.

    Args:
        message: The first of K wires for the message. The wire ``solved`` follows them.
        work: The first wire from which on all are free. They start and end at 0.

    Attributes:
        elimination: The solving of the equations, once they are in its matrix.
        end: The first wire that it does not use.
    """

    def __init__(
        self, code: LinearCode, stations: Sequence[ReadingWires], message: int, work: int
    ) -> None:
        self._code, self._stations = code, stations
        self._equations = list[tuple[BlockEquations, Ints]]()
        for reader, symbols, wires in stations:
            equations = BlockEquations(reader)
            fresh = len(symbols) * (equations.width - reader.bits)
            own = np.arange(work, work + fresh).reshape(len(symbols), -1)
            work += fresh
            self._equations.append((equations, np.hstack([wires, own])))
        slots = sum(len(each.slots) * len(wires) for each, wires in self._equations)
        self.elimination = solver = Oblivious(shape_for(code.k, slots), work)
        self.end, is_solved, k = solver.end, Wires(solver.is_solved), code.k
        unknowns = Wires(range(solver.entry(0, k), solver.entry(k, k), k + 1))
        self._copying = [
            Layer([(is_solved, unknowns, Wires(range(message, message + k)))], k),
            Layer([(is_solved, Wires(message + k))], 1),
        ]

    @property
    def can_list_gates(self) -> bool:
        """Whether the code has a dense generator. Without it, only the Toffolis can be counted."""
        return self._code.n * max(self._code.checks.shape) <= MAX_STATE_ENTRIES

    def layers(self, *, with_loading: bool = True) -> Iterator[tuple[Layer, bool]]:
        """Each layer in order, and whether it runs backwards.

        Args:
            with_loading: If false, omit the layers that write the matrix. They hold only CX gates.
        """
        solving = [equations.layer(wires) for equations, wires in self._equations]
        solving += [*(self._loading if with_loading else ()), *self.elimination.layers]
        yield from ((layer, False) for layer in solving + self._copying)
        yield from ((layer, True) for layer in reversed(solving))

    def gates(self) -> Iterable[Ints]:
        """All its gates in order, as arrays."""
        return self._kept_gates or self._made_gates()

    @cached_property
    def _kept_gates(self) -> list[Ints]:
        """Those of a small network, whose many short layers take longer to make than to run."""
        return [np.vstack(list(self._made_gates()))] if self.count() <= _MOST_KEPT_GATES else []

    def _made_gates(self) -> Iterator[Ints]:
        for layer, backwards in self.layers():
            yield from layer.gates(backwards=backwards)

    def count(self, controls: int | None = None, *, with_loading: bool = True) -> int:
        """Its gates with so many controls, or all its gates."""
        return sum(layer.count(controls) for layer, _ in self.layers(with_loading=with_loading))

    @cached_property
    def _loading(self) -> list[Layer]:
        """Add each equation, if it is given, into its rows of the matrix."""
        solver, k, layers = self.elimination, self._code.k, []
        slots = list(self._slots())
        for (left_side, is_given, right_side, _), into in zip(
            slots, self._mixing(slots), strict=True
        ):
            starts = solver.entry(0, 0) + (k + 1) * np.flatnonzero(into)
            for control, columns in (
                (is_given, np.flatnonzero(left_side)),
                (right_side, np.array([k])),
            ):
                gate = (Wires(control), Wires(starts, columns))
                layers.append(Layer([gate], len(starts), len(columns), together=True))
        return layers

    def _mixing(self, slots: Sequence[_FrameSlot]) -> Bools:
        """For each equation, the rows that it is added to.

        Without noise in the channel all frames are alike, and one unlucky mixing would lose them
        all. So a mixing is passed over if it loses the frame in which each block tells the most.
        """
        shape = self.elimination.shape
        if not shape.is_mixed:
            return np.eye(len(slots), shape.rows, dtype=bool)
        fullest = np.array([slot.left_side * slot.is_in_fullest for slot in slots], np.float32)
        for seed in _MIXING_SEEDS:
            mixing = np.random.default_rng(seed).random((len(slots), shape.rows)) < 0.5
            if shape.finds_every_pivot(mixing.T.astype(np.float32) @ fullest % 2 == 1):
                break
        return mixing

    def _slots(self) -> Iterator[_FrameSlot]:
        columns = np.ascontiguousarray(self._code.generator.T, dtype=np.uint8)
        for station, (equations, wires) in zip(self._stations, self._equations, strict=True):
            for symbols, own in zip(station.symbols, wires.tolist(), strict=True):
                for slot in equations.slots:
                    left_side = np.bitwise_xor.reduce(columns[symbols[bits_of(slot.symbols)]])
                    wires_of_slot = own[slot.is_given], own[slot.right_side]
                    yield _FrameSlot(left_side, *wires_of_slot, slot.is_in_fullest)
