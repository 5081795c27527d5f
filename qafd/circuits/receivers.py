"""A user's own circuit, read from Qiskit, OpenQASM or QPY into the gates of a ``Program``."""

import hashlib
import io
import os
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from qafd.circuits.gates import Gate
from qafd.circuits.qubits import Program, Section
from qafd.circuits.reading import Reader
from qafd.circuits.steps import Step
from qafd.codes.code_files import read_bytes
from qafd.errors import LimitError, QafdError
from qafd.limits import MAX_RECEIVER_BITS, MAX_SIMULATED_QUBITS
from qafd.measurements.measurement import Measurement

if TYPE_CHECKING:
    from qiskit import QuantumCircuit

_GATES = ("h", "x", "ry", "rz", "cx", "measure", "reset")


@dataclass(frozen=True)
class Receiver:
    """A circuit that takes the place of a block's measurement.

    Attributes:
        program: Its gates.
        dynamic: Whether anything follows a measurement on a wire, or depends on one.
    """

    program: Program = field(repr=False)
    dynamic: bool

    def __str__(self) -> str:
        """A hash of the gates, by which results know it."""
        program = self.program
        gates = [
            (each.condition, each.mask, list(map(tuple, each.gates))) for each in program.sections
        ]
        return hashlib.sha256(repr((program.qubits, gates)).encode()).hexdigest()[:12]


@dataclass(frozen=True, eq=False)
class ReceiverSteps:
    """What a compiled measurement knows of a user's circuit, in place of the five steps."""

    measurement: Measurement
    dynamic: bool

    def rule(self, bits: int) -> Reader:
        """A reading claims its likeliest codeword, as a PGM's does. One that cannot occur leaks."""
        code, law = self.measurement.code, self.measurement.likelihood
        assert law is not None
        readings = np.flatnonzero(law.any(axis=1))
        count, unit = len(readings), np.eye(code.n, dtype=np.int64)[code.information_set]
        return Reader(
            code.q,
            bits,
            masks=np.full(count, 2**bits - 1),
            patterns=readings,
            counts=np.full(count, code.k),
            rows=np.tile(unit, (count, 1, 1)),
            keys=np.zeros((count, code.k, 0), np.int64),
            constants=code.codewords()[law[readings].argmax(axis=1)][:, code.information_set],
        )


def as_receiver(source: Any) -> Receiver:
    """From a ``QuantumCircuit``, or the path of an OpenQASM 2, OpenQASM 3 or QPY file."""
    from qiskit import QiskitError, QuantumCircuit, transpile

    if isinstance(source, Receiver):
        return source
    circuit = _read(Path(source)) if isinstance(source, str | os.PathLike) else source
    if not isinstance(circuit, QuantumCircuit):
        raise QafdError(
            f"a circuit must be a QuantumCircuit or a file, not {type(source).__name__}"
        )
    if circuit.parameters:
        names = ", ".join(each.name for each in circuit.parameters[:5])
        raise QafdError(f"the circuit has free parameters ({names}); assign them first")
    if circuit.num_qubits > MAX_SIMULATED_QUBITS:
        raise LimitError(f"the circuit has {circuit.num_qubits} qubits; {MAX_SIMULATED_QUBITS} fit")
    try:
        # Level 0 only spells each gate out, so the circuit is costed as it was written.
        plain = transpile(
            circuit,
            basis_gates=[*_GATES, "if_else"],
            optimization_level=0,
            qubits_initially_zero=False,
        )
    except QiskitError as error:
        raise QafdError(f"the circuit is more than gates and branches: {error.message}") from error
    return _Translation(plain).receiver()


def _read(path: Path) -> "QuantumCircuit":
    from qiskit import qasm2, qasm3, qpy

    content = read_bytes(path)
    try:
        if content.startswith(b"QISKIT"):
            circuits = qpy.load(io.BytesIO(content))
        elif re.search(r"^\s*OPENQASM\s+2", text := content.decode("utf-8-sig"), re.MULTILINE):
            circuits = [qasm2.loads(text, custom_instructions=qasm2.LEGACY_CUSTOM_INSTRUCTIONS)]
        else:
            circuits = [qasm3.loads(text)]
    # The three parsers raise errors of many unrelated types.
    except Exception as error:
        cause = " ".join(str(error).split())[:200] or type(error).__name__
        raise QafdError(f"{path} is no OpenQASM or QPY that Qiskit reads: {cause}") from error
    if len(circuits) != 1:
        raise QafdError(f"{path} holds {len(circuits)} circuits; a measurement is one")
    return circuits[0]


class _Translation:
    """Flattens nested branches into sections. Only the bits that are measured are kept."""

    def __init__(self, circuit: "QuantumCircuit") -> None:
        self._circuit, self._sections = circuit, list[Section]()
        written = {item.clbits[0] for item in circuit.data if item.name == "measure"}
        self._bits = [bit for bit in circuit.clbits if bit in written]
        self._written = self._tested = 0

    def receiver(self) -> Receiver:
        if not self._bits:
            raise QafdError(
                "the circuit has no measurements; end it with some, as measure_all does"
            )
        if len(self._bits) > MAX_RECEIVER_BITS:
            raise LimitError(
                f"the circuit measures {len(self._bits)} bits; {MAX_RECEIVER_BITS} fit"
            )
        places = {qubit: index for index, qubit in enumerate(self._circuit.qubits)}
        self._follow(self._circuit, places | {bit: i for i, bit in enumerate(self._bits)}, 0, 0)
        measured, dynamic = set[int](), bool(self._tested)
        for gate in (gate for section in self._sections for gate in section.gates):
            dynamic |= gate.name == "reset" or not measured.isdisjoint(gate.qubits)
            measured |= set(gate.qubits if gate.name == "measure" else ())
        program = Program(self._circuit.num_qubits, len(self._bits), tuple(self._sections), shift=0)
        return Receiver(program, dynamic)

    def _follow(
        self, circuit: "QuantumCircuit", places: dict[Any, int], mask: int, value: int
    ) -> None:
        body = list[Gate]()

        def end_section() -> None:
            if body:
                self._sections.append(
                    Section(Step.OWN, tuple(body), value if mask else None, mask=mask or None)
                )
                body.clear()

        for item in circuit.data:
            if item.name == "if_else":
                end_section()
                self._branch(item, places, mask, value)
            elif item.name in _GATES:
                bit = self._write(item, places, mask) if item.name == "measure" else 0
                qubits = tuple(places[qubit] for qubit in item.qubits)
                body.append(
                    Gate(item.name, qubits, float(item.params[0]) if item.params else 0.0, bit)
                )
            elif item.name != "barrier":
                raise QafdError(f"the circuit has the instruction {item.name}, which is no gate")
        end_section()

    def _write(self, item: Any, places: dict[Any, int], mask: int) -> int:
        bit = places.get(item.clbits[0])
        if mask or bit is None or self._written >> bit & 1:
            raise QafdError("the circuit must measure outside its branches, and into each bit once")
        self._written |= 1 << bit
        return bit

    def _branch(self, item: Any, places: dict[Any, int], mask: int, value: int) -> None:
        from qafd.circuits.conditions import tested_bits

        tested, blocks = tested_bits(item.operation.condition), item.operation.blocks
        if tested is None or (len(blocks) > 1 and len(tested) > 1):
            raise QafdError("a branch must test the values of bits, and with an else only one bit")
        for is_else, block in enumerate(blocks):
            wanted = {bit: one ^ is_else for bit, one in tested.items()}
            # A bit that is not measured yet holds 0.
            known = {
                places[b]: one
                for b, one in wanted.items()
                if b in places and self._written >> places[b] & 1
            }
            own_mask, own_value = (
                sum(1 << b for b in known),
                sum(one << b for b, one in known.items()),
            )
            if sum(known.values()) < sum(wanted.values()) or (own_value ^ value) & own_mask & mask:
                continue
            self._tested |= own_mask
            pairs = zip([*block.qubits, *block.clbits], [*item.qubits, *item.clbits], strict=True)
            inner = {own: places[outer] for own, outer in pairs if outer in places}
            self._follow(block, inner, mask | own_mask, value | own_value)
