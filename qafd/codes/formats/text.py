"""From a file as people save it to numbered lines of integers. Every text form starts here."""

import codecs
import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from decimal import Decimal
from functools import lru_cache
from itertools import pairwise

from qafd.codes.linear import check_size
from qafd.errors import LimitError, QafdError, notice

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_LOOKALIKES = str.maketrans({"\u2212": "-", "\ufeff": "", "\u200b": "", "\x1a": "", '"': " "})
# A spreadsheet's error value starts as a comment does, but stands for a lost entry.
_COMMENT = re.compile(r"#(?!N/A|NV\b|[A-Z/0]+[!?])|%|//|```")
_PLAIN = re.compile(r"[0-9 \t]*")
_BRACKETED = re.compile(r"\s*(?:[\[(]+([^\[\]()]*)[\])]+[,;]?|[\[\]])\s*")
_NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]{1,2})?")
_DECIMAL_COMMA = re.compile(r"[+-]?[0-9]+,[0-9]+([eE][+-]?[0-9]+)?")
# Several numbers in a row, a string of bits, or a missing value: data, whatever stands beside it.
_DATA = re.compile(
    r"(?<![\w.])(-?[0-9.]+[\s,;]+){3}-?[0-9]|\b([01][\s,;]+){2}[01]\b|[01]{6}"
    r"|^\s*[01]*\S?[01]{2,}\S?[01]*\s*$|#|\b(nan|inf|n/?a|true|false)\b",
    re.IGNORECASE,
)
# Symbols that a link leaves out, above the entries of a matrix: ``puncture [2]: 0 1``.
UNSENT = re.compile(r"\s*(puncture|shorten)\w*\s*(?:\[\d+\])?\s*:([\d\s,;]*)", re.IGNORECASE)
_MOST_DIGITS = 18


@dataclass(frozen=True)
class Line:
    """A line that holds data, by its number in the file, counted from 1.

    ``gaps`` are the places of empty cells between tabs, which may only be alignment. Empty cells
    that start a line of CSV are empty words, which are no integers: 5G's lists merge such cells.
    """

    number: int
    words: list[str]
    gaps: tuple[int, ...] = ()

    def __len__(self) -> int:
        """The number of values on the line."""
        return len(self.words)


@dataclass(frozen=True)
class Text:
    """The data lines of a file, and its comments and titles with their line numbers.

    ``may_be_wrapped`` marks a flat array of unknown width, whose lines need not be its rows.
    """

    path: str
    lines: list[Line]
    comments: list[tuple[int, str]]
    titles: list[tuple[int, str]] = field(default_factory=list)
    may_be_wrapped: bool = False

    def add_title(self, number: int, raw: str) -> None:
        """Set aside a line that is neither data nor marked as a comment."""
        self.comments.append((number, raw.strip()))
        self.titles.append((number, raw.strip()))

    def fault(self, line: Line | int, cause: str, kind: type[QafdError] = QafdError) -> QafdError:
        """An error that names the file and the line."""
        number = line if isinstance(line, int) else line.number
        return kind(f"{self.path}, line {number}: {cause}")

    def integers(self, line: Line) -> list[int]:
        """A line's values. ``1.0`` and ``1.000e+00`` are integers too."""
        with self.at(line):
            if line.words[:1] == [""]:
                raise QafdError("cell 1 is empty")
            return list(map(_integer, line.words))

    @contextmanager
    def at(self, line: Line | int) -> Iterator[None]:
        """Make errors that are raised inside the block name this line."""
        try:
            yield
        except QafdError as error:
            raise self.fault(line, str(error), type(error)) from None


def read_text(content: bytes, path: str, q: int | None = None) -> Text:
    """Decode and split into lines, with a notice for each title."""
    text = lines_of(decode(content, path), path, q)
    for number, title in text.titles:
        notice(f"{path}, line {number}: skipped as a title: {title[:40]!r}")
    return text


def without_comments(text: Text, source: str) -> str:
    """The source with its comments moved to ``text``."""
    lines = source.split("\n")
    for index, raw in enumerate(lines):
        if comment := _COMMENT.search(raw):
            text.comments.append((index + 1, raw[comment.start() :].strip()))
            lines[index] = raw[: comment.start()]
    return "\n".join(line.rstrip() for line in lines).translate(_LOOKALIKES)


def lines_of(source: str, path: str, q: int | None = None) -> Text:
    """Set aside comments, blank lines, title lines and a column of row labels."""
    text, labelled = Text(path, [], []), False
    for number, ended in enumerate(io.StringIO(source), 1):
        raw = ended.rstrip("\n")
        if _PLAIN.fullmatch(raw):
            words = raw.split()
        else:
            raw = _without_trimmings(text, number, raw)
            if not text.lines and not labelled and _labels_rows(raw):
                notice(f"{path}, line {number}: skipped as headings, with the row labels below")
                labelled = True
                continue
            if not text.lines and (_is_title(raw) or UNSENT.fullmatch(raw)):
                text.add_title(number, raw)
                continue
            with text.at(number):
                words = _split(raw)
        if labelled:
            words = words[1:]
        if words:
            cells = enumerate(raw.rstrip().split("\t") if "\t" in raw else ())
            gaps = tuple(place for place, cell in cells if not cell)
            text.lines.append(Line(number, words, gaps))
            if len(text.lines) == 1:
                _check_header(text, q)
    if not text.lines:
        raise QafdError(f"{path} holds no numbers")
    return text


def _check_header(text: Text, q: int | None) -> None:
    """Refuse sizes past the limits before the rest of a huge file is read."""
    [head] = text.lines
    if len(head) in (2, 3) and all(map(_NUMBER.fullmatch, head.words)):
        first, second = text.integers(head)[:2]
        if max(first, second) >= (q or 2):
            with text.at(head):
                check_size(min(first, second), max(first, second))


@lru_cache(maxsize=2**16)
def _integer(word: str) -> int:
    if len(word) <= _MOST_DIGITS and word.isascii() and word.isdigit():
        return int(word)
    if not _NUMBER.fullmatch(word) or (value := Decimal(word)) != value.to_integral():
        raise QafdError(f"expected a whole number, but found {word[:20]!r}")
    if value and value.adjusted() >= _MOST_DIGITS:
        raise LimitError(f"the number {word[:30]} is too large")
    return int(value)


def decode(content: bytes, path: str) -> str:
    """The text of a file in any usual encoding, with plain spaces and line ends."""
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    if encoding is None and 0 in content[:2]:
        encoding = "utf-16-be" if content[0] == 0 else "utf-16-le"
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise QafdError(f"{path} is not valid {encoding}: {error.reason}") from None
        # Digits are the same in every legacy code page, so the choice affects only comments.
        text = content.decode("latin-1")
    if any(chr(control) in text for control in range(9)):
        raise QafdError(
            f"{path} is neither text nor a .npy, .npz, .mat or .pchk file (pickles are never read)"
        )
    for odd, plain in (("\r\n", "\n"), ("\r", "\n"), ("\xa0", " "), ("\ufeff", ""), ("\x1a", "")):
        text = text.replace(odd, plain)
    return text


def _without_trimmings(text: Text, number: int, raw: str) -> str:
    """Without its comment, which is kept aside, its quotes, and brackets around a whole row."""
    raw = raw.translate(_LOOKALIKES)
    if comment := _COMMENT.search(raw):
        text.comments.append((number, raw[comment.start() :].strip()))
        raw = raw[: comment.start()]
    return (inside[1] or "") if (inside := _BRACKETED.fullmatch(raw)) else raw


def _labels_rows(raw: str) -> bool:
    """Headings over an empty corner, as pandas and R write above a column of row labels."""
    corner, *names = (cell.strip() for cell in re.split("[,;]", raw))
    numbered = names == [str(index) for index in range(len(names))]
    return not corner and len(names) > 1 and (numbered or all(n[:1].isalpha() for n in names))


def _is_title(raw: str) -> bool:
    """Words or column names. A row of numbers with a slip or a label is an error, not a title."""
    words = re.findall(r"[^\s,;]+", raw)
    prose = [word for word in words if not _NUMBER.fullmatch(word)]
    if not prose or _DATA.search(raw):
        return False
    return len(prose) == len(words) or bool(re.search(r"[^\W\d]{2}|=", raw))


def _split(raw: str) -> list[str]:
    # A spreadsheet pads short rows with empty cells.
    raw = raw.rstrip(",; \t\xa0")
    separator = next((each for each in ";\t," if each in raw.strip()), None)
    if separator is None or (separator == "\t" and "," not in raw):
        return raw.split()
    cells = [cell.strip() for cell in raw.split(separator)]
    if separator == "\t":
        cells = [cell.rstrip(",") for cell in cells if cell]
    for place, (before, cell) in enumerate(pairwise(cells), 2):
        if before and not cell:
            raise QafdError(f"cell {place} is empty")
    if separator != "," and "," in raw:
        cells = [c.replace(",", ".") if _DECIMAL_COMMA.fullmatch(c) else c for c in cells]
    if re.search(r"[\s,]", "".join(cells)):
        raise QafdError("the line mixes separators; write one row a line, with one kind of them")
    return cells
