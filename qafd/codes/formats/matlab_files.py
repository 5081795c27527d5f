"""MATLAB's binary ``.mat`` files, through SciPy. Only the one matrix that is wanted is loaded."""

import io
import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from scipy import sparse
from scipy.io import loadmat, whosmat

from qafd.codes.linear import check_size
from qafd.errors import LimitError, QafdError
from qafd.limits import MAX_FILE_BYTES

_NOT_NUMBERS = ("cell", "struct", "object", "char", "function", "opaque", "unknown")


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
        matrix = loadmat(io.BytesIO(content), variable_names=[name])[name]
        if sparse.issparse(matrix) and hasattr(matrix, "check_format"):
            matrix.check_format(full_check=True)
    return matrix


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
