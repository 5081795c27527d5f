"""The classical twin: an algorithm without qubits whose shots have the reduction's law.

It draws a flat for each block, accepts if their directions have rank K, and solves for a uniform
point of their product among the words ``v + B u`` (docs/proofs.md, "The reduction").
"""

from collections.abc import Sequence

import numpy as np

from qafd.algebra.sparse import NullSpace
from qafd.algebra.words import Csr
from qafd.regev.instances import XorSat
from qafd.regev.mixtures import MixedBlocks, Mixture
from qafd.support.arrays import Ints
from qafd.support.progress import stage


class Twin:
    """Takes the shots of one instance, with these mixtures on its blocks."""

    def __init__(self, instance: XorSat, stations: Sequence[MixedBlocks]) -> None:
        self._instance, self._stations = instance, [_Station(*each) for each in stations]
        self._entries = instance.matrix.tocoo()

    def accepts(self, rng: np.random.Generator) -> bool:
        """Whether a shot is accepted."""
        return self._solutions(rng) is not None

    def accepted_of(self, shots: int, rng: np.random.Generator) -> Ints:
        """``(accepted, V)``: the assignments that so many shots give."""
        variables, found = self._instance.variables, []
        with stage("shots", shots) as advance:
            for _ in range(shots):
                if (space := self._solutions(rng)) is not None:
                    choices = rng.integers(2, size=(1, len(space.free)), dtype=np.uint8)
                    choices[0, -1] = 1  # The last column is the right side, which is always added.
                    found.append(space.complete(choices)[0, :variables])
                advance(1)
        return np.array(found, np.uint8).reshape(len(found), variables)

    def _solutions(self, rng: np.random.Generator) -> NullSpace | None:
        """Those of ``B u + R t = v + offset``, where the columns of ``R`` span the flats.

        The directions have rank K just if ``[B R]`` has a rank of one for each constraint.
        """
        instance, width = self._instance, self._instance.variables
        rows, columns, sides = [self._entries.row], [self._entries.col], instance.sides.copy()
        for station in self._stations:
            symbols, pieces = station.draw(rng)
            sides[symbols] ^= station.offsets[pieces]
            counts = station.dimensions[pieces]
            block, row, place = np.nonzero(station.rows[pieces])
            rows.append(symbols[block, place])
            columns.append(width + (np.cumsum(counts) - counts)[block] + row)
            width += int(counts.sum())
        if width - instance.variables < instance.code.k:
            return None
        rows.append(np.flatnonzero(sides))
        columns.append(np.full(len(rows[-1]), width))
        matrix = _ones_at(np.concatenate(rows), np.concatenate(columns), instance.constraints)
        space = NullSpace(matrix, width + 1, 2, augmented=True)
        is_consistent = space.dimension > 0 and space.free[-1] == width
        has_full_rank = space.dimension == width + 1 - instance.constraints
        return space if is_consistent and has_full_rank else None


def _ones_at(rows: Ints, columns: Ints, height: int) -> Csr:
    """The matrix with these distinct entries. SciPy's checks would outlast a small elimination."""
    places = np.sort(rows.astype(np.int64) << 32 | columns)
    starts = np.searchsorted(places, np.arange(height + 1) << 32)
    indices = (places & 2**32 - 1).astype(np.int32)
    return starts.astype(np.int32), indices, np.ones(len(places), np.int64)


class _Station:
    """A mixture's pieces as arrays, with their rows padded by zeros."""

    def __init__(self, mixture: Mixture, symbols: Ints) -> None:
        self._symbols, self._is_shuffled = symbols, mixture.is_shuffled
        self._ends = np.cumsum(mixture.weights)[:-1]
        self.dimensions = np.array([len(piece.rows) for piece in mixture.pieces])
        self.offsets = np.array([piece.offset for piece in mixture.pieces], np.uint8)
        self.rows = np.zeros((len(self.offsets), self.dimensions.max(), mixture.code.n), np.uint8)
        for padded, piece in zip(self.rows, mixture.pieces, strict=True):
            padded[: len(piece.rows)] = piece.rows

    def draw(self, rng: np.random.Generator) -> tuple[Ints, Ints]:
        """Each block's symbols in the order that its piece is for, and the number of that piece."""
        pieces = np.searchsorted(self._ends, rng.random(len(self._symbols)), side="right")
        return rng.permuted(self._symbols, axis=1) if self._is_shuffled else self._symbols, pieces
