"""Structured circuits on Aer's matrix product states.

They are up to 82 qubits wide, but hold little entanglement: across any cut there are only two
counters. No bond is truncated beyond rounding, so the shots follow the circuit's own law.
"""

from collections.abc import Callable

import numpy as np
from qiskit import QuantumCircuit
from qiskit_aer import AerSimulator

from qafd.backends.aer_law import counted_readings, run_on_aer
from qafd.backends.aer_noise import AerNoise
from qafd.backends.protocol import without_rounding_error
from qafd.backends.simulation import Simulated
from qafd.backends.symmetry import find_frames
from qafd.circuits.compiled import CompiledMeasurement
from qafd.circuits.structured_steps import StructuredSteps
from qafd.errors import LimitError
from qafd.support.arrays import Floats, Ints

# Rough times on one core, which only have to tell seconds from hours.
_SECONDS_A_GATE_AND_SYMBOL, _SECONDS_A_SAMPLED_QUBIT = 3e-4, 3e-6


class MatrixProductInstrument(Simulated):
    """Runs a structured circuit on Aer. The arguments are those of ``AerInstrument``."""

    has_model = True

    def __init__(
        self,
        compiled: CompiledMeasurement,
        build: Callable[[Ints], QuantumCircuit],
        noise: AerNoise | None,
        *,
        each_codeword: bool,
    ) -> None:
        super().__init__(compiled)
        self._build, self._noise = build, noise
        self._simulator = AerSimulator(
            method="matrix_product_state", noise_model=None if noise is None else noise.model
        )
        if not each_codeword:
            self.frames = find_frames(compiled.measurement, build, noise)

    def draw(self, message: int, shots: int, seed: int) -> tuple[Ints, Ints]:
        """Take shots on one codeword, and return the distinct readings and their counts."""
        circuit = self._build(self.codeword(message))
        if self._noise is None:
            circuit = self._along_the_pass(circuit)
        data = run_on_aer(self._simulator, circuit, shots=shots, seed_simulator=seed)
        return counted_readings(data, self.reader.bits)

    def _along_the_pass(self, circuit: QuantumCircuit) -> QuantumCircuit:
        """The circuit with each flag beside its symbol, and the counters where the pass starts.

        A flag is entangled with its symbol, so every cut between them would double the bond. A
        noise model may name qubits, so a noisy circuit keeps its order.
        """
        steps, width, n = self.compiled.steps, circuit.num_qubits, self._block.n
        assert isinstance(steps, StructuredSteps)
        has_flags = steps.most_unrevealed > 0 and not steps.dynamic
        line: list[int] = []
        for symbol in reversed(steps.order):
            line += [width - n + symbol, symbol] if has_flags else [symbol]
        line += [wire for wire in range(width) if wire not in line]
        return circuit.copy_empty_like().compose(circuit, np.argsort(line).tolist())

    def simulate_law(self, message: int) -> Floats:
        """Refuse: there are too many readings to list."""
        raise LimitError("a structured circuit has too many readings for a table of its law")

    def likelihood(self, readings: Ints) -> Floats:
        """``(R, q**k)``: the closed form, which is known only without noise."""
        if self._noise is not None:
            raise LimitError(
                "a noisy structured circuit has too many readings for a table of likelihoods; "
                "use the decoder ge, or leave out --structured"
            )
        assert isinstance(self.compiled.steps, StructuredSteps)
        table = self.compiled.steps.likelihood(readings, self.codewords)
        return without_rounding_error(table, noisy=False)

    def seconds_for(self, shots: int, *, with_law: bool) -> float:
        """A rough time for so many shots in one call of ``sample``."""
        program, runs = self.compiled.program, min(shots, self.circuits_simulated)
        if self.compiled.dynamic or self._noise is not None:
            runs = shots
        a_run = program.mean_two_qubit_gates * self._block.n * _SECONDS_A_GATE_AND_SYMBOL
        return runs * a_run + shots * program.qubits * _SECONDS_A_SAMPLED_QUBIT
