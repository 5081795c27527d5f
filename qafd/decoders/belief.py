"""Belief propagation over F_q, with each block as one factor."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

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
    """One group of blocks. ``incoming[b, i]`` is what the checks last said of a block's symbol."""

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
        """Up to a constant, for the frame's readings if ``word`` was sent."""
        arrays = (self.symbols, self.readings(frame), self.codewords, self.likelihood)
        return messages.log_likelihood(*arrays, word)

    def readings(self, frame: int) -> Ints:
        """The row of ``likelihood`` for each block."""
        return self.group.readings[frame].astype(np.int32)


class BeliefPropagation:
    """Sum-product decoding. A frame on which it settles on no possible codeword is ambiguous."""

    soft = True

    def __init__(self, code: LinearCode, *, iterations: int = DEFAULT_ITERATIONS) -> None:
        self.code, self._iterations = code, check_count("the number of iterations", iterations)
        self._all_checks = as_csr(code.checks)

    def decode(self, evidence: Sequence[Evidence]) -> Decisions:
        """Decode each frame."""
        factors = [StationFactors.of(group, self.code.q) for group in evidence]
        checks = self._outer_checks(factors)
        frames = len(evidence[0].readings)
        verdicts = np.full(frames, Verdict.AMBIGUOUS, dtype=np.int8)
        codewords = np.zeros((frames, self.code.n), symbol_dtype(self.code.q))
        for frame in range(frames):
            for word in self.candidates(factors, checks, frame):
                if all(each.log_likelihood(word, frame) > -np.inf for each in factors):
                    verdicts[frame], codewords[frame] = Verdict.SOLVED, word
                    break
        return Decisions(verdicts, codewords)

    def candidates(
        self, factors: Sequence[StationFactors], checks: Csr, frame: int
    ) -> Iterator[Ints]:
        """The first codeword that the beliefs single out, if they ever do."""
        n, q = self.code.n, self.code.q
        update_checks = messages.update_binary_checks if q == 2 else messages.update_checks
        beliefs, from_checks = np.full((n, q), 1 / q), np.ones((len(checks[1]), q))
        work = np.empty((3, np.diff(checks[0]).max(initial=0) + 1, q))
        word = np.empty(n, dtype=np.int64)
        blocks = [
            (f.symbols, f.readings(frame), f.codewords, f.likelihood,
             np.ones(f.incoming.shape), beliefs, f.incoming)
            for f in factors
        ]  # fmt: skip
        for block in blocks:
            messages.update_blocks(*block)
        # A block of one symbol never has more to say.
        talking = [block for block in blocks if block[0].shape[1] > 1]
        for _ in range(self._iterations):
            update_checks(*checks, from_checks, beliefs, work)
            for block in talking:
                messages.update_blocks(*block)
            if messages.decide(*self._all_checks, beliefs, word):
                yield word
                break
        for block in blocks:
            messages.update_blocks(*block)

    def _outer_checks(self, factors: Sequence[StationFactors]) -> Csr:
        """The checks that no block enforces already. Keeping those would count them twice."""
        checks, q = self.code.checks, self.code.q
        degrees, inner = np.diff(checks.indptr), np.zeros(checks.shape[0], dtype=bool)
        owners = np.repeat(np.arange(len(degrees)), degrees)
        for each in factors:
            place = np.full(self.code.n, -1)
            place[each.symbols.ravel()] = np.arange(each.symbols.size)
            block, position = np.divmod(place[checks.indices], each.symbols.shape[1])
            at_home = (block >= 0) & (block == block[checks.indptr[owners]])
            within = np.bincount(owners, at_home, len(degrees)) == degrees
            local = sparse.csr_array(
                (checks.data, position, checks.indptr), (len(degrees), each.symbols.shape[1])
            )
            inner[within] |= ~np.any(local[np.flatnonzero(within)] @ each.codewords.T % q, axis=1)
        return as_csr(checks[np.flatnonzero(~inner)])
