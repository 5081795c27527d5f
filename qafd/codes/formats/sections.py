"""A file that holds several matrices: where each begins, and which of them is meant."""

import re
from collections.abc import Callable, Sequence
from itertools import accumulate, dropwhile, pairwise

from qafd.codes.formats.entries import states_a_field
from qafd.errors import QafdError, notice

_C_TYPE = (
    r"(?:static|const|constexpr|extern|final|public|private|inline|(?:un)?signed|char|short|long"
    r"|u?int\d*|float|double|bool|auto|[\w:]+_t|(?:std::)?(?:vector|array)<[^=\n]{0,80}>)(?:\[\])*"
)
# What stands before a matrix in a program: ``H =``, ``code.base =`` or ``const int H[2][5] =``.
ASSIGNMENT = (
    rf"(?P<type>(?:{_C_TYPE}[ \t]+){{1,6}})?(?:\w+(?:::|->))*(?P<name>[A-Za-z_]\w*(?:\.\w+)*)"
    r"(?(type)(?P<sizes>(?:[ \t]*\[[^\[\]\n]*\])*))[ \t]*(?:=|:=|<-)"
)
_NAMED = re.compile(
    r"[#%/ \t]*name[ \t]*:[ \t]*(?P<saved>\S+)[ \t]*$"
    rf"|[ \t]*{ASSIGNMENT}[ \t]*(?:$|[\[{{]|[\w.:<>]+\((?:GF\(\d+\),)?[ \t]*[\[{{])"
    r"|[#%/ \t]*(?P<letter>[GH][xzXZ\d]?)[ \t]*[:=]?[ \t]*$"
)
_CHANGE = re.compile(r"[ \t]*([A-Za-z_][\w.]*+)[ \t]*(?:[(\[][^=]*|[-+*/^:])?=(?!=)")
_MOST_LISTED = 12
# A longer line is a row of numbers, unless it starts with a name. The patterns skip it, for speed.
_LONGEST_TITLE, _LONGEST_NAME = 200, 60
_NAMELESS = "no names are found in it, and JSON has them only if all else in the file is comments"
_TITLED = r"[#%/ \t]*(?:the )?(?:{})(?: matrix)?(?: [GH])?(?: (?:of|for|in) .*)?[ \t]*[:=]?[ \t]*$"
_GENERATOR_TITLE = re.compile(_TITLED.format("generator"), re.IGNORECASE)
_CHECKS_TITLE = re.compile(_TITLED.format("parity[- ]check|check(?= matrix)"), re.IGNORECASE)
_DATA = re.compile(r"^[^#%/\n]*\d", re.MULTILINE)
_NO_MATRIX = re.compile(r"#[ \t]*type:(?![ \t]*(?:(?:sparse|bool|float|u?int\d+) )*matrix)")
_NAMES_OF_CHECKS = ("h", "checks", "pcm", "parity_check_matrix", "paritycheckmatrix")


def named_parts(source: str) -> dict[str, str]:
    """Each matrix under a name or a title, with what stands above them all, on its own lines.

    A file with fewer than two headings is one part.
    """
    lines = source.split("\n")
    headings = [(i, name) for i, line in enumerate(lines) if (name := _heading(line))]
    # A title and a name with nothing between them head one matrix.
    starts = headings[:1] + [
        (i, name) for (before, _), (i, name) in pairwise(headings) if _holds_data(lines[before:i])
    ]
    if len(starts) < 2:
        return {starts[0][1] if starts else "": source}
    top, parts = lines[: starts[0][0]], dict[str, str]()
    if any(re.match(r"[ \t]*-?\d[\d\s,;.-]*$", line) for line in top):
        starts, top = [(0, "1"), *starts], []
    starts[1:] = [(_with_its_field(lines, start), name) for start, name in starts[1:]]
    changes = _changes(lines, dict(headings))
    for (start, name), (end, _) in pairwise([*starts, (len(lines), "")]):
        own = "\n".join(lines[start:end])
        # A change to this matrix belongs to it, even from below another one.
        if later := next((index for index in changes.get(name, ()) if index >= end), None):
            own += "\n" * (later - end + 1) + lines[later]
        if _DATA.search(own) and not _NO_MATRIX.search(own):
            unique = f"{name}#{len(parts) + 1}" if name in parts else name
            parts[unique] = "\n".join([*top, *[""] * (start - len(top)), own])
    return parts or {"": source}


def _with_its_field(lines: list[str], heading: int) -> int:
    """Where a part starts: at the comments right above its heading, if they state a field.

    Without a blank line before them, they may as well be about the matrix above, and stay there.
    """
    first = heading
    while first and lines[first - 1].lstrip().startswith(("#", "%", "//")):
        first -= 1
    is_set_off = first > 0 and _is_blank(lines[first - 1])
    return first if is_set_off and any(map(states_a_field, lines[first:heading])) else heading


def _is_blank(line: str) -> bool:
    """A spreadsheet writes a blank row as its separators."""
    return not line.strip(" \t,;")


def _changes(lines: list[str], headings: dict[int, str]) -> dict[str, list[int]]:
    """By name, the lines that assign to a matrix or to a part of it, and start no new one."""
    changes: dict[str, list[int]] = {}
    for index, line in enumerate(lines):
        if change := _CHANGE.match(line):
            for name in accumulate(change[1].split("."), "{}.{}".format):
                if name != headings.get(index):
                    changes.setdefault(name, []).append(index)
    return changes


def _holds_data(lines: list[str]) -> bool:
    text = "\n".join(lines[_NAMED.match(lines[0]) is None :])
    return bool(_NO_MATRIX.search(text) or _DATA.search(text))


def is_generator_title(line: str) -> bool:
    """Whether the line says that a generator matrix follows."""
    return _GENERATOR_TITLE.match(_plain(line)) is not None


def _plain(line: str) -> str:
    """Without what a spreadsheet or a word processor adds."""
    return " ".join(line.replace('"', " ").rstrip(",; \t").split())


def _heading(line: str) -> str:
    """The name of the matrix that this line starts, or an empty one."""
    if len(line) > _LONGEST_TITLE and "=" not in line[:_LONGEST_NAME]:
        return ""
    line = _plain(line)
    if line == "sep=":  # Excel's line that names the separator.
        return ""
    if is_generator_title(line):
        return "generator"
    if _CHECKS_TITLE.match(line):
        return "checks"
    named = _NAMED.match(line)
    return (named["saved"] or named["name"] or named["letter"]) if named else ""


def parts_between_blank_lines(source: str) -> dict[str, str]:
    """Numbered from 1, if blank lines part the numbers into several groups of several lines.

    Each has what stands above them all, and any line above itself that says how to read it.
    """
    lines, groups = source.split("\n"), [list[int]()]
    for index, line in enumerate(lines):
        if re.match(r"[ \t\[(\"]*-?\d", line):
            groups[-1].append(index)
        elif groups[-1] and _is_blank(line):
            groups.append([])
    groups = [group for group in groups if group]
    if len(groups) < 2 or min(map(len, groups)) < 2:
        return {}
    top, parts = lines[: groups[0][0]], dict[str, str]()
    end = len(top)
    for number, own in enumerate(groups, 1):
        above = dropwhile(lambda line: not _is_blank(line), lines[end : own[0]])
        titles = [
            line if is_generator_title(line) or states_a_field(line) else "" for line in above
        ]
        # Blank lines stand in for the rest, so that errors name the file's own line numbers.
        blanks, end = [""] * (own[0] - len(top) - len(titles)), own[-1] + 1
        parts[str(number)] = "\n".join([*top, *blanks, *titles, *lines[own[0] : end]])
    return parts


def choose(
    path: str,
    names: Sequence[str],
    wanted: str | None,
    *,
    nested: Sequence[str] = (),
    is_vector: Callable[[str], bool] = lambda _: False,
) -> str:
    """The name that the user gave; or the only one; or the only one that says "checks".

    The ``nested`` names, which are within a struct or an object, count only if there are no others.
    """
    listed = ", ".join(name for name in names[:_MOST_LISTED] if name)
    if len(names) > _MOST_LISTED:
        listed += f" and {len(names) - _MOST_LISTED} more"
    if wanted is not None and wanted not in names:
        has = f"it has {listed}" if listed else _NAMELESS
        raise QafdError(f"{path} has no matrix named {wanted!r}; {has}")
    if not names:
        raise QafdError(f"{path} holds no matrix of numbers")
    if wanted is not None or len(names) == 1:
        return wanted or names[0]
    outer = [name for name in names if name not in nested] or names
    likely = list(filter(_says_checks, outer))
    # A single row may be a setting as well as a check, so it does not outrank a nested H.
    if len(outer) == 1 and not (any(map(_says_checks, nested)) and is_vector(outer[0])):
        likely = list(outer)
    if len(likely) != 1:
        raise QafdError(f"{path} holds the matrices {listed}; pick one with --variable")
    notice(f"{path} holds the matrices {listed}: {likely[0]} is read, and --variable picks another")
    return likely[0]


def _says_checks(name: str) -> bool:
    return name.lower().partition("#")[0].split(".")[-1] in _NAMES_OF_CHECKS
