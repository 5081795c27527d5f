"""The measurement's own law, sampled without any circuit."""

from dataclasses import dataclass

import numpy as np

from qafd.algebra.equations import EquationTable
from qafd.algebra.field import all_vectors, to_indices, to_vectors
from qafd.backends.protocol import IMPOSSIBLE, Instrument, Shots
from qafd.codes.linear import LinearCode
from qafd.errors import LimitError
from qafd.limits import MAX_DENSE_WORDS, MAX_SIMULATED_CODEWORDS
from qafd.measurements.flats import equation_rows
from qafd.measurements.measurement import Measurement
from qafd.measurements.symmetric.orbits import Orbits
from qafd.support.arrays import Floats, Ints


@dataclass(frozen=True)
class ExactBackend:
    """Draws outcomes with the probabilities that the measurement gives them."""

    name = "exact"
    noisy = False

    def check(self, block: LinearCode) -> None:
        """Whatever can be designed can be sampled."""

    def load(self, measurement: Measurement) -> Instrument:
        """An instrument that never lists the flats of a long check."""
        orbits = measurement.unexpanded_orbits
        return _Listed(measurement) if orbits is None else _Symmetric(orbits, measurement.code)


class _Listed:
    """A reading is ``outcome * q**k + r``, where ``r - m`` has a law that is free of ``m``."""

    has_model = True

    def __init__(self, measurement: Measurement) -> None:
        self._code = code = measurement.code
        outcomes = measurement.outcomes
        roots = np.sqrt([outcome.mass for outcome in outcomes]).reshape(-1, *[code.q] * code.k)
        amplitudes = np.fft.ifftn(roots, axes=range(1, code.k + 1), norm="ortho")
        self._errors = np.abs(amplitudes.reshape(len(outcomes), -1)) ** 2
        self._errors[self._errors < IMPOSSIBLE] = 0
        self._counts = np.array([len(outcome.direction) for outcome in outcomes])
        self._rows = np.zeros((len(outcomes), code.k, code.n), dtype=np.int64)
        for rows, outcome in zip(self._rows, outcomes, strict=True):
            rows[: len(outcome.direction)] = equation_rows(code, outcome.direction)
        self.possible_readings = self._errors.size

    def sample(self, codewords: Ints, seed: np.random.SeedSequence) -> Shots:
        code, size = self._code, self._errors.shape[1]
        law = self._errors.ravel() / self._errors.sum()
        drawn = np.random.default_rng(seed).choice(len(law), size=len(codewords), p=law)
        r = (
            codewords[:, code.information_set] + all_vectors(code.q, code.k)[drawn % size]
        ) % code.q
        readings, entries = np.unique(
            drawn // size * size + to_indices(r, code.q), return_inverse=True
        )
        rows = self._rows[readings // size]
        guesses = code.codewords()[readings % size]
        values = np.einsum("rdn,rn->rd", rows, guesses) % code.q
        leaked = np.zeros(len(readings), dtype=bool)
        return Shots(
            entries, readings, EquationTable(rows, values, self._counts[readings // size], leaked)
        )

    def likelihood(self, readings: Ints) -> Floats:
        q, k, size = self._code.q, self._code.k, self._errors.shape[1]
        if len(readings) * size > MAX_DENSE_WORDS:
            raise LimitError(
                f"{len(readings):,} readings by {size:,} codewords are too many likelihoods; "
                f"{MAX_DENSE_WORDS:,} fit: decode fewer frames, or use smaller blocks"
            )
        r = to_vectors(readings % size, q, k)
        columns = [
            self._errors[readings // size, to_indices((r - m) % q, q)] for m in all_vectors(q, k)
        ]
        return np.stack(columns, axis=1)


class _Symmetric:
    """Each shot takes a flat of a drawn orbit, by permuting the symbols at random."""

    has_model = False
    possible_readings = 0

    def __init__(self, orbits: Orbits, code: LinearCode) -> None:
        self._law = np.append(orbits.weights, max(0.0, 1 - orbits.weights.sum()))
        self._counts = np.array([*(len(shape.rows) for shape in orbits.shapes), 0])
        self._rows = np.zeros((len(self._law), code.k, code.n), dtype=np.uint8)
        for rows, shape in zip(self._rows, orbits.shapes, strict=False):
            rows[: len(shape.rows)] = shape.rows

    def sample(self, codewords: Ints, seed: np.random.SeedSequence) -> Shots:
        rng, (count, n) = np.random.default_rng(seed), codewords.shape
        drawn = rng.choice(len(self._law), size=(count,), p=self._law / self._law.sum())
        orders = rng.permuted(np.tile(np.arange(n), (count, 1)), axis=1)
        rows = self._rows.swapaxes(1, 2)[drawn[:, None], orders].swapaxes(1, 2)
        values = np.einsum("sdn,sn->sd", rows, codewords) % 2
        table = EquationTable(rows, values, self._counts[drawn], np.zeros(count, dtype=bool))
        return Shots(np.arange(count), np.arange(count), table)

    def likelihood(self, readings: Ints) -> Floats:
        raise LimitError(f"likelihoods need a block of at most {MAX_SIMULATED_CODEWORDS} codewords")
