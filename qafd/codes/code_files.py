"""Codes from files and names, and codes to files."""

import gzip
import re
import zlib
from dataclasses import replace
from pathlib import Path
from typing import Any

from qafd.algebra.field import check_field
from qafd.codes.families import Gallager, single_check
from qafd.codes.formats.alist import write_alist
from qafd.codes.formats.market import write_market
from qafd.codes.linear import LinearCode
from qafd.codes.reading_files import CodeFile
from qafd.codes.regular import Regular
from qafd.errors import LimitError, QafdError, check_choice, check_type
from qafd.limits import MAX_FILE_BYTES
from qafd.support.atomic_files import PathLike, write_atomically

_WRITERS = {"alist": write_alist, "mtx": write_market}
_ENSEMBLES = {"gallager": Gallager, "regular": Regular}
_NUMBERS = r" *[0-9]{1,40} *(, *[0-9]{1,40} *)*"


def read_code(
    path: PathLike,
    *,
    q: int | None = None,
    format: str | None = None,
    lift: int | None = None,
    length: int | None = None,
    transpose: bool = False,
    generator: bool | None = None,
    variable: str | None = None,
    shift_set: int | None = None,
    scale_from: int | None = None,
) -> LinearCode:
    """Read a parity-check file, recognised by its content. It may be gzipped.

    Args:
        path: The file.
        q: The field. By default the one that the file names, else 2.
        format: Overrule the recognition with a layout from docs/formats.md.
        lift: The file is a table of circulant shifts, for blocks of this size.
        length: The file is a DVB address table, for a code of this length.
        transpose: Its columns are the checks.
        generator: Its rows span the code. By default, only if its title says so.
        variable: The name of the matrix, in a file that holds several. ``a.b`` is a field of a
            struct, or a key of nested JSON.
        shift_set: With ``lift``, which column of shifts, from 0, in lines of a row, a column and
            shifts. With 5G's eight sets, the lift picks it.
        scale_from: With ``lift``, the size that the shifts are for. A shift ``s`` becomes
            ``floor(s * lift / scale_from)``, as in WiMAX, and is not taken modulo the lift.
    """
    file = CodeFile(
        str(path), q, format, lift, length, transpose, generator, variable, shift_set, scale_from
    )
    return read_with_layout(file)[0]


def read_with_layout(file: CodeFile) -> tuple[LinearCode, str]:
    """The code, and in words the layout that was read."""
    file.check_options()
    if file.q is not None:
        file = replace(file, q=check_field(file.q))
    return file.code(read_bytes(file.path))


def write_code(code: LinearCode, path: PathLike, *, format: str | None = None) -> None:
    """Write ``alist`` or ``mtx`` (Matrix Market), by default as the suffix says."""
    check_type("the code", code, LinearCode)
    format = format or Path(path).suffix.lower().lstrip(".")
    check_choice(f"format for {path},", format, _WRITERS)
    write_atomically(path, _WRITERS[format](code))


def parse_code(
    text: str, *, q: int | None = None, format: str | None = None, **options: Any
) -> LinearCode | Gallager:
    """Understand a code as the command line spells it.

    Args:
        text: ``spc:D`` for a single check of degree ``D``; ``gallager:K,D,N`` or ``regular:K,D,N``
            for the ensemble of column weight ``K`` and length ``N``, with ``,SEED`` for one draw;
            or a path.
        q: The field. By default the one that a file names, else 2.
        format: The form of a file, as for `read_code`.
        **options: Its other keywords.
    """
    return parse_with_layout(CodeFile(text, q, format, **options))[0]


def is_family_name(text: str) -> bool:
    """Whether the text names a single check or an ensemble, and no file."""
    return text.startswith(tuple(f"{family}:" for family in ("spc", *_ENSEMBLES)))


def parse_with_layout(file: CodeFile) -> tuple[LinearCode | Gallager, str]:
    """As `parse_code`, with the layout of a file, or the name of a family."""
    text, q = file.path, 2 if file.q is None else file.q
    family, _, rest = text.partition(":")
    if not is_family_name(text):
        if not Path(text).exists():
            raise QafdError(
                f"no such file: {text}; a code is a file, spc:D, gallager:K,D,N or regular:K,D,N"
            )
        return read_with_layout(file)
    if file != CodeFile(text, file.q):
        raise QafdError(f"{text} is no file, so it takes no options on how to read one")
    numbers = [int(part) for part in rest.split(",")] if re.fullmatch(_NUMBERS, rest) else []
    if family == "spc" and len(numbers) == 1:
        return single_check(numbers[0], q), family
    if family in _ENSEMBLES and len(numbers) in (3, 4):
        ensemble = _ENSEMBLES[family](numbers[0], numbers[1], numbers[2], q)
        return ensemble.draw(numbers[3]) if len(numbers) == 4 else ensemble, family
    form = "spc:D" if family == "spc" else f"{family}:K,D,N"
    raise QafdError(f"cannot read the code {text!r}: write {form} with whole numbers")


def read_bytes(path: PathLike) -> bytes:
    """A file's content, decompressed if it is gzipped, within the limit on size."""
    try:
        too_large = Path(path).stat().st_size > MAX_FILE_BYTES
        with Path(path).open("rb") as stream:
            source = gzip.GzipFile(fileobj=stream) if stream.peek(2)[:2] == b"\x1f\x8b" else stream
            content = bytearray()
            while not too_large and (chunk := source.read(2**20)):
                content += chunk
                too_large = len(content) > MAX_FILE_BYTES
    except (OSError, EOFError, zlib.error) as error:
        raise QafdError(
            f"cannot read {path}: {getattr(error, 'strerror', None) or error}"
        ) from error
    if too_large:
        raise LimitError(f"{path} is too large; files up to {MAX_FILE_BYTES:,} bytes fit")
    return bytes(content)
