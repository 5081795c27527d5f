"""The law that a device's circuits would have without noise."""

from collections.abc import Sequence

import numpy as np
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister

from qafd.backends.simulated.aer_law import noiseless_law
from qafd.circuits.interop.instructions import on_qubits
from qafd.support.arrays import Floats, Ints


class LaneLaws:
    """The ideal law of one lane for each local codeword. All lanes run the same circuit.

    Args:
        circuits: The device's circuit for each message.
        qubits: Those of lane 0, which writes the lowest ``bits`` classical bits.
    """

    def __init__(
        self, circuits: Sequence[QuantumCircuit], qubits: Sequence[int], bits: int
    ) -> None:
        self._bits = bits
        lane = QuantumCircuit(QuantumRegister(len(qubits), "q"), ClassicalRegister(bits, "c"))
        laws = [noiseless_law(on_qubits(circuit, qubits, like=lane)) for circuit in circuits]
        self._table = np.stack(laws, axis=1)

    def likelihood(self, readings: Ints) -> Floats:
        """``(R, q**k)``, for readings that hold their lane's number above their ``bits``."""
        return self._table[readings % 2**self._bits]
