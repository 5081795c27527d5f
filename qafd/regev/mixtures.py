"""A block's spectrum as a mixture of flats. That is all the reduction's law depends on."""

from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from qafd.algebra.field import all_vectors, to_indices
from qafd.algebra.subspaces import flat_points
from qafd.channels import Channel
from qafd.codes.linear import LinearCode
from qafd.errors import LimitError
from qafd.limits import MAX_PROVEN_DEGREE
from qafd.measurements.flats import Flat, canonical, on_information_set, pivots_of, value_of
from qafd.measurements.measurement import Measurement
from qafd.measurements.symmetric.census import class_masses
from qafd.support.arrays import Floats, Ints


class Piece(NamedTuple):
    """A flat as words of the block: ``offset`` plus the span of ``rows``, and its chance.

    Words that differ by a local check are one point. Without rows, it is an erasure.
    """

    rows: Ints
    offset: Ints
    weight: float


@dataclass(frozen=True, eq=False)
class Mixture:
    """The pieces of one kind of block, whose weights sum to 1.

    Attributes:
        is_shuffled: Whether each piece stands for all its images under permuting the symbols.
    """

    code: LinearCode
    pieces: tuple[Piece, ...]
    is_shuffled: bool = False

    @classmethod
    def of(cls, measurement: Measurement) -> "Mixture":
        """The measurement's flats, and a single point for each that its erasure can hide."""
        code, orbits = measurement.code, measurement.orbits
        no_rows = np.zeros((0, code.n), np.int64)
        by_orbits = bool(orbits and (measurement.structured or measurement.unexpanded_orbits))
        if orbits is not None and by_orbits:
            shares = list(zip(orbits.representatives, orbits.weights, strict=True))
            pieces = [Piece(each.rows, each.offset, weight) for each, weight in shares]
            rest = class_masses(code.n, np.abs(measurement.channel.amplitudes) ** 2)
            rest -= sum(weight * each.profile for each, weight in shares)
            words: Ints = np.tri(len(rest), code.n, -1, dtype=np.int64)
        else:
            as_words = partial(on_information_set, code)
            flats = (flat for flat in measurement.flats if len(flat.direction))
            pieces = [Piece(as_words(f.direction), as_words(f.offset), f.weight) for f in flats]
            erasures = (each.mass for each in measurement.outcomes if not len(each.direction))
            rest = sum(erasures, np.zeros(2**code.k))
            words = as_words(all_vectors(2, code.k))
        pieces += [Piece(no_rows, words[i], rest[i]) for i in np.flatnonzero(rest > 0)]
        return cls(code, tuple(pieces), is_shuffled=by_orbits)

    @property
    def weights(self) -> Floats:
        """Those of the pieces."""
        return np.array([piece.weight for piece in self.pieces])

    def as_measurement(self) -> Measurement:
        """For one check, or one symbol: the seed with this spectrum, and the filter for the pieces.

        Each point's amplitude goes on the lighter of its two words. No piece may be shuffled.
        """
        code = self.code
        if code.n > MAX_PROVEN_DEGREE:
            raise LimitError(
                f"the best seed has circuits for variables in up to {MAX_PROVEN_DEGREE} "
                f"constraints, not {code.n}; the twin takes more, and so does --structured with a "
                "channel"
            )
        flats, spectrum = [], np.zeros(2**code.k)
        for rows, offset, weight in self.pieces:
            direction, point = canonical(rows @ code.generator.T, 2), code.generator @ offset % 2
            if len(rows):
                point = (point + point[pivots_of(direction)] @ direction) % 2
                flats.append(Flat(direction, point, float(len(rows)), weight))
            spectrum[flat_points(direction, point, 2)] += weight / 2 ** len(rows)
        words = on_information_set(code, all_vectors(2, code.k))
        if code.k < code.n:
            words = np.where(2 * words.sum(axis=1, keepdims=True) > code.n, 1 - words, words)
        seed = np.zeros(2**code.n)
        seed[to_indices(words, 2)] = np.sqrt(spectrum)
        return Measurement(
            code=code,
            channel=Channel.joint(seed),
            kind="affine",
            value=value_of(flats),
            upper_bound=float(code.k),
            listed_flats=tuple(flats),
        )


class MixedBlocks(NamedTuple):
    """A mixture, and the ``(B, n)`` constraints of the blocks that have it."""

    mixture: Mixture
    symbols: Ints
