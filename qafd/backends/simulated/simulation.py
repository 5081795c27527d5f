"""What the simulator backends share: their limits, and the way from circuits to shots."""

import math
from abc import ABC, abstractmethod
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from qafd.backends.protocol import Shots, deal, deal_readings
from qafd.circuits.compiled import CompiledMeasurement
from qafd.circuits.optimal.optimal_family import check_compilable
from qafd.circuits.reading import ReadsEquations
from qafd.codes.linear import LinearCode
from qafd.errors import LimitError
from qafd.limits import MAX_SIMULATED_CODEWORDS, MAX_SIMULATED_QUBITS
from qafd.support.arrays import Floats, Ints
from qafd.support.progress import stage

if TYPE_CHECKING:
    from qafd.backends.simulated.symmetry import ReadingShifts

LONG_CHECKS = range(9, 13)
"""The degrees of the binary checks that get the structured measurement by default, on Aer."""


def check_runnable(block: LinearCode) -> None:
    """Raise ``LimitError`` if the block needs too large a circuit, or too many."""
    # The half keeps the logarithm of an exact power from rounding down.
    most = int(math.log(MAX_SIMULATED_CODEWORDS + 0.5, block.q))
    # Where not even one dimension fits, the field is at fault, and check_compilable says so.
    if most > 0 and block.k > most:
        raise LimitError(
            f"a block of dimension {block.k} over F_{block.q} is too large to run as circuits; "
            f"dimension {most} fits, as in a check of degree {most + 1}, and the exact backend "
            "takes more" + (", as does --structured on aer" if block.q == 2 else "")
        )
    check_compilable(block)


def check_width(qubits: int) -> None:
    """Raise ``LimitError`` if a state of so many qubits is too large."""
    if qubits > MAX_SIMULATED_QUBITS:
        raise LimitError(f"{qubits} qubits are too many to simulate; {MAX_SIMULATED_QUBITS} fit")


class Simulated(ABC):
    """An instrument that runs a compiled measurement on a simulator.

    A subclass says how to take shots on one codeword, and how to compute that codeword's law.

    Attributes:
        compiled: The measurement.
        reader: The table that reads the circuits that are run.
        possible_readings: The number of values of the circuit's classical register.
        shifts: How each codeword changes the zero word's readings, where a subclass has shown that
            one circuit can stand for all.
    """

    def __init__(self, compiled: CompiledMeasurement, reader: ReadsEquations | None = None) -> None:
        self.compiled, self.reader = compiled, reader or compiled.reader
        self.possible_readings = 2**self.reader.bits
        self.shifts: ReadingShifts | None = None
        self._block, self._laws = compiled.measurement.code, dict[int, Floats]()

    @cached_property
    def codewords(self) -> Ints:
        """``(q**k, n)``. The local codewords, by message index."""
        return self._block.codewords()

    def codeword(self, message: int) -> Ints:
        """The local codeword with this message index."""
        return self._block.codewords_of(message)

    @property
    def circuits_simulated(self) -> int:
        """How many different circuits the simulator may have to run."""
        return int(self._block.q**self._block.k) if self.shifts is None else 1

    @abstractmethod
    def draw(self, message: int, shots: int, seed: int) -> tuple[Ints, Ints]:
        """Take shots on one codeword, and return the distinct readings and their counts."""

    @abstractmethod
    def simulate_law(self, message: int) -> Floats:
        """The probability of every reading of one codeword, from the simulator's states."""

    def law(self, message: int) -> Floats:
        """The probability of every reading of one codeword. It is simulated once, and kept."""
        if message and self.shifts is not None:
            readings = np.arange(self.possible_readings)
            return self.law(0)[self.shifts.apply(readings, np.array(message), inverse=True)]
        if message not in self._laws:
            self._laws[message] = self.simulate_law(message)
        return self._laws[message]

    def sample(self, codewords: Ints, seed: np.random.SeedSequence) -> Shots:
        """One shot for each of the ``(S, n)`` local codewords."""
        messages = self._block.message_indices(codewords)
        with stage("simulating", len(messages)) as advance:

            def draw(message: int, shots: int, seed: int) -> tuple[Ints, Ints]:
                drawn = self.draw(message, shots, seed)
                advance(shots)
                return drawn

            if self.shifts is None:
                return deal(messages, draw, self.reader.equations, seed)
            entries, readings = deal_readings(np.zeros(len(messages), np.uint8), draw, seed)
        size = self._block.q**self._block.k
        if len(readings) * size < len(messages):
            # Shifting every pair of a reading and a message is then less work than every shot.
            shifted = self.shifts.apply(readings[:, None], np.arange(size)).ravel()
            readings, places = np.unique(shifted, return_inverse=True)
            entries = places[entries * size + messages]
        else:
            shifted = self.shifts.apply(readings[entries], messages)
            readings, entries = np.unique(shifted, return_inverse=True)
        return Shots(entries, readings, self.reader.equations(readings))

    def likelihood(self, readings: Ints) -> Floats:
        """``(R, q**k)``: P(reading | local codeword) under the simulator's model."""
        messages = np.arange(self._block.q**self._block.k)
        with stage("computing likelihoods", self.circuits_simulated) as advance:
            if self.shifts is not None:
                return self.law(0)[self.shifts.apply(readings[:, None], messages, inverse=True)]
            columns = []
            for message in messages.tolist():
                columns.append(self.law(message)[readings])
                advance(1)
        return np.stack(columns, axis=1)
