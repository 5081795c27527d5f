"""The law that a device's circuits would have without noise."""

from collections.abc import Sequence

import numpy as np
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister

from qafd.backends.aer_law import circuit_law
from qafd.backends.protocol import without_rounding_error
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
        laws = [circuit_law(_first_lane(circuit, qubits, bits)) for circuit in circuits]
        self._table = without_rounding_error(np.stack(laws, axis=1), noisy=False)

    def likelihood(self, readings: Ints) -> Floats:
        """``(R, q**k)``, for readings that hold their lane's number above their ``bits``."""
        return self._table[readings % 2**self._bits]


def _first_lane(circuit: QuantumCircuit, qubits: Sequence[int], bits: int) -> QuantumCircuit:
    lane = QuantumCircuit(QuantumRegister(len(qubits), "q"), ClassicalRegister(bits, "c"))
    place = {circuit.qubits[qubit]: index for index, qubit in enumerate(qubits)}
    for item in circuit.data:
        if item.name != "barrier" and item.qubits and item.qubits[0] in place:
            clbits = [circuit.find_bit(bit).index for bit in item.clbits]
            lane.append(item.operation, [place[qubit] for qubit in item.qubits], clbits)
    return lane
