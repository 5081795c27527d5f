"""Qiskit Aer as a backend."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from qiskit import QuantumCircuit
from qiskit_aer import AerSimulator

from qafd.backends.aer_law import circuit_law, run_on_aer
from qafd.backends.aer_noise import AerNoise
from qafd.backends.protocol import Instrument, draw_from, without_rounding_error
from qafd.backends.simulation import Simulated, check_runnable, check_width
from qafd.circuits.compiled import CompiledMeasurement, compile_measurement
from qafd.circuits.qiskit_form import append_gates
from qafd.circuits.qubits import channel_gates
from qafd.codes.linear import LinearCode
from qafd.errors import LimitError
from qafd.limits import MAX_DENSITY_QUBITS
from qafd.measurements.measurement import Measurement
from qafd.support.arrays import Floats, Ints


@dataclass(frozen=True)
class AerBackend:
    """Runs circuits on Aer, all-to-all.

    With ``shots``, Aer takes the shots. Without, it computes the final state once for each
    codeword (a density matrix, under noise), and the shots are drawn from that.
    """

    noise: AerNoise | None = None
    dynamic: bool = False
    shots: bool = True

    @property
    def name(self) -> str:
        """``aer`` or ``statevector``."""
        return "aer" if self.shots else "statevector"

    @property
    def noisy(self) -> bool:
        """Whether there is a noise model."""
        return self.noise is not None

    def check(self, block: LinearCode) -> None:
        """Refuse a block that is too large to simulate."""
        check_runnable(block)

    def load(self, measurement: Measurement) -> Instrument:
        """Compile, and lower to the noise model's gates, once."""
        compiled = compile_measurement(measurement, dynamic=self.dynamic)
        lower = (lambda circuit: circuit) if self.noise is None else self.noise.lower
        body = lower(compiled.to_qiskit())

        def build(codeword: Ints) -> QuantumCircuit:
            circuit = body.copy_empty_like()
            append_gates(circuit, channel_gates(measurement.channel, codeword))
            return lower(circuit).compose(body, copy=False)

        return AerInstrument(compiled, build, self.noise, shots=self.shots)


class AerInstrument(Simulated):
    """Runs ``build(codeword)`` on Aer, one circuit to a job."""

    def __init__(
        self,
        compiled: CompiledMeasurement,
        build: Callable[[Ints], QuantumCircuit],
        noise: AerNoise | None,
        *,
        shots: bool = True,
    ) -> None:
        super().__init__(compiled)
        self._build, self._noise, self._shots = build, noise, shots
        self._circuits: dict[int, QuantumCircuit] = {}
        self._simulator = AerSimulator(noise_model=None if noise is None else noise.model)
        self._qubits = self.circuit(0).num_qubits
        check_width(self._qubits)
        self.has_model = noise is None or self._qubits <= MAX_DENSITY_QUBITS
        if not shots and not self.has_model:
            raise LimitError(
                f"the final state under noise needs at most {MAX_DENSITY_QUBITS} qubits (here "
                f"{self._qubits}); use the aer backend"
            )

    def circuit(self, message: int) -> QuantumCircuit:
        """The circuit that is run for a codeword."""
        if message not in self._circuits:
            self._circuits[message] = self._build(self.codewords[message])
        return self._circuits[message]

    def draw(self, message: int, shots: int, seed: int) -> tuple[Ints, Ints]:
        if not self._shots:
            return draw_from(self.law(message), shots, seed)
        data = run_on_aer(
            self._simulator,
            self.circuit(message),
            method=self._cheaper_method(shots),
            shots=shots,
            seed_simulator=seed,
        )
        pairs = np.array(sorted((int(key, 16), count) for key, count in data["counts"].items()))
        return pairs[:, 0], pairs[:, 1]

    def simulate_law(self, message: int) -> Floats:
        """The probability of every reading, from the states that Aer computes."""
        law = circuit_law(self.circuit(message), self._noise)
        return without_rounding_error(law, noisy=self._noise is not None)

    def _cheaper_method(self, shots: int) -> str:
        """How Aer should hold the state while it takes so many shots."""
        if self._noise is None or self.compiled.dynamic or self._qubits > MAX_DENSITY_QUBITS:
            return "statevector"
        # One density matrix costs about as much as 2**qubits noisy shots on a state vector.
        return "density_matrix" if 2**self._qubits <= shots else "statevector"
