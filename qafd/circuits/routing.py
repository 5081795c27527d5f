"""A circuit fitted to a device: routed once, then placed on its best qubits."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import islice

import numpy as np
import rustworkx
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister, transpile
from qiskit.circuit import IfElseOp, ParameterVector
from qiskit.transpiler import CouplingMap, Target, TranspilerError

from qafd.channels import Channel
from qafd.circuits.compiled import CompiledMeasurement
from qafd.circuits.qiskit_form import to_circuit
from qafd.circuits.qubits import channel_gates
from qafd.errors import LimitError, QafdError, check_type
from qafd.support.arrays import Ints

_ROUTED_GATES = 5000
_MOST_EMBEDDINGS = 5000
# A further lane may have this many times the expected faults of the best one.
_WORST_LANE = 2.0


@dataclass(frozen=True, eq=False)
class Routed:
    """A circuit in a device's gates on qubits ``0 .. m-1``, and where on the device it can run.

    Attributes:
        template: The circuit. The angles of its state preparation, if any, are parameters.
        lanes: Disjoint lists of ``m`` device qubits, best first.
    """

    template: QuantumCircuit
    channel: Channel
    lanes: tuple[tuple[int, ...], ...]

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


def route(compiled: CompiledMeasurement, target: Target, *, prepare: bool = True) -> Routed:
    """The best of several routings, by the device's error rates and then by gate count."""
    check_type("the target", target, Target)
    program, measurement = compiled.program, compiled.measurement
    if program.qubits > target.num_qubits:
        raise LimitError(
            f"the circuit needs {program.qubits} qubits, but the device has {target.num_qubits}"
        )
    if compiled.dynamic and not {"if_else", "reset"} <= set(target.operation_names):
        raise QafdError("the device has no feed-forward or no reset, so it runs no dynamic circuit")
    zero_word = np.zeros(measurement.code.n, np.int64)
    gates = channel_gates(measurement.channel, zero_word) if prepare else []
    angles = ParameterVector("angle", len(gates))
    circuit = to_circuit(program, [g._replace(angle=a) for g, a in zip(gates, angles, strict=True)])
    total = sum(section.two_qubit_gates for section in program.sections)
    candidates = []
    for seed in range(int(np.clip(_ROUTED_GATES // (1 + total), 1, 8))):
        try:
            # Higher levels drop small rotations, which would let false equations through.
            placed = transpile(
                circuit,
                target=target,
                optimization_level=1,
                seed_transpiler=seed,
                qubits_initially_zero=False,
            )
        except TranspilerError as error:
            raise QafdError(f"the circuit does not fit the device: {error.message}") from error
        template, qubits = _compact(placed)
        candidates.append((_ranked_lanes(template, qubits, target), template))
    ranked, template = min(candidates, key=lambda c: (c[0][0][0], count_two_qubit_gates(c[1])))
    if math.isinf(ranked[0][0]):
        raise QafdError("every place for this circuit on the device uses a broken gate")
    lanes: list[tuple[int, ...]] = []
    for faults, lane in ranked:
        if faults <= _WORST_LANE * ranked[0][0] and all(map(set(lane).isdisjoint, lanes)):
            lanes.append(lane)
    return Routed(template, measurement.channel, tuple(lanes))


def operations(circuit: QuantumCircuit) -> Iterator[tuple[str, tuple[int, ...]]]:
    """The name and qubits of every gate and measurement, those in branches included."""
    for item in circuit.data:
        qubits = tuple(circuit.find_bit(qubit).index for qubit in item.qubits)
        if item.is_control_flow():
            for block in item.operation.blocks:
                yield from ((n, tuple(qubits[i] for i in inner)) for n, inner in operations(block))
        elif item.name != "barrier":
            yield item.name, qubits


def count_two_qubit_gates(circuit: QuantumCircuit) -> int:
    """All the two-qubit gates that are written, whether or not a shot runs them."""
    return sum(len(qubits) == 2 for _, qubits in operations(circuit))


def _compact(circuit: QuantumCircuit) -> tuple[QuantumCircuit, list[int]]:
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


def _ranked_lanes(
    template: QuantumCircuit, first: Sequence[int], target: Target
) -> list[tuple[float, tuple[int, ...]]]:
    """Places with the couplers that the circuit needs, each with its expected number of faults."""
    uses = Counter(operations(template))
    width, couplers = template.num_qubits, target.build_coupling_map()
    lanes = [tuple(first)]
    if couplers is None:
        lanes += [tuple(range(q, q + width)) for q in range(target.num_qubits - width + 1)]
    else:
        pattern = rustworkx.PyDiGraph()
        pattern.add_nodes_from(range(width))
        pattern.add_edges_from_no_data(
            [qubits for qubits in {q for _, q in uses} if len(qubits) == 2]
        )
        found = rustworkx.vf2_mapping(
            couplers.graph, pattern, subgraph=True, induced=False, id_order=False, call_limit=10**6
        )
        lanes += [tuple(sorted(m, key=m.__getitem__)) for m in islice(found, _MOST_EMBEDDINGS)]

    @cache
    def fault(name: str, qubits: tuple[int, ...]) -> float:
        if not target.instruction_supported(name, qubits):
            return math.inf
        error = getattr(target[name].get(qubits), "error", None) or 0.0
        return -math.log1p(-error) if error < 1 else math.inf

    def faults(lane: tuple[int, ...]) -> float:
        return sum(n * fault(name, tuple(lane[q] for q in on)) for (name, on), n in uses.items())

    return sorted((faults(lane), lane) for lane in set(lanes))
