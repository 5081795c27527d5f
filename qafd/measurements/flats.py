"""Weighted flats, which are the LP's solution, and the outcomes that they stand for.

A flat is an affine subspace of F_q^k, the space of the characters ``y``. In the paper it is a coset
of the annihilator of a subspace V (Lemmas 19 and 20), and that annihilator is its *direction*. With
probability ``weight``, the measurement reveals ``u . m`` for every ``u`` in the direction, where
``m`` is the message. Flats with one direction give the same equations, and so share an outcome.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from qafd.algebra.dense import row_reduce
from qafd.algebra.subspaces import flat_points
from qafd.codes.linear import LinearCode
from qafd.support.arrays import Floats, Ints

# Left-over mass below this share of p(y) is the solver's rounding. Handing it to the flats skews
# their amplitudes by half as much, which makes an equation false with probability under 1e-16.
_ROUNDING = 1e-8


@dataclass(frozen=True, eq=False)
class Flat:
    """The flat ``offset + span(direction)`` of F_q^k, its reward, and its probability.

    ``direction`` is ``(d, k)``. It is in the form of :func:`canonical`.
    """

    direction: Ints
    offset: Ints
    reward: float
    weight: float = 0.0


@dataclass(frozen=True, eq=False)
class Outcome:
    """One flag value. It reveals ``u . m`` for each row ``u`` of ``direction``, shape ``(d, k)``.

    ``mass[y]`` is the joint probability of the flag and ``y``. The erasure has ``d = 0``.
    """

    direction: Ints
    mass: Floats

    @property
    def probability(self) -> float:
        """The probability of the flag, which is the same for every codeword."""
        return float(self.mass.sum())


def shares_of(flats: Sequence[Flat], q: int, k: int) -> sparse.csc_array:
    """The uniform distribution on each flat, as columns."""
    points = [flat_points(flat.direction, flat.offset, q) for flat in flats]
    sizes = np.array([len(each) for each in points], dtype=np.int64)
    rows = np.concatenate([np.zeros(0, np.int64), *points])
    starts = np.concatenate([[0], np.cumsum(sizes)])
    return sparse.csc_array((np.repeat(1 / sizes, sizes), rows, starts), shape=(q**k, len(flats)))


def rewards_of(flats: Sequence[Flat]) -> Floats:
    """The reward of each flat."""
    return np.array([flat.reward for flat in flats], dtype=float)


def value_of(flats: Sequence[Flat]) -> float:
    """The expected reward."""
    return float(sum(flat.reward * flat.weight for flat in flats))


def canonical(direction: Ints, q: int) -> Ints:
    """The basis of a direction in which each row ends in a 1 that is alone in its column."""
    return np.ascontiguousarray(row_reduce(direction[:, ::-1], q)[0][::-1, ::-1])


def pivots_of(direction: Ints) -> Ints:
    """The column in which each row of a :func:`canonical` direction ends."""
    return direction.shape[1] - 1 - np.argmax(direction[:, ::-1] != 0, axis=1)


def weighted(flats: Iterable[Flat], weights: Floats) -> tuple[Flat, ...]:
    """The flats that get a positive weight."""
    return tuple(
        Flat(flat.direction, flat.offset, flat.reward, float(weight))
        for flat, weight in zip(flats, weights, strict=True)
        if weight > 0
    )


def number_directions(flats: Sequence[Flat]) -> Ints:
    """For each flat, the number of its direction, in order of first appearance."""
    numbers: dict[bytes, int] = {}
    keys = (flat.direction.tobytes() for flat in flats)
    return np.array([numbers.setdefault(key, len(numbers)) for key in keys], dtype=np.int64)


def outcomes_of(flats: Sequence[Flat], p: Floats, q: int, k: int) -> tuple[Outcome, ...]:
    """One outcome for each direction, largest first, then the erasure if it can happen."""
    shares, numbers = shares_of(flats, q, k), number_directions(flats)
    weights = np.array([flat.weight for flat in flats])
    outcomes = [
        Outcome(flats[first].direction, shares @ np.where(numbers == numbers[first], weights, 0))
        for first in np.unique(numbers, return_index=True)[1]
    ]
    outcomes.sort(key=lambda outcome: -len(outcome.direction))
    rest = p - shares @ weights
    rest[rest <= _ROUNDING * p] = 0
    if rest.any():
        outcomes.append(Outcome(np.zeros((0, k), dtype=np.int64), rest))
    return tuple(outcomes)


def on_information_set(code: LinearCode, directions: Ints) -> Ints:
    """``(..., d, n)`` rows with ``rows @ codeword = directions @ message``, zero elsewhere."""
    rows = np.zeros((*directions.shape[:-1], code.n), dtype=np.int64)
    rows[..., code.information_set] = directions
    return rows


def equation_rows(code: LinearCode, direction: Ints) -> Ints:
    """``(d, n)`` rows with ``rows @ codeword = direction @ message``, made sparse by the checks."""
    q, rows = code.q, on_information_set(code, direction)
    for row in rows:
        for check in code.checks.toarray():
            choices = (row + np.arange(q)[:, None] * check) % q
            row[:] = choices[np.argmin(np.count_nonzero(choices, axis=1))]
    return rows
