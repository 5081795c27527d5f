"""The third stage: decode from the folder alone."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np

from qafd.backends.calibration import Calibration
from qafd.backends.sampler import deal_lanes
from qafd.decoders.belief import DEFAULT_ITERATIONS
from qafd.decoders.named_decoders import default_decoder, make_decoder
from qafd.hardware.folder import Entry, Manifest, PreparedStation
from qafd.hardware.returned_counts import read_results
from qafd.pipeline.counts import Counts
from qafd.pipeline.result import DecodeResult
from qafd.pipeline.scoring import StationReport, evidence_of, in_steps, local_codewords, score
from qafd.support.arrays import Ints
from qafd.support.atomic_files import PathLike
from qafd.support.progress import progress_bar


def analyze_experiment(
    folder: PathLike,
    *,
    counts: Mapping[str, Any] | PathLike | None = None,
    decoder: str | None = None,
    iterations: int = DEFAULT_ITERATIONS,
    progress: bool = False,
) -> DecodeResult:
    """Deal each circuit's shots to the blocks that hold its codeword, and decode.

    Args:
        counts: Counts got elsewhere, by circuit name, or a JSON file of them. Keys are bit strings
            as Qiskit writes them, with bit 0 last.
    """
    manifest = Manifest.read(folder)
    code, first = manifest.code, manifest.stations[0].station.measurement
    noisy = manifest.backend != "aer" or bool(manifest.noise)
    decoder = decoder or default_decoder(code, certain=first.certain, noisy=noisy)
    chosen = make_decoder(decoder, code, iterations=iterations)
    results, codewords = read_results(folder, manifest, counts), manifest.codewords(folder)
    evidence, reports, calibration_shots = [], [], 0
    for index, placed in enumerate(manifest.stations):
        block, local = placed.station.measurement.code, local_codewords(placed.station, codewords)
        seed = np.random.SeedSequence([manifest.seed, 3, index])
        readings = _by_message(results, index, "frames")
        shots = deal_lanes(block.message_indices(local), readings, placed.reader, seed)
        likelihood = None
        if chosen.soft:
            calibration = _calibration(placed, _by_message(results, index, "calibration"))
            calibration_shots += int(calibration.counts.sum())
            likelihood = calibration.likelihood
        evidence.append(evidence_of(placed.station, shots, likelihood, noisy=noisy))
        reports.append(StationReport.of(placed.station, shots, local))
    total = sum((report.counts() for report in reports), Counts())
    with progress_bar("decoding", manifest.frames, shown=progress) as advance:
        for step in in_steps(range(manifest.frames), code.n):
            total += score(chosen, evidence, codewords, step)
            advance(step.stop - step.start)
    return DecodeResult(
        **total.counts(),
        seed=manifest.seed,
        code=code.name,
        alpha=first.channel.alpha,
        measurement=manifest.measurement,
        decoder=decoder,
        backend=manifest.backend or "sampler",
        noise=manifest.noise,
        calibration_shots=calibration_shots,
        stations=tuple(reports),
    )


def _calibration(placed: PreparedStation, readings: Mapping[int, Ints]) -> Calibration:
    block = placed.station.measurement.code
    return Calibration.of_shots(
        np.concatenate(list(readings.values())),
        np.repeat(list(readings), [len(each) for each in readings.values()]),
        block.q**block.k,
        len(placed.lanes) << placed.reader.bits,
    )


def _by_message(results: Mapping[Entry, Ints], station: int, role: str) -> dict[int, Ints]:
    parts = defaultdict[int, list[Ints]](list)
    for entry, readings in results.items():
        if (entry.station, entry.role) == (station, role):
            parts[entry.message].append(readings.ravel())
    return {message: np.concatenate(each) for message, each in parts.items()}
