"""The ``aer`` and ``statevector`` backends: the compiled circuit, run on Qiskit Aer."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from qiskit import QuantumCircuit
from qiskit_aer import AerSimulator

from qafd.backends.aer_law import circuit_law, run_on_aer
from qafd.backends.aer_noise import AerNoise
from qafd.backends.protocol import Instrument, draw_from, without_rounding_error
from qafd.backends.relaxation import Idling
from qafd.backends.simulation import Simulated, check_runnable, check_width
from qafd.circuits.compiled import CompiledMeasurement, compile_measurement
from qafd.circuits.qiskit_form import append_gates
from qafd.circuits.qubits import channel_gates
from qafd.circuits.routing import Routed
from qafd.codes.linear import LinearCode
from qafd.errors import LimitError
from qafd.limits import MAX_DENSITY_QUBITS
from qafd.measurements.measurement import Measurement
from qafd.support.arrays import Floats, Ints


@dataclass(frozen=True)
class AerBackend:
    """Runs circuits on Aer, with a gate allowed between any two qubits.

    Attributes:
        noise: The noise model, if any.
        dynamic: Whether to compile circuits that measure their flag on the way and branch on it.
        shots: Whether Aer takes the shots. If not, it computes the exact law of each codeword's
            circuit once, and the shots are drawn from that.
        idling: What qubits suffer while they wait, if anything.
    """

    noise: AerNoise | None = None
    dynamic: bool = False
    shots: bool = True
    idling: Idling | None = None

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
        """Compile the measurement, and rewrite it in the gates that carry the noise."""
        compiled = compile_measurement(measurement, dynamic=self.dynamic)
        body = self._in_noisy_gates(compiled.to_qiskit())

        def build(codeword: Ints) -> QuantumCircuit:
            preparation = body.copy_empty_like()
            append_gates(preparation, channel_gates(measurement.channel, codeword))
            return self._in_noisy_gates(preparation).compose(body, copy=False)

        return AerInstrument(compiled, build, self.noise, shots=self.shots, idling=self.idling)

    def _in_noisy_gates(self, circuit: QuantumCircuit) -> QuantumCircuit:
        return circuit if self.noise is None else self.noise.lower(circuit)


class AerInstrument(Simulated):
    """Runs one circuit for each local codeword on Aer.

    Each circuit is a job of its own, because Aer gives the circuits of one job overlapping seeds.

    Args:
        compiled: The measurement, with the table that reads its circuit.
        build: Gives the circuit that prepares a local codeword's state and measures it.
        noise: The noise model, if any. The circuits must be in the gates that carry it.
        shots: Whether Aer takes the shots. If not, they are drawn from the exact law.
        idling: What qubits suffer while they wait, if anything.
        fitted: For circuits that were made for a device, their own gates and table.

    Attributes:
        duration: The mean seconds of a shot, with the state's preparation, if it is scheduled.
        has_model: Whether the exact law can be computed. Under noise it needs a density matrix.
    """

    def __init__(
        self,
        compiled: CompiledMeasurement,
        build: Callable[[Ints], QuantumCircuit],
        noise: AerNoise | None,
        *,
        shots: bool = True,
        idling: Idling | None = None,
        fitted: Routed | None = None,
    ) -> None:
        super().__init__(compiled, (fitted or compiled).reader)
        self._idling, self.duration = idling, None
        if idling is not None:
            chances = (fitted or compiled).program.branch_chances
            self.duration = idling.apply(build(self.codewords[0])).mean_seconds(chances)
        self._build, self._noise, self._shots = build, noise, shots
        self._circuits: dict[int, QuantumCircuit] = {}
        self._simulator = AerSimulator(noise_model=None if noise is None else noise.model)
        self._qubits = self.circuit(0).num_qubits
        check_width(self._qubits)
        self.has_model = noise is None or self._qubits <= MAX_DENSITY_QUBITS
        if not shots and not self.has_model:
            raise LimitError(
                f"the exact law under noise needs at most {MAX_DENSITY_QUBITS} qubits (here "
                f"{self._qubits}); use the aer backend"
            )

    def circuit(self, message: int) -> QuantumCircuit:
        """The circuit that is run for the codeword with this message index."""
        if message not in self._circuits:
            circuit = self._build(self.codewords[message])
            if self._idling is not None:
                circuit = self._idling.apply(circuit).circuit
            self._circuits[message] = circuit
        return self._circuits[message]

    def draw(self, message: int, shots: int, seed: int) -> tuple[Ints, Ints]:
        """Take shots on one codeword, and return the distinct readings and their counts."""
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
