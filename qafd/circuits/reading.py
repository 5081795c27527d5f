"""From readings to equations. A *reading* is the value of a circuit's classical register."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from qafd.algebra.equations import EquationTable
from qafd.algebra.field import to_vectors
from qafd.circuits.steps import Steps, symbol_width
from qafd.errors import QafdError
from qafd.measurements.flats import equation_rows
from qafd.support.arrays import Ints


def parse_reading(key: str, bits: int) -> int:
    """The reading for a key of Qiskit's counts, which has bit 0 last."""
    if not isinstance(key, str) or len(key) != bits or key.strip("01"):
        raise QafdError(f"a reading of this circuit is a string of {bits} bits, not {key!r}")
    return int(key, 2)


def reading_array(readings: Sequence[int], bits: int) -> Ints:
    """Readings as an array. Past 62 bits it holds Python's integers, which never overflow."""
    return np.array(readings, dtype=np.int64 if bits <= 62 else object)


@dataclass(frozen=True, eq=False)
class Reader:
    """The table that reads a circuit.

    A reading holds ``r`` in its low bits, ``ceil(log2 q)`` to a symbol, and the flag above. It
    matches case ``i`` if ``reading & masks[i] == patterns[i]``, and then the first ``counts[i]``
    of these equations hold: ``rows[i] @ codeword = keys[i] @ r + constants[i]``. A reading that
    matches no case, or whose ``r`` is outside the field, has leaked.
    """

    q: int
    bits: int
    masks: Ints
    patterns: Ints
    counts: Ints
    rows: Ints
    keys: Ints
    constants: Ints

    @property
    def length(self) -> int:
        """The symbols of the block."""
        return int(self.rows.shape[2])

    def equations(self, readings: Ints) -> EquationTable:
        """The equations of each reading."""
        readings = np.asarray(readings, dtype=np.int64)
        case = np.full(len(readings), -1)
        for index, (mask, pattern) in enumerate(zip(self.masks, self.patterns, strict=True)):
            case[readings & mask == pattern] = index
        r = to_vectors(readings, 2 ** symbol_width(self.q), self.keys.shape[2])
        valid = (case >= 0) & np.all(r < self.q, axis=1)
        values = (np.einsum("rdk,rk->rd", self.keys[case], r) + self.constants[case]) % self.q
        return EquationTable(
            np.where(valid[:, None, None], self.rows[case], 0),
            np.where(valid[:, None], values, 0),
            np.where(valid, self.counts[case], 0),
            ~valid,
        )

    def to_json(self) -> dict[str, Any]:
        """The table as plain data. In a case's ``match``, bit 0 is last and ``.`` is any bit."""
        cases = []
        for index, count in enumerate(self.counts):
            mask, pattern = (f"{bits[index]:0{self.bits}b}" for bits in (self.masks, self.patterns))
            match = "".join(p if m == "1" else "." for m, p in zip(mask, pattern, strict=True))
            parts = {"rows": self.rows, "keys": self.keys, "constants": self.constants}
            cases.append(
                {"match": match} | {k: v[index, :count].tolist() for k, v in parts.items()}
            )
        shape = {"length": self.rows.shape[2], "dimension": self.keys.shape[2]}
        return {"field": self.q, **shape, "bits": self.bits, "cases": cases}

    def table(self) -> list[list[str]]:
        """Each pattern of a reading, with the equations that it gives."""
        rows = [["reading", "equations"]]
        for case in self.to_json()["cases"]:
            sides = zip(case["rows"], case["keys"], case["constants"], strict=True)
            equations = [f"{_sum(row, 'c', 0)} = {_sum(key, 'r', one)}" for row, key, one in sides]
            rows.append([case["match"], ", ".join(equations) or "erasure"])
        return rows

    @classmethod
    def from_json(cls, content: dict[str, Any]) -> "Reader":
        """The inverse of :meth:`to_json`."""
        cases, n, k = content["cases"], content["length"], content["dimension"]

        # The table of a user's circuit gives its equations outright, with no ``r`` at all.
        most = max([k, *(len(case["rows"]) for case in cases)])

        def padded(name: str, *shape: int) -> Ints:
            array = np.zeros((len(cases), most, *shape), dtype=np.int64)
            for index, case in enumerate(cases):
                if case[name]:
                    array[index, : len(case[name])] = case[name]
            return array

        return cls(
            content["field"],
            content["bits"],
            np.array([int(c["match"].replace("0", "1").replace(".", "0"), 2) for c in cases]),
            np.array([int(c["match"].replace(".", "0"), 2) for c in cases]),
            np.array([len(case["rows"]) for case in cases]),
            padded("rows", n),
            padded("keys", k),
            padded("constants"),
        )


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


def _sum(coefficients: list[int], letter: str, constant: int) -> str:
    """A linear form as text, as in ``r0 + 2r2 + 1``."""
    terms = [f"{c if c > 1 else ''}{letter}{i}" for i, c in enumerate(coefficients) if c]
    if constant:
        terms.append(str(constant))
    return " + ".join(terms)
