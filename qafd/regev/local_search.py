"""Simulated annealing, and the exact optimum of a tiny instance. Both flip single variables."""

import numpy as np

from qafd.algebra.dense import row_reduce
from qafd.algebra.jit import kernel
from qafd.limits import MAX_SEARCHED_VARIABLES
from qafd.regev.instances import XorSat
from qafd.support.arrays import Floats, Ints

# The inverse temperature rises evenly between these, for a cost of 1 for each violated constraint.
_FIRST_BETA, _LAST_BETA = 1.2, 3.0
# In the last descent it is so cold that no flip which costs anything is taken.
_DESCENT_BETA = 1e3
# A draw is the top bits of Knuth's linear congruential generator, whose low bits are poor.
_MULTIPLIER, _INCREMENT, _DRAW_BITS = 6364136223846793005, 1442695040888963407, 32


def anneal(instance: XorSat, sweeps: int, rng: np.random.Generator) -> Ints:
    """The best assignment of one run of Metropolis sweeps, and of a last descent."""
    checks, matrix = instance.code.checks, instance.matrix
    assignment = rng.integers(2, size=instance.variables, dtype=np.uint8)
    violated = instance.violated(assignment)
    # What a flip would cost: the variable's satisfied constraints, less its violated ones.
    costs = (checks @ (1 - 2 * violated.astype(np.int64))).astype(np.int32)
    descent = np.full(sweeps // 100 + 2, _DESCENT_BETA)
    betas = np.append(np.linspace(_FIRST_BETA, _LAST_BETA, sweeps), descent)
    graph = tuple(x.astype(np.uint32) for m in (checks, matrix) for x in (m.indptr, m.indices))
    state = rng.integers(1, 2**63, dtype=np.uint64)
    return _anneal(graph, assignment, violated, costs, betas, state)


@kernel
def _anneal(
    graph: tuple[Ints, ...],
    assignment: Ints,
    violated: Ints,
    costs: Ints,
    betas: Floats,
    state: np.uint64,
) -> Ints:
    """Each variable's cost is kept up to date, so that a refused flip takes only a comparison."""
    starts, constraints, constraint_starts, variables = graph
    best, energy, least = assignment.copy(), 0, 0
    most = np.int64(np.max(starts[1:] - starts[:-1]))
    bars = np.empty(2 * most + 1, np.uint64)
    for beta in betas:
        for cost in range(-most, most + 1):
            # A free flip is taken only half the time, or sweeps in order could run in a circle.
            chance = 1.0 if cost < 0 else 0.5 if cost == 0 else np.exp(-beta * cost)
            bars[cost + most] = np.uint64(chance * 2.0**_DRAW_BITS)
        for variable in range(len(assignment)):
            state = state * np.uint64(_MULTIPLIER) + np.uint64(_INCREMENT)
            if state >> np.uint64(64 - _DRAW_BITS) >= bars[np.uint32(costs[variable] + most)]:
                continue
            energy += costs[variable]
            assignment[variable] ^= 1
            for constraint in constraints[starts[variable] : starts[variable + 1]]:
                # Its share in the cost of each of its variables goes from -1 to 1, or back.
                change = 4 * np.int32(violated[constraint]) - 2
                violated[constraint] ^= 1
                for at in range(constraint_starts[constraint], constraint_starts[constraint + 1]):
                    costs[variables[at]] += change
        if energy < least:
            best, least = assignment.copy(), energy
    return best


def optimum(instance: XorSat) -> int | None:
    """The most constraints that can be satisfied, if few enough variables are independent."""
    if instance.code.rank > MAX_SEARCHED_VARIABLES:
        return None
    matrix = instance.matrix[:, np.flatnonzero(np.diff(instance.code.checks.indptr))]
    checks = matrix[:, row_reduce(matrix.toarray(), 2)[1]].T.tocsr()
    least = _least_violated(checks.indptr, checks.indices, instance.sides.copy())
    return instance.constraints - int(least)


@kernel
def _least_violated(starts: Ints, constraints: Ints, violated: Ints) -> int:
    """A Gray code reaches every assignment, with one flip a step."""
    least = count = np.count_nonzero(violated)
    for step in range(1, 2 ** (len(starts) - 1)):
        variable = 0
        while not step >> variable & 1:
            variable += 1
        for constraint in constraints[starts[variable] : starts[variable + 1]]:
            count += -1 if violated[constraint] else 1
            violated[constraint] ^= 1
        least = min(least, count)
    return int(least)
