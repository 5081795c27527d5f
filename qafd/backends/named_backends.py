"""Backends by name."""

from typing import TYPE_CHECKING, TypeAlias

from qafd.backends.noise import Noise
from qafd.backends.protocol import Backend
from qafd.errors import QafdError

if TYPE_CHECKING:
    from qiskit_aer.noise import NoiseModel

NoiseLike: TypeAlias = "Noise | NoiseModel | str | None"
NAMES = ("aer", "statevector", "cirq", "exact")


def as_noise(noise: NoiseLike) -> "Noise | NoiseModel | None":
    """Parse text, and turn noise that does nothing into ``None``."""
    if isinstance(noise, str):
        noise = Noise.parse(noise)
    if noise is None or isinstance(noise, Noise):
        return noise or None
    from qiskit_aer.noise import NoiseModel

    if not isinstance(noise, NoiseModel):
        raise QafdError(f"noise must be text, a Noise or an Aer NoiseModel, not {noise!r}")
    return None if noise.is_ideal() else noise


def describe_noise(noise: NoiseLike) -> str:
    """Text that is the same exactly when the noise is."""
    noise = as_noise(noise)
    if noise is None or isinstance(noise, Noise):
        return str(noise or "")
    from qafd.backends.aer_noise import AerNoise

    return f"model:{AerNoise(noise).digest}"


def make_backend(name: str, *, noise: NoiseLike = None, dynamic: bool = False) -> Backend:
    """One of :data:`NAMES`, or a device model such as ``fake_fez``."""
    noise = as_noise(noise)
    if name in ("aer", "statevector"):
        from qafd.backends.aer import AerBackend
        from qafd.backends.aer_noise import AerNoise

        model = noise.to_aer() if isinstance(noise, Noise) else noise
        return AerBackend(None if model is None else AerNoise(model), dynamic, shots=name == "aer")
    if name == "cirq":
        if noise is not None and (not isinstance(noise, Noise) or noise.readout or noise.relaxes):
            raise QafdError("the cirq backend takes only depolarizing noise; use aer for the rest")
        from qafd.backends.cirq import CirqBackend

        return CirqBackend(noise.depolarizing if noise else 0.0, dynamic)
    if name == "exact":
        if noise is not None or dynamic:
            raise QafdError(
                "the exact backend runs no circuit, so it can be neither noisy nor dynamic"
            )
        from qafd.backends.exact import ExactBackend

        return ExactBackend()
    if not name.startswith("fake_"):
        raise QafdError(
            f"unknown backend {name!r}; choose from {', '.join(NAMES)}, or a device model such as "
            "fake_fez"
        )
    if noise is not None:
        raise QafdError(f"{name} brings its own noise, and takes no other")
    from qafd.backends.devices import DeviceBackend

    return DeviceBackend(name, dynamic)
