"""The five steps on native qudits, for q > 2, as Cirq gates on one or two qudits.

A walk flips its target once for each control *bit*. Here that is one two-qudit gate: a sign on a
level of the target, wherever that bit of the control's value is 1. Flags are further qubits.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import cache

import cirq
import numpy as np

from qafd.algebra.field import all_vectors, to_indices
from qafd.channels import Channel
from qafd.circuits.interop.cirq_form import controlled
from qafd.circuits.optimal.steps import Steps
from qafd.circuits.synthesis.multiplexers import Walk, short_walk
from qafd.circuits.synthesis.rotations import Rotation, rotation
from qafd.circuits.synthesis.symbols import bit_patterns, fourier_matrix, symbol_width
from qafd.support.arrays import Complexes, Floats, Ints

Operations = Iterator[cirq.Operation]


def symbol_qudits(q: int, n: int) -> list[cirq.Qid]:
    """The qudits on which the symbols enter."""
    return list(cirq.LineQid.range(n, dimension=q))


def helper_qubits(n: int, count: int) -> list[cirq.Qid]:
    """The qubits that follow ``n`` symbols."""
    return list(cirq.LineQid.range(n, n + count, dimension=2))


def channel_operations(channel: Channel, codeword: Ints) -> Operations:
    """Prepare the state of ``codeword``."""
    q, qudits = channel.q, symbol_qudits(channel.q, len(codeword))
    if channel.is_iid:
        for symbol, qudit in zip(codeword, qudits, strict=True):
            # The first column of the QR factor is the state, up to a sign.
            unitary = np.linalg.qr(channel.state([symbol])[:, None], mode="complete")[0]
            yield _gate(unitary, f"psi{symbol}").on(qudit)
        return
    state = channel.state(codeword)
    clearing = _clear(np.abs(state)[:, None] ** 2, np.zeros(1, np.int64), [], qudits)
    yield from cirq.inverse(list(clearing))
    yield from _phases(Rotation(bit_patterns(q, len(qudits)), np.angle(state)), qudits)


def measurement_circuit(steps: Steps) -> cirq.Circuit:
    """The five steps, with the final measurements in a moment of their own."""
    code = steps.measurement.code
    symbols, operations = symbol_qudits(code.q, code.n), list(_five_steps(steps))
    final = [] if steps.dynamic else [op for op in operations if cirq.is_measurement(op)]
    if steps.y_symbols:
        final.append(cirq.measure(*(symbols[symbol] for symbol in steps.y_symbols), key="y"))
    circuit = cirq.Circuit(op for op in operations if steps.dynamic or not cirq.is_measurement(op))
    circuit.append(cirq.Moment(final or [cirq.measure(symbols[0], key="unused")]))
    return circuit


def _five_steps(steps: Steps) -> Operations:
    if steps.is_plain_reading:
        return
    code = steps.measurement.code
    y = [symbol_qudits(code.q, code.n)[symbol] for symbol in steps.y_symbols]
    flags = helper_qubits(code.n, steps.flags.bits)
    keys = {steps.y_bits + level: f"flag{level}" for level in range(steps.flags.bits)}
    yield from seed_basis_operations(steps)
    for level, key in enumerate(keys.values()):
        flag = flags[0 if steps.dynamic else level]
        if steps.dynamic and level:
            yield cirq.reset(flag)
        for prefix, turn in steps.flag_rotations(level).items():
            operations = flag_operations(turn, y + flags, flag)
            yield from controlled(operations, steps.after_flags(prefix, level), keys)
        yield cirq.measure(flag, key=key)
    yield from fourier_operations(y)


def two_qudit_gates(steps: Steps) -> float:
    """The gates on two qudits that a shot runs, on average."""
    branches = [steps.flags.branches(level) for level in range(steps.flags.bits)]
    total = 0.0
    for operation in _five_steps(steps):
        if len(operation.qubits) == 2:
            bits = {str(each.key): each.target_value for each in operation.classical_controls}
            prefix = sum(bits[f"flag{level}"] << level for level in range(len(bits)))
            total += branches[len(bits)][prefix].sum() if bits else 1
    return total


def seed_basis_operations(steps: Steps) -> Operations:
    """Steps 1, 2 and 3."""
    code, channel = steps.measurement.code, steps.measurement.channel
    qudits = symbol_qudits(code.q, code.n)
    yield from _gate(fourier_matrix(code.q).conj().T, "F^-1").on_each(qudits)
    if steps.phases is not None and channel.is_iid:
        yield from _gate(np.diag(np.exp(-1j * np.angle(channel.amplitudes))), "P").on_each(qudits)
    elif steps.phases is not None:
        yield from _phases(steps.phases, qudits)
    for source, target, factor in steps.additions():
        yield _addition(code.q, factor).on(qudits[source], qudits[target])
    y, z = ([qudits[s] for s in symbols] for symbols in (steps.y_symbols, steps.z_symbols))
    yield from _clear(steps.z_masses(), steps.patterns, y, z)


def flag_operations(turn: Rotation, controls: Sequence[cirq.Qid], flag: cirq.Qid) -> Operations:
    """Step 4 for one flag bit."""
    return _follow(short_walk(*turn).reversed(), controls, cirq.ry, cirq.Z, flag)


def fourier_operations(qudits: Sequence[cirq.Qid]) -> Operations:
    """Step 5."""
    return (_gate(fourier_matrix(qudit.dimension), "F").on(qudit) for qudit in qudits)


def _clear(
    masses: Floats, patterns: Ints, controls: Sequence[cirq.Qid], targets: Sequence[cirq.Qid]
) -> Operations:
    """Take the targets to ``|0>``, given their ``(values, patterns)`` joint law with the controls.

    From the last qudit and its top level down, each level is rotated into the one below.
    """
    for count in reversed(range(len(targets))):
        q, below = targets[count].dimension, [*controls, *targets[:count]]
        points = (
            patterns | bit_patterns(q, count)[:, None] << len(controls) * symbol_width(q)
        ).ravel()
        levels = masses.reshape(q, -1).copy()
        for level in reversed(range(1, q)):
            occurring, angles = rotation(points, levels[level - 1], levels[level])
            sign = _gate(np.diag(np.where(np.arange(q) == level, -1.0, 1.0)), f"Z{level}")

            def turn(angle: float, q: int = q, level: int = level) -> cirq.Gate:
                matrix = np.eye(q, dtype=complex)
                matrix[level - 1 : level + 1, level - 1 : level + 1] = cirq.unitary(cirq.ry(angle))
                return _gate(matrix, f"Ry{level - 1}{level}({angle:.3g})")

            yield from _follow(short_walk(occurring, -angles), below, turn, sign, targets[count])
            levels[level - 1] += levels[level]
        masses = levels[0]


def _phases(phases: Rotation, qudits: Sequence[cirq.Qid]) -> Operations:
    """A diagonal gate, by kickback from a multiplexed Z rotation on a qubit that stays in 0."""
    walk = short_walk(phases.points, -2 * phases.angles).closed()
    return _follow(walk, qudits, cirq.rz, cirq.X, helper_qubits(len(qudits), 1)[0])


def _follow(
    walk: Walk,
    controls: Sequence[cirq.Qid],
    turn: Callable[[float], cirq.Gate],
    flip: cirq.Gate,
    target: cirq.Qid,
) -> Operations:
    bits = [(qid, bit) for qid in controls for bit in range(symbol_width(qid.dimension))]
    for flips, angle in walk.moves():
        for qid, bit in (bits[index] for index in flips):
            values = tuple(value for value in range(qid.dimension) if value >> bit & 1)
            gate = cirq.ControlledGate(
                flip, control_values=[values], control_qid_shape=[qid.dimension]
            )
            yield gate.on(qid, target)
        if angle:
            yield turn(angle).on(target)


def _gate(matrix: Complexes | Floats, name: str) -> cirq.Gate:
    return cirq.MatrixGate(matrix, name=name, qid_shape=[len(matrix)], unitary_check=False)


@cache
def _addition(q: int, factor: int) -> cirq.Gate:
    # Cirq's first qudit is the most significant, so an index is (target, source) in our order.
    moved = to_indices(all_vectors(q, 2) @ [[1, 0], [factor, 1]] % q, q)
    return cirq.MatrixGate(np.eye(q * q)[:, moved], name=f"SUM{factor}", qid_shape=[q, q])
