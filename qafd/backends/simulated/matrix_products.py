"""Wide circuits on Aer's matrix product states.

A structured circuit has up to 82 qubits, but little entanglement: across any cut there are only two
counters. No bond is truncated beyond rounding, so the shots follow the circuit's own law.
"""

from qafd.backends.simulated.aer import OnAer
from qafd.circuits.interop.instructions import on_qubits
from qafd.errors import LimitError
from qafd.support.arrays import Floats, Ints

# Rough times on one core, which only have to tell seconds from hours.
_SECONDS_A_GATE_AND_SYMBOL, _SECONDS_A_SAMPLED_QUBIT = 3e-4, 3e-6
# A run takes so many times as long under relaxation, or if its qubits cannot be put in a chain.
_FOR_OTHER_NOISE = 10


class MatrixProductInstrument(OnAer):
    """Runs the circuit of a wide family."""

    has_model = False

    def draw(self, message: int, shots: int, seed: int) -> tuple[Ints, Ints]:
        """Take shots on one codeword, and return the distinct readings and their counts."""
        circuit = self._scheduled(self.codeword(message))
        if self._noise is None or not self._noise.names_qubits:
            circuit = on_qubits(circuit, self.compiled.steps.chain())
        return self._take_shots(circuit, shots, seed, method="matrix_product_state")

    def simulate_law(self, message: int) -> Floats:
        """Refuse: there are too many readings to list."""
        raise LimitError("a wide circuit has too many readings for a table of its law")

    def seconds_for(self, shots: int, *, with_law: bool) -> float:
        """A rough time for so many shots in one call of ``sample``."""
        program, runs = self.compiled.program, min(shots, self.circuits_simulated)
        if self.compiled.dynamic or self._noise is not None:
            runs = shots
        a_run = program.mean_two_qubit_gates * self._block.n * _SECONDS_A_GATE_AND_SYMBOL
        if self._idling is not None or (self._noise is not None and self._noise.names_qubits):
            a_run *= _FOR_OTHER_NOISE
        return runs * a_run + shots * program.qubits * _SECONDS_A_SAMPLED_QUBIT
