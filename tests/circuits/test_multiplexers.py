import numpy as np
import pytest

from qafd.circuits.ir.conditions import Condition
from qafd.circuits.ir.gates import Gate
from qafd.circuits.synthesis import multiplexers, rotations
from qafd.circuits.synthesis.drafting import Draft
from qafd.circuits.synthesis.multiplexers import Walk, plain_walk, short_walk
from qafd.circuits.synthesis.pursuit import Pursuit
from qafd.circuits.synthesis.walsh import interpolate, signs


def assert_turns_by(walk, points, angles):
    turned = np.array(walk.angles) @ signs(np.array(walk.masks), points)
    assert walk.masks[0] == 0
    assert np.abs(np.exp(0.5j * (turned - angles)) - 1).max() < 1e-9


@pytest.mark.parametrize(("controls", "size"), [(0, 1), (3, 8), (6, 20), (10, 150), (14, 2500)])
def test_a_walk_gives_every_pattern_its_angle_in_about_a_gate_each(controls, size):
    rng = np.random.default_rng(size)
    points, angles = rng.choice(2**controls, size, replace=False), rng.uniform(-3, 3, size)
    walk = short_walk(points, angles)
    assert_turns_by(walk, points, angles)
    assert walk.cost <= 1.3 * size
    assert_turns_by(plain_walk(points, angles, controls), points, angles)


def test_controls_that_do_not_matter_cost_nothing():
    points = np.arange(256)
    assert short_walk(points, 0.3 + (points >> 5 & 1)).cost == 1


def test_an_idle_half_costs_no_more_than_the_busy_one():
    busy = 1 << np.arange(7)
    points = np.concatenate([busy, np.arange(128) | 128])
    angles = np.concatenate([np.sqrt(busy), np.zeros(128)])
    walk = short_walk(points, angles)
    assert_turns_by(walk, points, angles)
    assert walk.cost <= 2 * len(busy) + 4


def test_a_new_walk_does_nothing_and_a_closed_one_ends_where_it_starts():
    assert list(Walk().closed().moves()) == [([], 0.0)] * 2
    walk = Walk((0, 0b101, 0b100), (0.1, 0.2, 0.3))
    assert list(walk.closed().moves()) == [([], 0.1), ([0, 2], 0.2), ([0], 0.3), ([2], 0.0)]
    assert list(walk.reversed().moves()) == [([], 0.3), ([0], 0.2), ([0, 2], 0.1)]


def test_the_textbook_multiplexer_turns_no_other_pattern_and_spares_no_gate():
    walk = plain_walk(np.array([1, 3]), np.array([0.5, 0.5]), 3)
    assert_turns_by(walk, np.arange(8), np.array([0, 0.5, 0, 0.5, 0, 0, 0, 0]))
    assert walk.cost == 8


def test_the_terms_of_a_whole_cube_are_its_walsh_coefficients():
    points = np.array([2, 0, 3, 1])
    values = 1.5 - 0.5 * signs(np.array([3]), points)[0]
    assert interpolate(points, values) == {0: 1.5, 3: -0.5}
    assert interpolate(points, values, prune=False) == {0: 1.5, 1: 0, 2: 0, 3: -0.5}
    assert interpolate(points[:0], values[:0], prune=False) == interpolate(points, 0 * values) == {}


def test_whole_turns_do_not_pile_up_in_the_terms():
    """On these patterns, the exact terms of angles up to 3 exceed 1000."""
    rng = np.random.default_rng(0)
    points = rng.choice(2**13, 3000, replace=False)
    angles = rng.uniform(-3, 3, len(points))
    terms = interpolate(points, angles)
    assert_turns_by(Walk(tuple(terms), tuple(terms.values())), points, angles)
    assert max(map(abs, terms.values())) <= 32 * np.pi


def test_a_pursuit_is_done_only_when_every_angle_is_met():
    points = np.array([0, 1, 2, 3])
    for miss, is_done, fits in ((9e-12, True, True), (2e-11, False, True), (2e-10, False, False)):
        pursuit = Pursuit(points, np.array([2, 2, 2 + miss, 2 - miss]))
        assert pursuit.take(0) == pytest.approx([0.5] * 4)
        assert (pursuit.is_done, pursuit.coefficients() is not None) == (is_done, fits)


def test_a_pursuit_keeps_what_its_terms_leave_unexplained():
    points, angles = np.array([0, 1, 2]), np.array([3.0, 5, 1])
    pursuit = Pursuit(points, angles)
    pursuit.take(0)
    assert pursuit.take(1) == pytest.approx(np.array([1, -2, 1]) / 6**0.5)
    assert (pursuit.dimensions_left, pursuit.residual) == (1, pytest.approx([1, 0, -1]))
    pursuit.take(2)
    assert pursuit.is_done and pursuit.coefficients() == pytest.approx([3, -1, 1])


def test_a_pursuit_with_a_term_for_each_pattern_is_done_whatever_rounding_leaves():
    pursuit = Pursuit(np.array([0, 1, 2]), np.array([3e9, 5e9, 1e9]) / 7)
    for mask in (0, 1, 2):
        pursuit.take(mask)
    assert pursuit.is_done


@pytest.mark.parametrize("value", [0, 1])
def test_a_control_that_switches_the_rotation_off_doubles_the_walk_and_adds_a_gate(value):
    rng = np.random.default_rng(0)
    busy, turns = rng.choice(np.flatnonzero(np.arange(256) & 4 == 0), 9, False), rng.random(9)
    idle = np.flatnonzero(np.arange(256) >> 2 & 1 != value)
    points = np.concatenate([busy | value << 2, idle])
    angles = np.concatenate([turns, np.zeros(len(idle))])
    walk = short_walk(points, angles)
    assert_turns_by(walk, points, angles)
    assert walk.cost == 2 * short_walk(busy, turns).cost + 1


@pytest.mark.parametrize("value", [0, 1])
def test_a_controlled_walk_turns_only_where_its_control_has_the_value(value):
    inner, points = Walk((0, 1, 3), (0.3, 0.5, -1.1)), np.arange(8)
    angles = np.array(inner.angles) @ signs(np.array(inner.masks), points)
    walk = multiplexers._controlled(inner, 2, value)
    assert_turns_by(walk, points, angles * (points >> 2 == value))
    assert walk.cost == 2 * inner.cost + 1


def small_cases():
    """Angles of a few values, on anything from two patterns to a whole cube."""
    rng = np.random.default_rng(0)
    for controls in [3] * 20 + [4] * 30 + [5] * 30:
        size = rng.integers(2, 2**controls + 1)
        points = rng.choice(2**controls, size, replace=False)
        yield points, rng.choice([0, 0, 0.7, 1.9], size)


def test_small_walks_have_their_recorded_costs():
    """A record of today's search."""
    costs = []
    for points, angles in small_cases():
        walk = short_walk(points, angles)
        assert_turns_by(walk, points, angles)
        costs.append(walk.cost)
    by_tens = [sum(costs[start : start + 10]) for start in range(0, 80, 10)]
    assert by_tens == [32, 32, 70, 55, 69, 155, 129, 117]


def three_terms(controls, size, seed):
    """Angles that a short walk can make, if a search finds their terms."""
    rng = np.random.default_rng(seed)
    points = rng.choice(2**controls, size, replace=False)
    angles = rng.uniform(-1, 1, 3) @ signs(rng.choice(2**controls, 3), points)
    return rotations.Rotation(points, angles)


@pytest.mark.parametrize(
    ("case", "costs"),
    [
        ((4, 9, 0), [7, 7, 7, 7, 7, 7, 5]),
        ((5, 12, 0), [9, 9, 8, 8, 7, 7, 7]),
        ((6, 24, 4), [16, 12, 12, 12, 12, 8, 8]),
        ((6, 40, 7), [36, 28, 28, 28, 18, 18, 18]),
        ((7, 101, 0), [48] * 7),
    ],
)
def test_more_tries_find_the_recorded_shorter_walks(case, costs):
    """A record of today's search. Many patterns get fewer tries than are allowed."""
    turn = three_terms(*case)
    assert [short_walk(*turn, tries=tries).cost for tries in range(1, 8)] == costs
    assert short_walk(*turn).cost == costs[5]
    assert_turns_by(short_walk(*turn), *turn)


def test_the_many_rotations_of_a_structured_circuit_get_one_try_each():
    turn, controls = three_terms(6, 24, 4), list(range(6))
    walk = short_walk(*turn, tries=1)
    assert rotations.from_zero(turn, controls, 6) == rotations.multiplex(
        walk.reversed(), controls, 6
    )
    assert rotations.in_place(turn, controls, 6) == rotations.multiplex(walk.closed(), controls, 6)


def test_patterns_are_merged_over_the_controls_that_change_no_angle():
    points = np.array([0b0000, 0b0001, 0b0100, 0b0101, 0b1011])
    merged, angles = multiplexers._drop_controls(points, np.array([1.0, 1, 2, 2, 3]))
    assert (merged.tolist(), angles.tolist()) == ([0b0000, 0b0100, 0b1010], [1, 2, 3])


def test_a_multiplexer_without_controls_is_one_rotation():
    assert rotations.multiplex(Walk((0, 0), (0.25, 0.5)), [0], 1) == [Gate("ry", (1,), 0.75)]


def test_a_state_is_prepared_by_the_same_gates_whatever_its_amplitudes():
    def shape(*amplitudes):
        gates = rotations.prepare(np.array([0, 1, 2]), np.array(amplitudes, complex), [0, 1])
        return [(gate.name, gate.qubits) for gate in gates]

    assert shape(1, 0, 0) == shape(0, 0, 1) == shape(0.6, 0.64j, -0.48)


def test_a_draft_keeps_only_the_registers_and_gates_that_do_something():
    draft, idle, turn = Draft(), Gate("ry", (0,), 1e-13), Gate("rz", (0,), -1e-11)
    wires = [draft.register(name, size) for name, size in (("a", 2), ("none", 0), ("b", 1))]
    assert wires == [[0, 1], [], [2]]
    assert draft.emit("idle", [idle]) == []
    assert draft.emit("always", [idle, turn], chance=0.25) == [0]
    assert draft.emit("sometimes", [turn], Condition(1, 1), 0.25) == [1]
    program = draft.program()
    assert ([each.name for each in program.registers], program.clbits) == (["a", "b"], 0)
    assert [(s.gates, s.probability) for s in program.sections] == [((turn,), 1), ((turn,), 0.25)]
