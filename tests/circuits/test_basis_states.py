"""Reversible programs on basis states: several runs at once, each with its own promises."""

import numpy as np
import pytest

import qafd
from qafd.circuits.ir.basis_states import run_on_basis_states
from qafd.circuits.ir.conditions import Condition, reading_type
from qafd.circuits.ir.gates import Gate
from qafd.circuits.ir.program import Program, Register, Section

REGISTERS = (Register("a", 2), Register("b", 2))


def program_of(*gates):
    return Program(REGISTERS, 0, (Section("", gates),))


def where_qubit_3_is_set(*gates):
    measure = Section("", (Gate("measure", (3,)),))
    return Program(REGISTERS, 1, (measure, Section("", gates, Condition.on({0: 1}))))


def test_without_inputs_there_is_one_run_from_zeros():
    assert run_on_basis_states(program_of(Gate("x", (3,))), {}) == ({"a": [0], "b": [2]}, [0])


@pytest.mark.parametrize("a", [[1], [1, 4], [-1, 1]])
def test_each_register_needs_a_value_that_fits_for_every_run(a):
    with pytest.raises(qafd.QafdError, match=r"register a needs 2 value\(s\) of 2 bit"):
        run_on_basis_states(program_of(), {"a": a, "b": [0, 3]})


@pytest.mark.parametrize(("work", "moment"), [([0, 2], "start"), ([0, 0], "end")])
def test_one_set_ancilla_in_one_run_is_refused(work, moment):
    registers = (Register("a", 1), Register("work", 2, ancilla=True))
    program = Program(registers, 0, (Section("", (Gate("cx", (0, 2)),)),))
    with pytest.raises(qafd.QafdError, match=f"work are not 0 at the {moment}"):
        run_on_basis_states(program, {"a": [0, 1], "work": work})


def test_a_reset_clears_its_qubit_in_the_runs_that_take_its_branch():
    program = where_qubit_3_is_set(Gate("reset", (0,)))
    outputs, readings = run_on_basis_states(program, {"a": [2, 3, 2, 3], "b": [0, 0, 2, 2]})
    assert (outputs["a"], readings) == ([2, 3, 2, 2], [0, 0, 1, 1])


@pytest.mark.parametrize(("name", "cause"), [("and", "2, which is not 0"), ("unand", "not hold")])
def test_the_promise_of_an_and_binds_each_run_that_takes_its_branch(name, cause):
    program = where_qubit_3_is_set(Gate(name, (0, 1, 2)))
    assert run_on_basis_states(program, {"b": [2, 1]})[0]["b"] == [2, 1]
    with pytest.raises(qafd.QafdError, match=cause):
        run_on_basis_states(program, {"b": [2, 3]})


def test_readings_are_machine_integers_up_to_62_bits():
    assert [reading_type(bits) for bits in (62, 63)] == [np.int64, object]
