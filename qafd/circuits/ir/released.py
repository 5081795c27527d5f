"""Attributes that sections and programs had in earlier releases. Nothing in qafd uses them."""

from enum import StrEnum
from typing import Any

from qafd.circuits.ir.gates import two_qubit_cost


class Step(StrEnum):
    """The labels of the sections of block circuits."""

    INVERSE_FOURIER = "1 inverse QFT"
    ADDITIONS = "2 additions"
    CLEAR = "3 clear z"
    CLEAR_AND_FLAG = "3+4 z to flag"
    FLAG = "4 flag"
    FOURIER = "5 QFT"
    COUNT = "count"
    CHOOSE = "choose"
    UNFOLD = "unfold"
    PASS = "pass"
    OWN = "your circuit"


class ReleasedSection:
    """The former views of ``Section.label`` and ``Section.when``."""

    @property
    def step(self: Any) -> Step:
        """The label."""
        return Step(self.label)

    @property
    def condition(self: Any) -> int | None:
        """The value that a branch tests for."""
        return self.when.value if self.is_branch else None

    @property
    def mask(self: Any) -> int | None:
        """The bits that a branch tests."""
        return self.when.mask or None

    @property
    def level(self: Any) -> int:
        """How many bits it tests."""
        return int(self.when.mask.bit_count())


class ReleasedProgram:
    """The former view of ``Program.paths``, and the shift of a program that has none."""

    shift = 0

    @property
    def dearest_path(self: Any) -> frozenset[int]:
        """The branches on the path with the most two-qubit gates."""
        dearest = max(self.paths, key=lambda path: two_qubit_cost(self.gates_on(path)))
        return frozenset(dearest.branches)
