"""One entry a line: a row, a column and perhaps a value. Octave writes a sparse matrix so."""

from qafd.codes.formats.entries import Fit, Parsed, check_entry, from_entries, stated_sizes
from qafd.codes.formats.text import Text
from qafd.codes.linear import check_size
from qafd.errors import QafdError


def read_pairs(text: Text, q: int | None) -> Parsed:
    """Indices count from 0 if a 0 appears, else from 1. Titles or a first line may give sizes."""
    lines, stated, q = text.lines, stated_sizes(text), q or 2
    head = text.integers(lines[0])
    # Three columns of shifts under their header have this shape too, and are likelier.
    if head[2:] == [len(lines) - 1] and head[2] >= q and head[:2] != [3, head[2]]:
        stated = dict(zip(("rows", "columns", "entries"), head, strict=True))
        lines = lines[1:]
    entries: dict[tuple[int, int], int] = {}
    for line in lines:
        if len(line) != len(lines[0]) or len(line) not in (2, 3):
            raise text.fault(line, "expected a row, a column and perhaps a value, on every line")
        row, column, value = [*text.integers(line), 1][:3]
        with text.at(line):
            check_entry(value, q)
            check_size(row, column)
            if min(row, column) < 0 or (row, column) in entries:
                raise QafdError(f"the place {row}, {column} is negative, or is given twice")
        entries[row, column] = value
    base = min(1, *map(min, entries))
    used = [max(places) + 1 - base for places in zip(*entries, strict=True)]
    shape = (stated.get("rows", used[0]), stated.get("columns", used[1]))
    with text.at(lines[-1]):
        check_size(*shape)
        if stated.get("entries", len(lines)) != len(lines):
            raise QafdError(f"the file has {len(lines)} entries, not {stated['entries']}")
        if used[0] > shape[0] or used[1] > shape[1]:
            raise QafdError(f"the entries do not fit the stated size, {shape[0]} x {shape[1]}")
    matrix = from_entries({(i - base, j - base): v for (i, j), v in entries.items()}, shape)
    # Without a count, the sizes must rule out a line for each check, and a matrix written out.
    is_sized = "rows" in stated and shape[0] != len(lines) and shape[1] != len(lines[0])
    is_counted = "entries" in stated or is_sized
    remark = f"read as places (row, column), counted from {base}"
    return Parsed(matrix, q, remark, Fit.CONFIRMED if is_counted else Fit.POSSIBLE)


def read_by_columns(text: Text, q: int | None) -> Parsed:
    """Octave's logical and integer matrices: the sizes, then one entry a line, column by column."""
    head, *lines = text.lines
    if not any("ndims: 2" in comment for _, comment in text.comments) or len(head) != 2:
        raise text.fault(head, "expected Octave's line 'ndims: 2', and then the two sizes")
    (rows, columns), entries = text.integers(head), {}
    if len(lines) != rows * columns or min(rows, columns) < 1 or max(map(len, lines)) > 1:
        raise text.fault(text.lines[-1], f"expected {rows} x {columns} entries, one a line")
    for index, line in enumerate(lines):
        [entries[index % rows, index // rows]] = text.integers(line)
    return Parsed(from_entries(entries, (rows, columns)), q or 2, fit=Fit.CONFIRMED)
