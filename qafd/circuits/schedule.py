"""When each gate of a circuit runs, and so how long each qubit waits.

Gates run as late as they can, as on IBM's devices, and the final measurements end together. A
branch holds up all the qubits. It starts once the last measurement before it has had the
feed-forward latency to reach the controller, and takes no time if it is not taken.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from qiskit import QuantumCircuit
from qiskit.circuit import CircuitInstruction, Delay, IfElseOp, Instruction
from qiskit.transpiler import Target

from qafd.circuits.latency import DEFAULT_LATENCY

Wait = Callable[[int, float], Instruction | None]
"""What stands for a qubit's wait of so many seconds, if anything does."""

_NO_TIME = 1e-13


class Timing(NamedTuple):
    """The seconds that a named instruction takes on given qubits, and the feed-forward latency."""

    duration: Callable[[str, tuple[int, ...]], float]
    latency: float = DEFAULT_LATENCY

    @classmethod
    def of(cls, target: Target, lane: Sequence[int], latency: float = DEFAULT_LATENCY) -> "Timing":
        """A device's times, for a circuit whose qubit ``i`` is the device's ``lane[i]``."""

        def duration(name: str, qubits: tuple[int, ...]) -> float:
            places = target.get(name) or {}
            properties = places.get(tuple(lane[qubit] for qubit in qubits))
            return getattr(properties, "duration", None) or 0.0

        return cls(duration, latency)


@dataclass(frozen=True)
class Schedule:
    """A circuit with its waits written out.

    Attributes:
        circuit: The same gates, with an instruction for each wait.
        seconds: The time outside the branches.
        branch_seconds: The time of each branch if it is taken, in the circuit's order.
    """

    circuit: QuantumCircuit
    seconds: float
    branch_seconds: tuple[float, ...]

    def mean_seconds(self, chances: Sequence[float]) -> float:
        """The mean time of a shot, given the chance of each branch."""
        return self.seconds + sum(c * s for c, s in zip(chances, self.branch_seconds, strict=True))


def has_times(target: Target) -> bool:
    """Whether a target says how long its instructions take."""
    return any(getattr(each, "duration", None) for each in (target.get("measure") or {}).values())


def delay(qubit: int, seconds: float) -> Instruction:
    """A wait as Qiskit writes it."""
    return Delay(seconds, unit="s")


def schedule(circuit: QuantumCircuit, timing: Timing, wait: Wait = delay) -> Schedule:
    """Schedule a circuit, and write ``wait`` wherever a qubit that it uses is idle."""
    used = sorted({circuit.find_bit(q).index for item in circuit.data for q in item.qubits})
    qubits = [circuit.qubits[index] for index in used]
    scheduled, stretch = circuit.copy_empty_like(), list[CircuitInstruction]()
    seconds, branches = 0.0, []

    def write(into: QuantumCircuit, items: Sequence[CircuitInstruction], latency: float) -> float:
        filled, length = _fill_stretch(circuit, items, used, timing._replace(latency=latency), wait)
        for item in filled:
            into._append(item)  # Qiskit's documented fast path, for checked instructions.
        return length

    for item in circuit.data:
        if item.name != "if_else":
            stretch.append(item)
            continue
        seconds += write(scheduled, stretch, timing.latency)
        stretch, blocks, lengths = [], [], []
        for block in item.operation.blocks:
            inline = circuit.copy_empty_like().compose(block, item.qubits, item.clbits)
            blocks.append(QuantumCircuit(qubits, circuit.clbits, *circuit.cregs))
            lengths.append(write(blocks[-1], inline.data, 0.0))
        branches.append(max(lengths))
        scheduled.append(IfElseOp(item.operation.condition, *blocks), qubits, circuit.clbits)
    seconds += write(scheduled, stretch, 0.0)
    return Schedule(scheduled, seconds, tuple(branches))


def _fill_stretch(
    circuit: QuantumCircuit,
    items: Sequence[CircuitInstruction],
    used: Sequence[int],
    timing: Timing,
    wait: Wait,
) -> tuple[list[CircuitInstruction], float]:
    """Instructions that hold no branch, with their waits, and how long they take.

    Going backwards from the end, ``needed[qubit]`` is how long before the end a qubit is needed.
    """
    needed, backwards = dict.fromkeys(used, 0.0), list[CircuitInstruction]()

    def idle_from(qubit: int, time: float) -> None:
        if time - needed[qubit] > _NO_TIME and (filler := wait(qubit, time - needed[qubit])):
            backwards.append(CircuitInstruction(filler, [circuit.qubits[qubit]]))

    for item in reversed(items):
        qubits = tuple(circuit.find_bit(qubit).index for qubit in item.qubits)
        end = max(needed[qubit] for qubit in qubits)
        if item.name == "measure":
            end = max(end, timing.latency)
        length = 0.0 if item.name == "barrier" else timing.duration(item.name, qubits)
        for qubit in qubits:
            idle_from(qubit, end)
            needed[qubit] = end + length
        backwards.append(item)
    start = max(needed.values(), default=0.0)
    for qubit in used:
        idle_from(qubit, start)
    return backwards[::-1], start
