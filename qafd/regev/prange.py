"""Prange's method: satisfy a full set of independent constraints, and leave the rest to chance."""

from collections.abc import Sequence

import numpy as np

from qafd.algebra.words import layout
from qafd.codes.blocks import StationBlocks, leftover_symbols
from qafd.errors import LimitError
from qafd.limits import MAX_PRANGE_ENTRIES
from qafd.regev.flips import flip_blocks
from qafd.regev.instances import XorSat
from qafd.support.arrays import Ints


def prange(
    instance: XorSat, blocks: Sequence[StationBlocks], runs: int, rng: np.random.Generator
) -> Ints:
    """``(runs, V)`` assignments. Without blocks, this is the plain method.

    Whole blocks are freed in a random order, and then left-over constraints, until the others are
    independent. Only a freed constraint that adds to the rank may be violated. Then blocks flip.
    """
    code, bits = instance.code, layout(2)
    if code.k * code.n > MAX_PRANGE_ENTRIES:
        raise LimitError(
            f"Prange's method holds a dense generator, of up to {MAX_PRANGE_ENTRIES:,} entries"
        )
    # The violated constraints are a word x with G x = G v. Each run solves that for the earliest
    # freed constraints that are independent, with G v as the last column.
    generator = code.basis().astype(np.uint8)
    syndrome = np.bitwise_xor.reduce(generator & instance.sides, axis=1)
    columns = np.vstack([generator.T, syndrome])
    groups = [symbols for station in blocks for symbols in station.symbols]
    left, violated = leftover_symbols(code, blocks), np.zeros((runs, code.n), np.uint8)
    for word in violated:
        order = [groups[index] for index in rng.permutation(len(groups))]
        freed = np.concatenate([*order, rng.permutation(left), [code.n]])
        system = bits.pack(columns[freed].T)
        values = bits.zeros(code.n + 1, 1)
        values[-1] = 1
        bits.back_substitute(system, bits.echelon(system, code.n + 1), values)
        word[freed[:-1]] = values[:-1, 0]
    return flip_blocks(instance, blocks, instance.assignments_for(violated))
