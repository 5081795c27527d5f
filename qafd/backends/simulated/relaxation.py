"""Thermal relaxation of qubits while they wait, as instructions that Aer runs."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import Instruction
from qiskit.transpiler import Target

from qafd.circuits.device.lanes import relaxation_times
from qafd.circuits.device.schedule import Schedule, Timing, schedule


class Idling(NamedTuple):
    """How long instructions take, and the T1 and T2 of each qubit of a circuit."""

    timing: Timing
    times: Callable[[int], tuple[float, float]]

    @classmethod
    def of(cls, target: Target, lane: Sequence[int], latency: float) -> "Idling":
        """A device's, for a circuit whose qubit ``i`` is the device's ``lane[i]``."""
        return cls(Timing.of(target, lane, latency), lambda i: relaxation_times(target, lane[i]))

    def apply(self, circuit: QuantumCircuit) -> Schedule:
        """The scheduled circuit, with relaxation for each wait."""
        return schedule(circuit, self.timing, lambda i, time: relaxation(*self.times(i), time))


def relaxation(t1: float, t2: float, seconds: float) -> Instruction | None:
    """The channel that decays ``|1>`` by ``exp(-t / T1)`` and coherences by ``exp(-t / T2)``."""
    survives, coherent = math.exp(-seconds / t1), math.exp(-seconds / t2)
    if coherent == 1:
        return None
    operators = [
        [[1, 0], [0, coherent]],
        [[0, 0], [0, math.sqrt(max(0.0, survives - coherent**2))]],
        [[0, math.sqrt(1 - survives)], [0, 0]],
    ]
    return Instruction("kraus", 1, 0, [np.array(each, dtype=complex) for each in operators])
