"""Models of time and of noise, and a sampler's answers, on cases worked out by hand."""

import math
from types import SimpleNamespace

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit_aer import noise as aer

import qafd
from qafd.algebra.distances import DistanceTable
from qafd.backends import flip_model
from qafd.backends.calibration import Calibration, CalibrationPlan
from qafd.backends.named_backends import make_backend
from qafd.backends.sampler import sampler_checks, sampler_traits, submission
from qafd.backends.simulated import shot_tree, simulation, static_law
from qafd.backends.simulated.aer_noise import AerNoise
from qafd.backends.simulated.matrix_products import MatrixProductInstrument
from qafd.backends.simulated.noise_data import model_from_json, model_to_json
from qafd.backends.simulated.shared_shots import ON_AER, SharedShots
from qafd.backends.simulated.wide_trees import WideTreeInstrument
from qafd.circuits.structured.rule import Rule
from tests.support import check_measurement


@pytest.mark.parametrize(
    ("chance", "dynamic", "states"), [(0.5, False, 35), (8, False, 210), (0, True, 25)]
)
def test_a_trees_time_grows_with_its_states_and_its_steps(chance, dynamic, states):
    circuit = QuantumCircuit(1)
    circuit.z([0] * 6)
    program = SimpleNamespace(mean_cost=lambda cost: 2 * cost(None), gates=lambda: range(4))
    compiled = SimpleNamespace(
        measurement=check_measurement(2, 0.9, 3), program=program, dynamic=dynamic
    )
    tree = SharedShots(compiled, lambda message: circuit, None, ON_AER)
    [stretch] = tree._of_zero.steps
    stretch.errors[0] = SimpleNamespace(chance=chance)
    assert tree.seconds(100) == pytest.approx(states * 3 * (2e-6 + 16e-8) + 1e-3 + 100 * 5e-8)


@pytest.mark.parametrize(
    ("dynamic", "names_qubits", "idling", "runs"),
    [(False, None, None, 8), (True, None, None, 100), (False, False, None, 100),
     (False, True, None, 1000), (False, False, "waits", 1000)],
)  # fmt: skip
def test_the_time_of_a_wide_circuit_is_that_of_its_runs(dynamic, names_qubits, idling, runs):
    instrument = SimpleNamespace(
        compiled=SimpleNamespace(
            program=SimpleNamespace(mean_two_qubit_gates=7, qubits=9), dynamic=dynamic
        ),
        circuits_simulated=8,
        _noise=None if names_qubits is None else SimpleNamespace(names_qubits=names_qubits),
        _idling=idling,
        _block=qafd.single_check(4),
        _tree=SimpleNamespace(seconds=lambda shots: shots + 0.5),
    )
    seconds = MatrixProductInstrument.seconds_for(instrument, 100, with_law=False)
    assert seconds == pytest.approx(runs * 7 * 4 * 3e-4 + 100 * 9 * 3e-6)
    in_trees = [WideTreeInstrument.seconds_for(instrument, n, with_law=False) for n in (0, 1, 100)]
    assert in_trees == [0, 1.5, 100]


def test_aers_time_is_that_of_its_shots_and_its_law_on_each_circuit():
    best = check_measurement(2, 0.8)
    ideal = make_backend("aer", each_codeword=True).load(best)
    state = ideal._size.seconds(1, mixed=False)
    assert [ideal.seconds_for(50, with_law=each) for each in (False, True)] == pytest.approx(
        [2 * state, 4 * state]
    )
    options = {"noise": "depolarizing=0.01", "each_codeword": True}
    noisy, by_law = (make_backend(name, **options).load(best) for name in ("aer", "statevector"))
    state, matrix = (noisy._size.seconds(1, mixed=each) for each in (False, True))
    assert noisy.seconds_for(1, with_law=False) == pytest.approx(2 * state)
    assert noisy.seconds_for(50, with_law=True) == pytest.approx(2 * 1.02 * matrix)
    assert by_law.seconds_for(50, with_law=False) == pytest.approx(2 * matrix)


def test_a_block_or_a_width_past_the_simulators_limit_is_told_what_fits():
    simulation.check_width(24)
    simulation.check_runnable(qafd.single_check(8))
    with pytest.raises(qafd.LimitError, match="25 qubits"):
        simulation.check_width(25)
    for degree, q, ending in (
        (9, 2, "degree 8, and the exact backend takes more, as does --structured on aer"),
        (6, 3, "degree 5, and the exact backend takes more"),
        (3, 13, "degree 2, and the exact backend takes more"),
        (2, 131, "up to F_61 fit"),
    ):
        with pytest.raises(qafd.LimitError, match=f"{ending}$"):
            simulation.check_runnable(qafd.single_check(degree, q))


def test_branches_that_do_not_fit_go_on_in_groups_with_the_fewest_shots_first(monkeypatch):
    monkeypatch.setattr(shot_tree, "_MOST_AMPLITUDES", 8)
    assert shot_tree._groups(np.array([4, 4]), np.array([1, 1])) == [slice(0, 2)]
    groups = shot_tree._groups(np.array([2, 2, 1, 5, 1]), np.array([4, 4, 1, 1, 3]))
    assert groups == [slice(2, 4), slice(4, 5), slice(0, 2)]


def test_a_channel_is_fused_with_the_last_one_that_covers_its_qubits():
    places = [(0,), (0,), (0, 1), (1,), (1, 0), (1, 2), (0,), (0, 1)]
    fused = static_law._fused([static_law._Channel(on, 2 * np.eye(4 ** len(on))) for on in places])
    assert [(on, matrix[0, 0]) for on, matrix in fused] == [
        ((0,), 4),
        ((0, 1), 16),
        ((1, 2), 2),
        ((0, 1), 2),
    ]


def test_a_model_of_every_kind_of_error_survives_as_plain_data():
    model = aer.NoiseModel()
    model.add_all_qubit_readout_error([[0.75, 0.25], [0, 1]])
    model.add_readout_error([[1, 0], [0.5, 0.5]], [1], warnings=False)
    model.add_all_qubit_quantum_error(aer.pauli_error([("XZ", 0.25), ("II", 0.75)]), ["cx"])
    model.add_quantum_error(aer.amplitude_damping_error(0.1), ["x"], [1])
    model.add_quantum_error(aer.coherent_unitary_error(np.diag([1, 1j])), ["sx"], [0])
    data = model_to_json(model)
    assert model_to_json(model_from_json(data)) == data
    noise = AerNoise(model)
    assert [noise.readout(qubit)[0, 0] for qubit in (0, 1)] == [0.75, 1]
    assert noise.names_qubits and noise.has_simple_readout and not noise.has_perfect_measurements
    assert noise.kraus("x", (0,)) is None and noise.noisy_gates == {"cx", "x", "sx"}


@pytest.mark.parametrize("gate", ["cx", "my label"])
@pytest.mark.parametrize("struck", [0, 1])
def test_an_error_that_spares_a_qubit_of_its_gate_survives_as_plain_data(struck, gate):
    flip, nothing, model = QuantumCircuit(2), QuantumCircuit(2), aer.NoiseModel()
    flip.x(struck)
    nothing.id(struck)
    model.add_all_qubit_quantum_error(aer.QuantumError([(flip, 0.25), (nothing, 0.75)]), gate)
    data = model_to_json(model)
    assert model_to_json(model_from_json(data)) == data


@pytest.mark.parametrize(("gate", "qubits"), [("my label", [3, 1]), ("iswap", [3])])
def test_an_error_on_named_qubits_keeps_their_number_as_plain_data(gate, qubits):
    flip, model = QuantumCircuit(len(qubits)), aer.NoiseModel()
    flip.x(0)
    model.add_quantum_error(aer.QuantumError([(flip, 1.0)]), gate, qubits)
    assert model_from_json(model_to_json(model)) == model


def test_calibration_adds_half_a_count_to_every_reading():
    counted = Calibration.of_shots(np.array([1, 1, 1, 4]), np.array([0, 0, 1, 0]), 2, 6)
    expected = np.array([[0.5, 0.5], [2.5, 1.5], [1.5, 0.5], [0.5, 0.5]]) / [6, 4]
    assert counted.likelihood(np.array([0, 1, 4, 5])) == pytest.approx(expected)
    assert (counted.shots, counted.faults) == (4, 0)
    block, rule = qafd.single_check(6), Rule(6, 6, (("symbols", 0),))
    plans = [CalibrationPlan.of(block, reader, None) for reader in (None, rule)]
    assert [(len(set(plan.messages)), plan.shots) for plan in plans] == [(32, 4000), (16, 250)]


def test_a_flip_model_is_a_mixture_fitted_with_two_imagined_shots():
    p = np.array(flip_model.FLIP_CHANCES)
    imagined, by_errors = (p == 0.5) + 1 / 9, np.array([(1 - p) ** 2, p * (1 - p), p**2])
    symbols = np.array([[0, 0, 1], [0, 0, 0], [0, 0, 1], [0, 1, 0]])
    ideal = DistanceTable(symbols, np.tile([True, True, False], (4, 1)), np.eye(4)[[0] * 4])
    model = flip_model.FlipModel.fit(ideal, np.zeros(4, int), np.zeros((4, 3), int), 1)
    weights = model.weights[0]
    shares = weights * by_errors[:2] / (by_errors[:2] @ weights)[:, None]
    assert weights == pytest.approx(([3, 1] @ shares + imagined) / 6)
    blurred = model.blur(ideal, np.array([0, 0, 0, 7])).by_distance
    assert blurred[0] == pytest.approx([*by_errors @ weights, 0])
    assert blurred[3] == pytest.approx([*by_errors @ imagined / 2, 0])


def twirling(**options):
    return SimpleNamespace(options=SimpleNamespace(twirling=SimpleNamespace(**options)))


@pytest.mark.parametrize("what", ["enable_gates", "enable_measure"])
@pytest.mark.parametrize(
    ("rounds", "each", "asked", "taken"),
    [
        ("auto", "auto", 65, 128),
        ("auto", "auto", 3201, 3232),
        (7, "auto", 15, 21),
        ("auto", 10, 21, 30),
        (3, 5, 16, 15),
    ],
)
def test_twirling_rounds_the_shots_up(what, rounds, each, asked, taken):
    fixed = {"num_randomizations": rounds, "shots_per_randomization": each}
    sampler = twirling(**fixed, **{what: True})
    assert sampler_traits.shots_taken(sampler, asked) == taken
    assert sampler_traits.shots_taken(twirling(**fixed), asked) == asked
    assert sampler_traits.fixed_twirling(twirling(**fixed)) == (None, None)
    sampler_checks.check_can_run(sampler, QuantumCircuit(1), taken)


@pytest.mark.parametrize(
    ("kind", "status", "is_refusal"),
    [(RuntimeError, 399, False), (RuntimeError, 400, True), (RuntimeError, 408, False),
     (RuntimeError, 499, True), (ValueError, 500, False), (ValueError, 1, False),
     (ValueError, 0, True),
     (TypeError, None, True), (RuntimeError, None, False)],
)  # fmt: skip
def test_only_a_local_check_or_a_clients_error_shows_that_no_job_was_sent(kind, status, is_refusal):
    error = kind()
    error.__context__ = Exception()
    error.__context__.status_code = status
    assert submission._came_before_any_job(error) == is_refusal
    error.__cause__ = OSError()
    assert not submission._came_before_any_job(error)


def test_a_job_that_does_not_answer_is_asked_three_times_and_stays_unsettled(monkeypatch):
    def fail():
        raise TimeoutError

    pauses, job = [], SimpleNamespace(result=fail, status=fail, cancel=fail, job_id=lambda: "7")
    monkeypatch.setattr(submission, "time", SimpleNamespace(sleep=pauses.append))
    with pytest.raises(submission.UnsettledError, match="TimeoutError"):
        submission.counts_of(job)
    assert pauses == [0.5, 2]
    assert submission.abandon(job) == "job 7 could not be cancelled, and may still run"
    job.status = lambda: "DONE"
    assert submission.abandon(job) == "job 7 is done"
    for data in ({}, {"c": math.pi}):
        job.result = lambda data=data: [SimpleNamespace(data=data)]
        with pytest.raises(submission.FailedError, match="no bits"):
            submission.counts_of(job)
