"""Searching for disjoint checks of the greatest total weight.

This is weighted set packing, which is NP-hard, so the answer is the best found and not always the
best there is. It is never worse than the greedy pass of the paper's Algorithm 1. Effort is bounded
by counts of steps, never by the clock, so the answer is always the same.

``supports`` has one row for each check, with a 1 at each of its symbols. A choice is returned as
one boolean for each check.
"""

import numpy as np
from scipy import sparse

from qafd.algebra.jit import kernel
from qafd.support.arrays import Bools, Floats, Ints

_MOST_RELAXED_CHECKS = 4000
_MOVES_PER_CHECK = 4000
_MOST_MOVES = 10**8


def greedy(supports: sparse.csr_array, order: Ints) -> Bools:
    """Take each check in turn, if it meets none that is taken."""
    chosen, taken = np.zeros(supports.shape[0], dtype=bool), set[int]()
    starts, symbols = supports.indptr.tolist(), supports.indices.tolist()
    for check in order.tolist():
        own = symbols[starts[check] : starts[check + 1]]
        if taken.isdisjoint(own):
            taken.update(own)
            chosen[check] = True
    return chosen


def best_packing(supports: sparse.csr_array, weights: Floats) -> Bools:
    """The best of the greedy pass, the rounded LP relaxation, and simulated annealing.

    The relaxation finds a hidden partition, such as a band of a shuffled Gallager code.
    """
    count, degrees = len(weights), np.diff(supports.indptr)
    best = greedy(supports, np.arange(count))
    # No packing gives a symbol more than its best share of a check's weight.
    shares = np.zeros(supports.shape[1])
    np.maximum.at(shares, supports.indices, np.repeat(weights / degrees, degrees))
    bound = shares.sum() * (1 - 1e-9)
    if weights @ best < bound and count <= _MOST_RELAXED_CHECKS:
        from scipy.optimize import linprog

        ones, scale = np.ones(supports.shape[1]), weights.max()
        relaxed = linprog(-weights / scale, supports.T, ones, method="highs-ipm")
        if relaxed.success:
            bound = -relaxed.fun * scale * (1 - 1e-9)
            rounded = greedy(supports, np.argsort(-relaxed.x.round(6), kind="stable"))
            best = max(best, rounded, key=lambda chosen: weights @ chosen)
    if weights @ best < bound:
        owners = np.full(supports.shape[1], -1)
        moves = min(_MOVES_PER_CHECK * count, _MOST_MOVES)
        _anneal(supports.indptr, supports.indices, weights / weights.max(), owners, moves)
        annealed = greedy(supports, np.concatenate([owners[owners >= 0], np.argsort(-weights)]))
        best = max(best, annealed, key=lambda chosen: weights @ chosen)
    return best


@kernel
def _anneal(indptr: Ints, indices: Ints, weights: Floats, owners: Ints, moves: int) -> None:
    """Put in a random check and evict those that it meets, by the Metropolis rule.

    ``owners`` holds the chosen check at each symbol, or -1, and is updated in place.
    """
    np.random.seed(0)  # noqa: NPY002 (Numba's own generator)
    met = np.full(len(weights), -1)
    for move in range(moves):
        check = np.random.randint(len(weights))  # noqa: NPY002
        change = weights[check]
        for entry in range(indptr[check], indptr[check + 1]):
            rival = owners[indices[entry]]
            if rival >= 0 and met[rival] != move:
                met[rival] = move
                change -= weights[rival]
        temperature = 0.25 * (1 - move / moves) ** 0.5
        if change < 0 and change < temperature * np.log(np.random.random()):  # noqa: NPY002
            continue
        for entry in range(indptr[check], indptr[check + 1]):
            rival = owners[indices[entry]]
            if rival >= 0:
                for other in range(indptr[rival], indptr[rival + 1]):
                    owners[indices[other]] = -1
            owners[indices[entry]] = check
