"""A program on qubits in Cirq, gate for gate. Bit ``i`` of the register is the key ``c<i>``.

Cirq keeps every result of a key, so a scratch bit gets a new key each time that it is written.
"""

from collections import Counter
from collections.abc import Mapping

import cirq
import numpy as np

from qafd.circuits.cirq_form import gate_operation
from qafd.circuits.multiplexers import bits_of
from qafd.circuits.qubits import Program
from qafd.circuits.reading import reading_array
from qafd.errors import QafdError
from qafd.support.arrays import Ints


def qubit_circuit(program: Program) -> cirq.Circuit:
    """The program, with its last measurements in a moment of their own."""
    writes, operations, last = Counter[int](), list[cirq.Operation](), list[cirq.Operation]()

    def key(bit: int) -> str:
        return f"c{bit}" if writes[bit] == 1 else f"c{bit}_{writes[bit]}"

    final = _final_measurements(program)
    for number, section in enumerate(program.sections):
        tests = [
            cirq.BitMaskKeyCondition(
                key(bit), target_value=(section.condition or 0) >> bit & 1, equal_target=True
            )
            for bit in bits_of(section.mask or 0)
        ]
        for place, gate in enumerate(section.gates):
            if gate.name == "measure":
                writes[gate.clbit] += 1
                measurement = cirq.measure(cirq.LineQubit(gate.qubits[0]), key=key(gate.clbit))
                (last if (number, place) in final else operations).append(measurement)
            else:
                operations.append(gate_operation(gate).with_classical_controls(*tests))
    circuit = cirq.Circuit(operations)
    circuit.append(cirq.Moment(last))
    return circuit


def _final_measurements(program: Program) -> set[tuple[int, int]]:
    """The section and the place of each measurement after which its qubit and its bit are idle."""
    final, busy, tested = set(), set[int](), 0
    for number, section in reversed(list(enumerate(program.sections))):
        for place, gate in reversed(list(enumerate(section.gates))):
            if (
                gate.name == "measure"
                and gate.qubits[0] not in busy
                and not tested >> gate.clbit & 1
            ):
                final.add((number, place))
            busy |= set(gate.qubits)
        tested |= section.mask or 0
    return final


def qubit_readings(bits: int, measurements: Mapping[str, Ints]) -> Ints:
    """The readings in a result's ``measurements``, as the Qiskit form would give them."""
    if missing := [f"c{bit}" for bit in range(bits) if f"c{bit}" not in measurements]:
        raise QafdError(f"the result lacks the key {missing[0]!r}: it is not from this circuit")
    shots = np.column_stack([measurements[f"c{bit}"][:, 0] for bit in range(bits)]).tolist()
    return reading_array(
        [sum(value << bit for bit, value in enumerate(shot)) for shot in shots], bits
    )
