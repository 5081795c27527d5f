"""The family of the five steps: it takes any block that no other family does."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING

import numpy as np

from qafd.channels import Channel
from qafd.circuits.family import BlockCircuit, Coupled, Family, PlainCircuit, Request
from qafd.circuits.ir.gates import two_qubit_cost
from qafd.circuits.ir.program import Program
from qafd.circuits.optimal.flags import dynamic_code, plain_code, static_codes
from qafd.circuits.optimal.leaves import build_reader
from qafd.circuits.optimal.lowering import Lowered, lower, lower_by_lookups
from qafd.circuits.optimal.steps import Steps
from qafd.circuits.reading import Reader
from qafd.circuits.synthesis.parity_networks import Neighbours
from qafd.circuits.synthesis.symbols import symbol_width
from qafd.codes.linear import LinearCode
from qafd.errors import LimitError, QafdError
from qafd.limits import (
    MAX_BOUNDED_DEGREE,
    MAX_COMPILED_FIELD,
    MAX_COMPILED_QUBITS,
    MAX_PROVEN_DEGREE,
)
from qafd.measurements.design import design_measurement
from qafd.measurements.measurement import Measurement
from qafd.measurements.spectrum import check_listable
from qafd.measurements.symmetric.orbits import is_symmetric
from qafd.support.arrays import Ints

if TYPE_CHECKING:
    import cirq

# Flag codes are lowered and compared, best estimate first, up to about this many gates in all.
_SEARCH_GATES = 2500
# A search for a device takes about this many gates' worth of tries, and restarts if they are few.
_GATES_A_SEARCH, _GATES_A_RESTART = 3500, 800
# However small the circuit, those searches stop here.
_MOST_FLAG_TRIES, _MOST_EFFORT, _MOST_RESTARTS = 8, 14, 10
# A circuit with so few more gates than the all-to-all one leaves nothing to search for.
_GOOD_ENOUGH = 1.1
_STRUCTURED_FITS = f"; with --structured, a check of degree {MAX_BOUNDED_DEGREE}"


@dataclass(frozen=True, eq=False)
class OptimalCircuit(Steps, BlockCircuit):
    """The five steps with their gates. Without ``optimize``, the multiplexers are plain ones."""

    optimize: bool = True

    @cached_property
    def program(self) -> Lowered:
        """The gates on qubits."""
        return lower(self, optimize=self.optimize)

    @cached_property
    def reader(self) -> Reader:
        """The table of its flag values."""
        return build_reader(self, self.program.clbits, self.program.shift)

    def made_for(self, couplers: Neighbours, *, with_zz: bool) -> Iterator[Coupled]:
        """For a binary check, the results of a random search with a fixed seed."""
        from qafd.circuits.optimal.coupled_steps import CoupledSynthesis

        measurement = self.measurement
        if not is_symmetric(measurement.code, measurement.channel):
            return
        gates = two_qubit_cost(self.program.gates())
        effort = int(np.clip(_GATES_A_SEARCH // gates, 1, _MOST_EFFORT))
        most_restarts = 1 if self.dynamic else _MOST_RESTARTS
        restarts = int(np.clip(_GATES_A_RESTART // gates - 1, 1, most_restarts))
        # The flag values that are best all-to-all get most of the restarts, and others the rest.
        others = [each for each in candidate_steps(measurement, self.dynamic) if each is not self]
        others, rng = others[: restarts // 5], np.random.default_rng(0)
        enough = _GOOD_ENOUGH * self.program.mean_two_qubit_gates
        for steps in [self] * (restarts - len(others)) + others:
            found = CoupledSynthesis(steps, couplers, with_zz=with_zz, effort=effort).search(rng)
            yield from found
            if any(each.program.mean_two_qubit_gates <= enough for each in found):
                return

    def to_toffoli(self, precision: float) -> BlockCircuit:
        """The same steps and flag values, with a lookup for each multiplexer."""
        program = lower_by_lookups(self, precision)
        return PlainCircuit(self, program, build_reader(self, program.clbits, shift=0))

    @property
    def cirq_keys(self) -> Mapping[str, Sequence[int]]:
        """``y`` has the entries of ``y`` in order, and ``flag0``, ``flag1``, ... one bit each."""
        if not self.y_bits:
            return {"unused": range(symbol_width(self.measurement.code.q))}
        flags = {f"flag{level}": [self.y_bits + level] for level in range(self.flags.bits)}
        return {**flags, "y": range(self.y_bits)}

    def to_cirq(self, program: Program) -> "cirq.Circuit":
        """Over F_2 the program, and otherwise the five steps on native qudits."""
        from qafd.circuits.optimal.qudits import measurement_circuit

        if self.measurement.code.q == 2:
            return super().to_cirq(program)
        if program != self.program:
            raise QafdError("a Clifford+T circuit is on qubits, and Cirq's form for q > 2 is not")
        return measurement_circuit(self)

    def cirq_preparation(self, codeword: Ints) -> "cirq.Circuit":
        """Likewise on qubits or on qudits."""
        import cirq

        from qafd.circuits.optimal.qudits import channel_operations

        if self.measurement.code.q == 2:
            return super().cirq_preparation(codeword)
        return cirq.Circuit(channel_operations(self.measurement.channel, codeword))

    def two_qudit_gates(self) -> float:
        """Likewise."""
        if self.measurement.code.q == 2:
            return super().two_qudit_gates()
        from qafd.circuits.optimal.qudits import two_qudit_gates

        return two_qudit_gates(self)


class OptimalFamily(Family):
    """The best measurement of its kind, with an exact circuit that may have exponential size."""

    name = "optimal"

    def takes(self, block: LinearCode, channel: Channel, request: Request) -> bool:
        """Any block."""
        return True

    def check(self, block: LinearCode, channel: Channel, request: Request) -> None:
        """Giving up a share needs the flats one by one."""
        super().check(block, channel, request)
        if request.give_up:
            check_listable(block)

    def check_compilable(self, block: LinearCode) -> None:
        """The multiplexers grow exponentially with the block."""
        check_compilable(block)

    def design(self, block: LinearCode, channel: Channel, request: Request) -> Measurement:
        """Solve the LP."""
        return design_measurement(block, channel, kind=request.kind, give_up=request.give_up)

    def owns(self, measurement: Measurement) -> bool:
        """Any measurement."""
        return True

    def compile(self, measurement: Measurement, *, dynamic: bool, optimize: bool) -> BlockCircuit:
        """The shortest circuit over the choices of flag values."""
        check_compilable(measurement.code)
        if not optimize:
            flags = (dynamic_code if dynamic else plain_code)(measurement.outcomes)
            return OptimalCircuit(measurement, flags, dynamic, optimize=False)
        return min(
            candidate_steps(measurement, dynamic),
            key=lambda each: (each.program.mean_two_qubit_gates, each.program.qubits),
        )

    def has_dynamic_form(self, kind: str) -> bool:
        """The PGM has no flag to measure on the way."""
        return kind != "block-pgm"

    def remark(self, measurement: Measurement, request: Request) -> str:
        """Where the optimum was asked for and is not proven."""
        if measurement.optimal or request.give_up:
            return ""
        name = measurement.code.name
        return f"the measurement on {name} is not proven optimal: {measurement.caption()}"


@lru_cache(maxsize=4)
def candidate_steps(measurement: Measurement, dynamic: bool) -> tuple[OptimalCircuit, ...]:
    """The steps with each choice of flag values that is worth trying, the most promising first."""
    outcomes = measurement.outcomes
    if dynamic:
        flag_codes = [dynamic_code(outcomes)]
    elif len(outcomes) <= 2:
        flag_codes = [plain_code(outcomes)]
    else:
        # A try gives about three flag codes.
        gates_a_try = 3 * plain_code(outcomes).estimate()
        tries = int(np.clip(_SEARCH_GATES // gates_a_try, 1, _MOST_FLAG_TRIES))
        flag_codes = sorted(
            static_codes(outcomes, measurement.code.q, tries), key=lambda c: c.estimate()
        )
        flag_codes = flag_codes[: max(1, _SEARCH_GATES // flag_codes[0].estimate())]
    return tuple(OptimalCircuit(measurement, code, dynamic) for code in flag_codes)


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
