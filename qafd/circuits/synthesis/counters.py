"""A few qubits that count: the weight of ``y`` going in, and one subtracted at a time.

All of it is made of multiplexed Y rotations. A rotation by pi flips a bit up to a sign, and a sign
that depends on the count costs nothing, since the next multiplexer takes it up.
"""

from collections.abc import Sequence
from functools import cache
from itertools import pairwise

import numpy as np

from qafd.circuits.ir.gates import Gate, inverse, on_wires
from qafd.circuits.synthesis.multiplexers import Walk, short_walk
from qafd.circuits.synthesis.rotations import multiplex
from qafd.support.arrays import Floats

# Flipping a bit under more controls than this is cheaper through a spare wire.
_MOST_CONTROLS = 3


def differences(symbols: Sequence[int]) -> list[Gate]:
    """Step 2 in the basis that counts cheaply: each wire but the last gets ``x[i] + x[i + 1]``.

    Then ``y[i]``, which is ``x[i]`` plus the last symbol, is the sum of the wires from ``i`` on.
    """
    return [Gate("cx", (after, wire)) for wire, after in pairwise(symbols)]


def count(wires: Sequence[int], counter: Sequence[int], offset: int = 0) -> list[Gate]:
    """From zeros to ``offset`` plus the weight of ``y``, for ``wires`` that hold its differences.

    Bit ``j`` is a rotation by ``pi / 2**j`` times the count less its lower bits. That angle is a
    sum of one term for each ``y[i]``, and going from one of those to the next takes a single gate.
    """
    n, controls, body = len(wires), [*wires, *counter], list[Gate]()
    suffixes = [2**n - 2**i for i in range(n)]
    for j, target in enumerate(counter):
        if j == 0:
            # Bit 0 is a parity: wire i stands in i + 1 of the y.
            body += [Gate("cx", (wire, target)) for wire in wires[::2]]
            body += [Gate("x", (target,))] if offset % 2 else []
            continue
        unit = np.pi / 2**j
        masks, angles = [*suffixes, 0], [-unit / 2] * n + [unit * (offset + (n + 1 - 2**j) / 2)]
        for lower in range(j):
            masks += [1 << n + lower, 0]
            angles += [unit * 2**lower / 2, 0.0]
        body += multiplex(Walk(tuple(masks), tuple(angles)), controls, target)
        # A rotation by 2 pi is a sign, which the bit below has left wherever this bit is 1.
        body += _sign(target) if j > 1 else []
    return body


def _sign(wire: int) -> list[Gate]:
    return [Gate("rz", (wire,), np.pi)]


def subtract(control: int, counter: Sequence[int], spare: int) -> tuple[list[Gate], Floats]:
    """Subtract the control's bit from the counter. ``spare`` holds 0, before and after.

    Returns:
        The gates, and ``signs[value, bit]``: what they multiply each input by.
    """
    body, signs = _subtract(len(counter))
    return on_wires(body, [control, *counter, spare]), signs


@cache
def _subtract(width: int) -> tuple[list[Gate], Floats]:
    low, spare = max(0, width - _MOST_CONTROLS), width + 1
    bits = list(range(1, width + 1))
    body = _ripple(0, bits)
    if low:
        borrow = _flip_if_borrowed(0, bits[:low], spare)
        body = [*borrow, *_ripple(spare, bits[low:]), *inverse(borrow), *_ripple(0, bits[:low])]
    states = _act(body, np.eye(2 ** (width + 2))[:, : 2 ** (width + 1)])
    return body, states.sum(axis=0).round().reshape(-1, 2)


def _ripple(control: int, bits: Sequence[int]) -> list[Gate]:
    """From the top down, a bit flips if the control is 1 and all the bits below it are 0."""
    return [
        g for j in reversed(range(len(bits))) for g in _flip_if_borrowed(control, bits[:j], bits[j])
    ]


def _flip_if_borrowed(control: int, below: Sequence[int], target: int) -> list[Gate]:
    if not below:
        return [Gate("cx", (control, target))]
    patterns = np.arange(2 ** (len(below) + 1))
    walk = short_walk(patterns, np.where(patterns == 1, np.pi, 0.0))
    return multiplex(walk, [control, *below], target)


def _act(body: Sequence[Gate], states: Floats) -> Floats:
    """Real gates applied to each column."""
    rows = np.arange(len(states))
    for gate in body:
        target = 1 << gate.qubits[-1]
        sign = np.where(rows & target, 1.0, -1.0)[:, None]
        if gate.name == "cx":
            states = states[np.where(rows >> gate.qubits[0] & 1, rows ^ target, rows)]
        elif gate.name == "h":
            states = (states[rows ^ target] - sign * states) / np.sqrt(2)
        else:
            states = (
                np.cos(gate.angle / 2) * states
                + sign * np.sin(gate.angle / 2) * states[rows ^ target]
            )
    return states
