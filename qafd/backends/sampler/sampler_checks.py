"""What can be known to go wrong with a sampler before any job is paid for.

The runtime's sampler checks next to nothing itself.
"""

from typing import Any

from qiskit import QuantumCircuit
from qiskit.primitives import StatevectorSampler
from qiskit.providers import BackendV2

from qafd.backends.sampler.sampler_traits import (
    aer_option,
    device_name,
    device_of,
    fixed_twirling,
    runtime_option,
    shots_taken,
    twirls,
)
from qafd.backends.sampler.simulators import is_simulator
from qafd.circuits.interop.instructions import MID_CIRCUIT, operations
from qafd.errors import QafdError
from qafd.limits import MAX_SIMULATED_QUBITS

# The runtime's default. It moves an angle by less than 1e-5.
_FEWEST_DECIMALS = 5


def check_is_sampler(sampler: Any) -> None:
    """Refuse a device in place of its sampler, and anything else that cannot run circuits."""
    if isinstance(sampler, BackendV2):
        raise QafdError(f"{sampler.name} is a device, not a sampler; wrap it in a SamplerV2")
    if not callable(getattr(sampler, "run", None)):
        raise QafdError(f"the sampler must be a Qiskit SamplerV2, not {type(sampler).__name__}")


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
    _check_execution(sampler, is_dynamic)
    _check_twirling(sampler, circuit, shots)
    _check_aer_options(sampler)
    if device_name(device := device_of(sampler)):
        _check_fits(circuit, device)


def _check_execution(sampler: Any, is_dynamic: bool) -> None:
    if is_dynamic and runtime_option(sampler, "dynamical_decoupling", "enable") is True:
        raise QafdError(
            "a dynamic circuit takes no dynamical decoupling; turn it off in the sampler's options"
        )
    if runtime_option(sampler, "execution", "meas_type") in ("kerneled", "avg_kerneled"):
        raise QafdError("the sampler's meas_type gives signals, not bits; set it to classified")
    if runtime_option(sampler, "execution", "init_qubits") is False:
        raise QafdError("each shot must start from qubits in 0; turn the sampler's init_qubits on")


def _check_twirling(sampler: Any, circuit: QuantumCircuit, shots: int) -> None:
    if not twirls(sampler, "gates") and not twirls(sampler, "measure"):
        return
    if shots_taken(sampler, shots) < shots:
        rounds, each = fixed_twirling(sampler)
        raise QafdError(
            f"the sampler's twirling gives {rounds} x {each} shots, but a circuit needs {shots}; "
            "set one of the two to auto"
        )
    if circuit.has_control_flow_op() or MID_CIRCUIT in circuit.count_ops():
        raise QafdError(
            "a dynamic circuit takes neither gate twirling nor measurement twirling; turn them "
            "off in the sampler's options"
        )
    group = runtime_option(sampler, "twirling", "group")
    if twirls(sampler, "gates") and "rzz" in circuit.count_ops() and group != "local_pauli":
        raise QafdError(
            "gate twirling takes the fractional gate rzz only with the group local_pauli; choose "
            "that, or a target without fractional gates"
        )
    decimals = runtime_option(sampler, "simulator", "angle_decimals")
    if is_simulator(sampler) and isinstance(decimals, int) and decimals < _FEWEST_DECIMALS:
        raise QafdError(
            f"the sampler would round the angles of twirled circuits to {decimals} decimals; set "
            f"its angle_decimals to {_FEWEST_DECIMALS} or more"
        )


def _check_aer_options(sampler: Any) -> None:
    if not aer_option(sampler, "shot_branching_enable"):
        return
    model = aer_option(sampler, "noise_model")
    # A device model makes its noise only when it first runs.
    is_device = device_name(device_of(sampler))
    if is_device or (model is not None and "measure" in model.noise_instructions):
        raise QafdError(
            "Aer's shot branching gives a wrong law when measurements are noisy; turn "
            "shot_branching_enable off"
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
