"""The structured family, against its LP, a sparse simulator of our own, Aer and Cirq."""

import json
import math

import cirq
import numpy as np
import pytest
from qiskit import qasm3
from qiskit.quantum_info import Operator, Statevector
from qiskit_aer import AerSimulator

import qafd
from qafd.backends.named_backends import make_backend
from qafd.circuits.export import export, render
from qafd.circuits.interop.qiskit_form import to_circuit
from qafd.circuits.ir.gates import Gate
from qafd.circuits.ir.program import Program, Register, Section
from qafd.circuits.structured.rule import Rule
from qafd.circuits.synthesis.clifford_t import _approximate, to_clifford_t
from qafd.circuits.synthesis.symbols import channel_gates
from qafd.measurements.design import design_structured
from tests.circuits.branching import law_of
from tests.support import ROOT, assert_follows, check_measurement, run_command

# Degree, alpha, the value of the subcubes alone, and the most CX: dynamic mean, and static.
TARGETS = [
    (8, 0.70, 4.998869, 120, 640),
    (12, 0.64, 8.932641, 250, 1440),
    (16, 0.60, 13.107040, 390, 2560),
    (24, 0.59, 20.081816, 900, 5760),
    (32, 0.55, 29.145986, 1200, 10240),
]


def structured(degree, alpha, kind="affine"):
    channel = (
        qafd.Channel.two_level(alpha) if np.isscalar(alpha) else qafd.Channel.from_amplitudes(alpha)
    )
    return design_structured(qafd.single_check(degree), channel, kind=kind, bound=False)


def exact_law(compiled, word):
    return law_of(compiled.program, channel_gates(compiled.measurement.channel, word))


def false_chance(table, law, word):
    return law[~table.satisfied_by(word[None], 2)[:, 0] | table.leaked].sum()


def a_word(degree):
    return (
        np.array([1, 1] + [1, 0, 0, 1] * 8)[:degree]
        if degree % 4 == 2
        else np.eye(degree, dtype=int)[[0, -1]].sum(0)
    )


@pytest.mark.parametrize(("degree", "alpha", "value", "dynamic", "static"), TARGETS)
def test_values_and_gates_meet_their_targets(degree, alpha, value, dynamic, static):
    best = structured(degree, alpha)
    assert best.value >= value
    assert qafd.compile_measurement(best, dynamic=True).program.mean_two_qubit_gates <= dynamic
    assert qafd.compile_measurement(best).program.mean_two_qubit_gates <= static


def test_it_is_called_optimal_only_if_it_is():
    for degree, alpha in [(4, 0.87), (8, 0.7), (7, 0.93)]:
        block, channel = qafd.single_check(degree), qafd.Channel.two_level(alpha)
        best, ours = (qafd.design_measurement(block, channel, structured=s) for s in (False, True))
        assert ours.upper_bound == pytest.approx(best.value)
        assert ours.optimal == (ours.value > best.value * (1 - 1e-8))
    shown = run_command("design", "spc:8", "--alpha", 0.7, "--structured")
    assert shown["structured"] and not shown["optimal"] and 0.77 < shown["gain_kept"] < 1


@pytest.mark.parametrize("dynamic", [False, True])
@pytest.mark.parametrize(
    ("degree", "alpha"),
    [
        (2, 0.8),
        (3, 0.3),
        (4, 0.87),
        (5, [0.8, 0.6j]),
        (6, 0.75),
        (7, 0.6),
        (8, 0.7),
        (9, 0.68),
        (10, 0.66),
    ],
)
def test_no_branch_gives_a_false_equation_and_the_law_is_the_designed_one(degree, alpha, dynamic):
    best, word = structured(degree, alpha), a_word(degree)
    compiled = qafd.compile_measurement(best, dynamic=dynamic)
    readings, law = exact_law(compiled, word)
    table = compiled.reader.equations(readings)
    assert law.sum() == pytest.approx(1, abs=1e-9)
    assert false_chance(table, law, word) < 1e-12
    assert np.bincount(table.counts, law, degree) == pytest.approx(best.equation_law, abs=1e-7)


@pytest.mark.parametrize("dynamic", [False, True])
@pytest.mark.parametrize(
    ("degree", "alpha", "kind"),
    [
        (4, 0.87, "affine"),
        (5, 0.8, "affine"),
        (6, 0.75, "affine"),
        (5, 0.8, "block-pgm"),
        (5, 0.7, "codeword"),
    ],
)
def test_the_likelihoods_are_those_of_the_circuit(degree, alpha, kind, dynamic):
    compiled = qafd.compile_measurement(structured(degree, alpha, kind), dynamic=dynamic)
    word, kinds = a_word(degree), compiled.reader.kinds
    readings, law = exact_law(compiled, word)
    read = degree + len(kinds) - 1 + degree * any(flags for _, flags in kinds)
    readings, places = np.unique(readings % 2**read, return_inverse=True)
    table = compiled.reader.distances(readings, compiled.measurement)
    # The table gives the errors' chance. Given the kind, flags and other bits are uniform.
    choices = [compiled.steps.choices[kind] for kind in compiled.reader.split(readings)[1]]
    kind_and_flags = [each.probability / math.comb(degree, each.unrevealed) for each in choices]
    other_bits = 0.5 ** (degree - table.compared.sum(axis=1))
    formula = table.likelihood(word[None])[:, 0] * kind_and_flags * other_bits
    assert np.bincount(places, law) == pytest.approx(formula, abs=1e-7)


@pytest.mark.parametrize("degree", [3, 6, 9])
def test_the_structured_pgm_is_right_as_often_as_the_pgm(degree):
    best, word = structured(degree, 0.75, "block-pgm"), a_word(degree)
    compiled = qafd.compile_measurement(best)
    readings, law = exact_law(compiled, word)
    plain = qafd.design_measurement(best.code, best.channel, kind="block-pgm")
    assert 1 - false_chance(compiled.reader.equations(readings), law, word) == pytest.approx(
        plain.value
    )


@pytest.mark.parametrize(("degree", "alpha", "shots"), [(16, 0.60, 4), (24, 0.59, 2)])
def test_shots_on_a_tree_and_on_matrix_product_states_give_true_equations(degree, alpha, shots):
    best = structured(degree, alpha)
    instrument = make_backend("aer", dynamic=True, each_codeword=True).load(best)
    words = best.code.random_codewords(shots, 0)
    taken = instrument.sample(words, np.random.SeedSequence(0))
    equations = [taken.equations[entry] for entry in taken.entries]
    assert all(
        np.array_equal(e.rows @ w % 2, e.values) for e, w in zip(equations, words, strict=True)
    )
    assert sum(map(len, equations)) > shots * degree / 3


@pytest.mark.parametrize("dynamic", [False, True])
def test_cirq_and_openqasm_run_it(dynamic):
    compiled, word = qafd.compile_measurement(structured(4, 0.7), dynamic=dynamic), a_word(4)
    simulator = cirq.Simulator(dtype=np.complex128, seed=0)
    from_cirq = compiled.read_cirq(simulator.run(compiled.to_cirq(word), repetitions=40))
    loaded = qasm3.loads(render(compiled, "qasm3", codeword=word).decode())
    memory = (
        AerSimulator().run(loaded, shots=200, seed_simulator=0, memory=True).result().get_memory()
    )
    for shots in (from_cirq, [compiled.read(key) for key in memory]):
        assert all(np.array_equal(each.rows @ word % 2, each.values) for each in shots)
        assert_follows(
            np.bincount([len(each) for each in shots], minlength=4),
            compiled.measurement.equation_law,
        )


@pytest.mark.parametrize("precision", [1e-2, 1e-5])
@pytest.mark.parametrize("family", [False, True])
def test_clifford_t_keeps_to_its_precision(precision, family):
    block, word = qafd.single_check(3), a_word(3)
    best = qafd.design_measurement(block, qafd.Channel.two_level(0.8), structured=family)
    exact = qafd.compile_measurement(best)
    rough = exact.to_clifford_t(precision)
    gates = rough.to_qiskit(measure=False).count_ops()
    assert set(gates) <= {"h", "x", "z", "s", "sdg", "t", "tdg", "cx"}
    assert qafd.count_resources(rough).t_count == gates["t"] + gates.get("tdg", 0)
    ideal, state = (Statevector(each.to_qiskit(word, measure=False)) for each in (exact, rough))
    overlap = ideal.inner(state)
    assert np.linalg.norm(state.data - ideal.data * overlap / abs(overlap)) < precision
    law = state.probabilities(rough.measured_qubits)
    assert 0 < false_chance(rough.reader.equations(np.arange(len(law))), law, word) < precision**2


def test_the_stored_forms_hold_a_rule_and_the_samples_still_open(tmp_path):
    structured(32, 0.55).save(path := tmp_path / "long.json")
    assert path.stat().st_size < 50_000
    assert qafd.load_measurement(path).value == pytest.approx(structured(32, 0.55).value)
    sample = qafd.load_measurement(ROOT / "tests/samples/measurement-v2.json")
    assert sample.structured and sample.value == pytest.approx(structured(5, 0.8).value)
    compiled = qafd.compile_measurement(sample)
    stored = json.loads((ROOT / "tests/samples/reading-table-v2.json").read_text())
    assert Rule.from_json(stored) == compiled.reader
    assert json.loads(export(compiled, tmp_path / "c.qasm", "qasm3").read_text())["version"] == 2


def test_long_checks_are_blocks_on_aer_with_the_law_of_exact():
    code, channel = qafd.Gallager(3, 9, 90).draw(0), qafd.Channel.two_level(0.66)
    for options in ({}, {"backend": "exact", "structured": True}):
        result = qafd.decode(code, channel, frames=200, seed=0, **options)
        [station] = result.stations
        assert result.measured == "structured affine"
        assert station.station.measurement.structured and not station.false_shots
        assert_follows(station.histogram, structured(9, 0.66).equation_law)


def test_backends_that_cannot_run_it_say_so():
    code, channel = qafd.Gallager(3, 4, 40).draw(0), qafd.Channel.two_level(0.8)
    with pytest.raises(qafd.QafdError, match="do not run on cirq"):
        qafd.decode(code, channel, structured=True, backend="cirq")
    with pytest.raises(qafd.QafdError, match="one binary check"):
        qafd.design_measurement(
            qafd.single_check(3, 3), qafd.Channel.two_level(0.8, 3), structured=True
        )


def test_counting_shortens_the_exact_optimum_and_keeps_it_exact():
    best, word = (
        qafd.design_measurement(qafd.single_check(8), qafd.Channel.two_level(0.93)),
        a_word(8),
    )
    compiled = qafd.compile_measurement(best)
    readings, law = exact_law(compiled, word)
    table = compiled.reader.equations(readings)
    assert false_chance(table, law, word) < 1e-12
    assert compiled.program.mean_two_qubit_gates < 600  # multiplexers alone take 633
    assert law @ table.counts == pytest.approx(best.value, abs=1e-7)


def test_clifford_t_shares_its_precision_among_the_rotations():
    """Errors of equal rotations add up, where those of a real circuit mostly cancel."""
    turns = (Gate("rz", (0,), 0.3),) * 200
    exact = Program((Register("q", 1),), 0, (Section("turns", turns),))
    one, other = (Operator(to_circuit(each)).data for each in (exact, to_clifford_t(exact, 1e-2)))
    phase = np.vdot(one, other) / abs(np.vdot(one, other))
    assert np.linalg.norm(other - phase * one, 2) <= 1e-2


def test_a_t_count_does_not_depend_on_what_was_synthesised_before():
    compiled = qafd.compile_measurement(check_measurement(4, 0.87))
    compiled.to_clifford_t(1e-10)
    _approximate.cache_clear()
    alone = run_command("resources", "spc:4", "--alpha", 0.87, "--clifford-t", "--precision", 1e-6)
    assert qafd.count_resources(compiled.to_clifford_t(1e-6)).t_count == alone["t_count"]
