"""MATLAB's binary ``.mat`` files, through SciPy. Only the one matrix that is wanted is loaded."""

import io
import math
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
# From a .mat file on standard input to NumPy's form. A large dense matrix goes as a sparse one.
_CONVERT = """
import io, sys
import numpy, scipy.io, scipy.sparse

name, out = sys.argv[1], io.BytesIO()
matrix = scipy.io.loadmat(io.BytesIO(sys.stdin.buffer.read()), variable_names=[name])[name]
if scipy.sparse.issparse(matrix) or matrix.size > 10**6:
    scipy.sparse.save_npz(out, scipy.sparse.csc_array(matrix), compressed=False)
else:
    numpy.save(out, matrix, allow_pickle=False)
sys.stdout.buffer.write(out.getvalue())
"""


def is_mat_file(content: bytes) -> bool:
    """Whether it has the header of version 5 or later."""
    return content[124:128] in (b"\x00\x01IM", b"\x01\x00MI", b"\x00\x02IM") and content[0] != 0


def mat_variables(content: bytes) -> list[str]:
    """The names of its matrices. Scalars, text and structures are none."""
    if content[124:126] == b"\x00\x02":
        raise QafdError("a .mat file of version 7.3 is HDF5, which is not read; save it with -v7")
    with _as_damage():
        listed = whosmat(io.BytesIO(content))
    return [
        n
        for n, shape, kind in listed
        if kind not in _NOT_NUMBERS and len(shape) == 2 and math.prod(shape) > 1
    ]


def read_mat(content: bytes, name: str) -> Any:
    """The dense or sparse matrix with this name."""
    with _as_damage():
        shape, kind = next((s, kind) for n, s, kind in whosmat(io.BytesIO(content)) if n == name)
        check_size(*shape)
        if kind not in ("sparse", "logical") and math.prod(shape) > MAX_FILE_BYTES:
            raise LimitError(f"a dense matrix of shape {shape} is too large; save it as sparse")
    # SciPy's reader can crash the interpreter on a damaged file, so it gets a process of its own.
    command = [sys.executable, "-P", "-c", _CONVERT, name]
    child = subprocess.run(command, input=content, capture_output=True, check=False)
    if child.returncode:
        cause = child.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        raise QafdError(f"not a readable .mat file: {cause or 'it is damaged'}")
    return read_array(child.stdout)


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
