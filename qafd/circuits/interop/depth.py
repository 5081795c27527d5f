"""A circuit's depth, counted so that targets with different gates can be compared.

One target spells a rotation as one gate and another as five, so here a whole run of one-qubit gates
on a wire is one layer. A run that multiplies to the identity is none.
"""

from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from qafd.circuits.interop.instructions import Placed
from qafd.support.arrays import Complexes

_IDENTITY_TOLERANCE = 1e-12


class Depths(NamedTuple):
    """The layers of all gates and measurements, and those of two-qubit gates alone."""

    all_gates: int
    two_qubit_gates: int


def depths_of(items: Iterable[Placed]) -> Depths:
    """For the instructions of a circuit without branches."""
    from qiskit.circuit import Gate

    layers, two_qubit_layers = Counter[int](), Counter[int]()
    runs: dict[int, Complexes] = {}

    def end_run(qubit: int) -> None:
        if qubit in runs and not _is_identity(runs.pop(qubit)):
            layers[qubit] += 1

    def add_layer(depths: Counter[int], qubits: tuple[int, ...], thickness: int) -> None:
        end = thickness + max(depths[qubit] for qubit in qubits)
        for qubit in qubits:
            depths[qubit] = end

    for item in items:
        if isinstance(item.operation, Gate) and len(item.qubits) == 1:
            [qubit] = item.qubits
            runs[qubit] = item.operation.to_matrix() @ runs.get(qubit, np.eye(2))
        elif item.name != "delay":
            # A barrier takes no layer, but nothing passes it.
            is_gate = item.name != "barrier"
            for qubit in item.qubits:
                end_run(qubit)
            add_layer(layers, item.qubits, is_gate)
            add_layer(two_qubit_layers, item.qubits, is_gate and len(item.qubits) == 2)
    for qubit in list(runs):
        end_run(qubit)
    return Depths(max(layers.values(), default=0), max(two_qubit_layers.values(), default=0))


def _is_identity(matrix: Complexes) -> bool:
    """Up to a global phase."""
    return bool(np.abs(matrix - matrix[0, 0] * np.eye(2)).max() < _IDENTITY_TOLERANCE)
