"""From a file's bytes to its code: which matrix, in which layout, and what it stands for."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from qafd.codes.formats import matlab_files, neal, numpy_files, pasted, sections, xorsat
from qafd.codes.formats.circulants import from_shifts, read_shifts
from qafd.codes.formats.detect import READERS, read_any
from qafd.codes.formats.dvb import read_addresses
from qafd.codes.formats.entries import Parsed, named_field, note_other_fields, note_titles
from qafd.codes.formats.text import Text, decode, lines_of
from qafd.codes.linear import LinearCode
from qafd.errors import QafdError, notice

# Layouts in which nothing but a blank line would show where a second matrix starts.
_WITHOUT_SIZES = ("dense", "rows", "shifts")


@dataclass(frozen=True)
class CodeFile:
    """A file's path, and the keywords of ``read_code``."""

    path: str
    q: int | None = None
    format: str | None = None
    lift: int | None = None
    length: int | None = None
    transpose: bool = False
    generator: bool | None = None
    variable: str | None = None

    def code(self, content: bytes) -> tuple[LinearCode, str]:
        """The code, and in words the layout that was read."""
        name, parsed, titles = self._binary(content) or self._text(decode(content, self.path))
        says_generator = any(map(sections.is_generator_title, titles))
        is_generator = says_generator if self.generator is None else self.generator
        with self._naming_the_file():
            code = LinearCode(parsed.checks, parsed.q, name=Path(self.path).name)
            if self.transpose:
                code = LinearCode(code.checks.T, code.q, name=code.name)
            if is_generator:
                code = LinearCode(code.generator, code.q, name=code.name)
        remarks = [parsed.remark]
        if self.generator is None and says_generator:
            remarks.append(
                "read as a generator matrix, as its title says; --no-generator overrules"
            )
        elif self.generator is None and (
            name == "G" or re.search(r"generator\b", " ".join(titles), re.IGNORECASE)
        ):
            remarks.append("read as checks; if its rows span the code, give --generator")
        if code.checks.shape[0] > code.n and not self.transpose and self.format is None:
            shape = f"{code.checks.shape[0]} checks on only {code.n} symbols"
            remarks.append(f"{shape}: is it transposed? Then give --transpose")
        for remark in filter(None, remarks):
            notice(f"{self.path}: {remark}")
        notes = (
            name and f"matrix {name}",
            self.transpose and "transposed",
            is_generator and "as a generator",
        )
        return code, ", ".join([parsed.layout, *(note for note in notes if note)])

    def _binary(self, content: bytes) -> tuple[str, Parsed, list[str]] | None:
        matrix: Any
        if numpy_files.is_array_file(content):
            with self._naming_the_file():
                layout, names = "numpy", numpy_files.array_names(content)
            name = sections.choose(self.path, names, self.variable)
            with self._naming_the_file():
                matrix = numpy_files.read_array(content, name)
        elif matlab_files.is_mat_file(content):
            with self._naming_the_file():
                layout, names = "mat", matlab_files.mat_variables(content)
            name = sections.choose(self.path, names, self.variable)
            with self._naming_the_file():
                matrix = matlab_files.read_mat(content, name)
        elif neal.is_pchk(content):
            layout, name = "pchk", sections.choose(self.path, [""], self.variable)
            with self._naming_the_file():
                matrix = neal.read_pchk(content)
        else:
            return None
        if self.format is not None or self.length is not None:
            raise QafdError(
                f"{self.path} is a binary {layout} file, not {self.format or 'DVB'} text"
            )
        with self._naming_the_file():
            return name, self._from_array(matrix)._replace(layout=layout), []

    def _from_array(self, matrix: Any) -> Parsed:
        is_table = not sparse.issparse(matrix) and matrix.ndim == 2 and matrix.dtype.kind in "iuf"
        is_table = (
            is_table and matrix.size and np.all(np.abs(matrix) < 2**31) and not np.any(matrix % 1)
        )
        if self.lift is not None:
            if not is_table:
                raise QafdError("--lift needs a dense table of whole numbers")
            return from_shifts(matrix.astype(np.int64), self.q, self.lift)
        # Over F_2 a -1 would pass for a 1, but it is far likelier a zero block.
        if (
            is_table
            and matrix.min() == -1
            and (matrix.max() > 1 or self.q is None)
            and self.q in (None, 2)
        ):
            raise QafdError(
                "it has entries -1: give --lift Z for a table of shifts, or else its --field"
            )
        return Parsed(matrix, self.q or 2)

    def _text(self, source: str) -> tuple[str, Parsed, list[str]]:
        if xorsat.is_dimacs(source):
            if self.format not in (None, "xorsat") or self.lift or self.length or self.variable:
                raise QafdError(f"{self.path} is DIMACS, which takes no options on its layout")
            return "", xorsat.read_dimacs(source, self.path, self.q)._replace(layout="dimacs"), []
        if pasted.is_json_object(source):
            matrices = pasted.json_matrices(source, self.path)
            name = sections.choose(self.path, list(matrices), self.variable)
            return name, self._from_lines(matrices[name]), []
        parts, groups = sections.named_parts(source), sections.parts_between_blank_lines(source)
        if self.variable is not None and len(parts) == 1 and self.variable not in parts and groups:
            parts = groups
        name = sections.choose(self.path, list(parts), self.variable)
        own = pasted.dots_as_zeros(parts[name])
        text = pasted.from_brackets(own, self.path) or lines_of(own, self.path, self.q)
        parsed = self._from_lines(text)
        if len(parts) == 1 and groups and parsed.layout in _WITHOUT_SIZES:
            notice(
                f"{self.path}: blank lines part its rows into {len(groups)} groups, which are read "
                "as one matrix; --variable 1 reads the first alone"
            )
        return name, parsed, [title for _, title in text.comments]

    def _from_lines(self, text: Text) -> Parsed:
        q = named_field(text, self.q) or self.q
        if self.lift is not None:
            parsed = read_shifts(text, q, self.lift)._replace(layout="shifts")
        elif self.length is not None:
            parsed = read_addresses(text, q, self.length)._replace(layout="dvb")
        elif self.format is not None:
            parsed = READERS[self.format](text, q)._replace(layout=self.format)
        else:
            parsed = read_any(text, q)
        note_titles(text)
        note_other_fields(text, parsed.q)
        return parsed

    @contextmanager
    def _naming_the_file(self) -> Iterator[None]:
        try:
            yield
        except QafdError as error:
            raise type(error)(f"{self.path}: {error}") from error
