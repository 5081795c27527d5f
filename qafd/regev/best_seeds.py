"""The best seed for one instance, and with it the measurement.

A block is erased, with no violated constraint, or else tells all or nearly all of its codeword. How
often it tells is set by trial shots of the twin, since a finite instance differs from its ensemble.
"""

from collections.abc import Sequence
from itertools import product

import numpy as np

from qafd.codes.blocks import StationBlocks
from qafd.codes.linear import LinearCode
from qafd.regev.ensembles import best_mixture, plain_flats
from qafd.regev.instances import XorSat
from qafd.regev.mixtures import MixedBlocks, Mixture, Piece
from qafd.regev.twin import Twin
from qafd.support.arrays import Bools
from qafd.support.progress import stage

_ACCEPTED = 0.56
"""The share of the trials that is to be accepted. It is above a half by their usual error."""

# Those of the bisection. They fix a block's chance of telling to about 1e-4.
_STEPS = 14
# There are as many trials as hold so many constraints in all, within these bounds.
_CONSTRAINTS_TRIED, _LEAST_TRIALS, _MOST_TRIALS = 400_000, 15, 400


def best_seed(
    instance: XorSat, stations: Sequence[StationBlocks], *, all_or_nothing: bool
) -> list[MixedBlocks]:
    """The mixtures with the fewest equations that have about half the shots accepted.

    The trials have fixed random numbers, so an instance always gets the same seed.

    Args:
        stations: Blocks of one check each, and single symbols.
        all_or_nothing: Whether a block must tell its whole codeword or nothing, as in FGUM.
    """
    even = 0.0 if all_or_nothing else _share_of_even(instance, stations)
    choices = [_tuned(instance, stations, [], even)]
    if (is_needed := _on_short_codewords(instance)).any():
        # Such a word is left open whenever its one block is erased, so that block may always tell.
        parts: dict[bool, list[StationBlocks]] = {False: [], True: []}
        for station, always in product(stations, parts):
            symbols = station.symbols[is_needed[station.symbols].any(axis=1) == always]
            if len(symbols):
                parts[always].append(StationBlocks(station.code, symbols))
        choices.append(_tuned(instance, parts[False], parts[True], even))
    return min(choices, key=_mean_equations)


def _on_short_codewords(instance: XorSat) -> Bools:
    """The constraints that are empty, or on the same variables as an earlier one."""
    lists = np.split(instance.matrix.sorted_indices().indices, instance.matrix.indptr[1:-1])
    seen, is_short = {b""}, []
    for key in (variables.tobytes() for variables in lists):
        is_short.append(key in seen)
        seen.add(key)
    return np.array(is_short)


def _mean_equations(stations: Sequence[MixedBlocks]) -> float:
    """Each costs about half a violated constraint."""
    pieces = ((len(symbols), piece) for mixture, symbols in stations for piece in mixture.pieces)
    return sum(blocks * piece.weight * len(piece.rows) for blocks, piece in pieces)


def _tuned(
    instance: XorSat,
    stations: Sequence[StationBlocks],
    always_telling: Sequence[StationBlocks],
    even: float,
) -> list[MixedBlocks]:
    """By bisection on the effort of the ``stations``."""
    fixed = [MixedBlocks(_mixture(s.code, 1, 0), s.symbols) for s in always_telling]

    def mixed(effort: float) -> list[MixedBlocks]:
        return [MixedBlocks(_mixture(s.code, effort, even), s.symbols) for s in stations] + fixed

    trials = int(np.clip(_CONSTRAINTS_TRIED // instance.constraints, _LEAST_TRIALS, _MOST_TRIALS))
    low, high = 0.0, 2.0 if even else 1.0
    # How many of the undecided trials have yet to be accepted.
    missing = round(_ACCEPTED * trials)
    if not instance.code.k:
        return mixed(low)
    # More effort only enlarges a trial's flats. So after each step, some trials are settled.
    undecided = list(range(trials))
    with stage("choosing the seed", _STEPS) as advance:
        for _ in range(_STEPS):
            twin = Twin(instance, mixed(middle := (low + high) / 2))
            accepted = {trial for trial in undecided if twin.accepts(np.random.default_rng(trial))}
            if len(accepted) >= missing:
                high, undecided = middle, sorted(accepted)
            else:
                low, missing = middle, missing - len(accepted)
                undecided = sorted(set(undecided) - accepted)
            advance(1)
    return mixed(high)


def _share_of_even(instance: XorSat, stations: Sequence[StationBlocks]) -> float:
    """Among the blocks that tell something, the share that the ensemble's LP gives even words.

    It is 0 for an instance that is not regular, which has no such ensemble.
    """
    checks = instance.code.checks
    weights, degree = np.unique(checks.sum(axis=0)), stations[0].code.n
    is_regular = len(stations) == len(weights) == 1 and set(np.diff(checks.indptr)) <= {0, degree}
    if (
        not is_regular
        or not 1 < weights[0] < degree
        or "even" not in (flats := plain_flats(degree))
    ):
        return 0.0
    chances = best_mixture([*flats.values()], int(weights[0]), degree)[1]
    _, whole, even = chances
    return float(even / (whole + even))


def _mixture(code: LinearCode, effort: float, even: float) -> Mixture:
    """Up to an effort of 1, that is the chance of telling. From 1 to 2, even words give way."""
    units, zero = np.eye(code.n, dtype=np.int64), np.zeros(code.n, np.int64)
    tells, even = min(effort, 1), even * min(2 - effort, 1)
    pieces = (
        Piece(units[: code.k], zero, tells * (1 - even)),
        Piece(units[: code.k - 1] + units[1 : code.k], zero, tells * even),
        Piece(units[:0], zero, 1 - tells),
    )
    return Mixture(code, tuple(piece for piece in pieces if piece.weight > 0))
