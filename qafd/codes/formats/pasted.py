"""A matrix as a language writes it: JSON, C, Python, MATLAB, Julia, Mathematica, Sage or GAP.

It becomes plain lines of numbers, for the layouts to judge. Nothing is evaluated: whatever stands
around the brackets must be known to leave the matrix as it is, or the file is refused.
"""

import json
import re
from typing import Any

from qafd.algebra.field import check_field, least_primitive_root
from qafd.codes.formats import c_arrays
from qafd.codes.formats.sections import ASSIGNMENT
from qafd.codes.formats.text import Line, Text, without_comments
from qafd.errors import QafdError

_WRAPPER = (
    r"(?:(?:\w+\.)?(?:array|asarray|tensor|[mM]atrix|sparse|logical|gf|GF2?|u?int\d*|double)"
    r"|(?:std::)?vector<[\w:<> ]{1,60}>)"
)
_OPENING = re.compile(
    rf"^[ \t]*(?:{ASSIGNMENT}\s*)?"
    rf"(?P<wrappers>(?:{_WRAPPER}\(\s*(?:GF\(\d{{1,9}}\)\s*,\s*)?){{0,4}})(?P<bracket>[\[{{])",
    re.MULTILINE,
)
_HARMLESS_END = re.compile(
    r"(?:[ \t;)]|,\s*(?:dtype|order)\s*=\s*[\w.]+|\*\s*(?:Z\(\d+\)\^0|Z\(2\)|One\(GF\(\d+\)\)))*"
)
_ROW_IN_BRACKETS = re.compile(r"[ \t]*\[[-+\d., \t]*\][,;]?$", re.MULTILINE)
_FIELD = re.compile(r"(?:\bGF\(|\bZ\(|\border\s*=\s*)(\d{1,9})(\^\d)?")
_POWER = re.compile(r"(0\*)?Z\(\d+\)(?:\^(\d{1,9}))?")
_ROW_OF_NUMBERS = re.compile(r"[\s\[{]*-?\d[\d\s,;.+\]}-]*")
# Line comments are matched too, since a /* within one opens nothing.
_ANY_COMMENT = re.compile(r"(?:#|%|//)[^\n]*|(?<![\w.])/\*(?:.*?\*/|.*)", re.DOTALL)
_COMMENT_LINE = re.compile(r"^[ \t]*(?:#|%|//|```).*", re.MULTILINE)
# Mathematica's {{ starts none.
_JSON_OBJECT = re.compile(r'\s*\{\s*["}]')
_MOST_NESTING = 20


def from_brackets(source: str, path: str, program: str) -> Text | None:
    """The rows in the one pair of outer brackets, or ``None`` if the text is not of that kind.

    ``program`` is the whole file, of which ``source`` is a part. It may define an array's sizes.
    """
    text = Text(path, [], [])
    source = without_comments(text, source)
    # In C, the bare braces of a namespace or a function come before those of the matrix.
    openings = (each for each in _OPENING.finditer(source) if each[0].strip() != "{")
    if (opening := next(openings, None)) is None or not opening["name"]:
        opening = _OPENING.search(source)
    if opening is None:
        return None
    start, before = opening.start("bracket"), source[: opening.start()]
    end, depth = _closing(source, start)
    announced = opening["name"] or opening["wrappers"] or depth > 1
    # One bracket to a row, or a title like Magma's "[7, 4, 3] Linear Code", is plain text.
    if _ROW_IN_BRACKETS.match(source, source.rfind("\n", 0, start) + 1):
        return None
    if not announced and (end is None or source[end:].strip(" \t\n;")):
        return None
    if any(map(_ROW_OF_NUMBERS.fullmatch, before.split("\n"))):
        return None
    first = 1 + source.count("\n", 0, start)
    if end is None or depth > 2:
        cause = "never closes: truncated?" if end is None else "holds more than rows of numbers"
        raise text.fault(first, f"the bracket {cause}")
    c_arrays.refuse_directives(text, first, 1 + source.count("\n", 0, end))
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
    if opening["bracket"] == "{" and (opening["type"] or "vector<" in opening["wrappers"]):
        return c_arrays.as_declared(text, opening["sizes"] or "", program, is_flat=depth == 1)
    return text


def without_block_comments(source: str) -> str:
    """Without C's ``/* */``, keeping the line numbers. One that ends its line stays a comment."""

    def replacement(comment: re.Match[str]) -> str:
        if not (comment[0].startswith("/*") and comment[0].endswith("*/")):
            return comment[0]
        *lines, last = (f"// {line.strip('/* ')}" for line in comment[0].split("\n"))
        ends_its_line = source[comment.end() : comment.end() + 1] in ("", "\n")
        return "\n".join([*lines, last if ends_its_line else " "])

    return _ANY_COMMENT.sub(replacement, source) if "*/" in source else source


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
        if not raw.strip() or (name != "" and offset and not raw.strip("{}; \t")):
            continue
        alters = name is not None and (not offset or not name or not raw.strip()[0].isalpha())
        if alters or (name and re.search(rf"\b{re.escape(name)}\b", raw)):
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


def json_matrices(source: str, path: str) -> tuple[dict[str, Text], list[str]] | None:
    """The lists of rows in a JSON object, and the names ``a.b`` of those in a nested object.

    Lines of comments and a code fence may stand around it. Any other text gives ``None``.
    """
    if not _JSON_OBJECT.match(source):
        source = without_block_comments(source)
    bare = _COMMENT_LINE.sub("", source)
    if not _JSON_OBJECT.match(bare):
        return None
    if _closing(bare, 0)[1] > _MOST_NESTING:
        raise QafdError(f"{path} nests more than {_MOST_NESTING} brackets deep")
    try:
        content: dict[str, Any] = json.loads(bare)
    except (ValueError, RecursionError) as error:
        raise QafdError(f"{path} is not valid JSON: {error}") from error
    if not (found := _members(content, path, [])):
        raise QafdError(f"{path} is a JSON object without a list of rows, not a parity-check file")
    comments = [each for each in enumerate(source.split("\n"), 1) if _COMMENT_LINE.match(each[1])]
    for text in found.values():
        text.comments.extend(comments)
    return found, [name for name in found if name not in content]


def _members(content: dict[str, Any], path: str, titles: list[str]) -> dict[str, Text]:
    """The other members of the objects around a matrix are its titles, and may name its field."""
    others = {name: value for name, value in content.items() if not _holds_rows(value)}
    titles = titles + [f"{'field' if n == 'q' else n}: {str(v)[:60]}" for n, v in others.items()]
    found: dict[str, Text] = {}
    for name, value in content.items():
        if isinstance(value, dict):
            found |= {f"{name}.{n}": text for n, text in _members(value, path, titles).items()}
        elif name not in others:
            found[name] = Text(path, [Line(1, [_element(str(x), 2) for x in r]) for r in value], [])
            for title in titles:
                found[name].add_title(1, title)
    return found


def _holds_rows(value: Any) -> bool:
    if isinstance(value, dict):
        return any(map(_holds_rows, value.values()))
    return isinstance(value, list) and bool(value) and all(isinstance(r, list) and r for r in value)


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
