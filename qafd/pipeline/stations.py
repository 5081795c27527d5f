"""Which measurement each part of a frame gets.

The paper's decoder measures disjoint checks as blocks, and the left-over symbols one by one. Blocks
with the same local code share one measurement, and together they are a *station*.
"""

from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from qafd.channels import Channel
from qafd.circuits.receivers import as_receiver
from qafd.circuits.steps import symbol_width
from qafd.codes.blocks import (
    StationBlocks,
    choose_blocks,
    in_rising_order,
    leftover_symbols,
)
from qafd.codes.families import Gallager, single_symbol
from qafd.codes.linear import LinearCode
from qafd.errors import LimitError, QafdError, check_choice, notice
from qafd.limits import MAX_COMPILED_QUBITS
from qafd.measurements.design import (
    check_designable,
    check_give_up,
    design_measurement,
    design_structured,
)
from qafd.measurements.measurement import Measurement
from qafd.measurements.spectrum import check_listable, check_measurable
from qafd.measurements.symmetric.orbits import is_symmetric
from qafd.pipeline.options import SCHEMES, Options
from qafd.pipeline.own_circuits import circuit_measurement
from qafd.pipeline.splitting import Admit, split_frame
from qafd.support.arrays import Ints


@dataclass(frozen=True)
class Limits:
    """Which checks can be blocks.

    Attributes:
        backend: Admits the blocks whose exact optimum the backend can run.
        long_checks: The degrees at which a binary check gets the structured measurement instead.
        decoder: Admits the blocks that the decoder can take.
    """

    backend: Admit
    long_checks: range = range(0)
    decoder: Admit = lambda block: None


@dataclass(frozen=True, eq=False)
class Station:
    """A measurement, and the blocks of a frame that it is applied to.

    Attributes:
        measurement: The measurement of each block.
        symbols: ``(B, n)``, the positions in the frame of the symbols of each of ``B`` blocks.
        is_block: False for the station of the left-over symbols, which has ``n = 1``.
    """

    measurement: Measurement
    symbols: Ints
    is_block: bool


def check_measurement(code_field: int, channel: Channel, measurement: str, give_up: float) -> None:
    """Refuse options that cannot measure a frame together."""
    check_choice("measurement", measurement, SCHEMES)
    check_give_up(give_up)
    check_measurable(code_field)
    if code_field != channel.q:
        raise QafdError(f"the code is over F_{code_field}, but the channel is over F_{channel.q}")
    if not channel.is_iid and SCHEMES[measurement].on_blocks is None:
        raise QafdError(f"{measurement} needs a channel on one symbol, and this seed is joint")
    if give_up and measurement != "affine":
        raise QafdError(f"only the affine measurement can give up a share, not {measurement}")


class FramePlan:
    """The blocks of a frame and their measurements, each worked out when it is first needed."""

    def __init__(
        self, code: LinearCode, channel: Channel, limits: Limits, options: Options
    ) -> None:
        check_measurement(code.q, channel, options.measurement, options.give_up)
        if options.structured and (code.q > 2 or options.give_up):
            raise QafdError("a structured measurement needs F_2, and takes no share to give up")
        self._code, self._channel, self._limits, self._options = code, channel, limits, options
        self._kind = options.scheme.on_blocks
        self._designs = {
            saved.code: saved
            for saved in options.designs
            if saved.channel == channel and saved.kind == self._kind
        }
        self._some_check_is_too_large = False
        self._is_a_draw = isinstance(getattr(options, "code", None), Gallager)

    @cached_property
    def blocks(self) -> list[StationBlocks]:
        """The blocks, grouped by their local code."""
        if self._kind is None:
            return []
        choice, own = self._options.blocks, self._options.circuit
        if self._kind == "circuit" and own is None:
            raise QafdError("the measurement circuit needs your circuit: give --circuit FILE")
        if (
            own
            and choice == "best"
            and own.program.qubits == self._code.n * symbol_width(self._code.q)
        ):
            choice = "whole"
        blocks = split_frame(
            self._code, self._channel, self._kind, choice, self._fits, self._design
        )
        if own or not self._channel.is_iid:
            # A seed or a circuit tells a block's symbols apart, so their order matters.
            blocks = in_rising_order(blocks)
        if own and len(blocks) != 1:
            raise QafdError(
                f"your circuit measures one kind of block, and {self._code.name} has {len(blocks)} "
                "that fit; name the blocks with --blocks"
            )
        if choice == "best":
            self._note_the_whole(blocks)
        return blocks

    def _note_the_whole(self, blocks: list[StationBlocks]) -> None:
        code, kind = self._code, self._kind
        if not blocks or code.n > MAX_COMPILED_QUBITS or blocks[0].code.n == code.n:
            return
        if (
            kind == "circuit"
            or self._options.structured
            or not self._channel.is_iid
            or self._is_a_draw
        ):
            return
        with suppress(LimitError):
            check_designable(code, self._channel, kind=str(kind))
            self._limits.backend(code)
            self._limits.decoder(code)
            notice(f"{code.name} would fit as one block; --blocks whole measures it so")

    @cached_property
    def stations(self) -> list[Station]:
        """Stations that cover the frame, with that of the left-over symbols last."""
        stations = [Station(self._design(each.code), each.symbols, True) for each in self.blocks]
        self._check_designs_are_used(stations)
        left = leftover_symbols(self._code, self.blocks)
        if left.size and not self._channel.is_iid:
            raise QafdError(
                f"a joint seed needs blocks of {self._channel.symbols} symbols that cover the "
                f"frame, and {left.size} symbol(s) are left over"
            )
        if left.size:
            symbol, kind = single_symbol(self._code.q), self._options.scheme.on_symbols
            self._limits.backend(symbol)
            measurement = design_measurement(symbol, self._channel, kind=kind)
            stations.append(Station(measurement, left[:, None], False))
        for each in (station.measurement for station in stations):
            if each.structured and not self._options.structured:
                notice(
                    f"{each.code.name} gets the structured measurement, with {each.value:.6g} "
                    "equations a block; qafd design --structured shows it beside the optimum"
                )
            elif not (each.optimal or each.structured or each.receiver or self._options.give_up):
                notice(
                    f"the measurement on {each.code.name} is not proven optimal: {each.caption()}"
                )
        return stations

    @cached_property
    def measured(self) -> str:
        """What is really measured: ``affine``, say, or ``usd`` or ``affine+usd`` in its place.

        A check that is too large to be a block falls back to symbol-wise measurement.
        """
        asked, symbolwise = self._options.measurement, self._options.scheme.symbolwise_name
        if not self.blocks:
            return symbolwise
        if any(self._is_structured(each.code) for each in self.blocks):
            asked = f"structured {asked}"
        return f"{asked}+{symbolwise}" if self._some_check_is_too_large else asked

    @property
    def is_structured_by_default(self) -> bool:
        """Whether some check that could be a block gets the structured measurement unasked."""
        if not self._limits.long_checks or self._options.structured or self._kind != "affine":
            return False
        degrees = np.diff(self._code.checks.indptr)
        if self._code.q > 2 or not np.isin(degrees, self._limits.long_checks).any():
            return False
        return any(self._is_structured(each.code) for each in self.blocks)

    def takes_the_most_blocks(self) -> bool:
        """Whether counting blocks, whatever each is worth, leads to the same choice."""
        most = choose_blocks(self._code, self._fits, gain=lambda block: 1.0)
        return len(most) == len(self.blocks) and all(
            np.array_equal(one.symbols, other.symbols)
            for one, other in zip(most, self.blocks, strict=True)
        )

    def _fits(self, block: LinearCode) -> None:
        assert self._kind is not None
        try:
            if not self._channel.is_iid and block.n != self._channel.symbols:
                raise LimitError(f"the channel's seed spans {self._channel.symbols} symbols")
            check_designable(block, self._channel, kind=self._kind)
            if not self._is_structured(block):
                self._limits.backend(block)
            self._limits.decoder(block)
            if self._options.give_up:
                check_listable(block)
        except LimitError:
            self._some_check_is_too_large = True
            raise

    def _is_structured(self, block: LinearCode) -> bool:
        if block in self._designs:
            return self._designs[block].structured
        if self._options.structured:
            return block.n > 1
        by_default = self._kind == "affine" and not self._options.give_up
        return (
            by_default
            and block.n in self._limits.long_checks
            and is_symmetric(block, self._channel)
        )

    def _design(self, block: LinearCode) -> Measurement:
        assert self._kind is not None
        if block not in self._designs and self._kind == "circuit":
            self._designs[block] = circuit_measurement(self._options.circuit, block, self._channel)
        if block not in self._designs and self._is_structured(block):
            self._designs[block] = design_structured(
                block, self._channel, kind=self._kind, bound=False
            )
        if block not in self._designs:
            self._designs[block] = design_measurement(
                block, self._channel, kind=self._kind, give_up=self._options.give_up
            )
        return self._designs[block]

    def _check_designs_are_used(self, stations: list[Station]) -> None:
        used = {station.measurement for station in stations}
        for saved in self._options.designs:
            if saved not in used:
                raise QafdError(
                    f"the saved {saved.kind} design for {saved.code.name} on {saved.channel} fits "
                    f"no block of the {self._options.measurement} measurement on {self._channel}"
                )


def lay_out(
    code: LinearCode, channel: Channel, admit: Admit | Limits, **options: Any
) -> list[Station]:
    """Stations that cover a frame, for the design options of :class:`Options`."""
    limits = admit if isinstance(admit, Limits) else Limits(admit)
    if options.get("circuit") is not None:
        options |= {"measurement": "circuit", "circuit": as_receiver(options["circuit"])}
    return FramePlan(code, channel, limits, Options(**options)).stations
