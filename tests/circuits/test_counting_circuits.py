"""Counters, adders and lookups of every small size, on all their inputs."""

import numpy as np
import pytest

from qafd.circuits.ir.basis_states import run_on_basis_states
from qafd.circuits.ir.gates import two_qubit_cost
from qafd.circuits.ir.program import Program, Register, Section
from qafd.circuits.synthesis import arithmetic, counters, lookups
from tests.circuits.branching import apply


def outputs(gates, inputs, **sizes):
    """The registers after these gates. The last register holds the work wires."""
    registers = tuple(Register(name, size, name == "work") for name, size in sizes.items())
    return run_on_basis_states(Program(registers, 0, (Section("", tuple(gates)),)), inputs)[0]


def images(gates, states):
    """The one basis state that each of these becomes, and its amplitude."""
    basis = np.array(states)
    state = np.arange(len(basis)), 0 * basis, basis, np.ones(len(basis), complex)
    for gate in gates:
        state = apply(gate, *state)
    order = np.argsort(state[0])
    return state[2][order].tolist(), state[3][order]


def ands(gates):
    return sum(gate.name == "and" for gate in gates)


@pytest.mark.parametrize("bits", [1, 2, 4])
def test_an_adder_adds_with_an_and_for_each_carry(bits):
    gates = arithmetic.add(range(bits), range(bits, 2 * bits), range(2 * bits, 3 * bits - 1))
    a, b = np.divmod(np.arange(4**bits), 2**bits)
    after = outputs(gates, {"a": a, "b": b}, a=bits, b=bits, work=bits - 1)
    assert (after["a"], after["b"]) == (a.tolist(), ((a + b) % 2**bits).tolist())
    assert ands(gates) == bits - 1


@pytest.mark.parametrize("bits", [0, 1, 2, 4])
def test_a_decrement_takes_no_more_work_wires_than_it_has_carries(bits):
    gates = arithmetic.decrement(0, range(1, 1 + bits), range(1 + bits, 20))
    value, bit = np.divmod(np.arange(2 * 2**bits), 2)
    after = outputs(gates, {"bit": bit, "value": value}, bit=1, value=bits, work=max(bits - 1, 0))
    assert after["value"] == ((value - bit) % 2**bits).tolist()


@pytest.mark.parametrize("count", range(1, 9))
def test_a_weight_takes_an_and_for_each_wire_less_the_ones_of_their_number(count):
    """That is the least possible, by Boyar and Peralta's theorem."""
    gates = arithmetic.toggle_weight(range(count), range(count, count + 4), range(count + 4, 30))
    words = np.arange(2**count)
    after = outputs(gates, {"word": words}, word=count, weight=4, work=count)
    assert after["weight"] == np.bitwise_count(words).tolist()
    assert ands(gates) == count - count.bit_count()


@pytest.mark.parametrize(("n", "offset"), [(1, 0), (2, 1), (3, 0), (5, 1), (5, 2), (8, 3)])
def test_a_counter_of_rotations_gives_every_word_its_weight_and_the_same_phase(n, offset):
    counter = range(n, n + (n + offset).bit_length())
    words = [y ^ y >> 1 for y in range(2**n)]
    gates = (
        counters.count(range(n), counter, offset) if offset else counters.count(range(n), counter)
    )
    found, amplitudes = images(gates, words)
    assert found == [word | offset + y.bit_count() << n for y, word in enumerate(words)]
    assert amplitudes == pytest.approx(amplitudes[0])


@pytest.mark.parametrize(("width", "cost"), [(0, 0), (1, 1), (2, 4), (3, 11), (4, 18), (5, 29)])
def test_a_subtraction_of_rotations_has_the_signs_that_it_declares(width, cost):
    """A flip under c controls takes 2**c - 1 gates. Past three bits, a spare holds the borrow."""
    gates, signs = counters.subtract(0, range(1, width + 1), width + 1)
    values, bits = np.divmod(np.arange(2 * 2**width), 2)
    found, amplitudes = images(gates, 2 * values + bits)
    assert found == (2 * ((values - bits) % 2**width) + bits).tolist()
    assert amplitudes == pytest.approx(signs.ravel())
    assert two_qubit_cost(gates) == cost


def test_a_lookup_of_one_value_needs_no_control():
    gates = lookups.lookup(np.array([1, 2]), np.array([5, 5]), [0, 1], [2, 3, 4], [])
    assert [(gate.name, *gate.qubits) for gate in gates] == [("x", 2), ("x", 4)]


def test_lookups_give_their_values_with_the_recorded_ands_and_work_wires():
    """The counts are a record of today's choice of forks."""
    found = []
    for size, distinct in [(6, 3), (12, 2), (12, 4), (20, 3), (30, 2), (30, 5), (40, 8)]:
        rng = np.random.default_rng(size)
        points, values = rng.choice(64, size, replace=False), rng.integers(distinct, size=size)
        gates = lookups.lookup(points, values, range(6), range(6, 9), range(9, 20))
        work = max(qubit for gate in gates for qubit in gate.qubits) - 8
        after = outputs(gates, {"point": points}, point=6, value=3, work=work)
        assert (after["point"], after["value"]) == (points.tolist(), values.tolist())
        found.append((ands(gates), work))
    assert found == [(3, 3), (5, 4), (6, 4), (13, 4), (18, 5), (24, 5), (34, 5)]


def test_a_fork_leaves_the_fewest_values_then_settles_the_most_patterns_then_is_least_even():
    rng = np.random.default_rng(0)
    for _ in range(60):
        points, values = rng.choice(16, 7, replace=False), rng.integers(5, size=7)
        ranks = {}
        for bit in range(4):
            zeros, ones = (
                [v for p, v in zip(points, values, strict=True) if p >> bit & 1 == one]
                for one in (0, 1)
            )
            if zeros and ones:
                left = len(set(zeros)), len(set(ones))
                unsettled = len(zeros) * (left[0] > 1) + len(ones) * (left[1] > 1)
                ranks[bit] = (sum(left), unsettled, -abs(left[0] - left[1]))
        assert ranks[lookups._best_fork(points, values)] == min(ranks.values())
