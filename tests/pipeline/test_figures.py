"""Rates, forecasts and printed tables, from counts that are small enough to work out."""

from contextlib import nullcontext
from dataclasses import replace
from types import SimpleNamespace
from types import SimpleNamespace as Stub

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import qafd
from qafd.circuits.resources import Resources
from qafd.pipeline import (
    confusion,
    decoding,
    forecast,
    frame_costs,
    keys,
    likelihoods,
    physical,
    scoring,
)
from qafd.pipeline.counts import Counts
from qafd.pipeline.idle_options import idle_latency
from qafd.pipeline.result import DecodeResult
from qafd.pipeline.runner import Runner
from qafd.pipeline.scoring import StationReport
from qafd.pipeline.stations import Station, is_one_block
from qafd.pipeline.task import Task
from tests.refusals import refusal
from tests.support import code_of, two_level, words


def test_each_rate_divides_by_its_own_total():
    counts = Counts(
        frames=4, decoded=3, shots=20, block_shots=8, equations=12, false_shots=1, erasures=2,
        leaks=3, rated_symbols=2, nanobits=10**9,
    )  # fmt: skip
    names = ["error_rate", "blocks", "leftover_symbols", "equations_per_block"]
    names += ["false_equation_rate", "erasure_rate", "leakage_rate", "bits_per_symbol"]
    assert [counts.to_json()[name] for name in names] == [0.25, 2, 3, 1.5, 0.05, 0.1, 0.15, 0.5]
    one = Counts(frames=1, shots=1, block_shots=1, equations=1, false_shots=1)
    assert [one.to_json()[name] for name in names] == [1, 1, 0, 1, 1, 0, 0, None]
    assert Counts(frames=1, shots=3).leftover_symbols == 3
    assert set(Counts().all_counts().values()) == {0}


@pytest.mark.parametrize("failures", [0, 1, 4, 9])
def test_frames_that_are_all_right_or_all_wrong_give_the_binomial_interval_twice(failures):
    counts = Counts(
        frames=9, decoded=9 - failures, scored_frames=9, symbols=27, symbol_errors=3 * failures,
        squared_symbol_errors=9 * failures,
    )  # fmt: skip
    exact = approx(tuple(stats.binomtest(failures, 9).proportion_ci()))
    assert (counts.interval, counts.symbol_interval) == (exact, exact)


def test_a_result_prints_each_of_its_figures():
    design = Stub(
        code=qafd.single_check(3), channel=Stub(photons=0.25), structured=False, kind="affine",
        optimal=True, expected_equations=1.25, equation_law=np.array([0.5, 0, 0.5, 0]),
    )  # fmt: skip
    station = Station(design, np.arange(6).reshape(2, 3), True)
    report = scoring.StationReport(
        station, np.array([2, 6, 0, 0]), 1, 2, np.array([]), np.array([]), 2e-6, 1, 1.5, "exact"
    )
    result = DecodeResult(
        frames=4, decoded=4, scored_frames=4, symbols=24, shots=8, block_shots=8, equations=6,
        false_shots=1, erasures=4, leaks=2, rated_symbols=2, nanobits=10**9, seed=7, code="c",
        alpha=None, photons=0.25, measurement="affine", decoder="bp", backend="aer", noise="n",
        calibration_shots=1000, stations=(report,), doubt="d", code_bits_per_symbol=0.25,
    )  # fmt: skip
    assert words(result)[0].endswith(": affine + bp on aer with n")
    assert words(result)[1:] == [
        "warning: d", "frames 4", "decoded 4", "ambiguous 0", "inconsistent 0", "wrong 0",
        "error rate 0 (95% interval 0 to 0.602)", "symbol error rate 0 (about 0 to 0.602)",
        "a frame 2 blocks, 0 left-over symbols",
        "equations per block 0.7500 measured, 1.2500 from the LP",
        "mutual information 0.2500 bits a symbol, 1.0000 a photon, whole code",
        "mutual information 0.5000 bits a symbol, 2.0000 a photon, uncoded",
        "shots 8 and 1,000 to calibrate",
        "of those 12.500% with a false equation, 50.00% erased, 25.000% leaked",
        "likelihoods exact", "duration, spc:3 2 us", "seed 7", "block equations measured ideal",
        "spc:3 0 0.2500 0.5000", "spc:3 1 0.7500 0.0000", "spc:3 2 0.0000 0.5000",
    ]  # fmt: skip
    names = ("false_equation_rate", "leakage_rate", "bits_per_photon")
    assert [report.to_json()[name] for name in names] == [0.125, 0.25, 2]
    twice = (report + report).counts()
    assert twice == Counts(
        shots=16, block_shots=16, equations=12, false_shots=2, erasures=4, leaks=4
    )
    for design.kind, design.optimal in (("affine", False), ("codeword", True)):
        assert "1.2500 from the design" in str(result)


@pytest.mark.parametrize(
    ("q", "decoder", "time"),
    [
        (2, "bp", "13 minutes"),
        (2, "ge", "53 minutes"),
        (3, "bp", "9 hours"),
        (5, "bp", "111 hours"),
    ],
)
def test_the_forecast_of_an_elimination_is_cubic_in_the_length(q, decoder, time, caplog):
    task = Stub(example=Stub(n=2 * 10**6), code=Stub(q=q), decoder_name=decoder)
    forecast.announce_slow_elimination(task, 3)
    assert caplog.messages[0].startswith(f"this may take about {time};")


@pytest.mark.parametrize(
    ("options", "advice"),
    [
        ({"each_codeword": True}, "--each-codeword"),
        ({"noise": None, "dynamic": True}, "--backend exact"),
        ({"noise": None, "structured": True}, "--backend exact"),
        ({"noise": None, "structured": True, "dynamic": True}, "--backend exact --backend sparse"),
        ({"structured": True}, "--backend sparse"),
        ({"structured": True, "noise": "t1=1e-3"}, "--dynamic runs"),
        ({"structured": True, "noise": "t1=1e-3", "dynamic": True}, ""),
        ({}, "--dynamic needs --give-up makes"),
        ({"dynamic": True}, "--backend statevector --give-up makes"),
        ({"dynamic": True, "backend": "statevector"}, "--give-up makes"),
    ],
)
def test_a_long_simulation_adds_up_its_parts_and_names_what_is_faster(
    options, advice, monkeypatch, caplog
):
    facts = Stub(seconds_for=lambda shots, with_law: 60 * shots + 600 * with_law)
    monkeypatch.setattr(forecast, "facts_of", lambda instrument: facts)
    monkeypatch.setattr(forecast, "needs_calibration", lambda *_: False)
    task = Task(code=code_of("111"), channel=two_level(0.8), **{"noise": "readout=0.1"} | options)
    loaded = [(Stub(symbols=[0, 1]), Stub(has_model=each)) for each in (True, False)]
    for soft, minutes in ((True, 38), (False, 28)):
        forecast.announce_slow_simulation(task, loaded, [3, 4], soft=soft)
        said = caplog.messages[-1].split()
        assert said[4:6] == [str(minutes), "minutes;"]
        named = [" ".join(said[i : i + 2]) for i, word in enumerate(said) if word[:2] == "--"]
        assert " ".join(named).split(",")[0] == advice


def test_the_estimator_gets_whole_counts_and_its_smallest_layout_is_taken(monkeypatch):
    layouts = [Stub(qubits=n, runtime=t * 1e9, error=0.5) for n, t in ((1, 9), (3, 2), (7, 1))]
    monkeypatch.setattr(physical, "_layouts", lambda logical, machine: layouts)
    monkeypatch.setattr(physical, "version", lambda name: "1")
    monkeypatch.setattr(physical, "MAX_ESTIMATED_QUBITS", 5)
    cost = Resources(5, 0, 0, 0, 0, 20.5, 0, toffoli_count=2.5, gradient_t_count=7)
    found = physical.estimate_physical(cost)
    assert (found.physical_qubits, found.seconds) == (3, 2)
    assert list(found.assumptions.values())[-4:] == [5, 3, 11 + 7, 3 + 5]
    assert refusal(physical.estimate_physical, replace(cost, qubits=6)).endswith("circuit has 6")
    # A step takes up to 99 rounds of 6 gates and a measurement, and 2**63 ns hold so many steps.
    slow, steps = physical.Machine(gate_time=0.5, measurement_time=0.25), 2**63 / 1e9 // 321.75
    longest = Resources(5, 0, 0, 0, 0, steps - 5 - 3, 0, toffoli_count=3)
    assert physical.estimate_physical(longest, slow).seconds == 2
    assert "290 years" in refusal(
        physical.estimate_physical, replace(longest, t_count=steps - 7), slow
    )
    for name in ("gate_time", "measurement_time", "failure_budget"):
        for value in (0, 1, "1"):
            assert "above 0 and below 1," in refusal(physical.Machine, **{name: value})
    assert "whole nanoseconds" in refusal(physical.Machine, gate_time=1.5e-9)


def test_a_key_is_revised_at_just_the_alphas_whose_optimum_changed():
    runs = "222-227 342-351 354-361 369-369 375-460 462-472 483-492 508-517 528-538 540-625 631-631"
    ends = [list(map(int, run.split("-"))) for run in f"{runs} 639-646 649-658 773-778".split()]
    changed = [n for n in range(1001) if keys._optimum_may_have_changed(two_level(n / 1000))]
    assert changed == [n for first, last in ends for n in range(first, last + 1)]
    between = [
        keys._optimum_may_have_changed(two_level(a)) for a in (0.1999, 0.2001, 0.7999, 0.8001)
    ]
    assert between == [False, True, True, False]


def test_calibration_shows_noise_only_beyond_what_the_ideal_measurement_explains():
    def noisy(faults, shots, value=None, blocks=1, declared=False):
        design = Stub(certain=value is None, value=value, code=Stub(name="c"))
        calibration = Stub(faults=faults, shots=shots)
        source = likelihoods.Source(Station(design, [0] * blocks, True), None, calibration)
        return likelihoods.is_noisy([source], declared=declared, known=False)

    assert [noisy(faults, 10) for faults in (0, 1)] == [False, True]
    # For a fair coin, each tail of 5e-7 lies between 2**-20 and 2**-21.
    assert [noisy(f, n, 0.5) for n in (20, 21) for f in (0, n)] == [False, False, True, True]
    assert [noisy(0, shots, declared=True) for shots in (999, 1000)] == [True, False]
    assert [noisy(0, shots, blocks=40, declared=True) for shots in (1199, 1200)] == [True, False]


def test_likelihoods_tie_by_their_relative_difference():
    table = np.array([1e-9, 2e-9, 0.5, 0.5 + 1e-7, 0.5 + 1e-5, 0])
    assert likelihoods.with_exact_ties(table).tolist() == [1e-9, 2e-9, 0.5, 0.5, 0.5 + 1e-5, 0]


def test_frames_are_cut_into_steps_of_a_bounded_number_of_symbols():
    assert scoring.in_steps(range(1, 6), 2**18) == [slice(1, 3), slice(3, 5), slice(5, 6)]
    assert scoring.in_steps(range(2), 2**20) == [slice(0, 1), slice(1, 2)]


def test_only_a_code_that_is_not_wide_is_doubted():
    def task(rows):
        return Task(code=qafd.LinearCode(rows, name="c"), channel=two_level(0.8))

    assert task([[1, 1]]).doubt == task([[1, 1], [1, 1]]).doubt == ""
    assert task(np.eye(2)).doubt == "c has dimension 0, so no frame can fail"
    tall = "c looks transposed: it has 3 checks on 2 symbols, and dimension 1; see --transpose"
    assert task([[1, 1]] * 3).doubt == tall
    assert "nothing to decode" in refusal(task, [[1], [1]])
    stations = [Stub(measurement=Stub(code=code_of("111")))]
    codes = ("111", "111 110", "1110 0001")
    assert [is_one_block(code_of(rows), stations) for rows in codes] == [True, False, False]


def texts(artists):
    return [each.get_text() for each in artists]


def test_each_station_with_a_table_gets_a_square_panel_of_its_measured_law(monkeypatch):
    station = Station(SimpleNamespace(code=qafd.single_check(2)), np.array([[0, 1]]), True)
    report = StationReport(station, np.zeros(2), 0, 0, np.array([0, 4, 5]), np.array([1, 19, 7]))
    empty = replace(report, pairs=np.array([]))
    monkeypatch.setattr(confusion, "_MOST_TICKS", 2)
    monkeypatch.setattr(confusion, "_MOST_PANELS", 2)
    figure = confusion.confusion_figure([empty, report, report, report])
    assert (figure.get_size_inches().tolist(), len(figure.axes)) == ([11, 5.5], 4)
    axes = figure.axes[1]
    [image] = axes.images
    assert image.get_array().tolist() == [[0.05, 0], [0.95, 1]]
    assert (image.norm.vmin, image.norm.vmax, axes.get_title()) == (0.05, 1, "spc:2")
    assert texts(axes.get_xticklabels() + axes.get_yticklabels()) == ["00", "11", "00", "10"]
    assert "at most 128 codewords" in refusal(confusion.confusion_figure, [empty])


def test_frames_go_through_in_bounded_batches_and_each_is_counted_once(monkeypatch):
    sizes, done, run = [], [], Runner.run
    monkeypatch.setattr(decoding, "_SYMBOLS_PER_BATCH", 12)
    monkeypatch.setattr(decoding, "_MOST_FRAMES_PER_BATCH", 3)
    monkeypatch.setattr(decoding, "progress_bar", lambda *_, **__: nullcontext(done.append))
    monkeypatch.setattr(Runner, "run", lambda *a, **k: sizes.append(a[2]) or run(*a, **k))
    for length, expected in ((2, [3, 2]), (6, [2, 2, 1]), (13, [1] * 5)):
        del sizes[:], done[:]
        options = {"measurement": "usd", "backend": "exact", "frames": 5, "seed": 0}
        result = qafd.decode(qafd.single_check(length), two_level(0.8), **options)
        assert sizes == done == expected
        assert result.stations[0].counts().shots == result.shots == 5 * length


def test_only_belief_propagation_on_a_short_code_is_told_of_its_ties(caplog):
    for ties, name, length, is_told in (
        (1, "bp", 3, True), (0, "bp", 3, False), (1, "ge", 3, False), (1, "bp", 65, False),
    ):  # fmt: skip
        caplog.clear()
        runner = Stub(decoder_name=name, task=Stub(example=qafd.single_check(length)))
        Runner._note_ties(runner, Counts(ambiguous=ties))
        assert ("counts a tie as a failure" in caplog.text) == is_told


def test_a_trade_off_keeps_evenly_spaced_steps_that_save_gates(monkeypatch):
    outcomes = [Stub(direction=[]), Stub(direction=[1])]
    ladder = [
        Stub(value=8 - n, optimal=not n, expected_equations=0, outcomes=outcomes, gates=gates)
        for n, gates in enumerate((9, 8, 9, 7, 6, 5))
    ]
    stubs = {
        "_MOST_TRADE_OFFS": 3,
        "trade_offs": lambda _: ladder,
        "compile_measurement": lambda each, dynamic: each,
        "count_resources": lambda each, **_: Resources(0, each.gates, 0, 0, 0, 0, 0),
    }
    for name, stub in stubs.items():
        monkeypatch.setattr(frame_costs, name, stub)
    curve = frame_costs.trade_off_curve(ladder[0])
    rows = [(row["two_qubit_gates"], row["give_up"], row["directions"]) for row in curve]
    assert rows == [(9, 0, 1), (6, 0.500001, 1), (5, 0.625001, 1)]


def test_a_latency_is_idle_unless_qubits_relax_while_a_branch_waits():
    def is_idle(noise, on_device, **options):
        given = qafd.Options(noise=qafd.Noise.parse(noise), **options)
        return bool(idle_latency(given, on_device=on_device))

    assert not is_idle("readout=0.1", False)
    assert not is_idle("latency=1,t1=1", False)
    assert is_idle("latency=1", False, dynamic=True)
    for dynamic in (True, False):
        assert is_idle("latency=1", True, dynamic=dynamic) != dynamic
        assert is_idle("latency=1", True, circuit=Stub(dynamic=dynamic)) != dynamic


@pytest.mark.parametrize(
    ("degrees", "options", "is_revised"),
    [
        ((4, 8), {}, False),
        ((4, 9), {}, True),
        ((4, 9), {"decoder": "ge"}, False),
        ((4, 9), {"measurement": "usd"}, False),
        ((4, 9), {"structured": False}, False),
        ((4,), {"noise": "readout=0.1"}, True),
        ((4,), {"calibration": 9}, True),
        ((4,), {"calibration": 9, "backend": "exact"}, False),
    ],
)
def test_a_structured_key_is_revised_if_any_block_lacks_the_exact_table(
    degrees, options, is_revised
):
    code = qafd.LinearCode(np.repeat(np.eye(len(degrees)), degrees, axis=1))
    options = {"structured": True, "decoder": "bp"} | options
    task = Task(code=code, channel=two_level(0.8), **options)
    assert keys._weighs_structured_readings_anew(task) == is_revised


def test_a_key_leaves_out_the_options_that_change_no_count():
    def described(**options):
        return keys.describe_options(Task(code=code_of("111"), channel=two_level(0.8), **options))

    soft = {"iterations": 7, "calibration": 9, "turn_inputs": True}
    assert [described(decoder=name, **soft) for name in ("ge", "ml", "bp")] == [
        "", "calibration=9", "calibration=9 iterations=7",
    ]  # fmt: skip
    assert described(measurement="usd", blocks="greedy", dynamic=True) == "dynamic=1"


def test_noise_revises_the_keys_of_checks_of_degree_7_and_8_alone():
    def is_revised(degree, measurement="codeword"):
        task = Stub(measurement=measurement, example=qafd.single_check(degree))
        return keys._has_checks_that_count(task)

    assert [degree for degree in range(2, 12) if is_revised(degree)] == [7, 8]
    assert not is_revised(7, "usd")
