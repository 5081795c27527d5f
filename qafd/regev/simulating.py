"""The reduction's circuit on a simulator. Each gives the law of the register that it measures."""

import numpy as np

from qafd.coherent.on_readings import NetworkDecoder
from qafd.errors import LimitError, QafdError
from qafd.limits import MAX_REDUCTION_QUBITS
from qafd.regev.reduction import Reduction
from qafd.support.arrays import Floats, Ints
from qafd.support.progress import stage

# Rounding leaves chances below this where amplitudes should cancel.
_NOTHING = 1e-22


def check_aer_fits(reduction: Reduction) -> None:
    """Refuse a circuit that is too wide, even without the elimination's qubits."""
    width = reduction.clean_qubits.start
    if width > MAX_REDUCTION_QUBITS:
        raise LimitError(
            f"aer needs {width:,} qubits for the constraints, their flags and the message, and "
            f"up to {MAX_REDUCTION_QUBITS} fit; the twin has the same law at any size"
        )


def law_on_aer(reduction: Reduction) -> Floats:
    """From Aer's state vector.

    The elimination has too many qubits for that, and leaves them all clean. So its gates are run on
    every reading beforehand, and Aer flips each output under a diagonal gate made from the results.
    """
    from qiskit import QuantumCircuit
    from qiskit.circuit.library import DiagonalGate

    from qafd.backends.simulated.aer_runs import aer_simulator, run_on_aer
    from qafd.circuits.interop.qiskit_form import append_gates

    check_aer_fits(reduction)
    circuit = QuantumCircuit(reduction.clean_qubits.start)
    append_gates(circuit, [gate for each in reduction.opening() for gate in each.gates])
    inputs, outputs = _tabulated(reduction)
    for wire, flips in enumerate(outputs.T, reduction.code.n):
        circuit.h(wire)
        signs = np.concatenate([np.ones(len(flips)), 1.0 - 2 * flips])
        circuit.append(DiagonalGate(signs.tolist()), [*inputs, wire])
        circuit.h(wire)
    closing = (gate for each in reduction.closing() for gate in each.gates)
    append_gates(circuit, [gate for gate in closing if gate.name != "measure"])
    circuit.save_probabilities(reduction.measured_qubits)
    with stage("simulating"):
        law = run_on_aer(aer_simulator(None, "statevector"), circuit)["probabilities"]
    return np.where(law > _NOTHING, law, 0)


def _tabulated(reduction: Reduction) -> tuple[list[int], Ints]:
    """The wires of all readings, and for each of their patterns the message and ``solved``."""
    inputs = [int(wire) for each in reduction.reading_wires for wire in each.wires.ravel()]
    patterns, readings, first = np.arange(2 ** len(inputs))[:, None], [], 0
    for blocks, bits in (each.wires.shape for each in reduction.reading_wires):
        lowest_bits = first + bits * np.arange(blocks)
        readings.append((patterns >> lowest_bits) % 2**bits)
        first += blocks * bits
    return inputs, NetworkDecoder(reduction).outputs(readings)


def law_on_sparse(reduction: Reduction) -> Floats:
    """From every gate of the exported circuit, on the sparse simulator ``qblaze``."""
    try:
        import qblaze
    except ImportError as error:
        raise QafdError("the backend sparse needs qblaze: pip install 'qafd[sparse]'") from error

    bits = reduction.code.n + reduction.code.k
    if bits > MAX_REDUCTION_QUBITS or reduction.qubits > qblaze.Simulator.max_qubit_count():
        raise LimitError(
            f"sparse would hold 2^{bits} amplitudes on {reduction.qubits:,} qubits, and up to "
            f"2^{MAX_REDUCTION_QUBITS} on {qblaze.Simulator.max_qubit_count():,} fit; the twin has "
            "the same law at any size"
        )
    simulator, gates = qblaze.Simulator(), list(reduction.program.gates())
    with stage("simulating", len(gates)) as advance:
        for gate in gates:
            if gate.name != "measure":
                angles = [float(gate.angle)] if gate.type.turns else []
                getattr(simulator, gate.name)(*gate.qubits, *angles)
            advance(1)
        law, n = np.zeros(2 ** len(reduction.measured_qubits)), reduction.code.n
        for basis, amplitude in simulator:
            violated, is_solved = basis % 2**n, basis >> bits & 1
            law[violated + (is_solved << n)] += abs(amplitude) ** 2
    return np.where(law > _NOTHING, law, 0)
