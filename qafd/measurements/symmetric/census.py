"""Every flat of a binary check, up to what an i.i.d. channel can tell apart.

For a check of degree ``n``, a point ``y`` is a pair ``{x, x + 1}`` of complementary words, and
``p(y)`` depends only on its *class* ``min(|x|, n - |x|)``. A flat is a coset of a code that holds
the all-ones word, and the LP sees only its *profile*: the share of its points in each class.
"""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np

from qafd.algebra.field import to_vectors
from qafd.support.arrays import Floats, Ints

_WORDS_AT_ONCE = 2**22


@dataclass(frozen=True, eq=False)
class Representative:
    """One flat that stands for its orbit, as words of F_2^n modulo the all-ones word.

    ``rows`` is ``(d, n)``: it spans the direction, and is also the equations that the flat reveals.
    ``offset`` is one word of the flat, and ``profile`` its share of points in each class.
    """

    rows: Ints
    offset: Ints
    profile: Floats


def classes_of_weights(n: int) -> Ints:
    """The class of each weight from 0 to ``n``."""
    return np.minimum(np.arange(n + 1), np.arange(n, -1, -1))


def fold(by_weight: Floats) -> Floats:
    """Add up a distribution over weights, on the first axis, into one over classes."""
    classes = classes_of_weights(len(by_weight) - 1)
    by_class = np.zeros((classes.max() + 1, *by_weight.shape[1:]))
    np.add.at(by_class, classes, by_weight)
    return by_class


def class_masses(n: int, masses: Floats) -> Floats:
    """The total of ``p`` on each class, for a seed with the squared amplitudes ``masses``."""
    zero, one = masses
    return fold(np.array([math.comb(n, w) * zero ** (n - w) * one**w for w in range(n + 1)]))


@cache
def all_representatives(n: int) -> tuple[Representative, ...]:
    """One flat for each distinct dimension and profile. The list is the same for every channel."""
    return tuple(orbit for size in range(2, n + 1) for orbit in _representatives(n, size))


def _representatives(n: int, size: int) -> list[Representative]:
    """The representatives from codes with a generator ``[I | A]`` of ``size`` rows."""
    classes = classes_of_weights(n)
    # A class's count of words is at most its size, so the counts are the digits of one number.
    bases = 1 + fold(np.array([math.comb(n, w) for w in range(n + 1)], float)).astype(np.int64)
    places = np.cumprod(bases) // bases
    messages, cosets = np.arange(2**size), np.arange(2 ** (n - size), dtype=np.int16)
    message_weights = np.bitwise_count(messages)
    matrices, found = _sorted_matrices(size, n - size), dict[int, tuple[Ints, int]]()
    for part in np.array_split(matrices, math.ceil(len(matrices) * 2**n / _WORDS_AT_ONCE)):
        # A word is a message and its tail of parities. Each coset adds its own number to the tail.
        parities = np.bitwise_count(part[:, None, :] & messages[:, None]) & 1
        tails = (parities @ (1 << np.arange(n - size))).astype(np.int16)
        weights = np.bitwise_count(tails[:, None, :] ^ cosets[:, None]) + message_weights
        keys, firsts = np.unique(places[classes][weights].sum(axis=2), return_index=True)
        for key, first in zip(keys.tolist(), firsts.tolist(), strict=True):
            found.setdefault(key, (part[first // len(cosets)], first % len(cosets)))
    return [
        Representative(
            # The rows sum to the all-ones word, so the last one adds nothing.
            np.hstack([np.eye(size, dtype=np.int64), to_vectors(columns, 2, size).T])[:-1],
            to_vectors(coset << size, 2, n),
            key // places % bases / 2**size,
        )
        for key, (columns, coset) in found.items()
    ]


def _sorted_matrices(rows: int, columns: int) -> Ints:
    """The binary matrices with columns of odd weight, and both rows and columns in sorted order.

    Every matrix can be permuted into such a doubly lexical order, so no code is missed, and no
    test of equivalence is needed. A column is an integer whose top bit is the first row.
    """
    choices = np.flatnonzero(np.bitwise_count(np.arange(2**rows)) & 1)
    # Bit i compares rows i and i + 1 in a column. Rows that are still tied must not rise.
    rising, differing = choices & ~(choices >> 1), choices ^ (choices >> 1)
    matrices = np.zeros((1, 0), dtype=np.int64)
    last, tied = np.array([2**rows]), np.array([2 ** (rows - 1) - 1])
    for _ in range(columns):
        old, new = np.nonzero((choices <= last[:, None]) & ((rising & tied[:, None]) == 0))
        matrices = np.column_stack([matrices[old], choices[new]])
        last, tied = choices[new], tied[old] & ~differing[new]
    return matrices
