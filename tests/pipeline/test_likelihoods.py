"""When a station is calibrated, where its likelihoods come from, and what information is listed."""

from dataclasses import dataclass
from itertools import product
from types import SimpleNamespace as Stub

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import qafd
from qafd.backends.calibration import Calibration
from qafd.backends.named_backends import make_backend
from qafd.pipeline import likelihoods
from qafd.pipeline.likelihoods import Source
from qafd.pipeline.runner import Runner
from qafd.pipeline.stations import Station
from qafd.pipeline.task import Task
from tests.support import check_measurement, code_of, two_level


@pytest.mark.parametrize(
    ("shots", "soft", "degree", "has", "expected"),
    [
        (5, False, 8, "", True),
        (5, False, 9, "", False),
        (5, True, 9, "", True),
        (5, False, 9, "rule", True),
        (None, True, 3, "rule noise model", True),
        (None, True, 3, "rule", False),
        (None, False, 3, "rule noise", False),
        (None, True, 3, "", True),
        (None, True, 3, "noise model", False),
        (None, False, 3, "", False),
    ],
)
def test_a_station_is_calibrated_on_request_or_for_want_of_a_law(
    monkeypatch, shots, soft, degree, has, expected
):
    monkeypatch.setattr(likelihoods, "rule_of", lambda _: "rule" if "rule" in has else None)
    setup = Stub(calibration=shots, is_soft=soft, make_backend=lambda: Stub(noisy="noise" in has))
    station = Stub(measurement=Stub(code=qafd.single_check(degree)))
    assert likelihoods.needs_calibration(setup, station, Stub(has_model="model" in has)) == expected


def calibrated(faults, shots, value=None):
    design = Stub(certain=value is None, value=value, code=Stub(name="c"))
    return Source(Station(design, [0], True), None, Stub(faults=faults, shots=shots))


@pytest.mark.parametrize(("shots", "value"), [(300, 0.9), (173, 0.8), (200, 0.3), (10, 1 + 1e-15)])
def test_a_pgms_faults_show_noise_in_either_tail_of_their_binomial_law(shots, value):
    faults, law = np.arange(shots + 1), stats.binom(shots, max(0, 1 - value))
    expected = np.minimum(law.cdf(faults), law.sf(faults - 1)) < 5e-7
    sources = [calibrated(int(count), shots, value) for count in faults]
    assert [likelihoods._shows_noise(s.station, s.calibration) for s in sources] == list(expected)


def test_noise_that_was_not_declared_is_announced(caplog):
    assert likelihoods.is_noisy([calibrated(2, 10)], declared=True, known=False)
    assert caplog.messages == []
    assert likelihoods.is_noisy([calibrated(2, 10)], declared=False, known=False)
    assert caplog.messages[0].startswith("2 of 10 calibration shots on c are false or leaked")


def test_declared_noise_is_ruled_out_only_by_a_long_calibration_of_every_station():
    clean = calibrated(0, 1000)
    for other in (calibrated(0, 10), Source(clean.station, None, None)):
        assert likelihoods.is_noisy([clean, other], declared=True, known=False)
        assert not likelihoods.is_noisy([clean, other], declared=False, known=False)
    assert likelihoods.is_noisy([clean], declared=True, known=True)


@dataclass
class KnowsItsCircuit:
    ideal_likelihood: str = "ideal"
    likelihood: str = "exact"


@pytest.mark.parametrize(("noisy", "estimate"), list(product([False, True], repeat=2)))
def test_the_ideal_law_stands_in_only_without_noise_and_unless_an_estimate_is_asked_for(
    noisy, estimate
):
    calibration = Calibration(np.array([0]), np.array([[1]]), 1)
    how, is_ideal = {"noisy": noisy, "estimate": estimate}, not noisy and not estimate
    for instrument, origin, expected in (
        (KnowsItsCircuit(), "ideal" if is_ideal else "estimated", "ideal" if is_ideal else None),
        (Stub(), "estimated", None),
    ):
        source = Source(None, instrument, calibration)
        assert likelihoods.origin_of_likelihoods(source, **how) == origin
        assert likelihoods.likelihood_of(source, **how) == (expected or calibration.likelihood)
    assert likelihoods.likelihood_of(Source(None, KnowsItsCircuit(), None), **how) == "exact"


@pytest.mark.parametrize(
    ("kind", "noisy", "estimate", "is_blurred", "rules_out"),
    [
        ("affine", False, False, False, True),
        ("affine", False, True, True, True),
        ("affine", True, False, True, False),
        ("block-pgm", False, True, True, False),
    ],
)
def test_a_model_blurs_the_ideal_law_but_without_noise_keeps_what_is_certain(
    monkeypatch, kind, noisy, estimate, is_blurred, rules_out
):
    @dataclass
    class Table:
        by_distance: np.ndarray

    class Model:
        def blur(self, ideal, sorts):
            return Table(np.array([0.6, 0.3, 0.1]))

    rule = Stub(distances=lambda *_: Table(np.array([0.75, 0.25, 0])), sorts=len)
    monkeypatch.setattr(likelihoods, "rule_of", lambda _: rule)
    monkeypatch.setattr(likelihoods, "FlipModel", Model)
    source = Source(Stub(measurement=Stub(certain=kind == "affine")), None, Model())
    table = likelihoods.likelihood_of(source, noisy=noisy, estimate=estimate)([]).by_distance
    assert table.tolist() == [
        *([0.6, 0.3] if is_blurred else [0.75, 0.25]),
        0 if rules_out else 0.1,
    ]


def source_of(measurement, readings, blocks=1, calibration=None):
    """Its law, whatever it claims of its readings, tells exactly one bit."""
    table = np.eye(2)[:, np.arange(len(measurement.code.codewords())) % 2]
    instrument = Stub(possible_readings=readings, likelihood=lambda _: table)
    symbols = np.arange(blocks * measurement.code.n).reshape(blocks, -1)
    return Source(Station(measurement, symbols, True), instrument, calibration)


def test_the_information_under_noise_needs_an_exact_law_that_can_be_listed():
    def bits(source, soft=True):
        return likelihoods.mutual_information(source, noisy=True, soft=soft)

    plain, wide = check_measurement(3, 0.8), check_measurement(3, 0.8, structured=True)
    assert bits(source_of(plain, 2**20)) == approx(1)
    assert bits(source_of(plain, 2), soft=False) is None
    for source in (
        source_of(plain, 2**20 + 1),
        source_of(wide, 2),
        source_of(plain, 2, 1, "shots"),
    ):
        assert bits(source) is None


def test_the_information_of_a_whole_code_needs_readings_that_can_be_listed():
    def bits(length, *sources):
        repetition = qafd.LinearCode(np.eye(length)[1:] + np.eye(length)[:-1])
        return likelihoods.whole_code_information(repetition, sources)

    plain, wide = check_measurement(2, 0.8), check_measurement(2, 0.8, structured=True)
    assert [bits(length, source_of(plain, 2)) for length in (64, 65)] == [approx(1), None]
    assert [bits(6, source_of(plain, n, 3)) for n in (128, 129)] == [approx(1), None]
    assert bits(2, source_of(plain, 2), source_of(wide, 2)) is None


@pytest.mark.parametrize(("degree", "is_listed"), [(8, True), (9, False)])
def test_a_decoder_gets_a_table_of_up_to_128_codewords_and_beyond_that_distances(degree, is_listed):
    best = check_measurement(degree, 0.6, structured=True, kind="block-pgm")
    instrument = make_backend("aer").load(best)
    station, words = Station(best, np.arange(degree)[None], True), best.code.codewords()[:1]
    readings = np.zeros(1, np.int64)
    shots = qafd.Shots(readings, readings, instrument.reader.equations(readings))
    law = likelihoods.likelihood_of(Source(station, instrument, None), noisy=False, estimate=False)
    evidence = likelihoods.evidence_of(station, shots, law)
    assert (evidence.likelihood is not None, evidence.distances is None) == (is_listed, is_listed)
    assert bool(len(qafd.StationReport.of(station, shots, words).pairs)) == is_listed


@pytest.mark.parametrize(
    ("noisy", "certain", "expected"), [(False, True, 0), (True, True, 0.5), (False, False, 0.5)]
)
def test_only_a_certain_equation_without_noise_rules_a_codeword_out(noisy, certain, expected):
    equations = Stub(satisfied_by=lambda words, q: np.array([[True, False]]))
    shots = Stub(entries=np.zeros(1, int), equations=equations, readings=None)
    station = Station(Stub(code=code_of("11"), certain=certain), np.array([[0, 1]]), True)
    evidence = likelihoods.evidence_of(station, shots, lambda _: np.full((1, 2), 0.5), noisy=noisy)
    assert evidence.likelihood.tolist() == [[0.5, expected]]


def test_a_frame_has_information_only_if_each_station_has():
    task = Task(code=code_of("110"), channel=two_level(0.8), backend="exact")
    runner = Runner(task, 0)
    block, symbol = runner._sources
    # USD of a pair tells its bit but for 0.6**2 of the shots, and of one symbol but for 0.6.
    assert runner.code_information() == approx(0.64 + 0.4)
    assert runner._information(2).bits_per_symbol == approx(1.04 / 3)
    for source in (block, symbol):
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(
                type(source.instrument),
                "has_model",
                property(lambda at, s=source: at is not s.instrument),
            )
            assert runner.code_information() is None
    runner._bits[symbol] = None
    assert (runner.code_information(), runner._information(2)) == (None, qafd.Counts())


def test_an_ensemble_and_a_backend_of_unknown_noise_have_no_information_of_the_whole_code():
    exact = make_backend("exact")
    own = Stub(name="own", noisy=False, check=exact.check, load=exact.load)
    for code, backend in ((qafd.Gallager(2, 3, 6), exact), (code_of("110"), own)):
        result = qafd.decode(code, two_level(0.8), backend=backend, frames=1)
        assert result.code_bits_per_symbol is None and result.bits_per_symbol > 0
