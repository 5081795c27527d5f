"""Where on a device a circuit should run: its *lanes*, ranked by the faults that a shot expects.

Faults come from the errors of gates and measurements, and from relaxation while a qubit waits.
"""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import islice

import rustworkx
from qiskit import QuantumCircuit
from qiskit.transpiler import Target

from qafd.circuits.device.schedule import Timing, schedule
from qafd.circuits.interop.instructions import MEASUREMENTS, Placed

Lane = tuple[int, ...]

_MOST_EMBEDDINGS = 2000
# A further lane may have this many times the expected faults of the best one.
_WORST_LANE = 2.0


def relaxation_times(target: Target, qubit: int) -> tuple[float, float]:
    """A qubit's T1 and T2: infinite if unknown, and with T2 cut to its physical limit."""
    properties = (target.qubit_properties or [None] * (qubit + 1))[qubit]
    t1 = getattr(properties, "t1", None) or math.inf
    return t1, min(getattr(properties, "t2", None) or math.inf, 2 * t1)


class LaneRanking:
    """The places for one circuit in a device's gates.

    Args:
        first: A lane that is known to fit. Its gates' times stand in for those of the others.
        chances: The chance of each of the circuit's branches.
        either_way: Take a coupler to work in both directions. The circuit must then be put in the
            device's gates again, for the lane that is chosen.
    """

    def __init__(
        self,
        template: QuantumCircuit,
        chances: Sequence[float],
        first: Lane,
        target: Target,
        *,
        either_way: bool = False,
    ) -> None:
        self._target, self._first, self._either_way = target, first, either_way
        self._uses, self._idle = Counter[tuple[str, tuple[int, ...]]](), [0.0] * len(first)
        self._tally(schedule(template, Timing.of(target, first)).items, 1, iter(chances))
        self._gate_faults = cache(self._gate_faults_of)
        # Relaxation for a short time t causes a fault with the chance t / (4 T1) + t / (2 T2).
        times = (relaxation_times(target, qubit) for qubit in range(target.num_qubits))
        self._idle_rates = [1 / (4 * t1) + 1 / (2 * t2) for t1, t2 in times]
        self._ranked = self._rank({first, *self._embeddings(set())})

    @property
    def fewest_faults(self) -> float:
        """The expected faults on the best lane. Infinite if each one has a broken gate."""
        return self._ranked[0][0]

    @property
    def best_lane(self) -> Lane:
        """The lane that expects the fewest faults."""
        return self._ranked[0][1]

    def disjoint_lanes(self) -> tuple[Lane, ...]:
        """As many good lanes as fit side by side, best first."""
        lanes, taken, ranked = list[Lane](), set[int](), self._ranked
        while True:
            before = len(lanes)
            for faults, lane in ranked:
                if faults <= _WORST_LANE * self.fewest_faults and taken.isdisjoint(lane):
                    lanes.append(lane)
                    taken.update(lane)
            if len(lanes) == before:
                return tuple(lanes)
            # A well connected device has more embeddings than were listed.
            ranked = self._rank(set(self._embeddings(taken)))

    def _tally(self, items: Sequence[Placed], weight: float, chances: Iterator[float]) -> None:
        for item in items:
            if item.blocks:
                self._tally(item.blocks[0], next(chances), iter(()))
            elif item.name == "delay":
                self._idle[item.qubits[0]] += weight * item.operation.duration
            elif item.name != "barrier":
                self._uses[item.name, item.qubits] += weight  # type: ignore[assignment]

    def _embeddings(self, taken: set[int]) -> list[Lane]:
        """Lanes outside ``taken`` with the couplers that the circuit needs."""
        width, couplers = len(self._first), self._target.build_coupling_map()
        free = [qubit for qubit in range(self._target.num_qubits) if qubit not in taken]
        if couplers is None:
            return [tuple(free[start : start + width]) for start in range(len(free) - width + 1)]
        pattern, graph = rustworkx.PyDiGraph(), couplers.graph.copy()
        if self._either_way:
            graph.make_symmetric()
        pattern.add_nodes_from(range(width))
        pattern.add_edges_from_no_data(sorted({on for _, on in self._uses if len(on) == 2}))
        graph.remove_nodes_from(list(taken))
        found = rustworkx.vf2_mapping(
            graph, pattern, subgraph=True, induced=False, id_order=False, call_limit=10**6
        )
        return [tuple(sorted(m, key=m.__getitem__)) for m in islice(found, _MOST_EMBEDDINGS)]

    def _rank(self, lanes: set[Lane]) -> list[tuple[float, Lane]]:
        return sorted((self._faults(lane), lane) for lane in lanes)

    def _faults(self, lane: Lane) -> float:
        faults = sum(t * self._idle_rates[qubit] for t, qubit in zip(self._idle, lane, strict=True))
        for (name, qubits), uses in self._uses.items():
            faults += uses * self._gate_faults(name, tuple(lane[qubit] for qubit in qubits))
        return faults

    def _gate_faults_of(self, name: str, qubits: tuple[int, ...]) -> float:
        if self._either_way and not self._target.instruction_supported(name, qubits):
            qubits = qubits[::-1]
        if not self._target.instruction_supported(name, qubits):
            return math.inf
        error = getattr(self._target[name].get(qubits), "error", None) or 0.0
        if name not in MEASUREMENTS:
            # A device reports a gate's average infidelity, which is less than its chance of a
            # fault.
            error *= 1 + 2.0 ** -len(qubits)
        return -math.log1p(-error) if error < 1 else math.inf
