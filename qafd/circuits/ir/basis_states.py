"""Run a reversible program on basis states, where it only moves bits. Phases are not followed."""

from collections.abc import Mapping, Sequence

import numpy as np

from qafd.circuits.ir.gates import Action, Gate
from qafd.circuits.ir.program import Program
from qafd.errors import QafdError
from qafd.support.arrays import Bools


def run_on_basis_states(
    program: Program, inputs: Mapping[str, Sequence[int]]
) -> tuple[dict[str, list[int]], list[int]]:
    """The value of each register after the program, and the reading, for each of several inputs.

    Args:
        inputs: For some registers, their value in each run. All others start at 0.

    Raises:
        QafdError: If a gate makes a superposition, the promise of an AND is broken, or an ancilla
            is not 0 at the start or at the end.

    >>> from qafd.circuits.ir.program import Register, Section
    >>> toffoli = Section("add", (Gate("ccx", (0, 1, 2)),))
    >>> program = Program((Register("a", 2), Register("b", 1)), 0, (toffoli,))
    >>> run_on_basis_states(program, {"a": [1, 3]})[0]
    {'a': [1, 3], 'b': [0, 1]}
    """
    runs = max(map(len, inputs.values()), default=1)
    qubits, bits = np.zeros((program.qubits, runs), bool), np.zeros((program.clbits, runs), bool)
    for name, values in inputs.items():
        wires = program.wires(name)
        if len(values) != runs or not all(0 <= int(value) < 2 ** len(wires) for value in values):
            raise QafdError(f"the register {name} needs {runs} value(s) of {len(wires)} bit(s)")
        for place, wire in enumerate(wires):
            qubits[wire] = [int(value) >> place & 1 for value in values]
    _check_ancillas(program, qubits, "start")
    for section in program.sections:
        active = np.full(runs, section.when.is_possible)
        for bit, one in section.when.bits.items():
            active &= bits[bit] == one
        for gate in section.gates:
            _apply(gate, qubits, bits, active)
    _check_ancillas(program, qubits, "end")
    outputs = {name: _values(qubits[program.wires(name)]) for name, _, _ in program.registers}
    return outputs, _values(bits)


def _apply(gate: Gate, qubits: Bools, bits: Bools, active: Bools) -> None:
    """Apply a gate in the ``active`` runs. ``qubits`` and ``bits`` have a column for each run."""
    action, (*controls, target) = gate.type.action, gate.qubits
    if action is Action.MIXES:
        raise QafdError(f"the gate {gate.name} does not keep to basis states")
    if action is Action.MEASURES:
        bits[gate.clbit] = qubits[target]
    elif action is Action.RESETS:
        qubits[target] &= ~active
    elif action is not Action.KEEPS:
        if action is Action.COMPUTES and np.any(qubits[target] & active):
            raise QafdError(f"an AND is written to the qubit {target}, which is not 0")
        qubits[target] ^= qubits[controls].all(axis=0) & active
        if action is Action.UNCOMPUTES and np.any(qubits[target] & active):
            raise QafdError(f"the qubit {target} does not hold the AND that is taken from it")


def _check_ancillas(program: Program, qubits: Bools, moment: str) -> None:
    for register in program.registers:
        if register.ancilla and qubits[program.wires(register.name)].any():
            raise QafdError(f"the ancillas {register.name} are not 0 at the {moment}")


def _values(rows: Bools) -> list[int]:
    """The number that each column spells, with row 0 lowest. It may have any number of bits."""
    packed = np.packbits(rows, axis=0, bitorder="little")
    return [int.from_bytes(column.tobytes(), "little") for column in packed.T]
