"""Compile a measurement to a circuit, and read equations from that circuit's results."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from itertools import compress
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from qafd.algebra.equations import Equations
from qafd.circuits.clifford_t import (
    DEFAULT_PRECISION,
    check_precision,
    needs_synthesis,
    to_clifford_t,
)
from qafd.circuits.flags import dynamic_code, plain_code, static_codes
from qafd.circuits.gates import Gate
from qafd.circuits.qubits import Program, channel_gates, lower
from qafd.circuits.reading import Reader, build_reader, parse_reading, reading_array
from qafd.circuits.receivers import ReceiverSteps
from qafd.circuits.rule import Rule
from qafd.circuits.steps import Steps, symbol_width
from qafd.circuits.structured_dynamic import dynamic_program
from qafd.circuits.structured_static import static_program
from qafd.circuits.structured_steps import StructuredSteps
from qafd.codes.linear import LinearCode
from qafd.errors import LimitError, QafdError, check_type
from qafd.limits import (
    MAX_BOUNDED_DEGREE,
    MAX_COMPILED_FIELD,
    MAX_COMPILED_QUBITS,
    MAX_PROVEN_DEGREE,
)
from qafd.measurements.measurement import Measurement
from qafd.measurements.spectrum import check_listable
from qafd.support.arrays import Ints
from qafd.support.display import Tabular
from qafd.support.progress import stage

if TYPE_CHECKING:
    import cirq
    from qiskit import QuantumCircuit

# Flag codes are lowered and compared, best estimate first, up to about this many gates in all.
_SEARCH_GATES = 2500
_STRUCTURED_FITS = f"; with --structured, a check of degree {MAX_BOUNDED_DEGREE}"


@dataclass(frozen=True, eq=False, repr=False)
class CompiledMeasurement(Tabular):
    """A measurement as a circuit, with the table that reads it. See ``compile_measurement``.

    Attributes:
        steps: The five steps, with the flag values chosen for the outcomes.
        program: Their gates on qubits.
        optimized: False for the plain form, with textbook multiplexers, and for any form
            that a device should run as it is.
        precision: That of a Clifford+T form, which is not exact.
    """

    steps: Steps | StructuredSteps | ReceiverSteps
    program: Program
    optimized: bool = True
    precision: float | None = None

    @property
    def measurement(self) -> Measurement:
        """What the circuit implements."""
        return self.steps.measurement

    @property
    def dynamic(self) -> bool:
        """Whether the circuit measures midway and branches."""
        return self.steps.dynamic

    @property
    def measured_qubits(self) -> list[int]:
        """The qubit that each classical bit receives."""
        gates = (gate for section in self.program.sections for gate in section.gates)
        qubits = {gate.clbit: gate.qubits[0] for gate in gates if gate.name == "measure"}
        return [qubits[bit] for bit in sorted(qubits)]

    @cached_property
    def reader(self) -> Reader | Rule:
        """The table from readings to equations, or for a structured circuit the rule."""
        if not isinstance(self.steps, Steps):
            return self.steps.rule(self.program.clbits)
        return build_reader(self.steps, self.program.clbits, self.program.shift)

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
        from qafd.circuits.qiskit_form import to_circuit

        self._check_unitary(measure)
        channel = self.measurement.channel
        preparation = [] if codeword is None else channel_gates(channel, self._word(codeword))
        return to_circuit(self.program, preparation, measure=measure, barriers=barriers)

    def to_cirq(self, codeword: ArrayLike | None = None, *, measure: bool = True) -> "cirq.Circuit":
        """The circuit on native qudits. Symbol ``i`` enters on line position ``i``."""
        from qafd.circuits.cirq_form import channel_circuit

        self._check_unitary(measure)
        circuit = self._cirq_circuit.copy() if measure else self._cirq_circuit[:-1]
        if codeword is None:
            return circuit
        return channel_circuit(self.steps, self._word(codeword)) + circuit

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
        from qafd.circuits.cirq_form import to_readings
        from qafd.circuits.qubit_cirq import qubit_readings

        if not isinstance(self.steps, Steps):
            return qubit_readings(self.program.clbits, measurements)
        return to_readings(self.steps, measurements)

    def caption(self) -> str:
        """Its form, its width and its number of CX gates."""
        program, gates = self.program, self.program.mean_two_qubit_gates
        cost = f"{gates:.1f} CX a shot on average" if self.dynamic else f"{gates:.0f} CX"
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
        check_precision(precision)
        most = max(sum(map(needs_synthesis, self.gates_on(path))) for path, _ in self.paths())
        program = to_clifford_t(self.program, precision, most)
        return replace(self, program=program, optimized=False, precision=precision)

    def paths(self) -> list[tuple[list[bool], float]]:
        """The ways through the branches: whether each section runs, and the chance of that way.

        A structured circuit or a user's own gives only the one with the most two-qubit gates.
        """
        sections, steps = self.program.sections, self.steps
        if not isinstance(steps, Steps) or not self.dynamic:
            dearest = self.program.dearest_path or ()
            return [([s.condition is None or i in dearest for i, s in enumerate(sections)], 1.0)]
        return [
            (
                [s.condition in (None, flag % 2**s.level << steps.y_bits) for s in sections],
                float(leaf.mass.sum()),
            )
            for flag, leaf in steps.flags.leaves.items()
        ]

    def gates_on(self, path: list[bool]) -> list[Gate]:
        """The gates that run on one of the ``paths``."""
        return [gate for section in compress(self.program.sections, path) for gate in section.gates]

    @cached_property
    def _cirq_circuit(self) -> "cirq.Circuit":
        from qafd.circuits.cirq_form import measurement_circuit
        from qafd.circuits.qubit_cirq import qubit_circuit

        if not isinstance(self.steps, Steps):
            return qubit_circuit(self.program)
        if self.precision is not None and self.measurement.code.q > 2:
            raise QafdError("a Clifford+T circuit is on qubits, and Cirq's form for q > 2 is not")
        return measurement_circuit(self.steps, self.program)

    def _word(self, codeword: ArrayLike) -> Ints:
        code, word = self.measurement.code, np.asarray(codeword)
        if word.shape != (code.n,):
            raise QafdError(f"a codeword of this block has shape ({code.n},), not {word.shape}")
        if word not in code:
            raise QafdError(f"{word.tolist()} is not a codeword of {code.name} over F_{code.q}")
        return word.astype(np.int64)

    def _check_unitary(self, measure: bool) -> None:
        if self.dynamic and not measure:
            raise QafdError("a dynamic circuit is no unitary; compile with dynamic=False")


@stage("compiling")
def compile_measurement(
    measurement: Measurement, *, dynamic: bool = False, optimize: bool = True
) -> CompiledMeasurement:
    """An exact circuit for ``measurement``, of elementary gates.

    Args:
        measurement: From ``design_measurement`` or ``load_measurement``.
        dynamic: Measure each flag bit as soon as it is set, and run only the branch that it picks.
        optimize: If false, give the plain form, with textbook multiplexers, for comparison.
    """
    check_type("the measurement", measurement, Measurement)
    if (own := measurement.receiver) is not None:
        return CompiledMeasurement(ReceiverSteps(measurement, own.dynamic), own.program, False)
    if measurement.structured:
        counting = StructuredSteps(measurement, dynamic)
        return CompiledMeasurement(
            counting, (dynamic_program if dynamic else static_program)(counting)
        )
    check_compilable(measurement.code)
    if optimize or dynamic:
        candidates = candidate_steps(measurement, dynamic)
    else:
        candidates = (Steps(measurement, plain_code(measurement.outcomes), dynamic),)
    compiled = (
        CompiledMeasurement(steps, lower(steps, optimize=optimize), optimize)
        for steps in candidates
    )
    return min(compiled, key=lambda each: (each.program.mean_two_qubit_gates, each.program.qubits))


@lru_cache(maxsize=4)
def candidate_steps(measurement: Measurement, dynamic: bool) -> tuple[Steps, ...]:
    """The steps with each choice of flag values that is worth trying, the most promising first."""
    outcomes = measurement.outcomes
    if dynamic:
        flag_codes = [dynamic_code(outcomes)]
    elif len(outcomes) <= 2:
        flag_codes = [plain_code(outcomes)]
    else:
        tries = int(np.clip(_SEARCH_GATES // (3 * plain_code(outcomes).estimate()), 1, 8))
        flag_codes = sorted(
            static_codes(outcomes, measurement.code.q, tries), key=lambda c: c.estimate()
        )
        flag_codes = flag_codes[: max(1, _SEARCH_GATES // flag_codes[0].estimate())]
    return tuple(Steps(measurement, code, dynamic) for code in flag_codes)


def check_compilable(block: LinearCode) -> None:
    """Raise ``LimitError``, at once, if the block is too large for a circuit."""
    width = symbol_width(block.q)
    if block.q > MAX_COMPILED_FIELD:
        raise LimitError(
            f"F_{block.q} is too large for a circuit; fields up to F_{MAX_COMPILED_FIELD} fit"
        )
    most = MAX_COMPILED_QUBITS // width
    if block.n > most:
        check = min(most, MAX_PROVEN_DEGREE)
        raise LimitError(
            f"a block of {block.n} symbols over F_{block.q} is too large for a circuit; up to "
            f"{most} symbols fit"
            + (f", or a check of degree {check}" if check < most else "")
            + (_STRUCTURED_FITS if block.q == 2 and block.rank == 1 else "")
        )
    check_listable(block)
