"""Wide circuits whose shots are taken as a tree.

A structured circuit of degree ``D`` has some ``3 D`` qubits, but only about ``2**D`` amplitudes
that are not zero. While that is few, a tree is much faster than matrix product states, on which
every shot with noise or a branch is a run of its own.
"""

from collections.abc import Callable
from typing import Any

from qiskit import QuantumCircuit

from qafd.backends.simulated.aer import OnAer
from qafd.backends.simulated.aer_noise import AerNoise
from qafd.backends.simulated.shared_shots import SharedShots, TreeSimulator
from qafd.circuits.compiled import CompiledMeasurement
from qafd.errors import LimitError
from qafd.support.arrays import Floats, Ints


class WideTreeInstrument(OnAer):
    """Runs the circuit of a wide family on ``simulator``. The other arguments are ``OnAer``'s.

    Raises:
        NotPauliNoise: If the circuit meets an error that is no mixture of Paulis.
    """

    has_model = False

    def __init__(
        self,
        compiled: CompiledMeasurement,
        build: Callable[[Ints], QuantumCircuit],
        noise: AerNoise | None,
        simulator: TreeSimulator,
        **how: Any,
    ) -> None:
        super().__init__(compiled, build, noise, **how)
        self._tree = SharedShots(
            compiled, lambda message: self._scheduled(self.codeword(message)), noise, simulator
        )

    def draw(self, message: int, shots: int, seed: int) -> tuple[Ints, Ints]:
        """Take shots on one codeword, and return the distinct readings and their counts."""
        return self._tree.draw(message, shots, seed)

    def simulate_law(self, message: int) -> Floats:
        """Refuse: there are too many readings to list."""
        raise LimitError("a wide circuit has too many readings for a table of its law")

    def seconds_for(self, shots: int, *, with_law: bool) -> float:
        """A rough time for so many shots in one call of ``sample``."""
        runs = min(shots, self.circuits_simulated)
        return runs * self._tree.seconds(shots // max(1, runs))
