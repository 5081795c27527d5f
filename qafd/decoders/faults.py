"""Finding a few false equations among many, by information-set decoding.

Of ``M`` measured equations, ``k`` independent ones (the *pivots*) determine a codeword, and so
predict the values of the others. The *syndrome* is what the others say minus that prediction. It
depends only on the errors. If every pivot is true, the syndrome is exactly the others' errors; if
one is false, it is those plus a multiple of that pivot's row of the *tableau*. So each choice of
pivots tests, at once, all explanations with at most one false pivot. The choice is changed by one
swap at a time, as Canteaut and Chabaud do, and the explanation with the fewest errors is kept.
"""

import math
from functools import lru_cache

import numpy as np

from qafd.algebra.jit import kernel
from qafd.algebra.words import layout
from qafd.decoders import binary_faults
from qafd.support.arrays import Floats, Ints, frozen

MOST_FIELD = 127
"""The sum of two elements must fit in a byte."""

# Over F_2 a swap is far cheaper, so the search is longer.
_SWAPS_PER_EQUATION, _BINARY_SWAPS_PER_EQUATION = 40, 120
_MOST_WORK = 5 * 10**9
# Belief propagation is overconfident, so no equation is taken as safer than this.
_LEAST_DOUBT = 1e-6
# An explanation that chance gives only at these odds ends the search, after this share of it.
_ODDS, _PATIENCE = 1000, 0.2
# Drawing the proposals takes as long as the search, and the frames of a run have few shapes.
_SHAPES_KEPT = 128


def lightest_errors(relations: Ints, pivots: Ints, values: Ints, doubts: Floats, q: int) -> Ints:
    """Errors, as few as are found, whose removal from ``values`` makes the equations consistent.

    Args:
        relations: ``(M, r)``: consistent values have ``values @ relations = 0``. Its rows outside
            ``pivots`` form the identity.
        pivots: The ``M - r`` independent equations to start from.
        values: ``(M,)``, what each equation claims.
        doubts: The chance that each equation is false. Swaps favour the choice of safer ones.
        q: The size of the field, at most `MOST_FIELD`.

    Returns:
        ``(M,)``, the error in each value.
    """
    others = np.delete(np.arange(len(values)), pivots)
    tableau = np.ascontiguousarray(relations[pivots], dtype=np.uint8)
    syndrome = (np.einsum("m,mr->r", values, relations, dtype=np.int64) % q).astype(np.uint8)
    if q == 2:
        swaps = min(_BINARY_SWAPS_PER_EQUATION * len(pivots), 4 * _MOST_WORK // tableau.size)
    else:
        swaps = min(_SWAPS_PER_EQUATION * len(pivots), _MOST_WORK // (q * tableau.size))
    choices, leeway = _proposals(*tableau.shape, swaps)
    risks = np.log(doubts + _LEAST_DOUBT)
    errors = np.zeros(len(values), dtype=np.int64)
    errors[others] = syndrome
    if q == 2:
        packed = layout(2).pack(np.vstack([tableau, syndrome]))
        state = packed[:-1].T, packed[-1].copy(), pivots.copy(), others
        stop = _convincing_weight(len(values), len(others)), int(_PATIENCE * swaps)
        binary_faults.walk(*state, risks, choices, leeway, *stop, errors)
        return errors
    elements = np.arange(q)
    products = (np.outer(elements, elements) % q).astype(np.uint8)
    inverses = np.argmax(products == 1, axis=1)
    _walk(
        tableau, syndrome, pivots.copy(), others, risks, choices, leeway, products, inverses, errors
    )
    return errors


@lru_cache(maxsize=_SHAPES_KEPT)
def _proposals(pivots: int, others: int, swaps: int) -> tuple[Ints, Floats]:
    """For each swap, a pivot and another equation to exchange, and the leeway in their risks.

    They only drive a search. They are fixed, so that decoding is repeatable.
    """
    rng = np.random.default_rng(0)
    choices = rng.integers((pivots, others), size=(swaps, 2)).astype(np.int32)
    return frozen(choices), frozen(rng.exponential(size=swaps))


def _convincing_weight(equations: int, relations: int) -> int:
    """The most errors with which an explanation is very unlikely to fit the syndrome by chance."""
    weight = 0
    while math.comb(equations, weight + 1) * _ODDS <= 2**relations and weight < equations // 2:
        weight += 1
    return weight


@kernel
def _subtract(row: Ints, other: Ints, q: int) -> None:
    """``row -= other`` over F_q, in bytes so that the loop vectorises."""
    size = np.uint8(q)
    for column in range(len(row)):
        # A negative difference wraps past 255, and adding q wraps it back.
        difference = np.uint8(row[column] - other[column])
        row[column] = min(difference, np.uint8(difference + size))


@kernel
def _distance(row: Ints, other: Ints) -> int:
    """The Hamming distance."""
    count = np.uint16(0)
    for column in range(len(row)):
        count = np.uint16(count + (row[column] != other[column]))
    return np.int64(count)  # type: ignore[return-value]


@kernel
def _walk(
    tableau: Ints,
    syndrome: Ints,
    pivots: Ints,
    others: Ints,
    risks: Floats,
    choices: Ints,
    leeway: Floats,
    products: Ints,
    inverses: Ints,
    errors: Ints,
) -> None:
    """Swap pivots, and write the lightest explanation that is met to ``errors``.

    Every explanation obeys ``errors[others] + errors[pivots] @ tableau = syndrome``, and each swap
    keeps that true. ``choices`` proposes the swaps. One that makes the pivots riskier by more than
    its ``leeway`` is skipped, which is the Metropolis rule. ``products`` and ``inverses`` are the
    field's tables.
    """
    q, (k, r) = len(products), tableau.shape
    multiples = np.zeros((q, r), np.uint8)
    lightest = _distance(syndrome, multiples[0])
    for swap in range(len(choices)):
        leaving, entering, tried = choices[swap, 0], choices[swap, 1], 0
        while tried < k and tableau[leaving, entering] == 0:
            leaving, tried = (leaving + 1) % k, tried + 1
        if tried == k or risks[others[entering]] - risks[pivots[leaving]] > leeway[swap]:
            continue
        # One step of elimination exchanges the two equations.
        inverse = inverses[tableau[leaving, entering]]
        for column in range(r):
            step = products[inverse, tableau[leaving, column]]
            tableau[leaving, column] = products[q - 1, step]
            for factor in range(1, q):
                multiples[factor, column] = products[factor, step]
        tableau[leaving, entering] = inverse
        for factor in range(1, q):
            multiples[factor, entering] = products[factor, (1 + q - inverse) % q]
        for row in range(k):
            if row != leaving and tableau[row, entering]:
                _subtract(tableau[row], multiples[tableau[row, entering]], q)
        _subtract(syndrome, multiples[syndrome[entering]], q)
        pivots[leaving], others[entering] = others[entering], pivots[leaving]
        # Try each pivot as the one false pivot, with each size of error.
        for factor in range(1, q):
            for column in range(r):
                multiples[factor, column] = products[inverses[factor], syndrome[column]]
            for row in range(k):
                weight = 1 + _distance(tableau[row], multiples[factor])
                if weight < lightest:
                    lightest = weight
                    errors[pivots] = 0
                    errors[pivots[row]] = factor
                    for column in range(r):
                        excess = products[factor, tableau[row, column]]
                        errors[others[column]] = (q + np.int64(syndrome[column]) - excess) % q
