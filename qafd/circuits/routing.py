"""A circuit in a device's own gates, on its best qubits."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister, transpile
from qiskit.circuit import IfElseOp, ParameterVector
from qiskit.transpiler import CouplingMap, Target, TranspilerError

from qafd.channels import Channel
from qafd.circuits.compiled import CompiledMeasurement
from qafd.circuits.lanes import LaneRanking, operations
from qafd.circuits.qiskit_form import to_circuit
from qafd.circuits.qubits import Program, channel_gates
from qafd.circuits.reading import Reader
from qafd.circuits.rule import Rule
from qafd.errors import LimitError, QafdError, check_type
from qafd.support.arrays import Ints

_ROUTED_GATES = 5000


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
    reader: Reader | Rule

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


class Placement(NamedTuple):
    """A candidate for a :class:`Routed`, before its lanes are chosen."""

    template: QuantumCircuit
    channel: Channel
    ranking: LaneRanking
    program: Program
    reader: Reader | Rule


def route(compiled: CompiledMeasurement, target: Target, *, prepare: bool = True) -> Routed:
    """The best of several routings of this very circuit, which keeps its own table."""
    check_fits(compiled, target)
    return best_of(routings(compiled, target, prepare=prepare, most=8))


def check_fits(compiled: CompiledMeasurement, target: Target) -> None:
    """Refuse a device that lacks the qubits or the instructions."""
    check_type("the target", target, Target)
    if target.num_qubits is None:
        raise QafdError("the target has no number of qubits; make it with Target(num_qubits=...)")
    if compiled.program.qubits > target.num_qubits:
        raise LimitError(
            f"the circuit needs {compiled.program.qubits} qubits, but the device has "
            f"{target.num_qubits}"
        )
    if compiled.dynamic and not {"if_else", "reset"} <= set(target.operation_names):
        raise QafdError("the device has no feed-forward or no reset, so it runs no dynamic circuit")


def routings(
    compiled: CompiledMeasurement, target: Target, *, prepare: bool, most: int
) -> list[Placement]:
    """The circuit as Qiskit routes it, with up to ``most`` seeds: fewer for a large circuit."""
    program, channel = compiled.program, compiled.measurement.channel
    gates = sum(section.two_qubit_gates for section in program.sections)
    return [
        place(program, compiled.reader, channel, target, prepare=prepare, seed=seed)
        for seed in range(int(np.clip(_ROUTED_GATES // (1 + gates), 1, most)))
    ]


def place(
    program: Program,
    reader: Reader | Rule,
    channel: Channel,
    target: Target,
    *,
    prepare: bool,
    qubits: Sequence[int] | None = None,
    seed: int = 0,
    either_way: bool = False,
) -> Placement:
    """Put a program in the device's gates: on the given ``qubits``, or else routed by Qiskit.

    ``either_way`` is passed on to the ranking of its lanes.
    """
    zero_word = np.zeros(reader.length, np.int64)
    gates = channel_gates(channel, zero_word) if prepare else []
    angles = ParameterVector("angle", len(gates))
    circuit = to_circuit(program, [g._replace(angle=a) for g, a in zip(gates, angles, strict=True)])
    try:
        # Higher levels drop small rotations, which would let false equations through.
        placed = transpile(
            circuit,
            target=target,
            initial_layout=None if qubits is None else list(qubits),
            optimization_level=1,
            seed_transpiler=seed,
            qubits_initially_zero=False,
        )
    except TranspilerError as error:
        raise QafdError(f"the circuit does not fit the device: {error.message}") from error
    template, busy = on_busy_qubits(placed)
    ranking = LaneRanking(
        template, program.branch_chances, tuple(busy), target, either_way=either_way
    )
    return Placement(template, channel, ranking, program, reader)


def best_of(candidates: Sequence[Placement]) -> Routed:
    """The one that expects the fewest faults, and among equals the one with the fewest gates."""
    best = min(
        candidates, key=lambda c: (c.ranking.fewest_faults, count_two_qubit_gates(c.template))
    )
    if math.isinf(best.ranking.fewest_faults):
        raise QafdError("every place for this circuit on the device uses a broken gate")
    lanes = best.ranking.disjoint_lanes()
    return Routed(best.template, best.channel, lanes, best.program, best.reader)


def count_two_qubit_gates(circuit: QuantumCircuit) -> int:
    """All the two-qubit gates that are written, whether or not a shot runs them."""
    return sum(len(qubits) == 2 for _, qubits in operations(circuit))


def on_busy_qubits(circuit: QuantumCircuit) -> tuple[QuantumCircuit, list[int]]:
    """The circuit on its busy qubits alone, and which those are."""
    busy = sorted({qubit for _, qubits in operations(circuit) for qubit in qubits})
    place = {circuit.qubits[qubit]: index for index, qubit in enumerate(busy)}
    compact = QuantumCircuit(QuantumRegister(len(busy), "q"), *circuit.cregs)
    for item in circuit.data:
        if item.name == "barrier":
            compact.barrier(
                [place[qubit] for qubit in item.qubits if qubit in place] or compact.qubits
            )
        elif item.is_control_flow():
            # A transpiled branch still refers to the whole device, so it is written anew.
            block = item.operation.blocks[0]
            inner = dict(zip(block.qubits, item.qubits, strict=True))
            with compact.if_test(item.operation.condition):
                for each in block.data:
                    compact.append(each.operation, [place[inner[qubit]] for qubit in each.qubits])
        else:
            compact.append(item.operation, [place[qubit] for qubit in item.qubits], item.clbits)
    return compact, busy
