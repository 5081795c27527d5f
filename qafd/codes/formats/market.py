"""Matrix Market. SciPy reads and writes it; the checks here name lines, and know of fields."""

import io
import re

import numpy as np
from scipy import sparse
from scipy.io import mmread, mmwrite

from qafd.codes.formats.entries import Parsed, check_entry, named_field
from qafd.codes.formats.text import Text
from qafd.codes.linear import LinearCode, check_size
from qafd.errors import QafdError

_BANNER = re.compile(r"%+\s*MatrixMarket", re.IGNORECASE)


def has_banner(text: Text) -> bool:
    """Whether the file says that it is Matrix Market."""
    return any(_BANNER.match(comment) for _, comment in text.comments)


def read_market(text: Text, q: int | None) -> Parsed:
    """Read Matrix Market. Values are reduced only under a comment like ``% Field: GF(7)``."""
    layout, kind, symmetry = _banner(text)
    named, q = named_field(text, q) is not None, q or 2
    head, *lines = text.lines
    sizes = text.integers(head)
    if len(sizes) != (3 if layout == "coordinate" else 2) or min(sizes) < 0 or sizes[1] == 0:
        raise text.fault(
            head, "expected the numbers of rows, columns and (unless an array) entries"
        )
    if symmetry != "general" and sizes[0] != sizes[1]:
        raise text.fault(head, f"a {symmetry} matrix must be square")
    rows, columns = sizes[:2]
    triangle = rows * (rows + (1 if symmetry == "symmetric" else -1)) // 2
    if layout == "coordinate":
        count = sizes[2]
    elif symmetry == "general":
        count = rows * columns
    else:
        count = triangle
    with text.at(head):
        check_size(rows, columns, count)
    if len(lines) != count:
        cause = "is truncated" if len(lines) < count else "goes on"
        raise text.fault(text.lines[-1], f"the file {cause}: {len(lines)} entries, not {count}")
    width = 2 if layout == "coordinate" else 0
    if kind != "pattern":
        width += 1
    cleaned, seen = [], set()
    for line in lines:
        values = text.integers(line)
        with text.at(line):
            if len(values) != width:
                raise QafdError(f"expected {width} numbers, but found {len(values)}")
            if kind != "pattern":
                if not named:
                    check_entry(values[-1], q)
                values[-1] %= q
            if layout == "coordinate":
                if not (1 <= values[0] <= rows and 1 <= values[1] <= columns):
                    raise QafdError(
                        f"the index {values[:2]} is out of the range {rows} x {columns}"
                    )
                place = tuple(values[:2] if symmetry == "general" else sorted(values[:2]))
                if place in seen:
                    raise QafdError(f"the entry at {values[:2]} is given twice")
                seen.add(place)
        cleaned.append(values)
    if count == 0:
        return Parsed(sparse.coo_array((rows, columns), dtype=int), q)
    banner = f"%%MatrixMarket matrix {layout} {kind.replace('real', 'integer')} {symmetry}"
    body = "\n".join([banner, *(" ".join(map(str, values)) for values in (sizes, *cleaned))])
    return Parsed(sparse.coo_array(mmread(io.StringIO(body + "\n"))), q)


def write_market(code: LinearCode) -> str:
    """Write Matrix Market coordinates, with a comment that names the field."""
    stream, matrix = io.BytesIO(), code.checks.astype(np.int64).tocoo()
    mmwrite(stream, matrix, comment=f" Field: GF({code.q})", field="integer", symmetry="general")
    return stream.getvalue().decode()


def _banner(text: Text) -> tuple[str, str, str]:
    found = [(number, comment) for number, comment in text.comments if _BANNER.match(comment)]
    if not found:
        raise text.fault(1, "the %%MatrixMarket line is missing")
    number, comment = found[0]
    words = re.findall(r"[^\s,;]+", _BANNER.sub("", comment).lower().replace("unsigned-", ""))
    if "complex" in words:
        raise text.fault(number, "a complex matrix holds a stabiliser code, not a classical one")
    choices = (
        ("matrix",),
        ("coordinate", "array"),
        ("integer", "real", "pattern"),
        ("general", "symmetric", "skew-symmetric"),
    )
    known = len(words) == 4 and all(word in each for word, each in zip(words, choices, strict=True))
    if not known or words[1:3] == ["array", "pattern"]:
        raise text.fault(
            number, f"cannot read a Matrix Market file of the kind {' '.join(words)!r}"
        )
    return words[1], words[2], words[3]
