"""What circuits cost for a whole frame, and what giving up equations saves."""

import math
from collections.abc import Sequence
from dataclasses import asdict
from itertools import accumulate
from typing import TYPE_CHECKING, Any

from qafd.circuits.compiled import compile_measurement
from qafd.circuits.resources import DEFAULT_PRECISION, Resources, count_resources
from qafd.measurements.design import trade_offs
from qafd.measurements.measurement import Measurement
from qafd.pipeline.stations import Station

if TYPE_CHECKING:
    from qiskit.transpiler import Target

_MOST_TRADE_OFFS = 24


def frame_resources(stations: Sequence[Station], costs: Sequence[Resources]) -> Resources:
    """All the blocks of a frame side by side: counts add up, and the depth is the largest."""
    totals = {
        name: sum(
            len(s.symbols) * getattr(cost, name) for s, cost in zip(stations, costs, strict=True)
        )
        for name in asdict(costs[0])
    }
    return Resources(**totals | {"depth": max(cost.depth for cost in costs)})


def trade_off_curve(
    measurement: Measurement,
    *,
    dynamic: bool = False,
    target: "Target | str" = "all",
    precision: float = DEFAULT_PRECISION,
) -> list[dict[str, Any]]:
    """Equations and resources at each step that saves gates. ``give_up`` reproduces each row."""
    ladder = trade_offs(measurement)
    step = -(-len(ladder) // _MOST_TRADE_OFFS)
    curve = []
    for each in [*ladder[:-1:step], ladder[-1]]:
        share = 1 - each.value / measurement.value if measurement.value else 0.0
        compiled = compile_measurement(each, dynamic=dynamic)
        curve.append(
            {
                "give_up": math.ceil(share * 1e6 + 1e-6) / 1e6 if each is not measurement else 0.0,
                "equations": each.expected_equations,
                "directions": sum(len(outcome.direction) > 0 for outcome in each.outcomes),
                **asdict(count_resources(compiled, target=target, precision=precision)),
            }
        )
    # Fewer directions do not always compile to fewer gates.
    fewest = list(accumulate((row["two_qubit_gates"] for row in curve), min, initial=math.inf))
    return [row for row, bar in zip(curve, fewest, strict=False) if row["two_qubit_gates"] < bar]
