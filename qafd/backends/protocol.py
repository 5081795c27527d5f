"""What a backend is, and what you need to write one.

A :class:`Backend` stands for the channel and the quantum computer together. It is handed a
measurement once, and returns an :class:`Instrument`. The instrument is then handed local codewords.
For each it prepares the state that the channel would deliver, measures it once, and reports what
it read, as :class:`Shots`. Both are protocols: any object with these members will do.

The words, for a block of ``n`` symbols and dimension ``k`` over F_q:

- A *local codeword* is the transmitted codeword on the symbols of one block.
- Its *message index*, from 0 to ``q**k - 1``, is its row in ``measurement.code.codewords()``.
  ``measurement.code.message_indices(codewords)`` finds it.
- A *shot* is one measurement of one freshly prepared state.
- A *reading* is the whole classical result of a shot, as an integer. For a circuit it is the value
  of the classical register, with bit 0 lowest.

Only an instrument sees what was transmitted. What it returns goes to the decoder, so it must tell
no more of a codeword than the measurement does.

A backend that runs one circuit for each codeword can leave the bookkeeping to :func:`deal`.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol, runtime_checkable

import numpy as np

from qafd.algebra.equations import EquationTable
from qafd.codes.linear import LinearCode
from qafd.limits import MAX_LISTED_CODEWORDS
from qafd.measurements.measurement import Measurement
from qafd.support.arrays import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class Shots:
    """The results of ``S`` shots, as indices into a table of ``R`` readings.

    Many shots give the same reading, so each reading and its equations are stored once. Shot ``s``
    read ``readings[entries[s]]``, which says ``equations[entries[s]]`` about its local codeword.

    Attributes:
        entries: ``(S,)``. Each shot's row of the table, in the order of the codewords measured.
        readings: ``(R,)``. The distinct readings.
        equations: ``R`` entries. The linear equations that each reading reports.
    """

    entries: Ints
    readings: Ints
    equations: EquationTable

    def are_false(self, codewords: Ints, q: int) -> Bools:
        """``(S,)``: whether each shot has an equation that its own local codeword does not meet."""
        table, is_false = self.equations, np.zeros(len(codewords), dtype=bool)
        for equation in range(table.rows.shape[1]):
            rows, values = table.rows[self.entries, equation], table.values[self.entries, equation]
            is_false |= np.einsum("sn,sn->s", rows, codewords, dtype=np.int64) % q != values
        return is_false


class Instrument(Protocol):
    """One measurement, ready to run on any local codeword."""

    @property
    def possible_readings(self) -> int:
        """How many readings there can be: each is an integer from 0 to one less than this.

        A calibration needs it, to leave some probability for readings that it never saw.
        """

    @property
    def has_model(self) -> bool:
        """Whether :meth:`likelihood` works. If not, likelihoods come from calibration shots."""

    def sample(self, codewords: Ints, seed: np.random.SeedSequence) -> Shots:
        """Prepare the state of each local codeword, and measure it once.

        Args:
            codewords: ``(S, n)``. A codeword that recurs gets a fresh, independent shot each time.
            seed: The source of all randomness, so that a simulated run can be repeated.

        Returns:
            One shot for each row of ``codewords``, in their order.
        """

    def likelihood(self, readings: Ints) -> Floats:
        """P(reading | local codeword), by which soft decoders weigh the codewords of a block.

        It is called only if :attr:`has_model`. A zero rules a codeword out for good, so give one
        only where the reading cannot occur.

        Args:
            readings: ``(R,)``. Readings that :meth:`sample` gave.

        Returns:
            ``(R, q**k)``, with one column for each message index.
        """


@runtime_checkable
class Backend(Protocol):
    """A way to run measurements: a simulator, a device, or a model of your own."""

    @property
    def name(self) -> str:
        """What results call this backend."""

    @property
    def noisy(self) -> bool:
        """Whether shots can depart from the measurement's ideal law, and give false equations."""

    def check(self, block: LinearCode) -> None:
        """Refuse a block that is too large, before time is spent on designing its measurement.

        Args:
            block: The local code of the block.

        Raises:
            LimitError: If this backend cannot run a measurement of the block.
        """

    def load(self, measurement: Measurement) -> Instrument:
        """Get ready to run a measurement, with all that is needed only once, such as compiling.

        Args:
            measurement: What to run. It holds the local code and the channel.
        """


Draw = Callable[[int, int, int], tuple[Ints, Ints]]
"""``draw(message, shots, seed)`` takes shots on the codeword with this message index.

It returns the distinct readings, and how many of the shots gave each.
"""


def deal(
    messages: Ints, draw: Draw, read: Callable[[Ints], EquationTable], seed: np.random.SeedSequence
) -> Shots:
    """Run each distinct codeword once, and deal its shots to the blocks that hold it.

    A simulator or a device returns counts, not a list of shots. Independent shots are equally
    likely to come in any order, so shuffling the counts gives a list with the right law.

    Args:
        messages: ``(S,)``. The message index of each block.
        draw: Takes the shots of one codeword.
        read: Gives the equations of distinct readings.
        seed: The source of the shuffles, and of the seeds that ``draw`` gets.
    """
    entries, readings = deal_readings(messages, draw, seed)
    return Shots(entries, readings, read(readings))


def deal_readings(messages: Ints, draw: Draw, seed: np.random.SeedSequence) -> tuple[Ints, Ints]:
    """:func:`deal` without the equations: each shot's entry, and the distinct readings."""
    rng = np.random.default_rng(seed)
    names = np.arange(MAX_LISTED_CODEWORDS)
    if messages.max(initial=0) >= len(names):
        # A long check has too many codewords to count them all, so number those that occur.
        names, messages = np.unique(messages, return_inverse=True)
    demand = np.bincount(messages)
    # Aer derives a shot's seed by adding to the job's, so jobs need seeds that are far apart.
    seeds = rng.integers(2**62, size=len(demand))
    results = [draw(int(names[m]), int(demand[m]), int(seeds[m])) for m in np.flatnonzero(demand)]
    readings = np.unique(np.concatenate([seen for seen, _ in results]))
    shuffled = [
        rng.permutation(np.repeat(np.searchsorted(readings, seen), counts))
        for seen, counts in results
    ]
    # NumPy sorts small integer types in linear time.
    by_message = np.argsort(messages.astype(np.min_scalar_type(len(demand))), kind="stable")
    entries = np.empty(len(messages), dtype=np.int32)
    entries[by_message] = np.concatenate(shuffled)
    return entries, readings


def draw_from(law: Floats, shots: int, seed: int) -> tuple[Ints, Ints]:
    """Take shots from a known law, in which ``law[r]`` is the probability of reading ``r``.

    Returns:
        The distinct readings and their counts, as a :data:`Draw` does.
    """
    possible = np.flatnonzero(law)
    counts = np.random.default_rng(seed).multinomial(shots, law[possible] / law.sum())
    return possible[counts > 0], counts[counts > 0]


IMPOSSIBLE = 1e-18
"""Without noise, a computed probability up to this is taken as zero.

A noiseless probability is a squared amplitude, so its error near zero is squared too. Rounding
leaves about 1e-30, and the compiler's tolerance of 1e-10 on an angle about 1e-20.
"""

NOISY_FLOOR = 1e-14
"""Under noise, this is added to every computed probability.

A density matrix holds probabilities, not amplitudes, so rounding hides all below about 1e-16.
"""


def without_rounding_error(law: Floats, *, noisy: bool) -> Floats:
    """Computed probabilities, made safe for a decoder, which takes a zero as a certainty.

    Without noise, a reading that cannot occur gets exactly zero. Under noise no reading does, since
    a small probability cannot be told from none.
    """
    if noisy:
        return np.asarray(np.maximum(law, 0) + NOISY_FLOOR)
    return np.where(law > IMPOSSIBLE, law, 0)
