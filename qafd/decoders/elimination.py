"""Gaussian elimination on the code's checks and all the measured equations together.

This is the classical part of the paper's Algorithm 1: each outcome adds its equations to the system
``H c = 0``, and a frame is decoded if exactly one solution is left.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from qafd.algebra.field import symbol_dtype
from qafd.algebra.generator import MOST_DIMENSION, Generator
from qafd.algebra.jit import kernel
from qafd.algebra.sparse import Solution, as_csr, solve
from qafd.codes.linear import LinearCode
from qafd.decoders.evidence import Decisions, Evidence, Verdict
from qafd.limits import MAX_STATE_ENTRIES
from qafd.support.arrays import Ints

# A generator costs about as much as this many frames, so a code that is used once gets none.
_FRAMES_TO_REPAY = 4


class Elimination:
    """Gaussian elimination over F_q: the decoder ``ge``.

    It trusts every equation. While all are true it is never wrong, and solves every frame that
    they determine. One false equation makes a frame inconsistent or wrong.

    Args:
        code: The code that was sent.
    """

    soft = False

    def __init__(self, code: LinearCode) -> None:
        self._code, self._checks = code, as_csr(code.checks)
        self._frames_seen = 0

    def decode(self, evidence: Sequence[Evidence]) -> Decisions:
        """Solve each frame's system, and say whether it has one solution, many or none."""
        n, q, frames = self._code.n, self._code.q, len(evidence[0].entries)
        verdicts = np.empty(frames, dtype=np.int8)
        codewords = np.zeros((frames, n), symbol_dtype(q))
        tables = [_sparse_table(station) for station in evidence]
        rows = sum(
            station.symbols.shape[0] * station.equations.rows.shape[1] for station in evidence
        )
        nonzeros = sum(
            station.symbols.size * (station.symbols.shape[1] + 1) for station in evidence
        )
        # The code's checks stay at the front, and each frame writes its equations after them.
        indptr, indices, data = (
            np.concatenate([array, np.empty(room, array.dtype)])
            for array, room in zip(self._checks, (rows, nonzeros, nonzeros), strict=True)
        )
        for frame in range(frames):
            count = checks = len(self._checks[0]) - 1
            for station, (symbols, *table) in zip(evidence, tables, strict=True):
                readings = station.entries[frame].astype(np.int32)
                count = _append(indptr, indices, data, count, n, symbols, readings, *table)
            if self._frames_seen + frames > _FRAMES_TO_REPAY and self._generator is not None:
                solution = self._generator.solve(indptr[checks : count + 1], indices)
            else:
                end = indptr[count]
                solution = solve((indptr[: count + 1], indices[:end], data[:end]), n, q)
            verdicts[frame] = verdict_of(solution, n)
            if solution.values is not None:
                codewords[frame] = solution.values
        self._frames_seen += frames
        return Decisions(verdicts, codewords)

    @cached_property
    def _generator(self) -> Generator | None:
        """The faster solver for a binary code of small dimension, if this is one."""
        code = self._code
        small = code.q == 2 and code.k <= MOST_DIMENSION and code.k * code.n <= MAX_STATE_ENTRIES
        return Generator(code.basis()) if small else None


def verdict_of(solution: Solution, n: int) -> Verdict:
    """Whether a system in ``n`` unknowns has one solution, many or none."""
    if solution.values is None:
        return Verdict.INCONSISTENT
    return Verdict.SOLVED if solution.rank == n else Verdict.AMBIGUOUS


def _sparse_table(station: Evidence) -> tuple[Ints, ...]:
    """The blocks' symbols, each reading's first row, and the augmented rows in CSR form."""
    table = station.equations
    used = np.arange(table.rows.shape[1]) < table.counts[:, None]
    augmented = np.column_stack([table.rows[used], table.values[used]])
    rows, columns = np.nonzero(augmented)
    firsts = np.concatenate([[0], np.cumsum(table.counts)])
    starts = np.searchsorted(rows, np.arange(len(augmented) + 1))
    parts = (station.symbols, firsts, starts, columns, augmented[rows, columns])
    return tuple(np.array(part, dtype=np.int64, order="C") for part in parts)


@kernel
def _append(
    indptr: Ints,
    indices: Ints,
    data: Ints,
    count: int,
    n: int,
    symbols: Ints,
    readings: Ints,
    firsts: Ints,
    starts: Ints,
    columns: Ints,
    values: Ints,
) -> int:
    """Write one station's equations for a frame after row ``count``; return the new count.

    ``readings`` gives each block's entry of the `_sparse_table`. A block's own columns become
    positions in the frame, and its right-hand side becomes column ``n``.
    """
    end = indptr[count]
    for block in range(len(readings)):
        for row in range(firsts[readings[block]], firsts[readings[block] + 1]):
            for entry in range(starts[row], starts[row + 1]):
                column = columns[entry]
                indices[end] = symbols[block, column] if column < symbols.shape[1] else n
                data[end] = values[entry]
                end += 1
            count += 1
            indptr[count] = end
    return count
