"""A device's mid-circuit measurement, in instructions that Aer knows.

Aer has one kind of measurement, and one readout error for each qubit. So the qubit is copied to a
perfect extra qubit, the *probe*, which is flipped with the chance of the error and then measured in
its place. The qubit collapses as it should, and only the reported bit can be wrong.
"""

import math
from collections.abc import Mapping

import numpy as np
from qiskit import QuantumCircuit, QuantumRegister
from qiskit.circuit import Instruction, Measure, Reset
from qiskit.circuit.library import CXGate, UnitaryGate, XGate

from qafd.circuits.interop.instructions import MID_CIRCUIT, Placed, assembled, listed


def with_probe(circuit: QuantumCircuit, errors: Mapping[int, float]) -> QuantumCircuit:
    """The circuit without mid-circuit measurements. Schedule it first: the probe takes no time.

    Args:
        circuit: One with every qubit that the noise model names, so that the probe is none of them.
        errors: The chance of a wrong bit, by qubit. Any other qubit gets the plain measurement.
    """
    if MID_CIRCUIT not in circuit.count_ops():
        return circuit
    probe, items = (circuit.num_qubits,), list[Placed]()
    for item in listed(circuit):
        if item.name != MID_CIRCUIT:
            items.append(item)
        elif item.qubits[0] not in errors:
            items.append(item._replace(operation=Measure()))
        else:
            items += [
                # A noise model skips a gate under a label that it does not know.
                Placed(UnitaryGate(CXGate(), label="probe"), item.qubits + probe),
                Placed(_bit_flip(errors[item.qubits[0]]), probe),
                Placed(Measure(), probe, item.clbits),
                Placed(Reset(), probe),
            ]
    like = circuit.copy_empty_like()
    if errors:
        like.add_register(QuantumRegister(1, "probe"))
    return assembled(items, like)


def _bit_flip(chance: float) -> Instruction:
    stays, flips = np.eye(2, dtype=complex), XGate().to_matrix()
    return Instruction("kraus", 1, 0, [math.sqrt(1 - chance) * stays, math.sqrt(chance) * flips])
