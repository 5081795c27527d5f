"""Codes that are named rather than stored: single checks and Gallager's ensemble."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from qafd.algebra.field import check_field
from qafd.codes.linear import LinearCode, check_size
from qafd.errors import QafdError, check_count


def single_check(degree: int, q: int = 2) -> LinearCode:
    """The words of length ``degree`` whose symbols sum to zero."""
    degree = check_count("the degree of a check", degree)
    check_size(1, degree)
    return LinearCode(np.ones((1, degree), dtype=np.int8), q, name=f"spc:{degree}")


def single_symbol(q: int) -> LinearCode:
    """The block of one symbol and no check."""
    return LinearCode(np.zeros((0, 1)), q, name="symbol")


@dataclass(frozen=True)
class Gallager:
    """Gallager's ensemble: ``k`` bands of ``length / degree`` disjoint checks, all coefficients 1.

    The first band takes the symbols in order, and each other band takes them in a random order.
    Where an ensemble stands in for a code, every frame gets a new draw.
    """

    k: int
    degree: int
    length: int
    q: int = 2

    def __post_init__(self) -> None:
        check_field(self.q)
        check_count("the number of checks on a symbol", self.k)
        check_count("the degree of a check", self.degree)
        check_count("the length", self.length)
        if self.length % self.degree:
            below = self.length - self.length % self.degree
            raise QafdError(
                f"the degree {self.degree} does not divide the length {self.length}; "
                f"try {below or self.degree}"
            )
        check_size(self.k * self.length // self.degree, self.length, self.k * self.length)

    @property
    def name(self) -> str:
        """The ensemble as the command line spells it."""
        return f"gallager:{self.k},{self.degree},{self.length}"

    def draw(self, seed: int) -> LinearCode:
        """One code of the ensemble."""
        rng = np.random.default_rng(check_count("the seed", seed, least=0))
        bands = [np.arange(self.length), *(rng.permutation(self.length) for _ in range(self.k - 1))]
        columns = np.concatenate(bands)
        starts = np.arange(0, len(columns) + 1, self.degree)
        checks = sparse.csr_array(
            (np.ones(len(columns)), columns, starts), shape=(len(starts) - 1, self.length)
        )
        return LinearCode(checks, self.q, name=f"{self.name},{seed}")
