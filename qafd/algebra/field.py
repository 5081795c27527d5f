"""Prime fields, and the numbering of their vectors.

A vector ``v`` of F_q^k has the index ``sum(v[i] * q**i)``: entry 0 is least significant, as
qubit 0 is in Qiskit. Every array over F_q^k in the package is in this order.
"""

import math
import numbers
from functools import cache

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from qafd.errors import LimitError, QafdError
from qafd.limits import MAX_FIELD, MAX_STATE_ENTRIES
from qafd.support.arrays import Ints


def check_field(q: object) -> int:
    """Return ``q`` as an int if it is a prime within the limit."""
    if isinstance(q, bool) or not isinstance(q, numbers.Integral):
        raise QafdError(f"the field size must be a prime number, not {q!r}")
    size = int(q)
    if size > MAX_FIELD:
        raise LimitError(f"the field size {size} is too large; primes up to {MAX_FIELD} fit")
    if size < 2 or any(size % factor == 0 for factor in range(2, math.isqrt(size) + 1)):
        raise QafdError(f"the field size must be prime, and {size} is not")
    return size


@cache
def least_primitive_root(q: int) -> int:
    """The smallest element whose powers are all the nonzero elements of F_q."""
    small = [d for d in range(1, math.isqrt(q) + 1) if (q - 1) % d == 0]
    orders = {*small, *((q - 1) // d for d in small)} - {q - 1}
    return next(g for g in range(1, q) if all(pow(g, order, q) != 1 for order in orders))


def symbol_dtype(q: int) -> DTypeLike:
    """The type in which whole frames are stored. Widen it before any arithmetic."""
    return np.uint8 if q <= 256 else np.int64


def all_vectors(q: int, k: int) -> Ints:
    """Every vector of F_q^k in index order, shape ``(q**k, k)``."""
    if k * math.log2(q) > math.log2(MAX_STATE_ENTRIES):
        raise LimitError(
            f"cannot list all {q}^{k} vectors; up to {MAX_STATE_ENTRIES:,} of them fit"
        )
    return to_vectors(np.arange(q**k), q, k)


def to_vectors(indices: ArrayLike, q: int, k: int) -> Ints:
    """The vectors with these indices, along a new last axis of size ``k``."""
    return np.asarray(indices, dtype=np.int64)[..., None] // q ** np.arange(k) % q


def to_indices(vectors: ArrayLike, q: int) -> Ints:
    """The indices of the vectors along the last axis."""
    array = np.asarray(vectors, dtype=np.int64)
    return np.asarray(array @ q ** np.arange(array.shape[-1]))
