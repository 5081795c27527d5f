"""The results file: CSV to which whole rows are appended, each with its own checksum.

A row is on disk before it counts as finished, so only the last one can ever be torn. A file of an
older version is read as it is, and rewritten in one atomic step before a row is added to it.
"""

import codecs
import csv
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from qafd.errors import QafdError, check_type, notice
from qafd.support.atomic_files import PathLike, exclusive, write_atomically
from qafd.sweeps.points import Batch, SweepResult, add_up
from qafd.sweeps.rows import FORMAT, HEADER, HEADERS, format_row, is_newer, parse_row


def read_sweep(*paths: PathLike) -> SweepResult:
    """Merge results files. Frames that stand in several of them count once."""
    for path in paths:
        check_type("a results file", path, str, os.PathLike)
    batches = [batch for path in paths for batch in _read(path)[0]]
    return SweepResult(tuple(add_up(batches).values()))


@contextmanager
def open_store(path: PathLike) -> Iterator[tuple[list[Batch], Callable[[Batch], None]]]:
    """Yield the batches in a file and a function that appends one, holding the file meanwhile."""
    if Path(path).exists():
        _check_header(path, _content(path, len(HEADER) + 1000))
    with exclusive(path):
        batches, length = _read(path) if Path(path).exists() else ([], 0)
        is_old = length > 0 and _first_line(_content(path, len(HEADER) + 1000)) != HEADER
        if not is_old:
            _end_with_a_whole_line(path, length)

        def append(batch: Batch) -> None:
            nonlocal is_old
            if is_old:
                write_atomically(path, HEADER + b"\n" + b"".join(map(format_row, batches)))
                is_old = False
            _append(path, format_row(batch))

        yield batches, append


def _end_with_a_whole_line(path: PathLike, length: int) -> None:
    """Cut off a torn row after ``length`` bytes, and start a new file with its header."""
    with _writing(path), Path(path).open("a+b", buffering=0) as stream:
        stream.truncate(length)
        stream.seek(max(length - 1, 0))
        last_byte = stream.read()
    if last_byte != b"\n":
        _append(path, b"\n" if length else HEADER + b"\n")


@contextmanager
def _writing(path: PathLike) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise QafdError(
            f"cannot write {path}: {error.strerror or error}; the rows so far are kept, and the "
            "same command resumes"
        ) from error


def _append(path: PathLike, row: bytes) -> None:
    """Add a row whole, or not at all."""
    with _writing(path), Path(path).open("ab", buffering=0) as stream:
        start = stream.seek(0, os.SEEK_END)
        try:
            while row:
                row = row[stream.write(row) :]
            os.fsync(stream.fileno())
        except OSError:
            stream.truncate(start)
            raise


def _content(path: PathLike, size: int = -1) -> bytes:
    if Path(path).exists() and not Path(path).is_file():
        raise QafdError(f"{path} is not a regular file, so it cannot hold a sweep's results")
    try:
        with Path(path).open("rb") as stream:
            return stream.read(size)
    except OSError as error:
        raise QafdError(f"cannot read {path}: {error.strerror}") from error


def _first_line(content: bytes) -> bytes:
    return content.removeprefix(codecs.BOM_UTF8).partition(b"\n")[0].rstrip(b"\r")


def _check_header(path: PathLike, content: bytes) -> None:
    header, (_, newline, rest) = _first_line(content), content.partition(b"\n")
    is_torn_header = not newline and any(known.startswith(header) for known in HEADERS)
    if header in HEADERS or is_torn_header:
        return
    if is_newer(rest.partition(b",")[0].decode(errors="replace")):
        raise QafdError(f"{path} is from a newer qafd; upgrade to read it")
    raise QafdError(f"{path} is not a qafd results file, and was left untouched")


def _read(path: PathLike) -> tuple[list[Batch], int]:
    """The batches, and the length of the file without a torn last row."""
    content = _content(path)
    _check_header(path, content)
    lines, batches = content.split(b"\n"), list[Batch]()
    if len(lines) == 1:
        return [], 0
    for number, line in enumerate(lines[1:], 2):
        # Joining files with cat repeats the header.
        if line.strip() in (b"", *HEADERS):
            continue
        try:
            batches.append(parse_row(line))
        except (ValueError, csv.Error) as error:
            begun = line.rstrip(b"\0")[: len(FORMAT)]
            if number < len(lines) or not FORMAT.encode().startswith(begun):
                raise QafdError(
                    f"{path}, line {number}: {error}; the file was left untouched"
                ) from error
            notice(f"{path}, line {number}: a half-written row does not count")
            return batches, len(content) - len(line)
    return batches, len(content)
