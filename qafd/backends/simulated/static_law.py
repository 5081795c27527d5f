"""The exact law of a noisy static circuit, from far fewer numbers than its density matrix has.

Aer holds ``4**qubits`` entries from the first gate to the last. Here a qubit joins the state at its
first gate, and keeps only its two populations once its coherence can no longer show in a reading,
as for a flag that has been set. Each gate on two qubits is fused with its noise and with the gates
on one qubit that follow it, so the state is gone through once for all of them.

A decoder's likelihoods come from here. The backend ``statevector`` has the same law from Aer.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import Gate

from qafd.backends.simulated.aer_law import reported_law, split_off_final_measurements
from qafd.backends.simulated.aer_noise import AerNoise
from qafd.backends.simulated.branches import Measure
from qafd.backends.simulated.carried_operator import embed
from qafd.backends.simulated.superoperators import blind_to_coherence, matrix_of, superoperator
from qafd.circuits.interop.instructions import Placed, listed
from qafd.support.arrays import Complexes, Floats

# A qubit's entries are numbered 2 * ket + bra. These are its state 0, and its two populations.
_ALL, _ZERO, _POPULATIONS = [0, 1, 2, 3], [0], [0, 3]


class _Channel(NamedTuple):
    qubits: tuple[int, ...]
    matrix: Complexes


def has_static_law(circuit: QuantumCircuit, noise: AerNoise) -> bool:
    """Whether it has only gates and channels on one or two qubits, and then its measurements."""

    def fits(item: Placed) -> bool:
        if len(item.qubits) > 2 or not (isinstance(item.operation, Gate) or item.name == "kraus"):
            return False
        # Under a label, a gate may have an error of another width, which is Aer's to place.
        error = noise.kraus(item.tag, item.qubits)
        return error is None or error.shape[1] == 2 ** len(item.qubits)

    return all(map(fits, split_off_final_measurements(listed(circuit))[0]))


def static_law(circuit: QuantumCircuit, noise: AerNoise) -> Floats:
    """The probability of each value of the classical bits, as ``circuit_law`` gives it."""
    body, final = split_off_final_measurements(listed(circuit))
    channels = _fused([each for item in (*body, *final) for each in _channels(item, noise)])
    populations = _populations(channels, circuit.num_qubits)
    measures = [Measure(m.qubits[0], m.clbits[0], noise.readout(m.qubits[0])) for m in final]
    law, results = np.zeros(2**circuit.num_clbits), np.indices((2,) * len(final))
    written = sum(result << each.bit for result, each in zip(results, measures, strict=True))
    law[written] = reported_law(populations, measures)
    return law


def _channels(item: Placed, noise: AerNoise) -> Iterator[_Channel]:
    """The instruction, and then its error. Of a measurement, only the error that precedes it."""
    if item.name == "kraus":
        yield _Channel(item.qubits, superoperator(np.array(item.operation.params)))
    elif item.name != "measure":
        yield _Channel(item.qubits, superoperator(matrix_of(item)[None]))
    if (kraus := noise.kraus(item.tag, item.qubits)) is not None:
        yield _Channel(item.qubits, superoperator(kraus))


def _fused(channels: Sequence[_Channel]) -> list[_Channel]:
    """Join each channel to the one that last touched its qubits, if that covers them all."""
    fused, last = list[_Channel](), dict[int, int]()
    for channel in channels:
        index, *others = {last.get(qubit, -1) for qubit in channel.qubits}
        if others or index < 0:
            last |= dict.fromkeys(channel.qubits, len(fused))
            fused.append(channel)
            continue
        qubits, before = fused[index]
        matrix = embed(channel.matrix, _bras_and_kets(channel.qubits), _bras_and_kets(qubits))
        fused[index] = _Channel(qubits, matrix @ before)
    return fused


def _bras_and_kets(qubits: Sequence[int]) -> list[int]:
    """A name for each bit of an entry's index, from the lowest up."""
    return [*(2 * qubit for qubit in qubits), *(2 * qubit + 1 for qubit in qubits)]


def _settled_after(channels: Sequence[_Channel], qubits: int) -> list[frozenset[int]]:
    """For each channel, the qubits whose coherence after it cannot show. At the end none can."""
    settled, backwards = frozenset(range(qubits)), []
    for channel in reversed(channels):
        backwards.append(settled)
        settled -= set(channel.qubits) - blind_to_coherence(channel.matrix, channel.qubits)
    return backwards[::-1]


def _populations(channels: Sequence[_Channel], qubits: int) -> Floats:
    """The final chance of each basis state, with axis ``i`` for qubit ``i``.

    The state has an axis for each qubit too, over those of the qubit's entries that are ``kept``.
    """
    state, kept = np.ones((1,) * qubits, dtype=np.complex128), [_ZERO] * qubits
    for channel, settled in zip(channels, _settled_after(channels, qubits), strict=True):
        on, count = channel.qubits[::-1], len(channel.qubits)
        before = [kept[qubit] for qubit in on]
        for qubit in on:
            kept[qubit] = _POPULATIONS if qubit in settled else _ALL
        tensor = _by_qubit(channel.matrix, count)[np.ix_(*(kept[q] for q in on), *before)]
        state = np.tensordot(tensor, state, axes=(range(count, 2 * count), on))
        state = np.moveaxis(state, range(count), on)
    # A qubit that nothing touched has no chance to be 1.
    return np.pad(state.real, [(0, 2 - size) for size in state.shape])


def _by_qubit(matrix: Complexes, count: int) -> Complexes:
    """A channel with an axis for each qubit's entry: after it, then before it, last qubit first."""
    paired = [axis + count * is_bra for axis in range(count) for is_bra in (0, 1)]
    axes = [*paired, *(2 * count + axis for axis in paired)]
    return matrix.reshape((2,) * 4 * count).transpose(axes).reshape((4,) * 2 * count)
