"""When each gate of a circuit runs, and so how long each qubit waits.

Gates run as late as they can, as on IBM's devices, and the final measurements end together. A
branch holds up all the qubits. It starts once the last measurement before it has had the
feed-forward latency to reach the controller, and takes no time if it is not taken.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from qiskit import QuantumCircuit
from qiskit.circuit import Delay, Instruction
from qiskit.transpiler import Target

from qafd.circuits.device.latency import DEFAULT_LATENCY
from qafd.circuits.interop.instructions import MEASUREMENTS, Placed, assembled, listed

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
        items: The same gates, with an instruction for each wait.
        seconds: The time outside the branches.
        branch_seconds: The time of each branch if it is taken, in the circuit's order.
        unscheduled: The circuit without its waits.
    """

    items: list[Placed]
    seconds: float
    branch_seconds: tuple[float, ...]
    unscheduled: QuantumCircuit

    @cached_property
    def circuit(self) -> QuantumCircuit:
        """The instructions as a circuit, on the registers of the one that was scheduled."""
        return assembled(self.items, self.unscheduled)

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
    items = listed(circuit)
    used = tuple(sorted({qubit for item in items for qubit in item.qubits}))
    at_once = timing._replace(latency=0.0)
    scheduled, stretch, seconds, branches = list[Placed](), list[Placed](), 0.0, []
    for item in items:
        if not item.blocks:
            stretch.append(item)
            continue
        filled, length = _fill_stretch(stretch, used, timing, wait)
        inside = [_fill_stretch(block, used, at_once, wait) for block in item.blocks]
        scheduled += [*filled, item._replace(qubits=used, blocks=tuple(b for b, _ in inside))]
        branches.append(max(time for _, time in inside))
        stretch, seconds = [], seconds + length
    filled, length = _fill_stretch(stretch, used, at_once, wait)
    return Schedule(scheduled + filled, seconds + length, tuple(branches), circuit)


def _fill_stretch(
    items: Sequence[Placed],
    used: Sequence[int],
    timing: Timing,
    wait: Wait,
) -> tuple[list[Placed], float]:
    """Instructions that hold no branch, with their waits, and how long they take.

    Going backwards from the end, ``needed[qubit]`` is how long before the end a qubit is needed.
    """
    needed, backwards = dict.fromkeys(used, 0.0), list[Placed]()

    def idle_from(qubit: int, time: float) -> None:
        if time - needed[qubit] > _NO_TIME and (filler := wait(qubit, time - needed[qubit])):
            backwards.append(Placed(filler, (qubit,)))

    for item in reversed(items):
        qubits = item.qubits
        end = max(needed[qubit] for qubit in qubits)
        if item.name in MEASUREMENTS:
            end = max(end, timing.latency)
        length = 0.0 if item.name == "barrier" else timing.duration(item.tag, qubits)
        for qubit in qubits:
            idle_from(qubit, end)
            needed[qubit] = end + length
        backwards.append(item)
    start = max(needed.values(), default=0.0)
    for qubit in used:
        idle_from(qubit, start)
    return backwards[::-1], start
