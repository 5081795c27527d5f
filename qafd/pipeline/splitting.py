"""Which checks of a frame become blocks, by what a measurement gains on each."""

from collections.abc import Callable

import numpy as np

from qafd.channels import Channel
from qafd.codes.blocks import StationBlocks, choose_blocks, named_blocks
from qafd.codes.families import single_symbol
from qafd.codes.linear import LinearCode
from qafd.errors import check_choice
from qafd.measurements.measurement import Measurement
from qafd.measurements.spectrum import check_block, is_listable, pgm_errors
from qafd.measurements.symbolwise import usd_probability
from qafd.measurements.symmetric.distance_laws import pgm_entropy
from qafd.pipeline.options import Blocks

Admit = Callable[[LinearCode], None]
"""Raises ``LimitError`` for a local code that is too large to be a block."""


def split_frame(
    code: LinearCode,
    channel: Channel,
    kind: str,
    blocks: Blocks,
    admit: Admit,
    design: Callable[[LinearCode], Measurement],
) -> list[StationBlocks]:
    """The blocks for measurements of this ``kind``, among those that ``admit`` accepts.

    ``best`` takes the disjoint checks whose ``design`` gains most over their symbols one by one.
    """

    def gain(block: LinearCode) -> float:
        if kind == "circuit" or not channel.is_iid:
            return 1.0
        if kind == "block-pgm":
            symbol = single_symbol(block.q)
            return _pgm_information(block, channel) - block.n * _pgm_information(symbol, channel)
        return design(block).expected_equations - block.n * usd_probability(channel)

    if blocks == "whole":
        check_block(code, channel)
        admit(code)
        return [StationBlocks(code, np.arange(code.n)[None])]
    if isinstance(blocks, str):
        check_choice("choice of blocks", blocks, ("best", "greedy", "whole"))
        return choose_blocks(code, admit, gain if blocks == "best" else None)
    named = named_blocks(code, [list(block) for block in blocks])
    for each in named:
        admit(each.code)
    return named


def _pgm_information(block: LinearCode, channel: Channel) -> float:
    """What the PGM tells of the codeword, in symbols of F_q: its counterpart of equations."""
    if not is_listable(block):
        # Only a structured check is admitted with so many codewords.
        return block.k - pgm_entropy(block.n, channel)
    errors = pgm_errors(block, channel)
    errors = errors[errors > 0]
    return float(block.k + errors @ np.log(errors) / np.log(block.q))
