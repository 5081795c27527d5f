"""Radford Neal's LDPC tools: the binary ``.pchk`` file, and what ``print-pchk`` prints."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from qafd.codes.formats.entries import Fit, Parsed, from_lists
from qafd.codes.formats.text import Text
from qafd.codes.linear import check_size
from qafd.errors import QafdError

_MAGIC = b"\x80P\x00\x00"


def is_pchk(content: bytes) -> bool:
    """Whether it starts with the tools' mark."""
    return content.startswith(_MAGIC)


def read_pchk(content: bytes) -> sparse.sparray:
    """32-bit numbers: the sizes; minus a row, then its columns, all from 1; and a last 0."""
    numbers = np.frombuffer(content, "<i4", len(content) // 4).astype(np.int64)
    if len(content) % 4 or len(numbers) < 4 or numbers[-1] or not numbers[1:-1].all():
        raise QafdError("the .pchk file is truncated or damaged: it must end with its only 0")
    (checks, length), body = numbers[1:3].tolist(), numbers[3:-1]
    check_size(checks, length, len(body))
    starts = np.maximum.accumulate(np.where(body < 0, np.arange(len(body)), 0))
    rows, columns = -body[starts][body > 0] - 1, body[body > 0] - 1
    if min(checks, length) < 1 or np.any((rows < 0) | (rows >= checks) | (columns >= length)):
        raise QafdError(f"the .pchk file has an entry outside its size, {checks} x {length}")
    return sparse.coo_array((np.ones(len(rows), np.int64), (rows, columns)), (checks, length))


def read_printed(text: Text, q: int | None) -> Parsed:
    """Lines like ``0: 0 1 3 4``: a row and its columns, both from 0."""
    for row, line in enumerate(text.lines):
        if line.words[0] != f"{row}:":
            raise text.fault(line, f"expected the label '{row}:'")
    lines = [replace(line, words=line.words[1:]) for line in text.lines]
    length = 1 + max((max(text.integers(line), default=0) for line in lines), default=0)
    matrix = from_lists(text, lines, max(length, 1), base=0)
    return Parsed(matrix, q or 2, fit=Fit.CONFIRMED)


def is_transpose_title(line: str) -> bool:
    """Whether it is the title of ``print-pchk -t``, which prints a line for each symbol."""
    return " ".join(line.lower().split()).startswith("transpose of parity check matrix")
