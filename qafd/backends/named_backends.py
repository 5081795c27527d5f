"""The backends that come with the package, chosen by name, and the ways to give their noise."""

from typing import TYPE_CHECKING, TypeAlias

from qafd.backends.noise import Noise
from qafd.backends.protocol import Backend
from qafd.circuits.device.latency import DEFAULT_LATENCY
from qafd.errors import QafdError, import_extra

if TYPE_CHECKING:
    from qiskit_aer.noise import NoiseModel

NoiseLike: TypeAlias = "Noise | NoiseModel | str | None"
"""Noise as a user may give it: a :class:`Noise`, its text, an Aer noise model, or none."""

NAMES = ("aer", "statevector", "sparse", "cirq", "exact")
"""The backends that have a fixed name. Device models are named ``fake_`` and then the device."""


def as_noise(noise: NoiseLike) -> "Noise | NoiseModel | None":
    """The noise as an object: text is parsed, and noise that does nothing becomes ``None``."""
    if isinstance(noise, str):
        noise = Noise.parse(noise)
    if noise is None:
        return None
    if isinstance(noise, Noise):
        # A latency alone is no noise, but it matters to a device model.
        return noise if noise or noise.latency != DEFAULT_LATENCY else None
    from qiskit_aer.noise import NoiseModel

    if not isinstance(noise, NoiseModel):
        raise QafdError(f"noise must be text, a Noise or an Aer NoiseModel, not {noise!r}")
    return None if noise.is_ideal() else noise


def describe_noise(noise: NoiseLike) -> str:
    """Text that identifies the noise in a result: its numbers, a hash of its model, or nothing."""
    noise = as_noise(noise)
    if noise is None or isinstance(noise, Noise):
        return "" if noise is None else str(noise)
    from qafd.backends.simulated.aer_noise import AerNoise

    return f"model:{AerNoise(noise).digest}"


def make_backend(
    name: str, *, noise: NoiseLike = None, dynamic: bool = False, each_codeword: bool = False
) -> Backend:
    """Build the backend with this name.

    Args:
        name: ``aer`` takes shots on Qiskit Aer. ``statevector`` draws them from the law that Aer
            computes. ``sparse`` takes them on qblaze. ``cirq`` runs on Cirq, with a qudit for each
            symbol. ``exact`` draws from the measurement's own law, with no circuit. A name such as
            ``fake_fez`` is a model of that IBM device, run on Aer.
        noise: For ``aer`` and ``statevector`` any noise, for ``sparse`` mixtures of Paulis and
            readout errors, and for ``cirq`` depolarising noise. A device model takes only a
            latency.
        dynamic: Whether to run circuits that measure their flag on the way and branch on it.
        each_codeword: Whether Aer or qblaze must run every codeword's own circuit. Cirq and the
            device models always do.

    Raises:
        QafdError: If the name is unknown, or the backend cannot take these options.
    """
    noise = as_noise(noise)
    if name.startswith("fake_"):
        from qafd.backends.simulated.devices import DeviceBackend

        return DeviceBackend(name, dynamic, device_latency(name, noise))
    if isinstance(noise, Noise) and not noise:
        noise = None
    if name in ("aer", "statevector", "sparse"):
        from qafd.backends.simulated.aer_backend import AerBackend
        from qafd.backends.simulated.aer_noise import AerNoise
        from qafd.backends.simulated.pauli_noise import NotPauliNoise

        model, idling = (
            (noise.to_aer(), noise.idling()) if isinstance(noise, Noise) else (noise, None)
        )
        on_aer = None if model is None else AerNoise(model, by_width=isinstance(noise, Noise))
        if name == "sparse":
            if idling is not None:
                raise NotPauliNoise("relaxation")
            import_extra("qblaze", extra="sparse", purpose="the backend sparse")
            from qafd.backends.simulated.sparse_backend import SparseBackend

            return SparseBackend(on_aer, dynamic, each_codeword=each_codeword)
        return AerBackend(on_aer, dynamic, name == "aer", idling, each_codeword)
    if name == "cirq":
        if noise is not None and (not isinstance(noise, Noise) or noise.readout or noise.relaxes):
            raise QafdError("the cirq backend takes only depolarizing noise; use aer for the rest")
        from qafd.backends.simulated.cirq import CirqBackend

        return CirqBackend(noise.depolarizing if noise else 0.0, dynamic)
    if name == "exact":
        if noise is not None or dynamic:
            raise QafdError(
                "the exact backend runs no circuit, so it can be neither noisy nor dynamic"
            )
        from qafd.backends.exact import ExactBackend

        return ExactBackend()
    raise QafdError(
        f"unknown backend {name!r}; choose from {', '.join(NAMES)}, or a device model such as "
        "fake_fez"
    )


def device_latency(name: str, noise: "Noise | NoiseModel | None") -> float:
    """The feed-forward latency of a device model, which is all of its noise that can be set."""
    if noise is None:
        return DEFAULT_LATENCY
    if not isinstance(noise, Noise) or noise != Noise(latency=noise.latency):
        raise QafdError(f"{name} brings its own noise, and takes no other but a latency")
    return noise.latency
