"""An instance with its blocks, their seeds and their measurements: all that fixes a shot's law."""

from functools import cached_property

import numpy as np

from qafd.channels import Channel
from qafd.circuits.compiled import compile_block
from qafd.codes.blocks import StationBlocks, choose_blocks, leftover_symbols, named_blocks
from qafd.codes.families import single_symbol
from qafd.codes.linear import LinearCode
from qafd.coherent.unitary import CompiledStation
from qafd.errors import LimitError, QafdError, check_choice, check_type
from qafd.limits import MAX_BLOCK_LENGTH
from qafd.pipeline.coherent_plan import check_certain
from qafd.pipeline.frame_costs import plan_to_count
from qafd.pipeline.idle_options import refuse_idle
from qafd.pipeline.options import SCHEMES, Options
from qafd.pipeline.setup import normal_blocks
from qafd.regev.best_seeds import best_seed
from qafd.regev.instances import XorSat
from qafd.regev.mixtures import MixedBlocks, Mixture
from qafd.regev.reduction import Reduction

_FOR_CHANNELS = ("give_up", "structured", "designs", "turn_inputs")


class Setting:
    """With a channel, the blocks and measurements of ``decode``; without one, the best seed.

    Attributes:
        measured: What measures the blocks, in words.
        blocks: Those that are more than a left-over symbol.
        mixtures: Those of all blocks and left-over symbols.
    """

    def __init__(self, instance: XorSat, channel: Channel | None, options: Options) -> None:
        check_type("the instance", instance, XorSat)
        check_choice("measurement", options.measurement, SCHEMES)
        check_certain(options)
        self.instance, self.channel, self.options = instance, channel, options
        code = instance.code
        if channel is not None:
            check_type("the channel", channel, Channel)
            self._plan = plan = plan_to_count(code, channel, options)
            self.measured, self.blocks = plan.measured, plan.blocks
            self.mixtures = [
                MixedBlocks(Mixture.of(s.measurement), s.symbols) for s in plan.stations
            ]
            return
        self.blocks = _blocks_without_a_channel(code, options)
        self.measured = options.measurement if self.blocks else "usd"
        left = leftover_symbols(code, self.blocks)[:, None]
        stations = list(self.blocks)
        if len(left):
            stations.append(StationBlocks(single_symbol(2), left))
        self.mixtures = best_seed(instance, stations, all_or_nothing=self.measured != "affine")

    @cached_property
    def reduction(self) -> Reduction:
        """The whole circuit."""
        code = self.instance.code
        if not code.k:
            raise LimitError(
                f"all constraints of {code.name} can be met, so there is nothing to decode, and "
                "no circuit; the twin solves it"
            )
        if self.channel is None:
            measurements = [each.mixture.as_measurement() for each in self.mixtures]
        else:
            measurements = [station.measurement for station in self._plan.stations]
        stations = (
            CompiledStation(compile_block(measurement, dynamic=False), each.symbols)
            for measurement, each in zip(measurements, self.mixtures, strict=True)
        )
        return Reduction(code, tuple(stations), sides=self.instance.sides)


def single_check_blocks(code: LinearCode, *, greedy: bool = False) -> list[StationBlocks]:
    """Variables that share no constraint, and together are in as many constraints as can be."""
    return choose_blocks(code, _admit, None if greedy else lambda block: float(block.n))


def _admit(block: LinearCode) -> None:
    if block.n > MAX_BLOCK_LENGTH:
        raise LimitError(f"a block has up to {MAX_BLOCK_LENGTH} constraints")


def _blocks_without_a_channel(code: LinearCode, options: Options) -> list[StationBlocks]:
    for_channels = [name for name in _FOR_CHANNELS if getattr(options, name)]
    refuse_idle(dict.fromkeys(for_channels, "the best seed brings its own measurement"))
    choice = normal_blocks(options.blocks)
    if options.scheme.on_blocks is None:
        refuse_idle({"blocks": "usd has no blocks"} if choice != "best" else {})
        return []
    if choice in ("best", "greedy"):
        return single_check_blocks(code, greedy=choice == "greedy")
    blocks = [] if isinstance(choice, str) else named_blocks(code, choice)
    if choice == "whole" or any(np.shape(each.code.checks)[0] > 1 for each in blocks):
        raise QafdError("the best seed is for blocks of one variable; give others a channel")
    return blocks
