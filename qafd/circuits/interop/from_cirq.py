"""A Cirq circuit on qubits as a Qiskit circuit, gate for gate.

Line qubits keep their places, and any other qubits are taken in Cirq's order. The bits of a reading
follow the measurements' keys in natural order, and within a key the order of its qubits.
"""

import re
from collections.abc import Iterator
from itertools import chain, groupby, product
from typing import Any

import cirq
import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import library as gates

from qafd.circuits.interop.cirq_form import WRITTEN_AGAIN
from qafd.circuits.interop.qiskit_conditions import qiskit_condition
from qafd.circuits.interop.vendor_gates import QUBIT_NAMES, matrix_gate
from qafd.circuits.ir.conditions import ALWAYS, Condition
from qafd.errors import QafdError, check_count

_FIXED_GATES = {
    cirq.I: gates.IGate, cirq.H: gates.HGate, cirq.X: gates.XGate, cirq.Y: gates.YGate,
    cirq.Z: gates.ZGate, cirq.S: gates.SGate, cirq.S**-1: gates.SdgGate, cirq.T: gates.TGate,
    cirq.T**-1: gates.TdgGate, cirq.X**0.5: gates.SXGate, cirq.X**-0.5: gates.SXdgGate,
    cirq.CNOT: gates.CXGate, cirq.CZ: gates.CZGate, cirq.SWAP: gates.SwapGate,
    cirq.ISWAP: gates.iSwapGate, cirq.TOFFOLI: gates.CCXGate, cirq.CCZ: gates.CCZGate,
    cirq.CSWAP: gates.CSwapGate,
}  # fmt: skip
# Each of these is the rotation by pi times its exponent, up to a global phase.
_POWERS = {
    cirq.XPowGate: gates.RXGate, cirq.YPowGate: gates.RYGate, cirq.ZPowGate: gates.RZGate,
    cirq.XXPowGate: gates.RXXGate, cirq.YYPowGate: gates.RYYGate, cirq.ZZPowGate: gates.RZZGate,
    cirq.CZPowGate: gates.CPhaseGate,
}  # fmt: skip
_MOST_TESTED = 8


def from_cirq(source: Any) -> QuantumCircuit:
    """The same gates, measurements and classical controls."""
    if not isinstance(source, cirq.AbstractCircuit):
        raise QafdError(f"it holds a {type(source).__name__}, and no circuit")
    if names := sorted(cirq.parameter_names(source)):
        raise QafdError(
            f"the circuit has free parameters ({', '.join(names[:5])}); assign them first"
        )
    try:
        return _translated(cirq.unroll_circuit_op(source, deep=True, tags_to_check=None))
    except QafdError:
        raise
    # Cirq raises these for a loop that ends on a result, and for a control that it cannot judge.
    except (ValueError, TypeError, LookupError) as error:
        raise QafdError(f"the circuit is more than gates and branches: {error}") from error


def _translated(unrolled: cirq.AbstractCircuit) -> QuantumCircuit:
    operations, qubits = list(unrolled.all_operations()), _places(unrolled.all_qubits())
    written = _bits_written(operations)
    width = 1 + max(qubits.values(), default=0)
    circuit = QuantumCircuit(width, len({bit for bits in written.values() for bit in bits}))
    named = {place: qubit for qubit, place in qubits.items()}
    circuit.metadata[QUBIT_NAMES] = [str(named.get(i, cirq.LineQubit(i))) for i in range(width)]
    latest: dict[str, list[int]] = {}
    numbered = enumerate(operations)
    for controls, run in groupby(numbered, lambda pair: pair[1].classical_controls):
        steps = [(index, each.without_classical_controls()) for index, each in run]
        if not controls:
            for index, operation in steps:
                if index in written:
                    latest[cirq.measurement_key_name(operation)] = written[index]
                _append(circuit, operation, qubits, written.get(index, []))
            continue
        for when in _cases(controls, latest):
            with circuit.if_test(qiskit_condition(circuit, when)):
                for _, operation in steps:
                    _append(circuit, operation, qubits, [])
    return circuit


def _places(qubits: frozenset[cirq.Qid]) -> dict[cirq.Qid, int]:
    if any(qubit.dimension != 2 for qubit in qubits):
        raise QafdError("the circuit is on qudits; your own circuit holds each symbol on qubits")
    if all(isinstance(qubit, cirq.LineQubit | cirq.LineQid) and qubit.x >= 0 for qubit in qubits):
        return {qubit: qubit.x for qubit in qubits}
    return {qubit: place for place, qubit in enumerate(sorted(qubits))}


def _bits_written(operations: list[cirq.Operation]) -> dict[int, list[int]]:
    """For each measurement, by its index among the operations, the bits that it writes.

    Cirq keeps every result of a key that recurs, so each gets bits of its own. Only a measurement
    with the tag of our own export writes the bit of an earlier one.
    """
    keys = {
        index: cirq.measurement_key_name(each)
        for index, each in enumerate(operations)
        if isinstance(each.gate, cirq.MeasurementGate)
    }
    # In our own export, the flags lie above y.
    only_flags = all(re.fullmatch(r"y|flag\d+", key) for key in keys.values())

    def natural(index: int) -> tuple[object, ...]:
        parts = re.split(r"(\d+)", keys[index])
        is_flag = only_flags and keys[index] != "y"
        return is_flag, [int(part) if part.isdigit() else part for part in parts]

    written, first, count = {}, dict[str, list[int]](), 0
    for index in sorted(keys, key=natural):
        earlier, size = first.get(keys[index].rpartition("_")[0], []), len(operations[index].qubits)
        if WRITTEN_AGAIN in operations[index].tags and len(earlier) == size:
            written[index] = earlier
        else:
            written[index] = first[keys[index]] = list(range(count, count + size))
            count += size
    return written


def _append(
    circuit: QuantumCircuit, operation: cirq.Operation, places: dict[cirq.Qid, int], bits: list[int]
) -> None:
    gate, qubits = operation.gate, [places[qubit] for qubit in operation.qubits]
    if isinstance(gate, cirq.MeasurementGate) and not gate.confusion_map:
        for qubit, bit, inverted in zip(qubits, bits, gate.full_invert_mask(), strict=True):
            # As in Cirq's own OpenQASM, an inverted result is that of the flipped qubit.
            if inverted:
                circuit.x(qubit)
            circuit.measure(qubit, bit)
            if inverted:
                circuit.x(qubit)
    elif isinstance(gate, cirq.ResetChannel):
        circuit.reset(qubits)
    elif not cirq.has_unitary(operation) or isinstance(gate, cirq.WaitGate):
        raise QafdError(f"the circuit has the operation {str(operation)[:60]}, which is no gate")
    elif qubits:
        circuit.append(_qiskit_gate(operation), qubits)


def _qiskit_gate(operation: cirq.Operation) -> Any:
    gate = operation.gate
    if not isinstance(gate, cirq.Rx | cirq.Ry | cirq.Rz):
        for fixed, make in _FIXED_GATES.items():
            if gate == fixed:
                return make()
    for kind, make in _POWERS.items():
        if isinstance(gate, kind):
            return make(np.pi * float(gate.exponent))
    return matrix_gate(cirq.unitary(operation))


def _cases(controls: frozenset[cirq.Condition], latest: dict[str, list[int]]) -> list[Condition]:
    """Conditions of which exactly one holds wherever all the classical controls do."""
    cases = [ALWAYS]
    for control in controls:
        cases = [case & more for case in cases for more in _values_that_meet(control, latest)]
    return [case for case in cases if case.is_possible]


def _values_that_meet(control: cirq.Condition, latest: dict[str, list[int]]) -> Iterator[Condition]:
    """Cirq itself judges each value that the bits of a control can have."""
    if getattr(control, "index", -1) != -1:
        raise QafdError("a classical control must test the latest result of its key")
    keys = list(control.keys)
    if missing := [str(key) for key in keys if str(key) not in latest]:
        raise QafdError(f"a classical control tests {missing[0]!r} before it is measured")
    bits = [latest[str(key)] for key in keys]
    check_count("the number of bits that a control tests", sum(map(len, bits)), most=_MOST_TESTED)
    for values in product(*(product((0, 1), repeat=len(each)) for each in bits)):
        results = cirq.ClassicalDataDictionaryStore()
        for key, digits in zip(keys, values, strict=True):
            results.record_measurement(key, digits, cirq.LineQubit.range(len(digits)))
        if control.resolve(results):
            yield Condition.on(dict(zip(chain(*bits), chain(*values), strict=True)))
