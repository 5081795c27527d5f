"""A coherent decoder in each format, and the size that each format takes."""

import io
from functools import cache

import cirq
import numpy as np
import pytest

import qafd
from qafd.circuits.interop.from_cirq import from_cirq
from qafd.circuits.interop.from_qasm import from_qasm
from qafd.circuits.interop.instructions import operations
from qafd.coherent import streaming
from tests.support import code_of, two_level

PAIR, WORD = code_of("11"), np.array([1, 1])


@cache
def decoder():
    return qafd.compile_decoder(PAIR, two_level(0.8))


def written(form, codeword=None):
    stream = io.BytesIO()
    streaming.write_decoder(decoder(), stream, form, codeword)
    return stream.getvalue()


def by_qubit(circuit):
    gates = list(operations(circuit))
    return [[gate for gate in gates if qubit in gate[1]] for qubit in range(decoder().qubits)]


@pytest.mark.parametrize("codeword", [None, WORD], ids=["alone", "prepared"])
def test_openqasm_has_the_gates_in_order_and_a_barrier_only_behind_a_preparation(codeword):
    text = written("qasm3", codeword).decode()
    assert list(operations(from_qasm(text))) == list(operations(decoder().to_qiskit(codeword)))
    barriers = [line for line in text.splitlines() if "barrier" in line]
    assert barriers == ([] if codeword is None else ["barrier symbols[0], symbols[1];"])
    assert text.splitlines()[2:5] == ["qubit[2] symbols;", "qubit[1] message;", "qubit[1] solved;"]


def test_cirqs_form_has_the_preparation_and_then_the_gates():
    circuit = from_cirq(cirq.read_json(json_text=written("cirq", WORD).decode()))
    assert by_qubit(circuit) == by_qubit(decoder().to_qiskit(WORD))


def test_a_drawing_has_the_parts_marked_and_only_text_has_the_legend(monkeypatch):
    text = written("text").decode()
    assert text.endswith(f"\n\n{decoder()}\n")
    assert "undo blocks" in text
    monkeypatch.setattr(
        streaming, "picture", lambda circuit: b"%d" % circuit.count_ops()["barrier"]
    )
    assert written("png") == b"3"


@pytest.mark.parametrize(
    ("limit", "forms", "purpose"),
    [
        ("MAX_EXPORTED_GATES", ["qasm3", "qasm2", "braket"], "OpenQASM"),
        ("MOST_DRAWN_GATES", ["text", "png"], "a drawing"),
        ("MAX_HELD_GATES", ["qpy", "cirq"], "the format {}"),
    ],
)
def test_each_format_has_its_own_limit(monkeypatch, limit, forms, purpose):
    monkeypatch.setattr(streaming, limit, 5)
    for form in forms:
        with pytest.raises(qafd.LimitError, match=f"{purpose.format(form)} takes up to 5;"):
            written(form)
