"""What the static and the dynamic circuit of a structured measurement share.

1. Transform each symbol, take differences, and count the weight ``v`` of ``y``.
2. Choose the kind of outcome, by rotations that depend on ``v``.
3. *Unfold*: turn ``z`` so that each word and its complement have that kind's amplitudes. Undo the
   differences, and make the counter the weight ``r`` of the word.
4. *Pass* along the symbols. With ``n`` of them to go and ``t`` still to hide, hide this one
   with the chance ``t / (n - r)`` if it is 0, and never if it is 1. Subtract it from ``r``.
5. Read every symbol in the Fourier basis.

docs/long-checks.md shows why this is exact. The last symbol is ``z``, and the pass takes it first.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from qafd.circuits.ir.gates import Gate
from qafd.circuits.synthesis import counters
from qafd.circuits.synthesis.rotations import Rotation, rotation
from qafd.measurements.measurement import Measurement
from qafd.measurements.symmetric.structured import Choice, choices_of, on_points, word_masses
from qafd.support.arrays import Floats, Ints


class Label:
    """The labels of the sections in a drawing."""

    INVERSE_FOURIER, ADDITIONS, FOURIER = "1 inverse QFT", "2 additions", "5 QFT"
    COUNT, CHOOSE, UNFOLD, PASS = "count", "choose", "unfold", "pass"


@dataclass(frozen=True, eq=False)
class StructuredSteps:
    """The angles and the wires. The symbols come first, then the counter."""

    measurement: Measurement
    dynamic: bool

    @cached_property
    def choices(self) -> list[Choice]:
        """The kinds of outcome."""
        return choices_of(self.n, self.measurement.channel, self.measurement.orbits)

    @property
    def n(self) -> int:
        """The degree of the check."""
        return self.measurement.code.n

    @property
    def most_unrevealed(self) -> int:
        """The largest ``t``. With 0 there is no pass."""
        return max(choice.unrevealed for choice in self.choices)

    @property
    def counted(self) -> int:
        """The symbols whose weight the pass counts: an odd number, so ``z`` may be uncounted."""
        return self.n - 1 if self.n % 2 == 0 or not self.most_unrevealed else self.n

    @property
    def counter(self) -> list[int]:
        """Its wires, lowest bit first."""
        return list(range(self.n, self.n + self.counted.bit_length()))

    @property
    def offset(self) -> int:
        """Added to the count, so that flipping all its bits counts the complementary word."""
        return (2 ** len(self.counter) - 1 - self.counted) // 2 if self.most_unrevealed else 0

    @property
    def order(self) -> list[int]:
        """The symbols as the pass takes them."""
        return [self.n - 1, *range(self.n - 1)]

    def transform(self) -> list[Gate]:
        """The inverse Fourier transform, and the removal of the seed state's phase."""
        zero, one = self.measurement.channel.amplitudes
        phase = float(np.angle(zero * np.conj(one)))
        return [
            g for wire in range(self.n) for g in (Gate("h", (wire,)), Gate("rz", (wire,), phase))
        ]

    def count(self) -> list[Gate]:
        """The weight of ``y``, from its differences."""
        return counters.count(range(self.n - 1), self.counter, self.offset)

    def choosing(self, level: int) -> Rotation:
        """By the count: the rotation to 1 for choice ``level``, if no earlier one was taken."""
        later = sum(map(on_points, self.choices[level + 1 :]), np.zeros(self.n))
        return rotation(self.offset + np.arange(self.n), later, on_points(self.choices[level]))

    def unfolding(self, choice: Choice, *, signed: bool = True) -> Rotation:
        """By the count: the rotation of ``z`` from the seed state's amplitudes to the choice's.

        With ``signed``, it also takes up the signs that counters of rotations will give.
        """
        weights, words = np.arange(self.n), word_masses(self.n, self.measurement.channel)
        zero, one = np.sqrt(choice.mass[:-1]), np.sqrt(choice.mass[::-1][:-1])
        if not choice.unrevealed:
            one = 0 * one
        if signed and (choice.unrevealed or not self.dynamic):
            signs = self._without_offset[1]
            zero, one = (
                zero * signs[self.offset + weights],
                one * signs[::-1][self.offset + weights],
            )
        before = np.arctan2(np.sqrt(words[::-1][:-1]), np.sqrt(words[:-1]))
        occurs = on_points(choice) > 0
        return Rotation(self.offset + weights[occurs], 2 * (np.arctan2(one, zero) - before)[occurs])

    def count_the_word(self) -> list[Gate]:
        """After the unfolding: from the count of ``y`` to that of the word, without the offset."""
        complement = [Gate("cx", (self.n - 1, wire)) for wire in self.counter]
        return complement + self._without_offset[0]

    @cached_property
    def _without_offset(self) -> tuple[list[Gate], Floats]:
        """Gates that subtract the offset, and the sign that they give each value."""
        values, body, spare = np.arange(2 ** len(self.counter)), list[Gate](), self.counter[-1] + 1
        signs = np.ones(len(values))
        for bit, wire in enumerate(self.counter):
            if self.offset >> bit & 1:
                # The bit flips. If it is then 1, it has borrowed from the bits above.
                step, by_input = counters.subtract(wire, self.counter[bit + 1 :], spare)
                body += [Gate("x", (wire,)), *step]
                signs *= by_input[values >> bit + 1, 1 - (values >> bit & 1)]
                values = (values - 2**bit) % len(values)
        return body, signs

    def hiding(self, step: int, unrevealed: int) -> tuple[Ints, Ints, Floats]:
        """The counts and the symbol's values that can occur, with the chance to hide it."""
        left = self.n - step
        counts, values = np.divmod(np.arange(2 * 2 ** len(self.counter)), 2)
        if self.is_counted(step):
            weights, occurs = counts, counts >= values
        else:
            weights, occurs = counts + values, counts >= 0
        occurs &= (weights <= left - unrevealed) & (weights - values < left)
        chances = np.where(values == 0, unrevealed / np.maximum(left - weights, 1), 0.0)
        return counts[occurs], values[occurs], chances[occurs]

    def is_counted(self, step: int) -> bool:
        """Whether the counter holds the symbol of this step."""
        return step > 0 or self.counted == self.n

    def still_to_hide(self, step: int) -> dict[int, float]:
        """The law of ``t`` before this step. It is hypergeometric, as the set is uniform."""
        law: dict[int, float] = {}
        for choice in self.choices:
            total = choice.unrevealed
            for t in range(max(0, total - step), min(total, self.n - step) + 1):
                ways = math.comb(self.n - step, t) * math.comb(step, total - t)
                law[t] = law.get(t, 0.0) + choice.probability * ways / math.comb(self.n, total)
        return dict(sorted(law.items()))
