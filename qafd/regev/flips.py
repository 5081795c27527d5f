"""The last, classical step: flip a block's own variables where that satisfies more of it."""

from collections.abc import Sequence

import numpy as np

from qafd.algebra.dense import row_reduce
from qafd.algebra.field import all_vectors
from qafd.codes.blocks import StationBlocks
from qafd.errors import LimitError
from qafd.limits import MAX_COMPILED_QUBITS
from qafd.regev.instances import XorSat
from qafd.support.arrays import Ints


def flip_blocks(instance: XorSat, blocks: Sequence[StationBlocks], assignments: Ints) -> Ints:
    """The ``(S, V)`` assignments, with the best choice for the variables that made each block."""
    flipped, violated = assignments.copy(), instance.violated(assignments)
    for station in blocks:
        places = np.uint64(1) << np.arange(station.code.n, dtype=np.uint64)
        for symbols in station.symbols:
            variables, checks = _own_variables(instance, station, symbols)
            choices = all_vectors(2, len(variables)).astype(np.uint8)
            words, changes = violated[:, symbols] @ places, choices @ checks % 2 @ places
            best = np.bitwise_count(words[:, None] ^ changes).argmin(axis=1)
            flipped[:, variables] ^= choices[best]
    return flipped


def _own_variables(instance: XorSat, station: StationBlocks, symbols: Ints) -> tuple[Ints, Ints]:
    """Independent variables that span a block's local checks, and their checks on its symbols."""
    matrix, degrees = instance.matrix, np.diff(instance.code.checks.indptr)
    lists = [matrix.indices[matrix.indptr[each] : matrix.indptr[each + 1]] for each in symbols]
    touching, counts = np.unique(np.concatenate(lists), return_counts=True)
    inside = touching[counts == degrees[touching]]
    checks = np.array([np.isin(inside, each) for each in lists], np.uint8).T
    is_local = ~np.any(checks @ station.code.generator.T % 2, axis=1)
    chosen = np.flatnonzero(is_local)[row_reduce(checks[is_local].T, 2)[1]]
    if len(chosen) > MAX_COMPILED_QUBITS:
        raise LimitError(f"a block has {len(chosen)} variables; up to {MAX_COMPILED_QUBITS} fit")
    return inside[chosen], checks[chosen]
