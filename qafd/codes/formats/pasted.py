"""A matrix as a language writes it: JSON, Python, MATLAB, Julia, Mathematica, Sage or GAP.

It becomes plain lines of numbers, for the layouts to judge. Nothing is evaluated: whatever stands
around the brackets must be known to leave the matrix as it is, or the file is refused.
"""

import json
import re
from typing import Any

from qafd.algebra.field import check_field, least_primitive_root
from qafd.codes.formats.text import Line, Text, without_comments
from qafd.errors import QafdError

_WRAPPER = r"(?:\w+\.)?(?:array|asarray|tensor|[mM]atrix|sparse|logical|gf|GF2?|u?int\d*|double)"
_OPENING = re.compile(
    rf"^[ \t]*(?:(?P<name>[A-Za-z_]\w*)[ \t]*(?:=|:=|<-)\s*)?"
    rf"(?P<wrappers>(?:{_WRAPPER}\(\s*(?:GF\(\d{{1,9}}\)\s*,\s*)?){{0,4}})(?P<bracket>[\[{{])",
    re.MULTILINE,
)
_HARMLESS_END = re.compile(
    r"(?:[ \t;)]|,\s*(?:dtype|order)\s*=\s*[\w.]+|\*\s*(?:Z\(\d+\)\^0|Z\(2\)|One\(GF\(\d+\)\)))*"
)
_ROW_IN_BRACKETS = re.compile(r"[ \t]*\[[-+\d., \t]*\][,;]?$", re.MULTILINE)
_FIELD = re.compile(r"(?:\bGF\(|\bZ\(|\border\s*=\s*)(\d{1,9})(\^\d)?")
_POWER = re.compile(r"(0\*)?Z\(\d+\)(?:\^(\d{1,9}))?")
_MOST_NESTING = 20


def from_brackets(source: str, path: str) -> Text | None:
    """The rows in the one pair of outer brackets, or ``None`` if the text is not of that kind."""
    text = Text(path, [], [])
    source = without_comments(text, source)
    if (opening := _OPENING.search(source)) is None:
        return None
    start, before = opening.start("bracket"), source[: opening.start()]
    end, depth = _closing(source, start)
    announced = opening["name"] or opening["wrappers"] or depth > 1
    # One bracket to a row, or a title like Magma's "[7, 4, 3] Linear Code", is plain text.
    if _ROW_IN_BRACKETS.match(source, source.rfind("\n", 0, start) + 1):
        return None
    if not announced and (end is None or source[end:].strip(" \t\n;")):
        return None
    if any(re.fullmatch(r"\s*-?\d[\d\s,;.+-]*", line) for line in before.split("\n")):
        return None
    first = 1 + source.count("\n", 0, start)
    if end is None or depth > 2:
        cause = "never closes: truncated?" if end is None else "holds more than rows of numbers"
        raise text.fault(first, f"the bracket {cause}")
    stop = _HARMLESS_END.match(source, end).end()  # type: ignore[union-attr]
    _set_aside(text, before, 1, None)
    _set_aside(text, source[stop:], 1 + source.count("\n", 0, stop), opening["name"] or "")
    with text.at(first):
        sizes = {
            int(p) ** int(power[1:] or 1)
            for p, power in _FIELD.findall(source, opening.start(), stop)
        }
        fields = [check_field(size) for size in sorted(sizes)]
    text.comments.extend((first, f"Field: GF({q})") for q in fields)
    _add_rows(text, source[start + 1 : end - 1], first, depth, fields[0] if fields else 2)
    if not text.lines:
        raise text.fault(first, "the brackets hold no numbers")
    return text


def _closing(source: str, start: int) -> tuple[int | None, int]:
    """Where the bracket at ``start`` has closed, and how deep it nests."""
    depth = deepest = 0
    for bracket in re.compile(r"[\[\]{}]").finditer(source, start):
        depth += 1 if bracket[0] in "[{" else -1
        deepest = max(deepest, depth)
        if depth == 0:
            return bracket.end(), deepest
    return None, deepest


def _set_aside(text: Text, rest: str, first: int, name: str | None) -> None:
    """Lines around the matrix are titles, unless they follow it and could alter or continue it."""
    for offset, raw in enumerate(rest.split("\n")):
        if not raw.strip():
            continue
        alters = name is not None and (not offset or not name or not raw.strip()[0].isalpha())
        if alters or (name and re.search(rf"\b{name}\b", raw)):
            cause = f"{raw.strip()[:30]!r} may change the matrix, and nothing is evaluated"
            raise text.fault(first + offset, cause)
        text.add_title(first + offset, raw)


def _add_rows(text: Text, body: str, number: int, depth: int, q: int) -> None:
    # Inner brackets hold a row each, whatever the lines. Without them, a line or a ; ends a row.
    parts = re.split(r"([\[{][^\]}]*[\]}])" if depth == 2 else r"(;|(?<!\.\.\.)\n)", body)
    for index, part in enumerate(parts):
        cells = (
            re.sub(r"\.\.\.\n|\\\n", " ", part.strip("[]{}")) if depth == 1 else part.strip("[]{}")
        )
        words = cells.replace(",", " ").split()
        if index % 2 == depth - 1 and (words or depth == 2):
            if not words or re.search(r"(^|,)\s*,", cells):
                raise text.fault(number, "a row or an entry is empty")
            text.lines.append(Line(number, [_element(word, q) for word in words]))
        elif set(words) - {";"}:
            raise text.fault(number, f"{words[0][:20]!r} stands between the rows")
        number += part.count("\n")


def _element(word: str, q: int) -> str:
    """GAP writes ``0*Z(q)``, and powers of ``Z(q)``, the least primitive root."""
    if word.lower() in ("true", "false"):
        return str(int(word.lower() == "true"))
    if (power := _POWER.fullmatch(word)) is None:
        return word
    return "0" if power[1] else str(pow(least_primitive_root(q), int(power[2] or 1), q))


def is_json_object(source: str) -> bool:
    """Whether it starts as one does, and not as Mathematica's ``{{``."""
    return re.match(r'\s*\{\s*["}]', source) is not None


def json_matrices(source: str, path: str) -> dict[str, Text]:
    """The members of a JSON object that are lists of rows. Its other members are their titles."""
    if _closing(source, 0)[1] > _MOST_NESTING:
        raise QafdError(f"{path} nests more than {_MOST_NESTING} brackets deep")
    try:
        content: dict[str, Any] = json.loads(source)
    except (ValueError, RecursionError) as error:
        raise QafdError(f"{path} is not valid JSON: {error}") from error
    found = {
        name: Text(path, [Line(1, [_element(str(x), 2) for x in row]) for row in rows], [])
        for name, rows in content.items()
        if isinstance(rows, list) and rows and all(isinstance(row, list) and row for row in rows)
    }
    if not found:
        raise QafdError(f"{path} is a JSON object without a list of rows, not a parity-check file")
    for text in found.values():
        for name in (name for name in content if name not in found):
            text.add_title(1, f"{'field' if name == 'q' else name}: {str(content[name])[:60]}")
    return found


def dots_as_zeros(source: str) -> str:
    """GAP's ``Display`` writes a zero as a dot."""
    if " ." not in source and "\t." not in source and ". " not in source:
        return source
    lines = source.split("\n")
    rows = [bool(re.fullmatch(r"(?:[ \t]*(?:\.|\d+)(?![^ \t]))+[ \t]*", line)) for line in lines]
    if not any(
        is_row and "." in line and line.strip(". \t")
        for is_row, line in zip(rows, lines, strict=True)
    ):
        return source
    return "\n".join(
        line.replace(".", "0") if is_row else line for is_row, line in zip(rows, lines, strict=True)
    )
