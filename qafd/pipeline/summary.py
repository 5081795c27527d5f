"""A code and its blocks, in a few numbers."""

from functools import cache, partial
from typing import Any

from qafd.backends.named_backends import make_backend
from qafd.channels import Channel
from qafd.codes.blocks import leftover_symbols
from qafd.codes.linear import LinearCode
from qafd.measurements.design import design_measurement
from qafd.measurements.symbolwise import usd_probability
from qafd.pipeline.stations import Blocks, split_frame


def summarize(code: LinearCode, channel: Channel, backend: str, blocks: Blocks) -> dict[str, Any]:
    """The code's sizes, and the blocks that affine filtering on this backend would use."""
    design = cache(partial(design_measurement, channel=channel))
    groups = split_frame(code, channel, "affine", blocks, make_backend(backend).check, design)
    left = len(leftover_symbols(code, groups))
    expected = sum(len(group.symbols) * design(group.code).value for group in groups)
    return {
        "code": code.name,
        "field": code.q,
        "length": code.n,
        "checks": code.checks.shape[0],
        "nonzeros": code.checks.nnz,
        "rank": code.rank,
        "dimension": code.k,
        "alpha": channel.alpha,
        "expected_equations": round(expected + left * usd_probability(channel), 6),
        "leftover_symbols": left,
        "blocks": sum(len(group.symbols) for group in groups),
        "kinds": [{"code": group.code.name, "blocks": len(group.symbols)} for group in groups],
    }
