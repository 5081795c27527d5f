"""What a sampler shows of its device and its options. Each library keeps them in its own place."""

from typing import Any

from qiskit.providers import BackendV2
from qiskit_aer import AerSimulator
from qiskit_aer.primitives import SamplerV2 as AerSampler

# Left to itself, twirling draws at most so many circuits, and gives each at least so many shots.
_MOST_RANDOMIZATIONS, _FEWEST_SHOTS = 32, 64


def is_runtimes(sampler: Any) -> bool:
    """Whether the sampler is from IBM's runtime, which need not be installed."""
    return any(kind.__module__.startswith("qiskit_ibm_runtime") for kind in type(sampler).__mro__)


def device_of(sampler: Any) -> Any:
    """The Qiskit backend behind a sampler, or ``None`` if it shows none."""
    # Aer's sampler has no public name for it.
    device = getattr(sampler, "_backend" if isinstance(sampler, AerSampler) else "backend", None)
    device = device() if callable(device) else device
    return device if isinstance(device, BackendV2) else None


def device_name(device: Any) -> str:
    """A device's name, or that of the device it simulates. Empty for a plain simulator."""
    if device is None:
        return ""
    if not isinstance(device, AerSimulator):
        return str(device.name)
    # Aer names such a simulator aer_simulator_from(fake_fez).
    return str(device.name).partition("(")[2].removesuffix(")")


def is_same_device(one: str, other: str) -> bool:
    """Whether two names are of one chip, as ``fake_fez`` and ``ibm_fez`` are."""
    chips = {name.removeprefix("fake_").removeprefix("ibm_") for name in (one, other)}
    return len(chips) == 1


def runtime_option(sampler: Any, group: str, name: str) -> Any:
    """An option such as ``twirling.enable_gates``, or ``None`` if the sampler has no such."""
    return getattr(getattr(getattr(sampler, "options", None), group, None), name, None)


def aer_option(sampler: Any, name: str) -> Any:
    """An option of the simulator behind a sampler. One that is given for each run goes first."""
    for_each_run = getattr(getattr(sampler, "options", None), "run_options", None) or {}
    standing = getattr(device_of(sampler), "options", None)
    return for_each_run.get(name, getattr(standing, name, None))


def twirls(sampler: Any, what: str) -> bool:
    """Whether the sampler twirls ``gates``, or ``measure``."""
    return runtime_option(sampler, "twirling", f"enable_{what}") is True


def fixed_twirling(sampler: Any) -> tuple[int | None, int | None]:
    """The randomizations, and the shots of each, that the sampler's twirling is set to."""
    names = ("num_randomizations", "shots_per_randomization")
    is_on = twirls(sampler, "gates") or twirls(sampler, "measure")
    rounds, each = (runtime_option(sampler, "twirling", name) for name in names)
    return (
        rounds if is_on and isinstance(rounds, int) else None,
        each if is_on and isinstance(each, int) else None,
    )


def shots_taken(sampler: Any, shots: int) -> int:
    """The shots that a circuit gets when so many are asked for.

    Twirling rounds them up, as it gives the same number to each of its random circuits.
    """
    if not twirls(sampler, "gates") and not twirls(sampler, "measure"):
        return shots
    rounds, each = fixed_twirling(sampler)
    if each is None:
        each = (
            -(-shots // rounds) if rounds else max(_FEWEST_SHOTS, -(-shots // _MOST_RANDOMIZATIONS))
        )
    return (rounds or -(-shots // each)) * each
