"""The steps of belief propagation as earlier releases had them: one frame at a time, on tables.

They are for programs that call them, or that override ``BeliefPropagation.candidates``. Below, a
``decoder`` is a ``BeliefPropagation``.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from qafd.algebra.field import symbol_dtype
from qafd.algebra.words import Csr
from qafd.decoders.evidence import Decisions, Evidence, Verdict
from qafd.decoders.propagation import Graph, State
from qafd.decoders.reliability import Guesses, ranked_guesses
from qafd.decoders.simd import FLOAT
from qafd.decoders.table_factors import TableFactors
from qafd.support.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class StationFactors:
    """The arrays of `TableFactors`, and ``incoming``: what the checks last said of each symbol."""

    group: Evidence
    symbols: Ints
    codewords: Ints
    likelihood: Floats
    incoming: Floats

    @classmethod
    def of(cls, group: Evidence, q: int) -> "StationFactors":
        """Arrange evidence for the kernels."""
        table = TableFactors.of(group, q)
        symbols, codewords = table.symbols.astype(np.int64), table.codewords.astype(np.int64)
        return cls(group, symbols, codewords, table.likelihood, np.ones((*symbols.shape, q)))

    @cached_property
    def table(self) -> TableFactors:
        """The same blocks, as the decoders take them."""
        symbols, codewords = self.symbols.astype(np.uint32), self.codewords.astype(np.uint32)
        return TableFactors(self.group, self.incoming.shape[2], symbols, codewords, self.likelihood)

    def log_likelihood(self, word: Ints, frame: int) -> float:
        """Log P(this station's readings in the frame | ``word``), up to a constant."""
        return self.table.log_likelihood(word, frame)

    def readings(self, frame: int) -> Ints:
        """The row of ``likelihood`` for each block."""
        return self.table.readings(frame)


def rank_guesses(factors: Sequence[StationFactors], frame: int, length: int, q: int) -> Guesses:
    """The guesses for a frame on which `candidates` has just run."""
    tables, incoming = [each.table for each in factors], [each.incoming for each in factors]
    return ranked_guesses(tables, incoming, frame, length)


def candidates(
    decoder: Any, factors: Sequence[StationFactors], checks: Csr, frame: int
) -> Iterator[Ints]:
    """The first codeword that the beliefs single out, and then the one that the decoder rescues.

    ``checks`` are those that no block enforces. Once the iterator is used up, each factor's
    ``incoming`` holds the final word of the checks.
    """
    code, tables = decoder.code, [each.table for each in factors]
    state = State(Graph(code.n, code.q, tables, checks, decoder._all_checks), FLOAT)
    state.start(frame)
    if any(state.iterate() for _ in range(decoder._iterations)):
        yield state.word.astype(np.int64)
    outcome = state.give_up(frame)
    for each, incoming in zip(factors, outcome.incoming, strict=True):
        each.incoming[:] = incoming
    decoder._likeliest_symbols = outcome.word
    if (word := decoder.rescue(tables, outcome)) is not None:
        yield word


def decode_by_candidates(decoder: Any, evidence: Sequence[Evidence]) -> Decisions:
    """For each frame, the first of the decoder's own candidates that no reading rules out."""
    n, q, frames = decoder.code.n, decoder.code.q, len(evidence[0].entries)
    factors = [StationFactors.of(station, q) for station in evidence]
    checks = decoder._outer_checks([each.table for each in factors])
    verdicts = np.full(frames, Verdict.AMBIGUOUS, dtype=np.int8)
    codewords = np.zeros((frames, n), symbol_dtype(q))
    for frame in range(frames):
        for word in decoder.candidates(factors, checks, frame):
            if all(each.log_likelihood(word, frame) > -np.inf for each in factors):
                verdicts[frame], codewords[frame] = Verdict.SOLVED, word
                break
        else:
            codewords[frame] = getattr(decoder, "_likeliest_symbols", 0)
    return Decisions(verdicts, codewords)
