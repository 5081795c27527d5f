"""What the readers have in common: the field, and the matrix that they build."""

import re
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from scipy import sparse

from qafd.algebra.field import check_field
from qafd.codes.formats.text import Text
from qafd.errors import QafdError, notice

_SIZE = r"\(?\s*(\d{1,18})(?:\s*\^\s*(\d{1,2}))?\)?"
_STATED = re.compile(rf"\bfield\s*(?:[:=]|[:=]?\s*(?:GF|F_?))\s*{_SIZE}", re.IGNORECASE)
_MENTIONED = re.compile(rf"\b(?:GF|F_){_SIZE}")


class Parsed(NamedTuple):
    """A check matrix, its field, and what the user should be told about how it was read."""

    checks: sparse.sparray
    q: int
    remark: str = ""


def settle_field(named: int, wanted: int | None) -> int:
    """The field that a file names, unless the user asked for another."""
    q = check_field(named)
    if wanted not in (None, q):
        raise QafdError(f"the file is over F_{q}, which contradicts the field {wanted} asked for")
    return q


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
