"""Commands on a whole code."""

from pathlib import Path
from typing import Annotated

from typer import Option

import qafd
from qafd.cli import options as o
from qafd.cli import parsing
from qafd.support.display import as_text
from qafd.support.seeds import settle_seed


def decode(
    code: o.Code = o.DEFAULT_CODE,
    alpha: o.Alpha = None,
    field: o.Field = None,
    support: o.Support = None,
    frames: o.Frames = 100,
    measurement: o.Measurement = "affine",
    decoder: o.Decoder = None,
    backend: o.Backend = "aer",
    noise: o.Noise = None,
    dynamic: o.Dynamic = False,
    blocks: o.Blocks = "best",
    give_up: o.GiveUp = 0.0,
    calibration: o.Calibration = None,
    iterations: o.Iterations = 100,
    design: Annotated[
        list[Path] | None, Option(help="A saved measurement, for the blocks that it fits.")
    ] = None,
    confusion: o.Confusion = None,
    code_format: o.CodeFormat = None,
    seed: o.Seed = None,
    as_json: o.Json = False,
) -> None:
    """Send codewords, measure their blocks, and decode."""
    seed = settle_seed(seed)
    parsed = parsing.code_of(code, field, code_format, seed)
    designs = [qafd.load_measurement(path) for path in design or ()]
    from_design = designs and alpha is None and support is None
    channel = designs[0].channel if from_design else parsing.channel_of(alpha, parsed.q, support)
    parsing.check_image(confusion)
    result = qafd.decode(
        parsed,
        channel,
        frames=frames,
        measurement=measurement,
        decoder=decoder,
        backend=backend,
        noise=noise,
        dynamic=dynamic,
        blocks=parsing.blocks_of(blocks),
        give_up=give_up,
        calibration=calibration,
        iterations=iterations,
        designs=designs,
        seed=seed,
        progress=True,
    )
    parsing.show_result(as_json, result, confusion)


def info(
    code: o.Code,
    alpha: o.Alpha = None,
    field: o.Field = None,
    support: o.Support = None,
    backend: o.Backend = "aer",
    blocks: o.Blocks = "best",
    code_format: o.CodeFormat = None,
    seed: o.Seed = None,
    as_json: o.Json = False,
) -> None:
    """Show what was read, and how it splits into blocks."""
    from qafd.pipeline.summary import summarize

    seed = settle_seed(seed)
    parsed = parsing.code_of(code, field, code_format, seed)
    channel = parsing.channel_of(alpha, parsed.q, support)
    content = summarize(parsed, channel, backend, parsing.blocks_of(blocks))
    rows = [[key.replace("_", " "), f"{value}"] for key, value in content.items() if key != "kinds"]
    rows += [["  " + kind["code"], f"{kind['blocks']} blocks"] for kind in content["kinds"]]
    parsing.show(as_json, content | {"seed": seed}, as_text(rows))


def convert(
    code: o.Code,
    out: Annotated[Path, Option(help="The file to write.")],
    form: Annotated[
        str | None, Option("--format", help="alist or mtx.  [default: by suffix]")
    ] = None,
    field: o.Field = None,
    code_format: o.CodeFormat = None,
    seed: o.Seed = None,
    as_json: o.Json = False,
) -> None:
    """Write a code as alist or Matrix Market."""
    parsing.check_output(out, code)
    parsed = parsing.code_of(code, field, code_format, settle_seed(seed))
    qafd.write_code(parsed, out, format=form)
    parsing.show(as_json, {"code": parsed.name, "out": str(out)}, f"wrote {parsed.name} to {out}")
