"""The exact law of a program on many qubits: a sparse state, taken through all of its branches.

It shares nothing with the package but the list of gates. An entry is a register, a basis state and
an amplitude. A history's earlier results stay in its key, so histories never interfere.
"""

import numpy as np

HALF = np.sqrt(0.5)


def law_of(program, preparation=()):
    """The distinct readings, and the probability of each."""
    history, register, basis = (np.zeros(1, np.int64) for _ in range(3))
    amplitude = np.ones(1, complex)
    stretches = [
        (preparation, None, None),
        *((s.gates, s.condition, s.mask) for s in program.sections),
    ]
    for gates, condition, mask in stretches:
        runs = (
            np.ones(len(basis), bool) if condition is None else register & (mask or -1) == condition
        )
        state = [part[runs] for part in (history, register, basis, amplitude)]
        for gate in gates if runs.any() else ():
            state = apply(gate, *state)
        parts = zip((history, register, basis, amplitude), state, strict=True)
        history, register, basis, amplitude = (
            np.concatenate([old[~runs], new]) for old, new in parts
        )
    readings, places = np.unique(register, return_inverse=True)
    return readings, np.bincount(places, np.abs(amplitude) ** 2)


def apply(gate, history, register, basis, amplitude):
    wire = gate.qubits[-1]
    bit, flipped = basis >> wire & 1, basis ^ 1 << wire
    if gate.name == "measure":
        history = np.unique(2 * history + bit, return_inverse=True)[1]
        return history, register & ~(1 << gate.clbit) | bit << gate.clbit, basis, amplitude
    if gate.name in ("x", "cx"):
        moves = gate.name == "x" or basis >> gate.qubits[0] & 1
        return history, register, np.where(moves, flipped, basis), amplitude
    if gate.name == "rz":
        return history, register, basis, amplitude * np.exp(1j * gate.angle * (bit - 0.5))
    cos, sin = np.cos(gate.angle / 2), np.sin(gate.angle / 2)
    matrix = {"h": [[HALF, HALF], [HALF, -HALF]], "ry": [[cos, -sin], [sin, cos]]}[gate.name]
    _, firsts, pairs = np.unique(history << 40 | basis & ~(1 << wire), True, True)
    before = np.zeros((2, len(firsts)), complex)
    before[bit, pairs] = amplitude
    after = np.array(matrix) @ before
    values, kept = np.nonzero(np.abs(after) > 1e-11)
    kept_from = firsts[kept]
    basis = basis[kept_from] & ~(1 << wire) | values << wire
    return history[kept_from], register[kept_from], basis, after[values, kept]
