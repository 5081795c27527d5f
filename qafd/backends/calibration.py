"""P(reading | local codeword), estimated from shots that no frame uses.

Where a table reads the circuit, every local codeword gets shots and each reading is counted. Where
a rule does, a sample of the codewords gets shots, and a ``FlipModel`` is fitted to them.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple, Protocol, runtime_checkable

import numpy as np

from qafd.backends.abilities import rule_of
from qafd.backends.flip_model import FlipModel
from qafd.backends.protocol import Instrument, Shots
from qafd.circuits.reading import ReadsDistances, ReadsEquations
from qafd.codes.linear import LinearCode
from qafd.measurements.measurement import Measurement
from qafd.support.arrays import Floats, Ints
from qafd.support.progress import stage

DEFAULT_SHOTS = 4000
"""Calibration shots for each local codeword."""

SAMPLED_CODEWORDS, DEFAULT_SAMPLED_SHOTS = 16, 250
"""Where a ``FlipModel`` is fitted: how many local codewords get shots, and how many each."""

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

    calibration: Calibration | FlipModel


@runtime_checkable
class KnowsIdealLaw(Protocol):
    """An instrument that has no model of its noise, but knows the circuit that it runs."""

    def ideal_likelihood(self, readings: Ints) -> Floats:
        """``(R, q**k)``: P(reading | local codeword) if there is no noise."""


class CalibrationPlan(NamedTuple):
    """The message indices of the codewords that get calibration shots, and the shots of each."""

    messages: Ints
    shots: int

    @classmethod
    def of(
        cls, block: LinearCode, reader: ReadsEquations | None, shots: int | None
    ) -> "CalibrationPlan":
        """For the circuit that ``reader`` reads. Without ``shots``, it has the default number."""
        size = block.q**block.k
        if not isinstance(reader, ReadsDistances):
            return cls(np.arange(size), shots or DEFAULT_SHOTS)
        # Any sample will do that has nothing to do with the frames, so every run takes the same.
        sample = np.random.default_rng(0).choice(size, min(size, SAMPLED_CODEWORDS), replace=False)
        return cls(np.sort(sample), shots or DEFAULT_SAMPLED_SHOTS)


@stage("calibrating")
def take_calibration(
    instrument: Instrument,
    measurement: Measurement,
    shots: int | None,
    seed: np.random.SeedSequence,
) -> Calibration | FlipModel:
    """Take the shots of a ``CalibrationPlan``, and learn from them."""
    plan = CalibrationPlan.of(measurement.code, rule_of(instrument), shots)
    messages = np.repeat(plan.messages, plan.shots)
    taken = instrument.sample(measurement.code.codewords_of(messages), seed)
    return learn_from(taken, messages, instrument, measurement)


def learn_from(
    shots: Shots, messages: Ints, instrument: Instrument, measurement: Measurement
) -> Calibration | FlipModel:
    """What an instrument's shots on the codewords with these message indices tell of it."""
    block, rule = measurement.code, rule_of(instrument)
    if rule is None:
        return Calibration.of(shots, messages, block, instrument.possible_readings)
    codewords = block.codewords_of(messages)
    is_fault = shots.are_false(codewords, block.q) | shots.equations.leaked[shots.entries]
    ideal, sorts = rule.distances(shots.readings, measurement), rule.sorts(shots.readings)
    return FlipModel.fit(ideal[shots.entries], sorts[shots.entries], codewords, int(is_fault.sum()))
