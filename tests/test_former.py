"""Names of earlier releases do what they did."""

import copy
import sys
from importlib import import_module
from types import SimpleNamespace as Stub

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.circuit.classical import expr

import qafd
from qafd import former
from qafd.backends.named_backends import make_backend
from qafd.circuits.ir.conditions import ALWAYS, Condition
from qafd.circuits.ir.gates import Gate
from qafd.circuits.structured.structured_steps import StructuredSteps
from qafd.support import atomic_files
from tests.support import check_measurement


def test_a_condition_without_a_mask_is_on_the_bits_measured_so_far():
    measured = [former.section("a", (Gate("measure", (0,), clbit=bit),)) for bit in (0, 2)]
    branches = [former.section("b", (), 1), former.section("c", (), 0, mask=0)]
    program = former.program(1, 3, (*measured, *branches), 0)
    assert [each.when for each in program.sections] == [ALWAYS] * 2 + [Condition(5, 1), ALWAYS]
    circuit = QuantumCircuit(1, 3)
    for value, mask, bits in ((5, None, {0: 1, 1: 0, 2: 1}), (2, 6, {1: 1, 2: 0})):
        tested = former.tested_bits(former.condition_on(circuit, value, mask))
        assert tested == {circuit.clbits[place]: bit for place, bit in bits.items()}


def test_the_likelihoods_of_a_structured_circuit_sum_to_one_for_each_codeword():
    measurement = check_measurement(4, 0.8, structured=True)
    steps = StructuredSteps(measurement, dynamic=False)
    readings = np.arange(2 ** qafd.compile_measurement(measurement).program.clbits)
    table = steps.likelihood(readings, measurement.code.codewords())
    assert table.sum(axis=0) == pytest.approx(1)


def test_a_moved_module_hands_on_what_is_read_and_what_is_set(monkeypatch):
    monkeypatch.delitem(sys.modules, "qafd.files", raising=False)
    monkeypatch.setattr(atomic_files, "exclusive", "before")
    moved = import_module("qafd.files")
    assert moved.exclusive == "before"
    moved.exclusive, moved.__own__, moved.inner = "after", 1, sys
    assert atomic_files.exclusive == "after"
    assert vars(moved).keys() & {"exclusive", "__own__", "inner"} == {"__own__", "inner"}
    monkeypatch.setattr(atomic_files, "__other__", 1, raising=False)
    assert not hasattr(moved, "__other__")
    backend = make_backend("exact")
    assert backend.long_checks == former.long_checks_of(backend) == backend.abilities.long_checks


def test_a_condition_that_is_no_test_of_bits_or_cannot_hold_has_no_tested_bits():
    first, second = QuantumCircuit(1, 2).clbits
    assert former.tested_bits(expr.logic_or(first, second)) is None
    assert former.tested_bits(expr.logic_and(first, expr.logic_not(first))) is None


def test_a_condition_without_a_mask_tests_every_bit_of_a_register_of_any_size():
    for bits in (2, 4):
        circuit = QuantumCircuit(1, bits)
        tested = former.tested_bits(former.condition_on(circuit, 1, None))
        assert tested == dict(zip(circuit.clbits, [1] + [0] * (bits - 1), strict=True))


def test_steps_that_are_lowered_again_read_the_new_program():
    steps = qafd.compile_measurement(check_measurement(4, 0.8)).steps
    before = steps.reader
    steps = copy.copy(steps)
    assert former.lower(steps, optimize=False) is steps.program
    assert steps.reader is not before


@pytest.mark.parametrize(("q", "expected"), [(2, "given"), (3, "own"), (5, "own")])
def test_only_qubits_go_to_cirq_in_the_program_that_is_given(q, expected):
    steps = Stub(measurement=Stub(code=Stub(q=q)), program="own", to_cirq=str)
    assert former.measurement_circuit(steps, "given") == expected


def test_each_kind_of_a_structured_circuit_is_spread_over_its_sets_of_flags():
    measurement = check_measurement(5, 0.6, structured=True)
    steps = StructuredSteps(measurement, dynamic=False)
    assert any(0 < each.unrevealed < 5 for each in steps.choices)
    readings = np.arange(2 ** qafd.compile_measurement(measurement).program.clbits)
    table = steps.likelihood(readings, measurement.code.codewords()[:2])
    assert table.sum(axis=0) == pytest.approx(1)


def test_a_measurement_is_still_saved_by_a_function(tmp_path):
    former.save_measurement(best := check_measurement(3, 0.8), tmp_path / "m.json")
    assert qafd.load_measurement(tmp_path / "m.json").value == best.value


def test_a_module_that_lost_a_name_still_lacks_the_names_that_it_never_had():
    module = import_module("qafd.backends.calibration")
    assert (module.calibrate, hasattr(module, "misspelt")) == (former.calibrate, False)
