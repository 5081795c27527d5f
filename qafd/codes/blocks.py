"""How a frame splits into blocks, and into symbols that are left over."""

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
    """Blocks with the same local code. ``symbols`` is ``(B, n)``, in the local code's order."""

    code: LinearCode
    symbols: Ints


def leftover_symbols(code: LinearCode, groups: Iterable[StationBlocks]) -> Ints:
    """The symbols in no block."""
    left = np.ones(code.n, dtype=bool)
    for group in groups:
        left[group.symbols] = False
    return np.flatnonzero(left)


def choose_blocks(
    code: LinearCode,
    admit: Callable[[LinearCode], None],
    gain: Callable[[LinearCode], float] | None,
) -> list[StationBlocks]:
    """Disjoint checks as blocks.

    Args:
        admit: Raises ``LimitError`` for a local code that is too large. Such checks are passed
            over, with a notice.
        gain: What a block is worth beyond its symbols on their own. The total is maximised.
            With ``None``, checks are taken greedily in their order, as in the paper.
    """
    from qafd.codes.disjoint_checks import best_packing, greedy

    kinds, refused = [], defaultdict[int, list[tuple[int, str]]](list)
    for kind, checks in _kinds_of_checks(code):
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
        worth = max(0.0, gain(kind.code)) if gain and len(kinds) > 1 else 1.0
        weights[checks] = round(worth, 9) + _PER_SYMBOL * kind.code.n
    usable = np.flatnonzero(weights)
    supports = code.checks[usable].sign()
    taken = (
        best_packing(supports, weights[usable])
        if gain
        else greedy(supports, np.arange(len(usable)))
    )
    groups = (
        StationBlocks(kind.code, kind.symbols[np.isin(checks, usable[taken])])
        for kind, checks in kinds
    )
    return [group for group in groups if len(group.symbols)]


def named_blocks(code: LinearCode, blocks: Iterable[Sequence[int]]) -> list[StationBlocks]:
    """Blocks given as lists of checks, counted from 0. A block holds all their symbols."""
    owners, groups = np.full(code.n, -1), defaultdict[LinearCode, list[Ints]](list)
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
        groups[LinearCode(local[:, order], code.q, name=name)].append(symbols[order])
    return [StationBlocks(local, np.array(symbols)) for local, symbols in groups.items()]


def read_blocks(path: PathLike) -> list[list[int]]:
    """A file with one block a line, listing its checks."""
    text = read_text(read_bytes(path), str(path))
    return [text.integers(line) for line in text.lines]


def _check_numbers(code: LinearCode, index: int, block: Sequence[int]) -> list[int]:
    if not isinstance(block, Iterable) or isinstance(block, str):
        raise QafdError(f"block {index} must be a list of checks, not {block!r}")
    last = code.checks.shape[0] - 1
    for check in block:
        if not isinstance(check, numbers.Integral) or not 0 <= check <= last:
            raise QafdError(
                f"block {index} names the check {check}, but the checks are 0 to {last}"
            )
    return list(dict.fromkeys(block))


def _kinds_of_checks(code: LinearCode) -> list[tuple[StationBlocks, Ints]]:
    """The checks of degree 2 or more, with their numbers, grouped up to scaling and order."""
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
    return [
        (
            StationBlocks(
                LinearCode([key], code.q, name=_name(key)), np.vstack([part[0] for part in parts])
            ),
            np.concatenate([part[1] for part in parts]),
        )
        for key, parts in kinds.items()
    ]


def _name(coefficients: Iterable[int]) -> str:
    values = [int(value) for value in coefficients]
    return f"spc:{len(values)}" if set(values) == {1} else f"check {values}"
