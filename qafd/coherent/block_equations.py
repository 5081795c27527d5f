"""From the wires that hold a block's reading to its equations, without measuring them.

Every equation that the block can give has a *slot*. Its left side is classical, and so two qubits
describe it: one says whether the equation is given, and one holds its right side if it is.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from qafd.circuits.ir.conditions import Condition, bits_of
from qafd.circuits.reading import Claim, ReadsEquations
from qafd.coherent.layers import Layer, Wires
from qafd.support.arrays import Ints


class Slot(NamedTuple):
    """An equation on the sum of the ``symbols``, given as a mask, and its two wires.

    Attributes:
        is_in_fullest: Whether it is among the most equations that one reading gives.
    """

    symbols: int
    is_given: int
    right_side: int
    is_in_fullest: bool


class BlockEquations:
    """The reversible gates for one kind of block, on wires of its own.

    Wire ``i`` holds bit ``i`` of the reading. The further wires start at 0.

    Attributes:
        gates: Each as its controls and then its target.
        slots: The equations.
        width: How many wires there are.
    """

    def __init__(self, reader: ReadsEquations) -> None:
        self.gates: list[tuple[int, ...]] = []
        self.width, self._met = reader.bits, dict[Condition, int]()
        by_equation = defaultdict[tuple[int, int], list[Claim]](list)
        every_claim = list(reader.claims())
        self._fullest = max(
            {0, *(claim.when.value for claim in every_claim)},
            key=lambda reading: sum(claim.when.holds(reading) for claim in every_claim),
        )
        for claim in every_claim:
            by_equation[claim.symbols, claim.key].append(claim)
        self.slots = [self._slot(*equation, claims) for equation, claims in by_equation.items()]

    def layer(self, wires: Ints) -> Layer:
        """The gates for blocks side by side, whose own wires are the ``(B, width)`` ``wires``."""
        pattern = [tuple(Wires(wires[:, wire]) for wire in gate) for gate in self.gates]
        return Layer(pattern, len(wires), together=True)

    def _slot(self, symbols: int, key: int, claims: Sequence[Claim]) -> Slot:
        # At most one of the claims is met, so adding their wires tells whether any is.
        cases = [self._wire_for(claim.when) for claim in claims]
        is_given = cases[0] if len(cases) == 1 else self._fresh()
        self.gates += [(case, is_given) for case in cases if case != is_given]
        right_side = self._fresh()
        if key:
            *others, total = bits_of(key)
            parity = [(other, total) for other in others]
            self.gates += [*parity, (is_given, total, right_side), *parity]
        pairs = zip(cases, claims, strict=True)
        self.gates += [(case, right_side) for case, claim in pairs if claim.constant]
        is_in_fullest = any(claim.when.holds(self._fullest) for claim in claims)
        return Slot(symbols, is_given, right_side, is_in_fullest)

    def _wire_for(self, when: Condition) -> int:
        """A wire that says whether the reading meets a condition. Conditions share their starts."""
        if when in self._met:
            return self._met[when]
        tested = when.bits
        if not tested:
            self.gates.append((wire := self._fresh(),))
        else:
            bit, one = tested.popitem()
            start = [self._wire_for(Condition.on(tested))] if tested else []
            sibling, wire = Condition(when.mask, when.value ^ 1 << bit), self._fresh()
            if sibling in self._met:
                self.gates += [(*start, wire), (self._met[sibling], wire)]
            else:
                flip = [] if one else [(bit,)]
                self.gates += [*flip, (*start, bit, wire), *flip]
        self._met[when] = wire
        return wire

    def _fresh(self) -> int:
        self.width += 1
        return self.width - 1
