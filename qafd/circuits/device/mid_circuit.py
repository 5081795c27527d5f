"""A device's second kind of measurement, for a qubit or a bit that is needed again.

It is shorter than the final measurement, so the other qubits wait less, and it has a readout error
of its own.
"""

from collections.abc import Iterable, Sequence

from qiskit import QuantumCircuit
from qiskit.transpiler import Target

from qafd.circuits.interop.instructions import MID_CIRCUIT, Placed, are_last, assembled, listed
from qafd.circuits.interop.qiskit_form import to_circuit
from qafd.circuits.ir.program import Program


def measures_early(program: Program) -> bool:
    """Whether a program has a use for a mid-circuit measurement."""
    return bool(_early_measurements(listed(to_circuit(program))))


def _early_measurements(items: Sequence[Placed]) -> list[int]:
    """The indices of the measurements whose qubit or bit is needed again."""
    pairs = enumerate(zip(items, are_last(items), strict=True))
    return [index for index, (item, is_last) in pairs if item.name == "measure" and not is_last]


def with_mid_circuit_measurements(
    circuit: QuantumCircuit, target: Target, lane: Sequence[int]
) -> QuantumCircuit:
    """The circuit, with the target's mid-circuit measurement for each that is not final.

    Its qubit ``i`` is the device's ``lane[i]``.
    """
    if MID_CIRCUIT not in target.operation_names:
        return circuit
    items = listed(circuit)
    for index in _early_measurements(items):
        item = items[index]
        if target.instruction_supported(MID_CIRCUIT, (lane[item.qubits[0]],)):
            items[index] = item._replace(operation=target.operation_from_name(MID_CIRCUIT))
    return assembled(items, circuit)


def mid_circuit_errors(target: Target, lane: Iterable[int]) -> dict[int, float]:
    """By place in the lane, the chance that a mid-circuit measurement reports the wrong bit."""
    known = target.get(MID_CIRCUIT) or {}
    errors = (getattr(known.get((qubit,)), "error", None) for qubit in lane)
    return {place: error for place, error in enumerate(errors) if error is not None}
