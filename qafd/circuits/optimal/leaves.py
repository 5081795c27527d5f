"""The table that reads the five steps, from what the wires hold for each value of the flag."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from qafd.algebra.field import to_vectors
from qafd.circuits.optimal.steps import Steps
from qafd.circuits.reading import Reader
from qafd.measurements.flats import equation_rows


class LeafWires(NamedTuple):
    """What the measured wires hold when the flag has one value.

    Attributes:
        flag_bits: The reading's bits above ``r``, lowest first. ``.`` is any bit.
        y_rows: Over F_2, the parity of ``y`` on each wire of ``r``. ``None`` if they hold ``y``.
        shift: Over F_2, the parity of ``y`` that carries a Z, which shifts the reading.
        direct_bit: The bit of ``r`` that is read directly where flag bit 0 is clear, if any.
        direct_flip: 1 if that wire holds the complement of its parity.
    """

    flag_bits: str
    y_rows: Sequence[int] | None = None
    shift: int = 0
    direct_bit: int | None = None
    direct_flip: int = 0


def build_reader(steps: Steps, bits: int, shift: int) -> Reader:
    """The table for a circuit whose ``r`` is XORed with ``shift`` where flag bit 0 is 1."""
    leaves = {
        flag: LeafWires(
            flag_bits=f"{flag:0{bits}b}"[::-1][: bits - steps.y_bits],
            shift=shift if flag % 2 else 0,
            direct_bit=steps.direct_wire,
        )
        for flag in steps.flags.leaves
    }
    return read_leaves(steps, bits, leaves)


def read_leaves(steps: Steps, bits: int, leaves: Mapping[int, LeafWires]) -> Reader:
    """The table for a circuit, from what its wires hold for each flag value."""
    code, cases = steps.measurement.code, []
    for flag, leaf in sorted(steps.flags.leaves.items()):
        wires = leaves[flag]
        # Where flag bit 0 is clear, a directly read wire picks one of the leaf's two outcomes.
        split = wires.direct_bit is not None and flag % 2 == 0
        for side, outcome in enumerate(leaf.outcomes if split else leaf.outcomes[:1]):
            if outcome < 0:
                continue
            match = [*"." * steps.y_bits, *wires.flag_bits]
            if split and wires.direct_bit is not None:
                match[wires.direct_bit] = str(side ^ wires.direct_flip)
            rows = equation_rows(code, steps.measurement.outcomes[outcome].direction)
            keys = rows @ code.generator.T @ steps.basis.T % code.q
            constants = keys @ to_vectors(wires.shift, 2, code.k) % 2
            if wires.y_rows is not None:
                keys = keys @ to_vectors(np.array(wires.y_rows), 2, code.k).T % 2
            parts = {"rows": rows.tolist(), "keys": keys.tolist(), "constants": constants.tolist()}
            cases.append({"match": "".join(match[::-1]), **parts})
    shape = {"length": code.n, "dimension": code.k}
    return Reader.from_json({"field": code.q, **shape, "bits": bits, "cases": cases})
