"""A coherent decoder as a file. OpenQASM is written as its gates are made, in little memory."""

from collections.abc import Iterable, Iterator
from itertools import chain
from typing import BinaryIO

from numpy.typing import ArrayLike

from qafd.circuits.export import MOST_DRAWN_GATES, picture, text_drawing
from qafd.circuits.interop.circuit_files import to_qpy
from qafd.circuits.interop.qasm import DIALECTS, GateWriter
from qafd.circuits.ir.gates import Gate
from qafd.coherent.layers import GATE_NAMES, NO_CONTROL
from qafd.coherent.unitary import CoherentDecoder
from qafd.limits import MAX_EXPORTED_GATES, MAX_HELD_GATES
from qafd.support.arrays import Ints

_A_RUN = 2**16


def check_writable(decoder: CoherentDecoder, form: str) -> None:
    """Refuse, at once, a decoder that is too large for this format."""
    if form in DIALECTS:
        decoder.check_size(MAX_EXPORTED_GATES, "OpenQASM")
    elif form in ("text", "png"):
        decoder.check_size(MOST_DRAWN_GATES, "a drawing")
    else:
        decoder.check_size(MAX_HELD_GATES, f"the format {form}")


def write_decoder(
    decoder: CoherentDecoder, stream: BinaryIO, form: str, codeword: ArrayLike | None = None
) -> None:
    """Write the decoder, after the preparation of a codeword's state if one is given."""
    check_writable(decoder, form)
    if form not in DIALECTS:
        stream.write(_rendered(decoder, form, codeword))
        return
    writer = GateWriter(form, decoder.registers, len(decoder.measured_qubits))
    preparation = decoder.preparation(codeword)
    if preparation:
        preparation.append(Gate("barrier", tuple(range(decoder.code.n))))
    stream.write(writer.header().encode())
    stream.write(writer.lines(chain(preparation, *(s.gates for s in decoder.opening()))).encode())
    x, cx, ccx = (writer.template(name, width) for width, name in enumerate(GATE_NAMES, 1))
    names = writer.qubits
    for gates in _in_short_runs(decoder.network.gates()):
        lines = []
        for first, second, target in gates.tolist():
            if first != NO_CONTROL:
                lines.append(ccx(names[first], names[second], names[target]))
            elif second != NO_CONTROL:
                lines.append(cx(names[second], names[target]))
            else:
                lines.append(x(names[target]))
        stream.write("".join(lines).encode())
    stream.write(writer.lines(chain(*(section.gates for section in decoder.closing()))).encode())


def _in_short_runs(arrays: Iterable[Ints]) -> Iterator[Ints]:
    """A gate takes far more memory as text than in an array."""
    for gates in arrays:
        yield from (gates[start : start + _A_RUN] for start in range(0, len(gates), _A_RUN))


def _rendered(decoder: CoherentDecoder, form: str, codeword: ArrayLike | None) -> bytes:
    if form == "cirq":
        import cirq

        from qafd.circuits.interop.cirq_form import gate_operation, to_cirq

        preparation = cirq.Circuit(map(gate_operation, decoder.preparation(codeword)))
        keys = {"c": range(bits)} if (bits := decoder.program.clbits) else {}
        return str(cirq.to_json(preparation + to_cirq(decoder.program, keys), indent=None)).encode()
    if form == "qpy":
        return to_qpy(decoder.to_qiskit(codeword))
    circuit = decoder.to_qiskit(codeword, barriers=True)
    if form == "png":
        return picture(circuit)
    return text_drawing(circuit, str(decoder))
