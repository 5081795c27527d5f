"""A family of flats for binary checks that are too long to enumerate: direct sums of pieces.

The optima up to degree 12 are made almost wholly of subcubes and of words of fixed parity. The
weight enumerator of a direct sum is the product of its pieces', so no flat is ever written out.
"""

import math
from collections.abc import Iterator
from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag

from qafd.measurements.symmetric.census import Representative, fold
from qafd.support.arrays import Floats, Ints


class _Piece(NamedTuple):
    """A coset on a few symbols: its basis, a word of it, and its share of words of each weight."""

    rows: Ints
    word: Ints
    by_weight: Floats


@cache
def direct_sum_representatives(n: int) -> tuple[Representative, ...]:
    """Flats that are free on some symbols, of fixed parity on others, and constant on the rest."""
    orbits: dict[tuple[int, bytes], Representative] = {}
    for pieces in _recipes(n):
        rows = block_diag(*(piece.rows for piece in pieces)).astype(np.int64)
        if len(rows) == 0:
            continue
        by_weight = np.ones(1)
        for piece in pieces:
            by_weight = np.convolve(by_weight, piece.by_weight)
        # With a constant symbol, the direction misses the all-ones word and loses no dimension.
        # Without one, the last row is redundant if the all-ones word lies in the span.
        if all(piece.rows.shape[1] == 0 or _holds_all_ones(piece) for piece in pieces):
            rows = rows[:-1]
        orbit = Representative(
            rows, np.concatenate([piece.word for piece in pieces]), fold(by_weight)
        )
        orbits.setdefault((len(rows), orbit.profile.tobytes()), orbit)
    return tuple(orbits.values())


def _recipes(n: int) -> Iterator[list[_Piece]]:
    for free, linked, odd in product(range(n + 1), [0, *range(2, n + 1)], (0, 1)):
        rest = n - free - linked
        if odd and not linked:
            continue
        for ones in range(rest + 1):
            yield [_constant(rest, ones), _parity(linked, odd), _free(free)]


def _holds_all_ones(piece: _Piece) -> bool:
    rows, length = piece.rows.shape
    return bool(rows == length or (rows == length - 1 and length % 2 == 0))


def _binomial(length: int) -> Floats:
    return np.array([math.comb(length, w) for w in range(length + 1)]) / 2**length


def _free(length: int) -> _Piece:
    return _Piece(np.eye(length, dtype=np.int64), np.zeros(length, np.int64), _binomial(length))


def _constant(length: int, ones: int) -> _Piece:
    word = (np.arange(length) < ones).astype(np.int64)
    return _Piece(np.zeros((0, length), np.int64), word, np.eye(length + 1)[ones])


def _parity(length: int, odd: int) -> _Piece:
    if length == 0:
        return _free(0)
    unit = np.eye(length, dtype=np.int64)
    matches = np.arange(length + 1) % 2 == odd
    return _Piece(unit[1:] + unit[0], odd * unit[0], 2 * _binomial(length) * matches)
