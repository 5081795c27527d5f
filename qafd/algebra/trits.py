"""Arithmetic over F_3 on 32 elements at once, in two planes of bits.

Bit ``j`` of a word is set if element ``j`` is 1, and bit ``32 + j`` is set if it is 2. Since
``2 = -1``, exchanging the two halves of a word negates all its elements. A sum takes a few bitwise
operations and no division.
"""

import numpy as np

from qafd.algebra.jit import kernel
from qafd.support.arrays import Ints

PER_WORD = 32


@kernel
def _negative(word: np.uint64) -> np.uint64:
    return word << np.uint64(PER_WORD) | word >> np.uint64(PER_WORD)


@kernel
def _sum(a: np.uint64, b: np.uint64) -> np.uint64:
    """The sum of two words, element by element.

    Of the three statements "a is 1 or b is 2", "a is 2 or b is 1" and "a is 2 or b is 2", an odd
    number hold exactly for the pairs (1, 0), (0, 1) and (2, 2), whose sum is 1. That gives the
    lower half, and the same with 1 and 2 exchanged gives the upper half.
    """
    crossed = a | _negative(b)
    return crossed ^ _negative(crossed ^ (a | b))


@kernel
def _multiple(word: np.uint64, factor: int) -> np.uint64:
    """``factor * word`` for a factor of 0, 1 or 2. Masks spare an unpredictable ``if``."""
    if_one, if_two = np.uint64(-(factor & 1)), np.uint64(-(factor >> 1))
    return word & if_one | _negative(word) & if_two


@kernel
def _element(word: np.uint64, place: int) -> int:
    planes = np.int64(word) >> place
    return int(planes & 1 | (planes >> PER_WORD & 1) << 1)


@kernel
def pack(elements: Ints, words: Ints) -> None:
    """Write each row of ``elements`` into that row of ``words``, which starts as zero."""
    for row in range(len(elements)):
        for column in range(elements.shape[1]):
            unit = np.uint64(1 << column % PER_WORD)
            words[row, column // PER_WORD] |= _multiple(unit, int(elements[row, column]))


@kernel
def unpack(words: Ints, elements: Ints) -> None:
    """Fill each row of ``elements`` from that row of ``words``."""
    for row in range(len(elements)):
        for column in range(elements.shape[1]):
            elements[row, column] = _element(words[row, column // PER_WORD], column % PER_WORD)


@kernel
def substitute(
    indptr: Ints, indices: Ints, data: Ints, rows: Ints, targets: Ints, values: Ints
) -> None:
    """In order, solve each row of a CSR matrix for its target, whose value starts as zero."""
    total = np.zeros(values.shape[1], np.uint64)
    for step in range(len(rows)):
        row, target, own = rows[step], targets[step], 1
        # The target is still zero, so its own term may stay in the sum.
        for entry in range(indptr[row], indptr[row + 1]):
            source, factor = np.uint32(indices[np.uint32(entry)]), data[np.uint32(entry)]
            own = factor if source == target else own
            for word in range(len(total)):
                total[word] = _sum(total[word], _multiple(values[source, word], factor))
        # Divide by minus its coefficient. 1 and 2 are their own inverses.
        for word in range(len(total)):
            values[target, word], total[word] = _multiple(total[word], 3 - own), 0


def echelon(words: Ints, width: int) -> Ints:
    """Bring rows to echelon form with unit pivots, in place. Return the pivot columns.

    The work is done on the transpose, in which a *line* holds the same word of every row, so that
    the loops over rows become vector instructions.
    """
    lines = np.zeros((words.shape[1] + 1, len(words)), np.uint64)
    lines[:-1] = words.T
    pivots = np.empty(len(words), np.int64)
    rank = _eliminate(lines, width, pivots)
    words[:] = lines[:-1].T
    return pivots[:rank]


@kernel
def _eliminate(lines: Ints, width: int, pivots: Ints) -> int:
    """Eliminate the 32 columns of one line, and then repeat those steps on each later line.

    A line so stays in the processor's cache for 32 steps. The last line is room for their record:
    how many times each row has each pivot row taken from it. Exchanging or negating a row does the
    same to its record, so it does not matter that the later lines lag behind.
    """
    rank, count, factors = 0, lines.shape[1], lines[-1]
    for current in range(len(lines) - 1):
        line, first = lines[current], rank
        factors[:] = 0
        for place in range(min(PER_WORD, width - PER_WORD * current)):
            row = rank
            while row < count and _element(line[row], place) == 0:
                row += 1
            if row == count:
                continue
            inverse = _element(line[row], place)
            for word in range(current, len(lines)):
                pivot = _multiple(lines[word, row], inverse)
                lines[word, row] = lines[word, rank]
                lines[word, rank] = pivot
            _record(line, rank + 1, factors, place)
            _subtract(line, rank + 1, count, factors, place, line[rank])
            pivots[rank] = PER_WORD * current + place
            rank += 1
        for word in range(current + 1, len(lines) - 1):
            later = lines[word]
            for row in range(first, rank):
                _subtract(later, row + 1, count, factors, pivots[row] % PER_WORD, later[row])
    return rank


# The next two loops count in unsigned numbers. Numba would check signed ones for being negative,
# and then not vectorise.


@kernel
def _record(line: Ints, start: int, factors: Ints, place: int) -> None:
    """From the row ``start`` on, copy the element at ``place`` to that place of the factors."""
    both_planes = np.uint64((1 << PER_WORD | 1) << place)
    for row in range(np.uint64(start), np.uint64(len(line))):
        factors[row] |= line[row] & both_planes


@kernel
def _subtract(
    line: Ints, start: int, stop: int, factors: Ints, place: int, word: np.uint64
) -> None:
    """From each of these rows, subtract ``word`` times the row's factor at ``place``."""
    one, two = np.uint64(1 << place), np.uint64(1 << PER_WORD + place)
    negative, zero = _negative(word), np.uint64(0)
    for row in range(np.uint64(start), np.uint64(stop)):
        term = negative if factors[row] & one else word if factors[row] & two else zero
        line[row] = _sum(line[row], term)


def back_substitute(words: Ints, pivots: Ints, values: Ints) -> None:
    """Set the values of the pivot columns so that every row of an echelon form sums to zero."""
    _settle_pivots(np.ascontiguousarray(words[: len(pivots)].T), pivots, values)


@kernel
def _settle_pivots(lines: Ints, pivots: Ints, values: Ints) -> None:
    """From the last column to the first, move its terms to the right-hand sides of the rows."""
    for word in range(values.shape[1]):
        right_sides, open_rows = np.zeros(len(pivots), np.uint64), len(pivots)
        for column in range(len(values) - 1, -1, -1):
            if open_rows and pivots[open_rows - 1] == column:
                open_rows -= 1
                values[column, word] = right_sides[open_rows]
            line, place = lines[column // PER_WORD], column % PER_WORD
            _subtract(right_sides, 0, open_rows, line, place, values[column, word])
