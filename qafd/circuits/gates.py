"""Elementary qubit gates, and the pieces that are made of them.

Simulators, noise models and OpenQASM all handle these gates faithfully, which is not so for
composite ones.
"""

from collections.abc import Iterator, Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from qafd.circuits.multiplexers import Walk, tour
from qafd.circuits.steps import Rotation, fourier_matrix, rotation, symbol_width
from qafd.circuits.walsh import interpolate
from qafd.support.arrays import Complexes, Floats, Ints

_EXACT = 1e-10


class Gate(NamedTuple):
    """``h``, ``x``, ``ry``, ``rz`` or ``cx`` (control first); ``reset``; ``measure`` to ``clbit``.

    A circuit for a device that has it may also hold the ZZ rotation ``rzz``. In Clifford+T form,
    ``s``, ``sdg``, ``t``, ``tdg`` and ``z`` replace the rotations.
    """

    name: str
    qubits: tuple[int, ...]
    angle: float = 0.0
    clbit: int = 0


def multiplex(walk: Walk, controls: Sequence[int], target: int) -> list[Gate]:
    """A multiplexed Y rotation. Between two Hadamards, its CZs are CXs and its angles negated."""
    if walk.cost == 0:
        return [Gate("ry", (target,), sum(walk.angles))]
    frame = Gate("h", (target,))
    return [frame, *_follow(walk, "ry", -1, controls, target), frame]


def _follow(
    walk: Walk, name: str, scale: float, controls: Sequence[int], target: int
) -> Iterator[Gate]:
    for flips, angle in walk.moves():
        yield from (Gate("cx", (controls[bit], target)) for bit in flips)
        yield Gate(name, (target,), scale * angle)


def diagonal(phases: Rotation, qubits: Sequence[int], *, prune: bool = True) -> list[Gate]:
    """Multiply each pattern by ``exp(i angle)``, up to a global phase."""
    terms, gates = interpolate(*phases, prune=prune), list[Gate]()
    for top, target in enumerate(qubits):
        # The terms whose highest bit is this one are Z rotations of it, multiplexed on those below.
        lower = {mask ^ 1 << top: value for mask, value in terms.items() if mask >> top == 1}
        if lower:
            gates += _follow(tour(lower).closed(), "rz", -2, qubits, target)
    return gates


def bit_rotation(points: Ints, masses: Floats, bit: int) -> Rotation:
    """The rotation that sets ``bit`` given the bits below it, for a state with these masses."""
    prefixes, groups = np.unique(points % 2**bit, return_inverse=True)
    is_set = points >> bit & 1
    zero, one = (np.bincount(groups, masses * (is_set == value)) for value in (0, 1))
    return rotation(prefixes, zero.astype(float), one.astype(float))


def prepare(points: Ints, amplitudes: Complexes, qubits: Sequence[int]) -> list[Gate]:
    """From ``|0>`` to these amplitudes. Only the angles depend on them, never the gates."""
    # The least positive mass keeps every pattern in play and changes no amplitude.
    masses = np.abs(amplitudes) ** 2 + np.finfo(float).tiny
    gates = []
    for bit, target in enumerate(qubits):
        terms = interpolate(*bit_rotation(points, masses, bit), prune=False)
        gates += multiplex(tour(terms).reversed(), qubits, target)
    return gates + diagonal(Rotation(points, np.angle(amplitudes)), qubits, prune=False)


def controlled_hadamard(control: int, target: int) -> list[Gate]:
    """One CX between two rotations."""
    turn = np.pi / 4
    return [
        Gate("ry", (target,), turn),
        Gate("cx", (control, target)),
        Gate("ry", (target,), -turn),
    ]


def fourier(q: int, qubits: Sequence[int], *, inverse: bool = False) -> list[Gate]:
    """The Fourier transform on a binary-encoded symbol. Patterns outside the field stay put."""
    gates = _fourier(q)
    if inverse:
        gates = tuple(gate._replace(angle=-gate.angle) for gate in gates[::-1])
    return [gate._replace(qubits=tuple(qubits[bit] for bit in gate.qubits)) for gate in gates]


@cache
def _fourier(q: int) -> tuple[Gate, ...]:
    if q == 2:
        return (Gate("h", (0,)),)
    from qiskit import QuantumCircuit
    from qiskit.quantum_info import Operator
    from qiskit.synthesis import OneQubitEulerDecomposer, qs_decomposition

    width = symbol_width(q)
    matrix = np.eye(2**width, dtype=complex)
    matrix[:q, :q] = fourier_matrix(q)
    gates, runs = list[Gate](), dict[int, Complexes]()

    def end_run(qubit: int) -> None:
        """Write the one-qubit gates that have gathered on a wire as three rotations."""
        if qubit in runs:
            theta, phi, lam = OneQubitEulerDecomposer("ZYZ").angles(runs.pop(qubit))
            gates.extend(Gate(n, (qubit,), a) for n, a in (("rz", lam), ("ry", theta), ("rz", phi)))

    # Qiskit's transpiler would do this too, but takes seconds to load.
    for operation, qubits in _elementary(qs_decomposition(matrix), range(width)):
        if len(qubits) == 1:
            runs[qubits[0]] = operation.to_matrix() @ runs.get(qubits[0], np.eye(2))
        else:
            end_run(qubits[0])
            end_run(qubits[1])
            gates.append(Gate("cx", qubits))
    for qubit in range(width):
        end_run(qubit)
    circuit = QuantumCircuit(width)
    for gate in gates:
        angles = () if gate.name == "cx" else (gate.angle,)
        getattr(circuit, gate.name)(*angles, *gate.qubits)
    # Qiskit's synthesis rounds near-identity blocks without a word.
    if not Operator(circuit).equiv(matrix, rtol=0, atol=_EXACT):
        raise ArithmeticError(f"Qiskit gave no exact circuit for the Fourier transform over F_{q}")
    return tuple(gates)


def _elementary(circuit: Any, wires: Sequence[int]) -> Iterator[tuple[Any, tuple[int, ...]]]:
    """A Qiskit circuit's CX and one-qubit gates, with all others replaced by their definitions."""
    for item in circuit.data:
        qubits = tuple(wires[circuit.find_bit(qubit).index] for qubit in item.qubits)
        if item.name == "cx" or len(qubits) == 1:
            yield item.operation, qubits
        else:
            yield from _elementary(item.operation.definition, qubits)
