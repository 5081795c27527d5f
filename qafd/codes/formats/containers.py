"""From a file's bytes to the numbers of one matrix, whatever holds them.

Nothing here decides what the numbers mean. That is left to the layouts.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from qafd.codes.formats import c_arrays, matlab_files, neal, numpy_files, pasted, sections, xorsat
from qafd.codes.formats.text import Line, Text, decode, lines_of
from qafd.errors import QafdError


class Numbers(NamedTuple):
    """One matrix of a file.

    Attributes:
        container: ``text``, ``dimacs``, or the binary ``numpy``, ``mat`` or ``pchk``.
        name: What the file calls it, if anything.
        content: Lines as a `Text`, DIMACS as its source, or a binary file's array.
        groups: How many groups blank lines part its rows into, if they do.
    """

    container: str
    name: str
    content: Any
    groups: int = 0


def find_numbers(content: bytes, path: str, variable: str | None, q: int | None) -> Numbers:
    """The matrix that ``variable`` names, or else the one that the file marks as its checks."""
    read: Callable[[bytes, str], Any]
    if numpy_files.is_array_file(content):
        container, list_names, read = "numpy", numpy_files.array_names, numpy_files.read_array
    elif matlab_files.is_mat_file(content):
        container, list_names, read = "mat", matlab_files.mat_variables, matlab_files.read_mat
    elif neal.is_pchk(content):
        name = sections.choose(path, [""], variable)
        with naming_the_file(path):
            return Numbers("pchk", name, neal.read_pchk(content))
    else:
        return _in_text(decode(content, path), path, variable, q)
    with naming_the_file(path):
        names = list_names(content)

    def matrix(name: str) -> Any:
        with naming_the_file(path):
            return read(content, name)

    nested = [name for name in names if "." in name and container == "mat"]
    name = sections.choose(
        path, names, variable, nested=nested, is_vector=lambda name: 1 in matrix(name).shape
    )
    return Numbers(container, name, matrix(name))


def _in_text(source: str, path: str, variable: str | None, q: int | None) -> Numbers:
    if xorsat.is_dimacs(source):
        return Numbers("dimacs", "", source)
    if found := pasted.json_matrices(source, path):
        matrices, nested = found
        name = sections.choose(path, list(matrices), variable, nested=nested)
        return Numbers("text", name, matrices[name])
    source = pasted.without_block_comments(source)
    parts, groups = sections.named_parts(source), sections.parts_between_blank_lines(source)
    if variable is not None and len(parts) == 1 and variable not in parts and groups:
        parts = groups

    def rows(name: str) -> Text:
        own = pasted.dots_as_zeros(parts[name])
        text = pasted.from_brackets(own, path, source) or lines_of(own, path, q)
        c_arrays.refuse_directives(text, text.lines[0].number, text.lines[-1].number)
        return text

    nested = [name for name in parts if "." in name]
    name = sections.choose(
        path, list(parts), variable, nested=nested, is_vector=lambda n: len(rows(n).lines) == 1
    )
    return Numbers("text", name, rows(name), len(groups) if len(parts) == 1 else 0)


def is_table(matrix: Any) -> bool:
    """Whether a binary file's array is dense, with rows of whole numbers."""
    if sparse.issparse(matrix) or matrix.ndim != 2 or matrix.dtype.kind not in "biuf":
        return False
    return bool(matrix.size and np.all(np.abs(matrix) < 2**31) and not np.any(matrix % 1))


def as_lines(matrix: Any, path: str) -> Text:
    """A binary file's array as a line for each row, for the layouts that are tables."""
    if not is_table(matrix):
        raise QafdError(f"{path}: --lift and --length need a dense table of whole numbers")
    rows = enumerate(matrix.astype(np.int64).tolist(), 1)
    return Text(path, [Line(number, list(map(str, row))) for number, row in rows], [])


@contextmanager
def naming_the_file(path: str) -> Iterator[None]:
    """Make errors that are raised inside the block name the file."""
    try:
        yield
    except QafdError as error:
        raise type(error)(f"{path}: {error}") from error
