"""The one path from codewords to counts: shots, likelihoods, decisions and scores.

``decode``, sweeps and experiment folders all go through :class:`Runner`. A folder differs only in
its backend, which hands out shots that were taken earlier.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from qafd.backends.abilities import facts_of
from qafd.backends.calibration import Calibrated, take_calibration
from qafd.backends.protocol import Instrument
from qafd.codes.families import Gallager
from qafd.codes.linear import LinearCode
from qafd.decoders.evidence import Evidence
from qafd.decoders.likeliest import is_short
from qafd.errors import notice
from qafd.pipeline.counts import Counts
from qafd.pipeline.forecast import announce_slow_simulation
from qafd.pipeline.likelihoods import (
    Source,
    evidence_of,
    is_noisy,
    likelihood_of,
    mutual_information,
    needs_calibration,
    origin_of_likelihoods,
    whole_code_information,
)
from qafd.pipeline.scoring import StationReport, in_steps, local_codewords, score
from qafd.pipeline.stations import Station, is_one_block
from qafd.pipeline.task import Task
from qafd.support.arrays import Ints
from qafd.support.progress import Advance

# The first entry of a seed's spawn key, so that no two uses share random numbers.
_FRAMES, _CALIBRATION, _COINS = 0, 1, 2


class Runner:
    """A task made ready: measurements designed and loaded, noise judged, decoder chosen.

    Args:
        seed, stream: Together they fix everything random. A sweep has a stream for each point.
        stations: Those of a folder, which were planned when it was prepared.
        batches: The sizes of the batches to come, so that a long run can say so at its start.
    """

    def __init__(
        self,
        task: Task,
        seed: int,
        stream: int = 0,
        *,
        stations: Sequence[Station] | None = None,
        batches: Sequence[int] = (),
    ) -> None:
        self.task, self.seed, self._stream = task, seed, stream
        self._decoder = task.example_decoder
        self.stations = task.plan.stations if stations is None else list(stations)
        backend = task.make_backend()
        instruments = [backend.load(station.measurement) for station in self.stations]
        loaded = list(zip(self.stations, instruments, strict=True))
        announce_slow_simulation(task, loaded, batches, soft=self._decoder.soft)
        self._sources = [self._calibrate(index, *pair) for index, pair in enumerate(loaded)]
        known = task.abilities.noise_is_known
        self.noisy = is_noisy(self._sources, declared=backend.noisy, known=known)
        self.decoder_name = task.choose_decoder(noisy=self.noisy)
        if self.decoder_name != task.decoder_name:
            self._decoder = task.make_decoder(task.example, self.decoder_name)

    @property
    def trusted(self) -> bool:
        """Whether every equation is known to be true."""
        return self.task.scheme.certain and not self.noisy

    @property
    def calibration_shots(self) -> int:
        """The shots that were taken apart from the frames'."""
        return sum(each.calibration.shots for each in self._sources if each.calibration)

    def run(
        self, batch: int, size: int, part: range | None = None, advance: Advance | None = None
    ) -> tuple[Counts, list[StationReport]]:
        """Send batch number ``batch`` of ``size`` random codewords, and decode ``part`` of it.

        The whole batch is always measured, so a frame is the same whichever part it falls in.
        """
        for_codewords, *for_shots = self._sequence(_FRAMES, batch).spawn(1 + len(self.stations))
        rng, code = np.random.default_rng(for_codewords), self.task.code
        if isinstance(code, Gallager):
            draws = [code.draw(int(seed)) for seed in rng.integers(2**62, size=size)]
            codewords = np.vstack([draw.random_codewords(1, rng) for draw in draws])
        else:
            draws, codewords = [], code.random_codewords(size, rng)
        return self.receive(codewords, for_shots, draws=draws, part=part, advance=advance)

    def receive(
        self,
        codewords: Ints,
        seeds: Sequence[np.random.SeedSequence],
        *,
        draws: Sequence[LinearCode] = (),
        part: range | None = None,
        advance: Advance | None = None,
    ) -> tuple[Counts, list[StationReport]]:
        """Measure the states of ``(F, N)`` codewords, decode ``part`` of them, and count.

        Args:
            seeds: One for each station's shots.
            draws: For an ensemble, the code of each frame.
        """
        part = range(len(codewords)) if part is None else part
        evidence, reports = zip(
            *(
                self._measure(source, codewords, seed, part)
                for source, seed in zip(self._sources, seeds, strict=True)
            ),
            strict=True,
        )
        counts = sum((report.counts() for report in reports), Counts())
        coins = np.random.default_rng([*seeds[0].generate_state(4), _COINS]).random(len(codewords))
        evidence = tuple(replace(each, coins=coins) for each in evidence)
        counts += self._information(len(part))
        if draws:
            steps = [slice(frame, frame + 1) for frame in part]
        else:
            steps = in_steps(part, codewords.shape[1])
        for step in steps:
            decoder = self._decoder
            if draws:
                decoder = self.task.make_decoder(draws[step.start], self.decoder_name)
            counts += score(decoder, evidence, codewords, step)
            if advance:
                advance(step.stop - step.start)
        self._note_ties(counts)
        return counts, list(reports)

    @cached_property
    def _bits(self) -> dict[Source, float | None]:
        soft = self._decoder.soft
        return {
            each: mutual_information(each, noisy=self.noisy, soft=soft) for each in self._sources
        }

    def code_information(self) -> float | None:
        """The bits that a frame's readings tell of its codeword, where that can be computed."""
        code, bits = self.task.code, list(self._bits.values())
        if not isinstance(code, LinearCode) or None in bits:
            return None
        if is_one_block(code, self.stations):
            return bits[0]
        return whole_code_information(code, self._sources) if self._has_exact_laws else None

    @property
    def _has_exact_laws(self) -> bool:
        modelled = all(each.instrument.has_model for each in self._sources)
        return modelled and self.task.abilities.noise_is_known

    def _information(self, frames: int) -> Counts:
        known = [
            bits * len(s.station.symbols) for s, bits in self._bits.items() if bits is not None
        ]
        if len(known) < len(self._sources):
            return Counts()
        return Counts(
            rated_symbols=frames * self.task.example.n, nanobits=frames * round(1e9 * sum(known))
        )

    def _note_ties(self, counts: Counts) -> None:
        if (
            counts.ambiguous
            and self.decoder_name in ("bp", "bp-osd")
            and is_short(self.task.example)
        ):
            notice(
                f"{self.decoder_name} counts a tie as a failure, so these rates understate the "
                "measurement; on this short code, --decoder ml breaks ties and is optimal"
            )

    def _measure(
        self, source: Source, codewords: Ints, seed: np.random.SeedSequence, part: range
    ) -> tuple[Evidence, StationReport]:
        """One station's shots: what the decoder sees of all, and a report on those of ``part``."""
        station, likelihood, origin = source.station, None, None
        local = local_codewords(station, codewords)
        shots = source.instrument.sample(local, seed)
        if self._decoder.soft:
            estimate = self.task.calibration is not None
            likelihood = likelihood_of(source, noisy=self.noisy, estimate=estimate)
            origin = origin_of_likelihoods(source, noisy=self.noisy, estimate=estimate)
        evidence = evidence_of(station, shots, likelihood, noisy=self.noisy)
        own = slice(part.start * len(station.symbols), part.stop * len(station.symbols))
        own_shots = replace(shots, entries=shots.entries[own])
        report = StationReport.of(station, own_shots, local[own])
        facts = facts_of(source.instrument)
        return evidence, replace(
            report,
            duration=facts.duration,
            circuits_simulated=facts.circuits_simulated,
            mutual_information=self._bits[source],
            likelihoods=origin,
        )

    def _calibrate(self, index: int, station: Station, instrument: Instrument) -> Source:
        """The station's source, with calibration shots if it has some or needs some."""
        if isinstance(instrument, Calibrated):
            return Source(station, instrument, instrument.calibration)
        if not needs_calibration(self.task, station, instrument):
            return Source(station, instrument, None)
        shots, seed = self.task.calibration, self._sequence(_CALIBRATION, index)
        calibration = take_calibration(instrument, station.measurement, shots, seed)
        return Source(station, instrument, calibration)

    def _sequence(self, *purpose: int) -> np.random.SeedSequence:
        return np.random.SeedSequence(self.seed, spawn_key=(*purpose, self._stream))
