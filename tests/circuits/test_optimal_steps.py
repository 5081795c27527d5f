"""The five steps on qubits and on qudits: their wires, their resets, and the family's refusals."""

from dataclasses import replace

import cirq
import numpy as np
import pytest

import qafd
from qafd.backends.simulated.cirq import CirqBackend
from qafd.circuits.family import Request
from qafd.circuits.ir.gates import two_qubit_cost
from qafd.circuits.optimal import lowering
from qafd.circuits.optimal.flags import FlagCode, plain_code
from qafd.circuits.optimal.optimal_family import OptimalCircuit, OptimalFamily
from qafd.circuits.synthesis.rotations import Rotation
from qafd.measurements.measurement import Measurement
from tests.circuits.searching import assert_program_is_exact
from tests.support import assert_exact, check_measurement, code_of, two_level

COMPLEX = qafd.Channel.from_amplitudes(np.array([7, 4j, 4 * np.exp(2j)]) / 9)


def circuit_of(checks, q=2, *, dynamic=False, channel=None, **options):
    best = qafd.design_measurement(code_of(checks, q), channel or two_level(0.9, q), **options)
    return OptimalFamily().compile(best, dynamic=dynamic, optimize=True)


@pytest.mark.parametrize(
    ("checks", "kind", "dynamic", "qubits", "clbits", "resets"),
    [
        ("1", "affine", False, 1, 1, 0),
        ("0", "block-pgm", False, 1, 1, 0),
        ("0", "block-pgm", True, 1, 1, 0),
        ("0", "affine", False, 2, 2, 0),
        ("0", "affine", True, 2, 2, 0),
        ("111", "block-pgm", False, 3, 2, 0),
        ("11111", "affine", False, 8, 8, 0),
        ("11111", "affine", True, 5, 8, 3),
    ],
)
def test_a_circuit_has_only_the_wires_and_resets_that_its_flags_need(
    checks, kind, dynamic, qubits, clbits, resets
):
    program = circuit_of(checks, dynamic=dynamic, kind=kind).program
    assert (program.qubits, program.clbits) == (qubits, clbits)
    assert sum(gate.name == "reset" for gate in program.gates()) == resets


def test_the_steps_of_a_lone_symbol_cancel_unless_it_has_a_flag_or_a_phase():
    def is_only_read(channel, kind):
        program = circuit_of("0", 3, channel=channel, kind=kind).program
        return {gate.name for gate in program.gates()} == {"measure"}

    # The phase of an amplitude that is 0 does not count, nor does a common one.
    assert is_only_read(qafd.Channel.from_amplitudes([0.6j, 0, 0.8j]), "block-pgm")
    assert not is_only_read(COMPLEX, "block-pgm")
    assert not is_only_read(two_level(0.9, 3), "affine")


@pytest.mark.parametrize("checks", ["0", "111"])
def test_a_circuit_without_flags_shifts_no_reading(checks):
    assert circuit_of(checks, kind="block-pgm").program.shift == 0


@pytest.mark.parametrize(
    ("checks", "q", "channel"),
    [
        ("0", 2, None),
        ("12", 3, COMPLEX),
        ("120 011", 3, COMPLEX),
        ("121", 3, None),
        ("13", 5, None),
    ],
)
def test_the_steps_are_exact_on_qubits_and_on_qudits(checks, q, channel):
    circuit = circuit_of(checks, q, channel=channel)
    best = circuit.measurement
    assert_program_is_exact(circuit.program, circuit.reader, best)
    law = CirqBackend().load(best).law(len(best.spectrum) - 1)
    assert_exact(law, circuit.reader, best, best.code.codewords()[-1])


@pytest.mark.parametrize("dynamic", [False, True])
def test_a_shot_on_qudits_runs_the_gates_of_its_flag_value_and_resets_between_flags(dynamic):
    circuit, mean = circuit_of("111", 3, dynamic=dynamic), 0
    operations = list(circuit.to_cirq(circuit.program).all_operations())
    for flag, leaf in circuit.flags.leaves.items():
        bits = {f"flag{level}": flag >> level & 1 for level in range(circuit.flags.bits)}
        mean += leaf.mass.sum() * sum(
            all(bits[str(each.key)] == each.target_value for each in operation.classical_controls)
            for operation in operations
            if len(operation.qubits) == 2 and not cirq.is_measurement(operation)
        )
    assert circuit.two_qudit_gates() == pytest.approx(mean)
    resets = sum(isinstance(operation.gate, cirq.ResetChannel) for operation in operations)
    assert (circuit.flags.bits, resets) == (3, 2 * dynamic)


def test_a_real_seed_needs_no_phase_gate_on_qudits():
    def phase_gates(channel):
        circuit = circuit_of("12", 3, channel=channel)
        return str(circuit.to_cirq(circuit.program)).count("─P─")

    assert (phase_gates(two_level(0.9, 3)), phase_gates(COMPLEX)) == (0, 2)


def test_a_code_without_messages_measures_its_first_qudit_for_the_simulators_sake():
    circuit = circuit_of("10 01", 3)
    *_, last = circuit.to_cirq(circuit.program).all_operations()
    assert last == cirq.measure(cirq.LineQid(0, 3), key="unused")


def counting(best, flag_bits=0, *, angles=np.sqrt, to_beat=1000, optimize=True):
    """Step 3 through a counter, for angles that are a function of the weight of ``y``."""
    circuit = OptimalCircuit(best, FlagCode({}, flag_bits), dynamic=False)
    points = np.arange(2**circuit.y_bits)
    turn = Rotation(points, angles(np.bitwise_count(points).astype(float)))
    return lowering._Lowering(circuit, optimize).by_counting(turn, to_beat)


def pgm(degree, q=2):
    return check_measurement(degree, 0.8, q, kind="block-pgm")


@pytest.mark.parametrize(
    ("degree", "flag_bits", "counts"), [(6, 0, False), (8, 3, False), (8, 4, True), (9, 0, True)]
)
def test_a_check_that_can_be_simulated_counts_only_on_wires_that_it_has(degree, flag_bits, counts):
    assert (counting(pgm(degree), flag_bits) is not None) == counts


def test_a_counter_is_used_only_for_a_binary_check_where_it_is_right_and_shorter():
    best = pgm(9)
    cost = two_qubit_cost(counting(best))
    assert counting(best, to_beat=cost + 1) and not counting(best, to_beat=cost)
    assert not counting(best, optimize=False) and not counting(pgm(5, 3))
    assert not counting(best, angles=lambda weights: weights + (np.arange(256) == 6) * 1e-9)


def test_a_long_check_is_exact_through_its_counter():
    best = check_measurement(9, 0.7, kind="codeword")
    circuit = OptimalCircuit(best, plain_code(best.outcomes), dynamic=False)
    assert circuit.program.qubits == 9 + 4
    assert_program_is_exact(circuit.program, circuit.reader, best)


def request_for(**options):
    return Request(kind="affine", law_of=None, **options)


def test_a_check_whose_codewords_cannot_be_listed_is_designed_but_not_thinned_or_compiled():
    family, block, channel = OptimalFamily(), qafd.single_check(14), two_level(0.8)
    best = Measurement(code=block, channel=channel, kind="affine", value=1, upper_bound=1)
    family.check(block, channel, request_for())
    with pytest.raises(qafd.LimitError, match=r"2\^13 codewords"):
        family.check(block, channel, request_for(give_up=0.1))
    with pytest.raises(qafd.LimitError, match=r"2\^13 codewords"):
        family.check_compilable(block)
    with pytest.raises(qafd.LimitError, match="17 symbols over F_2 is too large for a circuit"):
        family.compile(replace(best, code=qafd.single_check(17)), dynamic=False, optimize=True)


def test_only_the_pgm_has_no_dynamic_form():
    kinds = ("affine", "codeword", "block-pgm")
    assert [OptimalFamily().has_dynamic_form(kind) for kind in kinds] == [True, True, False]


def test_an_unproven_optimum_is_remarked_on_unless_a_share_was_given_up():
    remark, proven = OptimalFamily().remark, check_measurement(3, 0.8)
    unproven = replace(proven, upper_bound=2)
    assert "is not proven optimal" in remark(unproven, request_for())
    assert remark(proven, request_for()) == remark(unproven, request_for(give_up=0.1)) == ""
