"""Which measurement each part of a frame gets.

The paper's decoder measures disjoint checks as blocks, and the left-over symbols one by one. Blocks
with the same local code share one measurement, and together they are a *station*.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from qafd.channels import Channel
from qafd.circuits.known_families import family_of
from qafd.codes.blocks import (
    StationBlocks,
    choose_blocks,
    in_rising_order,
    kinds_of_checks,
    leftover_symbols,
)
from qafd.codes.families import Gallager, single_symbol
from qafd.codes.linear import LinearCode
from qafd.errors import LimitError, QafdError, notice
from qafd.limits import MAX_COMPILED_QUBITS
from qafd.measurements.design import design_measurement
from qafd.measurements.measurement import Measurement
from qafd.pipeline.options import Blocks, Options, flag_of
from qafd.pipeline.policy import (
    BlockPolicy,
    Limits,
    check_design_options,
    families_asked_for,
    with_own_circuit,
)
from qafd.pipeline.splitting import Admit, split_frame
from qafd.support.arrays import Ints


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


class FramePlan:
    """The blocks of a frame and their measurements, each worked out when it is first needed.

    Args:
        ensemble: The ensemble that ``code`` was drawn from, if the plan must suit all its draws.
    """

    def __init__(
        self,
        code: LinearCode,
        channel: Channel,
        limits: Limits,
        options: Options,
        ensemble: Gallager | None = None,
    ) -> None:
        check_design_options(code.q, channel, options)
        self._code, self._channel, self._limits, self._options = code, channel, limits, options
        self._ensemble, self._kind = ensemble, options.scheme.on_blocks
        self.policy = BlockPolicy(channel, self._kind or "", options, limits)

    @cached_property
    def choice(self) -> Blocks:
        """How the blocks are chosen: as the options say, unless a family takes the code whole."""
        code, request = self._code, self.policy.request
        families = families_asked_for(self._options)
        if self._options.blocks != "best" or not any(
            f.takes_whole(code, request) for f in families
        ):
            return self._options.blocks
        if self._ensemble is not None:
            raise QafdError(
                f"your circuit is as wide as the whole code, but {self._ensemble.name} is another "
                f"code in each frame; pin one, as in {self._ensemble.name},1, or give --blocks "
                "greedy if the circuit is for one check"
            )
        return "whole"

    @cached_property
    def blocks(self) -> list[StationBlocks]:
        """The blocks, grouped by their local code."""
        if self._kind is None:
            return []
        code, policy = self._code, self.policy
        blocks = split_frame(
            code, self._channel, self._kind, self.choice, policy.admit, policy.design
        )
        is_one_circuit = any(family.as_written for family in families_asked_for(self._options))
        if is_one_circuit or not self._channel.is_iid:
            # A seed or a circuit tells a block's symbols apart, so their order matters.
            blocks = in_rising_order(blocks)
        if is_one_circuit and len(blocks) != 1:
            raise QafdError(
                f"your circuit measures one kind of block, and {code.name} has {len(blocks)} "
                "that fit; name the blocks with --blocks"
            )
        self._check_options_reach(blocks)
        self._note_the_whole(blocks)
        return blocks

    @cached_property
    def leftover(self) -> Ints:
        """The symbols in no block."""
        left = leftover_symbols(self._code, self.blocks)
        if left.size and not self._channel.is_iid:
            raise QafdError(
                f"a joint seed needs blocks of {self._channel.symbols} symbols that cover the "
                f"frame, and {left.size} symbol(s) are left over"
            )
        return left

    @cached_property
    def stations(self) -> list[Station]:
        """Stations that cover the frame, with that of the left-over symbols last."""
        policy = self.policy
        stations = [Station(policy.design(each.code), each.symbols, True) for each in self.blocks]
        self._check_designs_are_used(stations)
        for measurement in (station.measurement for station in stations):
            if remark := family_of(measurement).remark(measurement, policy.request):
                notice(remark)
        if self.leftover.size:
            symbol, kind = single_symbol(self._code.q), self._options.scheme.on_symbols
            self._limits.backend(symbol)
            measurement = design_measurement(symbol, self._channel, kind=kind)
            stations.append(Station(measurement, self.leftover[:, None], False))
        return stations

    @cached_property
    def measured(self) -> str:
        """What is really measured: ``affine``, say, or ``usd`` or ``affine+usd`` in its place.

        A check that is too large to be a block falls back to symbol-wise measurement.
        """
        asked, symbolwise = self._options.measurement, self._options.scheme.symbolwise_name
        if not self.blocks:
            return symbolwise
        labels = {self.policy.family(each.code).label(asked) for each in self.blocks}
        label = " and ".join(sorted(labels - {asked})) or asked
        return f"{label}+{symbolwise}" if self.policy.refusals and self.leftover.size else label

    @property
    def has_dynamic_form(self) -> bool:
        """Whether ``dynamic`` changes any of its circuits."""
        if self.leftover.size and self._options.scheme.certain:
            return True
        families = (self.policy.family(each.code) for each in self.blocks)
        return any(family.has_dynamic_form(self.policy.request.kind) for family in families)

    @cached_property
    def candidates(self) -> list[LinearCode]:
        """The local codes from which the blocks are chosen. This needs none of their designs."""
        if self._kind is None or self.choice != "best":
            return [each.code for each in self.blocks]
        admitted = []
        for kind, _ in kinds_of_checks(self._code):
            with suppress(LimitError):
                self.policy.admit(kind.code)
                admitted.append(kind.code)
        return admitted

    def takes_the_most_blocks(self) -> bool:
        """Whether counting blocks, whatever each is worth, leads to the same choice."""
        if len(self.candidates) < 2:
            return True
        most = choose_blocks(self._code, self.policy.admit, gain=lambda block: 1.0)
        return len(most) == len(self.blocks) and all(
            np.array_equal(one.symbols, other.symbols)
            for one, other in zip(most, self.blocks, strict=True)
        )

    def _check_options_reach(self, blocks: list[StationBlocks]) -> None:
        """Refuse an option on the blocks' measurement, if no block is left that it applies to."""
        used = [self.policy.family(each.code) for each in blocks]
        idle = [f.option for f in families_asked_for(self._options) if f.option and f not in used]
        if self._options.give_up and not blocks:
            idle.append("give_up")
        if idle:
            causes = (f"{block.name}: {why}" for block, why in self.policy.refusals.items())
            cause = next(causes, "each has a saved design" if blocks else "it has no such check")
            raise QafdError(
                f"{flag_of(idle[0])} applies to no block of {self._code.name} with these options; "
                f"{cause}"
            )

    def _note_the_whole(self, blocks: list[StationBlocks]) -> None:
        """Say so if a short code could be measured jointly, and is not."""
        code = self._code
        if self.choice != "best" or self._ensemble or not self._channel.is_iid:
            return
        if not blocks or code.n > MAX_COMPILED_QUBITS or blocks[0].code.n == code.n:
            return
        if families_asked_for(self._options):
            return
        with suppress(LimitError):
            BlockPolicy(self._channel, str(self._kind), self._options, self._limits).admit(code)
            notice(f"{code.name} would fit as one block; --blocks whole measures it so")

    def _check_designs_are_used(self, stations: list[Station]) -> None:
        used = {station.measurement for station in stations}
        for saved in self._options.designs:
            if saved not in used:
                raise QafdError(
                    f"the saved {saved.kind} design for {saved.code.name} on {saved.channel} fits "
                    f"no block of the {self._options.measurement} measurement on {self._channel}"
                )


def is_one_block(code: LinearCode, stations: Sequence[Station]) -> bool:
    """Whether the frame is a single block that has all the code's checks."""
    block = stations[0].measurement.code
    return block.n == code.n and block.k == code.k


def lay_out(
    code: LinearCode, channel: Channel, admit: Admit | Limits, **options: Any
) -> list[Station]:
    """Stations that cover a frame, for the design options of :class:`Options`."""
    limits = admit if isinstance(admit, Limits) else Limits(admit)
    if options.get("circuit") is not None:
        options["measurement"] = "circuit"
    return FramePlan(code, channel, limits, Options(**with_own_circuit(options))).stations
