"""The forms with one row a line: dense text, row lists and quasi-cyclic shifts."""

import re

import numpy as np
from scipy import sparse

from qafd.codes.formats.entries import Parsed, check_entry, from_entries
from qafd.codes.formats.text import Text
from qafd.codes.linear import check_size
from qafd.support.arrays import Ints


def is_bit_strings(text: Text) -> bool:
    """Whether rows are written as 0s and 1s with no separator."""
    first = text.lines[0]
    return len(first) == 1 and re.fullmatch("[01]{2,}", first.words[0]) is not None


def read_dense(text: Text, q: int | None) -> Parsed:
    """One check a line, every entry written."""
    q, packed, rows = q or 2, is_bit_strings(text), list[Ints]()
    for line in text.lines:
        if packed and (len(line) > 1 or line.words[0].strip("01")):
            raise text.fault(line, "expected a row of 0s and 1s without separators, like the first")
        values = list(map(int, line.words[0])) if packed else text.integers(line)
        if rows and len(values) != len(rows[0]):
            cause = f"the row has {len(values)} entries, but the first has {len(rows[0])}"
            raise text.fault(line, cause)
        if line.gaps != text.lines[0].gaps:
            raise text.fault(line, "the empty cells are not where the first row's are; write zeros")
        if not rows and _counts_up(values) and values[-1] >= q:
            cause = f"the row does not fit F_{q}: remove it if it is headings, or give --field"
            raise text.fault(line, cause)
        with text.at(line):
            check_entry(max(values), q)
            check_entry(min(values), q)
        rows.append(np.array(values, dtype=np.min_scalar_type(-q)))
    remark = ""
    if _counts_up(rows[0].tolist()):
        remark = "the first row counts up as headings do, but is read as a check"
    return Parsed(sparse.coo_array(np.array(rows)), q, remark)


def _counts_up(values: list[int]) -> bool:
    return len(values) > 2 and values[0] in (0, 1) and bool(np.all(np.diff(values) == 1))


def _without_padding(rows: list[list[int]]) -> list[list[int]]:
    """Rows of one width may be filled up at the end with -1, or with 0 after rising columns."""
    if len({len(row) for row in rows}) != 1:
        return rows
    for padding in (-1, 0):
        kept = [row[: row.index(padding)] if padding in row else row for row in rows]
        pairs = zip(rows, kept, strict=True)
        if all(
            own and own == sorted(own) and set(row[len(own) :]) <= {padding} for row, own in pairs
        ):
            rows = kept
    return rows


def read_row_lists(text: Text, q: int | None) -> Parsed:
    """One check a line, listing its columns: from 0 if a 0 appears anywhere, else from 1."""
    rows = _without_padding([text.integers(line) for line in text.lines])
    base = min(1, *map(min, rows))
    for line, row in zip(text.lines, rows, strict=True):
        if min(row) < 0:
            raise text.fault(line, f"the column {min(row)} is out of range")
        if len(set(row)) < len(row):
            raise text.fault(line, "read as a list of columns, the line names one twice")
        with text.at(line):
            check_size(len(rows), max(row))
    length = max(map(max, rows)) + 1 - base
    entries = {(check, column - base): 1 for check, row in enumerate(rows) for column in row}
    remark = f"read as row lists, with {length} columns counted from {base}"
    return Parsed(from_entries(entries, (len(rows), length)), q or 2, remark)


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
    shifts = np.array(table[:rows])
    row, column = (each[:, None] for each in np.nonzero(shifts >= 0))
    with text.at(head):
        check_size(rows * size, columns * size, len(row) * size)
    inner = np.arange(size)
    places = (row * size + inner, column * size + (inner + shifts[row, column]) % size)
    matrix = sparse.coo_array(
        (np.ones(len(row) * size, np.int8), tuple(each.ravel() for each in places)),
        (rows * size, columns * size),
    )
    remark = "the last line's puncturing flags are ignored: every symbol is transmitted"
    return Parsed(matrix, q or 2, remark if len(lines) > rows else "")
