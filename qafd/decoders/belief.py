"""Belief propagation over F_q, with each block as one factor.

The paper's decoder needs every equation to be true. This one asks only how likely each reading is
under each local codeword, so it also serves under noise and for pretty good measurements. A block
is one factor because its reading depends on its symbols jointly. The other factors are the parity
checks that reach across blocks.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import sparse

from qafd.algebra.field import symbol_dtype
from qafd.algebra.sparse import as_csr
from qafd.algebra.words import Csr
from qafd.codes.linear import LinearCode
from qafd.decoders import messages
from qafd.decoders.evidence import Decisions, Evidence, Verdict
from qafd.errors import QafdError, check_count
from qafd.support.arrays import Floats, Ints

DEFAULT_ITERATIONS = 100


@dataclass(frozen=True, eq=False)
class StationFactors:
    """The blocks of one station as factors, in the array types that the kernels take.

    Attributes:
        group: The station's evidence.
        symbols: ``(B, n)``, as in the evidence.
        codewords: ``(C, n)``, the local codewords.
        likelihood: ``(R, C)``, scaled so that the largest number in each row is 1.
        incoming: ``(B, n, q)``, what the checks last said of each block's symbols. Decoding a
            frame overwrites it.
    """

    group: Evidence
    symbols: Ints
    codewords: Ints
    likelihood: Floats
    incoming: Floats

    @classmethod
    def of(cls, group: Evidence, q: int) -> "StationFactors":
        """Arrange evidence for the kernels."""
        if group.local_codewords is None or group.likelihood is None:
            raise QafdError("belief propagation needs the likelihood of each reading")
        symbols, codewords = (
            np.array(each, dtype=np.int64, order="C")
            for each in (group.symbols, group.local_codewords)
        )
        largest = group.likelihood.max(axis=1, keepdims=True)
        likelihood = np.ascontiguousarray(group.likelihood / np.where(largest > 0, largest, 1))
        return cls(group, symbols, codewords, likelihood, np.empty((*symbols.shape, q)))

    def log_likelihood(self, word: Ints, frame: int) -> float:
        """Log P(this station's readings in the frame | ``word``), up to a constant."""
        arrays = (self.symbols, self.readings(frame), self.codewords, self.likelihood)
        return messages.log_likelihood(*arrays, word)

    def readings(self, frame: int) -> Ints:
        """The row of ``likelihood`` for each block."""
        return self.group.entries[frame].astype(np.int32)


class BeliefPropagation:
    """Sum-product decoding: the decoder ``bp``.

    A frame is solved once every symbol has one likeliest value, those values satisfy all the
    checks, and no reading rules that codeword out. Any other frame is ambiguous.

    Args:
        code: The code that was sent.
        iterations: The most passes over all the factors, for each frame.
    """

    soft = True

    def __init__(self, code: LinearCode, *, iterations: int = DEFAULT_ITERATIONS) -> None:
        self.code, self._iterations = code, check_count("the number of iterations", iterations)
        self._all_checks = as_csr(code.checks)
        self._likeliest_symbols = np.zeros(code.n, np.int64)

    def decode(self, evidence: Sequence[Evidence]) -> Decisions:
        """Return, for each frame, the first of its `candidates` that no reading rules out."""
        factors = [StationFactors.of(station, self.code.q) for station in evidence]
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
        self, factors: Sequence[StationFactors], checks: Csr, frame: int
    ) -> Iterator[Ints]:
        """Yield the first codeword that the beliefs single out, if they ever do.

        ``checks`` are those that no block enforces. Once the iterator is used up, each factor's
        ``incoming`` holds the final word of the checks.
        """
        n, q = self.code.n, self.code.q
        update_checks = messages.update_binary_checks if q == 2 else messages.update_checks
        check_starts, check_symbols, _ = checks
        beliefs, from_checks = np.full((n, q), 1 / q), np.ones((len(check_symbols), q))
        work = np.empty((3, np.diff(check_starts).max(initial=0) + 1, q))
        word = np.empty(n, dtype=np.int64)
        updates = [
            partial(
                messages.update_blocks,
                each.symbols,
                each.readings(frame),
                each.codewords,
                each.likelihood,
                np.ones(each.incoming.shape),
                beliefs,
                each.incoming,
            )
            for each in factors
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

    def _outer_checks(self, factors: Sequence[StationFactors]) -> Csr:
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
            syndromes = local[np.flatnonzero(within)] @ each.codewords.T % q
            inner[within] |= ~np.any(syndromes, axis=1)
        return as_csr(checks[np.flatnonzero(~inner)])
