"""What circuits cost for a whole frame, and what giving up equations saves."""

import math
from collections.abc import Sequence
from dataclasses import asdict, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from qafd.backends.named_backends import make_backend
from qafd.channels import Channel
from qafd.circuits.compiled import compile_block, compile_measurement
from qafd.circuits.device.latency import DEFAULT_LATENCY
from qafd.circuits.resources import Resources, count_resources
from qafd.circuits.synthesis.clifford_t import DEFAULT_PRECISION, t_gate_estimate
from qafd.codes.linear import LinearCode
from qafd.measurements.design import trade_offs
from qafd.measurements.measurement import Measurement
from qafd.pipeline.idle_options import idle_in_plan, refuse_idle
from qafd.pipeline.options import Options
from qafd.pipeline.policy import Limits
from qafd.pipeline.stations import FramePlan, Station

if TYPE_CHECKING:
    from qiskit.transpiler import Target

_MOST_TRADE_OFFS = 24


def frame_resources(stations: Sequence[Station], costs: Sequence[Resources]) -> Resources:
    """All the blocks of a frame side by side: counts add up, and depth and time are the largest."""
    totals: dict[str, Any] = {}
    for name in asdict(costs[0]):
        counts = [getattr(cost, name) for cost in costs]
        if None in counts:
            totals[name] = None
        elif name in ("depth", "two_qubit_depth", "duration"):
            totals[name] = max(counts)
        else:
            totals[name] = sum(len(s.symbols) * n for s, n in zip(stations, counts, strict=True))
    return Resources(**totals)


def plan_to_count(code: LinearCode, channel: Channel, options: Options) -> FramePlan:
    """The plan that ``decode`` has on the options' backend, for a decoder that takes any block.

    Nothing is run, so a family that was asked for is counted even if that backend cannot run it.
    """
    backend = make_backend(str(options.backend), dynamic=options.dynamic)
    plan = FramePlan(code, channel, Limits.of(backend), options)
    refuse_idle(idle_in_plan(options, plan))
    return plan


def count_frame(
    stations: Sequence[Station],
    *,
    dynamic: bool,
    precision: float,
    clifford_t: bool = False,
    **where: Any,
) -> tuple[list[Resources], Resources]:
    """The cost of a block of each station, and of the frame.

    ``precision`` is the error of the whole frame, which all its rotations share equally. ``where``
    holds the target and the latency, as for ``count_resources``.
    """
    circuits = [compile_block(each.measurement, dynamic=dynamic) for each in stations]
    blocks = np.array([len(each.symbols) for each in stations])
    rotations = np.array([t_gate_estimate(each.program, precision)[0] for each in circuits])
    costs, t_count = [], 0.0
    for compiled, count, own in zip(circuits, blocks, rotations, strict=True):
        share = float(precision * own / (blocks @ rotations)) if own else precision
        form = compiled.to_clifford_t(share) if clifford_t else compiled
        costs.append(count_resources(form, precision=share, **where))
        t_count += count * t_gate_estimate(form.program, share)[1]
    return costs, replace(frame_resources(stations, costs), t_count=round(t_count))


def trade_off_curve(
    measurement: Measurement,
    *,
    dynamic: bool = False,
    target: "Target | str" = "all",
    precision: float = DEFAULT_PRECISION,
    latency: float = DEFAULT_LATENCY,
) -> list[dict[str, Any]]:
    """The value and the resources at each step that saves gates.

    A row's ``give_up`` is its share of the optimum's value, by the measurement's own reward. For
    the default reward, designing with that share gives the row again.
    """
    ladder = trade_offs(measurement)
    optimum = measurement.value if measurement.optimal else measurement.upper_bound
    step = math.ceil(len(ladder) / _MOST_TRADE_OFFS)
    curve: list[dict[str, Any]] = []
    for each in [*ladder[:-1:step], ladder[-1]]:
        compiled = compile_measurement(each, dynamic=dynamic)
        cost = count_resources(compiled, target=target, precision=precision, latency=latency)
        # Fewer directions do not always compile to fewer gates.
        if curve and cost.two_qubit_gates >= curve[-1]["two_qubit_gates"]:
            continue
        # The share is rounded up, so that it is enough to reach this row.
        share = 0.0 if each.optimal else math.ceil((1 - each.value / optimum) * 1e6 + 1e-6) / 1e6
        row = {"give_up": share, "value": each.value, "equations": each.expected_equations}
        row["directions"] = sum(len(outcome.direction) > 0 for outcome in each.outcomes)
        curve.append(row | asdict(cost))
    return curve
