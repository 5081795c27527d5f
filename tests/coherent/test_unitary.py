"""The coherent decoder as a unitary, on a sparse simulator, and its counts against its gates."""

from collections import Counter, defaultdict

import numpy as np
import pytest
from qiskit import QuantumCircuit, qasm2, qasm3, qpy

import qafd
from qafd.algebra.dense import row_reduce
from tests.sparse_states import law_of, overlap, state_after
from tests.support import code_of, two_level

EIGHT = code_of("11110000 00001111 11001100 00110011 10101010")
CASES = {
    "affine": (EIGHT, two_level(0.8), {}),
    "complex": (EIGHT, qafd.Channel.from_amplitudes([0.8, 0.36 + 0.48j]), {}),
    "codeword": (EIGHT, two_level(0.7), {"measurement": "codeword"}),
    "usd": (EIGHT, two_level(0.8), {"measurement": "usd"}),
    "structured": (EIGHT, two_level(0.75), {"structured": True}),
    "left over": (code_of("111000000 001111100 100001011 010010110"), two_level(0.75), {}),
    "named": (EIGHT, two_level(0.8), {"blocks": [[0, 2]], "give_up": 0.1}),
    "sixteen": (qafd.Gallager(3, 4, 16).draw(0), two_level(0.86), {}),
}
TINY = code_of("1100 0111")


def success_chance(decoder):
    """That the measurements' outcomes span the message, by following the law of their span."""
    generator, spans = decoder.code.generator, {(): 1.0}
    for compiled, blocks in decoder.stations:
        measurement = compiled.measurement
        for symbols in blocks:
            local = generator[:, symbols[measurement.code.information_set]].T
            grown = defaultdict(float)
            for span, chance in spans.items():
                for outcome in measurement.outcomes:
                    rows = np.array([*span, *(outcome.direction @ local % 2)], dtype=np.int64)
                    reduced, pivots = row_reduce(rows.reshape(-1, len(generator)), 2)
                    key = tuple(map(tuple, reduced[: len(pivots)].tolist()))
                    grown[key] += chance * outcome.probability
            spans = grown
    return sum(chance for span, chance in spans.items() if len(span) == len(generator))


def sending(decoder, messages):
    """Regev's input: the messages' bits in superposition, each beside its codeword's state."""
    code, circuit = decoder.code, QuantumCircuit(decoder.qubits)
    for gate in decoder.preparation(np.zeros(code.n, int)):
        getattr(circuit, gate.name)(*[gate.angle] * gate.type.turns, *gate.qubits)
    for bit, (turn, phase) in messages.items():
        circuit.ry(turn, code.n + bit)
        circuit.rz(phase, code.n + bit)
        for symbol in np.flatnonzero(code.generator[bit]):
            circuit.cx(code.n + bit, symbol)
    return circuit


@pytest.mark.parametrize("name", CASES)
def test_it_erases_a_superposition_of_messages_with_the_overlap_p(name):
    code, channel, options = CASES[name]
    decoder, rng = qafd.compile_decoder(code, channel, **options), np.random.default_rng(0)
    bits = range(code.k) if code.n < 16 else [code.k - 1]
    start = sending(decoder, {bit: rng.uniform(0.5, 2.5, 2) for bit in bits})
    state, message = state_after(start, decoder.to_qiskit()), (2**code.k - 1) << code.n
    # The wanted output has the same symbols, no message, and a 1 in solved.
    wanted = defaultdict(complex)
    for basis, amplitude in state_after(start).items():
        wanted[basis & ~message | 1 << code.n + code.k] += amplitude
    p = success_chance(decoder)
    assert 0.05 < p < 0.999
    # The mixing may miss a few solvable outcomes.
    assert overlap(wanted, state) == pytest.approx(p, abs=1e-8 + decoder.failure_bound)
    assert max(state) < 2**decoder.clean_qubits.start
    assert not any(basis & message for basis in state if basis >> code.n + code.k & 1)


@pytest.mark.parametrize("form", ["to_toffoli", "to_clifford_t"])
def test_a_fault_tolerant_form_keeps_the_chance_within_its_precision(form):
    exact, word = qafd.compile_decoder(TINY, two_level(0.8)), TINY.codewords()[3]
    precision = {"to_toffoli": 0.2, "to_clifford_t": 0.01}[form]
    decoder = getattr(exact, form)(precision)
    wanted = {
        basis | 0b111 << TINY.n: amplitude
        for basis, amplitude in enumerate(two_level(0.8).state(word))
    }
    assert word[TINY.information_set].tolist() == [1, 1]
    found = overlap(wanted, state_after(decoder.to_qiskit(word)))
    assert abs(found - success_chance(exact)) < precision / 4


def test_its_registers_are_named_and_its_message_is_on_the_information_set():
    decoder = qafd.compile_decoder(EIGHT, two_level(0.8))
    word = EIGHT.codewords()[5]
    circuit = decoder.to_qiskit(word)
    assert [each.name for each in circuit.qregs] == ["symbols", "message", "solved", "work"]
    assert circuit.num_clbits == 0
    law = law_of(state_after(circuit), range(8, 8 + EIGHT.k + 1))
    right = int(word[EIGHT.information_set] @ 2 ** np.arange(EIGHT.k)) + 2**EIGHT.k
    p = success_chance(decoder)
    assert (law[right], law[0]) == pytest.approx((p, 1 - p), abs=1e-9)


@pytest.mark.parametrize("toffoli", [False, True])
@pytest.mark.parametrize("name", ["affine", "structured", "left over", "sixteen"])
def test_the_counts_are_those_of_the_gates(name, toffoli):
    code, channel, options = CASES[name]
    decoder = qafd.compile_decoder(code, channel, **options)
    decoder = decoder.to_toffoli(1e-2) if toffoli else decoder
    cost, circuit = qafd.count_resources(decoder), decoder.to_qiskit()
    gates = Counter(gate.name for gate in decoder.program.gates())
    assert cost.qubits == circuit.num_qubits
    assert cost.toffoli_count == gates["ccx"] + gates["and"]
    assert cost.two_qubit_gates == circuit.count_ops()["cx"]
    if toffoli:
        assert cost.t_count == 4 * cost.toffoli_count + gates["t"] + gates["tdg"]
        assert decoder.program.toffoli_depth <= cost.toffoli_depth
    else:
        assert cost.toffoli_depth == circuit.depth(lambda item: item.name == "ccx")


@pytest.mark.parametrize("form", ["qasm3", "qasm2", "qpy"])
def test_an_export_is_the_same_unitary(form, tmp_path):
    from qafd.coherent.streaming import write_decoder

    decoder, word = qafd.compile_decoder(TINY, two_level(0.8)), TINY.codewords()[2]
    with (path := tmp_path / "decoder").open("wb") as stream:
        write_decoder(decoder, stream, form, word)
    if form == "qpy":
        with path.open("rb") as stream:
            [circuit] = qpy.load(stream)
    else:
        circuit = {"qasm3": qasm3, "qasm2": qasm2}[form].load(path)
    states = map(state_after, (circuit, decoder.to_qiskit(word)))
    assert overlap(*states) == pytest.approx(1, abs=1e-9)


@pytest.mark.parametrize(
    ("code", "options", "cause"),
    [
        (qafd.single_check(3, 3), {}, "not over F_3"),
        (TINY, {"measurement": "pgm"}, "certain"),
        (TINY, {"measurement": "block-pgm"}, "certain"),
        (TINY, {"dynamic": True}, "cannot be dynamic"),
        (TINY, {"noise": "depolarizing=0.01"}, "no noise"),
        (code_of("10 01"), {}, "dimension 0"),
    ],
)
def test_what_is_no_certain_unitary_is_refused(code, options, cause):
    channel = two_level(0.8, code.q)
    with pytest.raises(qafd.QafdError, match=cause):
        qafd.compile_decoder(code, channel, **options)
    with pytest.raises(qafd.QafdError, match=cause):
        qafd.decode(code, channel, decoder="coherent", **options)
