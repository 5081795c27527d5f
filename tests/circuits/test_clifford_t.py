"""How a precision is shared among rotations, and what the phase gradient needs of it."""

import pickle
from contextlib import contextmanager

import numpy as np
import pytest
from qiskit import synthesis
from qiskit.circuit.library import RZZGate
from qiskit.transpiler import passes

import qafd
from qafd.circuits.ir.conditions import Condition
from qafd.circuits.ir.gates import ForeignGate, Gate, spell
from qafd.circuits.ir.program import Program, Register, Section
from qafd.circuits.synthesis import clifford_t, gradient
from qafd.circuits.synthesis.drafting import Draft
from qafd.circuits.synthesis.rotations import Rotation
from tests.support import check_measurement, code_of, two_level

TURN = Gate("rz", (0,), 0.7)


def program_of(*gates):
    return Program((Register("q", 2),), 0, (Section("", gates),))


def with_paths(*ways):
    """A branch for each number of rotations, with its chance."""
    sections = tuple(
        Section("", (TURN,) * count, Condition(3, value)) for value, (count, _) in enumerate(ways)
    )
    law = {value: chance for value, (_, chance) in enumerate(ways)}
    return Program((Register("q", 1),), 2, sections).with_law(law)


@pytest.fixture
def asked(monkeypatch):
    """The angle and the precision of each rotation that would go to gridsynth."""
    calls = []
    monkeypatch.setattr(clifford_t, "_approximate", lambda *given: calls.append(given) or ("t",))
    return calls


def test_each_path_pays_for_the_precision_that_its_own_rotations_share():
    program = with_paths((0, 0.25), (1, 0.5), (4, 0.25))
    expected = 0.5 * 1 * 3 * 10 + 0.25 * 4 * 3 * (10 + 2)
    assert clifford_t.t_gate_estimate(program, 2**-10) == pytest.approx((1.5, expected))


def test_an_estimate_looks_inside_a_users_gate():
    inside = (*spell(Gate("rzz", (0, 1), 0.7)), Gate("t", (0,)))
    program = program_of(Gate("foreign", (0, 1), foreign=ForeignGate(RZZGate(0.7), inside)))
    assert clifford_t.t_gate_estimate(program, 2**-10) == pytest.approx((1, 3 * 10 + 1))


def test_the_rotations_of_the_longest_path_share_the_precision(asked):
    clifford_t.to_clifford_t(with_paths((1, 0.75), (4, 0.25)), 0.5)
    assert asked == [(0.7, 0.5 / 4)] * 5


def test_a_lone_rotation_gets_all_the_precision_and_loses_its_whole_turns(asked):
    for angle in (0.7, 0.7 + 2 * np.pi, 0.7 - 4 * np.pi):
        clifford_t.to_clifford_t(program_of(Gate("ry", (0,), angle)), 1e-15)
    assert asked == [(pytest.approx(0.7), 1e-15)] * 3


def test_a_refusal_says_how_many_times_too_fine_the_precision_is():
    with pytest.raises(clifford_t.TooFineError, match=r"1e-12 .* 1e-11 fits") as caught:
        clifford_t.to_clifford_t(program_of(TURN), 1e-12, 4000)
    assert caught.value.factor == pytest.approx(4)
    from_a_worker = pickle.loads(pickle.dumps(caught.value))
    assert (type(from_a_worker), str(from_a_worker)) == (qafd.QafdError, str(caught.value))


@pytest.mark.parametrize("precision", [0, 1, 1.5, "fine"])
@pytest.mark.parametrize(
    "use",
    [
        lambda precision: clifford_t.t_gate_estimate(program_of(TURN), precision),
        lambda precision: clifford_t.shared_by(4, precision).__enter__(),
        lambda precision: gradient.GradientDraft(Draft(), precision, 1),
    ],
)
def test_every_use_of_a_precision_checks_it(use, precision):
    with pytest.raises(qafd.QafdError, match=f"between 0 and 1, not {precision}"):
        use(precision)


def test_the_progress_of_a_synthesis_counts_each_gate_once(monkeypatch):
    totals, steps = [], []

    @contextmanager
    def stage(label, total):
        totals.append(total)
        yield steps.append

    monkeypatch.setattr(clifford_t, "stage", stage)
    clifford_t.synthesise_rotations(program_of(Gate("h", (0,)), Gate("ry", (0,), np.pi)), 0.1)
    assert (totals, steps) == ([2], [1, 1])


def test_a_qiskit_without_gridsynth_is_told_to_upgrade(monkeypatch):
    monkeypatch.delattr(synthesis, "gridsynth_rz", raising=False)
    with pytest.raises(qafd.QafdError, match="upgrade Qiskit"):
        clifford_t._approximate.__wrapped__(0.7, 0.1)


def test_gridsynths_caches_are_cleared_by_a_rotation_before_each_synthesis(monkeypatch):
    seen = []

    class Clearing:
        def __init__(self, **errors):
            assert set(errors.values()) == {0.1}

        def run(self, dag):
            seen.append((dag.num_qubits(), dag.count_ops()))

    monkeypatch.setattr(passes, "SynthesizeRZRotations", Clearing, raising=False)
    clifford_t._approximate.__wrapped__(0.7, 0.1)
    assert seen == [(1, {"rz": 1})]


def looked_up(precision, *angles):
    """A target, qubit 1, that is turned by the first angle or the second, as qubit 0 says."""
    draft = Draft()
    draft.register("q", 2)
    made = gradient.GradientDraft(draft, precision, 1)
    turn = Rotation(np.arange(2), np.array(angles))
    draft.emit("turn", [Gate("h", (0,)), *made.rotate(turn, [0], 1)])
    return made.program(0)


@pytest.mark.parametrize(
    ("angles", "sizes"),
    [
        ((0.0, 0.0), (0, 0, 0)),
        ((0.09, 4 * np.pi), (0, 0, 0)),
        ((0.0, 2 * np.pi), (1, 1, 0)),
        ((0.0, np.pi), (2, 2, 1)),
        ((np.pi, np.pi / 4), (4, 4, 3)),
        ((0.0, 0.11), (6, 6, 5)),
    ],
)
def test_a_gradient_keeps_only_the_bits_that_its_rounded_angles_use(angles, sizes):
    """At this precision an angle is rounded to a multiple of pi/16. An adder has a carry less."""
    program = looked_up(0.125, *angles)
    assert tuple(program.size_of(name) for name in gradient.SHARED) == sizes
    assert [each.label for each in program.sections] == ["gradient"] * (sizes[0] > 0) + ["turn"]


def test_programs_share_the_largest_gradient_which_is_made_once():
    none, coarse, fine = (looked_up(0.125, 0.0, angle) for angle in (0.0, np.pi, np.pi / 2))
    assert gradient.shared_sizes([coarse, fine]) == {"gradient": 3, "angle": 3, "carries": 2}
    # Its bits are turned by pi, pi/2 and pi/4, and only the last takes a T gate.
    counts = [gradient.gradient_t_count(each, 0.1) for each in ([none], [coarse], [coarse, fine])]
    assert counts == [None, 0, 1]
    bare = gradient.without_gradient(fine)
    assert (bare.sections[0].gates, bare.sections[1:]) == ((), fine.sections[1:])


@pytest.mark.parametrize(
    "design",
    [
        lambda: check_measurement(3, 0.8),
        lambda: check_measurement(5, 0.9),
        lambda: check_measurement(3, 0.8, kind="block-pgm"),
        lambda: qafd.design_measurement(code_of("0"), two_level(0.8)),
        lambda: check_measurement(5, 0.7, structured=True),
        lambda: check_measurement(4, 0.87, structured=True),
    ],
)
def test_the_lookups_of_a_block_share_half_its_precision(monkeypatch, design):
    """Each lookup is within pi / 2**b, so the precisions around this one straddle b = 9."""
    lookups, rotate = [], gradient.rotate_by_lookup

    def counted(turn, controls, target, bits, *wires):
        lookups.append(len(bits))
        return rotate(turn, controls, target, bits, *wires)

    monkeypatch.setattr(gradient, "rotate_by_lookup", counted)
    compiled = qafd.compile_measurement(design())
    compiled.to_toffoli(0.1)
    count = len(lookups)
    for factor, bits in ((1.01, 9), (0.99, 10)):
        lookups.clear()
        compiled.to_toffoli(factor * 2 * count * np.pi / 2**9)
        assert lookups == [bits] * count
