"""A qubit program as a Qiskit circuit."""

from collections.abc import Iterable, Sequence

from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister

from qafd.circuits.conditions import condition_on
from qafd.circuits.gates import Gate
from qafd.circuits.qubits import Program


def to_circuit(
    program: Program,
    preparation: Sequence[Gate] = (),
    *,
    measure: bool = True,
    barriers: bool = False,
) -> QuantumCircuit:
    """The circuit on the registers ``q`` and ``c``, after an optional state preparation."""
    circuit = QuantumCircuit(QuantumRegister(program.qubits, "q"))
    if measure:
        circuit.add_register(ClassicalRegister(program.clbits, "c"))
    append_gates(circuit, preparation)
    if preparation and not barriers:
        # A transpiler must not cancel the channel's gates against the decoder's.
        circuit.barrier()
    step = None
    for section in program.sections:
        if barriers and section.step != step:
            step = section.step
            circuit.barrier(label=step.value)
        body = [gate for gate in section.gates if measure or gate.name != "measure"]
        if section.condition is None:
            append_gates(circuit, body)
        else:
            with circuit.if_test(condition_on(circuit, section.condition, section.mask)):
                append_gates(circuit, body)
    return circuit


def append_gates(circuit: QuantumCircuit, gates: Iterable[Gate]) -> None:
    """Add elementary gates. An angle may be a Qiskit ``Parameter``."""
    for gate in gates:
        if gate.name == "measure":
            circuit.measure(gate.qubits[0], gate.clbit)
        elif gate.name in ("ry", "rz", "rzz"):
            getattr(circuit, gate.name)(gate.angle, *gate.qubits)
        else:
            getattr(circuit, gate.name)(*gate.qubits)
