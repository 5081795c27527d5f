"""What a branch asks of the bits that have been measured."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np


class Condition(NamedTuple):
    """That the bits of the classical register under ``mask`` spell ``value``. Bit 0 is the lowest.

    A value with a 1 outside the mask can never be met.

    >>> Condition.on({0: 1, 2: 0}).holds(0b011)
    True
    """

    mask: int
    value: int

    @classmethod
    def on(cls, bits: Mapping[int, int]) -> "Condition":
        """That each of these bits has its value."""
        return cls(sum(1 << bit for bit in bits), sum(one << bit for bit, one in bits.items()))

    @property
    def bits(self) -> dict[int, int]:
        """The value that each tested bit must have, from the lowest bit up."""
        return {bit: self.value >> bit & 1 for bit in bits_of(self.mask)}

    @property
    def is_possible(self) -> bool:
        """Whether some reading meets it."""
        return bool(self.holds(self.value))

    def holds(self, readings: Any) -> Any:
        """Whether a reading meets it; or for an array of readings, whether each does."""
        return readings & self.mask == self.value

    def __and__(self, other: "Condition") -> "Condition":
        """That both hold."""
        clash = (self.value ^ other.value) & self.mask & other.mask
        if clash or not self.is_possible or not other.is_possible:
            return NEVER
        return Condition(self.mask | other.mask, self.value | other.value)

    def otherwise(self) -> list["Condition"]:
        """Conditions of which exactly one holds wherever this one does not."""
        if not self.is_possible:
            return [ALWAYS]
        # They are told apart by the lowest bit that has the wrong value.
        cases, agreed = [], ALWAYS
        for bit, one in self.bits.items():
            cases.append(agreed & Condition.on({bit: 1 - one}))
            agreed &= Condition.on({bit: one})
        return cases


ALWAYS, NEVER = Condition(0, 0), Condition(0, 1)


def bits_of(mask: int) -> list[int]:
    """The positions of the ones."""
    return [bit for bit in range(mask.bit_length()) if mask >> bit & 1]


def reading_type(bits: int) -> Any:
    """The NumPy type for readings. Past 62 bits it is Python's integers, which never overflow."""
    return np.int64 if bits <= 62 else object
