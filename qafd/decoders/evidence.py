"""What goes into a decoder, and what comes out."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from typing import Protocol

import numpy as np

from qafd.algebra.equations import EquationTable
from qafd.support.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Evidence:
    """The readings of ``B`` blocks that share a measurement, over ``F`` frames.

    Attributes:
        symbols: ``(B, n)``, the positions of each block's symbols in the frame.
        readings: ``(F, B)``, indices into ``equations`` and ``likelihood``.
        equations: What each of the ``R`` distinct readings claims.
        local_codewords: ``(C, n)``, every word that a block could hold. For soft decoders.
        likelihood: ``(R, C)``, P(reading | local codeword). For soft decoders.
    """

    symbols: Ints
    readings: Ints
    equations: EquationTable
    local_codewords: Ints | None = None
    likelihood: Floats | None = None

    @property
    def entries(self) -> Ints:
        """``(F, B)``: the entry of the tables that each block read. The same as ``readings``."""
        return self.readings

    def of_frames(self, frames: slice) -> "Evidence":
        """The evidence of some frames, without most of the readings that they lack."""
        readings, table = self.readings[frames], self.equations
        if len(table) <= readings.size:
            return replace(self, readings=readings)
        kept, entries = np.unique(readings, return_inverse=True)
        return replace(
            self,
            readings=entries,
            equations=EquationTable(*(array[kept] for array in vars(table).values())),
            likelihood=None if self.likelihood is None else self.likelihood[kept],
        )


class Verdict(IntEnum):
    """What a decoder can know about a frame without the transmitted codeword."""

    SOLVED = 0
    AMBIGUOUS = 1
    INCONSISTENT = 2


@dataclass(frozen=True, eq=False)
class Decisions:
    """``(F,)`` verdicts, and ``(F, N)`` codewords that hold where the verdict is ``SOLVED``."""

    verdicts: Ints
    codewords: Ints


class Decoder(Protocol):
    """A classical decoder, built for one code."""

    @property
    def soft(self) -> bool:
        """Whether it needs the evidence's ``likelihood``."""

    def decode(self, evidence: Sequence[Evidence]) -> Decisions:
        """Decide a batch of frames. The blocks are disjoint and cover the frame."""
