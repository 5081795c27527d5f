"""Trade some of the value for fewer directions, and so for a smaller circuit.

A *packing* is a feasible solution of the LP: flats with their weights. Any packing is a measurement
whose equations are certain, so giving up value never costs correctness.
"""

from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np

from qafd.algebra.field import all_vectors
from qafd.measurements.flats import Flat, number_directions, pivots_of, value_of, weighted
from qafd.measurements.general.column_generation import FlatLP, Rewards, can_price
from qafd.measurements.general.few_directions import program_of
from qafd.measurements.general.packing_lp import meets
from qafd.support.arrays import Floats

Packing = tuple[Flat, ...]

_MOST_BUILT_DIRECTIONS = 32


def cheaper_packings(
    best: Packing, p: Floats, q: int, k: int, rewards: Rewards | None = None, *, add: bool = True
) -> list[Packing]:
    """Packings with ever fewer directions than ``best``, each worth more than all after it.

    They are the better of two greedy searches: dropping directions, and adding them from none.
    Without ``add``, only the directions of ``best`` are used, with the rewards that they have.
    """
    if not best:
        return []
    found = list(_dropping(best, p, q, k))
    if add and can_price(q, k):
        steps = min(_count(best) - 1, _MOST_BUILT_DIRECTIONS)
        found += islice(_adding(FlatLP(p, q, k, rewards)), steps)
    ladder: list[Packing] = []
    for packing in sorted(found, key=lambda each: (_count(each), -value_of(each))):
        if not ladder or not meets(value_of(ladder[-1]), value_of(packing)):
            ladder.append(packing)
    return ladder[::-1]


def _count(packing: Sequence[Flat]) -> int:
    return len(np.unique(number_directions(packing)))


def _dropping(best: Packing, p: Floats, q: int, k: int) -> Iterator[Packing]:
    """Drop the direction that earns least, and repack all the cosets of the others."""
    firsts = np.unique(number_directions(best), return_index=True)[1]
    cosets = [coset for first in firsts for coset in _cosets(best[first], q, k)]
    directions, lp = number_directions(cosets), program_of(cosets, p, q, k)
    earned = np.bincount(directions, lp.rewards * lp.solve()[0])
    while np.count_nonzero(earned) > 1:
        earning = np.flatnonzero(earned)
        least = earning[np.argmin(earned[earning])]
        lp.forbid(np.flatnonzero((directions == least) | (earned[directions] == 0)))
        weights = lp.solve()[0]
        earned = np.bincount(directions, lp.rewards * weights)
        yield weighted(cosets, weights)


def _adding(lp: FlatLP) -> Iterator[Packing]:
    """Try the most promising direction of each dimension, and keep the one that adds most."""
    cosets, prices = list[Flat](), np.zeros(len(lp.p))
    while offers := lp.promising_directions(prices):
        trials = [cosets + _cosets(offer, lp.q, lp.k) for offer in offers]
        solved = [program_of(trial, lp.p, lp.q, lp.k).solve() for trial in trials]
        packings = [weighted(trial, each[0]) for trial, each in zip(trials, solved, strict=True)]
        winner = int(np.argmax([value_of(packing) for packing in packings]))
        cosets, prices = trials[winner], solved[winner][1]
        yield packings[winner]


def _cosets(flat: Flat, q: int, k: int) -> list[Flat]:
    points = all_vectors(q, k)
    offsets = points[~points[:, pivots_of(flat.direction)].any(axis=1)]
    return [Flat(flat.direction, offset, flat.reward) for offset in offsets]
