"""A branch's condition in Qiskit, to and from the bits that it tests."""

from functools import reduce
from typing import Any

from qiskit import QuantumCircuit
from qiskit.circuit import Clbit
from qiskit.circuit.classical import expr

from qafd.circuits.multiplexers import bits_of


def condition_on(circuit: QuantumCircuit, value: int, mask: int | None) -> Any:
    """That the register has this value; or, with a ``mask``, that those bits of it do."""
    if mask is None:
        return circuit.cregs[0], value
    bits = [(circuit.clbits[bit], value >> bit & 1) for bit in bits_of(mask)]
    if len(bits) == 1:
        return bits[0]
    return reduce(
        expr.logic_and, (expr.lift(bit) if one else expr.logic_not(bit) for bit, one in bits)
    )


def tested_bits(condition: Any) -> dict[Clbit, int] | None:
    """The value that each bit must have, or ``None`` if the condition is not of that form."""
    if isinstance(condition, tuple):
        tested, value = condition
        bits = [tested] if isinstance(tested, Clbit) else tested
        return {bit: int(value) >> place & 1 for place, bit in enumerate(bits)}
    if isinstance(condition, expr.Var) and isinstance(condition.var, Clbit):
        return {condition.var: 1}
    if isinstance(condition, expr.Unary) and condition.op is expr.Unary.Op.LOGIC_NOT:
        inner = tested_bits(condition.operand)
        return (
            {bit: 1 - value for bit, value in inner.items()} if inner and len(inner) == 1 else None
        )
    if isinstance(condition, expr.Binary) and condition.op is expr.Binary.Op.LOGIC_AND:
        left, right = tested_bits(condition.left), tested_bits(condition.right)
        return left | right if left and right and left.keys().isdisjoint(right) else None
    return None
