"""How the counts of a folder are read, labelled and dealt, on counts made up for the purpose."""

import base64
import json
import zlib
from collections import Counter
from dataclasses import replace
from types import SimpleNamespace as Stub

import numpy as np
import pytest
from qiskit.primitives import BitArray
from qiskit.result import Counts
from qiskit_ibm_runtime import RuntimeEncoder

import qafd
from qafd.circuits.structured.rule import Rule
from qafd.hardware import analysis, bit_order, count_forms, returned_counts
from qafd.hardware.recorded import RecordedBackend
from qafd.hardware.returned_counts import read_results
from tests.refusals import refusal
from tests.support import SAMPLES, code_of, two_level

EVERY_KEY = {f"{reading:04b}": 4 for reading in range(16)}


@pytest.fixture(scope="module")
def prepared(tmp_path_factory):
    """Two blocks of two symbols, in two lanes. Gives the folder and its manifest."""
    folder = tmp_path_factory.mktemp("prepared")
    options = {"target": "aer", "width": 4, "frames": 40, "calibration": 1, "seed": 0}
    return folder, qafd.prepare_experiment(folder, code_of("1100 0011"), two_level(0.8), **options)


def alike(manifest, content):
    return dict.fromkeys((entry.name for entry in manifest.circuits), content)


def test_a_seed_fixes_how_the_shots_are_dealt_to_the_blocks(prepared):
    """A record of today's behaviour, on which the repeat of a stored result depends."""
    folder, manifest = prepared
    counts = alike(manifest, EVERY_KEY)
    result = qafd.analyze_experiment(folder, counts=counts, bit_order="last", decoder="ge")
    assert (result.decoded, result.wrong, result.false_shots) == (2, 9, 25)


def test_an_option_that_cannot_apply_to_recorded_shots_is_refused():
    def cause(**options):
        return refusal(qafd.analyze_experiment, SAMPLES / "experiment-v3", **options)

    assert "takes no recorded shots" in cause(decoder="coherent")
    assert "--iterations has no effect" in cause(decoder="ge", iterations=3)
    assert "unknown bit order 'big'; choose from first, last" in cause(bit_order="big")


@pytest.mark.parametrize(
    ("measurement", "settings", "is_told"),
    [("circuit", {}, True), ("circuit", {"width": 2}, False), ("affine", {}, False)],
)
def test_only_an_old_folder_of_a_users_circuit_may_have_lost_gates(
    monkeypatch, caplog, tmp_path, measurement, settings, is_told
):
    old = qafd.Manifest.read(SAMPLES / "experiment-v2")
    manifest = replace(old, measurement=measurement, settings=settings)
    monkeypatch.setattr(qafd.Manifest, "read", lambda folder: manifest)
    assert "no results" in refusal(qafd.analyze_experiment, tmp_path)
    assert ("prepare it again" in caplog.text) == is_told


def test_an_old_folders_settings_are_those_that_its_manifest_shows():
    old = qafd.Manifest.read(SAMPLES / "experiment-v1")
    assert (old.backend, old.device) == ("aer", "")
    circuits = (replace(old.circuits[0], broadcasts=1), *old.circuits[1:])
    for manifest, expected in (
        (replace(old, noise=""), (None, None)),
        (replace(old, noise="readout=0.1", circuits=circuits), ("readout=0.1", True)),
    ):
        settings = analysis._prepared_with(manifest)
        assert (settings["noise"], settings["dynamic"]) == expected


@pytest.mark.parametrize(
    ("planned", "labels", "origin"),
    [
        ("aer", {}, "external"),
        ("aer", {"backend": "aer"}, "external"),
        ("aer", {"experiment": "ours"}, "aer"),
        ("", {"experiment": "ours"}, "sampler"),
        ("aer", {"experiment": "ours", "backend": "sampler"}, "sampler"),
    ],
)
def test_only_results_that_a_run_saved_say_what_took_them_and_where_bit_0_is(
    prepared, planned, labels, origin
):
    manifest = replace(prepared[1], identity="ours", backend=planned)
    found = returned_counts._counts_of(
        manifest, manifest.circuits[0], labels | {"counts": EVERY_KEY}
    )
    assert found == ((EVERY_KEY, origin != "external"), origin)


def test_a_circuit_has_from_its_own_shots_up_to_the_most_that_its_lanes_hold(prepared, monkeypatch):
    def count(shots):
        entry = replace(prepared[1].circuits[0], shots=3)
        return returned_counts._counts_of(prepared[1], entry, {"0x0": shots})[0]

    monkeypatch.setattr(returned_counts, "MAX_EXPERIMENT_SYMBOLS", 11)
    assert [count(shots) for shots in (3, 5)] == [({"0000": 3}, True), ({"0000": 5}, True)]
    assert "short: 2 shots of 3" in refusal(count, 2)
    assert "up to 5 fit" in refusal(count, 6)


def test_only_a_saved_result_is_to_be_deleted_and_a_given_one_goes_before_it(prepared, tmp_path):
    manifest = prepared[1]
    (tmp_path / "results").mkdir()
    for name in alike(manifest, None):
        (tmp_path / "results" / f"{name}.json").write_text(json.dumps({"0x0": 0}))
    assert refusal(read_results, tmp_path, manifest, None).endswith("delete its file in results")
    given = alike(manifest, {"0x0": -1})
    assert refusal(read_results, tmp_path, manifest, given).endswith("whole numbers of shots")


def test_the_local_simulations_own_counts_are_never_taken_for_another_circuits(
    prepared, monkeypatch
):
    (folder, manifest), checked = prepared, []
    monkeypatch.setattr(returned_counts, "_check_codeword", lambda _, e, __: checked.append(e))
    counts = alike(manifest, {"experiment": manifest.identity, "counts": EVERY_KEY})
    counts[manifest.circuits[1].name] = {"0x0": 64}
    read_results(folder, manifest, counts)
    assert checked == [manifest.circuits[1]]


@pytest.mark.parametrize(
    ("backend", "noise", "noisy", "is_known"),
    [("aer", "", False, True), ("aer", "readout=0.1", True, True), ("", "", True, False)],
)
def test_recorded_shots_are_noisy_as_planned_and_calibrated_lane_by_lane(
    prepared, backend, noise, noisy, is_known
):
    folder, manifest = prepared[0], replace(prepared[1], backend=backend, noise=noise)
    counts = alike(manifest, {"experiment": manifest.identity, "counts": EVERY_KEY})
    recorded = RecordedBackend(folder, manifest, read_results(folder, manifest, counts))
    assert (recorded.noisy, recorded.abilities.noise_is_known) == (noisy, is_known)
    instrument = recorded.load(manifest.stations[0].station.measurement)
    assert instrument.possible_readings == 8
    assert instrument.calibration.counts.tolist() == [[16, 16]] * 8
    table = instrument.reader.equations(np.arange(4))
    faults = ~table.satisfied_by(np.array([[0, 0], [1, 1]]), 2) | table.leaked[:, None]
    assert instrument.calibration.faults == 32 * faults.sum() > 0


def test_circuits_with_the_most_shots_are_weighed_first_and_only_until_there_is_no_doubt(
    monkeypatch,
):
    """Each shot of reading 1 leans by the same amount, so n of them give sqrt(n) deviations."""

    def lean(*counts):
        entries = (type("Entry", (), {"station": 0, "shots": sum(c.values())}) for c in counts)
        return bit_order._lean_towards_last("", manifest, dict(zip(entries, counts, strict=True)))

    monkeypatch.setattr(bit_order, "_fit_of_readings", lambda *_: np.array([1, 2, 0, 1]).take)
    manifest = Stub(stations=[Stub(reader=Stub(bits=2), lanes=[0, 1])])
    assert lean({"0001": 9}, {"0100": 145}) == pytest.approx(145**0.5)
    assert lean({"0001": 9}, {"0100": 143}) == pytest.approx(152**0.5)
    assert lean({"0011": 5}) == 0


def test_a_reading_that_fits_as_by_chance_leans_if_its_mirror_image_fits_worse():
    ratios = bit_order._log_ratios(np.array([1, 1, 0, 1]).take, np.arange(4), 2)
    assert np.sign(ratios).tolist() == [0, 1, -1, 0]


def test_under_a_rule_the_order_matters_even_if_no_reading_shows_it(monkeypatch):
    monkeypatch.setattr(bit_order, "_fit_of_readings", lambda *_: np.ones(4).take)
    manifest = Stub(stations=[Stub(reader=Rule(2, 2, (("symbols", 0),)), lanes=[0])])
    entry = type("Entry", (), {"station": 0, "shots": 1})
    assert bit_order._lean_towards_last("", manifest, {entry: {"01": 1}}) == 0


def test_a_readings_fit_is_its_ideal_chance_over_that_of_a_uniform_guess(prepared):
    folder, manifest = prepared
    entry, readings = manifest.circuits[-1], np.arange(4)
    fit = bit_order._fit_of_readings(folder, manifest.stations[0], entry)(readings)
    table = manifest.stations[0].reader.equations(readings)
    assert fit.mean() == pytest.approx(1)
    assert not fit[~table.satisfied_by(np.array([[1, 1]]), 2)[:, 0]].any()


def test_under_a_rule_a_reading_fits_by_the_symbols_that_it_compares_and_never_if_it_leaked():
    """Reading 0 compares three symbols, reading 1 compares one, and reading 2 has leaked."""
    table = Stub(likelihood=lambda _: np.full((3, 1), 0.5), compared=np.tri(3)[[2, 0, 1]])
    rule = Rule(3, 3, (("symbols", 0),))
    vars(rule).update(distances=lambda *_: table, equations=lambda r: Stub(leaked=r == 2))
    prepared = Stub(reader=rule, station=Stub(measurement=Stub(code=qafd.single_check(3))))
    fit = bit_order._fit_of_readings("", prepared, Stub(message=1))
    assert fit(np.arange(3)).tolist() == [4, 1, 0]


def in_a_tensor(content, shape):
    tensor = {"dtype": "bool", "shape": shape, "data": base64.b64encode(content).decode()}
    return {"results": {"c": tensor}}


def test_a_tensors_bytes_must_be_just_its_bits_and_are_not_inflated_without_end(monkeypatch):
    read, nine_bytes = count_forms.as_bit_counts, b"\x01" * 9
    monkeypatch.setattr(count_forms, "MAX_FILE_BYTES", 9)
    for content in (nine_bytes, zlib.compress(nine_bytes)):
        assert read(in_a_tensor(content, [3, 12, 2]), 2).shots == {"01": 9, "00": 27}
    assert "9 bytes are not bits" in refusal(read, in_a_tensor(nine_bytes, [32, 2]), 2)
    assert "up to 9 bytes fit" in refusal(read, in_a_tensor(zlib.compress(bytes(99)), [396, 2]), 2)
    with pytest.raises(zlib.error, match="cut short"):
        count_forms._inflated(zlib.compress(b"\x01")[:-1])


def test_only_a_list_of_results_or_of_data_under_a_schema_holds_several_circuits():
    several = count_forms.results_in_order
    assert several({"results": [1]}) == several({"schema_version": 1, "data": [1]}) == [1]
    for other in ({"results": {}}, {"schema_version": 1, "data": {}}, ["schema_version", "data"]):
        assert several(other) is None


def test_a_key_is_a_decimal_number_only_if_some_key_shows_it_and_it_is_not_endless():
    read = count_forms.as_bit_counts
    assert read(Counter({"10": 1, 3: 2}), 2) == ({"10": 1, "11": 2}, False)
    assert read({"9": 1, "0b0011": 2, 1: 4}, 4).shots == {"1001": 1, "0011": 2, "0001": 4}
    assert read({"2".zfill(999): 1}, 2).shots == {"10": 1}
    assert "a string of 2 bits" in refusal(read, {"2".zfill(1000): 1}, 2)
    assert "a string of 2 bits" in refusal(read, {"2": 1, None: 1}, 2)


def test_qiskits_own_counts_and_its_arrays_of_any_shape_have_bit_0_last():
    assert count_forms.as_bit_counts(Counts({"01": 2}), 2) == ({"01": 2}, True)
    array = BitArray.from_counts([{"01": 2}], 2).reshape(1)
    encoded = json.loads(json.dumps(array, cls=RuntimeEncoder))
    assert count_forms.as_bit_counts(encoded, 2) == ({"01": 2}, True)
