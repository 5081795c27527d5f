"""Ranking what is known about a frame after belief propagation, for ordered statistics.

A *guess* is a linear function of one block's symbols, with its likeliest value. The functions are
each symbol, and the left side of each equation that the block's reading claims. An equation can be
certain while none of its symbols is, so ranking the symbols alone would lose it.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from qafd.decoders.factors import BlockFactors
from qafd.decoders.messages import TIE, TINY
from qafd.support.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Guesses:
    """The equations that the readings claim, and every symbol, most reliable first.

    Attributes:
        rows: ``(M, N)``, the functions.
        values: The likeliest value of each.
        doubts: The chance that this value is wrong: exactly 0 only if a reading proves it, and
            infinite for a tie.
        claims: The value that a reading gave, or -1 for a symbol.
    """

    rows: sparse.csr_array
    values: Ints
    doubts: Floats
    claims: Ints


def rank_guesses(
    factors: Sequence[BlockFactors], incoming: Sequence[Floats], frame: int, length: int
) -> Guesses:
    """The guesses for a frame, given what the checks last said of each station's symbols."""
    parts = [_guess(*station, frame, length) for station in zip(factors, incoming, strict=True)]
    doubts = np.concatenate([part.doubts for part in parts])
    order = np.argsort(_without_rounding(doubts), kind="stable")
    return Guesses(
        sparse.vstack([part.rows for part in parts], format="csr")[order],
        np.concatenate([part.values for part in parts])[order],
        doubts[order],
        np.concatenate([part.claims for part in parts])[order],
    )


def _without_rounding(doubts: Floats) -> Floats:
    """Keep nine digits, so that equal doubts stay in their order whatever their last bits are."""
    mantissas, exponents = np.frexp(doubts)
    return np.asarray(np.ldexp(mantissas.round(9), exponents))


def _guess(factors: BlockFactors, incoming: Floats, frame: int, length: int) -> Guesses:
    """The guesses of one station, unsorted."""
    (blocks, n), readings = factors.symbols.shape, factors.group.entries[frame]
    table = factors.group.equations
    rows = np.hstack([table.rows[readings], np.tile(np.eye(n, dtype=np.int64), (blocks, 1, 1))])
    claims = np.hstack([table.values[readings], np.full((blocks, n), -1)])
    owners, places = np.nonzero(rows.any(axis=2))
    rows, claims = rows[owners, places], claims[owners, places]
    masses = factors.masses(frame, incoming, owners, rows)
    ranked = np.sort(masses, axis=1)
    totals = np.maximum(ranked.sum(axis=1), TINY)
    doubts = ranked[:, :-1].sum(axis=1) / totals
    doubts[ranked[:, -1] - ranked[:, -2] < TIE * totals] = np.inf
    guess, position = np.nonzero(rows)
    entries = (rows[guess, position], (guess, factors.symbols[owners[guess], position]))
    return Guesses(
        sparse.csr_array(entries, (len(rows), length)), masses.argmax(axis=1), doubts, claims
    )
