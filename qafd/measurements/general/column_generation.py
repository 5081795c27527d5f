"""The LP over every flat of a small block, by column generation with exact pricing."""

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
"""Flats among which a thin optimum is sought."""

_MOST_ROUNDS = 300


def can_price(q: int, k: int) -> bool:
    """Whether the LP over every flat of F_q^k is within the limits."""
    return bool(q**k <= MAX_LP_POINTS and count_flats(q, k) <= MAX_FLATS)


@dataclass(frozen=True, eq=False)
class _Shelf:
    """A family's flats: a reward for each subspace, and a cap for each flat."""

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
        self._shelves = []
        for family, least in reduce_over_flats(p * (p > NEGLIGIBLE), q, k, np.minimum):
            if rewards is None:
                values = np.full(len(least), float(family.dimension))
            else:
                values = rewards(family.bases(np.arange(len(least))))
            self._shelves.append(_Shelf(family, values[:, None], least * q**family.dimension))
        self.unit = max((float((s.caps * s.rewards).max()) for s in self._shelves), default=0.0)

    def solve(self) -> tuple[tuple[Flat, ...], Floats]:
        """A thin optimal packing, and prices whose mean on every flat is at least its reward."""
        lp, flats = PackingLP(self.p, self.unit), list[Flat]()
        weights, prices = lp.solve()
        value = 0.0
        for _ in range(_MOST_ROUNDS):
            offers, deficit = self._offers(prices, lp.resolution)
            if not offers:
                break
            # Columns are dropped only after the value has risen, so the rounds cannot cycle.
            if len(flats) > 6 * len(self.p) and lp.rewards @ weights > value:
                profit = lp.rewards - lp.shares.T @ prices
                kept = (weights > 0) | (profit >= np.sort(profit)[-3 * len(self.p)] - TIGHT)
                value = float(lp.rewards @ weights)
                lp.keep(kept)
                flats = list(compress(flats, kept))
            lp.add(shares_of(offers, self.q, self.k), rewards_of(offers))
            flats += offers
            weights, prices = lp.solve()
        else:
            deficit = self._offers(prices, lp.resolution)[1]
        ceiling = len(self.p) * max((float(s.rewards.max()) for s in self._shelves), default=0.0)
        packing = thin(
            [*weighted(flats, weights), *self.tight_flats(prices)], self.p, self.q, self.k
        )
        return packing, lift_prices(prices, self.p, deficit, ceiling)

    def tight_flats(self, prices: Floats) -> list[Flat]:
        """The flats that optimal prices leave usable, or an even sample if they are too many."""
        found = [
            (shelf, np.flatnonzero((profit > -TIGHT) & (shelf.caps * shelf.rewards > 0)))
            for shelf, profit in self._profits(prices)
        ]
        stride = -(-sum(len(entries) for _, entries in found) // MOST_CANDIDATES)
        return [each for shelf, entries in found for each in shelf.flats(entries[:: stride or 1])]

    def promising_directions(self, prices: Floats) -> list[Flat]:
        """For each dimension, a flat of the direction whose cosets could add most, if any could."""
        best: dict[int, tuple[float, Flat]] = {}
        for shelf, profit in self._profits(prices):
            gains = np.sum(profit * shelf.caps, axis=1, where=profit > TIGHT)
            top, dimension = int(np.argmax(gains)), shelf.family.dimension
            if gains[top] > best.get(dimension, (0.0,))[0]:
                best[dimension] = gains[top], shelf.flats(np.array([top * profit.shape[1]]))[0]
        return [flat for _, flat in best.values()]

    def _profits(self, prices: Floats) -> Iterator[tuple[_Shelf, Floats]]:
        sums = reduce_over_flats(prices, self.q, self.k, np.add)
        for shelf, (family, total) in zip(self._shelves, sums, strict=True):
            yield shelf, shelf.rewards - total / self.q**family.dimension

    def _offers(self, prices: Floats, resolution: float) -> tuple[list[Flat], float]:
        """The flats that could add most to the value, and the most that any one could add."""
        budget, found, deficit = len(self.p), [], 0.0
        for shelf, profit in self._profits(prices):
            gain = (profit * shelf.caps).ravel()
            deficit = max(deficit, float(gain.max()))
            entries = np.flatnonzero(gain > resolution)
            if len(entries) > budget:
                entries = entries[np.argpartition(-gain[entries], budget)[:budget]]
            found.append((shelf, entries, gain[entries]))
        bar = np.sort(np.concatenate([np.zeros(budget), *(gain for *_, gain in found)]))[-budget]
        offers = [
            each for shelf, entries, gain in found for each in shelf.flats(entries[gain >= bar])
        ]
        return offers, deficit
