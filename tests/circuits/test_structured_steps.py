"""The parts of the structured circuits: their rule, their branches and their choice of blocks."""

from collections import defaultdict
from itertools import combinations, pairwise, product

import numpy as np
import pytest

import qafd
from qafd.circuits.family import Request
from qafd.circuits.structured import structured_toffoli
from qafd.circuits.structured.rule import Rule
from qafd.circuits.structured.structured_family import StructuredCircuit, StructuredFamily
from qafd.circuits.synthesis import gradient
from qafd.circuits.synthesis.rotations import in_place
from qafd.circuits.synthesis.symbols import channel_gates
from qafd.measurements.design import design_structured
from qafd.measurements.symmetric.structured import Choice
from tests.circuits.branching import apply
from tests.sparse_states import law_of, state_after
from tests.support import code_of, reading_law, two_level

RULES = [
    Rule(4, 10, (("symbols", 0), ("sums", 1), ("symbols", 2))),
    Rule(4, 6, (("sums", 0), ("nothing", 0), ("symbols", 0))),
    Rule(5, 10, (("sums", 2),)),
]


def circuit_of(degree, alpha, kind="affine", dynamic=False):
    best = design_structured(qafd.single_check(degree), two_level(alpha), kind=kind, bound=False)
    return StructuredCircuit(best, dynamic)


def sound_readings(rule):
    """Each reading that has not leaked, with its ``r``, its kind and its hidden symbols."""
    n, kind_bits = rule.length, len(rule.kinds) - 1
    for kind, (_, flags) in enumerate(rule.kinds):
        for r, hidden in product(range(2**n), combinations(range(n), flags)):
            above = (1 << kind) % 2**kind_bits | sum(1 << i for i in hidden) << kind_bits
            yield r | above << n, r, kind, hidden


@pytest.mark.parametrize("rule", RULES)
def test_a_reading_is_joined_from_the_parts_that_it_splits_into(rule):
    readings, r, kinds, hidden = zip(*sound_readings(rule), strict=True)
    r = np.array(r)[:, None] >> np.arange(rule.length) & 1
    flags = np.array([np.isin(range(rule.length), each) for each in hidden])
    assert rule.join(r, np.array(kinds), flags).tolist() == list(readings)
    found, kind, _, leaked = rule.split(np.arange(2**rule.bits))
    assert np.flatnonzero(~leaked).tolist() == sorted(readings)
    assert np.array_equal(found[list(readings)], r) and tuple(kind[list(readings)]) == kinds


@pytest.mark.parametrize("rule", RULES)
def test_a_reading_gives_and_claims_the_equations_of_its_revealed_symbols(rule):
    n, claims, cases = rule.length, list(rule.claims()), list(sound_readings(rule))[::3]
    table = rule.equations(np.array([case[0] for case in cases]))
    assert table.rows.shape == (len(cases), n - 1, n)
    assert all(claim.key == claim.symbols and claim.constant == 0 for claim in claims)
    for index, (reading, r, kind, hidden) in enumerate(cases):
        shown = [1 << i for i in range(n) if i not in (hidden or [n - 1])]
        reveals = rule.kinds[kind][0]
        rows = {"symbols": shown, "sums": [shown[0] | each for each in shown[1:]], "nothing": []}
        assert (table[index].rows @ 2 ** np.arange(n)).tolist() == rows[reveals]
        assert table[index].values.tolist() == [(r & row).bit_count() % 2 for row in rows[reveals]]
        claimed = {claim.symbols for claim in claims if claim.when.holds(reading)}
        if reveals == "sums":
            assert {a | b for a, b in pairwise(shown)} <= claimed
            assert claimed <= {a | b for a, b in combinations(shown, 2)}
        else:
            assert claimed == set(rows[reveals])


def test_a_rule_has_no_more_bits_than_it_reads_unless_it_is_given_some():
    for design, bits in (((4, 0.87), 4 + 2), ((5, 0.7), 5 + 2 + 5)):
        choices = circuit_of(*design).choices
        assert (Rule.of(choices).bits, Rule.of(choices, 20).bits) == (bits, 20)


def test_a_reading_with_a_wrong_number_of_flags_is_believed_on_the_symbols_that_it_shows():
    circuit = circuit_of(7, 0.6)
    rule, seen = Rule.of(circuit.choices), set()
    for kind, (reveals, flags) in enumerate(rule.kinds):
        if flags:
            hidden = np.arange(7)[None] <= flags
            reading = rule.join(np.zeros((1, 7), int), np.array([kind]), hidden)
            [row] = rule.distances(reading, circuit.measurement).by_distance
            possible = [0, 7 - flags - 1] if reveals == "sums" else [0]
            assert row.tolist() == np.isin(range(8), possible).tolist()
            seen.add(reveals)
    assert seen == {"symbols", "sums"}


def simulated_ways(circuit):
    """The chance of each set of branches that shots take, on a sparse state."""
    start = np.zeros(1, np.int64)
    state = start, start, start, np.ones(1, complex)
    for gate in channel_gates(circuit.measurement.channel, np.zeros(circuit.n, int)):
        state = apply(gate, *state)
    ways = {frozenset(): state}
    for index, section in enumerate(circuit.program.sections):
        before, ways = ways, {}
        for taken, state in before.items():
            runs = section.when.holds(state[1])
            if not runs.all():
                ways[taken] = [part[~runs] for part in state]
            if runs.any():
                state = [part[runs] for part in state]
                for gate in section.gates:
                    state = apply(gate, *state)
                ways[taken | {index} if section.is_branch else taken] = state
    return {taken: np.sum(np.abs(state[3]) ** 2) for taken, state in ways.items()}


@pytest.mark.parametrize(
    "design", [(3, 0.8), (4, 0.87), (4, 0.7), (5, 0.7), (5, 0.9), (4, 0.8, "block-pgm")], ids=str
)
def test_the_branches_have_their_simulated_chances_and_the_dearest_path_is_listed(design):
    circuit = circuit_of(*design, dynamic=True)
    ways, sections = simulated_ways(circuit), circuit.program.sections
    branches = [index for index, section in enumerate(sections) if section.is_branch]
    chances = [sum(chance for way, chance in ways.items() if index in way) for index in branches]
    assert circuit.program.branch_chances == pytest.approx(chances, abs=1e-7)
    assert min(chances) > 0

    def dear(way):
        return frozenset(i for i in branches if i in way and sections[i].two_qubit_gates)

    [path] = circuit.program.paths
    costs = {dear(way): sum(sections[index].two_qubit_gates for index in way) for way in ways}
    assert costs[dear(path.branches)] == max(costs.values())


@pytest.mark.parametrize(
    ("kinds", "wires"), [([0], 0), ([0, 0], 1), ([1], 1)], ids=["no choice", "a choice", "a pass"]
)
def test_a_circuit_has_flag_wires_only_if_it_needs_them_and_no_idle_branch(kinds, wires):
    static, dynamic = (circuit_of(3, 0.8, dynamic=each) for each in (False, True))
    choices = [Choice("symbols", hidden, np.array([1, 1, 1, 0]) / 8) for hidden in kinds]
    vars(static)["choices"] = vars(dynamic)["choices"] = choices
    assert dynamic.program.size_of("flag") == wires
    assert min(dynamic.program.branch_chances) > 0
    for program in (static.program, static.to_toffoli(0.1).program):
        assert program.size_of("flags") == 3 * any(kinds)


@pytest.mark.parametrize("design", [(5, 0.7), (6, 0.75)], ids=str)
def test_the_symbols_still_to_hide_are_those_of_a_uniform_set(design):
    circuit = circuit_of(*design)
    for step in range(circuit.n):
        law = defaultdict(float)
        for choice in circuit.choices:
            sets = list(combinations(range(circuit.n), choice.unrevealed))
            for hidden in sets:
                law[sum(place >= step for place in hidden)] += choice.probability / len(sets)
        assert circuit.still_to_hide(step) == pytest.approx(dict(law))


@pytest.mark.parametrize("design", [(5, 0.7), (6, 0.75)], ids=str)
def test_a_pass_turns_for_just_the_counts_that_words_can_have(design):
    circuit = circuit_of(*design)
    for step, t in product(range(circuit.n), range(3)):
        expected = {}
        for word in product((0, 1), repeat=circuit.n - step):
            if word.count(0) >= t:
                count = sum(word if circuit.is_counted(step) else word[1:])
                expected[count, word[0]] = 0 if word[0] else t / word.count(0)
        counts, values, chances = circuit.hiding(step, t)
        assert dict(zip(zip(counts, values, strict=True), chances, strict=True)) == expected


def with_one_kind(degree, hidden):
    """Steps whose only outcome hides so many symbols, and has mass on the lightest words alone."""
    circuit = circuit_of(degree, 0.8, "block-pgm")
    vars(circuit)["choices"] = [Choice("symbols", hidden, 1.0 * (np.arange(degree + 1) < 2))]
    return circuit


@pytest.mark.parametrize(
    ("degree", "hidden", "counted", "wires", "offset"),
    [(4, 0, 3, 2, 0), (5, 0, 4, 3, 0), (5, 1, 5, 3, 1), (8, 1, 7, 3, 0), (9, 1, 9, 4, 3)],
)
def test_a_pass_counts_an_odd_number_of_symbols_in_the_middle_of_its_counters_range(
    degree, hidden, counted, wires, offset
):
    circuit = with_one_kind(degree, hidden)
    assert (circuit.counted, len(circuit.counter), circuit.offset) == (counted, wires, offset)
    weights = [0, 1, degree - 1] if hidden else [0, 1]
    assert (circuit.unfolding(*circuit.choices).points - offset).tolist() == weights


@pytest.mark.parametrize("degree", [5, 9, 11, 17, 21])
def test_the_offset_is_subtracted_with_the_declared_signs_and_one_spare_wire(degree):
    circuit = with_one_kind(degree, 1)
    gates, signs = circuit._without_offset
    values = np.arange(2 ** len(circuit.counter))
    state = values, 0 * values, values << degree, np.ones(len(values), complex)
    for gate in gates:
        state = apply(gate, *state)
    before, _, after, amplitudes = state
    assert np.array_equal(after, (before - circuit.offset) % len(values) << degree)
    assert amplitudes == pytest.approx(signs[before])
    assert max(qubit for gate in gates for qubit in gate.qubits) <= circuit.counter[-1] + 1


@pytest.mark.parametrize(
    ("degree", "amplitudes"), [(4, [0.9, 0.19**0.5]), (5, [0.7**0.5 * 1j, -(0.3**0.5)])]
)
def test_with_unrounded_angles_the_toffoli_form_has_the_static_law_and_clean_ancillas(
    monkeypatch, degree, amplitudes
):
    monkeypatch.setattr(gradient, "rotate_by_lookup", lambda *given: in_place(*given[:3]))
    monkeypatch.setattr(gradient, "synthesise_rotations", lambda program, share: program)
    channel, word = qafd.Channel.from_amplitudes(amplitudes), 1 * (np.arange(degree) // 2 == 1)
    best = design_structured(qafd.single_check(degree), channel, kind="affine", bound=False)
    exact = qafd.compile_measurement(best)
    compiled = exact.to_toffoli(0.1)
    state = state_after(compiled.to_qiskit(word))
    law = law_of(state, compiled.measured_qubits)
    assert law == pytest.approx(reading_law(exact.to_qiskit(word)), abs=1e-9)
    table = compiled.reader.equations(np.flatnonzero(law > 1e-12))
    assert table.satisfied_by(word[None], 2).all()
    program = compiled.program
    ancillas = [w for each in program.registers if each.ancilla for w in program.wires(each.name)]
    assert law_of(state, ancillas)[0] == pytest.approx(1)
    assert program.size_of("counter") == 3


def test_the_toffoli_form_hides_a_zero_with_the_share_of_the_zeros_that_are_to_be_hidden():
    states = {(0, 0), (1, 1), (2, 1), (3, 0), (3, 2)}
    turn, following = structured_toffoli._hiding(states, 3, 2)
    chances = dict(zip(turn.points.tolist(), np.sin(turn.angles / 2) ** 2, strict=True))
    # A pattern is t, the zeros, and a bit that is set if the symbol is a zero.
    assert chances == pytest.approx(
        {0: 0, 0b1_01_0: 0, 0b1_01_1: 1, 0b1_10_0: 0, 0b1_10_1: 1 / 2, 0b11_1: 0, 0b10_11_1: 2 / 3}
    )
    assert following == {(0, 0), (1, 0), (1, 1), (2, 0), (2, 1), (2, 2)}
    assert structured_toffoli._hiding({(2, 1)}, 3, 2)[1] == {(2, 1), (1, 1), (1, 0)}


@pytest.mark.parametrize(
    ("checks", "asked", "is_taken"),
    [
        ("11", {"structured": True}, True),
        ("0", {"structured": True}, False),
        ("11111", {}, True),
        ("1111", {}, False),
        ("11111", {"kind": "codeword"}, False),
        ("11111", {"give_up": 0.1}, False),
        ("11100 00111", {}, False),
    ],
)
def test_the_family_takes_a_block_on_request_or_a_long_check_unasked(checks, asked, is_taken):
    request = Request(**{"kind": "affine", "long_checks": range(5, 9), "law_of": None} | asked)
    assert StructuredFamily().takes(code_of(checks), two_level(0.8), request) == is_taken
