"""From readings to equations. A *reading* is the value of a circuit's classical register."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol, runtime_checkable

import numpy as np

from qafd.algebra.distances import DistanceTable
from qafd.algebra.equations import EquationTable
from qafd.algebra.field import to_indices, to_vectors
from qafd.circuits.ir.conditions import Condition, reading_type
from qafd.circuits.synthesis.symbols import symbol_width
from qafd.errors import QafdError
from qafd.measurements.measurement import Measurement
from qafd.support.arrays import Ints


def parse_reading(key: str, bits: int) -> int:
    """The reading for a key of Qiskit's counts, which has bit 0 last."""
    if not isinstance(key, str) or len(key) != bits or key.strip("01"):
        raise QafdError(f"a reading of this circuit is a string of {bits} bits, not {key!r}")
    return int(key, 2)


def reading_array(readings: Sequence[int], bits: int) -> Ints:
    """Readings of so many bits, as an array."""
    return np.array(readings, dtype=reading_type(bits))


class Claim(NamedTuple):
    """Over F_2, an equation that every reading makes which meets a condition.

    The sum of the ``symbols``, given as a mask, is the ``constant`` plus the sum of the reading's
    bits under ``key``.
    """

    when: Condition
    symbols: int
    key: int
    constant: int


class ReadsEquations(Protocol):
    """A table or a rule that reads a circuit."""

    @property
    def bits(self) -> int:
        """Those of a reading."""

    @property
    def length(self) -> int:
        """The symbols of the block."""

    @property
    def version(self) -> int:
        """The first version of the format ``qafd-reading-table`` that holds it."""

    def equations(self, readings: Ints) -> EquationTable:
        """The equations of each reading."""

    def claims(self) -> Iterator[Claim]:
        """The same equations, or others with their span, as a circuit can evaluate them.

        No noiseless reading meets two claims that have the same symbols and the same key.
        """

    def to_json(self) -> dict[str, Any]:
        """The reader as plain data."""

    def table(self) -> list[list[str]]:
        """The reader in words, under headings."""


@runtime_checkable
class ReadsDistances(ReadsEquations, Protocol):
    """A rule for a binary check whose likelihoods need no table of readings or of codewords."""

    def distances(self, readings: Ints, measurement: Measurement) -> DistanceTable:
        """The likelihoods without noise. A leaked reading gets those that its kind suggests."""

    def sorts(self, readings: Ints) -> Ints:
        """A small number for each reading. Noise should harm readings of one sort alike."""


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
    version = 1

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

    def claims(self) -> Iterator[Claim]:
        """Each equation of each case."""
        for case, count in enumerate(self.counts):
            when = Condition(int(self.masks[case]), int(self.patterns[case]))
            rows, keys = (to_indices(part[case, :count], 2) for part in (self.rows, self.keys))
            for row, key, constant in zip(rows, keys, self.constants[case], strict=False):
                yield Claim(when, int(row), int(key), int(constant))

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


def _sum(coefficients: list[int], letter: str, constant: int) -> str:
    """A linear form as text, as in ``r0 + 2r2 + 1``."""
    terms = [f"{c if c > 1 else ''}{letter}{i}" for i, c in enumerate(coefficients) if c]
    if constant:
        terms.append(str(constant))
    return " + ".join(terms) or "0"
