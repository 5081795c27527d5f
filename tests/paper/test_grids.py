"""The points of the paper's figures."""

from contextlib import nullcontext
from types import SimpleNamespace as Stub
from unittest.mock import Mock

import pytest

from qafd.paper import reproduction, tables


def test_the_papers_figures_span_their_alphas_for_each_length():
    sizes = [(f.k, f.degree, f.q, f.lengths) for f in reproduction.FIGURES]
    long, three = (1600,), (399, 798, 1596)
    assert sizes == [
        (3, 4, 2, long), (4, 5, 2, long), (6, 7, 2, three), (6, 7, 2, three), (3, 4, 3, long),
        (4, 5, 3, long),
    ]  # fmt: skip
    figure = reproduction.Figure("f", 3, 4, 3, (8,), {"usd": (0.7, 0.9, 0.1)})
    assert [task.channel.alpha for task in figure.tasks(1)] == [0.7, 0.8, 0.9]
    assert [(t.channel.alpha, t.channel.support) for t in figure.tasks(2)] == [
        (0.7, (0, 1)), (0.9, (0, 1)),
    ]  # fmt: skip


def test_a_threshold_disagrees_only_beyond_the_digits_of_its_method(monkeypatch):
    printed = {"k": "3", "D": "4", "usd": "0.5", "pgm": "0.5", "bpqm": "0.5", "affine": "0.5"}
    found = {
        "usd": (0.50009, None), "pgm": (0.4951, 0), "bpqm": (0.5051, 0), "affine": (0.49989, None),
    }  # fmt: skip

    def threshold(*_, method, **__):
        return Stub(threshold=found[method][0], seed=found[method][1])

    monkeypatch.setattr(tables, "printed_rows", lambda name: [printed])
    monkeypatch.setattr(tables, "threshold", threshold)
    [row] = tables.threshold_rows(1, 0)
    assert (row["usd"], row["pgm"], row["disagrees"]) == ("0.500090", "0.4951", "bpqm affine")


@pytest.mark.parametrize(
    ("quick", "effort", "alphas"), [(True, (25, 25), 2), (False, (1000, 100), 3)]
)
def test_only_a_close_up_is_cropped_and_each_piece_of_work_is_counted(
    monkeypatch, tmp_path, quick, effort, alphas
):
    seen, done = [], []

    def run_tasks(tasks, *, frames, max_failures, **_):
        seen.append((frames, max_failures))
        return Stub(points=[Stub(settings=task) for task in tasks])

    grid = {"usd": (0.7, 0.9, 0.1)}
    stubs = {
        "FIGURES": [reproduction.Figure(name, 3, 4, 2, (8,), grid) for name in ("a", "close_up")],
        "run_tasks": run_tasks,
        "plot_sweep": lambda result, path, xlim: seen.append((len(result.points), path.name, xlim)),
        "progress_bar": lambda _, total, shown: done.append(total) or nullcontext(done.append),
        "printed_rows": lambda name: [{}],
        "threshold_rows": lambda *_: [{"a_b": "1", "disagrees": "a_b"}],
        "local_code_rows": lambda: [{"disagrees": ""}],
    }
    for name, stub in stubs.items():
        monkeypatch.setattr(reproduction, name, stub)
    paths = reproduction.reproduce(tmp_path, quick=quick, seed=0)
    close_up = (alphas, "figure_close_up.png", pytest.approx((0.699, 0.901)))
    assert (seen, done) == ([effort, (alphas, "figure_a.png", None), close_up], [3, 1, 1, 1])
    assert [path.suffix for path in paths[3:]] == [".csv", ".md"] * 2
    assert paths[3].read_text() == "a_b,disagrees\n1,a_b\n"
    assert paths[4].read_text() == "| a b | disagrees |\n| --- | --- |\n| **1** | a_b |\n"


def test_a_grid_has_its_last_alpha_and_six_decimals():
    def alphas(*grid):
        figure = reproduction.Figure("f", 3, 4, 2, (8,), {"usd": grid})
        return [task.channel.alpha for task in figure.tasks(1)]

    assert alphas(0.5, 0.75, 0.125) == [0.5, 0.625, 0.75]
    assert alphas(0.1234564, 0.2, 0.125) == [0.123456, 0.248456]


@pytest.mark.parametrize(("quick", "population"), [(True, 8000), (False, 20_000)])
def test_the_paper_is_reproduced_in_one_process_with_the_population_of_its_effort(
    monkeypatch, tmp_path, quick, population
):
    """The populations are a record: others would move the reproduced thresholds."""
    run_tasks, rows = Mock(return_value=Stub(points=[])), Mock(return_value=[{"disagrees": ""}])
    stubs = {"FIGURES": [], "run_tasks": run_tasks, "threshold_rows": rows, "local_code_rows": rows}
    for name, stub in stubs.items():
        monkeypatch.setattr(reproduction, name, stub)
    reproduction.reproduce(tmp_path, quick=quick, seed=3)
    assert (run_tasks.call_args.kwargs["workers"], rows.call_args_list[0].args) == (
        1,
        (population, 3),
    )
