"""The ``aer`` and ``statevector`` backends: the compiled circuit, run on Qiskit Aer."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from qiskit import QuantumCircuit

from qafd.backends.abilities import Abilities
from qafd.backends.protocol import Instrument
from qafd.backends.simulated.aer import AerInstrument
from qafd.backends.simulated.aer_noise import AerNoise
from qafd.backends.simulated.aer_runs import AER_LIBRARIES, runnable
from qafd.backends.simulated.matrix_products import MatrixProductInstrument
from qafd.backends.simulated.pauli_noise import NotPauliNoise
from qafd.backends.simulated.relaxation import Idling
from qafd.backends.simulated.shared_shots import ON_AER, input_qubits
from qafd.backends.simulated.simulation import LONG_CHECKS, check_runnable
from qafd.backends.simulated.wide_trees import WideTreeInstrument
from qafd.circuits.compiled import CompiledMeasurement, compile_block
from qafd.circuits.interop.qiskit_form import append_gates
from qafd.circuits.synthesis.symbols import channel_gates
from qafd.codes.linear import LinearCode
from qafd.errors import QafdError, notice
from qafd.limits import MAX_TREE_DEGREE
from qafd.measurements.measurement import Measurement
from qafd.support.arrays import Ints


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
    def abilities(self) -> Abilities:
        """Wide circuits need Aer's own shots. They are slower under noise or with branches."""
        is_fast = self.shots and not self.noisy and not self.dynamic
        return Abilities(
            runs_wide=self.shots,
            long_checks=LONG_CHECKS if is_fast else range(0),
            dynamic=self.dynamic,
            noise_is_known=True,
            libraries=AER_LIBRARIES,
        )

    def check(self, block: LinearCode) -> None:
        """Refuse a block that is too large to simulate."""
        check_runnable(block)

    def load(self, measurement: Measurement) -> Instrument:
        """Compile the measurement, and put it in the form in which it meets the noise."""
        compiled = compile_block(measurement, dynamic=self.dynamic)
        family, body = compiled.family, self._body(compiled)

        def build(codeword: Ints) -> QuantumCircuit:
            preparation = body.copy_empty_like()
            append_gates(preparation, channel_gates(measurement.channel, codeword))
            preparation = self._channel(preparation, must_lower=not family.as_written)
            preparation.barrier()
            return preparation.compose(body, copy=False)

        each_codeword = self.each_codeword or family.as_written
        return self._instrument(compiled, build, idling=self.idling, each_codeword=each_codeword)

    def _instrument(
        self, compiled: CompiledMeasurement, build: Callable[[Ints], QuantumCircuit], **how: Any
    ) -> Instrument:
        """What runs the circuits that ``build`` gives. The arguments are those of ``OnAer``."""
        if not compiled.family.wide:
            return AerInstrument(compiled, build, self.noise, shots=self.shots, **how)
        # Without noise or branches, one run on matrix product states gives any number of shots.
        if (self.noisy or compiled.dynamic) and input_qubits(compiled) <= MAX_TREE_DEGREE:
            with suppress(NotPauliNoise):
                return WideTreeInstrument(compiled, build, self.noise, ON_AER, **how)
        return MatrixProductInstrument(compiled, build, self.noise, **how)

    def _body(self, compiled: CompiledMeasurement) -> QuantumCircuit:
        """The measurement's own gates. Ours are rewritten in those that carry the noise."""
        if not compiled.family.as_written:
            circuit = compiled.to_qiskit()
            return circuit if self.noise is None else self.noise.lower(circuit)
        if self.noise is None:
            return runnable(compiled.to_qiskit())
        return runnable(self.noise.as_written(compiled.program))

    def _channel(self, preparation: QuantumCircuit, *, must_lower: bool) -> QuantumCircuit:
        """The preparation of a state, which meets the same noise before any measurement.

        A model that is meant for a user's own gates may be unable to express it.
        """
        if self.noise is None:
            return preparation
        try:
            return self.noise.lower(preparation)
        except QafdError:
            if must_lower:
                raise
        notice("the noise model's gates cannot prepare the channel's states, so ry and rz do")
        return preparation
