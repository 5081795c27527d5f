"""From the words on a command line to the library's values, and from its results to output."""

import json
import math
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qafd.cli.parameters import DEFAULT_ALPHA
from qafd.errors import LimitError, QafdError
from qafd.support.progress import close_display

if TYPE_CHECKING:
    from qafd.channels import Channel
    from qafd.codes.linear import LinearCode
    from qafd.measurements.measurement import Measurement
    from qafd.pipeline.options import Blocks
    from qafd.pipeline.result import DecodeResult

# What --blocks takes by name. Any other value is a file.
BLOCK_CHOICES = ("best", "greedy", "whole")
_MOST_ALPHAS = 10_000
# Amplitudes that are typed to three decimals have a norm so near 1, and are rescaled.
_TYPED_NORM = 1e-3


def integers(text: str, what: str) -> list[int]:
    """Whole numbers with commas between them."""
    try:
        return [int(part) for part in text.split(",")] if text.strip() else []
    except ValueError:
        raise QafdError(f"{what} must be whole numbers with commas between, not {text!r}") from None


def support_of(text: str | None) -> list[int]:
    """The value of ``--support``."""
    return [0] if text is None else integers(text, "the support")


def names(text: str) -> list[str]:
    """Words with commas between them."""
    return [part.strip() for part in text.split(",")]


def alphas(text: str, what: str = "alpha") -> list[float]:
    """Values and ranges ``FIRST:LAST:STEP``, both ends included. Decimal steps add up exactly."""
    values: list[float] = []
    for part in names(text):
        try:
            numbers = [Decimal(piece) for piece in part.split(":")]
        except InvalidOperation:
            numbers = []
        if len(numbers) not in (1, 3) or not all(n.is_finite() and abs(n) < 1000 for n in numbers):
            raise QafdError(
                f"{what} must be numbers or ranges such as 0.84:0.9:0.005, not {part!r}"
            )
        if len(numbers) == 1:
            values.append(float(numbers[0]))
            continue
        first, last, step = numbers
        if step <= 0 or last < first:
            raise QafdError(f"the {what} range {part} must rise, in steps greater than 0")
        if last - first >= _MOST_ALPHAS * step:
            raise LimitError(f"the {what} range {part} is too fine; {_MOST_ALPHAS:,} values fit")
        values += [float(first + index * step) for index in range(int((last - first) / step) + 1)]
    return values


def code_of(text: str, field: int | None, form: str | None, seed: int) -> "LinearCode":
    """One code. An ensemble gives the draw for ``seed``."""
    from qafd.codes.code_files import parse_code
    from qafd.codes.families import Gallager

    code = parse_code(text, q=field, format=form)
    return code.draw(seed) if isinstance(code, Gallager) else code


def channel_of(alpha: float | None, q: int, support: str | None) -> "Channel":
    """The two-level channel."""
    from qafd.channels import Channel

    return Channel.two_level(DEFAULT_ALPHA if alpha is None else alpha, q, support_of(support))


def seed_state_of(text: str, q: int) -> "Channel":
    """The value of ``--amplitudes``: ``q`` of them, or ``q**n`` for a seed on a whole block."""
    from qafd.channels import Channel

    try:
        amplitudes = [complex(part) for part in names(text)]
    except ValueError:
        raise QafdError(f"amplitudes must be numbers such as 0.8,0.6j, not {text!r}") from None
    norm = math.hypot(*map(abs, amplitudes))
    if not abs(norm - 1) <= _TYPED_NORM:
        raise QafdError(f"the squares of the amplitudes must sum to 1, not {norm * norm:.6g}")
    return Channel.joint([each / norm for each in amplitudes], q)


def blocks_of(text: str) -> "Blocks":
    """The value of ``--blocks``."""
    if text in BLOCK_CHOICES:
        return text
    if not Path(text).exists():
        raise QafdError(
            f"--blocks takes best, greedy, whole or a file, and there is no file {text}"
        )
    from qafd.codes.blocks import read_blocks

    return read_blocks(text)


def check_dynamic(measurement: "Measurement", dynamic: bool) -> None:
    """Speak up if ``--dynamic`` would not change the circuit of this one block."""
    from qafd.circuits.known_families import family_of
    from qafd.pipeline.idle_options import idle_dynamic, refuse_idle

    if dynamic and not family_of(measurement).has_dynamic_form(measurement.kind):
        refuse_idle(idle_dynamic(measurement.kind))


def check_output(out: Path | None, source: str) -> None:
    """Refuse to write over the command's own input."""
    if out is not None and out.exists() and Path(source).exists() and out.samefile(source):
        raise QafdError(f"{out} is the input, and was not replaced; choose another --out")


def check_image(path: Path | None) -> None:
    """Refuse an unknown image format before the long work, not after it."""
    if path is not None:
        from qafd.plots.figures import check_figure_path

        check_figure_path(path)


def show(as_json: bool, content: dict[str, Any], text: object) -> None:
    """Print ``content`` as one JSON object if that was asked for, and else ``text``."""
    close_display()
    print(json.dumps(content, allow_nan=False) if as_json else text)


def show_result(as_json: bool, result: "DecodeResult", confusion: Path | None) -> None:
    """Print a decoding run, and plot its confusion table if asked."""
    show(as_json, result.to_json(), result)
    if confusion is not None:
        from qafd.plots.figures import save_figure

        save_figure(result.plot_confusion(), confusion)
