"""The family of users' circuits, each with the law that it has without noise."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from qafd.channels import Channel
from qafd.circuits.family import BlockCircuit, Family, Request
from qafd.circuits.ir.program import Program
from qafd.circuits.own.receivers import Receiver, as_receiver
from qafd.circuits.reading import Reader
from qafd.circuits.synthesis.symbols import channel_gates, symbol_width
from qafd.codes.linear import LinearCode
from qafd.errors import LimitError, QafdError, notice
from qafd.limits import MAX_SIMULATED_CODEWORDS
from qafd.measurements.measurement import Measurement
from qafd.measurements.spectrum import check_block, pgm_errors
from qafd.support.progress import stage


@dataclass(frozen=True, eq=False)
class OwnCircuit(BlockCircuit):
    """The circuit that a measurement of the kind ``circuit`` holds."""

    measurement: Measurement
    dynamic: bool

    @property
    def program(self) -> Program:
        """The gates, as they were written."""
        receiver: Receiver = self.measurement.receiver
        return receiver.program

    @cached_property
    def reader(self) -> Reader:
        """A reading claims its likeliest codeword, as a PGM's does. One that cannot occur leaks."""
        code, law, bits = self.measurement.code, self.measurement.likelihood, self.program.clbits
        assert law is not None
        readings = np.flatnonzero(law.any(axis=1))
        count, unit = len(readings), np.eye(code.n, dtype=np.int64)[code.information_set]
        return Reader(
            code.q,
            bits,
            masks=np.full(count, 2**bits - 1),
            patterns=readings,
            counts=np.full(count, code.k),
            rows=np.tile(unit, (count, 1, 1)),
            keys=np.zeros((count, code.k, 0), np.int64),
            constants=code.codewords()[law[readings].argmax(axis=1)][:, code.information_set],
        )


class OwnFamily(Family):
    """Whatever a user's circuit measures."""

    name = "own"
    option = "circuit"
    as_written = True

    def takes(self, block: LinearCode, channel: Channel, request: Request) -> bool:
        """Every block, if a circuit was given."""
        return request.circuit is not None

    def takes_whole(self, code: LinearCode, request: Request) -> bool:
        """If the circuit is exactly as wide as the code."""
        return as_receiver(request.circuit).program.qubits == code.n * symbol_width(code.q)

    @stage("simulating your circuit")
    def design(self, block: LinearCode, channel: Channel, request: Request) -> Measurement:
        """Run the circuit on the state of each codeword. See ``circuit_measurement``."""
        from qafd.circuits.interop.qiskit_form import to_circuit

        check_block(block, channel)
        receiver = as_receiver(request.circuit)
        program = receiver.program
        _check_takes(program, block)
        circuits = (to_circuit(program, channel_gates(channel, word)) for word in block.codewords())
        law = np.stack(list(map(request.law_of, circuits)), axis=1)
        value, chances = float(law.max(axis=1).sum() / law.shape[1]), law.mean(axis=1)
        program = program.with_law({int(r): float(chances[r]) for r in np.flatnonzero(chances)})
        return Measurement(
            code=block,
            channel=channel,
            kind="circuit",
            value=value,
            upper_bound=max(value, float(pgm_errors(block, channel)[0])),
            receiver=replace(receiver, program=program),
            likelihood=law,
        )

    def owns(self, measurement: Measurement) -> bool:
        """Those of the kind ``circuit``."""
        return measurement.kind == "circuit"

    def compile(self, measurement: Measurement, *, dynamic: bool, optimize: bool) -> BlockCircuit:
        """The circuit is dynamic or not as it was written."""
        return OwnCircuit(measurement, measurement.receiver.dynamic)


def _check_takes(program: Program, block: LinearCode) -> None:
    """Refuse a circuit that cannot be meant for this block."""
    inputs = block.n * symbol_width(block.q)
    if program.qubits < inputs:
        raise QafdError(
            f"the circuit's width is {program.qubits} qubit(s), but a block of {block.name} "
            f"enters on {inputs}"
        )
    if block.q**block.k > MAX_SIMULATED_CODEWORDS:
        raise LimitError(f"your circuit takes blocks of up to {MAX_SIMULATED_CODEWORDS} codewords")
    busy = {qubit for gate in program.gates() if gate.name != "barrier" for qubit in gate.qubits}
    if busy.isdisjoint(range(inputs)):
        raise QafdError(f"the circuit touches none of the {inputs} qubits on which a block enters")
    if program.qubits > inputs:
        notice(
            f"a block of {block.name} enters on {inputs} of the circuit's {program.qubits} qubits, "
            "and the others start in |0>"
        )
