"""Regular codes without cycles of length 4, and the count of such cycles in any code."""

from dataclasses import dataclass

import numpy as np

from qafd.codes.families import Gallager
from qafd.codes.linear import LinearCode
from qafd.errors import QafdError
from qafd.limits import MAX_NONZEROS
from qafd.support.arrays import Ints

_TRIES = 30_000


@dataclass(frozen=True)
class Regular(Gallager):
    """Gallager's bands, with symbols swapped until no two checks share two of them.

    So no two columns are equal, which in Gallager's ensemble causes an error floor. The first band
    still takes the symbols in order. The attributes are those of :class:`Gallager`.

    Examples:
        >>> four_cycles(Regular(3, 4, 40).draw(seed=0))
        0
    """

    def __post_init__(self) -> None:
        """Refuse sizes at which a cycle of length 4 cannot be avoided."""
        super().__post_init__()
        least = max(self.degree**2, 1 + self.k * (self.degree - 1))
        if self.k > 1 and self.length < least:
            raise QafdError(
                f"{self.name} must have cycles of length 4; it needs a length of {least} or more"
            )

    @property
    def name(self) -> str:
        """The ensemble as the command line spells it."""
        return f"regular:{self.column_weight},{self.degree},{self.length}"

    def _bands(self, rng: np.random.Generator) -> list[Ints]:
        bands, check_of = [np.arange(self.length)], np.arange(self.length)[None] // self.degree
        for _ in range(self.column_weight - 1):
            band = rng.permutation(self.length).reshape(-1, self.degree)
            self._untangle(band, check_of, rng)
            bands.append(band.ravel())
            check_of = np.vstack([check_of, np.argsort(band.ravel()) // self.degree])
        return list(bands)

    def _untangle(self, band: Ints, check_of: Ints, rng: np.random.Generator) -> None:
        """Swap symbols between the band's checks, until none has two from one earlier check."""

        def clashes(checks: Ints) -> Ints:
            earlier = np.sort(check_of[:, checks], axis=2)
            return np.asarray(np.sum(earlier[..., 1:] == earlier[..., :-1], axis=(0, 2)))

        counts = clashes(band)
        for _ in range(_TRIES):
            tangled = np.flatnonzero(counts)
            if not tangled.size:
                return
            pick, other, *places = rng.integers([len(tangled), len(band), self.degree, self.degree])
            pair = [tangled[pick], other]
            trial = band[pair]
            trial[0, places[0]], trial[1, places[1]] = trial[1, places[1]], trial[0, places[0]]
            if pair[0] != pair[1] and (after := clashes(trial)).sum() <= counts[pair].sum():
                band[pair], counts[pair] = trial, after
        raise QafdError(f"found no {self.name} without cycles of length 4; try a greater length")


def four_cycles(code: LinearCode) -> int | None:
    """The cycles of length 4 in its Tanner graph, unless the matrix is too crowded to count."""
    pattern = code.checks.sign().astype(np.int64)
    # Pairs of checks that share symbols, or pairs of symbols that share checks: whichever are
    # fewer.
    work, side = min(
        ((int(np.sum(m.sum(axis=0) ** 2)), m) for m in (pattern, pattern.T)),
        key=lambda each: each[0],
    )
    if work > MAX_NONZEROS:
        return None
    shared, own = (side @ side.T).data, side.sum(axis=1)
    return int(shared @ (shared - 1) - own @ (own - 1)) // 4
