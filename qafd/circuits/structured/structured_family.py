"""The structured family: a binary check gets it on request, or where its optimum cannot run."""

from dataclasses import dataclass
from functools import cached_property

from qafd.channels import Channel
from qafd.circuits.family import BlockCircuit, Family, PlainCircuit, Request
from qafd.circuits.ir.program import Program
from qafd.circuits.structured.rule import Rule
from qafd.circuits.structured.structured_dynamic import dynamic_program
from qafd.circuits.structured.structured_static import static_program
from qafd.circuits.structured.structured_steps import StructuredSteps
from qafd.circuits.structured.structured_toffoli import toffoli_program
from qafd.codes.linear import LinearCode
from qafd.errors import QafdError
from qafd.measurements.design import check_structurable, design_structured
from qafd.measurements.measurement import Measurement
from qafd.measurements.symmetric.orbits import is_symmetric


@dataclass(frozen=True, eq=False)
class StructuredCircuit(StructuredSteps, BlockCircuit):
    """The steps of a structured measurement with their gates."""

    @cached_property
    def program(self) -> Program:
        """The gates on qubits. Of a dynamic circuit's many paths, it lists the dearest."""
        return dynamic_program(self) if self.dynamic else static_program(self)

    @cached_property
    def reader(self) -> Rule:
        """The rule that reads it."""
        return Rule.of(self.choices, self.program.clbits)

    def to_toffoli(self, precision: float) -> BlockCircuit:
        """The static circuit, with adders for its counters and lookups for its angles."""
        if self.dynamic:
            raise QafdError("the Toffoli form of a structured measurement is static, not dynamic")
        return PlainCircuit(self, toffoli_program(self, precision), self.reader)

    def chain(self) -> list[int]:
        """Each flag beside its symbol, and the counters where the pass starts.

        A flag is entangled with its symbol, so every cut between them would double the bond.
        """
        has_flags = self.most_unrevealed > 0 and not self.dynamic
        line: list[int] = []
        for symbol in reversed(self.order):
            line += [self.program.wires("flags")[symbol], symbol] if has_flags else [symbol]
        return line + [wire for wire in range(self.program.qubits) if wire not in line]


class StructuredFamily(Family):
    """The best measurement among those whose circuits have polynomial size."""

    name = "structured"
    option = "structured"
    wide = True

    def takes(self, block: LinearCode, channel: Channel, request: Request) -> bool:
        """On request any block, and otherwise the backend's long checks."""
        if request.structured:
            return block.n > 1
        wants_the_optimum = request.kind == "affine" and not request.give_up
        is_long = block.n in request.long_checks
        return wants_the_optimum and is_long and is_symmetric(block, channel)

    def check(self, block: LinearCode, channel: Channel, request: Request) -> None:
        """No kind of measurement has its codewords listed."""
        check_structurable(block, channel)

    def design(self, block: LinearCode, channel: Channel, request: Request) -> Measurement:
        """Solve the family's own small LP."""
        return design_structured(block, channel, kind=request.kind, bound=request.bound)

    def owns(self, measurement: Measurement) -> bool:
        """Those that say so."""
        return measurement.structured

    def compile(self, measurement: Measurement, *, dynamic: bool, optimize: bool) -> BlockCircuit:
        """There is no plain form."""
        return StructuredCircuit(measurement, dynamic)

    def has_dynamic_form(self, kind: str) -> bool:
        """Even the PGM's counter is then cleared by measuring it."""
        return True

    def label(self, measurement_name: str) -> str:
        """As in ``structured affine``."""
        return f"structured {measurement_name}"

    def remark(self, measurement: Measurement, request: Request) -> str:
        """Where it was not asked for."""
        if request.structured:
            return ""
        return (
            f"{measurement.code.name} gets the structured measurement, with "
            f"{measurement.value:.6g} equations a block; qafd design --structured shows it beside "
            "the optimum"
        )
