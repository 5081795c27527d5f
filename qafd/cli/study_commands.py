"""Commands over many channels: thresholds, sweeps, plots and the paper."""

import os
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import qafd
from qafd.cli import parameters as p
from qafd.cli import parsing
from qafd.cli.groups import ChannelOptions, CodeOptions
from qafd.cli.signatures import command
from qafd.errors import QafdError, notice
from qafd.support.seeds import settle_seed


@command()
def threshold(
    ensemble: Annotated[
        str, Argument(metavar="K,D", help="Each symbol is in K checks of degree D.")
    ],
    method: Annotated[
        str, Option(help="affine, codeword, usd, pgm, block-pgm or bpqm.")
    ] = "affine",
    field: p.Field = None,
    support: p.Support = None,
    block: Annotated[
        str | None, Option(help="For affine, a local code to use for every block.")
    ] = None,
    population: Annotated[
        int, Option(help="Messages in density evolution.")
    ] = p.DEFAULT_POPULATION,
    optimize: Annotated[
        bool, Option("--optimize", help="Give the constraints that Regev's reduction satisfies.")
    ] = False,
    seed: p.Seed = None,
    as_json: p.Json = False,
) -> None:
    """Find the largest alpha at which a regular ensemble decodes."""
    degrees = parsing.integers(ensemble, "K,D")
    if len(degrees) != 2:
        raise QafdError(f"write the ensemble as K,D, such as 3,4, not {ensemble!r}")
    if optimize:
        defaults = ("affine", None, None, p.DEFAULT_POPULATION)
        if (method, support, block, population) != defaults or field not in (None, 2):
            raise QafdError(
                "--optimize chooses its own seed and measurement over F_2, so it takes no "
                "--method, --field, --support, --block or --population"
            )
        shares = qafd.ensemble_shares(*degrees)
        parsing.show(as_json, shares.to_json(), shares)
        return
    local = None if block is None else parsing.code_of(block, field, None, seed or 0)
    if local is not None:
        field = local.q
    found = qafd.threshold(
        *degrees,
        method=method,
        q=2 if field is None else field,
        support=parsing.support_of(support),
        block=local,
        population=population,
        seed=seed,
        progress=True,
    )
    if population != p.DEFAULT_POPULATION and method in ("affine", "codeword", "usd"):
        notice(f"--population has no effect: {method} counts equations, and evolves no messages")
    parsing.show(as_json, found.to_json(), found)


@command("design", "run", "decode", without=["noise"])
def sweep(
    codes: Annotated[
        list[str],
        Argument(metavar="CODE", help="With gallager:K,D,N, each frame draws a new code."),
    ],
    alpha: Annotated[
        str | None, Option(help="Values or ranges, as in 0.8,0.84:0.90:0.005.")
    ] = None,
    photons: Annotated[str | None, Option(help="In place of alpha, likewise.")] = None,
    overlap: Annotated[str | None, Option(help="In place of alpha, likewise.")] = None,
    amplitudes: Annotated[
        list[str] | None, Option(help="In place of alpha: a seed state. Repeat it for several.")
    ] = None,
    out: Annotated[Path | None, Option(help="The CSV file to add to, and to resume from.")] = None,
    frames: Annotated[
        int | None,
        Option(help="The total for each point.  [default: 1000; 10^6 with --max-failures]"),
    ] = None,
    max_failures: Annotated[int | None, Option(help="Stop a point once it has this many.")] = None,
    *,
    code_options: CodeOptions,
    support: p.Support = None,
    noise: Annotated[
        list[str] | None, Option(help="As for decode, or none. Repeat it for several levels.")
    ] = None,
    workers: p.Workers = 1,
    scheduler: p.Scheduler = None,
    seed: p.Seed = None,
    as_json: p.Json = False,
    **options: Any,
) -> None:
    """Decode at many points, and resume where it stopped.

    --measurement, --decoder and --backend take lists, with commas between the names.
    """
    for name in ("measurement", "decoder", "backend"):
        if options.get(name) is not None:
            options[name] = parsing.names(options[name])
    parsed = [code_options.code_or_ensemble(code) for code in codes]
    ranges = {"alpha": alpha, "photons": photons, "overlap": overlap}
    given = {name: parsing.alphas(text, name) for name, text in ranges.items() if text is not None}
    axis: dict[str, Any] = given | ({"amplitudes": amplitudes} if amplitudes else {})
    if not axis and options["designs"]:
        axis = {"alpha": list(dict.fromkeys(design.channel for design in options["designs"]))}
    if len(axis) != 1:
        raise QafdError("give one of --alpha, --photons, --overlap and --amplitudes")
    [(name, values)] = axis.items()
    if name != "alpha":
        values = [
            ChannelOptions(support=support, **{name: at}).channel(parsed[0].q) for at in values
        ]
    result = qafd.sweep(
        parsed,
        values,
        frames=frames,
        max_failures=max_failures,
        out=out,
        support=parsing.support_of(support),
        noise=noise or None,
        seed=seed,
        workers=workers,
        scheduler=scheduler,
        progress=True,
        **options,
    )
    parsing.show(as_json, result.to_json(), result)


@command()
def plot(
    files: Annotated[list[Path], Argument(metavar="FILE", help="Results of sweeps.")],
    out: Annotated[Path, Option(help="The image: png, pdf or svg.")],
    x: Annotated[
        str,
        Option(
            "--x",
            help="alpha, holevo, photons, noise; or depolarizing, readout, t1, t2 or latency.",
        ),
    ] = "alpha",
    y: Annotated[
        str,
        Option("--y", help="error_rate, symbol_error_rate, mutual_information or bits_per_photon."),
    ] = "error_rate",
    marks: Annotated[
        bool, Option(help="Mark the thresholds and the capacity, or a short code's exact curves.")
    ] = True,
    title: Annotated[str | None, Option(help="By default, what the curves share.")] = None,
    as_json: p.Json = False,
) -> None:
    """Merge sweeps, and draw their error rates."""
    parsing.check_image(out)
    result = qafd.read_sweep(*files)
    qafd.plot_sweep(result, out, x=x, y=y, marks=marks, title=title)
    parsing.show(as_json, result.to_json() | {"out": str(out)}, f"wrote {out}: {result.caption()}")


@command()
def reproduce(
    out: Annotated[Path, Option(help="The folder to write to, and to resume from.")],
    quick: Annotated[bool, Option("--quick", help="Fewer points and frames.")] = False,
    workers: Annotated[
        int | None, Option(help="Local processes.  [default: up to 8 cores]")
    ] = None,
    scheduler: p.Scheduler = None,
    seed: p.Seed = None,
    as_json: p.Json = False,
) -> None:
    """Regenerate the paper's tables and figures."""
    seed = settle_seed(seed)
    if workers is None:
        workers = 1 if scheduler else min(8, os.cpu_count() or 1)
    paths = qafd.reproduce(
        out, quick=quick, seed=seed, workers=workers, scheduler=scheduler, progress=True
    )
    files = [str(path) for path in paths]
    parsing.show(as_json, {"files": files, "seed": seed}, "\n".join([*files, f"seed {seed}"]))
