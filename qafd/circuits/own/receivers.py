"""A user's circuit, taken in and checked, with the hashes by which results know it."""

import hashlib
import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qafd.circuits.interop.circuit_files import read_circuit
from qafd.circuits.ir.gates import Gate, spell, two_qubit_cost
from qafd.circuits.ir.program import Program
from qafd.errors import LimitError, QafdError
from qafd.limits import MAX_RECEIVER_BITS, MAX_SIMULATED_QUBITS

if TYPE_CHECKING:
    from qiskit import QuantumCircuit

_LABEL = "your circuit"
# Stored sweeps know a circuit by its spelling in these gates, so the list cannot change.
_KEY_GATES = ("h", "x", "ry", "rz", "cx", "measure", "reset", "if_else")


@dataclass(frozen=True)
class Receiver:
    """A circuit that takes the place of a block's measurement.

    Attributes:
        program: Its gates and barriers, as they were written.
        dynamic: Whether anything follows a measurement on a wire, or depends on one.
        spelt_digest: A hash of its gates in rotations and CX. It fixes the law without noise.
        source: The file that it came from, if any.
        qubit_names: What the user calls each qubit.
    """

    program: Program = field(repr=False)
    dynamic: bool
    spelt_digest: str = ""
    source: str = field(default="", compare=False)
    qubit_names: tuple[str, ...] = field(default=(), compare=False, repr=False)

    @property
    def written_digest(self) -> str:
        """A hash of its gates as they were written. It fixes the law under any noise."""
        return _digest(self.program)

    @property
    def has_only_cx(self) -> bool:
        """Whether each gate on several qubits is a CX, as in its spelling."""
        several = (gate for gate in self.program.gates() if len(gate.qubits) > 1)
        return all(gate.name in ("cx", "barrier") for gate in several)

    @property
    def spells_one_for_one(self) -> bool:
        """Whether each gate on two qubits is spelt with a single CX, as a CZ is."""
        pairs = (gate for gate in self.program.gates() if gate.two_qubit_gates == 1)
        return all(two_qubit_cost(spell(gate)) == 1 for gate in pairs)

    def __str__(self) -> str:
        """What results call it."""
        return self.spelt_digest or self.written_digest


def as_receiver(source: Any) -> Receiver:
    """From a circuit of Qiskit or Cirq, or the path of a file that ``read_circuit`` takes."""
    from qiskit import QiskitError, QuantumCircuit

    from qafd.circuits.interop.from_qiskit import to_program
    from qafd.circuits.interop.qiskit_form import to_circuit

    if isinstance(source, Receiver):
        return source
    path = os.fspath(source) if isinstance(source, str | os.PathLike) else ""
    circuit = read_circuit(Path(path)) if path else source
    if _is_cirqs(circuit):
        from qafd.circuits.interop.from_cirq import from_cirq

        circuit = from_cirq(circuit)
    if not isinstance(circuit, QuantumCircuit):
        raise QafdError(
            f"a circuit must be Qiskit's, Cirq's or a file, not {type(source).__name__}"
        )
    if circuit.parameters:
        names = ", ".join(each.name for each in circuit.parameters[:5])
        raise QafdError(f"the circuit has free parameters ({names}); assign them first")
    if circuit.num_qubits > MAX_SIMULATED_QUBITS:
        raise LimitError(f"the circuit has {circuit.num_qubits} qubits; {MAX_SIMULATED_QUBITS} fit")
    try:
        program = to_program(circuit, _LABEL)
        # The transpiler knows a gate by its name alone, and the program has what the name means.
        spelt_digest = _spelt_digest(to_circuit(program) if _redefines(circuit) else circuit)
    except QiskitError as error:
        raise QafdError(f"the circuit is more than gates and branches: {error.message}") from error
    if not program.clbits:
        raise QafdError("the circuit has no measurements; end it with some, as measure_all does")
    if program.clbits > MAX_RECEIVER_BITS:
        raise LimitError(f"the circuit measures {program.clbits} bits; {MAX_RECEIVER_BITS} fit")
    return Receiver(program, _is_dynamic(program), spelt_digest, path, _qubit_names(circuit))


def is_circuit(value: object) -> bool:
    """Whether a value is a circuit, as opposed to a name. No library is loaded to tell."""
    return isinstance(value, Receiver) or hasattr(value, "num_clbits") or _is_cirqs(value)


def _is_cirqs(value: object) -> bool:
    return hasattr(value, "all_operations")


def _is_dynamic(program: Program) -> bool:
    measured = set[int]()
    for gate in program.gates():
        if gate.name == "reset" or (gate.name != "barrier" and measured & set(gate.qubits)):
            return True
        if gate.name == "measure":
            measured.update(gate.qubits)
    return any(section.is_branch for section in program.sections)


def _qubit_names(circuit: "QuantumCircuit") -> tuple[str, ...]:
    from qafd.circuits.interop.vendor_gates import QUBIT_NAMES

    def name(place: int) -> str:
        homes = circuit.find_bit(circuit.qubits[place]).registers
        return f"{homes[0][0].name}[{homes[0][1]}]" if homes else f"qubit {place}"

    return tuple(circuit.metadata.get(QUBIT_NAMES) or map(name, range(circuit.num_qubits)))


def _redefines(circuit: "QuantumCircuit") -> bool:
    """Whether some gate, at any depth, has the name of a standard gate and another meaning."""
    from qiskit.circuit.library import get_standard_gate_name_mapping

    from qafd.circuits.interop.instructions import leaves, listed
    from qafd.circuits.interop.spelling import is_same_gate

    standard = get_standard_gate_name_mapping()
    for item in leaves(listed(circuit)):
        gate, usual = item.operation, standard.get(item.name)
        if usual is not None and gate.base_class is usual.base_class:
            continue
        is_qiskits = getattr(gate, "base_class", type(gate)).__module__.startswith(
            "qiskit.circuit.library"
        )
        if is_qiskits or getattr(gate, "definition", None) is None:
            continue
        if usual is None:
            if _redefines(gate.definition):
                return True
        elif len(gate.params) != len(usual.params) or not is_same_gate(
            gate, usual.base_class(*gate.params)
        ):
            return True
    return False


def _spelt_digest(circuit: "QuantumCircuit") -> str:
    from qiskit import transpile

    from qafd.circuits.interop.from_qiskit import to_program
    from qafd.circuits.interop.instructions import assembled, listed, without_labels

    spelt = transpile(
        circuit, basis_gates=list(_KEY_GATES), optimization_level=0, qubits_initially_zero=False
    )
    program = to_program(assembled(without_labels(listed(spelt)), spelt), _LABEL)
    return _digest(program.rewritten(lambda gate: [] if gate.name == "barrier" else [gate]))


def _digest(program: Program) -> str:
    def described(gate: Gate) -> tuple[object, ...]:
        plain = (gate.name, gate.qubits, gate.angle, gate.clbit)
        if gate.foreign is None:
            return plain
        operation, spelling = gate.foreign.operation, gate.foreign.spelling
        return (*plain, operation.name, operation.label, *map(described, spelling))

    # Stored sweeps hold this hash, so the form of the text cannot change.
    sections = [
        (
            each.when.value if each.is_branch else None,
            each.when.mask or None,
            [described(gate) for gate in each.gates],
        )
        for each in program.sections
        if each.gates
    ]
    return hashlib.sha256(repr((program.qubits, sections)).encode()).hexdigest()[:12]
