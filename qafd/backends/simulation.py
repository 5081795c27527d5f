"""What the simulator backends share: one circuit for each local codeword."""

import math
from abc import ABC, abstractmethod

import numpy as np

from qafd.backends.protocol import Shots, deal
from qafd.circuits.compiled import CompiledMeasurement, check_compilable
from qafd.circuits.reading import Reader
from qafd.codes.linear import LinearCode
from qafd.errors import LimitError
from qafd.limits import MAX_SIMULATED_CODEWORDS, MAX_SIMULATED_QUBITS
from qafd.support.arrays import Floats, Ints


def check_runnable(block: LinearCode) -> None:
    """Raise ``LimitError`` if the block needs too large a circuit, or too many."""
    # The half keeps the logarithm of an exact power from rounding down.
    most = int(math.log(MAX_SIMULATED_CODEWORDS + 0.5, block.q))
    # Where not even one dimension fits, the field is at fault, and check_compilable says so.
    if most > 0 and block.k > most:
        raise LimitError(
            f"a block of dimension {block.k} over F_{block.q} is too large to run as circuits; "
            f"dimension {most} fits, as in a check of degree {most + 1}, and the exact backend "
            "takes more"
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
        codewords: ``(q**k, n)``. The local codewords, by message index.
        possible_readings: The number of values of the circuit's classical register.
    """

    def __init__(self, compiled: CompiledMeasurement, reader: Reader | None = None) -> None:
        self.compiled, self.reader = compiled, reader or compiled.reader
        self.codewords = compiled.measurement.code.codewords()
        self.possible_readings = 2**self.reader.bits
        self._laws: dict[int, Floats] = {}

    @abstractmethod
    def draw(self, message: int, shots: int, seed: int) -> tuple[Ints, Ints]:
        """Take shots on one codeword, and return the distinct readings and their counts."""

    @abstractmethod
    def simulate_law(self, message: int) -> Floats:
        """The probability of every reading of one codeword, from the simulator's states."""

    def law(self, message: int) -> Floats:
        """The probability of every reading of one codeword. It is simulated once, and kept."""
        if message not in self._laws:
            self._laws[message] = self.simulate_law(message)
        return self._laws[message]

    def sample(self, codewords: Ints, seed: np.random.SeedSequence) -> Shots:
        """One shot for each of the ``(S, n)`` local codewords."""
        messages = self.compiled.measurement.code.message_indices(codewords)
        return deal(messages, self.draw, self.reader.equations, seed)

    def likelihood(self, readings: Ints) -> Floats:
        """``(R, q**k)``: P(reading | local codeword) under the simulator's model."""
        return np.stack([self.law(m)[readings] for m in range(len(self.codewords))], axis=1)
