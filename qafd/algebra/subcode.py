"""Random solutions of a very long binary system, without a basis of all its solutions.

For a code's checks, most inactive columns are free, so the core is far wider than it is tall. Here
the inactive columns are set to a fixed random mixture of just enough unknowns: as many as the core
has rows, and ``_SPARE`` more. That core is nearly square. It has the rank of the whole one, except
with a chance below ``2**-_SPARE``, and its solutions span a random subcode of dimension at least
``_SPARE``. Words drawn from it are uniform, and any thousand of them are independent.
"""

from collections.abc import Iterator

import numpy as np

from qafd.algebra.peeling import peel
from qafd.algebra.sparse import NullSpace
from qafd.algebra.words import Csr
from qafd.support.arrays import Ints

_SPARE = 1088
# Up to so many entries, the whole core is quick to eliminate.
_SMALL_CORE = 2**27


def codeword_space(checks: Csr, n: int, q: int) -> NullSpace:
    """A space from which to draw codewords: the whole code, unless a subcode is much cheaper."""
    if q == 2 and n * n > _SMALL_CORE:
        peeling = peel(checks[0], checks[1], n)
        rows, width = len(peeling.spare), len(peeling.inactive)
        if rows * width > _SMALL_CORE and width > 2 * (rows + _SPARE):
            return RandomSubcode(checks, n, q)
    return NullSpace(checks, n, q)


class RandomSubcode(NullSpace):
    """It has the whole code's ``dimension``, but its free unknowns are no symbols of the code."""

    def _unknowns(self) -> Ints:
        return np.arange(len(self._peeling.spare) + _SPARE)

    def _unit_values(self, count: int, step: int) -> Iterator[Ints]:
        # The mixture only has to be generic. Its seed is fixed, so that it can be made again.
        rng = np.random.default_rng(0)
        for start in range(0, count, step):
            values = self._layout.zeros(len(self._inactive), min(step, count - start))
            values[:] = rng.integers(2**64, size=values.shape, dtype=np.uint64)
            if unused := -min(step, count - start) % 64:
                values[:, -1] >>= np.uint64(unused)
            yield values

    def _inactive_values(self, unknowns: Ints, count: int) -> Ints:
        vectors = self._layout.pack(self._layout.unpack(unknowns, count).T)
        sums, first = np.zeros((count, len(self._inactive)), np.uint64), 0
        for mixture in self._unit_values(len(unknowns), self._core_step):
            for total, vector in zip(
                sums, vectors[:, first : first + mixture.shape[1]], strict=True
            ):
                total ^= np.bitwise_xor.reduce(mixture & vector, axis=1)
            first += mixture.shape[1]
        return self._layout.pack(np.bitwise_count(sums).T % 2)
