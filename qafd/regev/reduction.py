"""The whole circuit of the reduction: prepare, erase the message by decoding, and measure."""

from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from qafd.circuits.ir.gates import Gate, on_wires
from qafd.circuits.ir.program import Program, Register, Section
from qafd.circuits.synthesis.clifford_t import DEFAULT_PRECISION, shared_by, synthesise_rotations
from qafd.circuits.synthesis.drafting import measurements
from qafd.circuits.synthesis.symbols import channel_gates
from qafd.coherent.decoder_costs import DecoderResources
from qafd.coherent.unitary import CoherentDecoder
from qafd.errors import QafdError
from qafd.support.arrays import Ints


@dataclass(frozen=True, eq=False, repr=False)
class Reduction(CoherentDecoder):
    """Regev's reduction for one instance: a coherent decoder, with its input and its readout.

    Get one from ``compile_reduction``. All its qubits start in ``|0>``. It prepares the sum of
    ``(-1)**(v.c) |m> |psi_c>`` over the messages, decodes, and applies Hadamards to the symbols.
    Bit ``i`` of the result then says whether constraint ``i`` is violated, and the last bit whether
    the shot is accepted.

    Attributes:
        sides: The instance's ``v``.
    """

    sides: Ints = field(kw_only=True)

    @property
    def measured_qubits(self) -> list[int]:
        """The symbols, and then ``solved``."""
        return [*range(self.code.n), self.code.n + self.code.k]

    def opening(self) -> list[Section]:
        """The seeds, the sum over the codewords, and the blocks' circuits."""
        code, gates = self.code, list[Gate]()
        for program, station in zip(self._seeds(), self.stations, strict=True):
            body = list(program.gates())
            gates += (gate for own in station.symbols.tolist() for gate in on_wires(body, own))
        for wire, word in enumerate(code.generator, code.n):
            gates.append(Gate("h", (wire,)))
            if word @ self.sides % 2:
                gates.append(Gate("z", (wire,)))
            gates += (Gate("cx", (wire, symbol)) for symbol in np.flatnonzero(word).tolist())
        return [Section("prepare", tuple(gates)), *super().opening()]

    def closing(self) -> list[Section]:
        """The blocks' circuits undone, and the readout."""
        hadamards = [Gate("h", (symbol,)) for symbol in range(self.code.n)]
        readout = Section("read", (*hadamards, *measurements(self.measured_qubits)))
        return [*super().closing(), readout]

    def preparation(self, codeword: ArrayLike | None) -> list[Gate]:
        """No gates, since it prepares its own input."""
        if codeword is not None:
            raise QafdError(
                "the reduction prepares a sum of all codewords, so it takes no codeword"
            )
        return []

    @property
    def circuits_run(self) -> int:
        """A block's seed is a third circuit that shares the precision."""
        return super().circuits_run * 3 // 2

    def runs(self) -> list[tuple[Program, int]]:
        """The blocks' circuits there and back, and their seeds'."""
        blocks = (len(station.symbols) for station in self.stations)
        return [*super().runs(), *zip(self._seeds(), blocks, strict=True)]

    def _seeds(self) -> list[Program]:
        """For each station, from zeros to the state of the zero codeword."""
        programs = []
        for compiled, symbols in self.stations:
            zeros = np.zeros(symbols.shape[1], np.int64)
            seed = Section("seed", tuple(channel_gates(compiled.measurement.channel, zeros)))
            programs.append(Program((Register("symbols", len(zeros)),), 0, (seed,)))
        if self.precision is None:
            return programs
        with shared_by(self.circuits_run, self.precision) as share:
            return [synthesise_rotations(program, share) for program in programs]

    def resources(self, precision: float = DEFAULT_PRECISION) -> DecoderResources:
        """Its cost, with the preparation."""
        cost = super().resources(precision)
        if cost.two_qubit_gates is None:
            return cost
        return replace(cost, two_qubit_gates=cost.two_qubit_gates + int(self.code.generator.sum()))

    def caption(self) -> str:
        """Its instance, and its width."""
        return f"Regev's reduction for {self.code.name}: {self.qubits:,} qubits"
