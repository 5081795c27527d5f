"""Codes from files and names, and codes to files."""

import gzip
import re
import zlib
from pathlib import Path

from qafd.algebra.field import check_field
from qafd.codes.families import Gallager, single_check
from qafd.codes.formats.alist import write_alist
from qafd.codes.formats.detect import READERS, read_any
from qafd.codes.formats.entries import named_field, note_other_fields
from qafd.codes.formats.market import write_market
from qafd.codes.formats.numpy_files import is_array_file, read_array
from qafd.codes.formats.text import read_text
from qafd.codes.linear import LinearCode
from qafd.errors import LimitError, QafdError, check_choice, check_type, notice
from qafd.limits import MAX_FILE_BYTES
from qafd.support.atomic_files import PathLike, write_atomically

_WRITERS = {"alist": write_alist, "mtx": write_market}
_NUMBERS = r" *[0-9]{1,40} *(, *[0-9]{1,40} *)*"


def read_code(path: PathLike, *, q: int | None = None, format: str | None = None) -> LinearCode:
    """Read a parity-check file, recognised by its content. It may be gzipped.

    Args:
        path: The file.
        q: The field. By default the one that the file names, else 2.
        format: Overrule the recognition of a text file: ``alist``, ``alist-transposed``, ``qc``,
            ``mtx``, ``dense`` or ``rows``.
    """
    if format is not None:
        check_choice("format", format, READERS)
    if q is not None:
        q = check_field(q)
    content, remark = read_bytes(path), ""
    is_array = is_array_file(content)
    if is_array and format is not None:
        raise QafdError(f"{path} is a .npy or .npz file, not {format} text")
    if not is_array:
        text = read_text(content, str(path), q)
        checks, q, remark = READERS.get(format or "", read_any)(text, named_field(text, q) or q)
        note_other_fields(text, q)
    try:
        code = LinearCode(read_array(content) if is_array else checks, q, name=Path(path).name)
    except QafdError as error:
        raise type(error)(f"{path}: {error}") from error
    if not remark and format is None and code.checks.shape[0] > code.n:
        remark = f"{code.checks.shape[0]} checks on only {code.n} symbols: is it transposed?"
    if remark:
        notice(f"{path}: {remark}")
    return code


def write_code(code: LinearCode, path: PathLike, *, format: str | None = None) -> None:
    """Write ``alist`` or ``mtx`` (Matrix Market), by default as the suffix says."""
    check_type("the code", code, LinearCode)
    format = format or Path(path).suffix.lower().lstrip(".")
    check_choice(f"format for {path},", format, _WRITERS)
    write_atomically(path, _WRITERS[format](code))


def parse_code(
    text: str, *, q: int | None = None, format: str | None = None
) -> LinearCode | Gallager:
    """Understand a code as the command line spells it.

    Args:
        text: ``spc:D`` for a single check of degree ``D``; ``gallager:K,D,N`` for the ensemble of
            column weight ``K`` and length ``N``; ``gallager:K,D,N,SEED`` for one draw; or a path.
        q: The field. By default the one that a file names, else 2.
        format: The form of a file, as for `read_code`.
    """
    family, colon, rest = text.partition(":")
    if not colon or family not in ("spc", "gallager"):
        if not Path(text).exists():
            raise QafdError(f"no such file: {text}; a code is a file, spc:D or gallager:K,D,N")
        return read_code(text, q=q, format=format)
    q = 2 if q is None else q
    numbers = [int(part) for part in rest.split(",")] if re.fullmatch(_NUMBERS, rest) else []
    if family == "spc" and len(numbers) == 1:
        return single_check(numbers[0], q)
    if family == "gallager" and len(numbers) in (3, 4):
        ensemble = Gallager(numbers[0], numbers[1], numbers[2], q)
        return ensemble.draw(numbers[3]) if len(numbers) == 4 else ensemble
    form = "spc:D" if family == "spc" else "gallager:K,D,N"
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
