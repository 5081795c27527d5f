"""Row lists: one check a line, naming its columns."""

from qafd.codes.formats.entries import Fit, Parsed, from_entries
from qafd.codes.formats.text import Text
from qafd.codes.linear import check_size

# Row lists whose checks cover more than this share of the symbols look like a dense matrix.
_CROWDED = 0.6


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
    written = [text.integers(line) for line in text.lines]
    rows = _without_padding(written)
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
    fit = Fit.LIKELY if _is_plausible(written, length, q or 2) else Fit.POSSIBLE
    return Parsed(from_entries(entries, (len(rows), length)), q or 2, remark, fit)


def has_header(rows: list[list[int]]) -> bool:
    """Whether the first line seems to give the sizes of the rest."""
    head, *rest = rows
    if len(head) > 3 or not rest or max(head) <= 1:
        return False
    widths, largest = {len(row) for row in rest}, max(map(max, rest))
    if head != sorted(head) and all(row == sorted(row) for row in rest):
        return True
    if len(head) == 1:
        return head[0] in (len(rest), largest, largest + 1) and 1 not in widths
    sizes = {largest, largest + 1} | (widths if len(widths) == 1 else set())
    return len(head) not in widths and len(rest) in head and bool(sizes & set(head))


def _is_plausible(rows: list[list[int]], length: int, q: int) -> bool:
    """Real row lists use most columns. Crowded ones are a matrix, if in no order or if they fit."""
    used = {column for row in rows for column in row}
    if (
        has_header(rows)
        or not 2 <= len(rows) <= length
        or 2 * len(used) <= length
        or max(used) <= 1
    ):
        return False
    crowded = len({len(row) for row in rows}) == 1 and len(rows[0]) > _CROWDED * length
    fits_the_field = max(used) < q and (q > 2 or min(used) >= 0)
    return not (crowded and (fits_the_field or any(row != sorted(row) for row in rows)))
