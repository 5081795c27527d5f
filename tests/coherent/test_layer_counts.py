"""The sizes of layers and of eliminations, which no decoded frame shows."""

from dataclasses import astuple

import numpy as np
import pytest

import qafd
from qafd.circuits.reading import Reader
from qafd.circuits.structured.rule import Rule
from qafd.coherent import decoder_costs, layers, network, streaming
from qafd.coherent.block_equations import BlockEquations
from qafd.coherent.layers import Layer, Wires, follow_depths
from qafd.coherent.oblivious import Oblivious, Shape, shape_for
from tests.support import code_of, two_level


@pytest.mark.parametrize(("rows", "columns"), [(2, 3), (3, 2), (3, 3), (4, 1)])
@pytest.mark.parametrize("together", [False, True])
def test_a_layer_takes_each_place_once_in_its_steps(monkeypatch, rows, columns, together):
    pattern = [(Wires(range(rows)), Wires(10, range(columns)), Wires(20)), (Wires(30),)]
    layer = Layer(pattern, rows, columns, together)
    steps = 1 if together else max(rows, columns)
    assert (layer.steps, layer.toffoli_depth) == (steps, steps)
    assert [layer.count(each) / (rows * columns) for each in (0, 1, 2, None)] == [1, 0, 1, 2]
    [whole] = layer.gates()
    monkeypatch.setattr(layers, "_GATES_AT_ONCE", 1)
    parts = list(layer.gates())
    assert len(parts) == steps and np.array_equal(np.vstack(parts), whole)
    assert np.array_equal(np.vstack(list(layer.gates(backwards=True))), whole[::-1])
    places = sorted((row, column - 10) for row, column, target in whole if target == 20)
    assert places == list(np.ndindex(rows, columns))
    for part in () if together else parts:
        assert len(set(part[: len(part) // 2, :2].ravel())) == len(part)
    assert Layer(pattern, rows, 0, together).steps == Layer(pattern, 0, columns).steps == 0


def test_only_toffolis_add_to_the_depth_and_a_cx_passes_it_on():
    depths = np.zeros(8, np.int32)
    follow_depths(np.array([[0, 1, 2], [-1, 2, 3], [-1, -1, 6], [4, 3, 5]], np.int32), depths)
    assert depths.tolist() == [1, 1, 1, 2, 2, 2, 0, 0]


def test_eliminations_have_their_recorded_qubits_gates_and_depths():
    def costs(shape):
        solver = Oblivious(shape, 0)
        counts = (sum(layer.count(controls) for layer in solver.layers) for controls in range(3))
        return solver.end, *counts, sum(layer.toffoli_depth for layer in solver.layers)

    assert [costs(Shape(k, rows, rows, False)) for k, rows in ((1, 1), (3, 5), (5, 6))] == [
        (3, 0, 1, 0, 0),
        (32, 9, 10, 52, 30),
        (56, 15, 16, 138, 55),
    ]
    assert [costs(Shape(k, rows, 2, True)) for k, rows in ((5, 7), (4, 9), (3, 30))] == [
        (65, 10, 151, 122, 57),
        (67, 8, 157, 103, 48),
        (129, 6, 7, 166, 75),
    ]
    assert [costs(shape_for(k, 3 * k)) for k in (7, 12, 41)] == [
        (279, 91, 1216, 887, 300),
        (545, 168, 4889, 2587, 583),
        (3149, 656, 109413, 36812, 2912),
    ]


def test_the_cheaper_shape_is_taken_with_the_least_reach_that_keeps_its_bound():
    assert [shape_for(8, rows) for rows in (3, 12)] == [Shape(8, n, n, False) for n in (8, 12)]
    assert shape_for(8, 200) == Shape(8, 21, 13, True)
    assert shape_for(8, 200).failure_bound == 8 / 2**14
    assert shape_for(8, 12).failure_bound == 0


def test_a_pivot_is_sought_only_within_the_reach():
    matrix = np.array([[0, 1], [0, 0], [1, 1], [0, 0]], bool)
    assert [Shape(2, 4, reach, True).finds_every_pivot(matrix) for reach in (1, 2)] == [False, True]
    assert not Shape(2, 3, 3, True).finds_every_pivot(np.ones((3, 2), bool))


def test_short_runs_hold_every_gate_once(monkeypatch):
    monkeypatch.setattr(streaming, "_A_RUN", 2)
    runs = streaming._in_short_runs([np.arange(5), np.arange(2)])
    assert [run.tolist() for run in runs] == [[0, 1], [2, 3], [4], [0, 1]]


def test_a_blocks_equations_take_their_recorded_gates():
    def costs(*kinds):
        made = BlockEquations(Rule(3, 8, kinds))
        sizes = [len(gate) for gate in made.gates]
        return (
            made.width,
            *map(sizes.count, (1, 2, 3)),
            sum(slot.is_in_fullest for slot in made.slots),
        )

    assert costs(("symbols", 0)) == (11, 1, 0, 2, 2)
    assert costs(("sums", 1), ("symbols", 0), ("symbols", 2)) == (28, 19, 13, 15, 3)


def test_a_decoders_depth_is_followed_up_to_a_limit_and_then_bounded(monkeypatch):
    decoder = qafd.compile_decoder(code_of("1111000 0011110"), two_level(0.8))
    made, runs = (
        decoder.network,
        [(decoder_costs.as_unitary(decoder.stations[0].compiled.program), 2)],
    )
    monkeypatch.setattr(decoder_costs, "_MOST_FOLLOWED_GATES", made.count())
    followed = decoder_costs.count_decoder(made, runs, 1e-3)
    monkeypatch.setattr(decoder_costs, "_MOST_FOLLOWED_GATES", made.count() - 1)
    monkeypatch.setattr(network, "MAX_STATE_ENTRIES", 49)
    bounded = decoder_costs.count_decoder(made, runs, 1e-3)
    assert astuple(followed) == (117, 439, 136, False, 2430, 16, 469, None, 0.0)
    assert astuple(bounded) == (117, 439, 195, True, 2430, 16, 469, None, 0.0)
    assert ["toffoli depth, at most", str(bounded.toffoli_depth)] in bounded.table()
    assert ["toffoli depth", str(followed.toffoli_depth)] in followed.table()
    monkeypatch.setattr(network, "MAX_STATE_ENTRIES", 48)
    assert decoder_costs.count_decoder(made, runs, 1e-3).two_qubit_gates is None


def test_a_slots_wires_say_whether_its_equation_is_given_and_what_it_equals():
    cases = [
        {"match": "00...", "rows": [], "keys": [], "constants": []},
        {"match": "01...", "rows": [[1, 1, 0]], "keys": [[1, 1, 1]], "constants": [1]},
        {"match": "10...", "rows": [[1, 1, 0]], "keys": [[1, 1, 1]], "constants": [0]},
        {"match": "11..0", "rows": [[0, 0, 1], [0, 1, 0]], "keys": [[0, 0, 0], [0, 1, 0]],
         "constants": [1, 0]},
    ]  # fmt: skip
    reader = Reader.from_json({"field": 2, "length": 3, "dimension": 3, "bits": 5, "cases": cases})
    made = BlockEquations(reader)
    assert [(slot.symbols, slot.is_in_fullest) for slot in made.slots] == [
        (0b011, False), (0b100, True), (0b010, True),
    ]  # fmt: skip
    for reading in range(32):
        wires = [reading >> wire & 1 for wire in range(made.width)]
        for *controls, target in made.gates:
            wires[target] ^= all(wires[control] for control in controls)
        equations = reader.equations(np.array([reading]))[0]
        sides = dict(zip(equations.rows @ [1, 2, 4], equations.values, strict=True))
        assert wires[:5] == [reading >> wire & 1 for wire in range(5)]
        assert [(wires[slot.is_given], wires[slot.right_side]) for slot in made.slots] == [
            (slot.symbols in sides, sides.get(slot.symbols, 0)) for slot in made.slots
        ]


@pytest.mark.parametrize("matches", [("01", "11"), ("11", "01")])
def test_two_cases_that_differ_in_their_last_bit_share_one_toffoli(matches):
    cases = [{"match": each, "rows": [[1]], "keys": [[]], "constants": [1]} for each in matches]
    reader = Reader.from_json({"field": 2, "length": 1, "dimension": 0, "bits": 2, "cases": cases})
    assert sum(len(gate) == 3 for gate in BlockEquations(reader).gates) == 1
