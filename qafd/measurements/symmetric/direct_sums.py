"""A family of flats for binary checks that are too long to enumerate: direct sums of pieces.

The optima up to degree 12 are made almost wholly of subcubes and of words of fixed parity. The
weight enumerator of a direct sum is the product of its pieces', so no flat is ever written out.
"""

import math
from collections.abc import Iterator
from functools import cache
from itertools import product

import numpy as np
from scipy.linalg import block_diag

from qafd.measurements.symmetric.census import Representative, fold
from qafd.support.arrays import Floats, Ints

# A coset on a few symbols: its basis, a word of it, and its share of words of each weight.
_Piece = tuple[Ints, Ints, Floats]


@cache
def product_shapes(n: int) -> tuple[Representative, ...]:
    """Flats that are free on some symbols, of fixed parity on others, and constant on the rest."""
    shapes: dict[tuple[int, bytes], Representative] = {}
    for pieces in _recipes(n):
        rows = block_diag(*(piece[0] for piece in pieces)).astype(np.int64)
        if len(rows) == 0:
            continue
        by_weight = np.ones(1)
        for piece in pieces:
            by_weight = np.convolve(by_weight, piece[2])
        # With a constant symbol, the direction misses the all-ones word and loses no dimension.
        # Without one, the last row is redundant if the all-ones word lies in the span.
        if all(piece[0].shape[1] == 0 or _holds_all_ones(piece) for piece in pieces):
            rows = rows[:-1]
        shape = Representative(
            rows, np.concatenate([piece[1] for piece in pieces]), fold(by_weight)
        )
        shapes.setdefault((len(rows), shape.profile.tobytes()), shape)
    return tuple(shapes.values())


def _recipes(n: int) -> Iterator[list[_Piece]]:
    for free, linked, odd in product(range(n + 1), [0, *range(2, n + 1)], (0, 1)):
        rest = n - free - linked
        for ones in range(rest + 1 if linked or not odd else 0):
            yield [_constant(rest, ones), _parity(linked, odd), _free(free)]


def _holds_all_ones(piece: _Piece) -> bool:
    rows, length = piece[0].shape
    return bool(rows == length or (rows == length - 1 and length % 2 == 0))


def _binomial(length: int) -> Floats:
    return np.array([math.comb(length, w) for w in range(length + 1)]) / 2**length


def _free(length: int) -> _Piece:
    return np.eye(length, dtype=np.int64), np.zeros(length, np.int64), _binomial(length)


def _constant(length: int, ones: int) -> _Piece:
    word = (np.arange(length) < ones).astype(np.int64)
    return np.zeros((0, length), np.int64), word, np.eye(length + 1)[ones]


def _parity(length: int, odd: int) -> _Piece:
    if length == 0:
        return _free(0)
    unit = np.eye(length, dtype=np.int64)
    matches = np.arange(length + 1) % 2 == odd
    return unit[1:] + unit[0], odd * unit[0], 2 * _binomial(length) * matches
