"""Rows of field elements in machine words: 64 to a word over F_2, 32 over F_3, and otherwise one.

All layouts offer the same operations, so elimination is written once. A *value* below is such a
row, and a 2-D array holds one value per symbol.
"""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from qafd.algebra import four_russians, trits
from qafd.algebra.jit import kernel
from qafd.support.arrays import Ints

Csr = tuple[Ints, Ints, Ints]
"""``indptr`` and ``indices`` as int32, and the nonzero ``data`` as int64."""

_ROWS_TO_REPAY_TABLES = 1500


class Layout(Protocol):
    """Arithmetic on rows of field elements."""

    @property
    def per_word(self) -> int:
        """Elements in one word."""

    def zeros(self, count: int, width: int) -> Ints:
        """``count`` packed rows, each of ``width`` zeros."""

    def pack(self, elements: Ints) -> Ints:
        """Pack each row of a 2-D array of field elements into words."""

    def unpack(self, words: Ints, width: int) -> Ints:
        """Undo `pack`, for rows of ``width`` elements."""

    def set_units(self, values: Ints, symbols: Ints) -> None:
        """Make the zero value of ``symbols[j]`` the ``j``-th unit vector."""

    def substitute(self, matrix: Csr, rows: Ints, targets: Ints, values: Ints) -> None:
        """In order, solve each row for its target, whose value must start as zero.

        A target that is not in the row gets minus the row's residual.
        """

    def echelon(self, words: Ints, width: int) -> Ints:
        """Bring rows to echelon form with unit pivots, in place. Return the pivot columns."""

    def back_substitute(self, words: Ints, pivots: Ints, values: Ints) -> None:
        """Set the values of the pivot columns, zero so far, so that every row sums to zero."""


def layout(q: int) -> Layout:
    """The fastest layout for F_q."""
    if q == 2:
        return _Bits()
    return _Trits() if q == 3 else _Residues(q)


class _Bits:
    """The `Layout` for F_2: element ``j`` is bit ``j % 64`` of word ``j // 64``."""

    per_word = 64

    def zeros(self, count: int, width: int) -> Ints:
        return np.zeros((count, (width + 63) // 64), np.uint64)

    def pack(self, elements: Ints) -> Ints:
        words = self.zeros(*elements.shape)
        octets = np.packbits(np.ascontiguousarray(elements), axis=1, bitorder="little")
        words.view(np.uint8)[:, : octets.shape[1]] = octets
        return words

    def unpack(self, words: Ints, width: int) -> Ints:
        if width == 1:
            return (words & 1).astype(np.uint8)
        return np.unpackbits(words.view(np.uint8), axis=1, count=width, bitorder="little")

    def set_units(self, values: Ints, symbols: Ints) -> None:
        place = np.arange(len(symbols), dtype=np.uint64)
        values[symbols, place >> 6] = 1 << (place & 63)

    def substitute(self, matrix: Csr, rows: Ints, targets: Ints, values: Ints) -> None:
        kernel_for_width = _substitute_bits if values.shape[1] < 8 else _substitute_wide_bits
        kernel_for_width(matrix[0], matrix[1], rows, targets, values)

    def echelon(self, words: Ints, width: int) -> Ints:
        pivots = np.empty(len(words), np.int64)
        if min(len(words), width) >= _ROWS_TO_REPAY_TABLES:
            return pivots[: four_russians.echelon(words, pivots)]
        return pivots[: _echelon_bits(words, width, pivots)]

    def back_substitute(self, words: Ints, pivots: Ints, values: Ints) -> None:
        _back_substitute_bits(words, pivots, values)


class _Trits:
    """The `Layout` for F_3: the lower half of a word marks the ones, the upper half the twos."""

    per_word = trits.PER_WORD

    def zeros(self, count: int, width: int) -> Ints:
        return np.zeros((count, (width + 31) // 32), np.uint64)

    def pack(self, elements: Ints) -> Ints:
        words = self.zeros(*elements.shape)
        trits.pack(np.ascontiguousarray(elements, dtype=np.uint8), words)
        return words

    def unpack(self, words: Ints, width: int) -> Ints:
        elements = np.empty((len(words), width), np.uint8)
        trits.unpack(words, elements)
        return elements

    def set_units(self, values: Ints, symbols: Ints) -> None:
        place = np.arange(len(symbols), dtype=np.uint64)
        values[symbols, place >> 5] = 1 << (place & 31)

    def substitute(self, matrix: Csr, rows: Ints, targets: Ints, values: Ints) -> None:
        trits.substitute(*matrix, rows, targets, values)

    def echelon(self, words: Ints, width: int) -> Ints:
        return trits.echelon(words, width)

    def back_substitute(self, words: Ints, pivots: Ints, values: Ints) -> None:
        trits.back_substitute(words, pivots, values)


@dataclass(frozen=True)
class _Residues:
    """The `Layout` for any prime: one residue in each word."""

    q: int
    per_word = 1

    def zeros(self, count: int, width: int) -> Ints:
        return np.zeros((count, width), np.int64)

    def pack(self, elements: Ints) -> Ints:
        return np.array(elements, dtype=np.int64, order="C")

    def unpack(self, words: Ints, width: int) -> Ints:
        return words

    def set_units(self, values: Ints, symbols: Ints) -> None:
        values[symbols, np.arange(len(symbols))] = 1

    def substitute(self, matrix: Csr, rows: Ints, targets: Ints, values: Ints) -> None:
        _substitute_residues(*matrix, rows, targets, values, self.q)

    def echelon(self, words: Ints, width: int) -> Ints:
        pivots = np.empty(len(words), np.int64)
        return pivots[: _echelon_residues(words, pivots, self.q)]

    def back_substitute(self, words: Ints, pivots: Ints, values: Ints) -> None:
        _back_substitute_residues(words, pivots, values, self.q)


@kernel
def _substitute_bits(indptr: Ints, indices: Ints, rows: Ints, targets: Ints, values: Ints) -> None:
    for step in range(len(rows)):
        row, target = rows[step], targets[step]
        for word in range(values.shape[1]):
            total = np.uint64(0)
            for entry in range(indptr[row], indptr[row + 1]):
                total ^= values[indices[entry], word]
            values[target, word] = total


@kernel
def _substitute_wide_bits(
    indptr: Ints, indices: Ints, rows: Ints, targets: Ints, values: Ints
) -> None:
    """The same, a whole value at a time, so that the inner loop becomes vector instructions."""
    for step in range(len(rows)):
        row, target = rows[step], values[targets[step]]
        for entry in range(indptr[row], indptr[row + 1]):
            if indices[entry] != targets[step]:
                value = values[indices[entry]]
                for word in range(len(value)):
                    target[word] ^= value[word]


@kernel
def _echelon_bits(words: Ints, width: int, pivots: Ints) -> int:
    count, rank = len(words), 0
    below = np.empty(count, np.int64)
    for column in range(width):
        if rank == count:
            break
        first, shift, found = column >> 6, np.uint64(column & 63), 0
        # List the rows that have this bit. An `if` here would be mispredicted half the time.
        for row in range(rank, count):
            below[found] = row
            found += (words[row, first] >> shift) & np.uint64(1) != 0
        if found == 0:
            continue
        pivot, other = words[rank, first:], words[below[0], first:]
        for word in range(len(pivot)):
            pivot[word], other[word] = other[word], pivot[word]
        for hit in range(1, found):
            other = words[below[hit], first:]
            for word in range(len(pivot)):
                other[word] ^= pivot[word]
        pivots[rank] = column
        rank += 1
    return rank


@kernel
def _back_substitute_bits(words: Ints, pivots: Ints, values: Ints) -> None:
    for row in range(len(pivots) - 1, -1, -1):
        for word in range(values.shape[1]):
            total = np.uint64(0)
            for column in range(pivots[row] + 1, len(values)):
                bit = (words[row, column >> 6] >> np.uint64(column & 63)) & np.uint64(1)
                total ^= values[column, word] * bit
            values[pivots[row], word] = total


# Below this field size, 2^31 products add up within 63 bits, so a sum is reduced only once.
_SMALL_FIELD = 2**16


@kernel
def _inverse(element: int, q: int) -> int:
    """The inverse modulo ``q``, by the extended Euclidean algorithm."""
    previous, current, modulus = 0, 1, q
    while element > 1:
        previous, current = current, previous - modulus // element * current
        modulus, element = element, modulus % element
    return current % q


@kernel
def _reduce(row: Ints, q: int) -> None:
    for column in range(len(row)):
        row[column] = np.uint64(row[column]) % np.uint64(q)


@kernel
def _add_multiple(row: Ints, other: Ints, factor: int, q: int) -> None:
    """``row += factor * other``. In a small field, the caller reduces the sum when it is done."""
    for column in range(len(row)):
        row[column] += factor * other[column]
    if q >= _SMALL_FIELD:
        _reduce(row, q)


@kernel
def _substitute_residues(
    indptr: Ints, indices: Ints, data: Ints, rows: Ints, targets: Ints, values: Ints, q: int
) -> None:
    for step in range(len(rows)):
        row, target = rows[step], targets[step]
        factor = q - 1
        for entry in range(indptr[row], indptr[row + 1]):
            if indices[entry] == target:
                factor = q - _inverse(data[entry], q)
        for entry in range(indptr[row], indptr[row + 1]):
            if indices[entry] != target:
                _add_multiple(values[target], values[indices[entry]], data[entry] * factor % q, q)
        _reduce(values[target], q)


@kernel
def _echelon_residues(words: Ints, pivots: Ints, q: int) -> int:
    count, rank = len(words), 0
    for column in range(words.shape[1]):
        row = rank
        while row < count and words[row, column] % q == 0:
            row += 1
        if row == count:
            continue
        pivot, other = words[rank, column:], words[row, column:]
        for word in range(len(pivot)):
            pivot[word], other[word] = other[word], pivot[word]
        _reduce(pivot, q)
        _add_multiple(pivot, pivot, _inverse(pivot[0], q) - 1, q)
        _reduce(pivot, q)
        for row in range(rank + 1, count):
            leading = words[row, column] % q
            if leading:
                _add_multiple(words[row, column:], pivot, q - leading, q)
        pivots[rank] = column
        rank += 1
    return rank


@kernel
def _back_substitute_residues(words: Ints, pivots: Ints, values: Ints, q: int) -> None:
    for row in range(len(pivots) - 1, -1, -1):
        target = values[pivots[row]]
        for column in range(pivots[row] + 1, len(values)):
            if words[row, column]:
                _add_multiple(target, values[column], q - words[row, column], q)
        _reduce(target, q)
