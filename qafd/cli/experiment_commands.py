"""The three stages of a hardware experiment."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

from typer import Argument, Option, Typer

import qafd
from qafd.cli import options as o
from qafd.cli import parsing
from qafd.support.progress import progress_bar
from qafd.support.seeds import settle_seed

app = Typer(help="A hardware-style run in three stages, through a folder.", no_args_is_help=True)

Folder = Annotated[Path, Argument(metavar="FOLDER", help="A folder that prepare wrote.")]


@app.command()
def prepare(
    out: Annotated[Path, Option(help="The new folder.")],
    code: o.Code = o.DEFAULT_CODE,
    alpha: o.Alpha = None,
    field: o.Field = None,
    support: o.Support = None,
    frames: o.Frames = 100,
    measurement: o.Measurement = "affine",
    backend: Annotated[
        str, Option(help="A device model, or aer for all-to-all qubits.")
    ] = "fake_fez",
    noise: o.Noise = None,
    dynamic: o.Dynamic = False,
    blocks: o.Blocks = "best",
    give_up: o.GiveUp = 0.0,
    calibration: Annotated[int, Option(help="Calibration shots for each local codeword.")] = 4000,
    width: Annotated[
        int | None, Option(help="Qubits that blocks side by side may use.  [default: 8]")
    ] = None,
    max_shots: Annotated[
        int | None, Option(help="The most shots for a circuit in one job.")
    ] = None,
    max_circuits: Annotated[int | None, Option(help="The most circuits in one job.")] = None,
    code_format: o.CodeFormat = None,
    seed: o.Seed = None,
    as_json: o.Json = False,
) -> None:
    """Write device-ready circuits, their shot counts and a manifest."""
    seed = settle_seed(seed)
    parsed = parsing.code_of(code, field, code_format, seed)
    with progress_bar("preparing", None):
        manifest = qafd.prepare_experiment(
            out,
            parsed,
            parsing.channel_of(alpha, parsed.q, support),
            target=backend,
            frames=frames,
            measurement=measurement,
            noise=noise,
            dynamic=dynamic,
            blocks=parsing.blocks_of(blocks),
            give_up=give_up,
            calibration=calibration,
            width=width,
            limits=qafd.JobLimits(shots=max_shots, circuits=max_circuits),
            seed=seed,
        )
    circuits, shots = len(manifest.circuits), sum(entry.shots for entry in manifest.circuits)
    lanes = [each.lanes for each in manifest.stations]
    content = {
        "folder": str(out),
        "circuits": circuits,
        "shots": shots,
        "lanes": lanes,
        "seed": seed,
    }
    parsing.show(
        as_json, content, f"wrote {out}: {circuits} circuits, {shots:,} shots, seed {seed}"
    )


@app.command()
def run(folder: Folder, as_json: o.Json = False) -> None:
    """Run the circuits that have no results yet, on the local simulation."""
    summary = qafd.run_experiment(folder, progress=True)
    text = f"ran {summary.submitted} circuits; all {summary.circuits} have results"
    parsing.show(as_json, asdict(summary), text)


@app.command()
def analyze(
    folder: Folder,
    counts: Annotated[
        Path | None, Option(help="JSON with counts from elsewhere, by circuit name.")
    ] = None,
    decoder: o.Decoder = None,
    iterations: o.Iterations = 100,
    confusion: o.Confusion = None,
    as_json: o.Json = False,
) -> None:
    """Decode from the folder's results."""
    parsing.check_image(confusion)
    result = qafd.analyze_experiment(
        folder, counts=counts, decoder=decoder, iterations=iterations, progress=True
    )
    parsing.show_result(as_json, result, confusion)
