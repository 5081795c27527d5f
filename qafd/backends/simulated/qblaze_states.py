"""The branches of a tree of shots, each in a simulator of the sparse library ``qblaze``."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import qblaze

from qafd.backends.simulated.shot_tree import SKIPS
from qafd.circuits.interop.instructions import Placed
from qafd.circuits.interop.spelling import spelling_of
from qafd.support.arrays import Floats, Ints

_ITS_OWN_GATES = ("h", "x", "y", "z", "s", "sdg", "t", "tdg", "rx", "ry", "rz", "cx", "cz", "ccx")
# qblaze measures by a random 64-bit number. The least and the greatest force the results 0 and 1.
_NUMBER_THAT_GIVES = (0, 2**64 - 1)
# However few amplitudes a simulator holds, it takes the memory of about so many.
_LEAST_SIZE = 2**14

_Call = tuple[Callable[..., None], tuple[Any, ...]]


class QblazeStates:
    """``States`` as a list of simulators. They do not tell their sizes, so all get one ``size``."""

    def __init__(self, simulators: list[qblaze.Simulator], size: int) -> None:
        self._simulators, self._size = simulators, size
        self.sizes = np.full(len(simulators), size)

    @classmethod
    def start(cls, amplitudes: int) -> "QblazeStates":
        """The one state ``|0...0>``, for a circuit that will hold about so many amplitudes."""
        return cls([qblaze.Simulator(thread_count=1)], max(amplitudes, _LEAST_SIZE))

    def take(self, parents: Ints, *, keep: bool) -> "QblazeStates":
        """Copies of these states, which may recur. Unless ``keep``, the old ones are used up."""
        taken, in_use = [], set[int]()
        for parent in parents.tolist():
            simulator = self._simulators[parent]
            if keep or parent in in_use:
                # Gates wait in a queue, which each copy would otherwise work off for itself.
                simulator.flush()
                simulator = simulator.clone()
            in_use.add(parent)
            taken.append(simulator)
        return QblazeStates(taken, self._size)

    def run(self, qubits: Sequence[int], choices: Ints, gates: Sequence[list[Placed]]) -> None:
        """Run ``gates[choices[b]]`` on each state ``b``."""
        calls: dict[int, list[_Call]] = {SKIPS: []}
        for simulator, choice in zip(self._simulators, choices.tolist(), strict=True):
            if choice not in calls:
                calls[choice] = [call for gate in gates[choice] for call in _calls(gate)]
            for method, arguments in calls[choice]:
                method(simulator, *arguments)

    def chances_of_one(self, qubit: int) -> Floats:
        """For each state, the chance that measuring the qubit gives 1."""
        return np.array([simulator.qubit_probs(qubit)[1] for simulator in self._simulators])

    def project(self, qubit: int, values: Ints) -> None:
        """Leave each state as that measurement does if it gives this value, or ``SKIPS``."""
        for simulator, value in zip(self._simulators, values.tolist(), strict=True):
            if value != SKIPS:
                simulator.measure(qubit, _NUMBER_THAT_GIVES[value])


def _calls(gate: Placed) -> list[_Call]:
    """The methods that apply a gate. One that qblaze lacks is spelt in rotations and CX."""
    if (name := gate.name) in _ITS_OWN_GATES:
        return [(getattr(qblaze.Simulator, name), (*gate.qubits, *gate.operation.params))]
    calls = []
    for part in spelling_of(gate.operation):
        qubits = [gate.qubits[qubit] for qubit in part.qubits]
        angles = [float(part.angle)] if part.type.turns else []
        calls.append((getattr(qblaze.Simulator, part.name), (*qubits, *angles)))
    return calls
