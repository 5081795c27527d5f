"""Belief propagation over F_q, with each block as one factor.

The paper's decoder needs every equation to be true. This one asks only how likely each reading is
under each local codeword, so it also serves under noise and for pretty good measurements. A block
is one factor because its reading depends on its symbols jointly. The other factors are the parity
checks that reach across blocks.
"""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np
from scipy import sparse

from qafd.algebra.field import symbol_dtype
from qafd.algebra.sparse import as_csr
from qafd.algebra.words import Csr
from qafd.codes.linear import LinearCode
from qafd.decoders import messages
from qafd.decoders.evidence import Decisions, Evidence, Verdict
from qafd.decoders.factors import BlockFactors, factors_of
from qafd.errors import check_count
from qafd.support.arrays import Floats, Ints

DEFAULT_ITERATIONS = 100


class BeliefPropagation:
    """Sum-product decoding: the decoder ``bp``.

    A frame is solved once every symbol has one likeliest value, those values satisfy all the
    checks, and no reading rules that codeword out. Any other frame is ambiguous.

    Args:
        code: The code that was sent.
        iterations: The most passes over all the factors, for each frame.
    """

    soft = True
    takes_long_checks = True

    def __init__(self, code: LinearCode, *, iterations: int = DEFAULT_ITERATIONS) -> None:
        self.code, self._iterations = code, check_count("the number of iterations", iterations)
        self._all_checks = as_csr(code.checks)
        self._likeliest_symbols = np.zeros(code.n, np.int64)
        self._incoming: list[Floats] = []

    def decode(self, evidence: Sequence[Evidence]) -> Decisions:
        """Return, for each frame, the first of its `candidates` that no reading rules out."""
        factors = [factors_of(station, self.code.q) for station in evidence]
        checks = self._outer_checks(factors)
        frames = len(evidence[0].entries)
        verdicts = np.full(frames, Verdict.AMBIGUOUS, dtype=np.int8)
        codewords = np.zeros((frames, self.code.n), symbol_dtype(self.code.q))
        for frame in range(frames):
            for word in self.candidates(factors, checks, frame):
                if all(each.log_likelihood(word, frame) > -np.inf for each in factors):
                    verdicts[frame], codewords[frame] = Verdict.SOLVED, word
                    break
            else:
                codewords[frame] = self._likeliest_symbols
        return Decisions(verdicts, codewords)

    def candidates(
        self, factors: Sequence[BlockFactors], checks: Csr, frame: int
    ) -> Iterator[Ints]:
        """Yield the first codeword that the beliefs single out, if they ever do.

        ``checks`` are those that no block enforces. Once the iterator is used up,
        ``_incoming`` holds the final word of the checks.
        """
        n, q = self.code.n, self.code.q
        update_checks = messages.update_binary_checks if q == 2 else messages.update_checks
        check_starts, check_symbols, _ = checks
        beliefs, from_checks = np.full((n, q), 1 / q), np.ones((len(check_symbols), q))
        work = np.empty((3, np.diff(check_starts).max(initial=0) + 1, q))
        word = np.empty(n, dtype=np.int64)
        self._incoming = [np.empty((*each.symbols.shape, q)) for each in factors]
        updates = [
            partial(
                each.update,
                each.group.entries[frame].astype(np.int32),
                np.ones(incoming.shape),
                beliefs,
                incoming,
            )
            for each, incoming in zip(factors, self._incoming, strict=True)
        ]
        for update_station in updates:
            update_station()
        # The message of a block of one symbol is its likelihood, which never changes.
        changing = [
            update
            for update, each in zip(updates, factors, strict=True)
            if each.symbols.shape[1] > 1
        ]
        for _ in range(self._iterations):
            update_checks(*checks, from_checks, beliefs, work)
            for update_station in changing:
                update_station()
            if messages.decide(*self._all_checks, beliefs, word):
                yield word
                break
        for update_station in updates:
            update_station()
        self._likeliest_symbols = beliefs.argmax(axis=1)

    def _outer_checks(self, factors: Sequence[BlockFactors]) -> Csr:
        """The checks that no block enforces already. Keeping those would count them twice."""
        checks, q = self.code.checks, self.code.q
        # A check is inner if it lies within one block, and all that block's words satisfy it.
        degrees, inner = np.diff(checks.indptr), np.zeros(checks.shape[0], dtype=bool)
        check_of_entry = np.repeat(np.arange(len(degrees)), degrees)
        for each in factors:
            place = np.full(self.code.n, -1)
            place[each.symbols.ravel()] = np.arange(each.symbols.size)
            block, position = np.divmod(place[checks.indices], each.symbols.shape[1])
            in_first_block = (block >= 0) & (block == block[checks.indptr[check_of_entry]])
            within = np.bincount(check_of_entry, in_first_block, len(degrees)) == degrees
            local = sparse.csr_array(
                (checks.data, position, checks.indptr), (len(degrees), each.symbols.shape[1])
            )
            syndromes = local[np.flatnonzero(within)] @ each.spanning_words.T % q
            inner[within] |= ~np.any(syndromes, axis=1)
        return as_csr(checks[np.flatnonzero(~inner)])
