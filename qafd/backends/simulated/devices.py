"""IBM's device models, simulated locally on Aer."""

from collections.abc import Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cache
from typing import Any

from qiskit.transpiler import Target
from qiskit_aer.noise import NoiseModel
from qiskit_aer.noise.device import basic_device_gate_errors, basic_device_readout_errors

from qafd.backends.abilities import Abilities
from qafd.backends.protocol import Instrument
from qafd.backends.simulated.aer import AerInstrument
from qafd.backends.simulated.aer_noise import AerNoise
from qafd.backends.simulated.aer_runs import AER_LIBRARIES
from qafd.backends.simulated.relaxation import Idling
from qafd.backends.simulated.simulation import check_runnable
from qafd.circuits.compiled import compile_block
from qafd.circuits.device.fitting import fit_to_device
from qafd.circuits.device.latency import DEFAULT_LATENCY
from qafd.circuits.device.mid_circuit import mid_circuit_errors
from qafd.circuits.interop.instructions import MID_CIRCUIT
from qafd.codes.linear import LinearCode
from qafd.errors import QafdError, import_extra
from qafd.measurements.measurement import Measurement


@cache
def device_model(name: str) -> Any:
    """The ``qiskit_ibm_runtime`` fake backend with this name, such as ``fake_fez``."""
    provider = import_extra(
        "qiskit_ibm_runtime.fake_provider", extra="devices", purpose="a device model"
    )
    models = {
        model.backend_name: model
        for model in vars(provider).values()
        if isinstance(getattr(model, "backend_name", None), str)
    }
    if name not in models:
        near = ", ".join(get_close_matches(name, models, n=5, cutoff=0))
        raise QafdError(f"unknown device model {name!r}; the nearest names are {near}")
    return models[name]()


def has_mid_circuit_measurement(name: str) -> bool:
    """Whether the device model with this name has one."""
    return MID_CIRCUIT in device_model(name).target.operation_names


@dataclass(frozen=True)
class DeviceBackend:
    """Runs each circuit on a device model's best qubits, under their gate errors and idling.

    Attributes:
        name: The device model, such as ``fake_fez``.
        dynamic: Whether to compile circuits that measure their flag on the way and branch on it.
        latency: The seconds from the end of a measurement to a branch that tests it.
    """

    name: str
    dynamic: bool = False
    latency: float = DEFAULT_LATENCY
    noisy = True

    def __post_init__(self) -> None:
        device_model(self.name)

    @property
    def abilities(self) -> Abilities:
        """The device's errors come with the runtime."""
        libraries = (*AER_LIBRARIES, "qiskit-ibm-runtime")
        return Abilities(
            runs_wide=True, dynamic=self.dynamic, noise_is_known=True, libraries=libraries
        )

    def check(self, block: LinearCode) -> None:
        """Refuse a block that is too large to simulate."""
        check_runnable(block)

    def load(self, measurement: Measurement) -> Instrument:
        """Make the circuit for the device, and schedule it on its best lane."""
        compiled = compile_block(measurement, dynamic=self.dynamic)
        target = device_model(self.name).target
        routed = fit_to_device(compiled, target)
        lane = routed.lanes[0]
        return AerInstrument(
            compiled,
            routed.bind,
            AerNoise(noise_on(target, lane)),
            idling=Idling.of(target, lane, self.latency),
            fitted=routed,
            mid_circuit_errors=mid_circuit_errors(target, lane),
        )


def noise_on(target: Target, qubits: Sequence[int], *, renumber: bool = True) -> NoiseModel:
    """Aer's model of the device on these qubits alone, by default renumbered from 0.

    A model of the whole device would be converted again for every job, which takes seconds.
    """
    place = {qubit: index for index, qubit in enumerate(qubits)}
    part = Target(
        num_qubits=len(qubits),
        dt=target.dt,
        qubit_properties=[target.qubit_properties[qubit] for qubit in qubits],
    )
    for name in target.operation_names:
        properties = {
            tuple(place[qubit] for qubit in on): value
            for on, value in target[name].items()
            if on is not None and set(on) <= set(place)
        }
        if properties:
            part.add_instruction(target.operation_from_name(name), properties, name=name)
    names = range(len(qubits)) if renumber else qubits
    model = NoiseModel(list(part.operation_names))
    for name, on, error in basic_device_gate_errors(target=part):
        model.add_quantum_error(error, name, [names[index] for index in on])
    for on, error in basic_device_readout_errors(target=part):
        model.add_readout_error(error, [names[index] for index in on])
    return model
