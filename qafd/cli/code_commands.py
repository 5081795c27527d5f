"""Commands on a whole code: decode, info and convert."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

from typer import Option

import qafd
from qafd.cli import parameters as p
from qafd.cli import parsing
from qafd.cli.groups import ChannelOptions, CodeOptions
from qafd.cli.signatures import command
from qafd.support.display import as_text
from qafd.support.seeds import settle_seed


@command("design", "run", "decode")
def decode(
    code: p.Code = p.DEFAULT_CODE,
    *,
    channel: ChannelOptions,
    code_options: CodeOptions,
    frames: p.Frames = 100,
    confusion: p.Confusion = None,
    seed: p.Seed = None,
    as_json: p.Json = False,
    **options: Any,
) -> None:
    """Send codewords, measure their blocks, and decode."""
    seed = settle_seed(seed)
    parsed = code_options.code(code, seed)
    chosen = channel.channel(parsed.q, options["designs"])
    parsing.check_image(confusion)
    result = qafd.decode(parsed, chosen, frames=frames, seed=seed, progress=True, **options)
    result = replace(result, settings=code_options.settings(code) | dict(result.settings))
    parsing.show_result(as_json, result, confusion)


@command("design", "backend", "noise", "dynamic", "calibration", "decoder")
def info(
    code: p.Code,
    channel: ChannelOptions,
    code_options: CodeOptions,
    plot: Annotated[
        Path | None, Option(help="Draw the matrix and its blocks to this image.")
    ] = None,
    seed: p.Seed = None,
    as_json: p.Json = False,
    **options: Any,
) -> None:
    """Show a code, and how decode would split it into blocks."""
    from qafd.pipeline.summary import describe

    parsing.check_image(plot)
    seed = settle_seed(seed)
    parsed, layout = code_options.code_and_layout(code, seed)
    content, stations = describe(parsed, channel.channel(parsed.q, options["designs"]), **options)
    content["settings"] = code_options.settings(code) | content["settings"] | {"seed": seed}
    content = {"code": parsed.name, "layout": layout} | content
    if plot is not None:
        from qafd.plots.figures import save_figure
        from qafd.plots.matrix_picture import matrix_figure

        save_figure(matrix_figure(parsed, stations, f"{parsed.name} ({layout})"), plot)
    shown = content | {
        key: ", ".join(f"{count} of degree {degree}" for degree, count in content[key])
        for key in ("check_degrees", "symbol_degrees")
    }
    rows = [
        [key.replace("_", " "), f"{value}"]
        for key, value in shown.items()
        if key not in ("kinds", "settings") and value is not None
    ]
    rows += [["  " + kind["code"], f"{kind['blocks']} blocks"] for kind in content["kinds"]]
    parsing.show(as_json, content | {"seed": seed}, as_text(rows))


@command()
def convert(
    code: p.Code,
    out: Annotated[Path, Option(help="The file to write.")],
    code_options: CodeOptions,
    form: Annotated[
        str | None, Option("--format", help="alist or mtx.  [default: by suffix]")
    ] = None,
    seed: p.Seed = None,
    as_json: p.Json = False,
) -> None:
    """Write a code as alist or Matrix Market."""
    parsing.check_output(out, code)
    parsed = code_options.code(code, settle_seed(seed))
    qafd.write_code(parsed, out, format=form)
    parsing.show(as_json, {"code": parsed.name, "out": str(out)}, f"wrote {parsed.name} to {out}")
