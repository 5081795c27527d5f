"""Peeling with inactivation: the order in which a sparse system can be solved by substitution.

A row with one open column settles that column. When no such row is left, one column is declared
*inactive*, to be carried as an unknown, and peeling goes on. Only the pattern of nonzeros matters.
"""

from dataclasses import dataclass

import numpy as np

from qafd.algebra.jit import kernel
from qafd.support.arrays import Ints


@dataclass(frozen=True, eq=False)
class Peeling:
    """An order of substitution for a sparse system.

    Attributes:
        rows: The row that is used at each step.
        columns: The column that each step settles, from earlier and inactive columns.
        inactive: The columns that are carried as unknowns.
        spare: The rows that settle nothing. They are conditions on the inactive columns.
    """

    rows: Ints
    columns: Ints
    inactive: Ints
    spare: Ints


def peel(indptr: Ints, indices: Ints, n: int) -> Peeling:
    """Peel columns ``0 .. n-1`` of a CSR pattern. Entries in later columns are ignored."""
    count, entries = len(indptr) - 1, len(indices)
    degree, starts = np.zeros(count, np.int32), np.zeros(n + 2, np.int32)
    column_rows = np.empty(entries, np.int32)
    _transpose(indptr, indices, n, degree, starts, column_rows)
    rows, columns = np.empty(n, np.int32), np.empty(n, np.int32)
    settled = np.zeros(n, np.uint8)
    heads = np.full(int(degree.max(initial=0)) + 2, -1, np.int32)
    links = np.empty((entries + count, 2), np.int32)
    steps = _peel(
        indptr, indices, degree, starts, column_rows, heads, links, settled, rows, columns
    )
    return Peeling(
        rows[:steps],
        columns[:steps],
        np.flatnonzero(settled != _PEELED),
        np.flatnonzero(degree == 0).astype(np.int32),
    )


_PEELED, _INACTIVE = 1, 2


@kernel
def _transpose(
    indptr: Ints, indices: Ints, n: int, degree: Ints, starts: Ints, column_rows: Ints
) -> None:
    """Count each row's ``degree``, and list the rows of each column by a counting sort.

    Those of column ``c`` end up in ``column_rows[starts[c] : starts[c + 1]]``.
    """
    # Numba checks a signed index for being negative, and an unsigned one not.
    for entry in range(len(indices)):
        if indices[entry] < n:
            starts[np.uint32(indices[entry] + 2)] += 1
    for column in range(n):
        starts[column + 2] += starts[column + 1]
    for row in range(len(degree)):
        for entry in range(indptr[row], indptr[row + 1]):
            after = np.uint32(indices[np.uint32(entry)] + 1)
            if after <= n:
                column_rows[np.uint32(starts[after])] = row
                starts[after] += 1
                degree[row] += 1


@kernel
def _peel(
    indptr: Ints,
    indices: Ints,
    degree: Ints,
    starts: Ints,
    column_rows: Ints,
    heads: Ints,
    links: Ints,
    settled: Ints,
    rows: Ints,
    columns: Ints,
) -> int:
    """Fill ``rows``, ``columns`` and ``settled``, and return the number of steps.

    ``degree`` counts a row's open columns. Always take a row of the least degree. At degree 1 it
    settles its column; above that, its column that lies in the most rows becomes inactive.
    """
    # One stack of rows for each degree. A row is pushed again when its degree drops, and its
    # stale entries are skipped. A row that has settled a column gets a negative degree.
    # heads[d] is the top of stack d, and links[i] holds a row and the link below it.
    for row in range(len(degree)):
        links[row, 0], links[row, 1] = row, heads[degree[row]]
        heads[degree[row]] = row
    # How many rows each open column lies in. It is -1 for a settled one, and in the last place,
    # which stands for all the ignored columns.
    weights = np.empty(len(settled) + 1, np.int32)
    for place in range(len(settled)):
        weights[place] = starts[place + 1] - starts[place]
    weights[-1] = -1
    used, steps, level = len(degree), 0, 1
    while level < len(heads):
        top = heads[level]
        if top < 0:
            level += 1
            continue
        row, heads[level] = links[top, 0], links[top, 1]
        if degree[row] != level:
            continue
        # The next two loops have no `if`, since theirs would be mispredicted half the time.
        column, weight = np.uint32(0), np.int32(-1)
        for entry in range(indptr[row], indptr[row + 1]):
            other = np.uint32(min(indices[np.uint32(entry)], len(settled)))
            column = other if weights[other] > weight else column
            weight = max(weight, weights[other])
        if level == 1:
            rows[steps], columns[steps] = row, column
            steps += 1
            degree[row] = 0
        settled[column], weights[column] = _PEELED if level == 1 else _INACTIVE, -1
        for entry in range(starts[column], starts[column + 1]):
            touched = np.uint32(column_rows[np.uint32(entry)])
            degree[touched] -= 1
            # Stack 0 is never read.
            stack = np.uint32(max(degree[touched], 0))
            links[used, 0], links[used, 1] = touched, heads[stack]
            heads[stack] = used
            used += 1
        level = 1
    return steps
