"""What the seeded searches find. A worse search still gives a valid circuit, so only these notice.

The tables are recorded results. Change an entry only with the search, and for a better one.
"""

import random
from dataclasses import astuple
from types import SimpleNamespace

import numpy as np
import pytest

import qafd
from qafd.circuits.ir.gates import Gate
from qafd.circuits.optimal import coupled_steps, flags, optimal_family
from qafd.circuits.synthesis import coupled_multiplexers, multiplexers, parity_networks
from qafd.circuits.synthesis.rotations import Rotation
from tests.circuits.searching import line, names_of
from tests.support import check_measurement


def grid(side):
    places = [divmod(qubit, side) for qubit in range(side**2)]
    return {
        qubit: [other for other, (c, d) in enumerate(places) if abs(a - c) + abs(b - d) == 1]
        for qubit, (a, b) in enumerate(places)
    }


def leaves_of(masses):
    return [flags.Leaf(np.array(mass, float), (i, i)) for i, mass in enumerate(masses)]


def costs_of(compiled):
    program = compiled.program
    return program.qubits, program.clbits, round(program.mean_two_qubit_gates, 3)


def test_an_estimate_counts_the_points_under_each_prefix():
    def estimate(masses):
        leaves = dict(zip(masses, leaves_of(masses.values()), strict=True))
        return flags.FlagCode(leaves, 2).estimate()

    one, two, five = [1, 0, 0, 0, 0], [1, 1, 0, 0, 0], [1] * 5
    assert estimate({0: one, 2: two, 1: five, 3: one}) == 5 + 2 + 5
    assert estimate({0: one, 2: two, 1: five}) == 5 + 2 * 2
    assert estimate({0: one, 2: five, 1: two}) == 5 + 5 + 2


def test_annealing_gives_the_recorded_trees():
    leaves = leaves_of(np.random.default_rng(0).random((13, 24)) < 0.25)
    assert names_of(flags._arrange(leaves, 4, random.Random(0))) == [
        0,
        5,
        10,
        3,
        8,
        12,
        7,
        -1,
        2,
        11,
        4,
        -1,
        9,
        1,
        6,
    ]
    assert names_of(flags._arrange(leaves[:4], 2, random.Random(0))) == [1, 2, 3, 0]
    assert names_of(flags._split(leaves[:2], leaves[2:8], random.Random(0)).leaves) == [
        0,
        5,
        1,
        -1,
        -1,
        7,
        -1,
        -1,
        -1,
        4,
        -1,
        6,
        -1,
        2,
        -1,
        3,
    ]


def test_the_cheapest_pairs_are_merged_first():
    rng = np.random.default_rng(0)
    masses = (rng.random((9, 12)) < 0.4) * rng.random((9, 1)) ** 3 / 12
    code = flags.dynamic_code([SimpleNamespace(mass=mass) for mass in masses])
    assert (code.bits, sorted(code.leaves, key=lambda flag: code.leaves[flag].outcomes)) == (
        5,
        [9, 3, 5, 8, 2, 1, 16, 0, 4],
    )


def test_the_flag_codes_that_are_tried_are_the_recorded_ones():
    def tried(*design):
        best = check_measurement(*design)
        codes = flags.static_codes(best.outcomes, best.code.q, 1)
        return [(code.bits, code.estimate(), code.direct is not None) for code in codes]

    assert tried(4, 0.87) == [(2, 17, False), (2, 18, False), (1, 8, True)]
    assert tried(5, 0.9) == [(3, 58, False), (4, 58, False), (4, 63, False)]
    assert tried(3, 0.9, 3) == [(3, 38, False), (3, 44, False), (3, 41, False)]
    designs = [(2, 0.8), (4, 0.87), (5, 0.9)]
    steps = (optimal_family.candidate_steps(check_measurement(*each), False) for each in designs)
    assert [len(each) for each in steps] == [1, 24, 24]


def test_the_optimal_circuits_have_their_recorded_costs():
    def costs(*design, **options):
        best = check_measurement(*design, **options)
        return [costs_of(qafd.compile_measurement(best, dynamic=each)) for each in (False, True)]

    assert costs(3, 0.8) == [(3, 3, 5.0), (3, 3, 4.0)]
    assert costs(4, 0.87) == [(4, 4, 12.0), (4, 5, 12.386)]
    assert costs(5, 0.9) == [(8, 8, 42.0), (5, 8, 26.526)]
    assert costs(3, 0.9, 3) == [(7, 7, 80.0), (6, 7, 61.949)]
    assert costs(2, 0.9, 5) == [(6, 4, 109.0), (6, 4, 109.0)]
    assert costs(6, 0.7, kind="codeword") == [(6, 6, 36.0), (6, 6, 36.0)]


def test_the_structured_circuits_have_their_recorded_costs():
    def costs(*design, **options):
        best = check_measurement(*design, structured=True, **options)
        static, dynamic = (qafd.compile_measurement(best, dynamic=each) for each in (False, True))
        program, toffoli = dynamic.program, static.to_toffoli(1e-3).program
        dearest = sum(gate.two_qubit_gates for gate in program.gates_on(program.paths[0]))
        branches = len(program.branch_chances), round(sum(program.branch_chances), 3)
        ands = round(toffoli.mean_cost(lambda gate: gate.type.toffolis))
        in_toffoli_form = toffoli.qubits, ands, toffoli.toffoli_depth
        return [costs_of(static), costs_of(dynamic), (dearest, *branches), in_toffoli_form]

    assert costs(4, 0.87) == [(8, 6, 28.0), (7, 7, 17.767), (21, 13, 5.748), (53, 48, 48)]
    assert costs(5, 0.7) == [(19, 12, 164.0), (12, 15, 37.22), (57, 52, 11.453), (65, 156, 156)]
    assert costs(6, 0.91) == [(22, 15, 172.0), (13, 18, 47.74), (56, 50, 13.72), (68, 197, 197)]
    assert costs(4, 0.8, kind="codeword") == [
        (7, 5, 27.0),
        (7, 6, 20.0),
        (20, 10, 5.09),
        (49, 34, 34),
    ]
    assert costs(5, 0.8, kind="block-pgm") == [
        (8, 5, 46.0),
        (8, 6, 30.0),
        (30, 14, 7.0),
        (46, 24, 24),
    ]


def test_the_toffoli_forms_have_their_recorded_resources():
    def resources(precision, *design):
        compiled = qafd.compile_measurement(check_measurement(*design)).to_toffoli(precision)
        return astuple(qafd.count_resources(compiled, precision=precision))

    assert resources(1e-2, 4, 0.87) == (33, 258, 258, 298, 0, 70, 258, 209, None, 17, 17, 250)
    assert resources(1e-4, 2, 0.9, 3) == (54, 573, 573, 639, 0, 3679, 573, 429, None, 38, 38, 825)


def test_walks_have_their_recorded_costs():
    def cost(controls, size, tries=6):
        rng = np.random.default_rng(size)
        points, angles = rng.choice(2**controls, size, replace=False), rng.uniform(-3, 3, size)
        return multiplexers.short_walk(points, angles, tries=tries).cost

    sizes = [(3, 2), (3, 7), (5, 9), (8, 5), (9, 12), (6, 30), (10, 40)]
    assert [cost(*size) for size in sizes] == [1, 6, 8, 4, 11, 29, 39]
    rng = np.random.default_rng(0)
    terms = (dict.fromkeys(rng.choice(512, count).tolist(), 1.0) for count in (4, 30, 300, 3000))
    assert [multiplexers.tour(each).cost for each in terms] == [16, 63, 282, 511]


def test_a_long_tour_follows_the_gray_code(monkeypatch):
    monkeypatch.setattr(multiplexers, "_MOST_TOURED_TERMS", 0)
    ranks = [0, *sorted(np.random.default_rng(0).integers(2**40, size=200).tolist())]
    gray = [rank ^ rank >> 1 for rank in ranks]
    assert list(multiplexers.tour(dict.fromkeys(gray, 1.0)).masks) == gray


def test_a_network_is_a_shortest_one_or_none():
    def network(goal):
        def distance(states):
            return np.count_nonzero(states != goal, axis=1)

        rng = np.random.default_rng(0)
        return parity_networks.shortest_network([1, 2, 4], line(3), distance, rng)

    goals = [1, 2, 4], [1, 3, 7], [2, 1, 4], [1, 2, 5], [4, 2, 1]
    assert [len(network(goal)) for goal in goals] == [0, 2, 3, 4, 8]
    assert network([1, 1, 4]) is None
    assert parity_networks.gather({2}, 0, line(4)) == [(1, 0), (2, 1), (1, 0)]
    assert parity_networks.gather({0, 2, 3}, 1, line(4)) == [(0, 1), (3, 2), (2, 1)]
    worth = np.isin(np.arange(8), [1, 6]).astype(float)
    assert coupled_multiplexers._nearest_term(np.array([1, 4, 2, 4]), 1, worth) == {2}


def test_looking_ahead_gives_the_recorded_moves():
    def moves(seed, with_zz):
        rng, wires = np.random.default_rng(seed), line(5)
        table = [(a, b, 0) for a in wires if a != 2 for b in wires[a]]
        table = np.array(table + [(1, 2, 1), (3, 2, 1)] * with_zz, np.int64)
        worth = (rng.random(16) < 0.5) * (1 + rng.random(16))
        rows, chosen = np.array([1, 2, 0, 4, 8]), ""
        while worth.any():
            found = parity_networks.look_ahead(rows, 2, table, worth, 3, 0.2, len(chosen))
            assert len(found)
            for control, target, is_zz in found:
                parity = rows[target] ^ rows[control]
                rows[target] = rows[target] if is_zz else parity
                chosen += f"{control}{target}"
            worth[parity] = 0
        return chosen

    assert moves(0, False) == "1201124332011232324332"
    assert moves(1, True) == "123201120112433243321201120112"
    assert moves(2, False) == "01121212324332124332011234433243320112"


def test_a_term_is_worth_what_it_explains():
    terms = coupled_multiplexers.AnyTerms(Rotation(np.arange(4), np.array([8.0, 2, 0, -6])), 2)
    terms.take(0)
    assert terms.worth == pytest.approx([0, 1 + 0.2 * 9 / 25, 1 + 0.2 * 16 / 25, 0 + 1])
    terms.take(1)
    assert terms.worth == pytest.approx([0, 0, 1 + 0.2 + 2, 1])
    terms.take(2)
    assert not terms.worth.any()
    assert terms.angles() == pytest.approx([1, 3, 4, 0])


@pytest.mark.parametrize("angle", [-7, -np.pi, -2, -0.3, 0, 0.3, 2, np.pi, 4, 2 * np.pi])
def test_a_zz_rotation_is_brought_within_a_quarter_turn(angle):
    gates = coupled_multiplexers._within_bounds(Gate("rzz", (0, 1), angle))
    turns = [gate.angle for gate in gates if gate.name == "rzz"]
    assert turns == pytest.approx([np.arcsin(abs(np.sin(angle)))] if angle % np.pi else [])
    assert sum(gate.name == "rz" for gate in gates) == 2 * (np.cos(angle) < 0)
    assert sum(gate.name == "ry" for gate in gates) == 2 * (np.tan(angle) < -1e-9)


def test_circuits_made_for_couplers_have_their_recorded_costs():
    def found(degree, alpha, couplers, dynamic=False, with_zz=False):
        steps = qafd.compile_measurement(check_measurement(degree, alpha), dynamic=dynamic).steps
        synthesis = coupled_steps.CoupledSynthesis(steps, couplers, with_zz=with_zz, effort=6)
        circuits = synthesis.search(np.random.default_rng(0))
        return [(round(each.program.mean_two_qubit_gates, 2), *each.qubits) for each in circuits]

    assert found(4, 0.87, line(6)) == [(16.0, 3, 5, 2, 4), (16.0, 3, 5, 2, 4)]
    assert found(4, 0.87, grid(3), with_zz=True) == [(13.0, 4, 6, 8, 7), (13.0, 2, 4, 8, 5)]
    assert found(4, 0.6, grid(3)) == [(13.0, 4, 6, 8, 7), (13.0, 2, 4, 8, 5)]
    assert found(5, 0.9, grid(4)) == [
        (60.0, 9, 6, 11, 14, 10, 5, 7, 2),
        (60.0, 9, 6, 11, 14, 10, 5, 7, 1),
    ]
    assert found(5, 0.9, line(7), dynamic=True) == [(36.96, 4, 6, 3, 2, 5), (36.96, 2, 0, 3, 4, 1)]
    assert found(4, 0.87, line(3)) == found(5, 0.9, line(5)) == []


def test_a_search_for_a_device_gets_the_effort_that_its_size_allows(monkeypatch):
    def searches(degree, alpha, dynamic=False, share=9):
        steps = qafd.compile_measurement(check_measurement(degree, alpha), dynamic=dynamic).steps
        gates, asked = share * steps.program.mean_two_qubit_gates, []
        programs = (SimpleNamespace(mean_two_qubit_gates=each) for each in (2 * gates, gates))
        results = [SimpleNamespace(program=program) for program in programs]

        def synthesis(chosen, couplers, with_zz, effort):
            asked.append((chosen is steps, effort))
            return SimpleNamespace(search=lambda rng: results)

        monkeypatch.setattr(coupled_steps, "CoupledSynthesis", synthesis)
        assert len(list(steps.made_for(line(9), with_zz=False))) == 2 * len(asked)
        return len(asked), sum(is_own for is_own, _ in asked), asked[0][1]

    assert searches(4, 0.87) == searches(4, 0.87, share=1.11) == (10, 8, 14)
    assert searches(4, 0.87, dynamic=True) == searches(4, 0.87, share=1.1) == (1, 1, 14)
    # The circuit has 12 two-qubit gates.
    for search, restart, expected in ((36, 72, (5, 4, 3)), (1, 1, (1, 1, 1))):
        monkeypatch.setattr(optimal_family, "_GATES_A_SEARCH", search)
        monkeypatch.setattr(optimal_family, "_GATES_A_RESTART", restart)
        assert searches(4, 0.87) == expected


def test_fewer_flag_codes_are_compared_the_more_gates_they_have(monkeypatch):
    def estimates(*design):
        candidates = optimal_family.candidate_steps.__wrapped__(check_measurement(*design), False)
        return [each.flags.estimate() for each in candidates]

    assert len(estimates(6, 0.91)) == 12
    for budget, expected in ((24, [8, 17, 18]), (23, [8, 17]), (1, [8])):
        monkeypatch.setattr(optimal_family, "_SEARCH_GATES", budget)
        assert estimates(4, 0.87) == expected
