"""Which text form a file is in. Where two readings are both likely, the user must choose."""

from collections.abc import Callable
from functools import partial

from qafd.codes.formats.alist import read_alist
from qafd.codes.formats.entries import Parsed
from qafd.codes.formats.market import has_banner, read_market
from qafd.codes.formats.tables import is_bit_strings, read_dense, read_quasi_cyclic, read_row_lists
from qafd.codes.formats.text import Text
from qafd.errors import QafdError

READERS: dict[str, Callable[[Text, int | None], Parsed]] = {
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
    rows = [text.integers(line) for line in text.lines]
    widths, head = [len(row) for row in rows], rows[0]
    rectangular = len(set(widths)) == 1
    may_be_alist = widths[0] in (2, 3) and widths[1:2] in ([2], []) and head[0] > 0
    may_be_cyclic = widths[0] == 3 and widths[1:2] == head[:1] and min(head) > 0
    # An alist says everything twice, so one that parses is no accident.
    if may_be_alist and (parsed := _attempt(read_alist, text, q)):
        return parsed
    cyclic = _attempt(read_quasi_cyclic, text, q) if may_be_cyclic else None
    if may_be_cyclic and not rectangular and (cyclic or head[0] > 3):
        return read_quasi_cyclic(text, q)
    dense, lists = _attempt(read_dense, text, q), _attempt(read_row_lists, text, q)
    if lists and not _plausible_as_lists(lists, rows, rectangular, rival=bool(dense)):
        lists = None
    if may_be_alist and not rectangular and (not lists or widths[2:4] == head[:2]):
        return read_alist(text, q)
    readings = {"qc": cyclic, "dense": dense, "rows": lists}
    found = {name: parsed for name, parsed in readings.items() if parsed}
    if len(found) > 1:
        raise text.fault(text.lines[0], f"ambiguous: give --code-format {' or '.join(found)}")
    if found:
        return next(iter(found.values()))
    if may_be_alist and len(rows) <= 2 and head[0] > head[1] > 1:
        return read_alist(text, q)
    if may_be_cyclic and min(map(min, rows)) < 0:
        return read_quasi_cyclic(text, q)
    distinct = sum(len(set(row)) == len(row) for row in rows)
    if 2 * distinct < len(rows) or max(map(max, rows)) <= 1:
        return read_dense(text, q)
    read_row_lists(text, q)
    raise text.fault(
        text.lines[0],
        f"ambiguous: for a matrix with entries beyond F_{q or 2}, give its --field; "
        "for lists of columns, give --code-format rows",
    )


def _attempt(
    reader: Callable[[Text, int | None], Parsed], text: Text, q: int | None
) -> Parsed | None:
    try:
        return reader(text, q)
    except QafdError:
        return None


def _plausible_as_lists(
    parsed: Parsed, rows: list[list[int]], rectangular: bool, rival: bool
) -> bool:
    """Real row lists use most columns. Crowded ones are a matrix, if in no order or if they fit."""
    length = parsed.checks.shape[1]
    used = len({column for row in rows for column in row})
    crowded = rectangular and len(rows[0]) > _CROWDED * length
    ordered = all(row == sorted(row) for row in rows)
    if len(rows) < 2 or 2 * used <= length or max(map(max, rows)) <= 1:
        return False
    return not (crowded and (rival or not ordered))
