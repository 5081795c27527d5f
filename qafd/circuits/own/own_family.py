"""The family of users' circuits, each with the law that it has without noise."""

from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from qafd.channels import Channel
from qafd.circuits.family import BlockCircuit, Family, Request
from qafd.circuits.ir.program import Program, Section
from qafd.circuits.own.branch_chances import with_branch_chances
from qafd.circuits.own.receivers import Receiver, as_receiver
from qafd.circuits.reading import Reader
from qafd.circuits.synthesis.symbols import channel_gates, fourier, symbol_width
from qafd.codes.linear import LinearCode
from qafd.errors import LimitError, QafdError, notice
from qafd.limits import MAX_SIMULATED_CODEWORDS
from qafd.measurements.measurement import Measurement
from qafd.measurements.spectrum import check_block, pgm_errors
from qafd.support.arrays import Floats
from qafd.support.progress import stage

# A circuit is much better in the other basis if it gains this share of the way from a blind guess
# to the best measurement, and more than rounding.
_MUCH_BETTER, _SLIGHT = 0.2, 1e-9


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
        check_block(block, channel)
        receiver = as_receiver(request.circuit)
        _check_takes(receiver, block)
        laws_of = partial(_laws_of, block=block, channel=channel, request=request)
        program, other = receiver.program, _turned(receiver.program, block)
        if request.turn_inputs:
            program, other = other, program
        law, ceiling = laws_of(program), float(pgm_errors(block, channel)[0])
        value = _success(law)
        enough = value + _MUCH_BETTER * (ceiling - 1 / law.shape[1])
        # The other basis is simulated only if it could be much better.
        if enough <= ceiling:
            in_other_basis = _success(laws_of(other))
            if in_other_basis > max(enough, value + _SLIGHT):
                notice(
                    f"your circuit is right with the chance {value:.3g}, but {in_other_basis:.3g} "
                    f"{'without' if request.turn_inputs else 'with'} --turn-inputs: it seems to be "
                    "written for states in the other basis"
                )
        program = with_branch_chances(
            program, law.mean(axis=1), lambda part: laws_of(part).mean(axis=1)
        )
        return Measurement(
            code=block,
            channel=channel,
            kind="circuit",
            value=value,
            upper_bound=max(value, ceiling),
            receiver=replace(receiver, program=program),
            likelihood=law,
        )

    def owns(self, measurement: Measurement) -> bool:
        """Those of the kind ``circuit``."""
        return measurement.kind == "circuit"

    def compile(self, measurement: Measurement, *, dynamic: bool, optimize: bool) -> BlockCircuit:
        """The circuit is dynamic or not as it was written."""
        return OwnCircuit(measurement, measurement.receiver.dynamic)


def _laws_of(program: Program, block: LinearCode, channel: Channel, request: Request) -> Floats:
    """``(R, q**k)``: P(reading | codeword) without noise."""
    from qafd.circuits.interop.qiskit_form import to_circuit

    circuits = (to_circuit(program, channel_gates(channel, word)) for word in block.codewords())
    return np.stack(list(map(request.law_of, circuits)), axis=1)


def _success(law: Floats) -> float:
    """The chance that the likeliest codeword is the right one."""
    return float(law.max(axis=1).sum() / law.shape[1])


def _turned(program: Program, block: LinearCode) -> Program:
    """The program behind an inverse Fourier transform on each symbol: over F_2, a Hadamard.

    The state of a codeword is then the seed state itself, with a phase for each symbol.
    """
    symbols = np.arange(block.n * symbol_width(block.q)).reshape(block.n, -1).tolist()
    gates = tuple(gate for wires in symbols for gate in fourier(block.q, wires, inverse=True))
    return replace(program, sections=(Section("turn inputs", gates), *program.sections))


def _check_takes(receiver: Receiver, block: LinearCode) -> None:
    """Refuse a circuit that cannot be meant for this block, and say where the block enters."""
    program, inputs = receiver.program, block.n * symbol_width(block.q)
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
    names = receiver.qubit_names[:inputs]
    if program.qubits > inputs:
        notice(
            f"a block of {block.name} enters on {inputs} of the circuit's {program.qubits} qubits, "
            f"namely {', '.join(names)}, and the others start in |0>"
        )
    if untouched := [name for qubit, name in enumerate(names) if qubit not in busy]:
        notice(
            f"the circuit never touches {', '.join(untouched)}, on which a block of {block.name} "
            "enters, so what enters there is not measured"
        )
