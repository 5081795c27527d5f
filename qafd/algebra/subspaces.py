"""Sums and minima over every flat (affine subspace) of F_q^k, without listing their points.

The linear program has one column for each flat, and needs such a number to judge each column.

A subspace has exactly one basis in which each vector ends in a 1, its *pivot*, and is zero at the
other pivots. Subspaces with the same pivots form a *family*. Adding a last basis vector ``v`` joins
``q`` parallel flats ``A, A + v, A + 2v, ...`` into one. So a family's table follows from the table
of the family with one pivot less, in ``q`` operations a flat.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

import numpy as np

from qafd.algebra.field import all_vectors, to_indices, to_vectors
from qafd.support.arrays import Floats, Ints


def count_flats(q: int, k: int) -> int:
    """How many flats of dimension at least 1 there are."""
    total, subspaces = 0, 1
    for d in range(1, k + 1):
        # The Gaussian binomial coefficient, from the one before. Each subspace has q^(k-d) cosets.
        subspaces = subspaces * (q ** (k - d + 1) - 1) // (q**d - 1)
        total += subspaces * q ** (k - d)
    return total


def flat_points(bases: Ints, offsets: Ints, q: int) -> Ints:
    """The indices ``(..., q**d)`` of the points of flats with bases ``(..., d, k)``."""
    return to_indices((all_vectors(q, bases.shape[-2]) @ bases + offsets[..., None, :]) % q, q)


@dataclass(frozen=True)
class Family:
    """The subspaces of F_q^k with the same pivots.

    Both they and their cosets are numbered, as the rows and columns of the tables from
    `reduce_over_flats`.

    Attributes:
        q: The size of the field.
        k: The dimension of the whole space.
        pivots: Where each basis vector ends, in increasing order.
    """

    q: int
    k: int
    pivots: tuple[int, ...]

    @property
    def dimension(self) -> int:
        """The dimension of each subspace."""
        return len(self.pivots)

    def bases(self, subspaces: Ints) -> Ints:
        """``(M, d, k)``: the basis of each numbered subspace."""
        bases = np.zeros((len(subspaces), self.dimension, self.k), dtype=np.int64)
        for row, pivot in reversed(list(enumerate(self.pivots))):
            below = [column for column in range(pivot) if column not in self.pivots]
            subspaces, choice = np.divmod(subspaces, self.q ** len(below))
            bases[:, row, below] = to_vectors(choice, self.q, len(below))
            bases[:, row, pivot] = 1
        return bases

    def offsets(self, cosets: Ints) -> Ints:
        """``(M, k)``: the point of each numbered coset that is zero at the pivots."""
        others = [column for column in range(self.k) if column not in self.pivots]
        offsets = np.zeros((len(cosets), self.k), dtype=np.int64)
        offsets[:, others] = to_vectors(cosets, self.q, len(others))
        return offsets


def reduce_over_flats(
    values: Floats, q: int, k: int, operation: np.ufunc
) -> Iterator[tuple[Family, Floats]]:
    """Combine ``values`` over the points of every flat of dimension at least 1.

    Yields each family with its ``(subspaces, cosets)`` table, always in the same order.
    """

    def extend(pivots: tuple[int, ...], table: Floats) -> Iterator[tuple[Family, Floats]]:
        for pivot in range(pivots[-1] + 1 if pivots else 0, k):
            below = pivot - len(pivots)
            # Axes: subspace; then a coset's coordinates above, at and below the new pivot.
            split = table.reshape(len(table), -1, q, q**below)
            # The new axis runs over the new basis vector's entries below its pivot.
            merged = split[:, :, 0, None, :]
            for step in range(1, q):
                merged = operation(merged, split[:, :, step].take(_shifts(q, below, step), axis=2))
            wider = merged.swapaxes(1, 2).reshape(len(table) * q**below, -1)
            yield Family(q, k, (*pivots, pivot)), wider
            yield from extend((*pivots, pivot), wider)

    return extend((), values[None, :])


@cache
def _shifts(q: int, k: int, step: int) -> Ints:
    """Entry ``[v, x]`` is the index of ``x + step * v``."""
    vectors = all_vectors(q, k)
    return to_indices((step * vectors[:, None] + vectors) % q, q)
