"""An operator on a circuit's qubits, kept as a product of small factors while gates act on it.

Several operators are carried at once, along the first axis of each matrix. A factor's first qubit
is the lowest bit of its indices, as in Qiskit.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from qafd.support.arrays import Complexes, Ints

TOLERANCE = 1e-9
_MOST_QUBITS = 6


class BrokenSymmetry(Exception):
    """The circuit or its noise treats the codewords differently, as far as can be shown."""


class Factor(NamedTuple):
    """``(G, 2**m, 2**m)`` matrices on ``m`` qubits, each known up to a phase."""

    qubits: tuple[int, ...]
    matrices: Complexes

    @property
    def is_diagonal(self) -> bool:
        """Whether it commutes with a control, and with a measurement."""
        off_diagonal = self.matrices * (1 - np.eye(self.matrices.shape[1]))
        return bool(np.abs(off_diagonal).max() < TOLERANCE)

    @property
    def is_projector(self) -> bool:
        """Whether each matrix only keeps some basis states, and all keep the same ones."""
        diagonal = np.diagonal(self.matrices, axis1=1, axis2=2)
        kept = np.abs(diagonal[0]) > 0.5
        first = diagonal[:, [np.argmax(kept)]]
        return self.is_diagonal and bool(np.abs(diagonal - first * kept).max() < TOLERANCE)

    def equals(self, other: "Factor") -> bool:
        """Whether the two are the same up to phases."""
        if self.qubits != other.qubits:
            return False
        overlaps = np.abs(np.sum(self.matrices.conj() * other.matrices, axis=(1, 2)))
        norms = [np.sum(np.abs(each.matrices) ** 2, axis=(1, 2)) for each in (self, other)]
        return bool(np.abs(overlaps - np.array(norms)).max() < TOLERANCE / 1000)


def embed(matrices: Complexes, qubits: Sequence[int], among: Sequence[int]) -> Complexes:
    """Matrices on ``qubits``, as matrices on the larger list ``among``."""
    own, rest = _split_indices(tuple(qubits), tuple(among))
    return np.asarray(matrices[..., own[:, None], own] * (rest[:, None] == rest))


@lru_cache(maxsize=1024)
def _split_indices(qubits: tuple[int, ...], among: tuple[int, ...]) -> tuple[Ints, Ints]:
    """For each basis state of ``among``: its index on ``qubits``, and on the others."""
    states, parts = np.arange(2 ** len(among)), []
    for group in (qubits, [qubit for qubit in among if qubit not in qubits]):
        bits = ((states >> among.index(qubit) & 1) << place for place, qubit in enumerate(group))
        parts.append(sum(bits, np.zeros_like(states)))
    return parts[0], parts[1]


class CarriedOperator:
    """A tensor product of factors, and the identity on all other qubits.

    Args:
        factors: To start with, one for each symbol. Their qubits are also tried as groups into
            which a factor may split.
    """

    def __init__(self, factors: Sequence[Factor]) -> None:
        self._groups = [factor.qubits for factor in factors if len(factor.qubits) > 1]
        self._on: dict[int, Factor] = {}
        self._is_diagonal: dict[int, bool] = {}
        for factor in factors:
            self._put(factor)

    def factors(self, qubits: Sequence[int] | None = None) -> list[Factor]:
        """The factors that act on any of these qubits, by default all."""
        chosen = sorted(self._on if qubits is None else self._on.keys() & set(qubits))
        return list({self._on[qubit].qubits: self._on[qubit] for qubit in chosen}.values())

    def joined(self, qubits: Sequence[int]) -> Factor:
        """The factors on these qubits as one, which covers the qubits too."""
        factors = self.factors(qubits)
        among = sorted({*qubits, *(qubit for factor in factors for qubit in factor.qubits)})
        if len(among) > _MOST_QUBITS:
            raise BrokenSymmetry
        product = np.eye(2 ** len(among), dtype=complex)
        for factor in factors:
            product = product @ embed(factor.matrices, factor.qubits, among)
        return Factor(tuple(among), product)

    def is_idle_under(self, name: str, qubits: Sequence[int]) -> bool:
        """Whether a gate plainly commutes with it. Most gates of a multiplexer do."""
        controls = {"cz": qubits, "rz": qubits, "rzz": qubits, "cx": qubits[:1]}.get(name, ())
        return all(
            qubit not in self._on or (qubit in controls and self._is_diagonal[qubit])
            for qubit in qubits
        )

    def conjugate(self, gate: Complexes, qubits: Sequence[int]) -> None:
        """Replace the operator ``F`` by ``gate F gate^-1``."""
        if len(qubits) == 1 and abs(gate[0, 1]) > TOLERANCE and self._on[qubits[0]].is_projector:
            # The state lies within such a projector, which has now done its work.
            self.drop(qubits)
            return
        before = self.joined(qubits)
        unitary = embed(gate, qubits, before.qubits)
        self.drop(qubits)
        whole = Factor(before.qubits, unitary @ before.matrices @ unitary.conj().T)
        groups = [*((qubit,) for qubit in whole.qubits), *self._groups]
        for group in groups:
            if set(group) < set(whole.qubits) and (parts := _split(whole, group)):
                self._put(parts[0])
                whole = parts[1]
        self._put(whole)

    def drop(self, qubits: Sequence[int]) -> None:
        """Forget the factors on these qubits."""
        for factor in self.factors(qubits):
            for qubit in factor.qubits:
                del self._on[qubit]

    def _put(self, factor: Factor) -> None:
        is_identity = factor.is_projector and np.abs(np.diagonal(factor.matrices[0])).min() > 0.5
        if not is_identity:
            self._on |= dict.fromkeys(factor.qubits, factor)
            self._is_diagonal |= dict.fromkeys(factor.qubits, factor.is_diagonal)


def _split(whole: Factor, group: tuple[int, ...]) -> tuple[Factor, Factor] | None:
    """The factor on ``group`` and that on the other qubits, if ``whole`` is their product."""
    own, rest = _split_indices(group, whole.qubits)
    count, size, other_size = len(whole.matrices), own.max() + 1, rest.max() + 1
    # With the group's indices as the row and the others' as the column, a product has rank 1.
    table = np.zeros((count, size * size, other_size * other_size), dtype=complex)
    table[:, own[:, None] * size + own, rest[:, None] * other_size + rest] = whole.matrices
    rows, columns = np.divmod(np.abs(table).reshape(count, -1).argmax(axis=1), other_size**2)
    each = np.arange(count)
    left, right = table[each, :, columns], table[each, rows] / table[each, rows, columns][:, None]
    if np.abs(table - left[:, :, None] * right[:, None]).max() > TOLERANCE:
        return None
    scale = np.linalg.norm(left.reshape(count, size, size), 2, axis=(1, 2))[:, None]
    others = tuple(qubit for qubit in whole.qubits if qubit not in group)
    return (
        Factor(group, (left / scale).reshape(count, size, size)),
        Factor(others, (right * scale).reshape(count, other_size, other_size)),
    )
