"""Belief propagation, then ordered-statistics elimination where it stalls.

The candidates are linear functions of one block: its symbols, and the equations of its reading.
Each gets its likeliest value under the block's posterior. Elimination then takes the most reliable
ones that determine a codeword. Equations that are certain come first, so without noise this solves
every frame that plain elimination does.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np
from scipy import sparse

from qafd.algebra.sparse import as_csr, solve
from qafd.algebra.words import Csr, layout
from qafd.arrays import Floats, Ints
from qafd.codes.linear import LinearCode
from qafd.decoders.belief import DEFAULT_ITERATIONS, BeliefPropagation, Factors
from qafd.decoders.messages import TIE
from qafd.errors import LimitError
from qafd.limits import MAX_DENSE_WORDS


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

    def candidates(self, factors: Sequence[Factors], checks: Csr, frame: int) -> Iterator[Ints]:
        """Belief propagation's codeword, then the one from the most reliable equations."""
        yield from super().candidates(factors, checks, frame)
        code = self.code
        parts = [_functions(each, frame, code.n, code.q) for each in factors]
        doubts = np.concatenate([doubt for _, doubt in parts])
        order = np.argsort(doubts, kind="stable")[: np.count_nonzero(np.isfinite(doubts))]
        equations = sparse.vstack([rows for rows, _ in parts], format="csr")[order]
        chosen = equations[self._independent(equations)]
        checks_alone = sparse.hstack([code.checks, sparse.csr_array((code.checks.shape[0], 1), dtype=int)])
        solution = solve(as_csr(sparse.vstack([checks_alone, chosen], format="csr")), code.n, code.q)
        if solution.values is not None and solution.rank == code.n:
            yield solution.values.astype(np.int64)

    def _independent(self, equations: sparse.csr_array) -> Ints:
        """The equations that are no consequence of the code's checks and of those before them."""
        words, (count, columns) = layout(self.code.q), equations.shape
        values = np.vstack([self._basis, words.zeros(1 + count, self.code.k)])
        rows = np.arange(count, dtype=np.int32)
        words.substitute(as_csr(equations), rows, rows + columns, values)
        return words.echelon(words.pack(words.unpack(values[columns:], self.code.k).T), count)

    @cached_property
    def _basis(self) -> Ints:
        """Each symbol as a function of the message."""
        return layout(self.code.q).pack(self.code.basis().T)


def _functions(factors: Factors, frame: int, length: int, q: int) -> tuple[sparse.csr_array, Floats]:
    """Augmented rows for a group's candidates, and the chance that each is false, inf for a tie."""
    (blocks, n), readings = factors.symbols.shape, factors.readings(frame)
    table = factors.group.equations
    rows = np.concatenate([table.rows[readings], np.tile(np.eye(n, dtype=int), (blocks, 1, 1))], axis=1)
    with np.errstate(divide="ignore"):
        logs = np.log(factors.likelihood[readings])
    logs += np.log(factors.incoming)[:, np.arange(n), factors.codewords].sum(axis=2)
    # The floor keeps an exact zero, and so the first places, for what the readings rule out.
    logs -= np.nan_to_num(logs.max(axis=1, keepdims=True), neginf=0)
    posterior = np.exp(logs) + 1e-300 * np.isfinite(logs)
    results = rows @ factors.codewords.T % q
    masses = np.stack([np.einsum("bfc,bc->bf", results == value, posterior) for value in range(q)], axis=2)
    ranked = np.sort(masses, axis=2)
    totals = np.maximum(ranked.sum(axis=2), 1e-300)
    doubts = ranked[..., :-1].sum(axis=2) / totals
    doubts[(ranked[..., -1] - ranked[..., -2] < TIE * totals) | ~rows.any(axis=2)] = np.inf
    data = np.dstack([rows, masses.argmax(axis=2)])
    columns = np.column_stack([factors.symbols, np.full(blocks, length)])[:, None, :]
    starts = np.arange(0, data.size + 1, n + 1)
    matrix = sparse.csr_array(
        (data.ravel(), np.broadcast_to(columns, data.shape).ravel().copy(), starts), (doubts.size, length + 1)
    )
    matrix.eliminate_zeros()
    return matrix, doubts.ravel()
