"""A floor under the mean cost of the words in any flat of a binary check.

No symbol is constant on a coset of a code that holds the all-ones word. Fixing one splits the
coset in two, and makes its *group* of ``m`` parallel symbols constant, with ``a`` ones in one half
and ``m - a`` in the other. A split merges groups at most in pairs, so if the largest group always
goes first, ``m`` at most doubles from one split to the next. Dynamic programming finds the cheapest
run of splits, with ``a`` free to depend on the run so far. The last two splits are taken exactly.
"""

from functools import cache
from itertools import product

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from qafd.measurements.symmetric.census import classes_of_weights
from qafd.support.arrays import Floats, Ints


def halving_floors(n: int, costs: Floats) -> Floats:
    """The floor for each dimension from 0 to ``n - 1``, with ``costs`` given by class."""
    by_weight = np.concatenate([costs[classes_of_weights(n)], np.full(n, np.inf)])
    ahead = sliding_window_view(by_weight, n + 1)
    # splits[m, open symbols, weight so far]: the least mean when the next group has m symbols.
    splits = np.full((n + 1, n + 1, 2 * n + 1), np.inf)
    for (m, length), weights in _planes(n).items():
        splits[m, length, : n + 1] = ahead[weights].mean(axis=0).min(axis=0)
    floors = np.full(n, costs.min(), dtype=float)
    for dimension in range(1, n):
        least = np.minimum.accumulate(splits)
        floors[dimension] = least[n, n, 0]
        shifted = sliding_window_view(least, n + 1, axis=2)
        for m in range(1, n + 1):
            halves = shifted[min(2 * m, n), : n + 1 - m, : m + 1]
            splits[m, m:, : n + 1] = (halves + halves[:, ::-1]).min(axis=1) / 2
    return floors


@cache
def _planes(n: int) -> dict[tuple[int, int], Ints]:
    """The weights ``(4, cases)`` of the cosets of dimension 2, by largest group and length."""
    cases: dict[tuple[int, int], list[Ints]] = {}
    for m, second, third in product(range(1, n), range(1, n), range(n)):
        if m >= second >= third and m + second + third <= n:
            a, b, c = np.mgrid[: m // 2 + 1, : second // 2 + 1, : third + 1].reshape(3, -1)
            not_a, not_b, not_c = m - a, second - b, third - c
            weights = [a + b + c, a + not_b + not_c, not_a + b + not_c, not_a + not_b + c]
            cases.setdefault((m, m + second + third), []).append(np.array(weights))
    return {key: np.hstack(parts) for key, parts in cases.items()}
