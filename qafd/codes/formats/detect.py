"""Which layout some lines of numbers are in.

Every layout tries the whole text, and says how well it fits. The best fit wins only if it is alone
and at least likely. Otherwise the user gets each layout that fits, with the option that selects
it.
"""

from collections.abc import Callable
from functools import partial

from qafd.codes.formats.alist import read_alist
from qafd.codes.formats.circulants import read_quasi_cyclic
from qafd.codes.formats.dense_rows import is_bit_strings, read_dense
from qafd.codes.formats.dvb import looks_like_addresses
from qafd.codes.formats.edge_lists import edges_if_any
from qafd.codes.formats.entries import Fit, Parsed, stated_sizes
from qafd.codes.formats.market import has_banner, read_market
from qafd.codes.formats.neal import read_printed
from qafd.codes.formats.pairs import read_by_columns, read_pairs
from qafd.codes.formats.peg import has_peg_header, read_peg
from qafd.codes.formats.row_lists import has_header, read_row_lists
from qafd.codes.formats.shift_tables import looks_like_shifts
from qafd.codes.formats.short_alist import read_short_alist
from qafd.codes.formats.text import Text
from qafd.codes.formats.xorsat import is_sign, read_signed_table
from qafd.errors import QafdError

Reader = Callable[[Text, int | None], Parsed]
READERS: dict[str, Reader] = {
    "alist": partial(read_alist, transposed=False),
    "alist-transposed": partial(read_alist, transposed=True),
    "alist-short": read_short_alist,
    "qc": read_quasi_cyclic,
    "peg": read_peg,
    "mtx": read_market,
    "dense": read_dense,
    "rows": read_row_lists,
    "pairs": read_pairs,
    "xorsat": read_signed_table,
    "neal": read_printed,
    "octave": read_by_columns,
}
# Matrix Market and a whole alist leave no doubt, so they do not compete.
_RIVALS = ("alist-short", "qc", "peg", "dense", "rows", "pairs", "xorsat", "neal", "octave")
_IN_WORDS = {
    "dense": "a matrix written out",
    "rows": "lists of each check's columns",
    "pairs": "the places (row, column) of the entries",
}
_TRANSPOSED_IN_WORDS = {
    "dense": "a matrix with a check in each column",
    "rows": "lists of each symbol's checks",
    "pairs": "the places (symbol, check) of the entries",
}
_EDGES = "for lines of a row, a column and shifts, as in 5G NR, give --lift Z"
_SHIFTS = "for a table of circulant shifts, give --lift Z"
_ADDRESSES = "for a DVB address table, give its --length"


def read_any(text: Text, q: int | None, *, transposed: bool = False) -> Parsed:
    """Read the text in the layout that fits it best. ``transposed`` only shapes the advice."""
    if has_banner(text):
        return read_market(text, q)._replace(layout="mtx")
    # An alist says everything twice, so one that parses is no accident.
    if _starts_as_alist(text) and (parsed := _attempt(read_alist, text, q)):
        return parsed
    fitting = {name: each for name in _RIVALS if (each := _attempt(READERS[name], text, q))}
    best = max((each.fit for each in fitting.values()), default=Fit.POSSIBLE)
    if best == Fit.POSSIBLE and _has_merged_rows(text):
        raise _ambiguous(text, [_EDGES])
    if best < Fit.CONFIRMED:
        _refuse_a_damaged_file(text, q, fitting)
    winners = {name: each for name, each in fitting.items() if each.fit == best}
    if best == Fit.POSSIBLE:
        raise _nothing_is_likely(text, q, winners, transposed)
    if len(winners) > 1:
        raise _ambiguous(text, [_advice(*each, transposed) for each in winners.items()])
    [(name, parsed)] = winners.items()
    # Over a larger field, only a -1 sets a table of shifts apart from any matrix.
    is_doubtful = name == "rows" or (name == "dense" and parsed.checks.min() < 0)
    if is_doubtful and looks_like_shifts(text):
        parsed = parsed._replace(remark=f"{parsed.remark or 'read as a matrix'}; {_SHIFTS}")
    return parsed._replace(layout=name)


def _attempt(reader: Reader, text: Text, q: int | None) -> Parsed | None:
    try:
        return reader(text, q)
    except QafdError:
        return None


def _has_merged_rows(text: Text) -> bool:
    """Whether it is 5G's list with each row written once, which no other layout could hold."""
    return any(not all(line.words) for line in text.lines) and edges_if_any(text) is not None


def _starts_as_alist(text: Text) -> bool:
    widths = [len(line) for line in text.lines[:2]]
    return widths[0] in (2, 3) and widths[1:] in ([2], []) and text.lines[0].words[0] != "0"


def _refuse_a_damaged_file(text: Text, q: int | None, fitting: dict[str, Parsed]) -> None:
    """A file that starts as some layout does, and breaks off, must not pass for row lists."""
    lines = text.lines
    if lines[0].words[0] == "0:":
        read_printed(text, q)
    if len(lines) > 1 and len(lines[0]) == 2 and is_sign(lines[1].words[0]):
        read_signed_table(text, q)
    if has_peg_header(text):
        read_peg(text, q)
    stated = stated_sizes(text)
    if "entries" in stated and len(lines[0]) in (2, 3):
        read_pairs(text, q)
    if "rows" in stated and stated.get("columns") == len(lines[0]) and "rows" not in fitting:
        read_dense(text, q)
    widths = [len(line) for line in lines]
    if len(set(widths)) == 1 or widths[0] not in (2, 3):
        return
    head = text.integers(lines[0])
    if widths[0] == 3 and widths[1] == head[0] > 3 and min(head) > 0:
        read_quasi_cyclic(text, q)
    are_lists = "rows" in fitting and fitting["rows"].fit == Fit.LIKELY
    could_be_sizes = head[0] > 0 and head[2:] not in ([0], [1])  # A third is the field.
    if _starts_as_alist(text) and could_be_sizes and (not are_lists or widths[2:4] == head[:2]):
        read_alist(text, q)


def _nothing_is_likely(
    text: Text, q: int | None, possible: dict[str, Parsed], transposed: bool
) -> QafdError:
    """The options that would give some real layout, or else the fault in the likeliest one."""
    is_table, first = looks_like_shifts(text), text.lines[0]
    if is_table and any(word in ("-", "\u2013") for line in text.lines for word in line.words):
        return _ambiguous(text, [_SHIFTS])
    if is_bit_strings(text):
        read_dense(text, q)
    rows = [text.integers(line) for line in text.lines]
    head, is_rectangular = rows[0], len({len(row) for row in rows}) == 1
    if _starts_as_alist(text) and len(rows) <= 2 and head[0] > head[1] > 1:
        read_alist(text, q)
    if (
        len(head) == 3
        and min(head) > 0 > min(map(min, rows))
        and [len(r) for r in rows[1:2]] == head[:1]
    ):
        read_quasi_cyclic(text, q)
    if has_header(rows) and "pairs" not in possible and min(head) >= 0:
        cause = "this looks like a line of sizes, but no whole alist, qc or PEG file follows"
        return text.fault(first, f"{cause}; remove it, unless the file was cut short")
    if is_table and (least := min(map(min, rows))) < 0:
        return _ambiguous(
            text, [_SHIFTS, f"only if {least} is an element of a field, give that --field"]
        )
    advice = [_SHIFTS] if is_table else []
    advice += [_ADDRESSES] if looks_like_addresses(text) else []
    if (edges := edges_if_any(text)) is not None and edges[:, 2:].max() > 1:
        advice.append(_EDGES)
    distinct = sum(len(set(row)) == len(row) for row in rows)
    if "pairs" not in possible and (2 * distinct <= len(rows) or max(map(max, rows)) <= 1):
        try:
            read_dense(text, q)
        except QafdError as error:
            return type(error)("; ".join([str(error), *advice]))
    advice += [_advice(name, possible[name], transposed) for name in reversed(possible)]
    if "rows" in possible and not transposed and len(rows) > possible["rows"].checks.shape[1]:
        advice.insert(0, _advice("rows", possible["rows"], transposed=True))
    if is_rectangular and len(rows) <= len(head):
        advice.append(f"for a matrix with entries beyond F_{q or 2}, give its --field")
    if not advice:
        (read_dense if is_rectangular else read_row_lists)(text, q)
    return _ambiguous(text, advice)


def _advice(name: str, parsed: Parsed, transposed: bool) -> str:
    checks, length = parsed.checks.T.shape if transposed else parsed.checks.shape
    layout = (_TRANSPOSED_IN_WORDS if transposed else _IN_WORDS).get(name, f"the layout {name}")
    options = f"--code-format {name}{' --transpose' if transposed else ''}"
    return f"for {layout} ({checks} checks on {length} symbols), give {options}"


def _ambiguous(text: Text, advice: list[str]) -> QafdError:
    return text.fault(text.lines[0], f"ambiguous: {'; '.join(advice)}")
