"""A circuit in a device's own gates, on its best qubits."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister
from qiskit.circuit import IfElseOp, ParameterVector
from qiskit.transpiler import (
    CouplingMap,
    StagedPassManager,
    Target,
    TranspilerError,
    generate_preset_pass_manager,
)

from qafd.channels import Channel
from qafd.circuits.compiled import CompiledMeasurement
from qafd.circuits.device.lanes import LaneRanking
from qafd.circuits.device.mid_circuit import with_mid_circuit_measurements
from qafd.circuits.interop.instructions import (
    assembled,
    count_two_qubit_gates,
    listed,
    on_busy_qubits,
    without_labels,
)
from qafd.circuits.interop.qiskit_form import append_gates, sections_of_branches, to_circuit
from qafd.circuits.ir.gates import Gate, two_qubit_cost
from qafd.circuits.ir.program import Program
from qafd.circuits.reading import ReadsEquations
from qafd.circuits.synthesis.symbols import channel_gates
from qafd.errors import LimitError, QafdError, check_type
from qafd.support.arrays import Ints

MOST_ROUTINGS = 8
"""Qiskit's routing is random, so a circuit is routed with up to so many seeds."""

# The seeds of a large circuit are fewer, so that about this many gates are routed in all.
_ROUTED_GATES = 5000
_TAKES_ANY_GATE = "a simulator that takes any gate"


@dataclass(frozen=True, eq=False)
class Routed:
    """A circuit in a device's gates on qubits ``0 .. m-1``, and where on the device it can run.

    Attributes:
        template: The circuit. The angles of its state preparation, if any, are parameters.
        channel: The channel whose states it prepares.
        lanes: Disjoint lists of ``m`` device qubits, best first.
        program: The gates before they were put in the device's own.
        reader: The table that reads it.
    """

    template: QuantumCircuit
    channel: Channel
    lanes: tuple[tuple[int, ...], ...]
    program: Program
    reader: ReadsEquations

    @cached_property
    def branch_chances(self) -> list[float]:
        """The share of shots that take each branch, in the template's order."""
        return _branch_chances(self.program, self.template)

    def bind(self, codeword: Ints) -> QuantumCircuit:
        """The circuit that prepares and measures the state of ``codeword``."""
        angles = [gate.angle for gate in channel_gates(self.channel, codeword)]
        values = {parameter: angles[parameter.index] for parameter in self.template.parameters}
        return self.template.assign_parameters(values)

    def side_by_side(self, codeword: Ints, lanes: int, width: int) -> QuantumCircuit:
        """Copies on the first ``lanes`` lanes of ``width`` qubits. Lane 0 has the lowest bits."""
        one, bits = self.bind(codeword), self.template.num_clbits
        circuit = QuantumCircuit(QuantumRegister(width, "q"), ClassicalRegister(lanes * bits, "c"))
        for lane, qubits in enumerate(self.lanes[:lanes]):
            circuit.compose(one, qubits, range(lane * bits, (lane + 1) * bits), inplace=True)
        return circuit


def simple_target(qubits: int, *, line: bool = False) -> Target:
    """An ideal device with CX between all pairs of qubits, or between neighbours on a line."""
    return Target.from_configuration(
        ["rz", "sx", "x", "cx", "measure", "reset", "if_else"],
        num_qubits=qubits,
        coupling_map=CouplingMap.from_line(qubits) if line and qubits > 1 else None,
        custom_name_mapping={"if_else": IfElseOp},
    )


def simulator_target(qubits: int) -> Target:
    """An ideal device that also takes any gate of a user's circuit as it is."""
    target = simple_target(qubits)
    target.description = _TAKES_ANY_GATE
    return target


def takes_any_gate(target: Target) -> bool:
    """Whether it is a ``simulator_target``."""
    return bool(target.description == _TAKES_ANY_GATE)


class Placement(NamedTuple):
    """A candidate for a :class:`Routed`, before its lanes are chosen."""

    template: QuantumCircuit
    channel: Channel
    ranking: LaneRanking
    program: Program
    reader: ReadsEquations


def route(compiled: CompiledMeasurement, target: Target, *, prepare: bool = True) -> Routed:
    """The best of several routings of this very circuit, which keeps its own table."""
    check_fits(compiled, target)
    return best_of(routings(compiled, target, prepare=prepare, most=MOST_ROUTINGS))


def check_fits(compiled: CompiledMeasurement, target: Target) -> None:
    """Refuse a device that lacks the qubits or the instructions."""
    check_type("the target", target, Target)
    if target.num_qubits is None:
        raise QafdError("the target has no number of qubits; make it with Target(num_qubits=...)")
    if compiled.program.qubits > target.num_qubits:
        whose = "your" if compiled.family.as_written else f"the {compiled.family.name}"
        raise LimitError(
            f"{whose} circuit needs {compiled.program.qubits} qubits, but the device has "
            f"{target.num_qubits}"
        )
    if compiled.dynamic and not {"if_else", "reset"} <= set(target.operation_names):
        raise QafdError("the device has no feed-forward or no reset, so it runs no dynamic circuit")


def routings(
    compiled: CompiledMeasurement, target: Target, *, prepare: bool, most: int
) -> list[Placement]:
    """The circuit as Qiskit routes it, with up to ``most`` seeds: fewer for a large circuit."""
    program, channel = compiled.program, compiled.measurement.channel
    seeds = int(np.clip(_ROUTED_GATES // (1 + two_qubit_cost(program.gates())), 1, most))
    if target.build_coupling_map() is None:
        # Where any two qubits can meet, nothing is routed, and every seed gives the same.
        seeds = 1
    on = partial(place, program, compiled.reader, channel, target, prepare=prepare)
    return [on(seed=seed, as_written=compiled.family.as_written) for seed in range(seeds)]


def place(
    program: Program,
    reader: ReadsEquations,
    channel: Channel,
    target: Target,
    *,
    prepare: bool,
    qubits: Sequence[int] | None = None,
    seed: int = 0,
    either_way: bool = False,
    as_written: bool = False,
) -> Placement:
    """Put a program in the device's gates: on the given ``qubits``, or else routed by Qiskit.

    Args:
        either_way: Passed on to the ranking of its lanes.
        as_written: Only route and translate the gates. Merge and cancel none.
    """
    circuit = to_circuit(program, _any_preparation(channel, reader.length) if prepare else [])
    if as_written:
        # A device has no use for a gate's label, and Aer would take it for another gate.
        circuit = assembled(without_labels(listed(circuit)), circuit)
    try:
        placed = _passes(target, qubits, seed, as_written=as_written).run(circuit)
    except TranspilerError as error:
        raise QafdError(f"the circuit does not fit the device: {error.message}") from error
    template, busy = on_busy_qubits(placed)
    template = with_mid_circuit_measurements(template, target, busy)
    chances = _branch_chances(program, template)
    ranking = LaneRanking(template, chances, tuple(busy), target, either_way=either_way)
    return Placement(template, channel, ranking, program, reader)


def unrouted(compiled: CompiledMeasurement, target: Target) -> Routed:
    """The circuit in its own gates, for a target that takes any. Only the channel is translated."""
    program, channel = compiled.program.narrowed(), compiled.measurement.channel
    body = to_circuit(program)
    preparation = body.copy_empty_like()
    append_gates(preparation, _any_preparation(channel, compiled.reader.length))
    template = _passes(simple_target(program.qubits), None, 0, as_written=False).run(preparation)
    template.barrier()
    starts = range(0, target.num_qubits - program.qubits + 1, program.qubits)
    lanes = tuple(tuple(range(start, start + program.qubits)) for start in starts)
    return Routed(template.compose(body), channel, lanes, program, compiled.reader)


def _any_preparation(channel: Channel, length: int) -> list[Gate]:
    """The gates that prepare a block's state, with a parameter in place of each angle."""
    gates = channel_gates(channel, np.zeros(length, np.int64))
    angles = ParameterVector("angle", len(gates))
    return [gate._replace(angle=angle) for gate, angle in zip(gates, angles, strict=True)]


def _passes(
    target: Target, qubits: Sequence[int] | None, seed: int, *, as_written: bool
) -> StagedPassManager:
    preset = partial(
        generate_preset_pass_manager,
        target=target,
        initial_layout=None if qubits is None else list(qubits),
        seed_transpiler=seed,
        qubits_initially_zero=False,
    )
    # Higher levels drop small rotations, which would let false equations through.
    passes = preset(optimization_level=1)
    if as_written:
        # Level 0 would choose a poor layout. Level 1 cancels gates in just these two stages.
        passes.init, passes.optimization = preset(optimization_level=0).init, None
    return passes


def _branch_chances(program: Program, template: QuantumCircuit) -> list[float]:
    sections = sections_of_branches(program, listed(template))
    return [program.sections[index].probability for index in sections]


def best_of(candidates: Sequence[Placement]) -> Routed:
    """The one that expects the fewest faults, and among equals the one with the fewest gates."""
    best = min(
        candidates, key=lambda c: (c.ranking.fewest_faults, count_two_qubit_gates(c.template))
    )
    if math.isinf(best.ranking.fewest_faults):
        raise QafdError("every place for this circuit on the device uses a broken gate")
    lanes = best.ranking.disjoint_lanes()
    return Routed(best.template, best.channel, lanes, best.program, best.reader)
