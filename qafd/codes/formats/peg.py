"""The output of the progressive edge growth (PEG) tool."""

from qafd.codes.formats.entries import Fit, Parsed, from_lists
from qafd.codes.formats.text import Text


def read_peg(text: Text, q: int | None) -> Parsed:
    """The length, the checks and the row width; then each check's columns from 1, padded with 0.

    The three sizes have a line each, or share one that may be padded too.
    """
    head = text.lines[0]
    count = 3 if len(head) == 1 else 1
    sizes = [value for line in text.lines[:count] for value in text.integers(line)]
    if len(sizes) < 3 or any(sizes[3:]) or min(sizes[:2]) < 1 or sizes[2] < 2:
        raise text.fault(head, "a PEG file starts with its length, its checks and its row width")
    (length, checks, width), lines = sizes[:3], text.lines[count:]
    if len(lines) != checks:
        cause = "is truncated" if len(lines) < checks else "goes on"
        raise text.fault(text.lines[-1], f"the PEG file {cause}: {len(lines)} checks, not {checks}")
    if max(map(len, lines)) != width:
        raise text.fault(max(lines, key=len), f"the widest row must have {width} entries")
    matrix = from_lists(text, lines, length)
    # The tool leaves no symbol out, so a last column without an entry speaks against this layout.
    is_full = count == 3 or matrix.tocsc()[:, [-1]].nnz
    return Parsed(matrix, q or 2, fit=Fit.CONFIRMED if is_full else Fit.POSSIBLE)


def has_peg_header(text: Text) -> bool:
    """Whether three sizes stand on lines of their own, above rows of the width that they give."""
    widths = [len(line) for line in text.lines]
    if widths[:3] != [1, 1, 1] or len(widths) < 4:
        return False
    return text.lines[2].words == [str(max(widths))] and max(widths) > 1
