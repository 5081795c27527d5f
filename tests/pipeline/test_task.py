import inspect
import pickle
from dataclasses import fields

import pytest
import typer.main

import qafd
from qafd.backends.calibration import DEFAULT_SHOTS
from qafd.cli.main import app
from qafd.decoders.belief import DEFAULT_ITERATIONS
from qafd.pipeline.task import Task
from tests.support import code_of, two_level

CODE = qafd.Gallager(3, 4, 40).draw(0)


def test_each_option_reaches_every_function_and_command_that_runs_frames():
    declared = {each.name for each in fields(qafd.Options)}
    stages = (qafd.prepare_experiment, qafd.analyze_experiment)
    assert declared <= set(inspect.signature(qafd.decode).parameters)
    assert declared <= set(inspect.signature(qafd.sweep).parameters)
    assert declared - {n for f in stages for n in inspect.signature(f).parameters} == {"backend"}
    assert declared <= {each.name for each in typer.main.get_command(app).commands["decode"].params}
    assert (qafd.Options.iterations, DEFAULT_SHOTS) == (DEFAULT_ITERATIONS, 4000)


@pytest.mark.parametrize("keyword", ["decodr", "channel"])
def test_an_unknown_keyword_is_a_type_error(keyword):
    with pytest.raises(TypeError, match=rf"sweep\(\).*{keyword}"):
        qafd.sweep(CODE, 0.8, **{keyword: "bp"})


def test_a_task_keeps_no_tie_to_what_it_was_given():
    blocks = [[0], [1]]
    task = Task(code=CODE, channel=two_level(0.8), blocks=blocks, noise="readout=0.1")
    blocks[0].append(2)
    assert (task.blocks, task.noise) == (((0,), (1,)), qafd.Noise(readout=0.1))
    assert pickle.loads(pickle.dumps(task)).key == task.key


def test_iterators_serve_a_sweep_as_lists_do():
    options = {"frames": 10, "backend": "exact", "seed": 0}
    listed = qafd.sweep(CODE, [0.7, 0.8], blocks=[[0], [1]], support=[0], **options)
    blocks = (iter([check]) for check in (0, 1))
    assert qafd.sweep(CODE, iter([0.7, 0.8]), blocks=blocks, support=iter([0]), **options) == listed
    assert [point.blocks for point in listed.points] == [2, 2]


@pytest.mark.parametrize("blocks", [[0], ["01"], [[0.5]]])
def test_a_block_that_is_no_list_of_checks_is_named(blocks):
    with pytest.raises(qafd.QafdError, match="block 0 must be a list"):
        qafd.decode(CODE, two_level(0.8), blocks=blocks)


@pytest.mark.parametrize("measurement", ["affine", "codeword", "block-pgm"])
def test_the_best_blocks_are_the_most_useful_and_not_the_most(measurement):
    code = code_of("111111 110000 001100")
    task = Task(code=code, channel=two_level(0.6), measurement=measurement)
    [station] = task.plan.stations
    assert station.symbols.shape == (1, 6)
    if measurement == "codeword":
        assert station.measurement.expected_equations == pytest.approx(4.42, abs=0.005)


@pytest.mark.parametrize(
    ("checks", "measurement", "measured", "label"),
    [
        ("1111", "affine", "affine", "affine + ge"),
        ("1" * 40, "affine", "usd", "usd (in place of affine) + ge"),
        ("1" * 40, "block-pgm", "pgm", "pgm (in place of block-pgm) + bp"),
        (f"{'1' * 40}000 {'0' * 40}111", "codeword", "codeword+usd", "codeword (partly usd) + ge"),
    ],
    ids=["blocks", "none", "none for a pgm", "some"],
)
def test_a_fallback_shows_wherever_a_result_does(tmp_path, checks, measurement, measured, label):
    code, options = code_of(checks), {"measurement": measurement, "frames": 2, "seed": 0}
    result = qafd.decode(code, two_level(0.9), **options)
    assert (result.to_json()["measurement"], result.to_json()["measured"]) == (
        measurement,
        measured,
    )
    assert label in str(result)
    qafd.sweep(code, 0.9, out=tmp_path / "runs.csv", **options)
    stored = qafd.read_sweep(tmp_path / "runs.csv")
    assert stored.to_json()["points"][0]["measured"] == measured
    assert label.rpartition(" + ")[0] in str(stored)
    assert qafd.plot_sweep(stored, marks=False).legends[0].get_texts()[0].get_text() == label
    folder = tmp_path / "folder"
    qafd.prepare_experiment(folder, code, two_level(0.9), target="aer", calibration=1, **options)
    qafd.run_experiment(folder)
    assert qafd.analyze_experiment(folder).measured == measured
