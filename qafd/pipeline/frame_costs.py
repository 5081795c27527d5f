"""What circuits cost for a whole frame, and what giving up equations saves."""

import math
from collections.abc import Sequence
from dataclasses import asdict, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from qafd.backends.named_backends import make_backend
from qafd.channels import Channel
from qafd.circuits.compiled import CompiledMeasurement, compile_block, compile_measurement
from qafd.circuits.device.latency import DEFAULT_LATENCY
from qafd.circuits.known_families import family_of
from qafd.circuits.resources import Resources, count_resources
from qafd.circuits.synthesis.clifford_t import DEFAULT_PRECISION, shared_by, t_gate_estimate
from qafd.circuits.synthesis.gradient import SHARED, gradient_t_count, shared_sizes
from qafd.codes.linear import LinearCode
from qafd.errors import notice
from qafd.measurements.design import trade_offs
from qafd.measurements.measurement import Measurement
from qafd.pipeline.idle_options import idle_in_plan, refuse_idle
from qafd.pipeline.options import Options, flag_of
from qafd.pipeline.policy import BlockPolicy, Limits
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


def note_another_family(measurement: Measurement, options: Options) -> None:
    """Say so if ``decode`` would not measure this one block in the way that is counted."""
    block, limits = measurement.code, Limits.of(make_backend("aer", dynamic=options.dynamic))
    if block.n in limits.long_checks and options.backend == "aer":
        family = BlockPolicy(measurement.channel, measurement.kind, options, limits).family(block)
        if family is not family_of(measurement):
            notice(
                f"this is the optimum for {block.name}; decode gives such a block the "
                f"{family.name} measurement, which {flag_of(family.option or '')} counts"
            )


def count_frame(
    stations: Sequence[Station],
    *,
    dynamic: bool,
    precision: float,
    clifford_t: bool = False,
    toffoli: bool = False,
    **where: Any,
) -> tuple[list[Resources], Resources]:
    """The cost of a block of each station, and of the frame.

    ``precision`` is the error of the whole frame, which all its rotations share equally. ``where``
    holds the target and the latency, as for ``count_resources``.
    """
    circuits = [compile_block(each.measurement, dynamic=dynamic) for each in stations]
    if toffoli:
        return _count_in_turn(stations, circuits, precision, where)
    blocks = np.array([len(each.symbols) for each in stations])
    rotations = np.array([t_gate_estimate(each.program, precision)[0] for each in circuits])
    costs, t_count = [], 0.0
    for compiled, count, own in zip(circuits, blocks, rotations, strict=True):
        share = float(precision * own / (blocks @ rotations)) if own else precision
        form = compiled.to_clifford_t(share) if clifford_t else compiled
        costs.append(count_resources(form, precision=share, **where))
        t_count += count * t_gate_estimate(form.program, share)[1]
    return costs, replace(frame_resources(stations, costs), t_count=round(t_count))


def _count_in_turn(
    stations: Sequence[Station],
    circuits: Sequence[CompiledMeasurement],
    precision: float,
    where: dict[str, Any],
) -> tuple[list[Resources], Resources]:
    """The same in Toffoli form. The blocks share one gradient, and so run one after another."""
    blocks = np.array([len(each.symbols) for each in stations])
    with shared_by(int(blocks.sum()), precision) as share:
        forms = [each.to_toffoli(share) for each in circuits]
    # The gradient is made once, so its error is a part of the frame's and not of a block's.
    costs = [count_resources(replace(form, precision=precision), **where) for form in forms]
    programs = [form.program for form in forms]
    # A block's count includes the shared registers, which the frame has only once.
    borrowed = [sum(map(program.size_of, SHARED)) for program in programs]
    shared_once = sum(shared_sizes(programs).values())

    def in_turn(name: str) -> Any:
        return sum(
            int(n) * (getattr(cost, name) or 0) for n, cost in zip(blocks, costs, strict=True)
        )

    return costs, replace(
        frame_resources(stations, costs),
        qubits=in_turn("qubits") - int(blocks @ borrowed) + shared_once,
        gradient_t_count=gradient_t_count(programs, precision) or 0,
        duration=None if costs[0].duration is None else in_turn("duration"),
        **{name: in_turn(name) for name in ("depth", "two_qubit_depth", "toffoli_depth")},
    )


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
