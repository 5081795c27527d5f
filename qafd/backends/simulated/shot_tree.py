"""Many shots of one circuit, which share a state for as long as their histories agree.

Every shot draws its own faults and its own results, so the shots are independent, and each has the
circuit's law. But a *branch*, the state after one history, is simulated only once. Under weak noise
most shots have no fault, and a faulty one leaves the others only at the stretch where it is struck.

A simulator holds the branches, behind the protocol ``States``.
"""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from typing import Protocol, Self

import numpy as np

from qafd.backends.simulated.itinerary import Collapse, Itinerary, Stretch
from qafd.backends.simulated.pauli_noise import fault_gates
from qafd.circuits.interop.instructions import Placed
from qafd.circuits.ir.conditions import reading_type
from qafd.support.arrays import Bools, Floats, Ints
from qafd.support.progress import Advance, stage

_MOST_AMPLITUDES = 2**19
"""Branches that would together hold more than this go on in groups, one group after another."""

SKIPS = -1
"""What happens to a branch at a step whose condition it does not meet."""


class States(Protocol):
    """The normalised pure states of some branches, numbered from 0."""

    @property
    def sizes(self) -> Ints:
        """About how many amplitudes each holds."""

    def take(self, parents: Ints, *, keep: bool) -> Self:
        """Copies of these states, which may recur. Unless ``keep``, the old ones are used up."""

    def run(self, qubits: Sequence[int], choices: Ints, gates: Sequence[list[Placed]]) -> None:
        """Run ``gates[choices[b]]``, which act within ``qubits``, on each state ``b``.

        The qubits and the choices are in rising order. The choices may start with ``SKIPS``.
        """

    def chances_of_one(self, qubit: int) -> Floats:
        """For each state, the chance that measuring the qubit gives 1."""

    def project(self, qubit: int, values: Ints) -> None:
        """Leave each state as that measurement does if it gives this value, or ``SKIPS``."""


def take_shots(itinerary: Itinerary, start: States, shots: int, seed: int) -> tuple[Ints, Ints]:
    """The distinct readings and their counts. ``start`` holds the one state ``|0...0>``."""
    with stage("branching", shots * len(itinerary.steps)) as advance:
        walk = _Walk(itinerary, shots, np.random.default_rng(seed), advance)
        walk.go_on(0, start, np.arange(shots), np.zeros(shots, dtype=np.int64))
    readings, counts = np.unique(walk.registers & 2**itinerary.bits - 1, return_counts=True)
    return readings.astype(reading_type(itinerary.bits)), counts


class _Walk:
    def __init__(
        self, itinerary: Itinerary, shots: int, rng: np.random.Generator, advance: Advance
    ) -> None:
        self._steps, self._rng, self._advance = itinerary.steps, rng, advance
        self.registers = np.zeros(shots, dtype=reading_type(itinerary.bits + 1))

    def go_on(self, first: int, states: States, shots: Ints, branches: Ints) -> None:
        """Take these shots from step ``first`` to the end. ``branches`` has each one's state."""
        for index, step in enumerate(self._steps[first:], first):
            self._advance(len(shots))
            meets = np.asarray(step.when.holds(self.registers[shots]), dtype=bool)
            if not meets.any():
                continue
            if isinstance(step, Stretch):
                events, gates = self._draw_faults(step, meets)
            else:
                chances = states.chances_of_one(step.qubit)[branches]
                events, gates = self._draw_results(step, meets, shots, chances), []
            # Shots stay together if they shared a state, and the same now happens to them.
            count = len(states.sizes)
            pairs, branches = np.unique(events * count + branches, return_inverse=True)
            events, parents = np.divmod(pairs, count)
            # The group with the most shots goes last, and needs no other states kept for it. So a
            # call within this one has at most half the shots, and few groups wait at any time.
            *earlier, last = _groups(states.sizes[parents], np.bincount(branches))
            for group in earlier:
                own = _after(step, states.take(parents[group], keep=True), events[group], gates)
                self.go_on(index + 1, own, *_within(group, shots, branches))
            states = _after(step, states.take(parents[last], keep=False), events[last], gates)
            shots, branches = _within(last, shots, branches)

    def _draw_faults(self, stretch: Stretch, meets: Bools) -> tuple[Ints, list[list[Placed]]]:
        """Which version of the stretch each shot runs, and their gates. Version 0 has no fault."""
        running, struck = np.flatnonzero(meets), defaultdict[int, list[tuple[int, int]]](list)
        for position, error in stretch.errors.items():
            if hits := self._rng.binomial(len(running), error.chance):
                shots = self._rng.choice(running, hits, replace=False)
                faults = self._rng.choice(len(error.shares), hits, p=error.shares)
                for shot, fault in zip(shots.tolist(), faults.tolist(), strict=True):
                    struck[shot].append((position, fault))
        events, versions = np.where(meets, 0, SKIPS), {tuple[tuple[int, int], ...](): 0}
        for shot, its_faults in struck.items():
            events[shot] = versions.setdefault(tuple(its_faults), len(versions))
        return events, [_with_faults(stretch.gates, each) for each in versions]

    def _draw_results(self, step: Collapse, meets: Bools, shots: Ints, chances: Floats) -> Ints:
        """The true result of each shot. Its register gets the reported one."""
        ones = (self._rng.random(len(shots)) < chances).astype(np.int64)
        if step.bit is not None:
            reported = self._rng.random(len(shots)) < step.readout[ones, 1]
            self.registers[shots[meets]] &= ~(1 << step.bit)
            self.registers[shots[meets & reported]] |= 1 << step.bit
        return np.where(meets, ones, SKIPS)


def _with_faults(gates: list[Placed], faults: Sequence[tuple[int, int]]) -> list[Placed]:
    """The gates, with each fault after the gate at its position."""
    gates = list(gates)
    for position, fault in reversed(faults):
        gates[position + 1 : position + 1] = fault_gates(fault, gates[position].qubits)
    return gates


def _after(
    step: Stretch | Collapse, states: States, events: Ints, gates: Sequence[list[Placed]]
) -> States:
    if isinstance(step, Stretch):
        states.run(sorted(step.qubits), events, gates)
    else:
        states.project(step.qubit, events)
    return states


def _groups(sizes: Ints, shots: Ints) -> list[slice]:
    """All the branches if they fit, or else runs of them with room to grow, fewest shots first."""
    if sizes.sum() <= _MOST_AMPLITUDES:
        return [slice(0, len(sizes))]
    group_of = (np.cumsum(sizes) - sizes) // max(1, _MOST_AMPLITUDES // 2)
    starts = np.flatnonzero(np.diff(group_of, prepend=-1)).tolist()
    groups = [slice(*ends) for ends in pairwise([*starts, len(sizes)])]
    return sorted(groups, key=lambda group: int(shots[group].sum()))


def _within(group: slice, shots: Ints, branches: Ints) -> tuple[Ints, Ints]:
    """The shots of a group of branches, and their branches as numbered within it."""
    inside = (group.start <= branches) & (branches < group.stop)
    return shots[inside], branches[inside] - group.start
