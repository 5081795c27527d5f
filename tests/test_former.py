"""Names of earlier releases do what they did."""

import sys
from importlib import import_module

import numpy as np
import pytest
from qiskit import QuantumCircuit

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
