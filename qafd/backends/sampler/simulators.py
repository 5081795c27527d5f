"""Samplers that simulate on this machine, and what qafd does for them that a device does itself.

A service schedules a circuit, and knows its own mid-circuit measurement. Aer relaxes a qubit only
in a written delay, and knows one kind of measurement.
"""

import math
from typing import Any, NamedTuple

from qiskit import QuantumCircuit
from qiskit.circuit import Delay
from qiskit.primitives import BackendSamplerV2, StatevectorSampler
from qiskit.transpiler import Target
from qiskit_aer import AerSimulator
from qiskit_aer.primitives import SamplerV2 as AerSampler

from qafd.backends.sampler.local import LocalSampler
from qafd.backends.sampler.sampler_traits import aer_option, device_name, device_of, is_runtimes
from qafd.backends.simulated.probe import with_probe
from qafd.circuits.device.latency import DEFAULT_LATENCY
from qafd.circuits.device.mid_circuit import mid_circuit_errors
from qafd.circuits.device.schedule import Timing, schedule


class MadeFor(NamedTuple):
    """The target that circuits were made for, if it is at hand, and its feed-forward latency."""

    target: Target | None = None
    latency: float = DEFAULT_LATENCY


def is_simulator(sampler: Any) -> bool:
    """Whether the sampler is known to simulate on this machine, and to take a seed."""
    if isinstance(sampler, StatevectorSampler | AerSampler):
        return True
    if not isinstance(sampler, BackendSamplerV2) and not is_runtimes(sampler):
        return False
    device = device_of(sampler)
    return isinstance(device, AerSimulator) or any(
        "fake_provider" in kind.__module__ for kind in type(device).__mro__
    )


def has_only_a_devices_noise(sampler: Any) -> bool:
    """Whether its noise model relaxes qubits in delays, but it has no device to give the times."""
    # Aer has no public way to ask a model for this.
    passes = getattr(aer_option(sampler, "noise_model"), "_custom_noise_passes", None)
    return bool(passes) and not device_name(device_of(sampler))


def for_simulator(circuit: QuantumCircuit, sampler: Any, made_for: MadeFor) -> QuantumCircuit:
    """The circuit that has, on this sampler, the law of ``circuit`` on the device it models."""
    if isinstance(sampler, LocalSampler):
        return circuit
    target = getattr(device_of(sampler), "target", None)
    if has_only_a_devices_noise(sampler):
        target = made_for.target
    if target is None:
        return with_probe(circuit, {})
    if (dt := target.dt) and "delay" in target.operation_names:
        timing = Timing.of(target, range(circuit.num_qubits), made_for.latency)
        circuit = schedule(circuit, timing, lambda _, seconds: Delay(round(seconds / dt))).circuit
    errors = mid_circuit_errors(target, range(circuit.num_qubits))
    own = {qubit: errors[qubit] for qubit in errors if _reads_as_device(sampler, target, qubit)}
    return with_probe(circuit, own)


def _reads_as_device(sampler: Any, target: Target, qubit: int) -> bool:
    """Whether a qubit has the device's readout error. A user's own error, or none, must stand."""
    if not isinstance(device_of(sampler), AerSimulator):
        return True
    errors = getattr(aer_option(sampler, "noise_model"), "_local_readout_errors", {})
    reported = getattr(target["measure"].get((qubit,)), "error", None) or 0.0
    return (qubit,) in errors and math.isclose(errors[qubit,].probabilities[0, 1], reported)
