"""Aer, the sparse simulator and the twin, each against the exact law of an accepted shot."""

from collections import Counter, defaultdict
from itertools import product

import numpy as np
import pytest
from qiskit import qasm2

import qafd
from qafd.algebra.dense import rank
from qafd.coherent.streaming import write_decoder
from qafd.regev.setting import Setting
from qafd.regev.simulating import law_on_aer, law_on_sparse
from qafd.regev.twin import Twin
from tests.sparse_states import law_of, state_after
from tests.support import assert_follows, code_of, two_level

REGULAR = qafd.XorSat.of_code(qafd.Gallager(2, 4, 8).draw(0), seed=1)
SIXES = qafd.XorSat.of_code(code_of("111111 111111 111111"), seed=1)
# A repeated constraint, an unused variable, one in a single constraint, and a constant.
IRREGULAR = qafd.XorSat.of_code(code_of("11100000 00011100 11011000 00000000 00000010"), seed=2)
CASES = {
    "affine": (REGULAR, two_level(0.75), {}),
    "complex": (REGULAR, qafd.Channel.from_amplitudes([0.8, 0.36 + 0.48j]), {}),
    "codeword": (REGULAR, two_level(0.7), {"measurement": "codeword"}),
    "usd": (IRREGULAR, two_level(0.6), {"measurement": "usd"}),
    "structured": (REGULAR, two_level(0.7), {"structured": True}),
    "two checks": (IRREGULAR, two_level(0.7), {"blocks": [[0, 2]]}),
    "best seed": (REGULAR, None, {}),
    "best seed, irregular": (IRREGULAR, None, {}),
    "best seed, even words": (SIXES, None, {}),
}


def points_of(reduction, words):
    """Each word's ``y``, over all blocks, as one number."""
    parts = [
        words[:, symbols] @ compiled.measurement.code.generator.T % 2
        for compiled, blocks in reduction.stations
        for symbols in blocks
    ]
    bits = np.hstack(parts)
    return bits @ 2 ** np.arange(bits.shape[1])


def exact_law(instance, reduction):
    """``2**K p(y) S(y)`` on the words ``v + B u``, from the measurements' outcomes alone."""
    generator, blocks = instance.code.generator, []
    for compiled, all_symbols in reduction.stations:
        blocks += [(compiled.measurement, symbols) for symbols in all_symbols]
    words = instance.violated(np.array(list(product((0, 1), repeat=instance.variables))))
    points, first = np.unique(points_of(reduction, words), return_index=True)
    words, law = words[first], np.zeros(len(points))
    for outcomes in product(*(measurement.outcomes for measurement, _ in blocks)):
        rows, masses = [], []
        for outcome, (measurement, symbols) in zip(outcomes, blocks, strict=True):
            local = measurement.code
            rows.append(outcome.direction @ generator[:, symbols[local.information_set]].T % 2)
            y = words[:, symbols] @ local.generator.T % 2
            masses.append(outcome.mass[y @ 2 ** np.arange(local.k)])
        if rank(np.vstack(rows), 2) == len(generator):
            law += 2 ** len(generator) * np.prod(masses, axis=0)
    return dict(zip(points.tolist(), law, strict=True))


def accepted_points(reduction, law):
    n, found = reduction.code.n, defaultdict(float)
    words = np.arange(2**n)[:, None] >> np.arange(n) & 1
    for point, chance in zip(points_of(reduction, words).tolist(), law[2**n :], strict=True):
        found[point] += chance
    return found


@pytest.mark.parametrize("name", CASES)
def test_every_way_to_run_it_has_the_exact_law(name):
    instance, channel, options = CASES[name]
    setting = Setting(instance, channel, qafd.Options(**options))
    reduction = setting.reduction
    exact = exact_law(instance, reduction)
    assert 0.05 < sum(exact.values()) < 0.95
    for simulate in (law_on_aer, law_on_sparse):
        found = accepted_points(reduction, simulate(reduction))
        distance = sum(abs(found[point] - exact.get(point, 0)) for point in found)
        assert distance < 1e-8 + 2 * reduction.failure_bound
    shots = 2000
    assignments = Twin(instance, setting.mixtures).accepted_of(shots, np.random.default_rng(0))
    counts = Counter(points_of(reduction, instance.violated(assignments)).tolist())
    assert_follows(
        [*(counts[point] for point in exact), shots - len(assignments)],
        [*exact.values(), 1 - sum(exact.values())],
    )


def test_the_best_seed_uses_even_words_where_the_ensemble_does():
    def dimensions(**options):
        instance = qafd.XorSat.of_code(qafd.Gallager(3, 6, 600).draw(0))
        [(mixture, _)] = Setting(instance, None, qafd.Options(**options)).mixtures
        return {len(piece.rows) for piece in mixture.pieces}

    assert dimensions() == {0, 4, 5}
    assert dimensions(measurement="codeword") == {0, 5}


def test_the_twin_of_a_long_check_has_the_spectrum_of_its_channel():
    """With one variable, every block that tells all is accepted, and so is no other."""
    instance, channel = qafd.XorSat(np.ones((10, 1)), np.zeros(10)), two_level(0.55)
    setting = Setting(instance, channel, qafd.Options())
    [(mixture, _)] = setting.mixtures
    assert mixture.is_shuffled
    assert mixture.weights.sum() == pytest.approx(1)
    shots, tells_all = 2000, setting.reduction.stations[0].compiled.measurement.equation_law[-1]
    accepted = len(Twin(instance, setting.mixtures).accepted_of(shots, np.random.default_rng(0)))
    assert_follows([accepted, shots - accepted], [tells_all, 1 - tells_all])


def test_the_exported_file_is_the_circuit_that_was_counted_and_run(tmp_path):
    reduction = qafd.compile_reduction(REGULAR)
    with (path := tmp_path / "reduction.qasm").open("wb") as stream:
        write_decoder(reduction, stream, "qasm2")
    circuit, cost = qasm2.load(path), qafd.count_resources(reduction)
    measured = [
        circuit.find_bit(each.qubits[0]).index for each in circuit.get_instructions("measure")
    ]
    assert law_of(state_after(circuit), measured) == pytest.approx(law_on_aer(reduction), abs=1e-9)
    counts = circuit.count_ops()
    assert (cost.toffoli_count, cost.two_qubit_gates) == (counts["ccx"], counts["cx"])
    turns = (float(each.params[0]) / (np.pi / 4) for each in circuit.data if each.params)
    assert cost.rotations == sum(abs(turn - round(turn)) > 1e-9 for turn in turns)


def test_the_seeds_leave_the_gradient_no_more_precision_than_the_decoder_alone_would():
    # The seeds take a third of the precision, and use no gradient.
    channel = two_level(0.75)
    reduction = qafd.compile_reduction(REGULAR, channel).to_toffoli(3 * 2**-12)
    decoder = qafd.compile_decoder(REGULAR.code, channel).to_toffoli(2 * 2**-12)
    assert reduction.resources().gradient_t_count == decoder.resources().gradient_t_count > 0


def test_its_clifford_t_form_has_no_rotation_and_nearly_the_law():
    exact = qafd.compile_reduction(REGULAR)
    reduction = exact.to_clifford_t(0.02)
    names = Counter(gate.name for gate in reduction.program.gates())
    assert not names["ry"] + names["rz"]
    assert qafd.count_resources(reduction).t_count == names["t"] + names["tdg"] + 4 * names["ccx"]
    assert np.abs(law_on_sparse(reduction) - law_on_aer(exact)).sum() < 0.04
