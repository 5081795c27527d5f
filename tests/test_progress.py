import subprocess
import sys

import pytest

import qafd
from qafd.pipeline import forecast
from qafd.pipeline.runner import Runner
from qafd.pipeline.task import Task
from qafd.support import progress
from tests.support import two_level

HOLDS_THE_LOCK = """
import ctypes, os
from qafd.support.progress import progress_bar, stage
with progress_bar("outer", None), stage("inner"):
    # A call through PyDLL keeps the interpreter lock, as Aer does, until the test answers.
    ctypes.PyDLL(None).read(0, ctypes.create_string_buffer(1), 1)
"""


def test_progress_shows_while_the_interpreter_is_locked():
    pipes = {"stdin": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", HOLDS_THE_LOCK], **pipes) as process:
        assert process.stderr.readline().startswith("outer, inner (")
        process.communicate("x", timeout=60)
    assert process.returncode == 0


def test_a_slow_simulation_says_so_before_its_first_shot(caplog):
    code = qafd.Gallager(3, 8, 800)
    task = Task(code=code, channel=two_level(0.93), noise="depolarizing=1e-3", decoder="ge")
    Runner(task, 0, batches=[1000])
    assert "this may take about" in caplog.text
    assert "--dynamic" in caplog.text


@pytest.mark.parametrize(
    ("options", "is_named"),
    [({}, True), ({"backend": "sparse"}, False), ({"noise": "t1=1e-3"}, False)],
)
def test_a_slow_structured_run_names_sparse_where_that_takes_it(caplog, options, is_named):
    options = {"noise": "depolarizing=1e-2", "structured": True, "decoder": "ge"} | options
    task = Task(code=qafd.Gallager(3, 6, 600), channel=two_level(0.7), **options)
    Runner(task, 0, batches=[10**4])
    assert "this may take about" in caplog.text
    assert ("--backend sparse" in caplog.text) == is_named


def test_a_quick_run_says_nothing_and_a_long_elimination_does(caplog):
    qafd.decode(qafd.Gallager(3, 4, 80), two_level(0.8), frames=5, noise="depolarizing=1e-3")
    assert not caplog.text
    forecast.announce_slow_elimination(
        Task(code=qafd.Gallager(3, 4, 400_000), channel=two_level(0.8)), 100
    )
    assert "half the length" in caplog.text


@pytest.mark.parametrize(("total", "notices"), [(10**9, 1), (2, 0)])
def test_work_that_turns_out_long_gives_its_advice_once(monkeypatch, caplog, total, notices):
    monkeypatch.setattr(progress, "_SECONDS_TO_JUDGE", 0)
    with progress.progress_bar("work", total, faster="try this") as advance:
        advance(1)
        advance(1)
    assert caplog.text.count("try this") == notices


def test_sparse_is_not_named_if_one_check_is_too_long_for_it():
    code = qafd.LinearCode([[1] * 4 + [0] * 20, [0] * 4 + [1] * 20])
    task = Task(code=code, channel=two_level(0.6), structured=True, dynamic=True)
    assert "sparse" not in forecast._faster_option(task)
