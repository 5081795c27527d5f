"""Errors that are mixtures of Paulis. Their faults can be drawn without a look at the state."""

from functools import cache, reduce
from itertools import product
from typing import NamedTuple

import numpy as np
from qiskit.circuit.library import IGate, XGate, YGate, ZGate

from qafd.circuits.interop.instructions import Placed
from qafd.errors import QafdError
from qafd.support.arrays import Complexes, Floats

_PAULIS = (IGate(), XGate(), YGate(), ZGate())
# Kraus operators come from an eigensolver, which leaves weights below this where there are none.
_NOTHING = 1e-14


class NotPauliNoise(QafdError):
    """Some noise is no mixture of Paulis, so the chance of a fault depends on the state."""

    def __init__(self, what: str) -> None:
        super().__init__(
            f"the backend sparse takes only noise that is a mixture of Paulis, and readout errors, "
            f"not {what}; use aer"
        )


class PauliError(NamedTuple):
    """With this ``chance``, a fault strikes. It is then fault ``f`` with ``shares[f]``."""

    chance: float
    shares: Floats


def pauli_error(kraus: Complexes | None, item: Placed) -> PauliError | None:
    """The error with these Kraus operators on an instruction, or ``None`` if it does nothing.

    Written in the basis of Paulis, a channel takes ``rho`` to the sum of ``chi[p, q] p rho q``.
    It is a mixture of them if ``chi`` is diagonal.
    """
    if kraus is None:
        return None
    size = 2 ** len(item.qubits)
    if kraus.shape[1] != size:
        raise NotPauliNoise(f"an error on only some qubits of {item.tag}")
    parts = np.einsum("pab,kba->kp", _matrices(len(item.qubits)), kraus) / size
    chi = parts.T @ parts.conj()
    if np.abs(chi - np.diag(chi.diagonal())).max() > _NOTHING:
        raise NotPauliNoise(f"this model's error on {item.tag}")
    chances = np.where(chi.diagonal().real > _NOTHING, chi.diagonal().real, 0)
    chances[0] = 0
    total = float(chances.sum())
    return PauliError(min(total, 1.0), chances / total) if total else None


def fault_gates(fault: int, qubits: tuple[int, ...]) -> list[Placed]:
    """The gates of a fault. Its digits in base 4 name them, the lowest for the first qubit."""
    digits = (fault >> 2 * place & 3 for place in range(len(qubits)))
    return [Placed(_PAULIS[d], (qubit,)) for d, qubit in zip(digits, qubits, strict=True) if d]


@cache
def _matrices(qubits: int) -> Complexes:
    """Those of all the faults, in order."""
    single = [gate.to_matrix() for gate in _PAULIS]
    return np.array([reduce(np.kron, each) for each in product(single, repeat=qubits)])
