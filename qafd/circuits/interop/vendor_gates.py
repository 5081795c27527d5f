"""The gates that toolchains write in OpenQASM without defining them, each as a Qiskit gate."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from qiskit import qasm2
from qiskit.circuit import Gate
from qiskit.circuit import library as gates
from qiskit.quantum_info import Operator

# Under this key, a circuit's metadata holds what its qubits were called in Cirq.
QUBIT_NAMES = "qafd_qubit_names"


class KnownGate(NamedTuple):
    """What makes the gate from its parameters, how many those are, and its number of qubits."""

    make: Callable[..., Any]
    parameters: int
    qubits: int


def known_gates() -> dict[str, KnownGate]:
    """By name: Qiskit's own, those of ``qelib1.inc``, and those of Quantinuum and of Braket."""
    standard = {
        name: KnownGate(gate.base_class, len(gate.params), gate.num_qubits)
        for name, gate in gates.get_standard_gate_name_mapping().items()
        if isinstance(gate, Gate) and gate.num_qubits
    }
    legacy = {
        each.name: KnownGate(each.constructor, each.num_params, each.num_qubits)
        for each in qasm2.LEGACY_CUSTOM_INSTRUCTIONS
        if each.name != "delay"
    }
    renamed = {name: standard[same] for name, same in _OTHER_NAMES.items()}
    return legacy | standard | renamed | _OTHER_GATES


_OTHER_NAMES = {
    # OpenQASM itself
    "CX": "cx", "phase": "p", "cphase": "cp",
    # Quantinuum's hqslib1.inc
    "U1q": "r", "Rz": "rz", "RZZ": "rzz",
    # Braket
    "i": "id", "si": "sdg", "ti": "tdg", "v": "sx", "vi": "sxdg", "prx": "r", "phaseshift": "p",
    "cnot": "cx", "cv": "csx", "cphaseshift": "cp", "xx": "rxx", "yy": "ryy", "zz": "rzz",
    "ccnot": "ccx",
}  # fmt: skip

# The gates of pytket that have a name above. Its other gates are spelt in these.
_PYTKET_ALIKE = """H X Y Z S Sdg T Tdg SX SXdg Rx Ry Rz U1 U2 U3 CX CY CZ CH CS CSdg CSX CRx CRy CRz
    CU1 CU3 SWAP CCX CSWAP"""
PYTKET_NAMES = {name: name.lower() for name in _PYTKET_ALIKE.split()} | {
    "noop": "id", "V": "sx", "Vdg": "sxdg", "PhasedX": "r", "ECR": "ecr", "ISWAPMax": "iswap",
    "XXPhase": "rxx", "YYPhase": "ryy", "ZZPhase": "rzz", "ZZMax": "ZZ", "TK2": "Rxxyyzz",
}  # fmt: skip


def matrix_gate(matrix: Any) -> Gate:
    """A gate from a matrix whose first qubit is the most significant, as outside Qiskit."""
    return gates.UnitaryGate(Operator(np.array(matrix, dtype=complex)).reverse_qargs())


def _phase_on(state: int) -> KnownGate:
    return KnownGate(
        lambda angle: matrix_gate(np.diag(np.exp(1j * angle * np.eye(4)[state]))), 1, 2
    )


def _phased_swap(angle: float) -> Gate:
    return matrix_gate(np.diag(np.exp(1j * angle * np.array([0, 1, 1, 0])))[[0, 2, 1, 3]])


def _molmer_sorensen(first: float, second: float, angle: float) -> Gate:
    """A rotation about the product of two axes, which lie at these angles in the XY plane."""
    one, other = ([[0, np.exp(-1j * each)], [np.exp(1j * each), 0]] for each in (first, second))
    return matrix_gate(np.cos(angle / 2) * np.eye(4) - 1j * np.sin(angle / 2) * np.kron(one, other))


def _three_rotations(xx: float, yy: float, zz: float) -> Gate:
    parts = (gates.RXXGate(xx), gates.RYYGate(yy), gates.RZZGate(zz))
    return matrix_gate(np.linalg.multi_dot([part.to_matrix() for part in parts]))


_OTHER_GATES = {
    # Quantinuum
    "ZZ": KnownGate(lambda: gates.RZZGate(np.pi / 2), 0, 2),
    "Rxxyyzz": KnownGate(_three_rotations, 3, 2),
    # Braket
    "xy": KnownGate(lambda angle: gates.XXPlusYYGate(-angle), 1, 2),
    "pswap": KnownGate(_phased_swap, 1, 2),
    "cphaseshift00": _phase_on(0),
    "cphaseshift01": _phase_on(1),
    "cphaseshift10": _phase_on(2),
    "gpi": KnownGate(lambda axis: matrix_gate(1j * gates.RGate(np.pi, axis).to_matrix()), 1, 1),
    "gpi2": KnownGate(lambda axis: gates.RGate(np.pi / 2, axis), 1, 1),
    "ms": KnownGate(_molmer_sorensen, 3, 2),
}
