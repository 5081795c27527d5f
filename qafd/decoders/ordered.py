"""Belief propagation, then ordered-statistics elimination where it stalls.

Elimination takes the most reliable guesses that determine a codeword. Those that are certain come
first, so without noise this solves every frame that plain elimination does. Under noise, a second
codeword comes from a search for the false equations, and the likelier of the two is returned.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from scipy import sparse

from qafd.algebra.jit import kernel
from qafd.algebra.sparse import as_csr
from qafd.algebra.words import layout
from qafd.codes.linear import LinearCode
from qafd.decoders import faults
from qafd.decoders.belief import DEFAULT_ITERATIONS, BeliefPropagation
from qafd.decoders.binary_sets import BinaryInformationSet
from qafd.decoders.factors import BlockFactors, log_likelihood
from qafd.decoders.information_sets import InformationSet
from qafd.decoders.messages import TIE
from qafd.decoders.propagation import Outcome
from qafd.decoders.reliability import Guesses, ranked_guesses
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
        guesses = ranked_guesses(factors, outcome.incoming, outcome.frame, self.code.n)
        functions = self._of_message(guesses.rows)
        messages = [*self._most_reliable(guesses, functions), *self._repair(guesses, functions)]
        best, best_score = None, -np.inf
        for word in map(self._encode, messages):
            score = log_likelihood(factors, word, outcome.frame)
            # Of two equally likely words the first stays: the rounding of a sum must not choose.
            if score > best_score + TIE:
                best, best_score = word, score
        return best

    def _most_reliable(self, guesses: Guesses, functions: Ints) -> list[Ints]:
        """The message that the first independent guesses determine, if they do."""
        decided = np.flatnonzero(np.isfinite(guesses.doubts))
        chosen = self._choose(functions[decided])
        return [chosen.message(guesses.values[decided])] if chosen.complete else []

    def _repair(self, guesses: Guesses, functions: Ints) -> list[Ints]:
        """The message that contradicts the fewest measured equations, as far as a search finds."""
        q = self.code.q
        measured = np.flatnonzero((guesses.claims >= 0) & np.isfinite(guesses.doubts))
        claims, doubts = guesses.claims[measured], guesses.doubts[measured]
        # The chance that each claim is false: high where the beliefs favour another value.
        falsity = np.where(claims == guesses.values[measured], doubts, 1 - doubts)
        few_faults = 0 < falsity.sum() <= _MOST_FAULTS
        redundant = len(measured) > self.code.k > 0
        if not few_faults or not redundant or q > faults.MOST_FIELD:
            return []
        chosen = self._choose(functions[measured])
        if not chosen.complete:
            return []
        errors = faults.lightest_errors(chosen.relations(), chosen.pivots, claims, falsity, q)
        return [chosen.message((claims - errors) % q)]

    def _choose(self, functions: Ints) -> InformationSet:
        kind = BinaryInformationSet if self.code.q == 2 else InformationSet
        return kind(functions, self.code.k, self.code.q)

    def _of_message(self, rows: sparse.csr_array) -> Ints:
        """Rewrite functions of the codeword as functions of the message, packed."""
        count, n = rows.shape
        values = np.vstack([self._negated_symbols, self._layout.zeros(count, self.code.k)])
        numbers = np.arange(count, dtype=np.int32)
        self._layout.substitute(as_csr(rows), numbers, numbers + n, values)
        return values[n:]

    def _encode(self, message: Ints) -> Ints:
        """The codeword of a message."""
        used = np.flatnonzero(message)
        return _combine(self._basis, used, message[used]) % self.code.q

    @cached_property
    def _basis(self) -> Ints:
        return self.code.basis()

    @cached_property
    def _negated_symbols(self) -> Ints:
        """Minus each symbol as a function of the message, since `substitute` changes the sign."""
        q = self.code.q
        return self._layout.pack((q - self._basis.T) % q)


@kernel
def _combine(rows: Ints, used: Ints, factors: Ints) -> Ints:
    """``factors @ rows[used]``, which NumPy is slow at for integers."""
    total = np.zeros(rows.shape[1], np.int64)
    for place, row in enumerate(used):
        factor, source = factors[place], rows[row]
        for column in range(len(total)):
            total[column] += factor * source[column]
    return total
