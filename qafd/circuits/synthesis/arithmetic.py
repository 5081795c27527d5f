"""Adders of ANDs, after Gidney (2018). Undoing an AND is free, so each carry costs just one.

A number's wires go from its lowest bit up. The ``work`` wires hold 0 before and after.
"""

from collections.abc import Sequence

from qafd.circuits.ir.gates import Gate, inverse


def add(addend: Sequence[int], total: Sequence[int], work: Sequence[int]) -> list[Gate]:
    """Add a number to another of as many bits, modulo their range, with an AND for each carry."""
    up, down = list[Gate](), list[Gate]()
    for bit, (a, t) in enumerate(zip(addend[:-1], total, strict=False)):
        carry_in = [Gate("cx", (work[bit - 1], wire)) for wire in (a, t, work[bit])] if bit else []
        # With the incoming carry c, the majority of a, t and c is (a + c)(t + c) + c.
        up += [*carry_in[:2], Gate("and", (a, t, work[bit])), *carry_in[2:]]
        undo = [*carry_in[2:], Gate("unand", (a, t, work[bit])), *carry_in[:1]]
        down = [*undo, Gate("cx", (a, t)), *down]
    into_top = [addend[-1], work[len(total) - 2]] if len(total) > 1 else [addend[-1]]
    return [*up, *(Gate("cx", (wire, total[-1])) for wire in into_top), *down]


def decrement(control: int, counter: Sequence[int], work: Sequence[int]) -> list[Gate]:
    """Subtract the control's bit from the counter, with an AND for each bit but one."""
    flips = [Gate("x", (wire,)) for wire in counter]
    carries = [control, *work[: len(counter) - 1]]
    ands = [Gate("and", wires) for wires in zip(carries, counter, carries[1:], strict=False)]
    down = []
    for bit in reversed(range(len(counter))):
        down.append(Gate("cx", (carries[bit], counter[bit])))
        if bit:
            down.append(ands[bit - 1].inverse())
    # Subtracting from a number is adding to its complement.
    return [*flips, *ands, *down, *flips]


def toggle_weight(wires: Sequence[int], counter: Sequence[int], work: Sequence[int]) -> list[Gate]:
    """XOR the number of ones among the wires into the counter, with under an AND for each wire."""
    adders, copies, fresh = list[Gate](), list[Gate](), iter(work)
    column = list(wires)
    for digit in counter[: len(wires).bit_length()]:
        # Bits of one place are added in threes or twos, until one is left. Each sum has a carry.
        carries = []
        while len(column) > 1:
            total, other, carry = column[0], column.pop(), next(fresh)
            third = [column.pop()] if len(column) > 1 else []
            adders += [Gate("cx", (each, wire)) for each in third for wire in (total, other)]
            adders += [Gate("and", (total, other, carry)), Gate("cx", (other, total))]
            adders += [Gate("cx", (each, wire)) for each in third for wire in (carry, total)]
            carries.append(carry)
        copies.append(Gate("cx", (column[0], digit)))
        column = carries
    return [*adders, *copies, *inverse(adders)]
