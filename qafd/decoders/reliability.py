"""Ranking what is known about a frame after belief propagation, for ordered statistics.

A *guess* is a linear function of one block's symbols, with its likeliest value. The functions are
each symbol, and the left side of each equation that the block's reading claims. An equation can be
certain while none of its symbols is, so ranking the symbols alone would lose it.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from qafd.algebra.jit import kernel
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


def ranked_guesses(
    factors: Sequence[BlockFactors], incoming: Sequence[Floats], frame: int, length: int
) -> Guesses:
    """The guesses for a frame, given what the checks last said of each station's symbols."""
    widest = max(each.symbols.shape[1] for each in factors)
    parts = [_guess(*station, frame, widest) for station in zip(factors, incoming, strict=True)]
    coefficients, symbols, claims, masses = map(np.concatenate, zip(*parts, strict=True))
    values, doubts = _judge(masses)
    order = np.argsort(_without_rounding(doubts), kind="stable")
    rows = sparse.csr_array(_compressed(coefficients, symbols, order), (len(order), length))
    return Guesses(rows, values[order], doubts[order], claims[order])


def _without_rounding(doubts: Floats) -> Floats:
    """Keep nine digits, so that equal doubts stay in their order whatever their last bits are."""
    mantissas, exponents = np.frexp(doubts)
    return np.asarray(np.ldexp(mantissas.round(9), exponents))


def _guess(
    factors: BlockFactors, incoming: Floats, frame: int, width: int
) -> tuple[Ints, Ints, Ints, Floats]:
    """One station's functions: their coefficients and symbols, claims and posterior masses.

    Zero coefficients pad each function to ``width`` terms.
    """
    (blocks, n), readings = factors.symbols.shape, factors.group.entries[frame]
    table = factors.group.equations
    rows = np.hstack([table.rows[readings], np.tile(np.eye(n, dtype=np.int64), (blocks, 1, 1))])
    claims = np.hstack([table.values[readings], np.full((blocks, n), -1)])
    # Rows of zeros only pad the table of equations.
    used = np.flatnonzero(rows @ np.ones(n, np.int64))
    owners, rows = used // rows.shape[1], rows.reshape(-1, n).take(used, axis=0)
    coefficients, symbols = np.zeros((2, len(used), width), np.int64)
    coefficients[:, :n], symbols[:, :n] = rows, factors.symbols.take(owners, axis=0)
    return coefficients, symbols, claims.take(used), factors.masses(frame, incoming, owners, rows)


@kernel
def _compressed(coefficients: Ints, symbols: Ints, order: Ints) -> tuple[Ints, Ints, Ints]:
    """The functions in this order, as the data, indices and row starts of a sparse matrix."""
    data, indices = np.empty(symbols.size, np.int64), np.empty(symbols.size, np.int32)
    starts, end = np.zeros(len(order) + 1, np.int32), 0
    for place, guess in enumerate(order):
        for term in range(symbols.shape[1]):
            data[end], indices[end] = coefficients[guess, term], symbols[guess, term]
            end += coefficients[guess, term] != 0
        starts[place + 1] = end
    return data[:end], indices[:end], starts


@kernel
def _judge(masses: Floats) -> tuple[Ints, Floats]:
    """The likeliest value in each row, and its doubt as `Guesses` defines it."""
    values, doubts = np.zeros(len(masses), np.int64), np.empty(len(masses))
    for guess in range(len(masses)):
        # The doubt is a sum of the smaller masses: one minus the largest would round to zero.
        first, second, rest = 0.0, 0.0, 0.0
        for value in range(masses.shape[1]):
            mass = masses[guess, value]
            if mass > first:
                values[guess] = value
            rest += min(first, mass)
            first, second = max(first, mass), max(second, min(first, mass))
        total = max(first + rest, TINY)
        doubts[guess] = np.inf if first - second < TIE * total else rest / total
    return values, doubts
