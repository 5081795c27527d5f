"""A program as a Qiskit circuit."""

from collections import defaultdict, deque
from collections.abc import Iterable, Iterator, Sequence

from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister

from qafd.circuits.interop.instructions import Placed
from qafd.circuits.interop.qiskit_conditions import qiskit_condition
from qafd.circuits.ir.conditions import Condition
from qafd.circuits.ir.gates import Gate
from qafd.circuits.ir.program import Program, Register


def to_circuit(
    program: Program,
    preparation: Sequence[Gate] = (),
    *,
    measure: bool = True,
    barriers: bool = False,
    named: bool = False,
) -> QuantumCircuit:
    """The circuit on the registers ``q`` and ``c``, after an optional state preparation.

    Args:
        measure: If false, omit the measurements and the classical register.
        barriers: Mark the sections with labelled barriers.
        named: Give it the program's own registers in place of ``q``.
    """
    registers = program.registers if named else [Register("q", program.qubits)]
    circuit = QuantumCircuit(*(QuantumRegister(size, name) for name, size, _ in registers))
    if measure and program.clbits:
        circuit.add_register(ClassicalRegister(program.clbits, "c"))
    append_gates(circuit, preparation)
    if preparation and not barriers:
        # A transpiler must not cancel the channel's gates against the decoder's.
        circuit.barrier()
    label = None
    for section, when in zip(program.sections, _conditions(program), strict=True):
        if barriers and section.label != label:
            label = section.label
            circuit.barrier(label=label)
        body = [gate for gate in section.gates if measure or gate.name != "measure"]
        if section.is_branch:
            with circuit.if_test(qiskit_condition(circuit, when)):
                append_gates(circuit, body)
        else:
            append_gates(circuit, body)
    return circuit


def append_gates(circuit: QuantumCircuit, gates: Iterable[Gate]) -> None:
    """Add gates to a circuit. An angle may be a Qiskit ``Parameter``."""
    for gate in gates:
        if gate.foreign is not None:
            circuit.append(gate.foreign.operation, gate.qubits)
        elif gate.name == "measure":
            circuit.measure(gate.qubits[0], gate.clbit)
        elif gate.name in ("and", "unand"):
            circuit.ccx(*gate.qubits)
        elif gate.type.turns:
            getattr(circuit, gate.name)(gate.angle, *gate.qubits)
        else:
            getattr(circuit, gate.name)(*gate.qubits)


def sections_of_branches(program: Program, items: Iterable[Placed]) -> list[int]:
    """For each branch of the program's circuit, even after routing, the index of its section.

    A transpiler may exchange branches that test different bits, but never two with one condition.
    """
    waiting = defaultdict[Condition | None, deque[int]](deque)
    for index, when in enumerate(_conditions(program)):
        waiting[when].append(index)
    return [waiting[item.when].popleft() for item in items if item.blocks]


def _conditions(program: Program) -> Iterator[Condition]:
    """What each section tests in Qiskit.

    A bit that is not measured yet holds 0. So a test of all the bits so far becomes a test of the
    whole register, which every simulator and device takes.
    """
    written = 0
    for section in program.sections:
        if section.is_branch and section.when.mask == written:
            yield Condition(2**program.clbits - 1, section.when.value)
        else:
            yield section.when
        for gate in section.gates:
            if gate.name == "measure":
                written |= 1 << gate.clbit
