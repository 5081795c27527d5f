"""An Aer noise model, applied so that no gate escapes it unnoticed.

Aer attaches an error to a gate by the gate's name and qubits, and runs every other gate perfectly,
without a warning. A circuit in the wrong gates would look better than it is. So our circuits are
rewritten in the gates that the model names, and a model that would still miss some is refused. A
user's circuit keeps its gates, and a notice names any that the model misses.
"""

import hashlib
import json
from collections import defaultdict
from typing import Any

import numpy as np
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import Gate
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.quantum_info import Choi
from qiskit.transpiler import TranspilerError
from qiskit_aer.noise import NoiseModel, QuantumError

from qafd.backends.simulated.noise_data import model_to_json
from qafd.circuits.interop.instructions import (
    Placed,
    assembled,
    labelled,
    leaves,
    listed,
    operations,
    with_operations,
)
from qafd.circuits.interop.qiskit_form import to_circuit
from qafd.circuits.ir.program import Program
from qafd.errors import QafdError, notice
from qafd.support.arrays import Complexes, Floats

_TWO_QUBIT = ("cx", "cz", "ecr", "cy", "rzz", "rxx", "ryy", "rzx", "cp", "iswap")
_ONE_QUBIT = ("u", "u3", "u2", "r", "rx", "ry", "sx", "x", "h")
# Devices turn these into a change of frame, so a model that leaves them ideal means to.
_PHASE = ("rz", "p", "u1")
_ANY_PHASE = (*_PHASE, "z", "s", "sdg", "t", "tdg")
_VIRTUAL = (*_PHASE, "measure", "reset")


class AerNoise:
    """An Aer noise model, with an index of the gates and qubits that it acts on.

    Attributes:
        model: The noise model, as given.
        by_width: Whether its errors on ``cx`` and ``sx`` stand for those on any gate of that width,
            as for a ``Noise``.
    """

    def __init__(self, model: NoiseModel, *, by_width: bool = False) -> None:
        self.model, self.by_width = model, by_width
        self._errors = model_to_json(model)
        # In both tables, None in place of the qubits means all of them.
        self._places = defaultdict[str, set[tuple[int, ...] | None]](set)
        self._kraus: dict[tuple[str, tuple[int, ...] | None], Complexes] = {}
        self._readout: dict[tuple[int, ...] | None, Floats] = {}
        for error in self._errors:
            for place in error.get("gate_qubits") or [None]:
                qubits = None if place is None else tuple(place)
                if error["type"] == "roerror":
                    self._readout[qubits] = np.array(error["probabilities"])
                else:
                    for name in error["operations"]:
                        self._places[name].add(qubits)
        if any(len(matrix) > 2 for matrix in self._readout.values()):
            raise QafdError(
                "the noise model has a readout error on several qubits, which Aer would skip, as "
                "qubits are measured one by one"
            )

    def _refuse_unreachable_errors(self) -> None:
        """Refuse a model whose two-qubit errors, or whose gate errors, our circuits never meet."""
        with_two_qubit_errors = {
            name
            for error in self._errors
            for term in error.get("instructions", ())
            if any(max(step["qubits"]) > 0 for step in term)
            for name in error["operations"]
        }
        used = {*_TWO_QUBIT, *_ONE_QUBIT, *_PHASE, "measure"}
        for names, known in ((with_two_qubit_errors, set(_TWO_QUBIT)), (set(self._places), used)):
            if names and not names & known:
                raise QafdError(
                    f"the noise model acts on {', '.join(sorted(names))}, which these circuits "
                    "never use; put its errors on gates such as cx and sx"
                )

    @property
    def digest(self) -> str:
        """A hash of the errors."""
        return hashlib.sha256(json.dumps(self._errors, sort_keys=True).encode()).hexdigest()[:16]

    @property
    def has_simple_readout(self) -> bool:
        """Whether a measurement only misreports bits, with no quantum error on its qubit."""
        return "measure" not in self._places

    @property
    def has_perfect_measurements(self) -> bool:
        """Whether measurements have no error of either kind."""
        return self.has_simple_readout and not self._readout

    @property
    def names_qubits(self) -> bool:
        """Whether some error is for certain qubits only, so that their numbers matter."""
        return any(error.get("gate_qubits") for error in self._errors)

    def kraus(self, name: str, qubits: tuple[int, ...]) -> Complexes | None:
        """The Kraus operators of the error on an instruction, if it has one."""
        if not self._acts_on(name, qubits):
            return None
        place = qubits if qubits in self._places[name] else None
        if (name, place) not in self._kraus:
            # Aer has no public way to ask a model for one of its errors.
            if place is None:
                error = self.model._default_quantum_errors[name]
            else:
                error = self.model._local_quantum_errors[name][place]
            self._kraus[name, place] = np.array(_kraus_of(error))
        return self._kraus[name, place]

    def readout(self, qubit: int) -> Floats:
        """``(2, 2)``: P(reported bit | true bit) for one qubit, with a row for each true bit."""
        return self._readout.get((qubit,), self._readout.get(None, np.eye(2)))

    def lower(self, circuit: QuantumCircuit) -> QuantumCircuit:
        """Rewrite a circuit in the gates that carry noise.

        Raises:
            QafdError: If some gate would still escape the noise.
        """
        self._refuse_unreachable_errors()
        two = [name for name in _TWO_QUBIT if name in self._places]
        one = [name for name in _ONE_QUBIT if name in self._places]
        phase = [name for name in _PHASE if name in self._places]
        # A compiled circuit already has cx as its only two-qubit gate.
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
            noisy_gates_of_this_width = two if len(qubits) == 2 else one
            if name in _VIRTUAL or not noisy_gates_of_this_width:
                continue
            if not self._acts_on(name, qubits):
                raise QafdError(
                    f"the noise model would skip {name} on qubits {list(qubits)}; give it an error "
                    "for all qubits, or use a device backend, which routes the circuit"
                )
        return circuit

    def tagged(self, program: Program) -> QuantumCircuit:
        """A user's circuit, with the tags under which this noise knows its gates."""
        if self.by_width:
            return tagged_by_width(to_circuit(program.narrowed()))
        return to_circuit(program)

    def as_written(self, program: Program) -> QuantumCircuit:
        """A user's circuit in its own gates, ready to meet this noise.

        Raises:
            QafdError: If the model names what is neither a standard gate nor one of the circuit's.
        """
        circuit = self.tagged(program)
        if self.by_width:
            return circuit
        items = list(leaves(listed(circuit)))
        standard = get_standard_gate_name_mapping().keys() | {"unitary"}
        if unmet := self.noisy_gates - standard - {item.tag for item in items}:
            raise QafdError(
                f"the noise model has an error on {', '.join(sorted(unmet))}, which your circuit "
                "never meets; a gate that stands for a circuit runs as its parts, so name those"
            )
        missed = {
            item.tag
            for item in items
            if item.name not in _VIRTUAL and not self._acts_on(item.tag, item.qubits)
        }
        if missed and self.noisy_gates:
            notice(
                f"the noise model has no error on your circuit's {', '.join(sorted(missed))}; "
                "such gates run perfectly"
            )
        return circuit

    @property
    def noisy_gates(self) -> set[str]:
        """The gates that have an error on some qubits."""
        return self._places.keys() - {"measure", "reset"}

    def _acts_on(self, name: str, qubits: tuple[int, ...]) -> bool:
        return not self._places.get(name, set()).isdisjoint({None, qubits})


def tagged_by_width(circuit: QuantumCircuit) -> QuantumCircuit:
    """The circuit with its gates labelled, so that a ``Noise`` takes each for one of its own.

    A gate on two qubits passes for ``cx``, a phase gate for ``rz``, and any other for ``sx``.
    """

    def tagged(item: Placed) -> Any:
        if not isinstance(item.operation, Gate):
            return item.operation
        tag = "cx" if len(item.qubits) == 2 else "rz" if item.name in _ANY_PHASE else "sx"
        return labelled(item.operation, None if tag == item.name else tag)

    return assembled(with_operations(listed(circuit), tagged), circuit)


def _kraus_of(error: QuantumError) -> list[Complexes]:
    """From the eigenvectors of the Choi matrix. Qiskit's own conversion drops the weak ones."""
    weights, vectors = np.linalg.eigh(Choi(error.to_quantumchannel()).data)
    size = 2**error.num_qubits
    scaled = vectors * np.sqrt(np.maximum(weights, 0))
    return [column.reshape(size, size).T for column in scaled.T]
