"""Echelon form of a large matrix over F_2, by the method of the Four Russians.

Plain elimination adds one pivot row at a time to all the rows below. Here the pivots of a *panel*,
one word of 64 columns, are found first. All the sums of each eight of them go into a table. A row
below is then cleared on the whole panel in one pass, by eight look-ups, one for each byte of its
word.
"""

import math
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from qafd.algebra.jit import kernel
from qafd.support.arrays import Ints
from qafd.support.progress import stage

# The tables cover so many words of the rows at a time, to stay within the processor's cache.
_TILE, _VECTOR = 32, 8
# A tile's rows lie far apart in memory, so they are fetched in advance.
_ROWS_AHEAD = 12


@stage("eliminating")
def echelon(words: Ints, pivots: Ints) -> int:
    """Bring packed rows to echelon form in place. Fill ``pivots``; return the rank."""
    padded = _aligned_zeros(len(words), _VECTOR * math.ceil(words.shape[1] / _VECTOR))
    padded[:, : words.shape[1]] = words
    rank = _echelon(padded, pivots)
    words[:] = padded[:, : words.shape[1]]
    return rank


def _echelon(words: Ints, pivots: Ints) -> int:
    """The same, for rows that are whole vectors."""
    rank, row_of_bit = 0, np.empty(64, np.int64)
    tables, leading = _aligned_zeros(8 * 256, _TILE), np.empty(len(words), np.uint64)
    for panel in range(words.shape[1]):
        found = _find_pivots(words, rank, panel, row_of_bit)
        bits = np.flatnonzero(row_of_bit >= 0)
        words[rank : rank + found, panel:] = words[row_of_bit[bits], panel:]
        row_of_bit[bits] = np.arange(rank, rank + found)
        pivots[rank : rank + found] = 64 * panel + bits
        rank += found
        if rank == len(words):
            break
        if found:
            leading[rank:] = words[rank:, panel]
            # Earlier words are zero, so starting a little early makes the rows whole vectors.
            for start in range(panel - panel % _VECTOR, words.shape[1], _TILE):
                _fill_tables(words, row_of_bit, start, tables)
                _clear_rows(words, rank, start, leading, tables)
    return rank


def _aligned_zeros(rows: int, width: int) -> Ints:
    """Zeros that start on a cache line, so that no vector straddles two."""
    size = rows * width
    room = np.zeros(size + _VECTOR, np.uint64)
    skip = -room.ctypes.data // 8 % _VECTOR
    return room[skip : skip + size].reshape(rows, width)


@kernel
def _find_pivots(words: Ints, first: int, panel: int, row_of_bit: Ints) -> int:
    """Move a basis of the panel up to the row ``first``, each row alone on its lowest bit.

    ``row_of_bit`` gets the row of each pivot, or -1. Returns the number of pivots.
    """
    one, found, pivot_bits = np.uint64(1), 0, np.uint64(0)
    row_of_bit[:] = -1
    for row in range(first, len(words)):
        hits, reduced = words[row, panel] & pivot_bits, words[row, panel]
        for bit in range(64 if hits else 0):
            if hits >> np.uint64(bit) & one:
                reduced ^= words[row_of_bit[bit], panel]
        if reduced == 0:
            continue
        place, lowest = first + found, 0
        for word in range(panel, words.shape[1]):
            words[place, word], words[row, word] = words[row, word], words[place, word]
        while not reduced >> np.uint64(lowest) & one:
            lowest += 1
        for bit in range(64):
            if hits >> np.uint64(bit) & one:
                _add_row(words[place, panel:], words[row_of_bit[bit], panel:])
        for other in range(first, place):
            if words[other, panel] >> np.uint64(lowest) & one:
                _add_row(words[other, panel:], words[place, panel:])
        row_of_bit[lowest] = place
        pivot_bits |= one << np.uint64(lowest)
        found += 1
        if found == 64:
            break
    return found


@kernel
def _add_row(row: Ints, other: Ints) -> None:
    for word in range(len(row)):
        row[word] ^= other[word]


@kernel
def _fill_tables(words: Ints, row_of_bit: Ints, start: int, tables: Ints) -> None:
    """Entry ``256 b + v`` is the sum of the pivot rows of the bits of ``v``, in byte ``b``."""
    width = min(_TILE, words.shape[1] - start)
    for byte in range(8):
        for bit in range(8):
            row = row_of_bit[8 * byte + bit]
            keep = np.uint64(0) if row < 0 else ~np.uint64(0)
            pivot = words[max(row, 0), start:]
            for entry in range(256 * byte, 256 * byte + (1 << bit)):
                without, total = tables[entry], tables[entry + (1 << bit)]
                for word in range(width):
                    total[word] = without[word] ^ (pivot[word] & keep)


@intrinsic
def _add_vectors(typing: Any, target: Any, at: Any, tables: Any, places: Any) -> Any:
    """XOR the eight words at each of ``places`` in ``tables`` into those at ``at`` in ``target``.

    Numba does not vectorise a loop with so many inputs, so this spells out the vectors for LLVM.
    """

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        def vector_at(argument: int, offset: Any) -> Any:
            array = context.make_array(signature.args[argument])(context, builder, values[argument])
            vector = ir.VectorType(ir.IntType(64), _VECTOR)
            return builder.bitcast(builder.gep(array.data, [offset]), vector.as_pointer())

        total = builder.load(vector_at(0, values[1]), align=8)
        for index in range(len(places)):
            place = builder.extract_value(values[3], index)
            total = builder.xor(total, builder.load(vector_at(2, place), align=8))
        builder.store(total, vector_at(0, values[1]), align=8)

    return types.void(target, at, tables, places), generate


@intrinsic
def _prefetch(typing: Any, words: Any, at: Any) -> Any:
    """Ask the processor to fetch a word in advance. Past the end, this is harmless."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        array = context.make_array(signature.args[0])(context, builder, values[0])
        address = builder.bitcast(builder.gep(array.data, [values[1]]), cgutils.voidptr_t)
        # The numbers mean: for writing, into every cache, and as data.
        hints = [ir.IntType(32)(hint) for hint in (1, 3, 1)]
        kind = ir.FunctionType(ir.VoidType(), [address.type, *(hint.type for hint in hints)])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [address, *hints])

    return types.void(words, at), generate


@kernel
def _clear_rows(words: Ints, first: int, start: int, leading: Ints, tables: Ints) -> None:
    """Add to each row from ``first`` on the pivot rows that its ``leading`` word calls for."""
    width, octets = min(_TILE, words.shape[1] - start), leading.view(np.uint8)
    sums = tables.reshape(-1)
    for row in range(first, len(words)):
        at, target = 8 * row, row * words.shape[1] + start
        a, b = octets[at] * _TILE, (256 + octets[at + 1]) * _TILE
        c, d = (512 + octets[at + 2]) * _TILE, (768 + octets[at + 3]) * _TILE
        e, f = (1024 + octets[at + 4]) * _TILE, (1280 + octets[at + 5]) * _TILE
        g, h = (1536 + octets[at + 6]) * _TILE, (1792 + octets[at + 7]) * _TILE
        for w in range(0, width, _VECTOR):
            places = (a + w, b + w, c + w, d + w, e + w, f + w, g + w, h + w)
            _prefetch(words, target + _ROWS_AHEAD * words.shape[1] + w)
            _add_vectors(words, target + w, sums, places)
