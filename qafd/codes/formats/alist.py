"""MacKay's alist, in its binary, transposed and non-binary forms."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from qafd.codes.formats.entries import Parsed, from_entries, settle_field
from qafd.codes.formats.text import Line, Text
from qafd.codes.linear import LinearCode, check_size

# Written only where the sizes would otherwise suggest the transposed form.
_COLUMNS_FIRST = "# columns first"


def read_alist(text: Text, q: int | None, transposed: bool | None = None) -> Parsed:
    """Read an alist. By default, a file with more checks than symbols is taken as transposed."""
    lines = iter(text.lines)
    head = _next(text, lines, "the sizes")
    sizes = text.integers(head)
    if len(sizes) not in (2, 3) or min(sizes) < 0 or sizes[0] == 0:
        raise text.fault(head, "an alist starts with its two sizes, and perhaps its field")
    with text.at(head):
        check_size(sizes[1], sizes[0])
        q = settle_field(sizes[2], q) if len(sizes) == 3 else q or 2
    remark = ""
    if transposed is None:
        marked = any(comment == _COLUMNS_FIRST for _, comment in text.comments)
        transposed = sizes[0] < sizes[1] and not marked
        if sizes[0] <= sizes[1] and not marked:
            other = "alist" if transposed else "alist-transposed"
            remark = (
                f"read as {'a transposed' if transposed else 'an'} alist with {sizes[0]} checks on "
                f"{sizes[1]} symbols; --code-format {other} reads it the other way"
            )
    names = ("row", "column") if transposed else ("column", "row")
    largest = _counted(text, lines, 2, "largest weights", max(sizes[:2]))
    weights = [
        _counted(
            text, lines, sizes[half], f"{names[half]} weights", min(largest[half], sizes[1 - half])
        )
        for half in (0, 1)
    ]
    reader = _Lists(text, list(lines), q if len(sizes) == 3 else None)
    first = reader.half(weights[0], sizes[1], names[0])
    second = {(i, j): each for (j, i), each in reader.half(weights[1], sizes[0], names[1]).items()}
    reader.finish()
    for one, other_half in ((second, first), (first, second)):
        for (i, j), (value, line) in one.items():
            if other_half.get((i, j), (0, line))[0] != value:
                where = f"{names[0]} {i + 1}, {names[1]} {j + 1}"
                raise text.fault(line, f"the two halves of the alist disagree about {where}")
    matrix = from_entries(
        {place: value for place, (value, _) in first.items()}, (sizes[0], sizes[1])
    )
    layout = "alist-transposed" if transposed else "alist"
    return Parsed(matrix if transposed else matrix.T, q, remark, layout=layout)


def write_alist(code: LinearCode) -> str:
    """Write an alist: columns first, padded with zeros, and in the non-binary form if q > 2."""
    halves = (code.checks.T.tocsr(), code.checks)
    weights = [np.diff(half.indptr) for half in halves]
    largest = [int(each.max(initial=0)) for each in weights]
    rows = [[code.n, code.checks.shape[0], *([code.q] if code.q > 2 else [])], largest, *weights]
    for half, most in zip(halves, largest, strict=True):
        for start, end in pairwise(half.indptr):
            pairs = np.zeros((most, 2), dtype=np.int64)
            pairs[: end - start] = np.column_stack(
                [half.indices[start:end] + 1, half.data[start:end]]
            )
            rows.append(pairs.ravel() if code.q > 2 else pairs[:, 0])
    marker = [_COLUMNS_FIRST] if code.n <= code.checks.shape[0] else []
    return "\n".join([*marker, *(" ".join(map(str, row)) for row in rows)]) + "\n"


def _next(text: Text, lines: Iterator[Line], what: str) -> Line:
    line = next(lines, None)
    if line is None:
        raise text.fault(text.lines[-1], f"the alist is truncated: it ends before {what}")
    return line


def _counted(text: Text, lines: Iterator[Line], count: int, what: str, most: int) -> list[int]:
    if count == 0:
        return []
    line = _next(text, lines, f"the {what}")
    values = text.integers(line)
    if len(values) != count:
        cut = " (the file ends here: truncated?)" if line is text.lines[-1] else ""
        raise text.fault(line, f"expected {count} {what}, but found {len(values)}{cut}")
    if bad := [value for value in values if not 0 <= value <= most]:
        raise text.fault(line, f"the {what} must be from 0 to {most}, but one is {bad[0]}")
    return values


class _Lists:
    """The lists of an alist. ``q`` is given if their entries are pairs of an index and a value."""

    def __init__(self, text: Text, lines: list[Line], q: int | None) -> None:
        self._text, self._q = text, q
        # A list of weight 0 is blank, or all padding. Either way it says nothing.
        self._lines = (line for line in lines if any(text.integers(line)))

    def half(
        self, weights: list[int], size: int, name: str
    ) -> dict[tuple[int, int], tuple[int, Line]]:
        """Each entry's value and line, by its list and its index."""
        entries = {}
        for owner in np.flatnonzero(weights).tolist():
            line = _next(self._text, self._lines, f"the list of {name} {owner + 1}")
            pairs = self._pairs(line)
            if len(pairs) != weights[owner]:
                cut = " (the file ends here: truncated?)" if line is self._text.lines[-1] else ""
                cause = (
                    f"{name} {owner + 1} has weight {weights[owner]}, but lists {len(pairs)}{cut}"
                )
                raise self._text.fault(line, cause)
            for index, value in pairs:
                if not 1 <= index <= size:
                    raise self._text.fault(
                        line, f"the index {index} is out of the range 1 to {size}"
                    )
                if (owner, index - 1) in entries:
                    raise self._text.fault(line, f"the index {index} is listed twice")
                entries[owner, index - 1] = (value, line)
        return entries

    def finish(self) -> None:
        """Refuse anything after the last list."""
        if (extra := next(self._lines, None)) is not None:
            raise self._text.fault(extra, "the alist is complete, but the file goes on")

    def _pairs(self, line: Line) -> list[tuple[int, int]]:
        values = self._text.integers(line)
        if self._q is None:
            return [(index, 1) for index in values if index]
        if len(values) % 2:
            raise self._text.fault(line, "a non-binary alist lists pairs, but one value is missing")
        pairs = [pair for pair in zip(values[::2], values[1::2], strict=True) if pair != (0, 0)]
        if bad := [value for _, value in pairs if not 0 < value < self._q]:
            hint = "; exponents of a primitive element are not read" if bad[0] == 0 else ""
            raise self._text.fault(line, f"{bad[0]} is no nonzero element of F_{self._q}{hint}")
        return pairs
