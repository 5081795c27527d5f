"""The `InformationSet` over F_2, which keeps 64 entries in each word throughout."""

import numpy as np

from qafd.algebra.jit import kernel
from qafd.decoders.information_sets import InformationSet
from qafd.support.arrays import Ints


class BinaryInformationSet(InformationSet):
    """The same answers as an `InformationSet` with ``q = 2``, sooner."""

    def message(self, values: Ints) -> Ints:
        """The message on which a complete set's pivots take their entries of ``(M,)`` values."""
        total = _match(self._echelon, self.pivots, values.astype(np.int64))
        bits = self._layout.unpack(total[None], self._count + self._k)
        return bits[0, self._count :].astype(np.int64)

    def relations(self) -> Ints:
        """``(M, M - k)``, for a complete set: each other function as a sum of the pivots."""
        others = np.delete(np.arange(self._count), self.pivots)
        columns = _transposed(self._echelon)
        sums = np.ascontiguousarray(columns[others].T)
        _express(columns[self.pivots], sums)
        relations = np.zeros((self._count, len(others)), np.uint8)
        relations[self.pivots] = self._layout.unpack(np.ascontiguousarray(sums.T), self._k).T
        relations[others, np.arange(len(others))] = 1
        return relations

    def _transpose(self, columns: Ints) -> Ints:
        return _transposed(columns)[: self._k]


@kernel
def _match(rows: Ints, pivots: Ints, values: Ints) -> Ints:
    """The sum of rows of an echelon form that has ``values`` at the pivots."""
    total = np.zeros(rows.shape[1], np.uint64)
    for row, pivot in enumerate(pivots):
        if np.int64(total[pivot >> 6] >> np.uint64(pivot & 63)) & 1 != values[pivot]:
            for word in range(len(total)):
                total[word] ^= rows[row, word]
    return total


@kernel
def _express(pivots: Ints, sums: Ints) -> None:
    """Turn each column ``sums[:, j]`` into the list, as bits, of the pivot columns that sum to it.

    The last one of ``pivots[i]`` is bit ``i``. So, from the last bit down, a column that has bit
    ``i`` needs that pivot. The rest of the pivot is taken off, and the bit stays as the record.
    """
    one, needs = np.uint64(1), np.empty(sums.shape[1], np.uint64)
    for i in range(len(pivots) - 1, -1, -1):
        home, shift = i >> 6, np.uint64(i & 63)
        for j in range(len(needs)):
            needs[j] = np.uint64(0) - (sums[home, j] >> shift & one)
        for word in range(home + 1):
            rest = pivots[i, word] ^ (one << shift) if word == home else pivots[i, word]
            line = sums[word]
            for j in range(len(needs)):
                line[j] ^= rest & needs[j]


@kernel
def _transposed(words: Ints) -> Ints:
    """The transpose of a packed binary matrix, with zero rows up to a multiple of 64.

    A square of 64 x 64 bits is transposed by exchanging its two off-diagonal quarters, then those
    of each quarter, and so on.
    """
    count, width = words.shape
    result, square = np.empty((64 * width, (count + 63) // 64), np.uint64), np.empty(64, np.uint64)
    for band in range(result.shape[1]):
        for word in range(width):
            for i in range(64):
                square[i] = words[64 * band + i, word] if 64 * band + i < count else np.uint64(0)
            half, low = 32, np.uint64(2**32 - 1)
            while half:
                for i in range(64):
                    if not i & half:
                        difference = (square[i] >> np.uint64(half) ^ square[i + half]) & low
                        square[i] ^= difference << np.uint64(half)
                        square[i + half] ^= difference
                half //= 2
                low ^= low << np.uint64(half)
            for i in range(64):
                result[64 * word + i, band] = square[i]
    return result
