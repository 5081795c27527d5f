"""Which flag codes are offered for some outcomes, and the circuits that have a direct wire."""

import numpy as np
import pytest

import qafd
from qafd.algebra.field import all_vectors
from qafd.circuits.optimal import flags
from qafd.circuits.optimal.coupled_steps import CoupledSynthesis
from qafd.circuits.optimal.leaves import LeafWires, read_leaves
from qafd.circuits.optimal.optimal_family import OptimalCircuit
from qafd.measurements.flats import Flat, Outcome, canonical, value_of
from qafd.measurements.measurement import Measurement
from tests.circuits.searching import assert_program_is_exact, line, make_ties_exact, names_of
from tests.support import two_level


def vectors(text, k):
    return np.array([list(map(int, word)) for word in text.split()], np.int64).reshape(-1, k)


def outcome(direction, points, k=3):
    """With a direction's rows, and equal masses on these points."""
    is_on = (all_vectors(2, k)[:, None] == vectors(points, k)).all(axis=2).any(axis=1)
    return Outcome(vectors(direction, k), is_on / 100)


WHOLE = outcome("100 010 001", "000 100 010 110 001 101 011 111")
ACROSS = outcome("100", "000 100")
EVEN_PLANE, EVEN_LINE = outcome("110 101", "000 110 101 011"), outcome("110", "000 110")
ODD_PLANE, ODD_LINE = outcome("110 101", "100 010 001 111"), outcome("101", "100 001")
EVEN_ERASURE, ODD_ERASURE = outcome("", "000"), outcome("", "111")


@pytest.mark.parametrize(
    ("outcomes", "bits", "pairs"),
    [
        ([WHOLE, EVEN_PLANE, ODD_ERASURE], 1, {(1, 2)}),
        ([WHOLE, EVEN_PLANE, EVEN_LINE, ODD_LINE, ODD_ERASURE], 2, {(1, 3), (2, 4)}),
        ([WHOLE, ACROSS, EVEN_PLANE, EVEN_LINE, ODD_ERASURE], 2, {(2, 4), (3, -1)}),
        ([WHOLE, ACROSS, ODD_PLANE, ODD_LINE, EVEN_ERASURE], 2, {(4, 2), (-1, 3)}),
        # It would save no bit.
        ([WHOLE, EVEN_PLANE, EVEN_LINE, ODD_ERASURE], None, None),
        ([WHOLE, EVEN_PLANE, ODD_LINE, EVEN_LINE, EVEN_ERASURE], None, None),
        # Reading the wire would lose the phase between an outcome's two sides.
        ([WHOLE, ACROSS, EVEN_PLANE, ODD_LINE, outcome("", "000 111")], None, None),
        ([WHOLE, ACROSS, EVEN_PLANE, outcome("110", "000 110 001 111"), ODD_ERASURE], None, None),
    ],
)
def test_a_direct_wire_pairs_the_two_sides_if_that_saves_a_bit_and_no_phase_is_lost(
    outcomes, bits, pairs
):
    offered = [
        (code.bits, {leaf.outcomes for flag, leaf in code.leaves.items() if flag % 2 == 0})
        for code in flags.static_codes(outcomes, 2, 1)
        if code.direct is not None
    ]
    assert offered == ([(bits, pairs)] if bits else [])


@pytest.mark.parametrize(
    ("outcomes", "apart"),
    [
        ([ODD_ERASURE, WHOLE], []),
        ([ODD_ERASURE, WHOLE, EVEN_PLANE], [{1}]),
        ([ODD_ERASURE, EVEN_PLANE, ODD_LINE, WHOLE], [{3}, {1, 3}]),
        ([ODD_ERASURE, EVEN_PLANE, ODD_LINE, WHOLE, ACROSS], [{3}, {1, 3}]),
    ],
)
def test_the_first_bit_sets_the_widest_outcome_or_the_widest_two_apart(outcomes, apart):
    _, *split = (code for code in flags.static_codes(outcomes, 2, 1) if code.direct is None)
    marked = [{leaf.outcomes[0] for flag, leaf in c.leaves.items() if flag % 2} for c in split]
    assert marked == apart


def test_a_later_bit_costs_double_its_busy_half_if_the_first_bit_switches_it_off():
    def estimate(narrow, wide):
        masses = dict.fromkeys(narrow, np.eye(5)[0]) | dict.fromkeys(wide, np.ones(5))
        leaves = {flag: flags.Leaf(mass, (0, 0)) for flag, mass in masses.items()}
        return flags.FlagCode(leaves, 3).estimate()

    assert estimate([0, 2, 4, 6], [1, 3]) == 5 + (1 + 5) + 2 * (1 + 1)
    assert estimate([0, 2, 4, 6, 7], [1, 3]) == 5 + (1 + 5) + (1 + 5 + 1 + 5)


def test_annealing_gives_the_recorded_flag_values_for_outcomes_of_many_widths():
    """A record of today's search."""
    rng = np.random.default_rng(0)
    masses = [rng.permutation(16) < width for width in (12, 10, 8, 6, 4, 2, 1)]
    codes = flags.static_codes([Outcome(np.zeros((0, 4)), mass) for mass in masses], 3, 1)
    found = [names_of(code.leaves) for code in codes]
    assert found == [
        [0, 5, 2, -1, 1, 3, 4, 6],
        [5, 0, -1, -1, 3, -1, 4, -1, -1, -1, 6, -1, 1, -1, 2],
        [-1, 0, 5, 1, -1, -1, 2, -1, 6, -1, 3, -1, -1, -1, 4],
    ]


def measurement_of(degree, *parts):
    """Each flat in turn, as a direction and an offset, takes a share of the mass that is left."""
    code, channel, k = qafd.single_check(degree), two_level(0.8), degree - 1
    left, flats = qafd.design_measurement(code, channel).spectrum.copy(), []
    for rows, offset, share in parts:
        direction, [offset] = canonical(vectors(rows, k), 2), vectors(offset, k)
        points = (all_vectors(2, len(direction)) @ direction + offset) % 2 @ 2 ** np.arange(k)
        mass = share * left[points].min()
        left[points] -= mass
        flats.append(Flat(direction, offset, len(direction), mass * len(points)))
    return Measurement(
        code=code,
        channel=channel,
        kind="affine",
        value=value_of(flats),
        upper_bound=k,
        listed_flats=tuple(flats),
    )


# The first flat crosses the hyperplane, and the flats together use up one of its sides.
DIRECT = {
    "01": (3, ("10 01", "00", 0.5), ("10", "01", 1)),
    "11": (3, ("10 01", "00", 0.5), ("11", "10", 1)),
    "001": (
        4,
        ("100 010 001", "000", 0.5),
        ("100 010", "001", 1),
        ("110", "001", 1),
        ("100", "000", 0.5),
    ),
    "011": (
        4,
        ("100 010 001", "000", 0.5),
        ("100 011", "010", 1),
        ("011", "010", 1),
        ("100", "000", 0.5),
    ),
}


def with_a_direct_wire(parity):
    best = measurement_of(*DIRECT[parity])
    [code] = (code for code in flags.static_codes(best.outcomes, 2, 1) if code.direct is not None)
    assert "".join(map(str, code.direct)) == parity
    return OptimalCircuit(best, code, dynamic=False)


@pytest.mark.parametrize("parity", DIRECT)
def test_a_circuit_is_exact_whichever_parity_is_read_directly(parity):
    circuit = with_a_direct_wire(parity)
    assert_program_is_exact(circuit.program, circuit.reader, circuit.measurement)
    code = circuit.measurement.code
    wires = np.eye(code.n, dtype=int)
    for source, target, factor in circuit.additions():
        wires[target] += factor * wires[source]
    assert np.array_equal(wires[circuit.y_symbols] % 2, circuit.basis @ code.generator % 2)


def test_along_couplers_it_is_exact_too_at_the_recorded_cost(monkeypatch):
    """The costs are a record of today's search."""
    make_ties_exact(monkeypatch)
    costs = {}
    for parity in DIRECT:
        circuit = with_a_direct_wire(parity)
        for seed in range(3):
            synthesis = CoupledSynthesis(circuit, line(7), with_zz=False, effort=2)
            [found] = synthesis.search(np.random.default_rng(seed))
            assert_program_is_exact(
                found.program, found.reader, circuit.measurement, found.qubits, line(7)
            )
            costs.setdefault(parity, []).append(round(found.program.mean_two_qubit_gates))
    assert costs == {"01": [6, 6, 6], "11": [7, 7, 7], "001": [42, 38, 37], "011": [43, 39, 43]}


def test_a_direct_wire_that_holds_the_complement_exchanges_its_two_outcomes():
    circuit = with_a_direct_wire("01")

    def equations_by_match(flip):
        wires = {flag: LeafWires(str(flag), direct_bit=1, direct_flip=flip) for flag in (0, 1)}
        cases = read_leaves(circuit, 3, wires).to_json()["cases"]
        return {case["match"]: len(case["rows"]) for case in cases}

    assert equations_by_match(0) == {"00.": 0, "01.": 1, "1..": 2}
    assert equations_by_match(1) == {"00.": 1, "01.": 0, "1..": 2}
