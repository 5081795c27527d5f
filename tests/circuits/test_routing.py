"""Which circuits compete for a device, on which lanes, and which devices are refused."""

import math
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.circuit import IfElseOp, Reset
from qiskit.circuit.library import CXGate, XGate
from qiskit.transpiler import InstructionProperties, Target

import qafd
from qafd.circuits.device import fitting, routing
from qafd.circuits.device.fitting import fit_to_device
from qafd.circuits.device.lanes import LaneRanking
from qafd.circuits.device.routing import check_fits, route, simple_target, simulator_target
from qafd.circuits.family import Coupled, PlainCircuit
from qafd.circuits.ir.gates import Gate
from qafd.circuits.ir.program import Program, Register, Section
from tests.support import check_measurement, two_level


@cache
def ours(**options):
    return qafd.compile_measurement(check_measurement(3, 0.8), **options)


@cache
def theirs():
    circuit = QuantumCircuit(3, 3)
    circuit.swap(0, 1)
    circuit.measure(range(3), range(3))
    measurement = qafd.circuit_measurement(circuit, qafd.single_check(3), two_level(0.8))
    return qafd.compile_measurement(measurement)


def with_gates(*gates):
    """Our circuit, with these gates for its program."""
    program = Program((Register("q", 3),), 0, (Section("", gates),))
    return replace(ours(), program=program)


def one_way_device(errors):
    """From the error of each coupler."""
    target = Target(num_qubits=1 + max(map(max, errors)))
    couplers = {pair: InstructionProperties(error=error) for pair, error in errors.items()}
    target.add_instruction(CXGate(), couplers)
    return target


def chain_of(width):
    circuit = QuantumCircuit(width)
    circuit.cx(range(width - 1), range(1, width))
    return circuit


@pytest.mark.parametrize("fit", [route, fit_to_device])
@pytest.mark.parametrize(
    ("compiled", "target", "cause"),
    [
        (ours, "line", "the target must be a Target, not str"),
        (ours, Target(num_qubits=None), "no number of qubits"),
        (ours, simple_target(2), r"the optimal circuit needs \d qubits, but the device has 2"),
        (theirs, simulator_target(2), "your circuit needs 3 qubits"),
    ],
)
def test_what_is_no_device_for_the_circuit_is_refused(fit, compiled, target, cause):
    with pytest.raises(qafd.QafdError, match=cause):
        fit(compiled(), target)


def test_a_dynamic_circuit_needs_both_feed_forward_and_reset():
    target = Target(num_qubits=9)
    target.add_instruction(IfElseOp, name="if_else")
    check_fits(ours(), target)
    with pytest.raises(qafd.QafdError, match="no feed-forward or no reset"):
        check_fits(ours(dynamic=True), target)
    target.add_instruction(Reset())
    check_fits(ours(dynamic=True), target)


@pytest.mark.parametrize(
    ("qubits", "line", "couplers"), [(1, True, None), (2, True, 2), (4, True, 6), (4, False, None)]
)
def test_a_simple_target_has_couplers_only_if_it_is_a_line(qubits, line, couplers):
    target = simple_target(qubits, line=line)
    found = target.build_coupling_map()
    assert (target.num_qubits, found and len(found.get_edges())) == (qubits, couplers)


@pytest.mark.parametrize(("width", "starts"), [(3, [0]), (5, [0]), (6, [0, 3]), (8, [0, 3])])
def test_a_simulator_runs_a_users_gates_behind_a_barrier_on_every_whole_lane(width, starts):
    fitted = fit_to_device(theirs(), simulator_target(width))
    assert fitted.lanes == tuple((start, start + 1, start + 2) for start in starts)
    assert [item.name for item in fitted.template.data[-5:]] == [
        "barrier",
        "swap",
        *["measure"] * 3,
    ]


def test_gates_are_translated_unless_they_are_a_users_and_the_device_takes_any():
    for compiled, target in ((theirs(), simple_target(3)), (ours(), simulator_target(4))):
        names = set(fit_to_device(compiled, target).template.count_ops())
        assert names <= {"rz", "sx", "x", "cx", "measure", "barrier"}


def test_a_small_rotation_survives_routing():
    rotation = [Gate("cx", (0, 1)), Gate("rz", (1,), 1e-6), Gate("cx", (0, 1))]
    routed = route(with_gates(*rotation), simple_target(3), prepare=False)
    assert routed.template.count_ops() == {"cx": 2, "rz": 1}


class Offers(PlainCircuit):
    """For any couplers it offers circuits of 5, 2, 4, 1 and 3 gates."""

    def made_for(self, couplers, *, with_zz):
        for count in (5, 2, 4, 1, 3):
            yield Coupled(with_gates(*[Gate("cx", (0, 1))] * count).program, self.reader, (0, 1, 2))


@pytest.mark.parametrize(
    ("line", "optimized", "gates"),
    [(True, True, [1, 2, 3, 9]), (True, False, [9] * 8), (False, True, [9])],
    ids=["a line", "the plain form", "all to all"],
)
def test_the_three_shortest_circuits_for_the_couplers_compete_with_one_routing(
    monkeypatch, line, optimized, gates
):
    for module in (fitting, routing):
        monkeypatch.setattr(module, "place", lambda program, *given, **options: program)
    monkeypatch.setattr(fitting, "best_of", list)
    plain = with_gates(*[Gate("cx", (0, 1))] * 9)
    steps = Offers(plain.steps, plain.program, plain.reader)
    compiled = replace(plain, steps=steps, optimized=optimized)
    candidates = fit_to_device(compiled, simple_target(3, line=line))
    assert [program.mean_two_qubit_gates for program in candidates] == gates


def test_without_couplers_every_stretch_of_qubits_is_a_lane():
    target = Target(num_qubits=4)
    errors = {(qubit,): InstructionProperties(error=0.04 - 0.01 * qubit) for qubit in range(4)}
    target.add_instruction(XGate(), errors)
    target.add_instruction(CXGate())
    circuit = chain_of(2)
    circuit.x([0, 1])
    assert LaneRanking(circuit, [], (0, 1), target).best_lane == (2, 3)


def test_a_lane_is_found_along_the_couplers_of_a_large_device():
    errors = {(qubit, qubit + 1): 0.001 if 30 <= qubit < 35 else 0.01 for qubit in range(60)}
    ranking = LaneRanking(chain_of(6), [], tuple(range(6)), one_way_device(errors))
    assert ranking.best_lane == tuple(range(30, 36))


@pytest.mark.parametrize(("either_way", "lane"), [(False, (0, 1, 2)), (True, (2, 3, 4))])
def test_a_coupler_counts_against_its_direction_only_if_that_is_asked_for(either_way, lane):
    target = one_way_device({(0, 1): 0.2, (1, 2): 0.2, (2, 3): 0.08, (4, 3): 0.04})
    circuit = chain_of(3)
    circuit.cx(1, 2)
    if not either_way:
        target["cx"][2, 3].error = 0.3
    ranking = LaneRanking(circuit, [], (0, 1, 2), target, either_way=either_way)
    # A gate on two qubits is faulty with 5/4 of its infidelity.
    chances = [0.1, 0.05, 0.05] if either_way else [0.25] * 3
    assert ranking.best_lane == lane
    assert ranking.fewest_faults == pytest.approx(-np.log1p(-np.array(chances)).sum())


def test_a_gate_against_its_couplers_direction_is_broken():
    circuit = chain_of(2)
    circuit.cx(1, 0)
    assert LaneRanking(circuit, [], (0, 1), one_way_device({(0, 1): 0.1})).fewest_faults == math.inf
