"""P(reading | local codeword), estimated from shots that no frame uses."""

from dataclasses import dataclass

import numpy as np

from qafd.backends.protocol import Instrument
from qafd.codes.linear import LinearCode
from qafd.support.arrays import Floats, Ints

DEFAULT_SHOTS = 4000
"""Calibration shots for each local codeword."""

# Half a count for every reading, seen or not: the Krichevsky-Trofimov estimate.
_PSEUDO_COUNT = 0.5


@dataclass(frozen=True, eq=False)
class Calibration:
    """``counts[r, m]`` shots on message ``m`` gave ``readings[r]``, which are in rising order."""

    readings: Ints
    counts: Ints
    possible_readings: int

    def likelihood(self, readings: Ints) -> Floats:
        """``(R, q**k)``, never zero."""
        rows = np.searchsorted(self.readings, readings).clip(max=len(self.readings) - 1)
        counts = self.counts[rows] * (self.readings[rows] == readings)[:, None]
        totals = self.counts.sum(axis=0) + _PSEUDO_COUNT * self.possible_readings
        return np.asarray((counts + _PSEUDO_COUNT) / totals)

    @classmethod
    def of_shots(cls, readings: Ints, messages: Ints, size: int, possible: int) -> "Calibration":
        """From the reading and the message, one of ``size``, of each shot."""
        distinct, rows = np.unique(readings, return_inverse=True)
        counts = np.bincount(rows * size + messages, minlength=len(distinct) * size)
        return cls(distinct, counts.reshape(-1, size), possible)


def calibrate(
    instrument: Instrument, block: LinearCode, shots: int, seed: np.random.SeedSequence
) -> Calibration:
    """Take ``shots`` shots on every codeword of the block."""
    codewords = block.codewords()
    messages = np.repeat(np.arange(len(codewords)), shots)
    taken = instrument.sample(codewords[messages], seed)
    readings = taken.readings[taken.entries]
    return Calibration.of_shots(readings, messages, len(codewords), instrument.possible_readings)
