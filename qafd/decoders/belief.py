"""Belief propagation over F_q, with each block as one factor.

The paper's decoder needs every equation to be true. This one asks only how likely each reading is
under each local codeword, so it also serves under noise and for pretty good measurements. A block
is one factor because its reading depends on its symbols jointly. The other factors are the parity
checks that reach across blocks.
"""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy import sparse

from qafd.algebra.field import symbol_dtype
from qafd.algebra.sparse import as_csr
from qafd.algebra.words import Csr
from qafd.codes.linear import LinearCode
from qafd.decoders import former_steps
from qafd.decoders.evidence import Decisions, Evidence, Verdict
from qafd.decoders.factors import BlockFactors, factors_of
from qafd.decoders.propagation import Graph, Outcome, propagate
from qafd.decoders.threads import available_threads, share_out
from qafd.errors import check_count
from qafd.support.arrays import Ints

DEFAULT_ITERATIONS = 100

# Threads overlap only inside kernels, and on a shorter code most of the time passes outside them.
_LENGTH_TO_REPAY_THREADS = 1000
# A thread needs enough frames to keep its vector lanes busy.
_FRAMES_PER_THREAD = 16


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

    @property
    def takes_long_checks(self) -> bool:
        """Unless a subclass has its own `candidates`, which need tables."""
        return not self._has_own_candidates

    def decode(self, evidence: Sequence[Evidence]) -> Decisions:
        """Propagate beliefs in each frame, and try to `rescue` those that this leaves unsolved."""
        if self._has_own_candidates:
            return former_steps.decode_by_candidates(self, evidence)
        n, q, frames = self.code.n, self.code.q, len(evidence[0].entries)
        factors = [factors_of(station, q) for station in evidence]
        graph = Graph(n, q, factors, self._outer_checks(factors), self._all_checks)
        verdicts = np.full(frames, Verdict.AMBIGUOUS, dtype=np.int8)
        codewords = np.zeros((frames, n), symbol_dtype(q))

        def decide(waiting: Iterator[int]) -> None:
            for outcome in propagate(graph, waiting, self._iterations):
                word = outcome.word if outcome.solved else self.rescue(factors, outcome)
                if word is None:
                    codewords[outcome.frame] = outcome.word
                else:
                    verdicts[outcome.frame], codewords[outcome.frame] = Verdict.SOLVED, word

        most_threads = frames // _FRAMES_PER_THREAD if n >= _LENGTH_TO_REPAY_THREADS else 1
        share_out(decide, frames, min(available_threads(), most_threads))
        return Decisions(verdicts, codewords)

    def rescue(self, factors: Sequence[BlockFactors], outcome: Outcome) -> Ints | None:
        """A codeword for a frame that belief propagation did not solve. ``bp`` has none."""
        return None

    def candidates(
        self, factors: Sequence[former_steps.StationFactors], checks: Csr, frame: int
    ) -> Iterator[Ints]:
        """The codewords to try for a frame: the hook that came before `rescue`, and is slower."""
        return former_steps.candidates(self, factors, checks, frame)

    @property
    def _has_own_candidates(self) -> bool:
        return type(self).candidates is not BeliefPropagation.candidates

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
