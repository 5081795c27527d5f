"""The options that go together: how to read a code, which channel, and which measurement."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from typer import Option

import qafd
from qafd.cli import parsing
from qafd.cli.help_pages import choices_of
from qafd.cli.parameters import DEFAULT_ALPHA, Field, Support
from qafd.errors import QafdError
from qafd.support.documents import is_json


@dataclass(frozen=True)
class CodeOptions:
    """How to read ``CODE``."""

    field: Field = None
    code_format: Annotated[
        str | None,
        Option(help=f"{', '.join(choices_of('', '--code-format'))}.  [default: recognised]"),
    ] = None
    lift: Annotated[
        int | None, Option(help="The file is a table of circulant shifts, of this size.")
    ] = None
    length: Annotated[
        int | None, Option(help="The file is a DVB address table, for this length.")
    ] = None
    transpose: Annotated[bool, Option("--transpose", help="Its columns are the checks.")] = False
    generator: Annotated[
        bool | None, Option(help="Its rows span the code.  [default: as its title says]")
    ] = None
    variable: Annotated[
        str | None, Option(help="Which of its several matrices to read, as in H or code.H.")
    ] = None
    shift_set: Annotated[
        int | None,
        Option(help="With --lift: which column of shifts, from 0, after a row and a column."),
    ] = None
    scale_from: Annotated[
        int | None, Option(help="With --lift: scale the shifts from this size, as WiMAX's from 96.")
    ] = None

    def with_layout(self, text: str) -> "tuple[qafd.LinearCode | qafd.Gallager, str]":
        """What the text names, and the layout that was read."""
        from qafd.codes.code_files import parse_with_layout
        from qafd.codes.reading_files import CodeFile

        options = dict(vars(self))
        return parse_with_layout(
            CodeFile(text, options.pop("field"), options.pop("code_format"), **options)
        )

    def settings(self, text: str) -> dict[str, Any]:
        """For a file, its path and the options on how to read it that were given."""
        from qafd.codes.code_files import is_family_name

        given = {n: value for n, value in vars(self).items() if value != getattr(CodeOptions, n)}
        return {} if is_family_name(text) else {"code_file": text} | given

    def code_or_ensemble(self, text: str) -> "qafd.LinearCode | qafd.Gallager":
        """What the text names."""
        return self.with_layout(text)[0]

    def code_and_layout(self, text: str, seed: int) -> "tuple[qafd.LinearCode, str]":
        """One code, and the layout that was read. An ensemble gives the draw for ``seed``."""
        named, layout = self.with_layout(text)
        return named if isinstance(named, qafd.LinearCode) else named.draw(seed), layout

    def code(self, text: str, seed: int) -> "qafd.LinearCode":
        """That code alone."""
        return self.code_and_layout(text, seed)[0]


@dataclass(frozen=True)
class ChannelOptions:
    """Which channel."""

    alpha: Annotated[
        float | None,
        Option(help=f"The seed state's mass on the support.  [default: {DEFAULT_ALPHA}]"),
    ] = None
    support: Support = None
    photons: Annotated[
        float | None, Option(help="In place of alpha: phase-shift keying, with this mean a symbol.")
    ] = None
    overlap: Annotated[
        float | None, Option(help="In place of alpha: the inner product of two symbols' states.")
    ] = None
    amplitudes: Annotated[
        str | None, Option(help="In place of alpha: the seed state, as in 0.8,0.6j.")
    ] = None

    @property
    def given(self) -> bool:
        """Whether the user said anything about the channel."""
        return self != ChannelOptions()

    def channel(self, q: int, designs: "Sequence[qafd.Measurement]" = ()) -> "qafd.Channel":
        """The channel over F_q. Saved ``designs`` bring their own as the default."""
        if designs and not self.given:
            return designs[0].channel
        named = [name for name, value in vars(self).items() if value is not None]
        if len(named) > 1 and named != ["alpha", "support"]:
            raise QafdError(f"--{named[0]} and --{named[-1]} describe different channels; give one")
        if self.photons is not None:
            return qafd.Channel.psk(self.photons, q)
        if self.overlap is not None:
            return qafd.Channel.from_overlap(self.overlap, q)
        if self.amplitudes is not None:
            return parsing.seed_state_of(self.amplitudes, q)
        return parsing.channel_of(self.alpha, q, self.support)


def _names_a_format(path: str) -> bool:
    """Whether a JSON file is one of qafd's own, and not a matrix.

    One without a list or a nested object holds no matrix, so it too goes to the reader of
    measurements. Without its zero bytes, UTF-16 reads as ASCII.
    """
    with Path(path).open("rb") as stream:
        start = stream.read(4096).replace(b"\0", b"")
    return b'"format"' in start or not (b"[" in start or start.count(b"{") > 1)


@dataclass(frozen=True)
class DesignOptions:
    """Which measurement, for commands on one block."""

    measurement: Annotated[
        str | None,
        Option(help="affine, codeword or block-pgm; usd or pgm for one symbol.  [default: affine]"),
    ] = None
    give_up: Annotated[
        float, Option(help="The share of expected equations to trade for fewer gates.")
    ] = 0.0
    structured: Annotated[
        bool, Option("--structured", help="For a binary check: a circuit of polynomial size.")
    ] = False
    circuit: Annotated[Path | None, Option(help="Your own measurement: OpenQASM, QPY or JSON.")] = (
        None
    )
    turn_inputs: Annotated[
        bool,
        Option(
            "--turn-inputs", help="Your circuit is for states about |0>: put Hadamards before it."
        ),
    ] = False

    def saved(
        self, text: str, code_options: CodeOptions, channel: ChannelOptions
    ) -> "qafd.Measurement | None":
        """The measurement in the file that ``text`` names, if it names one."""
        if not is_json(text) or not _names_a_format(text):
            return None
        if channel.given or code_options != CodeOptions() or self != DesignOptions():
            raise QafdError(f"{text} is a finished measurement, so it takes no design options")
        return qafd.load_measurement(text)

    def options(self, **others: Any) -> "qafd.Options":
        """These options, and ``others``, as the library takes them."""
        from qafd.pipeline.policy import with_own_circuit

        given = {name: value for name, value in vars(self).items() if value is not None}
        return qafd.Options(**with_own_circuit(given | others))

    def design(
        self, block: "qafd.LinearCode", channel: ChannelOptions, *, for_circuit: bool
    ) -> "qafd.Measurement":
        """Design it. With ``for_circuit``, refuse at once a block too large to compile."""
        from qafd.pipeline.policy import design_block

        return design_block(
            block, channel.channel(block.q), self.options(), for_circuit=for_circuit
        )
