"""An Aer noise model as plain data, and back. Aer's own reader of such data is deprecated."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import Instruction
from qiskit.circuit.library import PauliGate, UnitaryGate, get_standard_gate_name_mapping
from qiskit_aer.noise import NoiseModel, QuantumError

from qafd.support.arrays import Complexes


def model_to_json(model: NoiseModel) -> list[dict[str, Any]]:
    """The model's errors, without the random ids that Aer gives them."""
    errors = model.to_dict(serializable=True)["errors"]
    return [{key: value for key, value in error.items() if key != "id"} for error in errors]


def model_from_json(errors: Sequence[Mapping[str, Any]]) -> NoiseModel:
    """The inverse of :func:`model_to_json`."""
    model = NoiseModel()
    for error in errors:
        places, chances = error.get("gate_qubits"), error["probabilities"]
        if error["type"] == "roerror":
            if places is None:
                model.add_all_qubit_readout_error(chances, warnings=False)
            for qubits in places or ():
                model.add_readout_error(chances, qubits, warnings=False)
            continue
        terms, gates = error["instructions"], error["operations"]
        width = len(places[0]) if places else _width(terms, gates)
        made = QuantumError(list(zip((_circuit(t, width) for t in terms), chances, strict=True)))
        if places is None:
            model.add_all_qubit_quantum_error(made, gates, warnings=False)
        for qubits in places or ():
            model.add_quantum_error(made, gates, qubits, warnings=False)
    return model


def _width(terms: Sequence[Sequence[Mapping[str, Any]]], gates: Sequence[str]) -> int:
    """An error's qubits. The data leave out those that it spares, so its gates must tell."""
    standard = get_standard_gate_name_mapping()
    struck = (qubit + 1 for term in terms for step in term for qubit in step["qubits"])
    return int(max([*struck, *(standard[name].num_qubits for name in gates if name in standard)]))


def _circuit(steps: Sequence[Mapping[str, Any]], width: int) -> QuantumCircuit:
    circuit = QuantumCircuit(width)
    for step in steps:
        name, qubits, parameters = step["name"], step["qubits"], step.get("params", [])
        if name == "kraus":
            operation = Instruction(name, len(qubits), 0, list(map(_matrix, parameters)))
        elif name == "unitary":
            operation = UnitaryGate(_matrix(parameters[0]))
        elif name == "pauli":
            operation = PauliGate(*parameters)
        else:
            operation = get_standard_gate_name_mapping()[name].base_class(*parameters)
        circuit.append(operation, qubits)
    return circuit


def _matrix(entries: Any) -> Complexes:
    """Aer writes a complex entry as a pair of numbers."""
    array = np.array(entries)
    return np.asarray(array @ [1, 1j] if array.ndim == 3 else array, dtype=complex)
