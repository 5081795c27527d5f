"""Wide Qiskit circuits on the sparse simulator qblaze. A state is amplitudes by basis state."""

import numpy as np
import qblaze

# Rounding leaves amplitudes below this where they should cancel.
_NOTHING = 1e-12


def apply(simulator, circuit):
    """Run the gates, and leave out the measurements."""
    for item in circuit.data:
        if item.name not in ("barrier", "measure"):
            qubits = [circuit.find_bit(qubit).index for qubit in item.qubits]
            getattr(simulator, item.name)(*qubits, *map(float, item.params))


def state_after(*circuits):
    simulator = qblaze.Simulator(thread_count=1)
    for circuit in circuits:
        apply(simulator, circuit)
    return {basis: amplitude for basis, amplitude in simulator if abs(amplitude) > _NOTHING}


def overlap(one, other):
    """The size of the inner product, since the simulator keeps no global phase."""
    return abs(sum(np.conj(amplitude) * other.get(basis, 0) for basis, amplitude in one.items()))


def law_of(state, qubits):
    """That of the number which these qubits spell, lowest bit first."""
    law = np.zeros(2 ** len(qubits))
    for basis, amplitude in state.items():
        law[sum((basis >> qubit & 1) << bit for bit, qubit in enumerate(qubits))] += (
            abs(amplitude) ** 2
        )
    return law
