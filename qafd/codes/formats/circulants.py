"""Quasi-cyclic codes: lifting a table of shifts, and the files whose header gives the lift."""

import numpy as np
from scipy import sparse

from qafd.codes.formats.entries import Fit, Parsed
from qafd.codes.formats.text import Text
from qafd.codes.linear import check_size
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


def scaled(shifts: Ints, size: int, own_size: int | None) -> Ints:
    """The shifts for blocks of ``size``, if they are written for blocks of another."""
    return shifts if own_size is None else np.where(shifts < 0, -1, shifts * size // own_size)


def lifted(shifts: Ints, size: int) -> sparse.sparray:
    """Each shift as a block of this size."""
    row, column = (each[:, None] for each in np.nonzero(shifts >= 0))
    shape = (shifts.shape[0] * size, shifts.shape[1] * size)
    check_size(*shape, len(row) * size)
    inner = np.arange(size)
    places = (row * size + inner, column * size + (inner + shifts[row, column]) % size)
    ones = np.ones(len(row) * size, np.int8)
    return sparse.coo_array((ones, tuple(each.ravel() for each in places)), shape)
