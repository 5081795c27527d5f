"""What the readers have in common: the field, and the matrix that they build."""

import re
from collections.abc import Mapping, Sequence
from enum import IntEnum
from typing import NamedTuple

import numpy as np
from scipy import sparse

from qafd.algebra.field import check_field
from qafd.codes.formats.text import UNSENT, Line, Text
from qafd.codes.linear import check_size
from qafd.errors import QafdError, notice

_SIZE = r"\(?\s*(\d{1,18})(?:\s*\^\s*(\d{1,2}))?\)?"
_STATED = re.compile(
    rf"\b(?:field\s*(?:[:=]|[:=]?\s*(?:GF|F_?))|(?<=\]\s)Linear\sCode\sover\sGF)\s*{_SIZE}",
    re.IGNORECASE,
)
_MENTIONED = re.compile(rf"\b(?:GF|F_){_SIZE}")
_SIZE_NAMES = {
    **dict.fromkeys(("rows", "mc"), "rows"),
    **dict.fromkeys(("columns", "cols", "nc"), "columns"),
    **dict.fromkeys(("entries", "nnz", "nonzeros"), "entries"),
}
_SIZES = re.compile(
    rf"[#%/\s]*({'|'.join(_SIZE_NAMES)})\s*[:=]\s*(\d{{1,18}})\s*", re.IGNORECASE | re.ASCII
)
# A program's source has pages of lines around its matrix.
_MOST_TITLES = 6


class Fit(IntEnum):
    """How well a file fits a layout.

    Attributes:
        POSSIBLE: It can be read so, but only the user's word would justify that.
        LIKELY: It looks as real files of the layout do.
        CONFIRMED: It states sizes, and they match the rest.
    """

    POSSIBLE = 1
    LIKELY = 2
    CONFIRMED = 3


class Parsed(NamedTuple):
    """A check matrix, its field, and what the user should be told about how it was read."""

    checks: sparse.sparray
    q: int
    remark: str = ""
    fit: Fit = Fit.LIKELY
    layout: str = ""


def settle_field(named: int, wanted: int | None) -> int:
    """The field that a file names, unless the user asked for another."""
    q = check_field(named)
    if wanted not in (None, q):
        raise QafdError(f"the file is over F_{q}, which contradicts the field {wanted} asked for")
    return q


def states_a_field(line: str) -> bool:
    """Whether `named_field` would take a field from this comment or title."""
    return _STATED.search(line) is not None


def named_field(text: Text, wanted: int | None) -> int | None:
    """The field that a comment or title states, as in ``Field: GF(7)``, if one does."""
    named = None
    for number, comment in text.comments:
        if match := _STATED.search(comment):
            with text.at(number):
                named = settle_field(int(match[1]) ** int(match[2] or 1), named or wanted)
    return named


def note_other_fields(text: Text, q: int) -> None:
    """Point out a comment that only mentions another field than the one in use."""
    for number, comment in text.comments:
        if (match := _MENTIONED.search(comment)) and int(match[1]) ** int(match[2] or 1) != q:
            notice(
                f"{text.path}, line {number} mentions {match[0]}, but the code is read over F_{q}"
            )


def stated_sizes(text: Text) -> dict[str, int]:
    """The ``rows``, ``columns`` and ``entries`` that lines like ``rows: 3`` give."""
    found = (_SIZES.fullmatch(comment) for _, comment in text.comments)
    return {_SIZE_NAMES[each[1].lower()]: int(each[2]) for each in found if each}


def note_titles(text: Text, parsed: Parsed) -> None:
    """Point out the lines that were skipped, though they are no comments."""
    uses_sizes = parsed.layout == "pairs" or (parsed.layout, parsed.fit) == ("dense", Fit.CONFIRMED)
    skipped = []
    for number, title in text.titles:
        if unsent := UNSENT.fullmatch(title):
            if re.search(r"\d", unsent[2]):
                notice(
                    f"{text.path}, line {number}: the list of symbols to {unsent[1]} is ignored: "
                    "nothing is punctured or shortened, and every symbol is transmitted"
                )
        elif uses_sizes and _SIZES.fullmatch(title):
            continue
        elif not (title.startswith("sep=") or _STATED.match(title)):
            skipped.append((number, title))
    for number, title in skipped[:_MOST_TITLES]:
        notice(f"{text.path}, line {number}: taken as a title: {title[:60]!r}")
    if len(skipped) > _MOST_TITLES:
        notice(f"{text.path}: {len(skipped) - _MOST_TITLES} more lines are taken as titles")


def from_lists(text: Text, lines: Sequence[Line], size: int, *, base: int = 1) -> sparse.sparray:
    """A row of ones for each line, which lists their places. From 1, a 0 is padding."""
    with text.at(text.lines[0]):
        check_size(len(lines), size)
    entries = {}
    for row, line in enumerate(lines):
        for index in text.integers(line):
            if base and not index:
                continue
            if not 0 <= index - base < size or (row, index - base) in entries:
                cause = f"is listed twice, or is out of the range {base} to {size + base - 1}"
                raise text.fault(line, f"the index {index} {cause}")
            entries[row, index - base] = 1
    return from_entries(entries, (len(lines), size))


def check_entry(value: int, q: int) -> None:
    """Refuse an entry that only a reduction modulo ``q`` would make fit."""
    if not (-q if q > 2 else -1) < value < q:
        raise QafdError(
            f"the entry {value} does not fit F_{q}; if the field is another, give --field"
        )


def from_entries(entries: Mapping[tuple[int, int], int], shape: tuple[int, int]) -> sparse.sparray:
    """A matrix from its values by ``(row, column)``, counted from 0."""
    places = np.array(list(entries), dtype=np.int64).reshape(-1, 2)
    return sparse.coo_array(
        (np.array(list(entries.values()), dtype=np.int64), tuple(places.T)), shape
    )
