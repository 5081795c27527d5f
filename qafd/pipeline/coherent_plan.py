"""The coherent decoder for a frame's plan, and the options that it cannot go with."""

from collections.abc import Sequence

from qafd.backends.named_backends import as_noise
from qafd.circuits.compiled import compile_block
from qafd.codes.linear import LinearCode
from qafd.coherent.unitary import CoherentDecoder, CompiledStation
from qafd.errors import QafdError
from qafd.pipeline.options import Options
from qafd.pipeline.stations import Station


def decoder_for(code: LinearCode, stations: Sequence[Station]) -> CoherentDecoder:
    """The unitary that decodes ``code`` from the static circuits of these stations."""
    compiled = (
        CompiledStation(compile_block(each.measurement, dynamic=False), each.symbols)
        for each in stations
    )
    return CoherentDecoder(code, tuple(compiled))


def check_certain(options: Options) -> None:
    """Refuse a measurement that no unitary can decode with certainty."""
    if not options.scheme.certain:
        raise QafdError(
            "the coherent decoder needs equations that are certain, and those of the measurement "
            f"{options.measurement} are not; use affine, codeword or usd"
        )
    if options.dynamic:
        raise QafdError("the coherent decoder is one unitary, so its circuits cannot be dynamic")


def check_coherent(code: LinearCode, options: Options) -> None:
    """Refuse the options under which a frame's decoder is no unitary, or is not certain."""
    if code.q != 2:
        raise QafdError(f"the coherent decoder works over F_2, not over F_{code.q}")
    check_certain(options)
    if as_noise(options.noise) is not None:
        raise QafdError("the coherent decoder trusts every equation, so it takes no noise")
    if options.backend not in ("aer", "statevector", "sparse", "cirq"):
        raise QafdError(
            "the coherent decoder reads the wires of noiseless circuits, so it needs the backend "
            "aer, statevector, sparse or cirq"
        )
    if not code.k:
        raise QafdError(f"{code.name} has dimension 0, so the coherent decoder has nothing to find")
