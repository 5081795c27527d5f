"""Symbols of F_q on qubits: their bits, their Fourier transform, and the channel's states.

With ``w = ceil(log2 q)``, symbol ``i`` stands on the qubits ``i*w`` to ``i*w + w - 1``, least
significant bit first.
"""

from collections.abc import Sequence
from functools import cache

import numpy as np

from qafd.algebra.field import all_vectors, to_indices
from qafd.channels import Channel
from qafd.circuits.ir import gates
from qafd.circuits.ir.gates import Gate, on_wires
from qafd.circuits.synthesis.rotations import prepare
from qafd.support.arrays import Complexes, Ints

_EXACT = 1e-10


def symbol_width(q: int) -> int:
    """The qubits that hold one symbol."""
    return (q - 1).bit_length()


def bit_patterns(q: int, symbols: int) -> Ints:
    """The bits that encode each vector of ``symbols`` symbols, in index order."""
    return to_indices(all_vectors(q, symbols), 2 ** symbol_width(q))


def fourier_matrix(q: int) -> np.ndarray:
    """The quantum Fourier transform on one symbol."""
    return np.fft.ifft(np.eye(q), norm="ortho")


def channel_gates(channel: Channel, codeword: Ints) -> list[Gate]:
    """Gates that prepare the state of ``codeword``. Another codeword changes only the angles."""
    points, width = bit_patterns(channel.q, channel.symbols), symbol_width(channel.q)
    qubits = np.arange(len(codeword) * width).reshape(-1, channel.symbols * width).tolist()
    return [
        gate
        for part, wires in zip(codeword.reshape(-1, channel.symbols), qubits, strict=True)
        for gate in prepare(points, channel.state(part), wires)
    ]


def fourier(q: int, qubits: Sequence[int], *, inverse: bool = False) -> list[Gate]:
    """The Fourier transform on a binary-encoded symbol. Patterns outside the field stay put."""
    return on_wires(gates.inverse(_fourier(q)) if inverse else _fourier(q), qubits)


@cache
def _fourier(q: int) -> tuple[Gate, ...]:
    if q == 2:
        return (Gate("h", (0,)),)
    from qiskit import QuantumCircuit
    from qiskit.quantum_info import Operator
    from qiskit.synthesis import qs_decomposition

    from qafd.circuits.interop.qiskit_form import append_gates
    from qafd.circuits.interop.spelling import elementary, euler_rotations

    width = symbol_width(q)
    matrix = np.eye(2**width, dtype=complex)
    matrix[:q, :q] = fourier_matrix(q)
    body, runs = list[Gate](), dict[int, Complexes]()

    def end_run(qubit: int) -> None:
        """Write the one-qubit gates that have gathered on a wire as three rotations."""
        if qubit in runs:
            body.extend(euler_rotations(runs.pop(qubit), qubit))

    for item in elementary(qs_decomposition(matrix).to_instruction(), range(width)):
        if len(item.qubits) == 1:
            [qubit] = item.qubits
            runs[qubit] = item.operation.to_matrix() @ runs.get(qubit, np.eye(2))
        else:
            end_run(item.qubits[0])
            end_run(item.qubits[1])
            body.append(Gate("cx", item.qubits))
    for qubit in range(width):
        end_run(qubit)
    circuit = QuantumCircuit(width)
    append_gates(circuit, body)
    # Qiskit's synthesis rounds near-identity blocks without a word.
    if not Operator(circuit).equiv(matrix, rtol=0, atol=_EXACT):
        raise ArithmeticError(f"Qiskit gave no exact circuit for the Fourier transform over F_{q}")
    return tuple(body)
