"""Linear equations on the symbols of a block.

The paper names a conclusive outcome by an affine subspace that contains the local codeword. Here
the same outcome is held as the equations that cut this subspace out of the local code.
"""

from dataclasses import dataclass

import numpy as np

from qafd.support.arrays import Bools, Ints


@dataclass(frozen=True, eq=False)
class Equations:
    """What one reading claims of a block's codeword: ``rows @ codeword % q == values``.

    Attributes:
        rows: ``(d, n)``, the coefficients of ``d`` equations. ``d = 0`` is an erasure.
        values: ``(d,)``, their right-hand sides.
        leaked: Whether this is an erasure that only noise can cause.
    """

    rows: Ints
    values: Ints
    leaked: bool = False

    def __len__(self) -> int:
        """The number of equations."""
        return len(self.values)


@dataclass(frozen=True, eq=False)
class EquationTable:
    """The equations of ``R`` readings, padded with zero rows to a common number.

    Attributes:
        rows: ``(R, most, n)``. The first ``counts[r]`` rows of entry ``r`` are independent.
        values: ``(R, most)``, the right-hand sides.
        counts: ``(R,)``, the number of equations: zero for an erasure.
        leaked: ``(R,)``, true where the reading lies outside the field or the flag's range.
    """

    rows: Ints
    values: Ints
    counts: Ints
    leaked: Bools

    def __len__(self) -> int:
        """The number of entries, ``R``."""
        return len(self.counts)

    def __getitem__(self, entry: int) -> Equations:
        """The equations of one entry, without the padding."""
        count = self.counts[entry]
        return Equations(
            self.rows[entry, :count].copy(),
            self.values[entry, :count].copy(),
            bool(self.leaked[entry]),
        )

    def satisfied_by(self, codewords: Ints, q: int) -> Bools:
        """``(R, C)``: whether every equation of an entry holds for each of ``(C, n)`` words."""
        holds = np.ones((len(self), len(codewords)), dtype=bool)
        words = np.asarray(codewords, dtype=np.int64).T
        for row in range(self.rows.shape[1]):
            holds &= self.rows[:, row] @ words % q == self.values[:, row, None]
        return holds
