"""The address tables of DVB-S2, T2 and C2: a line for each 360 information bits."""

import numpy as np
from scipy import sparse

from qafd.codes.formats.entries import Parsed
from qafd.codes.formats.text import Text
from qafd.codes.linear import check_size
from qafd.errors import QafdError, check_count

_GROUP = 360


def read_addresses(text: Text, q: int | None, length: int) -> Parsed:
    """Bit ``j`` of a line is in the checks ``address + j * checks / 360``, modulo their number.

    The parity bits follow, and accumulate: each is in its own check and in the next.
    """
    table, information = _table(text), _GROUP * len(text.lines)
    checks, least = check_count("the length", length) - information, _least_length(table)
    if length % _GROUP or length < least:
        cause = f"this table's length is a multiple of {_GROUP} from {least:,} on, not {length:,}"
        raise text.fault(text.lines[0], cause)
    with text.at(text.lines[0]):
        check_size(checks, length, _GROUP * sum(map(len, table)) + 2 * checks)
    addresses, bits = np.concatenate(table)[:, None], np.arange(_GROUP)
    groups = np.repeat(np.arange(len(table)), list(map(len, table)))[:, None]
    parity = np.arange(checks)
    rows = [((addresses + bits * (checks // _GROUP)) % checks).ravel(), parity, parity[1:]]
    columns = [(_GROUP * groups + bits).ravel(), information + parity, information + parity[:-1]]
    places = (np.concatenate(rows), np.concatenate(columns))
    matrix = sparse.coo_array((np.ones(len(places[0]), np.int8), places), (checks, length))
    # Addresses spread over all the checks, so a length far beyond them is some other table's.
    doubt = (
        f"the addresses suggest the length {least:,}"
        if checks > 1.2 * (least - information)
        else ""
    )
    return Parsed(matrix, q or 2, doubt)


def looks_like_addresses(text: Text) -> bool:
    """Whether it is short lines of distinct numbers, far fewer than the largest of them."""
    try:
        table = _table(text)
    except QafdError:
        return False
    largest = max(map(max, table))
    return (
        largest >= _GROUP // 2 and largest > 2 * sum(map(len, table)) and min(map(len, table)) > 1
    )


def _table(text: Text) -> list[list[int]]:
    table = []
    for line in text.lines:
        row = text.integers(line)
        while len(row) > 1 and row[-1] == -1:
            row.pop()
        if min(row) < 0 or len(set(row)) < len(row):
            raise text.fault(line, "the addresses of a line must be distinct, and from 0")
        table.append(row)
    return table


def _least_length(table: list[list[int]]) -> int:
    return _GROUP * (len(table) + max(map(max, table)) // _GROUP + 1)
