"""What C adds to numbers in braces: declared sizes, which make the rows, and the preprocessor."""

import math
import re
from dataclasses import replace

from qafd.codes.formats.text import Line, Text

_CONDITION = re.compile(r"#\s*(?:if|ifn?def|elif\w*|else|endif)\b")
_END_OF_CONDITION = re.compile(r"#\s*endif\b")
_INCLUDE = re.compile(r"#\s*include[\s\"<]+[\w/.-]+\.\w+[\s\">]*(?:$|//)")
_SIZE = re.compile(r"\s*\(?([1-9][0-9]{0,8})[uUlL]*\)?\s*")


def refuse_directives(text: Text, first: int, last: int) -> None:
    """Refuse an ``#if`` or an ``#include`` between these lines, which would pass for a comment."""
    has_conditions = any(_END_OF_CONDITION.match(comment) for _, comment in text.comments)
    for number, comment in text.comments:
        is_directive = _INCLUDE.match(comment) or (has_conditions and _CONDITION.match(comment))
        if is_directive and first < number < last:
            cause = f"{comment[:30]!r} decides what the matrix holds, and nothing is evaluated"
            raise text.fault(number, f"{cause}; leave only the rows that are meant")


def as_declared(text: Text, declared: str, program: str, *, is_flat: bool) -> Text:
    """The rows of an array with sizes like ``[M][N]``. A flat one has no braces around its rows."""
    dimensions = re.findall(r"\[([^\]]*)\]", declared)
    if len(dimensions) > 2:
        raise text.fault(text.lines[0], f"the array {declared} holds more than rows of numbers")
    rows, width = (_value(size, program) for size in [*dimensions, "", ""][:2])
    if is_flat and len(dimensions) == 1:
        if rows not in (0, count := sum(map(len, text.lines))):
            raise text.fault(text.lines[-1], f"{count} numbers do not fill {declared}")
        rows, width = 0, _width_in_product(text, dimensions[0], program)
    if is_flat and not width:
        return replace(text, may_be_wrapped=True)
    if is_flat:
        cells = [(line.number, word) for line in text.lines for word in line.words]
        if len(cells) % width:
            raise text.fault(text.lines[-1], f"{len(cells)} numbers do not fill {declared}")
        chunks = (cells[start : start + width] for start in range(0, len(cells), width))
        text = replace(text, lines=[Line(row[0][0], [word for _, word in row]) for row in chunks])
    # C would fill what is left out with zeros.
    shape = (len(text.lines), max(map(len, text.lines)))
    if rows not in (0, shape[0]) or width not in (0, shape[1]):
        cause = f"the array is declared as {declared}, but has {shape[0]} x {shape[1]} numbers"
        raise text.fault(text.lines[-1], cause)
    return text


def _width_in_product(text: Text, size: str, program: str) -> int:
    """The ``N`` of ``[M * N]``, or 0 if the lines or the sizes suggest the other order."""
    factors = [_value(factor, program) for factor in size.split("*")]
    if len(factors) != 2 or not all(factors):
        return 0
    (rows, width), lengths = factors, set(map(len, text.lines))
    return width if lengths == {width} or (rows <= width and lengths != {rows}) else 0


def _value(size: str, program: str) -> int:
    """A product of numbers and of names that the program sets to one number, or else 0."""
    factors = []
    for factor in map(str.strip, size.split("*")):
        values = {factor}
        if factor.isidentifier():
            defined = rf"^[ \t]*#[ \t]*define[ \t]+{factor}\b(.*?)(?://.*)?$"
            assigned = rf"^[^#/\n]*?\b{factor}[ \t]*=([^,;}}\n]*)"
            values = set(re.findall(defined, program, re.M) + re.findall(assigned, program, re.M))
        numbers = {int(number[1]) if (number := _SIZE.fullmatch(v)) else 0 for v in values}
        factors.append(numbers.pop() if len(numbers) == 1 else 0)
    return math.prod(factors)
