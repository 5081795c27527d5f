"""What ``qafd info`` shows: a code's sizes, and the blocks that ``decode`` would measure."""

from functools import cache
from typing import Any

import numpy as np

from qafd.backends.named_backends import make_backend
from qafd.backends.protocol import long_checks_of
from qafd.channels import Channel
from qafd.codes.blocks import StationBlocks, leftover_symbols
from qafd.codes.linear import LinearCode
from qafd.codes.regular import four_cycles
from qafd.measurements.design import design_measurement, design_structured
from qafd.measurements.measurement import Measurement
from qafd.measurements.symbolwise import usd_probability
from qafd.measurements.symmetric.orbits import is_symmetric
from qafd.pipeline.options import Blocks
from qafd.pipeline.splitting import split_frame


def summarize(
    code: LinearCode, channel: Channel, backend: str, blocks: Blocks, structured: bool = False
) -> dict[str, Any]:
    """The code's sizes, and the blocks that affine filtering on this backend would use."""
    return describe(code, channel, backend, blocks, structured)[0]


def _degrees(code: LinearCode, axis: int) -> list[list[int]]:
    degrees, counts = np.unique(code.checks.sign().sum(axis=axis), return_counts=True)
    return [[int(degree), int(count)] for degree, count in zip(degrees, counts, strict=True)]


def describe(
    code: LinearCode, channel: Channel, backend: str, blocks: Blocks, structured: bool
) -> tuple[dict[str, Any], list[StationBlocks]]:
    """The summary, and the blocks themselves."""
    runs = make_backend(backend)
    long_checks = range(2, code.n + 1) if structured else long_checks_of(runs) or range(0)

    def is_long(block: LinearCode) -> bool:
        return block.n in long_checks and is_symmetric(block, channel)

    def admit(block: LinearCode) -> None:
        if not is_long(block):
            runs.check(block)

    @cache
    def design(block: LinearCode) -> Measurement:
        if is_long(block):
            return design_structured(block, channel, kind="affine", bound=False)
        return design_measurement(block, channel)

    kinds = split_frame(code, channel, "affine", blocks, admit, design)
    left = len(leftover_symbols(code, kinds))
    expected = sum(len(each.symbols) * design(each.code).value for each in kinds)
    return {
        "code": code.name,
        "field": code.q,
        "length": code.n,
        "checks": code.checks.shape[0],
        "nonzeros": code.checks.nnz,
        "rank": code.rank,
        "dimension": code.k,
        "check_degrees": _degrees(code, 1),
        "symbol_degrees": _degrees(code, 0),
        "four_cycles": four_cycles(code),
        "alpha": channel.alpha,
        "photons": channel.photons,
        "expected_equations": round(expected + left * usd_probability(channel), 6),
        "leftover_symbols": left,
        "blocks": sum(len(each.symbols) for each in kinds),
        "kinds": [{"code": each.code.name, "blocks": len(each.symbols)} for each in kinds],
    }, kinds
