"""A linear code over a prime field, given by its parity checks."""

import hashlib
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import sparse

from qafd.algebra import dense
from qafd.algebra.field import all_vectors, check_field, symbol_dtype, to_vectors
from qafd.errors import LimitError, QafdError
from qafd.limits import MAX_BLOCK_LENGTH, MAX_LENGTH, MAX_NONZEROS, MAX_STATE_ENTRIES
from qafd.support.arrays import Ints, frozen

if TYPE_CHECKING:
    from qafd.algebra.sparse import NullSpace


class LinearCode:
    """The words ``c`` of F_q^n with ``checks @ c = 0``. It serves for whole codes and for blocks.

    Args:
        checks: One parity check a row: lists, or a NumPy, ``scipy.sparse`` or ``galois`` array.
            Entries are integers strictly between ``-q`` and ``q``. Rows may be dependent or empty.
        q: A prime. By default the field of a ``galois`` array, else 2.
        name: What results and plots call the code.

    Examples:
        >>> code = LinearCode([[1, 1, 1, 0], [0, 1, 1, 1]])
        >>> code.n, code.k
        (4, 2)
    """

    def __init__(self, checks: Any, q: int | None = None, *, name: str | None = None) -> None:
        self._q = _field_of(checks, q)
        self._checks = _as_matrix(checks, self._q)
        self._name = name

    @property
    def q(self) -> int:
        """The size of the field."""
        return self._q

    @property
    def checks(self) -> sparse.csr_array:
        """The check matrix, with entries from 0 to ``q - 1``. Treat it as read-only."""
        return self._checks

    @property
    def name(self) -> str:
        """The given name, or one made from the shape and the digest."""
        return self._name or f"{self._checks.shape[0]}x{self.n}-{self.digest[:6]}"

    @property
    def n(self) -> int:
        """The length: the number of symbols in a codeword."""
        return int(self._checks.shape[1])

    @cached_property
    def k(self) -> int:
        """The dimension: the code has ``q**k`` codewords."""
        if self.n <= MAX_BLOCK_LENGTH:
            return len(self.generator)
        return self._codeword_space.dimension

    @property
    def rank(self) -> int:
        """The number of independent checks."""
        return self.n - self.k

    @cached_property
    def generator(self) -> Ints:
        """``(k, n)``, in reduced row echelon form: the codeword of message ``m`` is ``m @ G``."""
        if self.n * max(self._checks.shape) > MAX_STATE_ENTRIES:
            raise LimitError(
                f"a dense generator of length {self.n} is too large; lengths up to "
                f"{int(MAX_STATE_ENTRIES**0.5)} fit, and random_codewords() needs none"
            )
        return frozen(dense.null_space(self._checks.toarray(), self.q))

    @cached_property
    def information_set(self) -> Ints:
        """The generator's pivot columns: ``codeword[information_set]`` is the message."""
        return frozen(np.argmax(self.generator != 0, axis=1))

    def codewords(self) -> Ints:
        """All ``(q**k, n)`` codewords, in the index order of their messages."""
        return all_vectors(self.q, self.k) @ self.generator % self.q

    def codewords_of(self, messages: Ints | int) -> Ints:
        """The codewords with these places in `codewords`, along a new last axis."""
        return np.asarray(to_vectors(messages, self.q, self.k) @ self.generator % self.q)

    def message_indices(self, codewords: Ints) -> Ints:
        """For codewords along the last axis, their places in `codewords`."""
        indices = np.zeros(codewords.shape[:-1], dtype=np.int64)
        for symbol in self.information_set[::-1]:
            indices *= self.q
            indices += codewords[..., symbol]
        return indices

    def random_codewords(self, frames: int, seed: np.random.Generator | int | None = None) -> Ints:
        """``(frames, n)`` codewords, uniform and independent."""
        space = self._codeword_space
        shape = (frames, len(space.free))
        choices = np.random.default_rng(seed).integers(self.q, size=shape, dtype=np.uint32)
        return space.complete(choices.astype(symbol_dtype(self.q)))

    def basis(self) -> Ints:
        """``(k, n)`` independent codewords. On a long code, far faster than ``generator``."""
        from qafd.algebra.sparse import NullSpace, as_csr

        space = self._codeword_space
        if len(space.free) < self.k:
            space = NullSpace(as_csr(self._checks), self.n, self.q)
        return space.complete(np.eye(self.k, dtype=symbol_dtype(self.q)))

    def __contains__(self, word: Any) -> bool:
        """Whether ``word`` is ``n`` elements of the field that satisfy every check."""
        symbols = np.asarray(word)
        if symbols.shape != (self.n,) or symbols.dtype.kind not in "biuf":
            return False
        if np.any((symbols < 0) | (symbols >= self.q) | (symbols != np.floor(symbols))):
            return False
        terms = self._checks.data * symbols.astype(np.int64)[self._checks.indices] % self.q
        # Every check sums to zero exactly if the running total is zero at the end of each.
        totals = np.concatenate([[0], np.cumsum(terms)])[self._checks.indptr]
        return not np.any(totals % self.q)

    @cached_property
    def digest(self) -> str:
        """A hash of the field and of the checks as written."""
        checks = self._checks
        parts = ([self.q, *checks.shape], checks.indptr, checks.indices, checks.data)
        return hashlib.sha256(b"".join(np.array(p, "<i8").tobytes() for p in parts)).hexdigest()

    @cached_property
    def _codeword_space(self) -> "NullSpace":
        from qafd.algebra.sparse import as_csr
        from qafd.algebra.subcode import codeword_space

        return codeword_space(as_csr(self._checks), self.n, self.q)

    def __getstate__(self) -> dict[str, Any]:
        """Pickle the definition alone, without what was computed from it."""
        return {"_q": self._q, "_checks": self._checks, "_name": self._name}

    def __eq__(self, other: object) -> bool:
        """Codes are equal if their fields and check matrices are, row for row."""
        return isinstance(other, LinearCode) and self.digest == other.digest

    def __hash__(self) -> int:
        """Hash the `digest`, so that equal codes share a dictionary entry."""
        return hash(self.digest)

    def __repr__(self) -> str:
        """Show the checks of a small code, and the name of a large one."""
        if 0 < self._checks.shape[0] * self.n <= MAX_BLOCK_LENGTH:
            return f"LinearCode({self._checks.toarray().tolist()}, q={self.q})"
        return f"<LinearCode {self.name}: length {self.n} over F_{self.q}>"


def check_size(checks: int, length: int, nonzeros: int = 0) -> None:
    """Refuse a matrix past the limits. Call it before building one."""
    if max(checks, length) > MAX_LENGTH:
        raise LimitError(
            f"a code with {checks:,} checks and length {length:,} is too large; "
            f"up to {MAX_LENGTH:,} of each fit"
        )
    if nonzeros > MAX_NONZEROS:
        raise LimitError(f"{nonzeros:,} nonzero entries are too many; up to {MAX_NONZEROS:,} fit")


def _field_of(checks: Any, q: int | None) -> int:
    """The field that was asked for, or that of a ``galois`` array."""
    kind = type(checks)
    if not (hasattr(kind, "characteristic") and hasattr(kind, "order")):
        return check_field(2 if q is None else q)
    if q is not None and q != kind.order:
        raise QafdError(f"the array is over GF({kind.order}), but q is {q}")
    return check_field(kind.order)


def _as_matrix(checks: Any, q: int) -> sparse.csr_array:
    """A validated copy of the checks, with entries reduced modulo ``q`` and no stored zeros."""
    if not sparse.issparse(checks):
        try:
            checks = np.asarray(checks)
        except ValueError as error:
            raise QafdError("the checks must all have the same length") from error
    if checks.ndim != 2 or checks.shape[1] == 0:
        raise QafdError(
            f"the checks must be a matrix with one row a check, not of shape {checks.shape}"
        )
    if checks.dtype.kind not in "biuf":
        raise QafdError(f"the checks must hold integers, not {checks.dtype}")
    check_size(*checks.shape)
    if checks.dtype == np.float16:
        checks = checks.astype(np.float64)
    matrix = sparse.csr_array(checks, dtype=np.float64, copy=True)
    matrix.sum_duplicates()
    check_size(matrix.shape[0], matrix.shape[1], matrix.nnz)
    bad = np.flatnonzero(~(np.abs(matrix.data) < q) | (matrix.data != np.round(matrix.data)))
    if bad.size:
        row = np.searchsorted(matrix.indptr, bad[0], side="right") - 1
        raise QafdError(
            f"the entry {matrix.data[bad[0]]:g} in row {row}, column {matrix.indices[bad[0]]} "
            f"(from 0) is not an element of F_{q}"
        )
    matrix.data = matrix.data.astype(np.int64) % q
    matrix.eliminate_zeros()
    return matrix
