"""What can be known to go wrong with a sampler before any job is paid for.

The runtime's sampler checks next to nothing itself.
"""

from typing import Any

from qiskit import QuantumCircuit
from qiskit.primitives import StatevectorSampler
from qiskit.providers import BackendV2
from qiskit_aer import AerSimulator

from qafd.circuits.interop.instructions import operations
from qafd.errors import QafdError
from qafd.limits import MAX_SIMULATED_QUBITS


def check_is_sampler(sampler: Any) -> None:
    """Refuse a device in place of its sampler, and anything else that cannot run circuits."""
    if isinstance(sampler, BackendV2):
        raise QafdError(f"{sampler.name} is a device, not a sampler; wrap it in a SamplerV2")
    if not callable(getattr(sampler, "run", None)):
        raise QafdError(f"the sampler must be a Qiskit SamplerV2, not {type(sampler).__name__}")


def device_of(sampler: Any) -> Any:
    """The Qiskit backend behind a sampler, or ``None`` if it shows none."""
    device = getattr(sampler, "backend", None)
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


def check_can_run(sampler: Any, circuit: QuantumCircuit, shots: int) -> None:
    """Refuse a circuit that the sampler, with its device and options, would get wrong."""
    is_dynamic = circuit.has_control_flow_op()
    if isinstance(sampler, StatevectorSampler):
        if is_dynamic or "reset" in circuit.count_ops():
            raise QafdError("StatevectorSampler runs no dynamic circuit; use Aer's SamplerV2")
        if circuit.num_qubits > MAX_SIMULATED_QUBITS:
            raise QafdError(
                f"StatevectorSampler would hold all {circuit.num_qubits} qubits of the target; "
                "use Aer's SamplerV2, which leaves out the idle ones"
            )
    _check_options(getattr(sampler, "options", None), is_dynamic, shots)
    if device_name(device := device_of(sampler)):
        _check_fits(circuit, device)


def _check_options(options: Any, is_dynamic: bool, shots: int) -> None:
    def option(group: str, name: str) -> Any:
        return getattr(getattr(options, group, None), name, None)

    twirls_gates = option("twirling", "enable_gates") is True
    if is_dynamic and (twirls_gates or option("dynamical_decoupling", "enable") is True):
        raise QafdError(
            "a dynamic circuit takes neither dynamical decoupling nor gate twirling; turn them off "
            "in the sampler's options"
        )
    if option("execution", "meas_type") in ("kerneled", "avg_kerneled"):
        raise QafdError("the sampler's meas_type gives signals, not bits; set it to classified")
    rounds, each = (
        option("twirling", n) for n in ("num_randomizations", "shots_per_randomization")
    )
    twirls = twirls_gates or option("twirling", "enable_measure") is True
    if twirls and isinstance(rounds, int) and isinstance(each, int) and rounds * each < shots:
        raise QafdError(
            f"the sampler's twirling gives {rounds} x {each} shots, but a circuit needs {shots}; "
            "set one of the two to auto"
        )


def _check_fits(circuit: QuantumCircuit, device: Any) -> None:
    target, name = device.target, device_name(device)
    if circuit.has_control_flow_op() and "if_else" not in target.operation_names:
        raise QafdError(f"{name} has no feed-forward, so it runs no dynamic circuit")
    for gate, qubits in sorted(set(operations(circuit))):
        if not target.instruction_supported(gate, qubits):
            raise QafdError(
                f"the circuits do not fit {name}, which has no {gate} on qubits {list(qubits)}; "
                "make them for this device"
            )
