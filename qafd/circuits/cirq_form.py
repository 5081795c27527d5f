"""A measurement as a Cirq circuit: the qubit program for q = 2, and native qudits otherwise.

The key ``y`` measures the entries of ``y`` in order, and ``flag0``, ``flag1``, ... one bit each.
"""

from collections.abc import Iterable, Mapping

import cirq
import numpy as np

from qafd.algebra.field import to_indices
from qafd.circuits import qudits
from qafd.circuits.gates import Gate
from qafd.circuits.qubits import Program, channel_gates
from qafd.circuits.qudits import Operations
from qafd.circuits.receivers import ReceiverSteps
from qafd.circuits.steps import Steps, symbol_width
from qafd.circuits.structured_steps import StructuredSteps
from qafd.errors import QafdError
from qafd.support.arrays import Ints


def channel_circuit(
    steps: "Steps | StructuredSteps | ReceiverSteps", codeword: Ints
) -> cirq.Circuit:
    """The preparation of the state of ``codeword``."""
    channel = steps.measurement.channel
    if channel.q == 2 or not isinstance(steps, Steps):
        return cirq.Circuit(map(gate_operation, channel_gates(channel, codeword)))
    return cirq.Circuit(qudits.channel_operations(channel, codeword))


def measurement_circuit(steps: Steps, program: Program) -> cirq.Circuit:
    """The five steps, with the final measurements in a moment of their own."""
    code = steps.measurement.code
    if code.q == 2:
        inputs, operations = cirq.LineQubit.range(code.n), list(_on_qubits(steps, program))
    else:
        inputs, operations = qudits.symbol_qudits(code.q, code.n), list(_on_qudits(steps))
    final = [] if steps.dynamic else [op for op in operations if cirq.is_measurement(op)]
    if steps.y_symbols:
        final.append(cirq.measure(*(inputs[symbol] for symbol in steps.y_symbols), key="y"))
    circuit = cirq.Circuit(op for op in operations if steps.dynamic or not cirq.is_measurement(op))
    circuit.append(cirq.Moment(final or [cirq.measure(inputs[0], key="unused")]))
    return circuit


def to_readings(steps: Steps, measurements: Mapping[str, Ints]) -> Ints:
    """The readings in a result's ``measurements``, as the qubit form would give them."""
    keys = ["y" if steps.y_symbols else "unused", *(f"flag{j}" for j in range(steps.flags.bits))]
    if missing := [key for key in keys if key not in measurements]:
        raise QafdError(f"the result lacks the key {missing[0]!r}: it is not from this circuit")
    # Cirq's own folding of digits is in base 2, and overflows.
    y, *flags = (np.asarray(measurements[key], dtype=np.int64) for key in keys)
    readings = to_indices(y, 2 ** symbol_width(steps.measurement.code.q))
    for level, flag in enumerate(flags):
        readings |= flag[:, 0] << steps.y_bits + level
    return readings


def _on_qubits(steps: Steps, program: Program) -> Operations:
    for section in program.sections:
        prefix = None if section.condition is None else section.condition >> steps.y_bits
        yield from _when(prefix, section.level, _translate(section.gates, steps.y_bits))


_FIXED_GATES = {
    "h": cirq.H, "x": cirq.X, "z": cirq.Z, "s": cirq.S, "sdg": cirq.S**-1, "t": cirq.T,
    "tdg": cirq.T**-1, "cx": cirq.CNOT, "reset": cirq.ResetChannel(),
}  # fmt: skip


def gate_operation(gate: Gate) -> cirq.Operation:
    """Any gate but a measurement, on line qubits."""
    made = _FIXED_GATES.get(gate.name) or getattr(cirq, gate.name)(gate.angle)
    return made.on(*map(cirq.LineQubit, gate.qubits))


def _translate(gates: Iterable[Gate], y_bits: int) -> Operations:
    for gate in gates:
        if gate.name != "measure":
            yield gate_operation(gate)
        elif gate.clbit >= y_bits > 0:
            yield cirq.measure(cirq.LineQubit(gate.qubits[0]), key=f"flag{gate.clbit - y_bits}")


def _on_qudits(steps: Steps) -> Operations:
    if steps.is_plain_reading:
        return
    code = steps.measurement.code
    y = [qudits.symbol_qudits(code.q, code.n)[symbol] for symbol in steps.y_symbols]
    flags = qudits.helper_qubits(code.n, steps.flags.bits)
    yield from qudits.seed_basis_operations(steps)
    for level in range(steps.flags.bits):
        flag = flags[0 if steps.dynamic else level]
        if steps.dynamic and level:
            yield cirq.reset(flag)
        for prefix, turn in steps.flag_rotations(level).items():
            yield from _when(prefix, level, qudits.flag_operations(turn, y + flags, flag))
        yield cirq.measure(flag, key=f"flag{level}")
    yield from qudits.fourier_operations(y)


def _when(prefix: int | None, level: int, operations: Operations) -> Operations:
    """Run the operations only if the first ``level`` flag bits spell ``prefix``."""
    if prefix is None:
        return operations
    conditions = [
        cirq.BitMaskKeyCondition(f"flag{bit}", target_value=prefix >> bit & 1, equal_target=True)
        for bit in range(level)
    ]
    return (operation.with_classical_controls(*conditions) for operation in operations)
