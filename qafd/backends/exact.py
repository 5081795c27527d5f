"""The ``exact`` backend: shots drawn from the measurement's own law, with no circuit.

Write ``w = exp(2 pi i / q)``. In the basis of the LP's points ``y``, the state of message ``m`` has
amplitudes ``sqrt(p(y)) w^(-m.y)``. An outcome takes the part ``mass(y)`` of each ``p(y)``, and then
``y`` is read in the Fourier basis, with the result ``r``. So

    P(outcome, r | m) = | sum_y sqrt(mass(y)) w^((r - m).y) |^2 / q^k.

This depends on ``m`` only through the *offset* ``r - m``, so one table serves every codeword.
"""

from dataclasses import dataclass

import numpy as np

from qafd.algebra.equations import EquationTable
from qafd.algebra.field import all_vectors, to_indices, to_vectors
from qafd.backends.abilities import Abilities
from qafd.backends.protocol import Instrument, Shots, without_rounding_error
from qafd.circuits.structured.rule import Rule
from qafd.codes.linear import LinearCode
from qafd.errors import LimitError
from qafd.limits import MAX_DENSE_WORDS, MAX_SIMULATED_CODEWORDS
from qafd.measurements.flats import equation_rows
from qafd.measurements.measurement import Measurement
from qafd.measurements.symmetric.distance_laws import pattern_chances, patterns_by_weight
from qafd.measurements.symmetric.orbits import Orbits
from qafd.measurements.symmetric.structured import choices_of
from qafd.support.arrays import Floats, Ints


@dataclass(frozen=True)
class ExactBackend:
    """Draws readings with the probabilities that the ideal measurement gives them."""

    name = "exact"
    noisy = False
    abilities = Abilities(runs_gates=False, runs_wide=True, noise_is_known=True)

    def check(self, block: LinearCode) -> None:
        """Accept every block: whatever can be designed can be sampled."""

    def load(self, measurement: Measurement) -> Instrument:
        """Tabulate the outcomes, or for a long check, whose flats are too many, their orbits."""
        code, orbits = measurement.code, measurement.unexpanded_orbits
        if measurement.structured and code.q**code.k > MAX_SIMULATED_CODEWORDS:
            return _StructuredInstrument(measurement)
        if orbits is None:
            return _OutcomeInstrument(measurement)
        return _OrbitInstrument(orbits, code)


class _OutcomeInstrument:
    """Draws an outcome and an offset. The reading is ``outcome * q**k`` plus the index of ``r``."""

    has_model = True

    def __init__(self, measurement: Measurement) -> None:
        self._code = code = measurement.code
        outcomes = measurement.outcomes
        roots = np.sqrt([outcome.mass for outcome in outcomes]).reshape(-1, *[code.q] * code.k)
        amplitudes = np.fft.ifftn(roots, axes=range(1, code.k + 1), norm="ortho")
        # _law[outcome, offset] is the formula at the top of this module.
        law = np.abs(amplitudes.reshape(len(outcomes), -1)) ** 2
        self._law = without_rounding_error(law, noisy=False)
        self._equation_counts = np.array([len(outcome.direction) for outcome in outcomes])
        self._rows = np.zeros((len(outcomes), code.k, code.n), dtype=np.int64)
        for rows, outcome in zip(self._rows, outcomes, strict=True):
            rows[: len(outcome.direction)] = equation_rows(code, outcome.direction)
        self.possible_readings = self._law.size

    def sample(self, codewords: Ints, seed: np.random.SeedSequence) -> Shots:
        """One shot for each of the ``(S, n)`` local codewords."""
        q, k = self._code.q, self._code.k
        law = self._law.ravel() / self._law.sum()
        drawn = np.random.default_rng(seed).choice(len(law), size=len(codewords), p=law)
        outcomes, offsets = np.divmod(drawn, q**k)
        messages = codewords[:, self._code.information_set]
        r = (messages + all_vectors(q, k)[offsets]) % q
        readings, entries = np.unique(outcomes * q**k + to_indices(r, q), return_inverse=True)
        return Shots(entries, readings, self._equations(readings))

    def likelihood(self, readings: Ints) -> Floats:
        """``(R, q**k)``: P(reading | local codeword)."""
        q, k = self._code.q, self._code.k
        if len(readings) * q**k > MAX_DENSE_WORDS:
            raise LimitError(
                f"{len(readings):,} readings by {q**k:,} codewords are too many likelihoods; "
                f"{MAX_DENSE_WORDS:,} fit: decode fewer frames, or use smaller blocks"
            )
        outcomes, r_indices = np.divmod(readings, q**k)
        r = to_vectors(r_indices, q, k)
        columns = [self._law[outcomes, to_indices((r - m) % q, q)] for m in all_vectors(q, k)]
        return np.stack(columns, axis=1)

    def _equations(self, readings: Ints) -> EquationTable:
        """Along the outcome's direction, the codeword agrees with the one whose message is r."""
        code = self._code
        outcomes, r_indices = np.divmod(readings, code.q**code.k)
        rows = self._rows[outcomes]
        values = np.einsum("rdn,rn->rd", rows, code.codewords()[r_indices]) % code.q
        leaked = np.zeros(len(readings), dtype=bool)
        return EquationTable(rows, values, self._equation_counts[outcomes], leaked)


class _OrbitInstrument:
    """Draws equations for a long binary check, whose optimum is spread evenly over orbits.

    A shot draws an orbit, and permutes the symbols of its representative at random, which gives a
    uniformly random member. Shots hardly ever repeat, so a reading is only the shot's number.
    """

    has_model = False
    possible_readings = 0

    def __init__(self, orbits: Orbits, code: LinearCode) -> None:
        # The last entry of each table is the erasure, which has no equations.
        erasure = max(0.0, 1 - orbits.weights.sum())
        self._law = np.append(orbits.weights, erasure)
        self._equation_counts = np.zeros(len(self._law), dtype=np.int64)
        self._rows = np.zeros((len(self._law), code.k, code.n), dtype=np.uint8)
        for orbit, representative in enumerate(orbits.shapes):
            self._equation_counts[orbit] = len(representative.rows)
            self._rows[orbit, : len(representative.rows)] = representative.rows

    def sample(self, codewords: Ints, seed: np.random.SeedSequence) -> Shots:
        """One shot for each of the ``(S, n)`` local codewords."""
        rng = np.random.default_rng(seed)
        shots, n = codewords.shape
        orbits = rng.choice(len(self._law), size=(shots,), p=self._law / self._law.sum())
        permutations = rng.permuted(np.tile(np.arange(n), (shots, 1)), axis=1)
        columns = self._rows.swapaxes(1, 2)
        rows = columns[orbits[:, None], permutations].swapaxes(1, 2)
        values = np.einsum("sdn,sn->sd", rows, codewords) % 2
        leaked = np.zeros(shots, dtype=bool)
        table = EquationTable(rows, values, self._equation_counts[orbits], leaked)
        return Shots(np.arange(shots), np.arange(shots), table)

    def likelihood(self, readings: Ints) -> Floats:
        """Refuse: the block has too many codewords to list."""
        raise LimitError(f"likelihoods need a block of at most {MAX_SIMULATED_CODEWORDS} codewords")


class _StructuredInstrument:
    """Draws the readings of a long check's structured measurement, as its static circuit has them.

    A shot draws a kind of outcome, the symbols that this hides, a distance, and where the errors
    lie. The ``reader`` has the likelihoods.
    """

    has_model = False

    def __init__(self, measurement: Measurement) -> None:
        self._choices = choices_of(measurement.code.n, measurement.channel, measurement.orbits)
        self.reader = Rule.of(self._choices)
        self.possible_readings = 2**self.reader.bits

    def sample(self, codewords: Ints, seed: np.random.SeedSequence) -> Shots:
        """One shot for each of the ``(S, n)`` local codewords."""
        rng, (shots, n) = np.random.default_rng(seed), codewords.shape
        law = np.array([choice.probability for choice in self._choices])
        kinds = rng.choice(len(law), size=(shots,), p=law / law.sum())
        r, flags = np.zeros((shots, n), np.uint8), np.zeros((shots, n), bool)
        for kind, choice in enumerate(self._choices):
            own, chances = np.flatnonzero(kinds == kind), pattern_chances(choice)
            read = len(chances) - 1
            distances = rng.choice(read + 1, len(own), p=chances * patterns_by_weight(read))
            # Each symbol gets a random place. The first places are errors, and the last unread.
            places = np.tile(np.arange(n), (len(own), 1))
            shuffled = n if choice.unrevealed else n - 1
            places[:, :shuffled] = rng.permuted(places[:, :shuffled], axis=1)
            r[own] = (codewords[own] + (places < distances[:, None])) % 2 * (places < read)
            flags[own] = places >= n - choice.unrevealed
        readings, entries = np.unique(self.reader.join(r, kinds, flags), return_inverse=True)
        return Shots(entries, readings, self.reader.equations(readings))

    def likelihood(self, readings: Ints) -> Floats:
        """Refuse: the block has too many codewords to list."""
        raise LimitError(f"a table needs a block of at most {MAX_SIMULATED_CODEWORDS} codewords")
