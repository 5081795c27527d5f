"""The measurement that a command's options ask for."""

from dataclasses import dataclass

import qafd
from qafd.cli import parsing
from qafd.errors import QafdError, check_choice
from qafd.support.documents import is_json
from qafd.support.progress import progress_bar


@dataclass(frozen=True)
class Request:
    """What a command was told about the measurement."""

    text: str
    alpha: float | None
    field: int | None
    support: str | None
    kind: str
    give_up: float
    form: str | None
    seed: int = 0

    def saved(self) -> "qafd.Measurement | None":
        """The measurement in the file, if the file is JSON."""
        if not is_json(self.text):
            return None
        given = any(option is not None for option in (self.alpha, self.field, self.support))
        if given or self.kind != "affine" or self.give_up:
            raise QafdError(f"{self.text} is a finished measurement, so it takes no design options")
        return qafd.load_measurement(self.text)

    def code(self) -> "qafd.LinearCode":
        return parsing.code_of(self.text, self.field, self.form, self.seed)

    def design(self, block: "qafd.LinearCode", *, for_circuit: bool) -> "qafd.Measurement":
        from qafd.circuits.compiled import check_compilable
        from qafd.codes.families import single_symbol
        from qafd.pipeline.options import MEASUREMENTS

        check_choice("measurement", self.kind, MEASUREMENTS)
        on_blocks, on_symbols = MEASUREMENTS[self.kind]
        block = block if on_blocks else single_symbol(block.q)
        channel = parsing.channel_of(self.alpha, block.q, self.support)
        if for_circuit:
            check_compilable(block)
        with progress_bar("designing", None):
            return qafd.design_measurement(
                block, channel, kind=on_blocks or on_symbols, give_up=self.give_up
            )
