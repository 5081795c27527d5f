"""The share of constraints that the reduction satisfies on Gallager's ensemble, as it grows.

Any mixture of flats is the spectrum of a block's seed. So one LP chooses the seed and the
measurement together: the least mean weight for which the Bethe estimate leaves nothing open.
"""

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import linprog

from qafd.codes.families import single_check
from qafd.errors import QafdError, check_count
from qafd.limits import MAX_BLOCK_LENGTH, MAX_ESTIMATED_DEGREE
from qafd.measurements.open_words import open_dimensions
from qafd.measurements.symmetric.census import all_representatives, class_masses, fold
from qafd.support.arrays import Floats
from qafd.support.display import Tabular
from qafd.thresholds import bethe
from qafd.thresholds.search import threshold

# Up to this degree the LP takes one flat of every profile, and past it only the plain flats.
_MOST_CENSUS_DEGREE = 10


class Candidate(NamedTuple):
    """A flat, by the mean weight of its lighter words and the dimension that it leaves open."""

    weight: float
    open_dimension: bethe.OpenDimension


def plain_flats(degree: int) -> dict[str, Candidate]:
    """Those that every permutation keeps: the ``zero`` word, the ``whole``, and the ``even`` words.

    FGUM is a mixture of the first two. Parity tells points apart only at an even degree.
    """
    words = np.array([math.comb(degree, weight) for weight in range(degree + 1)], float)
    flats = {
        "zero": Candidate(0.0, bethe.after_codeword_filtering(1, degree)),
        "whole": Candidate(_mean_weight(fold(words)), np.zeros_like),
    }
    if degree % 2 == 0 and degree > 2:
        even = fold(words * (np.arange(degree + 1) % 2 == 0))
        # Its equations are all the differences, which leave only the word of ones open.
        flats["even"] = Candidate(_mean_weight(even), lambda unknown: unknown**degree)
    return flats


def best_mixture(flats: Sequence[Candidate], k: int, degree: int) -> tuple[float, Floats]:
    """The least mean weight of a block that elimination can bear, and each flat's chance in it."""
    excess = np.array([bethe.excess(each.open_dimension, k, degree) for each in flats]).T
    costs = [each.weight for each in flats]
    best = linprog(costs, excess, np.zeros(len(excess)), np.ones((1, len(flats))), [1])
    if not best.success:
        raise ArithmeticError(f"the LP for the best seed has failed: {best.message}")
    return float(best.fun), best.x


def _census(degree: int) -> list[Candidate]:
    code, flats = single_check(degree), []
    for each in all_representatives(degree) if degree <= _MOST_CENSUS_DEGREE else ():
        totals = open_dimensions(code, each.rows @ code.generator.T % 2)
        flats.append(Candidate(_mean_weight(each.profile), bethe.from_totals(totals)))
    return flats


def _mean_weight(by_class: Floats) -> float:
    return float(by_class @ np.arange(len(by_class)) / by_class.sum())


@dataclass(frozen=True, repr=False, kw_only=True)
class EnsembleShares(Tabular):
    """Shares of the constraints that are satisfied. All but Prange's rest on the Bethe estimate.

    Attributes:
        satisfied: With the best seed and measurement.
        fgum: With the best mixture of the zero word and the whole space.
        two_level: With the best alpha and the best affine filter. ``None`` past degree 16.
        prange: By Prange's method.
    """

    satisfied: float
    fgum: float
    two_level: float | None
    prange: float

    def to_json(self) -> dict[str, Any]:
        """What ``--json`` prints."""
        return asdict(self)

    def caption(self) -> str:
        """What the figures are."""
        return "constraints satisfied as N grows (estimates; a classical twin has the same law)"

    def table(self) -> list[list[str]]:
        """Each method with its share."""
        names = ("best seed", "FGUM", "two-level", "Prange")
        shares = zip(names, asdict(self).values(), strict=True)
        return [["method", "share"], *([n, f"{s:.4f}"] for n, s in shares if s is not None)]


def ensemble_shares(k: int, degree: int) -> EnsembleShares:
    """For constraints on ``k`` variables each, and variables in ``degree`` constraints each.

    >>> round(ensemble_shares(3, 4).satisfied, 4)
    0.8923
    """
    check_count("K", k, least=2)
    check_count("D", degree, least=2, most=MAX_BLOCK_LENGTH)
    if k >= degree:
        raise QafdError(f"K must be less than D, or all constraints can be met; not {k},{degree}")
    plain = plain_flats(degree)
    best, _ = best_mixture([*plain.values(), *_census(degree)], k, degree)
    fgum, _ = best_mixture([plain["zero"], plain["whole"]], k, degree)
    alpha = threshold(k, degree).elimination if degree <= MAX_ESTIMATED_DEGREE else None
    two_level = None
    if alpha is not None:
        two_level = 1 - _mean_weight(class_masses(degree, np.array([alpha, 1 - alpha]))) / degree
    return EnsembleShares(
        satisfied=1 - best / degree,
        fgum=1 - fgum / degree,
        two_level=two_level,
        prange=(1 + k / degree) / 2,
    )
