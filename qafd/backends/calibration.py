"""P(reading | local codeword), estimated from shots that no frame uses."""

from dataclasses import dataclass, replace
from typing import Protocol, runtime_checkable

import numpy as np

from qafd.backends.protocol import Instrument, Shots
from qafd.codes.linear import LinearCode
from qafd.support.arrays import Floats, Ints
from qafd.support.progress import stage

DEFAULT_SHOTS = 4000
"""Calibration shots for each local codeword."""

# Half a count for every reading, seen or not: the Krichevsky-Trofimov estimate.
_PSEUDO_COUNT = 0.5


@dataclass(frozen=True, eq=False)
class Calibration:
    """What shots on known codewords gave.

    Attributes:
        readings: ``(R,)``, the distinct readings in rising order.
        counts: ``(R, q**k)``: so many shots on each message gave each reading.
        possible_readings: How many there could be, seen or not.
        faults: The shots that had a false equation, or leaked.
    """

    readings: Ints
    counts: Ints
    possible_readings: int
    faults: int = 0

    @property
    def shots(self) -> int:
        """How many shots there were in all."""
        return int(self.counts.sum())

    def likelihood(self, readings: Ints) -> Floats:
        """``(R, q**k)``, never zero."""
        rows = np.searchsorted(self.readings, readings).clip(max=len(self.readings) - 1)
        was_seen = self.readings[rows] == readings
        counts = np.where(was_seen[:, None], self.counts[rows], 0)
        totals = self.counts.sum(axis=0) + _PSEUDO_COUNT * self.possible_readings
        return np.asarray((counts + _PSEUDO_COUNT) / totals)

    @classmethod
    def of_shots(cls, readings: Ints, messages: Ints, size: int, possible: int) -> "Calibration":
        """From the reading and the message, one of ``size``, of each shot."""
        distinct, rows = np.unique(readings, return_inverse=True)
        counts = np.bincount(rows * size + messages, minlength=len(distinct) * size)
        return cls(distinct, counts.reshape(-1, size), possible)

    @classmethod
    def of(cls, shots: Shots, messages: Ints, block: LinearCode, possible: int) -> "Calibration":
        """From shots on these messages of a block, with their faults counted."""
        table, codewords = shots.equations, block.codewords()
        is_fault = ~table.satisfied_by(codewords, block.q) | table.leaked[:, None]
        counted = cls.of_shots(shots.readings[shots.entries], messages, len(codewords), possible)
        return replace(counted, faults=int(is_fault[shots.entries, messages].sum()))


@runtime_checkable
class Calibrated(Protocol):
    """An instrument that comes with its calibration shots, as those of a folder do."""

    calibration: Calibration


@runtime_checkable
class KnowsIdealLaw(Protocol):
    """An instrument that has no model of its noise, but knows the circuit that it runs."""

    def ideal_likelihood(self, readings: Ints) -> Floats:
        """``(R, q**k)``: P(reading | local codeword) if there is no noise."""


@stage("calibrating")
def calibrate(
    instrument: Instrument, block: LinearCode, shots: int, seed: np.random.SeedSequence
) -> Calibration:
    """Take ``shots`` shots on every codeword of the block."""
    codewords = block.codewords()
    messages = np.repeat(np.arange(len(codewords)), shots)
    taken = instrument.sample(codewords[messages], seed)
    return Calibration.of(taken, messages, block, instrument.possible_readings)
