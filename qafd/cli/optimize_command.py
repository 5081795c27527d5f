"""The command that runs Regev's reduction."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import qafd
from qafd.cli import parameters as p
from qafd.cli import parsing
from qafd.cli.groups import ChannelOptions, CodeOptions
from qafd.cli.instance_arguments import instance_of
from qafd.cli.signatures import command
from qafd.errors import QafdError
from qafd.support.atomic_files import write_atomically
from qafd.support.seeds import settle_seed


@command("design", without=["circuit", "turn_inputs"])
def optimize(
    instance: Annotated[
        str, Argument(metavar="INSTANCE", help="A max-XORSAT file, or a CODE with the checks B^T.")
    ],
    channel: ChannelOptions,
    code_options: CodeOptions,
    rhs: p.Sides = None,
    backend: Annotated[
        str | None, Option(help="aer, sparse or twin.  [default: aer if it fits, else twin]")
    ] = None,
    shots: Annotated[int, Option(help="Shots to take, accepted or not.")] = 1000,
    sweeps: Annotated[
        int | None, Option(help="For each run of annealing.  [default: a few seconds' worth]")
    ] = None,
    out: Annotated[Path | None, Option(help="Write the best shot's assignment here.")] = None,
    plot: Annotated[Path | None, Option(help="Draw the satisfied constraints here.")] = None,
    seed: p.Seed = None,
    as_json: p.Json = False,
    **options: Any,
) -> None:
    """Satisfy XOR constraints by Regev's reduction.

    Without an option on the channel, it finds the best seed state and its measurement.
    """
    parsing.check_image(plot)
    parsing.check_output(out, instance)
    if out is not None and plot is not None and out.resolve() == plot.resolve():
        raise QafdError(f"--out and --plot both name {out}")
    seed = settle_seed(seed)
    given = channel.channel(2, options["designs"]) if channel.given or options["designs"] else None
    options |= {"backend": backend, "shots": shots, "sweeps": sweeps, "seed": seed}
    result = qafd.optimize(instance_of(instance, code_options, rhs, seed), given, **options)
    content = result.to_json()
    content["settings"] |= code_options.settings(instance) | {"rhs_file": rhs and str(rhs)}
    parsing.show(as_json, content, result)
    if plot is not None:
        from qafd.plots.figures import save_figure

        save_figure(result.plot(), plot)
    if out is not None:
        if result.assignment is None:
            raise QafdError(f"no shot was accepted, so {out} was not written")
        write_atomically(out, " ".join(map(str, result.assignment)) + "\n")
