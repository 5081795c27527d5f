"""Functions on bit patterns as sums of parities, when only some patterns ever occur.

The *term* with mask ``s`` is ``(-1)**popcount(s & x)``. ``S`` patterns need at most ``S`` terms.
"""

import numpy as np

from qafd.support.arrays import Floats, Ints

SAME_ANGLE = 1e-12
"""Angles this close are equal. An error of ``e`` makes false equations at a rate near ``e**2``."""

# Whole turns change no gate. Left in, they grow from bit to bit until they swamp the precision.
_PERIOD = 64 * np.pi


def signs(masks: Ints, points: Ints) -> Floats:
    """The value of each term (rows) on each pattern (columns)."""
    return 1.0 - 2.0 * (np.bitwise_count(masks[:, None] & points) & 1)


def interpolate(points: Ints, values: Floats, *, prune: bool = True) -> dict[int, float]:
    """Coefficients, by mask, of a sum of terms that takes ``values`` on distinct ``points``.

    The values are angles, and are met up to a multiple of 4 pi.

    Write ``f = even + (-1)**b * odd`` for the top bit ``b``. Only patterns that occur with both
    values of ``b`` constrain ``odd``, and ``even`` then takes up the rest. Without ``prune``, zero
    terms stay, so the masks depend on the points alone.
    """
    if prune and not np.any(np.abs(values) > SAME_ANGLE):
        return {}
    if len(points) <= 1:
        return {0: float(values[0])} if len(points) else {}
    width = int(np.bitwise_or.reduce(points ^ points[0])).bit_length()
    if len(points) == 2**width:
        return _transform(values[np.argsort(points)], prune)
    top = 1 << (width - 1)
    high = (points & top) != 0
    both, lows, highs = np.intersect1d(points[~high], points[high] ^ top, return_indices=True)
    odd = interpolate(both, (values[~high][lows] - values[high][highs]) / 2, prune=prune)
    odd = {mask | top: coefficient for mask, coefficient in odd.items()}
    either, firsts = np.unique(points & ~top, return_index=True)
    rest = values[firsts] - _evaluate(odd, points[firsts])
    rest -= _PERIOD * np.round(rest / _PERIOD)
    return interpolate(either, rest, prune=prune) | odd


def _evaluate(terms: dict[int, float], points: Ints) -> Floats:
    masks, coefficients = np.array(list(terms), np.int64), np.array(list(terms.values()))
    parts = np.array_split(points, 1 + len(points) * len(masks) // 2**22)
    return np.concatenate([coefficients @ signs(masks, part) for part in parts])


def _transform(values: Floats, prune: bool) -> dict[int, float]:
    """The Walsh-Hadamard transform, for a whole cube of patterns."""
    for bit in range(len(values).bit_length() - 1):
        low, high = values.reshape(-1, 2, 2**bit).swapaxes(0, 1)
        values = np.stack([low + high, low - high], axis=1).ravel() / 2
    return {
        mask: value
        for mask, value in enumerate(values.tolist())
        if not prune or abs(value) > SAME_ANGLE
    }
