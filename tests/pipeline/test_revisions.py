"""Which revisions a key holds. Stored keys hold their words, so the words are written out here."""

from types import SimpleNamespace as Stub

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit_aer.noise import NoiseModel, ReadoutError, depolarizing_error

import qafd
from qafd.circuits.own.receivers import as_receiver
from qafd.pipeline import keys
from qafd.pipeline.task import Task
from tests.support import check_measurement, code_of, two_level


def task_on(degrees, alpha=0.8, q=2, **options):
    """For disjoint checks of these degrees."""
    code = qafd.LinearCode(np.repeat(np.eye(len(degrees)), degrees, axis=1), q)
    return Task(code=code, channel=two_level(alpha, q), **options)


def with_gate(name):
    circuit = QuantumCircuit(2)
    getattr(circuit, name)(0, 1)
    circuit.measure_all()
    return as_receiver(circuit)


def model_on(*gates):
    model = NoiseModel()
    model.add_all_qubit_readout_error(ReadoutError([[0.9, 0.1], [0.1, 0.9]]))
    for gate in gates:
        model.add_all_qubit_quantum_error(depolarizing_error(0.1, 2 if gate == "cx" else 1), gate)
    return model


@pytest.mark.parametrize(
    ("degrees", "options", "words"),
    [
        ([7], {}, []),
        ([7], {"noise": "readout=0.1"}, ["counting shortens the circuit"]),
        ([7], {"noise": "readout=0.1", "q": 3}, []),
        ([3], {"noise": "t1=1e-3"}, ["idle qubits relax"]),
        ([3], {"backend": "fake_manila"}, ["idle qubits relax"]),
        ([3, 9], {}, ["long checks are blocks"]),
        ([7, 8], {}, []),
        ([9], {"structured": True}, []),
        ([9], {"measurement": "codeword"}, []),
        ([9], {"dynamic": True}, []),
        ([7, 9], {"backend": "exact"}, []),
    ],
)
def test_a_task_has_just_the_revisions_that_changed_its_law(degrees, options, words):
    task = task_on(degrees, decoder="ge", **options)
    assert keys._revisions(task, keys._without_designs(task)) == words


def test_only_a_wide_block_beyond_degree_8_is_a_long_check():
    def has_one(degree, wide, long_checks=range(9, 13)):
        plan = Stub(policy=Stub(family=lambda block: Stub(wide=wide)))
        task = Stub(structured=False, abilities=Stub(long_checks=long_checks), plan=plan)
        return keys._has_long_checks(task, [qafd.single_check(degree)])

    assert has_one(9, True)
    assert not (has_one(8, True) or has_one(9, False) or has_one(9, True, range(0)))


def test_the_choice_of_an_optimum_revises_only_binary_checks_of_degree_7():
    blocks = [qafd.single_check(7), qafd.single_check(6), code_of("1111000 0001111")]
    assert keys._checks_of_7(task_on([7]), blocks) == blocks[:1]
    assert keys._checks_of_7(task_on([7], measurement="codeword"), blocks) == []


def test_points_of_one_curve_share_their_series_and_not_their_key():
    one, other = task_on([3], 0.7), task_on([3], 0.8)
    assert one.series == other.series and one.key != other.key


def test_a_zero_amplitude_has_one_key_whatever_its_sign():
    seeds = np.array([1, 0], complex), np.array([1, complex(-0.0, -0.0)])
    tasks = [Task(code=code_of("11"), channel=qafd.Channel.joint(seed)) for seed in seeds]
    assert tasks[0].key == tasks[1].key


@pytest.mark.parametrize(("blocks", "is_revised"), [("best", True), ("greedy", False)])
def test_only_the_best_blocks_are_revised_by_their_worth(monkeypatch, blocks, is_revised):
    def key(takes_the_most):
        name = "qafd.pipeline.stations.FramePlan.takes_the_most_blocks"
        monkeypatch.setattr(name, lambda plan: takes_the_most)
        return task_on([3], measurement="codeword", blocks=blocks).key

    assert (key(True) != key(False)) == is_revised


def test_no_design_is_made_unless_only_an_earlier_key_can_be_stored(monkeypatch):
    task = task_on([7], 0.7001, backend="exact")
    monkeypatch.setattr("highspy.Highs.run", lambda self: pytest.fail("an LP was solved"))
    monkeypatch.setattr(type(task.plan), "blocks", property(lambda _: pytest.fail("designed")))
    assert keys.earlier_keys(task, {"other"}) is keys.earlier_keys(task, {task.key}) is None


@pytest.mark.parametrize(
    ("dynamic", "measurement", "own_is_early", "expected"),
    [
        (True, "affine", None, True),
        (False, "affine", None, False),
        (True, "codeword", None, False),
        (False, "circuit", True, True),
        (False, "circuit", False, False),
    ],
)
def test_a_devices_early_measurement_revises_the_circuits_that_can_use_it(
    monkeypatch, dynamic, measurement, own_is_early, expected
):
    has_one = "qafd.backends.simulated.devices.has_mid_circuit_measurement"
    monkeypatch.setattr(has_one, lambda name: name == "fake_with")
    monkeypatch.setattr("qafd.circuits.device.mid_circuit.measures_early", bool)
    own = None if own_is_early is None else Stub(program=own_is_early)
    how = {"circuit": own, "dynamic": dynamic, "measurement": measurement}
    names = ("fake_with", "fake_without", "aer")
    found = [keys._may_measure_early(Stub(backend_name=name, **how)) for name in names]
    assert found == [expected, False, False]


def test_one_station_that_measures_early_is_enough(monkeypatch):
    monkeypatch.setattr("qafd.circuits.compiled.compile_block", lambda each, dynamic: each)
    monkeypatch.setattr("qafd.circuits.device.mid_circuit.measures_early", bool)
    stations = [Stub(measurement=Stub(program=is_early)) for is_early in (False, True)]
    assert keys._measures_early(Stub(circuit=None, plan=Stub(stations=stations)))


@pytest.mark.parametrize(
    ("noise", "with_cx", "with_swap"),
    [
        (None, False, False),
        (qafd.Noise(readout=0.1), False, False),
        (qafd.Noise(depolarizing=0.1), False, True),
        (model_on(), False, False),
        (model_on("cx"), False, True),
        (model_on("cx", "sx"), True, True),
    ],
    ids=["none", "readout", "depolarizing", "no gate", "cx", "cx and sx"],
)
def test_the_spelling_of_a_circuit_counts_where_its_gates_meet_other_noise(
    noise, with_cx, with_swap
):
    seen = [keys._noise_sees_the_spelling(with_gate(name), noise) for name in ("cx", "swap")]
    assert seen == [with_cx, with_swap]


def test_a_swap_runs_as_written_under_gate_noise_and_only_aer_skips_errors():
    task = task_on([2], circuit=(own := with_gate("swap")), noise="depolarizing=0.1")
    assert f"runs as written {own.written_digest}" in keys._revisions(
        task, keys._without_designs(task)
    )
    assert not keys._aer_would_skip_an_error(own, Stub())


def test_a_saved_structured_design_is_revised_as_the_option_is():
    saved = [check_measurement(3, 0.8, structured=True)]
    assert keys._weighs_structured_readings_anew(task_on([3], designs=saved, noise="readout=0.1"))
    symbolwise = task_on([3], structured=True, measurement="usd", noise="readout=0.1")
    assert not keys._weighs_structured_readings_anew(symbolwise)
