"""The search of :mod:`.faults` over F_2, with 64 entries of the tableau in each word.

Row ``i`` of the tableau says which of the other equations change their prediction if pivot ``i`` is
flipped. So if that is the only false pivot, the others' errors are the syndrome plus row ``i``,
and that explanation has one more error than this sum has ones.

A swap exchanges a pivot for another equation that depends on it. That is one step of Gaussian
elimination: the leaving row is added to every row that has the entering bit, and to the syndrome if
that has it. The entering bit itself stays, since its column now stands for the old pivot. Every
explanation that is met is thus a true one, and the search only decides how light a one is found.
"""

import math

import numpy as np

from qafd.algebra.jit import kernel
from qafd.decoders.simd import FLOAT, filled
from qafd.support.arrays import Floats, Ints

# A loop over the rows is half as fast again in whole, aligned stretches of this many.
_STRETCH = 32


def by_words(rows: Ints) -> Ints:
    """Arrange ``(k, words)`` packed rows as `walk` takes them, padded with rows of zeros."""
    k, words = rows.shape
    tableau = filled((words, math.ceil(k / _STRETCH) * _STRETCH), 0, FLOAT).view(np.uint64)
    tableau[:, :k] = rows.T
    return tableau


@kernel
def _ones(word: np.uint64) -> np.uint64:
    """The number of set bits. The compiler turns this into the processor's own instruction."""
    word -= word >> np.uint64(1) & np.uint64(0x5555555555555555)
    pairs = np.uint64(0x3333333333333333)
    word = (word & pairs) + (word >> np.uint64(2) & pairs)
    word = word + (word >> np.uint64(4)) & np.uint64(0x0F0F0F0F0F0F0F0F)
    return word * np.uint64(0x0101010101010101) >> np.uint64(56)


@kernel
def walk(
    tableau: Ints,
    syndrome: Ints,
    pivots: Ints,
    others: Ints,
    risks: Floats,
    choices: Ints,
    leeway: Floats,
    convincing: int,
    patience: int,
    errors: Ints,
) -> None:
    """Swap pivots, and write the lightest explanation that is met to ``errors``.

    Args:
        tableau: From `by_words`. Line ``w`` has word ``w`` of every pivot's row, so that a swap is
            a few long loops.
        syndrome: ``(words,)``.
        convincing, patience: The search ends so many swaps after it has met an explanation with
            no more than ``convincing`` errors, unless a lighter one turns up.
    """
    one, k, (words, rows) = np.uint64(1), len(pivots), tableau.shape
    room = np.empty(3 * rows + 8, np.uint64)
    aligned = room[-np.int64(room.ctypes.data) // 8 % 8 :]
    hit, weights, own_weights = aligned[:rows], aligned[rows : 2 * rows], aligned[2 * rows :]
    # A false pivot is one error. A row of padding counts as too many ever to be chosen.
    for row in range(rows):
        own_weights[row] = 1 if row < k else len(errors)
    lightest, found_at = errors.sum(), 0
    for swap in range(len(choices)):
        if lightest <= 1 or (lightest <= convincing and swap - found_at > patience):
            break
        leaving, entering, tried = np.int64(choices[swap, 0]), choices[swap, 1], 0
        home, bit = tableau[entering >> 6], one << np.uint64(entering & 63)
        while tried < k and not home[leaving] & bit:
            leaving, tried = leaving + 1 if leaving + 1 < k else 0, tried + 1
        if tried == k or risks[others[entering]] - risks[pivots[leaving]] > leeway[swap]:
            continue
        # The leaving row, but for the entering bit, is added to each other row that has that bit.
        for row in range(rows):
            hit[row] = ~np.uint64(0) if home[row] & bit else np.uint64(0)
            weights[row] = own_weights[row]
        hit[leaving], syndrome_is_hit = 0, syndrome[entering >> 6] & bit
        for word in range(words):
            line = tableau[word]
            step = line[leaving] ^ bit if word == entering >> 6 else line[leaving]
            if syndrome_is_hit:
                syndrome[word] ^= step
            wanted = syndrome[word]
            for row in range(rows):
                swapped = line[row] ^ (step & hit[row])
                line[row] = swapped
                weights[row] += _ones(swapped ^ wanted)
        pivots[leaving], others[entering] = others[entering], pivots[leaving]
        # Each row's weight is that of the explanation with that pivot as the one false pivot.
        least = weights[0]
        for row in range(rows):
            least = min(least, weights[row])
        if least < lightest:
            lightest, found_at, best = np.int64(least), swap, 0
            while weights[best] != least:
                best += 1
            for row in range(k):
                errors[pivots[row]] = row == best
            for column in range(len(others)):
                excess = tableau[column >> 6, best] ^ syndrome[column >> 6]
                errors[others[column]] = excess >> np.uint64(column & 63) & one
