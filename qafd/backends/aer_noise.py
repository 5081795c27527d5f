"""An Aer noise model, applied so that no gate slips past it."""

import hashlib
import json
from collections import defaultdict

import numpy as np
from qiskit import QuantumCircuit, transpile
from qiskit.transpiler import TranspilerError
from qiskit_aer.noise import NoiseModel

from qafd.circuits.routing import operations
from qafd.errors import QafdError
from qafd.support.arrays import Floats

_TWO_QUBIT = ("cx", "cz", "ecr", "cy", "rzz", "rxx", "ryy", "rzx", "cp", "iswap")
_ONE_QUBIT = ("u", "u3", "u2", "r", "rx", "ry", "sx", "x", "h")
# Devices turn these into a change of frame, so a model that leaves them ideal means to.
_PHASE = ("rz", "p", "u1")
_VIRTUAL = (*_PHASE, "measure", "reset")


class AerNoise:
    """What a model acts on. Aer matches errors by gate name and qubits, and skips the rest."""

    def __init__(self, model: NoiseModel) -> None:
        self.model = model
        self._errors = model.to_dict(serializable=True)["errors"]
        self._places = defaultdict[str, set[tuple[int, ...] | None]](set)
        self._readout: dict[tuple[int, ...] | None, Floats] = {}
        for error in self._errors:
            for place in error.get("gate_qubits") or [None]:
                qubits = None if place is None else tuple(place)
                if error["type"] == "roerror":
                    self._readout[qubits] = np.array(error["probabilities"])
                else:
                    for name in error["operations"]:
                        self._places[name].add(qubits)
        self._refuse_idle_errors()

    def _refuse_idle_errors(self) -> None:
        if any(len(matrix) > 2 for matrix in self._readout.values()):
            raise QafdError(
                "the noise model has a readout error on several qubits, which Aer would skip, as "
                "qubits are measured one by one"
            )
        pairs = {
            name
            for error in self._errors
            for term in error.get("instructions", ())
            if any(max(step["qubits"]) > 0 for step in term)
            for name in error["operations"]
        }
        used = {*_TWO_QUBIT, *_ONE_QUBIT, *_PHASE, "measure"}
        for names, known in ((pairs, set(_TWO_QUBIT)), (set(self._places), used)):
            if names and not names & known:
                raise QafdError(
                    f"the noise model acts on {', '.join(sorted(names))}, which these circuits "
                    "never use; put its errors on gates such as cx and sx"
                )

    @property
    def digest(self) -> str:
        """A hash of the errors, without the random ids that Aer gives them."""
        errors = [{k: v for k, v in error.items() if k != "id"} for error in self._errors]
        return hashlib.sha256(json.dumps(errors, sort_keys=True).encode()).hexdigest()[:16]

    @property
    def has_simple_readout(self) -> bool:
        """Whether measurement noise is only a flip of each bit on its own."""
        return "measure" not in self._places

    def readout(self, qubit: int) -> Floats:
        """``[true bit, reported bit]`` for one qubit."""
        return self._readout.get((qubit,), self._readout.get(None, np.eye(2)))

    def lower(self, circuit: QuantumCircuit) -> QuantumCircuit:
        """The circuit in the gates that carry noise. Refuses one that would partly escape it."""
        two = [name for name in _TWO_QUBIT if name in self._places]
        one = [name for name in _ONE_QUBIT if name in self._places]
        phase = [name for name in _PHASE if name in self._places]
        if one or phase or two not in ([], ["cx"]):
            basis = [*(two[:1] or ["cx"]), *(one or ["sx", "x"]), *(phase[:1] or ["rz"])]
            basis += ["reset", "if_else"]
            try:
                circuit = transpile(
                    circuit,
                    basis_gates=basis,
                    optimization_level=1,
                    seed_transpiler=0,
                    qubits_initially_zero=False,
                )
            except TranspilerError as error:
                raise QafdError(
                    f"the noise model would skip gates: its noisy ones, {', '.join(one + two)}, "
                    "cannot express the circuit; add the error to sx or u as well"
                ) from error
        for name, qubits in operations(circuit):
            expected = name not in _VIRTUAL and (two if len(qubits) == 2 else one)
            if expected and not self._places[name] & {None, qubits}:
                raise QafdError(
                    f"the noise model would skip {name} on qubits {list(qubits)}; give it an error "
                    "for all qubits, or use a device backend, which routes the circuit"
                )
        return circuit
