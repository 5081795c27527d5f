"""A circuit's depth, counted so that targets with different gates can be compared.

One target spells a rotation as one gate and another as five, so here a whole run of one-qubit gates
on a wire is one layer. A run that multiplies to the identity is none.
"""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from qafd.support.arrays import Complexes

if TYPE_CHECKING:
    from qiskit import QuantumCircuit

_IDENTITY_TOLERANCE = 1e-12


class Depths(NamedTuple):
    """The layers of all gates and measurements, and those of two-qubit gates alone."""

    all_gates: int
    two_qubit_gates: int


def depths_of(circuit: "QuantumCircuit") -> Depths:
    """For a circuit without branches."""
    from qiskit.circuit import Gate

    layers = dict.fromkeys(circuit.qubits, 0)
    runs: dict[object, Complexes] = {}

    def end_run(qubit: object) -> None:
        if qubit in runs and not _is_identity(runs.pop(qubit)):
            layers[qubit] += 1

    for item in circuit.data:
        if item.name in ("barrier", "delay"):
            continue
        if isinstance(item.operation, Gate) and len(item.qubits) == 1:
            [qubit] = item.qubits
            runs[qubit] = item.operation.to_matrix() @ runs.get(qubit, np.eye(2))
            continue
        for qubit in item.qubits:
            end_run(qubit)
        layers |= dict.fromkeys(item.qubits, 1 + max(layers[qubit] for qubit in item.qubits))
    for qubit in circuit.qubits:
        end_run(qubit)
    two_qubit = circuit.depth(lambda item: len(item.qubits) == 2 and item.name != "barrier")
    return Depths(max(layers.values()), two_qubit)


def _is_identity(matrix: Complexes) -> bool:
    """Up to a global phase."""
    return bool(np.abs(matrix - matrix[0, 0] * np.eye(2)).max() < _IDENTITY_TOLERANCE)
