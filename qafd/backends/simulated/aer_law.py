"""The exact law of a Qiskit circuit's classical bits, from Aer's states instead of its shots.

The circuit may hold gates, delays, barriers, resets, measurements anywhere, and ``if_else`` on the
value of a register or a bit. It is rewritten as a program for :mod:`.branches`, and
Aer runs each stretch between two measurements, under its noise model.

Qiskit puts qubit 0 in the lowest bit of an index, so qubit 0 is the *last* axis of a state.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import CircuitInstruction, Instruction
from qiskit.circuit.library import IGate
from qiskit_aer import AerSimulator
from qiskit_aer.library import SaveDensityMatrix, SaveStatevector

from qafd.backends.protocol import without_rounding_error
from qafd.backends.simulated.aer_noise import AerNoise
from qafd.backends.simulated.aer_runs import aer_simulator, run_on_aer, runnable
from qafd.backends.simulated.branches import (
    IfElse,
    Measure,
    Reset,
    Statement,
    add_operation,
    follow_branches,
)
from qafd.backends.simulated.probe import with_probe
from qafd.circuits.interop.instructions import Placed, are_last, assembled, listed
from qafd.errors import QafdError
from qafd.support.arrays import Complexes, Floats


def circuit_law(circuit: QuantumCircuit, noise: AerNoise | None = None) -> Floats:
    """The probability of each value of the classical bits, with bit 0 lowest.

    Without noise Aer holds state vectors, and with it density matrices. The circuit must already
    be in the gates that carry the noise.

    Raises:
        QafdError: If the circuit has a loop, a switch, or a condition on more than bits' values.
    """
    body, final = split_off_final_measurements(listed(circuit))
    simulation = _Simulation(circuit, noise)
    program = simulation.translate(body)
    last = [simulation.begin_measurement(program, item) for item in final]

    # What the final measurements write, for each of their joint results.
    results = np.indices((2,) * len(last))
    written = sum(result << measure.bit for result, measure in zip(results, last, strict=True))
    overwritten = sum(1 << measure.bit for measure in last)

    law = np.zeros(2**circuit.num_clbits)
    shape = (2,) * circuit.num_qubits
    for register, populations in follow_branches(
        program, shape, simulation.evolve, mixed=simulation.mixed
    ):
        law[register & ~overwritten | written] += reported_law(populations, last)
    return law


def noiseless_law(circuit: QuantumCircuit) -> Floats:
    """The same for a circuit of any gates, with an exact zero for a reading that cannot occur."""
    return without_rounding_error(circuit_law(runnable(with_probe(circuit, {}))), noisy=False)


def from_final_state(circuit: QuantumCircuit, simulator: AerSimulator) -> QuantumCircuit:
    """A static circuit with its gates replaced by the density matrix that Aer computes for them.

    Its measurements stay, so Aer can take any number of shots without going through the gates
    again.
    """
    body, final = split_off_final_measurements(listed(circuit))
    gates = assembled(body, circuit)
    gates.append(SaveDensityMatrix(circuit.num_qubits), circuit.qubits)
    state = run_on_aer(simulator, gates, method="density_matrix", shots=1)["density_matrix"]
    load = Instruction("set_density_matrix", circuit.num_qubits, 0, [np.asarray(state)])
    return assembled([Placed(load, tuple(range(circuit.num_qubits))), *final], circuit)


def reported_law(populations: Floats, measures: Sequence[Measure]) -> Floats:
    """The joint law of the bits that these measurements report, with one axis for each."""
    count = len(measures)
    measured_first = np.moveaxis(populations, [each.axis for each in measures], range(count))
    law = measured_first.sum(axis=tuple(range(count, populations.ndim)))
    for axis, measure in enumerate(measures):
        law = np.moveaxis(np.tensordot(law, measure.readout, axes=(axis, 0)), -1, axis)
    return np.asarray(law)


def split_off_final_measurements(items: Sequence[Placed]) -> tuple[list[Placed], list[Placed]]:
    """The instructions in order, and apart from them the measurements that nothing depends on.

    Those need no branches: they can all be read off the last state.
    """
    body, final = [], []
    for item, is_last in zip(items, are_last(items), strict=True):
        # A wait after a qubit's last measurement must not relax it before that measurement.
        if item.name == "barrier" or (item.name == "delay" and is_last):
            continue
        if item.name == "measure" and is_last:
            final.append(item)
        else:
            body.append(item)
    return body, final


class _Simulation:
    """Translates one circuit into statements, and runs their operations on Aer."""

    def __init__(self, circuit: QuantumCircuit, noise: AerNoise | None) -> None:
        self._circuit, self._noise = circuit, noise
        self.mixed = noise is not None
        self._simulator = aer_simulator(noise, "density_matrix" if self.mixed else "statevector")

    def translate(self, items: Sequence[Placed]) -> list[Statement]:
        """The statements of a circuit, or of one of its branches."""
        program: list[Statement] = []
        for item in items:
            if item.name == "measure":
                program.append(self.begin_measurement(program, item))
            elif item.name == "reset" and not self.mixed:
                program.append(Reset(self._axis(item)))
            elif item.when is not None:
                program.append(IfElse(*item.when, *map(self.translate, item.blocks)))
            elif item.blocks:
                raise QafdError(
                    f"the exact law cannot follow this {item.name}; it takes if_else on the value "
                    "of a register or of some bits"
                )
            elif item.name != "barrier":
                add_operation(program, item.in_circuit(self._circuit))
        return program

    def begin_measurement(self, program: list[Statement], item: Placed) -> Measure:
        """Add to the program the noise that precedes a measurement, and return the measurement."""
        readout = np.eye(2)
        if self._noise is not None:
            readout = self._noise.readout(item.qubits[0])
            if not self._noise.has_simple_readout:
                # Aer applies a measurement's quantum error before it, and finds errors by label.
                error = Placed(IGate(label="measure"), item.qubits)
                add_operation(program, error.in_circuit(self._circuit))
        return Measure(self._axis(item), item.clbits[0], readout)

    def evolve(self, runs: Sequence[tuple[Complexes, Sequence[Any]]]) -> list[Complexes]:
        """The state after each run. One circuit sets, evolves and saves them all in turn."""
        qubits, width = self._circuit.qubits, self._circuit.num_qubits
        if self.mixed:
            setter, save, shape = "set_density_matrix", SaveDensityMatrix, [2**width, 2**width]
        else:
            setter, save, shape = "set_statevector", SaveStatevector, [2**width]
        batch = QuantumCircuit(qubits)
        for index, (state, operations) in enumerate(runs):
            # Aer's own classes for setting a state refuse one that is not normalised.
            load = Instruction(setter, width, 0, [np.ascontiguousarray(state).reshape(shape)])
            store = save(width, label=str(index))
            for item in (
                CircuitInstruction(load, qubits),
                *operations,
                CircuitInstruction(store, qubits),
            ):
                batch._append(item)  # Qiskit's documented fast path, for checked instructions.
        saved = run_on_aer(self._simulator, batch, shots=1)
        return [
            np.asarray(saved[str(index)]).reshape(state.shape)
            for index, (state, _) in enumerate(runs)
        ]

    def _axis(self, item: Placed) -> int:
        return int(self._circuit.num_qubits - 1 - item.qubits[0])
