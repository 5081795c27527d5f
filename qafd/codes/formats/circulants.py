"""Quasi-cyclic codes, as tables of shifts with or without a header."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from qafd.codes.formats.entries import Fit, Parsed
from qafd.codes.formats.text import Text
from qafd.codes.linear import check_size
from qafd.errors import QafdError, check_count
from qafd.support.arrays import Ints


def read_quasi_cyclic(text: Text, q: int | None) -> Parsed:
    """A shift ``s`` is the block with ones at ``(i, i + s mod Z)``, and -1 is a zero block."""
    head, *lines = text.lines
    sizes = text.integers(head)
    if len(sizes) != 3 or min(sizes) < 1:
        raise text.fault(head, "expected the block columns, the block rows and the block size")
    columns, rows, size = sizes
    with text.at(head):
        check_size(rows * size, columns * size)
    if len(lines) < rows:
        raise text.fault(
            text.lines[-1], f"the file is truncated: {len(lines)} of {rows} block rows"
        )
    table = [text.integers(line) for line in lines]
    for index, (line, values) in enumerate(zip(lines, table, strict=True)):
        if len(values) != columns:
            raise text.fault(line, f"expected {columns} entries, but found {len(values)}")
        if index > rows or (index == rows and not set(values) <= {0, 1}):
            raise text.fault(line, f"only a line of 0/1 flags may follow the {rows} block rows")
        if bad := [value for value in values if not -1 <= value <= size]:
            raise text.fault(line, f"the shift {bad[0]} is out of the range -1 to {size}")
    with text.at(head):
        matrix = lifted(np.array(table[:rows]), size)
    # With three block columns, the header could be a row like any other.
    fit = Fit.LIKELY if columns == 3 else Fit.CONFIRMED
    remark = "the last line's puncturing flags are ignored: every symbol is transmitted"
    return Parsed(matrix, q or 2, remark if len(lines) > rows else "", fit)


def read_shifts(text: Text, q: int | None, lift: int) -> Parsed:
    """A table of shifts without a header. A lone ``-`` is a zero block too."""
    table = _table(text)
    with text.at(text.lines[0]):
        return from_shifts(table, q, lift)


def from_shifts(table: Ints, q: int | None, lift: int) -> Parsed:
    """The code of a table. As in 5G NR, one table serves several sizes, with shifts modulo each."""
    if table.min() < -1:
        raise QafdError(f"{table.min()} is no shift: -1 is a zero block, and the others are from 0")
    remark = f"shifts up to {table.max()} are taken modulo {lift}" if table.max() > lift else ""
    return Parsed(lifted(table, check_count("the lift", lift)), q or 2, remark)


def looks_like_shifts(text: Text) -> bool:
    """Whether it could be such a table: wider than it is tall, and not all 0s and 1s."""
    if len(text.lines) >= len(text.lines[0]):
        return False
    try:
        table = _table(text)
    except QafdError:
        return False
    return bool(table.min() == -1 or (table.min() >= 0 and table.max() > 1 and len(table) > 1))


def _table(text: Text) -> Ints:
    rows = []
    for line in text.lines:
        words = ["-1" if word in ("-", "\u2013") else word for word in line.words]
        rows.append(text.integers(replace(line, words=words)))
        if len(line) != len(rows[0]):
            raise text.fault(line, f"expected {len(rows[0])} shifts, as in the first row")
    # Where zero blocks are written out, empty cells can only be alignment.
    uneven = [line for line in text.lines if line.gaps != text.lines[0].gaps]
    if uneven and min(map(min, rows)) >= 0:
        raise text.fault(uneven[0], "some cells are empty; write -1 for a zero block")
    return np.array(rows, dtype=np.int64)


def lifted(shifts: Ints, size: int) -> sparse.sparray:
    """Each shift as a block of this size."""
    row, column = (each[:, None] for each in np.nonzero(shifts >= 0))
    shape = (shifts.shape[0] * size, shifts.shape[1] * size)
    check_size(*shape, len(row) * size)
    inner = np.arange(size)
    places = (row * size + inner, column * size + (inner + shifts[row, column]) % size)
    ones = np.ones(len(row) * size, np.int8)
    return sparse.coo_array((ones, tuple(each.ravel() for each in places)), shape)
