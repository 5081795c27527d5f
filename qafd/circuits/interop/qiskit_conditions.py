"""A branch's condition, to and from the forms that Qiskit gives it."""

from collections.abc import Mapping
from functools import reduce
from typing import Any

from qiskit import QuantumCircuit
from qiskit.circuit import Clbit
from qiskit.circuit.classical import expr

from qafd.circuits.ir.conditions import NEVER, Condition


def qiskit_condition(circuit: QuantumCircuit, condition: Condition) -> Any:
    """The condition for ``if_test``, on a circuit with one classical register."""
    if len(condition.bits) == circuit.num_clbits:
        return circuit.cregs[0], condition.value
    bits = [(circuit.clbits[bit], one) for bit, one in condition.bits.items()]
    if len(bits) == 1:
        return bits[0]
    return reduce(
        expr.logic_and, (expr.lift(bit) if one else expr.logic_not(bit) for bit, one in bits)
    )


def condition_of(test: Any, places: Mapping[Clbit, int]) -> Condition | None:
    """What a Qiskit condition asks, or ``None`` if it is more than the values of some bits.

    Args:
        places: The position of each classical bit in a reading.
    """
    if isinstance(test, tuple):
        return _equality(test[0], test[1], places)
    if isinstance(test, expr.Var) and isinstance(test.var, Clbit):
        return _equality(test.var, 1, places)
    if isinstance(test, expr.Unary) and test.op is expr.Unary.Op.LOGIC_NOT:
        return _negation(condition_of(test.operand, places))
    if not isinstance(test, expr.Binary):
        return None
    if test.op is expr.Binary.Op.LOGIC_AND:
        left, right = condition_of(test.left, places), condition_of(test.right, places)
        return None if left is None or right is None else left & right
    if isinstance(test.left, expr.Var) and isinstance(test.right, expr.Value):
        equal = None if test.left.standalone else _equality(test.left.var, test.right.value, places)
        if test.op is expr.Binary.Op.EQUAL:
            return equal
        if test.op is expr.Binary.Op.NOT_EQUAL:
            return _negation(equal)
    return None


def _equality(tested: Any, value: int, places: Mapping[Clbit, int]) -> Condition:
    """That a bit or a register has this value, which may be too large for it."""
    bits = [tested] if isinstance(tested, Clbit) else list(tested)
    if not 0 <= int(value) < 2 ** len(bits):
        return NEVER
    return Condition.on({places[bit]: int(value) >> place & 1 for place, bit in enumerate(bits)})


def _negation(condition: Condition | None) -> Condition | None:
    """The opposite condition, where a single one will do."""
    cases = [] if condition is None else condition.otherwise()
    return cases[0] if len(cases) == 1 else None
