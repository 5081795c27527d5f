"""A lower bound on the mean cost of the words in any flat of a binary check, by splitting the flat.

A word's cost depends on its weight alone. Fixing one symbol splits a flat into two halves, and with
that symbol it fixes a whole *group* of symbols that always change together. Repeating this reaches
single words, so a flat's mean cost follows from the sizes of the groups and from how many ones each
has. Dynamic programming finds the cheapest such run of splits, which no real flat can undercut.

docs/proofs.md, "The splitting bound", gives the claim and each step.
"""

from functools import cache
from itertools import product

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from qafd.measurements.symmetric.census import classes_of_weights
from qafd.support.arrays import Floats, Ints


def splitting_floors(n: int, costs: Floats) -> Floats:
    """The lower bound for each dimension from 0 to ``n - 1``, with ``costs`` given by class."""
    by_weight = np.concatenate([costs[classes_of_weights(n)], np.full(n, np.inf)])
    # ahead[w, done] is the cost of a word with w ones, on top of those that are already fixed.
    ahead = sliding_window_view(by_weight, n + 1)
    # splits[m, open symbols, weight so far]: the least mean when the next group has m symbols.
    splits = np.full((n + 1, n + 1, 2 * n + 1), np.inf)
    for (m, length), weights in _plane_weights(n).items():
        splits[m, length, : n + 1] = ahead[weights].mean(axis=0).min(axis=0)
    floors = np.full(n, costs.min(), dtype=float)
    for dimension in range(1, n):
        # least[m, ...] allows the next group any size up to m.
        least = np.minimum.accumulate(splits)
        floors[dimension] = least[n, n, 0]
        shifted = sliding_window_view(least, n + 1, axis=2)
        for m in range(1, n + 1):
            # The group has a ones in one half and m - a in the other, for the cheapest a.
            halves = shifted[min(2 * m, n), : n + 1 - m, : m + 1]
            splits[m, m:, : n + 1] = (halves + halves[:, ::-1]).min(axis=1) / 2
    return floors


@cache
def _plane_weights(n: int) -> dict[tuple[int, int], Ints]:
    """The weights ``(4, cases)`` of the cosets of dimension 2, by largest group and length.

    Such a coset has at most three groups, with ``a``, ``b`` and ``c`` ones in its first word. Each
    of its other three words complements two of the groups.
    """
    cases: dict[tuple[int, int], list[Ints]] = {}
    for m, second, third in product(range(1, n), range(1, n), range(n)):
        if m >= second >= third and m + second + third <= n:
            a, b, c = np.mgrid[: m // 2 + 1, : second // 2 + 1, : third + 1].reshape(3, -1)
            not_a, not_b, not_c = m - a, second - b, third - c
            weights = [a + b + c, a + not_b + not_c, not_a + b + not_c, not_a + not_b + c]
            cases.setdefault((m, m + second + third), []).append(np.array(weights))
    return {key: np.hstack(parts) for key, parts in cases.items()}
