"""Elimination for large sparse systems over F_q.

Peeling writes every column in terms of a few inactive ones. The rows that it did not use form a
small dense *core* on those, which plain elimination finishes.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from qafd.algebra.field import symbol_dtype
from qafd.algebra.peeling import peel
from qafd.algebra.words import Csr, layout
from qafd.errors import LimitError
from qafd.limits import MAX_CORE_WORDS
from qafd.support.arrays import Ints

# Substitution runs on about this many words at a time, over all symbols, to bound its memory.
_WORDS_AT_ONCE = 2**20
# But a value is at least so many words, or fetching it would cost more than adding it.
_LEAST_WORDS = 32


def as_csr(matrix: Any) -> Csr:
    """The arrays of a SciPy CSR matrix whose entries are reduced and nonzero."""
    return (
        matrix.indptr.astype(np.int32),
        matrix.indices.astype(np.int32),
        matrix.data.astype(np.int64),
    )


class NullSpace:
    """The solutions of ``matrix @ x = 0``, for a matrix with ``n`` columns.

    Args:
        matrix: The arrays from `as_csr`.
        n: The number of columns.
        q: The size of the field.
        augmented: Whether the last column is a right-hand side. It is then eliminated last, so it
            is free exactly if the system is consistent.

    Attributes:
        free: The columns whose values may be chosen at will, in increasing order.
        dimension: That of the space of all solutions.
    """

    def __init__(self, matrix: Csr, n: int, q: int, *, augmented: bool = False) -> None:
        self._matrix, self._n, self._q, self._layout = matrix, n, q, layout(q)
        indptr, indices, _ = matrix
        self._peeling = peel(indptr, indices, n - 1 if augmented else n)
        self._inactive = self._peeling.inactive
        if augmented:
            self._inactive = np.append(self._inactive, n - 1)
        self._core_step = self._chunk(n + len(self._peeling.spare))
        unknowns = self._unknowns()
        self._core = self._build_core(len(unknowns))
        self._pivots = self._layout.echelon(self._core, len(unknowns))
        self._is_free = np.ones(len(unknowns), dtype=bool)
        self._is_free[self._pivots] = False
        self.free: Ints = unknowns[self._is_free]
        self.dimension = len(self._inactive) - len(self._pivots)

    def complete(self, choices: Ints) -> Ints:
        """The ``(F, n)`` solutions that take the values ``(F, len(free))`` on the free columns."""
        solutions = np.empty((len(choices), self._n), symbol_dtype(self._q))
        step = self._chunk(self._n)
        for start in range(0, len(choices), step):
            part = choices[start : start + step]
            unknowns = self._layout.zeros(len(self._is_free), len(part))
            unknowns[self._is_free] = self._layout.pack(part.T)
            self._layout.back_substitute(self._core, self._pivots, unknowns)
            values = self._layout.zeros(self._n, len(part))
            values[self._inactive] = self._inactive_values(unknowns, len(part))
            self._layout.substitute(self._matrix, self._peeling.rows, self._peeling.columns, values)
            solutions[start : start + step] = self._layout.unpack(values, len(part)).T
        return solutions

    def _chunk(self, symbols: int) -> int:
        """How many vectors of this length to substitute at once: a whole number of words."""
        return max(_LEAST_WORDS, _WORDS_AT_ONCE // symbols) * self._layout.per_word

    # The next three methods say how the inactive columns follow from the core's unknowns. Here they
    # are the unknowns. Any linear map will do, as in ``RandomSubcode``: the core is built from the
    # images of the unit vectors, so the image of each of its solutions meets the spare rows, and
    # substitution meets all the others.

    def _unknowns(self) -> Ints:
        """The columns of the core."""
        return self._inactive

    def _unit_values(self, count: int, step: int) -> Iterator[Ints]:
        """For ``step`` unknowns at a time, the inactive columns' values when one of them is 1."""
        for start in range(0, count, step):
            values = self._layout.zeros(count, min(step, count - start))
            self._layout.set_units(values, np.arange(start, min(start + step, count)))
            yield values

    def _inactive_values(self, unknowns: Ints, count: int) -> Ints:
        """The inactive columns' values, for ``count`` packed vectors of the unknowns."""
        return unknowns

    def _build_core(self, width: int) -> Ints:
        """The spare rows in terms of the inactive columns alone.

        Column ``j`` is what the spare rows come to, up to sign, when inactive column ``j`` is 1,
        the other inactive ones are 0, and the rest follow by substitution.
        """
        peeling, per_word = self._peeling, self._layout.per_word
        if len(peeling.spare) * width > MAX_CORE_WORDS * per_word:
            raise LimitError(
                f"elimination leaves a dense {len(peeling.spare):,} x {width:,} core; over "
                f"F_{self._q}, up to {MAX_CORE_WORDS * per_word:,} entries fit: use a shorter code"
            )
        core = self._layout.zeros(len(peeling.spare), width)
        if len(core) == 0:
            return core
        symbols = self._n + len(core)
        residuals = np.arange(self._n, symbols, dtype=np.int32)
        step = self._core_step
        for start, units in zip(range(0, width, step), self._unit_values(width, step), strict=True):
            values = self._layout.zeros(symbols, min(step, width - start))
            values[self._inactive] = units
            self._layout.substitute(self._matrix, peeling.rows, peeling.columns, values)
            self._layout.substitute(self._matrix, peeling.spare, residuals, values)
            core[:, start // per_word : (start + step) // per_word] = values[self._n :]
        return core


@dataclass(frozen=True, eq=False)
class Solution:
    """The result of solving a linear system.

    Attributes:
        rank: The rank of its left side. At the number of unknowns, a solution is unique.
        values: One solution, or ``None`` if there is none.
    """

    rank: int
    values: Ints | None


def solve(augmented: Csr, n: int, q: int) -> Solution:
    """Solve ``A x = b`` for ``n`` unknowns, given ``[A | b]`` with ``b`` as column ``n``."""
    space = NullSpace(augmented, n + 1, q, augmented=True)
    if len(space.free) == 0 or space.free[-1] != n:
        return Solution(n - len(space.free), None)
    # A x - b = 0, so the right-hand side's column takes the value -1.
    choice = np.zeros((1, len(space.free)), symbol_dtype(q))
    choice[0, -1] = q - 1
    return Solution(n + 1 - len(space.free), space.complete(choice)[0, :n])
