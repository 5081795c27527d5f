"""The search of :mod:`.faults` over F_2, with 64 entries of the tableau in each word.

Row ``i`` of the tableau says which of the other equations change their prediction if pivot ``i`` is
flipped. So if that is the only false pivot, the others' errors are the syndrome plus row ``i``,
and that explanation has one more error than this sum has ones.

A swap exchanges a pivot for another equation that depends on it. That is one step of Gaussian
elimination: the leaving row is added to every row that has the entering bit, and to the syndrome if
that has it. The entering bit itself stays, since its column now stands for the old pivot. Every
explanation that is met is thus a true one, and the search only decides how light a one is found.
"""

import math
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from qafd.algebra.jit import kernel
from qafd.decoders.simd import FLOAT, filled
from qafd.support.arrays import Floats, Ints

# So many rows are swapped at once, in vector registers.
_STRETCH = 32


def walk(
    tableau: Ints,
    syndrome: Ints,
    pivots: Ints,
    others: Ints,
    risks: Floats,
    choices: Ints,
    leeway: Floats,
    convincing: int,
    patience: int,
    errors: Ints,
) -> None:
    """Swap pivots, and write the lightest explanation that is met to ``errors``.

    Args:
        tableau: ``(words, k)``: word ``w`` of every pivot's row, so that neighbouring rows lie
            side by side.
        syndrome: ``(words,)``.
        convincing, patience: The search ends so many swaps after it has met an explanation with
            no more than ``convincing`` errors, unless a lighter one turns up.
    """
    words, k = tableau.shape
    padded = filled((words, math.ceil(k / _STRETCH) * _STRETCH), 0, FLOAT).view(np.uint64)
    padded[:, :k] = tableau
    _walk(padded, syndrome, pivots, others, risks, choices, leeway, convincing, patience, errors)


@kernel
def _walk(
    tableau: Ints,
    syndrome: Ints,
    pivots: Ints,
    others: Ints,
    risks: Floats,
    choices: Ints,
    leeway: Floats,
    convincing: int,
    patience: int,
    errors: Ints,
) -> None:
    """`walk`, on a tableau that rows of zeros have padded to whole stretches."""
    one, k, (words, rows) = np.uint64(1), len(pivots), tableau.shape
    step, own_weights = np.empty(words, np.uint64), np.empty(rows, np.uint64)
    # A false pivot is one error. A row of padding counts as too many ever to be chosen.
    for row in range(rows):
        own_weights[row] = 1 if row < k else len(errors)
    lightest, found_at = errors.sum(), 0
    for swap in range(len(choices)):
        if lightest <= 1 or (lightest <= convincing and swap - found_at > patience):
            break
        leaving, entering, tried = int(choices[swap, 0]), choices[swap, 1], 0
        home, bit = entering >> 6, one << np.uint64(entering & 63)
        while tried < k and not tableau[home, leaving] & bit:
            leaving, tried = leaving + 1 if leaving + 1 < k else 0, tried + 1
        if tried == k or risks[others[entering]] - risks[pivots[leaving]] > leeway[swap]:
            continue
        # The step is the leaving row, but for the entering bit. Every row with that bit gets it,
        # so the leaving row, which must not change, gets it once more here.
        syndrome_is_hit = syndrome[home] & bit != 0
        for word in range(words):
            step[word] = tableau[word, leaving] ^ (bit if word == home else np.uint64(0))
            tableau[word, leaving] ^= step[word]
            syndrome[word] ^= step[word] * np.uint64(syndrome_is_hit)
        least = _add_and_weigh(tableau, home, bit, step, syndrome, own_weights)
        pivots[leaving], others[entering] = others[entering], pivots[leaving]
        if least < lightest:
            lightest, found_at, best = least, swap, 0
            while 1 + _differences(tableau, best, syndrome) != least:
                best += 1
            for row in range(k):
                errors[pivots[row]] = row == best
            for column in range(len(others)):
                excess = tableau[column >> 6, best] ^ syndrome[column >> 6]
                errors[others[column]] = excess >> np.uint64(column & 63) & one


@kernel
def _differences(tableau: Ints, row: int, syndrome: Ints) -> int:
    """The number of bits in which a row differs from the syndrome."""
    count = 0
    for word in range(len(syndrome)):
        bits = tableau[word, row] ^ syndrome[word]
        while bits:
            bits, count = bits & (bits - np.uint64(1)), count + 1
    return count


@intrinsic
def _add_and_weigh(
    _: Any, tableau: Any, home: Any, bit: Any, step: Any, syndrome: Any, own_weights: Any
) -> Any:
    """Add ``step`` to each row that has ``bit`` in its word ``home``, and return the least weight.

    A row's weight is its own weight plus its `_differences`. The compiler would vectorise only an
    innermost loop, and keep the weights in memory. So this spells out, for each stretch of rows::

        hit, weights = tableau[home] & bit != 0, own_weights
        for word in range(len(tableau)):
            tableau[word] ^= where(hit, step[word], 0)
            weights += count_ones(tableau[word] ^ syndrome[word])
        least = minimum(least, weights)
    """

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        stretch, number = ir.VectorType(cgutils.intp_t, _STRETCH), cgutils.intp_t
        lines, steps, wanted, own = (
            context.make_array(signature.args[i])(context, builder, arguments[i])
            for i in (0, 3, 4, 5)
        )
        words, rows = cgutils.unpack_tuple(builder, lines.shape)

        def call(name: str, result: Any, *values: Any) -> Any:
            kind = ir.FunctionType(result, [value.type for value in values])
            full_name = f"llvm.{name}.v{_STRETCH}i64"
            return builder.call(
                cgutils.get_or_insert_function(builder.module, kind, full_name), values
            )

        def copies(value: Any) -> Any:
            first = builder.insert_element(stretch(None), value, cgutils.int32_t(0))
            return builder.shuffle_vector(
                first, first, ir.VectorType(cgutils.int32_t, _STRETCH)(None)
            )

        def entry(array: Any, word: Any) -> Any:
            return copies(builder.load(builder.gep(array.data, [word])))

        def place(array: Any, word: Any, row: Any) -> Any:
            pointer = builder.gep(array.data, [builder.add(builder.mul(word, rows), row)])
            return builder.bitcast(pointer, stretch.as_pointer())

        least = cgutils.alloca_once_value(builder, stretch([-1] * _STRETCH))
        weights = cgutils.alloca_once(builder, stretch)
        with cgutils.for_range_slice(builder, number(0), rows, number(_STRETCH)) as (row, _):
            homes = builder.load(place(lines, arguments[1], row), align=8)
            hit = builder.icmp_unsigned(
                "!=", builder.and_(homes, copies(arguments[2])), stretch(None)
            )
            builder.store(builder.load(place(own, number(0), row), align=8), weights)
            with cgutils.for_range(builder, words) as loop:
                old = builder.load(place(lines, loop.index, row), align=8)
                new = builder.select(hit, builder.xor(old, entry(steps, loop.index)), old)
                builder.store(new, place(lines, loop.index, row), align=8)
                ones = call("ctpop", stretch, builder.xor(new, entry(wanted, loop.index)))
                builder.store(builder.add(builder.load(weights), ones), weights)
            builder.store(call("umin", stretch, builder.load(least), builder.load(weights)), least)
        return call("vector.reduce.umin", number, builder.load(least))

    return types.int64(tableau, types.int64, types.uint64, step, syndrome, own_weights), emit
