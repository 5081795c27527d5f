"""The exact law of a Cirq circuit's measurements, from Cirq's states instead of its shots.

The circuit is one of qafd's Cirq forms: its last moment holds the final measurements, and each
earlier measurement reads one qubit under a key of its own. It is rewritten as a program for
:mod:`.branches`, and Cirq applies the gates and channels.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import partial
from itertools import groupby

import cirq
import numpy as np

from qafd.backends.simulated.branches import (
    IfElse,
    Measure,
    Reset,
    Statement,
    add_operation,
    follow_branches,
)
from qafd.circuits.ir.conditions import Condition
from qafd.support.arrays import Complexes, Floats, Ints


def cirq_law(circuit: cirq.Circuit, *, mixed: bool) -> tuple[dict[str, Ints], Floats]:
    """Every result that the circuit can give, and its probability.

    Args:
        circuit: The circuit, with its noise as operations.
        mixed: Whether to hold density matrices, as noise needs.

    Returns:
        The results as the rows of a ``cirq.Result.measurements``, and the probability of each row.
        Equal rows may recur.
    """
    qudits = sorted(circuit.all_qubits())
    axes = {qudit: axis for axis, qudit in enumerate(qudits)}
    program, bits = _translate(circuit[:-1], axes, mixed)
    evolve = partial(_evolve, axes=axes, mixed=mixed)
    measurements, masses = defaultdict(list), []
    for register, populations in follow_branches(
        program, cirq.qid_shape(qudits), evolve, mixed=mixed
    ):
        digits = np.argwhere(populations > 0)
        masses.append(populations[populations > 0])
        for key, bit in bits.items():
            measurements[key].append(np.full((len(digits), 1), register >> bit & 1))
        for final in circuit[-1]:
            columns = [axes[qudit] for qudit in final.qubits]
            measurements[cirq.measurement_key_name(final)].append(digits[:, columns])
    return {key: np.concatenate(rows) for key, rows in measurements.items()}, np.concatenate(masses)


def _translate(
    circuit: cirq.Circuit, axes: Mapping[cirq.Qid, int], mixed: bool
) -> tuple[list[Statement], dict[str, int]]:
    """The circuit's statements, and the bit of the register that holds each measurement key."""
    program: list[Statement] = []
    bits: dict[str, int] = {}
    for conditions, group in groupby(circuit.all_operations(), lambda op: op.classical_controls):
        body: list[Statement] = []
        for controlled in group:
            operation = controlled.without_classical_controls()
            if cirq.is_measurement(operation):
                bit = bits.setdefault(cirq.measurement_key_name(operation), len(bits))
                body.append(Measure(axes[operation.qubits[0]], bit, np.eye(2)))
            elif isinstance(operation.gate, cirq.ResetChannel) and not mixed:
                body.append(Reset(axes[operation.qubits[0]]))
            else:
                add_operation(body, operation)
        when = Condition.on({bits[each.key.name]: each.target_value for each in conditions})
        # With no conditions the mask is empty, and every register passes.
        program.append(IfElse(*when, body))
    return program, bits


def _evolve(
    runs: Sequence[tuple[Complexes, Sequence[cirq.Operation]]],
    axes: Mapping[cirq.Qid, int],
    mixed: bool,
) -> list[Complexes]:
    """The state after each run, by the two functions that Cirq's simulators step with.

    The simulator classes themselves refuse a state that is not normalised.
    """
    states = []
    for start, operations in runs:
        state = start.copy()
        for operation in operations:
            kets = [axes[qudit] for qudit in operation.qubits]
            if mixed:
                bras = [axis + len(axes) for axis in kets]
                out, first, second = (np.empty_like(state) for _ in range(3))
                arguments = cirq.ApplyChannelArgs(state, out, first, second, kets, bras)
                state = cirq.apply_channel(operation, arguments)
            else:
                state = cirq.apply_unitary(
                    operation, cirq.ApplyUnitaryArgs(state, np.empty_like(state), kets)
                )
        states.append(state)
    return states
