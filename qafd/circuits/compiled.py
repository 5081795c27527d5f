"""Compile a measurement to a circuit, and read equations from that circuit's results."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from qafd.algebra.equations import Equations
from qafd.circuits.flags import dynamic_code, plain_code, static_codes
from qafd.circuits.qubits import Program, channel_gates, lower
from qafd.circuits.reading import Reader, build_reader, parse_reading
from qafd.circuits.steps import Steps, symbol_width
from qafd.codes.linear import LinearCode
from qafd.errors import LimitError, QafdError, check_type
from qafd.limits import MAX_COMPILED_FIELD, MAX_COMPILED_QUBITS, MAX_PROVEN_DEGREE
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


@dataclass(frozen=True, eq=False, repr=False)
class CompiledMeasurement(Tabular):
    """A measurement as a circuit, with the table that reads it. See ``compile_measurement``.

    Attributes:
        steps: The five steps, with the flag values chosen for the outcomes.
        program: Their gates on qubits.
        optimized: False for the plain form, with textbook multiplexers.
    """

    steps: Steps
    program: Program
    optimized: bool = True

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
        pairs = sorted((gate.clbit, gate.qubits[0]) for gate in gates if gate.name == "measure")
        return [qubit for _, qubit in pairs]

    @cached_property
    def reader(self) -> Reader:
        """The table from readings to equations."""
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
        return self.reader.equations(np.array([parse_reading(key, self.reader.bits)]))[0]

    def read_cirq(self, result: "cirq.Result") -> list[Equations]:
        """The equations of each repetition in a run of ``to_cirq()``."""
        from qafd.circuits.cirq_form import to_readings

        table = self.reader.equations(to_readings(self.steps, result.measurements))
        return [table[shot] for shot in range(len(table))]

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
        rows = [["reading", "equations"]]
        for case in self.reader.to_json()["cases"]:
            sides = zip(case["rows"], case["keys"], case["constants"], strict=True)
            equations = [f"{_sum(row, 'c', 0)} = {_sum(key, 'r', one)}" for row, key, one in sides]
            rows.append([case["match"], ", ".join(equations) or "erasure"])
        return rows

    @cached_property
    def _cirq_circuit(self) -> "cirq.Circuit":
        from qafd.circuits.cirq_form import measurement_circuit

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
            f"{most} symbols fit" + (f", or a check of degree {check}" if check < most else "")
        )
    check_listable(block)


def _sum(coefficients: list[int], letter: str, constant: int) -> str:
    """A linear form as text, as in ``r0 + 2r2 + 1``."""
    terms = [f"{c if c > 1 else ''}{letter}{i}" for i, c in enumerate(coefficients) if c]
    if constant:
        terms.append(str(constant))
    return " + ".join(terms)
