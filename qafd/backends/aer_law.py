"""The exact law of a Qiskit circuit's classical bits, from Aer's states instead of its shots.

The circuit may hold gates, delays, barriers, resets, measurements anywhere, and ``if_else`` on the
value of a register or a bit. It is rewritten as a program for :mod:`qafd.backends.branches`, and
Aer runs each stretch between two measurements, under its noise model.

Qiskit puts qubit 0 in the lowest bit of an index, so qubit 0 is the *last* axis of a state.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import CircuitInstruction, Clbit, IfElseOp, Instruction, Qubit
from qiskit.circuit.library import IGate
from qiskit_aer import AerSimulator
from qiskit_aer.library import SaveDensityMatrix, SaveStatevector

from qafd.backends.aer_noise import AerNoise
from qafd.backends.branches import IfElse, Measure, Reset, Statement, add_operation, follow_branches
from qafd.circuits.conditions import tested_bits
from qafd.circuits.reading import reading_array
from qafd.errors import QafdError
from qafd.support.arrays import Complexes, Floats, Ints


def circuit_law(circuit: QuantumCircuit, noise: AerNoise | None = None) -> Floats:
    """The probability of each value of the classical bits, with bit 0 lowest.

    Without noise Aer holds state vectors, and with it density matrices. The circuit must already
    be in the gates that carry the noise.

    Raises:
        QafdError: If the circuit has a loop, a switch, or a condition on more than bits' values.
    """
    body, final = _split_off_final_measurements(circuit)
    simulation = _Simulation(circuit, noise)
    wires = {wire: wire for wire in (*circuit.qubits, *circuit.clbits)}
    program = simulation.translate(body, wires)
    last = [simulation.begin_measurement(program, *pair) for pair in final]

    # What the final measurements write, for each of their joint results.
    results = np.indices((2,) * len(last))
    written = sum(result << measure.bit for result, measure in zip(results, last, strict=True))
    overwritten = sum(1 << measure.bit for measure in last)

    law = np.zeros(2**circuit.num_clbits)
    shape = (2,) * circuit.num_qubits
    for register, populations in follow_branches(
        program, shape, simulation.evolve, mixed=simulation.mixed
    ):
        law[register & ~overwritten | written] += _reported(populations, last)
    return law


def from_final_state(circuit: QuantumCircuit, simulator: AerSimulator) -> QuantumCircuit:
    """A static circuit with its gates replaced by the density matrix that Aer computes for them.

    Its measurements stay, so Aer can take any number of shots without going through the gates
    again.
    """
    body, final = _split_off_final_measurements(circuit)
    gates, short = circuit.copy_empty_like(), circuit.copy_empty_like()
    for item in body:
        gates._append(item)
    gates.append(SaveDensityMatrix(circuit.num_qubits), circuit.qubits)
    state = run_on_aer(simulator, gates, method="density_matrix", shots=1)["density_matrix"]
    load = Instruction("set_density_matrix", circuit.num_qubits, 0, [np.asarray(state)])
    short.append(load, circuit.qubits, copy=False)
    for qubit, bit in final:
        short.measure(qubit, bit)
    return short


def run_on_aer(simulator: AerSimulator, circuit: QuantumCircuit, **options: Any) -> Any:
    """The data of one circuit's result. Aer reports a failure in its result, without raising."""
    result = simulator.run(circuit, **options).result()
    if not result.success:
        raise QafdError(f"Aer could not run the circuit: {result.status}")
    return result.data()


def counted_readings(data: Any, bits: int) -> tuple[Ints, Ints]:
    """The distinct readings in a result's data, in rising order, and the shots that gave each."""
    pairs = sorted((int(key, 16), count) for key, count in data["counts"].items())
    readings, counts = zip(*pairs, strict=True)
    return reading_array(readings, bits), np.array(counts)


def _reported(populations: Floats, measures: Sequence[Measure]) -> Floats:
    """The joint law of the bits that these measurements report, with one axis for each."""
    count = len(measures)
    measured_first = np.moveaxis(populations, [each.axis for each in measures], range(count))
    law = measured_first.sum(axis=tuple(range(count, populations.ndim)))
    for axis, measure in enumerate(measures):
        law = np.moveaxis(np.tensordot(law, measure.readout, axes=(axis, 0)), -1, axis)
    return np.asarray(law)


def _split_off_final_measurements(
    circuit: QuantumCircuit,
) -> tuple[list[CircuitInstruction], list[tuple[Qubit, Clbit]]]:
    """The instructions in order, and apart from them the measurements that nothing depends on.

    Those need no branches: they can all be read off the last state.
    """
    body, final = [], []
    used_later: set[Qubit | Clbit] = set()
    for item in reversed(circuit.data):
        wires = [*item.qubits, *item.clbits]
        if item.name == "if_else":
            wires += tested_bits(item.operation.condition) or ()
        is_last = used_later.isdisjoint(wires)
        # A wait after a qubit's last measurement must not relax it before that measurement.
        if item.name == "barrier" or (item.name == "delay" and is_last):
            continue
        if item.name == "measure" and is_last:
            final.append((item.qubits[0], item.clbits[0]))
        else:
            body.append(item)
        used_later.update(wires)
    return body[::-1], final[::-1]


class _Simulation:
    """Translates one circuit into statements, and runs their operations on Aer."""

    def __init__(self, circuit: QuantumCircuit, noise: AerNoise | None) -> None:
        self._circuit, self._noise = circuit, noise
        self.mixed = noise is not None
        self._simulator = AerSimulator(
            method="density_matrix" if self.mixed else "statevector",
            noise_model=None if noise is None else noise.model,
        )

    def translate(
        self, items: Sequence[CircuitInstruction], wires: Mapping[Any, Any]
    ) -> list[Statement]:
        """The statements of a block. ``wires`` takes its qubits and bits to the whole circuit's."""
        program: list[Statement] = []
        for item in items:
            qubits = [wires[qubit] for qubit in item.qubits]
            if item.name == "measure":
                program.append(self.begin_measurement(program, qubits[0], wires[item.clbits[0]]))
            elif item.name == "reset" and not self.mixed:
                program.append(Reset(self._axis(qubits[0])))
            elif item.is_control_flow():
                program.append(self._if_else(item, wires))
            elif item.name != "barrier":
                add_operation(program, item.replace(qubits=qubits))
        return program

    def begin_measurement(self, program: list[Statement], qubit: Qubit, bit: Clbit) -> Measure:
        """Add to the program the noise that precedes a measurement, and return the measurement."""
        readout = np.eye(2)
        if self._noise is not None:
            readout = self._noise.readout(self._circuit.find_bit(qubit).index)
            if not self._noise.has_simple_readout:
                # Aer applies a measurement's quantum error before it, and finds errors by label.
                add_operation(program, CircuitInstruction(IGate(label="measure"), [qubit]))
        return Measure(self._axis(qubit), self._circuit.find_bit(bit).index, readout)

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

    def _if_else(self, item: CircuitInstruction, wires: Mapping[Any, Any]) -> IfElse:
        operation = item.operation
        tested = tested_bits(operation.condition) if isinstance(operation, IfElseOp) else None
        if tested is None:
            raise QafdError(
                f"the exact law cannot follow this {item.name}; it takes if_else on the value of a "
                "register or of some bits"
            )
        mask = value = 0
        for bit, wanted in tested.items():
            position = self._circuit.find_bit(wires[bit]).index
            mask |= 1 << position
            value |= wanted << position
        outer = [wires[wire] for wire in (*item.qubits, *item.clbits)]
        blocks = [
            self.translate(block.data, dict(zip(block.qubits + block.clbits, outer, strict=True)))
            for block in operation.blocks
        ]
        return IfElse(mask, value, *blocks)

    def _axis(self, qubit: Qubit) -> int:
        return int(self._circuit.num_qubits - 1 - self._circuit.find_bit(qubit).index)
