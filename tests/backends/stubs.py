"""Samplers, devices and circuits that are small enough to reason about, and cost no time."""

from types import SimpleNamespace

from qiskit import QuantumCircuit
from qiskit.circuit import Delay, IfElseOp, Measure, Parameter
from qiskit.circuit.library import CXGate, RZGate, SXGate, XGate
from qiskit.primitives import BitArray, DataBin, SamplerPubResult
from qiskit.providers import BackendV2, Options, QubitProperties
from qiskit.transpiler import InstructionProperties, Target

import qafd
from tests.support import two_level


def circuit_of(text):
    """From OpenQASM 2, on the qubits ``q[0]`` to ``q[2]`` and the bits ``a``, ``b`` and ``c``."""
    header = 'include "qelib1.inc"; qreg q[3]; creg a[1]; creg b[1]; creg c[1];'
    return QuantumCircuit.from_qasm_str(header + text)


def own_measurement(*, dynamic=False):
    """A user's circuit for a check of degree 2. It has two CX gates, and if dynamic, a branch."""
    circuit = QuantumCircuit(2, 2)
    circuit.cx(0, 1)
    circuit.cx(1, 0)
    circuit.measure(0, 0)
    if dynamic:
        with circuit.if_test((circuit.clbits[0], 1)):
            circuit.x(1)
    circuit.measure(1, 1)
    return qafd.circuit_measurement(circuit, qafd.single_check(2), two_level(0.8))


def timed_target(*, delays=True, branches=True, readout=0.25):
    """Two qubits, with a tick of 1 ns. A gate takes 10 ticks or 100, and a measurement 1,000."""
    target = Target(num_qubits=2, dt=1e-9, qubit_properties=[QubitProperties(1e-4, 1e-4)] * 2)
    for gate, seconds, error in (
        (RZGate(Parameter("angle")), 0, 0),
        (SXGate(), 1e-8, 1e-4),
        (XGate(), 1e-8, 1e-4),
        (CXGate(), 1e-7, 1e-2),
        (Measure(), 1e-6, readout),
    ):
        places = [(0,), (1,)] if gate.num_qubits == 1 else [(0, 1), (1, 0)]
        target.add_instruction(gate, dict.fromkeys(places, InstructionProperties(seconds, error)))
    if delays:
        target.add_instruction(Delay(Parameter("ticks")), {(0,): None, (1,): None})
    if branches:
        target.add_instruction(IfElseOp, name="if_else")
    return target


class Device(BackendV2):
    """Has a name and a target, and runs nothing."""

    target, max_circuits, run = None, None, None

    def __init__(self, target, name="chip"):
        super().__init__(name=name)
        self.target = target

    @classmethod
    def _default_options(cls):
        return Options()


def result_of(counts):
    return SamplerPubResult(DataBin(c=BitArray.from_counts(counts, len(next(iter(counts))))))


def job_of(results, name="job0"):
    return SimpleNamespace(job_id=lambda: name, result=lambda: results, status=lambda: "DONE")


class Zeros:
    """A sampler that reads only zeros. ``jobs`` has the number of circuits and shots of each."""

    def __init__(self, device=None, **options):
        self.backend, self.jobs = device, []
        self.options = SimpleNamespace(**{k: SimpleNamespace(**v) for k, v in options.items()})

    def run(self, circuits, *, shots):
        self.jobs.append((len(circuits), shots))
        results = [result_of({"0" * circuit.num_clbits: shots}) for circuit in circuits]
        return job_of(results, f"job{len(self.jobs) - 1}")
