"""Short codes on phase-shift keying: baselines, figures of merit, and a user's own circuit."""

import json

import numpy as np
import pytest
from qiskit import QuantumCircuit, qasm2, qasm3, qpy
from qiskit.circuit import Parameter

import qafd
from qafd.circuits.export import render
from qafd.decoders.likeliest import MaximumLikelihood
from qafd.measurements.information import symbolwise_success
from qafd.pipeline.counts import Counts
from tests.support import ROOT, assert_follows, code_of

# Checks, q, photons; then the whole code's PGM, symbol-wise detection, and the LP's equations.
SHORT_CODES = [
    ("111", 2, 0.01, 0.411016, 0.358811, 0.078421),
    ("111", 2, 0.1, 0.747250, 0.619509, 0.659360),
    ("11100 10011", 2, 0.1, 0.687156, 0.547218, 1.011066),
    ("11001000 01100100 00110010 10010001", 2, 0.1, 0.703240, 0.541495, 1.656619),
    ("111", 3, 0.3, 0.797206, 0.588378, 0.859494),
]
THREE, FAINT = qafd.single_check(3), qafd.Channel.psk(0.1)


def assert_decodes(result, chance):
    assert_follows([result.decoded, result.failures], [chance, 1 - chance])


def symbolwise(qubits=3):
    """For real binary states, reading each qubit directly is the symbol-wise PGM."""
    circuit = QuantumCircuit(qubits)
    circuit.measure_all()
    return circuit


@pytest.mark.parametrize(("checks", "q", "photons", "joint", "single", "equations"), SHORT_CODES)
def test_short_codes_meet_their_closed_forms(checks, q, photons, joint, single, equations):
    code, channel = code_of(checks, q), qafd.Channel.psk(photons, q)
    assert qafd.design_measurement(code, channel, kind="block-pgm").value == pytest.approx(
        joint, abs=1e-6
    )
    assert symbolwise_success(code, channel) == pytest.approx(single, abs=1e-6)
    assert qafd.design_measurement(code, channel).value == pytest.approx(equations, abs=1e-6)
    how = {"decoder": "ml", "frames": 20_000, "seed": 0}
    assert_decodes(
        qafd.decode(code, channel, measurement="block-pgm", blocks="whole", **how), joint
    )
    assert_decodes(qafd.decode(code, channel, measurement="pgm", **how), single)


@pytest.mark.parametrize(("checks", "bits"), [("0", 2.847), ("111", 2.982), ("11100 10011", 3.013)])
def test_bits_a_photon(checks, bits):
    pgm = qafd.design_measurement(code_of(checks), qafd.Channel.psk(0.01), kind="block-pgm")
    assert pgm.bits_per_photon == pytest.approx(bits, abs=5e-4)
    assert pgm.channel.holevo_information / 0.01 == pytest.approx(8.013, abs=5e-4)


@pytest.mark.parametrize("q", [2, 3, 5])
def test_channels_have_the_overlaps_of_their_states(q):
    def overlap(channel):
        return np.vdot(channel.state([0]), channel.state([1]))

    coherent = np.exp(0.4 * (np.exp(2j * np.pi / q) - 1))
    assert abs(overlap(qafd.Channel.psk(0.4, q))) == pytest.approx(abs(coherent))
    assert overlap(qafd.Channel.from_overlap(0.3, q)) == pytest.approx(0.3)


def test_every_way_to_name_a_channel_gives_one_design(tmp_path, run_words):
    ways = [("--photons", 0.1), ("--overlap", np.exp(-0.2)), ("--amplitudes", "0.953607,0.301056j")]
    for way in ways:
        shown = run_words("design", "spc:3", *way, "--out", tmp_path / f"{way[0][2:]}.json")
        assert shown["value"] == pytest.approx(0.659360, abs=1e-5)
    assert qafd.load_measurement(tmp_path / "photons.json").channel.photons == 0.1


def test_notices_point_to_the_stronger_choices(caplog):
    qafd.decode(code_of("11100 10011"), FAINT, measurement="block-pgm", seed=0)
    assert "--blocks whole" in caplog.text
    qafd.decode(THREE, FAINT, measurement="pgm", seed=0)
    assert "--decoder ml" in caplog.text


def test_ties_are_broken_evenly_and_symbol_errors_match_a_closed_form():
    # After USD on the code {00, 11}, a frame is a coin's toss exactly if both symbols are erased.
    code, channel = qafd.single_check(2), qafd.Channel.two_level(0.8)
    for decoder in ("ml", "ge", "bp"):
        result = qafd.decode(code, channel, measurement="usd", decoder=decoder, frames=5000, seed=0)
        assert_follows([result.symbol_errors // 2, 5000 - result.symbol_errors // 2], [0.18, 0.82])
    blind = qafd.Evidence(
        np.array([[0, 1]]),
        np.zeros((4, 1), int),
        None,
        code.codewords(),
        np.ones((1, 2)),
        np.array([0.1, 0.4, 0.6, 0.9]),
    )
    assert MaximumLikelihood(code).decode([blind]).codewords[:, 0].tolist() == [0, 0, 1, 1]


def counts_of(errors, length):
    return Counts(
        frames=len(errors),
        decoded=int(np.sum(errors == 0)),
        scored_frames=len(errors),
        symbols=length * len(errors),
        symbol_errors=int(errors.sum()),
        squared_symbol_errors=int(errors @ errors),
    )


@pytest.mark.parametrize(
    ("frames", "bursts"),
    [
        (200, dict.fromkeys(range(1, 60), 0.1 / 59)),
        (100, {2: 0.1, 100: 0.003}),
        (100, {1: 0.9, 240: 0.02}),
        (1000, {2: 0.3, 4: 0.05, 120: 0.002}),
        (20, {100: 0.5, 140: 0.5}),
    ],
    ids=["even", "a rare large one", "always a small one", "many frames", "always large"],
)
def test_the_symbol_interval_covers_bursts(frames, bursts):
    """``bursts`` has the chance of each number of wrong symbols, of 240."""
    rng, covered = np.random.default_rng(0), 0
    sizes, chances = [0, *bursts], [max(0, 1 - sum(bursts.values())), *bursts.values()]
    for _ in range(2000):
        low, high = counts_of(rng.choice(sizes, frames, p=chances), 240).symbol_interval
        covered += low <= np.dot(sizes, chances) / 240 <= high
    # At a true coverage of 95%, fewer than 1,850 has a chance below 1e-6.
    assert covered >= 1850


def test_the_symbol_interval_is_exact_for_whole_frames_and_narrows_with_more():
    whole = counts_of(np.array([240] * 7 + [0] * 43), 240)
    assert whole.symbol_interval == pytest.approx(whole.interval)
    low, high = counts_of(np.tile([0, 2, 24, 6], 25_000), 240).symbol_interval
    assert 0.99 / 30 < low < 1 / 30 < high < 1.01 / 30


@pytest.mark.parametrize(("erased", "decodes"), [(0.60, True), (0.71, False)])
def test_frames_with_a_two_level_spectrum_stop_at_an_erased_share_of_0_655(erased, decodes):
    masses = np.zeros(16)
    masses[:8] = (1 - erased) / 8
    masses[0] += erased
    code, channel = qafd.Gallager(3, 4, 8000).draw(0), qafd.Channel.joint(np.sqrt(masses))
    result = qafd.decode(code, channel, measurement="codeword", frames=10, seed=0)
    assert_follows([result.erasures, result.shots - result.erasures], [erased, 1 - erased])
    assert not result.false_shots
    assert (result.decoded >= 8) if decodes else (result.decoded == 0)


def test_a_joint_seed_must_cover_the_frame():
    with pytest.raises(qafd.QafdError, match="left over"):
        qafd.decode(code_of("1110"), qafd.Channel.joint(np.full(8, 8**-0.5)))


@pytest.mark.parametrize("backend", ["aer", "statevector", "cirq"])
@pytest.mark.parametrize("dynamic", [False, True])
def test_our_own_circuit_from_a_file_does_as_ours(tmp_path, backend, dynamic):
    kind = "affine" if dynamic else "block-pgm"
    ours = qafd.compile_measurement(
        qafd.design_measurement(THREE, FAINT, kind=kind), dynamic=dynamic
    )
    (path := tmp_path / "ours.qasm").write_bytes(render(ours, "qasm3"))
    theirs = qafd.circuit_measurement(path, THREE, FAINT)
    assert theirs.mutual_information == pytest.approx(ours.measurement.mutual_information)
    assert qafd.count_resources(qafd.compile_measurement(theirs)).two_qubit_gates == pytest.approx(
        ours.program.mean_two_qubit_gates, abs=1e-3
    )
    result = qafd.decode(THREE, FAINT, circuit=path, backend=backend, frames=1000, seed=0)
    assert (result.measurement, result.decoder) == ("circuit", "ml")
    assert_decodes(result, theirs.value if dynamic else 0.747250)


def test_a_circuit_with_an_else_and_idle_bits_keeps_its_law():
    circuit = QuantumCircuit(3, 5)
    circuit.measure(0, 4)
    with circuit.if_test((circuit.clbits[4], 1)) as otherwise:
        circuit.x(1)
    with otherwise:
        circuit.x(2)
    circuit.measure([1, 2], [0, 2])
    assert qafd.circuit_measurement(circuit, THREE, FAINT).value == pytest.approx(
        0.619509, abs=1e-6
    )


@pytest.mark.parametrize("backend", ["aer", "cirq"])
def test_a_ternary_circuit_runs(backend):
    code, channel = qafd.single_check(2, 3), qafd.Channel.psk(0.3, 3)
    ours = qafd.design_measurement(code, channel, kind="block-pgm")
    circuit = qafd.compile_measurement(ours).to_qiskit()
    result = qafd.decode(code, channel, measurement=circuit, backend=backend, frames=2000, seed=0)
    assert_decodes(result, ours.value)


def test_a_circuit_goes_through_a_folder_and_onto_a_device(tmp_path):
    qafd.prepare_experiment(
        tmp_path,
        THREE,
        FAINT,
        measurement=symbolwise(),
        target="aer",
        frames=4000,
        calibration=200,
        seed=0,
    )
    qafd.run_experiment(tmp_path)
    assert_decodes(qafd.analyze_experiment(tmp_path), 0.619509)
    noisy = qafd.decode(
        THREE, FAINT, measurement=symbolwise(), backend="fake_fez", frames=4000, seed=0
    )
    assert 0.55 < noisy.decoded / 4000 < 0.66
    assert (
        noisy.bits_per_symbol
        < qafd.circuit_measurement(symbolwise(), THREE, FAINT).mutual_information / 3
    )


def test_files_of_each_form_are_one_circuit_to_a_sweep_and_to_resources(tmp_path, run_words):
    circuit = symbolwise()
    (tmp_path / "2.qasm").write_text(qasm2.dumps(circuit))
    (tmp_path / "3.qasm").write_text(qasm3.dumps(circuit))
    with (tmp_path / "c.qpy").open("wb") as stream:
        qpy.dump(circuit, stream)
    results = [
        qafd.sweep(THREE, FAINT, circuit=path, frames=25) for path in sorted(tmp_path.iterdir())
    ]
    assert len({each.points[0].settings.key for each in results}) == 1
    assert run_words("resources", "spc:3", "--circuit", tmp_path / "c.qpy")["qubits"] == 3


def test_bad_circuits_name_their_fault(tmp_path):
    free = symbolwise()
    free.ry(Parameter("theta"), 0)
    (tmp_path / "bad.qasm").write_text("OPENQASM 3; nonsense(")
    cases = {
        "width is 2": symbolwise(2),
        "no measurements": QuantumCircuit(3),
        "free parameters .theta": free,
        "no OpenQASM": tmp_path / "bad.qasm",
    }
    for cause, circuit in cases.items():
        with pytest.raises(qafd.QafdError, match=cause):
            qafd.decode(THREE, FAINT, circuit=circuit)
    with pytest.raises(qafd.QafdError, match="gates alone"):
        qafd.decode(THREE, FAINT, circuit=symbolwise(), backend="exact")


def test_a_sweep_over_photons_is_plotted_with_the_exact_curves(tmp_path, run_words):
    path = tmp_path / "runs.csv"
    run_words(
        "sweep",
        "spc:3",
        "--photons",
        "0.01,0.1",
        "--measurement",
        "pgm,block-pgm",
        "--decoder",
        "ml",
        "--frames",
        50,
        "--out",
        path,
    )
    result = qafd.read_sweep(path)
    whole, single = qafd.plot_sweep(result, x="photons").axes[0].lines[-2:]
    assert 1 - whole.get_ydata()[[0, -1]] == pytest.approx([0.411016, 0.747250], abs=1e-6)
    assert 1 - single.get_ydata()[[0, -1]] == pytest.approx([0.358811, 0.619509], abs=1e-6)
    lines = qafd.plot_sweep(result, x="photons", y="bits_per_photon").axes[0].lines
    assert [line.get_ydata()[0] for line in lines] == pytest.approx(
        [2.847, 2.982, 2.982, 2.847], abs=5e-4
    )
    assert (
        qafd.plot_sweep(result, y="symbol_error_rate").axes[0].get_ylabel() == "symbol error rate"
    )


def test_a_sweep_over_noise_is_one_curve():
    levels = [None, "readout=0.01", "readout=0.1"]
    result = qafd.sweep(
        THREE, FAINT, measurement="block-pgm", decoder="ml", noise=levels, frames=25
    )
    line = qafd.plot_sweep(result, x="noise", y="mutual_information").axes[0].lines[0]
    assert line.get_xdata().tolist() == [0, 0.01, 0.1]
    assert np.all(np.diff(line.get_ydata()) < 0)


def test_stored_sweeps_of_both_versions_open():
    names = ("sweep-v2-photons.csv", "sweep-v1.csv")
    new, old = (qafd.read_sweep(ROOT / "tests/samples" / name).points[0] for name in names)
    assert (new.settings.photons, new.settings.short_code(), new.symbols) == (
        0.1,
        THREE,
        3 * new.frames,
    )
    assert json.loads(json.dumps(old.to_json()))["symbol_error_rate"] is None


def test_a_stations_bits_a_photon_count_the_photons_of_all_its_symbols():
    result = qafd.decode(code_of("111"), qafd.Channel.psk(0.01), measurement="block-pgm", frames=1)
    assert result.stations[0].to_json()["bits_per_photon"] == pytest.approx(2.982, abs=5e-4)


def test_a_joint_seed_meets_each_blocks_symbols_in_the_frames_order():
    """These two checks are one local code only if the second block's symbols are reordered."""
    amplitudes = np.random.default_rng(0).random(27)
    channel = qafd.Channel.joint(amplitudes / np.linalg.norm(amplitudes), 3)
    result = qafd.decode(code_of("112000 000211", 3), channel, backend="exact", frames=1)
    stations = [report.station for report in result.stations]
    assert sorted(each.symbols.tolist() for each in stations) == [[[0, 1, 2]], [[3, 4, 5]]]
    values = [qafd.design_measurement(code_of(row, 3), channel).value for row in ("112", "211")]
    assert abs(values[0] - values[1]) > 1e-3
    assert result.expected_equations_per_block == pytest.approx(np.mean(values))
