"""Tables of circulant shifts without a header, and whether a table really is one.

Any numbers can be lifted, so that alone proves nothing. A table is refused if another convention
fits it, or if its code has far more cycles of length 4 than chance gives. Naming the layout
overrules those doubts.
"""

from dataclasses import replace

import numpy as np

from qafd.codes.formats import edge_lists
from qafd.codes.formats.circulants import lifted
from qafd.codes.formats.dvb import looks_like_addresses
from qafd.codes.formats.entries import Parsed
from qafd.codes.formats.market import has_banner
from qafd.codes.formats.text import Text
from qafd.codes.linear import LinearCode
from qafd.codes.regular import four_cycles
from qafd.errors import QafdError, check_count
from qafd.support.arrays import Ints

SHIFT_LAYOUTS = ("shifts", "edges")
# WiMAX's tables are for the lift 96, and have 24 block columns. Those that are scaled to smaller
# lifts have shifts of 90 or more. The one that is taken modulo the lift stays below half of 96.
_WIMAX_LIFT, _WIMAX_COLUMNS, _WIMAX_LARGEST = 96, 24, range(90, 96)
# With fewer lines, a shift in every cell could pass for rows and columns in order by chance.
_CONVINCING_EDGES = 6
# Fewer shifts than this may well count up by chance.
_CONVINCING_LABELS = 4
# Small tables scatter about the number of cycles that chance gives, by up to this many a lift.
_SCATTER = 3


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
        cycles = four_cycles(LinearCode(parsed.checks)) or 0
        doubt = layout is None and (
            _doubt_of_shape(table, transposed)
            or (_doubt_of_labels(table) if edges is None else _doubt_of_numbering(edges))
            or _doubt_of_counts(text, table)
            or _doubt_of_values(table, lift, is_listed=edges is not None)
            or (scale_from is None and _doubt_of_modulo(table, lift, cycles))
            or (scale_from is not None and _doubt_of_scaling(table, lift, cycles, scale_from))
            or _doubt_of_cycles(table, lift, cycles)
        )
        if doubt:
            raise QafdError(f"{doubt}. To read it as it stands, add --code-format {found}")
    remarks = [remark, parsed.remark]
    if scale_from is None and table.max() > lift and sets != edge_lists.SETS_IN_5G:
        remarks.append(
            f"shifts up to {table.max()} are taken modulo {lift}, as in 5G NR; if they are to be "
            f"scaled, as in WiMAX, give --scale-from and their own lift ({_WIMAX_LIFT} there)"
        )
    if edges is None and table.min() == 0:
        remarks.append("no entry is a zero block, which is -1: each 0 is read as the identity")
    if cycles:
        remarks.append(f"the code has {cycles:,} cycles of length 4")
    return parsed._replace(remark="; ".join(filter(None, remarks)), layout=found)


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
    if scale_from is not None:
        if largest > scale_from:
            raise QafdError(f"the shift {largest} is too large for --scale-from {scale_from}")
        table = _scaled(table, lift, scale_from)
    return Parsed(lifted(table, check_count("the lift", lift)), q or 2, remark)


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
    if edges is not None and is_full and len(edges) < min(_CONVINCING_EDGES, edges.shape[1]):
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


def _scaled(table: Ints, lift: int, own_lift: int) -> Ints:
    return np.where(table < 0, -1, table * lift // own_lift)


def _lifted_cycles(table: Ints, lift: int) -> int:
    return four_cycles(LinearCode(lifted(table, lift))) or 0


def _base_cycles(pattern: np.ndarray) -> int:
    """The ways to pick two rows and two columns that meet in four true entries."""
    return four_cycles(LinearCode(pattern.astype(np.int8))) or 0


def _doubt_of_shape(table: Ints, transposed: bool) -> str:
    rows, columns = table.shape
    if rows <= columns or transposed:
        return ""
    return (
        f"as shifts, it has {rows} block rows on only {columns} block columns. If its columns are "
        "the checks, give --transpose; for lines 'row column shift ...', give --shift-set; a DVB "
        "table takes --length, and a matrix or lists of columns take no --lift"
    )


def _doubt_of_labels(table: Ints) -> str:
    """Only the shifts of array codes count up, and those have no zero blocks."""
    for name, first in (("row", table[0]), ("column", table[:, 0])):
        counts_up = first[0] in (0, 1) and np.all(np.diff(first) == 1)
        if counts_up and len(first) >= _CONVINCING_LABELS and table.min() < 0:
            return f"its first {name} counts up; remove it if it is labels"
    return ""


def _doubt_of_numbering(edges: Ints) -> str:
    if not edges[:, :2].min(axis=0).any():
        return ""
    return "its rows and its columns count from different numbers, which leaves the first empty"


def _doubt_of_counts(text: Text, table: Ints) -> str:
    """Padding makes a DVB table as regular as a table of shifts."""
    could_be_counts = np.all((table[:, 0] > 1) & (table[:, 0] < table.shape[1]))
    if len(table) > 1 and could_be_counts and looks_like_addresses(text):
        return "it looks like DVB addresses after their counts, which take --length and no --lift"
    return ""


def _doubt_of_values(table: Ints, lift: int, *, is_listed: bool) -> str:
    """Whether the numbers are no shifts at all, or one of them stands for the zero blocks."""
    shifts, counts = np.unique(table[table >= 0], return_counts=True)
    has_zero_blocks = is_listed or table.min() < 0
    if (len(shifts) < 2 and lift > 1) or (not has_zero_blocks and table.max() <= 1):
        return (
            "it looks like a base graph, which says where the blocks are but has no shifts, or "
            "like a check matrix, which takes no --lift. A table of shifts has -1 for a zero "
            "block, and 0 for the identity"
        )
    if has_zero_blocks:
        return ""
    # An array code is rich in zeros too, but keeps them to a row and a column.
    commonest, share = shifts[counts.argmax()], counts.max() / table.size
    if share > max(1 / 3, 2 / lift) and _base_cycles(table == commonest):
        return (
            f"{share:.0%} of its entries are {commonest}, which as a shift makes cycles of length "
            f"4. If {commonest} stands for a zero block, write -1 for it, and count shifts from 0"
        )
    return ""


def _doubt_of_modulo(table: Ints, lift: int, cycles: int) -> str:
    """Whether shifts past the lift are WiMAX's, or lose their cycles when they are scaled so."""
    largest = int(table.max())
    if not max(lift, _WIMAX_LIFT // 2) <= largest < _WIMAX_LIFT:
        return ""
    if _WIMAX_COLUMNS in table.shape and largest in _WIMAX_LARGEST:
        sign = "it has the form of WiMAX's tables"
    elif cycles and not _lifted_cycles(_scaled(table, lift, _WIMAX_LIFT), lift):
        sign = f"only the first leaves cycles of length 4, {cycles:,} of them"
    else:
        return ""
    return (
        f"shifts up to {largest} may be taken modulo {lift}, as in 5G NR, or scaled, as in WiMAX, "
        f"and {sign}. To scale them, give --scale-from {_WIMAX_LIFT}"
    )


def _doubt_of_scaling(table: Ints, lift: int, cycles: int, own_lift: int) -> str:
    """Whether shifts that are small for their own lift do better when taken modulo this one."""
    if 2 * table.max() >= own_lift or cycles <= _lifted_cycles(table, lift):
        return ""
    return (
        f"shifts of only up to {table.max()} leave more cycles of length 4 when scaled from "
        f"{own_lift} than modulo {lift}. WiMAX's rate 2/3 A takes no --scale-from"
    )


def _doubt_of_cycles(table: Ints, lift: int, cycles: int) -> str:
    """Whether there are over twice the cycles that random shifts would leave.

    A cycle of four blocks lifts to ``lift`` cycles if its shifts cancel, which is one time in
    ``lift``. So chance leaves as many as the base graph has. At its least lifts, 5G is near that.
    """
    by_chance = _base_cycles(table >= 0)
    if cycles <= 2 * by_chance + _SCATTER * lift:
        return ""
    return (
        f"as shifts, it gives {cycles:,} cycles of length 4, where random shifts give about "
        f"{by_chance:,}. It may be a base graph, mark zero blocks by another number than -1, or be "
        "for another --lift, --shift-set or --scale-from"
    )
