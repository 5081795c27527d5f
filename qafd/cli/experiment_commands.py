"""The three stages of a hardware experiment."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option, Typer

import qafd
from qafd.cli import parameters as p
from qafd.cli import parsing
from qafd.cli.groups import ChannelOptions, CodeOptions
from qafd.cli.help_pages import EXAMPLES, GroupedCommand
from qafd.cli.signatures import command
from qafd.support.progress import progress_bar
from qafd.support.seeds import settle_seed

app = Typer(
    help="Run as on hardware: in three stages, through a folder.",
    epilog="\b\nExample:"
    + "".join(f"\n  qafd {EXAMPLES[stage]}" for stage in ("prepare", "run", "analyze")),
    no_args_is_help=True,
)

Folder = Annotated[Path, Argument(metavar="FOLDER", help="A folder that prepare wrote.")]


@app.command(cls=GroupedCommand)
@command("design", "run", without=["backend"])
def prepare(
    out: Annotated[Path, Option(help="The new folder.")],
    code: p.Code = p.DEFAULT_CODE,
    *,
    channel: ChannelOptions,
    code_options: CodeOptions,
    frames: p.Frames = 100,
    backend: Annotated[
        str, Option(help="A device model such as fake_fez, or aer for all-to-all qubits.")
    ] = "fake_fez",
    width: Annotated[
        int | None, Option(help="Qubits that blocks side by side may use.  [default: 8]")
    ] = None,
    max_shots: Annotated[
        int | None, Option(help="The most shots for a circuit in one job.")
    ] = None,
    max_circuits: Annotated[int | None, Option(help="The most circuits in one job.")] = None,
    form: Annotated[
        str, Option("--format", help="Of the OpenQASM files: qasm3, qasm2 or braket.")
    ] = "qasm3",
    seed: p.Seed = None,
    as_json: p.Json = False,
    **options: Any,
) -> None:
    """Write device-ready circuits and a manifest.

    Each local codeword gets 4,000 calibration shots, unless --calibration says otherwise. With
    --structured, a sample of 16 get 250 each.
    """
    seed = settle_seed(seed)
    parsed = code_options.code(code, seed)
    with progress_bar("preparing", None):
        manifest = qafd.prepare_experiment(
            out,
            parsed,
            channel.channel(parsed.q, options["designs"]),
            target=backend,
            frames=frames,
            width=width,
            limits=qafd.JobLimits(shots=max_shots, circuits=max_circuits),
            format=form,
            seed=seed,
            **options,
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


@app.command(cls=GroupedCommand)
@command()
def run(folder: Folder, as_json: p.Json = False) -> None:
    """Simulate the circuits that have no results yet."""
    summary = qafd.run_experiment(folder, progress=True)
    text = f"ran {summary.submitted} circuits; all {summary.circuits} have results"
    parsing.show(as_json, asdict(summary), text)


@app.command(cls=GroupedCommand)
@command("decode")
def analyze(
    folder: Folder,
    counts: Annotated[
        Path | None, Option(help="JSON with counts from elsewhere, by circuit name.")
    ] = None,
    bit_order: Annotated[
        str | None, Option(help="Where bit 0 stands in their keys: first or last.")
    ] = None,
    confusion: p.Confusion = None,
    as_json: p.Json = False,
    **options: Any,
) -> None:
    """Decode from the folder's results."""
    parsing.check_image(confusion)
    result = qafd.analyze_experiment(
        folder, counts=counts, bit_order=bit_order, progress=True, **options
    )
    parsing.show_result(as_json, result, confusion)
