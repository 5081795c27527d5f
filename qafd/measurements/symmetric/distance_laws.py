"""How far the symbols that a structured measurement reads are from the codeword, without noise.

An outcome that hides ``t`` symbols leaves the others in a state whose amplitude on a word ``x``
depends only on its weight ``w``, times the codeword's sign ``(-1)^(c.x)``. Reading ``m`` such
symbols in the Fourier basis gives ``r`` with the amplitude

    sum over w of amplitude(w) K_w(d) / sqrt(2^m),

where ``d`` is the distance between ``r`` and ``c``, and the Krawtchouk polynomial ``K_w(d)`` sums
the signs of all the words of weight ``w``.
"""

import math
from functools import cache

import numpy as np
from scipy.special import entr

from qafd.channels import Channel
from qafd.measurements.symmetric.structured import Choice, choices_of
from qafd.support.arrays import Floats

# The sum cancels to within 1e-15 of its largest value, so a square below this share is a zero.
_CANCELLED = 1e-22


def symbols_read(n: int, unrevealed: int) -> int:
    """``m``, of a check's ``n`` symbols.

    If none is hidden, the last symbol is still not read: it follows from the others.
    """
    return n - max(unrevealed, 1)


def pattern_chances(choice: Choice) -> Floats:
    """``(m + 1,)``: given this kind of outcome, the chance of each error pattern of weight ``d``.

    It is zero past 0 if the kind reveals symbols, and zero between 0 and ``m`` if it reveals sums.
    """
    n, t = len(choice.mass) - 1, choice.unrevealed
    m = symbols_read(n, t)
    if not choice.mass.any():
        # Only noise gives this kind, as when identical states reveal the codeword. Take its word.
        return np.eye(m + 1)[0]
    # Given the word, the hidden symbols are a uniformly random set of its zeros.
    masses = [choice.mass[w] / math.comb(n - w, t) for w in range(m + 1)]
    chances = (np.sqrt(masses) @ _krawtchouk(m)) ** 2
    chances[chances < _CANCELLED * chances.max()] = 0
    return np.asarray(chances / (chances @ patterns_by_weight(m)))


def pgm_entropy(n: int, channel: Channel) -> float:
    """The entropy, in bits, of the errors of a check's pretty good measurement."""
    [choice] = choices_of(n, channel, None)
    return float(entr(pattern_chances(choice)) @ patterns_by_weight(n - 1) / math.log(2))


def patterns_by_weight(m: int) -> Floats:
    """``(m + 1,)``: how many words on ``m`` symbols have each weight."""
    return np.array([math.comb(m, d) for d in range(m + 1)], dtype=float)


@cache
def _krawtchouk(m: int) -> Floats:
    """``[w, d]``: the sum of ``(-1)^(x.e)`` over the ``x`` of weight ``w``, if ``e`` has ``d``."""

    def signed_count(w: int, d: int) -> int:
        return sum((-1) ** j * math.comb(d, j) * math.comb(m - d, w - j) for j in range(w + 1))

    return np.array([[signed_count(w, d) for d in range(m + 1)] for w in range(m + 1)], float)
