"""What ``qafd info`` shows: a code's sizes, and the blocks that ``decode`` would measure."""

from typing import Any

import numpy as np

from qafd.channels import Channel
from qafd.codes.blocks import StationBlocks
from qafd.codes.linear import LinearCode
from qafd.codes.regular import four_cycles
from qafd.pipeline.idle_options import idle_options, refuse_idle
from qafd.pipeline.options import Blocks
from qafd.pipeline.policy import with_own_circuit
from qafd.pipeline.settings import settings_of
from qafd.pipeline.setup import Setup


def summarize(
    code: LinearCode,
    channel: Channel,
    backend: str = "aer",
    blocks: Blocks = "best",
    structured: bool = False,
) -> dict[str, Any]:
    """The code's sizes, and the blocks that affine filtering on this backend would use."""
    return describe(code, channel, backend, blocks, structured)[0]


def _degrees(code: LinearCode, axis: int) -> list[list[int]]:
    degrees, counts = np.unique(code.checks.sign().sum(axis=axis), return_counts=True)
    return [[int(degree), int(count)] for degree, count in zip(degrees, counts, strict=True)]


def describe(
    code: LinearCode,
    channel: Channel,
    backend: str = "aer",
    blocks: Blocks = "best",
    structured: bool = False,
    **others: Any,
) -> tuple[dict[str, Any], list[StationBlocks]]:
    """The summary of the plan that ``decode`` has for these options, and the blocks themselves."""
    given = with_own_circuit(
        {"backend": backend, "blocks": blocks, "structured": structured} | others
    )
    setup = Setup(code=code, channel=channel, **given)
    refuse_idle(idle_options(setup))
    _ = setup.example_decoder  # It refuses a code that it cannot decode.
    plan, kinds = setup.plan, setup.plan.blocks
    expected = sum(len(s.symbols) * s.measurement.expected_equations for s in plan.stations)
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
        "measured": plan.measured,
        "expected_equations": round(expected, 6),
        "leftover_symbols": len(plan.leftover),
        "blocks": sum(len(each.symbols) for each in kinds),
        "kinds": [{"code": each.code.name, "blocks": len(each.symbols)} for each in kinds],
        "doubt": setup.doubt or None,
        "settings": {"command": "info"} | settings_of(setup, plan.choice),
    }, kinds
