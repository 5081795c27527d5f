from collections import defaultdict
from dataclasses import replace

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.quantum_info import Statevector
from qiskit_aer import AerSimulator

import qafd
from qafd.algebra.dense import null_space
from qafd.algebra.field import all_vectors
from qafd.backends.simulated.cirq import CirqBackend
from qafd.circuits.compiled import check_codeword
from qafd.circuits.ir.conditions import Condition
from qafd.circuits.ir.gates import Gate
from qafd.circuits.ir.program import Program, Register, Section
from qafd.circuits.synthesis.gradient import GRADIENT
from qafd.circuits.synthesis.symbols import bit_patterns
from tests.reference import LOCAL_CODES
from tests.support import (
    assert_exact,
    check_measurement,
    code_of,
    random_case,
    reading_law,
    two_level,
)

# Degree, alpha, and the CX of the plain form; then the most allowed, static and dynamic.
TARGETS = [
    (4, 0.87, 27, 13, 13),
    (5, 0.90, 116, 60, 40),
    (6, 0.91, 485, 180, 100),
    (7, 0.92, 1990, 600, 250),
    (8, 0.93, 7967, 1600, 600),
]


def assert_compiles_exactly(measurement, **options):
    compiled = qafd.compile_measurement(measurement, **options)
    for word in measurement.code.random_codewords(2, 0).astype(int):
        assert_exact(reading_law(compiled.to_qiskit(word)), compiled.reader, measurement, word)
    return compiled


def cx_count(compiled):
    return compiled.to_qiskit().count_ops().get("cx", 0)


@pytest.mark.parametrize(("degree", "alpha", "plain", "static", "dynamic"), TARGETS)
def test_the_gate_targets_are_met_exactly(degree, alpha, plain, static, dynamic):
    best = check_measurement(degree, alpha)
    assert cx_count(assert_compiles_exactly(best)) <= static
    assert cx_count(assert_compiles_exactly(best, optimize=False)) == pytest.approx(plain, rel=0.02)
    assert (
        qafd.count_resources(assert_compiles_exactly(best, dynamic=True)).two_qubit_gates <= dynamic
    )


@pytest.mark.parametrize("alpha", [0, 1e-9, 0.3, 0.5, 0.75, 0.999, 1])
@pytest.mark.parametrize("degree", [1, 2, 3, 4, 6])
def test_binary_checks_are_exact_at_any_alpha(degree, alpha):
    for dynamic in (False, True):
        assert_compiles_exactly(check_measurement(degree, alpha), dynamic=dynamic)


@pytest.mark.parametrize(
    ("degree", "alpha", "q"),
    [(5, 0.7, 2), (7, 0.7, 2), (8, 0.7, 2), (4, 0.8, 3), (4, 1, 3), (5, 0.95, 3)],
)
def test_other_checks_take_about_a_third_of_the_plain_form(degree, alpha, q):
    best = check_measurement(degree, alpha, q)
    plain = qafd.compile_measurement(best, optimize=False)
    assert cx_count(assert_compiles_exactly(best)) <= 0.35 * cx_count(plain)


def test_the_widest_multiplexers_stay_exact():
    assert_compiles_exactly(check_measurement(9, 0.82))


# Each code of the appendix, at the last of its alphas.
APPENDIX = {checks: (q, support, checks, alpha) for q, support, checks, alpha, *_ in LOCAL_CODES}


@pytest.mark.parametrize(("q", "support", "checks", "alpha"), APPENDIX.values())
def test_the_appendix_codes_are_exact(q, support, checks, alpha):
    channel = qafd.Channel.two_level(alpha, q, support)
    assert_compiles_exactly(qafd.design_measurement(code_of(checks, q), channel))


@pytest.mark.parametrize("seed", range(18))
def test_random_codes_with_complex_seeds_are_exact_in_every_form(seed):
    best = qafd.design_measurement(*random_case(seed))
    assert_compiles_exactly(best, dynamic=True)
    compiled, word = assert_compiles_exactly(best), best.code.codewords()[-1]
    in_cirq = CirqBackend().load(best).law(len(best.spectrum) - 1)
    assert np.allclose(in_cirq, reading_law(compiled.to_qiskit(word)), atol=1e-9)


@pytest.mark.parametrize("q", [7, 13])
def test_symbol_measurements_are_exact_in_larger_fields(q):
    assert_compiles_exactly(qafd.design_measurement(code_of("0", q), two_level(0.97, q)))


def test_a_cheaper_measurement_is_still_certain():
    cheap = assert_compiles_exactly(check_measurement(6, 0.8, give_up=0.05))
    assert cx_count(cheap) < cx_count(qafd.compile_measurement(check_measurement(6, 0.8))) / 2


def papers_povm(measurement):
    """On the span, in the basis of the states' Fourier modes: sum of beta |zeta><zeta|."""
    code, q = measurement.code, measurement.code.q
    points, size = all_vectors(q, code.k), q**code.k
    characters = np.exp(2j * np.pi * (points @ points.T) / q)
    modes = np.array([measurement.channel.state(word) for word in code.codewords()]).T @ characters
    kappa = np.sum(np.abs(modes) ** 2, axis=0) / size
    basis = modes / np.sqrt(size * np.maximum(kappa, 1e-20))
    elements = defaultdict(float)
    for flat in measurement.flats:
        on = ~np.any((points - flat.offset) @ null_space(flat.direction, q).T % q, axis=1)
        eta = np.sum(1 / kappa[on])
        beta = flat.weight * eta * size / on.sum() ** 2
        for message, phases in zip(points, characters, strict=True):
            zeta = basis[:, on] @ (phases[on].conj() / np.sqrt(eta * kappa[on]))
            key = (flat.direction.tobytes(), (flat.direction @ message % q).tobytes())
            elements[key] += beta * np.outer(zeta, zeta.conj()) * on.sum() / size
    return elements, basis[:, kappa > 1e-20]


@pytest.mark.parametrize("seed", [None, 0, 1, 2, 3, 5])
def test_the_circuits_povm_is_the_papers_on_the_span(seed):
    best = (
        check_measurement(4, 0.87)
        if seed is None
        else qafd.design_measurement(*random_case(seed, most=9))
    )
    code, compiled = best.code, qafd.compile_measurement(best)
    expected, span = papers_povm(best)
    unitary = compiled.to_qiskit(measure=False)
    inputs = np.zeros((2**unitary.num_qubits, span.shape[1]), complex)
    inputs[bit_patterns(code.q, code.n)] = span
    images = np.column_stack([Statevector(each).evolve(unitary).data for each in inputs.T.copy()])
    readings = sum(
        (np.arange(len(images)) >> q & 1) << bit for bit, q in enumerate(compiled.measured_qubits)
    )
    table, found = compiled.reader.equations(readings), defaultdict(float)
    for index, image in enumerate(images):
        if len(equations := table[index]):
            key = (
                (equations.rows @ code.generator.T % code.q).tobytes(),
                equations.values.tobytes(),
            )
            found[key] += np.outer(image.conj(), image)
    assert found.keys() == expected.keys()
    for key, element in expected.items():
        assert np.allclose(found[key], span.conj().T @ element @ span, atol=1e-8)


def test_a_whole_frame_as_one_circuit_is_the_product_of_its_blocks():
    word, channel = np.array([1, 0, 1, 0, 1, 1, 1]), two_level(0.8)
    assert word in code_of("1110000 0001110 1000001")
    blocks = [(code_of("111"), [0, 1, 2]), (code_of("111"), [3, 4, 5]), (code_of("0"), [6])]
    whole, product = QuantumCircuit(8, 8), np.ones(1)
    whole.initialize(channel.state(word), range(7))
    for block, symbols in blocks:
        compiled = qafd.compile_measurement(qafd.design_measurement(block, channel))
        wires = [*symbols, 7][: compiled.program.qubits]
        whole.compose(compiled.to_qiskit(), wires, wires, inplace=True)
        product = np.kron(reading_law(compiled.to_qiskit(word[symbols])), product)
    assert np.allclose(reading_law(whole), product)


@pytest.mark.parametrize("dynamic", [False, True])
@pytest.mark.parametrize("q", [2, 3])
def test_shots_from_both_libraries_read_as_true_equations(q, dynamic):
    import cirq

    compiled = qafd.compile_measurement(check_measurement(3, 0.75, q), dynamic=dynamic)
    word = np.array([1, q - 1, 0])
    counts = AerSimulator().run(compiled.to_qiskit(word), seed_simulator=1).result().get_counts()
    result = cirq.Simulator(seed=1).run(compiled.to_cirq(word), repetitions=30)
    for readings in ([compiled.read(key) for key in counts], compiled.read_cirq(result)):
        assert max(map(len, readings)) == 2
        assert all(np.array_equal(each.rows @ word % q, each.values) for each in readings)


def test_a_reading_outside_the_field_is_a_leak_and_an_erasure():
    compiled = qafd.compile_measurement(qafd.design_measurement(code_of("0", 3), two_level(0.8, 3)))
    leaked = compiled.read("011")
    assert leaked.leaked
    assert leaked.rows.shape == (0, 1)
    assert not compiled.read("010").leaked


@pytest.mark.parametrize(
    ("misuse", "cause"),
    [
        (lambda compiled: compiled.read("01"), "bits"),
        (lambda compiled: compiled.to_qiskit([1, 0, 0, 0]), "not a codeword"),
        (lambda compiled: compiled.to_cirq([1, 1]), r"shape \(4,\), not \(2,\)"),
        (lambda compiled: compiled.to_qiskit(measure=False), "no unitary"),
        (lambda compiled: compiled.to_cirq(measure=False), "no unitary"),
    ],
)
def test_misuse_is_refused(misuse, cause):
    with pytest.raises(qafd.QafdError, match=cause):
        misuse(qafd.compile_measurement(check_measurement(4, 0.87), dynamic=True))


def test_a_word_that_is_no_codeword_is_shown_if_a_block_could_hold_it():
    for length, shown in ((64, r"\[1(, 0){63}\]"), (65, "the word")):
        with pytest.raises(qafd.QafdError, match=f"^{shown} is not a codeword"):
            check_codeword(qafd.single_check(length), np.eye(length, dtype=int)[0])


def test_an_approximation_can_be_restated_as_it_is_or_as_a_rougher_one():
    rough = qafd.compile_measurement(check_measurement(2, 0.7)).to_clifford_t(0.1)
    assert [rough.to_clifford_t(each).precision for each in (0.1, 0.2)] == [0.1, 0.2]


def test_a_gradient_of_one_qubit_makes_a_toffoli_form_even_without_an_and():
    compiled = qafd.compile_measurement(check_measurement(2, 0.7))
    assert replace(compiled, program=Program((Register(GRADIENT, 1),), 0, ())).has_ands


def test_a_path_has_every_section_but_the_branches_that_it_passes_by():
    measure, flip, turn = Gate("measure", (0,)), Gate("x", (0,)), Gate("h", (0,))
    branches = (Section("", (gate,), Condition(1, one)) for one, gate in enumerate((flip, turn)))
    program = Program((Register("q", 1),), 1, (Section("", (measure,)), *branches))
    compiled = replace(
        qafd.compile_measurement(check_measurement(2, 0.7)),
        program=program.with_law({0: 0.25, 1: 0.75}),
    )
    assert compiled.paths() == [([True, True, False], 0.25), ([True, False, True], 0.75)]
    assert compiled.gates_on([True, False, True]) == [measure, turn]


def test_only_our_own_shortest_form_may_be_made_anew_for_a_device():
    best, circuit = check_measurement(2, 0.7), QuantumCircuit(2)
    circuit.measure_all()
    own = qafd.circuit_measurement(circuit, best.code, best.channel)
    assert qafd.compile_measurement(best).optimized
    assert not qafd.compile_measurement(best, optimize=False).optimized
    assert not qafd.compile_measurement(own).optimized
