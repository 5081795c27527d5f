"""An alist that has its two lines of sizes and its columns' lists, and nothing else."""

from qafd.codes.formats.entries import Fit, Parsed, from_lists
from qafd.codes.formats.text import Text


def read_short_alist(text: Text, q: int | None) -> Parsed:
    """Read it. As with a whole alist, one with more checks than symbols is taken as transposed."""
    if [len(line) for line in text.lines[:2]] != [2, 2]:
        raise text.fault(text.lines[0], "an alist starts with its sizes and its largest weights")
    (lists, size), largest = (text.integers(line) for line in text.lines[:2])
    if min(lists, size) < 1:
        raise text.fault(text.lines[0], "the sizes must be at least 1")
    if len(text.lines) != lists + 2:
        raise text.fault(text.lines[-1], f"expected {lists} lists, not {len(text.lines) - 2}")
    matrix = from_lists(text, text.lines[2:], size)
    weights = [int(matrix.sum(axis=axis).max()) for axis in (1, 0)]
    if weights != largest:
        raise text.fault(text.lines[1], f"the largest weights of the lists below are {weights}")
    if lists < size:
        remark = "its lists are read as checks; --transpose reads them as symbols"
        return Parsed(matrix, q or 2, remark, Fit.CONFIRMED)
    return Parsed(matrix.T, q or 2, fit=Fit.CONFIRMED)
