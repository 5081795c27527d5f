"""A folder's results as a backend: it hands out shots that were taken earlier."""

from collections import defaultdict
from collections.abc import Mapping
from functools import cached_property

import numpy as np

from qafd.backends.abilities import Abilities
from qafd.backends.calibration import Calibration, learn_from
from qafd.backends.flip_model import FlipModel
from qafd.backends.protocol import Instrument, Shots
from qafd.backends.sampler.ideal_lane import LaneLaws
from qafd.backends.sampler.packed import deal_lanes
from qafd.codes.linear import LinearCode
from qafd.errors import QafdError
from qafd.hardware.folder import Entry, Manifest, load_circuit
from qafd.hardware.returned_counts import Returned
from qafd.measurements.measurement import Measurement
from qafd.support.arrays import Floats, Ints
from qafd.support.atomic_files import PathLike


class RecordedBackend:
    """The shots of a folder, under the name of what took them.

    Attributes:
        noisy: What was planned. The calibration shots may show otherwise.
        abilities: Its noise is known if every shot is from the local simulation that was planned.
    """

    def __init__(
        self, folder: PathLike, manifest: Manifest, results: Mapping[Entry, Returned]
    ) -> None:
        self._folder, self._manifest, self._results = folder, manifest, results
        self.name = "+".join(sorted({each.origin for each in results.values()}))
        self.noisy = manifest.backend != "aer" or bool(manifest.noise)
        self.abilities = Abilities(runs_wide=True, noise_is_known=self.name == manifest.backend)

    def check(self, block: LinearCode) -> None:
        """The blocks were chosen when the folder was prepared."""

    def load(self, measurement: Measurement) -> Instrument:
        """The shots of the station that has this measurement."""
        measurements = [each.station.measurement for each in self._manifest.stations]
        index = measurements.index(measurement)
        own = {entry: each for entry, each in self._results.items() if entry.station == index}
        return _RecordedInstrument(self._folder, self._manifest, index, own)


class _RecordedInstrument:
    has_model = False

    def __init__(
        self, folder: PathLike, manifest: Manifest, index: int, results: Mapping[Entry, Returned]
    ) -> None:
        self._folder, self._prepared, self._results = folder, manifest.stations[index], results
        self._block, self.reader = self._prepared.station.measurement.code, self._prepared.reader
        self.possible_readings = len(self._prepared.lanes) << self.reader.bits
        self.duration = self._prepared.duration
        self.calibration = self._calibration()

    def sample(self, codewords: Ints, seed: np.random.SeedSequence) -> Shots:
        messages = self._block.message_indices(codewords)
        return deal_lanes(messages, self._readings("frames"), self.reader, seed)

    def likelihood(self, readings: Ints) -> Floats:
        raise QafdError("recorded shots have no model of their noise; use calibration shots")

    def ideal_likelihood(self, readings: Ints) -> Floats:
        return self._ideal_laws.likelihood(readings)

    @cached_property
    def _ideal_laws(self) -> LaneLaws:
        """From the folder's own circuits, which a later compiler might not make again."""
        entries = {entry.message: entry for entry in self._results}
        circuits = [load_circuit(self._folder, entries[message]) for message in sorted(entries)]
        return LaneLaws(circuits, self._prepared.lanes[0], self.reader.bits)

    def _calibration(self) -> Calibration | FlipModel:
        by_message = self._readings("calibration")
        messages = np.repeat(list(by_message), [len(each) for each in by_message.values()])
        readings, entries = np.unique(np.concatenate([*by_message.values()]), return_inverse=True)
        shots = Shots(entries, readings, self.reader.equations(readings % 2**self.reader.bits))
        return learn_from(shots, messages, self, self._prepared.station.measurement)

    def _readings(self, role: str) -> dict[int, Ints]:
        """For each message, the readings of all lanes of its circuits in this role."""
        parts = defaultdict[int, list[Ints]](list)
        for entry, returned in self._results.items():
            if entry.role == role:
                parts[entry.message].append(returned.readings.ravel())
        return {message: np.concatenate(each) for message, each in parts.items()}
