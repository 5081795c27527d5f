"""Where elimination stops: the Bethe estimate of the dimension that the equations leave open.

Counting equations overstates a threshold, as some of them are dependent. Let ``f(u)`` be the mean
dimension of the local codewords that a block's outcome leaves open, when the rest of the frame
leaves each symbol unknown with the chance ``u``. With ``y = 1 - (1 - x)**(D - 1)``, a block of the
``(K, D)`` ensemble then has the open dimension

    max over x in [0, 1] of  f(y**(K - 1)) + (K - 1) (D x - 1 + (1 - x)**D - D x y).

The point ``x = 1`` is the count of equations. This is an estimate, not a proof.
"""

from collections.abc import Callable

import numpy as np

from qafd.measurements.measurement import Measurement
from qafd.measurements.open_words import open_dimensions
from qafd.support.arrays import Floats

OpenDimension = Callable[[Floats], Floats]
"""The function ``f``."""

# The values of x. They start past 0, since `excess` divides by x**2.
_GRID = np.linspace(2e-3, 1, 2000)


def margin(f: OpenDimension, column_weight: int, degree: int) -> float:
    """Positive while elimination succeeds."""
    return -float(np.max(excess(f, column_weight, degree)))


def excess(f: OpenDimension, column_weight: int, degree: int) -> Floats:
    """The open dimension on a grid of ``x``. Dividing by ``x**2`` removes the root at ``x = 0``."""
    x = _GRID
    y = 1 - (1 - x) ** (degree - 1)
    outer = (column_weight - 1) * (_of_a_check(x, degree) - degree * x * y)
    return np.asarray((f(y ** (column_weight - 1)) + outer) / x**2)


def after_usd(revealed: float, degree: int) -> OpenDimension:
    """For USD that reveals each symbol with this chance."""
    return lambda u: _of_a_check(u * (1 - revealed), degree)


def after_codeword_filtering(erased: float, degree: int) -> OpenDimension:
    """For a measurement that erases a block with this chance, and else reveals all of it."""
    return lambda u: erased * _of_a_check(u, degree)


def after(measurement: Measurement) -> OpenDimension:
    """For any affine filtering measurement of one check."""
    code, orbits = measurement.code, measurement.unexpanded_orbits
    if orbits is None:
        parts = [(each.direction, each.probability) for each in measurement.outcomes]
    else:
        directions = [each.rows @ code.generator.T % 2 for each in orbits.representatives]
        parts = [*zip(directions, orbits.weights, strict=True)]
        parts.append((np.zeros((0, code.k), np.int64), 1 - orbits.weights.sum()))
    totals = [chance * open_dimensions(code, direction) for direction, chance in parts]
    return from_totals(np.sum(totals, axis=0))


def from_totals(totals: Floats) -> OpenDimension:
    """From the open dimension, summed over the sets of unknown symbols of each size."""
    sizes = np.arange(len(totals))
    return lambda u: np.asarray(u[:, None] ** sizes * (1 - u[:, None]) ** sizes[::-1] @ totals)


def _of_a_check(unknown: Floats, degree: int) -> Floats:
    """The mean open dimension of a bare check: its unknown symbols less one, if there are any."""
    return np.asarray(degree * unknown - 1 + (1 - unknown) ** degree)
