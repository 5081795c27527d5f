"""Choosing, from a list of linear functions of a codeword, the first that determine it.

Each function of the codeword is a function of its message, so it is a column of ``k`` numbers.
Elimination on those columns takes as pivots the functions that do not follow from earlier ones. A
unit matrix is carried along on the right. Each row of the echelon form then reads: the values of
all the functions on some message, followed by that message.
"""

import numpy as np

from qafd.algebra.jit import kernel
from qafd.algebra.words import layout
from qafd.support.arrays import Ints


class InformationSet:
    """The first independent ones among ``M`` functions of a message of ``k`` symbols over F_q.

    Args:
        functions: One row of ``k`` coefficients for each, packed as `layout` says.

    Attributes:
        pivots: The numbers of the chosen functions, in rising order.
        complete: Whether there are ``k`` of them, so that their values determine the message.
    """

    def __init__(self, functions: Ints, k: int, q: int) -> None:
        self._count, self._k, self._q, self._layout = len(functions), k, q, layout(q)
        units = self._layout.zeros(k, k)
        self._layout.set_units(units, np.arange(k))
        columns = np.vstack([functions, units])
        self._echelon = self._transpose(columns)
        pivots = self._layout.echelon(self._echelon, len(columns))
        self.pivots: Ints = pivots[pivots < self._count]
        self.complete = len(self.pivots) == k

    def message(self, values: Ints) -> Ints:
        """The message on which a complete set's pivots take their entries of ``(M,)`` values."""
        rows = self._layout.unpack(self._echelon, self._count + self._k)
        total = _match(rows, self.pivots, values.astype(np.int64), self._q)
        return total[self._count :] % self._q

    def relations(self) -> Ints:
        """``(M, M - k)``, for a complete set: ``values @ relations = 0`` on every message.

        The rows outside the pivots form the identity.
        """
        others = np.delete(np.arange(self._count), self.pivots)
        relations = self._layout.zeros(self._count, len(others))
        self._layout.set_units(relations, others)
        self._layout.back_substitute(self._echelon, self.pivots, relations)
        return self._layout.unpack(relations, len(others))

    def _transpose(self, columns: Ints) -> Ints:
        return self._layout.pack(self._layout.unpack(columns, self._k).T)


@kernel
def _match(rows: Ints, pivots: Ints, values: Ints, q: int) -> Ints:
    """The sum of multiples of the rows that has ``values`` at the pivots, modulo ``q``.

    A row is zero before its pivot, so adding it spoils none of the values matched so far.
    """
    total = np.zeros(rows.shape[1], np.int64)
    for row, pivot in enumerate(pivots):
        factor, source, target = (
            (values[pivot] - total[pivot]) % q,
            rows[row, pivot:],
            total[pivot:],
        )
        if factor:
            for column in range(len(target)):
                target[column] += factor * source[column]
    return total
