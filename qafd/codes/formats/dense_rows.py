"""Dense text: one check a line, with every entry written."""

import re

import numpy as np
from scipy import sparse

from qafd.codes.formats.entries import Fit, Parsed, check_entry, stated_sizes
from qafd.codes.formats.text import Text
from qafd.support.arrays import Ints


def is_bit_strings(text: Text) -> bool:
    """Whether rows are written as 0s and 1s with no separator."""
    first = text.lines[0]
    return len(first) == 1 and re.fullmatch("[01]{2,}", first.words[0]) is not None


def read_dense(text: Text, q: int | None) -> Parsed:
    """One check a line, every entry written."""
    q, packed, rows = q or 2, is_bit_strings(text), list[Ints]()
    for line in text.lines:
        if packed and (len(line) > 1 or line.words[0].strip("01")):
            raise text.fault(line, "expected a row of 0s and 1s without separators, like the first")
        values = list(map(int, line.words[0])) if packed else text.integers(line)
        if rows and len(values) != len(rows[0]):
            cause = f"the row has {len(values)} entries, but the first has {len(rows[0])}"
            raise text.fault(line, cause)
        if line.gaps != text.lines[0].gaps:
            raise text.fault(line, "the empty cells are not where the first row's are; write zeros")
        if not rows and _counts_up(values) and values[-1] >= q:
            cause = f"the row does not fit F_{q}: remove it if it is headings, or give --field"
            raise text.fault(line, cause)
        with text.at(line):
            check_entry(max(values), q)
            check_entry(min(values), q)
        rows.append(np.array(values, dtype=np.min_scalar_type(-q)))
    stated = stated_sizes(text)
    shape = (stated.get("rows"), stated.get("columns"))
    if None not in shape and shape != (len(rows), len(rows[0])):
        cause = f"the titles give {shape[0]} x {shape[1]} entries, not {len(rows)} x {len(rows[0])}"
        raise text.fault(text.lines[-1], cause)
    remark = ""
    if _counts_up(rows[0].tolist()):
        remark = "the first row counts up as headings do, but is read as a check"
    return Parsed(
        sparse.coo_array(np.array(rows)), q, remark, Fit.LIKELY if None in shape else Fit.CONFIRMED
    )


def _counts_up(values: list[int]) -> bool:
    return len(values) > 2 and values[0] in (0, 1) and bool(np.all(np.diff(values) == 1))
