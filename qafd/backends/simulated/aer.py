"""A compiled circuit on Aer, as state vectors or density matrices."""

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any

from qiskit import QuantumCircuit

from qafd.backends.protocol import draw_from, without_rounding_error
from qafd.backends.simulated.aer_law import circuit_law, from_final_state
from qafd.backends.simulated.aer_methods import CircuitSize, cheapest_method
from qafd.backends.simulated.aer_noise import AerNoise
from qafd.backends.simulated.aer_runs import aer_simulator, counted_readings, run_on_aer
from qafd.backends.simulated.pauli_noise import NotPauliNoise
from qafd.backends.simulated.probe import with_probe
from qafd.backends.simulated.relaxation import Idling
from qafd.backends.simulated.shared_shots import ON_AER, SharedShots
from qafd.backends.simulated.simulation import Simulated, check_width
from qafd.backends.simulated.static_law import has_static_law, static_law
from qafd.backends.simulated.symmetry import find_shifts
from qafd.circuits.compiled import CompiledMeasurement
from qafd.circuits.device.routing import Routed
from qafd.errors import LimitError
from qafd.limits import MAX_DENSITY_QUBITS
from qafd.support.arrays import Floats, Ints

# Planning a tree of shots takes about so many seconds.
_TOO_QUICK_TO_BEAT = 0.05
# The time of static_law on a large circuit, as a share of that of its density matrix.
_SHARE_OF_STATIC_LAW = 0.02


class OnAer(Simulated):
    """Runs circuits on Aer: the zero word's alone if it can stand for all, else each codeword's.

    Each circuit is a job of its own, because Aer gives the circuits of one job overlapping seeds.

    Args:
        compiled: The measurement, with the table that reads its circuit.
        build: Gives the circuit that prepares a word's state and, after a barrier, measures it.
        noise: The noise model, if any. The circuits must be in the gates that carry it.
        idling: What qubits suffer while they wait, if anything.
        fitted: For circuits that were made for a device, their own gates and table.
        mid_circuit_errors: By qubit, the readout error of a device's mid-circuit measurement.
        each_codeword: Use no symmetry.

    Attributes:
        duration: The mean seconds of a shot, with the state's preparation, if it is scheduled.
    """

    def __init__(
        self,
        compiled: CompiledMeasurement,
        build: Callable[[Ints], QuantumCircuit],
        noise: AerNoise | None,
        *,
        idling: Idling | None = None,
        fitted: Routed | None = None,
        mid_circuit_errors: Mapping[int, float] | None = None,
        each_codeword: bool = True,
    ) -> None:
        super().__init__(compiled, (fitted or compiled).reader)
        self._build, self._noise, self._idling = build, noise, idling
        self._mid_circuit_errors = mid_circuit_errors or {}
        self._simulator = aer_simulator(noise)
        self._chances = (fitted or compiled.program).branch_chances
        self.duration = None
        if idling is not None:
            self.duration = idling.apply(build(self.codeword(0))).mean_seconds(self._chances)
        if not each_codeword:
            self.shifts = find_shifts(compiled.measurement, self._scheduled, noise)

    def _take_shots(
        self, circuit: QuantumCircuit, shots: int, seed: int, **options: Any
    ) -> tuple[Ints, Ints]:
        data = run_on_aer(self._simulator, circuit, shots=shots, seed_simulator=seed, **options)
        return counted_readings(data, self.reader.bits)

    def _scheduled(self, word: Ints) -> QuantumCircuit:
        circuit = self._build(word)
        if self._idling is not None:
            circuit = self._idling.apply(circuit).circuit
        return with_probe(circuit, self._mid_circuit_errors)


class AerInstrument(OnAer):
    """Runs a circuit that is narrow enough for a state vector.

    Args:
        shots: Whether Aer takes the shots. If not, they are drawn from the exact law.
        **how: As for ``OnAer``, like the other arguments.

    Attributes:
        has_model: Whether the exact law can be computed. Under noise it needs a density matrix.
    """

    def __init__(
        self,
        compiled: CompiledMeasurement,
        build: Callable[[Ints], QuantumCircuit],
        noise: AerNoise | None,
        *,
        shots: bool = True,
        **how: Any,
    ) -> None:
        check_width(compiled.program.qubits)
        super().__init__(compiled, build, noise, **how)
        self._shots, self._circuits = shots, dict[int, QuantumCircuit]()
        self._size = CircuitSize.of(self.circuit(0), self._chances)
        check_width(self._size.qubits)
        self.has_model = noise is None or self._size.qubits <= MAX_DENSITY_QUBITS
        if not shots and not self.has_model:
            raise LimitError(
                f"the exact law under noise needs at most {MAX_DENSITY_QUBITS} qubits (here "
                f"{self._size.qubits}); use the aer backend"
            )

    def circuit(self, message: int) -> QuantumCircuit:
        """The circuit for the codeword with this message index."""
        if message not in self._circuits:
            self._circuits[message] = self._scheduled(self.codeword(message))
        return self._circuits[message]

    def draw(self, message: int, shots: int, seed: int) -> tuple[Ints, Ints]:
        """Take shots on one codeword, and return the distinct readings and their counts."""
        if not self._shots:
            return draw_from(self.law(message), shots, seed)
        if tree := self._tree_for(shots):
            return tree.draw(message, shots, seed)
        options = cheapest_method(self._size, shots, self._noise).options
        circuit = (
            self._ready(message) if options["method"] == "density_matrix" else self.circuit(message)
        )
        return self._take_shots(circuit, shots, seed, **options)

    def simulate_law(self, message: int) -> Floats:
        """The probability of every reading, from the circuit's states."""
        if self._noise is not None and self._uses_static_law:
            law = static_law(self.circuit(message), self._noise)
        else:
            law = circuit_law(self._ready(message), self._noise)
        return without_rounding_error(law, noisy=self._noise is not None)

    def seconds_for(self, shots: int, *, with_law: bool) -> float:
        """A rough time for so many shots in one call of ``sample``, and for the exact law."""
        noisy, circuits = self._noise is not None, self.circuits_simulated
        seconds = 0.0
        if self._shots:
            each = max(1, shots // circuits)
            seconds = cheapest_method(self._size, each, self._noise).seconds
            if tree := self._tree_for(each):
                seconds = tree.seconds(each)
        if with_law or not self._shots:
            states = _SHARE_OF_STATIC_LAW if self._uses_static_law else self._size.histories
            seconds += self._size.seconds(states, mixed=noisy)
        return circuits * seconds

    def _tree_for(self, shots: int) -> SharedShots | None:
        """The tree, if it should take so many noisy shots faster than Aer's own methods."""
        seconds = cheapest_method(self._size, shots, self._noise).seconds
        if self._noise is None or seconds < _TOO_QUICK_TO_BEAT or self._tree is None:
            return None
        return self._tree if self._tree.seconds(shots) < seconds else None

    @cached_property
    def _tree(self) -> SharedShots | None:
        # Where the noise strikes a user's own gates is left to Aer, for the law as well.
        if self.compiled.family.as_written:
            return None
        try:
            return SharedShots(self.compiled, self.circuit, self._noise, ON_AER)
        except NotPauliNoise:
            return None

    @cached_property
    def _uses_static_law(self) -> bool:
        """Where shots are drawn from the law, that must be Aer's, or Aer would run nothing."""
        if not self._shots or self._noise is None or self.compiled.family.as_written:
            return False
        return has_static_law(self.circuit(0), self._noise)

    def _ready(self, message: int) -> QuantumCircuit:
        """The circuit; or its final state, where one noisy static circuit serves them all."""
        if self.shifts is None or self._noise is None or self.compiled.dynamic:
            return self.circuit(message)
        return self._final_state

    @cached_property
    def _final_state(self) -> QuantumCircuit:
        return from_final_state(self.circuit(0), self._simulator)
