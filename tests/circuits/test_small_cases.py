"""Lanes, conditions, spellings, rules and refusals, on cases worked out by hand."""

import math
from dataclasses import replace
from types import SimpleNamespace

import cirq
import numpy as np
import pytest
from qiskit import QuantumCircuit, qasm2
from qiskit.circuit import IfElseOp, Measure
from qiskit.circuit import library as gates
from qiskit.circuit.classical import expr
from qiskit.quantum_info import Operator
from qiskit.transpiler import InstructionProperties, QubitProperties, Target

import qafd
from qafd.circuits import export
from qafd.circuits.device import fitting, lanes, routing
from qafd.circuits.interop.depth import depths_of
from qafd.circuits.interop.instructions import listed
from qafd.circuits.interop.qiskit_conditions import condition_of, qiskit_condition
from qafd.circuits.interop.qiskit_form import to_circuit
from qafd.circuits.interop.spelling import spelling_of
from qafd.circuits.ir.conditions import NEVER, Condition
from qafd.circuits.ir.gates import GATES, Gate, spell
from qafd.circuits.ir.program import BranchPath, Program, Register, Section
from qafd.circuits.optimal.optimal_family import check_compilable
from qafd.circuits.own import receivers
from qafd.circuits.own.branch_chances import with_branch_chances
from qafd.circuits.structured.rule import Rule
from qafd.circuits.structured.structured_family import StructuredCircuit
from qafd.circuits.synthesis import clifford_t, gradient
from qafd.circuits.synthesis.drafting import Draft
from qafd.circuits.synthesis.rotations import Rotation
from tests.support import check_measurement, code_of


def program_of(body, qubits=1):
    return Program((Register("q", qubits),), 0, (Section("", tuple(body)),))


def device(errors):
    """A line with one-way couplers that have these errors."""
    count = len(errors) + 1
    target = Target(num_qubits=count, qubit_properties=[QubitProperties(t1=50, t2=400)] * count)
    couplers = {(q, q + 1): InstructionProperties(2, error) for q, error in enumerate(errors)}
    target.add_instruction(gates.CXGate(), couplers)
    for gate, error in ((gates.XGate(), 0.02), (Measure(), 0.1)):
        target.add_instruction(gate, {(q,): InstructionProperties(3, error) for q in range(count)})
    target.add_instruction(IfElseOp, name="if_else")
    return target


def test_a_lanes_faults_are_those_of_its_gates_branches_and_waits():
    circuit = QuantumCircuit(2, 1)
    circuit.cx(0, 1)
    circuit.cx(0, 1)
    circuit.barrier()
    circuit.measure(0, 0)
    with circuit.if_test((circuit.clbits[0], 1)):
        circuit.x(1)
    ranking = lanes.LaneRanking(circuit, [0.25], (0, 1), device([0.08, 0.04]))
    of_gates = -math.log((1 - 0.05) ** 2 * (1 - 0.1) * (1 - 0.03) ** 0.25)
    assert ranking.best_lane == (1, 2)
    assert ranking.fewest_faults == pytest.approx(of_gates + 3.75 * (1 / 200 + 1 / 200), abs=1e-6)
    assert lanes.relaxation_times(Target(num_qubits=3), 2) == (math.inf, math.inf)


@pytest.mark.parametrize("listed_at_once", [1, 2000])
def test_lanes_are_disjoint_and_at_most_twice_as_faulty_as_the_best(monkeypatch, listed_at_once):
    monkeypatch.setattr(lanes, "_MOST_EMBEDDINGS", listed_at_once)
    circuit = QuantumCircuit(2)
    circuit.cx(0, 1)
    even = lanes.LaneRanking(circuit, [], (0, 1), device([0.01] * 5))
    assert even.disjoint_lanes()[0] == (0, 1) and len(even.disjoint_lanes()) >= 2
    if listed_at_once > 1:
        target = device([0.019, 0.8, 0.01, 0.011, 0.021, 0.9])
        assert lanes.LaneRanking(circuit, [], (0, 1), target).disjoint_lanes() == ((2, 3), (0, 1))
        assert lanes.LaneRanking(circuit, [], (0, 1), device([0.8])).fewest_faults == math.inf


def test_only_working_couplers_are_fitted_to():
    assert fitting._working_couplers(device([0.24, None, 0.25])) == {0: [1], 1: [0, 2], 2: [1]}
    assert fitting._working_couplers(device([0.1])) == {}


@pytest.mark.parametrize(
    ("budget", "line", "seeds"), [(39, 1, 3), (38, 1, 2), (1, 1, 1), (999, 1, 8), (999, 0, 1)]
)
def test_a_larger_circuit_is_routed_with_fewer_seeds(monkeypatch, budget, line, seeds):
    monkeypatch.setattr(routing, "_ROUTED_GATES", budget)
    monkeypatch.setattr(routing, "place", lambda *given, seed, **options: seed)
    monkeypatch.setattr(routing, "best_of", list)
    compiled = qafd.compile_measurement(check_measurement(4, 0.87))
    assert routing.route(compiled, routing.simple_target(4, line=line)) == list(range(seeds))


def test_depth_counts_runs_as_one_layer_and_barriers_as_none():
    circuit = QuantumCircuit(3, 1)
    assert depths_of(listed(circuit)) == (0, 0)
    circuit.h([0, 1, 1])
    circuit.t(0)
    circuit.cx(0, 1)
    circuit.barrier(1, 2)
    circuit.delay(5, 2)
    circuit.measure(2, 0)
    circuit.x(2)
    assert depths_of(listed(circuit)) == (4, 1)


def test_each_form_of_a_qiskit_condition_is_read():
    circuit = QuantumCircuit(1, 3)
    (a, b, _), [register] = circuit.clbits, circuit.cregs
    places = {bit: place for place, bit in enumerate(circuit.clbits)}
    either = expr.logic_or(a, b)
    for test, expected in [
        ((register, 7), (7, 7)),
        ((register, 8), NEVER),
        ((register, -1), NEVER),
        (expr.equal(register, 6), (7, 6)),
        (expr.not_equal(b, True), (2, 0)),
        (expr.not_equal(register, 6), None),
        (expr.less(register, 6), None),
        (expr.equal(a, b), None),
        (expr.bit_not(a), None),
        (expr.logic_not(either), None),
        (expr.logic_and(a, either), None),
        (expr.logic_and(either, a), None),
        (expr.lift(True), None),
    ]:
        assert condition_of(test, places) == expected
    for mask, value in np.ndindex(8, 8):
        if mask and (condition := Condition(mask, value)).is_possible:
            assert condition_of(qiskit_condition(circuit, condition), places) == condition
    assert qiskit_condition(circuit, Condition(2, 2)) == (b, 1)


@pytest.mark.parametrize(
    ("gate", "count"),
    [(gates.IGate(), 0), (gates.TGate(), 1), (gates.RYGate(0.3), 1), (gates.XGate(), 2),
     (gates.UGate(np.pi, 0.2, 0.7), 2), (gates.UGate(1, 2, 3), 3), (gates.RZZGate(0.3), 3)],
)  # fmt: skip
def test_a_spelling_has_no_rotation_to_spare(gate, count):
    spelling = spelling_of(gate)
    assert len(spelling) == count
    assert Operator(to_circuit(program_of(spelling, gate.num_qubits))).equiv(gate)


@pytest.mark.parametrize("name", ["cz", "ccx", "and", "t", "tdg", "h", "s"])
def test_the_table_gives_the_costs_of_a_gates_spelling(name):
    row = GATES[name]
    names = [gate.name for gate in spell(Gate(name, tuple(range(row.width))))]
    assert row.two_qubit_gates == names.count("cx")
    assert row.t_gates == names.count("t") + names.count("tdg")


@pytest.mark.parametrize("name", ["ry", "rz"])
def test_a_multiple_of_an_eighth_turn_is_spelt_exactly(name):
    for eighths in range(-9, 10):
        program = program_of([Gate(name, (0,), eighths * np.pi / 4)])
        spelt = clifford_t.to_clifford_t(program, 1e-15)
        assert Operator(to_circuit(spelt)).equiv(Operator(to_circuit(program)))
        assert clifford_t.t_gate_estimate(program, 0.1) == (0, eighths % 2)
        assert spelt.mean_cost(lambda gate: gate.type.t_gates) == eighths % 2


def test_a_precision_is_refused_with_one_that_fits():
    program = program_of([Gate("rz", (0,), 0.3)] * 4)
    assert clifford_t.t_gate_estimate(program, 0.25) == pytest.approx((4, 3 * 4 * 4))
    for precision in (0, 1, "fine"):
        with pytest.raises(qafd.QafdError, match="between 0 and 1"):
            clifford_t.to_clifford_t(program, precision)
    with pytest.raises(qafd.QafdError, match=r"1e-15 is too fine.* 1e-12 fits"):
        clifford_t.to_clifford_t(program, 1e-15)
    refusal = pytest.raises(qafd.QafdError, match=r"1e-11 is too fine.* 1e-09 fits")
    with refusal, clifford_t.shared_by(200, 1e-11) as share:
        clifford_t.to_clifford_t(program, share, 2000)


def branching():
    """Bit 0 is measured, tested by two branches, measured again, and tested by a third."""
    measure, cx = Section("", (Gate("measure", (0,)),)), (Gate("cx", (0, 1)),)
    first, second = Section("", cx, Condition(1, 0)), Section("", 2 * cx, Condition(1, 1))
    return Program((Register("q", 2),), 1, (measure, first, second, measure, first))


def test_a_branch_whose_bit_is_overwritten_gets_its_chance_from_the_circuit_before_that():
    def law_of(part):
        assert len(part.sections) == 3
        return np.array([0.25, 0.75])

    program = with_branch_chances(branching(), np.array([0.875, 0.125]), law_of)
    assert program.branch_chances == [0.25, 0.75, 0.875]
    assert program.paths == (BranchPath(frozenset({2, 4}), 1),)
    assert program.has_unlisted_branches
    assert program.cost_bound(lambda gate: gate.two_qubit_gates) == 3


def test_joined_programs_multiply_their_paths_and_keep_their_bits_apart():
    part = replace(branching(), sections=branching().sections[:3]).with_law({0: 0.25, 1: 0.75})
    both = part.then(part)
    assert {tuple(sorted(path.branches)): 16 * path.chance for path in both.paths} == {
        (1, 4): 1, (1, 5): 3, (2, 4): 3, (2, 5): 9,
    }  # fmt: skip
    assert [section.when for section in both.sections[4:]] == [(2, 0), (2, 2)]
    assert not both.has_unlisted_branches


@pytest.mark.parametrize(
    ("block", "ending"),
    [
        (
            qafd.single_check(17),
            "16 symbols fit, or a check of degree 12; with --structured, a check of degree 32",
        ),
        (code_of("1" * 17 + " " + "1" + "0" * 16), "16 symbols fit, or a check of degree 12"),
        (qafd.single_check(9, 3), "up to 8 symbols fit"),
        (qafd.single_check(2, 67), "fields up to F_61 fit"),
    ],
)
def test_a_block_that_is_too_large_to_compile_is_told_what_fits(block, ending):
    with pytest.raises(qafd.LimitError, match=f"{ending}$"):
        check_compilable(block)


def test_the_largest_blocks_are_compiled():
    check_compilable(qafd.single_check(2, 61))
    check_compilable(qafd.single_check(8, 3))


@pytest.mark.parametrize("q", [2, 3])
def test_cirqs_unitary_lacks_only_the_measurements(q):
    compiled = qafd.compile_measurement(check_measurement(3, 0.9, q))
    expected = [op for op in compiled.to_cirq().all_operations() if not cirq.is_measurement(op)]
    assert list(compiled.to_cirq(measure=False).all_operations()) == expected


@pytest.mark.parametrize(
    ("hidden", "dynamic", "chain"),
    [
        (0, False, [1, 0, 2, 3, 4, 5, 6]),
        (1, True, [1, 0, 2, 3, 4, 5, 6]),
        (1, False, [5, 1, 4, 0, 6, 2, 3]),
    ],
)
def test_a_chain_has_each_flag_beside_its_symbol(hidden, dynamic, chain):
    program = Program((Register("symbols", 3), Register("counter", 1), Register("flags", 3)), 0, ())
    steps = SimpleNamespace(
        most_unrevealed=hidden, dynamic=dynamic, order=[2, 0, 1], program=program
    )
    assert StructuredCircuit.chain(steps) == chain


@pytest.mark.parametrize(
    ("precision", "multiplexers", "bits"), [(0.1, 0, 0), (0.1, 1, 6), (0.1, 3, 8), (6e-15, 1, 50)]
)
def test_a_gradient_has_the_bits_that_half_the_precision_needs(precision, multiplexers, bits):
    draft = Draft()
    assert gradient.GradientDraft(draft, precision, multiplexers).work.start == 2 * bits
    with pytest.raises(clifford_t.TooFineError) as caught:
        gradient.GradientDraft(draft, 3e-15, 1)
    assert caught.value.factor == 2


def test_the_gradient_and_the_other_rotations_each_get_a_quarter_of_the_precision(monkeypatch):
    shares = []
    monkeypatch.setattr(
        gradient, "synthesise_rotations", lambda program, share: shares.append(share) or program
    )
    draft = Draft()
    draft.register("target", 1)
    made = gradient.GradientDraft(draft, 0.125, 1)
    # A quarter turn is 8 of the 64 steps, so the three lowest bits stay idle.
    draft.emit("", made.rotate(Rotation(np.array([0]), np.array([np.pi / 2])), [], 0))
    program = made.program(0)
    assert [program.size_of(name) for name in gradient.SHARED[:2]] == [3, 3]
    gradient.gradient_t_count([program], 0.5)
    assert shares == [0.125 / 4, 0.5 / 4]


@pytest.mark.parametrize(
    ("text", "dynamic", "only_cx", "one_for_one"),
    [
        ("cx q[0],q[1]; measure q[0]->c[0]; barrier q; h q[1];", False, True, True),
        ("cz q[0],q[1]; measure q[0]->c[0]; h q[0];", True, False, True),
        ("reset q[0]; crz(1) q[0],q[1];", True, False, False),
        ("measure q[0]->c[0]; if(c==1) x q[1];", True, True, True),
    ],
)
def test_a_receiver_knows_what_its_gates_are(monkeypatch, text, dynamic, only_cx, one_for_one):
    circuit = qasm2.loads(f'include "qelib1.inc"; qreg q[2]; creg c[2]; {text} measure q[1]->c[1];')
    monkeypatch.setattr(receivers, "MAX_SIMULATED_QUBITS", 2)
    found = receivers.as_receiver(circuit)
    assert (found.dynamic, found.has_only_cx, found.spells_one_for_one) == (
        dynamic,
        only_cx,
        one_for_one,
    )
    assert found.qubit_names == ("q[0]", "q[1]") and len(found.written_digest) == 12
    monkeypatch.setattr(receivers, "MAX_RECEIVER_BITS", found.program.clbits)
    assert receivers.as_receiver(circuit).spelt_digest == found.spelt_digest
    for limit in ("MAX_RECEIVER_BITS", "MAX_SIMULATED_QUBITS"):
        monkeypatch.setattr(receivers, limit, 0)
        with pytest.raises(qafd.LimitError, match="bits; 0 fit"):
            receivers.as_receiver(circuit)


def test_a_rule_is_put_in_words_and_knows_which_readings_leaked():
    rule = Rule(3, 8, (("symbols", 0), ("sums", 1), ("nothing", 0)))
    assert rule.table()[1:] == [
        ["bit 3 set", "ci = ri, for the symbols below 2"],
        ["bit 4 set", "ci + cj = ri + rj, for each symbol i whose flag, bit 5 + i, is clear"],
        ["otherwise", "erasure"],
    ]
    readings = np.array([0b000_01, 0b001_01, 0b000_11, 0b010_10, 0b011_10, 0, 0b100_00]) << 3
    assert rule.sorts(readings).tolist() == [0, 1, 1, 2, 3, 4, 5]
    assert rule.equations(readings).counts.tolist() == [2, 0, 0, 1, 0, 0, 0]
    assert Rule.from_json(rule.to_json()) == rule and rule.to_json()["field"] == 2
    wide = Rule(4, 8, (("sums", 1),))
    assert [claim[1] for claim in wide.claims()] == [0b11, 0b101, 0b110, 0b1010, 0b1100]


@pytest.mark.parametrize(
    ("count", "inches", "fold"), [(2, (6.5, 2.5), 40), (191, (20, 12.5), 40), (192, (30, 10), 60)]
)
def test_a_picture_is_sized_by_its_layers(monkeypatch, count, inches, fold):
    drawn, circuit = [], QuantumCircuit(2)
    circuit.x([0] * count)
    circuit.barrier()
    monkeypatch.setattr(QuantumCircuit, "draw", lambda _, form, **options: drawn.append(options))
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", lambda *given, **options: None)
    export.picture(circuit)
    [options] = drawn
    assert (tuple(options["ax"].figure.get_size_inches()), options["fold"]) == (inches, fold)
    assert options["ax"].get_position().bounds == (0, 0, 1, 1)
    monkeypatch.setattr(export, "MOST_DRAWN_GATES", 1)
    with pytest.raises(qafd.LimitError, match="up to 1 fit"):
        export.picture(circuit)
