"""The signs that a table which is to be lifted means something else than it would be read as."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.special import bdtr

from qafd.codes.formats.circulants import lifted, scaled
from qafd.codes.formats.doubts import count_cycles
from qafd.codes.formats.dvb import looks_like_addresses
from qafd.codes.formats.text import Text
from qafd.support.arrays import Ints

# WiMAX's tables are for the lift 96, and have 24 block columns. Those that are scaled to smaller
# lifts have shifts of 90 or more. The one that is taken modulo the lift stays below half of 96.
WIMAX_LIFT, _WIMAX_COLUMNS, _WIMAX_LARGEST = 96, 24, range(90, 96)
# With fewer lines, a shift in every cell could pass for rows and columns in order by chance.
CONVINCING_EDGES = 6
# Fewer shifts than this may well count up by chance.
_CONVINCING_LABELS = 4
# Small tables scatter about the number of cycles that chance gives, by up to this many a lift.
_SCATTER = 3
# Cycles that vanish with a number are put down to it, if chance would so seldom take as many.
_SELDOM = 1e-3


@dataclass(frozen=True)
class LiftedTable:
    """A table of shifts as it would be read.

    Attributes:
        table: ``(block rows, block columns)``: the shifts, negative for a zero block.
        edges: The list of blocks that the table was made from, if the file is one.
        cycles: Those of length 4 in the lifted code.
    """

    text: Text
    table: Ints
    edges: Ints | None
    lift: int
    scale_from: int | None
    transposed: bool
    cycles: int

    def doubts(self) -> Iterator[str]:
        """Each cause to refuse it, with those that give the most definite advice first."""
        yield from self._of_shape()
        yield from self._of_numbering()
        yield from self._of_values()
        yield from self._of_modulo() if self.scale_from is None else self._of_scaling()
        if self.edges is None:
            yield from self._of_lists()
            yield from self._of_zero_blocks()
        yield from self._of_cycles()

    def _of_shape(self) -> Iterator[str]:
        rows, columns = self.table.shape
        if rows > columns and not self.transposed:
            yield (
                f"as shifts, it has {rows} block rows on only {columns} block columns. If its "
                "columns are the checks, give --transpose; for lines 'row column shift ...', give "
                "--shift-set; a DVB table takes --length, and a matrix or lists of columns take no "
                "--lift"
            )
        if rows == 1 or columns == 1:
            yield (
                "as shifts, it is a single block row or column, which joins no two checks. If it "
                "is a whole table, write each block row on a line of its own"
            )

    def _of_numbering(self) -> Iterator[str]:
        table = self.table
        if self.edges is not None and self.edges[:, :2].min(axis=0).any():
            yield "its rows and its columns count from different numbers, so the first is empty"
        # Only the shifts of array codes count up, and those have no zero blocks.
        if self.edges is None and table.min() < 0:
            for name, first in (("row", table[0]), ("column", table[:, 0])):
                counts_up = first[0] in (0, 1) and np.all(np.diff(first) == 1)
                if counts_up and len(first) >= _CONVINCING_LABELS:
                    yield f"its first {name} counts up; remove it if it is labels"
        # Padding makes a DVB table as regular as a table of shifts.
        could_be_counts = np.all((table[:, 0] > 1) & (table[:, 0] < table.shape[1]))
        if could_be_counts and looks_like_addresses(self.text):
            yield "it looks like DVB addresses after their counts, which take --length, not --lift"

    def _of_values(self) -> Iterator[str]:
        table = self.table
        has_one_shift = len(np.unique(table[table >= 0])) < 2 and self.lift > 1
        is_binary = self.edges is None and table.min() >= 0 and table.max() <= 1
        if has_one_shift or is_binary:
            yield (
                "it looks like a base graph, which says where the blocks are but has no shifts, or "
                "like a check matrix, which takes no --lift. A table of shifts has -1 for a zero "
                "block, and 0 for the identity"
            )

    def _of_modulo(self) -> Iterator[str]:
        table, lift, largest = self.table, self.lift, int(self.table.max())
        if not max(lift, WIMAX_LIFT // 2) <= largest < WIMAX_LIFT:
            return
        either = f"shifts up to {largest} may be taken modulo {lift}, as in 5G NR, or scaled"
        advice = f"To scale them, give --scale-from {WIMAX_LIFT}"
        if _WIMAX_COLUMNS in table.shape and largest in _WIMAX_LARGEST:
            yield f"{either}, and it has the form of WiMAX's tables. {advice}"
        if self.cycles and not self._cycles_of(table, WIMAX_LIFT):
            sign = f"only the first leaves cycles of length 4, {self.cycles:,} of them"
            yield f"{either}, as in WiMAX, and {sign}. {advice}"

    def _of_scaling(self) -> Iterator[str]:
        are_small = 2 * self.table.max() < self.scale_from
        if are_small and self.cycles > self._cycles_of(self.table, None):
            yield (
                f"shifts of only up to {self.table.max()} leave more cycles of length 4 when "
                f"scaled from {self.scale_from} than modulo {self.lift}. WiMAX's rate 2/3 A takes "
                "no --scale-from"
            )

    def _of_lists(self) -> Iterator[str]:
        if _is_padded(self.table):
            yield (
                "its zero blocks all stand at the ends of the rows, as the padding of lists does. "
                "A table of shifts has each in its block column, and lists of places take no --lift"
            )
        if _lists_blocks(self.table) or _lists_blocks(self.table.T):
            yield (
                "it looks like the rows, the columns and the shifts of a list of blocks. Write a "
                "line 'row column shift' for each block, row by row"
            )
        if _lists_places(self.table, self.lift):
            yield (
                "it looks like lists of each check's symbols or each symbol's checks, which take "
                "--code-format rows and no --lift"
            )

    def _of_zero_blocks(self) -> Iterator[str]:
        if self.table.min() < 0:
            return
        shifts, counts = np.unique(self.table, return_counts=True)
        # A mark for zero blocks would be among the commonest numbers, or the least, or the largest.
        commonest = shifts[np.argsort(-counts, kind="stable")[:3]]
        left = {
            mark: self._cycles_of(np.where(self.table == mark, -1, self.table), self.scale_from)
            for mark in dict.fromkeys([*commonest, shifts[0], shifts[-1]])
        }
        for mark in sorted(left, key=left.__getitem__):
            if sign := self._sign_of_mark(mark, left[mark]):
                yield (
                    f"it has no zero block, and {sign}. If {mark} stands for a zero block, write "
                    "-1 for it, and count shifts from 0"
                )

    def _sign_of_mark(self, mark: int, left: int) -> str:
        """Why this number may stand for the zero blocks, if ``left`` cycles remain without it."""
        lift, is_mark = self.lift, self.table == mark
        largest_other, share = self.table[~is_mark].max(initial=0), is_mark.mean()
        stands_out = is_mark.sum() > 1 or mark > 2 * lift
        if self.scale_from is None and largest_other < lift < mark and stands_out:
            return f"only {mark} is past the lift"
        # An array code is rich in zeros too, but keeps them to a row and a column.
        has_own_cycles = _base_cycles(is_mark) > 0
        if has_own_cycles and share > max(1 / 3, 2 / lift):
            return f"{share:.0%} of its entries are {mark}, which makes cycles of length 4"
        # A cycle outlasts the loss of random blocks if all four of its own are spared.
        chance = bdtr(left // lift, self.cycles // lift, (1 - share) ** 4)
        if 3 * left < self.cycles and (has_own_cycles or chance < _SELDOM):
            return f"without {mark}, its {self.cycles:,} cycles of length 4 fall to {left:,}"
        return ""

    def _of_cycles(self) -> Iterator[str]:
        """Whether there are over twice the cycles that random shifts would leave.

        A cycle of four blocks lifts to ``lift`` cycles if its shifts cancel, which is one time in
        ``lift``. So chance leaves as many as the base graph has. 5G's least lifts are near that.
        """
        by_chance = _base_cycles(self.table >= 0)
        if self.cycles > 2 * by_chance + _SCATTER * self.lift:
            yield (
                f"as shifts, it gives {self.cycles:,} cycles of length 4, where random shifts give "
                f"about {by_chance:,}. It may be a base graph, mark zero blocks by another number "
                "than -1, or be for another --lift, --shift-set or --scale-from"
            )

    def _cycles_of(self, table: Ints, scale_from: int | None) -> int:
        return count_cycles(lifted(scaled(table, self.lift, scale_from), self.lift))


def _base_cycles(pattern: np.ndarray) -> int:
    """The ways to pick two rows and two columns that meet in four true entries."""
    return count_cycles(pattern.astype(np.int8))


def _is_padded(table: Ints) -> bool:
    """Whether zero blocks only end the rows, and not as in a triangular table."""
    is_zero = (table < 0).astype(int)
    is_triangular = np.all(np.diff(is_zero.sum(axis=1)) == -1)
    return bool(is_zero.any() and np.all(np.diff(is_zero) >= 0) and not is_triangular)


def _lists_blocks(table: Ints) -> bool:
    """Whether two of its first rows are distinct places, and one counts up in runs."""
    if len(table) < 3 or table.shape[1] < CONVINCING_EDGES:
        return False
    for runs, other in (table[[0, 1]], table[[1, 0]], table[[1, 2]], table[[2, 1]]):
        counts_up = runs[0] in (0, 1) and set(np.diff(runs)) == {0, 1}
        places = set(zip(runs, other, strict=True))
        if counts_up and 2 * len(set(runs)) <= len(runs) == len(places) and other.min() >= 0:
            return True
    return False


def _lists_places(table: Ints, lift: int) -> bool:
    """Whether its rows share the numbers from 0 or 1 on, each row in order or short of the lift."""
    used = np.unique(table)
    is_range = used[0] in (0, 1) and np.all(np.diff(used) == 1) and len(used) < table.size
    are_distinct = np.all(np.diff(np.sort(table)) > 0)
    is_unlike_shifts = np.all(np.diff(table) > 0) or used[-1] < lift - 1
    return bool(len(table) > 2 and is_range and are_distinct and is_unlike_shifts)
