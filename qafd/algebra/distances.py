"""Likelihoods that depend on a binary word only through its distance from what was read.

A long check has too many codewords for a table of likelihoods. But a structured measurement treats
the symbols that it reads alike, so all that matters of a word is how many of them it contradicts.
"""

from dataclasses import dataclass

import numpy as np

from qafd.support.arrays import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class DistanceTable:
    """P(reading | local codeword) for ``R`` readings of a binary check on ``n`` symbols.

    The *distance* of a word from a reading is the number of compared symbols on which the two
    differ. The local codewords are the words of even weight.

    Attributes:
        symbols: ``(R, n)``, the value that each reading gives each symbol.
        compared: ``(R, n)``, the symbols that count. A reading says nothing of the others.
        by_distance: ``(R, n + 1)``. Entry ``[r, d]`` is the likelihood of each local codeword at
            distance ``d`` from reading ``r``, up to a positive factor for each row. A zero rules
            those words out.

    Examples:
        A reading that is sure of the sum of the first two symbols, and of nothing else:

        >>> table = DistanceTable(
        ...     symbols=np.array([[0, 1, 0]]),
        ...     compared=np.array([[True, True, False]]),
        ...     by_distance=np.array([[0.5, 0.0, 0.5, 0.0]]),
        ... )
        >>> table.likelihood(np.array([[0, 0, 0], [0, 1, 1], [1, 0, 1], [1, 1, 0]])).tolist()
        [[0.0, 0.5, 0.5, 0.0]]
    """

    symbols: Ints
    compared: Bools
    by_distance: Floats

    def __len__(self) -> int:
        return len(self.symbols)

    def __getitem__(self, entries: Ints) -> "DistanceTable":
        return DistanceTable(
            self.symbols[entries], self.compared[entries], self.by_distance[entries]
        )

    def likelihood(self, words: Ints) -> Floats:
        """``(R, C)``: the likelihood of every reading under each of ``(C, n)`` local codewords."""
        words = np.asarray(words, dtype=np.int64)
        ones, zeros = (self.compared & (self.symbols == value) for value in (1, 0))
        distances = ones @ (1 - words.T) + zeros @ words.T
        return np.take_along_axis(self.by_distance, distances, axis=1)
