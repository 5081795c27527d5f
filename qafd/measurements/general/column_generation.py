"""The LP over every flat of a small block, by column generation.

There may be millions of flats, but an optimum needs at most one for each point ``y``. So the LP is
solved on a few flats, and its dual gives each point a price. A flat's *profit* is its reward less
the mean price of its points, and only a flat with a profit can improve the solution. Every flat is
priced, the most profitable are added, and this repeats until none has a profit. The prices are then
feasible for the dual LP (Section 3.6), which proves the solution optimal.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import compress

import numpy as np

from qafd.algebra.subspaces import Family, count_flats, reduce_over_flats
from qafd.limits import MAX_FLATS, MAX_LP_POINTS
from qafd.measurements.flats import Flat, rewards_of, shares_of, weighted
from qafd.measurements.general.few_directions import thin
from qafd.measurements.general.packing_lp import NEGLIGIBLE, TIGHT, PackingLP, lift_prices
from qafd.support.arrays import Floats, Ints

Rewards = Callable[[Ints], Floats]
"""From ``(M, d, k)`` bases of directions to their ``(M,)`` rewards."""

MOST_CANDIDATES = 12_000
"""Flats among which an optimum with few directions is sought."""

_MOST_ROUNDS = 300


def can_price(q: int, k: int) -> bool:
    """Whether the LP over every flat of F_q^k is within the limits."""
    return bool(q**k <= MAX_LP_POINTS and count_flats(q, k) <= MAX_FLATS)


@dataclass(frozen=True, eq=False)
class _PricedFamily:
    """A family of subspaces, each with its reward, and the *cap* of each of their cosets.

    A flat's cap is the largest weight that it could have alone.
    """

    family: Family
    rewards: Floats
    caps: Floats

    def flats(self, entries: Ints) -> list[Flat]:
        subspaces, cosets = np.divmod(entries, self.caps.shape[1])
        bases, offsets = self.family.bases(subspaces), self.family.offsets(cosets)
        return list(map(Flat, bases, offsets, self.rewards[subspaces, 0].tolist()))


class FlatLP:
    """The LP for a spectrum ``p`` over F_q^k. By default a direction's reward is its dimension."""

    def __init__(self, p: Floats, q: int, k: int, rewards: Rewards | None = None) -> None:
        self.p, self.q, self.k = p, q, k
        self._families = []
        for family, least in reduce_over_flats(np.where(p > NEGLIGIBLE, p, 0.0), q, k, np.minimum):
            if rewards is None:
                values = np.full(len(least), float(family.dimension))
            else:
                values = rewards(family.bases(np.arange(len(least))))
            self._families.append(
                _PricedFamily(family, values[:, None], least * q**family.dimension)
            )
        self.unit = max((float((s.caps * s.rewards).max()) for s in self._families), default=0.0)

    def solve(self) -> tuple[tuple[Flat, ...], Floats]:
        """Optimal flats with few directions, and prices that are feasible for the dual."""
        lp, flats = PackingLP(self.p, self.unit), list[Flat]()
        weights, prices = lp.solve()
        value = 0.0
        for _ in range(_MOST_ROUNDS):
            joining, deficit = self._most_profitable(prices, lp.resolution)
            if not joining:
                break
            # Columns are dropped only after the value has risen, so the rounds cannot cycle.
            if len(flats) > 6 * len(self.p) and lp.rewards @ weights > value:
                profit = lp.rewards - lp.shares.T @ prices
                kept = (weights > 0) | (profit >= np.sort(profit)[-3 * len(self.p)] - TIGHT)
                value = float(lp.rewards @ weights)
                lp.keep(kept)
                flats = list(compress(flats, kept))
            lp.add(shares_of(joining, self.q, self.k), rewards_of(joining))
            flats += joining
            weights, prices = lp.solve()
        else:
            deficit = self._most_profitable(prices, lp.resolution)[1]
        ceiling = len(self.p) * max((float(s.rewards.max()) for s in self._families), default=0.0)
        packing = thin(
            [*weighted(flats, weights), *self.tight_flats(prices)], self.p, self.q, self.k
        )
        return packing, lift_prices(prices, self.p, deficit, ceiling)

    def is_bounded_by(self, prices: Floats) -> bool:
        """Whether the prices are feasible for the dual: no flat has a profit."""
        return all(profit.max() <= TIGHT for _, profit in self._profits(prices))

    def tight_flats(self, prices: Floats) -> list[Flat]:
        """The flats that optimal prices leave usable, or an even sample if they are too many."""
        found = [
            (priced, np.flatnonzero((profit > -TIGHT) & (priced.caps * priced.rewards > 0)))
            for priced, profit in self._profits(prices)
        ]
        stride = max(1, math.ceil(sum(len(entries) for _, entries in found) / MOST_CANDIDATES))
        return [each for priced, entries in found for each in priced.flats(entries[::stride])]

    def promising_directions(self, prices: Floats) -> list[Flat]:
        """For each dimension, a flat of the direction whose cosets could add most, if any could."""
        best: dict[int, tuple[float, Flat]] = {}
        for priced, profit in self._profits(prices):
            gains = np.sum(profit * priced.caps, axis=1, where=profit > TIGHT)
            top, dimension = int(np.argmax(gains)), priced.family.dimension
            if gains[top] > best.get(dimension, (0.0,))[0]:
                best[dimension] = gains[top], priced.flats(np.array([top * profit.shape[1]]))[0]
        return [flat for _, flat in best.values()]

    def _profits(self, prices: Floats) -> Iterator[tuple[_PricedFamily, Floats]]:
        sums = reduce_over_flats(prices, self.q, self.k, np.add)
        for priced, (family, total) in zip(self._families, sums, strict=True):
            yield priced, priced.rewards - total / self.q**family.dimension

    def _most_profitable(self, prices: Floats, resolution: float) -> tuple[list[Flat], float]:
        """The flats that could add most to the value, and the most that any one could add."""
        budget, found, deficit = len(self.p), [], 0.0
        for priced, profit in self._profits(prices):
            gain = (profit * priced.caps).ravel()
            deficit = max(deficit, float(gain.max()))
            entries = np.flatnonzero(gain > resolution)
            if len(entries) > budget:
                entries = entries[np.argpartition(-gain[entries], budget)[:budget]]
            found.append((priced, entries, gain[entries]))
        bar = np.sort(np.concatenate([np.zeros(budget), *(gain for *_, gain in found)]))[-budget]
        joining = [
            each for priced, entries, gain in found for each in priced.flats(entries[gain >= bar])
        ]
        return joining, deficit
