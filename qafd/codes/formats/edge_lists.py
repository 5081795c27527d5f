"""5G's own layout: a line ``row column shift shift ...`` for each block that is not zero.

Each column of shifts is a *set*, which serves some of the lifts.
"""

from collections import Counter
from dataclasses import replace

import numpy as np

from qafd.codes.formats.text import Text
from qafd.codes.linear import check_size
from qafd.errors import QafdError
from qafd.support.arrays import Ints

# In 3GPP TS 38.212, set i serves the lifts that are its number here times a power of 2.
_LEAST_LIFTS = (2, 3, 5, 7, 9, 11, 13, 15)
_LARGEST_LIFT = 384
SETS_IN_5G = len(_LEAST_LIFTS)


def read_edges(text: Text) -> Ints:
    """``(blocks, 2 + sets)``, with rows and columns from 0. The file's are from 0 if a 0 appears.

    The lines go row by row, and one that leaves out its row is in the row above. A first line may
    number the sets.
    """
    width, edges, places = max(map(len, text.lines)), list[list[int]](), set()
    for line in text.lines:
        written = replace(line, words=[word for word in line.words if word])
        values = text.integers(written)
        is_heading = values in (list(range(width - 2)), list(range(1, width - 1)))
        if is_heading and line is text.lines[0]:
            continue
        # A line that has lost a shift is short too, but does not go on along the row above.
        is_in_place = len(line) == width if len(written) < len(line) else set(line.gaps) <= {0}
        if len(values) == width - 1 and is_in_place and edges and values[0] > edges[-1][1]:
            values.insert(0, edges[-1][0])
        if len(values) != width or width < 3 or min(values[:2]) < 0:
            raise text.fault(line, "expected a row, a column and a shift for each set")
        if values[0] - (edges[-1][0] if edges else 0) not in (0, 1):
            raise text.fault(line, f"the row {values[0]} is out of order")
        if (values[0], values[1]) in places:
            raise text.fault(line, f"the block {values[0]}, {values[1]} is given twice")
        places.add((values[0], values[1]))
        edges.append(values)
    degrees = Counter(row for row, _ in places)
    if len(degrees) < 2 or min(degrees.values()) < 2:
        raise text.fault(text.lines[-1], "expected two rows or more, each of two blocks or more")
    table = np.array(edges, dtype=np.int64)
    table[:, :2] -= table[:, :2].min()
    return table


def edges_if_any(text: Text) -> Ints | None:
    """The same, or ``None`` if the text is not in this layout."""
    try:
        return read_edges(text)
    except QafdError:
        return None


def choose_set(sets: int, lift: int, wanted: int | None) -> tuple[int, str]:
    """Which column of shifts to read, and what to tell the user of that."""
    serving = [
        index
        for index, least in enumerate(_LEAST_LIFTS)
        if sets == SETS_IN_5G and lift % least == 0 and (lift // least).bit_count() == 1
    ]
    own = serving[0] if serving and lift <= _LARGEST_LIFT else None
    if wanted is not None:
        if wanted >= sets:
            raise QafdError(f"it has the shift sets 0 to {sets - 1}, and no set {wanted}")
        is_other = own not in (None, wanted)
        return wanted, f"5G takes set {own} for the lift {lift}, not {wanted}" if is_other else ""
    if own is not None:
        return own, f"read as 5G's rows, columns and shifts, with set {own} for the lift {lift}"
    if sets == 1:
        return 0, "read as lines of a row, a column and a shift"
    cause = f", and 5G has no lift {lift}" if sets == SETS_IN_5G else ""
    raise QafdError(
        f"its lines are a row, a column and {sets} sets of shifts{cause}: pick one with "
        f"--shift-set, from 0 to {sets - 1}. For a shift in every cell, give --code-format shifts"
    )


def table_of_set(edges: Ints, index: int) -> Ints:
    """The shifts of one set, with -1 for each block that is not listed."""
    rows, columns = (int(largest) + 1 for largest in edges[:, :2].max(axis=0))
    check_size(rows, columns, rows * columns)
    table = np.full((rows, columns), -1, dtype=np.int64)
    table[edges[:, 0], edges[:, 1]] = edges[:, 2 + index]
    return table
