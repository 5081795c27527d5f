"""From the command line to a max-XORSAT instance, for ``optimize`` and for ``--regev``."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import qafd
from qafd.cli.groups import ChannelOptions, CodeOptions
from qafd.errors import QafdError, notice

if TYPE_CHECKING:
    from qafd.regev.setting import Setting


def instance_of(text: str, code_options: CodeOptions, rhs: Path | None, seed: int) -> "qafd.XorSat":
    """A file's own instance; or a code, with the sides in ``rhs`` or else random ones."""
    from qafd.codes.code_files import is_family_name
    from qafd.regev.instances import instance_in, read_sides

    own = instance_in(text) if not is_family_name(text) and Path(text).exists() else None
    if own is None:
        code, layout = code_options.code_and_layout(text, seed)
        if layout.startswith("xorsat"):
            raise QafdError(f"{text} has signs, but holds more than one instance; keep that alone")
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
    """The same instance with its seed state and measurements, for ``--regev``."""
    from qafd.regev.setting import Setting

    instance = instance_of(text, code_options, rhs, seed)
    return Setting(instance, channel.channel(2) if channel.given else None, options)


def check_sides(rhs: Path | None, *, regev: bool) -> None:
    """Refuse ``--rhs`` without ``--regev``."""
    if rhs is not None and not regev:
        raise QafdError("--rhs has no effect here: it is for --regev")
