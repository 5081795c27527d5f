"""Any Qiskit gate, spelt out in rotations and CX. Qiskit's transpiler takes seconds to load."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from qiskit import QuantumCircuit, transpile
from qiskit.quantum_info import Operator
from qiskit.synthesis import OneQubitEulerDecomposer

from qafd.circuits.interop.instructions import Placed, leaves, listed
from qafd.circuits.ir.gates import Gate
from qafd.support.arrays import Complexes

_NO_ANGLE = 1e-12
# Two definitions of one gate differ only by rounding.
_SAME_ENTRY = 1e-12


def is_same_gate(one: Any, other: Any) -> bool:
    """Whether two Qiskit gates have the same matrix, up to a global phase."""
    return bool(Operator(one).equiv(other, rtol=0, atol=_SAME_ENTRY))


def definition_of(operation: Any) -> QuantumCircuit:
    """A circuit of simpler operations that does the same."""
    if (definition := getattr(operation, "definition", None)) is not None:
        return definition
    alone = QuantumCircuit(operation.num_qubits, operation.num_clbits)
    alone.append(operation, alone.qubits, alone.clbits)
    return transpile(
        alone, basis_gates=["u", "cx"], optimization_level=0, qubits_initially_zero=False
    )


def elementary(operation: Any, wires: Sequence[int]) -> Iterator[Placed]:
    """An operation on these wires as CX and one-qubit gates, by its definition."""
    if operation.name == "cx" or len(wires) == 1:
        yield Placed(operation, tuple(wires))
    elif wires:
        for item in leaves(listed(definition_of(operation), wires)):
            yield from elementary(item.operation, item.qubits)


def euler_rotations(matrix: Complexes, qubit: int) -> list[Gate]:
    """A one-qubit unitary as rotations about Z, Y and Z."""
    theta, phi, lam = OneQubitEulerDecomposer("ZYZ").angles(matrix)
    return [Gate("rz", (qubit,), lam), Gate("ry", (qubit,), theta), Gate("rz", (qubit,), phi)]


def spelling_of(operation: Any) -> tuple[Gate, ...]:
    """A gate on the qubits 0, 1, and so on, with no more rotations than each of its parts needs."""
    gates = []
    for item in elementary(operation, range(operation.num_qubits)):
        if item.name == "cx":
            gates.append(Gate("cx", item.qubits))
            continue
        first, turn, last = euler_rotations(Operator(item.operation).data, item.qubits[0])
        # With no turn between them, or a half turn, the two rotations about Z are one.
        if abs(np.sin(turn.angle)) < _NO_ANGLE:
            joined = last.angle + np.cos(turn.angle) * first.angle
            first, last = first._replace(angle=0.0), last._replace(angle=float(joined))
        gates += [gate for gate in (first, turn, last) if abs(gate.angle) > _NO_ANGLE]
    return tuple(gates)
