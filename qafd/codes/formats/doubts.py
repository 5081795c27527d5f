"""What the layouts without sizes share: their cycles, and the refusal of a doubtful file."""

from collections.abc import Iterable
from typing import Any

from qafd.codes.formats.text import Text
from qafd.codes.linear import LinearCode
from qafd.codes.regular import four_cycles


def refuse_if_in_doubt(text: Text, layout: str, doubts: Iterable[str]) -> None:
    """Refuse with the first of the doubts, if there is one, and say how to overrule it."""
    for doubt in doubts:
        cause = f"{doubt}. To read it as it stands, add --code-format {layout}"
        raise text.fault(text.lines[0], cause)


def count_cycles(checks: Any) -> int:
    """The cycles of length 4, or 0 if the matrix is too crowded to count them."""
    return four_cycles(LinearCode(checks)) or 0


def with_cycles(remarks: list[str], cycles: int) -> str:
    """The remarks as one, ending with the cycles if there are any."""
    on_cycles = f"the code has {cycles:,} cycles of length 4" if cycles else ""
    return "; ".join(filter(None, [*remarks, on_cycles]))
