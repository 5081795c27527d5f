"""The ``cirq`` backend: the compiled circuit run on Cirq, with one qudit for each symbol."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache
from itertools import product

import cirq
import numpy as np

from qafd.backends.abilities import Abilities
from qafd.backends.protocol import Instrument, draw_from, without_rounding_error
from qafd.backends.simulated.cirq_law import cirq_law
from qafd.backends.simulated.simulation import Simulated, check_runnable, check_width
from qafd.circuits.compiled import CompiledMeasurement, compile_block
from qafd.codes.linear import LinearCode
from qafd.limits import MAX_DENSITY_QUBITS
from qafd.measurements.measurement import Measurement
from qafd.support.arrays import Complexes, Floats, Ints


@dataclass(frozen=True)
class CirqBackend:
    """Runs circuits on Cirq's simulators.

    Without noise Cirq takes the shots. With noise they are drawn from the exact law, where a
    density matrix fits, since Cirq would simulate each noisy shot anew.

    Attributes:
        depolarizing: The probability that a two-qudit gate leaves its pair fully mixed.
        dynamic: Whether to compile circuits that measure their flag on the way and branch on it.
    """

    depolarizing: float = 0.0
    dynamic: bool = False
    name = "cirq"

    @property
    def noisy(self) -> bool:
        """Whether there is noise."""
        return self.depolarizing > 0

    @property
    def abilities(self) -> Abilities:
        """It runs whatever fits a state vector."""
        return Abilities(dynamic=self.dynamic, noise_is_known=True, libraries=("cirq-core",))

    def check(self, block: LinearCode) -> None:
        """Refuse a block that is too large to simulate."""
        check_runnable(block)

    def load(self, measurement: Measurement) -> Instrument:
        """Compile the measurement."""
        compiled = compile_block(measurement, dynamic=self.dynamic)
        if self.noisy:
            # The noise is on gates of two qudits, so it needs a wider gate to be made of those.
            compiled = replace(compiled, program=compiled.program.narrowed())
        return _CirqInstrument(compiled, self.depolarizing)


class Depolarize(cirq.Gate):
    """Depolarising noise on qudits. Cirq's own channels take qubits only.

    Args:
        probability: How often the qudits are replaced by the fully mixed state.
        shape: The dimension of each qudit.
    """

    def __init__(self, probability: float, shape: tuple[int, ...]) -> None:
        self._probability, self._shape = probability, shape

    def _qid_shape_(self) -> tuple[int, ...]:
        return self._shape

    def _has_mixture_(self) -> bool:
        return True

    def _mixture_(self) -> tuple[tuple[float, Complexes], ...]:
        return _mixture(self._probability, self._shape)

    def _apply_channel_(self, args: cirq.ApplyChannelArgs) -> Complexes:
        # rho -> (1 - p) rho + p (I / size) x tr(rho), where the trace is over these qudits alone.
        # That is one pass over the state; the mixture would take one for each of its many terms.
        size, axes = math.prod(self._shape), (*args.left_axes, *args.right_axes)
        state = np.moveaxis(args.target_tensor, axes, range(len(axes)))
        diagonal = [(*level, *level) for level in np.ndindex(self._shape)]
        mixed_part = sum(state[entry] for entry in diagonal) * self._probability / size
        state *= 1 - self._probability
        for entry in diagonal:
            state[entry] += mixed_part
        return args.target_tensor


@cache
def _mixture(probability: float, shape: tuple[int, ...]) -> tuple[tuple[float, Complexes], ...]:
    """All products of shifts and clocks, equally likely, which average to the mixed state."""
    unitaries = [cirq.kron(*each) for each in product(*map(_shifts_and_clocks, shape))]
    share = probability / len(unitaries)
    return ((1 - probability + share, unitaries[0]), *((share, each) for each in unitaries[1:]))


def _shifts_and_clocks(size: int) -> Iterator[Complexes]:
    """The Pauli matrices ``X^shift Z^clock`` of one qudit, the identity first."""
    for shift, clock in np.ndindex(size, size):
        yield np.roll(np.diag(np.exp(2j * np.pi * clock * np.arange(size) / size)), shift, axis=0)


class _CirqInstrument(Simulated):
    """Runs one circuit for each local codeword on Cirq."""

    def __init__(self, compiled: CompiledMeasurement, depolarizing: float) -> None:
        super().__init__(compiled)
        self._depolarizing = depolarizing
        self._circuits: dict[int, cirq.Circuit] = {}
        qubits = math.ceil(math.log2(math.prod(self.circuit(0).qid_shape())))
        check_width(qubits)
        self.has_model = not depolarizing or qubits <= MAX_DENSITY_QUBITS

    def circuit(self, message: int) -> cirq.Circuit:
        """The circuit for one codeword, with its noise. Its last moment measures ``y``."""
        if message not in self._circuits:
            circuit = self.compiled.to_cirq(self.codewords[message])
            if self._depolarizing:
                body = [self._with_noise(each) for each in circuit[:-1].all_operations()]
                circuit = cirq.Circuit(body, cirq.Moment(), circuit[-1])
            self._circuits[message] = circuit
        return self._circuits[message]

    def _with_noise(self, operation: cirq.Operation) -> list[cirq.Operation]:
        """The operation and its noise, which strikes only in the branches that run it."""
        if len(operation.qubits) < 2:
            return [operation]
        noise = Depolarize(self._depolarizing, cirq.qid_shape(operation)).on(*operation.qubits)
        return [operation, noise.with_classical_controls(*operation.classical_controls)]

    def draw(self, message: int, shots: int, seed: int) -> tuple[Ints, Ints]:
        """Take shots on one codeword, and return the distinct readings and their counts."""
        if self._depolarizing and self.has_model:
            return draw_from(self.law(message), shots, seed)
        generator = np.random.RandomState(np.random.MT19937(seed))
        simulator = cirq.Simulator(dtype=np.complex128, seed=generator)
        result = simulator.run(self.circuit(message), repetitions=shots)
        readings, counts = np.unique(
            self.compiled.cirq_readings(result.measurements), return_counts=True
        )
        return readings, counts

    def simulate_law(self, message: int) -> Floats:
        """The probability of every reading, from the states that Cirq computes."""
        noisy = self._depolarizing > 0
        measurements, masses = cirq_law(self.circuit(message), mixed=noisy)
        readings = self.compiled.cirq_readings(measurements)
        law = np.bincount(readings, masses, minlength=self.possible_readings).astype(np.float64)
        return without_rounding_error(law, noisy=noisy)
