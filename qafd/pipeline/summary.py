"""What ``qafd info`` shows: a code's sizes, and the blocks that ``decode`` would measure."""

from functools import cache, partial
from typing import Any

from qafd.backends.named_backends import make_backend
from qafd.channels import Channel
from qafd.codes.blocks import leftover_symbols
from qafd.codes.linear import LinearCode
from qafd.measurements.design import design_measurement
from qafd.measurements.symbolwise import usd_probability
from qafd.pipeline.options import Blocks
from qafd.pipeline.stations import split_frame


def summarize(code: LinearCode, channel: Channel, backend: str, blocks: Blocks) -> dict[str, Any]:
    """The code's sizes, and the blocks that affine filtering on this backend would use."""
    design = cache(partial(design_measurement, channel=channel))
    kinds = split_frame(code, channel, "affine", blocks, make_backend(backend).check, design)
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
        "alpha": channel.alpha,
        "expected_equations": round(expected + left * usd_probability(channel), 6),
        "leftover_symbols": left,
        "blocks": sum(len(each.symbols) for each in kinds),
        "kinds": [{"code": each.code.name, "blocks": len(each.symbols)} for each in kinds],
    }
