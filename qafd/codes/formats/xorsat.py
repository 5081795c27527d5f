"""Max-XORSAT instances ``B x = v``. Their code has the checks ``B^T``."""

import re
from dataclasses import replace
from typing import Any

from qafd.codes.formats.entries import Fit, Parsed, from_lists
from qafd.codes.formats.text import Line, Text

_PROBLEM = re.compile(r"^[ \t]*p[ \t]+(?:w?cnf|w?xor|w?xnf|w?xcnf)\b", re.MULTILINE)
_REMARK = (
    "read as max-XORSAT: each variable is a check, each constraint a symbol, and signs are unused"
)


def is_dimacs(source: str) -> bool:
    """Whether it has DIMACS's problem line."""
    return _PROBLEM.search(source) is not None


def read_dimacs(source: str, path: str, q: int | None) -> Parsed:
    """``p cnf VARIABLES CONSTRAINTS``, then lines like ``x1 -2 3 0``, with variables from 1."""
    lines = _lines(source)
    text, constraints = Text(path, lines, []), []
    if lines and lines[0].words[0] == "p" and "".join(lines[0].words[1:]).startswith("w"):
        raise text.fault(lines[0], "weighted clauses are not supported")
    if not lines or lines[0].words[0] != "p" or len(lines[0]) != 4:
        raise text.fault(lines[0] if lines else 1, "expected p cnf VARIABLES CONSTRAINTS first")
    for line in lines[1:]:
        if not line.words[0].startswith("x"):
            raise text.fault(line, "this is no XOR constraint, which starts with x")
        words = [word.removeprefix("-") for word in " ".join(line.words)[1:].split()]
        if words[-1:] != ["0"] or "0" in words[:-1]:
            raise text.fault(line, "a constraint must have one 0, at its end")
        constraints.append(replace(line, words=words))
    head = replace(lines[0], words=lines[0].words[2:])
    return _transposed(text, head, constraints, q, base=1)


def dimacs_constraints(source: str, path: str) -> tuple[Any, list[int]] | None:
    """``B`` and ``v``, if the text is a list of clauses.

    The XOR of a line's literals is true, so its side is 1, and each negation flips it.
    """
    lines = _lines(source)
    if not is_dimacs(source) and not any(re.fullmatch(r"h|x-?\d*", a.words[0]) for a in lines[1:]):
        return None
    matrix = read_dimacs(source, path, 2).checks.T
    return matrix, [(1 + "".join(line.words[:-1]).count("-")) % 2 for line in lines[1:]]


def table_constraints(text: Text) -> tuple[Any, list[int]] | None:
    """``B`` and ``v``, if its lines start with signs, or with weights. -0.5 stands for a 1."""
    if not text.lines or len(text.lines[0]) != 2:
        return None
    firsts = [line.words[0] for line in text.lines[1:]]
    has_sizes = all(word.isdecimal() for word in text.lines[0].words)
    if not any(is_sign(first) or (has_sizes and "." in first) for first in firsts):
        return None
    return read_signed_table(text, 2).checks.T, [int(first.startswith("-")) for first in firsts]


def _lines(source: str) -> list[Line]:
    """Those that are neither blank nor comments."""
    numbered = ((number, raw.strip()) for number, raw in enumerate(source.split("\n"), 1))
    return [Line(n, raw.split()) for n, raw in numbered if raw and not raw.startswith(tuple("c#%"))]


def read_signed_table(text: Text, q: int | None) -> Parsed:
    """``VARIABLES CONSTRAINTS``, then for each a sign of 0.5 or -0.5, and its variables from 0."""
    head, *lines = text.lines
    if len(head) != 2 or not lines:
        raise text.fault(head, "expected the numbers of variables and of constraints")
    for line in lines:
        if not is_sign(line.words[0]):
            raise text.fault(
                line, "a constraint must start with its sign, 0.5 or -0.5, not a weight"
            )
    return _transposed(
        text, head, [replace(each, words=each.words[1:]) for each in lines], q, base=0
    )


def is_sign(word: str) -> bool:
    """Whether it spells 0.5 or -0.5."""
    return re.fullmatch(r"[+-]?(0?\.50*([eE][+-]?0+)?|5\.?0*[eE]-0*1)", word) is not None


def _transposed(text: Text, head: Line, lines: list[Line], q: int | None, base: int) -> Parsed:
    variables, count = text.integers(head)
    if q not in (None, 2):
        raise text.fault(head, f"XOR constraints are over F_2, which contradicts the field {q}")
    if min(variables, count) < 1:
        raise text.fault(head, "the numbers of variables and of constraints must be at least 1")
    if len(lines) != count:
        raise text.fault(text.lines[-1], f"the file has {len(lines)} constraints, not {count}")
    return Parsed(from_lists(text, lines, variables, base=base).T, 2, _REMARK, Fit.CONFIRMED)
