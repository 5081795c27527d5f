"""The decoder as one unitary: measure the blocks coherently, solve, copy out, and undo."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from qafd.circuits.compiled import CompiledMeasurement, check_codeword
from qafd.circuits.ir.gates import Gate, on_wires
from qafd.circuits.ir.program import Program, Register, Section
from qafd.circuits.synthesis.clifford_t import DEFAULT_PRECISION, check_precision, shared_by
from qafd.circuits.synthesis.gradient import GRADIENT, prepare_gradient, shared_sizes
from qafd.circuits.synthesis.symbols import channel_gates
from qafd.codes.linear import LinearCode
from qafd.coherent.decoder_costs import DecoderResources, as_unitary, count_decoder
from qafd.coherent.layers import GATE_NAMES, NO_CONTROL
from qafd.coherent.network import Network, ReadingWires
from qafd.errors import LimitError, QafdError
from qafd.limits import MAX_HELD_GATES
from qafd.support.arrays import Ints
from qafd.support.display import Tabular

if TYPE_CHECKING:
    from qiskit import QuantumCircuit


class CompiledStation(NamedTuple):
    """A block's circuit, and the ``(B, n)`` positions in the frame of the blocks that get it."""

    compiled: CompiledMeasurement
    symbols: Ints


class _Places(NamedTuple):
    """Each station's ``(B, width)`` qubits, those of the gradient, and the next free one."""

    blocks: list[Ints]
    gradient: range
    end: int


@dataclass(frozen=True, eq=False, repr=False)
class CoherentDecoder(Tabular):
    """A frame's decoder as one unitary. Get one from ``compile_decoder``.

    Its registers are ``symbols``, ``message``, ``solved`` and ``work``, in this order. Symbol ``i``
    enters on qubit ``i``, and all other qubits start in ``|0>``. If decoding succeeds with the
    chance ``p``, the output has the overlap ``p`` with the untouched input beside the right
    message, a 1 in ``solved``, and zeros in ``work``.

    Wherever ``solved`` is 1, ``message`` holds the codeword on ``code.information_set``.

    Attributes:
        code: The code.
        stations: Each kind of block, with its circuit.
        precision: That of a Clifford+T form or a Toffoli form of the blocks, which is not exact.
    """

    code: LinearCode
    stations: tuple[CompiledStation, ...]
    precision: float | None = None

    @property
    def registers(self) -> tuple[Register, ...]:
        """The name and the size of each."""
        n, k = self.code.n, self.code.k
        sizes = {"symbols": n, "message": k, "solved": 1, "work": self.qubits - n - k - 1}
        return tuple(Register(*each) for each in sizes.items())

    @property
    def qubits(self) -> int:
        """How many it has, in all registers."""
        return self.network.end

    @property
    def clean_qubits(self) -> range:
        """Those of ``work`` that the elimination uses. They always come back to ``|0>``.

        The ones before them hold the blocks' flags, which come back only as far as decoding
        succeeds.
        """
        return range(self._places.end, self.qubits)

    @property
    def failure_bound(self) -> float:
        """Of the frames that ``ge`` solves, it loses at most this share, as a mean over mixings."""
        return self.network.elimination.shape.failure_bound

    @cached_property
    def network(self) -> Network:
        """The Toffolis between the blocks' circuits and their undoing."""
        return Network(self.code, self.reading_wires, self.code.n, self._places.end)

    @cached_property
    def reading_wires(self) -> list[ReadingWires]:
        """For each station, the qubits that hold its blocks' readings."""
        return [
            ReadingWires(compiled.reader, symbols, wires[:, compiled.measured_qubits])
            for (compiled, symbols), wires in zip(self.stations, self._places.blocks, strict=True)
        ]

    @cached_property
    def _places(self) -> _Places:
        """In Toffoli form the blocks share a gradient. A smaller one is the top of a larger."""
        free, shared = self.code.n + self.code.k + 1, dict[str, range]()
        programs = [station.compiled.program for station in self.stations]
        for name, size in shared_sizes(programs).items():
            shared[name] = range(free, free + size)
            free += size
        places = list[Ints]()
        for program, (_, symbols) in zip(programs, self.stations, strict=True):
            wires = np.zeros((len(symbols), program.qubits), np.int64)
            wires[:, : symbols.shape[1]] = symbols
            for name, size, _ in program.registers[1:]:
                if name in shared:
                    wires[:, program.wires(name)] = shared[name][len(shared[name]) - size :]
                else:
                    own = np.arange(free, free + len(symbols) * size)
                    free += len(own)
                    wires[:, program.wires(name)] = own.reshape(len(symbols), size)
            places.append(wires)
        return _Places(places, shared[GRADIENT], free)

    @property
    def measured_qubits(self) -> list[int]:
        """The qubit that each classical bit receives. The decoder alone has none."""
        return []

    def opening(self) -> list[Section]:
        """What comes before the network: the blocks' circuits, without their measurements."""
        return list(self._blocks.sections)

    def closing(self) -> list[Section]:
        """What comes after it."""
        return list(self._blocks.inverse().sections)

    @cached_property
    def _blocks(self) -> Program:
        places, gradient, _ = self._places
        gates = prepare_gradient(gradient)
        for (compiled, _), wires in zip(self.stations, places, strict=True):
            body = list(as_unitary(compiled.program).gates())
            gates += (gate for own in wires.tolist() for gate in on_wires(body, own))
        return Program(self.registers, 0, (Section("blocks", tuple(gates)),))

    def preparation(self, codeword: ArrayLike | None) -> list[Gate]:
        """The gates that prepare the state of a codeword of the frame. For ``None``, no gates."""
        if codeword is None:
            return []
        word = check_codeword(self.code, codeword)
        return [
            gate
            for compiled, blocks in self.stations
            for symbols in blocks.tolist()
            for gate in on_wires(
                channel_gates(compiled.measurement.channel, word[symbols]), symbols
            )
        ]

    def check_size(self, most: int, purpose: str) -> None:
        """Refuse, at once, a circuit with more gates than this."""
        blocks = sum(count * len(list(program.gates())) for program, count in self.runs())
        gates = blocks + self.network.count(with_loading=False)
        if gates <= most and self.network.can_list_gates:
            gates = blocks + self.network.count()
        if gates > most:
            raise LimitError(
                f"the decoder has at least {gates:,} gates, and {purpose} takes up to {most:,}; "
                "resources --coherent counts one of any size"
            )

    @cached_property
    def program(self) -> Program:
        """All its gates, if they are few enough to hold."""
        self.check_size(MAX_HELD_GATES, "a circuit in memory")
        solving = (
            Gate(GATE_NAMES[len(qubits) - 1], qubits)
            for gates in self.network.gates()
            for qubits in (
                tuple(wire for wire in gate if wire != NO_CONTROL) for gate in gates.tolist()
            )
        )
        sections = (*self.opening(), Section("solve", tuple(solving)), *self.closing())
        return Program(self.registers, len(self.measured_qubits), sections)

    def to_qiskit(
        self, codeword: ArrayLike | None = None, *, barriers: bool = False
    ) -> "QuantumCircuit":
        """The circuit. That of the decoder alone has no measurement.

        Args:
            codeword: Prepare this codeword's state first. Without it, the decoder alone.
            barriers: Mark its parts with labelled barriers.
        """
        from qafd.circuits.interop.qiskit_form import to_circuit

        return to_circuit(self.program, self.preparation(codeword), barriers=barriers, named=True)

    def to_clifford_t(self, precision: float = DEFAULT_PRECISION) -> Self:
        """The decoder with the blocks' rotations in T gates, within ``precision`` in all."""
        return self._with_blocks(CompiledMeasurement.to_clifford_t, precision)

    def to_toffoli(self, precision: float = DEFAULT_PRECISION) -> Self:
        """The decoder with its blocks in Toffoli form, within ``precision`` in all."""
        return self._with_blocks(CompiledMeasurement.to_toffoli, precision)

    @property
    def circuits_run(self) -> int:
        """How many share the precision. Each block's runs there and back."""
        return 2 * sum(len(station.symbols) for station in self.stations)

    def runs(self) -> list[tuple[Program, int]]:
        """Each of those circuits, and how often it runs."""
        there = [(as_unitary(each.compiled.program), len(each.symbols)) for each in self.stations]
        return there + [(program.inverse(), count) for program, count in there]

    def _with_blocks(
        self, rewrite: Callable[[CompiledMeasurement, float], CompiledMeasurement], precision: float
    ) -> Self:
        if self.precision is not None:
            raise QafdError("this decoder is an approximation already; start from the exact one")
        with shared_by(self.circuits_run, precision) as share:
            stations = tuple(s._replace(compiled=rewrite(s.compiled, share)) for s in self.stations)
        return replace(self, stations=stations, precision=precision)

    def resources(self, precision: float = DEFAULT_PRECISION) -> DecoderResources:
        """Its cost, there and back. See ``count_resources``."""
        check_precision(precision)
        return count_decoder(self.network, self.runs(), self.precision or precision)

    def caption(self) -> str:
        """Its code, and its width."""
        return f"coherent decoder for {self.code.name}: {self.qubits:,} qubits"

    def table(self) -> list[list[str]]:
        """Its registers."""
        return [["register", "qubits"], *([name, f"{size:,}"] for name, size, _ in self.registers)]
