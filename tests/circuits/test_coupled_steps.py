"""The five steps along a device's couplers: exact, and as short as they are today."""

from functools import cache

import numpy as np
import pytest

import qafd
from qafd.circuits.ir.gates import two_qubit_cost
from qafd.circuits.optimal import coupled_steps
from qafd.circuits.optimal.coupled_steps import CoupledSynthesis
from qafd.circuits.synthesis.coupled_multiplexers import AnyTerms
from qafd.circuits.synthesis.rotations import Rotation
from tests.circuits.searching import assert_program_is_exact, make_ties_exact
from tests.support import check_measurement


def graph(couplers):
    """From words such as ``01``, with a digit for each end."""
    pairs = [tuple(map(int, word)) for word in couplers.split()]
    pairs += [pair[::-1] for pair in pairs]
    return {qubit: sorted(b for a, b in pairs if a == qubit) for qubit, _ in sorted(pairs)}


TREE = graph("01 12 23 34 15 56 67 38 89")
LADDER = graph("01 12 23 34 56 67 78 89 05 16 27 38 49")


@cache
def steps_of(degree, alpha, dynamic=False):
    return qafd.compile_measurement(check_measurement(degree, alpha), dynamic=dynamic).steps


def search(steps, couplers, effort, seed=0, with_zz=False):
    synthesis = CoupledSynthesis(steps, couplers, with_zz=with_zz, effort=effort)
    return synthesis.search(np.random.default_rng(seed))


@pytest.mark.parametrize("dynamic", [False, True])
def test_a_complex_seed_is_measured_exactly(dynamic):
    channel = qafd.Channel.from_amplitudes([0.9, 0.19**0.5 * np.exp(0.7j)])
    best = qafd.design_measurement(qafd.single_check(4), channel)
    [found] = search(qafd.compile_measurement(best, dynamic=dynamic).steps, TREE, 2)
    assert_program_is_exact(found.program, found.reader, best, found.qubits, TREE)


@pytest.mark.parametrize(
    ("design", "couplers", "effort", "with_zz", "recorded"),
    [
        ((4, 0.87), TREE, 6, False, [(13, "2483"), (13, "2483")]),
        ((5, 0.9), TREE, 6, False, [(74, "28493105"), (74, "28493105")]),
        ((5, 0.9), LADDER, 3, True, [(69, "37948621")]),
        ((6, 0.91), TREE, 3, False, [(159, "248913506")]),
        ((6, 0.91), LADDER, 6, False, [(112, "283167950"), (119, "283167945")]),
        ((5, 0.9, True), TREE, 18, False, [(38, "24893"), (38, "28493"), (38, "02531")]),
        ((6, 0.91, True), TREE, 3, True, [(72, "248913")]),
    ],
)
def test_the_circuits_are_exact_and_have_their_recorded_costs_and_qubits(
    monkeypatch, design, couplers, effort, with_zz, recorded
):
    """The table is a record of today's search."""
    make_ties_exact(monkeypatch)
    steps = steps_of(*design)
    circuits = search(steps, couplers, effort, with_zz=with_zz)
    for each in circuits:
        assert_program_is_exact(each.program, each.reader, steps.measurement, each.qubits, couplers)
    found = [
        (two_qubit_cost(each.program.gates()), "".join(map(str, each.qubits))) for each in circuits
    ]
    assert found == recorded


def test_single_tries_have_their_recorded_costs(monkeypatch):
    """A record of today's search. With no choice among tries, every heuristic shows."""
    make_ties_exact(monkeypatch)
    found = [
        [
            two_qubit_cost(search(steps_of(*design), couplers, 1, seed)[0].program.gates())
            for seed in range(6)
        ]
        for design, couplers in [((4, 0.87), TREE), ((5, 0.9), TREE), ((5, 0.9), LADDER)]
    ]
    assert found == [[13, 16, 13, 13, 16, 13], [80, 92, 79, 80, 105, 87], [80, 66, 72, 75, 66, 74]]


def failing(monkeypatch, fails):
    """Make ``multiplex_along`` give up, as rounding may, wherever ``fails`` says so."""
    along = coupled_steps.multiplex_along

    def spoilt(terms, rows, *given, **options):
        return None if fails(terms, rows) else along(terms, rows, *given, **options)

    monkeypatch.setattr(coupled_steps, "multiplex_along", spoilt)


def test_where_no_fit_succeeds_the_all_to_all_terms_are_used(monkeypatch):
    failing(monkeypatch, lambda terms, rows: isinstance(terms, AnyTerms))
    steps = steps_of(5, 0.9)
    [found] = search(steps, TREE, 1)
    assert_program_is_exact(found.program, found.reader, steps.measurement, found.qubits, TREE)


@pytest.mark.parametrize("wires", [5, 6])
def test_a_search_in_which_a_multiplexer_always_fails_finds_nothing(monkeypatch, wires):
    failing(monkeypatch, lambda terms, rows: len(rows) == wires)
    assert search(steps_of(5, 0.9), TREE, 1) == []


def test_rotations_on_the_same_patterns_do_not_share_their_walk():
    synthesis = CoupledSynthesis(steps_of(4, 0.87), TREE, with_zz=False, effort=1)
    walks = [synthesis._all_to_all(Rotation(np.arange(2), np.full(2, each))) for each in (1.0, 2.0)]
    assert [walk.angles for walk in walks] == [(1,), (2,)]
