"""The decoder ``coherent``: every gate of the unitary's network, run on the blocks' readings."""

import math
from collections.abc import Sequence

import numpy as np

from qafd.coherent.layers import NO_CONTROL, run_gates
from qafd.coherent.unitary import CoherentDecoder
from qafd.decoders.evidence import Decisions, Evidence, Verdict
from qafd.errors import LimitError
from qafd.limits import MAX_STATE_ENTRIES
from qafd.support.arrays import Ints

_FRAMES_A_WORD = 64


class NetworkDecoder:
    """Decides frames by the network of a coherent decoder, 64 at a time.

    A frame that it does not solve is ambiguous, and gets the zero word as a blind guess.
    """

    soft = False

    def __init__(self, decoder: CoherentDecoder) -> None:
        if not decoder.network.can_list_gates:
            raise LimitError(
                f"the coherent decoder runs codes of up to {math.isqrt(MAX_STATE_ENTRIES):,} "
                "symbols; resources --coherent counts longer ones, and ge decodes them"
            )
        self._decoder = decoder

    def decode(self, evidence: Sequence[Evidence]) -> Decisions:
        """Put each frame's readings on their wires, run the gates, and read the message."""
        readings = []
        for station in evidence:
            assert station.registers is not None
            readings.append(station.registers[station.entries])
        outputs = self.outputs(readings)
        messages, is_solved = outputs[:, :-1], outputs[:, -1] == 1
        verdicts = np.where(is_solved, Verdict.SOLVED, Verdict.AMBIGUOUS)
        return Decisions(verdicts, messages @ self._decoder.code.generator % 2)

    def outputs(self, readings: Sequence[Ints]) -> Ints:
        """``(F, K + 1)``: the message and ``solved``, from each station's ``(F, B)`` readings."""
        starts = range(0, len(readings[0]), _FRAMES_A_WORD)
        parts = ([each[start : start + _FRAMES_A_WORD] for each in readings] for start in starts)
        return np.vstack([self._run(part) for part in parts])

    def _run(self, readings: Sequence[Ints]) -> Ints:
        decoder, frames = self._decoder, np.arange(len(readings[0]), dtype=np.uint64)[:, None]
        start = np.zeros(decoder.qubits + 1, np.uint64)
        start[NO_CONTROL] = ~np.uint64(0)
        for station, own in zip(decoder.reading_wires, readings, strict=True):
            for bit, wires in enumerate(station.wires.T):
                start[wires] = np.bitwise_or.reduce((own >> bit & 1).astype(np.uint64) << frames)
        state = start.copy()
        for gates in decoder.network.gates():
            run_gates(gates, state)
        outputs = slice(decoder.code.n, decoder.code.n + decoder.code.k + 1)
        start[outputs] = state[outputs]
        if not np.array_equal(state, start):
            raise ArithmeticError("the network has changed a reading, or has left work behind")
        return (state[outputs] >> frames & np.uint64(1)).astype(np.int64)
