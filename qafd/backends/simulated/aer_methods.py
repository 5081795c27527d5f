"""How Aer should take a circuit's shots, and about how long that takes.

The times are a rough model of one core. They only have to rank the methods, and to tell seconds
from hours.
"""

from typing import Any, NamedTuple

from qiskit import QuantumCircuit

from qafd.backends.simulated.aer_noise import AerNoise
from qafd.circuits.interop.instructions import listed
from qafd.limits import MAX_DENSITY_QUBITS

_SECONDS_A_GATE, _SECONDS_AN_AMPLITUDE, _SECONDS_A_MIXED_ENTRY = 1e-6, 4e-9, 16e-9
_MANY_HISTORIES = 32
# Histories that agree so far share one state. Without this, each shot starts afresh.
_SHARING = {"shot_branching_enable": True, "shot_branching_sampling_enable": True}


class Method(NamedTuple):
    """Its rough time, and the options that select it."""

    seconds: float
    options: dict[str, Any]


class CircuitSize(NamedTuple):
    """What the cost of simulating a circuit depends on.

    Attributes:
        gates: Those that a shot runs, on average.
        histories: How many different courses its mid-circuit measurements can take.
    """

    qubits: int
    gates: float
    histories: float

    @classmethod
    def of(cls, circuit: QuantumCircuit, chances: list[float]) -> "CircuitSize":
        """From a circuit, and the chance of each of its branches."""
        items = listed(circuit)
        branches = [item.blocks[0] for item in items if item.blocks]
        gates = len(items) + sum(c * len(b) for c, b in zip(chances, branches, strict=True))
        is_dynamic = branches or any(item.name == "reset" for item in items)
        return cls(circuit.num_qubits, gates, 2.0 * (1 + len(branches)) if is_dynamic else 1.0)

    def seconds(self, states: float, *, mixed: bool) -> float:
        """The time to take so many states through the circuit."""
        on_state = _SECONDS_AN_AMPLITUDE * 2**self.qubits
        if mixed:
            on_state = _SECONDS_A_MIXED_ENTRY * 4**self.qubits
        return float(states * self.gates * (_SECONDS_A_GATE + on_state))


def cheapest_method(size: CircuitSize, shots: int, noise: AerNoise | None) -> Method:
    """State vectors or density matrices, whichever should be faster for so many shots."""
    # When shots share a state, Aer gets noisy measurements wrong, and does not say so.
    shares = size.histories > 1 and (noise is None or noise.has_perfect_measurements)
    sharing = _SHARING if shares else {}
    states = min(size.histories, shots) if shares or size.histories == 1 else shots
    if noise is None:
        return Method(size.seconds(states, mixed=False), {"method": "statevector", **sharing})
    # Noise on a state vector gives most shots a history of their own. Sharing then pays only by
    # skipping the branches that are not taken.
    pure = {"method": "statevector", **(sharing if size.histories > _MANY_HISTORIES else {})}
    methods = [Method(size.seconds(shots, mixed=False), pure)]
    if size.qubits <= MAX_DENSITY_QUBITS:
        mixed = {"method": "density_matrix", **sharing}
        methods.append(Method(size.seconds(states, mixed=True), mixed))
    return min(methods, key=lambda method: method.seconds)
