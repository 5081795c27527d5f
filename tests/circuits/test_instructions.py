"""A Qiskit circuit as instructions on numbered wires: their depth, their order and their qubits."""

import pytest

from qafd.circuits.interop.depth import depths_of
from qafd.circuits.interop.instructions import (
    assembled,
    count_two_qubit_gates,
    listed,
    on_busy_qubits,
    on_qubits,
    operations,
    without_labels,
)
from tests.support import circuit_from


def written(*steps):
    return circuit_from(steps, 4, 2)


@pytest.mark.parametrize(
    ("steps", "depths"),
    [
        ([("h", 0), ("h", 0)], (0, 0)),
        ([("x", 0), ("z", 0), ("y", 0)], (0, 0)),
        ([("rz", 1e-9, 0)], (1, 0)),
        ([("x", 0)], (1, 0)),
        ([("h", 0), ("barrier", 0), ("h", 0)], (2, 0)),
        ([("cx", 0, 1), ("cx", 1, 2), ("measure", 3, 0)], (2, 2)),
        ([("ccx", 0, 1, 2), ("measure", 0, 0), ("reset", 0)], (3, 0)),
        ([("cx", 0, 1), ("barrier", 1, 2), ("cx", 2, 3)], (2, 2)),
    ],
)
def test_a_run_that_does_nothing_is_no_layer_and_only_pairs_are_two_qubit_layers(steps, depths):
    assert depths_of(listed(written(*steps))) == depths


def branching():
    circuit = written(("barrier", 0), ("h", 3), ("barrier",), ("measure", 3, 1))
    with circuit.if_test((circuit.clbits[1], 1)):
        circuit.barrier(2, 3)
        circuit.cx(3, 1)
    return circuit


def test_a_circuit_is_cut_down_to_its_busy_qubits_with_its_barriers_and_branches():
    circuit, busy = on_busy_qubits(branching())
    assert busy == [1, 3]
    assert list(operations(circuit)) == [("h", (1,)), ("measure", (1,)), ("cx", (1, 0))]
    assert [(item.name, item.operation.num_qubits) for item in circuit.data] == [
        ("h", 1), ("barrier", 2), ("measure", 1), ("if_else", 2),
    ]  # fmt: skip
    assert count_two_qubit_gates(circuit) == 1
    assert list(operations(on_qubits(branching(), [3, 1])))[-1] == ("cx", (0, 1))


def test_noise_goes_by_a_gates_label_until_that_is_taken_off_but_never_by_a_barriers():
    circuit = written(("x", 0, "mine"), ("h", 0))
    circuit.barrier(label="step")
    assert [item.tag for item in listed(circuit)] == ["mine", "h", "barrier"]
    assert [item.tag for item in without_labels(listed(circuit))] == ["x", "h", "barrier"]


def test_a_branch_on_a_whole_register_has_that_register_in_its_body():
    circuit = written(("measure", [0, 1], [0, 1]))
    with circuit.if_test((circuit.cregs[0], 2)):
        circuit.x(2)
    [body] = assembled(listed(circuit), circuit).data[-1].operation.blocks
    assert body.cregs == circuit.cregs
