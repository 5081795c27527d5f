"""A small model of the noise in a long check's readings, fitted to calibration shots.

A structured circuit has far too many readings to count each one. So its readings are put in a few
*sorts*: by their kind of outcome, and by whether they leaked, as one does that has a flag too many
or too few. The model says that a shot is first read without noise, and that each compared symbol is
then flipped with a chance ``p``. One fault can spoil a single symbol or all of them, so ``p`` is
itself random, and each sort has its own law for it. Those laws are all that is fitted.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.special import binom

from qafd.algebra.distances import DistanceTable
from qafd.measurements.symmetric.distance_laws import patterns_by_weight
from qafd.support.arrays import Floats, Ints

FLIP_CHANCES = (0.0, 0.01, 0.03, 0.1, 0.2, 0.35, 0.5, 0.7, 0.9)
"""The values that ``p`` may take. With 1/2, a reading says nothing of the codeword."""

# Each sort starts with two imagined shots: one that says nothing, and one spread over all values of
# p. So no codeword is ever ruled out, and a sort that was seldom seen is not trusted.
_IMAGINED = np.array([(p == 0.5) + 1 / len(FLIP_CHANCES) for p in FLIP_CHANCES])
_ROUNDS = 300


@dataclass(frozen=True, eq=False)
class FlipModel:
    """What shots on a sample of known codewords gave.

    Attributes:
        weights: For each sort that was seen, the probability of each of ``FLIP_CHANCES``.
        shots: How many shots there were in all.
        faults: Those that had a false equation, or leaked.
    """

    weights: dict[int, Floats]
    shots: int
    faults: int

    @classmethod
    def fit(cls, ideal: DistanceTable, sorts: Ints, codewords: Ints, faults: int) -> "FlipModel":
        """From the noiseless likelihoods, the sort and the codeword of each of some shots."""
        distances = np.count_nonzero(ideal.compared & (ideal.symbols != codewords), axis=1)
        laws, law_of_shot = _distinct_laws(ideal)
        # explained[s, j]: the chance of shot s's pattern of errors, if p is FLIP_CHANCES[j].
        explained = laws[law_of_shot, :, distances]
        weights = {int(sort): _mixture(explained[sorts == sort]) for sort in np.unique(sorts)}
        return cls(weights, len(sorts), faults)

    def blur(self, ideal: DistanceTable, sorts: Ints) -> DistanceTable:
        """The likelihoods of some readings under noise, from those without. None is zero."""
        laws, law_of_reading = _distinct_laws(ideal)
        by_distance = np.empty(ideal.by_distance.shape)
        for sort in np.unique(sorts):
            weights = self.weights.get(int(sort), _IMAGINED / _IMAGINED.sum())
            by_distance[sorts == sort] = (weights @ laws)[law_of_reading[sorts == sort]]
        return DistanceTable(ideal.symbols, ideal.compared, by_distance)


def _mixture(explained: Floats) -> Floats:
    """The likeliest weights, by expectation and maximisation, with the imagined shots added."""
    rows, repeats = np.unique(explained, axis=0, return_counts=True)
    weights = _IMAGINED / _IMAGINED.sum()
    for _ in range(_ROUNDS):
        shots = weights * ((repeats / (rows @ weights)) @ rows) + _IMAGINED
        weights = shots / shots.sum()
    return np.asarray(weights)


def _distinct_laws(ideal: DistanceTable) -> tuple[Floats, Ints]:
    """``[law, j, d]``: the chance of one pattern of ``d`` errors. And the law of each reading."""
    described = np.column_stack([ideal.compared.sum(axis=1), ideal.by_distance])
    distinct, places = np.unique(described, axis=0, return_inverse=True)
    laws = np.zeros((len(distinct), len(FLIP_CHANCES), ideal.by_distance.shape[1]))
    for law, row in zip(laws, distinct, strict=True):
        m = int(row[0])
        patterns = patterns_by_weight(m)
        before = row[1 : m + 2] * patterns
        law[:, : m + 1] = before / before.sum() @ _flipping(m) / patterns
    return laws, places.ravel()


@cache
def _flipping(m: int) -> Floats:
    """``[j, a, b]``: the chance that flips take a distance of ``a`` on ``m`` symbols to ``b``."""

    def flipped(symbols: int, p: float) -> Floats:
        counts = np.arange(symbols + 1)
        return np.asarray(binom(symbols, counts) * p**counts * (1 - p) ** (symbols - counts))

    # Afterwards the errors are those of the a that were not flipped, and the others that were.
    return np.array(
        [
            [np.convolve(flipped(a, 1 - p), flipped(m - a, p)) for a in range(m + 1)]
            for p in FLIP_CHANCES
        ]
    )
