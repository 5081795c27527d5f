"""A user's circuit runs in its own gates on every path. Aer itself is the judge."""

from dataclasses import replace

import numpy as np
import pytest
from qiskit import QuantumCircuit, qasm3
from qiskit.circuit.library import CHGate, CXGate, DiagonalGate, PauliGate, UnitaryGate
from qiskit.quantum_info import random_unitary
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel, depolarizing_error, pauli_error
from qiskit_aer.primitives import SamplerV2

import qafd
from qafd.backends.named_backends import make_backend
from qafd.backends.simulated.devices import device_model
from qafd.circuits.device.fitting import fit_to_device
from qafd.circuits.device.routing import simple_target
from qafd.circuits.export import render
from qafd.circuits.interop.instructions import count_two_qubit_gates
from qafd.circuits.own.receivers import as_receiver
from qafd.hardware.folder import Manifest
from qafd.pipeline import keys
from qafd.pipeline.task import Task
from tests.support import assert_follows, circuit_from

THREE, CHANNEL = qafd.single_check(3), qafd.Channel.psk(0.5)
WORD = THREE.codewords()[1]


def written(*steps):
    return circuit_from([*steps, ("measure", range(3), range(3))], 3, 3)


FOLDED = written(*[("cx", 0, 1), ("barrier",)] * 20)
BARE = written(*[("cx", 0, 1)] * 20)


def model_on(**errors):
    model = NoiseModel()
    for gate, error in errors.items():
        model.add_all_qubit_quantum_error(error, gate)
    return model


def law_of(circuit, backend="aer", noise=None):
    measurement = qafd.circuit_measurement(circuit, THREE, CHANNEL)
    return make_backend(backend, noise=noise).load(measurement).law(1)


def aers_own_counts(circuit, model=None):
    whole = circuit.copy_empty_like()
    for qubit, symbol in enumerate(WORD):
        zero, one = CHANNEL.state([symbol]).real
        whole.ry(2 * np.arctan2(one, zero), qubit)
    run = AerSimulator(noise_model=model).run(
        whole.compose(circuit), shots=20_000, seed_simulator=0
    )
    return [run.result().data()["counts"].get(hex(reading), 0) for reading in range(8)]


def folded_law(gates=20):
    """The gates cancel, and their pair is fully mixed unless every one was clean."""
    clean = np.abs(CHANNEL.state(WORD)) ** 2
    mixed = np.repeat(clean.reshape(2, 4).mean(axis=1), 4)
    return 0.95**gates * clean + (1 - 0.95**gates) * mixed


@pytest.mark.parametrize("circuit", [FOLDED, BARE], ids=["barriers", "none"])
@pytest.mark.parametrize(
    ("backend", "noise"),
    [
        ("aer", "depolarizing=0.05"),
        ("aer", "depolarizing=0.05,t1=1e3"),
        ("statevector", "depolarizing=0.05,t2=1e3"),
        ("cirq", "depolarizing=0.05"),
        ("aer", model_on(cx=depolarizing_error(0.05, 2), sx=depolarizing_error(1e-9, 1))),
    ],
    ids=["aer", "t1", "t2", "cirq", "model"],
)
def test_gates_that_cancel_still_meet_their_noise(circuit, backend, noise):
    assert law_of(circuit, backend, noise) == pytest.approx(folded_law(), abs=1e-7)


@pytest.mark.parametrize("way", ["folder", "sampler"])
def test_they_do_so_on_a_sampler_and_in_a_folder(way, tmp_path):
    how = {"circuit": BARE, "frames": 6000, "calibration": 50, "seed": 0}
    if way == "folder":
        noise = "depolarizing=0.05,t1=1e3"
        qafd.prepare_experiment(tmp_path, THREE, CHANNEL, target="aer", noise=noise, width=3, **how)
        qafd.run_experiment(tmp_path)
        result = qafd.analyze_experiment(tmp_path)
    else:
        model = model_on(cx=depolarizing_error(0.05, 2))
        sampler = SamplerV2(options={"backend_options": {"noise_model": model}})
        backend = qafd.SamplerBackend(sampler, simple_target(3, line=True))
        result = qafd.decode(THREE, CHANNEL, backend=backend, **how)
    [report] = result.stations
    own = report.pairs % 4 == 1
    assert_follows(np.bincount(report.pairs[own] // 4, report.tallies[own], 8), folded_law())


@pytest.mark.parametrize("circuit", [FOLDED, BARE], ids=["barriers", "none"])
def test_no_device_shortens_a_circuit(circuit):
    compiled = qafd.compile_measurement(qafd.circuit_measurement(circuit, THREE, CHANNEL))
    target = device_model("fake_fez").target
    for each in ("all", "line", target):
        cost = qafd.count_resources(compiled, target=each)
        assert (cost.two_qubit_gates, cost.most_two_qubit_gates) == (20, 20)
    template = fit_to_device(compiled, target).template
    assert count_two_qubit_gates(template) == 20
    barriers = circuit.count_ops().get("barrier", 0)
    assert template.count_ops()["barrier"] == 1 + barriers
    assert render(compiled, "qasm3").count(b"barrier") == barriers


def test_a_device_keeps_one_qubit_gates_that_cancel_and_finds_a_labelled_gate():
    plain = law_of(written(("cx", 0, 1)), "fake_manila")
    labelled = written(("append", CXGate(label="mine"), [0, 1]))
    assert law_of(labelled, "fake_manila") == pytest.approx(plain, abs=1e-12)
    assert (
        np.abs(law_of(written(*[("x", 2)] * 200, ("cx", 0, 1)), "fake_manila") - plain).max() > 5e-3
    )


def test_the_branches_of_a_circuit_are_counted_as_written():
    circuit = QuantumCircuit(3, 3)
    circuit.measure(0, 0)
    with circuit.if_test((circuit.clbits[0], 1)) as otherwise:
        circuit.cx(1, 2)
        circuit.cx(1, 2)
    with otherwise:
        circuit.cx(0, 2)
    circuit.measure([1, 2], [1, 2])
    compiled = qafd.compile_measurement(qafd.circuit_measurement(circuit, THREE, CHANNEL))
    for target in ("all", "line"):
        cost = qafd.count_resources(compiled, target=target)
        assert (cost.two_qubit_gates, cost.most_two_qubit_gates) == (1.5, 2)


def test_branches_that_routing_exchanges_keep_their_own_chances():
    circuit = QuantumCircuit(7, 3)
    circuit.x(3)
    circuit.measure([0, 3], [0, 1])
    with circuit.if_test((circuit.clbits[1], 1)):
        for _ in range(4):
            circuit.cx(5, 6)
    with circuit.if_test((circuit.clbits[0], 1)):
        circuit.cx(1, 2)
    circuit.measure(1, 2)
    compiled = qafd.compile_measurement(qafd.circuit_measurement(circuit, THREE, CHANNEL))
    assert qafd.count_resources(compiled, target="line").two_qubit_gates == 4.5


def test_a_noise_model_meets_the_gates_that_were_written(caplog):
    circuit = written(
        ("h", 1), ("cz", 0, 1), ("id", 2), ("cx", 1, 2), ("ch", 2, 0), ("ccx", 0, 1, 2),
        ("append", CXGate(label="mine"), [0, 2]), ("unitary", random_unitary(4, seed=0), [1, 2]),
    )  # fmt: skip
    model = model_on(
        cz=depolarizing_error(0.3, 2),
        id=pauli_error([("X", 0.2), ("I", 0.8)]),
        cx=depolarizing_error(0.01, 2),
        ccx=depolarizing_error(0.1, 3),
        mine=pauli_error([("XZ", 0.2), ("II", 0.8)]),
    )
    # Aer lacks ch, which has no error, so it gets the gate's matrix.
    for_aer = circuit.copy()
    for_aer.data[4] = for_aer.data[4].replace(operation=UnitaryGate(CHGate().to_matrix()))
    assert_follows(aers_own_counts(for_aer, model), law_of(circuit, noise=model))
    assert "no error on your circuit's ch, h, unitary;" in caplog.text


def test_a_model_on_a_users_gates_alone_is_taken():
    circuit, model = written(("swap", 0, 1)), model_on(swap=depolarizing_error(0.4, 2))
    assert_follows(aers_own_counts(circuit, model), law_of(circuit, noise=model))


@pytest.mark.parametrize("gate", [DiagonalGate([1, 1, 1, -1]), PauliGate("ZZ")])
def test_a_gate_that_aer_has_meets_its_own_error(gate):
    circuit = written(*[("append", gate, [0, 1])] * 6)
    model = model_on(**{gate.name: depolarizing_error(0.05, 2)})
    assert law_of(circuit, noise=model) == pytest.approx(folded_law(6))
    compiled = qafd.compile_measurement(qafd.circuit_measurement(circuit, THREE, CHANNEL))
    for form in ("qasm2", "qasm3", "braket", "cirq", "qpy"):
        assert render(compiled, form)


def test_a_gate_with_three_controls_is_read_from_a_file(tmp_path):
    (path := tmp_path / "own.qasm").write_text(
        'OPENQASM 2.0; include "qelib1.inc"; qreg q[4]; creg c[1];'
        "x q[0]; c3x q[0], q[1], q[2], q[3]; measure q[3] -> c[0];"
    )
    chance = abs(CHANNEL.state(WORD)[0b110]) ** 2
    assert law_of(path) == pytest.approx([1 - chance, chance])


def test_an_error_on_a_name_that_never_runs_is_refused():
    inner = QuantumCircuit(2, name="pair")
    inner.cx(0, 1)
    circuit = written(("append", inner.to_gate(), [0, 1]))
    with pytest.raises(qafd.QafdError, match="error on pair, which your circuit never meets"):
        law_of(circuit, noise=model_on(pair=depolarizing_error(0.05, 2)))


def test_a_folder_of_an_earlier_release_warns_that_gates_may_be_missing(tmp_path, caplog):
    qafd.prepare_experiment(tmp_path, THREE, CHANNEL, circuit=BARE, frames=5, target="aer")
    qafd.run_experiment(tmp_path)
    qafd.analyze_experiment(tmp_path)
    assert "could cancel or merge" not in caplog.text
    replace(Manifest.read(tmp_path), settings={}).write(tmp_path)
    qafd.analyze_experiment(tmp_path)
    assert "could cancel or merge" in caplog.text


def test_depolarizing_noise_follows_each_two_qubit_gate_once_on_every_path(tmp_path):
    circuit = written(("swap", 0, 1), ("rzz", 0.7, 1, 2), ("h", 2), ("u", 1, 2, 3, 0))
    error = depolarizing_error(0.2, 2)
    law = law_of(circuit, noise="depolarizing=0.2")
    assert_follows(aers_own_counts(circuit, model_on(swap=error, rzz=error)), law)
    wide = written(("cswap", 0, 1, 2), ("ccx", 2, 0, 1), ("crx", 0.5, 1, 0), ("iswap", 0, 2))
    for each in (circuit, wide):
        law = law_of(each, noise="depolarizing=0.02")
        assert law_of(each, "cirq", "depolarizing=0.02") == pytest.approx(law, abs=1e-9)
    noise = "depolarizing=0.2,t1=5e-7"
    how = {"circuit": circuit, "noise": noise, "frames": 8000, "seed": 0}
    qafd.prepare_experiment(tmp_path, THREE, CHANNEL, target="aer", width=3, calibration=9, **how)
    qafd.run_experiment(tmp_path)
    [report] = qafd.analyze_experiment(tmp_path).stations
    own = report.pairs % 4 == 1
    counts = np.bincount(report.pairs[own] // 4, report.tallies[own], 8)
    assert_follows(counts, law_of(circuit, noise=noise))


@pytest.mark.parametrize(
    "test", ["c == 5", "c == 4", "c == 1", "c == 2", "c[0] == true", "!c[0]"], ids=str
)
def test_a_branch_and_its_else_run_just_when_their_condition_says(test):
    circuit = qasm3.loads(
        f"""OPENQASM 3; include "stdgates.inc"; qubit[3] q; bit[2] c; bit[1] d;
        c[0] = measure q[0]; c[1] = measure q[1];
        if ({test}) {{ ry(1.0) q[2]; }} else {{ ry(-0.5) q[2]; }}
        d[0] = measure q[2];"""
    )
    fires = {"c == 1": [1], "c == 2": [2], "c[0] == true": [1, 3], "!c[0]": [0, 2]}.get(test, [])
    expected, start = np.zeros(8), 2 * np.arctan2(*CHANNEL.state(WORD[2:]).real[::-1])
    for c, chance in enumerate(np.abs(CHANNEL.state(WORD[:2])) ** 2):
        one = np.sin((start + (1.0 if c in fires else -0.5)) / 2) ** 2
        expected[[c, c + 4]] = chance * (1 - one), chance * one
    for backend in ("aer", "cirq"):
        assert law_of(circuit, backend) == pytest.approx(expected, abs=1e-12)


def test_a_circuit_for_the_whole_code_is_refused_on_an_ensemble():
    whole = QuantumCircuit(8)
    whole.measure_all()
    ensemble, how = qafd.Gallager(2, 4, 8), {"frames": 400, "seed": 0, "decoder": "ml"}
    with pytest.raises(qafd.QafdError, match="another code in each frame"):
        qafd.sweep(ensemble, 0.6, measurement=["pgm", "circuit"], circuit=whole, **how)
    with pytest.raises(qafd.QafdError, match="another code in each frame"):
        qafd.decode(ensemble, qafd.Channel.two_level(0.6), circuit=whole)


def test_a_key_follows_the_written_gates_just_where_the_noise_does():
    def key(circuit, noise):
        return Task(code=THREE, channel=CHANNEL, circuit=circuit, noise=noise).key

    swap, three = written(("swap", 0, 1)), written(("cx", 0, 1), ("cx", 1, 0), ("cx", 0, 1))
    assert key(swap, None) == key(three, None)
    assert key(swap, "depolarizing=0.1") != key(three, "depolarizing=0.1")
    assert key(FOLDED, "depolarizing=0.1") == key(BARE, "depolarizing=0.1")
    assert key(FOLDED, "t1=1e-4") != key(BARE, "t1=1e-4")
    others = [
        ("ry", 0.1, 0),
        ("ry", 0.2, 0),
        ("ry", 0.1, 1),
        ("crx", 0.1, 0, 1),
        ("crx", 0.2, 0, 1),
    ]
    for noise in (None, "t1=1e-4"):
        assert len({key(written(step), noise) for step in others}) == len(others)


def test_the_hash_of_a_circuit_tells_its_angles_and_its_qubits_apart():
    def receiver(angle, qubit):
        circuit = QuantumCircuit(3, 3)
        circuit.ry(angle, qubit)
        circuit.measure(range(3), range(3))
        return as_receiver(circuit)

    receivers = [receiver(0.3, 0), receiver(0.3, 0), receiver(0.4, 0), receiver(0.3, 1)]
    for hashes in ([str(r) for r in receivers], [r.written_digest for r in receivers]):
        assert hashes[0] == hashes[1] and len(set(hashes)) == 3


@pytest.mark.parametrize("gate", [DiagonalGate([1, 1, 1, -1]), PauliGate("ZZ")])
@pytest.mark.parametrize(
    "noise",
    ["depolarizing=0.05", model_on(mine=depolarizing_error(0.05, 2))],
    ids=["ours", "Aer's"],
)
def test_noise_reaches_the_gates_whose_labels_aer_does_not_read(gate, noise):
    gate = gate.copy()
    gate.label = "mine"
    circuit = written(*[("append", gate, [0, 1])] * 6)
    assert law_of(circuit, noise=noise) == pytest.approx(folded_law(6))


@pytest.mark.parametrize(
    ("gate", "noise", "is_new"),
    [
        (PauliGate("ZZ"), "depolarizing=0.1", True),
        (PauliGate("ZZ"), model_on(pauli=depolarizing_error(0.1, 2)), True),
        (DiagonalGate([1, 1, 1, -1]), "depolarizing=0.1", True),
        (DiagonalGate([1, 1, 1, -1]), model_on(diagonal=depolarizing_error(0.1, 2)), False),
        (PauliGate("ZZ"), "readout=0.1", False),
        (PauliGate("ZZ"), None, False),
        (CHGate(), "depolarizing=0.1", False),
    ],
)
def test_a_key_is_new_just_where_aer_had_skipped_the_noise(gate, noise, is_new):
    task = Task(code=THREE, channel=CHANNEL, circuit=written(("append", gate, [0, 1])), noise=noise)
    revisions = keys._revisions(task, keys._without_designs(task))
    assert ("pauli and diagonal gates meet noise" in revisions) == is_new
