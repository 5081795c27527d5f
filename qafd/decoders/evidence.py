"""What a decoder receives, and what it returns.

A *frame* is one transmitted codeword of length ``N``. Its symbols are split into disjoint *blocks*,
and each block is measured once, which gives a *reading*. Blocks that share a measurement form a
*station*; symbols that are measured alone are a station whose blocks have length 1. A `Decoder`
gets one `Evidence` for each station, and returns `Decisions` for all the frames.

Many blocks give the same reading, so each distinct reading is described once, as one *entry* of two
tables: the linear equations that it claims, and its likelihood under each local codeword.

Examples:
    Two frames of a binary code of length 2, each symbol measured alone. Entry 0 is an erasure, and
    entry 1 says that the symbol is 1.

    >>> table = EquationTable(
    ...     rows=np.array([[[0]], [[1]]]),
    ...     values=np.array([[0], [1]]),
    ...     counts=np.array([0, 1]),
    ...     leaked=np.array([False, False]),
    ... )
    >>> evidence = Evidence(np.array([[0], [1]]), np.array([[0, 1], [0, 0]]), table)

    In frame 0, block 1 claims one equation on the symbol at position 1:

    >>> claim = evidence.equations[evidence.entries[0, 1]]
    >>> evidence.symbols[1].tolist(), claim.rows.tolist(), claim.values.tolist()
    ([1], [[1]], [1])

    With the check ``c0 + c1 = 0``, that settles frame 0. Frame 1 holds only erasures.

    >>> from qafd import LinearCode
    >>> from qafd.decoders.elimination import Elimination
    >>> decisions = Elimination(LinearCode([[1, 1]])).decode([evidence])
    >>> [Verdict(verdict).name for verdict in decisions.verdicts], decisions.codewords[0].tolist()
    (['SOLVED', 'AMBIGUOUS'], [1, 1])
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from typing import Protocol

import numpy as np

from qafd.algebra.distances import DistanceTable
from qafd.algebra.equations import EquationTable
from qafd.support.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Evidence:
    """What the ``B`` blocks of one station read, in each of ``F`` frames.

    A block has ``n`` symbols, its local code has ``C`` codewords, and the tables describe ``R``
    distinct readings. Treat the arrays as read-only.

    Attributes:
        symbols: ``(B, n)``. ``word[symbols[b]]`` is the local codeword of block ``b``. The columns
            of the equations and of ``local_codewords`` are in this order, which need not rise.
        readings: ``(F, B)``, numbers from 0 to ``R - 1``: which entry of ``equations`` and of
            ``likelihood`` each block read. They are not the measured bits, and they mean nothing
            outside this object. `entries` is a clearer name for the same array.
        equations: The linear equations that each entry claims of a block's symbols. Without noise,
            those of an affine filtering measurement are always true. With noise, or from a pretty
            good measurement, some are false.
        local_codewords: ``(C, n)``, every word that a block could hold. It may be ``None`` unless
            the decoder is ``soft``.
        likelihood: ``(R, C)``. ``likelihood[r, c]`` is P(reading ``r`` | ``local_codewords[c]``),
            up to a positive factor for each row, so compare numbers only within a row. A zero rules
            that word out. It may be ``None`` unless the decoder is ``soft``.
        coins: ``(F,)``, uniform from 0 to 1 and independent of all else, for breaking ties. The
            run's seed fixes them.
        registers: ``(R,)``. What the instrument really read for each entry: for a circuit, the
            value of its classical register.
        distances: The likelihoods of a binary check with too many codewords to list, in place of
            ``local_codewords`` and ``likelihood``. Only a decoder that ``takes_long_checks`` meets
            such blocks.
    """

    symbols: Ints
    readings: Ints
    equations: EquationTable
    local_codewords: Ints | None = None
    likelihood: Floats | None = None
    coins: Floats | None = None
    registers: Ints | None = None
    distances: DistanceTable | None = None

    @property
    def entries(self) -> Ints:
        """``(F, B)``: the entry of the tables that each block read. The same as ``readings``."""
        return self.readings

    def of_frames(self, frames: slice) -> "Evidence":
        """Select some of the frames.

        Args:
            frames: The frames to keep.

        Returns:
            Their evidence. If the tables have more entries than these frames have readings, the
            unused entries are dropped and the rest are numbered afresh.
        """
        entries, table = self.entries[frames], self.equations
        coins = None if self.coins is None else self.coins[frames]
        if len(table) <= entries.size:
            return replace(self, readings=entries, coins=coins)
        kept, renumbered = np.unique(entries, return_inverse=True)
        return replace(
            self,
            readings=renumbered,
            coins=coins,
            equations=EquationTable(
                table.rows[kept], table.values[kept], table.counts[kept], table.leaked[kept]
            ),
            likelihood=None if self.likelihood is None else self.likelihood[kept],
            registers=None if self.registers is None else self.registers[kept],
            distances=None if self.distances is None else self.distances[kept],
        )


class Verdict(IntEnum):
    """What a decoder concludes about a frame.

    There is no verdict "wrong", since a decoder cannot know that. A solved frame is counted as
    decoded or as wrong afterwards, by comparison with the transmitted codeword.

    Attributes:
        SOLVED: The decoder names one codeword.
        AMBIGUOUS: It cannot single one out.
        INCONSISTENT: No codeword satisfies all the equations, so at least one is false.
    """

    SOLVED = 0
    AMBIGUOUS = 1
    INCONSISTENT = 2


@dataclass(frozen=True, eq=False)
class Decisions:
    """A decoder's answers for ``F`` frames, in the order of the evidence.

    Attributes:
        verdicts: ``(F,)``, the value of a `Verdict` for each frame.
        codewords: ``(F, N)``, symbols from 0 to ``q - 1``. Where the verdict is not ``SOLVED``,
            a row is the best guess, and counts only for the symbol error rate. Any fixed word is a
            blind guess.
    """

    verdicts: Ints
    codewords: Ints


class Decoder(Protocol):
    """A classical decoder, built for one code.

    Any object with these two members is a decoder; it need not inherit from this class. A soft
    one that can use ``Evidence.distances`` says so by a third member, ``takes_long_checks = True``.
    """

    @property
    def soft(self) -> bool:
        """Whether the decoder needs ``likelihood`` and ``local_codewords`` in its evidence.

        They take time to compute, so say ``False`` if the equations are enough. A plain class
        attribute will do.
        """

    def decode(self, evidence: Sequence[Evidence]) -> Decisions:
        """Decide a batch of frames.

        A run may call this many times, with batches of any size. The answer for a frame should
        not depend on the other frames.

        Args:
            evidence: One item for each station, all for the same frames. Every symbol of the
                frame lies in exactly one block of one station.

        Returns:
            A verdict for each frame, and a codeword for each that is solved.
        """
