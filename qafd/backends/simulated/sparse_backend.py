"""The ``sparse`` backend: the circuits and the noise of ``aer``, with the shots taken by qblaze.

qblaze holds only the amplitudes that are not zero, and knows no noise. So each shot's faults are
drawn first, and run as gates, which is exact for mixtures of Paulis. Likelihoods are as on ``aer``.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from qiskit import QuantumCircuit

from qafd.backends.abilities import Abilities
from qafd.backends.protocol import Instrument
from qafd.backends.simulated.aer import AerInstrument
from qafd.backends.simulated.aer_backend import AerBackend
from qafd.backends.simulated.aer_noise import AerNoise
from qafd.backends.simulated.qblaze_states import QblazeStates
from qafd.backends.simulated.shared_shots import SharedShots, TreeSimulator, input_qubits
from qafd.backends.simulated.wide_trees import WideTreeInstrument
from qafd.circuits.compiled import CompiledMeasurement
from qafd.errors import LimitError
from qafd.limits import MAX_TREE_DEGREE
from qafd.support.arrays import Ints

# It needs no packing, so a stretch only has to be short enough that a faulty shot leaves late.
ON_QBLAZE = TreeSimulator(QblazeStates.start, 8, 2e-9, 3e-6)


@dataclass(frozen=True)
class SparseBackend(AerBackend):
    """Runs circuits on qblaze. Its noise must be a mixture of Paulis, with any readout errors."""

    @property
    def name(self) -> str:
        """``sparse``."""
        return "sparse"

    @property
    def abilities(self) -> Abilities:
        """Those of ``aer``, so that a frame gets the same measurements on both."""
        return replace(super().abilities, libraries=(*super().abilities.libraries, "qblaze"))

    def _instrument(
        self, compiled: CompiledMeasurement, build: Callable[[Ints], QuantumCircuit], **how: Any
    ) -> Instrument:
        if not compiled.family.wide:
            return _SparseInstrument(compiled, build, self.noise, **how)
        if (degree := input_qubits(compiled)) > MAX_TREE_DEGREE:
            raise LimitError(
                f"the backend sparse would hold 2^{degree} amplitudes for a check of degree "
                f"{degree}; degree {MAX_TREE_DEGREE} fits, and aer takes more"
            )
        return WideTreeInstrument(compiled, build, self.noise, ON_QBLAZE, **how)


class _SparseInstrument(AerInstrument):
    """A circuit that is narrow enough to have an exact law."""

    def __init__(
        self,
        compiled: CompiledMeasurement,
        build: Callable[[Ints], QuantumCircuit],
        noise: AerNoise | None,
        **how: Any,
    ) -> None:
        super().__init__(compiled, build, noise, **how)
        self._on_qblaze = SharedShots(compiled, self.circuit, noise, ON_QBLAZE)

    def _tree_for(self, shots: int) -> SharedShots:
        return self._on_qblaze
