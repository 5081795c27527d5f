"""How a frame splits into blocks, and into symbols that are left over.

A *block* is a set of symbols that are measured jointly. Its *local code* is given by the checks
that it was made from. Blocks must be disjoint, since a measurement uses its symbols up. The
paper's Algorithm 1 takes single checks greedily; here they may also be chosen for the most expected
equations, or be named by the user. Blocks with the same local code share a measurement, and so form
one *station*.
"""

import numbers
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from qafd.codes.code_files import read_bytes
from qafd.codes.formats.text import read_text
from qafd.codes.linear import LinearCode
from qafd.errors import LimitError, QafdError, notice
from qafd.limits import MAX_BLOCK_LENGTH
from qafd.support.arrays import Ints
from qafd.support.atomic_files import PathLike

# Among choices of equal gain, this makes the one that covers more symbols win.
_PER_SYMBOL = 1e-6


@dataclass(frozen=True, eq=False)
class StationBlocks:
    """The blocks of one station, before a measurement is designed for them.

    Attributes:
        code: The local code that they share.
        symbols: ``(B, n)``, each block's positions in the frame, in the local code's order.
    """

    code: LinearCode
    symbols: Ints


def in_rising_order(groups: Iterable[StationBlocks]) -> list[StationBlocks]:
    """The same blocks, each with its symbols in the frame's order, and so perhaps more stations."""
    stations = defaultdict[LinearCode, list[Ints]](list)
    for group in groups:
        orders, which = np.unique(np.argsort(group.symbols, axis=1), axis=0, return_inverse=True)
        for index, order in enumerate(orders):
            code = LinearCode(group.code.checks[:, order], group.code.q, name=group.code.name)
            stations[code].append(group.symbols[which.ravel() == index][:, order])
    return [StationBlocks(code, np.concatenate(parts)) for code, parts in stations.items()]


def leftover_symbols(code: LinearCode, groups: Iterable[StationBlocks]) -> Ints:
    """The symbols in no block."""
    left = np.ones(code.n, dtype=bool)
    for station in groups:
        left[station.symbols] = False
    return np.flatnonzero(left)


def choose_blocks(
    code: LinearCode,
    admit: Callable[[LinearCode], None],
    gain: Callable[[LinearCode], float] | None,
) -> list[StationBlocks]:
    """Choose disjoint checks as blocks, and sort them into stations.

    Args:
        code: The whole code.
        admit: Raises ``LimitError`` for a local code that is too large. Such checks are passed
            over, with a notice.
        gain: What a block is worth beyond its symbols on their own. The total is maximised.
            With ``None``, checks are taken greedily in their order, as in the paper.
    """
    from qafd.codes.disjoint_checks import best_packing, greedy

    kinds = []
    # For each degree, how many checks of each kind are too large, and why.
    refused = defaultdict[int, list[tuple[int, str]]](list)
    for kind, checks in kinds_of_checks(code):
        try:
            admit(kind.code)
            kinds.append((kind, checks))
        except LimitError as error:
            refused[kind.code.n].append((len(checks), str(error)))
    for degree, reasons in refused.items():
        notice(
            f"{sum(count for count, _ in reasons)} check(s) of degree {degree} cannot be blocks, "
            f"and symbols in no block are measured one by one: {reasons[0][1]}"
        )
    if not kinds:
        return []
    weights = np.zeros(code.checks.shape[0])
    for kind, checks in kinds:
        # With one kind of check, the most blocks are the best, whatever each is worth.
        worth = 1.0
        if gain and len(kinds) > 1:
            worth = max(0.0, gain(kind.code))
        weights[checks] = round(worth, 9) + _PER_SYMBOL * kind.code.n
    usable = np.flatnonzero(weights)
    supports = code.checks[usable].sign()
    if gain:
        taken = best_packing(supports, weights[usable])
    else:
        taken = greedy(supports, np.arange(len(usable)))
    stations = (
        StationBlocks(kind.code, kind.symbols[np.isin(checks, usable[taken])])
        for kind, checks in kinds
    )
    return [station for station in stations if len(station.symbols)]


def named_blocks(code: LinearCode, blocks: Iterable[Sequence[int]]) -> list[StationBlocks]:
    """Blocks given as lists of checks, counted from 0. A block holds all their symbols."""
    owners = np.full(code.n, -1)
    stations = defaultdict[LinearCode, list[Ints]](list)
    for index, block in enumerate(blocks):
        checks = _check_numbers(code, index, block)
        rows = code.checks[checks]
        symbols = np.unique(rows.indices)
        if not 0 < len(symbols) <= MAX_BLOCK_LENGTH:
            raise LimitError(
                f"block {index} has {len(symbols)} symbols; 1 to {MAX_BLOCK_LENGTH} fit"
            )
        if (shared := symbols[owners[symbols] >= 0]).size:
            raise QafdError(f"blocks {owners[shared[0]]} and {index} share the symbol {shared[0]}")
        owners[symbols] = index
        local = rows[:, symbols].toarray()
        # Sorted columns let blocks that differ only in their order share one measurement.
        order = np.lexsort(-local[::-1])
        name = (
            f"{len(checks)} checks on {len(symbols)} symbols"
            if len(checks) > 1
            else _name(local[0, order])
        )
        stations[LinearCode(local[:, order], code.q, name=name)].append(symbols[order])
    return [StationBlocks(local, np.array(symbols)) for local, symbols in stations.items()]


def read_blocks(path: PathLike) -> list[list[int]]:
    """A file with one block a line, listing its checks."""
    text = read_text(read_bytes(path), str(path))
    return [text.integers(line) for line in text.lines]


def _check_numbers(code: LinearCode, index: int, block: Sequence[int]) -> list[int]:
    """The checks that block number ``index`` names, validated and without repeats."""
    if not isinstance(block, Iterable) or isinstance(block, str):
        raise QafdError(f"block {index} must be a list of checks, not {block!r}")
    last = code.checks.shape[0] - 1
    for check in block:
        if not isinstance(check, numbers.Integral) or not 0 <= check <= last:
            raise QafdError(
                f"block {index} names the check {check}, but the checks are 0 to {last}"
            )
    return list(dict.fromkeys(block))


def kinds_of_checks(code: LinearCode) -> list[tuple[StationBlocks, Ints]]:
    """The checks of degree 2 or more, with their numbers, grouped up to scaling and order.

    Multiplying a check by a nonzero element, or reordering its symbols, changes nothing that a
    measurement depends on. So each check is brought to a standard form: of its multiples that have
    a coefficient 1, the one whose sorted coefficients come first.
    """
    matrix, degrees = code.checks, np.diff(code.checks.indptr)
    kinds = defaultdict[tuple[int, ...], list[tuple[Ints, Ints]]](list)
    for degree in np.unique(degrees[degrees > 1]):
        checks = np.flatnonzero(degrees == degree)
        entries = matrix.indptr[checks, None] + np.arange(degree)
        entries = np.take_along_axis(
            entries, np.argsort(matrix.data[entries], kind="stable"), axis=1
        )
        patterns, labels = np.unique(matrix.data[entries], axis=0, return_inverse=True)
        members = np.split(np.argsort(labels, kind="stable"), np.cumsum(np.bincount(labels))[:-1])
        for pattern, alike in zip(patterns, members, strict=True):
            scalings = (
                pattern * pow(int(unit), -1, code.q) % code.q for unit in np.unique(pattern)
            )
            scaled = min(scalings, key=lambda each: sorted(each.tolist()))
            order = np.argsort(scaled, kind="stable")
            kinds[tuple(scaled[order].tolist())].append(
                (matrix.indices[entries[alike][:, order]], checks[alike])
            )
    found = []
    for coefficients, parts in kinds.items():
        local = LinearCode([coefficients], code.q, name=_name(coefficients))
        symbols, check_numbers = zip(*parts, strict=True)
        found.append((StationBlocks(local, np.vstack(symbols)), np.concatenate(check_numbers)))
    return found


def _name(coefficients: Iterable[int]) -> str:
    values = [int(value) for value in coefficients]
    return f"spc:{len(values)}" if set(values) == {1} else f"check {values}"
