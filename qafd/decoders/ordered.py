"""Belief propagation, then ordered-statistics elimination where it stalls.

Elimination takes the most reliable guesses that determine a codeword. Those that are certain come
first, so without noise this solves every frame that plain elimination does. Under noise, a second
codeword comes from a search for the false equations, and the likelier of the two is returned.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np
from scipy import sparse

from qafd.algebra.sparse import as_csr, solve
from qafd.algebra.words import Csr, layout
from qafd.codes.linear import LinearCode
from qafd.decoders import faults
from qafd.decoders.belief import DEFAULT_ITERATIONS, BeliefPropagation, StationFactors
from qafd.decoders.messages import TIE
from qafd.decoders.reliability import Guesses, rank_guesses
from qafd.errors import LimitError
from qafd.limits import MAX_DENSE_WORDS
from qafd.support.arrays import Ints

# The search has no chance against more false equations than this, in expectation.
_MOST_FAULTS = 25


def check_orderable(code: LinearCode) -> None:
    """Raise ``LimitError`` if a dense generator of the code is too large to eliminate on."""
    most = MAX_DENSE_WORDS if code.q == 2 else MAX_DENSE_WORDS // 8
    if code.n * code.n > most and code.k * code.n > most:
        raise LimitError(
            f"bp-osd needs a dense {code.k:,} x {code.n:,} generator; up to {most:,} entries fit, "
            "and bp has no such limit"
        )


class OrderedStatistics(BeliefPropagation):
    """A frame is ambiguous if its reliable equations leave a choice that is a pure tie."""

    def __init__(self, code: LinearCode, *, iterations: int = DEFAULT_ITERATIONS) -> None:
        check_orderable(code)
        super().__init__(code, iterations=iterations)
        self._words = layout(code.q)

    def candidates(
        self, factors: Sequence[StationFactors], checks: Csr, frame: int
    ) -> Iterator[Ints]:
        """Belief propagation's codeword, then those from elimination, likeliest first."""
        yield from super().candidates(factors, checks, frame)
        guesses = rank_guesses(factors, frame, self.code.n, self.code.q)
        decided = np.flatnonzero(np.isfinite(guesses.doubts))
        chosen = decided[self._eliminate(guesses.rows[decided])[1]]
        words = [*self._solve(guesses.rows[chosen], guesses.values[chosen]), *self._repair(guesses)]
        scores = [sum(each.log_likelihood(word, frame) for each in factors) for word in words]
        # Equally likely words keep their order: the rounding of a sum must not choose.
        if len(words) == 2 and scores[1] > scores[0] + TIE:
            words.reverse()
        yield from words

    def _repair(self, guesses: Guesses) -> list[Ints]:
        """The codeword that contradicts the fewest measured equations, as far as a search finds."""
        q, measured = (
            self.code.q,
            np.flatnonzero((guesses.claims >= 0) & np.isfinite(guesses.doubts)),
        )
        rows, claims = guesses.rows[measured], guesses.claims[measured]
        doubts = guesses.doubts[measured]
        falsity = np.where(claims == guesses.values[measured], doubts, 1 - doubts)
        hopeful = 0 < falsity.sum() <= _MOST_FAULTS and len(measured) > self.code.k > 0
        if not hopeful or q > faults.MOST_FIELD:
            return []
        echelon, pivots = self._eliminate(rows)
        if len(pivots) < self.code.k:
            return []
        others = np.setdiff1d(np.arange(len(measured)), pivots)
        relations = self._words.zeros(len(measured), len(others))
        self._words.set_units(relations, others)
        self._words.back_substitute(echelon, pivots, relations)
        relations = self._words.unpack(relations, len(others))
        errors = faults.lightest_errors(relations, pivots, claims, falsity, q)
        return self._solve(rows[pivots], (claims - errors)[pivots] % q)

    def _eliminate(self, rows: sparse.csr_array) -> tuple[Ints, Ints]:
        """The echelon form whose columns are ``rows`` as functions of the message, and its pivots.

        The pivots are the rows that follow neither from the checks nor from the rows before them.
        """
        words, (count, n) = self._words, rows.shape
        values = np.vstack([self._basis, words.zeros(count, self.code.k)])
        numbers = np.arange(count, dtype=np.int32)
        words.substitute(as_csr(rows), numbers, numbers + n, values)
        echelon = words.pack(words.unpack(values[n:], self.code.k).T)
        return echelon, words.echelon(echelon, count)

    def _solve(self, rows: sparse.csr_array, values: Ints) -> list[Ints]:
        """The one codeword with these values, if there is just one."""
        system = sparse.block_array(
            [[self.code.checks, None], [rows, values[:, None]]], format="csr"
        )
        solution = solve(as_csr(system), self.code.n, self.code.q)
        if solution.values is None or solution.rank < self.code.n:
            return []
        return [solution.values.astype(np.int64)]

    @cached_property
    def _basis(self) -> Ints:
        """Each symbol as a function of the message."""
        return self._words.pack(self.code.basis().T)
