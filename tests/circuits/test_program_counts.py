"""What gates and programs cost, and how programs are checked and joined, worked out by hand."""

import pytest
from qiskit.circuit.library import CCXGate, SwapGate

import qafd
from qafd.circuits.ir.conditions import Condition
from qafd.circuits.ir.gates import ForeignGate, Gate, spell
from qafd.circuits.ir.program import BranchPath, Program, Register, Section

MEASURE = Section("4 flag", (Gate("measure", (0,)),))
CX, TOFFOLI = Gate("cx", (0, 1)), Gate("ccx", (0, 1, 2))


def program_of(*sections, paths=()):
    return Program((Register("q", 6),), 3, sections, paths)


def branch(bits, *gates, chance=1.0):
    return Section("4 flag", gates, Condition.on(bits), chance)


@pytest.mark.parametrize(
    ("gate", "two_qubit_gates", "t_gates", "toffolis"),
    [
        (Gate("ry", (0,), 0.3), 0, 0, 0),
        (Gate("rzz", (0, 1), 0.3), 1, 0, 0),
        (TOFFOLI, 6, 7, 1),
        (Gate("and", (0, 1, 2)), 3, 4, 1),
        (Gate("unand", (0, 1, 2)), 3, 0, 0),
    ],
)
def test_a_gate_has_its_textbook_cost(gate, two_qubit_gates, t_gates, toffolis):
    assert gate.two_qubit_gates == two_qubit_gates
    assert (gate.type.t_gates, gate.type.toffolis) == (t_gates, toffolis)


def test_a_users_gate_on_two_qubits_is_one_gate_and_a_wider_one_costs_its_spelling():
    swap = ForeignGate(SwapGate(), (CX, Gate("cx", (1, 0)), CX))
    toffoli = ForeignGate(CCXGate(), tuple(spell(TOFFOLI)))
    assert Gate("foreign", (4, 2), foreign=swap).two_qubit_gates == 1
    assert Gate("foreign", (4, 2, 0), foreign=toffoli).two_qubit_gates == 6


@pytest.mark.parametrize(
    ("name", "qubits"), [("cx", (1, 1)), ("cx", (0, 1, 1)), ("barrier", (0, 0))]
)
def test_a_gate_takes_no_qubit_twice(name, qubits):
    with pytest.raises(qafd.QafdError, match="2 distinct qubit"):
        Gate(name, qubits)


@pytest.mark.parametrize(
    ("section", "cause"),
    [
        (Section("", (Gate("cx", (0, 6)),)), "outside 6 qubit"),
        (Section("", (Gate("cx", (-1, 0)),)), "outside 6 qubit"),
        (branch({0: 1}, Gate("measure", (0,))), "measures outside its branches"),
    ],
)
def test_a_program_refuses_a_gate_that_has_no_place_in_it(section, cause):
    with pytest.raises(qafd.QafdError, match=cause):
        program_of(section)


def test_only_a_branch_that_shots_take_can_be_missing_from_the_paths():
    def is_missing(chance):
        sections = (MEASURE, branch({0: 0}, CX), branch({0: 1}, CX, chance=chance))
        return program_of(*sections, paths=(BranchPath(frozenset({1}), 1),)).has_unlisted_branches

    assert is_missing(0.01) and not is_missing(0)


def test_a_program_without_sections_costs_nothing():
    empty = program_of()
    assert empty.cost_bound(lambda gate: 1) == empty.toffoli_depth == 0


def test_a_branch_joins_its_neighbours_only_if_it_excludes_them_all():
    sections = (branch({0: 0}, CX), branch({0: 1, 1: 0}, CX, CX), branch({1: 1}, CX, CX, CX, CX))
    assert program_of(*sections).cost_bound(lambda gate: 1) == 2 + 4


def test_the_toffoli_depth_is_that_of_the_longest_chain_on_the_deepest_path():
    beside, bridge = Gate("and", (3, 4, 5)), Gate("cx", (2, 3))
    assert program_of(Section("", (TOFFOLI, beside))).toffoli_depth == 1
    assert program_of(Section("", (TOFFOLI, bridge, beside))).toffoli_depth == 2
    rivals = program_of(MEASURE, branch({0: 0}, TOFFOLI, TOFFOLI), branch({0: 1}, TOFFOLI))
    assert rivals.toffoli_depth == 3
    assert rivals.with_law({0: 0.5, 1: 0.5}).toffoli_depth == 2


def test_narrowing_spells_only_the_gates_on_three_qubits():
    narrow = [Gate("cz", (0, 1)), Gate("rzz", (0, 1), 0.3)]
    narrowed = program_of(Section("", (*narrow, TOFFOLI))).narrowed()
    assert list(narrowed.gates()) == narrow + spell(TOFFOLI)


def test_a_program_with_any_branch_has_no_inverse():
    with pytest.raises(qafd.QafdError, match="with branches cannot be undone"):
        program_of(Section("", (CX,)), branch({0: 1}, CX)).inverse()


@pytest.mark.parametrize(
    ("places", "cause"),
    [
        ({"c": [0]}, "unknown register 'c'"),
        ({"a": [0], "b": [0]}, "register b needs 1 qubit"),
        ({"a": "q"}, "register a needs 1 qubit"),
    ],
)
def test_each_register_of_a_joined_program_needs_qubits_of_its_own(places, cause):
    other = Program((Register("a", 1), Register("b", 1)), 0, ())
    with pytest.raises(qafd.QafdError, match=cause):
        program_of().then(other, **places)


def test_the_attributes_of_earlier_releases_still_describe_a_program():
    cheap, dear = branch({1: 0, 2: 1}, CX), branch({1: 1, 2: 1}, CX, CX)
    program = program_of(MEASURE, cheap, dear).with_law({0b100: 0.75, 0b110: 0.25})
    assert (program.dearest_path, program.shift) == ({2}, 0)
    assert (MEASURE.condition, MEASURE.mask, MEASURE.level) == (None, None, 0)
    assert (cheap.condition, cheap.mask, cheap.level) == (0b100, 0b110, 2)
