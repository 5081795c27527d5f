"""Which measurement each part of a frame gets."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import TypeAlias

from qafd.channels import Channel
from qafd.codes.blocks import StationBlocks, choose_blocks, leftover_symbols, named_blocks
from qafd.codes.families import single_symbol
from qafd.codes.linear import LinearCode
from qafd.errors import QafdError, check_choice, notice
from qafd.measurements.design import check_designable, check_give_up, design_measurement
from qafd.measurements.measurement import Measurement
from qafd.measurements.spectrum import check_listable, check_measurable
from qafd.measurements.symbolwise import usd_probability
from qafd.support.arrays import Ints

Blocks: TypeAlias = str | Sequence[Sequence[int]]

# For each name, the kind of measurement on blocks (None: no blocks) and on single symbols.
MEASUREMENTS = {
    "affine": ("affine", "affine"),
    "codeword": ("codeword", "affine"),
    "usd": (None, "affine"),
    "pgm": (None, "block-pgm"),
    "block-pgm": ("block-pgm", "block-pgm"),
}


@dataclass(frozen=True, eq=False)
class Station:
    """A measurement and the ``(B, n)`` symbols that it is applied to.

    The left-over symbols are a station too, with ``n = 1`` and ``is_block`` false.
    """

    measurement: Measurement
    symbols: Ints
    is_block: bool


def check_measurement(code_field: int, channel: Channel, measurement: str, give_up: float) -> None:
    """Refuse options that cannot measure a frame together."""
    check_choice("measurement", measurement, MEASUREMENTS)
    check_give_up(give_up)
    check_measurable(code_field)
    if code_field != channel.q:
        raise QafdError(f"the code is over F_{code_field}, but the channel is over F_{channel.q}")
    if not channel.is_iid:
        raise QafdError("a frame needs a channel on one symbol; a joint seed fits a single block")
    if give_up and measurement != "affine":
        raise QafdError(f"only the affine measurement can give up a share, not {measurement}")


def split_frame(
    code: LinearCode,
    channel: Channel,
    kind: str,
    blocks: Blocks,
    admit: Callable[[LinearCode], None],
    design: Callable[[LinearCode], Measurement],
) -> list[StationBlocks]:
    """The blocks, for measurements of this kind that ``admit`` has no objection to."""

    def fits(block: LinearCode) -> None:
        check_designable(block, channel, kind=kind)
        admit(block)

    def gain(block: LinearCode) -> float:
        if kind != "affine":
            return 1.0
        return design(block).expected_equations - block.n * usd_probability(channel)

    if isinstance(blocks, str):
        check_choice("choice of blocks", blocks, ("best", "greedy"))
        return choose_blocks(code, fits, gain if blocks == "best" else None)
    groups = named_blocks(code, blocks)
    for group in groups:
        fits(group.code)
    return groups


def lay_out(
    code: LinearCode,
    channel: Channel,
    admit: Callable[[LinearCode], None],
    *,
    measurement: str = "affine",
    blocks: Blocks = "best",
    give_up: float = 0.0,
    designs: Sequence[Measurement] = (),
) -> list[Station]:
    """Stations that cover the frame. Each local code is designed once, unless in ``designs``."""
    check_measurement(code.q, channel, measurement, give_up)
    on_blocks, on_symbols = MEASUREMENTS[measurement]
    ready = {d.code: d for d in designs if d.channel == channel and d.kind == on_blocks}

    @cache
    def design(block: LinearCode) -> Measurement:
        assert on_blocks is not None
        return ready.get(block) or design_measurement(
            block, channel, kind=on_blocks, give_up=give_up
        )

    def fits(block: LinearCode) -> None:
        admit(block)
        if give_up:
            check_listable(block)

    groups = (
        [] if on_blocks is None else split_frame(code, channel, on_blocks, blocks, fits, design)
    )
    stations = [Station(design(group.code), group.symbols, True) for group in groups]
    used = {station.measurement for station in stations}
    if (unused := next((saved for saved in designs if saved not in used), None)) is not None:
        raise QafdError(
            f"the saved {unused.kind} design for {unused.code.name} on {unused.channel} fits no "
            f"block of the {measurement} measurement on {channel}"
        )
    if (left := leftover_symbols(code, groups)).size:
        admit(symbol := single_symbol(code.q))
        stations.append(
            Station(design_measurement(symbol, channel, kind=on_symbols), left[:, None], False)
        )
    for each in (station.measurement for station in stations):
        if not each.optimal and not give_up:
            notice(f"the measurement on {each.code.name} is not proven optimal: {each.caption()}")
    return stations
