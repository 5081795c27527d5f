import cirq
import numpy as np
import pytest
from qiskit_aer import AerSimulator, noise

import qafd
from qafd.backends.calibration import Calibration, calibrate
from qafd.backends.named_backends import describe_noise, make_backend
from qafd.backends.simulated.aer_law import circuit_law
from qafd.backends.simulated.aer_noise import AerNoise
from qafd.backends.simulated.cirq import Depolarize
from qafd.backends.simulated.devices import device_model, noise_on
from qafd.circuits.device.routing import route
from tests.support import assert_follows, check_measurement, code_of, two_level

BEST = check_measurement(4, 0.87)
EVERY = np.arange(16)


def model_on(gates, qubits=None, width=2):
    model, error = noise.NoiseModel(), noise.depolarizing_error(0.02, width)
    if qubits:
        model.add_quantum_error(error, gates, qubits)
    else:
        model.add_all_qubit_quantum_error(error, gates)
    return model


def with_errors(model, on_swap):
    if on_swap:
        model.add_all_qubit_quantum_error(noise.depolarizing_error(0.5, 2), ["swap"])
    else:
        model.add_readout_error(np.full((4, 4), 0.25), [0, 1])
    return model


def likelihood(name, given=None):
    return make_backend(name, noise=given).load(BEST).likelihood(EVERY)


def test_aer_and_cirq_agree_on_depolarising_noise():
    on_aer = likelihood("aer", "depolarizing=0.02")
    assert np.allclose(on_aer, likelihood("cirq", "depolarizing=0.02"))
    assert np.abs(on_aer - likelihood("aer")).max() > 0.02


@pytest.mark.parametrize("gate", ["cx", "cz", "ecr"])
def test_a_model_on_any_two_qubit_gate_acts_after_each_of_ours(gate):
    assert np.allclose(likelihood("aer", model_on([gate])), likelihood("aer", "depolarizing=0.02"))


@pytest.mark.parametrize(
    ("model", "cause"),
    [
        (model_on(["cx"], [0, 1]), "would skip cx on qubits"),
        (model_on(["x"], width=1), "cannot express"),
        (model_on(["my label"]), "never use"),
        (model_on(["reset"], width=1), "never use"),
        (with_errors(model_on(["sx"], width=1), on_swap=True), "swap, which"),
        (with_errors(noise.NoiseModel(), on_swap=False), "several qubits"),
    ],
)
def test_a_model_that_would_skip_gates_is_refused(model, cause):
    with pytest.raises(qafd.QafdError, match=cause):
        likelihood("aer", model)


@pytest.mark.parametrize(
    ("name", "given", "shots"),
    [
        ("aer", "depolarizing=0.02,readout=0.03,t1=1e-5", 6000),
        ("statevector", "readout=0.05", 6000),
        ("fake_fez", None, 6000),
    ],
)
def test_noisy_shots_follow_the_model(name, given, shots):
    instrument = make_backend(name, noise=given).load(BEST)
    taken = instrument.sample(BEST.code.codewords()[[5] * shots], np.random.SeedSequence(0))
    law = instrument.likelihood(EVERY)[:, 5]
    assert_follows(np.bincount(taken.readings[taken.entries], minlength=16), law)
    assert law.min() > 1e-4


@pytest.mark.parametrize("gate", ["rz", "p", "u1"])
def test_noise_on_any_phase_gate_takes_effect(gate):
    assert np.abs(likelihood("aer", model_on([gate], width=1)) - likelihood("aer")).max() > 0.02


def test_readout_noise_on_a_symbol_has_its_closed_form():
    pgm = qafd.design_measurement(code_of("0"), two_level(0.9), kind="block-pgm")
    table = make_backend("aer", noise="readout=0.1").load(pgm).likelihood(np.arange(2))
    assert table[0, 0] == pytest.approx(0.8 * 0.9 + 0.2 * 0.1)


def test_relaxation_favours_the_ground_state():
    pgm = qafd.design_measurement(code_of("0"), two_level(0.5), kind="block-pgm")
    table = make_backend("aer", noise="t1=1e-7").load(pgm).likelihood(np.arange(2))
    assert table[0, 1] > 0.1 > table[1, 0]


def test_shot_by_shot_runs_from_neighbouring_seeds_do_not_overlap():
    """Aer's own seeds s and s + 1 would share all shots but one."""
    instrument = make_backend("aer", noise="depolarizing=0.01", dynamic=True).load(BEST)
    runs = [instrument.sample(np.zeros((2000, 4), int), np.random.SeedSequence(s)) for s in (1, 2)]
    first, second = (np.bincount(run.readings[run.entries], minlength=64) for run in runs)
    # The distance is about 150, and under 20 far less than once in 1e6.
    assert np.abs(first - second).sum() > 20


def test_the_qudit_channel_is_its_mixture():
    qudits = cirq.LineQid.for_qid_shape([3, 2, 2])
    state = cirq.testing.random_density_matrix(12, random_state=0)
    gate = Depolarize(0.3, (3, 2))
    circuit = cirq.Circuit(gate.on(*qudits[:2]))
    result = cirq.DensityMatrixSimulator(dtype=np.complex128).simulate(
        circuit, initial_state=state, qubit_order=qudits
    )
    terms = [(chance, np.kron(unitary, np.eye(2))) for chance, unitary in cirq.mixture(gate)]
    assert np.allclose(
        result.final_density_matrix, sum(c * u @ state @ u.conj().T for c, u in terms)
    )


@pytest.mark.parametrize("dynamic", [False, True])
def test_noisy_qudits_give_false_equations(dynamic):
    result = qafd.decode(
        code_of("11", 3), two_level(0.8, 3), backend="cirq", noise="depolarizing=0.2",
        dynamic=dynamic, decoder="ge", frames=150, seed=0,
    )  # fmt: skip
    assert result.wrong == result.false_shots > 0


def test_the_reduced_device_model_is_aers_own():
    device = device_model("fake_guadalupe")
    routed = route(qafd.compile_measurement(BEST), device.target)
    wide = routed.side_by_side(BEST.code.codewords()[5], 1, device.num_qubits)
    counts = (
        AerSimulator.from_backend(device)
        .run(wide, shots=50_000, seed_simulator=0)
        .result()
        .get_counts()
    )
    reduced = AerNoise(noise_on(device.target, routed.lanes[0]))
    law = circuit_law(routed.bind(BEST.code.codewords()[5]), reduced)
    assert_follows([counts.get(f"{r:04b}", 0) for r in EVERY], law)
    assert reduced.readout(0)[0, 1] > 0


def test_calibration_approaches_the_model_and_rules_nothing_out():
    instrument = make_backend("aer", noise="depolarizing=0.01").load(BEST)
    table = calibrate(instrument, BEST.code, 20_000, np.random.SeedSequence(0)).likelihood(EVERY)
    # Hoeffding's bound over 128 entries, for a false alarm in 1e6.
    assert np.abs(table - instrument.likelihood(EVERY)).max() < np.sqrt(9.7 / 20_000) + 1e-3
    scant = Calibration.of_shots(np.array([3, 5]), np.array([0, 1]), 2, 8).likelihood(np.arange(8))
    assert scant.min() > 0
    assert np.allclose(scant.sum(axis=0), 1)


def test_equal_noise_is_described_equally():
    assert describe_noise("readout=1e-2, depolarizing=.001") == describe_noise(
        qafd.Noise(depolarizing=1e-3, readout=0.01)
    )
    assert (
        describe_noise(model_on(["cx"]))
        == describe_noise(model_on(["cx"]))
        != describe_noise(model_on(["cz"]))
    )
    assert describe_noise("depolarizing=0") == ""


@pytest.mark.parametrize(
    ("name", "options", "cause"),
    [
        ("aer", {"noise": "depolarising=0.1"}, "choose from depolarizing"),
        ("aer", {"noise": "readout=2"}, "0 to 1"),
        ("aer", {"noise": "readout=nan"}, "0 to 1"),
        ("aer", {"noise": "readout"}, "NUMBER"),
        ("aer", {"noise": "t1=1e-5,t2=1e-4"}, "unphysical"),
        ("cirq", {"noise": "readout=0.1"}, "only depolarizing"),
        ("exact", {"noise": "readout=0.1"}, "no circuit"),
        ("fake_fez", {"noise": "readout=0.1"}, "its own noise"),
        ("fake_fes", {}, "fake_fez"),
        ("ibm_fez", {}, "choose from aer"),
    ],
)
def test_a_bad_backend_is_refused(name, options, cause):
    with pytest.raises(qafd.QafdError, match=cause):
        make_backend(name, **options)
