from dataclasses import replace

import numpy as np
import pytest
from qiskit import QuantumCircuit, transpile
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit_aer import AerSimulator

import qafd
from qafd.backends.simulated.devices import device_model
from qafd.circuits.device.routing import route, simple_target
from qafd.circuits.interop.instructions import operations
from qafd.circuits.ir.conditions import Condition
from qafd.circuits.ir.gates import Gate
from qafd.circuits.ir.program import Program, Register, Section
from qafd.circuits.resources import Resources, count_resources
from tests.support import assert_exact, check_measurement, reading_law


def test_counts_are_those_of_the_circuits():
    compiled = qafd.compile_measurement(check_measurement(3, 0.9, 3))
    circuit, cost = compiled.to_qiskit(), qafd.count_resources(compiled)
    assert cost.qubits == circuit.num_qubits
    assert cost.two_qubit_depth == circuit.depth(lambda item: item.name == "cx")
    assert cost.two_qubit_gates == circuit.count_ops()["cx"]
    assert cost.two_qudit_gates == sum(
        len(op.qubits) == 2 for op in compiled.to_cirq(measure=False).all_operations()
    )
    assert (
        cost.two_qudit_gates
        < cost.two_qubit_gates
        < qafd.count_resources(compiled, target="line").two_qubit_gates
    )


@pytest.mark.parametrize("degree", [4, 5])
def test_depth_does_not_depend_on_how_a_target_spells_its_gates(degree):
    compiled = qafd.compile_measurement(check_measurement(degree, 0.87))
    targets = ("all", simple_target(8), "line")
    plain, spelt, line = (qafd.count_resources(compiled, target=each) for each in targets)
    merged = transpile(compiled.to_qiskit(), basis_gates=["u", "cx"], optimization_level=1)
    assert plain.depth == spelt.depth == merged.depth() < line.depth
    assert plain.two_qubit_depth == spelt.two_qubit_depth < line.two_qubit_depth


def test_the_t_count_grows_by_three_a_rotation_for_each_bit_of_precision():
    compiled = qafd.compile_measurement(check_measurement(4, 0.87))
    rough, fine = (qafd.count_resources(compiled, precision=2.0**-bits) for bits in (10, 30))
    assert rough.rotations == 8
    assert fine.t_count - rough.t_count == 3 * 8 * 20


def test_a_dynamic_circuits_mean_is_what_shots_run():
    compiled = qafd.compile_measurement(check_measurement(5, 0.9), dynamic=True)
    cost, shots = qafd.count_resources(compiled), 5000
    counts = (
        AerSimulator()
        .run(compiled.to_qiskit([0] * 5), shots=shots, seed_simulator=0)
        .result()
        .get_counts()
    )
    run = sum(
        count * section.two_qubit_gates
        for key, count in counts.items()
        for section in compiled.program.sections
        if section.condition in (None, int(key, 2) % 2 ** (4 + section.level) & ~15)
    )
    # Hoeffding's bound, for a false alarm in 1e6.
    assert abs(run / shots - cost.two_qubit_gates) < (cost.most_two_qubit_gates - 19) * np.sqrt(
        7.3 / shots
    )


@pytest.mark.parametrize(
    ("degree", "alpha", "q", "dynamic"),
    [(4, 0.87, 2, False), (5, 1 - 1e-7, 2, False), (5, 0.9, 2, True), (3, 0.9, 3, False)],
)
@pytest.mark.parametrize("device", ["fake_fez", "fake_sherbrooke"])
def test_a_routed_circuit_is_exact_and_fits_every_lane(device, degree, alpha, q, dynamic):
    best, target = check_measurement(degree, alpha, q), device_model(device).target
    compiled, word = qafd.compile_measurement(best, dynamic=dynamic), best.code.codewords()[-2]
    routed = route(compiled, target)
    assert_exact(reading_law(routed.bind(word)), compiled.reader, best, word)
    assert len(routed.lanes) > 1
    for name, qubits in operations(
        routed.side_by_side(word, 1 if dynamic else len(routed.lanes), target.num_qubits)
    ):
        assert (target[name][qubits].error or 0) < 0.5


def test_a_broken_coupler_is_avoided():
    couplers = [(a, b) for a in range(6) for b in range(6) if abs(a - b) == 1]
    target = GenericBackendV2(6, coupling_map=couplers, seed=0).target
    for pair in ((1, 2), (2, 1)):
        target["cx"][pair].error = 1.0
    routed = route(qafd.compile_measurement(check_measurement(4, 0.87)), target)
    assert [set(lane) for lane in routed.lanes] == [{2, 3, 4, 5}]


def test_a_device_that_is_too_small_is_refused():
    with pytest.raises(qafd.LimitError, match="needs 4 qubits"):
        route(qafd.compile_measurement(check_measurement(4, 0.87)), simple_target(3))


def test_the_depth_of_a_dynamic_circuit_is_that_of_its_deepest_path():
    def depth(gates_in_the_branch):
        circuit = QuantumCircuit(2, 2)
        circuit.measure(0, 0)
        with circuit.if_test((circuit.clbits[0], 1)):
            for _ in range(gates_in_the_branch):
                circuit.cx(0, 1)
        circuit.measure(1, 1)
        own = qafd.circuit_measurement(circuit, qafd.single_check(2), qafd.Channel.two_level(0.8))
        return qafd.count_resources(qafd.compile_measurement(own)).depth

    assert depth(7) == depth(2) + 5


def with_sections(*sections, law=None):
    """A compiled circuit on three qubits, with these sections for its program."""
    program = Program((Register("q", 3),), 1, sections)
    compiled = qafd.compile_measurement(check_measurement(2, 0.8))
    return replace(compiled, program=program.with_law(law) if law else program)


def test_a_count_is_the_mean_or_the_most_over_the_paths():
    pair, turn = Gate("cx", (0, 1)), Gate("rz", (0,), 0.3)
    compiled = with_sections(
        Section("", (pair, Gate("measure", (0,)))),
        Section("", (pair,) * 4, Condition(1, 1)),
        Section("", (turn, pair, turn, pair, turn), Condition(1, 0)),
        law={0: 2 / 3, 1: 1 / 3},
    )
    cost = qafd.count_resources(compiled, precision=3 / 1024)
    assert (cost.two_qubit_gates, cost.most_two_qubit_gates) == (3.667, 5)
    assert (cost.depth, cost.two_qubit_depth) == (7, 5)
    assert (cost.rotations, cost.t_count) == (2, 2 * 3 * 10)
    assert isinstance(cost.rotations, int)


def test_only_a_toffoli_form_has_a_toffoli_depth():
    exact = with_sections(Section("", (Gate("and", (0, 1, 2)),)))
    rough = replace(with_sections(Section("", (Gate("ccx", (0, 1, 2)),))), precision=0.1)
    costs = map(qafd.count_resources, (exact, rough, replace(exact, precision=0.1)))
    assert [(cost.toffoli_count, cost.toffoli_depth) for cost in costs] == [
        (1, None), (1, None), (1, 1),
    ]  # fmt: skip


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        *(({"latency": each}, "latency must be a time") for each in (-1e-9, np.inf, np.nan, "1")),
        ({"target": "ring"}, "unknown connectivity 'ring'"),
        ({"compiled": "mine"}, "the circuit must be a CompiledMeasurement"),
    ],
)
def test_what_cannot_be_counted_is_refused(options, cause):
    compiled = qafd.compile_measurement(check_measurement(2, 0.8))
    assert count_resources(compiled, latency=0) == count_resources(compiled)
    with pytest.raises(qafd.QafdError, match=cause):
        count_resources(**{"compiled": compiled} | options)


def test_the_table_of_resources_leaves_out_what_is_unknown():
    cost = Resources(7, 2.5, 3, 11, 4, 1234567890, 1.5)
    assert cost.caption() == "7 qubits, 2.5 two-qubit gates"
    assert dict(cost.table()) == {
        "resource": "count", "qubits": "7", "two qubit gates": "2.5", "most two qubit gates": "3",
        "depth": "11", "rotations": "4", "t count": "1234567890", "two qudit gates": "1.5",
        "two qubit depth": "0", "toffoli count": "0",
    }  # fmt: skip
