"""The command that runs Regev's reduction, and the reading of its instance."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

import qafd
from qafd.cli import parameters as p
from qafd.cli import parsing
from qafd.cli.groups import ChannelOptions, CodeOptions
from qafd.cli.signatures import command
from qafd.errors import QafdError, notice
from qafd.support.atomic_files import write_atomically
from qafd.support.seeds import settle_seed

if TYPE_CHECKING:
    from qafd.regev.setting import Setting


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
    if out is not None and result.assignment is None:
        raise QafdError(f"no shot was accepted, so {out} was not written")
    if out is not None and result.assignment is not None:
        write_atomically(out, " ".join(map(str, result.assignment)) + "\n")


def instance_of(text: str, code_options: CodeOptions, rhs: Path | None, seed: int) -> "qafd.XorSat":
    """A file's own instance; or a code, with the sides in ``rhs`` or else random ones."""
    from qafd.codes.code_files import is_family_name
    from qafd.regev.instances import instance_in, read_sides

    own = instance_in(text) if not is_family_name(text) and Path(text).exists() else None
    if own is None:
        named, layout = code_options.with_layout(text)
        if layout.startswith("xorsat"):
            raise QafdError(f"{text} has signs, but holds more than one instance; keep that alone")
        code = named if isinstance(named, qafd.LinearCode) else named.draw(seed)
        if rhs is None:
            notice(f"the right-hand sides are drawn from the seed {seed}; --rhs FILE gives them")
        return qafd.XorSat.of_code(code, None if rhs is None else read_sides(rhs), seed)
    if rhs is not None:
        raise QafdError(f"{text} has its own right-hand sides, so it takes no --rhs")
    if code_options.code_format not in (None, "xorsat") or code_options.field not in (None, 2):
        raise QafdError(
            f"{text} is a max-XORSAT instance over F_2, and can be read as nothing else"
        )
    if replace(code_options, code_format=None, field=None) != CodeOptions():
        raise QafdError(f"{text} is a max-XORSAT instance, so it takes no options on its layout")
    return own


def setting_of(
    text: str,
    code_options: CodeOptions,
    rhs: Path | None,
    channel: ChannelOptions,
    options: "qafd.Options",
    seed: int,
) -> "Setting":
    """The same instance with its seed and measurements, for a command that takes ``--regev``."""
    from qafd.regev.setting import Setting

    instance = instance_of(text, code_options, rhs, seed)
    return Setting(instance, channel.channel(2) if channel.given else None, options)


def check_sides(rhs: Path | None, *, regev: bool) -> None:
    """Refuse ``--rhs`` without ``--regev``."""
    if rhs is not None and not regev:
        raise QafdError("--rhs has no effect here: it is for --regev")
