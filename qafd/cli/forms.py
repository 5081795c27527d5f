"""The options of ``compile`` and ``resources`` that choose a circuit's form, and its machine."""

from dataclasses import dataclass
from typing import Annotated, Any, TypeVar

from typer import Option

import qafd
from qafd.cli.parameters import DEFAULT_PRECISION, CliffordT, Precision
from qafd.errors import QafdError
from qafd.pipeline.options import flag_of

Compiled = TypeVar("Compiled", "qafd.CompiledMeasurement", "qafd.CoherentDecoder")


@dataclass(frozen=True)
class FormOptions:
    """Which circuit, and in which gates."""

    coherent: Annotated[
        bool, Option("--coherent", help="The whole decoder of CODE, as one unitary.")
    ] = False
    regev: Annotated[
        bool, Option("--regev", help="Regev's reduction, with CODE as an instance.")
    ] = False
    clifford_t: CliffordT = False
    toffoli: Annotated[
        bool, Option("--toffoli", help="Make the rotations by lookups and adders.")
    ] = False
    precision: Precision = DEFAULT_PRECISION

    def __post_init__(self) -> None:
        if self.coherent and self.regev:
            raise QafdError("--regev holds the coherent decoder, and --coherent is that alone")
        if self.clifford_t and self.toffoli:
            raise QafdError("--clifford-t and --toffoli are two forms of one circuit; choose one")

    @property
    def is_exact(self) -> bool:
        """Whether the circuit keeps its rotations."""
        return not (self.clifford_t or self.toffoli)

    def applied_to(self, compiled: Compiled) -> Compiled:
        """The circuit in the chosen gates."""
        if self.toffoli:
            return compiled.to_toffoli(self.precision)
        if self.clifford_t:
            return compiled.to_clifford_t(self.precision)
        return compiled


@dataclass(frozen=True)
class MachineOptions:
    """Whether to add the cost with error correction, and on what."""

    physical: Annotated[
        bool, Option("--physical", help="Add the physical qubits and seconds under a surface code.")
    ] = False
    error_rate: Annotated[
        float | None, Option(help="With --physical: that of each operation.  [default: 0.001]")
    ] = None
    gate_time: Annotated[
        float | None, Option(help="With --physical: a gate's seconds.  [default: 50e-9]")
    ] = None
    measurement_time: Annotated[
        float | None, Option(help="With --physical: a measurement's seconds.  [default: 100e-9]")
    ] = None
    failure_budget: Annotated[
        float | None,
        Option(help="With --physical: the chance of a logical error in a run.  [default: 0.001]"),
    ] = None

    def machine(self) -> "qafd.Machine | None":
        """The machine, if it was asked for."""
        given: dict[str, Any] = {n: value for n, value in vars(self).items() if value is not None}
        if given.pop("physical"):
            return qafd.Machine(**given)
        if given:
            raise QafdError(f"{flag_of(next(iter(given)))} has no effect here: give --physical")
        return None
