"""Count a circuit's qubits, gates and depth, and estimate its T gates."""

import math
import numbers
from dataclasses import asdict, dataclass, replace
from itertools import compress
from typing import TYPE_CHECKING

import numpy as np

from qafd.circuits.clifford_t import DEFAULT_PRECISION, check_precision, needs_synthesis
from qafd.circuits.compiled import CompiledMeasurement
from qafd.circuits.depth import depths_of
from qafd.circuits.gates import Gate
from qafd.circuits.latency import DEFAULT_LATENCY
from qafd.circuits.steps import Steps
from qafd.errors import QafdError, check_choice, check_type
from qafd.support.display import Tabular

if TYPE_CHECKING:
    from qiskit import QuantumCircuit
    from qiskit.transpiler import Target


@dataclass(frozen=True, repr=False)
class Resources(Tabular):
    """The cost of one shot, without the preparation of the channel's state.

    For a dynamic circuit, a count is the mean over shots unless its name says otherwise.

    Attributes:
        qubits: Those that the circuit keeps busy.
        two_qubit_gates: On the target.
        most_two_qubit_gates: On the longest path through the branches.
        depth: Layers on the longest path. A run of one-qubit gates on a wire is one layer, so the
            depth does not depend on the gates in which a target spells it.
        rotations: Y and Z rotations by angles that are no multiple of pi/4, all-to-all.
        t_count: An estimate: ``3 log2(rotations / precision)`` for each such rotation, so that
            their errors add up to ``precision``, and 1 for each odd multiple of pi/4. For a circuit
            in Clifford+T form, the number of its T gates.
        two_qudit_gates: In the Cirq form, on native qudits, all-to-all.
        two_qubit_depth: Layers of two-qubit gates alone, on the longest path.
        duration: In seconds, with the measurements; ``None`` if the target gives no times.
        toffoli_count: Always 0. Each AND is a multiplexer, whose T gates are in ``t_count``.
    """

    qubits: int
    two_qubit_gates: float
    most_two_qubit_gates: int
    depth: int
    rotations: float
    t_count: float
    two_qudit_gates: float
    two_qubit_depth: int = 0
    duration: float | None = None
    toffoli_count: int = 0

    def caption(self) -> str:
        """The qubits and the two-qubit gates."""
        return f"{self.qubits} qubits, {self.two_qubit_gates:g} two-qubit gates"

    def table(self) -> list[list[str]]:
        """Each resource with its count."""
        known = {name: count for name, count in asdict(self).items() if count is not None}
        rows = ([name.replace("_", " "), f"{count:.10g}"] for name, count in known.items())
        return [["resource", "count"], *rows]


def count_resources(
    compiled: CompiledMeasurement,
    *,
    target: "Target | str" = "all",
    precision: float = DEFAULT_PRECISION,
    latency: float = DEFAULT_LATENCY,
) -> Resources:
    """Count a circuit's cost.

    Args:
        compiled: The circuit.
        target: ``all`` for all-to-all qubits, ``line``, or a Qiskit ``Target``. For the last two,
            it is the cost of the circuit that qafd would run there.
        precision: The error allowed to one shot, for the T count.
        latency: The seconds from a measurement to a branch that tests it.
    """
    from qafd.circuits.fitting import fit_to_device
    from qafd.circuits.routing import count_two_qubit_gates, simple_target
    from qafd.circuits.schedule import Timing, has_times, schedule

    check_type("the circuit", compiled, CompiledMeasurement)
    if not isinstance(latency, numbers.Real) or not 0 <= latency < math.inf:
        raise QafdError(f"the latency must be a time of at least 0 seconds, not {latency}")
    rotations, t_count = estimate_t_gates(compiled, precision)
    if isinstance(target, str):
        check_choice("connectivity", target, ("all", "line"))
        target = simple_target(compiled.program.qubits, line=True) if target == "line" else None
    circuit, program, duration = compiled.to_qiskit(), compiled.program, None
    if target is not None:
        routed = fit_to_device(compiled, target, prepare=False)
        circuit, program = routed.template, routed.program
        if has_times(target):
            scheduled = schedule(circuit, Timing.of(target, routed.lanes[0], latency))
            duration = scheduled.mean_seconds(program.branch_chances)
    branches = [item.operation.blocks[0] for item in circuit.data if item.is_control_flow()]
    in_branches = [count_two_qubit_gates(branch) for branch in branches]
    always = count_two_qubit_gates(circuit) - sum(in_branches)
    is_branch = [section.condition is not None for section in compiled.program.sections]
    paths = [_follow(circuit, list(compress(path, is_branch))) for path, _ in compiled.paths()]
    depths = [depths_of(path) for path in paths]
    return Resources(
        qubits=circuit.num_qubits,
        two_qubit_gates=_tidy(always + np.dot(in_branches, program.branch_chances)),
        most_two_qubit_gates=max(map(count_two_qubit_gates, paths)),
        depth=max(each.all_gates for each in depths),
        rotations=_tidy(rotations),
        t_count=round(t_count),
        two_qudit_gates=_tidy(_two_qudit_gates(compiled)),
        two_qubit_depth=max(each.two_qubit_gates for each in depths),
        duration=duration,
    )


def estimate_t_gates(compiled: CompiledMeasurement, precision: float) -> tuple[float, float]:
    """A shot's mean ``rotations`` and ``t_count``, as in :class:`Resources`, before rounding."""
    check_precision(precision)
    rotations = t_gates = 0.0
    for section in compiled.program.sections:
        rotations += section.probability * sum(map(needs_synthesis, section.gates))
        t_gates += section.probability * sum(map(_is_one_t_gate, section.gates))
    # The rotations of one shot share the precision, so each path has its own cost for one.
    counts, chances = zip(
        *(
            (sum(map(needs_synthesis, compiled.gates_on(path))), chance)
            for path, chance in compiled.paths()
        ),
        strict=True,
    )
    if rotations:
        bits = np.log2(np.maximum(counts, 1) / precision)
        t_gates += 3 * rotations * np.average(bits, weights=np.multiply(counts, chances) + 1e-300)
    return rotations, float(t_gates)


def _is_one_t_gate(gate: Gate) -> bool:
    is_odd_eighth = not needs_synthesis(gate) and round(gate.angle / (np.pi / 4)) % 2 == 1
    return is_odd_eighth or gate.name in ("t", "tdg")


def _follow(circuit: "QuantumCircuit", taken: list[bool]) -> "QuantumCircuit":
    """The circuit with the chosen branches written out and the others gone."""
    path, choices = circuit.copy_empty_like(), iter(taken)
    for item in circuit.data:
        if not item.is_control_flow():
            path.append(item)
        elif next(choices):
            path.compose(item.operation.blocks[0], item.qubits, item.clbits, inplace=True)
    return path


def _two_qudit_gates(compiled: CompiledMeasurement) -> float:
    if compiled.measurement.code.q == 2 or not isinstance(compiled.steps, Steps):
        return compiled.program.mean_two_qubit_gates
    import cirq

    branches = [compiled.steps.flags.branches(level) for level in range(compiled.steps.flags.bits)]
    total = 0.0
    for operation in replace(compiled, precision=None).to_cirq().all_operations():
        if len(operation.qubits) == 2 and not cirq.is_measurement(operation):
            bits = {str(each.key): each.target_value for each in operation.classical_controls}
            prefix = sum(bits[f"flag{level}"] << level for level in range(len(bits)))
            total += branches[len(bits)][prefix].sum() if bits else 1
    return total


def _tidy(count: float) -> float:
    return round(count) if math.isclose(count, round(count)) else round(float(count), 3)
