"""Values that show as a small table, in a terminal and in a notebook."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from html import escape


class Tabular(ABC):
    """Gives ``repr``, ``str`` and notebook output from a caption and a table."""

    @abstractmethod
    def caption(self) -> str:
        """One line that says what this is."""

    @abstractmethod
    def table(self) -> list[list[str]]:
        """Rows of cells, headings first."""

    def __repr__(self) -> str:
        """The caption alone."""
        return f"<{self.caption()}>"

    def __str__(self) -> str:
        """The caption, and the table in aligned columns."""
        return f"{self.caption()}\n{as_text(self.table())}"

    def _repr_html_(self) -> str:
        def line(cells: Sequence[str], tag: str) -> str:
            return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"

        headings, *rows = self.table()
        body = line(headings, "th") + "".join(line(row, "td") for row in rows)
        return f"<p>{escape(self.caption())}</p><table>{body}</table>"


def as_text(rows: Sequence[Sequence[str]]) -> str:
    """Cells in aligned columns."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)


def as_markdown(rows: Sequence[Sequence[str]]) -> str:
    """A Markdown table whose first row is the headings."""
    lines = [rows[0], ["---"] * len(rows[0]), *rows[1:]]
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)
