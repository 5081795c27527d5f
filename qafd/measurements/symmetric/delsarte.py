"""An upper bound for a binary check that is too long to enumerate.

The profile ``a`` of a coset of a code with profile ``A`` obeys linear conditions. Let ``b`` and
``B`` be their Krawtchouk transforms, so that ``B`` counts the dual code's words by weight.

- ``|b| <= B``, as ``b`` is a signed count of the same words (Delsarte).
- The dual has an information set, so it has no more light words than a full space of its size.
- Any mean over a coset's words is at least the floor that :mod:`.splitting_bound` gives it.
- A code has one point in class 0. Another coset has none, and shares no point with the code.

So the profiles of real flats lie in a polytope. If the mean price is at least the dimension on the
whole polytope, then it is on every flat: the prices are feasible for the dual LP, and bound the
optimum. docs/proofs.md, "The bound for long checks", derives each condition.
"""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from qafd.measurements.general.packing_lp import NEGLIGIBLE, TIGHT, PackingLP
from qafd.measurements.symmetric.census import class_masses
from qafd.measurements.symmetric.splitting_bound import splitting_floors
from qafd.support.arrays import Floats

_MOST_ROUNDS = 60
_CLOSE_ENOUGH = 1e-5
_NEGLIGIBLE_COST = 1e-8


def bounding_prices(n: int, capacity: Floats, profiles: Floats, dimensions: Floats) -> Floats:
    """Prices by class whose mean on every flat is at least its dimension.

    ``profiles`` (one a column) and ``dimensions`` are of known flats, to start from.

    Each round solves the LP on the profiles so far, and seeks in each polytope a profile whose mean
    price falls short of its dimension. Raising the prices by the worst shortfall, as a sum or as a
    factor, makes them feasible. The cheapest feasible prices of any round are returned.
    """
    lp = PackingLP(capacity, 1.0)
    lp.add(sparse.csc_array(profiles), dimensions)
    reached = lp.rewards @ lp.solve()[0]
    best, relaxations = np.full(len(capacity), n - 1.0), _relaxations(n)
    for _ in range(_MOST_ROUNDS):
        weights, prices = lp.solve()
        # The solver cannot see a class with next to no mass, so it gets a high price for free.
        spare = _NEGLIGIBLE_COST * (lp.rewards @ weights) + NEGLIGIBLE
        prices = np.maximum(prices, spare / np.maximum(lp.capacity, spare / (2 * n)))
        floors = splitting_floors(n, prices)
        relaxations = [each.with_floor(prices, floors[each.dimension]) for each in relaxations]
        doubtful = [each for each in relaxations if floors[each.dimension] < each.dimension]
        cheapest = [(each.dimension, *each.cheapest(prices)) for each in doubtful]
        short = [(d, floor, a) for d, floor, a in cheapest if floor < d]
        candidates = [best, prices + max((d - floor for d, floor, _ in short), default=0)]
        if short and all(floor > 0 for _, floor, _ in short):
            candidates.append(prices * max(d / floor for d, floor, _ in short))
        best = min(candidates, key=lambda z: float(capacity @ z))
        # A profile from an earlier round may lie under these floors. It is then no flat's, and
        # for as long as it stays, it keeps the prices higher than they need be.
        possible = prices @ lp.shares >= floors[lp.rewards.astype(int)] - TIGHT
        goal = lp.rewards @ weights if possible.all() else reached
        if capacity @ best <= (1 + _CLOSE_ENOUGH) * goal:
            break
        lp.keep(possible)
        if new := [(d, a) for d, _, a in short if a is not None]:
            rewards, shares = map(np.array, zip(*new, strict=True))
            lp.add(sparse.csc_array(shares.T), rewards)
        elif possible.all():
            break
    return best


@dataclass(frozen=True, eq=False)
class Relaxation:
    """The conditions ``matrix @ (a, A) <= limits`` on the flats of one dimension."""

    dimension: int
    matrix: Floats
    limits: Floats

    def with_floor(self, costs: Floats, floor: float) -> "Relaxation":
        """Add that the mean of ``costs`` over any flat of this dimension is at least ``floor``."""
        scale = max(1.0, float(np.abs(costs).max()))
        rows = np.kron(np.eye(2), -costs / scale)
        limits = np.append(self.limits, [-floor / scale] * 2)
        return Relaxation(self.dimension, np.vstack([self.matrix, rows]), limits)

    def cheapest(self, prices: Floats) -> tuple[float, Floats | None]:
        """A floor under ``prices . a``, and a profile that comes close to it.

        The floor is computed from the multipliers, so it holds however inexact the solver is.
        """
        costs = np.concatenate([prices, np.zeros(len(prices))])
        result = linprog(costs, self.matrix, self.limits, options={"presolve": False})
        if not result.success:
            return float(prices.min()), None
        multipliers = np.maximum(-result.ineqlin.marginals, 0)
        # Both profiles sum to 1, so each costs at least its smallest reduced cost.
        reduced = (costs + multipliers @ self.matrix).reshape(2, -1)
        profile = result.x[: len(prices)]
        floor = reduced.min(axis=1).sum() - multipliers @ self.limits
        return float(floor), np.where(profile > 1e-12, profile, 0)


@cache
def _relaxations(n: int) -> list[Relaxation]:
    relaxations = [
        relaxation(n, d, linear=linear)
        for d in range(1, n)
        for linear in (True, False)
        if linear or d < n - 1
    ]
    # A cost of -1 on the classes up to c bounds a flat's share of light words from above.
    for light in -np.tri(n // 2, n // 2 + 1):
        floors = splitting_floors(n, light)
        relaxations = [each.with_floor(light, floors[each.dimension]) for each in relaxations]
    return relaxations


def relaxation(n: int, d: int, *, linear: bool) -> Relaxation:
    """The conditions on flats of dimension ``d``: those through zero, or the others.

    A row holds coefficients on the flat's profile ``a``, those on its direction's profile ``A``,
    and a limit for their sum.
    """
    count = n // 2 + 1
    unit, nothing = np.eye(count), np.zeros(count)
    rows: list[tuple[Floats, Floats, float]] = []

    def equal(on_coset: Floats, on_code: Floats, value: float) -> None:
        rows.extend([(on_coset, on_code, value), (-on_coset, -on_code, -value)])

    # Both profiles sum to 1, and one of the direction's 2**d points is zero.
    equal(np.ones(count), nothing, 1)
    equal(nothing, np.ones(count), 1)
    equal(nothing, unit[0], 2.0**-d)
    # A class holds only so many points, and a coset shares none with its direction.
    room = class_masses(n, np.array([0.5, 0.5])) * 2.0 ** (n - 1 - d)
    for c in range(count):
        if linear:
            equal(unit[c], -unit[c], 0)
        rows.append((nothing if linear else unit[c], unit[c], room[c]))
    # The dual code's words of each even weight j: Delsarte's condition, and the count up to j.
    light_dual_words = nothing
    for j in range(2, n + 1, 2):
        transform = np.array([_krawtchouk(n, j, c) for c in range(count)], dtype=float)
        light_dual_words = light_dual_words + transform
        scale = math.comb(n, j) ** -0.5
        rows += [(sign * scale * transform, -scale * transform, 0) for sign in (1, -1)]
        rows.append((nothing, scale * light_dual_words, scale * (_ball(n - 1 - d, j) - 1)))
    matrix = np.array([np.concatenate(row[:2]) for row in rows])
    return Relaxation(d, matrix, np.array([row[2] for row in rows]))


def _ball(length: int, radius: int) -> int:
    return sum(math.comb(length, w) for w in range(radius + 1))


def _krawtchouk(n: int, j: int, w: int) -> int:
    return sum((-1) ** i * math.comb(w, i) * math.comb(n - w, j - i) for i in range(j + 1))
