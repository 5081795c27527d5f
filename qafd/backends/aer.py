"""The ``aer`` and ``statevector`` backends: the compiled circuit, run on Qiskit Aer."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

from qiskit import QuantumCircuit
from qiskit_aer import AerSimulator

from qafd.backends.aer_law import circuit_law, counted_readings, from_final_state, run_on_aer
from qafd.backends.aer_methods import CircuitSize, cheapest_method
from qafd.backends.aer_noise import AerNoise
from qafd.backends.matrix_products import MatrixProductInstrument
from qafd.backends.protocol import Instrument, draw_from, without_rounding_error
from qafd.backends.relaxation import Idling
from qafd.backends.simulation import LONG_CHECKS, Simulated, check_runnable, check_width
from qafd.backends.symmetry import find_frames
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
        each_codeword: Run every codeword's own circuit, even where one could stand for all.
    """

    noise: AerNoise | None = None
    dynamic: bool = False
    shots: bool = True
    idling: Idling | None = None
    each_codeword: bool = False

    @property
    def name(self) -> str:
        """``aer`` or ``statevector``."""
        return "aer" if self.shots else "statevector"

    @property
    def noisy(self) -> bool:
        """Whether there is a noise model."""
        return self.noise is not None

    @property
    def long_checks(self) -> range | None:
        """See ``long_checks_of``. Under noise or with branches, every shot is a slow run."""
        if not self.shots:
            return None
        return range(0) if self.noisy or self.dynamic else LONG_CHECKS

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
            preparation = self._in_noisy_gates(preparation)
            preparation.barrier()
            return preparation.compose(body, copy=False)

        def scheduled(codeword: Ints) -> QuantumCircuit:
            circuit = build(codeword)
            return circuit if self.idling is None else self.idling.apply(circuit).circuit

        if measurement.structured:
            return MatrixProductInstrument(
                compiled, scheduled, self.noise, each_codeword=self.each_codeword
            )
        return AerInstrument(
            compiled,
            build,
            self.noise,
            shots=self.shots,
            idling=self.idling,
            each_codeword=self.each_codeword or measurement.kind == "circuit",
        )

    def _in_noisy_gates(self, circuit: QuantumCircuit) -> QuantumCircuit:
        return circuit if self.noise is None else self.noise.lower(circuit)


class AerInstrument(Simulated):
    """Runs circuits on Aer: the zero word's alone if it can stand for all, else each codeword's.

    Each circuit is a job of its own, because Aer gives the circuits of one job overlapping seeds.

    Args:
        compiled: The measurement, with the table that reads its circuit.
        build: Gives the circuit that prepares a word's state and, after a barrier, measures it.
        noise: The noise model, if any. The circuits must be in the gates that carry it.
        shots: Whether Aer takes the shots. If not, they are drawn from the exact law.
        idling: What qubits suffer while they wait, if anything.
        fitted: For circuits that were made for a device, their own gates and table.
        each_codeword: Use no symmetry.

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
        each_codeword: bool = True,
    ) -> None:
        super().__init__(compiled, (fitted or compiled).reader)
        self._build, self._noise, self._shots, self._idling = build, noise, shots, idling
        self._circuits: dict[int, QuantumCircuit] = {}
        self._simulator = AerSimulator(noise_model=None if noise is None else noise.model)
        chances = (fitted or compiled).program.branch_chances
        self._size = CircuitSize.of(self.circuit(0), chances)
        check_width(self._size.qubits)
        self.has_model = noise is None or self._size.qubits <= MAX_DENSITY_QUBITS
        if not shots and not self.has_model:
            raise LimitError(
                f"the exact law under noise needs at most {MAX_DENSITY_QUBITS} qubits (here "
                f"{self._size.qubits}); use the aer backend"
            )
        self.duration = None
        if idling is not None:
            self.duration = idling.apply(build(self.codeword(0))).mean_seconds(chances)
        if not each_codeword:
            self.frames = find_frames(compiled.measurement, self._scheduled, noise)

    def circuit(self, message: int) -> QuantumCircuit:
        """The circuit for the codeword with this message index."""
        if message not in self._circuits:
            self._circuits[message] = self._scheduled(self.codeword(message))
        return self._circuits[message]

    def draw(self, message: int, shots: int, seed: int) -> tuple[Ints, Ints]:
        """Take shots on one codeword, and return the distinct readings and their counts."""
        if not self._shots:
            return draw_from(self.law(message), shots, seed)
        options = cheapest_method(self._size, shots, self._noise).options
        circuit = (
            self._ready(message) if options["method"] == "density_matrix" else self.circuit(message)
        )
        data = run_on_aer(self._simulator, circuit, shots=shots, seed_simulator=seed, **options)
        return counted_readings(data, self.reader.bits)

    def simulate_law(self, message: int) -> Floats:
        """The probability of every reading, from the states that Aer computes."""
        law = circuit_law(self._ready(message), self._noise)
        return without_rounding_error(law, noisy=self._noise is not None)

    def seconds_for(self, shots: int, *, with_law: bool) -> float:
        """A rough time for so many shots in one call of ``sample``, and for the exact law."""
        noisy, circuits = self._noise is not None, self.circuits_simulated
        seconds = 0.0
        if self._shots:
            seconds = cheapest_method(self._size, max(1, shots // circuits), self._noise).seconds
        if with_law or not self._shots:
            seconds += self._size.seconds(self._size.histories, mixed=noisy)
        return circuits * seconds

    def _ready(self, message: int) -> QuantumCircuit:
        """The circuit; or its final state, where one noisy static circuit serves them all."""
        if self.frames is None or self._noise is None or self.compiled.dynamic:
            return self.circuit(message)
        return self._final_state

    @cached_property
    def _final_state(self) -> QuantumCircuit:
        return from_final_state(self.circuit(0), self._simulator)

    def _scheduled(self, word: Ints) -> QuantumCircuit:
        circuit = self._build(word)
        return circuit if self._idling is None else self._idling.apply(circuit).circuit
