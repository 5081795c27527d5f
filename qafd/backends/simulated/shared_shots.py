"""An instrument's shots as a tree, on either simulator, and about how long they take.

The times are a rough model of one core. They only have to rank the ways to take shots, and to tell
seconds from hours.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

from qiskit import QuantumCircuit

from qafd.backends.simulated.aer_noise import AerNoise
from qafd.backends.simulated.itinerary import Itinerary, Stretch
from qafd.backends.simulated.packed_states import PackedStates
from qafd.backends.simulated.shot_tree import States, take_shots
from qafd.circuits.compiled import CompiledMeasurement
from qafd.circuits.synthesis.symbols import symbol_width
from qafd.support.arrays import Ints

_SECONDS_A_STEP, _SECONDS_A_SHOT_AND_STEP = 1e-3, 5e-8
# A dynamic circuit has shorter stretches, and measures more often for each gate.
_FOR_BRANCHES = 2.5


class TreeSimulator(NamedTuple):
    """What holds the branches of a tree of shots.

    Attributes:
        start: Gives the state ``|0...0>``, for a circuit that holds about so many amplitudes.
        width: The most qubits of a stretch of gates.
        seconds_an_amplitude, seconds_a_gate: What a gate costs in one branch.
    """

    start: Callable[[int], States]
    width: int
    seconds_an_amplitude: float
    seconds_a_gate: float


# Wider stretches have more zeros in their rows, and narrower ones are packed more often.
ON_AER = TreeSimulator(lambda amplitudes: PackedStates.start(), 4, 1e-8, 2e-6)


def input_qubits(compiled: CompiledMeasurement) -> int:
    """Those that hold a block's symbols.

    All other qubits of our circuits soon become a function of these, or are measured. So a branch
    has about as many amplitudes as these alone would have.
    """
    block = compiled.measurement.code
    return block.n * symbol_width(block.q)


class SharedShots:
    """Takes shots on the circuits of a measurement. ``circuit`` gives that of a message index.

    Raises:
        NotPauliNoise: If the circuits meet an error that is no mixture of Paulis.
    """

    def __init__(
        self,
        compiled: CompiledMeasurement,
        circuit: Callable[[int], QuantumCircuit],
        noise: AerNoise | None,
        simulator: TreeSimulator,
    ) -> None:
        self._compiled, self._circuit = compiled, circuit
        self._noise, self._simulator = noise, simulator
        self._of_zero = Itinerary(circuit(0), noise, simulator.width)
        self._amplitudes = 2 ** input_qubits(compiled)

    def draw(self, message: int, shots: int, seed: int) -> tuple[Ints, Ints]:
        """Take shots on one codeword, and return the distinct readings and their counts."""
        itinerary = self._of_zero
        if message:
            itinerary = Itinerary(self._circuit(message), self._noise, self._simulator.width)
        return take_shots(itinerary, self._simulator.start(self._amplitudes), shots, seed)

    def seconds(self, shots: int) -> float:
        """A rough time for so many shots on one codeword."""
        program, steps, costs = self._compiled.program, self._of_zero.steps, self._simulator
        stretches = [step for step in steps if isinstance(step, Stretch)]
        share_run = program.mean_cost(lambda gate: 1) / sum(1 for _ in program.gates())
        gates = share_run * sum(len(step.gates) for step in stretches)
        faults = share_run * sum(e.chance for step in stretches for e in step.errors.values())
        # A shot with a fault has a state of its own. The others part as their results differ, but
        # into ever smaller states.
        states = shots * min(faults, math.sqrt(faults)) + math.sqrt(shots)
        if self._compiled.dynamic:
            states *= _FOR_BRANCHES
        a_state = gates * (costs.seconds_a_gate + costs.seconds_an_amplitude * self._amplitudes)
        return states * a_state + len(steps) * (_SECONDS_A_STEP + shots * _SECONDS_A_SHOT_AND_STEP)
