"""Channels as matrices on a density matrix's entries, and when a qubit's coherence stops to matter.

An entry's index is its ket and then its bra. In each, the first qubit is the lowest bit, as in
Qiskit.
"""

from collections.abc import Sequence

import numpy as np
from qiskit.quantum_info import Operator

from qafd.circuits.interop.instructions import Placed
from qafd.support.arrays import Complexes

MOST_QUBITS = 3
"""A wider channel is not worth its matrix, which has ``16**qubits`` entries."""

# Rounding leaves entries below this where a channel has none.
_NOTHING = 1e-15


def matrix_of(gate: Placed) -> Complexes:
    """The unitary of any gate."""
    operation = gate.operation
    return np.asarray(operation if hasattr(operation, "__array__") else Operator(operation).data)


def superoperator(kraus: Complexes) -> Complexes:
    """The matrix of the channel with these ``(K, d, d)`` Kraus operators."""
    size, flat = kraus.shape[1], kraus.reshape(len(kraus), -1)
    products = (flat.T @ flat.conj()).reshape((size,) * 4)
    return np.asarray(products.swapaxes(1, 2).reshape(size**2, size**2))


def blind_to_coherence(channel: Complexes, qubits: Sequence[int]) -> set[int]:
    """The qubits whose coherence before the channel cannot show if they are measured after it.

    Such a qubit may as well be measured before the channel too. A control is one, and so is any
    qubit under a phase gate, Pauli noise or relaxation.
    """
    kets, bras = np.divmod(np.arange(len(channel)), 2 ** len(qubits))
    blind = set()
    for place, qubit in enumerate(qubits):
        is_coherence = (kets ^ bras) >> place & 1 == 1
        if np.abs(channel[~is_coherence][:, is_coherence]).max() < _NOTHING:
            blind.add(qubit)
    return blind
