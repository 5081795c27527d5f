"""Targets and samplers for experiments that are simulated on this machine."""

from collections.abc import Sequence
from typing import Any

from qiskit.transpiler import Target
from qiskit_aer.primitives import SamplerV2

from qafd.backends.devices import device_model, noise_on
from qafd.backends.noise import Noise
from qafd.circuits.routing import simple_target
from qafd.errors import QafdError
from qafd.limits import MAX_SIMULATED_QUBITS

SIMULATED_WIDTH = 8
"""Blocks side by side are simulated as one state, so by default they keep to this many qubits."""


def local_target(name: str) -> Target:
    """A device model's target, or for ``aer`` an all-to-all one."""
    if name == "aer":
        return simple_target(MAX_SIMULATED_QUBITS)
    if not name.startswith("fake_"):
        raise QafdError(
            f"an experiment runs on aer or a device model such as fake_fez, not {name!r}"
        )
    return device_model(name).target


def local_sampler(name: str, noise: str, qubits: Sequence[int]) -> Any:
    """Aer's sampler, with a device model's noise on ``qubits``, or for ``aer`` with ``noise``."""
    if name == "aer":
        model = Noise.parse(noise).to_aer()
    else:
        model = noise_on(local_target(name), qubits, renumber=False)
    return SamplerV2(options={"backend_options": {"noise_model": model}})
