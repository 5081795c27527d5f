"""Frames from end to end: codewords, shots, decoder, counts."""

from dataclasses import replace

import numpy as np

from qafd.backends.calibration import DEFAULT_SHOTS, calibrate
from qafd.backends.protocol import Instrument
from qafd.codes.families import Gallager
from qafd.codes.linear import LinearCode
from qafd.errors import LimitError
from qafd.limits import MAX_SIMULATED_CODEWORDS
from qafd.pipeline.counts import Counts
from qafd.pipeline.scoring import (
    Likelihood,
    StationReport,
    evidence_of,
    in_steps,
    local_codewords,
    score,
)
from qafd.pipeline.stations import Station, lay_out
from qafd.pipeline.task import Task
from qafd.support.progress import Advance

# The first entry of a seed's spawn key, so that no two uses share random numbers.
_FRAMES, _CALIBRATION = 0, 1


class Runner:
    """A task made ready: blocks chosen, measurements designed and loaded, likelihoods at hand."""

    def __init__(self, task: Task, seed: int, stream: int = 0) -> None:
        self.task, self._seed, self._stream = task, seed, stream
        backend, self._decoder = task.make_backend(), task.make_decoder(task.example)

        def admit(block: LinearCode) -> None:
            backend.check(block)
            if self._decoder.soft and block.q**block.k > MAX_SIMULATED_CODEWORDS and block.n > 1:
                raise LimitError(
                    f"a soft decoder takes blocks of up to {MAX_SIMULATED_CODEWORDS} codewords"
                )

        self.stations = lay_out(
            task.example,
            task.channel,
            admit,
            measurement=task.measurement,
            blocks=task.blocks,
            give_up=task.give_up,
            designs=task.designs,
        )
        self.calibration_shots, self._noisy = 0, backend.noisy
        self._instruments = [backend.load(station.measurement) for station in self.stations]
        self._likelihoods = [
            self._likelihood(index, *pair) if self._decoder.soft else None
            for index, pair in enumerate(zip(self.stations, self._instruments, strict=True))
        ]

    def run(
        self, batch: int, size: int, part: range | None = None, advance: Advance | None = None
    ) -> tuple[Counts, list[StationReport]]:
        """Measure batch number ``batch`` of ``size`` frames, and decode ``part`` of it.

        The whole batch is always measured, so a frame is the same whichever part it falls in.
        """
        part = range(size) if part is None else part
        seeds = self._sequence(_FRAMES, batch).spawn(1 + len(self.stations))
        rng, code = np.random.default_rng(seeds[0]), self.task.code
        if isinstance(code, Gallager):
            draws = [code.draw(int(seed)) for seed in rng.integers(2**62, size=size)]
            codewords = np.vstack([draw.random_codewords(1, rng) for draw in draws])
        else:
            draws, codewords = [], code.random_codewords(size, rng)
        evidence, reports = [], []
        for station, instrument, likelihood, seed in zip(
            self.stations, self._instruments, self._likelihoods, seeds[1:], strict=True
        ):
            local = local_codewords(station, codewords)
            shots = instrument.sample(local, seed)
            evidence.append(evidence_of(station, shots, likelihood, noisy=self._noisy))
            own = slice(part.start * len(station.symbols), part.stop * len(station.symbols))
            reports.append(
                StationReport.of(station, replace(shots, entries=shots.entries[own]), local[own])
            )
        counts = sum((report.counts() for report in reports), Counts())
        steps = [slice(f, f + 1) for f in part] if draws else in_steps(part, codewords.shape[1])
        for step in steps:
            decoder = self.task.make_decoder(draws[step.start]) if draws else self._decoder
            scored = score(decoder, evidence, codewords, step)
            counts += scored
            if advance:
                advance(scored.frames)
        return counts, reports

    def _sequence(self, *purpose: int) -> np.random.SeedSequence:
        return np.random.SeedSequence(self._seed, spawn_key=(*purpose, self._stream))

    def _likelihood(self, index: int, station: Station, instrument: Instrument) -> Likelihood:
        if instrument.has_model and self.task.calibration is None:
            return instrument.likelihood
        code = station.measurement.code
        if not self._noisy and station.measurement.certain and self.task.calibration is None:
            # The equations alone then weigh the codewords, and a tie stays a tie.
            return lambda readings: np.ones((len(readings), code.q**code.k))
        shots, seed = self.task.calibration or DEFAULT_SHOTS, self._sequence(_CALIBRATION, index)
        calibration = calibrate(instrument, code, shots, seed)
        self.calibration_shots += int(calibration.counts.sum())
        return calibration.likelihood
