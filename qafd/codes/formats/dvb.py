"""The address tables of DVB-S2, T2 and C2: a line for each 360 information bits.

The standards print the addresses alone (``dvb``). Programs put their count first (``dvb-counted``),
and may pad the line with 0. Any numbers would give some code, so a table is refused if another
convention or length fits it, or if it is riddled with cycles of length 4. Naming the layout
overrules that.
"""

import math
from collections.abc import Iterator

import numpy as np
from scipy import sparse

from qafd.codes.formats.doubts import count_cycles, refuse_if_in_doubt, with_cycles
from qafd.codes.formats.entries import Parsed
from qafd.codes.formats.text import Line, Text
from qafd.codes.linear import check_size
from qafd.errors import QafdError, check_count

ADDRESS_LAYOUTS = ("dvb", "dvb-counted")
# The information bits that share a line, in all three standards.
_GROUP = 360
# Addresses spread over all the checks. A length gets a notice if it has this many times the checks
# that they reach, and is refused if chance would so seldom keep them that low.
_SPARE, _INCREDIBLE = 1.2, 1e-6
# First addresses count up in the standards too, but start again within so many lines or the step.
_FEW_LINES = 8


def read_addresses(text: Text, q: int | None, length: int, *, layout: str | None = None) -> Parsed:
    """Bit ``j`` of a line is in the checks ``address + j * checks / 360``, modulo their number.

    The parity bits follow, and accumulate: each is in its own check and in the next.
    """
    found = layout or _layout(text)
    table = _table(text, found)
    information = _GROUP * len(table)
    checks, least = check_count("the length", length) - information, _least_length(table)
    if length % _GROUP or length < least:
        cause = f"this table's length is a multiple of {_GROUP} from {least:,} on, not {length:,}"
        raise text.fault(text.lines[0], cause)
    with text.at(text.lines[0]):
        check_size(checks, length, _GROUP * sum(map(len, table)) + 2 * checks)
    addresses, bits = np.concatenate(table)[:, None], np.arange(_GROUP)
    groups = np.repeat(np.arange(len(table)), list(map(len, table)))[:, None]
    parity = np.arange(checks)
    rows = [((addresses + bits * (checks // _GROUP)) % checks).ravel(), parity, parity[1:]]
    columns = [(_GROUP * groups + bits).ravel(), information + parity, information + parity[:-1]]
    places = (np.concatenate(rows), np.concatenate(columns))
    matrix = sparse.coo_array((np.ones(len(places[0]), np.int8), places), (checks, length))
    cycles, remarks = count_cycles(matrix), []
    if layout is None:
        refuse_if_in_doubt(text, found, _doubts(table, length, cycles))
        if found == "dvb-counted":
            remarks.append("read with a count before the addresses of each line")
    if checks > _SPARE * (least - information):
        remarks.append(f"the addresses suggest the length {least:,}")
    return Parsed(matrix, q or 2, with_cycles(remarks, cycles), layout=found)


def _doubts(table: list[list[int]], length: int, cycles: int) -> Iterator[str]:
    information, least = _GROUP * len(table), _least_length(table)
    checks = length - information
    if ((least - information) / checks) ** sum(map(len, table)) < _INCREDIBLE:
        yield f"the addresses suggest the length {least:,}, not {length:,}"
    if _is_numbered(table, checks // _GROUP):
        yield "the first number of each line counts up; remove it if it is the line's number"
    # A cycle among the addresses recurs along its group, so half a group is no scatter.
    if cycles > 2 * _cycles_by_chance(table, checks) + _GROUP // 2:
        yield (
            f"as DVB addresses, it gives {cycles:,} cycles of length 4, far more than chance. Its "
            "lines may hold counts, labels or padding, or be for another --length or standard"
        )


def looks_like_addresses(text: Text) -> bool:
    """Whether it is short lines of distinct numbers, far fewer than the largest of them."""
    try:
        table = _table(text, _layout(text))
    except QafdError:
        return False
    largest = max(map(max, table))
    return (
        largest >= _GROUP // 2 and largest > 2 * sum(map(len, table)) and min(map(len, table)) > 1
    )


def _layout(text: Text) -> str:
    """Whether the lines start with counts. Some that do and some that do not are a damaged file."""
    rows = [_numbers(text, line) for line in text.lines]
    counted, either = sum(map(_is_counted, rows)), "give --code-format dvb-counted, or else dvb"
    if counted == len(rows) > 1 or len(_unwrapped(rows)) > 2:
        return "dvb-counted"
    if 2 * counted > len(rows):
        odd = [line for line, row in zip(text.lines, rows, strict=True) if not _is_counted(row)]
        if odd:
            cause = "most lines start with the count of their addresses, but this one does not"
            raise text.fault(odd[0], f"{cause}; if those are addresses, give --code-format dvb")
        raise text.fault(text.lines[0], f"ambiguous: if the first number is a count, {either}")
    ends_in_zero = [line for line in text.lines if len(line) > 1 and not text.integers(line)[-1]]
    if ends_in_zero and len(rows) > 1 and len(set(map(len, text.lines))) == 1:
        cause = "a last 0 may be an address (give --code-format dvb) or padding (write -1)"
        raise text.fault(ends_in_zero[0], f"ambiguous: {cause}")
    return "dvb"


def _table(text: Text, layout: str) -> list[list[int]]:
    rows, lines = [_numbers(text, line) for line in text.lines], text.lines
    if layout == "dvb-counted":
        odd = [line for line, row in zip(lines, rows, strict=True) if not _is_counted(row)]
        if odd:
            rows = _unwrapped(rows)
            lines = odd[:1] * len(rows)
        if not rows:
            raise text.fault(odd[0], "expected a count, that many addresses, and then only padding")
        rows = [row[1 : 1 + row[0]] for row in rows]
    for line, row in zip(lines, rows, strict=True):
        if min(row) < 0 or len(set(row)) < len(row):
            cause = "the addresses of a line must be distinct, and from 0"
            raise text.fault(line, f"{cause}; without a count, pad with -1")
    return rows


def _numbers(text: Text, line: Line) -> list[int]:
    row = text.integers(line)
    while len(row) > 1 and row[-1] == -1:
        row.pop()
    return row


def _is_counted(row: list[int]) -> bool:
    """Whether it is a count, that many addresses, of which any may be 0, and then only zeros."""
    return 0 < row[0] < len(row) and not any(row[1 + row[0] :])


def _unwrapped(rows: list[list[int]]) -> list[list[int]]:
    """The counted lines of a flat array that is wrapped anywhere, if the counts use it up."""
    numbers, start, lines = [number for row in rows for number in row], 0, []
    while start < len(numbers) and numbers[start] > 1:
        lines.append(numbers[start : start + 1 + numbers[start]])
        start += 1 + numbers[start]
    return lines if start == len(numbers) else []


def _cycles_by_chance(table: list[list[int]], checks: int) -> float:
    """The cycles of length 4 that random addresses leave. Some of DVB-S2X's tables come near it.

    Each symbol joins pairs of checks, and a cycle is two such pairs that are the same.
    """
    pairs = checks + _GROUP * sum(math.comb(len(row), 2) for row in table)
    return math.comb(pairs, 2) / math.comb(checks, 2)


def _is_numbered(table: list[list[int]], step: int) -> bool:
    firsts = [row[0] - table[0][0] for row in table]
    is_long = len(table) > max(step, _FEW_LINES)
    return is_long and table[0][0] in (0, 1) and firsts == list(range(len(table)))


def _least_length(table: list[list[int]]) -> int:
    return _GROUP * (len(table) + max(map(max, table)) // _GROUP + 1)
