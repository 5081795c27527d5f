"""Circuits as other toolchains write them. Each toolchain's own matrices or simulator judge."""

import json
import re

import cirq
import numpy as np
import pytest
import pytket
import sympy
from braket.default_simulator import StateVectorSimulator
from braket.default_simulator.openqasm.interpreter import Interpreter
from braket.ir.openqasm import Program
from pytket.circuit import reg_eq, reg_lt, reg_neq
from pytket.qasm import circuit_from_qasm_str, circuit_to_qasm_str
from qiskit import QuantumCircuit
from qiskit.circuit.library import SwapGate
from qiskit.quantum_info import Operator, random_unitary

import qafd
from qafd.backends.named_backends import make_backend
from qafd.backends.simulated.aer_law import noiseless_law
from qafd.circuits.export import render
from qafd.circuits.interop.circuit_files import read_circuit
from qafd.circuits.interop.from_cirq import from_cirq
from qafd.circuits.interop.from_qasm import from_qasm
from qafd.circuits.interop.vendor_gates import known_gates
from qafd.circuits.own.receivers import as_receiver
from tests.support import SAMPLES, assert_follows, check_measurement, circuit_from, code_of

THREE, FAINT = qafd.single_check(3), qafd.Channel.psk(0.1)
FILES = SAMPLES / "circuits"


def law_of(circuit, block=THREE, channel=FAINT):
    return qafd.circuit_measurement(circuit, block, channel).likelihood


def in_qiskit(*steps):
    return circuit_from([*steps, ("measure", range(3), range(3))], 3, 3)


def one_bit_condition():
    circuit = QuantumCircuit(3, 3)
    circuit.measure(0, 0)
    with circuit.if_test((circuit.clbits[0], 1)):
        circuit.ry(0.5, 1)
    circuit.measure([1, 2], [1, 2])
    return circuit


SAME_GATES = {
    "gphase": in_qiskit(("h", 0), ("cx", 0, 1)),
    "one-bit-condition": one_bit_condition(),
    "sxdg": in_qiskit(("sxdg", 1)),
    "quantinuum": in_qiskit(("r", np.pi / 4, np.pi / 2, 0), ("rzz", np.pi / 2, 0, 1)),
    "braket": in_qiskit(("h", 1), ("cx", 1, 2)),
}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "latin-1"])
@pytest.mark.parametrize("name", SAME_GATES)
def test_a_file_has_the_law_of_the_same_gates_in_qiskit(name, encoding, tmp_path):
    text = (FILES / f"{name}.qasm").read_text().replace("\n", "  // \xb5\r\n")
    (path := tmp_path / "circuit").write_bytes(text.encode(encoding))
    assert law_of(path) == pytest.approx(law_of(SAME_GATES[name]), abs=1e-12)


def assert_same_unitary(circuit, big_endian):
    assert Operator(circuit).reverse_qargs().equiv(big_endian, rtol=0, atol=1e-12)


BRAKET = """i h x y z s si t ti v vi rx ry rz phaseshift prx gpi gpi2 cnot cy cz cv swap iswap pswap
    xy xx yy zz ecr ms cphaseshift cphaseshift00 cphaseshift01 cphaseshift10 ccnot cswap"""


def call_of(name):
    gate = known_gates()[name]
    angles = f"({', '.join(['0.3', '1.1', '0.8'][: gate.parameters])})" if gate.parameters else ""
    return gate.qubits, f"{name}{angles} {', '.join(f'q[{i}]' for i in range(gate.qubits))};"


@pytest.mark.parametrize("name", [*BRAKET.split(), "unitary"])
def test_brakets_gates_have_brakets_matrices(name):
    if name == "unitary":
        rows = [[f"{z.real}{z.imag:+}im" for z in row] for row in random_unitary(4, seed=0).data]
        width, call = 2, f"#pragma braket unitary({json.dumps(rows)}) q[0], q[1]".replace('"', "")
    else:
        width, call = call_of(name)
    text = f"OPENQASM 3.0;\nqubit[{width}] q;\n{call}\n"
    [instruction] = Interpreter().build_circuit(text).instructions
    assert_same_unitary(from_qasm(text), instruction.matrix)


@pytest.mark.parametrize("name", ["U1q", "Rz", "ZZ", "RZZ", "Rxxyyzz"])
def test_quantinuums_gates_have_pytkets_matrices(name):
    width, call = call_of(name)
    text = f'OPENQASM 2.0;\ninclude "hqslib1.inc";\nqreg q[{width}];\n{call}\n'
    assert_same_unitary(from_qasm(text), circuit_from_qasm_str(text).get_unitary())


@pytest.mark.parametrize("seed", range(3))
def test_a_cirq_circuit_has_cirqs_matrix_however_it_comes(seed):
    a, b, c = qubits = cirq.LineQubit.range(3)
    circuit = cirq.testing.random_circuit(qubits, 8, 0.9, random_state=seed)
    circuit += [cirq.rx(0.3)(a), cirq.Y(b) ** 0.3, cirq.CZ(c, a) ** 0.4, cirq.XX(a, b) ** 0.7]
    circuit += [cirq.CSWAP(b, a, c), cirq.CNOT(c, b) ** 0.6, cirq.X(c) ** -0.5, cirq.CCX(c, a, b)]
    circuit += cirq.CircuitOperation(cirq.FrozenCircuit(cirq.FSimGate(1, 2)(c, a)), repetitions=2)
    assert_same_unitary(from_cirq(circuit), circuit.unitary())
    for version in ("2.0", "3.0"):
        text = circuit.to_qasm(precision=15, version=version)
        assert Operator(from_qasm(text)).reverse_qargs().equiv(circuit.unitary(), atol=1e-7)


def test_cirqs_measurements_and_controls_have_cirqs_law(tmp_path):
    a, b, c, d = cirq.NamedQubit.range(4, prefix="wire")
    circuit = cirq.Circuit(
        [cirq.ry(1.0)(a), cirq.ry(2.0)(b), cirq.measure(a, b, key="m9", invert_mask=(True,))],
        cirq.ry(1.3)(c).with_classical_controls("m9"),
        cirq.ry(2.1)(d).with_classical_controls(sympy.Eq(sympy.Symbol("m9"), 2)),
        [cirq.measure(d, key="m10"), cirq.reset(d), cirq.measure(c, key="m11")],
    )
    found = cirq.Simulator(seed=0).run(circuit, repetitions=600).measurements
    readings = np.hstack([found[key] for key in ("m9", "m10", "m11")]) @ [1, 2, 4, 8]
    assert_follows(np.bincount(readings, minlength=16), noiseless_law(from_cirq(circuit)))
    cirq.to_json(circuit, tmp_path / "circuit.json")
    assert np.array_equal(law_of(tmp_path / "circuit.json"), law_of(circuit))
    how = {"frames": 30, "seed": 0}
    assert qafd.decode(THREE, FAINT, measurement=circuit, **how).measured == "circuit"
    assert len(qafd.sweep(THREE, FAINT, measurement=circuit, **how).points) == 1


def test_pytkets_circuits_come_in_as_qasm_and_as_json(tmp_path):
    circuit = pytket.Circuit(3, 3).Measure(0, 0).Ry(0.5 / np.pi, 1, condition=pytket.Bit(0))
    circuit.Measure(1, 1).Measure(2, 2)
    forms = [circuit_to_qasm_str(circuit, header="hqslib1"), json.dumps(circuit.to_dict())]
    for text in forms:
        (path := tmp_path / "circuit").write_text(text)
        assert law_of(path) == pytest.approx(law_of(one_bit_condition()), abs=1e-12)


@pytest.mark.parametrize(
    ("test", "fires"),
    [
        ("c != 0", [1, 2, 3]),
        ("c[1] == 0", [0, 1]),
        ("c[0] != 0 && c[1] == 0", [1]),
        ("!c[0] || c == 3", [0, 2, 3]),
        ("!(c == 2)", [0, 1, 3]),
    ],
)
def test_a_condition_fires_on_just_its_values(test, fires):
    law = noiseless_law(
        from_qasm(
            f"""OPENQASM 3; qubit[3] q; bit[2] c; bit d; h q[0]; h q[1]; c[0] = measure q[0];
            c[1] = measure q[1]; if ({test}) x q[2]; else z q[2]; d = measure q[2];"""
        )
    )
    assert np.flatnonzero(law[4:]).tolist() == fires


def test_a_global_phase_may_name_its_qubits():
    circuit = from_qasm("OPENQASM 2.0; qreg q[2]; gphase(0.25) q[0],q[1]; h q[1];")
    assert [item.name for item in circuit.data if item.qubits] == ["h"]


def test_whole_numbers_divide_as_their_version_says():
    circuit = from_qasm('OPENQASM 2.0; include "hqslib1.inc"; qreg q[1]; Rz(1/2*pi) q[0];')
    assert circuit.data[0].params == [np.pi / 2]


OURS = {
    "optimal": check_measurement(4, 0.76),
    "ternary": check_measurement(2, 0.8, 3),
    "structured": check_measurement(3, 0.6, structured=True),
    "Clifford+T": check_measurement(2, 0.7),
}


@pytest.mark.parametrize("form", ["qasm3", "qasm2", "braket", "qpy", "cirq"])
@pytest.mark.parametrize("dynamic", [False, True])
@pytest.mark.parametrize("name", OURS)
def test_every_export_comes_back_with_its_law_and_its_cost(name, dynamic, form, tmp_path):
    best, path = OURS[name], tmp_path / "circuit"
    compiled = qafd.compile_measurement(best, dynamic=dynamic)
    compiled = compiled.to_clifford_t(1e-2) if name == "Clifford+T" else compiled
    branches = any(section.is_branch for section in compiled.program.sections)
    if form in ("qasm2", "braket") and (branches or "reset" in compiled.to_qiskit().count_ops()):
        with pytest.raises(qafd.QafdError, match="static circuits only"):
            render(compiled, form)
        return
    path.write_bytes(render(compiled, form))
    if (name, form) == ("ternary", "cirq"):
        with pytest.raises(qafd.QafdError, match="on qudits"):
            law_of(path, best.code, best.channel)
        return
    theirs = qafd.circuit_measurement(path, best.code, best.channel)
    word = best.code.codewords()[1]
    assert theirs.likelihood[:, 1] == pytest.approx(
        noiseless_law(compiled.to_qiskit(word)), abs=1e-12
    )
    ours, back = (
        qafd.count_resources(each) for each in (compiled, qafd.compile_measurement(theirs))
    )
    assert back.two_qubit_gates == pytest.approx(ours.two_qubit_gates, abs=2e-3)
    assert back.most_two_qubit_gates >= back.two_qubit_gates


def test_a_bit_that_is_measured_again_keeps_its_last_result_on_every_simulator():
    circuit = QuantumCircuit(3, 2)
    circuit.measure(0, 0)
    with circuit.if_test((circuit.clbits[0], 1)):
        circuit.cx(1, 2)
    circuit.reset(0)
    circuit.measure([0, 2], [0, 1])
    measurement = qafd.circuit_measurement(circuit, THREE, FAINT)
    aer, other = (make_backend(name).load(measurement).law(1) for name in ("aer", "cirq"))
    assert aer[1::2].sum() == 0
    assert other == pytest.approx(aer, abs=1e-12)
    cost = qafd.count_resources(qafd.compile_measurement(measurement))
    assert (cost.two_qubit_gates, cost.most_two_qubit_gates) == (0.5, 1)


def test_brakets_simulator_runs_a_clifford_t_export():
    compiled = qafd.compile_measurement(check_measurement(3, 0.7)).to_clifford_t(1e-2)
    word = np.array([0, 1, 1])
    text = render(compiled, "braket", codeword=word).decode()
    assert "\nsi q" in text
    result = StateVectorSimulator().run(Program(source=text), shots=2000)
    shots = np.array(result.measurements, dtype=int)
    places = [result.measuredQubits.index(qubit) for qubit in compiled.measured_qubits]
    readings = shots[:, places] @ 2 ** np.arange(len(places))
    law = noiseless_law(compiled.to_qiskit(word))
    assert_follows(np.bincount(readings, minlength=len(law)), law)


@pytest.mark.parametrize(("checks", "q"), [("11100 10011", 2), ("11", 3)])
def test_a_circuit_for_the_other_basis_is_noticed_and_turned(checks, q, caplog, tmp_path):
    code, channel = code_of(checks, q), qafd.Channel.psk(0.1, q)
    best = qafd.design_measurement(code, channel, kind="block-pgm")
    ours = qafd.compile_measurement(best).to_qiskit()
    theirs, width = ours.copy_empty_like(), (q - 1).bit_length()
    transform = np.eye(2**width, dtype=complex)
    transform[:q, :q] = np.fft.ifft(np.eye(q), norm="ortho")
    for symbol in range(code.n):
        theirs.unitary(transform, range(symbol * width, (symbol + 1) * width))
    theirs.compose(ours, inplace=True)
    assert qafd.circuit_measurement(ours, code, channel).value == pytest.approx(best.value)
    turned = qafd.circuit_measurement(theirs, code, channel, turn_inputs=True)
    assert turned.value == pytest.approx(best.value)
    assert "turn-inputs" not in caplog.text
    assert qafd.circuit_measurement(theirs, code, channel).value < 0.9 * best.value
    assert f"but {best.value:.3g} with --turn-inputs" in caplog.text
    qafd.circuit_measurement(ours, code, channel, turn_inputs=True)
    assert "without --turn-inputs" in caplog.text


def test_the_command_turns_the_inputs(run_words):
    line = ["design", "spc:3", "--photons", 0.1, "--circuit", FILES / "braket.qasm"]
    turned = in_qiskit(("h", [0, 1, 2]), ("h", 1), ("cx", 1, 2))
    value = qafd.circuit_measurement(turned, THREE, FAINT).value
    assert run_words(*line, "--turn-inputs")["value"] == pytest.approx(value)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "is empty"),
        (b"// nothing\n", "is empty"),
        (b"\x89PNG\r\n\x1a\n\0\0", "neither text nor QPY"),
        ("q: \u2500H\u2500".encode(), "a drawing"),
        (b'{"format": "qafd-measurement"}', "no circuit of Cirq or pytket"),
        (b'{"cirq_type": "LineQubit", "x": 0}', "holds a LineQubit"),
        (b"OPENQASM 3;\nqubit[3] q\nh q;", "line 3"),
        (b'OPENQASM 2.0; include "mine.inc";', "includes mine.inc"),
        (b"OPENQASM 3; qubit[3] q; frob q[0];", "frob"),
        (b"OPENQASM 3; qubit[3] q;\n#pragma braket noise bit_flip(0.1) q[0]\n", "pragma"),
    ],
)
def test_what_is_no_circuit_is_named(content, cause, tmp_path):
    (path := tmp_path / "file").write_bytes(content)
    with pytest.raises(qafd.QafdError, match=cause):
        law_of(path)


def written(tmp_path, text):
    (path := tmp_path / "circuit").write_text(text)
    return path


@pytest.mark.parametrize("keys", ["c0 c0_1 c0_2", "m0 m0_1 m0_2", "x y z"])
def test_the_names_of_cirqs_keys_only_order_the_bits(keys):
    circuit = cirq.Circuit(
        cirq.measure(cirq.LineQubit(place), key=key) for place, key in enumerate(keys.split())
    )
    assert law_of(circuit) == pytest.approx(law_of(in_qiskit()), abs=1e-12)


def test_our_cirq_export_keeps_its_keys_for_a_bit_that_is_measured_again(tmp_path):
    circuit = in_qiskit(("measure", 1, 0), ("h", 1))
    compiled = qafd.compile_measurement(qafd.circuit_measurement(circuit, THREE, FAINT))
    assert compiled.to_cirq().all_measurement_key_names() == {"c0", "c0_2", "c1", "c2"}
    path = written(tmp_path, render(compiled, "cirq").decode())
    assert law_of(path) == pytest.approx(law_of(circuit), abs=1e-12)


def test_a_cirq_loop_is_refused():
    qubit = cirq.LineQubit(0)
    body = cirq.FrozenCircuit(cirq.H(qubit), cirq.measure(qubit, key="m"))
    until = cirq.KeyCondition(cirq.MeasurementKey("m"))
    loop = cirq.CircuitOperation(body, use_repetition_ids=False, repeat_until=until)
    with pytest.raises(qafd.QafdError, match="repetitions"):
        law_of(cirq.Circuit(loop))


@pytest.mark.parametrize(
    ("qubits", "inputs", "untouched"),
    [
        (cirq.LineQubit.range(1, 4), "q(0), q(1), q(2)", "q(0)"),
        (list(map(cirq.NamedQubit, ["q0", "q1", "q2", "anc"])), "anc, q0, q1", None),
        ([cirq.LineQubit(0), cirq.LineQubit(2)], None, "q(1)"),
    ],
)
def test_notices_name_the_inputs_and_the_untouched(qubits, inputs, untouched, caplog, tmp_path):
    law_of(written(tmp_path, cirq.to_json(cirq.Circuit(cirq.measure(*qubits)))))
    assert re.findall(r"namely (.*), and the others", caplog.text) == [inputs] * bool(inputs)
    assert re.findall(r"never touches (.*?), on", caplog.text) == [untouched] * bool(untouched)


def test_a_notice_names_the_inputs_by_their_registers(caplog, tmp_path):
    law_of(written(tmp_path, "qreg anc[1]; qreg q[3]; creg c[3]; measure q -> c;"))
    assert "namely anc[0], q[0], q[1]," in caplog.text
    assert "never touches anc[0]," in caplog.text


@pytest.mark.parametrize(
    ("head", "angle"),
    [
        ('include "qelib1.inc";', 0.5),
        ('include "hqslib1.inc";', 0.5),
        ('include "qelib1.inc"; qubit other;', 0.5),
        ("", 0.5),
        ('/* a\n b */ OPENQASM /* c */ 2.0; include "qelib1.inc"; // /*\n', 0.5),
        ('include "stdgates.inc";', 0),
        ('/*\nOPENQASM 2.0;\n*/ OPENQASM 3; include "qelib1.inc";', 0),
    ],
)
def test_the_version_is_known_with_or_without_its_line(head, angle):
    assert from_qasm(f"{head} qreg q[1]; ry(1/2) q[0];").data[0].params == [angle]


# A global phase is no part of version 2, so it takes a file to the other parser.
BOTH_PARSERS = pytest.mark.parametrize("phase", ["", "gphase(0);"])
HEAD = 'OPENQASM 2.0; include "qelib1.inc"; qreg q[3]; creg c[3];'


@BOTH_PARSERS
@pytest.mark.parametrize(
    ("formula", "angle"),
    [
        ("sqrt(t/8)", 0.5),
        ("t^-1", 0.5),
        ("1+3*t^2/8", 2.5),
        ("-t^2", -4),
        ("t^3^0", 2),
        ("t*t-1/t", 3.5),
        (
            "ln(t)+exp(t)*sin(t)-cos(t)/tan(t)",
            np.log(2) + np.e**2 * np.sin(2) - np.cos(2) / np.tan(2),
        ),
    ],
)
def test_version_2_has_its_powers_and_functions(formula, angle, phase):
    number = re.sub(r"\bt\b", "2", formula)
    for body in (f"ry({number}) q[0];", f"gate g(t) a {{ ry({formula}) a; }} g(2) q[0];"):
        expected = cirq.unitary(cirq.ry(angle))
        assert_same_unitary(from_qasm(HEAD + phase + body), np.kron(expected, np.eye(4)))


@BOTH_PARSERS
@pytest.mark.parametrize(
    ("body", "steps"),
    [
        ("gate sxdg a { h a; } sxdg q[0];", [("h", 0)]),
        ("gate sxdg a { h a; } gate g a { sxdg a; } g q[0];", [("h", 0)]),
        ("gate rzz(t) a, b { ry(t) b; } rzz(1) q[0], q[1];", [("ry", 1, 1)]),
        (
            "gate g(t, p) a, b { ry(t) a; ry(p) b; } g(1, 2) q[0], q[1];",
            [("ry", 1, 0), ("ry", 2, 1)],
        ),
        ("gate g(t, unused) a { ry(t) a; } g(1, 2) q[0];", [("ry", 1, 0)]),
    ],
)
def test_a_files_own_definition_holds(body, steps, phase, tmp_path):
    path = written(tmp_path, f"{HEAD} {phase} {body} measure q -> c;")
    assert law_of(path) == pytest.approx(law_of(in_qiskit(*steps)), abs=1e-12)
    assert as_receiver(path).spelt_digest == as_receiver(in_qiskit(*steps)).spelt_digest


def test_a_definition_of_the_usual_gate_is_that_gate():
    circuit = from_qasm(HEAD + "gate swap a, b { cx a, b; cx b, a; cx a, b; } swap q[0], q[1];")
    assert circuit.data[0].operation == SwapGate()


def test_a_syntax_error_is_told_once(capsys):
    with pytest.raises(qafd.QafdError, match="line 3 has an unexpected 'measure'"):
        from_qasm(f"{HEAD} /* a\n b */ h q[0]\nmeasure q -> c;")
    assert capsys.readouterr().err == ""


# Each has its number of parameters and its number of qubits.
PYTKET = """H01 X01 Y01 Z01 S01 Sdg01 T01 Tdg01 V01 Vdg01 SX01 SXdg01 Rx11 Ry11 Rz11 U111 U221 U331
    TK131 TK232 CX02 CY02 CZ02 CH02 CV02 CVdg02 CSX02 CSXdg02 CS02 CSdg02 CRx12 CRy12 CRz12 CU112
    CU332 CCX03 ECR02 SWAP02 CSWAP03 noop01 BRIDGE03 ISWAP12 ISWAPMax02 PhasedISWAP22 XXPhase12
    YYPhase12 ZZPhase12 ZZMax02 XXPhase313 PhasedX21 NPhasedX22 PhaseGadget13 GPI11 GPI211 AAMS32
    Sycamore02 ESWAP12 FSim22 CnX03 CnY03 CnZ03 CnRy13 Phase10"""


def from_pytket(circuit, tmp_path):
    return read_circuit(written(tmp_path, json.dumps(circuit.to_dict())))


@pytest.mark.parametrize("gate", PYTKET.split())
def test_pytkets_gates_have_pytkets_matrices(gate, tmp_path):
    kind, count, width = getattr(pytket.OpType, gate[:-2]), int(gate[-2]), int(gate[-1])
    circuit = pytket.Circuit(3).add_gate(kind, [0.3, 1.1, 0.8][:count], [2, 0, 1][:width])
    found = from_pytket(circuit, tmp_path)
    assert_same_unitary(found, circuit.get_unitary())
    if width == 2:
        assert found.num_nonlocal_gates() == (kind != pytket.OpType.NPhasedX)


@pytest.mark.parametrize(
    ("condition", "fires"),
    [
        (lambda c: {"condition_bits": [c[1], c[0]], "condition_value": 1}, [2]),
        (lambda c: {"condition": reg_eq(c, 1)}, [1]),
        (lambda c: {"condition": reg_eq(c, 2)}, [2]),
        (lambda c: {"condition_bits": [c[1], c[0]], "condition_value": 2}, [1]),
        (lambda c: {"condition": reg_neq(c, 1)}, [0, 2, 3]),
        (lambda c: {"condition": reg_eq(c, 9)}, []),
    ],
)
def test_pytkets_conditions_fire_on_just_their_values(condition, fires, tmp_path):
    circuit = pytket.Circuit(3, 3).H(0).H(1).Measure(0, 0).Measure(1, 1).add_barrier([0, 1])
    circuit.add_gate(pytket.OpType.GPI, [0.3], [2], **condition(circuit.get_c_register("c")))
    law = noiseless_law(from_pytket(circuit.Measure(2, 2), tmp_path))
    assert np.flatnonzero(law[4:]).tolist() == fires


def test_what_pytket_has_beyond_gates_and_branches_is_named(tmp_path):
    start = pytket.Circuit(3, 3).Measure(0, 0).Measure(1, 1)
    bits, flag = start.get_c_register("c"), pytket.Bit("flag", 0)
    stale = start.copy()
    stale.add_bit(flag)
    stale.add_c_range_predicate(1, 1, [bits[0]], flag).Measure(2, 0).X(1, condition=flag)
    for circuit, cause in [
        (start.copy().X(2, condition=bits[0] ^ bits[1]), "classical arithmetic"),
        (start.copy().X(2, condition=reg_lt(bits, 2)), "range of values"),
        (start.copy().Rx(sympy.Symbol("t"), 2), "free parameters"),
        (stale, "measured again"),
    ]:
        with pytest.raises(qafd.QafdError, match=cause):
            from_pytket(circuit, tmp_path)


@pytest.mark.parametrize("name", ["x", "h", "rz"])
def test_a_files_own_definition_holds_under_a_control(name):
    head, call = ("rz(t)", "rz(1)") if name == "rz" else (name, name)
    circuit = from_qasm(
        f"OPENQASM 3; qubit[2] q; gate {head} a {{ U(0, 0, {'t' if name == 'rz' else 1}) a; }}"
        f"ctrl @ {call} q[0], q[1];"
    )
    assert_same_unitary(circuit, np.diag([1, 1, 1, np.exp(1j)]))


def test_a_cirq_qubit_goes_on_rightly_after_an_inverted_result_and_a_reset():
    a, b = cirq.LineQubit.range(2)
    circuit = cirq.Circuit(
        [cirq.measure(a, key="m0", invert_mask=(True,)), cirq.measure(a, key="m1")],
        [cirq.X(b), cirq.reset(b), cirq.measure(b, key="m2")],
    )
    assert noiseless_law(from_cirq(circuit))[0b001] == pytest.approx(1)
