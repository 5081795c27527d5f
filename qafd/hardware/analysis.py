"""The third stage of an experiment: decode its results, from the folder alone."""

from dataclasses import replace
from typing import Any

import numpy as np

from qafd.errors import QafdError, notice
from qafd.hardware.folder import Manifest
from qafd.hardware.recorded import RecordedBackend
from qafd.hardware.returned_counts import read_results
from qafd.pipeline.idle_options import idle_in_decoder, refuse_idle
from qafd.pipeline.options import option_names, takes_options
from qafd.pipeline.result import DecodeResult
from qafd.pipeline.runner import Runner
from qafd.pipeline.settings import channel_settings, code_settings, versions
from qafd.pipeline.task import Task
from qafd.support.atomic_files import PathLike
from qafd.support.progress import progress_bar

# Sets these random numbers apart from those of the first two stages.
_DEALING = 3


@takes_options("decode")
def analyze_experiment(
    folder: PathLike,
    *,
    counts: Any = None,
    bit_order: str | None = None,
    progress: bool = False,
    **options: Any,
) -> DecodeResult:
    """Deal each circuit's shots to the blocks that hold its codeword, and decode.

    The calibration shots decide whether the equations are trusted, and so the default decoder.

    Args:
        folder: One that ``prepare_experiment`` wrote.
        counts: Counts got elsewhere, by circuit name, or a JSON file of them. Each may be a result
            or counts from Qiskit, the runtime, Cirq, pytket or Braket. One ``PrimitiveResult`` with
            all the circuits, in the manifest's order, will do too.
        bit_order: Whether bit 0 is ``first`` or ``last`` in the keys of bare counts. By default the
            shots show it; if they cannot, it must be given.
        progress: Show progress on standard error.
        **options: ``decoder`` and ``iterations``, as in ``Options``.
    """
    if options.get("decoder") == "coherent":
        raise QafdError("the coherent decoder takes no recorded shots, which may be noisy; use ge")
    manifest = Manifest.read(folder)
    if manifest.measurement == "circuit" and not manifest.settings:
        notice(
            "this folder is from a release that could cancel or merge the gates of your circuit, "
            "so it may have met less noise than as you wrote it; prepare it again to be sure"
        )
    stations = [prepared.station for prepared in manifest.stations]
    backend = RecordedBackend(folder, manifest, read_results(folder, manifest, counts, bit_order))
    task = Task(
        code=manifest.code,
        channel=stations[0].measurement.channel,
        measurement=manifest.measurement,
        backend=backend,
        **options,
    )
    seeds = [np.random.SeedSequence([manifest.seed, _DEALING, i]) for i in range(len(stations))]
    with progress_bar("decoding", manifest.frames, shown=progress) as advance:
        runner = Runner(task, manifest.seed, stations=stations)
        refuse_idle(idle_in_decoder(task, runner.decoder_name))
        total, reports = runner.receive(manifest.codewords(folder), seeds, advance=advance)
    is_planned = backend.abilities.noise_is_known
    settings = {"command": "analyze", **_prepared_with(manifest), "backend": backend.name}
    settings |= {"iterations": task.iterations} | ({} if is_planned else {"noise": None})
    result = DecodeResult.of(runner, total, reports, measured=manifest.measured, settings=settings)
    return replace(result, noise=manifest.noise) if is_planned else result


def _prepared_with(manifest: Manifest) -> dict[str, Any]:
    """The folder's settings. One of version 1 or 2 lacks most options, which are then null."""
    return dict(manifest.settings) or {
        **code_settings(manifest.code),
        **channel_settings(manifest.stations[0].station.measurement.channel),
        **dict.fromkeys(option_names("design", "run")),
        "measurement": manifest.measurement,
        "noise": manifest.noise or None,
        "dynamic": any(entry.broadcasts for entry in manifest.circuits) or None,
        "versions": versions(()),
    }
