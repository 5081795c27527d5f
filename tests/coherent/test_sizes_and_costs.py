"""What a coherent decoder says of its own size and cost, and the sizes that it refuses."""

from dataclasses import replace
from functools import cache
from types import SimpleNamespace

import numpy as np
import pytest

import qafd
from qafd.circuits.ir.gates import Gate
from qafd.circuits.ir.program import Program, Register, Section
from qafd.circuits.synthesis.gradient import GRADIENT
from qafd.coherent import decoder_costs, network, on_readings, unitary
from qafd.coherent.decoder_costs import DecoderResources, _depth, count_decoder
from qafd.coherent.layers import NO_CONTROL
from qafd.coherent.on_readings import NetworkDecoder
from tests.support import code_of, two_level

# One block of three symbols, and a symbol that is left over.
TINY = code_of("1110 0011")


@cache
def tiny():
    return qafd.compile_decoder(TINY, two_level(0.8))


def program_of(*gates, gradient=0):
    return Program((Register("q", 3), Register(GRADIENT, gradient)), 0, (Section("", gates),))


def test_its_table_lists_registers_that_fill_its_width():
    decoder = tiny()
    assert decoder.caption() == f"coherent decoder for {TINY.name}: {decoder.qubits} qubits"
    assert decoder.table() == [
        ["register", "qubits"],
        ["symbols", "4"],
        ["message", "2"],
        ["solved", "1"],
        ["work", str(decoder.qubits - 7)],
    ]


def test_the_clean_qubits_are_those_above_the_blocks():
    decoder = tiny()
    [blocks] = decoder.opening()
    flags = {qubit for gate in blocks.gates for qubit in gate.qubits} - set(range(4))
    assert sorted(flags) == list(range(7, decoder.clean_qubits.start))
    assert decoder.clean_qubits.stop == decoder.qubits


def test_each_block_runs_there_and_back_and_all_runs_share_the_precision():
    decoder = qafd.compile_decoder(code_of("1110000 0001110"), two_level(0.8))
    assert sorted(count for _, count in decoder.runs()) == [1, 1, 2, 2]
    assert decoder.circuits_run == 6
    rough = decoder.to_clifford_t(0.75)
    assert [station.compiled.precision for station in rough.stations] == [0.125, 0.125]
    assert rough.precision == 0.75
    with pytest.raises(qafd.QafdError, match="an approximation already"):
        rough.to_toffoli(0.9)


def test_an_approximation_is_counted_at_its_own_precision_but_a_bad_one_is_refused():
    stated = replace(tiny(), precision=1e-3)
    assert stated.resources(1e-9).t_count == tiny().resources(1e-3).t_count
    assert stated.resources(1e-9).t_count < tiny().resources(1e-9).t_count
    with pytest.raises(qafd.QafdError, match="between 0 and 1, not 2"):
        stated.resources(2)


def test_blocks_with_a_smaller_gradient_use_the_top_of_the_larger():
    def station(old, bits):
        width = old.symbols.shape[1]
        registers = (Register("symbols", width), Register(GRADIENT, bits))
        gates = tuple(Gate("cx", (0, width + bit)) for bit in range(bits))
        program = Program(registers, 0, (Section("", gates),))
        return old._replace(compiled=replace(old.compiled, program=program))

    stations = tuple(map(station, tiny().stations, (3, 2)))
    decoder = replace(tiny(), stations=stations)
    assert decoder.preparation(None) == []
    assert decoder._places.gradient == range(7, 10)
    assert [wires[0, -2:].tolist() for wires in decoder._places.blocks] == [[8, 9], [8, 9]]


def test_a_size_is_checked_against_the_very_number_of_gates(monkeypatch):
    decoder = qafd.compile_decoder(code_of("1110000 0001110"), two_level(0.8))
    gates = len(list(decoder.program.gates()))
    loading = decoder.network.count() - decoder.network.count(with_loading=False)
    decoder.check_size(gates, "a test")
    # The gates that load the matrix are slow to count, and are left out if the rest is too many.
    rest = gates - loading
    for most, known in ((gates - 1, gates), (rest, gates), (rest - 1, rest)):
        with pytest.raises(qafd.LimitError, match=f"least {known:,} gates, .* up to {most:,};"):
            decoder.check_size(most, "a test")
    monkeypatch.setattr(unitary, "MAX_HELD_GATES", gates - 1)
    with pytest.raises(qafd.LimitError, match="a circuit in memory"):
        replace(decoder).to_qiskit()
    monkeypatch.setattr(network, "MAX_STATE_ENTRIES", 0)
    decoder.check_size(rest, "a test")


def test_the_blocks_costs_are_added_to_the_networks_once_for_each_run():
    made = tiny().network
    alone = count_decoder(made, [(program_of(), 1)], 0.5)
    turning = program_of(Gate("rz", (0,), 0.3), Gate("ry", (1,), 0.3), Gate("cx", (0, 1)))
    adding = program_of(
        *[Gate("and", (0, 1, 2)), Gate("t", (2,)), Gate("cz", (0, 2)), Gate("unand", (0, 1, 2))] * 2
    )
    both = count_decoder(made, [(turning, 3), (adding, 5)], 2.0**-6)
    assert alone.t_count == 4 * alone.toffoli_count == 4 * made.count(2)
    assert (alone.rotations, alone.two_qubit_gates) == (0, made.count(1))
    assert both.rotations == 3 * 2
    assert both.toffoli_count - alone.toffoli_count == 5 * 2
    assert both.toffoli_depth - alone.toffoli_depth == 5 * 2
    assert both.two_qubit_gates - alone.two_qubit_gates == 3 * 1 + 5 * 2
    # Each of the 8 runs may err by 2**-9, so each rotation by 2**-10.
    assert both.t_count - alone.t_count == 6 * 3 * 10 + 5 * 2 * (4 + 1)


@pytest.mark.parametrize(
    ("program", "is_a_bound"),
    [
        (program_of(Gate("t", (0,))), False),
        (program_of(Gate("and", (0, 1, 2))), True),
        (program_of(gradient=1), True),
    ],
)
def test_the_depth_is_only_a_bound_if_a_block_has_an_and_or_a_gradient(program, is_a_bound):
    assert count_decoder(tiny().network, [(program, 1)], 0.1).depth_is_a_bound == is_a_bound


def test_the_depth_is_only_a_bound_if_the_gates_cannot_be_listed(monkeypatch):
    monkeypatch.setattr(network, "MAX_STATE_ENTRIES", 0)
    assert tiny().resources().depth_is_a_bound


def test_the_depth_is_followed_through_the_last_wire():
    gates = np.array([[0, 1, 4], [2, 4, 3]], np.int32)
    assert _depth(SimpleNamespace(end=5, gates=lambda: [gates])) == 2


def test_the_gradient_is_made_and_unmade_with_half_the_precision_each(monkeypatch):
    monkeypatch.setattr(decoder_costs, "gradient_t_count", lambda _, share: round(1 / share))
    cost = count_decoder(tiny().network, [(program_of(gradient=7), 4)], 0.02)
    assert cost.gradient_t_count == 2 * 100


def test_the_table_of_costs_leaves_out_what_is_unknown():
    cost = DecoderResources(
        qubits=1234,
        toffoli_count=123_456_789_012,
        toffoli_depth=70,
        depth_is_a_bound=True,
        t_count=9,
        rotations=0,
        two_qubit_gates=None,
        gradient_t_count=None,
        failure_bound=0.25,
    )
    assert cost.caption() == "1,234 qubits, 123,456,789,012 Toffolis"
    assert cost.table() == [
        ["resource", "count"],
        ["qubits", "1234"],
        ["toffoli count", "123456789012"],
        ["toffoli depth, at most", "70"],
        ["t count", "9"],
        ["rotations", "0"],
        ["failure bound, mean over mixings", "0.25"],
    ]


def test_a_network_that_is_too_large_to_keep_has_the_same_gates(monkeypatch):
    [kept] = tiny().network.gates()
    monkeypatch.setattr(network, "_MOST_KEPT_GATES", len(kept) - 1)
    parts = list(replace(tiny()).network.gates())
    assert len(parts) > 1
    assert np.array_equal(np.vstack(parts), kept)


def test_a_code_whose_gates_cannot_be_listed_is_not_run(monkeypatch):
    for module in (network, on_readings):
        monkeypatch.setattr(module, "MAX_STATE_ENTRIES", 15)
    with pytest.raises(qafd.LimitError, match="codes of up to 3 symbols"):
        NetworkDecoder(tiny())


@pytest.mark.parametrize("wire", [0, 3, 7, -1], ids=["first", "last symbol", "work", "last"])
def test_a_network_that_changes_more_than_the_message_is_caught(wire):
    decoder = replace(tiny())
    flip = np.array([[NO_CONTROL, NO_CONTROL, wire % decoder.qubits]], np.int32)
    decoder.network._kept_gates.append(flip)
    readings = [np.zeros((1, len(station.symbols)), int) for station in decoder.stations]
    with pytest.raises(ArithmeticError, match="left work behind"):
        NetworkDecoder(decoder).outputs(readings)
