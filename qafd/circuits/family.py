"""What a family of block circuits is. All that differs between the families is behind this.

A ``Family`` says which blocks it measures, designs their measurement, and compiles that to a
``BlockCircuit``. The pipeline, the backends and the commands ask only these two. So a new family is
a folder with one of each, and a line in ``known_families``.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

from qafd.channels import Channel
from qafd.circuits.ir.program import Program
from qafd.circuits.reading import Reader, ReadsEquations
from qafd.circuits.synthesis.parity_networks import Neighbours
from qafd.circuits.synthesis.symbols import channel_gates
from qafd.codes.linear import LinearCode
from qafd.errors import QafdError
from qafd.measurements.design import check_designable
from qafd.measurements.measurement import Measurement
from qafd.support.arrays import Floats, Ints

if TYPE_CHECKING:
    import cirq
    from qiskit import QuantumCircuit


@dataclass(frozen=True, kw_only=True)
class Request:
    """What is asked of the measurement of a block.

    Attributes:
        kind: That of the measurement: ``affine``, ``codeword``, ``block-pgm`` or ``circuit``.
        give_up, structured, circuit, turn_inputs: As in ``Options``.
        long_checks: The degrees of the binary checks whose optimum the backend cannot run, but
            which it would run fast in a wide circuit.
        bound: Whether the measurement needs its best upper bound, which may take long.
        law_of: Gives the noiseless law of a Qiskit circuit's readings.
    """

    kind: str
    give_up: float = 0.0
    structured: bool = False
    circuit: Any = None
    turn_inputs: bool = False
    long_checks: range = range(0)
    bound: bool = False
    law_of: "Callable[[QuantumCircuit], Floats]"


class Coupled(NamedTuple):
    """A program made for a device, the table that reads it, and the device qubit of each wire."""

    program: Program
    reader: Reader
    qubits: tuple[int, ...]


class BlockCircuit(ABC):
    """The circuit of one measurement. The defaults suit any program on qubits.

    Attributes:
        measurement: What it implements.
        dynamic: Whether it measures on its way.
    """

    measurement: Measurement
    dynamic: bool

    @property
    @abstractmethod
    def program(self) -> Program:
        """Its gates, with the paths through its branches. The symbols enter on the first qubits."""

    @property
    @abstractmethod
    def reader(self) -> ReadsEquations:
        """The way from its readings to equations."""

    def chain(self) -> list[int]:
        """The qubits in an order in which little entanglement crosses any cut."""
        return list(range(self.program.qubits))

    def made_for(self, couplers: Neighbours, *, with_zz: bool) -> Iterator[Coupled]:
        """Circuits for the same measurement along these couplers, to compete with its routing."""
        return iter(())

    def to_toffoli(self, precision: float) -> "BlockCircuit":
        """The same measurement by lookups and adders, within ``precision`` in operator norm."""
        raise QafdError("this circuit stays as it was written, so it has no Toffoli form")

    @property
    def cirq_keys(self) -> Mapping[str, Sequence[int]]:
        """The keys of its Cirq form, each with the bits of the reading that it stands for."""
        return {f"c{bit}": [bit] for bit in range(self.program.clbits)}

    def to_cirq(self, program: Program) -> "cirq.Circuit":
        """The Cirq form of its ``program``, or of a rewriting of that."""
        from qafd.circuits.interop.cirq_form import to_cirq

        return to_cirq(program, self.cirq_keys)

    def cirq_preparation(self, codeword: Ints) -> "cirq.Circuit":
        """What prepares the state of a codeword for that form."""
        import cirq

        from qafd.circuits.interop.cirq_form import gate_operation

        return cirq.Circuit(map(gate_operation, channel_gates(self.measurement.channel, codeword)))

    def two_qudit_gates(self) -> float:
        """The gates on two qudits that a shot of that form runs, on average."""
        return self.program.mean_two_qubit_gates


class PlainCircuit(BlockCircuit):
    """A block circuit that is nothing but a program and its reader."""

    def __init__(self, like: BlockCircuit, program: Program, reader: ReadsEquations) -> None:
        self.measurement, self.dynamic = like.measurement, like.dynamic
        self._program, self._reader = program, reader

    @property
    def program(self) -> Program:
        """Its gates."""
        return self._program

    @property
    def reader(self) -> ReadsEquations:
        """The way from its readings to equations."""
        return self._reader

    def to_toffoli(self, precision: float) -> BlockCircuit:
        """Refuse: its multiplexers are no longer known."""
        raise QafdError("this circuit is in Toffoli form already; start from the exact one")


class Family(ABC):
    """A way to measure blocks, and to make their circuits.

    Attributes:
        name: What messages call it.
        option: The field of a ``Request`` that asks for it, if one does.
        as_written: Whether its circuits are someone's own. Their gates are then never merged or
            dropped, they take a block's symbols in the frame's order, and only a simulation can
            tell what they measure.
        wide: Whether its circuits are too wide for a state vector, and have too many readings for
            a table. They then run as matrix product states, on blocks of any number of codewords,
            and their reader ``ReadsDistances``.
    """

    name: str
    option: str | None = None
    as_written = False
    wide = False

    @abstractmethod
    def takes(self, block: LinearCode, channel: Channel, request: Request) -> bool:
        """Whether this block is its to measure, unless an earlier family takes it."""

    @abstractmethod
    def design(self, block: LinearCode, channel: Channel, request: Request) -> Measurement:
        """The measurement of a block that it takes."""

    @abstractmethod
    def owns(self, measurement: Measurement) -> bool:
        """Whether the measurement is of this family, unless it is of an earlier one."""

    @abstractmethod
    def compile(self, measurement: Measurement, *, dynamic: bool, optimize: bool) -> BlockCircuit:
        """The circuit of a measurement that it owns. See ``compile_measurement``."""

    def check(self, block: LinearCode, channel: Channel, request: Request) -> None:
        """Raise ``LimitError``, at once, if the block is too large to design."""
        check_designable(block, channel, kind=request.kind)

    def check_compilable(self, block: LinearCode) -> None:  # noqa: B027 (no limit by default)
        """Raise ``LimitError``, at once, if the block is too large for a circuit."""

    def has_dynamic_form(self, kind: str) -> bool:
        """Whether ``dynamic`` changes the circuit of a measurement of this kind."""
        return False

    def takes_whole(self, code: LinearCode, request: Request) -> bool:
        """Whether it measures the whole code as one block, where no blocks were named."""
        return False

    def label(self, measurement_name: str) -> str:
        """What results call a measurement of this family."""
        return measurement_name

    def remark(self, measurement: Measurement, request: Request) -> str:
        """What a user should know of a measurement that a frame gets, if anything."""
        return ""
