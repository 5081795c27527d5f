"""Gaussian elimination whose gates do not depend on the matrix, since that is in superposition.

The matrix has a qubit for each entry, and its last column is the right side. Nothing is erased.
What stays below the diagonal is the record of the steps, by which they can be undone.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from qafd.coherent.layers import Layer, Pattern, Wires
from qafd.support.arrays import Bools

LOST_FRAMES = 5e-4
"""The most that an elimination with a short search for pivots may lose, of the solvable frames."""


@dataclass(frozen=True)
class Shape:
    """The size of an elimination.

    Attributes:
        unknowns: K.
        rows: Those of the matrix, at least K.
        reach: How many rows below the diagonal are searched for a pivot.
        is_mixed: Whether each row is a random sum of the equations. If not, each is one equation.
    """

    unknowns: int
    rows: int
    reach: int
    is_mixed: bool

    @property
    def failure_bound(self) -> float:
        """The chance, over the mixings, that it fails on equations that have one solution.

        Each column of a random matrix misses its pivot only if ``reach + 1`` bits are all 0.
        """
        return self.unknowns / 2 ** (self.reach + 1) if self.is_mixed else 0.0

    def finds_every_pivot(self, matrix: Bools) -> bool:
        """What the gates would find on these left sides, worked out classically."""
        packed = np.packbits(matrix, axis=1, bitorder="little")
        rows = [int.from_bytes(row.tobytes(), "little") for row in packed]
        for column in range(self.unknowns):
            pivot_row, *rows = rows
            for row in rows[: self.reach]:
                if not pivot_row >> column & 1:
                    pivot_row ^= row
            if not pivot_row >> column & 1:
                return False
            rows = [row ^ pivot_row if row >> column & 1 else row for row in rows]
        return True


def shape_for(unknowns: int, equations: int) -> Shape:
    """The cheaper of two: a row for each equation and a full search, or a few random sums."""
    rows, reach = max(unknowns, equations), math.ceil(math.log2(unknowns / LOST_FRAMES)) - 1
    shapes = Shape(unknowns, rows, rows, False), Shape(unknowns, unknowns + reach, reach, True)
    return min(shapes, key=lambda s: sum(each.count(2) for each in Oblivious(s, 0).layers))


class Oblivious:
    """The layers of an elimination, on the wires from ``first`` on.

    Attributes:
        layers: After them, the right side of row ``j`` is unknown ``j``, if ``is_solved`` is set.
        is_solved: The wire that says whether every column had a pivot.
        end: The first wire that it does not use.
    """

    def __init__(self, shape: Shape, first: int) -> None:
        self.shape, self._first, self._width = shape, first, shape.unknowns + 1
        self.end = first + shape.rows * self._width
        # The products of a row and of a column are needed only for a moment.
        has_pairs = self._is_worth_pairing(0)
        self._of_row = self._fresh(shape.rows if has_pairs else 0)
        self._of_column = self._fresh(self._width if has_pairs else shape.unknowns)
        self.is_solved = self._of_column[shape.unknowns - 1]
        self.layers = [*self._to_triangle(), *self._substitute_back(), *self._check_the_pivots()]

    def entry(self, row: int, column: int) -> int:
        """The wire of an entry. The right side is column K."""
        return self._first + row * self._width + column

    def _fresh(self, count: int) -> range:
        self.end += count
        return range(self.end - count, self.end)

    def _down(self, column: int, first_row: int, count: int) -> range:
        """The wires of some entries of a column."""
        return range(
            self.entry(first_row, column), self.entry(first_row + count, column), self._width
        )

    def _to_triangle(self) -> Iterator[Layer]:
        column = 0
        while column < self.shape.unknowns:
            yield from self._find_pivot(column)
            if self._is_worth_pairing(column):
                yield from self._clear_with_the_next(column)
                column += 1
            elif column + 1 < self.shape.unknowns:
                yield self._clear(column)
            column += 1

    def _is_worth_pairing(self, column: int) -> bool:
        """Pairing saves a Toffoli at each entry, and costs two for each row and each column."""
        rows, columns = self.shape.rows - column - 2, self.shape.unknowns - column - 1
        return columns > 1 and rows * columns > 2 * (rows + columns)

    def _find_pivot(self, j: int, *, pending: bool = False) -> Iterator[Layer]:
        """Add each of the next rows to row ``j``, for as long as the pivot is still 0.

        Args:
            pending: Whether column ``j - 1`` is still to be cleared, and so is part of the rows.
        """
        count = min(self.shape.reach, self.shape.rows - 1 - j)
        lacks, pivot = Wires(self._fresh(count)), Wires(self.entry(j, j))
        below = Wires(self._down(j, j + 1, count))
        yield Layer([(pivot, lacks), (lacks,), (lacks, below, pivot)], count)
        for columns in (range(j + 1, self._width), range(j - 1, j) if pending else range(0)):
            rows = Wires(self._down(0, j + 1, count), columns)
            yield Layer([(lacks, rows, Wires(self.entry(j, 0), columns))], count, len(columns))

    def _clear(self, j: int) -> Layer:
        """Add row ``j`` to each lower row that has a 1 in column ``j``, which keeps that 1."""
        count, columns = self.shape.rows - j - 1, range(j + 1, self._width)
        factor, pivot_row = Wires(self._down(j, j + 1, count)), Wires(self.entry(j, 0), columns)
        entries = Wires(self._down(0, j + 1, count), columns)
        return Layer([(factor, pivot_row, entries)], count, len(columns))

    def _clear_with_the_next(self, j: int) -> Iterator[Layer]:
        """Clear the columns ``j`` and ``j + 1`` at once, with one Toffoli for each entry.

        With the pivot rows ``u`` and ``v``, and a row's factors ``a`` and ``b``, an entry gains
        ``a u + b v = (a + v)(b + u) + a b + u v``. The last two terms belong to a whole row and a
        whole column. This is Winograd's way to halve the products in a product of matrices.
        """
        count, columns = self.shape.rows - j - 2, range(j + 2, self._width)
        u, v = (Wires(self.entry(row, 0), columns) for row in (j, j + 1))
        of_column = Wires(0, self._of_column[: len(columns)])
        # First the next column, which shows the next pivot. Then the row that holds that pivot.
        this, following = (Wires(self._down(column, j + 1, count + 1)) for column in (j, j + 1))
        copies = Wires(self._of_row[: count + 1])
        yield Layer(
            _fanned(self.entry(j, j + 1), copies, this, following), count + 1, together=True
        )
        yield from self._find_pivot(j + 1, pending=True)
        yield Layer(_fanned(self.entry(j + 1, j), of_column, u, v), 1, len(columns), together=True)
        a, b = (Wires(self._down(column, j + 2, count)) for column in (j, j + 1))
        of_row, entries = Wires(self._of_row[:count]), Wires(self._down(0, j + 2, count), columns)
        products = [
            Layer([(a, b, of_row)], count, together=True),
            Layer([(u, v, of_column)], 1, len(columns), together=True),
        ]
        sums = [(v, a), (u, b)]
        yield from products
        gains = [*sums, (a, b, entries), *sums, (of_row, entries), (of_column, entries)]
        yield Layer(gains, count, len(columns))
        yield from products

    def _substitute_back(self) -> Iterator[Layer]:
        """Add entry ``(i, j)`` times unknown ``j`` to the right side of row ``i``, for all i < j.

        The entries with one sum ``i + j`` share no wire. Taking the sums in falling order, each
        unknown is complete before it is used.
        """
        k = self.shape.unknowns
        for total in range(2 * k - 3, 0, -1):
            top = max(0, total - k + 1)
            count, start, below = (
                (total + 1) // 2 - top,
                self.entry(top, total - top),
                self.entry(total - top, k),
            )
            entries = range(start, start + count * k, k)
            unknowns = range(below, below - count * self._width, -self._width)
            gate = (Wires(entries), Wires(unknowns), Wires(self._down(k, top, count)))
            yield Layer([gate], count, together=True)

    def _check_the_pivots(self) -> Iterator[Layer]:
        """A chain of ANDs down the diagonal."""
        k, chain = self.shape.unknowns, self._of_column
        diagonal = range(self.entry(1, 1), self.entry(k, k), self._width + 1)
        yield Layer([(Wires(self.entry(0, 0)), Wires(chain[0]))], 1)
        yield Layer([(Wires(chain[: k - 1]), Wires(diagonal), Wires(chain[1:k]))], k - 1)


def _fanned(control: int, copies: Wires, others: Wires, targets: Wires) -> Pattern:
    """Toffolis that share a control. Each gets a copy of it, so that they can run at once."""
    copy = (Wires(control), copies)
    return [copy, (copies, others, targets), copy]
