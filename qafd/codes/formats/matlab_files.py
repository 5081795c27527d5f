"""MATLAB's binary ``.mat`` files, through SciPy. Only the variables that matter are loaded."""

import io
import math
import re
import struct
import subprocess
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from scipy.io import whosmat

from qafd.codes.formats.numpy_files import read_array
from qafd.codes.linear import check_size
from qafd.errors import LimitError, QafdError
from qafd.limits import MAX_FILE_BYTES

_NOT_NUMBERS = ("cell", "struct", "object", "char", "function", "opaque", "unknown")
# From a .mat file on standard input. Given a name, it writes that matrix in NumPy's form, and a
# large dense one as sparse. Given none, it lists the matrices in the variables that follow.
_CONVERT = """
import io, sys
import numpy, scipy.io, scipy.sparse

def matrices(name, value):
    if scipy.sparse.issparse(value):
        yield name, value
    elif type(value) is numpy.ndarray and value.dtype.names:
        for index, record in enumerate(value.ravel("F"), 1):
            own = name if value.size == 1 else f"{name}({index})"
            for field in value.dtype.names:
                yield from matrices(f"{own}.{field}", record[field])
    elif getattr(value, "ndim", 0) == 2 and value.size > 1 and value.dtype.kind in "biufc":
        yield name, value

wanted, variables, out = sys.argv[1], sys.argv[2:], io.BytesIO()
loaded = scipy.io.loadmat(io.BytesIO(sys.stdin.buffer.read()), variable_names=variables)
found = dict(each for name in variables for each in matrices(name, loaded[name]))
if not wanted:
    out.write(" ".join(found).encode())
elif scipy.sparse.issparse(found[wanted]) or found[wanted].size > 10**6:
    scipy.sparse.save_npz(out, scipy.sparse.csc_array(found[wanted]), compressed=False)
else:
    numpy.save(out, found[wanted], allow_pickle=False)
sys.stdout.buffer.write(out.getvalue())
"""
_HEADER_OF_VERSION_4 = 20
# From version 5 on, the header ends with a version, and two letters that show the byte order.
_MARK = slice(124, 128)
_VERSION_5, _VERSION_7_3 = (b"\x00\x01IM", b"\x01\x00MI"), b"\x00\x02IM"


def is_mat_file(content: bytes) -> bool:
    """Whether it has the header of version 5 or later, or starts as version 4 does."""
    return (content[_MARK] in (*_VERSION_5, _VERSION_7_3) and content[0] != 0) or _is_version_4(
        content
    )


def _is_version_4(content: bytes) -> bool:
    """It has no mark, only its first variable: a type, two sizes, a flag, and a name's length."""
    if len(content) <= _HEADER_OF_VERSION_4:
        return False
    # The type's thousands are the byte order; its last two digits, the precision and the kind.
    for order, thousands in (("<", 0), (">", 1000)):
        kind, _, _, is_complex, length = struct.unpack_from(f"{order}5I", content)
        name = content[_HEADER_OF_VERSION_4 : _HEADER_OF_VERSION_4 + length]
        if 0 <= kind - thousands <= 52 and is_complex <= 1 and re.fullmatch(rb"\w+\0", name):
            return True
    return False


def mat_variables(content: bytes) -> list[str]:
    """The names of its matrices, with ``a.b`` for a struct's field. Scalars and text are none."""
    if content[_MARK] == _VERSION_7_3:
        raise QafdError("a .mat file of version 7.3 is HDF5, which is not read; save it with -v7")
    with _as_damage():
        listed = whosmat(io.BytesIO(content))
    structs = [name for name, _, kind in listed if kind == "struct"]
    return [
        n
        for n, shape, kind in listed
        if kind not in _NOT_NUMBERS and len(shape) == 2 and math.prod(shape) > 1
    ] + (_convert(content, "", structs).decode().split() if structs else [])


def read_mat(content: bytes, name: str) -> Any:
    """The dense or sparse matrix with this name."""
    variable = re.split(r"[.(]", name)[0]
    with _as_damage():
        shape, kind = next((s, k) for n, s, k in whosmat(io.BytesIO(content)) if n == variable)
        if kind != "struct":
            check_size(*shape)
        if kind not in ("sparse", "logical") and math.prod(shape) > MAX_FILE_BYTES:
            raise LimitError(f"a dense matrix of shape {shape} is too large; save it as sparse")
    return read_array(_convert(content, name, [variable]))


def _convert(content: bytes, wanted: str, variables: list[str]) -> bytes:
    # SciPy's reader can crash the interpreter on a damaged file, so it gets a process of its own.
    if "\0" in "".join(variables):
        raise QafdError("not a readable .mat file: a name in it is damaged")
    command = [sys.executable, "-P", "-c", _CONVERT, wanted, *variables]
    child = subprocess.run(command, input=content, capture_output=True, check=False)
    if child.returncode:
        cause = child.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        raise QafdError(f"not a readable .mat file: {cause or 'it is damaged'}")
    return child.stdout


@contextmanager
def _as_damage() -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="error", category=UserWarning):
            yield
    except QafdError:
        raise
    # SciPy raises errors of many types on a damaged file.
    except Exception as error:
        raise QafdError(f"not a readable .mat file: {error}") from error
