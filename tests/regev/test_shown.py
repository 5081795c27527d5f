"""What an optimisation prints and draws."""

from dataclasses import replace

import numpy as np

from qafd.regev.histogram import satisfied_figure
from qafd.regev.outcome import Optimized, Runs
from tests.support import words


def test_an_optimisation_prints_each_method_beside_the_optimum():
    settings = {"code": "c", "alpha": 0.8, "photons": None, "measured": "affine"}
    result = Optimized(
        backend="twin", constraints=10, variables=4, shots=3, reduction=Runs(np.array([6, 9]), 1),
        assignment=None, rivals={"prange": Runs(np.array([5, 7]), 2)}, optimum=9, seed=1,
        settings=settings,
    )  # fmt: skip
    assert words(result)[1:-1] == [
        "10 constraints on 4 variables; 2 of 3 shots accepted; seed 1",
        "method runs mean share best seconds", "reduction, on twin 2 0.7500 9 1.00",
        "Prange 2 0.6000 7 2.00", "optimum 0.9000 9",
    ]  # fmt: skip
    assert result.to_json()["baseline_runs"] == {"prange": {"runs": 2, "best": 7, "seconds": 2}}
    assert repr(result) == "<2 of 3 shots accepted, best 9>"
    none = replace(result, reduction=Runs(np.array([], int), 1))
    assert (none.satisfied, none.best, words(none)[3]) == (
        None,
        None,
        "reduction, on twin 0 - - 1.00",
    )


def texts(artists):
    return [each.get_text() for each in artists]


def test_the_histogram_fills_the_first_method_and_marks_each_mean():
    runs = {"a": np.array([3, 3, 3, 5]), "none": np.array([], int), "b": np.array([4])}
    [axes] = satisfied_figure(runs, 10, 6).axes
    assert [each.get_data().values.tolist() for each in axes.patches] == [
        [0.75, 0, 0.25],
        [0, 1, 0],
    ]
    assert axes.patches[0].get_data().edges.tolist() == [2.5, 3.5, 4.5, 5.5]
    assert [each.get_fill() for each in axes.patches] == [True, False]
    assert [line.get_xdata()[0] for line in axes.lines] == [3.5, 4, 6]
    assert texts(axes.get_legend().get_texts()) == ["a: 0.3500", "b: 0.4000", "optimum"]
    assert axes.get_xlabel() == "satisfied constraints, of 10"
    assert not np.any(axes.get_xticks() % 1)
    [wide] = satisfied_figure({"a": np.array([0, 120])}, 200, None).axes
    assert wide.patches[0].get_data().edges.tolist() == (np.arange(0, 125, 4) - 0.5).tolist()
