"""A Qiskit circuit as a list of instructions on numbered wires, and the way back.

Qiskit gives each branch wires of its own. Here every instruction, at any depth, names its qubits
and bits by their numbers in the whole circuit.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from qiskit import QuantumCircuit, QuantumRegister
from qiskit.circuit import CircuitInstruction, IfElseOp

from qafd.circuits.interop.qiskit_conditions import condition_of
from qafd.circuits.ir.conditions import Condition

MID_CIRCUIT = "measure_2"
"""The name of a device's mid-circuit measurement."""
MEASUREMENTS = ("measure", MID_CIRCUIT)


class Placed(NamedTuple):
    """A Qiskit operation on numbered wires.

    Attributes:
        blocks: For a branch or a loop, the instructions of each of its bodies.
        when: For a branch, its condition, if that is on the values of some bits.
    """

    operation: Any
    qubits: tuple[int, ...]
    clbits: tuple[int, ...] = ()
    blocks: tuple[list["Placed"], ...] = ()
    when: Condition | None = None

    @property
    def name(self) -> str:
        """The operation's name."""
        return str(self.operation.name)

    @property
    def tag(self) -> str:
        """What Aer looks up the operation's noise by: a gate's label, or else its name."""
        return self.name if self.name == "barrier" else self.operation.label or self.name

    def in_circuit(self, circuit: QuantumCircuit) -> CircuitInstruction:
        """The instruction on the wires of ``circuit``."""
        qubits = [circuit.qubits[qubit] for qubit in self.qubits]
        clbits = [circuit.clbits[bit] for bit in self.clbits]
        if not self.blocks:
            return CircuitInstruction(self.operation, qubits, clbits)
        registers = [each for each in circuit.cregs if set(each) <= set(clbits)]
        bodies = [QuantumCircuit(qubits, clbits, *registers, name="branch") for _ in self.blocks]
        for body, block in zip(bodies, self.blocks, strict=True):
            for item in block:
                body._append(item.in_circuit(circuit))
        return CircuitInstruction(IfElseOp(self.operation.condition, *bodies), qubits, clbits)


def listed(
    circuit: QuantumCircuit,
    qubits: Iterable[int] | None = None,
    clbits: Iterable[int] | None = None,
) -> list[Placed]:
    """The circuit's instructions. Its wires get the given numbers, by default their own."""
    qubits = range(circuit.num_qubits) if qubits is None else qubits
    clbits = range(circuit.num_clbits) if clbits is None else clbits
    places = dict(zip([*circuit.qubits, *circuit.clbits], [*qubits, *clbits], strict=True))
    items = []
    for item in circuit.data:
        on, bits = (tuple(places[wire] for wire in each) for each in (item.qubits, item.clbits))
        operation, blocks, when = item.operation, tuple[list[Placed], ...](), None
        if item.is_control_flow():
            blocks = tuple(listed(block, on, bits) for block in operation.blocks)
        if isinstance(operation, IfElseOp):
            when = condition_of(operation.condition, places)
        items.append(Placed(operation, on, bits, blocks, when))
    return items


def assembled(items: Iterable[Placed], like: QuantumCircuit) -> QuantumCircuit:
    """A circuit of these instructions, on the registers of ``like``."""
    circuit = like.copy_empty_like()
    for item in items:
        circuit._append(item.in_circuit(circuit))  # Qiskit's documented fast path.
    return circuit


def leaves(items: Iterable[Placed]) -> Iterator[Placed]:
    """Every gate and measurement, those in branches included. Barriers are none."""
    for item in items:
        for block in item.blocks:
            yield from leaves(block)
        if not item.blocks and item.name != "barrier":
            yield item


def are_last(items: Sequence[Placed]) -> list[bool]:
    """For each instruction, whether only barriers and waits follow it on its qubits and bits."""
    later_qubits, later_bits, backwards = set[int](), set[int](), []
    for item in reversed(items):
        bits = {*item.clbits, *(() if item.when is None else item.when.bits)}
        backwards.append(later_qubits.isdisjoint(item.qubits) and later_bits.isdisjoint(bits))
        if item.name not in ("barrier", "delay"):
            later_qubits.update(item.qubits)
            later_bits.update(bits)
    return backwards[::-1]


def operations(circuit: QuantumCircuit) -> Iterator[tuple[str, tuple[int, ...]]]:
    """The name and qubits of every gate and measurement, those in branches included."""
    return ((item.name, item.qubits) for item in leaves(listed(circuit)))


def count_two_qubit_gates(circuit: QuantumCircuit) -> int:
    """All the two-qubit gates that are written, whether or not a shot runs them."""
    return sum(len(qubits) == 2 for _, qubits in operations(circuit))


def with_operations(items: Iterable[Placed], change: Callable[[Placed], Any]) -> list[Placed]:
    """The instructions, each with the operation that ``change`` gives for it."""
    return [
        item._replace(blocks=tuple(with_operations(block, change) for block in item.blocks))
        if item.blocks
        else item._replace(operation=change(item))
        for item in items
    ]


def labelled(operation: Any, label: str | None) -> Any:
    """The operation under another label, or under none."""
    if operation.label == label:
        return operation
    operation = operation.to_mutable()
    operation.label = label
    return operation


def without_labels(items: Iterable[Placed]) -> list[Placed]:
    """The instructions without their labels."""
    return with_operations(items, lambda item: labelled(item.operation, None))


def on_qubits(
    circuit: QuantumCircuit, qubits: Sequence[int], like: QuantumCircuit | None = None
) -> QuantumCircuit:
    """What a circuit does on these qubits, which are numbered anew in this order.

    Args:
        like: A circuit with the registers that the result should have.
    """
    if like is None:
        like = QuantumCircuit(QuantumRegister(len(qubits), "q"), *circuit.cregs)
    places = {qubit: index for index, qubit in enumerate(qubits)}
    return assembled(_renumbered(listed(circuit), places), like)


def on_busy_qubits(circuit: QuantumCircuit) -> tuple[QuantumCircuit, list[int]]:
    """The circuit on its busy qubits alone, and which those are."""
    busy = sorted({qubit for _, qubits in operations(circuit) for qubit in qubits})
    return on_qubits(circuit, busy), busy


def _renumbered(items: Iterable[Placed], places: Mapping[int, int]) -> list[Placed]:
    """A barrier or a branch may span other qubits too. It is cut down to these."""
    kept = []
    for item in items:
        if not (qubits := tuple(places[qubit] for qubit in item.qubits if qubit in places)):
            continue
        if item.name == "barrier":
            item = item._replace(operation=type(item.operation)(len(qubits)))
        blocks = tuple(_renumbered(block, places) for block in item.blocks)
        kept.append(item._replace(qubits=qubits, blocks=blocks))
    return kept
