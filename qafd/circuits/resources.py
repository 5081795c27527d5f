"""Count a circuit's qubits, gates and depth, and estimate its T gates."""

import math
import numbers
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any

from qafd.circuits.compiled import CompiledMeasurement
from qafd.circuits.device.fitting import fit_to_device
from qafd.circuits.device.latency import DEFAULT_LATENCY
from qafd.circuits.device.routing import simple_target
from qafd.circuits.device.schedule import Timing, has_times, schedule
from qafd.circuits.interop.depth import depths_of
from qafd.circuits.interop.instructions import Placed, leaves, listed
from qafd.circuits.interop.qiskit_form import sections_of_branches, to_circuit
from qafd.circuits.synthesis.clifford_t import (
    DEFAULT_PRECISION,
    t_gate_estimate,
)
from qafd.circuits.synthesis.gradient import gradient_t_count, without_gradient
from qafd.errors import QafdError, check_choice, check_type
from qafd.support.display import Tabular

if TYPE_CHECKING:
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
        toffoli_count: Toffolis and ANDs. Their T gates are in ``t_count`` too: 4 for an AND, and
            none for undoing it.
        toffoli_depth: In Toffoli form, the most ANDs on any chain of gates.
        gradient_t_count: In Toffoli form, the T gates that prepare the phase gradient. That is done
            once for any number of shots, so they are not in ``t_count``.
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
    toffoli_count: float = 0
    toffoli_depth: int | None = None
    gradient_t_count: int | None = None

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
    check_type("the circuit", compiled, CompiledMeasurement)
    if not isinstance(latency, numbers.Real) or not 0 <= latency < math.inf:
        raise QafdError(f"the latency must be a time of at least 0 seconds, not {latency}")
    rotations, t_count = t_gate_estimate(without_gradient(compiled.program), precision)
    if isinstance(target, str):
        check_choice("connectivity", target, ("all", "line"))
        target = simple_target(compiled.program.qubits, line=True) if target == "line" else None
    program, duration = compiled.program.narrowed(), None
    if target is None:
        circuit = to_circuit(program)
    else:
        routed = fit_to_device(compiled, target, prepare=False)
        circuit, program = routed.template, routed.program
        if has_times(target):
            scheduled = schedule(circuit, Timing.of(target, routed.lanes[0], latency))
            duration = scheduled.mean_seconds(routed.branch_chances)
    items = listed(circuit)
    sections = sections_of_branches(program, items)
    chances = iter(program.sections[index].probability for index in sections)
    mean = sum((next(chances) if item.blocks else 1) * _two_qubit_gates([item]) for item in items)
    paths = [_follow(items, [i in path.branches for i in sections]) for path in program.paths]
    depths = [depths_of(path) for path in paths]
    return Resources(
        qubits=circuit.num_qubits,
        two_qubit_gates=_tidy(mean),
        most_two_qubit_gates=max(map(_two_qubit_gates, paths)),
        depth=max(each.all_gates for each in depths),
        rotations=_tidy(rotations),
        t_count=round(t_count),
        two_qudit_gates=_tidy(compiled.steps.two_qudit_gates()),
        two_qubit_depth=max(each.two_qubit_gates for each in depths),
        duration=duration,
        toffoli_count=_tidy(compiled.program.mean_cost(lambda gate: gate.type.toffolis)),
        **_of_the_toffoli_form(compiled),
    )


def _of_the_toffoli_form(compiled: CompiledMeasurement) -> dict[str, Any]:
    if not compiled.has_ands or compiled.precision is None:
        return {}
    t_count = gradient_t_count([compiled.program], compiled.precision)
    return {"toffoli_depth": compiled.program.toffoli_depth, "gradient_t_count": t_count}


def _two_qubit_gates(items: Sequence[Placed]) -> int:
    return sum(len(item.qubits) == 2 for item in leaves(items))


def _follow(items: Sequence[Placed], taken: Sequence[bool]) -> list[Placed]:
    """The instructions, with the chosen branches written out and the others gone."""
    path, choices = list[Placed](), iter(taken)
    for item in items:
        if not item.blocks:
            path.append(item)
        elif next(choices):
            path += item.blocks[0]
    return path


def _tidy(count: float) -> float:
    return round(count) if math.isclose(count, round(count)) else round(float(count), 3)
