"""A user's circuit as the measurement of a block, with the law that it has without noise."""

from typing import Any

from qafd.channels import Channel
from qafd.circuits.own.receivers import as_receiver
from qafd.codes.linear import LinearCode
from qafd.measurements.measurement import Measurement
from qafd.measurements.spectrum import check_block
from qafd.pipeline.options import Options
from qafd.pipeline.policy import design_block


def circuit_measurement(
    circuit: Any, block: LinearCode, channel: Channel, *, turn_inputs: bool = False
) -> Measurement:
    """Your own circuit as a measurement, to compile, cost or compare like any other.

    Its ``value`` is the chance that the likeliest codeword is the right one. Its ``upper_bound`` is
    that of the PGM, which no measurement of these states beats.

    Args:
        circuit: A circuit of Qiskit or Cirq, or a file of OpenQASM, QPY or JSON. With
            ``w = ceil(log2 q)``, symbol ``i`` enters on qubits ``i*w`` to ``i*w + w - 1``. Further
            qubits start in ``|0>``.
        block: The local code.
        channel: On one symbol, or on the whole block.
        turn_inputs: As in ``Options``.
    """
    check_block(block, channel)
    options = Options(measurement="circuit", circuit=as_receiver(circuit), turn_inputs=turn_inputs)
    return design_block(block, channel, options, for_circuit=True)
