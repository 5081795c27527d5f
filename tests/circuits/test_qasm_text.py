"""The very text of each form of OpenQASM that is written."""

import pytest
from qiskit import QuantumCircuit

import qafd
from qafd.circuits.interop.qasm import GateWriter, to_qasm
from qafd.circuits.ir.gates import Gate
from qafd.circuits.ir.program import Register

HEADERS = {
    "qasm3": 'OPENQASM 3.0;\ninclude "stdgates.inc";\n',
    "qasm2": 'OPENQASM 2.0;\ninclude "qelib1.inc";\n',
    "braket": "OPENQASM 3.0;\n",
}
BODIES = {
    "qasm3": """gate rzz(angle_) a, b { cx a, b; rz(angle_) b; cx a, b; }
bit[1] c;
qubit[2] q;
sdg q[0];
barrier q[0], q[1];
rzz(1.0e-07) q[1], q[0];
c[0] = measure q[1];
""",
    "qasm2": """creg c[1];
qreg q[2];
sdg q[0];
cx q[1], q[0]; rz(1.0e-07) q[0]; cx q[1], q[0];
measure q[1] -> c[0];
""",
    "braket": """bit[1] c;
qubit[2] q;
si q[0];
cnot q[1], q[0]; rz(1.0e-07) q[0]; cnot q[1], q[0];
c[0] = measure q[1];
""",
}


def example():
    circuit = QuantumCircuit(2, 1)
    circuit.sdg(0)
    circuit.barrier()
    circuit.rzz(1e-7, 1, 0)
    circuit.measure(1, 0)
    return circuit


@pytest.mark.parametrize("form", BODIES)
def test_each_form_declares_defines_and_spells_just_what_it_needs(form):
    assert to_qasm(example(), form).decode() == HEADERS[form] + BODIES[form]


@pytest.mark.parametrize("form", BODIES)
def test_physical_qubits_have_no_register_except_in_version_2(form):
    body = BODIES[form]
    if form != "qasm2":
        body = body.replace("qubit[2] q;\n", "").replace("q[0]", "$0").replace("q[1]", "$1")
    assert to_qasm(example(), form, physical=True).decode() == HEADERS[form] + body


@pytest.mark.parametrize("form", ["qasm2", "braket"])
def test_a_reset_is_not_static(form):
    circuit = example()
    circuit.reset(0)
    with pytest.raises(qafd.QafdError, match=f"the format {form} holds static circuits only"):
        to_qasm(circuit, form)


def test_a_writer_gives_a_line_for_each_gate_on_its_named_registers():
    writer = GateWriter("braket", [Register("a", 2), Register("b", 1)], 2)
    assert writer.header() == "OPENQASM 3.0;\nbit[2] c;\nqubit[2] a;\nqubit[1] b;\n"
    gates = [Gate("and", (2, 0, 1)), Gate("barrier", (0,)), Gate("measure", (2,), clbit=1)]
    assert writer.lines(gates) == "ccnot b[0], a[0], a[1];\nc[1] = measure b[0];\n"
    assert writer.template("cx", 2)("b[0]", "a[1]") == "cnot b[0], a[1];\n"
