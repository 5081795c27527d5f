"""Whether one circuit can stand for all the codewords, shown from its gates and its noise.

The state of a codeword ``c`` is ``X^c`` times that of the zero word. If the operator ``X^c`` can be
carried past every gate and every noise channel, it ends as a permutation of the measured bits: the
codeword's *shift*. A shot on the zero word, so shifted, is then a shot on ``c``. The generator's
rows are enough to follow, since every other shift is a product of theirs.

Nothing is assumed. Where any step fails, there is no shift, and each codeword runs its own circuit.
"""

from collections.abc import Callable, Iterable, Sequence
from itertools import dropwhile
from typing import NamedTuple

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import Gate, Instruction
from qiskit.quantum_info import DensityMatrix, Kraus

from qafd.algebra.field import to_vectors
from qafd.backends.simulated.aer_noise import AerNoise
from qafd.backends.simulated.carried_operator import (
    TOLERANCE,
    BrokenSymmetry,
    CarriedOperator,
    Factor,
    embed,
)
from qafd.backends.simulated.superoperators import MOST_QUBITS, superoperator
from qafd.circuits.interop.instructions import Placed, listed
from qafd.circuits.synthesis.symbols import symbol_width
from qafd.measurements.measurement import Measurement
from qafd.support.arrays import Complexes, Floats, Ints


class _Permutation(NamedTuple):
    """Generator ``g`` takes the value ``v`` of these bits of a reading to ``images[g, v]``."""

    bits: tuple[int, ...]
    images: Ints


class ReadingShifts:
    """How each local codeword changes the readings of the zero word's circuit."""

    def __init__(self, q: int, k: int, permutations: Sequence[_Permutation]) -> None:
        self._q, self._k, self._permutations = q, k, permutations

    def apply(self, readings: Ints, messages: Ints, *, inverse: bool = False) -> Ints:
        """The zero word's ``readings``, as the codewords with these message indices give them."""
        digits = to_vectors(messages, self._q, self._k)
        if inverse:
            digits = -digits % self._q
        readings = np.broadcast_to(readings, np.broadcast_shapes(readings.shape, messages.shape))
        for bits, images in self._permutations:
            # Readings of more than 62 bits are Python's integers, and so is all that they touch.
            before = np.asarray(
                sum((readings >> bit & 1) << at for at, bit in enumerate(bits)), np.int64
            )
            after = before
            for generator in np.flatnonzero(np.any(images != np.arange(images.shape[1]), axis=1)):
                for power in range(1, self._q):
                    after = np.where(
                        digits[..., generator] >= power, images[generator, after], after
                    )
            for place, bit in enumerate(bits):
                readings = readings ^ ((before ^ after) >> place & 1).astype(readings.dtype) << bit
        return readings


def find_shifts(
    measurement: Measurement, circuit_of: Callable[[Ints], QuantumCircuit], noise: AerNoise | None
) -> ReadingShifts | None:
    """The shifts, or ``None`` if the symmetry cannot be shown.

    Args:
        circuit_of: For any word, the circuit that prepares its state, has a barrier, and measures.
    """
    code, width = measurement.code, symbol_width(measurement.code.q)
    # Noise takes a symbol of several qubits out of the field, where X^c means nothing.
    if not measurement.channel.is_iid or not code.k or (noise is not None and code.q > 2):
        return None
    shifts = np.zeros((code.q, 2**width, 2**width), dtype=complex)
    for value in range(code.q):
        shifts[value, : code.q, : code.q] = np.roll(np.eye(code.q), value, axis=0)
    wires = [tuple(range(i * width, (i + 1) * width)) for i in range(code.n)]
    circuits = [listed(circuit_of(np.full(code.n, value))) for value in range(code.q)]
    try:
        states = np.array([_prepared_states(each, wires, noise) for each in circuits])
        shifted = shifts[:, None] @ states[0] @ shifts[:, None].conj().swapaxes(2, 3)
        if np.abs(states - shifted).max() > TOLERANCE / 1000:
            return None
        factors = [
            Factor(on, shifts[column]) for on, column in zip(wires, code.generator.T, strict=True)
        ]
        follower = _Follower(CarriedOperator(factors), noise)
        follower.follow(dropwhile(lambda item: item.name != "barrier", circuits[0]))
        return ReadingShifts(code.q, code.k, follower.permutations())
    except BrokenSymmetry:
        return None


def _channels(noise: AerNoise | None, item: Placed) -> list[Complexes]:
    """The Kraus operators of each channel that an instruction is, or that follows it."""
    found = []
    if item.name == "kraus":
        found.append(np.array(item.operation.params))
    if noise is not None and (error := noise.kraus(item.tag, item.qubits)) is not None:
        found.append(error)
    return found


def _prepared_states(
    items: Iterable[Placed], wires: Sequence[tuple[int, ...]], noise: AerNoise | None
) -> list[Complexes]:
    """The density matrix of each symbol at the first barrier, noise included."""
    symbol_of = {qubit: symbol for symbol, on in enumerate(wires) for qubit in on}
    states = [DensityMatrix.from_int(0, 2 ** len(on)) for on in wires]
    for item in items:
        if item.name == "barrier":
            return [state.data for state in states]
        qubits = item.qubits
        symbols = {symbol_of.get(qubit) for qubit in qubits}
        if symbols == {None}:
            continue
        if len(symbols) > 1:
            break
        symbol = symbol_of[qubits[0]]
        local = [wires[symbol].index(qubit) for qubit in qubits]
        if isinstance(item.operation, Gate):
            states[symbol] = states[symbol].evolve(item.operation, local)
        for operators in _channels(noise, item):
            states[symbol] = states[symbol].evolve(Kraus(list(operators)), local)
    raise BrokenSymmetry


class _Follower:
    """Carries the operator through a circuit, and checks each noise channel on the way."""

    def __init__(self, operator: CarriedOperator, noise: AerNoise | None) -> None:
        self._operator, self._noise = operator, noise
        # The bit that each qubit was last measured into, while no gate has touched it since.
        self._measured: dict[int, int] = {}
        # Qubits that were measured under a factor that changes their value.
        self._changed: set[int] = set()
        self._commuting: set[object] = set()

    def follow(self, items: Iterable[Placed]) -> None:
        """Go through a circuit, or one of its branches."""
        for item in items:
            qubits = item.qubits
            if item.name == "barrier":
                continue
            if item.blocks:
                self._branch(item)
                continue
            if item.name == "measure":
                self._check_noise(item)
                self._measure(qubits[0], item.clbits[0])
                continue
            touched = {qubit for each in self._operator.factors(qubits) for qubit in each.qubits}
            if item.name != "kraus":
                if touched & self._changed:
                    raise BrokenSymmetry
                self._measured = {q: bit for q, bit in self._measured.items() if q not in qubits}
                self._pass(item.operation, qubits, touched)
            if touched:
                self._check_noise(item)

    def permutations(self) -> list[_Permutation]:
        """What the operator, at the end of the circuit, does to the measured bits."""
        found = []
        for factor in self._operator.factors(sorted(self._changed)):
            sizes = np.abs(factor.matrices)
            if (
                not set(factor.qubits) <= set(self._measured)
                or np.abs(sizes - sizes.round()).max() > TOLERANCE
            ):
                raise BrokenSymmetry
            # A column of zeros is a pattern outside the field, which never occurs.
            images = np.where(
                sizes.max(axis=1) > 0.5, sizes.argmax(axis=1), np.arange(len(sizes[0]))
            )
            self._check_readout(factor.qubits, images)
            found.append(_Permutation(tuple(self._measured[q] for q in factor.qubits), images))
        return found

    def _pass(self, operation: Instruction, qubits: tuple[int, ...], touched: set[int]) -> None:
        if self._operator.is_idle_under(operation.name, qubits):
            return
        if isinstance(operation, Gate):
            self._operator.conjugate(operation.to_matrix(), qubits)
        elif operation.name == "reset" and touched == set(qubits):
            self._operator.drop(qubits)
        else:
            raise BrokenSymmetry

    def _measure(self, qubit: int, bit: int) -> None:
        if qubit in self._changed or bit in (self._measured[each] for each in self._changed):
            raise BrokenSymmetry
        self._measured = {q: b for q, b in self._measured.items() if b != bit} | {qubit: bit}
        if any(not factor.is_diagonal for factor in self._operator.factors([qubit])):
            self._changed.add(qubit)

    def _branch(self, item: Placed) -> None:
        """A branch must test no bit that the operator changes, and leave the operator as it is."""
        changed = {self._measured[qubit] for qubit in self._changed}
        if item.when is None or not changed.isdisjoint(item.when.bits):
            raise BrokenSymmetry
        before = self._operator.factors()
        for block in item.blocks:
            if any(each.blocks or each.name == "measure" for each in block):
                raise BrokenSymmetry
            self.follow(block)
            after = self._operator.factors()
            if len(after) != len(before) or not all(map(Factor.equals, before, after)):
                raise BrokenSymmetry

    def _check_noise(self, item: Placed) -> None:
        """The operator and each channel must give the same map in either order."""
        qubits = item.qubits
        for operators in _channels(self._noise, item):
            factors = self._operator.factors(qubits)
            name = (
                qubits,
                operators.tobytes(),
                *((f.qubits, f.matrices.tobytes()) for f in factors),
            )
            if not factors or name in self._commuting:
                continue
            joined = self._operator.joined(qubits)
            if len(joined.qubits) > MOST_QUBITS:
                raise BrokenSymmetry
            channel = superoperator(embed(operators, qubits, joined.qubits))
            carried = np.array([superoperator(each[None]) for each in joined.matrices])
            if np.abs(carried @ channel - channel @ carried).max() > TOLERANCE / 1000:
                raise BrokenSymmetry
            self._commuting.add(name)

    def _check_readout(self, qubits: Sequence[int], images: Ints) -> None:
        """Misreading the bits and then permuting them must be the same as the other way round."""
        if self._noise is None:
            return
        misread: Floats = np.ones((1, 1))
        for qubit in qubits:
            misread = np.kron(self._noise.readout(qubit), misread).astype(np.float64)
        if np.abs(misread[images[:, :, None], images[:, None]] - misread).max() > TOLERANCE / 1000:
            raise BrokenSymmetry
