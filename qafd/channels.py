"""Pure-state channels: a codeword ``c`` arrives as ``X^c QFT^n |seed>``.

One *seed state* so defines the whole channel (the paper's Definition 2, with its symmetric states).
"""

import math
import numbers
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammaln, xlogy

from qafd.algebra.field import check_field
from qafd.errors import LimitError, QafdError
from qafd.limits import MAX_PHOTONS, MAX_STATE_ENTRIES
from qafd.support.arrays import Complexes, frozen

_NORM_TOLERANCE = 1e-6


@dataclass(frozen=True, eq=False, repr=False)
class Channel:
    """A seed state on one symbol, used for each symbol alike, or jointly on a block.

    Build one with :meth:`two_level`, :meth:`psk`, :meth:`from_overlap`, :meth:`from_amplitudes` or
    :meth:`joint`.

    With ``w = exp(2 pi i / q)``, ``QFT |x> = sum_j w^(jx) |j> / sqrt(q)``; ``X |j> = |j + 1>``.

    Attributes:
        amplitudes: Those of the seed state. ``|x>`` has the index ``sum(x[i] * q**i)``.
        q: The size of the field.
        alpha: That of a two-level channel, else ``None``.
        support: The symbols that share ``alpha``, likewise.
        photons: The mean number in a symbol of phase-shift keying, else ``None``.
    """

    amplitudes: Complexes
    q: int
    alpha: float | None = field(default=None, kw_only=True)
    support: tuple[int, ...] | None = field(default=None, kw_only=True)
    photons: float | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        object.__setattr__(self, "q", check_field(self.q))
        amplitudes = _as_amplitudes(self.amplitudes)
        if amplitudes.size < self.q or self.q ** self._count(amplitudes) != amplitudes.size:
            raise QafdError(
                f"a seed state over F_{self.q} has a power of {self.q} amplitudes, "
                f"not {amplitudes.size}"
            )
        norm = float(np.linalg.norm(amplitudes))
        if not abs(norm - 1) <= _NORM_TOLERANCE:
            raise QafdError(f"a seed state must have norm 1, not {norm:.9g}")
        # Rescaling a state that is normalised already would move its last bits on every reload.
        if abs(norm - 1) > 1e-14:
            amplitudes /= norm
        object.__setattr__(self, "amplitudes", frozen(amplitudes))

    @classmethod
    def two_level(cls, alpha: float, q: int = 2, support: Iterable[int] = (0,)) -> "Channel":
        """A seed state with mass ``alpha`` spread evenly on ``support``, and the rest off it."""
        q = check_field(q)
        _check_size(q, 1)
        if not isinstance(alpha, numbers.Real) or not 0 <= float(alpha) <= 1:
            raise QafdError(f"alpha must be a number from 0 to 1, not {alpha}")
        symbols = _as_support(support, q)
        masses = np.full(q, (1 - alpha) / (q - len(symbols)))
        masses[list(symbols)] = alpha / len(symbols)
        return cls(np.sqrt(masses).astype(complex), q, alpha=float(alpha), support=symbols)

    @classmethod
    def psk(cls, photons: float, q: int = 2) -> "Channel":
        """Phase-shift keying: ``q`` coherent states on a circle, with this mean number of photons.

        The seed's mass on ``j`` is the chance that the number of photons is ``j`` modulo ``q``.
        Over F_2 that is the two-level channel with ``2 alpha - 1 = exp(-2 photons)``.
        """
        q = check_field(q)
        _check_size(q, 1)
        if not isinstance(photons, numbers.Real) or not 0 <= float(photons) <= MAX_PHOTONS:
            raise QafdError(f"photons must be a number from 0 to {MAX_PHOTONS:,}, not {photons}")
        counts = np.arange(int(photons + 40 * math.sqrt(photons)) + q + 40)
        poisson = np.exp(xlogy(counts, photons) - photons - gammaln(counts + 1))
        masses = np.bincount(counts % q, poisson) / poisson.sum()
        alpha, support = (float(masses[0]), (0,)) if q == 2 else (None, None)
        seed = np.sqrt(masses).astype(complex)
        return cls(seed, q, alpha=alpha, support=support, photons=float(photons))

    @classmethod
    def from_overlap(cls, overlap: float, q: int = 2) -> "Channel":
        """The channel on which the states of any two symbols have this inner product."""
        q = check_field(q)
        if not isinstance(overlap, numbers.Real) or not -1 / (q - 1) <= float(overlap) <= 1:
            raise QafdError(f"the overlap must be from {-1 / (q - 1):.3g} to 1, not {overlap}")
        return cls.two_level(max(0.0, (1 + (q - 1) * overlap) / q), q)

    @classmethod
    def from_amplitudes(cls, amplitudes: ArrayLike) -> "Channel":
        """Any seed state on one symbol. The number of amplitudes is the field size."""
        seed = _as_amplitudes(amplitudes)
        return cls(seed, seed.size)

    @classmethod
    def joint(cls, amplitudes: ArrayLike, q: int = 2) -> "Channel":
        """Any seed state on a whole block: ``q**n`` amplitudes, symbol 0 least significant."""
        return cls(_as_amplitudes(amplitudes), q)

    @property
    def symbols(self) -> int:
        """How many symbols the seed state spans."""
        return self._count(self.amplitudes)

    @property
    def is_iid(self) -> bool:
        """Whether each symbol passes through the channel on its own."""
        return self.symbols == 1

    @property
    def holevo_information(self) -> float:
        """Bits per symbol (Definition 6): the entropy of the seed state's squared amplitudes."""
        masses = np.abs(self.amplitudes) ** 2
        masses = masses[masses > 0]
        return abs(float(masses @ np.log2(masses))) / self.symbols

    def seed_state(self, n: int) -> Complexes:
        """The ``q**n`` amplitudes of the seed state on a block of ``n`` symbols."""
        if not self.is_iid:
            if n != self.symbols:
                raise QafdError(f"the channel spans {self.symbols} symbols, but the block has {n}")
            return self.amplitudes
        _check_size(self.q, n)
        state = np.ones(1, dtype=complex)
        for _ in range(n):
            state = np.outer(self.amplitudes, state).ravel()
        return state

    def state(self, codeword: ArrayLike) -> Complexes:
        """The ``q**n`` amplitudes of the state that arrives for ``codeword``."""
        word = np.asarray(codeword, dtype=np.int64)
        seed = self.seed_state(len(word)).reshape((self.q,) * len(word))
        # The last axis is symbol 0, and NumPy's inverse transform has the QFT's sign.
        state = np.roll(np.fft.ifftn(seed, norm="ortho"), word[::-1], axis=tuple(range(len(word))))
        return state.ravel()

    def _count(self, amplitudes: Complexes) -> int:
        return round(math.log(amplitudes.size, self.q))

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Channel)
            and self.q == other.q
            and np.array_equal(self.amplitudes, other.amplitudes)
        )

    def __hash__(self) -> int:
        return hash((self.q, (self.amplitudes + 0).tobytes()))

    def __repr__(self) -> str:
        if self.photons is not None:
            return f"Channel.psk({self.photons}, q={self.q})"
        if self.support is not None:
            return f"Channel.two_level({self.alpha}, q={self.q}, support={list(self.support)})"
        return f"<Channel over F_{self.q}, seed state on {self.symbols} symbol(s)>"


def _as_amplitudes(values: ArrayLike) -> Complexes:
    try:
        amplitudes = np.array(values, dtype=complex)
    except (TypeError, ValueError) as error:
        raise QafdError(f"amplitudes must be numbers: {error}") from error
    if amplitudes.ndim != 1:
        raise QafdError(f"amplitudes must be a flat list, not of shape {amplitudes.shape}")
    return amplitudes


def _as_support(support: Iterable[int], q: int) -> tuple[int, ...]:
    if not isinstance(support, Iterable):
        raise QafdError(f"the support must be a list of symbols, not {support!r}")
    symbols = list(support)
    for symbol in symbols:
        if not isinstance(symbol, numbers.Integral) or not 0 <= symbol < q:
            raise QafdError(f"the support holds {symbol!r}, but the symbols are 0 to {q - 1}")
    if len(set(symbols)) < len(symbols):
        raise QafdError(f"the support {symbols} names a symbol twice")
    if not symbols:
        raise QafdError("the support is empty; name at least one symbol")
    if len(symbols) == q:
        raise QafdError(f"the support is the full field F_{q}; leave out at least one symbol")
    return tuple(sorted(int(symbol) for symbol in symbols))


def _check_size(q: int, n: int) -> None:
    if n * math.log2(q) > math.log2(MAX_STATE_ENTRIES):
        raise LimitError(
            f"a state on {n} symbol(s) of F_{q} has {q}^{n} amplitudes; "
            f"up to {MAX_STATE_ENTRIES:,} fit"
        )
