"""Shots and decisions, judged against what was transmitted.

A decoder gets only what :func:`evidence_of` makes, and that takes no codeword.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from qafd.backends.protocol import Shots
from qafd.decoders.evidence import Decoder, Evidence, Verdict
from qafd.limits import MAX_SIMULATED_CODEWORDS
from qafd.pipeline.counts import Counts
from qafd.pipeline.stations import Station
from qafd.support.arrays import Floats, Ints

Likelihood = Callable[[Ints], Floats]

_SYMBOLS_PER_STEP = 2**16


@dataclass(frozen=True, eq=False)
class StationReport:
    """What the shots of one station gave.

    Attributes:
        histogram: Entry ``d`` counts the shots with ``d`` equations.
        pairs, tallies: Distinct ``reading * q**k + message``, and how often each came up. They
            are empty for a block with too many codewords.
    """

    station: Station
    histogram: Ints
    false_shots: int
    leaks: int
    pairs: Ints
    tallies: Ints

    @classmethod
    def of(cls, station: Station, shots: Shots, codewords: Ints) -> "StationReport":
        """Judge shots on the ``(S, n)`` local ``codewords``."""
        code, table = station.measurement.code, shots.equations
        size = code.q**code.k
        uses = np.bincount(shots.entries, minlength=len(table))
        if size <= MAX_SIMULATED_CODEWORDS:
            keys = shots.entries.astype(np.int64) * size + code.message_indices(codewords)
            tallies = np.bincount(keys, minlength=len(table) * size)
            false = tallies[~table.satisfied_by(code.codewords(), code.q).ravel()].sum()
            seen = np.flatnonzero(tallies)
            pairs, tallies = shots.readings[seen // size] * size + seen % size, tallies[seen]
        else:
            untrue = np.zeros(len(codewords), dtype=bool)
            for rows, values in zip(table.rows.swapaxes(0, 1), table.values.T, strict=True):
                results = np.einsum("sn,sn->s", rows[shots.entries], codewords, dtype=np.int64)
                untrue |= results % code.q != values[shots.entries]
            false, pairs, tallies = untrue.sum(), np.zeros(0, np.int64), np.zeros(0, np.int64)
        histogram = np.bincount(table.counts, uses, code.k + 1).astype(np.int64)
        return cls(station, histogram, int(false), int(uses @ table.leaked), pairs, tallies)

    def __add__(self, other: "StationReport") -> "StationReport":
        pairs, places = np.unique(np.concatenate([self.pairs, other.pairs]), return_inverse=True)
        tallies = np.bincount(places, np.concatenate([self.tallies, other.tallies]))
        return StationReport(
            self.station,
            self.histogram + other.histogram,
            self.false_shots + other.false_shots,
            self.leaks + other.leaks,
            pairs,
            tallies.astype(np.int64),
        )

    def counts(self) -> Counts:
        """Its share of a run's counts."""
        shots, equations = self.histogram.sum(), self.histogram @ np.arange(len(self.histogram))
        return Counts(
            shots=int(shots),
            block_shots=int(shots) * self.station.is_block,
            equations=int(equations) * self.station.is_block,
            false_shots=self.false_shots,
            erasures=int(self.histogram[0]),
            leaks=self.leaks,
        )

    def confusion(self) -> tuple[Ints, Floats]:
        """The readings seen, and the ``(R, q**k)`` measured P(reading | local codeword)."""
        code = self.station.measurement.code
        size = code.q**code.k
        readings, rows = np.unique(self.pairs // size, return_inverse=True)
        table = np.zeros((len(readings), size))
        table[rows, self.pairs % size] = self.tallies
        return readings, table / np.maximum(table.sum(axis=0), 1)

    def to_json(self) -> dict[str, Any]:
        """The measured law of the number of equations beside the ideal one, and the faults."""
        shots = int(self.histogram.sum())
        return {
            "code": self.station.measurement.code.name,
            "per_frame": len(self.station.symbols),
            "shots": shots,
            "law": (self.histogram / shots).tolist(),
            "ideal_law": self.station.measurement.equation_law.tolist(),
            "false_equation_rate": self.false_shots / shots,
            "leakage_rate": self.leaks / shots,
        }


def local_codewords(station: Station, codewords: Ints) -> Ints:
    """``(F * B, n)``: what each block of each frame holds."""
    return codewords.take(station.symbols, axis=1).reshape(-1, station.symbols.shape[1])


def evidence_of(
    station: Station, shots: Shots, likelihood: Likelihood | None, *, noisy: bool = True
) -> Evidence:
    """What a decoder may see of a station's shots.

    Without noise, certain equations rule codewords out, however smooth an estimated likelihood is.
    """
    readings = shots.entries.reshape(-1, len(station.symbols))
    if likelihood is None:
        return Evidence(station.symbols, readings, shots.equations)
    code, table = station.measurement.code, likelihood(shots.readings)
    if not noisy and station.measurement.certain:
        table = table * shots.equations.satisfied_by(code.codewords(), code.q)
    return Evidence(station.symbols, readings, shots.equations, code.codewords(), table)


def in_steps(frames: range, length: int) -> list[slice]:
    """Frames of this ``length``, cut into as many as a decoder should get at once."""
    step = max(1, _SYMBOLS_PER_STEP // length)
    return [slice(start, min(start + step, frames.stop)) for start in frames[::step]]


def score(decoder: Decoder, evidence: Sequence[Evidence], codewords: Ints, frames: slice) -> Counts:
    """Decode some frames, and count how each ended."""
    decisions = decoder.decode([group.of_frames(frames) for group in evidence])
    solved = decisions.verdicts == Verdict.SOLVED
    right = np.all(decisions.codewords == codewords[frames], axis=1)
    return Counts(
        frames=len(solved),
        decoded=int(np.sum(solved & right)),
        wrong=int(np.sum(solved & ~right)),
        ambiguous=int(np.sum(decisions.verdicts == Verdict.AMBIGUOUS)),
        inconsistent=int(np.sum(decisions.verdicts == Verdict.INCONSISTENT)),
    )
