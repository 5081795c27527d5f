"""Solving for the message of a binary code of small dimension, through its generator.

The code's own checks then never enter the elimination. Up to a dimension of several hundred, that
is faster than peeling them again for each frame.
"""

import math

import numpy as np

from qafd.algebra.jit import kernel
from qafd.algebra.sparse import Solution
from qafd.algebra.words import layout
from qafd.support.arrays import Ints

MOST_DIMENSION = 640

# Loops over rows run a third faster in whole, aligned stretches of this many words.
_STRETCH = 16


class Generator:
    """A binary code, prepared for solving equations on its codewords.

    An equation on the ``n`` symbols is an equation on the ``k`` bits of the message, so only ``k``
    unknowns are eliminated.

    Args:
        basis: ``(k, n)``, independent codewords that span the code.
    """

    def __init__(self, basis: Ints) -> None:
        self._k, self._n = basis.shape
        # Each symbol as a function of the message. The right-hand side is one more of both.
        functions = np.zeros((self._n + 1, self._k + 1), dtype=np.uint8)
        functions[:-1, :-1], functions[-1, -1] = basis.T, 1
        self._functions = np.ascontiguousarray(layout(2).pack(functions).T)

    def solve(self, indptr: Ints, indices: Ints) -> Solution:
        """Find a codeword that satisfies some equations.

        Args:
            indptr: Where each equation starts in ``indices``, and where the last ends.
            indices: The symbols in each equation. The index ``n`` means a right-hand side of 1.

        Returns:
            The solution, with the rank of these equations and the code's checks together.
        """
        system = _aligned_zeros(len(self._functions) + 1, len(indptr) - 1)
        _express(indptr, indices, self._functions, system)
        pivots = np.empty(self._k + 1, np.int64)
        found = _eliminate(system, pivots)
        # A pivot in the right-hand side is the equation 0 = 1.
        if found and pivots[found - 1] == self._k:
            return Solution(self._n - self._k + found - 1, None)
        word = np.zeros(self._n + 1, np.uint64)
        _encode(system, pivots[:found], self._k, self._functions, word)
        return Solution(self._n - self._k + found, np.bitwise_count(word[:-1]) & 1)


def _aligned_zeros(lines: int, least_width: int) -> Ints:
    """Zero words, in lines that start and end at a multiple of ``_STRETCH`` words in memory."""
    width = math.ceil(least_width / _STRETCH) * _STRETCH
    room = np.zeros(lines * width + _STRETCH, np.uint64)
    start = -room.ctypes.data // room.itemsize % _STRETCH
    return room[start : start + lines * width].reshape(lines, width)


# A system is stored word by word, system[word, row], so that the loops over rows vectorise.


@kernel
def _express(indptr: Ints, indices: Ints, functions: Ints, system: Ints) -> None:
    """Rewrite each equation in the bits of the message, by adding up its symbols' functions."""
    for row in range(len(indptr) - 1):
        for word in range(len(functions)):
            total = np.uint64(0)
            for entry in range(indptr[row], indptr[row + 1]):
                total ^= functions[word, np.uint32(indices[entry])]
            system[word, row] = total


@kernel
def _eliminate(system: Ints, pivots: Ints) -> int:
    """Echelon form. The last line of ``system`` is room for the masks of the rows to change."""
    rank, count = 0, system.shape[1]
    for column in range(len(pivots)):
        first, shift, row = column >> 6, np.uint64(column & 63), rank
        while row < count and not (system[first, row] >> shift) & np.uint64(1):
            row += 1
        if row == count:
            continue
        for word in range(first, len(system) - 1):
            system[word, rank], system[word, row] = system[word, row], system[word, rank]
        # A mask is all ones for a row below the pivot that has this bit, and else zero. Masks
        # take the place of an `if`, which would keep the loops from vectorising.
        start = rank - rank % _STRETCH
        masks, below = system[-1, start:], system[first, start:]
        for row in range(len(masks)):
            masks[row] = np.uint64(0) - ((below[row] >> shift) & np.uint64(row > rank - start))
        for word in range(first, len(system) - 1):
            pivot, below = system[word, rank], system[word, start:]
            for row in range(len(masks)):
                below[row] ^= masks[row] & pivot
        pivots[rank] = column
        rank += 1
    return rank


@kernel
def _encode(system: Ints, pivots: Ints, k: int, functions: Ints, codeword: Ints) -> None:
    """Back-substitute. Each symbol is left as a word whose parity is its value."""
    message = np.zeros(len(functions), np.uint64)
    message[k >> 6] = np.uint64(1) << np.uint64(k & 63)
    for row in range(len(pivots) - 1, -1, -1):
        parity = np.uint64(0)
        for word in range(len(message)):
            parity ^= system[word, row] & message[word]
        for shift in (32, 16, 8, 4, 2, 1):
            parity ^= parity >> np.uint64(shift)
        message[pivots[row] >> 6] |= (parity & np.uint64(1)) << np.uint64(pivots[row] & 63)
    for word in range(len(message)):
        for symbol in range(len(codeword)):
            codeword[symbol] ^= functions[word, symbol] & message[word]
