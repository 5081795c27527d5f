"""The five steps of a measurement, as data that both the qubit and the qudit form are built from.

1. An inverse Fourier transform on each symbol, and the removal of the seed's phases.
2. Additions that take ``x`` to ``(y, z)``, with ``y = G x`` on the information set.
3. Controlled on ``y``, the state of ``z`` goes to ``|0>``.
4. Controlled on ``y``, a flag is prepared that names a direction, or the erasure.
5. A Fourier transform on ``y``. Then ``y`` and the flag are measured.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import NamedTuple

import numpy as np

from qafd.algebra.field import all_vectors, to_indices
from qafd.circuits.ir.conditions import ALWAYS, Condition
from qafd.circuits.optimal.flags import FlagCode
from qafd.circuits.synthesis.rotations import Rotation, bit_rotation, rotation
from qafd.circuits.synthesis.symbols import bit_patterns, symbol_width
from qafd.circuits.synthesis.walsh import SAME_ANGLE
from qafd.measurements.measurement import Measurement
from qafd.support.arrays import Floats, Ints

# The steps' labels in a drawing. Steps 3 and 4 share one rotation.
INVERSE_FOURIER, ADDITIONS, CLEAR = "1 inverse QFT", "2 additions", "3 clear z"
CLEAR_AND_FLAG, FLAG, FOURIER = "3+4 z to flag", "4 flag", "5 QFT"


class Addition(NamedTuple):
    """``x[target] += factor * x[source]``."""

    source: int
    target: int
    factor: int


@dataclass(frozen=True, eq=False)
class Steps:
    """A measurement with the flag code chosen for it.

    Tables are indexed by ``y``. Control patterns are the bits that stand on the wires: those of
    ``y``, with the direct wire's parity in place, and above them those of ``z`` or of the flag.
    """

    measurement: Measurement
    flags: FlagCode
    dynamic: bool

    @property
    def y_symbols(self) -> list[int]:
        """The symbols that come to hold ``y``."""
        return [int(symbol) for symbol in self.measurement.code.information_set]

    @property
    def z_symbols(self) -> list[int]:
        """The other symbols."""
        return sorted(set(range(self.measurement.code.n)) - set(self.y_symbols))

    @property
    def y_bits(self) -> int:
        """The number of bits in ``y``."""
        return self.measurement.code.k * symbol_width(self.measurement.code.q)

    @property
    def direct_wire(self) -> int | None:
        """The entry of ``y`` that is replaced by the parity ``flags.direct . y``."""
        return None if self.flags.direct is None else int(np.argmax(self.flags.direct))

    @cached_property
    def basis(self) -> Ints:
        """``(k, k)``: the wires hold ``basis @ y``."""
        basis = np.eye(self.measurement.code.k, dtype=np.int64)
        if self.flags.direct is not None:
            basis[self.direct_wire] = self.flags.direct
        return basis

    @cached_property
    def patterns(self) -> Ints:
        """The bits on the wires for each ``y``."""
        q, k = self.measurement.code.q, self.measurement.code.k
        return to_indices(all_vectors(q, k) @ self.basis.T % q, 2 ** symbol_width(q))

    @cached_property
    def phases(self) -> Rotation | None:
        """The phases that step 1 applies to each group of ``channel.symbols`` symbols, if any."""
        channel = self.measurement.channel
        occurs = channel.amplitudes != 0
        angles = -np.angle(channel.amplitudes[occurs])
        if np.ptp(angles) < SAME_ANGLE:
            return None
        return Rotation(bit_patterns(channel.q, channel.symbols)[occurs], angles)

    @property
    def is_plain_reading(self) -> bool:
        """Whether only steps 1 and 5 are left, so that they cancel."""
        return not self.z_symbols and self.flags.bits == 0 and self.phases is None

    def additions(self) -> list[Addition]:
        """Step 2."""
        tails = self.measurement.code.generator[:, self.z_symbols]
        early: list[Addition] = []
        late: list[Addition] = []
        if self.flags.direct is not None:
            # A wire joins the parity before or after its own additions, whichever leaves the
            # fewest z symbols to add to the parity separately.
            wire, *others = np.flatnonzero(self.flags.direct)
            choices = np.array(list(product((0, 1), repeat=len(others))), dtype=np.int64)
            remainders = (tails[wire] + choices @ tails[others]) % 2
            best = np.argmin(remainders.sum(axis=1))
            tails[wire] = remainders[best]
            for other, before in zip(others, choices[best], strict=True):
                addition = Addition(self.y_symbols[other], self.y_symbols[wire], 1)
                (early if before else late).append(addition)
        main = [
            Addition(self.z_symbols[z], self.y_symbols[y], int(tails[y, z]))
            for y, z in np.argwhere(tails)
        ]
        return early + main + late

    def z_masses(self) -> Floats:
        """``(q**(n-k), q**k)``: the joint law of ``z`` and ``y``, for step 3."""
        code = self.measurement.code
        words = all_vectors(code.q, code.n)
        masses = np.zeros((code.q**code.rank, code.q**code.k))
        z, y = words[:, self.z_symbols], words @ code.generator.T % code.q
        seed = self.measurement.channel.seed_state(code.n)
        masses[to_indices(z, code.q), to_indices(y, code.q)] = np.abs(seed) ** 2
        return masses

    def clearing(self, bit: int, *, exchanged: int = 0) -> Rotation:
        """Step 3 for one bit of ``z``, whose higher bits are clear. Bits count from those of ``y``.

        The lowest bit goes straight on to flag bit 0, if there is one, in the same rotation.

        Args:
            exchanged: For a binary check, a parity of ``y`` that the wire holds on top of ``z``.
        """
        z_patterns = bit_patterns(self.measurement.code.q, len(self.z_symbols))
        odd = np.bitwise_count(self.patterns & exchanged).astype(np.int64) % 2
        points = self.patterns | (z_patterns[:, None] ^ odd) << self.y_bits
        occurring, angles = bit_rotation(points.ravel(), self.z_masses().ravel(), bit)
        if self.clears_to_flag(bit):
            flag = dict(zip(*self.flag_rotations(0)[None], strict=True))
            angles = angles - [flag.get(point, 0.0) for point in occurring]
        return Rotation(occurring, -angles)

    def clears_to_flag(self, bit: int) -> bool:
        """Whether this bit of ``z`` becomes flag bit 0."""
        return bit == self.y_bits and self.flags.bits > 0

    def after_flags(self, prefix: int | None, level: int) -> Condition:
        """That the first ``level`` flag bits spell ``prefix``. ``None`` asks nothing."""
        if prefix is None:
            return ALWAYS
        return Condition(2**level - 1 << self.y_bits, prefix << self.y_bits)

    @property
    def flag_law(self) -> dict[int, float]:
        """The chance of each flag value, as the reading that has it and an ``r`` of 0."""
        leaves = self.flags.leaves.items()
        return {flag << self.y_bits: float(leaf.mass.sum()) for flag, leaf in leaves}

    def flag_rotations(self, level: int) -> dict[int | None, Rotation]:
        """Step 4 for one flag bit.

        A dynamic circuit has a rotation for each value of the earlier bits that goes on. A static
        one has a single rotation, under the key ``None``, with those bits among its controls.
        """
        parts = {
            prefix: rotation(self.patterns, *pair)
            for prefix, pair in self.flags.branches(level).items()
        }
        if self.dynamic and level:
            return {prefix: part for prefix, part in parts.items() if part.angles.any()}
        points = [part.points | prefix << self.y_bits for prefix, part in parts.items()]
        angles = [part.angles for part in parts.values()]
        return {None: Rotation(np.concatenate(points), np.concatenate(angles))}
