"""The rarer statements of OpenQASM and of pytket's JSON, and what a file that fails is told."""

import json

import pytest
import pytket
from pytket.circuit import CircBox

import qafd
from qafd.circuits.interop import circuit_files
from qafd.circuits.interop.circuit_files import read_circuit
from qafd.circuits.interop.from_qasm import from_qasm
from qafd.circuits.interop.from_qiskit import to_program
from qafd.circuits.interop.instructions import operations

HEAD = "OPENQASM 3; qubit[3] q; bit[2] c;"


@pytest.fixture
def read(tmp_path):
    """Reads a text, or a circuit of pytket, from a file."""

    def circuit_of(source):
        text = source if isinstance(source, str) else json.dumps(source.to_dict())
        (path := tmp_path / "circuit").write_text(text)
        return read_circuit(path)

    return circuit_of


def branches_of(circuit):
    """The bits that each branch tests, with its gates."""
    sections = to_program(circuit, "").sections
    return [(s.when.bits, *(gate.name for gate in s.gates)) for s in sections if s.is_branch]


@pytest.mark.parametrize(
    ("error", "cause"), [(KeyError(), "KeyError"), (ValueError("a\n  " * 300), "a " * 100)]
)
def test_a_parsers_error_is_told_in_one_short_line(read, monkeypatch, error, cause):
    def fail(text):
        raise error

    monkeypatch.setattr(circuit_files, "_from_qasm", fail)
    with pytest.raises(qafd.QafdError, match=f"is no OpenQASM that can be read: {cause}$"):
        read(HEAD)


def test_json_with_only_the_two_keys_of_pytket_is_still_given_to_pytket(read):
    with pytest.raises(qafd.QafdError, match="is no JSON circuit that can be read"):
        read('{"commands": [], "qubits": []}')


def test_comments_keep_the_numbers_of_the_lines():
    with pytest.raises(qafd.QafdError, match="line 4 has an unexpected 'x'"):
        from_qasm(f"{HEAD} /* a */ /* b\n\n c */ h q[0] // d\nx q[0] q;")


def test_one_library_of_version_2_makes_a_file_version_2():
    circuit = from_qasm('include "stdgates.inc"; include "qelib1.inc"; qreg q[1]; ry(1/2) q[0];')
    assert circuit.data[0].params == [0.5]


@pytest.mark.parametrize(
    ("definition", "calls", "names"),
    [
        ("gate z a { U(0, 0, 1) a; }", "z q[0]; ctrl @ z q[0], q[1];", ["own_z", "cown_z"]),
        ("gate z a { U(0, 0, 1) a; }", "z q[0]; inv @ ctrl @ z q[0], q[1];", ["own_z"]),
        ("gate z a { U(0, 0, pi) a; }", "z q[0]; ctrl @ z q[0], q[1];", ["z", "cz"]),
        ("gate z(t) a { U(0, 0, t) a; }", "z(1) q[0]; ctrl @ z(1) q[0], q[1];", ["own_z"]),
        ("gate z a { U(0, 0, 1) a; }", "z q[0]; ctrl @ x q[0], q[1];", ["z", "cx"]),
        ("gate mine a { U(0, 0, 1) a; }", "mine q[0]; ctrl @ mine q[0], q[1];", ["mine"]),
    ],
)
def test_a_files_gate_is_renamed_only_if_a_control_would_mistake_it(definition, calls, names):
    circuit = from_qasm(f"{HEAD} {definition} {calls}")
    assert [item.name for item in circuit.data][: len(names)] == names


def test_a_negated_bit_is_one_branch_and_a_bit_is_never_compared_with_2():
    start = f"{HEAD} c[0] = measure q[0]; c[1] = measure q[1];"
    [branch] = from_qasm(f"{start} if (!c[1]) x q[2];").get_instructions("if_else")
    assert len(branch.operation.blocks) == 1
    with pytest.raises(qafd.QafdError, match="compares a single bit with 2"):
        from_qasm(f"{start} if (c[1] == 2) x q[2];")


def test_a_box_of_pytket_is_opened_even_under_a_condition(read):
    circuit, box = pytket.Circuit(3, 1).Measure(0, 0), CircBox(pytket.Circuit(2).H(0).CZ(0, 1))
    circuit.add_gate(box, [1, 2], condition=pytket.Bit(0))
    assert list(operations(read(circuit))) == [("measure", (0,)), ("h", (1,)), ("cz", (1, 2))]


def compared():
    """Bits 0 and 1 are measured, and bit 3 says whether they spell 2."""
    circuit = pytket.Circuit(3, 5).Measure(0, 0).Measure(1, 1)
    return circuit.add_c_range_predicate(2, 2, [0, 1], 3)


def test_a_comparison_of_pytket_holds_until_its_own_bits_are_measured(read):
    # The barrier keeps the measurement behind the comparison.
    kept = compared().add_barrier([2], [3]).Measure(2, 2).X(2, condition=pytket.Bit(3))
    assert branches_of(read(kept)) == [({0: 0, 1: 1}, "x")]
    replaced = compared().Measure(1, 3).X(2, condition=pytket.Bit(3))
    assert branches_of(read(replaced)) == [({2: 1}, "x")]
    stale = compared().Measure(2, 0).Measure(2, 1).X(2, condition=pytket.Bit(3))
    with pytest.raises(qafd.QafdError, match="measured again"):
        read(stale)


@pytest.mark.parametrize("bits", [[3, 0, 1], [0, 1, 3]])
def test_a_comparison_of_a_comparison_is_refused(read, bits):
    with pytest.raises(qafd.QafdError, match="compares the result of a comparison"):
        read(compared().add_c_range_predicate(1, 1, bits, 4))
