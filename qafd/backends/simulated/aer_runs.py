"""The one place that hands a circuit to Aer, and that reads its result."""

from collections.abc import Iterable
from functools import cache
from typing import Any

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import Gate
from qiskit.circuit.library import UnitaryGate
from qiskit.quantum_info import Operator
from qiskit_aer import AerSimulator
from qiskit_aer.quantum_info.states.aer_state import AerState

from qafd.backends.simulated.aer_noise import AerNoise
from qafd.backends.simulated.superoperators import matrix_of
from qafd.circuits.interop.instructions import Placed, assembled, listed, with_operations
from qafd.circuits.reading import reading_array
from qafd.errors import QafdError
from qafd.support.arrays import Complexes, Ints

AER_LIBRARIES = ("qiskit", "qiskit-aer")


def aer_simulator(noise: AerNoise | None, method: str = "automatic") -> AerSimulator:
    """A simulator under this noise."""
    return AerSimulator(method=method, noise_model=None if noise is None else noise.model)


def runnable(circuit: QuantumCircuit) -> QuantumCircuit:
    """The circuit, with a matrix for each gate that Aer lacks, or would run without its error.

    The matrix is labelled with the gate's tag, under which a noise model then finds it.
    """

    def known_form(item: Placed) -> Any:
        is_known = item.name in _gates_of_every_method() and not loses_its_tag(item)
        if is_known or not isinstance(item.operation, Gate):
            return item.operation
        return UnitaryGate(Operator(item.operation), label=item.tag)

    return assembled(with_operations(listed(circuit), known_form), circuit)


def loses_its_tag(item: Placed) -> bool:
    """Aer looks for a Pauli string's error under that string, and drops a diagonal gate's label."""
    return item.name == "pauli" or (item.name == "diagonal" and item.tag != item.name)


@cache
def _gates_of_every_method() -> set[str]:
    simulators = (AerSimulator(method=method) for method in ("statevector", "density_matrix"))
    return set.intersection(*(set(each.configuration().basis_gates) for each in simulators))


def run_on_aer(simulator: AerSimulator, circuit: QuantumCircuit, **options: Any) -> Any:
    """The data of one circuit's result. Aer reports a failure in its result, without raising."""
    result = simulator.run(circuit, **options).result()
    if not result.success:
        raise QafdError(f"Aer could not run the circuit: {result.status}")
    return result.data()


def evolved_on_aer(vector: Complexes, gates: Iterable[Placed]) -> Complexes:
    """A state vector, which need not be normalised, after some gates. The old one is used up.

    A job would convert the vector number by number, which takes longer than twenty gates. The class
    behind Aer's own ``AerStatevector`` works on the array itself.
    """
    state = AerState(method="statevector", fusion_enable=False)
    state.allocate_qubits(len(vector).bit_length() - 1)
    state.initialize(vector, copy=False)
    for gate in gates:
        if gate.name == "cx":
            state.apply_cx(*gate.qubits)
        else:
            state.apply_unitary(list(gate.qubits), matrix_of(gate))
    evolved = np.asarray(state.move_to_ndarray())
    state.close()
    return evolved


def counted_readings(data: Any, bits: int) -> tuple[Ints, Ints]:
    """The distinct readings in a result's data, in rising order, and the shots that gave each."""
    pairs = sorted((int(key, 16), count) for key, count in data["counts"].items())
    readings, counts = zip(*pairs, strict=True)
    return reading_array(readings, bits), np.array(counts)
