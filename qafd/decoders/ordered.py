"""Belief propagation, then ordered-statistics elimination where it stalls.

Elimination takes the most reliable guesses that determine a codeword. Those that are certain come
first, so without noise this solves every frame that plain elimination does. Under noise, a second
codeword comes from a search for the false equations, and the likelier of the two is returned.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from scipy import sparse

from qafd.algebra.sparse import as_csr, solve
from qafd.algebra.words import layout
from qafd.codes.linear import LinearCode
from qafd.decoders import faults
from qafd.decoders.belief import DEFAULT_ITERATIONS, BeliefPropagation
from qafd.decoders.factors import BlockFactors, log_likelihood
from qafd.decoders.messages import TIE
from qafd.decoders.propagation import Outcome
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
    """Belief propagation with ordered-statistics decoding: the decoder ``bp-osd``.

    A guess whose likeliest values tie is never used. A frame is ambiguous if the other guesses do
    not determine a codeword.

    Args:
        code: The code that was sent.
        iterations: The most iterations of belief propagation, for each frame.

    Raises:
        LimitError: If a dense generator of the code does not fit.
    """

    def __init__(self, code: LinearCode, *, iterations: int = DEFAULT_ITERATIONS) -> None:
        check_orderable(code)
        super().__init__(code, iterations=iterations)
        self._layout = layout(code.q)

    def rescue(self, factors: Sequence[BlockFactors], outcome: Outcome) -> Ints | None:
        """The likelier of the codewords from elimination, unless the readings rule it out."""
        guesses = rank_guesses(factors, outcome.incoming, outcome.frame, self.code.n)
        decided = np.flatnonzero(np.isfinite(guesses.doubts))
        _, independent = self._eliminate(guesses.rows[decided])
        chosen = decided[independent]
        words = [*self._solve(guesses.rows[chosen], guesses.values[chosen]), *self._repair(guesses)]
        best, best_score = None, -np.inf
        for word in words:
            score = log_likelihood(factors, word, outcome.frame)
            # Of two equally likely words the first stays: the rounding of a sum must not choose.
            if score > best_score + TIE:
                best, best_score = word, score
        return best

    def _repair(self, guesses: Guesses) -> list[Ints]:
        """The codeword that contradicts the fewest measured equations, as far as a search finds."""
        q = self.code.q
        measured = np.flatnonzero((guesses.claims >= 0) & np.isfinite(guesses.doubts))
        rows, claims = guesses.rows[measured], guesses.claims[measured]
        doubts = guesses.doubts[measured]
        # The chance that each claim is false: high where the beliefs favour another value.
        falsity = np.where(claims == guesses.values[measured], doubts, 1 - doubts)
        few_faults = 0 < falsity.sum() <= _MOST_FAULTS
        redundant = len(measured) > self.code.k > 0
        if not few_faults or not redundant or q > faults.MOST_FIELD:
            return []
        echelon, pivots = self._eliminate(rows)
        if len(pivots) < self.code.k:
            return []
        others = np.setdiff1d(np.arange(len(measured)), pivots)
        relations = self._layout.zeros(len(measured), len(others))
        self._layout.set_units(relations, others)
        self._layout.back_substitute(echelon, pivots, relations)
        relations = self._layout.unpack(relations, len(others))
        errors = faults.lightest_errors(relations, pivots, claims, falsity, q)
        return self._solve(rows[pivots], (claims - errors)[pivots] % q)

    def _eliminate(self, rows: sparse.csr_array) -> tuple[Ints, Ints]:
        """The echelon form whose columns are ``rows`` as functions of the message, and its pivots.

        The pivots are the rows that follow neither from the checks nor from the rows before them.
        """
        packed, (count, n) = self._layout, rows.shape
        values = np.vstack([self._basis, packed.zeros(count, self.code.k)])
        numbers = np.arange(count, dtype=np.int32)
        packed.substitute(as_csr(rows), numbers, numbers + n, values)
        echelon = packed.pack(packed.unpack(values[n:], self.code.k).T)
        return echelon, packed.echelon(echelon, count)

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
        return self._layout.pack(self.code.basis().T)
