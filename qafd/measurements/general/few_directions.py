"""Among the optima, one with few directions.

A circuit's cost grows with the number of flag values and with the points that each one covers.
"""

from collections.abc import Sequence
from itertools import compress

import numpy as np

from qafd.measurements.flats import Flat, number_directions, rewards_of, shares_of, weighted
from qafd.measurements.general.packing_lp import TIGHT, PackingLP, packing_of
from qafd.support.arrays import Floats

_SAME_VALUE = 1e-11
_ROUNDS = 5
_MOST_STARTS = 8
# A direction costs about as much as this many more points to cover.
_DIRECTION_COST = 4


def thin(candidates: Sequence[Flat], p: Floats, q: int, k: int) -> tuple[Flat, ...]:
    """The best packing of ``candidates`` that is found with few, small directions.

    The optima are the packings that use only flats without a loss, and fill every point that has a
    price (complementary slackness). Among those, a cost is minimised again and again. Each round
    makes a direction dearer the less it was used, until most drop out.
    """
    lp = program_of(candidates, p, q, k)
    weights, prices = lp.solve()
    value = lp.rewards @ weights
    usable = (weights > 0) | (lp.rewards - lp.shares.T @ prices > -TIGHT)
    flats, weights = list(compress(candidates, usable)), weights[usable]
    if np.all(weights > 0):
        return weighted(flats, weights)
    lp.keep(usable)
    lp.fill(np.flatnonzero(prices > TIGHT))
    directions = number_directions(flats)
    sizes = np.diff(lp.shares.indptr)

    def cost(choice: Floats) -> int:
        used = choice > 0
        return int(sizes[used].sum() + _DIRECTION_COST * len(np.unique(directions[used])))

    # The noise only breaks ties between symmetric optima. It is fixed, so a design is repeatable.
    rng = np.random.default_rng(0)
    for _ in range(int(np.clip(2**26 // (lp.shares.nnz * len(p)), 1, _MOST_STARTS))):
        by_direction = 1 + rng.random(directions.max() + 1)
        by_flat = np.ones(len(flats))
        for _ in range(_ROUNDS):
            costs = _DIRECTION_COST * by_direction[directions] + sizes * by_flat
            lp.minimise(costs / costs.max())
            trial = lp.solve()[0]
            if lp.rewards @ trial < value * (1 - _SAME_VALUE):
                break
            weights = min(weights, trial, key=cost)
            use = np.divide(trial, lp.caps, out=np.zeros(len(trial)), where=trial > 0)
            by_direction = 1 / (np.bincount(directions, use) + 0.01)
            by_flat = 1 / (np.bincount(directions, use)[directions] + use + 0.01)
    return weighted(flats, weights)


def cost_of(flats: Sequence[Flat], q: int) -> int:
    """What ``thin`` minimises, as a stand-in for the gates of the circuit."""
    directions = {flat.direction.tobytes() for flat in flats}
    return int(sum(q ** len(flat.direction) for flat in flats) + _DIRECTION_COST * len(directions))


def program_of(flats: Sequence[Flat], p: Floats, q: int, k: int) -> PackingLP:
    """The LP on these flats alone."""
    shares, rewards = shares_of(flats, q, k), rewards_of(flats)
    return packing_of(p, shares, rewards)
