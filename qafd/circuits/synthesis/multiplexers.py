"""Short circuits for a multiplexer: a Y rotation whose angle depends on its controls' pattern.

A CZ from a control to the target flips the sign of later Y rotations where that control is 1. So
think of the controls whose CZ has acted an odd number of times as a *mask*. A rotation made at mask
``s`` adds ``angle * (-1)**popcount(s & x)`` for the control pattern ``x``, and any function of
``x`` is a sum of such terms. The circuit is then a *walk* from mask 0 through the masks of the
terms, and costs one CZ for each bit that changes. If it ends at ``s``, it leaves a Z on the target
wherever ``s & x`` is odd.

The textbook multiplexer visits every mask. But patterns that never occur may get any angle, so
``S`` patterns need only about ``S`` steps.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations, pairwise

import numpy as np

from qafd.circuits.ir.conditions import bits_of
from qafd.circuits.synthesis.pursuit import FIT, LEAST_NOVELTY, Pursuit
from qafd.circuits.synthesis.walsh import SAME_ANGLE, interpolate, signs
from qafd.support.arrays import Floats, Ints

# A search takes a time that is cubic in the patterns, and the nearest-first tour one that is
# quadratic in the terms. Past these sizes they are skipped.
_MOST_SEARCHED_POINTS = 800
_MOST_TOURED_TERMS = 20_000
# The tries of a search cover about so many patterns in all. A step flips at most so many controls.
_POINTS_TRIED, _LONGEST_STEP = 200, 4
# The norm that goes with LEAST_NOVELTY, rounded up so that no term lies exactly on the bound.
_LEAST_NORM = math.ceil(math.sqrt(LEAST_NOVELTY) * 1e4) / 1e4
# With this much added to its fit, a term that explains nothing can still be drawn.
_BASE_SCORE = 0.01


@dataclass(frozen=True)
class Walk:
    """A multiplexer as the masks that it visits, in order, and the rotation at each."""

    masks: tuple[int, ...] = (0,)
    angles: tuple[float, ...] = (0.0,)

    @property
    def cost(self) -> int:
        """The number of two-qubit gates."""
        return sum((a ^ b).bit_count() for a, b in pairwise(self.masks))

    def moves(self) -> Iterator[tuple[list[int], float]]:
        """For each visit, the controls to flip on the way there, then the angle."""
        befores = (self.masks[0], *self.masks)
        for before, mask, angle in zip(befores, self.masks, self.angles, strict=False):
            yield bits_of(before ^ mask), angle

    def closed(self) -> "Walk":
        """The same rotation, leaving no Z behind."""
        return Walk((*self.masks, 0), (*self.angles, 0.0))

    def reversed(self) -> "Walk":
        """The same rotation with no Z left, for a target in ``|0>``, which may start anywhere."""
        return Walk(self.masks[::-1], self.angles[::-1])


def tour(terms: dict[int, float]) -> Walk:
    """A short walk through these terms: in Gray order, or always to the nearest one left."""
    masks = np.array(sorted({0, *terms}))
    # A mask's place in the Gray code is the XOR of all its shifts to the right.
    ranks = masks.copy()
    for shift in (1, 2, 4, 8, 16, 32):
        ranks ^= ranks >> shift
    gray = masks[np.argsort(ranks)]
    orders = [gray.tolist()]
    if len(masks) <= _MOST_TOURED_TERMS:
        order, left = [0], gray[1:]
        while len(left):
            nearest = int(np.argmin(np.bitwise_count(left ^ order[-1])))
            order.append(int(left[nearest]))
            left = np.delete(left, nearest)
        orders.append(order)
    walks = (Walk(tuple(order), tuple(terms.get(mask, 0.0) for mask in order)) for order in orders)
    return min(walks, key=lambda walk: walk.cost)


def plain_walk(points: Ints, angles: Floats, controls: int) -> Walk:
    """The textbook multiplexer: angle 0 on every other pattern, and ``2**controls`` gates."""
    table = np.zeros(2**controls)
    table[points] = angles
    return tour(interpolate(np.arange(2**controls), table, prune=False)).closed()


def short_walk(points: Ints, angles: Floats, *, tries: int = 6) -> Walk:
    """The shortest walk that is found with these angles on these distinct patterns.

    ``tries`` is the most random searches to make, which few patterns get.
    """
    return _short_walk(points.astype(np.int64).tobytes(), angles.astype(float).tobytes(), tries)


# The circuits that are compared for one measurement share many of their multiplexers.
@lru_cache(maxsize=1024)
def _short_walk(point_bytes: bytes, angle_bytes: bytes, tries: int) -> Walk:
    points, angles = _drop_controls(
        np.frombuffer(point_bytes, np.int64), np.frombuffer(angle_bytes, float)
    )
    best = tour(interpolate(points, angles))
    varying = bits_of(int(np.bitwise_or.reduce(points ^ points[:1], initial=0)))
    for bit in varying:
        for value in (0, 1):
            active = (points >> bit & 1) == value
            idle = not np.any(np.abs(angles[~active]) > SAME_ANGLE)
            if idle and 2 * np.count_nonzero(active) < best.cost:
                inner = short_walk(points[active] & ~(1 << bit), angles[active], tries=tries)
                best = min(best, _controlled(inner, bit, value), key=lambda walk: walk.cost)
    if 1 < len(points) <= min(_MOST_SEARCHED_POINTS, 2 ** len(varying) - 1):
        # The noise only breaks ties. It is fixed, so that rounding never decides one.
        rng = np.random.default_rng(0)
        for _ in range(int(np.clip(_POINTS_TRIED // len(points), 1, tries))):
            best = _search(points, angles, varying, best.cost, rng) or best
    return best


def _drop_controls(points: Ints, angles: Floats) -> tuple[Ints, Floats]:
    """Merge patterns over each control that the angles do not depend on."""
    for bit in reversed(bits_of(int(np.bitwise_or.reduce(points, initial=0)))):
        merged, firsts, groups = np.unique(
            points & ~(1 << bit), return_index=True, return_inverse=True
        )
        # A control that merges nothing stays: it gives the walk more ways to go.
        if len(merged) < len(points) and np.abs(angles - angles[firsts][groups]).max() < SAME_ANGLE:
            points, angles = merged, angles[firsts]
    return points, angles


def _controlled(walk: Walk, bit: int, value: int) -> Walk:
    """Half the rotation, a flip of ``bit``, and the other half on the way back."""
    halves = [angle / 2 for angle in walk.angles]
    return Walk(
        (*walk.masks, *(mask | 1 << bit for mask in walk.masks[::-1])),
        (*halves, *((-1) ** value * half for half in halves[::-1])),
    )


def _search(
    points: Ints, angles: Floats, controls: list[int], to_beat: int, rng: np.random.Generator
) -> Walk | None:
    """A walk cheaper than ``to_beat`` that fits the angles, if a greedy search finds one.

    Each step goes to a nearest mask whose term is not yet spanned, and favours the one that
    explains most of the angles that remain.
    """
    steps = [
        np.array([sum(1 << bit for bit in bits) for bits in combinations(controls, distance)])
        for distance in range(1, min(_LONGEST_STEP, len(controls)) + 1)
    ]
    pursuit, cost = Pursuit(points, angles), 0
    pursuit.take(0)
    while not pursuit.is_done:
        for distance, step in enumerate(steps, 1):
            masks = step ^ pursuit.masks[-1]
            fresh = pursuit.outside_the_span(signs(masks, points))
            norms = np.linalg.norm(fresh, axis=1)
            usable = norms > _LEAST_NORM * np.sqrt(pursuit.dimensions_left)
            if usable.any():
                cost += distance
                break
        if not usable.any() or cost >= to_beat:
            return None
        residual = pursuit.residual
        fit = np.abs(fresh @ residual) / np.maximum(norms, FIT) / np.linalg.norm(residual)
        # A term that finishes the fit beats any other. Among the rest, chance varies the tries.
        scores = (fit + _BASE_SCORE) * (1 + rng.random(len(fit))) / 4
        scores[fit > 1 - FIT] += 1
        pursuit.take(int(masks[np.argmax(np.where(usable, scores, 0))]))
    coefficients = pursuit.coefficients()
    if cost >= to_beat or coefficients is None:
        return None
    return Walk(tuple(pursuit.masks), tuple(coefficients.tolist()))
