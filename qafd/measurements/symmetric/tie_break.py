"""Among optima of equal value, the one whose equations repeat least what the frame knows anyway."""

import numpy as np
from scipy import sparse

from qafd.channels import Channel
from qafd.codes.linear import LinearCode
from qafd.measurements.flats import Flat, value_of
from qafd.measurements.general.few_directions import cost_of, thin
from qafd.measurements.general.packing_lp import packing_of
from qafd.measurements.open_words import open_dimensions
from qafd.measurements.spectrum import spectrum
from qafd.measurements.symmetric.census import all_representatives, class_masses
from qafd.measurements.symmetric.orbits import Orbits
from qafd.support.arrays import Ints

# A design does not know its ensemble. Where elimination stops, about this share of a block's
# symbols is unknown to the rest of the frame.
_UNKNOWN = 0.7
# So small a bonus changes no optimum's value; the result is checked for that.
_BONUS = 1e-4
_SAME_VALUE, _LEAST_GAIN = 1e-11, 1e-6


def preferred_flats(
    code: LinearCode, channel: Channel, optimum: Orbits, flats: tuple[Flat, ...]
) -> tuple[Flat, ...]:
    """An optimum that leaves a smaller dimension open than ``flats`` at no more cost, or those."""
    orbits = all_representatives(code.n)
    closed = np.array([_closed(code, orbit.rows @ code.generator.T % 2) for orbit in orbits])
    equations = np.array([len(orbit.rows) for orbit in orbits])
    capacity = class_masses(code.n, np.abs(channel.amplitudes) ** 2)
    shares = sparse.csc_array(np.array([orbit.profile for orbit in orbits]).T)
    rewards = equations + _BONUS * closed
    lp = packing_of(capacity, shares, rewards)
    weights = lp.solve()[0]
    so_far = sum(flat.weight * _closed(code, flat.direction) for flat in flats)
    if weights @ closed < so_far + _LEAST_GAIN:
        return flats
    used = np.flatnonzero(weights)
    best = Orbits(tuple(orbits[index] for index in used), weights[used], optimum.prices)
    other = thin(best.spread_flats(code), spectrum(code, channel), 2, code.k)
    is_as_good = value_of(other) >= optimum.value * (1 - _SAME_VALUE)
    is_better = sum(flat.weight * _closed(code, flat.direction) for flat in other) > so_far
    return other if is_as_good and is_better and cost_of(other, 2) <= cost_of(flats, 2) else flats


def _closed(code: LinearCode, direction: Ints) -> float:
    """How much less is left open than after an erasure."""
    sizes = np.arange(code.n + 1)
    fewer = open_dimensions(code, direction[:0]) - open_dimensions(code, direction)
    return float(fewer @ (_UNKNOWN**sizes * (1 - _UNKNOWN) ** sizes[::-1]))
