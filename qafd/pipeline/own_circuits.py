"""A user's circuit as the measurement of a block, with the law that it has without noise."""

from dataclasses import replace
from typing import Any

import numpy as np

from qafd.channels import Channel
from qafd.circuits.qubits import Program, channel_gates
from qafd.circuits.receivers import as_receiver
from qafd.circuits.steps import symbol_width
from qafd.codes.linear import LinearCode
from qafd.errors import LimitError, QafdError, notice
from qafd.limits import MAX_SIMULATED_CODEWORDS
from qafd.measurements.measurement import Measurement
from qafd.measurements.spectrum import check_block, pgm_errors
from qafd.support.arrays import Ints
from qafd.support.progress import stage


@stage("simulating your circuit")
def circuit_measurement(circuit: Any, block: LinearCode, channel: Channel) -> Measurement:
    """Your own circuit as a measurement, to compile, cost or compare like any other.

    Its ``value`` is the chance that the likeliest codeword is the right one. Its ``upper_bound`` is
    that of the PGM, which no measurement of these states beats.

    Args:
        circuit: A ``QuantumCircuit``, or an OpenQASM or QPY file. With ``w = ceil(log2 q)``, symbol
            ``i`` enters on qubits ``i*w`` to ``i*w + w - 1``. Further qubits start in ``|0>``.
        block: The local code.
        channel: On one symbol, or on the whole block.
    """
    from qafd.backends.aer_law import circuit_law
    from qafd.backends.protocol import without_rounding_error
    from qafd.circuits.qiskit_form import to_circuit

    check_block(block, channel)
    receiver, inputs = as_receiver(circuit), block.n * symbol_width(block.q)
    program = receiver.program
    if program.qubits < inputs:
        raise QafdError(
            f"the circuit's width is {program.qubits} qubit(s), but a block of {block.name} "
            f"enters on {inputs}"
        )
    if block.q**block.k > MAX_SIMULATED_CODEWORDS:
        raise LimitError(f"your circuit takes blocks of up to {MAX_SIMULATED_CODEWORDS} codewords")
    busy = {qubit for each in program.sections for gate in each.gates for qubit in gate.qubits}
    if program.qubits > inputs:
        notice(
            f"a block of {block.name} enters on {inputs} of the circuit's {program.qubits} qubits, "
            "and the others start in |0>"
        )
    if busy.isdisjoint(range(inputs)):
        raise QafdError(f"the circuit touches none of the {inputs} qubits on which a block enters")
    circuits = (to_circuit(program, channel_gates(channel, word)) for word in block.codewords())
    law = without_rounding_error(np.stack(list(map(circuit_law, circuits)), axis=1), noisy=False)
    value = float(law.max(axis=1).sum() / law.shape[1])
    return Measurement(
        code=block,
        channel=channel,
        kind="circuit",
        value=value,
        upper_bound=max(value, float(pgm_errors(block, channel)[0])),
        receiver=replace(receiver, program=_with_chances(program, law.mean(axis=1))),
        likelihood=law,
    )


def _with_chances(program: Program, law: Any) -> Program:
    """The program with the chance of each branch, and with its dearest way through them."""
    readings: Ints = np.flatnonzero(law)
    runs = np.array([readings & (s.mask or 0) == (s.condition or 0) for s in program.sections])
    sections = tuple(
        section if section.condition is None else replace(section, probability=float(chance))
        for section, chance in zip(program.sections, runs @ law[readings], strict=True)
    )
    dearest = np.argmax([section.two_qubit_gates for section in sections] @ runs)
    path = frozenset(np.flatnonzero(runs[:, dearest]).tolist())
    return replace(program, sections=sections, dearest_path=path)
