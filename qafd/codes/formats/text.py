"""From a file as people save it to numbered lines of integers. Every text form starts here."""

import codecs
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from decimal import Decimal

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
_NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]{1,2})?")
_DECIMAL_COMMA = re.compile(r"[+-]?[0-9]+,[0-9]+([eE][+-]?[0-9]+)?")
_MOST_DIGITS = 18


@dataclass(frozen=True)
class Line:
    """A line that holds data, by its number in the file, counted from 1.

    ``gaps`` are the places of empty cells between tabs, which may only be alignment.
    """

    number: int
    words: list[str]
    gaps: tuple[int, ...] = ()

    def __len__(self) -> int:
        return len(self.words)


@dataclass(frozen=True)
class Text:
    """The data lines of a file, and its comments with their line numbers."""

    path: str
    lines: list[Line]
    comments: list[tuple[int, str]]

    def fault(self, line: Line | int, cause: str, kind: type[QafdError] = QafdError) -> QafdError:
        """An error that names the file and the line."""
        number = line if isinstance(line, int) else line.number
        return kind(f"{self.path}, line {number}: {cause}")

    def integers(self, line: Line) -> list[int]:
        """A line's values. ``1.0`` and ``1.000e+00`` are integers too."""
        values = []
        for word in line.words:
            if len(word) <= _MOST_DIGITS and word.isascii() and word.isdigit():
                values.append(int(word))
            elif not _NUMBER.fullmatch(word) or (value := Decimal(word)) != value.to_integral():
                raise self.fault(line, f"expected a whole number, but found {word[:20]!r}")
            elif value.adjusted() >= _MOST_DIGITS and value:
                raise self.fault(line, f"the number {word[:30]} is too large", LimitError)
            else:
                values.append(int(value))
        return values

    @contextmanager
    def at(self, line: Line | int) -> Iterator[None]:
        """Make errors that are raised inside the block name this line."""
        try:
            yield
        except QafdError as error:
            raise self.fault(line, str(error), type(error)) from None


def read_text(content: bytes, path: str) -> Text:
    """Decode, and set aside comments, blank lines and title lines."""
    text = Text(path, [], [])
    for number, raw in enumerate(re.split(r"\r*\n|\r", _decode(content, path)), 1):
        if _PLAIN.fullmatch(raw):
            words = raw.split()
        else:
            raw = raw.translate(_LOOKALIKES)
            if comment := _COMMENT.search(raw):
                text.comments.append((number, raw[comment.start() :].strip()))
                raw = raw[: comment.start()]
            if not text.lines and _is_title(raw):
                if not raw.strip().startswith("sep="):
                    notice(f"{path}, line {number}: skipped as a title: {raw.strip()[:40]!r}")
                continue
            with text.at(number):
                words = _split(raw)
        if words:
            cells = enumerate(raw.rstrip().split("\t"))
            text.lines.append(Line(number, words, tuple(i for i, cell in cells if not cell)))
    if not text.lines:
        raise QafdError(f"{path} holds no numbers")
    return text


def _decode(content: bytes, path: str) -> str:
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
    if re.search(r"[\x00-\x08]", text):
        raise QafdError(f"{path} is neither text nor a .npy or .npz file (pickles are never read)")
    return text


def _is_title(raw: str) -> bool:
    """Words or column names. A row of numbers with one slip in it is an error, not a title."""
    words = [word for word in re.split(r"[\s,;]+", raw) if word]
    prose = [word for word in words if not _NUMBER.fullmatch(word)]
    if (
        "#" in raw
        or not prose
        or any(word.lower() in ("nan", "inf", "na", "true", "false") for word in prose)
    ):
        return False
    if len(prose) == len(words) and all(word[0].isalpha() or word[0] in "(-=*" for word in words):
        return not (len(words) == 1 and re.fullmatch(r".[01]{2,}|-[0-9].*", words[0]))
    spelled = sum(bool(re.search(r"[^\W\d]{2}", word)) for word in prose)
    return spelled > (words[0] not in prose) and not (len(prose) == 1 and len(words) > 4)


def _split(raw: str) -> list[str]:
    # A spreadsheet pads short rows with empty cells.
    raw = re.sub(r"[\s,;]+$", "", raw)
    separator = next((each for each in ";\t," if each in raw.strip()), None)
    if separator is None:
        return raw.split()
    if separator == "\t" and "," not in raw:
        return raw.split()
    cells = [cell.strip() for cell in raw.split(separator)]
    if separator == "\t":
        cells = [cell.rstrip(",") for cell in cells if cell]
    if "" in cells:
        raise QafdError(f"cell {cells.index('') + 1} is empty")
    cells = [cell.replace(",", ".") if _DECIMAL_COMMA.fullmatch(cell) else cell for cell in cells]
    if any(re.search(r"[\s,]", cell) for cell in cells):
        raise QafdError("the line mixes separators; write one row a line, with one kind of them")
    return cells
