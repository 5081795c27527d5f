"""A circuit as the steps that its shots take: stretches of gates, and measurements.

The steps have the circuit's own law, but measure every qubit as early as they can, which halves
the state each time. A qubit is *settled* once all that is left for it is to be a control, to take
phases and Pauli errors, and to be measured or discarded. Measuring it then changes no reading.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import Gate
from qiskit.circuit.library import IGate, XGate

from qafd.backends.simulated.aer_noise import AerNoise
from qafd.backends.simulated.pauli_noise import NotPauliNoise, PauliError, pauli_error
from qafd.backends.simulated.superoperators import (
    MOST_QUBITS,
    blind_to_coherence,
    matrix_of,
    superoperator,
)
from qafd.circuits.interop.instructions import Placed, listed
from qafd.circuits.ir.conditions import ALWAYS, Condition
from qafd.support.arrays import Floats


@dataclass(eq=False)
class Stretch:
    """Gates on a few qubits, for the shots whose bits meet ``when``.

    Attributes:
        errors: By a gate's position, the error that follows it.
    """

    when: Condition
    gates: list[Placed] = field(default_factory=list)
    errors: dict[int, PauliError] = field(default_factory=dict)
    qubits: set[int] = field(default_factory=set)


class Collapse(NamedTuple):
    """Measure a qubit, in the shots whose bits meet ``when``.

    Attributes:
        bit: Where the result goes. That of a settled qubit goes nowhere.
        readout: ``readout[true, reported]`` is a probability.
    """

    when: Condition
    qubit: int
    bit: int | None = None
    readout: Floats = np.eye(2)


Step: TypeAlias = Stretch | Collapse


class _NoisyGate(NamedTuple):
    when: Condition
    gate: Placed
    error: PauliError | None


class Itinerary:
    """The steps of one circuit under its noise.

    Args:
        circuit: In the gates that carry the noise, and with branches as a ``Program`` has them.
        width: A stretch ends before it would span more qubits than this.

    Attributes:
        bits: Those of a reading. A reset uses the next one as scratch.

    Raises:
        NotPauliNoise: If the circuit meets an error that is no mixture of Paulis.
    """

    def __init__(self, circuit: QuantumCircuit, noise: AerNoise | None, width: int) -> None:
        self.bits, self._noise = circuit.num_clbits, noise
        self._errors: dict[tuple[str, tuple[int, ...]], PauliError | None] = {}
        items = _last_gates_early(list(self._flattened(listed(circuit), ALWAYS)))
        self.steps = _in_stretches(_settled_qubits_measured(items, circuit.num_qubits), width)

    def _flattened(
        self, items: Sequence[Placed], when: Condition
    ) -> Iterator[_NoisyGate | Collapse]:
        for item in items:
            if item.when is not None:
                [block] = item.blocks
                yield from self._flattened(block, when & item.when)
            elif item.name == "measure":
                # Aer applies a measurement's error before it, and any other error afterwards.
                yield from self._error_alone(item, when)
                readout = np.eye(2) if self._noise is None else self._noise.readout(*item.qubits)
                yield Collapse(when, item.qubits[0], item.clbits[0], readout)
            elif item.name == "reset":
                yield Collapse(when, item.qubits[0], self.bits)
                was_one = when & Condition.on({self.bits: 1})
                yield _NoisyGate(was_one, Placed(XGate(), item.qubits), None)
                yield from self._error_alone(item, when)
            elif isinstance(item.operation, Gate):
                yield _NoisyGate(when, item, self._error(item))
            elif item.name != "barrier":
                raise NotPauliNoise("relaxation")

    def _error_alone(self, item: Placed, when: Condition) -> Iterator[_NoisyGate]:
        if error := self._error(item):
            yield _NoisyGate(when, Placed(IGate(), item.qubits), error)

    def _error(self, item: Placed) -> PauliError | None:
        key = item.tag, item.qubits
        if self._noise is not None and key not in self._errors:
            self._errors[key] = pauli_error(self._noise.kraus(*key), item)
        return self._errors.get(key)


def _qubits(item: _NoisyGate | Collapse) -> tuple[int, ...]:
    return (item.qubit,) if isinstance(item, Collapse) else item.gate.qubits


def _last_gates_early(items: Sequence[_NoisyGate | Collapse]) -> list[_NoisyGate | Collapse]:
    """Move the one-qubit gates that end a wire to just after whatever else last touched it."""
    waiting, closed = dict[int, list[_NoisyGate]](), set[int]()
    backwards: list[_NoisyGate | Collapse] = []
    for item in reversed(items):
        first, *others = qubits = _qubits(item)
        is_at_the_end = not others and item.when == ALWAYS and first not in closed
        if is_at_the_end and isinstance(item, _NoisyGate):
            waiting.setdefault(first, []).append(item)
            continue
        if not is_at_the_end or first in waiting:
            closed.update(qubits)
        backwards += [*(gate for qubit in qubits for gate in waiting.pop(qubit, [])), item]
    return [*backwards, *(gate for gates in waiting.values() for gate in gates)][::-1]


def _settled_qubits_measured(
    items: Sequence[_NoisyGate | Collapse], qubits: int
) -> list[_NoisyGate | Collapse]:
    """Add a measurement after the gate that leaves a qubit settled for good."""
    settled, backwards = set(range(qubits)), list[_NoisyGate | Collapse]()
    for item in reversed(items):
        if isinstance(item, _NoisyGate) and (watched := settled.intersection(item.gate.qubits)):
            for qubit in sorted(watched - _blind_qubits(item.gate)):
                settled.remove(qubit)
                backwards.append(Collapse(ALWAYS, qubit))
        backwards.append(item)
    return backwards[::-1]


def _blind_qubits(gate: Placed) -> set[int]:
    if len(gate.qubits) > MOST_QUBITS:
        return set()
    return blind_to_coherence(superoperator(matrix_of(gate)[None]), gate.qubits)


def _in_stretches(items: Sequence[_NoisyGate | Collapse], width: int) -> list[Step]:
    steps: list[Step] = []
    for item in items:
        if isinstance(item, Collapse):
            steps.append(item)
            continue
        last = steps[-1] if steps else None
        if (
            not isinstance(last, Stretch)
            or last.when != item.when
            or len(last.qubits.union(item.gate.qubits)) > width
        ):
            steps.append(last := Stretch(item.when))
        if item.error is not None:
            last.errors[len(last.gates)] = item.error
        last.gates.append(item.gate)
        last.qubits.update(item.gate.qubits)
    return steps
