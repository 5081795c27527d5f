"""Records of the counts that a seed gives today, since published results are repeated by seed.

Each symbol is measured on its own, so no LP's choice among optima enters.
"""

import pytest

import qafd
from qafd.pipeline.runner import Runner
from qafd.pipeline.task import Task
from tests.support import two_level

PLAIN = {"measurement": "usd", "backend": "exact", "seed": 5}


@pytest.mark.parametrize(
    ("code", "options", "counts"),
    [
        (qafd.single_check(3), {}, (100, 37, 170, 64)),
        (qafd.single_check(3), {"decoder": "ml"}, (100, 68, 170, 64)),
        (qafd.Gallager(2, 3, 9), {"frames": 20}, (20, 6, 103, 14)),
        (qafd.single_check(2), {"frames": 10_100}, (10_100, 6505, 12_057, 3586)),
    ],
)
def test_a_seed_gives_the_counts_that_it_gave(code, options, counts):
    result = qafd.decode(code, two_level(0.8), **PLAIN | options)
    assert (result.frames, result.decoded, result.erasures, result.symbol_errors) == counts


def test_a_seed_gives_a_sweep_the_counts_that_it_gave():
    [point] = qafd.sweep(qafd.single_check(3), 0.8, frames=100, **PLAIN).points
    assert (point.decoded, point.erasures, point.symbol_errors) == (30, 184, 84)


def test_a_seed_gives_the_calibration_shots_that_it_gave():
    how = {"measurement": "pgm", "backend": "exact", "calibration": 1000}
    [source] = Runner(Task(code=qafd.single_check(3), channel=two_level(0.8), **how), 5)._sources
    assert source.calibration.faults == 169
