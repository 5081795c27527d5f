"""Tables of circulant shifts without a header.

Any numbers can be lifted, so that alone proves nothing. A table is refused if `shift_doubts` finds
a sign that it means something else. Naming the layout overrules those doubts.
"""

from dataclasses import replace

import numpy as np

from qafd.codes.formats import edge_lists
from qafd.codes.formats.circulants import lifted, scaled
from qafd.codes.formats.doubts import count_cycles, refuse_if_in_doubt, with_cycles
from qafd.codes.formats.entries import Parsed
from qafd.codes.formats.market import has_banner
from qafd.codes.formats.shift_doubts import CONVINCING_EDGES, WIMAX_LIFT, LiftedTable
from qafd.codes.formats.text import Text
from qafd.errors import QafdError, check_count
from qafd.support.arrays import Ints

SHIFT_LAYOUTS = ("shifts", "edges")


def read_shifts(
    text: Text,
    q: int | None,
    lift: int,
    *,
    layout: str | None = None,
    shift_set: int | None = None,
    scale_from: int | None = None,
    transposed: bool = False,
) -> Parsed:
    """The code of a shift in every cell (``shifts``), or of a line for each block (``edges``)."""
    edges = _edges(text, layout, shift_set)
    table = _table(text) if edges is None else edges
    found, remark, sets = "shifts" if edges is None else "edges", "", 0
    with text.at(text.lines[0]):
        if edges is not None:
            sets = edges.shape[1] - 2
            index, remark = edge_lists.choose_set(sets, lift, shift_set)
            table = edge_lists.table_of_set(edges, index)
        parsed = from_shifts(table, q, lift, scale_from=scale_from)
        cycles = count_cycles(parsed.checks)
    if layout is None:
        as_read = LiftedTable(text, table, edges, lift, scale_from, transposed, cycles)
        refuse_if_in_doubt(text, found, as_read.doubts())
    remarks = [remark, parsed.remark]
    if scale_from is None and table.max() > lift and sets != edge_lists.SETS_IN_5G:
        remarks.append(
            f"shifts up to {table.max()} are taken modulo {lift}, as in 5G NR; if they are to be "
            f"scaled, as in WiMAX, give --scale-from and their own lift ({WIMAX_LIFT} there)"
        )
    if edges is None and table.min() == 0:
        remarks.append("no entry is a zero block, which is -1: each 0 is read as the identity")
    return parsed._replace(remark=with_cycles(remarks, cycles), layout=found)


def from_shifts(table: Ints, q: int | None, lift: int, *, scale_from: int | None = None) -> Parsed:
    """The code of a table, in which one negative number stands for every zero block.

    A shift ``s`` is taken modulo the lift, or becomes ``floor(s * lift / scale_from)``.
    """
    marks, largest = np.unique(table[table < 0]), table.max()
    if len(marks) > 1:
        raise QafdError(
            f"it has both {marks[-1]} and {marks[0]}: one negative number is a zero block, and "
            "shifts are from 0"
        )
    remark = f"{marks[0]} is read as a zero block" if len(marks) and marks[0] != -1 else ""
    if scale_from is not None and largest > scale_from:
        raise QafdError(f"the shift {largest} is too large for --scale-from {scale_from}")
    lift = check_count("the lift", lift)
    return Parsed(lifted(scaled(table, lift, scale_from), lift), q or 2, remark)


def looks_like_shifts(text: Text) -> bool:
    """Whether it could be such a table: wider than it is tall, and not all 0s and 1s."""
    if len(text.lines) >= len(text.lines[0]):
        return False
    try:
        table = _table(text)
    except QafdError:
        return False
    marks = len(np.unique(table[table < 0]))
    return bool(marks == 1 or (not marks and table.max() > 1 and len(table) > 1))


def _edges(text: Text, layout: str | None, shift_set: int | None) -> Ints | None:
    """The list of blocks, if the options or the lines themselves say that the text is one."""
    if has_banner(text):
        raise QafdError(f"{text.path} is Matrix Market, which has no shifts and takes no --lift")
    if layout == "shifts":
        return None
    if layout == "edges" or shift_set is not None:
        try:
            return edge_lists.read_edges(text)
        except QafdError as error:
            raise type(error)(f"{error}; --shift-set is for lines 'row column shift ...'") from None
    edges = edge_lists.edges_if_any(text)
    is_full = all(len(line) == len(text.lines[0]) and all(line.words) for line in text.lines)
    if edges is not None and is_full and len(edges) < min(CONVINCING_EDGES, edges.shape[1]):
        raise text.fault(
            text.lines[0],
            "ambiguous: for lines 'row column shift ...', give --shift-set; for a shift in every "
            "cell, give --code-format shifts",
        )
    return edges


def _table(text: Text) -> Ints:
    """A shift in every cell. A lone ``-`` is a zero block too."""
    rows = []
    for line in text.lines:
        words = ["-1" if word in ("-", "\u2013") else word for word in line.words]
        rows.append(text.integers(replace(line, words=words)))
        if len(line) != len(rows[0]):
            cause = f"expected {len(rows[0])} shifts, as in the first row"
            rivals = "a file that states its sizes takes no --lift, and 5G's lists take --shift-set"
            raise text.fault(line, f"{cause}; {rivals}")
    # Where zero blocks are written out, empty cells can only be alignment.
    uneven = [line for line in text.lines if line.gaps != text.lines[0].gaps]
    if uneven and min(map(min, rows)) >= 0:
        raise text.fault(uneven[0], "some cells are empty; write -1 for a zero block")
    return np.array(rows, dtype=np.int64)
