"""From a file's bytes to its code: which matrix, in which layout, and what it stands for."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from qafd.codes.formats import containers, neal, sections, xorsat
from qafd.codes.formats.detect import READERS, read_any
from qafd.codes.formats.doubts import refuse_if_in_doubt
from qafd.codes.formats.dvb import ADDRESS_LAYOUTS, read_addresses
from qafd.codes.formats.entries import Parsed, named_field, note_other_fields, note_titles
from qafd.codes.formats.shift_tables import SHIFT_LAYOUTS, read_shifts
from qafd.codes.formats.text import Text
from qafd.codes.linear import LinearCode
from qafd.errors import QafdError, check_choice, check_count, notice
from qafd.limits import MAX_LENGTH

# Layouts in which nothing but a blank line would show where a second matrix starts.
_WITHOUT_SIZES = ("dense", "rows", *SHIFT_LAYOUTS, *ADDRESS_LAYOUTS)
_WRAPPED = (
    "the array's width is not known, and its lines may be wrapped anywhere. Declare it as "
    "[rows][columns] with numbers, unless each line is a row"
)
# Naming one of these says which way round the matrix is.
_ORIENTED = ("alist", "alist-transposed")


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
    shift_set: int | None = None
    scale_from: int | None = None

    def check_options(self) -> None:
        """Refuse options that contradict each other, or that would have no effect."""
        if self.format is not None:
            check_choice("format", self.format, [*READERS, *SHIFT_LAYOUTS, *ADDRESS_LAYOUTS])
        for name, least in (("lift", 1), ("length", 1), ("scale_from", 1), ("shift_set", 0)):
            if (value := getattr(self, name)) is not None:
                check_count(f"the {name}", value, least=least, most=MAX_LENGTH)
        for name, layouts in (("lift", SHIFT_LAYOUTS), ("length", ADDRESS_LAYOUTS)):
            if getattr(self, name) is None and self.format in layouts:
                raise QafdError(f"the format {self.format} needs its --{name}")
            if getattr(self, name) is not None and self.format not in (None, *layouts):
                raise QafdError(
                    f"the format {self.format} and a {name} each name a layout; give one of them"
                )
        if self.lift is not None and self.length is not None:
            raise QafdError("a lift and a length each name a layout; give one of them")
        if self.lift is None and (self.shift_set, self.scale_from) != (None, None):
            raise QafdError("--shift-set and --scale-from are for a table of shifts; give --lift Z")
        if self.format == "shifts" and self.shift_set is not None:
            raise QafdError("the format shifts has no sets; --shift-set is for the format edges")

    def code(self, content: bytes) -> tuple[LinearCode, str]:
        """The code, and in words the layout that was read."""
        numbers = containers.find_numbers(content, self.path, self.variable, self.q)
        name, is_text = numbers.name, numbers.container == "text"
        titles = [title for _, title in numbers.content.comments] if is_text else []
        # The option and the title say the same of the file, so they do not cancel.
        transposed = self.transpose or any(map(neal.is_transpose_title, titles))
        parsed = self._parse(numbers, transposed)
        says_generator = any(map(sections.is_generator_title, titles))
        is_generator = says_generator if self.generator is None else self.generator
        with containers.naming_the_file(self.path):
            code = LinearCode(parsed.checks, parsed.q, name=Path(self.path).name)
            if transposed:
                code = LinearCode(code.checks.T, code.q, name=code.name)
            if is_generator:
                code = LinearCode(code.generator, code.q, name=code.name)
        remarks = [parsed.remark]
        if numbers.groups and parsed.layout in _WITHOUT_SIZES:
            remarks.append(
                f"blank lines part its rows into {numbers.groups} groups, which are read as one "
                "matrix; --variable 1 reads the first alone"
            )
        if transposed and not self.transpose:
            remarks.append("read as the transpose, as its title says")
        if self.generator is None and says_generator:
            remarks.append(
                "read as a generator matrix, as its title says; --no-generator overrules"
            )
        elif self.generator is None and (
            name.rpartition(".")[2] == "G"
            or re.search(r"generator\b", " ".join(titles), re.IGNORECASE)
        ):
            remarks.append("read as checks; if its rows span the code, give --generator")
        if code.checks.shape[0] > code.n and not transposed and self.format not in _ORIENTED:
            shape = f"{code.checks.shape[0]} checks on only {code.n} symbols"
            remarks.append(f"{shape}: is it transposed? Then give --transpose")
        for remark in filter(None, remarks):
            notice(f"{self.path}: {remark}")
        notes = (
            name and f"matrix {name}",
            transposed and "transposed",
            is_generator and "as a generator",
        )
        return code, ", ".join([parsed.layout, *(note for note in notes if note)])

    def _parse(self, numbers: containers.Numbers, transposed: bool) -> Parsed:
        container, content = numbers.container, numbers.content
        if container == "text":
            return self._from_lines(content, transposed)
        if container == "dimacs":
            if self.format not in (None, "xorsat") or self.lift or self.length or self.variable:
                raise QafdError(f"{self.path} is DIMACS, which takes no options on its layout")
            return xorsat.read_dimacs(content, self.path, self.q)._replace(layout=container)
        if self.lift or self.length:
            parsed = self._from_lines(containers.as_lines(content, self.path), transposed)
            return parsed._replace(layout=container)
        if self.format is not None:
            raise QafdError(f"{self.path} is a binary {container} file, not {self.format} text")
        return self._from_array(content)._replace(layout=container)

    def _from_array(self, matrix: Any) -> Parsed:
        # Over F_2 a -1 would pass for a 1, but it is far likelier a zero block.
        if (
            self.q in (None, 2)
            and containers.is_table(matrix)
            and matrix.min() < 0
            and (matrix.max() > 1 or self.q is None)
        ):
            raise QafdError(
                f"{self.path}: it has entries {int(matrix.min())}: give --lift Z for a table of "
                "shifts, or else its --field"
            )
        return Parsed(matrix, self.q or 2)

    def _from_lines(self, text: Text, transposed: bool) -> Parsed:
        q = named_field(text, self.q) or self.q
        if self.lift is not None:
            parsed = read_shifts(
                text,
                q,
                self.lift,
                layout=self.format,
                shift_set=self.shift_set,
                scale_from=self.scale_from,
                transposed=transposed,
            )
        elif self.length is not None:
            parsed = read_addresses(text, q, self.length, layout=self.format)
        elif self.format is not None:
            parsed = READERS[self.format](text, q)._replace(layout=self.format)
        else:
            parsed = read_any(text, q, transposed=transposed)
        # Counts, like the sizes in a header, show where the rows end.
        shows_rows = parsed.layout == "dvb-counted" or parsed.layout not in _WITHOUT_SIZES
        if text.may_be_wrapped and self.format is None and not shows_rows:
            refuse_if_in_doubt(text, parsed.layout, [_WRAPPED])
        note_titles(text, parsed)
        note_other_fields(text, parsed.q)
        return parsed
