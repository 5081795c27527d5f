"""Shots and decisions, judged against what was transmitted.

Apart from the backend, only this module sees the codewords. A decoder gets just its evidence.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from qafd.backends.protocol import Shots
from qafd.decoders.evidence import Decoder, Evidence, Verdict
from qafd.limits import MAX_SIMULATED_CODEWORDS
from qafd.pipeline.counts import Counts
from qafd.pipeline.stations import Station
from qafd.support.arrays import Floats, Ints

_SYMBOLS_PER_STEP = 2**19


@dataclass(frozen=True, eq=False)
class StationReport:
    """What the shots of one station gave.

    Attributes:
        station: The measurement and its blocks.
        histogram: Entry ``d`` counts the shots with ``d`` equations.
        false_shots: Shots with at least one false equation.
        leaks: Shots whose reading only noise can cause.
        pairs: The distinct values of ``reading * q**k + message`` that came up. It is empty for a
            block with too many codewords.
        tallies: How often each of ``pairs`` came up.
        duration: The mean seconds of a shot, with the state's preparation, if it was scheduled.
        circuits_simulated: On a simulator by name: 1 if one circuit stood for all the local
            codewords, and otherwise their number.
        mutual_information: The bits that a reading tells of its block, where the law is known.
        likelihoods: Where a soft decoder's came from: ``exact``, ``ideal``, ``estimated`` or
            ``model``.
    """

    station: Station
    histogram: Ints
    false_shots: int
    leaks: int
    pairs: Ints
    tallies: Ints
    duration: float | None = None
    circuits_simulated: int | None = None
    mutual_information: float | None = None
    likelihoods: str | None = None

    @classmethod
    def of(cls, station: Station, shots: Shots, codewords: Ints) -> "StationReport":
        """Judge ``S`` shots on the ``(S, n)`` local ``codewords``."""
        block, table = station.measurement.code, shots.equations
        size = block.q**block.k
        if size <= MAX_SIMULATED_CODEWORDS:
            # Count the shots of each entry and message, and judge each such pair only once.
            cells = shots.entries.astype(np.int64) * size + block.message_indices(codewords)
            tallies = np.bincount(cells, minlength=len(table) * size)
            is_true = table.satisfied_by(block.codewords(), block.q).ravel()
            false_shots = int(tallies[~is_true].sum())
            seen = np.flatnonzero(tallies)
            entries, messages = np.divmod(seen, size)
            pairs, tallies = shots.readings[entries] * size + messages, tallies[seen]
        else:
            false_shots = int(shots.are_false(codewords, block.q).sum())
            pairs = tallies = np.zeros(0, np.int64)
        uses = np.bincount(shots.entries, minlength=len(table))
        histogram = np.bincount(table.counts, uses, block.k + 1).astype(np.int64)
        return cls(station, histogram, false_shots, int(uses @ table.leaked), pairs, tallies)

    def __add__(self, other: "StationReport") -> "StationReport":
        pairs, places = np.unique(np.concatenate([self.pairs, other.pairs]), return_inverse=True)
        tallies = np.bincount(places, np.concatenate([self.tallies, other.tallies]))
        return replace(
            self,
            histogram=self.histogram + other.histogram,
            false_shots=self.false_shots + other.false_shots,
            leaks=self.leaks + other.leaks,
            pairs=pairs,
            tallies=tallies.astype(np.int64),
        )

    def counts(self) -> Counts:
        """Its share of a run's counts."""
        shots = int(self.histogram.sum())
        equations = int(self.histogram @ np.arange(len(self.histogram)))
        return Counts(
            shots=shots,
            block_shots=shots if self.station.is_block else 0,
            equations=equations if self.station.is_block else 0,
            false_shots=self.false_shots,
            erasures=int(self.histogram[0]),
            leaks=self.leaks,
        )

    def confusion(self) -> tuple[Ints, Floats]:
        """The readings seen, and the ``(R, q**k)`` measured P(reading | local codeword)."""
        block = self.station.measurement.code
        size = block.q**block.k
        readings, rows = np.unique(self.pairs // size, return_inverse=True)
        table = np.zeros((len(readings), size))
        table[rows, self.pairs % size] = self.tallies
        return readings, table / np.maximum(table.sum(axis=0), 1)

    def to_json(self) -> dict[str, Any]:
        """The measured law of the number of equations beside the ideal one, and the faults."""
        shots, bits = int(self.histogram.sum()), self.mutual_information
        block, photons = self.station.measurement.code, self.station.measurement.channel.photons
        return {
            "code": self.station.measurement.code.name,
            "structured": self.station.measurement.structured,
            "per_frame": len(self.station.symbols),
            "shots": shots,
            "law": (self.histogram / shots).tolist(),
            "ideal_law": self.station.measurement.equation_law.tolist(),
            "false_equation_rate": self.false_shots / shots,
            "leakage_rate": self.leaks / shots,
            "mutual_information": bits,
            "bits_per_photon": bits / (photons * block.n) if photons and bits is not None else None,
            "duration": self.duration,
            "circuits_simulated": self.circuits_simulated,
            "likelihoods": self.likelihoods,
        }


def local_codewords(station: Station, codewords: Ints) -> Ints:
    """``(F * B, n)``: what each of the station's blocks holds, frame after frame."""
    return codewords.take(station.symbols, axis=1).reshape(-1, station.symbols.shape[1])


def in_steps(frames: range, length: int) -> list[slice]:
    """Frames of this ``length``, cut into as many as a decoder should get at once."""
    step = max(1, _SYMBOLS_PER_STEP // length)
    return [slice(start, min(start + step, frames.stop)) for start in frames[::step]]


def score(decoder: Decoder, evidence: Sequence[Evidence], codewords: Ints, frames: slice) -> Counts:
    """Decode some frames, and count how each ended."""
    decisions = decoder.decode([each.of_frames(frames) for each in evidence])
    verdicts = np.asarray(decisions.verdicts)
    solved = verdicts == Verdict.SOLVED
    errors = np.count_nonzero(decisions.codewords != codewords[frames], axis=1)
    right = errors == 0
    return Counts(
        frames=len(solved),
        scored_frames=len(solved),
        symbols=codewords[frames].size,
        symbol_errors=int(errors.sum()),
        squared_symbol_errors=int(errors @ errors),
        decoded=int(np.sum(solved & right)),
        wrong=int(np.sum(solved & ~right)),
        ambiguous=int(np.sum(verdicts == Verdict.AMBIGUOUS)),
        inconsistent=int(np.sum(verdicts == Verdict.INCONSISTENT)),
    )
