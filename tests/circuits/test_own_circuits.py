"""What a user's circuit is refused or told, how it is read, and the hashes that know it."""

from dataclasses import replace

import cirq
import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.circuit import Gate as QiskitGate
from qiskit.circuit import Parameter, Qubit
from qiskit.circuit.library import UnitaryGate

import qafd
from qafd.circuits.family import Request
from qafd.circuits.ir.conditions import Condition
from qafd.circuits.ir.gates import Gate
from qafd.circuits.ir.program import BranchPath, Program, Register, Section
from qafd.circuits.own import own_family
from qafd.circuits.own.branch_chances import with_branch_chances
from qafd.circuits.own.own_family import OwnFamily
from qafd.circuits.own.receivers import _redefines, as_receiver, is_circuit
from qafd.measurements.spectrum import pgm_errors
from tests.support import circuit_from, code_of, two_level

PAIR, CHANNEL = code_of("11"), two_level(0.8)


def written(*steps, width=2):
    return circuit_from(steps, width, 2)


def measured(*steps, width=2):
    return written(*steps, ("measure", [0, 1], [0, 1]), width=width)


def designed(laws, circuit=None, block=PAIR, channel=CHANNEL):
    """The measurement, if the simulations give these laws in turn, and the laws left over."""
    laws = iter(np.array(laws, float))
    request = Request(kind="circuit", circuit=circuit or measured(), law_of=lambda _: next(laws))
    return OwnFamily().design(block, channel, request), list(laws)


def right_with(chance):
    return [[chance, 1 - chance, 0, 0], [1 - chance, chance, 0, 0]]


def test_a_reading_claims_its_likeliest_codeword_and_an_impossible_one_leaks():
    measurement, _ = designed([[0.7, 0, 0.3, 0], [0, 0, 0.8, 0.2]] * 2)
    assert measurement.value == pytest.approx((0.7 + 0.8 + 0.2) / 2)
    # Helstrom's bound, for two states with the overlap 0.6**2.
    assert measurement.upper_bound == pytest.approx((1 + np.sqrt(1 - 0.6**4)) / 2)
    reader = qafd.compile_measurement(measurement).reader
    assert reader.to_json()["dimension"] == 0
    table = reader.equations(np.arange(4))
    assert table.leaked.tolist() == [False, True, False, False]
    assert table.values.tolist() == [[0], [0], [1], [1]]


@pytest.mark.parametrize(
    ("below_the_best", "gain", "is_simulated", "is_told"),
    [(0.5, 0.21, True, True), (0.5, 0.19, True, False), (0.21, 0.205, True, True),
     (0.19, 0.19, False, False)],
)  # fmt: skip
def test_the_other_basis_is_suggested_if_it_gains_a_fifth_of_the_way_to_the_best(
    below_the_best, gain, is_simulated, is_told, caplog
):
    best = pgm_errors(PAIR, CHANNEL)[0]
    value = best - below_the_best * (best - 0.5)
    _, unused = designed(right_with(value) + right_with(value + gain * (best - 0.5)))
    assert (not unused, "--turn-inputs" in caplog.text) == (is_simulated, is_told)


def test_rounding_is_no_gain_where_the_channel_tells_nothing(monkeypatch, caplog):
    monkeypatch.setattr(own_family, "pgm_errors", lambda block, channel: [0.5])
    _, unused = designed(right_with(0.5) + right_with(0.5 + 1e-12))
    assert not unused
    assert not caplog.text


def test_a_channel_that_does_not_fit_the_block_is_refused_before_any_simulation():
    with pytest.raises(qafd.QafdError, match="F_3"):
        designed([], channel=two_level(0.8, 3))


def test_a_block_may_have_as_many_codewords_as_are_simulated(monkeypatch):
    block, channel = qafd.single_check(3, 3), two_level(0.8, 3)
    monkeypatch.setattr(own_family, "MAX_SIMULATED_CODEWORDS", 9)
    laws = [[1, 0, 0, 0]] * 18
    assert designed(laws, measured(width=6), block, channel)[0].value == pytest.approx(1 / 9)
    with pytest.raises(qafd.QafdError, match=r"width is 5 qubit.* enters on 6"):
        designed(laws, measured(width=5), block, channel)
    monkeypatch.setattr(own_family, "MAX_SIMULATED_CODEWORDS", 8)
    with pytest.raises(qafd.LimitError, match="up to 8 codewords"):
        designed(laws, measured(width=6), block, channel)


def test_a_circuit_that_has_only_a_barrier_on_the_blocks_qubits_is_refused():
    with pytest.raises(qafd.QafdError, match="touches none of the 2 qubits"):
        designed([], written(("barrier",), ("measure", 2, 0), width=3))


@pytest.mark.parametrize(("width", "is_whole"), [(3, False), (6, True), (7, False)])
def test_a_circuit_takes_the_whole_code_if_it_has_just_the_qubits_of_its_symbols(width, is_whole):
    request = Request(kind="circuit", circuit=measured(width=width), law_of=None)
    assert OwnFamily().takes_whole(qafd.single_check(3, 3), request) == is_whole


def test_a_refusal_names_the_first_five_free_parameters():
    circuit = measured(*(("rx", Parameter(name), 0) for name in "uvwxyz"))
    with pytest.raises(qafd.QafdError, match=r"free parameters \(u, v, w, x, y\)"):
        as_receiver(circuit)


def test_a_receiver_and_a_circuit_are_circuits_but_a_name_is_none():
    values = [as_receiver(measured()), measured(), cirq.Circuit(), "pgm"]
    assert list(map(is_circuit, values)) == [True, True, True, False]


def test_a_qubit_is_named_by_its_register_or_else_by_its_place():
    circuit = measured()
    circuit.add_bits([Qubit()])
    assert as_receiver(circuit).qubit_names == ("q[0]", "q[1]", "qubit 2")


def test_only_gates_on_several_qubits_count_against_a_circuit_of_cx():
    assert as_receiver(measured(("h", 0), ("cx", 0, 1), ("barrier",))).has_only_cx
    assert not as_receiver(measured(("cx", 0, 1), ("cz", 0, 1))).has_only_cx
    assert not as_receiver(measured(("cz", 0, 1), ("swap", 0, 1))).spells_one_for_one


def defined(name, angles, *steps):
    gate, body = QiskitGate(name, 1, angles), QuantumCircuit(1)
    for step, *arguments in steps:
        getattr(body, step)(*arguments)
    gate.definition = body
    return gate


@pytest.mark.parametrize(
    "gate",
    [
        defined("x", [], ("h", 0)),
        defined("x", [0.3], ("h", 0)),
        defined("outer", [], ("append", defined("x", [], ("h", 0)), [0])),
        defined("outer", [], ("h", 0)),
    ],
    ids=["another matrix", "another parameter", "nested", "a new name"],
)
def test_the_spelt_hash_goes_by_what_a_gate_does_and_not_by_its_name(gate):
    found, expected = (as_receiver(measured(step)) for step in (("append", gate, [0]), ("h", 0)))
    assert found.spelt_digest == expected.spelt_digest


def test_a_name_is_not_redefined_by_its_usual_gate_by_no_definition_or_within_qiskit():
    library_gate = UnitaryGate(np.eye(2))
    library_gate.definition = defined(
        "", [], ("append", defined("x", [], ("h", 0)), [0])
    ).definition
    for gate in (defined("z", [], ("s", 0), ("s", 0)), QiskitGate("mine", 1, []), library_gate):
        assert not _redefines(measured(("append", gate, [0])))


@pytest.mark.parametrize(
    ("steps", "is_dynamic"),
    [
        ([("h", 1), ("h", 1), ("measure", 0, 0), ("barrier",), ("h", 1)], False),
        ([("measure", 0, 0), ("cx", 1, 0)], True),
    ],
)
def test_a_circuit_is_dynamic_if_a_gate_follows_a_measurement_on_its_wire(steps, is_dynamic):
    assert as_receiver(written(*steps)).dynamic == is_dynamic


def test_the_hashes_that_stored_sweeps_hold_do_not_change():
    """A record of today's hashes. The angles are dyadic, and no spelling computes with them."""
    circuit = written(("ry", 0.5, 0), ("h", 1), ("h", 1), ("barrier",), ("cz", 0, 1))
    circuit.measure(0, 0)
    with circuit.if_test((circuit.clbits[0], 1)):
        circuit.x(1)
    circuit.measure(1, 1)
    receiver = as_receiver(circuit)
    assert (str(receiver), receiver.written_digest) == ("c9aa2794a6b5", "58f199c88570")
    assert str(replace(receiver, spelt_digest="")) == receiver.written_digest


def branch_before(*gates):
    """Bit 0 is measured and tested by a branch, and these gates follow."""
    first, branch = (Gate("measure", (0,)),), (Gate("x", (1,)),)
    sections = (Section("", first), Section("", branch, Condition(1, 1)), Section("", gates))
    return Program((Register("q", 2),), 2, sections)


def test_a_circuit_is_simulated_again_only_if_a_tested_bit_is_overwritten():
    law, idle = np.array([0.125, 0.25, 0.125, 0.5]), Gate("h", (0,))
    kept = with_branch_chances(branch_before(idle, Gate("measure", (1,), clbit=1)), law, None)
    assert kept.paths == (BranchPath(frozenset(), 0.25), BranchPath(frozenset({1}), 0.75))
    overwritten = branch_before(idle, Gate("measure", (1,), clbit=0))
    before = np.array([0.9, 0.1])
    assert with_branch_chances(overwritten, law, lambda part: before).branch_chances == [0.1]
