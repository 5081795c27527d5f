"""A program in Cirq, gate for gate, and the readings in Cirq's results.

Cirq files a result under a key. ``Keys`` gives each key the bits of the reading that it stands
for, lowest first. Cirq keeps every result of a key, so a bit that is written again gets a new key
each time, as in ``c3_2``, and its measurement has the tag ``WRITTEN_AGAIN``.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence

import cirq
import numpy as np

from qafd.circuits.ir.conditions import Condition, reading_type
from qafd.circuits.ir.gates import Gate
from qafd.circuits.ir.program import Program
from qafd.errors import QafdError
from qafd.support.arrays import Ints

Keys = Mapping[str, Sequence[int]]
# Exported files hold this tag, so it cannot change.
WRITTEN_AGAIN = "qafd: replaces the result of its first key"

_FIXED_GATES = {
    "h": cirq.H, "x": cirq.X, "z": cirq.Z, "s": cirq.S, "sdg": cirq.S**-1, "t": cirq.T,
    "tdg": cirq.T**-1, "cx": cirq.CNOT, "cz": cirq.CZ, "ccx": cirq.TOFFOLI, "and": cirq.TOFFOLI,
    "unand": cirq.TOFFOLI, "reset": cirq.ResetChannel(),
}  # fmt: skip


def gate_operation(gate: Gate) -> cirq.Operation:
    """Any gate but a measurement or a barrier, on line qubits."""
    qubits = [cirq.LineQubit(qubit) for qubit in gate.qubits]
    if gate.foreign is not None:
        from qiskit.quantum_info import Operator

        # Cirq's first qubit is the most significant, and Qiskit's the least.
        operation = gate.foreign.operation
        return cirq.MatrixGate(Operator(operation).data, name=operation.name).on(*qubits[::-1])
    if gate.name == "rzz":
        return cirq.ZZPowGate(exponent=gate.angle / np.pi, global_shift=-0.5).on(*qubits)
    return (_FIXED_GATES.get(gate.name) or getattr(cirq, gate.name)(gate.angle)).on(*qubits)


def controlled(
    operations: Iterable[cirq.Operation], when: Condition, key_of: Mapping[int, str]
) -> Iterator[cirq.Operation]:
    """The operations, run only if the bits, each under its own key, meet the condition."""
    tests = [
        cirq.BitMaskKeyCondition(key_of[bit], target_value=one, equal_target=True)
        for bit, one in when.bits.items()
    ]
    return (operation.with_classical_controls(*tests) for operation in operations)


def to_cirq(program: Program, keys: Keys) -> cirq.Circuit:
    """The program, with its last measurements in a moment of their own.

    Only those can share a key. Cirq has no barriers, and needs none, as it merges no gates.
    """
    first_key = {bit: key for key, bits in keys.items() for bit in bits}
    key_of, writes, final = dict(first_key), Counter[int](), _final_measurements(program)
    operations, last = list[cirq.Operation](), defaultdict[str, list[cirq.Qid]](list)

    def measure(qubits: list[cirq.Qid], key: str) -> cirq.Operation:
        operation = cirq.measure(*qubits, key=key)
        return operation if key in keys else operation.with_tags(WRITTEN_AGAIN)

    for number, section in enumerate(program.sections):
        for place, gate in enumerate(section.gates):
            if gate.name == "measure":
                bit, qubit = gate.clbit, cirq.LineQubit(gate.qubits[0])
                writes[bit] += 1
                key_of[bit] = first_key[bit] + (f"_{writes[bit]}" if writes[bit] > 1 else "")
                if (number, place) in final:
                    last[key_of[bit]].append(qubit)
                else:
                    operations.append(measure([qubit], key_of[bit]))
            elif gate.name != "barrier":
                operations += controlled([gate_operation(gate)], section.when, key_of)
    circuit = cirq.Circuit(operations)
    circuit.append(cirq.Moment(measure(qubits, key) for key, qubits in last.items()))
    return circuit


def _final_measurements(program: Program) -> set[tuple[int, int]]:
    """The section and the place of each measurement after which its qubit and its bit are idle."""
    final, busy, tested = set(), set[int](), set[int]()
    for number, section in reversed(list(enumerate(program.sections))):
        for place, gate in reversed(list(enumerate(section.gates))):
            if gate.name == "measure" and gate.qubits[0] not in busy and gate.clbit not in tested:
                final.add((number, place))
            if gate.name != "barrier":
                busy.update(gate.qubits)
        tested.update(section.when.bits)
    return final


def readings_in(measurements: Mapping[str, Ints], keys: Keys) -> Ints:
    """The readings in a result's ``measurements``, as the Qiskit form would give them.

    A key with fewer results than bits measures qudits, which share its bits equally.
    """
    if missing := [key for key in keys if key not in measurements]:
        raise QafdError(f"the result lacks the key {missing[0]!r}: it is not from this circuit")
    # Cirq's own folding of digits is in base 2, and overflows.
    kind = reading_type(sum(map(len, keys.values())))
    parts = []
    for key, bits in keys.items():
        results = np.asarray(measurements[_latest(key, measurements)], dtype=np.int64).astype(kind)
        lowest_bits = bits[:: len(bits) // results.shape[1]]
        parts += [digits << bit for digits, bit in zip(results.T, lowest_bits, strict=True)]
    return np.asarray(sum(parts))


def _latest(key: str, measurements: Mapping[str, Ints]) -> str:
    """The key of the last result of a bit, which is what a register keeps."""
    writes = 1
    while f"{key}_{writes + 1}" in measurements:
        writes += 1
    return key if writes == 1 else f"{key}_{writes}"
