"""The LP for a binary check on an i.i.d. channel, with one column for each orbit of flats.

The symmetry permutes the symbols. Spreading a flat's weight evenly over its orbit loads all the
points of a class alike, so the LP needs only one row for each class, and loses nothing
(docs/proofs.md, "Orbits").
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from qafd.algebra.field import all_vectors
from qafd.channels import Channel
from qafd.codes.linear import LinearCode
from qafd.errors import LimitError
from qafd.limits import MAX_PROVEN_DEGREE
from qafd.measurements.flats import Flat, canonical, pivots_of, value_of, weighted
from qafd.measurements.general.column_generation import MOST_CANDIDATES, FlatLP, can_price
from qafd.measurements.general.few_directions import thin
from qafd.measurements.general.packing_lp import lift_prices, meets, packing_of
from qafd.measurements.symmetric.census import (
    Representative,
    all_representatives,
    class_masses,
    classes_of_weights,
)
from qafd.measurements.symmetric.direct_sums import direct_sum_representatives
from qafd.support.arrays import Floats, Ints


def is_symmetric(code: LinearCode, channel: Channel) -> bool:
    """Whether the block is one binary check on all its symbols, on an i.i.d. channel."""
    if code.q != 2 or not channel.is_iid or code.k != code.n - 1 or code.k == 0:
        return False
    return not np.any(code.generator.sum(axis=1) % 2)


@dataclass(frozen=True, eq=False)
class Orbits:
    """A solution of the LP that spreads each weight evenly over an orbit of flats.

    Attributes:
        shapes: One flat of each orbit. The others come from permuting its symbols.
        weights: The probability of each orbit.
        prices: The dual's price for the points of each class, which certify the upper bound.
    """

    shapes: tuple[Representative, ...]
    weights: Floats
    prices: Floats

    @property
    def representatives(self) -> tuple[Representative, ...]:
        """One flat of each orbit: ``shapes`` by its proper name."""
        return self.shapes

    @property
    def value(self) -> float:
        """The expected number of equations."""
        return float(self.weights @ [len(orbit.rows) for orbit in self.representatives])

    def prices_by_point(self, k: int) -> Floats:
        """The price of each ``y``."""
        return self.prices[classes_of_weights(k + 1)[all_vectors(2, k).sum(axis=1)]]

    def list_flats(self, code: LinearCode, p: Floats) -> tuple[Flat, ...]:
        """A packing of the same value on single flats, with few directions."""
        if not self.representatives:
            return ()
        if not can_price(2, code.k):
            return thin(self._expand(code, self.representatives), p, 2, code.k)
        lp = FlatLP(p, 2, code.k)
        flats = thin(lp.tight_flats(self.prices_by_point(code.k)), p, 2, code.k)
        return flats if meets(value_of(flats), self.value) else lp.solve()[0]

    def spread_flats(self, code: LinearCode) -> tuple[Flat, ...]:
        """This very solution as single flats: each orbit's weight, spread evenly over it."""
        flats: list[Flat] = []
        for orbit, weight in zip(self.representatives, self.weights, strict=True):
            members = self._expand(code, [orbit])
            flats += weighted(members, np.full(len(members), weight / len(members)))
        return tuple(flats)

    def _expand(self, code: LinearCode, orbits: Sequence[Representative]) -> list[Flat]:
        """Every flat of the orbits, reached by a transposition and a rotation of the symbols."""
        moves = [np.r_[1, 0, 2 : code.n], np.roll(np.arange(code.n), 1)]
        found: dict[bytes, Flat] = {}
        frontier = [(orbit.rows, orbit.offset) for orbit in orbits]
        while frontier:
            rows, offset = frontier.pop()
            flat = _as_flat(code, rows, offset)
            key = flat.direction.tobytes() + flat.offset.tobytes()
            if key in found:
                continue
            found[key] = flat
            frontier += [(rows[:, move], offset[move]) for move in moves]
            if len(found) > MOST_CANDIDATES:
                raise LimitError(
                    f"this measurement spreads over more than {MOST_CANDIDATES:,} flats, too many "
                    "to list; checks up to degree 9 always fit, and neither --structured nor the "
                    "exact backend needs a list"
                )
        return list(found.values())


def solve_orbits(n: int, channel: Channel, *, bound: bool = True) -> Orbits:
    """The optimum up to ``MAX_PROVEN_DEGREE``; past it, a feasible packing and a proven bound.

    Without ``bound``, a long check gets the trivial prices, which saves most of the time.
    """
    capacity = class_masses(n, np.abs(channel.amplitudes) ** 2)
    orbits = all_representatives(n) if n <= MAX_PROVEN_DEGREE else direct_sum_representatives(n)
    profiles = np.array([orbit.profile for orbit in orbits]).T
    rewards = np.array([len(orbit.rows) for orbit in orbits], dtype=float)
    shares = sparse.csc_array(profiles)
    lp = packing_of(capacity, shares, rewards)
    weights, prices = lp.solve()
    used = np.flatnonzero(weights)
    if n <= MAX_PROVEN_DEGREE:
        deficit = float(np.max(lp.caps * (rewards - prices @ profiles)))
        prices = lift_prices(prices, capacity, deficit, n * 2.0**n)
    elif bound:
        from qafd.measurements.symmetric.delsarte import bounding_prices

        prices = bounding_prices(n, capacity, profiles[:, used], rewards[used])
    else:
        prices = np.full(len(capacity), n - 1.0)
    return Orbits(tuple(orbits[index] for index in used), weights[used], prices)


def _as_flat(code: LinearCode, rows: Ints, offset: Ints) -> Flat:
    direction = canonical(rows @ code.generator.T, 2)
    point = code.generator @ offset % 2
    pivots = pivots_of(direction)
    return Flat(direction, (point + point[pivots] @ direction) % 2, float(len(direction)))
