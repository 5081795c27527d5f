"""Which text form a file is in. Where two readings are both likely, the user must choose."""

from collections.abc import Callable
from functools import partial

from qafd.codes.formats.alist import read_alist
from qafd.codes.formats.entries import Parsed
from qafd.codes.formats.market import has_banner, read_market
from qafd.codes.formats.row_formats import (
    is_bit_strings,
    read_dense,
    read_quasi_cyclic,
    read_row_lists,
)
from qafd.codes.formats.text import Text
from qafd.errors import QafdError

Reader = Callable[[Text, int | None], Parsed]
READERS: dict[str, Reader] = {
    "alist": partial(read_alist, transposed=False),
    "alist-transposed": partial(read_alist, transposed=True),
    "qc": read_quasi_cyclic,
    "mtx": read_market,
    "dense": read_dense,
    "rows": read_row_lists,
}

# Row lists whose checks cover more than this share of the symbols look like a dense matrix.
_CROWDED = 0.6


def read_any(text: Text, q: int | None) -> Parsed:
    """Read the text in the form that it appears to have."""
    if has_banner(text):
        return read_market(text, q)
    if is_bit_strings(text):
        return read_dense(text, q)
    widths, head = [len(line) for line in text.lines], text.integers(text.lines[0])
    rectangular = len(set(widths)) == 1
    may_be_alist = widths[0] in (2, 3) and widths[1:2] in ([2], []) and head[0] > 0
    may_be_cyclic = widths[0] == 3 and widths[1:2] == head[:1] and min(head) > 0
    # An alist says everything twice, so one that parses is no accident.
    if may_be_alist and (parsed := _attempt(read_alist, text, q)):
        return parsed
    cyclic = _attempt(read_quasi_cyclic, text, q) if may_be_cyclic else None
    if may_be_cyclic and not rectangular and (cyclic or head[0] > 3):
        return read_quasi_cyclic(text, q)
    rows = [text.integers(line) for line in text.lines]
    dense, lists = _attempt(read_dense, text, q), _attempt(read_row_lists, text, q)
    if lists and (_has_header(rows) or not _plausible_as_lists(lists, rows, rival=bool(dense))):
        lists = None
    if may_be_alist and not rectangular and (not lists or widths[2:4] == head[:2]):
        return read_alist(text, q)
    readings = {"qc": cyclic, "dense": dense, "rows": lists}
    found = {name: parsed for name, parsed in readings.items() if parsed}
    if len(found) > 1:
        raise text.fault(text.lines[0], f"ambiguous: give --code-format {' or '.join(found)}")
    if found:
        return next(iter(found.values()))
    # Nothing fits, so let the likeliest reader name the fault.
    if may_be_alist and len(rows) <= 2 and head[0] > head[1] > 1:
        return read_alist(text, q)
    if may_be_cyclic and min(map(min, rows)) < 0:
        return read_quasi_cyclic(text, q)
    if _has_header(rows):
        raise text.fault(
            text.lines[0],
            "this looks like a line of sizes, but no whole alist or qc file follows; if it is a "
            "check, give --code-format rows, and otherwise remove it",
        )
    distinct = sum(len(set(row)) == len(row) for row in rows)
    if 2 * distinct <= len(rows) or max(map(max, rows)) <= 1:
        return read_dense(text, q)
    if not rectangular:
        read_row_lists(text, q)
    raise text.fault(
        text.lines[0],
        f"ambiguous: for a matrix with entries beyond F_{q or 2}, give its --field; "
        "for lists of each check's columns, give --code-format rows",
    )


def _attempt(reader: Reader, text: Text, q: int | None) -> Parsed | None:
    try:
        return reader(text, q)
    except QafdError:
        return None


def _has_header(rows: list[list[int]]) -> bool:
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


def _plausible_as_lists(parsed: Parsed, rows: list[list[int]], *, rival: bool) -> bool:
    """Real row lists use most columns. Crowded ones are a matrix, if in no order or if they fit."""
    length = parsed.checks.shape[1]
    used = len({column for row in rows for column in row})
    crowded = len({len(row) for row in rows}) == 1 and len(rows[0]) > _CROWDED * length
    ordered = all(row == sorted(row) for row in rows)
    if not 2 <= len(rows) <= length or 2 * used <= length or max(map(max, rows)) <= 1:
        return False
    return not (crowded and (rival or not ordered))
