"""What a run announces at its start, and what its results show at their edges."""

import sys
from dataclasses import fields, replace
from types import SimpleNamespace as Stub
from unittest.mock import MagicMock, Mock

import numpy as np
import pytest
from pytest import approx
from qiskit_aer.noise import NoiseModel

import qafd
from qafd.backends.named_backends import make_backend
from qafd.circuits.resources import Resources
from qafd.pipeline import confusion, decoding, forecast, physical
from qafd.pipeline.counts import Counts, _quantile_of_mean
from qafd.pipeline.runner import Runner
from qafd.pipeline.task import Task
from tests.refusals import refusal
from tests.support import code_of, two_level


@pytest.mark.parametrize(("q", "hours"), [(2, 1000), (3, 40_000), (5, 500_000)])
def test_an_elimination_takes_40_times_as_long_over_f3_and_500_times_beyond(q, hours, caplog):
    """The factors are a record of today's forecast, and no measurement of this machine."""
    task = Stub(example=Stub(n=10**6), code=Stub(q=q), decoder_name="ge")
    forecast.announce_slow_elimination(task, 35_999)
    assert f"about {hours} hours" in caplog.text


def test_a_forecast_counts_the_calibration_shots_of_every_codeword(monkeypatch, caplog):
    monkeypatch.setattr(forecast, "needs_calibration", lambda *_: True)
    station = Stub(symbols=[0], measurement=Stub(code=qafd.single_check(3)))
    instrument = Stub(seconds_for=lambda shots, with_law: 60 * shots)
    task = Stub(calibration=5, each_codeword=True)
    forecast.announce_slow_simulation(task, [(station, instrument)], [3], soft=True)
    assert "about 23 minutes" in caplog.text


@pytest.mark.parametrize(
    ("changes", "degree", "suits"),
    [
        ({}, 18, True),
        ({}, 19, False),
        ({"backend": "sparse"}, 4, False),
        ({"noise": NoiseModel()}, 4, False),
    ],
)
def test_sparse_is_advised_only_for_what_it_can_take_over_from_aer(changes, degree, suits):
    task = {"backend": "aer", "structured": True, "noise": None} | changes
    assert forecast._suits_sparse(Stub(plan=Stub(candidates=[Stub(n=degree)]), **task)) == suits


def test_a_long_code_is_announced_and_sent_in_batches_of_two_million_symbols(monkeypatch):
    """A record: the sizes of the batches decide which frames a seed gives."""
    monkeypatch.setattr(decoding, "announce_slow_elimination", announce := Mock())
    monkeypatch.setattr(decoding, "Runner", runner := Mock(side_effect=InterruptedError))
    with pytest.raises(InterruptedError):
        qafd.decode(qafd.single_check(1024), two_level(0.8), measurement="usd", frames=5000)
    assert (announce.call_args.args[1], runner.call_args.kwargs["batches"]) == (
        5000,
        [2048, 2048, 904],
    )


def test_the_symbol_error_rate_is_a_share_and_its_interval_a_list_in_json():
    counts = Counts(frames=2, scored_frames=2, symbols=8, symbol_errors=2, squared_symbol_errors=4)
    found = counts.to_json()
    assert (found["symbol_error_rate"], found["symbol_interval"]) == (
        0.25,
        [*counts.symbol_interval],
    )


def test_shares_without_spread_have_their_mean_as_every_quantile():
    assert _quantile_of_mean(2, 1, 4, 0.025) == 0.5
    # Rounding can leave a trace of variance at either end of the range.
    assert [_quantile_of_mean(total, total + 1e-12, 4, 0.025) for total in (0, 4)] == [0, 1]


def test_a_confusion_figure_has_up_to_four_panels_and_forty_labels():
    """A record of today's style."""

    def report(readings):
        station = qafd.Station(Stub(code=qafd.single_check(2)), None, True)
        return qafd.StationReport(station, None, 0, 0, 2 * np.arange(readings), np.ones(readings))

    figure = confusion.confusion_figure([report(40), report(41)] + [report(1)] * 3)
    panels = [axes for axes in figure.axes if axes.images]
    assert [len(axes.get_yticks()) >= 40 for axes in panels] == [True, False, False, False]
    assert panels[0].get_xticklabels()[0].get_rotation() == 90


def test_a_result_of_one_shot_on_one_block_divides_by_one():
    result = qafd.decode(code_of("11"), two_level(1), backend="exact", frames=1)
    assert "100.00% erased" in str(result)
    result = qafd.decode(code_of("11"), two_level(0.8), backend="exact", frames=1)
    assert result.expected_equations_per_block == approx(0.64)
    assert "calibrate" not in str(result)
    blockless = replace(result, block_shots=0, stations=())
    assert blockless.expected_equations_per_block == 0


def test_the_lp_is_named_only_if_every_station_has_its_optimum():
    how = {"backend": "exact", "frames": 1}
    assert "from the LP" in str(qafd.decode(code_of("110"), two_level(0.8), **how))
    mixed = qafd.decode(code_of("110"), two_level(0.8), measurement="codeword", **how)
    assert "from the design" in str(mixed)


def test_a_result_names_the_least_faithful_of_its_stations_likelihoods():
    result = qafd.decode(code_of("110"), two_level(0.8), backend="exact", frames=1)
    reports = [
        replace(result.stations[0], likelihoods=each) for each in ("exact", "model", "ideal")
    ]
    assert replace(result, stations=tuple(reports)).likelihoods == "model"


def test_a_station_has_bits_a_photon_only_with_both_bits_and_photons():
    [report] = qafd.decode(code_of("11"), qafd.Channel.psk(1), backend="exact", frames=1).stations
    assert replace(report, mutual_information=None).to_json()["bits_per_photon"] is None


def test_a_codeword_that_was_sent_once_has_its_reading_for_certain():
    [report] = qafd.decode(code_of("11"), two_level(0.5), backend="exact", frames=1).stations
    assert sorted(report.confusion()[1].ravel()) == [0, 1]


def test_the_estimator_is_given_no_negative_t_gates_and_only_costs_and_machines(monkeypatch):
    monkeypatch.setattr(physical, "_layouts", lambda *_: [Stub(qubits=1, runtime=1, error=0)])
    cost = Resources(5, 0, 0, 0, 0, 0, 0, toffoli_count=1)
    assert physical.estimate_physical(cost).assumptions["other_t_gates"] == 0
    assert refusal(physical.estimate_physical, 1).startswith("the cost must be")
    assert refusal(physical.estimate_physical, cost, 1).startswith("the machine must be")


def test_only_a_block_is_charged_a_final_measurement_of_each_qubit(monkeypatch):
    monkeypatch.setattr(physical, "_layouts", lambda *_: [Stub(qubits=1, runtime=1, error=0)])
    cost = qafd.DecoderResources(**{each.name: 3 for each in fields(qafd.DecoderResources)})
    assert physical.estimate_physical(cost).assumptions["measurements"] == cost.toffoli_count


def test_a_machine_takes_numbers_alone_and_only_its_times_in_whole_nanoseconds():
    assert qafd.Machine(error_rate=1.5e-9).error_rate == 1.5e-9
    assert refusal(qafd.Machine, failure_budget="0.5").endswith("not '0.5'")


def test_the_estimator_gets_nanoseconds_and_every_odd_distance_with_its_telemetry_off(monkeypatch):
    qdk = MagicMock()
    for name in ("qdk", "qdk.estimator", "qdk.qre.application", "qdk.qre.models"):
        monkeypatch.setitem(sys.modules, name, qdk)
    monkeypatch.setattr(physical, "_import_without_telemetry", qdk.turn_telemetry_off)
    physical._layouts(dict(zip("abcd", range(4), strict=True)), qafd.Machine())
    assert qdk.mock_calls[0][0] == "turn_telemetry_off"
    qdk.GateBased.assert_called_once_with(error_rate=1e-3, gate_time=50, measurement_time=100)
    qdk.SurfaceCode.q.assert_called_once_with(distance=[2 * n + 1 for n in range(1, 50)])


def test_a_frame_of_orthogonal_states_is_counted_station_by_station():
    """Each of the two blocks gives its one bit, and the left-over symbol gives its own."""
    code = code_of("11000 00110")
    result = qafd.decode(code, two_level(0.5), backend="exact", frames=6, seed=0)
    assert (result.shots, result.block_shots, result.equations) == (18, 12, 12)
    assert result.code_bits_per_symbol == approx(3 / 5)
    assert result.stations[0].confusion()[1].sum(axis=1).tolist() == [1, 1]
    erased = qafd.decode(code, two_level(1), backend="exact", frames=6, seed=0)
    assert erased.stations[0].histogram.tolist() == [12, 0]
    assert (erased.ambiguous, erased.wrong) == (6, 0)


def test_a_part_of_a_batch_reports_the_shots_and_the_progress_of_its_own_frames():
    task = Task(code=code_of("111"), channel=two_level(0.8), measurement="usd", backend="exact")
    done = []
    counts, _ = Runner(task, 0).run(0, 9, range(2, 7), done.append)
    assert (counts.frames, counts.shots, done) == (5, 15, [5])


def test_only_a_certain_measurement_without_noise_is_trusted():
    def trusted(certain, noisy):
        return Runner.trusted.fget(Stub(task=Stub(scheme=Stub(certain=certain)), noisy=noisy))

    assert trusted(certain=True, noisy=False)
    assert not trusted(certain=True, noisy=True)
    assert not trusted(certain=False, noisy=False)


def test_a_result_needs_no_settings():
    runner = Runner(Task(code=code_of("11"), channel=two_level(0.8), backend="exact"), 4)
    result = qafd.DecodeResult.of(runner, *runner.run(0, 2), measured="affine")
    assert result.settings == {"decoder": "ge", "frames": 2, "seed": 4, "measured": "affine"}


def test_a_backend_that_calibration_clears_of_noise_gets_elimination_in_place_of_a_soft_decoder():
    exact = make_backend("exact")
    own = Stub(name="own", noisy=True, check=exact.check, load=exact.load)
    result = qafd.decode(code_of("11"), two_level(0.8), backend=own, calibration=500, frames=1)
    assert (result.decoder, result.likelihoods) == ("ge", None)
