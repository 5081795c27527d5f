"""A linear code over a prime field, given by its parity checks."""

import hashlib
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from qafd.algebra import dense
from qafd.algebra.field import all_vectors, check_field
from qafd.arrays import Ints, frozen


class LinearCode:
    """The words ``c`` of F_q^n with ``checks @ c = 0``. Immutable."""

    def __init__(self, checks: Any, q: int = 2, *, name: str | None = None) -> None:
        self.q = check_field(q)
        self.checks = sparse.csr_array(checks, dtype=np.int64)
        self.checks.data %= q
        self.checks.eliminate_zeros()
        self.n = int(self.checks.shape[1])
        self.name = name or f"{self.checks.shape[0]}x{self.n}"

    @cached_property
    def generator(self) -> Ints:
        """``(k, n)``, in reduced row echelon form: the codeword of message ``m`` is ``m @ G``."""
        return frozen(dense.null_space(self.checks.toarray(), self.q))

    @cached_property
    def information_set(self) -> Ints:
        """The generator's pivot columns: ``codeword[information_set]`` is the message."""
        return frozen(np.argmax(self.generator != 0, axis=1))

    @property
    def k(self) -> int:
        """The dimension."""
        return len(self.generator)

    @property
    def rank(self) -> int:
        """The number of independent checks."""
        return self.n - self.k

    def codewords(self) -> Ints:
        """All ``(q**k, n)`` codewords, in the index order of their messages."""
        return all_vectors(self.q, self.k) @ self.generator % self.q

    def random_codewords(self, frames: int, rng: np.random.Generator) -> Ints:
        """``(frames, n)`` codewords, uniform and independent."""
        return rng.integers(self.q, size=(frames, self.k)) @ self.generator % self.q

    @cached_property
    def digest(self) -> str:
        """A hash of the field and of the checks as written."""
        parts = ([self.q, self.n], self.checks.indptr, self.checks.indices, self.checks.data)
        return hashlib.sha256(b"".join(np.array(p, "<i8").tobytes() for p in parts)).hexdigest()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, LinearCode) and self.digest == other.digest

    def __hash__(self) -> int:
        return hash(self.digest)
