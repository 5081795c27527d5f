"""What a backend is: something that turns a measurement into an instrument."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol, runtime_checkable

import numpy as np

from qafd.algebra.equations import EquationTable
from qafd.codes.linear import LinearCode
from qafd.measurements.measurement import Measurement
from qafd.support.arrays import Floats, Ints

IMPOSSIBLE = 1e-14
"""Without noise, a simulated probability below this is rounding error, and is taken as zero."""


def without_rounding_error(law: Floats, *, noisy: bool) -> Floats:
    """A computed law, with exact zeros if it is noiseless and with none if it is noisy."""
    if noisy:
        return np.asarray(np.maximum(law, 0) + IMPOSSIBLE)
    return np.where(law > IMPOSSIBLE, law, 0)


@dataclass(frozen=True, eq=False)
class Shots:
    """``S`` shots: shot ``s`` read ``readings[entries[s]]``, and ``equations`` reads those."""

    entries: Ints
    readings: Ints
    equations: EquationTable


class Instrument(Protocol):
    """One measurement, ready to run."""

    @property
    def possible_readings(self) -> int:
        """How many different readings there can be."""

    @property
    def has_model(self) -> bool:
        """Whether :meth:`likelihood` works. If not, soft decoders take calibration shots."""

    def sample(self, codewords: Ints, seed: np.random.SeedSequence) -> Shots:
        """One independent shot on the state of each of the ``(S, n)`` local codewords."""

    def likelihood(self, readings: Ints) -> Floats:
        """``(R, q**k)``: P(reading | local codeword), with codewords in their messages' order."""


@runtime_checkable
class Backend(Protocol):
    """A way to run measurements."""

    @property
    def name(self) -> str:
        """What results call it."""

    @property
    def noisy(self) -> bool:
        """Whether an equation can be false."""

    def check(self, block: LinearCode) -> None:
        """Raise ``LimitError``, at once, if the block is too large to run."""

    def load(self, measurement: Measurement) -> Instrument:
        """Do all the work that is needed only once for a measurement."""


Draw = Callable[[int, int, int], tuple[Ints, Ints]]
"""From a message's index, a number of shots and a seed, to distinct readings and their counts."""


def deal(
    messages: Ints, draw: Draw, read: Callable[[Ints], EquationTable], seed: np.random.SeedSequence
) -> Shots:
    """Run each distinct codeword once, with a shot for each block that holds it.

    Shots are exchangeable, so counts dealt out in a random order are as good as a list of shots.
    """
    rng = np.random.default_rng(seed)
    demand = np.bincount(messages)
    # Aer derives a shot's seed by adding to the job's, so jobs need seeds that are far apart.
    seeds = rng.integers(2**62, size=len(demand))
    results = [draw(int(m), int(demand[m]), int(seeds[m])) for m in np.flatnonzero(demand)]
    readings = np.unique(np.concatenate([seen for seen, _ in results]))
    dealt = [
        rng.permutation(np.repeat(np.searchsorted(readings, seen), counts))
        for seen, counts in results
    ]
    entries = np.empty(len(messages), dtype=np.int32)
    order = np.argsort(messages.astype(np.min_scalar_type(len(demand))), kind="stable")
    entries[order] = np.concatenate(dealt)
    return Shots(entries, readings, read(readings))


def draw_from(law: Floats, shots: int, seed: int) -> tuple[Ints, Ints]:
    """Sample a law over all readings, in the manner of a :data:`Draw`."""
    possible = np.flatnonzero(law)
    counts = np.random.default_rng(seed).multinomial(shots, law[possible] / law.sum())
    return possible[counts > 0], counts[counts > 0]
