"""Codes that are named rather than stored: single checks and Gallager's ensemble."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from qafd.algebra.field import check_field
from qafd.codes.linear import LinearCode, check_size
from qafd.errors import QafdError, check_count
from qafd.support.arrays import Ints


def single_check(degree: int, q: int = 2) -> LinearCode:
    """The single parity check (SPC) code: words of length ``degree`` over F_q that sum to 0."""
    degree = check_count("the degree of a check", degree)
    check_size(1, degree)
    return LinearCode(np.ones((1, degree), dtype=np.int8), q, name=f"spc:{degree}")


def single_symbol(q: int) -> LinearCode:
    """The block of one symbol and no check."""
    return LinearCode(np.zeros((0, 1)), q, name="symbol")


@dataclass(frozen=True)
class Gallager:
    """Gallager's regular LDPC codes: the paper's ``(k, D)`` ensemble.

    A code has ``column_weight`` bands, each of ``length / degree`` disjoint checks with all
    coefficients 1. The first band takes the symbols in order, and each other band takes them in a
    random order. Where an ensemble stands in for a code, every frame gets a new draw.

    Attributes:
        k: The number of checks on each symbol, under the paper's letter. It is not the dimension,
            which ``k`` means everywhere else; `column_weight` is a clearer name for it.
        degree: The number of symbols in each check, the paper's ``D``.
        length: The number of symbols, a multiple of ``degree``.
        q: The size of the field, a prime.

    Examples:
        >>> ensemble = Gallager(3, 4, 16)
        >>> ensemble.column_weight, ensemble.draw(seed=0).checks.shape
        (3, (12, 16))
    """

    k: int
    degree: int
    length: int
    q: int = 2

    def __post_init__(self) -> None:
        """Refuse sizes that no code of the ensemble has."""
        check_field(self.q)
        check_count("the number of checks on a symbol", self.column_weight)
        check_count("the degree of a check", self.degree)
        check_count("the length", self.length)
        if self.length % self.degree:
            below = self.length - self.length % self.degree
            raise QafdError(
                f"the degree {self.degree} does not divide the length {self.length}; "
                f"try {below or self.degree}"
            )
        nonzeros = self.column_weight * self.length
        check_size(nonzeros // self.degree, self.length, nonzeros)

    @property
    def column_weight(self) -> int:
        """The number of checks on each symbol. The same as the field ``k``."""
        return self.k

    @property
    def name(self) -> str:
        """The ensemble as the command line spells it."""
        return f"gallager:{self.column_weight},{self.degree},{self.length}"

    def draw(self, seed: int) -> LinearCode:
        """Draw one code of the ensemble. The same ``seed`` gives the same code."""
        rng = np.random.default_rng(check_count("the seed", seed, least=0))
        columns = np.concatenate(self._bands(rng))
        starts = np.arange(0, len(columns) + 1, self.degree)
        checks = sparse.csr_array(
            (np.ones(len(columns)), columns, starts), shape=(len(starts) - 1, self.length)
        )
        return LinearCode(checks, self.q, name=f"{self.name},{seed}")

    def _bands(self, rng: np.random.Generator) -> list[Ints]:
        """The order in which each band takes the symbols."""
        shuffled = [rng.permutation(self.length) for _ in range(self.column_weight - 1)]
        return [np.arange(self.length), *shuffled]
