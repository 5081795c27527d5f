"""Targets and samplers for experiments that are simulated on this machine."""

from collections.abc import Sequence
from typing import Any

from qiskit import QuantumCircuit
from qiskit.transpiler import Target
from qiskit_aer.primitives import SamplerV2

from qafd.backends.noise import Noise
from qafd.backends.simulated.aer_noise import tagged_by_width
from qafd.backends.simulated.aer_runs import runnable
from qafd.backends.simulated.devices import device_model, noise_on
from qafd.backends.simulated.probe import with_probe
from qafd.backends.simulated.relaxation import Idling
from qafd.circuits.device.mid_circuit import mid_circuit_errors
from qafd.circuits.device.routing import simulator_target
from qafd.circuits.interop.instructions import on_busy_qubits
from qafd.errors import QafdError
from qafd.limits import MAX_SIMULATED_QUBITS

SIMULATED_WIDTH = 8
"""Blocks side by side are simulated as one state, so by default they keep to this many qubits."""


def local_target(name: str) -> Target:
    """A device model's target, or for ``aer`` an all-to-all one."""
    if name == "aer":
        return simulator_target(MAX_SIMULATED_QUBITS)
    if not name.startswith("fake_"):
        raise QafdError(
            f"an experiment runs on aer or a device model such as fake_fez, not {name!r}"
        )
    return device_model(name).target


def local_sampler(name: str, noise: str, qubits: Sequence[int] = ()) -> Any:
    """A sampler with the noise of a device model, or for ``aer`` with ``noise``.

    It models the qubits that each circuit uses, so it needs no ``qubits``.
    """
    return LocalSampler(name, Noise.parse(noise))


class LocalSampler(SamplerV2):
    """Aer's sampler, on the busy qubits of the scheduled circuit, which relax while they wait."""

    def __init__(self, name: str, noise: Noise) -> None:
        super().__init__()
        self._name, self._noise = name, noise

    def run(self, pubs: Sequence[QuantumCircuit], *, shots: int | None = None) -> Any:
        """Run one circuit."""
        [whole] = pubs
        circuit, busy = on_busy_qubits(whole)
        target = local_target(self._name)
        if self._name == "aer":
            model, idling = self._noise.to_aer(), self._noise.idling()
            circuit = runnable(tagged_by_width(circuit))
        else:
            model, idling = noise_on(target, busy), Idling.of(target, busy, self._noise.latency)
        if idling is not None:
            circuit = idling.apply(circuit).circuit
        circuit = with_probe(circuit, mid_circuit_errors(target, busy))
        sampler = SamplerV2(seed=self.seed, options={"backend_options": {"noise_model": model}})
        return sampler.run([circuit], shots=shots)
