"""NumPy's ``.npy`` and SciPy's ``.npz``. Nothing is ever unpickled."""

import io
import math
import zipfile
import zlib
from tokenize import TokenError
from typing import IO, Any

import numpy as np
from scipy import sparse

from qafd.codes.linear import check_size
from qafd.errors import LimitError, QafdError
from qafd.limits import MAX_FILE_BYTES

_NPY, _ZIP = b"\x93NUMPY", b"PK"
# What NumPy, SciPy and zipfile raise on a damaged file.
_DAMAGE = (
    ValueError, KeyError, TypeError, IndexError, AttributeError, EOFError, OSError, SyntaxError,
    OverflowError, RuntimeError, TokenError, zipfile.BadZipFile, zlib.error,
)  # fmt: skip


def is_array_file(content: bytes) -> bool:
    """Whether the content starts as one of the two forms does."""
    return content.startswith((_NPY, _ZIP + b"\x03\x04"))


def array_names(content: bytes) -> list[str]:
    """The names in an archive of several arrays. Any other file has one matrix, without a name."""
    if not content.startswith(_ZIP):
        return [""]
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            names = [member.removesuffix(".npy") for member in archive.namelist()]
    except _DAMAGE as error:
        raise QafdError(f"not a readable .npy or .npz file: {error}") from error
    return [""] if {"format", "shape"} <= set(names) else names


def read_array(content: bytes, name: str = "") -> Any:
    """The dense or sparse matrix in the file, or the array with this name."""
    try:
        if content.startswith(_ZIP):
            return _read_archive(content, name)
        _check_header(io.BytesIO(content))
        return np.load(io.BytesIO(content), allow_pickle=False)
    except QafdError:
        raise
    except _DAMAGE as error:
        raise QafdError(f"not a readable .npy or .npz file: {error}") from error


def _read_archive(content: bytes, name: str) -> Any:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        for member in archive.namelist():
            with archive.open(member) as stream:
                _check_header(stream)
    with np.load(io.BytesIO(content), allow_pickle=False) as arrays:
        if name or len(arrays) == 1:
            return arrays[name or arrays.files[0]]
        if not {"format", "shape"} <= set(arrays):
            raise QafdError(f"expected one matrix, but found the arrays {', '.join(arrays)}")
        check_size(*map(int, arrays["shape"]))
    matrix = sparse.load_npz(io.BytesIO(content))
    if hasattr(matrix, "check_format"):
        # SciPy trusts the indices, and would write out of bounds.
        matrix.check_format(full_check=True)
    return matrix


def _check_header(stream: IO[bytes]) -> None:
    formats = np.lib.format
    is_first = formats.read_magic(stream) == (1, 0)
    read = formats.read_array_header_1_0 if is_first else formats.read_array_header_2_0
    shape, _, dtype = read(stream)
    if dtype.hasobject:
        raise QafdError("the array holds pickled objects, which are never read; save integers")
    if math.prod(shape) * dtype.itemsize > MAX_FILE_BYTES:
        raise LimitError(f"an array of shape {shape} is too large; {MAX_FILE_BYTES:,} bytes fit")
