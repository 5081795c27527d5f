"""The results file: CSV to which whole rows are appended, each with its own checksum.

A row is on disk before it counts as finished, so only the last one can ever be torn.
"""

import codecs
import csv
import io
import os
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import astuple, fields
from pathlib import Path
from typing import Any

from qafd.errors import QafdError, check_type, notice
from qafd.pipeline.counts import COUNTS, Counts
from qafd.support.atomic_files import PathLike, exclusive
from qafd.sweeps.points import Batch, Settings, SweepResult, add_up

FORMAT, VERSION = "qafd-sweep", 1
_SETTINGS = tuple(field.name for field in fields(Settings))
_COLUMNS = ("format", *_SETTINGS, "seed", "first_frame", *COUNTS, "checksum")
_HEADER = ",".join(_COLUMNS).encode()
# A spreadsheet would run a cell that starts with one of these. A leading quote makes it text.
_FORMULA = ("=", "+", "-", "@", "\t", " ", "'")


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
        _check_header(path, _content(path, len(_HEADER) + 1000))
    with exclusive(path):
        batches, length = _read(path) if Path(path).exists() else ([], 0)
        with _writing(path):
            stream = Path(path).open("a+b", buffering=0)  # noqa: SIM115 (closed just below)
        with stream:
            with _writing(path):
                stream.truncate(length)
                stream.seek(max(length - 1, 0))
                ending = stream.read()
            if ending != b"\n":
                _append(path, stream, b"\n" if length else _HEADER + b"\n")
            yield batches, lambda batch: _append(path, stream, _format(batch))


@contextmanager
def _writing(path: PathLike) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise QafdError(
            f"cannot write {path}: {error.strerror or error}; the rows so far are kept, and the "
            "same command resumes"
        ) from error


def _append(path: PathLike, stream: io.FileIO, row: bytes) -> None:
    with _writing(path):
        start = stream.seek(0, os.SEEK_END)
        try:
            while row:
                row = row[stream.write(row) :]
            os.fsync(stream.fileno())
        except OSError:
            stream.truncate(start)
            raise


def _format(batch: Batch) -> bytes:
    values = (
        *astuple(batch.settings),
        batch.seed,
        batch.first_frame,
        *batch.counts.counts().values(),
    )
    cells = [f"{FORMAT}-{VERSION}", *("" if value is None else str(value) for value in values)]
    cells = [f"'{cell}" if cell.startswith(_FORMULA) else cell for cell in cells]
    # A file's name can hold bytes that are no text.
    cells = [cell.encode(errors="replace").decode() for cell in cells]
    line = io.StringIO()
    csv.writer(line, lineterminator="\n").writerow([*cells, _checksum(cells)])
    return line.getvalue().encode()


def _checksum(cells: list[str]) -> str:
    return f"x{zlib.crc32(chr(0).join(cells).encode()):08x}"


def _content(path: PathLike, size: int = -1) -> bytes:
    if Path(path).exists() and not Path(path).is_file():
        raise QafdError(f"{path} is not a regular file, so it cannot hold a sweep's results")
    try:
        with Path(path).open("rb") as stream:
            return stream.read(size)
    except OSError as error:
        raise QafdError(f"cannot read {path}: {error.strerror}") from error


def _check_header(path: PathLike, content: bytes) -> None:
    header, newline, rest = content.removeprefix(codecs.BOM_UTF8).partition(b"\n")
    if header.rstrip(b"\r") == _HEADER or (not newline and _HEADER.startswith(header)):
        return
    if rest.startswith(FORMAT.encode()) and not rest.startswith(f"{FORMAT}-{VERSION},".encode()):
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
        if line.strip() in (b"", _HEADER):
            continue
        try:
            batches.append(_parse(line))
        except (ValueError, csv.Error) as error:
            begun = line.rstrip(b"\0")[: len(FORMAT)]
            if number < len(lines) or not FORMAT.encode().startswith(begun):
                raise QafdError(
                    f"{path}, line {number}: {error}; the file was left untouched"
                ) from error
            notice(f"{path}, line {number}: a half-written row does not count")
            return batches, len(content) - len(line)
    return batches, len(content)


def _parse(line: bytes) -> Batch:
    cells = next(csv.reader([line.decode().rstrip("\r")]))
    if cells[0].startswith(FORMAT) and cells[0] != f"{FORMAT}-{VERSION}":
        raise ValueError(f"the format {cells[0]} is from a newer qafd; upgrade to read it")
    if len(cells) != len(_COLUMNS) or cells[-1] != _checksum(cells[:-1]):
        raise ValueError("the row was edited or damaged; delete it, and a sweep redoes its frames")
    row: dict[str, Any] = {
        n: cell.removeprefix("'") for n, cell in zip(_COLUMNS, cells, strict=True)
    }
    row |= {name: int(row[name]) for name in ("field", "length", "seed", "first_frame", *COUNTS)}
    row |= {name: float(row[name]) if row[name] else None for name in ("rate", "alpha", "holevo")}
    return Batch(
        settings=Settings(**{name: row[name] for name in _SETTINGS}),
        seed=row["seed"],
        first_frame=row["first_frame"],
        counts=Counts(**{name: row[name] for name in COUNTS}),
    )
