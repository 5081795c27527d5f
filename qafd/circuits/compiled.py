"""Compile a measurement to a circuit, and read equations from that circuit's results."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from qafd.algebra.equations import Equations
from qafd.circuits.family import BlockCircuit, Family
from qafd.circuits.ir.gates import Gate
from qafd.circuits.ir.program import Program
from qafd.circuits.known_families import family_of
from qafd.circuits.reading import ReadsEquations, parse_reading, reading_array
from qafd.circuits.synthesis.clifford_t import (
    DEFAULT_PRECISION,
    to_clifford_t,
)
from qafd.circuits.synthesis.gradient import GRADIENT
from qafd.circuits.synthesis.symbols import channel_gates
from qafd.codes.linear import LinearCode
from qafd.errors import QafdError, check_type
from qafd.limits import MAX_BLOCK_LENGTH
from qafd.measurements.measurement import Measurement
from qafd.support.arrays import Ints
from qafd.support.display import Tabular
from qafd.support.progress import stage

if TYPE_CHECKING:
    import cirq
    from qiskit import QuantumCircuit


@dataclass(frozen=True, eq=False, repr=False)
class CompiledMeasurement(Tabular):
    """A measurement as a circuit, with the table that reads it. See ``compile_measurement``.

    Attributes:
        steps: The circuit as its family made it.
        program: Its gates on qubits, or a rewriting of them.
        optimized: False for the plain form, with textbook multiplexers, and for any form
            that a device should run as it is.
        precision: That of a Clifford+T form or a Toffoli form, which is not exact.
    """

    steps: BlockCircuit
    program: Program
    optimized: bool = True
    precision: float | None = None

    @property
    def measurement(self) -> Measurement:
        """What the circuit implements."""
        return self.steps.measurement

    @property
    def family(self) -> Family:
        """The family of block circuits that it belongs to."""
        return family_of(self.measurement)

    @property
    def dynamic(self) -> bool:
        """Whether the circuit measures midway and branches."""
        return self.steps.dynamic

    @property
    def measured_qubits(self) -> list[int]:
        """The qubit that each classical bit receives."""
        gates = self.program.gates()
        qubits = {gate.clbit: gate.qubits[0] for gate in gates if gate.name == "measure"}
        return [qubits[bit] for bit in sorted(qubits)]

    @property
    def reader(self) -> ReadsEquations:
        """The table from readings to equations, or for a structured circuit the rule."""
        return self.steps.reader

    def to_qiskit(
        self, codeword: ArrayLike | None = None, *, measure: bool = True, barriers: bool = False
    ) -> "QuantumCircuit":
        """The circuit on qubits.

        With ``w = ceil(log2 q)``, symbol ``i`` enters on qubits ``i*w`` to ``i*w + w - 1``, least
        significant bit first. Any further qubits start in ``|0>``.

        Args:
            codeword: Prepare this codeword's state first.
            measure: If false, give the unitary alone; ``measured_qubits`` then hold the reading.
            barriers: Mark the five steps with labelled barriers.
        """
        from qafd.circuits.interop.qiskit_form import to_circuit

        self._check_unitary(measure)
        channel = self.measurement.channel
        preparation = (
            []
            if codeword is None
            else channel_gates(channel, check_codeword(self.measurement.code, codeword))
        )
        return to_circuit(self.program, preparation, measure=measure, barriers=barriers)

    def to_cirq(self, codeword: ArrayLike | None = None, *, measure: bool = True) -> "cirq.Circuit":
        """The circuit on native qudits. Symbol ``i`` enters on line position ``i``."""
        self._check_unitary(measure)
        circuit = self._cirq_circuit.copy() if measure else self._cirq_circuit[:-1]
        if codeword is None:
            return circuit
        return (
            self.steps.cirq_preparation(check_codeword(self.measurement.code, codeword)) + circuit
        )

    def read(self, key: str) -> Equations:
        """The equations for a key of Qiskit's ``get_counts()``."""
        return self.reader.equations(
            reading_array([parse_reading(key, self.reader.bits)], self.reader.bits)
        )[0]

    def read_cirq(self, result: "cirq.Result") -> list[Equations]:
        """The equations of each repetition in a run of ``to_cirq()``."""
        table = self.reader.equations(self.cirq_readings(result.measurements))
        return [table[shot] for shot in range(len(table))]

    def cirq_readings(self, measurements: Mapping[str, Ints]) -> Ints:
        """The reading of each repetition, from Cirq's results by key."""
        from qafd.circuits.interop.cirq_form import readings_in

        return readings_in(measurements, self.steps.cirq_keys)

    def caption(self) -> str:
        """Its form, its width and its number of CX gates."""
        program, gates = self.program, self.program.mean_two_qubit_gates
        unit = "two-qubit gates" if self.family.as_written else "CX"
        cost = f"{gates:.1f} {unit} a shot on average" if self.dynamic else f"{gates:.0f} {unit}"
        return (
            f"{'dynamic' if self.dynamic else 'static'} circuit for {self.measurement.code.name}: "
            f"{program.qubits} qubits, {cost}"
        )

    def table(self) -> list[list[str]]:
        """Each pattern of a reading, with the equations that it gives."""
        return self.reader.table()

    def to_clifford_t(self, precision: float = DEFAULT_PRECISION) -> "CompiledMeasurement":
        """The circuit on qubits in Clifford and T gates, within ``precision`` in operator norm.

        The chance of a false equation is then at most ``precision**2``.
        """
        if self.has_ands:
            raise QafdError(
                "the Toffoli form is in Clifford gates, T gates and ANDs already; choose one form"
            )
        program = to_clifford_t(self.program, precision)
        if self.precision is not None and precision < self.precision:
            raise QafdError(
                f"this circuit is only within {self.precision:g}; start from the exact one"
            )
        return replace(self, program=program, optimized=False, precision=precision)

    def to_toffoli(self, precision: float = DEFAULT_PRECISION) -> "CompiledMeasurement":
        """The circuit by lookups and adders, within ``precision`` in operator norm.

        Its first section prepares a phase gradient, and all the rest is Clifford gates, a few T
        gates and ANDs. It may be read otherwise than the exact circuit, so use its own table.
        """
        circuit = self.steps.to_toffoli(precision)
        return CompiledMeasurement(circuit, circuit.program, optimized=False, precision=precision)

    @property
    def has_ands(self) -> bool:
        """Whether it is in Toffoli form, and has anything to look up or to count."""
        has_gradient = self.program.size_of(GRADIENT) > 0
        return has_gradient or any(gate.name == "and" for gate in self.program.gates())

    def paths(self) -> list[tuple[list[bool], float]]:
        """The ways through the branches: whether each section runs, and the chance of that way.

        A structured circuit gives only the one with the most two-qubit gates.
        """
        sections = list(enumerate(self.program.sections))
        return [
            (
                [not each.is_branch or index in path.branches for index, each in sections],
                path.chance,
            )
            for path in self.program.paths
        ]

    def gates_on(self, path: list[bool]) -> list[Gate]:
        """The gates that run on one of the ``paths``."""
        return [gate for section in compress(self.program.sections, path) for gate in section.gates]

    @cached_property
    def _cirq_circuit(self) -> "cirq.Circuit":
        return self.steps.to_cirq(self.program)

    def _check_unitary(self, measure: bool) -> None:
        if self.dynamic and not measure:
            raise QafdError("a dynamic circuit is no unitary; compile with dynamic=False")


def check_codeword(code: LinearCode, codeword: ArrayLike) -> Ints:
    """The word as an array, if it is a codeword."""
    word = np.asarray(codeword)
    if word.shape != (code.n,):
        raise QafdError(f"a codeword of {code.name} has shape ({code.n},), not {word.shape}")
    if word not in code:
        shown = word.tolist() if code.n <= MAX_BLOCK_LENGTH else "the word"
        raise QafdError(f"{shown} is not a codeword of {code.name} over F_{code.q}")
    return word.astype(np.int64)


def compile_measurement(
    measurement: Measurement, *, dynamic: bool = False, optimize: bool = True
) -> CompiledMeasurement:
    """An exact circuit for ``measurement``, of elementary gates. Your own stays as you wrote it.

    Args:
        measurement: From ``design_measurement``, ``load_measurement`` or ``circuit_measurement``.
        dynamic: Measure each flag bit as soon as it is set, and run only the branch that it picks.
        optimize: If false, give the plain form, with textbook multiplexers, for comparison.
    """
    check_type("the measurement", measurement, Measurement)
    compiled = compile_block(measurement, dynamic=dynamic, optimize=optimize)
    if dynamic and not compiled.dynamic:
        raise QafdError("your own circuit stays as it was written, so it cannot be made dynamic")
    return compiled


@stage("compiling")
def compile_block(
    measurement: Measurement, *, dynamic: bool, optimize: bool = True
) -> CompiledMeasurement:
    """The same for one of many measurements, where ``dynamic`` is for those that can take it."""
    family = family_of(measurement)
    circuit = family.compile(measurement, dynamic=dynamic, optimize=optimize)
    return CompiledMeasurement(circuit, circuit.program, optimize and not family.as_written)
