"""Max-XORSAT instances, and their files."""

from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from qafd.algebra.sparse import as_csr, solve
from qafd.codes.code_files import read_bytes
from qafd.codes.formats import xorsat
from qafd.codes.formats.containers import find_numbers
from qafd.codes.formats.text import Text, decode, read_text
from qafd.codes.linear import LinearCode
from qafd.errors import QafdError, check_type
from qafd.support.arrays import Ints, frozen
from qafd.support.atomic_files import PathLike

# Sets the right-hand sides apart from the other random numbers of a seed.
_SIDES = 21


class XorSat:
    """Constraints ``B u = v`` over F_2, of which as many as possible are to be satisfied.

    Args:
        matrix: ``B``, of zeros and ones, with a row for each constraint. It may be sparse.
        sides: ``v``, a 0 or a 1 for each constraint.
        name: What results call it.

    Attributes:
        code: The code with the checks ``B^T``.
        sides: ``v``.

    >>> XorSat([[1, 1], [1, 0], [0, 1]], [1, 1, 1]).satisfied([1, 0])
    2
    """

    def __init__(self, matrix: Any, sides: ArrayLike, *, name: str | None = None) -> None:
        transposed = LinearCode(matrix, 2).checks.T
        if not transposed.shape[1]:
            raise QafdError("an instance needs at least one constraint")
        self.code = LinearCode(transposed, 2, name=name)
        self.sides = frozen(_bits(sides, self.constraints, "right-hand sides", "constraint"))

    @classmethod
    def of_code(cls, code: LinearCode, sides: ArrayLike | None = None, seed: int = 0) -> "XorSat":
        """The instance whose variables are a code's checks. ``seed`` draws absent ``sides``."""
        check_type("the code", code, LinearCode)
        if code.q != 2:
            raise QafdError(f"XOR constraints are over F_2, and {code.name} is over F_{code.q}")
        if sides is None:
            sides = np.random.default_rng([seed, _SIDES]).integers(2, size=code.n)
        return cls(code.checks.T, sides, name=code.name)

    @property
    def constraints(self) -> int:
        """How many there are."""
        return self.code.n

    @property
    def variables(self) -> int:
        """How many there are, with any that are unused."""
        return int(self.code.checks.shape[0])

    @cached_property
    def matrix(self) -> Any:
        """``B``, as a sparse array."""
        return self.code.checks.T.tocsr().astype(np.uint8)

    def violated(self, assignments: Ints) -> Ints:
        """``v + B u``, for each assignment ``u`` along the last axis."""
        return np.asarray((self.matrix @ assignments.astype(np.uint8).T).T % 2 ^ self.sides)

    def assignments_for(self, violated: Ints) -> Ints:
        """For each of ``(S, N)`` words ``x``, a ``u`` with ``v + B u = x``.

        Raises:
            ArithmeticError: If a word is no such sum. No accepted shot can be that.
        """
        words, which = np.unique(violated, axis=0, return_inverse=True)
        found = np.zeros((len(words), self.variables), np.uint8)
        for assignment, word in zip(found, words, strict=True):
            system = sparse.hstack([self.matrix, (word ^ self.sides)[:, None]], format="csr")
            solution = solve(as_csr(system), self.variables, 2).values
            if solution is None:
                raise ArithmeticError("no assignment violates just the constraints of this shot")
            assignment[:] = solution
        return found[which.ravel()]

    def satisfied(self, assignment: ArrayLike) -> int:
        """How many constraints it satisfies."""
        bits = _bits(assignment, self.variables, "assignment", "variable")
        return self.constraints - int(self.violated(bits).sum())

    def __repr__(self) -> str:
        sizes = f"{self.constraints} constraints on {self.variables} variables"
        return f"<XorSat {self.code.name}: {sizes}>"


def _bits(values: ArrayLike, count: int, what: str, of: str) -> Ints:
    bits = np.asarray(values)
    if bits.shape != (count,):
        raise QafdError(f"the {what} need {count} bits, one for each {of}, not {bits.shape}")
    if bits.dtype.kind not in "biuf" or not np.isin(bits, (0, 1)).all():
        raise QafdError(f"the {what} must be 0s and 1s")
    return bits.astype(np.uint8)


def read_instance(path: PathLike) -> XorSat:
    """Read DIMACS with XOR lines, or a table with a sign of 0.5 or -0.5 for each constraint."""
    instance = instance_in(path)
    if instance is None:
        raise QafdError(
            f"{path} has no right-hand sides: it is neither DIMACS with XOR lines, nor a table "
            "with a sign for each constraint; for a code, use XorSat.of_code"
        )
    return instance


def instance_in(path: PathLike) -> XorSat | None:
    """The same, or ``None`` if the file is of neither kind. It may then still hold a code."""
    content, source, text = read_bytes(path), "", None
    with suppress(QafdError):
        source = decode(content, str(path))
        text = find_numbers(content, str(path), None, 2).content
    found = xorsat.dimacs_constraints(source, str(path))
    if found is None and isinstance(text, Text):
        found = xorsat.table_constraints(text)
    return None if found is None else XorSat(*found, name=Path(path).name)


def read_sides(path: PathLike) -> list[int]:
    """A file of 0s and 1s, with white space or commas between them."""
    text = read_text(read_bytes(path), str(path))
    for line in text.lines:
        if not set(text.integers(line)) <= {0, 1}:
            raise text.fault(line, "right-hand sides must be 0s and 1s, with spaces between them")
    return [bit for line in text.lines for bit in text.integers(line)]
