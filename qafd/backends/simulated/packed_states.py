"""The branches of a tree of shots, run on Aer's state vectors.

Between stretches, only the amplitudes that are not zero are kept. A stretch acts on ``k`` qubits,
so it mixes only the amplitudes of one branch that agree on all other qubits: a *row* of ``2**k``.
The rows of all branches are packed end to end into one state vector, whose lowest ``k`` qubits are
the stretch's, and Aer runs the gates on that. So Aer applies every gate to every amplitude, but
never holds the zeros that make up nearly all of a wide circuit's state.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from qafd.algebra.jit import kernel
from qafd.backends.protocol import IMPOSSIBLE
from qafd.backends.simulated.aer_runs import evolved_on_aer
from qafd.backends.simulated.shot_tree import SKIPS
from qafd.circuits.interop.instructions import Placed
from qafd.support.arrays import Complexes, Floats, Ints

# Aer is fastest on a vector that fits the processor's cache.
_MOST_ENTRIES = 2**15


class PackedStates:
    """``States`` as a list of amplitudes, each with its branch and its basis state.

    The list is in order of branches. A basis state is one machine integer, so 63 qubits fit.
    """

    def __init__(self, branches: Ints, basis: Ints, amplitudes: Complexes) -> None:
        self._set(branches, basis, amplitudes)

    @classmethod
    def start(cls) -> "PackedStates":
        """The one state ``|0...0>``."""
        return cls(np.zeros(1, np.int64), np.zeros(1, np.int64), np.ones(1, np.complex128))

    def _set(self, branches: Ints, basis: Ints, amplitudes: Complexes) -> None:
        self._branches, self._basis, self._amplitudes = branches, basis, amplitudes
        self.sizes = np.diff(np.searchsorted(branches, np.arange(branches[-1] + 2)))

    def take(self, parents: Ints, *, keep: bool) -> "PackedStates":
        """Copies of these states, which may recur."""
        if not keep and np.array_equal(parents, np.arange(len(self.sizes))):
            return self
        sizes = self.sizes[parents]
        moves = np.cumsum(self.sizes)[parents] - np.cumsum(sizes)
        sources = np.arange(sizes.sum()) + np.repeat(moves, sizes)
        branches = np.repeat(np.arange(len(parents)), sizes)
        return PackedStates(branches, self._basis[sources], self._amplitudes[sources])

    def run(self, qubits: Sequence[int], choices: Ints, gates: Sequence[list[Placed]]) -> None:
        """Run ``gates[choices[b]]`` on each state ``b``. The choices and the qubits rise."""
        skipped = self.sizes[choices == SKIPS].sum()
        branches, basis = self._branches[skipped:], self._basis[skipped:]
        # What each column of a row is, as bits of a basis state.
        columns = np.arange(2 ** len(qubits))
        own_bits = np.sum([(columns >> place & 1) << q for place, q in enumerate(qubits)], axis=0)
        others = basis & ~own_bits[-1]
        row_of, firsts = _number_rows(branches, others)
        rows = np.zeros((len(firsts), len(columns)), dtype=np.complex128)
        rows[row_of, np.searchsorted(own_bits, basis ^ others)] = self._amplitudes[skipped:]

        choice_of = choices[branches[firsts]]
        starts = np.flatnonzero(np.diff(choice_of, prepend=SKIPS))
        for start, stop in pairwise([*starts, len(rows)]):
            _run_on_rows(rows[start:stop], qubits, gates[choice_of[start]])

        # Where amplitudes should cancel, rounding leaves a little.
        kept = np.flatnonzero(rows.real**2 + rows.imag**2 > IMPOSSIBLE)
        first, column = firsts[kept >> len(qubits)], kept & columns[-1]
        self._set(
            np.concatenate([self._branches[:skipped], branches[first]]),
            np.concatenate([self._basis[:skipped], others[first] | own_bits[column]]),
            np.concatenate([self._amplitudes[:skipped], rows.ravel()[kept]]),
        )

    def chances_of_one(self, qubit: int) -> Floats:
        """For each state, the chance that measuring the qubit gives 1."""
        halves = 2 * self._branches + (self._basis >> qubit & 1)
        weights = np.bincount(halves, np.abs(self._amplitudes) ** 2, 2 * len(self.sizes))
        return np.asarray(weights[1::2] / (weights[::2] + weights[1::2]), dtype=np.float64)

    def project(self, qubit: int, values: Ints) -> None:
        """Leave each state as that measurement does if it gives this value, or ``SKIPS``."""
        kept = self._basis >> qubit & 1 != 1 - values[self._branches]
        branches, amplitudes = self._branches[kept], self._amplitudes[kept]
        norms = np.sqrt(np.bincount(branches, np.abs(amplitudes) ** 2))
        self._set(branches, self._basis[kept], amplitudes / norms[branches])


@kernel
def _number_rows(branches: Ints, others: Ints) -> tuple[Ints, Ints]:
    """Number the distinct pairs as they first occur. Give each entry's row, and each row's first.

    It is ``np.unique`` on pairs, by a hash table in place of a sort.
    """
    bits = int(np.log2(len(others))) + 2
    table = np.full(1 << bits, -1, np.int32)
    row_of, firsts, count = np.empty_like(others), np.empty_like(others), 0
    for entry in range(len(others)):
        # Products with large odd numbers spread the pairs over their top bits.
        mixed = (others[entry] + branches[entry] * 0x2545F4914F6CDD1D) * 0x61C8864680B583EB
        slot = mixed >> 64 - bits & len(table) - 1
        while table[slot] >= 0:
            first = firsts[table[slot]]
            if others[first] == others[entry] and branches[first] == branches[entry]:
                break
            slot = slot + 1 & len(table) - 1
        if table[slot] < 0:
            table[slot], firsts[count] = count, entry
            count += 1
        row_of[entry] = table[slot]
    return row_of, firsts[:count]


def _run_on_rows(rows: Complexes, qubits: Sequence[int], gates: Sequence[Placed]) -> None:
    """Have Aer run the gates on each row, in place."""
    on_rows = [gate._replace(qubits=tuple(map(qubits.index, gate.qubits))) for gate in gates]
    entries, most = rows.reshape(-1), max(_MOST_ENTRIES, rows.shape[1])
    for start in range(0, len(entries), most):
        part = entries[start : start + most]
        # Zeros fill the vector up to a power of two.
        vector = np.zeros(1 << (len(part) - 1).bit_length(), dtype=np.complex128)
        vector[: len(part)] = part
        part[:] = evolved_on_aer(vector, on_rows)[: len(part)]
