"""The five steps of a measurement, as data that both the qubit and the qudit form are built from.

1. An inverse Fourier transform on each symbol, and the removal of the seed's phases.
2. Additions that take ``x`` to ``(y, z)``, with ``y = G x`` on the information set.
3. Controlled on ``y``, the state of ``z`` goes to ``|0>``.
4. Controlled on ``y``, a flag is prepared that names a direction, or the erasure.
5. A Fourier transform on ``y``. Then ``y`` and the flag are measured.
"""

from dataclasses import dataclass
from enum import Enum
from functools import cached_property
from itertools import product
from typing import NamedTuple

import numpy as np

from qafd.algebra.field import all_vectors, to_indices
from qafd.circuits.flags import FlagCode
from qafd.circuits.walsh import SAME_ANGLE
from qafd.measurements.measurement import Measurement
from qafd.support.arrays import Floats, Ints


class Step(Enum):
    """The steps, with their labels in a drawing. Steps 3 and 4 share one rotation."""

    INVERSE_FOURIER = "1 inverse QFT"
    ADDITIONS = "2 additions"
    CLEAR = "3 clear z"
    CLEAR_AND_FLAG = "3+4 z to flag"
    FLAG = "4 flag"
    FOURIER = "5 QFT"
    # In a structured circuit, these take the place of steps 3 and 4.
    COUNT = "count"
    CHOOSE = "choose"
    UNFOLD = "unfold"
    PASS = "pass"
    OWN = "your circuit"


class Addition(NamedTuple):
    """``x[target] += factor * x[source]``."""

    source: int
    target: int
    factor: int


class Rotation(NamedTuple):
    """A Y rotation by ``angles[i]`` where the control bits are ``points[i]``. No others occur."""

    points: Ints
    angles: Floats


def symbol_width(q: int) -> int:
    """The qubits that hold one symbol."""
    return (q - 1).bit_length()


def bit_patterns(q: int, symbols: int) -> Ints:
    """The bits that encode each vector of ``symbols`` symbols, in index order."""
    return to_indices(all_vectors(q, symbols), 2 ** symbol_width(q))


def rotation(points: Ints, zero: Floats, one: Floats) -> Rotation:
    """From ``|0>`` to the state with these masses on 0 and 1, wherever there is any mass."""
    occurs = zero + one > 0
    return Rotation(points[occurs], 2 * np.arctan2(np.sqrt(one[occurs]), np.sqrt(zero[occurs])))


def fourier_matrix(q: int) -> np.ndarray:
    """The quantum Fourier transform on one symbol."""
    return np.fft.ifft(np.eye(q), norm="ortho")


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
