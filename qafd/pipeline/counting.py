"""The cost of either kind of circuit that the package compiles: a block's, or a frame's decoder."""

from typing import TYPE_CHECKING, overload

from qafd.circuits import resources
from qafd.circuits.compiled import CompiledMeasurement
from qafd.circuits.device.latency import DEFAULT_LATENCY
from qafd.circuits.resources import Resources
from qafd.circuits.synthesis.clifford_t import DEFAULT_PRECISION
from qafd.coherent.decoder_costs import DecoderResources
from qafd.coherent.unitary import CoherentDecoder
from qafd.errors import QafdError, check_type, notice

if TYPE_CHECKING:
    from qiskit.transpiler import Target


@overload
def count_resources(
    compiled: CompiledMeasurement,
    *,
    target: "Target | str" = ...,
    precision: float = ...,
    latency: float = ...,
) -> Resources: ...


@overload
def count_resources(compiled: CoherentDecoder, *, precision: float = ...) -> DecoderResources: ...


def count_resources(
    compiled: CompiledMeasurement | CoherentDecoder,
    *,
    target: "Target | str" = "all",
    precision: float = DEFAULT_PRECISION,
    latency: float = DEFAULT_LATENCY,
) -> Resources | DecoderResources:
    """Count a circuit's cost: ``Resources`` for a block, and ``DecoderResources`` for a decoder.

    Args:
        compiled: From ``compile_measurement`` or ``compile_decoder``.
        target: ``all`` for all-to-all qubits; or for a block, ``line`` or a Qiskit ``Target``. For
            those, it is the cost of the circuit that qafd would run there.
        precision: The error allowed to one shot, for the T count.
        latency: The seconds from a measurement to a branch that tests it.
    """
    check_type("the circuit", compiled, CompiledMeasurement, CoherentDecoder)
    if compiled.precision is not None and precision not in (DEFAULT_PRECISION, compiled.precision):
        notice(f"this circuit was made to the precision {compiled.precision:g}, and is counted so")
    if isinstance(compiled, CompiledMeasurement):
        return resources.count_resources(
            compiled, target=target, precision=precision, latency=latency
        )
    if not isinstance(target, str) or target != "all" or latency != DEFAULT_LATENCY:
        raise QafdError("a coherent decoder is counted all-to-all, and takes no target or latency")
    return compiled.resources(precision)
