"""How to read a structured circuit. Its outcomes are too many for a table, so this is a rule."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np

from qafd.algebra.distances import DistanceTable
from qafd.algebra.equations import EquationTable
from qafd.circuits.ir.conditions import Condition, reading_type
from qafd.circuits.reading import Claim
from qafd.measurements.measurement import Measurement
from qafd.measurements.symmetric.distance_laws import pattern_chances, symbols_read
from qafd.measurements.symmetric.structured import Choice, choices_of
from qafd.support.arrays import Bools, Ints


@dataclass(frozen=True)
class Rule:
    """From the low bit up, a reading holds ``r``, the kind of outcome, flags, and perhaps scratch.

    ``r`` has a bit for each symbol. Each kind but the last has a bit, and none set means the last.
    If any kind hides symbols, each symbol has a flag, which is set if it is unrevealed.

    Attributes:
        length: The symbols of the block.
        bits: Those of the whole register.
        kinds: What each kind reveals, ``symbols``, ``sums`` or ``nothing``, and how many flags it
            sets. With none, the last symbol is unrevealed, as it follows from the others.
    """

    length: int
    bits: int
    kinds: tuple[tuple[str, int], ...]
    q = 2
    version = 2

    @classmethod
    def of(cls, choices: Sequence[Choice], bits: int | None = None) -> "Rule":
        """For these kinds of outcome, in a register of so many bits. By default it has no more."""
        n, kinds = len(choices[0].mass) - 1, tuple((c.reveals, c.unrevealed) for c in choices)
        return cls(n, bits or _bits_read(n, kinds), kinds)

    def join(self, r: Ints, kind: Ints, flags: Bools) -> Ints:
        """The readings with these parts: ``(R, n)`` symbols, ``(R,)`` kinds, ``(R, n)`` flags."""
        chosen = kind[:, None] == np.arange(len(self.kinds) - 1)
        bits = np.hstack([r, chosen, flags])[:, : _bits_read(self.length, self.kinds)]
        places = np.array([1 << bit for bit in range(bits.shape[1])], reading_type(self.bits))
        return np.asarray(bits.astype(places.dtype) @ places)

    def split(self, readings: Ints) -> tuple[Ints, Ints, Bools, Bools]:
        """For each reading: ``r``, its kind, the symbols that it reveals, and whether it leaked."""
        n, read = self.length, range(_bits_read(self.length, self.kinds))
        bits = np.column_stack([np.asarray(readings) >> bit & 1 for bit in read]).astype(np.uint8)
        r, chosen, flags = np.split(bits, [n, n + len(self.kinds) - 1], axis=1)
        kind = np.argmax(np.column_stack([chosen, np.ones(len(bits))]), axis=1)
        flags_due = np.array([hidden for _, hidden in self.kinds])[kind]
        leaked = (chosen.sum(axis=1) > 1) | (flags.sum(axis=1) != flags_due)
        revealed = flags == 0 if flags.size else np.ones(r.shape, dtype=bool)
        revealed[flags_due == 0] = np.arange(n) < n - 1
        return r, kind, revealed, leaked

    def equations(self, readings: Ints) -> EquationTable:
        """The equations of each reading. One whose bits do not fit its kind has leaked."""
        n, (r, kind, revealed, leaked) = self.length, self.split(readings)
        reveals = np.array([reveals for reveals, _ in self.kinds])[kind]
        revealed[leaked | (reveals == "nothing")] = False
        # For sums, the first revealed symbol is added to each of the others.
        first, is_sums = revealed.argmax(axis=1), reveals == "sums"
        revealed[is_sums, first[is_sums]] = False
        entries, symbols = np.nonzero(revealed)
        places = np.cumsum(revealed, axis=1)[entries, symbols] - 1
        rows = np.zeros((len(r), n - 1, n), dtype=np.uint8)
        rows[entries, places, first[entries]] = is_sums[entries]
        rows[entries, places, symbols] = 1
        values = np.einsum("rdn,rn->rd", rows, r) % 2
        return EquationTable(rows, values, revealed.sum(axis=1), leaked)

    def distances(self, readings: Ints, measurement: Measurement) -> DistanceTable:
        """The likelihoods without noise. A leaked reading gets those that its kind suggests."""
        n, (r, kind, revealed, _) = self.length, self.split(readings)
        choices = choices_of(n, measurement.channel, measurement.orbits)
        chances = {(str(c.reveals), c.unrevealed): pattern_chances(c) for c in choices}
        counts, by_distance = revealed.sum(axis=1), np.zeros((len(r), n + 1))
        for index, (reveals, flags) in enumerate(self.kinds):
            due = symbols_read(n, flags)
            by_distance[(kind == index) & (counts == due), : due + 1] = chances[reveals, flags]
            # A wrong number of flags leaves what the kind claims: no error, or for sums also all.
            misflagged = np.flatnonzero((kind == index) & (counts != due))
            by_distance[misflagged, 0] = 1
            if reveals == "sums":
                by_distance[misflagged, counts[misflagged]] = 1
        return DistanceTable(r, revealed, by_distance)

    def sorts(self, readings: Ints) -> Ints:
        """A number for each kind of outcome, and another for its readings that leaked."""
        _, kind, _, leaked = self.split(readings)
        return np.asarray(2 * kind + leaked)

    def claims(self) -> Iterator[Claim]:
        """For sums, those of each two revealed symbols that could be next to each other."""
        n, kind_bits = self.length, range(self.length, self.length + len(self.kinds) - 1)
        chosen = [Condition.on({bit: 1}) for bit in kind_bits]
        chosen.append(Condition.on(dict.fromkeys(kind_bits, 0)))
        for when, (reveals, hidden) in zip(chosen, self.kinds, strict=True):
            symbols = range(n if hidden else n - 1)
            groups: list[tuple[int, ...]] = [(i,) for i in symbols if reveals == "symbols"]
            if reveals == "sums":
                groups += [(i, j) for i, j in combinations(symbols, 2) if j - i <= hidden + 1]
            for group in groups:
                revealed = Condition.on({kind_bits.stop + i: 0 for i in group if hidden})
                mask = sum(1 << i for i in group)
                yield Claim(when & revealed, mask, mask, 0)

    def to_json(self) -> dict[str, Any]:
        """The rule as plain data."""
        kinds = [{"reveals": reveals, "flags": flags} for reveals, flags in self.kinds]
        return {"field": 2, "length": self.length, "bits": self.bits, "kinds": kinds}

    @classmethod
    def from_json(cls, content: dict[str, Any]) -> "Rule":
        """The inverse of :meth:`to_json`."""
        kinds = tuple((kind["reveals"], kind["flags"]) for kind in content["kinds"])
        return cls(content["length"], content["bits"], kinds)

    def table(self) -> list[list[str]]:
        """The rule in words."""
        words = {"symbols": "ci = ri", "sums": "ci + cj = ri + rj", "nothing": "erasure"}
        rows, first_flag = [["reading", "equations"]], self.length + len(self.kinds) - 1
        for index, (reveals, flags) in enumerate(self.kinds):
            when = f"bit {self.length + index} set" if index < len(self.kinds) - 1 else "otherwise"
            symbols = f", for the symbols below {self.length - 1}"
            if flags:
                symbols = f", for each symbol i whose flag, bit {first_flag} + i, is clear"
            rows.append([when, words[reveals] + ("" if reveals == "nothing" else symbols)])
        return rows


def _bits_read(length: int, kinds: Sequence[tuple[str, int]]) -> int:
    """Those of ``r``, of the kinds, and of the flags if any kind sets some."""
    return length + len(kinds) - 1 + (length if any(flags for _, flags in kinds) else 0)
