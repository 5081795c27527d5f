"""Exported circuits in other toolchains, and those toolchains' counts back in ``analyze``."""

import json
import re
import shutil
from collections import Counter
from types import SimpleNamespace

import cirq
import numpy as np
import pytest
from cirq.contrib.qasm_import import circuit_from_qasm
from ibm_quantum_schemas.common import CompressedTensorModel, TensorModel
from pytket.backends.backendresult import BackendResult
from pytket.circuit import Bit, OpType
from pytket.qasm import circuit_from_qasm_str
from pytket.utils.outcomearray import OutcomeArray
from qiskit import qasm2, qasm3
from qiskit.primitives import BitArray, DataBin, PrimitiveResult, SamplerPubResult
from qiskit.primitives.primitive_job import PrimitiveJob
from qiskit_aer import AerSimulator
from qiskit_ibm_runtime import RuntimeEncoder, SamplerV2

import qafd
from qafd.backends.simulated.aer_law import circuit_law
from qafd.backends.simulated.devices import device_model
from qafd.circuits.device.fitting import fit_to_device
from qafd.circuits.export import render
from qafd.circuits.interop.instructions import on_busy_qubits
from qafd.circuits.interop.qasm import to_qasm
from qafd.hardware.folder import load_circuit
from tests.support import assert_exact, check_measurement, code_of, two_level


def law_in_qiskit(text):
    return circuit_law(qasm2.loads(text, strict=True))


def law_from(state, qubit_of_bit):
    """From a state whose first axis is qubit 0."""
    masses = np.abs(state.reshape([2] * (state.size.bit_length() - 1))) ** 2
    readings = sum(np.indices(masses.shape)[qubit] << bit for bit, qubit in qubit_of_bit.items())
    return np.bincount(readings.ravel(), masses.ravel(), 2 ** len(qubit_of_bit))


def law_in_cirq(text):
    circuit = circuit_from_qasm(text)
    qubits = sorted(circuit.all_qubits())
    measures = [each for each in circuit.all_operations() if cirq.is_measurement(each)]
    places = {int(cirq.measurement_key_name(m)[2:]): qubits.index(m.qubits[0]) for m in measures}
    state = circuit.final_state_vector(ignore_terminal_measurements=True, dtype=np.complex128)
    return law_from(state, places)


def law_in_pytket(text):
    circuit = circuit_from_qasm_str(text)
    unitary = type(circuit)(circuit.n_qubits)
    for command in circuit.get_commands():
        if command.op.type != OpType.Measure:
            unitary.add_gate(command.op, command.qubits)
    places = {bit.index[0]: qubit.index[0] for qubit, bit in circuit.qubit_to_bit_map.items()}
    return law_from(unitary.get_statevector(), places)


@pytest.mark.parametrize("law_in", [law_in_qiskit, law_in_cirq, law_in_pytket])
@pytest.mark.parametrize("device", [None, "fake_sherbrooke", "fake_fractional"])
def test_openqasm_2_gives_true_equations_in_each_importer(law_in, device):
    measurement, word = check_measurement(4, 0.87), np.array([1, 1, 0, 0])
    compiled = qafd.compile_measurement(measurement)
    text, reader = render(compiled, "qasm2", codeword=word), compiled.reader
    if device:
        fitted = fit_to_device(compiled, device_model(device).target)
        text, reader = to_qasm(fitted.bind(word), "qasm2"), fitted.reader
    assert_exact(law_in(text.decode()), reader, measurement, word)


def test_a_dynamic_circuit_tests_only_bits_that_it_has_written():
    compiled = qafd.compile_measurement(check_measurement(5, 0.9), dynamic=True)
    written, tests = set(), 0
    for line in render(compiled, "qasm3").decode().splitlines():
        written |= set(re.findall(r"^(c\[\d+\]) = measure", line))
        for condition in re.findall(r"if \(!?(.*?)\)", line):
            assert condition in written
            tests += 1
    assert tests > 3
    with pytest.raises(qafd.QafdError, match="static circuits only"):
        render(compiled, "qasm2")


@pytest.mark.parametrize("target", ["aer", "fake_sherbrooke"])
def test_a_folder_names_a_devices_own_qubits_or_only_those_in_use(tmp_path, target):
    manifest = qafd.prepare_experiment(
        tmp_path, code_of("1111"), two_level(0.8), target=target, width=4
    )
    text = (tmp_path / "circuits" / "calibration-s0-m3.qasm").read_text()
    [prepared] = manifest.stations
    if target == "aer":
        assert "qubit[4] q;" in text
    else:
        assert {int(qubit) for qubit in re.findall(r"\$(\d+)", text)} == set(prepared.lanes[0])
    measurement, law = (
        prepared.station.measurement,
        circuit_law(on_busy_qubits(qasm3.loads(text))[0]),
    )
    assert_exact(law, prepared.reader, measurement, measurement.code.codewords()[3])


def run_bare(folder, code, **options):
    """A finished folder's result, and its counts without their labels."""
    options = {"target": "aer", "frames": 40, "calibration": 100, "width": 6, "seed": 0} | options
    manifest = qafd.prepare_experiment(folder, code, two_level(0.7), **options)
    qafd.run_experiment(folder)
    paths = {entry.name: folder / "results" / f"{entry.name}.json" for entry in manifest.circuits}
    counts = {name: json.loads(path.read_text())["counts"] for name, path in paths.items()}
    expected = qafd.analyze_experiment(folder).counts()
    shutil.rmtree(folder / "results")
    return expected, counts


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("finished")
    return folder, *run_bare(folder, code_of("111"))


def with_keys(change):
    return lambda counts: {change(key): shots for key, shots in counts.items()}


def bits_first(counts):
    return np.array([[int(bit) for bit in key[::-1]] for key in Counter(counts).elements()])


def pub_result(counts):
    return SamplerPubResult(DataBin(c=BitArray.from_counts(counts, num_bits=6)))


def through_json(content):
    return json.loads(json.dumps(content, cls=RuntimeEncoder))


FORMS = {
    "hexadecimal": with_keys(lambda key: hex(int(key, 2))),
    "integers": with_keys(lambda key: int(key, 2)),
    "integers in JSON": with_keys(lambda key: str(int(key, 2))),
    "spaced": with_keys(lambda key: f"{key[:3]} {key[3:]}"),
    "floats": lambda counts: {key: float(shots) for key, shots in counts.items()},
    "BitArray": lambda counts: pub_result(counts).data.c,
    "SamplerPubResult": pub_result,
    "PrimitiveResult": lambda counts: PrimitiveResult([pub_result(counts)]),
    "runtime JSON": lambda counts: through_json(PrimitiveResult([pub_result(counts)])),
    "REST JSON": lambda counts: {
        "data": {
            "c": {"samples": [hex(int(k, 2)) for k in Counter(counts).elements()], "num_bits": 6}
        }
    },
    "Cirq result": lambda counts: cirq.ResultDict(
        measurements={f"c_{bit}": bits_first(counts)[:, [bit]] for bit in range(6)}
    ),
    "Cirq histogram": with_keys(lambda key: int(key[::-1], 2)),
    "pytket result": lambda counts: BackendResult(
        shots=OutcomeArray.from_readouts(bits_first(counts)), c_bits=[Bit(i) for i in range(6)]
    ),
    "pytket counts": with_keys(lambda key: tuple(map(int, key[::-1]))),
    "pytket counts as text": with_keys(lambda key: str(tuple(map(int, key[::-1])))),
    "Braket counts": with_keys(lambda key: key[::-1]),
    "Braket result": lambda counts: SimpleNamespace(
        measurement_counts=FORMS["Braket counts"](counts)
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_counts_in_each_librarys_form_give_the_same_result(finished, form):
    folder, expected, counts = finished
    given = {name: FORMS[form](each) for name, each in counts.items()}
    assert qafd.analyze_experiment(folder, counts=given).counts() == expected


def test_one_result_may_hold_every_circuit_but_a_bare_list_may_not(finished, tmp_path):
    folder, expected, counts = finished
    whole = PrimitiveResult([pub_result(each) for each in counts.values()])
    (tmp_path / "result.json").write_text(json.dumps(whole, cls=RuntimeEncoder))
    for given in (whole, tmp_path / "result.json"):
        assert qafd.analyze_experiment(folder, counts=given).counts() == expected
    with pytest.raises(qafd.QafdError, match="by circuit name"):
        qafd.analyze_experiment(folder, counts=list(counts.values()))


@pytest.mark.parametrize("tensor", [TensorModel, CompressedTensorModel])
@pytest.mark.parametrize("twirls", [False, True])
def test_the_executors_json_is_read_as_the_runtime_reads_it(finished, tensor, twirls):
    folder = finished[0]
    circuits = [load_circuit(folder, entry) for entry in qafd.Manifest.read(folder).circuits]
    sampler = SamplerV2(AerSimulator(), options={"twirling": {"enable_measure": twirls}})
    job = sampler.run(circuits, shots=128)
    # The job's own result() would undo the flips.
    items = [
        {name: tensor.from_numpy(bits).model_dump() for name, bits in item.items()}
        for item in PrimitiveJob.result(job)
    ]
    data = [{"results": item, "metadata": {}} for item in items]
    given = through_json({"schema_version": "v2.0", "data": data, "metadata": {}})
    assert ("measurement_flips.c" in items[0]) == twirls
    result = qafd.analyze_experiment(folder, counts=given)
    assert result.counts() == qafd.analyze_experiment(folder, counts=job.result()).counts()
    assert result.false_shots == 0
    given["data"][0]["results"]["c"] = tensor.from_numpy(np.zeros((128, 6), complex)).model_dump()
    with pytest.raises(qafd.QafdError, match="signals, not bits"):
        qafd.analyze_experiment(folder, counts=given)


def test_pytket_loads_a_wide_register_with_the_option_that_the_manual_names(tmp_path):
    options = {"target": device_model("fake_fez"), "format": "qasm2", "frames": 1}
    qafd.prepare_experiment(tmp_path, code_of("11"), two_level(0.8), **options)
    text = (tmp_path / "circuits" / "calibration-s0-m0.qasm").read_text()
    assert circuit_from_qasm_str(text, maxwidth=1000).n_bits > 32


@pytest.mark.parametrize("options", [{"dynamic": True}, {"measurement": "usd"}, {}], ids=str)
def test_reversed_bits_are_noticed(tmp_path, caplog, options):
    expected, counts = run_bare(tmp_path, code_of("111"), **options)
    backwards = {name: FORMS["Braket counts"](each) for name, each in counts.items()}
    assert qafd.analyze_experiment(tmp_path, counts=backwards).counts() == expected
    assert "bit 0 first" in caplog.text
    with pytest.raises(qafd.QafdError, match="the counts have bit 0 first"):
        qafd.analyze_experiment(tmp_path, counts=backwards, bit_order="last")


def test_too_few_shots_need_the_bit_order_to_be_given(tmp_path):
    expected, counts = run_bare(tmp_path, code_of("111"), frames=2, calibration=1, width=3)
    backwards = {name: FORMS["Braket counts"](each) for name, each in counts.items()}
    for order, given in (("last", counts), ("first", backwards)):
        with pytest.raises(qafd.QafdError, match="--bit-order"):
            qafd.analyze_experiment(tmp_path, counts=given)
        assert qafd.analyze_experiment(tmp_path, counts=given, bit_order=order).counts() == expected
