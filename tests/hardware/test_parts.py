"""How a folder's shots are cut into circuits, and how the counts that come back are judged."""

from types import SimpleNamespace as Stub

import numpy as np
import pytest

import qafd
from qafd.hardware import bit_order, count_forms, preparing, returned_counts
from qafd.hardware.returned_counts import read_results
from tests.refusals import refusal


def test_shots_beyond_a_jobs_limit_go_into_numbered_parts(tmp_path, monkeypatch):
    def entries():
        packed = Stub(shots_by_message=lambda _: {0: 9}, two_qubit_gates=0, broadcasts=0)
        calibration, limits = Stub(messages=np.array([1]), shots=4), Stub(most_shots=4)
        files = lambda *_: (b"qasm", b"qpy")  # noqa: E731
        written = preparing._write_circuits(tmp_path, 2, packed, None, calibration, limits, files)
        return {entry.name: entry.shots for entry in written}

    (tmp_path / "circuits").mkdir()
    parts = {f"frames-s2-m0-part{number}": shots for number, shots in enumerate((4, 4, 1))}
    assert entries() == parts | {"calibration-s2-m1": 4}
    assert len(list(tmp_path.glob("circuits/*"))) == 8
    monkeypatch.setattr(preparing, "MAX_EXPERIMENT_CIRCUITS", 2)
    assert "too large; up to 2 fit" in refusal(entries)


def test_counts_are_another_circuits_only_by_a_wide_margin_of_enough_shots(monkeypatch):
    """Readings 0 and 1 name a codeword, and reading 2 is an erasure."""

    def equations(readings):
        fits = (readings[:, None] == np.arange(2)) | (readings[:, None] == 2)
        return Stub(counts=readings < 2, satisfied_by=lambda *_: fits)

    def check(*shots):
        readings = np.repeat([4, 1, 2], shots)
        returned_counts._check_codeword(manifest, manifest.circuits[0], readings)

    monkeypatch.setattr(returned_counts, "family_of", lambda _: Stub(as_written=False))
    station = Stub(measurement=Stub(code=qafd.single_check(2)))
    manifest = Stub(
        stations=[Stub(station=station, reader=Stub(bits=2, equations=equations))],
        circuits=[Stub(station=0, message=0), Stub(station=0, message=1)],
    )
    check(0, 99, 50)
    check(30, 70, 0)
    assert "fit the codeword [1, 1], not its own [0, 0];" in refusal(check, 29, 71, 50)


@pytest.mark.parametrize(
    ("names", "others"), [("a", ""), ("ab", " and 1 more"), ("abc", " and 2 more")]
)
def test_missing_results_are_counted(names, others, tmp_path):
    manifest = Stub(circuits=[Stub(name=name) for name in names])
    cause = f"no results for the circuit a{others}; run the experiment first"
    assert refusal(read_results, tmp_path, manifest, None) == cause
    assert "as in {'a': ...}, and not as a list" in refusal(read_results, tmp_path, manifest, [])
    assert "circuit z, which" in refusal(read_results, tmp_path, manifest, {"z": 1, "y": 1})
    assert f"holds 0 circuits and the manifest {len(names)}" in refusal(
        read_results, tmp_path, manifest, {"results": []}
    )


def test_counts_are_whole_shots_under_keys_of_the_circuits_width():
    read = count_forms.as_bit_counts
    assert read({"0x2": 1, "0x1": 0}, 2) == ({"10": 1, "01": 0}, True)
    assert read({"0x2": 1, "1 0": 2.0, (1, 0): 4, 2: 8}, 2) == ({"10": 15}, False)
    assert read({"2": 1, "10": 2}, 4).shots == {"0010": 1, "1010": 2}
    for shots in (-1, 0.5, True, "1"):
        assert (
            refusal(read, {"10": shots}, 2)
            == "counts must map bit strings to whole numbers of shots"
        )
    for key in ("1", "ab", 4, (1, 0.5)):
        assert refusal(read, {key: 1}, 2).endswith(f"a string of 2 bits, not {key!r}")
    assert refusal(read, {"results": [1, 2]}, 2) == "its result holds 2 circuits, not one"
    assert count_forms.results_in_order({"schema_version": 1}) is None
    assert count_forms.results_in_order({"data": []}) is None


def test_a_damaged_result_or_an_absurd_count_ends_in_no_traceback(tmp_path):
    for rest in ({}, {"__value__": None}):
        damaged = {"__type__": "PrimitiveResult"} | rest
        assert "is damaged" in refusal(read_results, tmp_path, Stub(circuits=[]), damaged)
    for shots in (np.inf, np.nan):
        assert "whole numbers" in refusal(count_forms.as_bit_counts, {"0": shots}, 1)
    assert count_forms.as_bit_counts({"0": 10**400}, 1).shots == {"0": 10**400}


def test_the_bit_order_is_settled_by_four_standard_deviations(monkeypatch, caplog):
    def order(score, given=None):
        monkeypatch.setattr(bit_order, "_lean_towards_last", lambda *_: score)
        return bit_order.settle_bit_order("", None, {}, given)

    assert [order(4), order(None), order(-3.9, "last")] == ["last"] * 3
    assert [order(None, "first"), order(3.9, "first"), order(-4, "first")] == ["first"] * 3
    assert not caplog.messages
    assert (order(-4), len(caplog.messages)) == ("first", 1)
    assert "too few or too noisy" in refusal(order, 3.9)
    assert refusal(order, 4, "first").endswith("first was given, but the counts have bit 0 last")


def test_the_lean_is_the_sum_of_the_ratios_over_their_norm(monkeypatch):
    """Reading 1 fits and its mirror image 2 does not, so each shot leans by the same amount."""
    fit = np.array([1.0, 2, 0, 1])
    monkeypatch.setattr(bit_order, "_fit_of_readings", lambda *_: fit.__getitem__)
    entry = type("Entry", (), {"station": 0, "shots": 1})
    manifest = Stub(stations=[Stub(reader=Stub(bits=2), lanes=[0])])
    counts = {entry(): {"01": 9, "00": 5}, entry(): {"01": 12, "10": 4}}
    assert bit_order._lean_towards_last("", manifest, counts) == pytest.approx((21 - 4) / 5)
    ratios = bit_order._log_ratios(fit.__getitem__, np.array([1]), 2)
    assert ratios == pytest.approx([np.log(1.7 / 0.3)])
    fit[2] = 2
    assert bit_order._lean_towards_last("", manifest, counts) is None
